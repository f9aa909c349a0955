//! Obligations, and the failures that are made of those that cannot be proved.

use super::assertions::{Cause, Remainder, Role, Want};
use super::state::{Found, State};
use super::{Engine, Proof};
use crate::lang::{FieldKind, GuardKind, Sort, Span};
use crate::solver::Facts;
use crate::term::Term;
use crate::{Code, Failure};

const MOST_VALUES: usize = 6;

/// Who is at fault if an obligation fails.
#[derive(Clone)]
pub(super) struct Blame {
    code: Code,
    span: Span,
    message: String,
}

/// A failure that has no values yet, since finding them takes many queries.
pub(super) struct Draft {
    /// The cases in which it happens.
    pub facts: Facts,
    pub failure: Failure,
    relevant: Vec<(String, Term)>,
}

impl Blame {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Blame { code, span, message: message.into() }
    }

    pub fn because(&self, reason: &str) -> Self {
        Blame { message: format!("{}: {reason}", self.message), ..*self }
    }
}

impl<'p> Engine<'p> {
    pub(super) fn require(&mut self, state: &State<'p>, condition: Term, blame: &Blame) -> Proof<()> {
        if self.solver.proves(&state.facts, condition) {
            return Ok(());
        }
        let draft = self.draft(state, condition.not(), blame);
        Err(self.with_values(draft))
    }

    /// Proves that what was found has been acquired.
    pub(super) fn require_paid(&mut self, state: &State<'p>, found: &Found, what: &str, span: Span) -> Proof<()> {
        for (debt, paid) in found.debts(&state.heap) {
            if !self.solver.proves(&state.facts, paid) {
                return Err(self.missing_acquire(&state.facts.with(paid.not()), &debt, what, span).into());
            }
        }
        Ok(())
    }

    pub(super) fn refuse(&mut self, state: &State<'p>, rest: Remainder<'p>, blame: &Blame) -> Box<Failure> {
        let causes = self.causes(rest);
        let draft = self.explain(state, &causes, blame);
        self.with_values(draft)
    }

    pub(super) fn draft(&self, state: &State<'p>, broken: Term, blame: &Blame) -> Draft {
        let locals = self.activation.variables.iter().zip(&state.locals);
        let mut named: Vec<_> = locals.filter_map(|(var, &value)| Some((var.shown.clone()?, value))).collect();
        for known in state.regions.iter().filter(|known| known.when == Term::TRUE) {
            let declaration = self.declaration(known);
            let fields = declaration.fields.iter().map(|field| match field.kind {
                FieldKind::Abstract => format!("the state of {}", declaration.title),
                FieldKind::Atomic { .. } | FieldKind::Ghost { .. } | FieldKind::Derived => field.name.clone(),
            });
            named.extend(fields.zip(known.state.iter().copied()));
        }
        let symbols = broken.symbols();
        let mut relevant: Vec<(String, Term)> = Vec::new();
        for (name, value) in named.into_iter().filter(|(_, value)| value.mentions(&symbols)) {
            if relevant.len() < MOST_VALUES && relevant.iter().all(|(other, _)| *other != name) {
                relevant.push((name, value));
            }
        }
        let failure = Failure::new(blame.code, blame.span, blame.message.clone());
        Draft { facts: state.facts.with(broken), failure, relevant }
    }

    pub(super) fn explain(&mut self, state: &State<'p>, causes: &[Cause<'p>], blame: &Blame) -> Draft {
        let Some(Cause { need, facts, .. }) = causes.first() else { return self.draft(state, Term::TRUE, blame) };
        let mut draft = Draft { facts: facts.clone(), ..self.draft(state, need.condition.not(), blame) };
        self.activation.lacks_portion = match need.want {
            Want::Guard(key, _) => matches!(key.kind, GuardKind::Permission | GuardKind::Fraction),
            Want::Fact(Role::Plain | Role::Seen) => {
                need.condition.symbols().iter().any(|symbol| matches!(symbol.sort(), Sort::Permission | Sort::Fraction))
            }
            Want::Fact(_) | Want::Seen | Want::Chunk(..) | Want::Region | Want::Acquired(_) => false,
        };
        let label = need.label.text.as_str();
        let title = |region: usize| &self.program.regions[region].title;
        let failure = &mut draft.failure;
        let verdict = match need.want {
            Want::Acquired(ref debt) => {
                let what = if label.is_empty() { "the protected data" } else { label };
                return Draft {
                    failure: self.missing_acquire(facts, debt, what, blame.span),
                    relevant: Vec::new(),
                    ..draft
                };
            }
            Want::Fact(Role::Action(region)) => {
                failure.code = Code::Action;
                failure.message =
                    format!("this step may not be an action of {} that this thread can take", title(region));
                return draft;
            }
            Want::Seen => {
                failure.code = Code::Acquire;
                "holds now, but this thread's loads may still see an older value that breaks it"
            }
            Want::Fact(_) => "may not hold",
            Want::Chunk(..) | Want::Guard(..) => "may not be held",
            Want::Region => "is not known here, and cannot be created",
        };
        if let Some(region) = need.region {
            failure.code = if failure.code == Code::Acquire { Code::Acquire } else { Code::RegionInvariant };
            let broken = format!("the invariant of {} may not hold", title(region));
            failure.message = match blame.code {
                Code::RegionInvariant => format!("{broken} {}", blame.message),
                _ => format!("{}: {broken}", blame.message),
            };
        }
        if !label.is_empty() {
            failure.message = format!("{}: {label} {verdict}", failure.message);
            failure.clause = Some(need.label.span);
        }
        draft
    }

    pub(super) fn with_values(&mut self, draft: Draft) -> Box<Failure> {
        let Draft { facts, mut failure, relevant } = draft;
        self.solver.confirm(&facts);
        if !self.solver.in_doubt() {
            let (names, terms): (Vec<_>, Vec<_>) = relevant.into_iter().unzip();
            let values = self.solver.least_values(&facts, &terms);
            failure.values = names.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?))).collect();
            // The failure itself is certain, however hard its values were to find.
            self.solver.start_proof();
        }
        Box::new(failure)
    }
}
