//! What a failure or a proof means to a person. Nothing here decides a verdict.

mod diagnosis;
mod diagram;
mod holdings;
mod outline;
mod story;

pub(super) use diagnosis::{FIRST_ROUNDS, diagnose};
pub(super) use story::Deed;

use super::state::State;
use crate::lang::{Label, Name, Span, Stmt};
use crate::term::{FastMap, Term};
use crate::{Failure, Point};
use story::Event;

/// Why a proof is run.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Purpose {
    /// For the verdict alone.
    #[default]
    Verdict,
    /// For the verdict, with a failure's values and causes.
    Explanation,
    /// To go on past failures, and gather them.
    MoreFailures,
    /// To follow the first rounds of each loop, and no others.
    FirstRounds,
    /// To describe the state at each line.
    Outline,
}

/// What a run notes down for explanations.
#[derive(Default)]
pub(super) struct Journal<'p> {
    pub purpose: Purpose,
    /// The clause that first named each address or predicate.
    names: FastMap<Term, &'p Label>,
    /// The state before the statement that is being run.
    before: Option<State<'p>>,
    events: Vec<Event>,
    failures: Vec<Failure>,
    /// The latest loop whose head was reached, and whether it has a written invariant.
    pub latest_loop: Option<(Span, bool)>,
    /// How many rounds came before the latest check of a loop invariant.
    pub round: usize,
    /// The place in `points` of each statement that starts a line.
    line_starts: FastMap<*const Stmt, usize>,
    abrupt: Option<Name>,
    pub points: Vec<Option<Point>>,
}

impl<'p> Journal<'p> {
    pub fn new(purpose: Purpose) -> Self {
        Journal { purpose, ..Journal::default() }
    }

    pub fn is_kept(&self) -> bool {
        self.purpose != Purpose::Verdict
    }

    pub fn name(&mut self, resource: Term, label: &'p Label) {
        if self.is_kept() && !label.text.is_empty() {
            self.names.entry(resource).or_insert(label);
        }
    }

    pub fn start_body(&mut self) {
        (self.before, self.events) = (None, Vec::new());
    }

    pub fn start_statement(&mut self, state: &State<'p>) {
        if self.is_kept() && state.open.is_empty() {
            self.before = Some(state.clone());
        }
    }
}

/// "a", "a and b", "a, b and c".
fn listed(parts: &[String]) -> String {
    match parts {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => parts.concat(),
    }
}
