//! What the engine reports: failures as data, for a front end to show.

use crate::lang::Span;
use std::fmt;

/// One thing that could not be proved.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    /// The kind of failure.
    pub code: Code,
    /// The guilty code.
    pub span: Span,
    /// What failed, without the code and without a full stop.
    pub message: String,
    /// The clause that failed, if one did.
    pub clause: Option<Span>,
    /// Variables, by their shown names, with values that break the clause.
    pub values: Vec<(String, String)>,
    /// Causes and remedies.
    pub notes: Vec<Note>,
}

/// A remark on a failure.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    /// The place that it speaks of, if any.
    pub span: Option<Span>,
    /// The remark.
    pub text: String,
}

impl Failure {
    /// A failure with no clause, values or notes.
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Failure { code, span, message: message.into(), clause: None, values: Vec::new(), notes: Vec::new() }
    }
}

/// The kind of a failure. It displays as `CAP201`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Code {
    /// A declaration or statement breaks a rule of the core language.
    IllFormed = 150,
    /// A postcondition may not hold.
    Postcondition = 201,
    /// A callee's precondition may not hold.
    Precondition = 202,
    /// An assertion may not hold.
    Assertion = 203,
    /// Arithmetic may overflow or divide by zero.
    Overflow = 204,
    /// The code may panic.
    Panic = 205,
    /// A loop invariant may not hold.
    LoopInvariant = 206,
    /// Memory is used without permission.
    Access = 207,
    /// A region's invariant may not hold.
    RegionInvariant = 208,
    /// A change of shared state is no action that the thread may take.
    Action = 209,
    /// Another thread can break an assertion.
    Unstable = 210,
    /// A precondition or invariant can never hold.
    Unsatisfiable = 211,
    /// A type's invariant may not hold.
    TypeInvariant = 212,
    /// Something is given up without a release.
    Release = 213,
    /// Something is used without an acquire.
    Acquire = 214,
    /// A write may not be last in its field's order.
    WriteOrder = 215,
    /// A function or block is not the one atomic step that it claims to be.
    Atomicity = 216,
    /// A reference outlives the permission behind it.
    Loan = 217,
    /// The solver or the search ran out of budget.
    GaveUp = 301,
    /// The checker hit a bug of its own.
    Bug = 302,
}

impl Code {
    /// The code's number: 1nn malformed, 2nn a failed proof, 3nn no verdict.
    pub fn number(self) -> u16 {
        self as u16
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "CAP{}", self.number())
    }
}
