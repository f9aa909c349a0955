//! Actions as formulas: the steps that other threads may take (rely), and that this one may (guarantee).

use super::field_number;
use crate::engine::Engine;
use crate::engine::assertions::Producing;
use crate::engine::state::{Chunk, GuardKey, Heap, Hold, Holdings, Known, Purse, State, Tenure, whole_share};
use crate::lang::{Action, FieldKind, Sort};
use crate::solver::Facts;
use crate::term::Term;

/// An action from some state, with some values for its parameters.
pub(in crate::engine) struct Transition<'p> {
    pub enabled: Term,
    pub by: Vec<(GuardKey<'p>, Term)>,
    /// The value of each field afterwards, or `None` for one that follows from the interpretation.
    pub after: Vec<Option<Term>>,
    /// The address and value of its write to a cell of a family.
    pub writes: Option<[Term; 2]>,
}

/// What this thread has of one region's guards, as far as that limits other threads.
#[derive(Clone, Default)]
pub(in crate::engine) struct Ours<'p> {
    /// No other thread has these, or can show them.
    pub exclusive: Purse<'p>,
    /// Others may show these too, but they do not lie in the region.
    pub shared: Vec<Purse<'p>>,
}

/// What a region owns at some instant, and what follows from that.
pub(in crate::engine) struct Shape<'p> {
    pub facts: Term,
    pub heap: Heap<'p>,
    pub children: Vec<Known>,
}

impl<'p> Ours<'p> {
    /// With `lent_out`, another function may have borrowed the guards that split.
    pub fn of(guards: &Holdings<'p>, id: Term, lent_out: bool) -> Self {
        let mut ours = Ours { exclusive: guards.visible(id, |key, _| !key.splits()), shared: Vec::new() };
        for hold in [Hold::Owned].into_iter().chain(guards.borrowings()) {
            let mut purse = guards.purse(id, hold);
            purse.0.retain(|entry| entry.0.splits());
            match hold {
                Hold::Owned if !lent_out => ours.exclusive.0.extend(purse.0),
                _ => ours.shared.push(purse),
            }
        }
        ours
    }

    pub fn only(&self, keep: impl Fn(GuardKey<'p>) -> bool) -> Self {
        let part = |purse: &Purse<'p>| Purse(purse.0.iter().copied().filter(|entry| keep(entry.0)).collect());
        Ours { exclusive: part(&self.exclusive), shared: self.shared.iter().map(part).collect() }
    }
}

impl Transition<'_> {
    pub fn leads_to(&self, after: &[Term]) -> Term {
        Term::all(self.after.iter().zip(after).filter_map(|(value, &field)| Some(field.equals((*value)?))))
    }
}

impl<'p> Engine<'p> {
    /// After the action's parameters may come the acting thread's part of each contribution that it views.
    pub(in crate::engine) fn transition(&self, before: &Known, action: &'p Action, params: &[Term]) -> Transition<'p> {
        let declaration = self.declaration(before);
        let mut scope = self.region_scope(before).with(&action.params, params);
        for (at, (_, name)) in action.views.iter().enumerate() {
            scope.bind(name, params.get(action.params.len() + at).copied().unwrap_or_else(|| Term::fresh(Sort::Int)));
        }
        let (by, proper) = scope.guards(&action.by);
        let fields = declaration.fields.iter().zip(before.state.iter());
        let mut after: Vec<_> =
            fields.map(|(field, &value)| (field.kind != FieldKind::Derived).then_some(value)).collect();
        for (name, value) in &action.updates {
            after[field_number(declaration, name)] = Some(scope.eval(value));
        }
        let writes = action.writes.as_ref().map(|parts| parts.each_ref().map(|part| scope.eval(part)));
        Transition { enabled: scope.eval(&action.when).and(proper), by, after, writes }
    }

    /// The actions that assign this field.
    pub(in crate::engine) fn writers(&self, region: usize, field: usize) -> Vec<&'p Action> {
        let declaration = &self.program.regions[region];
        let assigns = |action: &&Action| action.updates.iter().any(|update| update.0 == declaration.fields[field].name);
        declaration.actions.iter().filter(assigns).collect()
    }

    pub(in crate::engine) fn shape(&mut self, known: &Known) -> Shape<'p> {
        let mut scratch = State::default();
        self.produce(&mut scratch, &self.contents(known), Term::TRUE, Producing::History);
        Shape { facts: scratch.facts.since(&Facts::default()), heap: scratch.heap, children: scratch.regions }
    }

    /// That another thread takes one of these actions between the two states. The formula may have new
    /// symbols that stand for the details of the step, so it must not be negated.
    pub(in crate::engine) fn foreign_step(
        &mut self,
        before: &Known,
        after: &[Term],
        actions: &[&'p Action],
        ours: &Ours<'p>,
    ) -> Term {
        if actions.is_empty() {
            Term::FALSE
        } else if self.layout(before.region).is_some() {
            self.foreign_placed_step(before, after, actions, ours).0
        } else {
            let within = self.types[before.region]
                .finite
                .iter()
                .map(|states| Term::any(states.iter().map(|state| state.equals(after[0]))));
            let algebra = &self.declaration(before).guards;
            let may_have =
                |by: &[(GuardKey<'p>, Term)]| Purse::coexist(algebra, &[&ours.exclusive, &Purse(by.to_vec())]);
            Term::all(within).and(self.abstract_step(before, after, actions, &may_have))
        }
    }

    /// As [`Engine::foreign_step`] on a placed region, with what the region owns before and after.
    pub(in crate::engine) fn foreign_placed_step(
        &mut self,
        before: &Known,
        after: &[Term],
        actions: &[&'p Action],
        ours: &Ours<'p>,
    ) -> (Term, [Shape<'p>; 2]) {
        let algebra = &self.declaration(before).guards;
        let shapes = [self.shape(before), self.shape(&before.at(after))];
        let inside = shapes.each_ref().map(|shape| shape.heap.guards.purse(before.id, Hold::Owned));
        let purses = || [&ours.exclusive].into_iter().chain(&ours.shared);
        let beside_ours =
            inside.iter().flat_map(|inside| purses().map(move |purse| Purse::coexist(algebra, &[inside, purse])));
        let taken = actions.iter().map(|action| {
            let viewed = self.viewed(before.region, action);
            let parts: Vec<_> = viewed.iter().map(|_| Term::fresh(Sort::Int)).collect();
            let step = self.transition(before, action, &[fresh_params(action), parts.clone()].concat());
            let happens = step.enabled.and(step.leads_to(after));
            let has_views = viewed.iter().zip(parts).map(|(one, part)| {
                let held = purses().fold(one.key.none(), |sum, purse| one.key.compose(sum, purse.amount(one.key)).0);
                let ([share, ours], total) = (held.view_parts(), before.state[one.field]);
                let beside = one.monoid.fits(ours, part).and(one.monoid.is_part(one.monoid.join(ours, part), total));
                share.less(whole_share()).and(if happens.mentions(&[part]) { beside } else { Term::TRUE })
            });
            let may_have = Purse::coexist(algebra, &[&inside[0], &ours.exclusive, &Purse(step.by.clone())]);
            Term::all([happens, may_have, Term::all(has_views)])
        });
        let totals = purses()
            .flat_map(|purse| [before.clone(), before.at(after)].map(|known| self.views_bound_totals(&known, purse)));
        let beside_ours = beside_ours.chain(totals);
        let frozen = shapes[0].heap.chunks.iter().filter(|chunk| matches!(chunk.tenure, Tenure::Frozen(_)));
        let thawed =
            Term::any(frozen.map(|chunk| chunk.held.and(shapes[1].heap.has_cell(chunk.inputs[0], Chunk::is_owned))));
        (Term::all([Term::any(taken), Term::all(beside_ours), thawed.not(), shapes[0].facts, shapes[1].facts]), shapes)
    }

    /// That one of the actions leads between two states of an abstract region, by guards that pass the test.
    fn abstract_step(&self, before: &Known, after: &[Term], actions: &[&'p Action], test: &GuardTest<'_, 'p>) -> Term {
        Term::any(actions.iter().map(|action| {
            let params = fresh_params(action);
            let step = self.transition(before, action, &params);
            match step.enabled.and(step.leads_to(after)) {
                Term::FALSE => Term::FALSE,
                applies => Term::exists(&params, applies.and(test(&step.by))),
            }
        }))
    }

    /// That actions whose guards pass the test lead between two states of an abstract region: any
    /// number of them if it has few states, and otherwise one at most.
    pub(in crate::engine) fn abstract_steps(&self, before: &Known, after: &[Term], test: &GuardTest<'_, 'p>) -> Term {
        let actions: Vec<_> = self.declaration(before).actions.iter().collect();
        let stays = before.state[0].equals(after[0]);
        let Some(states) = &self.types[before.region].finite else {
            return stays.or(self.abstract_step(before, after, &actions, test));
        };
        let edge = |from: Term, to: Term| {
            if from == to { Term::FALSE } else { self.abstract_step(&before.at(&[from]), &[to], &actions, test) }
        };
        let mut reach: Vec<Vec<_>> =
            states.iter().map(|&from| states.iter().map(|&to| edge(from, to)).collect()).collect();
        let pairs = || (0..states.len()).flat_map(|from| (0..states.len()).map(move |to| (from, to)));
        for via in 0..states.len() {
            pairs().for_each(|(from, to)| reach[from][to] = reach[from][to].or(reach[from][via].and(reach[via][to])));
        }
        let path = |(from, to): (usize, usize)| {
            Term::all([reach[from][to], before.state[0].equals(states[from]), after[0].equals(states[to])])
        };
        stays.or(Term::any(pairs().filter(|(from, to)| from != to).map(path)))
    }
}

pub(in crate::engine) type GuardTest<'a, 'p> = dyn Fn(&[(GuardKey<'p>, Term)]) -> Term + 'a;

pub(in crate::engine) fn fresh_params(action: &Action) -> Vec<Term> {
    action.params.iter().map(|param| Term::fresh(param.sort)).collect()
}
