//! Interference with a region that has collections. Its queries are slow, so they leave out the path, and are kept.

use super::interference::inductive_part;
use super::{Ours, fresh_params, pairs};
use crate::engine::Engine;
use crate::engine::state::{GuardKey, Known};
use crate::lang::{Builtin, Collection, Sort};
use crate::solver::Facts;
use crate::term::{FastMap, Term};

/// What no step undoes, as a relation between the generic region's state and the `later` one. It is reflexive and
/// transitive, so it holds across any number of steps.
pub(in crate::engine) struct Growth {
    later: Vec<Term>,
    holds: Term,
    /// Whether each field is a collection.
    collections: Vec<bool>,
    /// What else lasts, by the guards that the thread holds and the facts that are tried.
    lasting: FastMap<Vec<Term>, Term>,
}

impl<'p> Engine<'p> {
    /// What holds between the region's state and any later one.
    pub(in crate::engine) fn growth(&mut self, known: &Known, later: &[Term]) -> Term {
        let renaming = self.types[known.region].generic.renamed_to(known);
        let growth = self.find_growth(known.region);
        growth.holds.substitute(&[renaming, pairs(&growth.later, later)].concat())
    }

    pub(in crate::engine) fn has_collection(&mut self, region: usize) -> bool {
        self.find_growth(region).collections.contains(&true)
    }

    /// What other threads preserve, between the region's state and a later one.
    pub(in crate::engine) fn lasting(&mut self, known: &Known, then: &[Term], ours: &Ours<'p>) -> Term {
        let (region, generic) = (known.region, self.types[known.region].generic.clone());
        let (start, later) =
            (Known { when: Term::TRUE, ..known.at(&generic.state) }, self.find_growth(region).later.clone());
        let candidates = self.candidates(&start, &later, ours);
        let declared = self.declaration(known).guards.declared();
        let purses = [&ours.exclusive].into_iter().chain(&ours.shared);
        let held = purses.flat_map(|purse| declared.iter().map(|guard| purse.amount(GuardKey::of(guard))));
        let key: Vec<_> = held.chain([start.id]).chain(start.args.iter().chain(&candidates).copied()).collect();
        let lasting = match self.find_growth(region).lasting.get(&key) {
            Some(&known) => known,
            None => {
                let (actions, next): (Vec<_>, _) =
                    (self.declaration(known).actions.iter().collect(), known.fresh_state());
                let growth = self.growth(&start, &later);
                let step =
                    Facts::default().with(self.foreign_step(&start.at(&later), &next, &actions, ours).and(growth));
                let kept = inductive_part(self.solver.aside(), &step, candidates, &pairs(&later, &next));
                let lasting = Term::all(self.without_redundant(kept, &start.state, &later)).and(growth);
                *self.find_growth(region).lasting.entry(key).or_insert(lasting)
            }
        };
        lasting.substitute(&[pairs(&generic.state, &known.state), pairs(&later, then)].concat())
    }

    fn updates_of_fields(&self, region: usize) -> Vec<Vec<Term>> {
        let generic = &self.types[region].generic;
        let actions = self.declaration(generic).actions.iter();
        let steps: Vec<_> = actions.map(|action| self.transition(generic, action, &fresh_params(action))).collect();
        (0..generic.state.len()).map(|at| steps.iter().filter_map(|step| step.after[at]).collect()).collect()
    }

    fn find_growth(&mut self, region: usize) -> &mut Growth {
        let growth = self.types[region].growth.take().unwrap_or_else(|| self.new_growth(region));
        self.types[region].growth.insert(growth)
    }

    fn new_growth(&mut self, region: usize) -> Growth {
        let generic = self.types[region].generic.clone();
        let (later, mut kept) = (generic.fresh_state(), Vec::new());
        let updates = self.updates_of_fields(region);
        let collections: Vec<_> =
            updates.iter().map(|values| values.iter().any(|value| value.kind().is_some())).collect();
        if collections.contains(&true) {
            let actions: Vec<_> = self.declaration(&generic).actions.iter().collect();
            let step = Facts::default().with(self.foreign_step(&generic, &later, &actions, &Ours::default()));
            for (at, values) in updates.into_iter().enumerate() {
                let Some(kind) = values.iter().find_map(|value| value.kind()) else { continue };
                let (now, then, solver) = (generic.state[at], later[at], self.solver.aside());
                let mut holds = |relation: &Term| solver.proves(&step, *relation);
                let within = [[now, then], [then, now]].map(|sides| Term::builtin(Builtin::Within(kind), &sides));
                if let Some(relation) = within.into_iter().find(&mut holds) {
                    kept.push(relation);
                } else if kind == Collection::Map {
                    let width = values.iter().map(|value| value.inserted_width()).max().unwrap_or(1);
                    kept.extend(entry_growth(now, then, width, &mut holds));
                }
            }
        }
        Growth { later, holds: Term::all(kept), collections, lasting: FastMap::default() }
    }

    /// Whether a field's order as an integer means nothing.
    pub(in crate::engine) fn is_collection(&self, region: usize, field: usize) -> bool {
        self.types[region].growth.as_ref().is_some_and(|growth| growth.collections[field])
    }
}

/// That a map keeps its keys, with how each part of their values may change.
fn entry_growth(now: Term, then: Term, width: usize, holds: &mut impl FnMut(&Term) -> bool) -> Option<Term> {
    let key = Term::fresh(Sort::Int);
    let of_each = |fact: Term| {
        Term::forall(&[key], now.has(Collection::Map, key).implies(then.has(Collection::Map, key).and(fact)))
    };
    if !holds(&of_each(Term::TRUE)) {
        return None;
    }
    let parts = now.at(key).unpaired(width).into_iter().zip(then.at(key).unpaired(width));
    let trends = parts.filter_map(|(old, new)| {
        let same = old.equals(new);
        let trends = [same, same.or(old.is_zero()), same.or(new.is_zero()), old.at_most(new), new.at_most(old)];
        trends.into_iter().find(|trend| holds(&of_each(*trend)))
    });
    Some(of_each(Term::all(trends.collect::<Vec<_>>())))
}
