//! Joining paths, and simplifying a state by what its path condition decides.

use super::{Chunk, Heap, Holdings, Known, State};
use crate::engine::Engine;
use crate::engine::weak::Observation;
use crate::lang::GuardKind;
use crate::term::Term;

/// So many paths run side by side before they are merged. Separate paths give simpler queries.
const MOST_PATHS: usize = 4;

impl<'p> Engine<'p> {
    pub(in crate::engine) fn limit_paths(&mut self, paths: Vec<State<'p>>) -> Vec<State<'p>> {
        if paths.len() <= MOST_PATHS || paths.iter().any(|path| !path.open.is_empty()) {
            return paths;
        }
        self.merge_all(paths).into_iter().collect()
    }

    pub(in crate::engine) fn merge_all(&mut self, mut paths: Vec<State<'p>>) -> Option<State<'p>> {
        if paths.iter().any(|path| path.settled) {
            paths.iter_mut().for_each(|path| self.settle(path));
        }
        let single = paths.len() == 1;
        let mut merged = paths.into_iter().reduce(merge)?;
        if !single {
            self.tidy(&mut merged);
        }
        Some(merged)
    }

    /// Replaces conditions that the path decides by constants, and forgets second names of regions.
    pub(in crate::engine) fn tidy(&mut self, state: &mut State<'p>) {
        let mut questions = Vec::new();
        for_each_condition(state, &mut |condition| questions.push(*condition));
        let holdings = &state.heap.guards.0;
        questions.extend(holdings.iter().map(|holding| holding.key.is_some(holding.amount)));
        let mut answers = self.solver.decide_each(&state.facts, &questions).into_iter();
        for_each_condition(state, &mut |condition| *condition = answers.next().expect("one answer for each question"));
        for (holding, some) in state.heap.guards.0.iter_mut().zip(answers) {
            if some == Term::FALSE {
                holding.amount = holding.key.none();
            } else if holding.key.kind == GuardKind::Unique {
                holding.amount = some;
            }
        }
        state.heap.guards.restrict(|_| Term::TRUE);
        state.heap.restrict(|_| Term::TRUE);
        for chunk in &mut state.heap.chunks {
            chunk.debts.retain(|debt| debt.unacquired != Term::FALSE);
        }
        state.regions.retain(|known| known.when != Term::FALSE);
        state.loans.retain(|loan| loan.alive != Term::FALSE);
        self.forget_second_names(state);
    }

    fn forget_second_names(&mut self, state: &mut State<'p>) {
        let regions = &state.regions;
        let pairs = (0..regions.len()).flat_map(|later| (0..later).map(move |first| (first, later)));
        let pairs: Vec<_> = pairs.filter(|&(first, later)| regions[first].region == regions[later].region).collect();
        let differs = |&(first, later): &(usize, usize)| {
            regions[later].when.and(regions[first].is(regions[later].region, regions[later].id).not())
        };
        let differ = self.solver.allows_each(&state.facts, &pairs.iter().map(differs).collect::<Vec<_>>());
        let mut second = vec![false; regions.len()];
        for ((_, later), differs) in pairs.into_iter().zip(differ) {
            second[later] |= !differs;
        }
        let mut second = second.into_iter();
        state.regions.retain(|_| second.next() == Some(false));
    }
}

fn for_each_condition(state: &mut State, visit: &mut impl FnMut(&mut Term)) {
    for chunk in &mut state.heap.chunks {
        visit(&mut chunk.held);
        chunk.debts.iter_mut().for_each(|debt| visit(&mut debt.unacquired));
    }
    state.regions.iter_mut().for_each(|known| visit(&mut known.when));
    state.loans.iter_mut().for_each(|loan| visit(&mut loan.alive));
}

fn merge<'p>(left: State<'p>, right: State<'p>) -> State<'p> {
    let (facts, first) = left.facts.merge(&right.facts);
    let mut loans = pair_up(left.loans, right.loans, |one, other| one.number == other.number);
    let loans = loans.drain(..).map(|pair| {
        let alive = pair.condition(first, |loan| loan.alive);
        let mut loan = pair.either().clone();
        loan.alive = alive;
        loan
    });
    let regions = pair_up(left.regions, right.regions, |one, other| (one.region, one.id) == (other.region, other.id));
    let regions = regions.into_iter().map(|pair| Known {
        when: pair.condition(first, |known| known.when),
        args: pair.values(first, |known| &known.args).into(),
        state: pair.values(first, |known| &known.state).into(),
        ..pair.either().clone()
    });
    let observations = pair_up(left.observations, right.observations, Observation::same_event);
    let observations = observations.into_iter().map(|pair| Observation {
        when: pair.condition(first, |seen| seen.when),
        superseded: pair.values(first, |seen| std::slice::from_ref(&seen.superseded))[0],
        ..pair.either().clone()
    });
    State {
        facts,
        locals: choose_each(first, &left.locals, &right.locals),
        heap: merge_heaps(first, left.heap, right.heap),
        regions: regions.collect(),
        settled: left.settled && right.settled,
        open: Vec::new(),
        loans: loans.collect(),
        observations: observations.collect(),
        accessed: left.accessed || right.accessed,
    }
}

fn merge_heaps<'p>(first: Term, left: Heap<'p>, right: Heap<'p>) -> Heap<'p> {
    let same = |one: &Chunk<'p>, other: &Chunk<'p>| one.same_place(other) && one.debts == other.debts;
    let chunks = pair_up(left.chunks, right.chunks, same).into_iter().map(|pair| Chunk {
        held: pair.condition(first, |chunk| chunk.held),
        fenced: pair.condition(first, |chunk| chunk.fenced),
        outputs: pair.values(first, |chunk| &chunk.outputs).into(),
        ..pair.either().clone()
    });
    let guards = pair_up(left.guards.0, right.guards.0, |a, b| (a.id, a.key, a.hold) == (b.id, b.key, b.hold));
    let guards = guards.into_iter().map(|pair| {
        let mut holding = *pair.either();
        let [one, other] = [pair.0, pair.1].map(|side| side.map_or(holding.key.none(), |side| side.amount));
        holding.amount = first.choose(one, other);
        holding
    });
    Heap { chunks: chunks.collect(), blank: first.choose(left.blank, right.blank), guards: Holdings(guards.collect()) }
}

fn choose_each(first: Term, left: &[Term], right: &[Term]) -> Vec<Term> {
    left.iter().zip(right).map(|(&one, &other)| if one == other { one } else { first.choose(one, other) }).collect()
}

/// What one path, the other, or both have of something.
struct Pair<T>(Option<T>, Option<T>);

fn pair_up<T>(left: Vec<T>, mut right: Vec<T>, same: impl Fn(&T, &T) -> bool) -> Vec<Pair<T>> {
    let mut pairs = Vec::new();
    for one in left {
        let other = right.iter().position(|other| same(&one, other)).map(|at| right.remove(at));
        pairs.push(Pair(Some(one), other));
    }
    pairs.extend(right.into_iter().map(|other| Pair(None, Some(other))));
    pairs
}

impl<T> Pair<T> {
    fn either(&self) -> &T {
        self.0.as_ref().or(self.1.as_ref()).expect("a pair has a side")
    }

    fn condition(&self, first: Term, get: impl Fn(&T) -> Term) -> Term {
        first.choose(self.0.as_ref().map_or(Term::FALSE, &get), self.1.as_ref().map_or(Term::FALSE, &get))
    }

    fn values(&self, first: Term, get: impl Fn(&T) -> &[Term]) -> Vec<Term> {
        match self {
            Pair(Some(one), Some(other)) => choose_each(first, get(one), get(other)),
            _ => get(self.either()).to_vec(),
        }
    }
}
