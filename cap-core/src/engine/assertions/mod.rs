//! Assertions against states: evaluate, produce, consume.

mod claim;
mod consume;
mod cover;
mod establish;
mod evaluate;
mod family;
mod matching;
mod produce;

pub(crate) use claim::MOST_BLOCK_CELLS;
pub(super) use claim::{Claim, Leaf, Role, UNLABELLED};
pub(super) use consume::{Attempt, Moved, Need, Task, Want};
pub(super) use cover::{Appetite, Cause, Outcome, Remainder};
pub(super) use establish::Goal;
pub(super) use evaluate::Scope;
pub(super) use family::Family;
pub(super) use produce::{Producing, learn_region, resolve};
