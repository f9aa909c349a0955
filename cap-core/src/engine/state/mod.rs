//! What one path of the symbolic execution owns and knows.
//!
//! Every resource carries the condition under which it is held, so paths can always be merged, and
//! producing a conditional assertion never branches.

mod guards;
mod heap;
mod lifetimes;
mod merge;
mod monoid;

pub(super) use guards::{GuardKey, Hold, Holding, Holdings, Purse};
pub(super) use heap::{Chunk, Found, Heap, Key, Tenure};
pub(super) use lifetimes::{Loan, Touch};
pub(super) use monoid::{Monoid, whole_share};

use super::weak::Observation;
use crate::solver::Facts;
use crate::term::{FieldKey, Term};
use std::rc::Rc;

#[derive(Clone, Default)]
pub(super) struct State<'p> {
    pub facts: Facts,
    pub locals: Vec<Term>,
    pub heap: Heap<'p>,
    pub regions: Vec<Known>,
    /// Whether the regions' states are those of the thread's next step. If not, they are those of an
    /// earlier instant, since which the thread has held at least its present guards.
    pub settled: bool,
    pub open: Vec<Opened>,
    pub loans: Vec<Loan<'p>>,
    pub observations: Vec<Observation>,
    /// Whether the atomic block being run has accessed a placed region.
    pub accessed: bool,
}

/// A region that the thread knows of. Two of these may be one region.
#[derive(Clone)]
pub(super) struct Known {
    pub region: usize,
    pub id: Term,
    pub args: Rc<[Term]>,
    pub state: Rc<[Term]>,
    pub when: Term,
}

/// A region whose interpretation is in the heap for the present step.
#[derive(Clone)]
pub(super) struct Opened {
    /// The region as it was when it was opened.
    pub known: Known,
    /// The regions that its interpretation names.
    pub children: Vec<Term>,
}

impl Known {
    pub fn at(&self, state: &[Term]) -> Known {
        Known { state: state.into(), ..self.clone() }
    }

    /// Whether this is the region of that type and identifier.
    pub fn is(&self, region: usize, id: Term) -> Term {
        if self.region == region { self.when.and(self.id.equals(id)) } else { Term::FALSE }
    }

    pub fn fresh_state(&self) -> Vec<Term> {
        self.state.iter().map(|value| Term::fresh(value.sort())).collect()
    }
}

impl State<'_> {
    pub fn assume(&mut self, fact: Term) {
        self.facts.assume(fact);
    }

    /// The terms that decide which resources and regions are the same.
    pub fn values(&self) -> Vec<Term> {
        let regions =
            self.regions.iter().flat_map(|known| [&[known.id, known.when][..], &known.args, &known.state].concat());
        let chunks =
            self.heap.chunks.iter().flat_map(|chunk| [&[chunk.held][..], &chunk.inputs, &chunk.outputs].concat());
        regions.chain(chunks).collect()
    }

    /// Records a change of state under every name of the region.
    pub fn set_region(&mut self, changed: &Known, after: &[Term]) {
        for known in self.regions.iter_mut().filter(|known| known.region == changed.region) {
            let same = changed.when.and(known.id.equals(changed.id));
            known.state = known.state.iter().zip(after).map(|(&old, &new)| same.choose(new, old)).collect();
        }
    }
}

/// The value of a field among these regions, if one of them may have it.
pub(super) fn read_field(regions: &[Known], key: FieldKey, id: Term) -> Option<Term> {
    let mut value = None;
    for known in regions.iter().rev().filter(|known| known.region == key.region) {
        let here = known.state[key.field];
        value = match known.is(key.region, id) {
            Term::TRUE => return Some(here),
            Term::FALSE => value,
            same => Some(same.choose(here, value.unwrap_or_else(|| Term::fresh(here.sort())))),
        };
    }
    value
}
