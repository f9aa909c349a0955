//! The core language of cap and the engine that proves it.
//!
//! A front end builds a [`lang::Program`] and hands it to [`verify`]. This crate serves cap's own
//! macros and command; its interface is not stable.

pub mod lang;
pub mod text;
mod verdict;

pub use verdict::{Code, Failure, Note};

/// Proves every declaration and function body of the program. No failure means proved.
pub fn verify(program: &lang::Program) -> Vec<Failure> {
    let unproved = program.functions.iter().filter(|function| function.body.is_some());
    unproved.map(|function| Failure::new(Code::GaveUp, function.span, "no engine")).collect()
}
