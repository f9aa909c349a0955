//! Families: a predicate that holds at each key of a set or map.
//!
//! A family is one chunk, and the keys that a proof needs are taken out of it one by one. The `frozen` cells in the
//! predicate's body are owned while a thread holds the family. While a region does, they are frozen with that region as
//! their scope, and the family cannot leave it.

use super::{Attempt, Claim, Leaf, Producing, Role, Scope, Task, Want};
use crate::engine::Engine;
use crate::engine::state::{Chunk, Key, State, Tenure};
use crate::lang::{Atom, Builtin, Collection, Label, Ownership, Predicate, Program};
use crate::term::Term;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub(in crate::engine) struct Family<'p> {
    program: &'p Program,
    predicate: &'p Predicate,
    pub kind: Collection,
}

impl<'p> Family<'p> {
    pub fn named(program: &'p Program, name: &str) -> Self {
        let predicate = program.predicates.iter().find(|known| known.name == name).expect("predicates are declared");
        Family { program, predicate, kind: if predicate.params.len() == 1 { Collection::Set } else { Collection::Map } }
    }

    /// Whether any thread may read some cells of each member.
    pub fn lends(self) -> bool {
        let mut lends = false;
        let mut visit =
            |atom: &Atom, _: &Label| lends |= matches!(atom, Atom::Cell { ownership: Ownership::Frozen { .. }, .. });
        self.predicate.body.iter().for_each(|body| body.each_atom(&mut visit));
        lends
    }

    /// What the family owns at a key. `held` says how each frozen cell is meant.
    pub fn member(self, collection: Term, key: Term, held: impl Fn(Term, Term) -> Leaf<'p>) -> Rc<Claim<'p>> {
        let mut scope = Scope::new(self.program).with(&self.predicate.params, &[key, collection.at(key)]);
        scope.claim(self.predicate.body.as_ref().expect("a family's predicate has a body")).map(&|leaf| match *leaf {
            Leaf::Frozen { address, value, .. } => held(address, value),
            _ => leaf.clone(),
        })
    }
}

impl<'p> Engine<'p> {
    /// Takes a key out of each family whose chunk passes the test.
    pub(in crate::engine) fn single_out(
        &mut self,
        state: &mut State<'p>,
        key: Term,
        test: impl Fn(&Chunk<'p>) -> bool,
    ) {
        let mut members = [Vec::new(), Vec::new()];
        for chunk in state.heap.chunks.iter_mut().filter(|chunk| test(chunk)) {
            let scope = match chunk.tenure {
                Tenure::Owned => None,
                Tenure::Frozen(scope) if chunk.inside => scope,
                Tenure::Frozen(_) | Tenure::Borrowed(_) | Tenure::Lent { .. } => continue,
            };
            let Key::Family(name) = chunk.key else { continue };
            let (family, collection) = (Family::named(self.program, name), chunk.outputs[0]);
            let when =
                chunk.held.and(self.solver.decide(&state.facts.with(chunk.held), collection.has(family.kind, key)));
            if when != Term::FALSE && chunk.debts.is_empty() {
                let member = family.member(collection, key, |address, value| match scope {
                    Some(_) => Leaf::Frozen { address, value, scope },
                    None => Leaf::Chunk { key: Key::Cell, inputs: vec![address], outputs: vec![value] },
                });
                members[usize::from(chunk.inside)].push((member, when));
                chunk.outputs = [collection.less_key(family.kind, key)].into();
            }
        }
        for (members, from) in members.iter().zip([Producing::Invariant, Producing::Inside]) {
            self.produce_each(state, members, from);
        }
    }

    /// Consumes a family, unless that must wait for a value.
    pub(super) fn take_family(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        (name, wanted): (&'p str, Term),
        label: &'p Label,
    ) -> bool {
        let Family { kind, .. } = Family::named(self.program, name);
        let (base, mut keys) = wanted.edits(kind);
        if !keys.iter().chain([&base]).all(|&term| attempt.is_fixed(term)) {
            return false;
        }
        let sources = self.sources_of_family(attempt, task, (name, kind), base);
        let held =
            |attempt: &Attempt<'p>| sources.iter().map(|&at| attempt.state.heap.chunks[at].clone()).collect::<Vec<_>>();
        keys.extend(held(attempt).iter().flat_map(|chunk| chunk.outputs[0].edits(kind).1));
        // What is learned of a key must not depend on a value that is yet to be found.
        keys.retain(|key| !key.mentions(&attempt.pinned));
        keys.sort_unstable();
        keys.dedup();
        let (before, mut earlier) = (attempt.state.facts.clone(), Term::FALSE);
        for (at, &key) in keys.iter().enumerate() {
            let chosen: Vec<_> =
                held(attempt).into_iter().filter(|chunk| !chunk.outputs[0].mentions(&attempt.pinned)).collect();
            let is_chosen =
                |chunk: &Chunk<'p>| chosen.iter().any(|one| one.same_place(chunk) && one.outputs == chunk.outputs);
            self.single_out(&mut attempt.state, key, is_chosen);
            earlier = if at == 0 { earlier } else { Term::any(keys[..at].iter().map(|other| other.equals(key))) };
            let member =
                Family::named(self.program, name).member(wanted, key, |address, value| Leaf::Kept { address, value });
            let is_wanted = wanted.has(kind, key).and(earlier.not());
            attempt.tasks.push(task.with(Rc::new(Claim::If(is_wanted, member, Claim::star([])))));
        }
        attempt.learn(attempt.state.facts.since(&before));
        let (chunks, empty) = (held(attempt), Term::empty(kind));
        let rest = |whole: Term| keys.iter().fold(whole, |rest, &key| rest.less_key(kind, key));
        let is_covered = |whole: Term| whole.edits(kind).1.iter().all(|key| keys.contains(key));
        let needed = if is_covered(wanted) { rest(base) } else { rest(wanted) };
        let each = chunks.iter().map(|chunk| chunk.held.choose(chunk.outputs[0], empty));
        let available = each.fold(empty, |all, more| Term::builtin(Builtin::Join(kind), &[all, more]));
        let is_same = matches!(&chunks[..], [only] if only.outputs[0].edits(kind).0 == base && is_covered(only.outputs[0]) && is_covered(wanted));
        let within = Term::builtin(Builtin::Within(kind), &[needed, available]);
        let enough = if is_same { chunks[0].held.or(within) } else { within };
        attempt.need(task, enough, Want::Chunk(Key::Family(name), None), label);
        for &at in &sources {
            let chunk = &mut attempt.state.heap.chunks[at];
            chunk.held = chunk.held.and(task.when.not());
        }
        let owned = |collection| Chunk::new(Key::Family(name), &[], &[collection], task.when, Tenure::Owned);
        if !is_same && !chunks.is_empty() && chunks.iter().all(|chunk| !chunk.inside) {
            attempt.state.heap.chunks.push(owned(Term::builtin(Builtin::Without(kind), &[available, needed])));
        }
        attempt.state.heap.restrict(|_| Term::TRUE);
        attempt.record(task, vec![owned(needed)], label);
        true
    }

    /// The chunks to take a family from: the one that it is made from, or else all that will do.
    fn sources_of_family(
        &self,
        attempt: &Attempt<'p>,
        task: &Task<'p>,
        family: (&'p str, Collection),
        base: Term,
    ) -> Vec<usize> {
        let chunks = &attempt.state.heap.chunks;
        let will_do = |chunk: &Chunk<'p>| {
            chunk.key == Key::Family(family.0)
                && chunk.debts.is_empty()
                && (chunk.is_owned() || attempt.may_keep(task, chunk))
        };
        let all: Vec<_> = (0..chunks.len()).filter(|&at| will_do(&chunks[at])).collect();
        let is_origin = |at: &usize| chunks[*at].outputs[0].edits(family.1).0 == base;
        match all.iter().copied().find(is_origin) {
            Some(origin) => vec![origin],
            None if base == Term::empty(family.1) => Vec::new(),
            None => all,
        }
    }

    /// Takes a member's frozen cell: one that the thread owns, or that the open region had in a family.
    pub(super) fn take_kept(&mut self, attempt: &mut Attempt<'p>, task: &Task<'p>, cell: [Term; 2], label: &'p Label) {
        let ([address, value], heap) = (cell, &attempt.state.heap);
        let will_do = |chunk: &Chunk<'p>| Term::bool(chunk.is_owned() || attempt.may_keep(task, chunk));
        let found = heap.find(&mut self.solver, &attempt.context, (Key::Cell, &[address]), task.when, will_do);
        let content = found.value(heap);
        attempt.need_found(task, &found, Want::Chunk(Key::Cell, Some(address)), label);
        attempt.unify(task, value, content, Role::Plain, label);
        let mut taken = Vec::new();
        for &(at, used) in &found.parts {
            let chunk = &mut attempt.state.heap.chunks[at];
            taken.push(Chunk { held: used, ..chunk.clone() });
            chunk.held = chunk.held.and(used.not());
        }
        attempt.state.heap.restrict(|_| Term::TRUE);
        attempt.record(task, taken, label);
    }
}

impl<'p> Attempt<'p> {
    /// Whether a frozen chunk has come out of the one open region, and the task puts it back there.
    fn may_keep(&self, task: &Task<'p>, chunk: &Chunk<'p>) -> bool {
        let [open] = &self.state.open[..] else { return false };
        let is_closing = task.region == Some(open.known.region) && task.depth == 0 && !task.trial;
        is_closing && chunk.inside && chunk.tenure == Tenure::Frozen(Some(open.known.id))
    }
}
