//! The core language of cap and the engine that proves it.
//!
//! A front end builds a [`lang::Program`] and hands it to [`verify`]. This crate serves cap's own
//! macros and command; its interface is not stable.

mod engine;
pub mod lang;
mod solver;
mod term;
pub mod text;
mod verdict;
mod wellformed;

pub use verdict::{Code, Failure, Note};

/// Proves every declaration and function body of the program. No failure means proved.
pub fn verify(program: &lang::Program) -> Vec<Failure> {
    engine::run(program, None)
}

/// An unsound checker, for testing the tests.
#[cfg(feature = "sabotage")]
pub mod sabotage {
    pub use crate::engine::Rule;

    /// As [`verify`](crate::verify), with one rule switched off.
    pub fn verify_without(rule: Rule, program: &crate::lang::Program) -> Vec<crate::Failure> {
        crate::engine::run(program, Some(rule))
    }
}
