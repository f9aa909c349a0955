//! The proof engine: symbolic execution of one function at a time, against its callees' contracts.

mod assertions;
mod execute;
mod explain;
mod regions;
mod report;
mod state;
mod weak;

pub(crate) use assertions::MOST_BLOCK_CELLS;
pub(crate) use regions::weak_regions;
pub use weak::Rule;

use crate::lang::{Program, Span};
use crate::solver::{self, Solver};
use crate::term::Term;
use crate::{Code, Failure, Note, Options, Outcome};
use execute::Activation;
use explain::{Journal, Purpose};
use regions::TypeInfo;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The budget of one proof. Like the solver's, it is the same on every machine.
const MOST_STEPS: u32 = 400_000;
const MOST_TERMS: usize = 3_000_000;
/// A brief run has the budget divided by this.
const THRIFT: u32 = 10;

type Proof<T> = Result<T, Box<Failure>>;

/// A declaration that needs a proof, by its place in the program.
#[derive(Clone, Copy)]
pub(crate) enum Subject {
    Region(usize),
    Predicate(usize),
    Function(usize),
}

/// What every run of one proof has in common.
struct Run<'p> {
    program: &'p Program,
    subject: Subject,
    disabled: Option<Rule>,
}

struct Engine<'p> {
    program: &'p Program,
    solver: Solver,
    types: Vec<TypeInfo>,
    activation: Activation<'p>,
    journal: Journal<'p>,
    disabled: Option<Rule>,
    /// The declaration that is being proved.
    subject: Span,
    steps_left: u32,
    /// How much of the solver's budget may be used before the present search is dropped.
    patience: u32,
}

impl Subject {
    pub fn all_of(program: &Program) -> Vec<Subject> {
        let regions = (0..program.regions.len()).filter(|&at| !program.regions[at].imported);
        let predicates = (0..program.predicates.len()).filter(|&at| program.predicates[at].body.is_some());
        let functions = (0..program.functions.len()).filter(|&at| program.functions[at].body.is_some());
        let declarations = regions.map(Subject::Region).chain(predicates.map(Subject::Predicate));
        declarations.chain(functions.map(Subject::Function)).collect()
    }

    fn span(self, program: &Program) -> Span {
        match self {
            Subject::Region(at) => program.regions[at].span,
            Subject::Predicate(at) => program.predicates[at].span,
            Subject::Function(at) => program.functions[at].span,
        }
    }
}

/// Proves one subject of a well-formed program.
pub(crate) fn run(program: &Program, subject: Subject, options: &Options) -> Outcome {
    let run = Run { program, subject, disabled: options.disabled };
    let (failure, journal) = run.decide(options.diagnoses);
    let body = if let Subject::Function(at) = subject { program.functions[at].body.as_ref() } else { None };
    let failures = match failure {
        Some(first) if options.diagnoses && body.is_some() && first.code.is_refusal() => {
            explain::diagnose(&run, first, journal.latest_loop)
        }
        failure => failure.into_iter().collect(),
    };
    let mut outcome = Outcome::from(failures);
    if let Some((body, lines)) = body.zip(options.lines.as_ref()) {
        outcome.outline.extend(
            run.once(1, Journal::outlining(body, lines, options.abrupt.clone())).1.points.into_iter().flatten(),
        );
    } else if let (Subject::Region(at), Some(_), []) = (subject, &options.lines, &outcome.failures[..]) {
        outcome.diagrams.push(run.engine(1, Journal::new(Purpose::Outline)).diagram(at));
    }
    outcome
}

pub(crate) fn bug(span: Span, panic: &(dyn std::any::Any + Send)) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Failure::new(Code::Bug, span, format!("the checker hit a bug of its own: {}", text.unwrap_or("a panic")))
}

impl<'p> Run<'p> {
    /// What Z3 has seen before changes the order of its search. So a used Z3 decides only what is far within the
    /// budget and has no collections. All else, with each failure that a person will read, goes to a new one.
    fn decide(&self, diagnoses: bool) -> (Option<Failure>, Journal<'p>) {
        if solver::has_context() {
            let purpose = if diagnoses { Purpose::Verdict } else { Purpose::Explanation };
            let mut engine = self.engine(THRIFT, Journal::new(purpose));
            engine.solver.mark_as_used();
            let (failure, journal, was_strained) = self.run(engine);
            if !was_strained && failure.as_ref().is_none_or(|failure| !diagnoses && failure.code.is_refusal()) {
                return (failure, journal);
            }
            solver::forget_context();
        }
        let (failure, journal, _) = self.once(1, Journal::new(Purpose::Explanation));
        (failure, journal)
    }

    fn briefly(&self, purpose: Purpose) -> (Option<Failure>, Journal<'p>) {
        let (failure, journal, _) = self.once(THRIFT, Journal::new(purpose));
        (failure, journal)
    }

    /// Runs the proof from nothing, with the budget divided by `thrift`. Also tells whether any of it ran out.
    fn once(&self, thrift: u32, journal: Journal<'p>) -> (Option<Failure>, Journal<'p>, bool) {
        self.run(self.engine(thrift, journal))
    }

    fn run(&self, mut engine: Engine<'p>) -> (Option<Failure>, Journal<'p>, bool) {
        let failure = engine.prove(self.subject);
        (failure, engine.journal, engine.solver.was_strained() || engine.steps_left == 0)
    }

    fn engine(&self, thrift: u32, journal: Journal<'p>) -> Engine<'p> {
        Term::forget_all();
        let Run { program, subject, disabled } = *self;
        state::Monoid::load(program);
        Engine {
            program,
            solver: Solver::new(thrift),
            types: TypeInfo::of_all(program),
            activation: Activation::default(),
            journal,
            disabled,
            subject: subject.span(program),
            steps_left: MOST_STEPS / thrift,
            patience: u32::MAX,
        }
    }
}

impl Engine<'_> {
    fn prove(&mut self, subject: Subject) -> Option<Failure> {
        let program = self.program;
        let proof = || match subject {
            Subject::Region(at) => self.prove_region(at),
            Subject::Predicate(at) => self.prove_predicate(&program.predicates[at]),
            Subject::Function(at) => self.prove_function(&program.functions[at]),
        };
        match catch_unwind(AssertUnwindSafe(proof)) {
            Ok(Ok(())) => None,
            Ok(Err(failure)) if self.solver.in_doubt() && failure.code != Code::GaveUp => {
                let mut gave_up =
                    Failure::new(Code::GaveUp, failure.span, "the solver gave up on this; it may be right");
                let text = match failure.code {
                    Code::Overflow => "it could not decide whether the arithmetic is in range",
                    _ if failure.clause.is_some() => "it could not decide this clause",
                    _ => "it could not decide what this step needs",
                };
                gave_up.notes.push(Note { span: failure.clause, text: text.into() });
                Some(gave_up)
            }
            Ok(Err(failure)) => Some(*failure),
            Err(panic) => {
                solver::forget_context();
                Some(bug(self.subject, &*panic))
            }
        }
    }

    fn spend(&mut self) -> Proof<()> {
        self.steps_left = self.steps_left.saturating_sub(1);
        if self.steps_left == 0 || self.solver.exhausted() || Term::count() > MOST_TERMS || crate::workers::is_exiting()
        {
            let message = "the checker gave up: this proof is past its budget, and the code may be right";
            return Err(Failure::new(Code::GaveUp, self.subject, message).into());
        }
        Ok(())
    }

    fn enforces(&self, rule: Rule) -> bool {
        self.disabled != Some(rule)
    }
}
