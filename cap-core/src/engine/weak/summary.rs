//! What holds of every history of a weak region, whichever threads made it.

use super::Rule;
use crate::engine::Engine;
use crate::engine::regions::{Ours, pairs};
use crate::engine::state::{GuardKey, Hold, Known, State};
use crate::lang::{Action, AtomicUse, FieldKind, GuardKind};
use crate::solver::Facts;
use crate::term::{FastMap, Term};

#[derive(Default)]
pub(in crate::engine) struct Summary {
    reach: Option<Reach>,
    /// For an action and a guard, by their numbers, whether the one can take the other out of the region.
    withdraws: FastMap<(usize, usize), bool>,
}

/// A relation between the generic region's state and any `later` one.
#[derive(Clone)]
struct Reach {
    hints: usize,
    later: Vec<Term>,
    holds: Term,
}

impl Summary {
    pub fn forget_reach(&mut self) {
        self.reach = None;
    }
}

impl<'p> Engine<'p> {
    pub(in crate::engine) fn uses(&self, region: usize, field: usize) -> Option<AtomicUse> {
        match self.program.regions[region].fields[field].kind {
            FieldKind::Atomic { uses, .. } => Some(uses),
            FieldKind::Abstract | FieldKind::Ghost { .. } | FieldKind::Derived => None,
        }
    }

    /// What follows if any number of steps lead from one state of the region to another.
    pub(super) fn reach(&mut self, known: &Known, from: &[Term], to: &[Term]) -> Term {
        let info = &self.types[known.region];
        let (generic, hints) = (info.generic.clone(), info.hints.len());
        let reach = match info.summary.reach.clone().filter(|reach| reach.hints == hints) {
            Some(reach) => reach,
            None => {
                let (later, next) = (generic.fresh_state(), generic.fresh_state());
                let actions: Vec<_> = self.declaration(known).actions.iter().collect();
                let growth = self.growth(&generic, &later);
                let step = self.foreign_step(&generic.at(&later), &next, &actions, &Ours::default()).and(growth);
                let candidates = self.candidates(&generic, &later, &Ours::default());
                let kept = self.keep_inductive(&Facts::default(), candidates, &later, &next, step);
                let holds = Term::all(self.without_redundant(kept, &generic.state, &later)).and(growth);
                let reach = Reach { hints, later, holds };
                self.types[known.region].summary.reach = Some(reach.clone());
                reach
            }
        };
        let mut renaming = generic.renamed_to(&known.at(from));
        renaming.extend(pairs(&reach.later, to));
        reach.holds.substitute(&renaming)
    }

    /// The guards whose holder has passed every write to the field that was made before it held them.
    pub(super) fn anchors(&mut self, region: usize, field: usize) -> Vec<GuardKey<'p>> {
        let declaration = &self.program.regions[region];
        let keys: Vec<_> = declaration.guards.declared().into_iter().map(GuardKey::of).collect();
        if !self.enforces(Rule::Anchoring) {
            return keys;
        }
        let writers = self.writers(region, field);
        let writes = |action: &Action| writers.iter().any(|writer| std::ptr::eq(*writer, action));
        let others: Vec<_> = (0..declaration.actions.len()).filter(|&at| !writes(&declaration.actions[at])).collect();
        let mut anchors = Vec::new();
        for (guard, &key) in keys.iter().enumerate() {
            // A view changes with its holder's steps, so it says nothing of the states before those.
            if matches!(key.kind, GuardKind::Contribution(_)) {
                continue;
            }
            if self.protects(region, key, field) || !others.iter().any(|&action| self.withdraws(region, action, guard))
            {
                anchors.push(key);
            }
        }
        // One guard may have been traded for another since.
        if self.types[region].has_sum && anchors.len() < keys.len() { Vec::new() } else { anchors }
    }

    /// Whether every write to a stored field needs this unique guard. It is then kept up to date with
    /// the field wherever it goes, which takes a release and an acquire if it goes by another field.
    pub(super) fn protects(&self, region: usize, key: GuardKey<'p>, field: usize) -> bool {
        let stored = self.uses(region, field).is_some_and(|uses| !uses.only_updated);
        let writers = self.writers(region, field);
        let unique = key.kind == GuardKind::Unique && !self.types[region].has_sum;
        stored && unique && !writers.is_empty() && writers.iter().all(|action| needs(action, key))
    }

    /// Whether the thread holds a unique guard that every write to the field needs, and that no action takes out of the
    /// region. Such a guard has come along happens-before, from each thread that wrote.
    pub(super) fn is_sole_writer(&mut self, state: &State<'p>, known: &Known, field: usize) -> Term {
        let (declaration, writers) = (self.declaration(known), self.writers(known.region, field));
        let mut holds = Term::FALSE;
        for (guard, key) in declaration.guards.declared().into_iter().map(GuardKey::of).enumerate() {
            let is_needed = key.kind == GuardKind::Unique && writers.iter().all(|action| needs(action, key));
            let held = state.heap.guards.purse(known.id, Hold::Owned).amount(key);
            if is_needed
                && held != Term::FALSE
                && !self.types[known.region].has_sum
                && !(0..declaration.actions.len()).any(|action| self.withdraws(known.region, action, guard))
            {
                holds = holds.or(held);
            }
        }
        holds
    }

    /// Whether each write to `carrier` releases all earlier writes to `field`.
    pub(super) fn carries(&self, region: usize, carrier: usize, field: usize) -> bool {
        let keys = self.program.regions[region].guards.declared().into_iter().map(GuardKey::of);
        let protecting: Vec<_> = keys.filter(|&key| self.protects(region, key, field)).collect();
        let is_current = |action: &&Action| protecting.iter().any(|&key| needs(action, key));
        self.uses(region, carrier).is_some_and(|uses| uses.released)
            && self.writers(region, carrier).iter().all(is_current)
    }

    fn withdraws(&mut self, region: usize, action: usize, guard: usize) -> bool {
        if let Some(&known) = self.types[region].summary.withdraws.get(&(action, guard)) {
            return known;
        }
        let (generic, declaration) = (self.types[region].generic.clone(), &self.program.regions[region]);
        let key = GuardKey::of(declaration.guards.declared()[guard]);
        let actions = [&declaration.actions[action]];
        let (step, shapes) = self.foreign_placed_step(&generic, &generic.fresh_state(), &actions, &Ours::default());
        let [before, after] = shapes.map(|shape| shape.heap.guards.purse(generic.id, Hold::Owned).amount(key));
        let withdraws = self.solver.aside().allows(&Facts::default(), step.and(key.contains(after, before).not()));
        self.types[region].summary.withdraws.insert((action, guard), withdraws);
        withdraws
    }
}

fn needs(action: &Action, key: GuardKey) -> bool {
    action.by.iter().any(|guard| guard.name == key.name && guard.amount.kind() == key.kind)
}
