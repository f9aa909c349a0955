//! Functions that claim to be one atomic step: finding the step, and holding it against its description.
//!
//! What has happened so far is kept in extra locals, so that it merges and survives loops as they do.

use crate::Code;
use crate::engine::assertions::{Scope, resolve};
use crate::engine::report::Blame;
use crate::engine::state::{Known, State, read_field};
use crate::engine::weak::Step;
use crate::engine::{Engine, Proof};
use crate::lang::{Function, Span, Time};
use crate::term::{FieldKey, Term};
use std::ops::Range;

pub(in crate::engine) struct Progress {
    /// The locals: whether the step has been taken, whether its atomic block is still running, then `reads`.
    pub(super) slots: Range<usize>,
    /// The fields that the description reads. Until the step they follow the latest access.
    reads: Vec<(FieldKey, Term)>,
    title: String,
}

fn value(regions: &[Known], (key, id): (FieldKey, Term)) -> Term {
    read_field(regions, key, id).unwrap_or_else(|| Term::fresh(key.sort))
}

impl<'p> Engine<'p> {
    pub(super) fn start_progress(&mut self, state: &mut State<'p>, function: &'p Function, contract: &Scope<'p>) {
        let Some((description, _)) = &function.step else { return };
        let reads = contract.clone().under(&function.results, |scope| scope.eval(description)).1.fields_read();
        let first = state.locals.len();
        state.locals.extend([Term::FALSE, Term::FALSE]);
        state.locals.extend(reads.iter().map(|&read| value(&state.regions, read)).collect::<Vec<_>>());
        self.activation.progress =
            Some(Progress { slots: first..state.locals.len(), reads, title: function.title.clone() });
    }

    pub(in crate::engine) fn is_one_step(&self) -> bool {
        self.activation.progress.is_some()
    }

    pub(in crate::engine) fn in_atomic_block(&self) -> bool {
        self.activation.in_atomic_block
    }

    /// Records an access or ghost step, which led from `before` to the state's regions.
    pub(in crate::engine) fn note_instant(&mut self, state: &mut State<'p>, before: &[Known], span: Span) -> Proof<()> {
        if !self.is_one_step() {
            return Ok(());
        }
        let changes = before.iter().map(|old| {
            let same = |new: &Known| new.is(old.region, old.id).and(Term::all_equal(&old.state, &new.state));
            old.when.and(Term::any(state.regions.iter().map(same)).not())
        });
        let changed = self.solver.decide(&state.facts, Term::any(changes));
        self.note_step(state, before, changed, span)
    }

    /// Records an internal action. Any thread could have taken it, and callers allow for that, unless it changes what
    /// the step describes. But they take it that all that they pass is still held just before the step.
    pub(in crate::engine) fn note_internal(&mut self, state: &mut State<'p>, step: &Step<'_, 'p>) -> Proof<()> {
        let (Some(progress), before) = (&self.activation.progress, step.before) else { return Ok(()) };
        let fields =
            progress.reads.iter().map(|&read| value(&before.regions, read).equals(value(&state.regions, read)));
        let guards = before.heap.guards.0.iter().map(|held| {
            let [then, now] = [before, state].map(|side| side.heap.guards.purse(held.id, held.hold).amount(held.key));
            held.key.contains(now, then)
        });
        let chunks = step.given.iter().filter(|(chunk, _)| !chunk.inside).map(|(chunk, _)| chunk.held.not());
        let blank = before.heap.blank.and(state.heap.blank.not()).has_member().not();
        let keeps = state.locals[progress.slots.start].or(Term::all(guards.chain(chunks).chain([blank])));
        let changed = self.solver.decide(&state.facts, Term::all(fields).and(keeps).not());
        self.note_step(state, &before.regions, changed, step.span)
    }

    /// Records an access that changed nothing.
    pub(in crate::engine) fn note_look(&mut self, state: &mut State<'p>, span: Span) -> Proof<()> {
        let regions = state.regions.clone();
        self.note_step(state, &regions, Term::FALSE, span)
    }

    pub(super) fn note_step(
        &mut self,
        state: &mut State<'p>,
        before: &[Known],
        changed: Term,
        span: Span,
    ) -> Proof<()> {
        let Some(progress) = &self.activation.progress else { return Ok(()) };
        let first = progress.slots.start;
        let (stepped, running) = (state.locals[first], state.locals[first + 1]);
        let finished = stepped.and(running.not());
        for (at, &read) in progress.reads.iter().enumerate() {
            let (kept, regions) =
                if read.0.time == Time::Old { (stepped, before) } else { (finished, &state.regions[..]) };
            state.locals[first + 2 + at] = kept.choose(state.locals[first + 2 + at], value(regions, read));
        }
        state.locals[first] = stepped.or(changed);
        state.locals[first + 1] = running.or(changed).and(Term::bool(self.activation.in_atomic_block));
        let message =
            format!("{} must be one atomic step, but this may be its second change of shared state", progress.title);
        self.require(state, finished.and(changed).not(), &Blame::new(Code::Atomicity, span, message))
    }

    pub(super) fn finish_step(&self, state: &mut State<'p>) {
        if let Some(progress) = &self.activation.progress {
            state.locals[progress.slots.start + 1] = Term::FALSE;
        }
    }

    /// Refuses what may change shared state any number of times.
    pub(super) fn require_not_one_step(&mut self, state: &State<'p>, what: &str, span: Span) -> Proof<()> {
        let Some(progress) = &self.activation.progress else { return Ok(()) };
        let message = format!("{} must be one atomic step, but {what} may take several", progress.title);
        self.require(state, Term::FALSE, &Blame::new(Code::Atomicity, span, message))
    }

    pub(super) fn require_step(
        &mut self,
        state: &State<'p>,
        function: &'p Function,
        mut contract: Scope<'p>,
        span: Span,
    ) -> Proof<()> {
        let (Some(progress), Some((description, label))) = (&self.activation.progress, &function.step) else {
            return Ok(());
        };
        let description = contract.eval(description);
        let slots = &state.locals[progress.slots.clone()];
        let recorded = description.resolve_fields(&mut |key, id| {
            let at = progress.reads.iter().position(|&read| read == (key, id));
            Some(at.map_or_else(|| Term::fresh(key.sort), |at| slots[2 + at]))
        });
        // With no step, any instant of the call may stand for it.
        let holds = recorded.or(slots[0].not().and(resolve(&state.regions, description)));
        let message =
            format!("the atomic step of {} may not be as described: {} may not hold", function.title, label.text);
        self.require(state, holds, &Blame::new(Code::Atomicity, span, message)).map_err(|mut failure| {
            failure.clause = Some(label.span);
            failure
        })
    }
}
