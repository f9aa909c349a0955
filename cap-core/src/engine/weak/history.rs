//! What a thread has seen of each field, and so which stale values it can still read.

use super::{Observation, Read, Rule};
use crate::engine::Engine;
use crate::engine::assertions::resolve;
use crate::engine::regions::{Ours, pairs};
use crate::engine::state::{Known, State};
use crate::lang::{Action, Order, Sort};
use crate::term::{FieldKey, Term};

/// Older observations of a field are forgotten, which only loses knowledge.
const MOST_OBSERVATIONS: usize = 8;

/// An instant in a region's past or present.
pub(in crate::engine) struct Instant {
    pub state: Vec<Term>,
    /// Whether the field in question has been written since.
    pub stale: Term,
}

impl Instant {
    pub fn present(known: &Known) -> Self {
        Instant { state: known.state.to_vec(), stale: Term::FALSE }
    }
}

impl<'p> Engine<'p> {
    /// The state just before a write by one of these actions that the thread has not passed, and what
    /// follows if there is such a write.
    pub(super) fn unpassed(
        &mut self,
        state: &State<'p>,
        known: &Known,
        field: usize,
        actions: &[&'p Action],
    ) -> Instant {
        let (before, after) = (known.fresh_state(), known.fresh_state());
        let is_latest = |seen: &Observation| {
            (seen.region, seen.id, seen.field, seen.when, seen.superseded)
                == (known.region, known.id, field, Term::TRUE, Term::FALSE)
                && seen.earlier.is_none()
        };
        if actions.is_empty() || state.observations.iter().any(is_latest) {
            return Instant::present(known);
        }
        let anchors = self.anchors(known.region, field);
        let ours = Ours::of(&state.heap.guards, known.id, false).only(|key| anchors.contains(&key));
        let mut facts = vec![self.foreign_step(&known.at(&before), &after, actions, &ours)];
        facts.push(self.reach(known, &after, &known.state));
        for seen in state.observations.iter().filter(|seen| seen.region == known.region) {
            let since = if seen.field == field {
                let earlier = seen.earlier.iter().map(|(symbols, fact)| fact.substitute(&pairs(symbols, &before)));
                seen.superseded.and(self.reach(known, &seen.snapshot, &before)).or(Term::any(earlier))
            } else if seen.acquired && self.carries(known.region, seen.field, field) {
                self.reach(known, &seen.snapshot, &before).or(after[seen.field].equals(seen.snapshot[seen.field]))
            } else {
                continue;
            };
            facts.push(seen.when.and(seen.id.equals(known.id)).implies(since));
        }
        Instant { state: before, stale: Term::all(facts) }
    }

    /// Any instant whose value of the field a load may return.
    pub(in crate::engine) fn visible_instant(&mut self, state: &mut State<'p>, known: &Known, field: usize) -> Instant {
        if self.reads_are_current(known.region) {
            return Instant::present(known);
        }
        let past = self.unpassed(state, known, field, &self.writers(known.region, field));
        if !self.solver.allows(&state.facts, past.stale) {
            return Instant::present(known);
        }
        let stale = Term::fresh(Sort::Bool);
        state.assume(stale.choose(past.stale, Term::all_equal(&past.state, &known.state)));
        Instant { state: past.state, stale }
    }

    /// Records a read of the field at this instant, and takes from the region what any reader may have.
    pub(in crate::engine) fn observe(
        &mut self,
        state: &mut State<'p>,
        known: &Known,
        field: usize,
        instant: &Instant,
        read: Read,
    ) {
        if !self.is_weak(known.region) {
            return;
        }
        let acquired = read.order.acquires();
        record(state, known, field, instant, acquired, Some(read));
        if acquired || !self.enforces(Rule::Knowledge) {
            self.learn_knowledge(state, &known.at(&instant.state), field);
        }
        if acquired && self.uses(known.region, field).is_some_and(|uses| uses.only_updated) {
            // Every later write is in the release sequence of one that was read before.
            let debts = state.heap.chunks.iter_mut().flat_map(|chunk| &mut chunk.debts);
            for debt in debts.filter(|debt| (debt.region, debt.field) == (known.region, field)) {
                debt.unacquired = debt.id.equals(known.id).choose(debt.unseen, debt.unacquired);
            }
        }
    }

    /// A store has acquired all that its field left in the region, or it would have been refused.
    pub(in crate::engine) fn observe_write(
        &mut self,
        state: &mut State<'p>,
        known: &Known,
        field: usize,
        is_store: bool,
    ) {
        if self.is_weak(known.region) {
            record(state, known, field, &Instant::present(known), is_store, None);
        }
    }

    pub(in crate::engine) fn observe_formation(&mut self, state: &mut State<'p>, id: Term) {
        state.heap.note_use(id);
        for known in state.regions.clone().iter().filter(|known| known.id == id && self.is_weak(known.region)) {
            for (field, ..) in self.atomic_fields(known.region) {
                record(state, known, field, &Instant::present(known), true, None);
            }
        }
    }

    /// Notes which fields other threads may write, from states in which `preserved` holds of the generic region.
    pub(in crate::engine) fn supersede(
        &mut self,
        state: &mut State<'p>,
        known: &Known,
        ours: &Ours<'p>,
        preserved: &Term,
    ) {
        for (field, ..) in self.atomic_fields(known.region) {
            let matters = |seen: &Observation| {
                (seen.region, seen.field) == (known.region, field) && seen.superseded != Term::TRUE
            };
            if !state.observations.iter().any(matters) {
                continue;
            }
            let generic = &self.types[known.region].generic.state;
            let seems_fixed = preserved.conjuncts().contains(&known.state[field].equals(generic[field]));
            let is_conditional = ours.exclusive.0.iter().any(|&(key, amount)| key.is_some(amount) != Term::TRUE);
            let written = Term::fresh(Sort::Bool);
            // The details of the write are worth their cost only if they may rule it out.
            if seems_fixed || is_conditional {
                let between = known.fresh_state();
                let reached = preserved.substitute(&pairs(generic, &between));
                let writers = self.writers(known.region, field);
                let step = self.foreign_step(&known.at(&between), &known.fresh_state(), &writers, ours);
                let writes = Term::all([known.when, reached, step]);
                if !self.solver.allows(&state.facts, writes) {
                    continue;
                }
                state.assume(written.implies(writes.or(Term::bool(!is_conditional))));
            }
            for seen in state.observations.iter_mut().filter(|seen| matters(seen)) {
                seen.superseded = seen.superseded.or(written.and(seen.id.equals(known.id)));
            }
        }
    }

    pub(in crate::engine) fn fence(&mut self, state: &mut State<'p>, order: Order) {
        if order.acquires() {
            for debt in state.heap.chunks.iter_mut().flat_map(|chunk| &mut chunk.debts) {
                debt.unacquired = debt.unseen;
            }
            for at in 0..state.observations.len() {
                let seen = state.observations[at].clone();
                if seen.acquired || seen.read.is_none() {
                    continue;
                }
                state.observations[at].acquired = true;
                for known in
                    state.regions.clone().iter().filter(|known| (known.region, known.id) == (seen.region, seen.id))
                {
                    let then = Known { when: known.when.and(seen.when), ..known.at(&seen.snapshot) };
                    self.learn_knowledge(state, &then, seen.field);
                }
            }
            self.tidy(state);
            state.assume(state.heap.separation());
        }
        if order.releases() {
            state.heap.chunks.iter_mut().for_each(|chunk| chunk.fenced = chunk.usable());
        }
    }

    /// Assumes that no load can see a value that breaks the fact.
    pub(in crate::engine) fn assume_seen(&mut self, state: &mut State<'p>, fact: Term, when: Term) {
        for (known, field, id) in self.weak_reads(state, fact) {
            let earliest = self.visible_instant(state, &known, field);
            let when = when.and(known.is(known.region, id));
            let as_of = |instant: &Instant| resolve(&state.regions, at_instant(fact, &known, id, instant));
            let any = Instant { state: known.fresh_state(), stale: Term::TRUE };
            let (first, each) = (as_of(&earliest), as_of(&any));
            state.assume(when.implies(first));
            let known = Known { when, ..known };
            record(state, &known, field, &earliest, false, None);
            if earliest.stale != Term::FALSE {
                record(state, &known, field, &Instant::present(&known), false, None).earlier =
                    Some((any.state.into(), each));
            }
        }
    }

    /// That no load can see a value that breaks the fact, in regions other than those just `formed`.
    pub(in crate::engine) fn is_seen(&mut self, state: &State<'p>, fact: Term, formed: &[Term]) -> Term {
        let mut seen = Term::TRUE;
        for (known, field, id) in self.weak_reads(state, fact) {
            if self.enforces(Rule::SeenFacts) && !formed.contains(&known.id) {
                let past = self.unpassed(state, &known, field, &self.writers(known.region, field));
                seen =
                    seen.and(known.is(known.region, id).and(past.stale).implies(at_instant(fact, &known, id, &past)));
            }
        }
        seen
    }

    /// Each weak atomic field that a fact may read, with the identifier that it reads it by.
    fn weak_reads(&self, state: &State<'p>, fact: Term) -> Vec<(Known, usize, Term)> {
        let mut reads = Vec::new();
        for (key, id) in fact.fields_read() {
            if !self.reads_are_current(key.region) && self.uses(key.region, key.field).is_some() {
                let sure = state.regions.iter().any(|known| known.is(key.region, id) == Term::TRUE);
                let may_be = |known: &&Known| match known.is(key.region, id) {
                    Term::TRUE => true,
                    same => !sure && same != Term::FALSE,
                };
                reads.extend(state.regions.iter().filter(may_be).map(|known| (known.clone(), key.field, id)));
            }
        }
        reads
    }
}

/// The fact as of an earlier instant of one region, under whichever names it reads that region.
fn at_instant(fact: Term, known: &Known, id: Term, instant: &Instant) -> Term {
    fact.resolve_fields(&mut |key: FieldKey, other| {
        (key.region == known.region).then(|| other.equals(id).choose(instant.state[key.field], Term::field(key, other)))
    })
}

fn record<'a>(
    state: &'a mut State,
    known: &Known,
    field: usize,
    instant: &Instant,
    acquired: bool,
    read: Option<Read>,
) -> &'a mut Observation {
    let same_field = |seen: &Observation| (seen.id, seen.field) == (known.id, field);
    if state.observations.iter().filter(|seen| same_field(seen)).count() >= MOST_OBSERVATIONS {
        let alike = |seen: &Observation| same_field(seen) && seen.acquired == acquired;
        let oldest =
            state.observations.iter().position(alike).or_else(|| state.observations.iter().position(same_field));
        state.observations.remove(oldest.expect("the field has observations"));
    }
    state.observations.push(Observation {
        event: Term::fresh(Sort::Bool),
        region: known.region,
        id: known.id,
        field,
        snapshot: instant.state[..].into(),
        when: known.when,
        superseded: instant.stale,
        acquired,
        read,
        earlier: None,
    });
    state.observations.last_mut().expect("it has just been added")
}
