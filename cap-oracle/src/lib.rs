//! Independent judges of the proof engine, for tests.
//!
//! The explorer takes only the tree of the core language from `cap-core`, and none of its logic.

mod explore;

pub use explore::{Exploration, Fault, FaultKind, Limits, Unsupported, explore};
