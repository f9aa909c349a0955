//! Two counts that lend one cell, where the last share of the first is always traded for a share of the second, as
//! with strong and weak references.
//!
//! Whoever makes that trade must acquire every return of the first count before it gives its new share up. So whoever
//! takes the cell in the end has acquired those returns through the second count.

use super::transfer::{Item, Step};
use super::{Debt, Rule};
use crate::engine::Engine;
use crate::engine::regions::Ours;
use crate::engine::state::{Chunk, GuardKey, Hold, Key, Known, State, Tenure};
use crate::lang::GuardDecl;
use crate::solver::Facts;
use crate::term::Term;

impl<'p> Engine<'p> {
    /// Each pair of lending guards such that a step which takes back the last share of the one hands out the other.
    fn relays(&mut self, region: usize) -> Vec<(&'p GuardDecl, &'p GuardDecl)> {
        let (generic, declaration) = (self.types[region].generic.clone(), &self.program.regions[region]);
        let mut lending = declaration.guards.declared();
        lending.retain(|guard| !guard.lends.is_empty());
        if lending.len() < 2 {
            return Vec::new();
        }
        let actions: Vec<_> = declaration.actions.iter().collect();
        let (step, shapes) = self.foreign_placed_step(&generic, &generic.fresh_state(), &actions, &Ours::default());
        let [before, after] = shapes.map(|shape| shape.heap.guards.purse(generic.id, Hold::Owned));
        let mut pairs: Vec<_> =
            lending.iter().flat_map(|&first| lending.iter().map(move |&second| (first, second))).collect();
        pairs.retain(|&(first, second)| {
            let (first, second) = (GuardKey::of(first), GuardKey::of(second));
            let is_last = first.is_full(after.amount(first)).and(first.is_full(before.amount(first)).not());
            let keeps = second.contains(after.amount(second), before.amount(second));
            first != second && !self.solver.aside().allows(&Facts::default(), Term::all([step, is_last, keeps]))
        });
        pairs
    }

    /// Whether the returns of this guard reach whoever takes this cell through another guard's.
    pub(super) fn is_relayed(&mut self, known: &Known, guard: GuardKey<'p>, cell: &Chunk<'p>) -> Term {
        let relays =
            self.relays(known.region).into_iter().filter(|(first, _)| cell.is_owned() && GuardKey::of(first) == guard);
        Term::any(
            relays
                .flat_map(|(_, second)| self.lent_addresses(known, second))
                .map(|address| cell.is(Key::Cell, &[address])),
        )
    }

    /// Charges a share that a step has been given for another with the returns that it must pass on.
    pub(super) fn charge_relay(&mut self, state: &mut State<'p>, history: &State<'p>, step: &Step<'_, 'p>) {
        let (known, before) = (step.known, &step.before.heap);
        for (first, second) in
            self.relays(known.region).into_iter().filter(|_| self.enforces(Rule::Acquire)).collect::<Vec<_>>()
        {
            let [returned, given] = [first, second].map(|guard| Item::Guard(known.id, GuardKey::of(guard)));
            let trades = returned.grows(&history.heap, before).and(given.grows(before, &history.heap));
            if !self.solver.allows(&state.facts, trades) {
                continue;
            }
            let history = State { facts: state.facts.with(trades), ..history.clone() };
            for debt in self.arrivals(&history, known, returned) {
                for chunk in &mut state.heap.chunks {
                    if let Tenure::Lent { id, guard, hold: Hold::Owned, .. } = chunk.tenure
                        && guard == GuardKey::of(second)
                    {
                        let only = |condition: Term| Term::all([trades, id.equals(known.id), condition]);
                        chunk.debts.push(Debt {
                            unacquired: only(debt.unacquired),
                            unseen: only(debt.unseen),
                            is_relayed: true,
                            ..debt.clone()
                        });
                    }
                }
            }
        }
    }
}
