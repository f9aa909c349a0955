//! The core language of cap and the engine that proves it.
//!
//! A front end builds a [`lang::Program`] and hands it to [`verify`] or [`start`]. This crate serves cap's own
//! macros and command; its interface is not stable.

#![deny(missing_docs)]

mod engine;
pub mod lang;
mod schedule;
mod solver;
mod term;
pub mod text;
mod verdict;
mod wellformed;
mod workers;

pub use schedule::{Options, Pending, start};
pub use verdict::{Code, Diagram, DiagramState, Failure, Note, Outcome, Point};
pub use workers::jobs;

/// Proves every declaration and function body of the program. No failure means proved.
pub fn verify(program: &lang::Program) -> Vec<Failure> {
    start(program.clone().into(), Options::default()).wait().failures
}

/// Z3's version and seed: with the checker's own build, all that a verdict depends on beside the program.
///
/// # Errors
///
/// Why Z3 cannot be loaded, and how to get it.
pub fn solver_identity() -> Result<String, &'static str> {
    solver::loaded().map(|z3| format!("Z3 {}, seed {}", z3.version, z3.seed))
}

/// An unsound checker, for testing the tests.
#[cfg(feature = "sabotage")]
pub mod sabotage {
    pub use crate::engine::Rule;

    /// As [`verify`](crate::verify), with one rule switched off.
    pub fn verify_without(rule: Rule, program: &crate::lang::Program) -> Vec<crate::Failure> {
        let options = crate::Options { disabled: Some(rule), ..crate::Options::default() };
        crate::start(program.clone().into(), options).wait().failures
    }
}
