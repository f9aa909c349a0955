//! What the engine reports: failures as data, for a front end to show.

use crate::lang::Span;
use std::fmt;

/// What the proofs of a program found.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// With none, the program is proved.
    pub failures: Vec<Failure>,
    /// The points that each body's proof reached, if an outline was asked for.
    pub outline: Vec<Point>,
    /// A diagram of each placed region that was proved, if an outline was asked for.
    pub diagrams: Vec<Diagram>,
}

/// A region's states, in a few classes, and the steps between those.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagram {
    /// The classes, less any that no action enters or leaves while others have steps.
    pub states: Vec<DiagramState>,
    /// From which class, by which of the region's actions, to which class.
    pub steps: Vec<(usize, usize, usize)>,
}

/// One class of a region's states.
#[derive(Clone, Debug, PartialEq)]
pub struct DiagramState {
    /// What tells it from the others.
    pub conditions: Vec<String>,
    /// A phrase for each thing that the region owns there.
    pub owned: Vec<String>,
}

/// What a thread owns and knows at one point of a function, whatever other threads do.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// The statement that it comes before. `None` is the function's end.
    pub span: Option<Span>,
    /// A phrase for each guard, cell and predicate.
    pub owned: Vec<String>,
    /// The same, for what is owned in some cases only.
    pub sometimes_owned: Vec<String>,
    /// Simple facts about variables and fields. More may be known.
    pub known: Vec<String>,
}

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
    /// How other threads bring it about, in order. A step of this thread has a span, and no subject in its text.
    pub story: Vec<Note>,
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
        let (values, story, notes) = Default::default();
        Failure { code, span, message: message.into(), clause: None, values, story, notes }
    }

    /// The story as one sentence. `place` names where a step of this thread is, as in "line 12".
    pub fn told(&self, place: impl Fn(Span) -> String) -> Option<String> {
        let tell = |step: &Note| step.span.map_or(step.text.clone(), |span| format!("{} {}", place(span), step.text));
        (!self.story.is_empty()).then(|| self.story.iter().map(tell).collect::<Vec<_>>().join("; "))
    }
}

impl From<Vec<Failure>> for Outcome {
    fn from(failures: Vec<Failure>) -> Self {
        Outcome { failures, ..Outcome::default() }
    }
}

/// The kind of a failure. It displays as `CAP201`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    /// A definition or lemma may be circular.
    Termination = 218,
    /// A lock may be taken twice, or out of order.
    LockOrder = 219,
    /// A monoid may break its laws, or an update of a contribution may not be local.
    Contribution = 220,
    /// The solver or the search ran out of budget.
    GaveUp = 301,
    /// The checker hit a bug of its own.
    Bug = 302,
    /// Z3 cannot be loaded.
    NoSolver = 303,
}

impl Code {
    /// The code's number: 1nn malformed, 2nn a failed proof, 3nn no verdict.
    pub fn number(self) -> u16 {
        self as u16
    }

    /// Whether it is a failed proof, as opposed to malformed input or no verdict.
    pub fn is_refusal(self) -> bool {
        (200..300).contains(&self.number())
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "CAP{}", self.number())
    }
}
