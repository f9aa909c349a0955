//! Opening and closing abstract regions (Caper's atomic rule), and repartitioning them between steps.
//!
//! The address chooses the first region to open, and what a failed closing lacks chooses each further one.

use super::Shape;
use crate::Code;
use crate::engine::assertions::{Appetite, Attempt, Cause, Claim, Goal, Outcome, Remainder, Role, Task, Want};
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, GuardKey, Hold, Key, Known, Opened, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{Sort, Span};
use crate::solver::Facts;
use crate::term::Term;
use std::rc::Rc;

/// How many regions may be open at once. Past the first number, only while the search stays cheap.
const USUALLY_OPENED: usize = 3;
const MOST_OPENED: usize = 6;
const CHEAP_SEARCH: u32 = 24;
/// Every goal that fails sets off a search for a ghost step, so that gets a small part of the solver's budget.
const GHOST_STEP_BUDGET: u32 = 4_000_000;

impl<'p> Engine<'p> {
    /// Puts a region's contents in the heap, unless it is open already under another name.
    pub(in crate::engine) fn open(&mut self, state: &mut State<'p>, known: &Known) {
        let again = Term::any(state.open.iter().map(|open| open.known.is(known.region, known.id)));
        let when = Term::all([known.when, again.not(), self.is_in_reach(&state.heap, known)]);
        let known = Known { when: self.solver.decide(&state.facts, when), ..known.clone() };
        let before: Vec<_> = state.regions.iter().map(|known| known.id).collect();
        self.produce_inside(state, &self.contents(&known), &known);
        self.assume_totals(state, &known);
        let children = state.regions.iter().map(|known| known.id).filter(|id| !before.contains(id)).collect();
        state.open.push(Opened { known, children });
        if state.regions.len() > 1 {
            self.peek(state);
        }
        self.tidy(state);
    }

    /// Opens regions until the cell at this address is in the heap, or no region looks like having it.
    pub(in crate::engine) fn open_for(&mut self, state: &mut State<'p>, address: Term) {
        for _ in 0..MOST_OPENED {
            let missing =
                state.heap.has_cell(address, |_| true).or(state.heap.blank.substitute(&[(Term::INDEX, address)])).not();
            if !self.solver.allows(&state.facts, missing) {
                return;
            }
            if state.open.is_empty() {
                self.settle(state);
            }
            let facts = state.facts.with(missing);
            let best = self.best_closed(state, false, &mut |engine, known, shape| {
                let has =
                    shape.heap.has_cell(address, |_| true).or(shape.heap.blank.substitute(&[(Term::INDEX, address)]));
                let facts = facts.with(known.when.implies(shape.facts));
                let named = shape.heap.chunks.iter().any(|chunk| chunk.key == Key::Cell && chunk.inputs[0] == address);
                match has {
                    _ if engine.solver.proves(&facts, known.when.and(has)) => 8 + usize::from(named),
                    _ if engine.may_point_into(&facts, address, shape) => 4,
                    _ => usize::from(!shape.children.is_empty()),
                }
            });
            let Some(known) = best else { return };
            self.open(state, &known);
        }
    }

    /// Whether the address is that of one of the shape's cells whenever the shape has that cell.
    fn may_point_into(&mut self, facts: &Facts, address: Term, shape: &Shape<'p>) -> bool {
        let cells = shape.heap.chunks.iter().filter(|chunk| chunk.key == Key::Cell);
        let probes: Vec<_> =
            cells.flat_map(|cell| [cell.held, cell.held.and(cell.inputs[0].differs(address))]).collect();
        self.solver.allows_each(facts, &probes).chunks(2).any(|answers| answers == [true, false])
    }

    /// The closed region with the highest score above zero. Children of open regions win ties.
    fn best_closed(
        &mut self,
        state: &State<'p>,
        placed_too: bool,
        score: &mut dyn FnMut(&mut Self, &Known, &Shape<'p>) -> usize,
    ) -> Option<Known> {
        let mut best = None;
        for known in &state.regions {
            let is_open = state.open.iter().any(|open| open.known.id == known.id);
            if is_open || self.is_weak(known.region) || !placed_too && self.layout(known.region).is_some() {
                continue;
            }
            let shape = self.shape(known);
            let is_child = state.open.iter().any(|open| open.children.contains(&known.id));
            let score = score(self, known, &shape);
            if score > 0 && best.as_ref().is_none_or(|&(high, _)| (score, is_child) > high) {
                best = Some(((score, is_child), known.clone()));
            }
        }
        best.map(|(_, known)| known)
    }

    /// The closed region that looks most like having what these attempts lacked.
    fn most_helpful(&mut self, state: &State<'p>, causes: &[Cause<'p>]) -> Option<Known> {
        let mut wants = Vec::new();
        for (rank, cause) in causes.iter().take(3).enumerate() {
            let unmet = self
                .solver
                .allows_each(&cause.facts, &cause.later.iter().map(|need| need.condition.not()).collect::<Vec<_>>());
            let later = cause.later.iter().zip(unmet).filter(|(_, unmet)| *unmet).map(|(need, _)| need);
            wants.extend([&cause.need].into_iter().chain(later).map(|need| (need.want.clone(), 3 - rank)));
        }
        self.best_closed(state, true, &mut |engine, known, shape| {
            let facts = state.facts.with(known.when.and(shape.facts));
            let is_abstract = engine.layout(known.region).is_none();
            let can_move = is_abstract && !engine.declaration(known).actions.is_empty();
            let mut opened = None;
            let mut surely_gives = |engine: &mut Self, key: GuardKey<'p>, id: Term| {
                let opened = opened.get_or_insert_with(|| {
                    let mut opened = state.clone();
                    engine.open(&mut opened, known);
                    opened
                });
                let [before, after] = [state, &*opened].map(|side| side.heap.guards.purse(id, Hold::Owned).amount(key));
                engine.solver.proves(&opened.facts, key.contains(before, after).not())
            };
            let can_give = |engine: &mut Self, want: &Want<'p>| match *want {
                Want::Guard(key, id) => {
                    let trades = engine.types.iter().any(|info| info.has_sum);
                    let holdings = shape.heap.guards.0.iter().filter(|held| held.key == key || trades && held.id == id);
                    engine.solver.allows(
                        &facts,
                        Term::any(holdings.map(|held| held.id.equals(id).and(held.key.is_some(held.amount)))),
                    )
                }
                Want::Chunk(Key::Cell, Some(address)) => engine.may_point_into(&facts, address, shape),
                Want::Chunk(Key::Cell, None) => shape.heap.blank != Term::FALSE,
                Want::Chunk(key, _) => engine.solver.allows(
                    &facts,
                    Term::any(shape.heap.chunks.iter().filter(|chunk| chunk.key == key).map(|chunk| chunk.held)),
                ),
                Want::Fact(Role::State(id)) => can_move && engine.solver.proves(&facts, id.equals(known.id)),
                Want::Region => is_abstract && !shape.children.is_empty(),
                Want::Fact(_) | Want::Seen | Want::Acquired(_) => false,
            };
            let mut gives = 0;
            for (want, weight) in &wants {
                if can_give(engine, want) {
                    let sure = matches!(*want, Want::Guard(key, id) if surely_gives(engine, key, id));
                    gives = gives.max(2 * weight + if sure { 8 } else { 0 });
                }
            }
            // A region's children are only seen once it is open.
            gives.max(usize::from(is_abstract && state.open.is_empty() && !shape.children.is_empty()))
        })
    }

    /// An attempt to close every open region, in any state that the guards at hand allow.
    fn closing(&mut self, state: &State<'p>, needs_action: bool) -> Attempt<'p> {
        let mut attempt = Attempt::new(state);
        for Opened { known, .. } in &state.open {
            let mut parts = Vec::new();
            let mut after = known.clone();
            if self.layout(known.region).is_none() && !(needs_action && self.declaration(known).actions.is_empty()) {
                after.state = [attempt.fresh_unknown(known.state[0])].into();
                attempt.state.set_region(known, &after.state);
                let algebra = &self.declaration(known).guards;
                let purse = state.heap.guards.visible(known.id, |key, hold| hold == Hold::Owned || key.splits());
                let allowed = self.abstract_steps(known, &after.state, &|by| purse.covers(algebra, by));
                let stays = known.state[0].equals(after.state[0]);
                let moves = Claim::star([
                    Claim::fact(stays.not(), Role::Case),
                    Claim::fact(allowed.or(Term::bool(!needs_action)), Role::Action(known.region)),
                ]);
                parts.push(Rc::new(Claim::Or(vec![Claim::fact(stays, Role::Case), moves])));
            }
            parts.push(self.contents(&after));
            attempt.tasks.push(Task { when: known.when, region: Some(known.region), ..Task::new(Claim::star(parts)) });
        }
        attempt
    }

    /// Closes the open regions, leaving the goal's resources outside them. Opens more where that helps.
    fn close_with(
        &mut self,
        mut state: State<'p>,
        goal: Option<&Goal<'p>>,
    ) -> Proof<Result<Vec<State<'p>>, Stuck<'p>>> {
        let mut stuck = None;
        // The cases that the last round could not close.
        let mut hard = Term::TRUE;
        loop {
            let steps_left = self.steps_left;
            let mut rest = None;
            if stuck.is_some() {
                // One concrete case is far quicker to search than all of them, and is enough to fail.
                let sample = self.solver.sample(&state.facts.with(hard), &state.values());
                rest =
                    self.try_closing(&State { facts: state.facts.with(hard).with(sample), ..state.clone() }, goal)?.1;
            }
            let rest = match rest {
                Some(rest) => rest,
                None => match self.try_closing(&state, goal)? {
                    (outcomes, None) => {
                        return Ok(Ok(outcomes.iter().map(|outcome| self.after_closing(outcome, &state)).collect()));
                    }
                    (_, Some(rest)) => rest,
                },
            };
            hard = rest.facts.since(&state.facts);
            let failed = State { facts: rest.facts.clone(), ..state.clone() };
            let mut causes = self.causes(rest);
            if goal.is_some() {
                // Where the goal is what fails, other ways of closing the regions are beside the point.
                let is_goal = causes.first().is_some_and(|cause| cause.need.region.is_none());
                causes.retain(|cause| !is_goal || cause.need.region.is_none());
            }
            let affordable = (state.open.len() < USUALLY_OPENED || steps_left - self.steps_left < CHEAP_SEARCH)
                && self.solver.used() < self.patience;
            let next =
                if affordable && state.open.len() < MOST_OPENED { self.most_helpful(&failed, &causes) } else { None };
            let first = stuck.take().unwrap_or((Box::new(failed), causes));
            let Some(known) = next else { return Ok(Err(first)) };
            stuck = Some(first);
            self.open(&mut state, &known);
        }
    }

    fn try_closing(
        &mut self,
        state: &State<'p>,
        goal: Option<&Goal<'p>>,
    ) -> Proof<(Vec<Outcome<'p>>, Option<Remainder<'p>>)> {
        let mut attempt = self.closing(state, true);
        goal.inspect(|goal| goal.add_to(&mut attempt));
        self.cover(&state.facts, vec![attempt], Appetite::Part)
    }

    fn after_closing(&mut self, outcome: &Outcome<'p>, before: &State<'p>) -> State<'p> {
        let mut state = outcome.restored(before);
        state.open.clear();
        state.settled = false;
        self.refresh(&mut state, &[]);
        state
    }

    pub(in crate::engine) fn close(&mut self, state: State<'p>, span: Span) -> Proof<Vec<State<'p>>> {
        if state.open.is_empty() {
            return Ok(vec![state]);
        }
        let (state, causes) = match self.close_with(state, None)? {
            Ok(closed) => return Ok(closed),
            Err(stuck) => stuck,
        };
        let in_any_state = self.closing(&state, false);
        let failure = match self.cover(&state.facts, vec![in_any_state], Appetite::Part)?.1 {
            Some(_) => self.explain(&state, &causes, &Blame::new(Code::RegionInvariant, span, "after this step")),
            None => {
                let known = &state.open[0].known;
                let title = &self.declaration(known).title;
                let message = format!("this step may not be an action of {title} that this thread can take");
                self.draft(
                    &state,
                    known.state[0].equals(Term::fresh(Sort::Int)),
                    &Blame::new(Code::Action, span, message),
                )
            }
        };
        Err(self.with_values(failure))
    }

    /// Closes the open regions as they were, keeping only what can be copied out of them.
    pub(in crate::engine) fn close_unchanged(&mut self, opened: State<'p>, before: &State<'p>) -> State<'p> {
        let mut state = State { heap: before.heap.clone(), open: Vec::new(), ..opened.clone() };
        let frozen =
            |chunk: &&Chunk| chunk.inside && chunk.key == Key::Cell && matches!(chunk.tenure, Tenure::Frozen(_));
        for chunk in opened.heap.chunks.iter().filter(frozen) {
            let usable = |held: &Chunk| held.tenure == chunk.tenure && held.debts.is_empty();
            let lacking = state.heap.has_cell(chunk.inputs[0], usable).not();
            let learned = state.heap.add(chunk.only_if(lacking));
            state.assume(learned);
        }
        state
    }

    /// A ghost step after which the goal's resources are outside all regions, if one can be found.
    ///
    /// It is taken at the instant of the thread's last step, where most is known.
    pub(in crate::engine) fn repartition(
        &mut self,
        mut state: State<'p>,
        goal: &Goal<'p>,
        causes: &[Cause<'p>],
    ) -> Proof<Option<Vec<State<'p>>>> {
        if !state.open.is_empty() || self.is_one_step() || self.in_atomic_block() {
            return Ok(None);
        }
        let Some(known) = self.most_helpful(&state, causes) else { return Ok(None) };
        self.open(&mut state, &known);
        self.patience = self.solver.used().saturating_add(GHOST_STEP_BUDGET);
        let closed = self.close_with(state, Some(goal));
        self.patience = u32::MAX;
        Ok(closed?.ok())
    }
}

/// The first failure to close, in the state that it happened in.
type Stuck<'p> = (Box<State<'p>>, Vec<Cause<'p>>);
