//! The resources of a thread, and how to find one by its address.

use super::guards::{GuardKey, Hold, Holdings};
use crate::engine::weak::Debt;
use crate::lang::Sort;
use crate::solver::{Facts, Solver};
use crate::term::Term;
use std::rc::Rc;

/// Up to so many chunks, it is cheap to find each that may be an alias.
const FEW_CHUNKS: usize = 8;

#[derive(Clone)]
pub(in crate::engine) struct Heap<'p> {
    pub chunks: Vec<Chunk<'p>>,
    /// The set of addresses that are owned with unknown content and have no chunk yet.
    pub blank: Term,
    pub guards: Holdings<'p>,
}

/// A cell, a predicate instance, a family of them, or the right to join a thread.
#[derive(Clone)]
pub(in crate::engine) struct Chunk<'p> {
    pub key: Key<'p>,
    /// What finds it: a cell's address, a predicate's arguments, a thread's handle.
    pub inputs: Rc<[Term]>,
    /// What it tells: a cell's content, a thread's arguments.
    pub outputs: Rc<[Term]>,
    pub held: Term,
    pub tenure: Tenure<'p>,
    /// Writes that must be acquired before it is used.
    pub debts: Vec<Debt>,
    /// Whether a release fence came after its last use.
    pub fenced: Term,
    /// Whether it came out of a region in the present step.
    pub inside: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Key<'p> {
    Cell,
    Predicate(&'p str),
    /// It has no inputs, and its set or map is its output.
    Family(&'p str),
    Thread(&'p str),
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Tenure<'p> {
    Owned,
    /// For reading, as long as this loan lives, or for ever.
    Borrowed(Option<usize>),
    /// For reading, as long as this region lives, or for ever.
    Frozen(Option<Term>),
    /// For reading, as long as a share of this guard is held; for writing too while `sole` holds.
    Lent {
        id: Term,
        guard: GuardKey<'p>,
        hold: Hold,
        sole: bool,
    },
}

/// The chunks that may be the one that was asked for.
pub(in crate::engine) struct Found {
    /// Each chunk's place, and when it is the one. The conditions exclude each other.
    pub parts: Vec<(usize, Term)>,
    pub present: Term,
}

impl Default for Heap<'_> {
    fn default() -> Self {
        Heap { chunks: Vec::new(), blank: Term::FALSE, guards: Holdings::default() }
    }
}

impl<'p> Chunk<'p> {
    pub fn new(key: Key<'p>, inputs: &[Term], outputs: &[Term], held: Term, tenure: Tenure<'p>) -> Self {
        let (inputs, outputs) = (inputs.into(), outputs.into());
        Chunk { key, inputs, outputs, held, tenure, debts: Vec::new(), fenced: Term::FALSE, inside: false }
    }

    pub fn cell(address: Term, value: Term, held: Term, tenure: Tenure<'p>) -> Self {
        Chunk::new(Key::Cell, &[address], &[value], held, tenure)
    }

    pub fn is_owned(&self) -> bool {
        self.tenure == Tenure::Owned
    }

    pub fn is_writable(&self) -> bool {
        matches!(self.tenure, Tenure::Owned | Tenure::Lent { sole: true, .. })
    }

    pub fn usable(&self) -> Term {
        Term::all(self.debts.iter().map(|debt| debt.unacquired.not()))
    }

    /// Whether it is held, and is the one with this key and these inputs.
    pub fn is(&self, key: Key<'p>, inputs: &[Term]) -> Term {
        if self.key == key { self.held.and(Term::all_equal(&self.inputs, inputs)) } else { Term::FALSE }
    }

    pub fn only_if(&self, condition: Term) -> Self {
        Chunk { held: self.held.and(condition), ..self.clone() }
    }

    pub fn same_place(&self, other: &Chunk<'p>) -> bool {
        self.key == other.key && self.inputs == other.inputs && self.tenure == other.tenure
    }
}

impl Found {
    /// The first chunk whose condition holds.
    fn first_of(candidates: Vec<(usize, Term)>, when: Term) -> Self {
        let mut found = Found { parts: Vec::new(), present: Term::FALSE };
        for (at, matches) in candidates {
            found.parts.push((at, Term::all([when, matches, found.present.not()])));
            found.present = found.present.or(matches);
        }
        found
    }

    /// The outputs of the chunk that is the one. They mean nothing where none is.
    pub fn outputs(&self, heap: &Heap, like: &[Term]) -> Vec<Term> {
        let mut parts = self.parts.iter().rev().map(|&(at, used)| (&heap.chunks[at].outputs, used));
        let Some((last, _)) = parts.next() else { return like.iter().map(|term| Term::fresh(term.sort())).collect() };
        parts.fold(last.to_vec(), |later, (outputs, used)| {
            outputs.iter().zip(later).map(|(&here, later)| used.choose(here, later)).collect()
        })
    }

    pub fn value(&self, heap: &Heap) -> Term {
        self.outputs(heap, &[Term::INDEX])[0]
    }

    /// Each debt that may stand in the way, with the condition that it does not.
    pub fn debts(&self, heap: &Heap) -> Vec<(Debt, Term)> {
        let owing =
            self.parts.iter().flat_map(|&(at, used)| heap.chunks[at].debts.iter().map(move |debt| (debt, used)));
        owing.map(|(debt, used)| (debt.clone(), used.and(debt.unacquired).not())).collect()
    }
}

impl<'p> Heap<'p> {
    /// Looks for a chunk, in the cases where `when` holds. `accept` says when a chunk will do.
    pub fn find(
        &self,
        solver: &mut Solver,
        facts: &Facts,
        (key, inputs): (Key<'p>, &[Term]),
        when: Term,
        accept: impl Fn(&Chunk<'p>) -> Term,
    ) -> Found {
        let mut order: Vec<usize> = (0..self.chunks.len()).filter(|&at| self.chunks[at].key == key).collect();
        // What a region had goes back first, so that nothing changes hands without need.
        order.sort_by_key(|&at| {
            (
                !self.chunks[at].inside,
                !self.chunks[at].debts.is_empty(),
                matches!(self.chunks[at].tenure, Tenure::Borrowed(Some(_))),
            )
        });
        let any_inside = order.first().is_some_and(|&at| self.chunks[at].inside);
        for &at in &order {
            let chunk = &self.chunks[at];
            let exclusive = key == Key::Cell && chunk.is_owned();
            let preferred = exclusive || chunk.debts.is_empty() && (chunk.inside || !any_inside);
            let surely_held = chunk.held == Term::TRUE || chunk.held == when;
            if *chunk.inputs == *inputs && surely_held && preferred && accept(chunk) == Term::TRUE {
                return Found { parts: vec![(at, when)], present: Term::TRUE };
            }
        }
        let matches: Vec<_> =
            order.iter().map(|&at| self.chunks[at].is(key, inputs).and(accept(&self.chunks[at]))).collect();
        let allowed = solver.allows_each(&facts.with(when), &matches);
        let mut candidates: Vec<_> = order.into_iter().zip(matches).zip(allowed).filter(|c| c.1).map(|c| c.0).collect();
        let is_lent = |&(at, _): &(usize, Term)| matches!(self.chunks[at].tenure, Tenure::Lent { .. });
        if candidates.len() > 1 && candidates.iter().any(is_lent) && !any_inside {
            // A lent cell may seem to be any other, so one that is sure to be the cell comes first.
            let misses: Vec<_> =
                candidates.iter().map(|&(at, matches)| matches.and(self.chunks[at].usable()).not()).collect();
            if let Some(sure) = solver.allows_each(&facts.with(when), &misses).iter().position(|may_miss| !may_miss) {
                return Found { parts: vec![(candidates[sure].0, when)], present: Term::TRUE };
            }
        }
        if candidates.len() > 1 {
            // Of several copies of a shared cell, one that is paid for will do.
            let paid = candidates.iter().map(|&(at, matches)| (at, matches.and(self.chunks[at].usable())));
            let unpaid = candidates.iter().copied().filter(|&(at, _)| !self.chunks[at].debts.is_empty());
            candidates = paid.chain(unpaid).collect();
        }
        Found::first_of(candidates, when)
    }

    /// As [`Heap::find`], when any copy will do. It stops once the chunks found cover each case.
    pub fn find_copy(&self, solver: &mut Solver, facts: &Facts, place: (Key<'p>, &[Term]), when: Term) -> Found {
        let copies = self.chunks.iter().enumerate().filter(|(_, chunk)| chunk.key == place.0);
        let is_plain =
            |(_, chunk): (usize, &Chunk<'p>)| *chunk.inputs == *place.1 && [Term::TRUE, when].contains(&chunk.held);
        if copies.clone().count() <= FEW_CHUNKS || copies.clone().any(|copy| is_plain(copy) || !copy.1.debts.is_empty())
        {
            return self.find(solver, facts, place, when, |_| Term::TRUE);
        }
        let (mut chosen, mut rest): (Vec<_>, Vec<_>) = copies
            .map(|(at, chunk)| (at, chunk.is(place.0, place.1)))
            .partition(|&(at, _)| *self.chunks[at].inputs == *place.1);
        loop {
            let uncovered = facts.with(when).with(Term::any(chosen.iter().map(|copy| copy.1)).not());
            let some = solver.some_allowed(&uncovered, &rest.iter().map(|copy| copy.1).collect::<Vec<_>>());
            let Some(next) = some else { return Found::first_of(chosen, when) };
            chosen.push(rest.remove(next));
        }
    }

    /// Whether a cell that passes the test is held at this address, found without the solver.
    pub fn has_cell(&self, address: Term, accept: impl Fn(&Chunk<'p>) -> bool) -> Term {
        self.has(Key::Cell, &[address], accept)
    }

    pub fn has(&self, key: Key<'p>, inputs: &[Term], accept: impl Fn(&Chunk<'p>) -> bool) -> Term {
        let candidates = || self.chunks.iter().filter(|chunk| chunk.key == key && accept(chunk));
        if candidates().any(|chunk| chunk.held == Term::TRUE && *chunk.inputs == *inputs) {
            return Term::TRUE;
        }
        Term::any(candidates().map(|chunk| chunk.is(key, inputs)))
    }

    /// That no right to join is held for this handle.
    pub fn is_no_thread(&self, handle: Term) -> Term {
        let threads = self.chunks.iter().filter(|chunk| matches!(chunk.key, Key::Thread(_)) && chunk.is_owned());
        Term::all(threads.map(|chunk| chunk.held.implies(chunk.inputs[0].differs(handle))))
    }

    /// Takes out the writable chunks among those that were found, and returns all of them.
    pub fn remove(&mut self, found: &Found) -> Vec<Chunk<'p>> {
        let removed = found.parts.iter().map(|&(at, used)| Chunk { held: used, ..self.chunks[at].clone() }).collect();
        for &(at, used) in &found.parts {
            let chunk = &mut self.chunks[at];
            if chunk.is_writable() {
                chunk.held = chunk.held.and(used.not());
            }
        }
        self.restrict(|_| Term::TRUE);
        removed
    }

    /// Keeps each chunk only under the condition that `keep` gives.
    pub fn restrict(&mut self, mut keep: impl FnMut(&Chunk<'p>) -> Term) {
        self.chunks.retain_mut(|chunk| {
            chunk.held = chunk.held.and(keep(chunk));
            chunk.held != Term::FALSE
        });
    }

    /// Adds a chunk, and returns what follows from any that is held at the very same address.
    pub fn add(&mut self, new: Chunk<'p>) -> Term {
        let mut learned = Term::TRUE;
        if new.held == Term::FALSE {
            return learned;
        }
        let mut twin = None;
        for (at, old) in self.chunks.iter().enumerate() {
            if old.key != Key::Cell || new.key != Key::Cell || old.inputs != new.inputs {
                continue;
            }
            let agree =
                if old.is_owned() && new.is_owned() { Term::FALSE } else { old.outputs[0].equals(new.outputs[0]) };
            learned = learned.and(Term::all([old.held, new.held, old.usable()]).implies(agree));
            if old.tenure == new.tenure && old.inside == new.inside && old.debts.is_empty() && new.debts.is_empty() {
                twin = Some(at);
            }
        }
        match twin.map(|at| &mut self.chunks[at]) {
            Some(old) => {
                old.outputs = [old.held.choose(old.outputs[0], new.outputs[0])].into();
                old.fenced = old.held.choose(old.fenced, new.fenced);
                old.held = old.held.or(new.held);
            }
            None => self.chunks.push(new),
        }
        learned
    }

    /// A release fence does not cover what is used after it.
    pub fn note_use(&mut self, address: Term) {
        for chunk in self.chunks.iter_mut().filter(|chunk| chunk.key == Key::Cell && chunk.fenced != Term::FALSE) {
            chunk.fenced = chunk.fenced.and(chunk.inputs[0].differs(address));
        }
    }

    /// A callee that is shown a share may use all that it lends.
    pub fn note_use_of_lent(&mut self) {
        let lent = self.chunks.iter_mut().filter(|chunk| matches!(chunk.tenure, Tenure::Lent { .. }));
        lent.for_each(|chunk| chunk.fenced = Term::FALSE);
    }

    /// Gives the cell at this address a chunk, if it is among the blank ones.
    pub fn carve(&mut self, address: Term) {
        if self.blank != Term::FALSE {
            let held = self.blank.substitute(&[(Term::INDEX, address)]);
            self.blank = self.blank.and(Term::INDEX.differs(address));
            self.chunks.push(Chunk::cell(address, Term::fresh(Sort::Int), held, Tenure::Owned));
            self.restrict(|_| Term::TRUE);
        }
    }

    /// Adds resources that were taken out before.
    pub fn put_back(&mut self, other: &Heap<'p>) -> Term {
        self.blank = self.blank.or(other.blank);
        for holding in &other.guards.0 {
            self.guards.add(holding.id, holding.key, holding.amount, holding.hold);
        }
        Term::all(other.chunks.iter().map(|chunk| self.add(chunk.clone())).collect::<Vec<_>>())
    }

    /// That a lent cell has the content of any other chunk at its address.
    pub fn names_agree(&self) -> Term {
        let lent = self.chunks.iter().filter(|chunk| matches!(chunk.tenure, Tenure::Lent { .. }));
        Term::all(lent.flat_map(|lent| {
            let cells = self.chunks.iter().filter(|other| other.key == Key::Cell);
            cells.map(|other| {
                lent.held.and(other.is(Key::Cell, &lent.inputs)).implies(lent.outputs[0].equals(other.outputs[0]))
            })
        }))
    }

    /// What follows from holding all these cells at once.
    ///
    /// Cells that are lent or under a loan may be other names for any cell. A cell that is not paid for
    /// says nothing, since knowing where it is *not* would tell of another region without an acquire.
    pub fn separation(&self) -> Term {
        // Each owned cell gets a colour of its own, which takes linearly many facts.
        let colouring = format!("colour {}", Term::fresh(Sort::Int).number());
        let contents = format!("contents by {colouring}");
        let shared = self.chunks.iter().filter(|chunk| !chunk.is_owned()).count();
        let mut facts = Vec::new();
        for (at, chunk) in self.chunks.iter().enumerate().filter(|(_, chunk)| chunk.key == Key::Cell) {
            let address = chunk.inputs[0];
            facts.push(chunk.held.implies(Term::int(0).less(address)));
            let colour = match chunk.tenure {
                Tenure::Owned => at as i128 + 1,
                Tenure::Borrowed(None) | Tenure::Frozen(_) => 0,
                Tenure::Borrowed(Some(_)) | Tenure::Lent { .. } => continue,
            };
            let coloured = Term::apply(&colouring, vec![address]).equals(Term::int(colour));
            let content = Term::apply(&contents, vec![address]).equals(chunk.outputs[0]);
            let coloured = if colour == 0 && shared > 1 { coloured.and(content) } else { coloured };
            let outside_blank = self.blank.substitute(&[(Term::INDEX, address)]).not();
            facts.push(chunk.held.and(chunk.usable()).implies(coloured.and(outside_blank)));
        }
        Term::all(facts)
    }
}
