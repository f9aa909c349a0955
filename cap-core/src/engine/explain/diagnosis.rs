//! Runs a function that has failed again: to find its other failures, and to tell a false loop invariant
//! from a weak one.

use super::Purpose;
use crate::engine::assertions::{Claim, Goal, Leaf};
use crate::engine::state::State;
use crate::engine::{Engine, Proof, Run};
use crate::lang::Span;
use crate::{Code, Failure, Note};
use std::rc::Rc;

/// How many rounds of each loop are followed from the function's entry.
pub(in crate::engine) const FIRST_ROUNDS: usize = 4;
const MOST_FAILURES: usize = 5;

/// The first failure with more notes, and then those that do not follow from it.
pub(in crate::engine) fn diagnose(run: &Run, mut first: Failure, latest_loop: Option<(Span, bool)>) -> Vec<Failure> {
    if latest_loop.is_some() || first.code == Code::LoopInvariant {
        judge_loop(run, &mut first, latest_loop);
    }
    let (_, journal) = run.briefly(Purpose::MoreFailures);
    let mut failures = vec![first];
    for failure in journal.failures {
        // A second failure of one statement is most often the same fault on another path.
        let is_new = |known: &Failure| {
            let is_other_clause = known.code == Code::Postcondition && known.clause != failure.clause;
            (known.span != failure.span && known.message != failure.message) || is_other_clause
        };
        if failures.len() < MOST_FAILURES && failures.iter().all(is_new) {
            failures.push(failure);
        }
    }
    failures
}

fn judge_loop(run: &Run, failure: &mut Failure, latest_loop: Option<(Span, bool)>) {
    let (outcome, journal) = run.briefly(Purpose::FirstRounds);
    let (is_invariant, is_written) = (failure.code == Code::LoopInvariant, latest_loop.is_some_and(|(_, is)| is));
    let is_same = |real: &Failure| (real.code, real.span, real.clause) == (failure.code, failure.span, failure.clause);
    let text = match outcome {
        None if is_invariant => format!(
            "the invariant holds in the first {FIRST_ROUNDS} rounds, so it may be true but too weak: \
             if no run reaches this case, add a clause that rules it out"
        ),
        None => format!(
            "no run with up to {FIRST_ROUNDS} rounds of each loop fails here, so the loop {}",
            if is_written { "invariant may be too weak" } else { "may need an invariant" }
        ),
        Some(real) if is_same(&real) && (is_invariant || is_written) => {
            (failure.values, failure.story) = (real.values, real.story);
            match journal.round {
                _ if !is_invariant => "a run from the function's entry fails so: no loop invariant can mend it".into(),
                0 => "the invariant is not too weak: it cannot be shown even before the first round".into(),
                round => format!("the invariant is false, not too weak: a run breaks it in round {round}"),
            }
        }
        Some(_) => return,
    };
    failure.notes.push(Note { span: latest_loop.filter(|_| !is_invariant).map(|(span, _)| span), text });
}

impl<'p> Engine<'p> {
    /// Where more failures are wanted, keeps this one and lets the other paths go on.
    pub(in crate::engine) fn excuse(&mut self, failure: Box<Failure>) -> Proof<()> {
        let is_definite = failure.code.is_refusal() && !self.solver.in_doubt();
        if self.journal.purpose != Purpose::MoreFailures || !is_definite {
            return Err(failure);
        }
        self.journal.failures.push(*failure);
        Ok(())
    }

    /// Establishes the goal of a function's exit. Where more failures are wanted, it tries each clause.
    pub(in crate::engine) fn establish_at_exit(&mut self, state: State<'p>, mut goal: Goal<'p>) -> Proof<()> {
        self.journal.start_statement(&state);
        for _ in 0..MOST_FAILURES {
            let Err(failure) = self.establish(state.clone(), &goal) else { break };
            let clause = failure.clause;
            self.excuse(failure)?;
            let Some(clause) = clause else { break };
            goal.claim = without_fact(&goal.claim, clause);
        }
        Ok(())
    }
}

fn without_fact<'p>(claim: &Rc<Claim<'p>>, clause: Span) -> Rc<Claim<'p>> {
    let inner = |claim| without_fact(claim, clause);
    match &**claim {
        Claim::Leaf(Leaf::Fact(..), label) if label.span == clause => Claim::star([]),
        Claim::Star(parts) => Claim::star(parts.iter().map(inner)),
        Claim::If(condition, then, otherwise) => Rc::new(Claim::If(*condition, inner(then), inner(otherwise))),
        Claim::Exists(symbols, body) => Rc::new(Claim::Exists(symbols.clone(), inner(body))),
        Claim::Leaf(..) | Claim::Or(_) | Claim::Borrowed(_) => claim.clone(),
    }
}
