//! Tells how other threads bring a failure about, as this thread's accesses with theirs in between.
//!
//! Each event records a region's state. Between two events, other threads are taken to be idle wherever the
//! failure survives that. The gaps that remain are its cause.

use crate::Note;
use crate::engine::Engine;
use crate::engine::regions::Ours;
use crate::engine::state::{Known, State};
use crate::lang::{Sort, Span};
use crate::solver::Facts;
use crate::term::Term;

/// Only the latest events of a path are told.
const MOST_EVENTS: usize = 12;
/// So many steps of other threads in a row are named.
const MOST_ACTIONS: usize = 3;

/// What this thread does to a region.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Deed {
    /// It reads this field.
    Read(usize),
    /// It writes this value to this field, by a store.
    Store(usize, Term),
    /// The same, by a read-modify-write.
    Update(usize, Term),
    /// It has just done something that may have changed the state.
    Done,
}

#[derive(Clone)]
pub(super) struct Event {
    facts: Facts,
    span: Span,
    deed: Deed,
    /// The region as it was read, or just before it was written.
    known: Known,
}

/// An event, and the state that other threads must have changed before it.
struct Scene {
    event: Event,
    changed_from: Option<Known>,
}

pub(in crate::engine) struct Plot(Vec<Scene>);

impl<'p> Engine<'p> {
    pub(in crate::engine) fn note_deed(&mut self, state: &State<'p>, known: &Known, deed: Deed, span: Span) {
        if self.journal.is_kept() {
            self.journal.events.push(Event { facts: state.facts.clone(), span, deed, known: known.clone() });
        }
    }

    /// Notes that this thread itself may have brought each region to its present state.
    pub(in crate::engine) fn note_done(&mut self, state: &State<'p>) {
        if self.journal.is_kept() {
            state.regions.iter().for_each(|known| self.note_deed(state, known, Deed::Done, Span::default()));
        }
    }

    /// Narrows the cases of a failure to those with the least interference. `present` is the regions at the failure.
    pub(in crate::engine) fn plot(&mut self, facts: &mut Facts, present: &[Known]) -> Plot {
        let mut events = Vec::new();
        for event in self.journal.events.clone().into_iter().rev() {
            if events.len() < MOST_EVENTS && self.solver.proves(facts, event.facts.beyond(facts)) {
                events.insert(0, event);
            }
        }
        let is_writing = |event: &Event| matches!(event.deed, Deed::Store(..) | Deed::Update(..));
        let (told, has_end) = (events.len(), events.last().is_some_and(is_writing));
        let ends = present.iter().filter(|_| !has_end).cloned();
        events.extend(ends.map(|known| Event { facts: facts.clone(), span: Span::default(), deed: Deed::Done, known }));
        let mut scenes: Vec<Scene> = Vec::new();
        for (at, event) in events.into_iter().enumerate() {
            let is_same = |other: &&Known| (other.region, other.id) == (event.known.region, event.known.id);
            let earlier = scenes.iter().rev().map(|scene| &scene.event.known).find(is_same);
            let changed_from = earlier.filter(|_| event.deed != Deed::Done || at >= told).cloned().filter(|earlier| {
                let idle = Term::all_equal(&earlier.state, &event.known.state);
                let may_idle = self.solver.allows(facts, idle);
                facts.assume(if may_idle { idle } else { Term::TRUE });
                !may_idle
            });
            scenes.push(Scene { event, changed_from });
        }
        Plot(scenes)
    }

    /// The story of a plot, or nothing if other threads have no part in it.
    pub(in crate::engine) fn tell(&mut self, Plot(mut scenes): Plot, facts: &mut Facts) -> Vec<Note> {
        let Some(first) = scenes.iter().position(|scene| scene.changed_from.is_some()) else { return Vec::new() };
        // Start at this thread's last access before the first interference.
        let start = scenes[..first].iter().rposition(|scene| scene.event.deed != Deed::Done).unwrap_or(first);
        let mut story = Vec::new();
        for Scene { event, changed_from } in scenes.drain(start..) {
            let deed = self.deed(&event, facts);
            story
                .extend(changed_from.map(|earlier| Note { span: None, text: self.interlude(&earlier, &event, facts) }));
            story.extend(deed.map(|text| Note { span: Some(event.span), text }));
        }
        story
    }

    fn deed(&mut self, event: &Event, facts: &mut Facts) -> Option<String> {
        let (fields, state) = (&self.declaration(&event.known).fields, &event.known.state);
        let mut shown = |value: Term, sort: Sort| {
            self.solver.least_values(facts, &[value.read_as(sort)]).pop().flatten().unwrap_or("a value".into())
        };
        Some(match event.deed {
            Deed::Read(field) => {
                format!("reads {} from `{}`", shown(state[field].to_cell(), fields[field].sort), fields[field].name)
            }
            Deed::Store(field, new) => format!("writes {} to `{}`", shown(new, fields[field].sort), fields[field].name),
            Deed::Update(field, new) => {
                let [old, new] = [state[field].to_cell(), new].map(|value| shown(value, fields[field].sort));
                format!("changes `{}` from {old} to {new}", fields[field].name)
            }
            Deed::Done => return None,
        })
    }

    /// What lies between an earlier state and an event, in as few actions as can be.
    fn interlude(&mut self, earlier: &Known, event: &Event, facts: &mut Facts) -> String {
        let (later, anyone) = (&event.known, Ours::default());
        let before = self.journal.before.as_ref();
        let ours = before.map(|state| Ours::of(&state.heap.guards, later.id, false)).unwrap_or_default();
        // The thread may have gained its guards after the gap.
        for ours in [&ours, &anyone] {
            match (1..=MOST_ACTIONS).find_map(|count| self.actions_between(earlier, later, count, ours, facts)) {
                Some(actions) if actions.len() == 1 => return format!("another thread does {}", actions[0]),
                Some(actions) => return format!("other threads do {}", actions.join(", then ")),
                None => {}
            }
        }
        let is_read = matches!(event.deed, Deed::Read(_));
        match is_read.then(|| self.actions_between(later, earlier, 1, &anyone, facts)).flatten() {
            Some(actions) => format!("another thread has done {}, which this thread need not see yet", actions[0]),
            None => format!("other threads take many steps on {}", self.declaration(earlier).title),
        }
    }

    /// Names so many actions that lead from one state to the other, and narrows the facts to them.
    fn actions_between(
        &mut self,
        from: &Known,
        to: &Known,
        count: usize,
        ours: &Ours<'p>,
        facts: &mut Facts,
    ) -> Option<Vec<String>> {
        let actions = &self.declaration(from).actions;
        let between = (1..count).map(|_| from.at(&from.fresh_state()));
        let states: Vec<_> = [from.clone()].into_iter().chain(between).chain([to.clone()]).collect();
        let mut choices = |pair: &[Known]| -> Vec<Term> {
            actions.iter().map(|action| self.foreign_step(&pair[0], &pair[1].state, &[action], ours)).collect()
        };
        let steps: Vec<_> = states.windows(2).map(&mut choices).collect();
        let chain = Term::all(steps.iter().map(|step| Term::any(step.iter().copied())));
        self.solver.allows(facts, chain).then(|| facts.assume(chain))?;
        let name = |step: Vec<Term>| {
            let chosen = step.iter().position(|&taken| self.solver.allows(facts, taken))?;
            facts.assume(step[chosen]);
            Some(format!("`{}`", actions[chosen].name))
        };
        steps.into_iter().map(name).collect()
    }
}
