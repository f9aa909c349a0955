//! Positions that go round a ring.
//!
//! Z3 is very slow on remainders of unbounded integers, and cannot decide them if the divisor is unknown. What a ring
//! needs of them is linear: a position is less than one length past the start of its lap, and two laps start at the
//! same position, one length apart, or at least two.

use super::{FastMap, Op, Term};
use std::rc::Rc;

const NAME: &str = "lap";

/// Remembers which laps each term speaks of.
#[derive(Default)]
pub(crate) struct Laps(FastMap<Term, Rc<[Term]>>);

pub(super) fn is_lap(op: &Op) -> bool {
    matches!(op, Op::Apply(name) if &**name == NAME)
}

impl Term {
    /// The greatest multiple of a positive `length` that is at most this position.
    pub fn lap(self, length: Term) -> Term {
        match (self.as_int(), length.as_int()) {
            (Some(position), Some(length)) if length > 0 => Term::int(position - position.rem_euclid(length)),
            _ => Term::apply(NAME, vec![self, length]),
        }
    }
}

impl Laps {
    pub fn of(&mut self, term: Term) -> Rc<[Term]> {
        if !term.divides() {
            return Rc::new([]);
        }
        if let Some(known) = self.0.get(&term) {
            return known.clone();
        }
        let node = term.node();
        let mut found: Vec<_> = node.args.iter().flat_map(|&arg| self.of(arg).to_vec()).collect();
        found.extend(is_lap(&node.op).then_some(term));
        found.sort_unstable();
        found.dedup();
        self.0.entry(term).or_insert(found.into()).clone()
    }

    /// What holds of a lap by itself, and beside the others.
    pub fn facts(lap: Term, others: impl Iterator<Item = Term>) -> Term {
        let (position, length, zero) = (lap.node().args[0], lap.node().args[1], Term::int(0));
        // Each gap is ruled out by inequalities alone, which the solver propagates without a search.
        let apart = |other: Term| {
            let gaps = [(lap, other), (other, lap)].map(|(first, later)| {
                let (next, after) = (first.add(length), first.add(length).add(length));
                later.at_most(first).or(next.at_most(later)).and(later.at_most(next).or(after.at_most(later)))
            });
            Term::all(gaps)
        };
        let others = others.filter(|other| other.node().args[1] == length).chain([zero]);
        let within = [lap.at_most(position), position.less(lap.add(length))];
        zero.less(length).implies(Term::all(others.map(apart).chain(within)))
    }
}
