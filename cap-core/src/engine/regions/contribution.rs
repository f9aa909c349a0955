//! What a region's contributions add to its proofs and steps (Nanevski, sections 2.3 and 2.4).

use super::{field_number, fresh_params};
use crate::Code;
use crate::engine::report::Blame;
use crate::engine::state::{GuardKey, Hold, Known, Monoid, Purse, State};
use crate::engine::{Engine, Proof, Rule};
use crate::lang::{Action, GuardKind, Sort};
use crate::term::Term;

/// One contribution of a region.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Contribution<'p> {
    pub key: GuardKey<'p>,
    pub monoid: Monoid,
    /// The field that is its total.
    pub field: usize,
}

impl<'p> Engine<'p> {
    pub(in crate::engine) fn contributions(&self, region: usize) -> Vec<Contribution<'p>> {
        let declaration = &self.program.regions[region];
        let guards = declaration.guards.declared().into_iter();
        guards
            .filter_map(|guard| {
                let GuardKind::Contribution(number) = guard.kind else { return None };
                let (key, field) = (GuardKey::of(guard), field_number(declaration, &guard.name));
                Some(Contribution { key, monoid: Monoid::numbered(number), field })
            })
            .collect()
    }

    /// The contributions that an action needs a view of, in the order of its variables for them.
    pub(in crate::engine) fn viewed(&self, region: usize, action: &Action) -> Vec<Contribution<'p>> {
        let all = self.contributions(region);
        action.views.iter().filter_map(|(name, _)| all.iter().find(|one| one.key.name == name).copied()).collect()
    }

    /// That the totals are valid, and what the views in a purse say of them. It must not be negated.
    pub(in crate::engine) fn views_bound_totals(&self, known: &Known, purse: &Purse<'p>) -> Term {
        let each = self.contributions(known.region).into_iter();
        Term::all(each.map(|Contribution { key, monoid, field }| {
            monoid.is_valid(known.state[field]).and(monoid.bounds_total(purse.amount(key), known.state[field]))
        }))
    }

    pub(in crate::engine) fn assume_totals(&self, state: &mut State<'p>, known: &Known) {
        let purse = state.heap.guards.purse(known.id, Hold::Owned);
        state.assume(known.when.implies(self.views_bound_totals(known, &purse)));
        for one in self.contributions(known.region).into_iter().filter(|_| !self.enforces(Rule::WholeView)) {
            let view = purse.amount(one.key);
            state.assume(one.key.is_some(view).implies(view.view_parts()[1].equals(known.state[one.field])));
        }
    }

    /// What an action makes of the acting thread's own parts: its update of each total, done to that part instead.
    pub(in crate::engine) fn contributed(&self, known: &Known, action: &'p Action, inputs: &[Term]) -> Vec<Term> {
        let each = self.viewed(known.region, action).into_iter().zip(&inputs[action.params.len()..]);
        let updated = |(one, &own): (Contribution, &Term)| {
            let mut state = known.state.to_vec();
            state[one.field] = own;
            self.transition(&known.at(&state), action, inputs).after[one.field].unwrap_or(own)
        };
        each.map(updated).collect()
    }

    /// Proves the monoids' laws, and that each update is local, in a state where the region's invariant holds.
    pub(super) fn prove_contributions(&mut self, state: &State<'p>, known: &Known) -> Proof<()> {
        let declaration = self.declaration(known);
        for guard in declaration.guards.declared() {
            if let GuardKind::Contribution(number) = guard.kind {
                self.prove_monoid(number)?;
            }
        }
        for action in &declaration.actions {
            let viewed = self.viewed(known.region, action);
            let own: Vec<_> = viewed.iter().map(|_| Term::fresh(Sort::Int)).collect();
            let inputs = [fresh_params(action), own.clone()].concat();
            let (step, mut state) = (self.transition(known, action, &inputs), state.clone());
            let others: Vec<_> = viewed.iter().map(|_| Term::fresh(Sort::Int)).collect();
            state.assume(step.enabled);
            for ((one, &own), &other) in viewed.iter().zip(&own).zip(&others) {
                state.assume(one.monoid.completes(own, other, known.state[one.field]));
            }
            for ((one, new), other) in viewed.iter().zip(self.contributed(known, action, &inputs)).zip(others) {
                let total = step.after[one.field].unwrap_or(known.state[one.field]);
                let message = format!(
                    "the action `{}` may not be local: made to one thread's part of `{}`, its update may clash with \
                     the other threads' parts, or not add up to the new total",
                    action.name, one.key.name
                );
                let blame = Blame::new(Code::Contribution, action.span, message);
                self.require(&state, one.monoid.completes(new, other, total), &blame)?;
            }
        }
        Ok(())
    }

    fn prove_monoid(&mut self, number: usize) -> Proof<()> {
        let (monoid, declared) = (Monoid::numbered(number), &self.program.monoids[number]);
        let [first, second, third] = [(); 3].map(|()| Term::fresh(Sort::Int));
        let (fit, both, latter) = (monoid.fits(first, second), monoid.join(first, second), monoid.join(second, third));
        let regrouped = monoid.fits(second, third).and(monoid.completes(first, latter, monoid.join(both, third)));
        let laws = [
            ("its empty value may not be valid", monoid.is_valid(monoid.empty)),
            ("joining the empty value may change a value", fit.implies(monoid.completes(first, monoid.empty, first))),
            ("joining may not be commutative", fit.implies(monoid.completes(second, first, both))),
            ("joining may give a value that is not valid", fit.implies(monoid.is_valid(both))),
            ("joining may not be associative", fit.and(monoid.fits(both, third)).implies(regrouped)),
        ];
        laws.into_iter().try_for_each(|(fault, law)| {
            let message = format!("`{}` may not be a partial commutative monoid: {fault}", declared.name);
            self.require(&State::default(), law, &Blame::new(Code::Contribution, declared.span, message))
        })
    }
}
