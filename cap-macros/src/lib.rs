//! Attributes that prove concurrent Rust during `cargo build`.
//!
//! ```
//! #[cap_macros::verify]
//! mod numbers {
//!     use cap_macros::{ensures, requires};
//!
//!     #[requires(low <= high)]
//!     #[ensures(low <= result && result <= high)]
//!     pub fn midpoint(low: u32, high: u32) -> u32 {
//!         low + (high - low) / 2
//!     }
//! }
//!
//! assert_eq!(numbers::midpoint(2, 6), 4);
//! ```
//!
//! A function that may overflow, panic, race or break its contract does not build:
//!
//! ```compile_fail
//! #[cap_macros::verify]
//! fn midpoint(low: u32, high: u32) -> u32 {
//!     (low + high) / 2
//! }
//! ```
//!
//! Without the default feature `verify`, the annotations are erased and nothing is proved.

#![deny(missing_docs)]

mod bridge;
mod erase;
mod error;
mod expand;
mod monitor;

#[cfg(feature = "verify")]
mod ahead;
#[cfg(feature = "verify")]
mod cache;
#[cfg(feature = "verify")]
mod check;
#[cfg(feature = "verify")]
mod command_line;
#[cfg(feature = "verify")]
mod formula;
#[cfg(feature = "verify")]
mod infer;
#[cfg(feature = "verify")]
mod inputs;
#[cfg(feature = "verify")]
mod lower;
#[cfg(feature = "verify")]
mod proof;
#[cfg(feature = "verify")]
mod records;
#[cfg(feature = "verify")]
mod report;
#[cfg(feature = "verify")]
mod rules;
#[cfg(feature = "verify")]
mod spec;
#[cfg(feature = "verify")]
mod suggest;
#[cfg(feature = "verify")]
mod syntax;
#[cfg(feature = "verify")]
mod types;
#[cfg(feature = "verify")]
mod witness;
#[cfg(feature = "verify")]
mod world;

use proc_macro::TokenStream;

/// Checks every function in a function, `impl` or inline `mod`: no data race, memory fault, overflow or
/// panic, and all invariants kept.
#[proc_macro_attribute]
pub fn verify(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("verify", arguments, item)
}

/// What a function needs from its caller. Its body is checked.
#[proc_macro_attribute]
pub fn requires(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("requires", arguments, item)
}

/// What a function gives to its caller, with `result` and `old(..)`. Its body is checked.
#[proc_macro_attribute]
pub fn ensures(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("ensures", arguments, item)
}

/// Makes each value of a struct a shared region, with guards, an invariant and actions.
#[proc_macro_attribute]
pub fn region(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("region", arguments, item)
}

/// Marks a struct whose values a region keeps in a family, such as the nodes of a lock-free list.
#[proc_macro_attribute]
pub fn member(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("member", arguments, item)
}

/// What each value of a struct owns, or what holds at the head of a loop.
#[proc_macro_attribute]
pub fn invariant(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("invariant", arguments, item)
}

/// Says that a function or block changes shared state in one step at most, and may describe that step.
#[proc_macro_attribute]
pub fn atomic(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("atomic", arguments, item)
}

/// Allows a function to panic. Its body is checked, and invariants must hold after unwinding.
#[proc_macro_attribute]
pub fn may_panic(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("may_panic", arguments, item)
}

/// Assumes a function's contract without checking its body.
#[proc_macro_attribute]
pub fn trusted(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("trusted", arguments, item)
}

/// Makes a function an abstract predicate. Its body is an assertion, which only its own module sees.
#[proc_macro_attribute]
pub fn predicate(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("predicate", arguments, item)
}

/// Lets assertions call a function, which is checked to terminate. With `ghost` it has no code.
#[proc_macro_attribute]
pub fn pure(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("pure", arguments, item)
}

/// Makes a function a proof that its precondition can be traded for its postcondition. Its body is ghost steps.
#[proc_macro_attribute]
pub fn lemma(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("lemma", arguments, item)
}

/// The integer that gets smaller at each recursive use of a predicate, pure function or lemma.
#[proc_macro_attribute]
pub fn decreases(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("decreases", arguments, item)
}

/// Variables of a contract that are no parameters, as in `#[given(length: usize)]`. The checker finds their values.
#[proc_macro_attribute]
pub fn given(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("given", arguments, item)
}

/// Says that a method waits for the lock `self`, so its callers must not hold that lock or a higher one.
#[proc_macro_attribute]
pub fn locks(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("locks", arguments, item)
}

/// Says that a struct is a guard of the lock that one of its fields points to.
#[proc_macro_attribute]
pub fn holds(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("holds", arguments, item)
}

/// Gives a level to a `static` lock, or to the locks in a struct. A thread takes locks in rising order of level.
#[proc_macro_attribute]
pub fn level(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("level", arguments, item)
}

/// On a region, makes a run-time monitor of its actions. On an `impl`, sends its atomic writes through that monitor.
///
/// The code that it makes needs `cap-runtime` with the feature `instrument`.
#[proc_macro_attribute]
pub fn monitored(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bridge::run("monitored", arguments, item)
}

/// A proof step in a checked function: an action, a lemma, `assert(..)`, `fold(..)` or `unfold(..)`.
#[proc_macro]
pub fn ghost(_step: TokenStream) -> TokenStream {
    // A checked function erases its steps, so this one is somewhere else.
    let code = error::Code::Misplaced as u16;
    bridge::refuse(&format!("[CAP{code}] `ghost!` must be a statement of a checked function"))
}
