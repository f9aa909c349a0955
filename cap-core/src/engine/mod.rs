//! The proof engine: symbolic execution of one function at a time, against its callees' contracts.

mod assertions;
mod execute;
mod regions;
mod report;
mod state;
mod weak;

pub(crate) use assertions::MOST_BLOCK_CELLS;
pub(crate) use regions::weak_regions;
pub use weak::Rule;

use crate::lang::{Program, Span};
use crate::solver::Solver;
use crate::term::Term;
use crate::{Code, Failure, Note};
use execute::Activation;
use regions::TypeInfo;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Terms and statements are walked recursively. Only the part that is used takes memory.
const STACK_BYTES: usize = 512 << 20;
/// The budget of one proof. Like the solver's, it is the same on every machine.
const MOST_STEPS: u32 = 400_000;
const MOST_TERMS: usize = 3_000_000;

type Proof<T> = Result<T, Box<Failure>>;

struct Engine<'p> {
    program: &'p Program,
    solver: Solver,
    types: Vec<TypeInfo>,
    activation: Activation<'p>,
    disabled: Option<Rule>,
    /// The declaration that is being proved.
    subject: Span,
    steps: u32,
    terms_before: usize,
    /// How much of the solver's budget may be used before the present search is dropped.
    patience: u32,
}

pub(crate) fn run(program: &Program, disabled: Option<Rule>) -> Vec<Failure> {
    let work = || {
        let malformed = crate::wellformed::check(program);
        if malformed.is_empty() { Engine::new(program, disabled).prove_all() } else { malformed }
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        match thread.map(|thread| thread.join()) {
            Ok(Ok(failures)) => failures,
            Ok(Err(panic)) => vec![bug(Span::default(), &*panic)],
            Err(error) => vec![Failure::new(Code::GaveUp, Span::default(), format!("cannot start the proof: {error}"))],
        }
    })
}

fn bug(span: Span, panic: &(dyn std::any::Any + Send)) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Failure::new(Code::Bug, span, format!("the checker hit a bug of its own: {}", text.unwrap_or("a panic")))
}

impl<'p> Engine<'p> {
    fn new(program: &'p Program, disabled: Option<Rule>) -> Self {
        Engine {
            program,
            solver: Solver::new(),
            types: TypeInfo::of_all(program),
            activation: Activation::default(),
            disabled,
            subject: Span::default(),
            steps: 0,
            terms_before: 0,
            patience: u32::MAX,
        }
    }

    fn prove_all(&mut self) -> Vec<Failure> {
        let program = self.program;
        let mut failures = Vec::new();
        for (at, region) in program.regions.iter().enumerate().filter(|(_, region)| !region.imported) {
            failures.extend(self.prove(region.span, |engine| engine.prove_region(at)));
        }
        for predicate in &program.predicates {
            failures.extend(self.prove(predicate.span, |engine| engine.prove_predicate(predicate)));
        }
        for function in &program.functions {
            failures.extend(self.prove(function.span, |engine| engine.prove_function(function)));
        }
        failures
    }

    /// Runs one proof with a budget of its own. It is not affected by those before it.
    fn prove(&mut self, subject: Span, proof: impl FnOnce(&mut Self) -> Proof<()>) -> Option<Failure> {
        (self.subject, self.steps, self.terms_before) = (subject, 0, Term::count());
        (self.activation, self.patience) = (Activation::default(), u32::MAX);
        self.types.iter_mut().for_each(TypeInfo::forget_hints);
        self.solver.start_proof();
        match catch_unwind(AssertUnwindSafe(|| proof(self))) {
            Ok(Ok(())) => None,
            Ok(Err(failure)) if self.solver.in_doubt() && failure.code != Code::GaveUp => {
                let mut gave_up =
                    Failure::new(Code::GaveUp, failure.span, "the solver gave up on this; it may be right");
                gave_up.notes.push(Note { span: failure.clause, text: format!("left open: {}", failure.message) });
                Some(gave_up)
            }
            Ok(Err(failure)) => Some(*failure),
            Err(panic) => {
                self.solver = Solver::new();
                Some(bug(subject, &*panic))
            }
        }
    }

    fn spend(&mut self) -> Proof<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS || self.solver.exhausted() || Term::count() - self.terms_before > MOST_TERMS {
            let message = "the checker gave up: this proof is past its budget, and the code may be right";
            return Err(Failure::new(Code::GaveUp, self.subject, message).into());
        }
        Ok(())
    }

    fn enforces(&self, rule: Rule) -> bool {
        self.disabled != Some(rule)
    }
}
