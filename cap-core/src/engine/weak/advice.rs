//! Messages for a missing edge of happens-before: its two ends, and the weakest ordering that mends it.

use super::transfer::Step;
use super::{Debt, Read};
use crate::engine::Engine;
use crate::engine::regions::{Change, Write, fresh_params};
use crate::engine::state::Known;
use crate::lang::{Action, Label, Order, Span};
use crate::solver::Facts;
use crate::term::Term;
use crate::{Code, Failure, Note};

impl<'p> Engine<'p> {
    /// For each action of the region, whether it is among these and leads between the two states.
    pub(super) fn which_action(&self, before: &Known, after: &[Term], among: &[&'p Action]) -> Vec<Term> {
        let leads = |action: &'p Action| {
            let step = self.transition(before, action, &fresh_params(action));
            Term::all([
                Term::bool(among.iter().any(|other| std::ptr::eq(*other, action))),
                step.enabled,
                step.leads_to(after),
            ])
        };
        self.declaration(before).actions.iter().map(leads).collect()
    }

    pub(in crate::engine) fn missing_acquire(&mut self, facts: &Facts, debt: &Debt, what: &str, used: Span) -> Failure {
        let field = &self.program.regions[debt.region].fields[debt.field].name;
        let too_weak = debt.read.filter(|read| !read.order.acquires() && self.solver.proves(facts, debt.unseen.not()));
        let mut failure = match too_weak {
            Some(Read { span, order }) => {
                let mend = if order.releases() { "AcqRel" } else { "Acquire" };
                let message =
                    format!("the protected data is taken without an acquire: this read of `{field}` is `{order:?}`");
                let mut failure = Failure::new(Code::Acquire, span, message);
                failure.notes.push(note(None, format!("the weakest ordering that mends it is `{mend}`")));
                failure.notes.push(note(Some(used), format!("{what} is used here")));
                failure
            }
            None => {
                let message = format!("{what} is used without an acquire of the write to `{field}` that gave it up");
                let mut failure = Failure::new(Code::Acquire, used, message);
                let mend = format!(
                    "the weakest mend is an `Acquire` read of `{field}` whose value shows that it saw that write"
                );
                failure.notes.push(note(None, mend));
                failure
            }
        };
        failure.notes.extend(self.givers(facts, debt));
        failure
    }

    pub(super) fn missing_release(
        &self,
        step: &Step<'_, 'p>,
        what: &str,
        label: Option<&Label>,
        takers: &[&Action],
    ) -> Failure {
        let fields = &self.declaration(step.known).fields;
        let (cause, mend) = match step.change {
            Change::Write(write) => {
                (format!("this write to `{}` is `{:?}`", fields[write.field].name, write.order), release_mend(write))
            }
            Change::Ghost(..) | Change::Member { .. } => (
                "a ghost step orders nothing".into(),
                "give it up in an action that writes an atomic field with `Release`".into(),
            ),
        };
        let mut failure =
            Failure::new(Code::Release, step.span, format!("{what} is given up without a release: {cause}"));
        failure.clause = label.filter(|label| !label.text.is_empty()).map(|label| label.span);
        failure.notes.push(note(None, mend));
        let other_end =
            |action: &&Action| note(Some(action.span), format!("the other end is `{}`, which takes it", action.name));
        failure.notes.extend(takers.iter().map(other_end));
        if takers.is_empty() {
            failure.notes.push(note(None, "the other end is each read that sees this write".into()));
        }
        failure
    }

    pub(super) fn broken_sequence(&mut self, facts: &Facts, debt: &Debt, write: &Write, span: Span) -> Failure {
        let field = &self.program.regions[debt.region].fields[debt.field].name;
        let message = format!("this store to `{field}` ends the release sequence of data that stays in the region");
        let mut failure = Failure::new(Code::Release, span, message);
        let store = if write.order.releases() { "" } else { " and store with `Release`" };
        failure.notes.push(note(
            None,
            format!("use a read-modify-write, which may be `Relaxed`; or acquire `{field}` first{store}"),
        ));
        failure.notes.extend(self.givers(facts, debt));
        failure
    }

    pub(super) fn untold(&self, write: &Write, label: &Label, span: Span) -> Failure {
        let message = format!("knowledge of another region is sent without a release: {}", label.text);
        let mut failure = Failure::new(Code::Release, span, message);
        failure.clause = Some(label.span);
        failure.notes.push(note(None, release_mend(write)));
        failure.notes.push(note(None, "the other end is each `Acquire` read that sees this write".into()));
        failure
    }

    fn givers(&mut self, facts: &Facts, debt: &Debt) -> Vec<Note> {
        let actions =
            self.program.regions[debt.region].actions.iter().zip(self.solver.allows_each(facts, &debt.actions));
        let other_end =
            |action: &Action| note(Some(action.span), format!("the other end is `{}`, which gives it up", action.name));
        actions.filter(|(_, gives)| *gives).map(|(action, _)| other_end(action)).collect()
    }
}

fn release_mend(write: &Write) -> String {
    format!(
        "the weakest ordering that mends it is `{}`",
        if write.order == Order::Acquire { "AcqRel" } else { "Release" }
    )
}

fn note(span: Option<Span>, text: String) -> Note {
    Note { span, text }
}
