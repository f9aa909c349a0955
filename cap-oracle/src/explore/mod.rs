//! Runs a closed program under every schedule and every behaviour of RC11.
//!
//! An execution is a graph of events, grown one event at a time. RC11 has no cycle of program order and
//! reads-from, so every consistent graph is reached that way. Only atomic accesses are choices: a plain
//! access has one possible outcome unless it races, and a race shows whichever access is added first.

mod access;
mod code;
mod memory;
mod relation;
mod sequential;
mod state;
mod term;

use cap_core::lang::{Program, Span};
use state::{Machine, State};
use std::collections::{BTreeSet, HashSet};

/// Where the search stops.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How many states are visited.
    pub states: usize,
    /// How often a thread passes the head of one loop in one call, and how deeply it calls.
    pub rounds: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { states: 200_000, rounds: 6 }
    }
}

/// What a search found.
#[derive(Clone, Debug, Default)]
pub struct Exploration {
    /// The first fault, which ends the search.
    pub fault: Option<Fault>,
    /// Each list of values that the entry function can return.
    pub results: BTreeSet<Vec<i128>>,
    /// How many states were visited.
    pub states: usize,
    /// Whether a limit hid some executions.
    pub truncated: bool,
}

/// Something that a proved program never does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What went wrong.
    pub kind: FaultKind,
    /// The statement that did it.
    pub span: Span,
    /// The access or `free` that it conflicts with.
    pub other: Option<Span>,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// Two unordered accesses to one cell, of which one writes and one is not atomic.
    Race,
    /// A cell is used or freed, and that is not ordered before its `free`.
    UseAfterFree,
    /// An address was never allocated, or a block has no cells.
    Unallocated,
    /// The pure part of an assertion is false.
    Assertion,
    /// A handle names no thread, or one that was joined before.
    Join,
}

/// Why a program cannot be run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unsupported(pub String);

/// Why an execution does not go on.
enum Stop {
    Fault(Fault),
    Unsupported(Unsupported),
    /// It has more events than a graph can hold.
    TooLong,
}

impl Stop {
    fn fault(kind: FaultKind, span: Span) -> Stop {
        Stop::Fault(Fault { kind, span, other: None })
    }

    fn unsupported(reason: impl Into<String>) -> Stop {
        Stop::Unsupported(Unsupported(reason.into()))
    }
}

/// Explores the function `entry`, which has no parameters.
///
/// Contracts and proof steps are ignored. New locals and cells hold 0, and `havoc` gives 0 or 1, so every
/// fault that is reported is real.
///
/// # Errors
///
/// If the program calls a function without a body, or computes with something that has no value at run time.
pub fn explore(program: &Program, entry: &str, limits: Limits) -> Result<Exploration, Unsupported> {
    let code = code::compile(program)?;
    let mut machine = Machine::new(&code, limits.rounds);
    let mut found = Exploration::default();
    let mut seen = HashSet::new();
    let mut pending = vec![State::start(&mut machine, code::position(program, entry)?)];
    while let Some(next) = pending.pop() {
        match next {
            Ok(state) if !seen.insert(state.fingerprint()) => {}
            Ok(_) if seen.len() > limits.states => {
                found.truncated = true;
                break;
            }
            Ok(state) => {
                found.results.extend(state.result().map(<[i128]>::to_vec));
                state.successors(&mut machine, &mut pending);
            }
            Err(Stop::TooLong) => found.truncated = true,
            Err(Stop::Unsupported(reason)) => return Err(reason),
            Err(Stop::Fault(fault)) => {
                found.fault = Some(fault);
                break;
            }
        }
    }
    Ok(Exploration { states: seen.len(), truncated: found.truncated || machine.truncated, ..found })
}
