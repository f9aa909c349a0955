//! Interference: weakening what is known of each region by all that other threads may do.
//!
//! An action is one step. What survives any number of them is the largest set of candidate facts that
//! one step preserves (the Houdini algorithm).

use super::Ours;
use crate::engine::Engine;
use crate::engine::assertions::{Leaf, Producing, learn_region};
use crate::engine::state::{GuardKey, Known, Purse, State};
use crate::lang::{GuardKind, Sort};
use crate::solver::{Facts, Solver};
use crate::term::Term;

/// Only the latest of the user's facts, and so many undecided guards, give candidates.
const MOST_HINTS: usize = 48;
const MOST_CONTEXTS: usize = 3;

impl<'p> Engine<'p> {
    /// Brings the regions' states up to the thread's next step.
    pub(in crate::engine) fn settle(&mut self, state: &mut State<'p>) {
        if !state.settled {
            self.interfere(state, false);
        }
    }

    /// Lets other threads run. With `lent_out`, they may use guards that a callee has borrowed.
    pub(in crate::engine) fn interfere(&mut self, state: &mut State<'p>, lent_out: bool) {
        self.weaken(state, |_| true, lent_out);
        state.settled = true;
    }

    pub(in crate::engine) fn interfere_with(&mut self, state: &mut State<'p>, ids: &[Term]) {
        self.weaken(state, |known| ids.contains(&known.id), false);
    }

    fn weaken(&mut self, state: &mut State<'p>, chosen: impl Fn(&Known) -> bool, lent_out: bool) {
        let mut changed = false;
        for mut known in std::mem::take(&mut state.regions) {
            if chosen(&known) {
                let ours = Ours::of(&state.heap.guards, known.id, lent_out);
                let later = self.later_state(state, &known, &ours);
                changed |= *later != *known.state;
                known.state = later.into();
            }
            learn_region(state, known);
        }
        if changed {
            self.peek(state);
        }
    }

    fn later_state(&mut self, state: &mut State<'p>, known: &Known, ours: &Ours<'p>) -> Vec<Term> {
        let declaration = self.declaration(known);
        let actions: Vec<_> = declaration.actions.iter().collect();
        let facts = state.facts.with(known.when);
        let (next, later) = (known.fresh_state(), known.fresh_state());
        let generic = self.types[known.region].generic.state.clone();
        if self.has_collection(known.region) {
            let preserved = self.lasting(known, &generic, ours);
            return self.state_that_preserves(state, known, ours, preserved);
        }
        let first = self.foreign_step(known, &next, &actions, ours);
        let moves = first.and(Term::all_equal(&known.state, &next).not());
        if !self.solver.allows(&facts, moves) {
            self.supersede(state, known, ours, &Term::all_equal(&known.state, &generic));
            return known.state.to_vec();
        }
        let may_have =
            |by: &[(GuardKey<'p>, Term)]| Purse::coexist(&declaration.guards, &[&ours.exclusive, &Purse(by.to_vec())]);
        let direct = self.layout(known.region).is_none().then(|| self.abstract_steps(known, &generic, &may_have));
        let preserved = match direct {
            Some(closure) if self.types[known.region].finite.is_some() || self.is_transitive(known.region, ours) => {
                closure
            }
            _ => {
                let step = self.foreign_step(&known.at(&generic), &later, &actions, ours);
                let mut kept = self.keep_inductive(&facts, direct.into_iter().collect(), &generic, &later, step);
                if kept.is_empty() {
                    let candidates = self.candidates(known, &generic, ours);
                    kept = self.keep_inductive(&facts, candidates, &generic, &later, step);
                    kept = self.without_redundant(kept, &known.state, &generic);
                    kept.push(Term::all_equal(&known.state, &generic).or(moves));
                }
                Term::all(kept)
            }
        };
        self.state_that_preserves(state, known, ours, preserved)
    }

    /// A later state of the region. `preserved` says of the generic state how it relates to the present one.
    fn state_that_preserves(
        &mut self,
        state: &mut State<'p>,
        known: &Known,
        ours: &Ours<'p>,
        preserved: Term,
    ) -> Vec<Term> {
        let generic = self.types[known.region].generic.state.clone();
        self.supersede(state, known, ours, &preserved);
        let is_fixed = |at: usize| preserved.conjuncts().contains(&known.state[at].equals(generic[at]));
        let later: Vec<_> = known
            .fresh_state()
            .into_iter()
            .enumerate()
            .map(|(at, fresh)| if is_fixed(at) { known.state[at] } else { fresh })
            .collect();
        state.assume(known.when.implies(preserved.substitute(&pairs(&generic, &later))));
        later
    }

    /// Whether two steps of other threads on an abstract region are always one, as Caper requires of its users.
    fn is_transitive(&mut self, region: usize, ours: &Ours<'p>) -> bool {
        let generic = self.types[region].generic.clone();
        let algebra = &self.declaration(&generic).guards;
        let may_have = |by: &[(GuardKey<'p>, Term)]| Purse::coexist(algebra, &[&ours.exclusive, &Purse(by.to_vec())]);
        let held: Vec<_> =
            algebra.declared().into_iter().map(|guard| ours.exclusive.amount(GuardKey::of(guard))).collect();
        if let Some(&known) = self.types[region].transitive.get(&held) {
            return known;
        }
        let (second, third) = (generic.fresh_state(), generic.fresh_state());
        let [first, next, both] = [(&generic.state[..], &second), (&second, &third), (&generic.state, &third)]
            .map(|(from, to)| self.abstract_steps(&generic.at(from), to, &may_have));
        let transitive = self.solver.aside().proves(&Facts::default(), first.and(next).implies(both));
        self.types[region].transitive.insert(held, transitive);
        transitive
    }

    /// The largest subset of the candidates, which speak of `before`, that `step` preserves.
    pub(in crate::engine) fn keep_inductive(
        &mut self,
        facts: &Facts,
        candidates: Vec<Term>,
        before: &[Term],
        after: &[Term],
        step: Term,
    ) -> Vec<Term> {
        inductive_part(&mut self.solver, &facts.with(step), candidates, &pairs(before, after))
    }

    /// Drops the facts that follow from how each field by itself may change. They would slow every later query.
    pub(in crate::engine) fn without_redundant(&mut self, facts: Vec<Term>, now: &[Term], later: &[Term]) -> Vec<Term> {
        let simple = trends(now, later);
        let (mut kept, rest): (Vec<_>, Vec<_>) = facts.into_iter().partition(|fact| simple.contains(fact));
        let broken: Vec<_> = rest.iter().map(|fact| fact.not()).collect();
        let matter = self.solver.aside().allows_each(&Facts::default().with(Term::all(kept.clone())), &broken);
        kept.extend(rest.into_iter().zip(matter).filter(|(_, matters)| *matters).map(|(fact, _)| fact));
        kept
    }

    /// Facts that may relate the region's present state to a `later` one. All hold if nothing changes.
    pub(in crate::engine) fn candidates(&self, known: &Known, later: &[Term], ours: &Ours<'p>) -> Vec<Term> {
        let mut candidates = trends(&known.state, later);
        for at in (0..later.len()).filter(|&at| self.is_collection(known.region, at)) {
            candidates.retain(|&trend| {
                ![known.state[at].at_most(later[at]), later[at].at_most(known.state[at])].contains(&trend)
            });
        }
        let generic = &self.types[known.region].generic;
        let conditions = self.conditions(known.region, ours);
        let now = Term::substitute_each(&conditions, &generic.renamed_to(known));
        let then = Term::substitute_each(&conditions, &generic.renamed_to(&known.at(later)));
        candidates.extend(now.into_iter().zip(then).map(|(now, then)| now.implies(then)));
        let held = ours.exclusive.0.iter().flat_map(|&(key, amount)| [key.is_some(amount), key.is_full(amount)]);
        let mut contexts: Vec<_> = held.filter(|held| ![Term::TRUE, Term::FALSE].contains(held)).collect();
        contexts.dedup();
        for (context, candidate) in contexts
            .into_iter()
            .take(MOST_CONTEXTS)
            .flat_map(|context| candidates.clone().into_iter().map(move |fact| (context, fact)))
            .collect::<Vec<_>>()
        {
            candidates.push(context.implies(candidate));
        }
        candidates.retain(|&candidate| candidate != Term::TRUE);
        candidates.sort_unstable();
        candidates.dedup();
        candidates
    }

    /// Conditions on the generic region that are worth tracking.
    pub(in crate::engine) fn conditions(&self, region: usize, ours: &Ours<'p>) -> Vec<Term> {
        let info = &self.types[region];
        let mut hints: Vec<_> = info.hints.iter().rev().take(MOST_HINTS).copied().collect();
        for (_, set) in ours.exclusive.0.iter().filter(|entry| entry.0.kind == GuardKind::Indexed) {
            for bound in set.atoms_with(&[Term::INDEX]) {
                let counters = info.generic.state.iter().filter(|field| field.sort() == Sort::Int);
                hints.extend(counters.map(|&field| bound.substitute(&[(Term::INDEX, field)])));
            }
        }
        let mut conditions = Vec::new();
        for hint in hints {
            conditions.push(hint);
            let differences = hint.atoms_with(&info.generic.state).into_iter().filter_map(Term::compared);
            let differences = differences.filter(|_| !hint.has_builtin());
            conditions
                .extend(differences.flat_map(|gap| [gap.is_zero(), gap.at_most_zero(), gap.neg().at_most_zero()]));
        }
        conditions.extend(conditions.clone().into_iter().map(Term::not));
        conditions.sort_unstable();
        conditions.dedup();
        conditions
    }

    /// Learns what follows from the closed regions owning their interpretations beside what is held.
    pub(in crate::engine) fn peek(&mut self, state: &mut State<'p>) {
        state.regions.clone().iter().for_each(|known| self.assume_totals(state, known));
        // Weak regions share no timeline with the others, so each is looked at alone.
        let (weak, sequential): (Vec<_>, Vec<_>) =
            state.regions.iter().cloned().partition(|known| self.is_weak(known.region));
        for group in weak.chunks(1).chain([&sequential[..]]).filter(|group| !group.is_empty()) {
            let mut scratch = state.clone();
            let mut earlier: Vec<_> = state.open.iter().map(|open| open.known.clone()).collect();
            let mut contents = Vec::new();
            for known in group {
                let again = Term::any(earlier.iter().map(|other| other.is(known.region, known.id)));
                let when = Term::all([known.when, again.not(), self.is_in_reach(&state.heap, known)]);
                contents.push((self.contents(known).without(&mut Vec::new(), &is_of_unnamed_region), when));
                earlier.push(known.clone());
            }
            self.produce_each(&mut scratch, &contents, Producing::Inside);
            state.assume(scratch.facts.since(&state.facts));
        }
    }
}

/// The largest subset of the candidates that still holds with the `stepped` values, if it held before.
pub(super) fn inductive_part(
    solver: &mut Solver,
    facts: &Facts,
    candidates: Vec<Term>,
    stepped: &[(Term, Term)],
) -> Vec<Term> {
    let broken = Term::substitute_each(&candidates, stepped).into_iter().map(Term::not);
    let mut kept: Vec<_> = candidates.into_iter().zip(broken).collect();
    loop {
        let (assumed, broken): (Vec<_>, Vec<_>) = kept.iter().copied().unzip();
        let Some(lost) = solver.some_of(&facts.with(Term::all(assumed.clone())), &broken) else {
            return assumed;
        };
        let mut lost = lost.into_iter();
        kept.retain(|_| lost.next() == Some(false));
    }
}

pub(in crate::engine) fn pairs(from: &[Term], to: &[Term]) -> Vec<(Term, Term)> {
    from.iter().copied().zip(to.iter().copied()).collect()
}

/// Nothing follows for the thread from such a leaf, yet each may be an alias of all the others.
fn is_of_unnamed_region(leaf: &Leaf, existential: &[Term]) -> bool {
    matches!(leaf, Leaf::Region { id, .. } | Leaf::Guard { id, .. } if existential.contains(id))
        || matches!(leaf, Leaf::Content { address, .. } if address.mentions(existential))
}

/// That a field stays as it is, or moves one way only.
fn trends(now: &[Term], later: &[Term]) -> Vec<Term> {
    let each = now.iter().zip(later).flat_map(|(&now, &then)| match now.sort() {
        Sort::Int => [now.equals(then), now.at_most(then), then.at_most(now)],
        _ => [now.equals(then), now.implies(then), then.implies(now)],
    });
    each.collect()
}
