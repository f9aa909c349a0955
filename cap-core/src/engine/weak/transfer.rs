//! Resources that change hands in a step: what is given needs a release, and what is taken an acquire.

use super::{Debt, Rule};
use crate::engine::regions::{Change, Ours, Shape, pairs};
use crate::engine::state::{Chunk, GuardKey, Heap, Hold, Key, Known, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{Action, Label, Span};
use crate::term::Term;

/// Something that a region can hold.
#[derive(Clone, Copy)]
pub(super) enum Item<'a, 'p> {
    Chunk(&'a Chunk<'p>),
    Guard(Term, GuardKey<'p>),
}

/// A step that has been shown to restore the region's invariant.
pub(in crate::engine) struct Step<'a, 'p> {
    pub before: &'a State<'p>,
    /// The region before the step, and its state after.
    pub known: &'a Known,
    pub after: &'a [Term],
    pub change: &'a Change<'p>,
    /// All chunks that the region holds after the step.
    pub given: &'a [(Chunk<'p>, &'p Label)],
    pub is_internal: bool,
    pub span: Span,
}

impl<'p> Item<'_, 'p> {
    pub fn is_in(self, heap: &Heap<'p>) -> Term {
        match self {
            Item::Chunk(chunk) => heap.has(chunk.key, &chunk.inputs, |_| true),
            Item::Guard(id, key) => key.is_some(owned(heap, id, key)),
        }
    }

    /// Whether the second heap has more of it than the first.
    pub(super) fn grows(self, from: &Heap<'p>, to: &Heap<'p>) -> Term {
        match self {
            Item::Chunk(chunk) if chunk.key == Key::Cell => self.is_in(to).and(self.is_in(from).not()),
            Item::Chunk(chunk) => {
                let copies = |heap: &Heap<'p>| {
                    heap.chunks
                        .iter()
                        .fold(Term::int(0), |sum, other| sum.add(other.is(chunk.key, &chunk.inputs).to_cell()))
                };
                copies(from).less(copies(to))
            }
            Item::Guard(id, key) => key.contains(owned(from, id, key), owned(to, id, key)).not(),
        }
    }
}

fn owned<'p>(heap: &Heap<'p>, id: Term, key: GuardKey<'p>) -> Term {
    heap.guards.purse(id, Hold::Owned).amount(key)
}

impl<'p> Engine<'p> {
    /// Finishes a step: checks its orderings, and marks what it took as not yet acquired.
    pub(in crate::engine) fn hand_over(&mut self, state: &mut State<'p>, step: &Step<'_, 'p>) -> Proof<()> {
        let known = step.known;
        match step.is_internal {
            true => self.note_internal(state, step)?,
            false => self.note_instant(state, &step.before.regions, step.span)?,
        }
        let weak = self.is_weak(known.region);
        if weak {
            self.require_releases(state, step)?;
            self.require_guards_acquired(state, step)?;
            if let Change::Write(write) = step.change {
                self.require_unbroken_sequence(state, known, step.after, write, step.span)?;
                self.send_knowledge(state, known, step.after, write, step.span)?;
            }
        }
        // The region may be out of reach once its last share is returned, but its history still counts.
        let history = State { heap: Heap { guards: state.heap.guards.clone(), ..Heap::default() }, ..state.clone() };
        self.refresh_marking(state, &[]);
        for at in 0..state.heap.chunks.len() {
            let chunk = state.heap.chunks[at].clone();
            if !chunk.inside {
                continue;
            }
            let mut from_region = Term::TRUE;
            for (given, _) in step.given.iter().filter(|_| !chunk.is_owned()) {
                let same = chunk.held.and(given.is(chunk.key, &chunk.inputs));
                state.assume(same.implies(Term::all_equal(&chunk.outputs, &given.outputs)));
                from_region = from_region.and(Term::bool(given.inside).or(same.not()));
            }
            if weak {
                let history = State { facts: state.facts.with(chunk.held), ..history.clone() };
                state.heap.chunks[at].debts = self.debts_for(&history, known, &chunk, from_region);
            }
            state.heap.chunks[at].inside = false;
        }
        if weak {
            self.charge_relay(state, &history, step);
        }
        Ok(())
    }

    /// Marks what a read has copied out of the region as not yet acquired.
    pub(in crate::engine) fn charge_withdrawn(&mut self, state: &mut State<'p>, known: &Known) {
        for at in 0..state.heap.chunks.len() {
            let chunk = state.heap.chunks[at].clone();
            if chunk.inside && self.is_weak(known.region) {
                let history = State { facts: state.facts.with(chunk.held), ..state.clone() };
                state.heap.chunks[at].debts = self.debts_for(&history, known, &chunk, Term::TRUE);
            }
        }
        self.refresh(state, &[]);
    }

    /// The writes that must be acquired before a chunk that the region holds in its `known` state is used.
    pub(super) fn debts_for(&mut self, state: &State<'p>, known: &Known, chunk: &Chunk<'p>, when: Term) -> Vec<Debt> {
        let mut debts = Vec::new();
        if self.enforces(Rule::Acquire) {
            for (item, mut applies) in self.sources(known, chunk) {
                if let Item::Guard(_, guard) = item {
                    applies = applies.and(self.is_relayed(known, guard, chunk).not());
                }
                let state = State { facts: state.facts.with(when.and(applies)), ..state.clone() };
                for debt in self.arrivals(&state, known, item) {
                    let only = |condition: Term| Term::all([when, applies, condition]);
                    debts.push(Debt { unacquired: only(debt.unacquired), unseen: only(debt.unseen), ..debt });
                }
            }
        }
        debts.retain(|debt| self.solver.allows(&state.facts, debt.unacquired));
        debts
    }

    /// What must have come into the region before a chunk is taken: itself, and to write it, each share that lent it.
    pub(super) fn sources<'a>(&self, known: &Known, chunk: &'a Chunk<'p>) -> Vec<(Item<'a, 'p>, Term)> {
        let mut sources = vec![(Item::Chunk(chunk), Term::TRUE)];
        for guard in self.declaration(known).guards.declared().into_iter().filter(|_| chunk.is_writable()) {
            let addresses = self.lent_addresses(known, guard).into_iter();
            let lent = Term::any(addresses.map(|address| chunk.is(Key::Cell, &[address])));
            sources.extend((lent != Term::FALSE).then_some((Item::Guard(known.id, GuardKey::of(guard)), lent)));
        }
        sources
    }

    /// For each field, a write to it that may have put the item into the region.
    pub(super) fn arrivals(&mut self, state: &State<'p>, known: &Known, item: Item<'_, 'p>) -> Vec<Debt> {
        let fields = self.atomic_fields(known.region).into_iter();
        fields.filter_map(|(field, ..)| self.arrival(state, known, item, (field, false))).collect()
    }

    /// A write to one field that may have put the item there. One that is surely acquired is left out, unless it `counts`.
    pub(super) fn arrival(
        &mut self,
        state: &State<'p>,
        known: &Known,
        item: Item<'_, 'p>,
        (field, counts): (usize, bool),
    ) -> Option<Debt> {
        let (before, after) = (known.fresh_state(), known.fresh_state());
        let writers = self.writers(known.region, field);
        let (step, [from, to]) = self.foreign_placed_step(&known.at(&before), &after, &writers, &Ours::default());
        let possible = Term::all([step, item.grows(&from.heap, &to.heap), self.reach(known, &after, &known.state)]);
        let by_another = possible.and(self.is_sole_writer(state, known, field).not());
        let (mut unacquired, mut unseen, mut read) = (by_another, by_another, None);
        for seen in state.observations.iter().filter(|seen| (seen.region, seen.field) == (known.region, field)) {
            let since = seen.superseded.and(self.reach(known, &seen.snapshot, &before));
            let since = seen.when.and(seen.id.equals(known.id)).implies(since);
            unacquired = if seen.acquired { unacquired.and(since) } else { unacquired };
            unseen = if seen.acquired || seen.read.is_some() { unseen.and(since) } else { unseen };
            read = seen.read.or(read);
        }
        if !self.solver.allows(&state.facts, if counts { possible } else { unacquired }) {
            return None;
        }
        let stays = self.stays_until_now(state, known, item, &after);
        let [possible, unacquired, unseen] = [possible, unacquired, unseen].map(|condition| condition.and(stays));
        let actions = self.which_action(&known.at(&before), &after, &writers).into();
        Some(Debt {
            region: known.region,
            id: known.id,
            field,
            possible,
            unacquired,
            unseen,
            is_relayed: false,
            actions,
            read,
        })
    }

    /// What follows if a cell has been in the region from one state until the present one. It tells the
    /// last arrival from earlier ones, which matters only if there are several fields to arrive by.
    fn stays_until_now(&mut self, state: &State<'p>, known: &Known, item: Item<'_, 'p>, from: &[Term]) -> Term {
        if !matches!(item, Item::Chunk(chunk) if chunk.key == Key::Cell) || self.atomic_fields(known.region).len() < 2 {
            return Term::TRUE;
        }
        let (later, next) = (known.fresh_state(), known.fresh_state());
        let actions: Vec<_> = self.declaration(known).actions.iter().collect();
        let (step, shapes) = self.foreign_placed_step(&known.at(&later), &next, &actions, &Ours::default());
        let stays = Term::all(shapes.map(|shape: Shape<'p>| item.is_in(&shape.heap)));
        let candidates = self.candidates(&known.at(from), &later, &Ours::default());
        let kept = Term::all(self.keep_inductive(&state.facts, candidates, &later, &next, step.and(stays)));
        kept.substitute(&pairs(&later, &known.state))
    }

    fn require_releases(&mut self, state: &State<'p>, step: &Step<'_, 'p>) -> Proof<()> {
        let (known, before) = (step.known, &step.before.heap);
        let written = match step.change {
            Change::Write(write) if write.order.releases() => return Ok(()),
            Change::Write(write) => Some(write.field),
            Change::Ghost(..) | Change::Member { .. } => None,
        };
        let unfenced = |chunk: &Chunk| if written.is_some() { chunk.held.and(chunk.fenced.not()) } else { chunk.held };
        let mut gifts = Vec::new();
        if self.enforces(Rule::Release) {
            for (chunk, label) in step.given.iter().filter(|(chunk, _)| !chunk.inside) {
                gifts.push((unfenced(chunk), "the protected data".to_owned(), Item::Chunk(chunk), Some(*label)));
            }
            for holding in before.guards.0.iter().filter(|holding| holding.hold == Hold::Owned) {
                let item = Item::Guard(holding.id, holding.key);
                let mut fields = self.atomic_fields(known.region).into_iter().map(|(field, ..)| field);
                let protects =
                    fields.any(|field| Some(field) != written && self.protects(known.region, holding.key, field));
                let matters = Term::bool(protects).or(holding.id.differs(known.id));
                gifts.push((
                    matters.and(item.grows(&state.heap, before)),
                    format!("`{}`", holding.key.name),
                    item,
                    None,
                ));
            }
        }
        for chunk in before.chunks.iter().filter(|_| self.enforces(Rule::ShareReturn)) {
            if let Tenure::Lent { id, guard, hold: Hold::Owned, .. } = chunk.tenure {
                // A thread that gets the cell itself for its share has given nothing up.
                let upgraded = state.heap.has_cell(chunk.inputs[0], Chunk::is_owned);
                let returned = Item::Guard(id, guard).grows(&state.heap, before).and(upgraded.not());
                gifts.push((
                    unfenced(chunk).and(returned),
                    "access to the protected data".to_owned(),
                    Item::Chunk(chunk),
                    None,
                ));
            }
        }
        match gifts.into_iter().find(|gift| self.solver.allows(&state.facts, gift.0)) {
            Some((_, what, item, label)) => {
                let takers = self.takers(state, known, item);
                Err(self.missing_release(step, &what, label, &takers).into())
            }
            None => Ok(()),
        }
    }

    /// The actions that can take the item out of the region, for messages.
    fn takers(&mut self, state: &State<'p>, known: &Known, item: Item<'_, 'p>) -> Vec<&'p Action> {
        let mut takers = Vec::new();
        for action in &self.declaration(known).actions {
            let before = known.at(&known.fresh_state());
            let (step, [from, to]) =
                self.foreign_placed_step(&before, &known.fresh_state(), &[action], &Ours::default());
            if self.solver.allows(&state.facts, step.and(item.grows(&to.heap, &from.heap))) {
                takers.push(action);
            }
        }
        takers
    }

    /// Guards carry no debts, so those that stand for writes elsewhere must be acquired as they are taken.
    fn require_guards_acquired(&mut self, state: &State<'p>, step: &Step<'_, 'p>) -> Proof<()> {
        let known = step.known;
        let holdings = state.heap.guards.0.iter().filter(|holding| holding.hold == Hold::Owned);
        for holding in holdings.filter(|_| self.enforces(Rule::Acquire)).collect::<Vec<_>>() {
            let item = Item::Guard(holding.id, holding.key);
            let taken = item.grows(&step.before.heap, &state.heap);
            let mut risks = vec![(taken.and(holding.id.differs(known.id)), None)];
            for (field, ..) in self.atomic_fields(known.region) {
                if taken != Term::FALSE && self.protects(known.region, holding.key, field) {
                    let behind = self.unpassed(step.before, known, field, &self.writers(known.region, field)).stale;
                    risks.push((taken.and(behind), Some(field)));
                }
            }
            for (risk, protected) in risks {
                if !self.solver.allows(&state.facts, risk) {
                    continue;
                }
                let state = State { facts: state.facts.with(risk), ..state.clone() };
                for debt in self.arrivals(&state, known, item) {
                    let owed = if Some(debt.field) == protected { debt.unseen } else { debt.unacquired };
                    if self.solver.allows(&state.facts, owed) {
                        let what = format!("`{}`", holding.key.name);
                        return Err(self.missing_acquire(&state.facts.with(owed), &debt, &what, step.span).into());
                    }
                }
            }
        }
        Ok(())
    }
}
