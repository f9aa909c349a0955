//! Establishing a goal between steps: consuming it, after whatever ghost work makes that possible.

use super::{Appetite, Attempt, Claim, Outcome, Remainder, Task};
use crate::engine::report::Blame;
use crate::engine::state::{Known, State};
use crate::engine::{Engine, Proof};
use crate::term::Term;
use std::rc::Rc;

#[derive(Clone)]
pub(in crate::engine) struct Goal<'p> {
    pub claim: Rc<Claim<'p>>,
    /// Existential symbols of the claim whose values the caller wants.
    pub unknown: Vec<Term>,
    pub appetite: Appetite,
    /// As [`Attempt::returns`].
    pub returns: bool,
    pub blame: Blame,
}

impl<'p> Goal<'p> {
    pub fn new(claim: Rc<Claim<'p>>, blame: Blame) -> Self {
        Goal { claim, unknown: Vec::new(), appetite: Appetite::All, returns: false, blame }
    }

    /// Each attempt gets symbols of its own, since an earlier one on the same path may have constrained its.
    pub fn add_to(&self, attempt: &mut Attempt<'p>) {
        let mut names: Vec<_> = self.unknown.iter().map(|&symbol| (symbol, attempt.fresh_unknown(symbol))).collect();
        attempt.renamed.extend(&names);
        attempt.returns = self.returns;
        attempt.tasks.push(Task::new(self.claim.renamed(&mut names)));
    }

    pub fn attempt(&self, state: &State<'p>, may_create: bool) -> Attempt<'p> {
        let mut attempt = Attempt::new(state);
        attempt.may_create = may_create;
        self.add_to(&mut attempt);
        attempt
    }
}

impl<'p> Outcome<'p> {
    /// The state with what the goal took back in it.
    pub fn restored(&self, before: &State<'p>) -> State<'p> {
        let mut state = self.state.clone();
        if self.moved.created.is_empty() && before.open.is_empty() {
            state.heap = before.heap.clone();
        } else {
            state.heap.put_back(&self.moved.taken);
        }
        state
    }
}

impl<'p> Engine<'p> {
    /// Consumes the goal. Where that fails, it first moves resources in and out of regions (CAP's
    /// repartitioning). Each outcome comes with the state that it was consumed from.
    pub(in crate::engine) fn establish(
        &mut self,
        state: State<'p>,
        goal: &Goal<'p>,
    ) -> Proof<Vec<(Outcome<'p>, State<'p>)>> {
        let mut rest = match self.establish_directly(state.clone(), goal)? {
            Ok(outcomes) => return Ok(outcomes),
            Err(rest) => rest,
        };
        let causes = self.causes(rest.0);
        let failure = self.explain(&rest.1, &causes, &goal.blame);
        let Some(repartitioned) = self.repartition(state, goal, &causes)? else {
            return Err(self.with_values(failure));
        };
        let mut outcomes = Vec::new();
        for state in repartitioned {
            match self.establish_directly(state, goal)? {
                Ok(more) => outcomes.extend(more),
                Err(still) => {
                    rest = still;
                    return Err(self.refuse(&rest.1, rest.0, &goal.blame));
                }
            }
        }
        Ok(outcomes)
    }

    /// Proves the goal and keeps what it owns.
    pub(in crate::engine) fn check(
        &mut self,
        state: State<'p>,
        goal: &Goal<'p>,
    ) -> Proof<Vec<(Outcome<'p>, State<'p>)>> {
        let outcomes = self.establish(state, &Goal { returns: true, ..goal.clone() })?;
        let restore = |(outcome, before): (Outcome<'p>, State<'p>)| {
            let restored = outcome.restored(&before);
            (outcome, restored)
        };
        Ok(outcomes.into_iter().map(restore).collect())
    }

    fn establish_directly(&mut self, mut state: State<'p>, goal: &Goal<'p>) -> Proof<Established<'p>> {
        if goal.claim.names_region() {
            self.settle(&mut state);
        }
        let (outcomes, rest) = self.cover(&state.facts, vec![goal.attempt(&state, true)], goal.appetite)?;
        if let Some(rest) = rest {
            return Ok(Err((rest, Box::new(state))));
        }
        let mut established = Vec::new();
        for outcome in outcomes {
            let is_abstract = |known: &&Known| self.layout(known.region).is_none();
            let regions = outcome.state.regions.iter().filter(is_abstract);
            let created: Vec<_> =
                regions.map(|known| known.id).filter(|id| outcome.moved.created.contains(id)).collect();
            if created.is_empty() {
                established.push((outcome, state.clone()));
                continue;
            }
            // Other threads may act on an abstract region as soon as it exists.
            let mut shared = outcome.restored(&state);
            self.interfere_with(&mut shared, &created);
            let (again, rest) = self.cover(&shared.facts, vec![goal.attempt(&shared, false)], goal.appetite)?;
            if let Some(rest) = rest {
                return Ok(Err((rest, Box::new(shared))));
            }
            established.extend(again.into_iter().map(|outcome| (outcome, shared.clone())));
        }
        Ok(Ok(established))
    }
}

type Established<'p> = Result<Vec<(Outcome<'p>, State<'p>)>, (Remainder<'p>, Box<State<'p>>)>;
