//! The search over attempts. Some attempt must succeed in every case, but not the same one in all.

use super::consume::{Moved, Progress};
use super::{Attempt, Need, Role, Want};
use crate::engine::state::{GuardKey, Hold, Key, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{GuardKind, Sort};
use crate::solver::Facts;
use crate::term::Term;

/// How many of the attempts that got furthest are examined for a failure's cause.
const MOST_EXAMINED: usize = 8;

/// How much to give of a divisible guard when a claim asks for any amount.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Appetite {
    All,
    Part,
}

/// One case in which an attempt succeeded.
pub(in crate::engine) struct Outcome<'p> {
    pub state: State<'p>,
    pub moved: Moved<'p>,
    pub tag: usize,
    /// The guards of which the appetite decided how much was taken.
    pub portioned: Vec<GuardKey<'p>>,
    values: Vec<(Term, Term)>,
}

/// The cases in which no attempt succeeded.
pub(in crate::engine) struct Remainder<'p> {
    pub facts: Facts,
    failed: Vec<Failed<'p>>,
}

struct Failed<'p> {
    needs: Vec<Need<'p>>,
    pinned: Vec<Term>,
    learned: Term,
    created: bool,
}

/// The need that an attempt failed on, and the cases in which it did.
pub(in crate::engine) struct Cause<'p> {
    pub need: Need<'p>,
    pub facts: Facts,
    /// The attempt's other needs, which come after it.
    pub later: Vec<Need<'p>>,
}

impl Outcome<'_> {
    /// The values that were found for existential symbols.
    pub fn values_of(&self, symbols: &[Term]) -> Vec<Term> {
        Term::substitute_each(symbols, &self.values)
    }
}

impl<'p> Engine<'p> {
    /// Runs attempts on one path, the first being preferred, until their successes cover it.
    pub(in crate::engine) fn cover(
        &mut self,
        facts: &Facts,
        mut attempts: Vec<Attempt<'p>>,
        appetite: Appetite,
    ) -> Proof<(Vec<Outcome<'p>>, Option<Remainder<'p>>)> {
        attempts.reverse();
        let mut outcomes = Vec::new();
        let mut rest = Remainder { facts: facts.clone(), failed: Vec::new() };
        while let Some(attempt) = attempts.pop().filter(|_| self.solver.used() < self.patience) {
            self.spend()?;
            let (mut attempt, complete) = match self.advance(attempt, rest.facts.since(facts), appetite) {
                Progress::Choice(alternatives) => {
                    attempts.extend(alternatives.into_iter().rev());
                    continue;
                }
                Progress::Dead(attempt) => (*attempt, false),
                Progress::Done(attempt) => (*attempt, true),
            };
            attempt.pinned.append(&mut attempt.unknown);
            let (needs, pinned, learned) = (attempt.needs.clone(), attempt.pinned.clone(), attempt.learned);
            let needed = Term::all(needs.iter().map(|need| need.condition));
            let success = if complete { Term::exists(&pinned, needed) } else { Term::FALSE };
            rest.failed.push(Failed { needs, pinned, learned, created: !attempt.moved.created.is_empty() });
            if success == Term::FALSE {
                continue;
            }
            if self.solver.proves(&facts.with(learned), success) {
                let outcome = self.conclude(attempt, facts.with(learned), needed, appetite);
                return Ok((vec![outcome], None));
            }
            let remaining = rest.facts.with(learned);
            if self.solver.allows(&remaining, success) {
                outcomes.push(self.conclude(attempt, remaining.with(success), needed, appetite));
                if self.solver.proves(&remaining, success) {
                    return Ok((outcomes, None));
                }
                rest.facts = remaining.with(success.not());
            }
        }
        Ok((outcomes, self.solver.allows(&rest.facts, Term::TRUE).then_some(rest)))
    }

    /// The state after an attempt, in the cases `facts`, where it is known to succeed.
    fn conclude(&mut self, attempt: Attempt<'p>, facts: Facts, mut needed: Term, appetite: Appetite) -> Outcome<'p> {
        let mut portioned = Vec::new();
        for (wish, key) in wishes(&attempt, appetite) {
            if self.solver.proves(&facts, Term::exists(&attempt.pinned, needed.and(wish))) {
                needed = needed.and(wish);
                portioned.extend(key);
            }
        }
        let Attempt { mut state, mut values, renamed, mut moved, trials, tag, .. } = attempt;
        // A need that was proved outright may speak of history that would only burden later queries.
        state.facts = if needed.mentions(&attempt.pinned) { facts.with(needed) } else { facts };
        for known in &mut state.regions {
            known.args = Term::substitute_each(&known.args, &values).into();
            known.state = Term::substitute_each(&known.state, &values).into();
        }
        if !trials.is_empty() {
            state.regions.retain(|known| !trials.contains(&known.id));
            for heap in [&mut state.heap, &mut moved.taken] {
                heap.guards.0.retain(|holding| !trials.contains(&holding.id));
                heap.chunks.retain(|chunk| match chunk.tenure {
                    Tenure::Frozen(Some(scope)) if trials.contains(&scope) => false,
                    _ => !chunk.inputs.iter().any(|input| input.mentions(&trials)),
                });
            }
        }
        for &id in &moved.created {
            self.observe_formation(&mut state, id);
        }
        let renamed: Vec<_> = renamed.into_iter().map(|(symbol, name)| (symbol, name.substitute(&values))).collect();
        values.extend(renamed);
        Outcome { state, moved, tag, portioned, values }
    }

    /// Why the attempts that got furthest failed, the furthest first.
    pub(in crate::engine) fn causes(&mut self, mut rest: Remainder<'p>) -> Vec<Cause<'p>> {
        let reach = |failed: &Failed| failed.needs.iter().take_while(|need| need.condition != Term::FALSE).count();
        rest.failed.sort_by_key(|failed| std::cmp::Reverse(reach(failed)));
        let mut causes = Vec::new();
        for failed in rest.failed.iter().take(4 * MOST_EXAMINED) {
            if causes.iter().filter(|((applies, serious, _), _)| *applies && *serious).count() == MOST_EXAMINED {
                break;
            }
            causes.extend(self.cause(&rest.facts, failed).map(|(applies, passed, cause)| {
                // Creating a region without its cells was only a last resort.
                let serious = !(failed.created && matches!(cause.need.want, Want::Chunk(Key::Cell, _) | Want::Region));
                ((applies, serious, passed), cause)
            }));
        }
        causes.sort_by_key(|&(rank, _)| std::cmp::Reverse(rank));
        causes.into_iter().map(|(_, cause)| cause).collect()
    }

    /// Whether the attempt applied at all, how many needs it met, and the first that it did not.
    fn cause(&mut self, facts: &Facts, failed: &Failed<'p>) -> Option<(bool, usize, Cause<'p>)> {
        let is_case = |need: &Need| matches!(need.want, Want::Fact(Role::Case));
        let cases = Term::all(failed.needs.iter().filter(|need| is_case(need)).map(|need| need.condition));
        let mut facts = facts.with(failed.learned);
        let applies = self.solver.allows(&facts, cases);
        let mut met = Term::TRUE;
        if applies {
            met = cases;
            facts.assume(
                Some(Term::exists(&failed.pinned, cases)).filter(|cases| !cases.has_quantifier()).unwrap_or(cases),
            );
        }
        let mut prefixes = Vec::new();
        for need in &failed.needs {
            met = met.and(need.condition);
            prefixes.push(met);
        }
        // A diagnosis is not worth a hard query. With a quantifier, only a need that fails in every case counts.
        let mut broken = |at: usize| match Term::exists(&failed.pinned, prefixes[at]).not() {
            broken if broken.has_quantifier() => (!self.solver.allows(&facts, prefixes[at])).then_some(Term::TRUE),
            broken => self.solver.allows(&facts, broken).then_some(broken),
        };
        let places: Vec<_> = (0..prefixes.len()).collect();
        let at = places.partition_point(|&at| broken(at).is_none());
        let broken = places.get(at).and_then(|&at| broken(at))?;
        let (need, later) = failed.needs[at..].split_first()?;
        Some((applies, at, Cause { need: need.clone(), facts: facts.with(broken), later: later.to_vec() }))
    }
}

/// What would be welcome of the permissions that the claim leaves open.
fn wishes<'p>(attempt: &Attempt<'p>, appetite: Appetite) -> Vec<(Term, Option<GuardKey<'p>>)> {
    let mut wishes = Vec::new();
    for &symbol in attempt.pinned.iter().filter(|symbol| symbol.sort() == Sort::Permission) {
        match attempt.portions.iter().find(|portion| portion.0 == symbol) {
            Some(&(_, key, held)) if appetite == Appetite::All => wishes.push((symbol.equals(held), Some(key))),
            Some(&(_, key, held)) => wishes.push((symbol.differs(held), Some(key))),
            // No guard asks for it yet, so it is of most use as a part of those that are held.
            None => {
                let divisible =
                    attempt.state.heap.guards.0.iter().filter(|held| held.key.kind == GuardKind::Permission);
                let part_of = |held: Term| symbol.disjoint(held.complement()).and(symbol.differs(held));
                wishes
                    .extend(divisible.filter(|held| held.hold == Hold::Owned).map(|held| (part_of(held.amount), None)));
            }
        }
    }
    wishes
}
