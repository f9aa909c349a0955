//! Independent judges of the proof engine, for tests.
//!
//! The explorer takes only the tree of the core language from `cap-core`, and none of its logic.

mod example;
mod explore;
mod generate;
mod mutate;

pub use example::{Example, Survey};
pub use explore::{Exploration, Fault, FaultKind, Limits, Unsupported, explore};
pub use generate::{Counts, Finding, Tally};
pub use mutate::{Edit, Mutant};
