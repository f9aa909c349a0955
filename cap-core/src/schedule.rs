//! Shares the proofs of a program out among the threads, and gathers what they find.

use crate::engine::{self, Rule, Subject};
use crate::lang::{Name, Program, Span};
use crate::{Code, Failure, Outcome, solver, wellformed, workers};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

/// What to find out beside the verdict. Neither option can turn a failure into a pass.
#[derive(Clone, Default)]
pub struct Options {
    /// Whether a function that fails is run again, to find its other failures and to test its loop invariants.
    pub diagnoses: bool,
    /// Asks for an outline. It has a point before the first statement of each line, where this gives the
    /// line of each [`Span::start`], or 0 for none.
    pub lines: Option<Vec<u32>>,
    /// A result that is true when the function fails to return in the ordinary way. The outline leaves those exits out.
    pub abrupt: Option<Name>,
    pub(crate) disabled: Option<Rule>,
}

/// Proofs that have been started.
pub struct Pending {
    receiver: Receiver<Part>,
    parts: Vec<Part>,
}

/// The outcome of one of so many subjects.
struct Part {
    number: usize,
    of: usize,
    outcome: Outcome,
}

impl Options {
    /// The options for showing failures to a person.
    pub fn diagnosing() -> Self {
        Options { diagnoses: true, ..Options::default() }
    }
}

/// Starts to prove every declaration and function body of the program, each on its own.
pub fn start(program: Arc<Program>, options: Options) -> Pending {
    let (sender, receiver) = channel();
    match solver::loaded() {
        Ok(_) => workers::submit(move || share_out(program, Arc::new(options), sender)),
        Err(reason) => send(&sender, 0, 1, || vec![Failure::new(Code::NoSolver, Span::default(), reason)].into()),
    }
    Pending { receiver, parts: Vec::new() }
}

fn share_out(program: Arc<Program>, options: Arc<Options>, sender: Sender<Part>) {
    let malformed = catch_unwind(|| wellformed::check(&program));
    let malformed = malformed.unwrap_or_else(|panic| vec![engine::bug(Span::default(), &*panic)]);
    let subjects = Subject::all_of(&program);
    let Some(&first) = subjects.first().filter(|_| malformed.is_empty()) else {
        return send(&sender, 0, 1, || malformed.into());
    };
    let count = subjects.len();
    for (number, subject) in subjects.into_iter().enumerate().skip(1) {
        let (program, options, sender) = (program.clone(), options.clone(), sender.clone());
        workers::submit(move || send(&sender, number, count, || engine::run(&program, subject, &options)));
    }
    send(&sender, 0, count, || engine::run(&program, first, &options));
}

fn send(sender: &Sender<Part>, number: usize, of: usize, prove: impl FnOnce() -> Outcome) {
    let outcome = catch_unwind(AssertUnwindSafe(prove));
    let outcome = outcome.unwrap_or_else(|panic| vec![engine::bug(Span::default(), &*panic)].into());
    // The receiver is gone if the proof was started ahead of a need that never came.
    let _ = sender.send(Part { number, of, outcome });
}

impl Pending {
    /// Whether [`Pending::wait`] would return at once.
    pub fn is_ready(&mut self) -> bool {
        loop {
            match self.receiver.try_recv() {
                Ok(part) => self.parts.push(part),
                Err(error) => return error == TryRecvError::Disconnected,
            }
        }
    }

    /// Waits for all the proofs. Their failures come in the order of the program.
    pub fn wait(self) -> Outcome {
        let Pending { receiver, mut parts } = self;
        parts.extend(receiver);
        if parts.first().is_none_or(|part| part.of != parts.len()) {
            return vec![Failure::new(Code::GaveUp, Span::default(), "the checker cannot start a thread")].into();
        }
        parts.sort_by_key(|part| part.number);
        let mut whole = Outcome::default();
        for Part { outcome, .. } in parts {
            whole.failures.extend(outcome.failures);
            whole.outline.extend(outcome.outline);
            whole.diagrams.extend(outcome.diagrams);
        }
        whole
    }
}
