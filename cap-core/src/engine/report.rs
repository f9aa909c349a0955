//! Obligations, and the failures that are made of those that cannot be proved.

use super::assertions::{Cause, Remainder, Role, Want};
use super::state::{Found, Known, State};
use super::{Engine, Proof};
use crate::lang::{FieldKind, GuardKind, Sort, Span};
use crate::solver::Facts;
use crate::term::Term;
use crate::{Code, Failure, Note};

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
    /// Whether it is for want of a guard or of memory.
    pub lacks_resource: bool,
    regions: Vec<Known>,
    /// For a fact of a region's or type's invariant: all cases of the path, and the fact.
    invariant: Option<(Facts, Term)>,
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

    /// The variables that have been given a value, by the names that a person knows.
    pub(super) fn named_locals(&self, state: &State<'p>) -> Vec<(String, Term)> {
        let locals = self.activation.variables.iter().zip(&state.locals).enumerate();
        let locals = locals.filter(|&(slot, (_, &value))| self.is_set(slot, value)).map(|(_, local)| local);
        locals.filter_map(|(var, &value)| Some((var.shown.clone()?, value))).collect()
    }

    pub(super) fn named_fields(&self, state: &State<'p>) -> Vec<(String, Term)> {
        let mut named = Vec::new();
        for known in state.regions.iter().filter(|known| known.when == Term::TRUE) {
            let declaration = self.declaration(known);
            let fields = declaration.fields.iter().map(|field| match field.kind {
                FieldKind::Abstract => format!("the state of {}", declaration.title),
                FieldKind::Atomic { .. } | FieldKind::Ghost { .. } | FieldKind::Derived => field.name.clone(),
            });
            named.extend(fields.zip(known.state.iter().copied()));
        }
        named
    }

    pub(super) fn draft(&self, state: &State<'p>, broken: Term, blame: &Blame) -> Draft {
        let named = [self.named_locals(state), self.named_fields(state)].concat();
        let (symbols, lacks_resource) = (broken.symbols(), blame.code == Code::Access);
        // A condition that is plainly false was made so by the way that led here.
        let is_relevant =
            |(_, value): &(String, Term)| value.mentions(&symbols) || symbols.is_empty() && !lacks_resource;
        let mut relevant: Vec<(String, Term)> = Vec::new();
        for (name, value) in named.into_iter().filter(is_relevant) {
            if relevant.len() < MOST_VALUES && relevant.iter().all(|(other, _)| *other != name) {
                relevant.push((name, value));
            }
        }
        let failure = Failure::new(blame.code, blame.span, blame.message.clone());
        Draft {
            facts: state.facts.with(broken),
            failure,
            relevant,
            lacks_resource,
            regions: state.regions.clone(),
            invariant: None,
        }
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
        draft.lacks_resource |= matches!(need.want, Want::Chunk(..) | Want::Guard(..));
        draft.relevant.retain(|_| !draft.lacks_resource || need.condition != Term::FALSE);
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
            Want::Guard(key, _) if matches!(key.kind, GuardKind::Contribution(_)) => {
                "may not be held, or not with that part"
            }
            Want::Chunk(..) | Want::Guard(..) => "may not be held",
            Want::Region => "is not known here, and cannot be created",
        };
        if matches!(need.want, Want::Fact(_)) && (need.region.is_some() || blame.code == Code::TypeInvariant) {
            draft.invariant = Some((state.facts.clone(), need.condition));
        }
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
        let Draft { mut facts, mut failure, relevant, lacks_resource, regions, invariant } = draft;
        self.solver.confirm(&facts);
        if self.solver.in_doubt() {
            return Box::new(failure);
        }
        if self.journal.is_kept() {
            let plot = self.plot(&mut facts, &regions);
            let (names, terms): (Vec<_>, Vec<_>) = relevant.into_iter().unzip();
            failure.story = self.tell(plot, &mut facts);
            let values = self.solver.least_values(&mut facts, &terms);
            failure.values = names.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?))).collect();
            self.note_holdings(&mut failure, &facts, lacks_resource);
            if let Some((cases, fact)) = invariant {
                self.judge_invariant(&mut failure, &cases, fact);
            }
        }
        // The failure itself is certain, however hard its values were to find.
        self.solver.start_proof();
        Box::new(failure)
    }

    fn judge_invariant(&mut self, failure: &mut Failure, cases: &Facts, fact: Term) {
        let text = if !self.solver.allows(cases, fact) {
            "the clause is false here in every case, so the invariant is not just too weak"
        } else if failure.code == Code::RegionInvariant && !failure.values.is_empty() {
            "the clause holds in other cases: if no run reaches this one, the invariant or the precondition is \
             too weak, and needs a clause that rules it out"
        } else {
            return;
        };
        failure.notes.push(Note { span: None, text: text.into() });
    }
}
