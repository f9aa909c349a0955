//! Names what a thread holds.

use super::listed;
use crate::engine::Engine;
use crate::engine::state::{Chunk, Hold, Key, State};
use crate::lang::{GuardKind, Sort};
use crate::solver::Facts;
use crate::term::Term;
use crate::{Failure, Note};

impl<'p> Engine<'p> {
    /// Notes what the thread held before the statement that failed, in the cases of these facts.
    pub(in crate::engine) fn note_holdings(&mut self, failure: &mut Failure, facts: &Facts, lacks_resource: bool) {
        let Some(before) = self.journal.before.clone() else { return };
        let held = self.holdings(&before, facts).into_iter().filter(|(_, always)| *always);
        let held: Vec<_> = held.map(|(name, _)| name).collect();
        let text = match held[..] {
            [] if lacks_resource => "this thread holds nothing here".into(),
            [] => return,
            _ => format!("this thread holds {}", listed(&held)),
        };
        failure.notes.push(Note { span: None, text });
    }

    /// A phrase for each thing that may be held, and whether it is in every case.
    pub(super) fn holdings(&mut self, state: &State<'p>, facts: &Facts) -> Vec<(String, bool)> {
        let mut named = Vec::new();
        for holding in &state.heap.guards.0 {
            let (name, is_some) = (holding.key.name, holding.key.is_some(holding.amount));
            let phrase = match holding.key.kind {
                GuardKind::Unique => format!("`{name}`"),
                GuardKind::Indexed => self.indexed_guard(state, &facts.with(is_some), name, holding.amount),
                _ if self.solver.proves(facts, holding.key.is_full(holding.amount)) => format!("all of `{name}`"),
                GuardKind::Counting if self.solver.proves(facts, holding.amount.at_most_zero()) => {
                    format!("the shares of `{name}` that are not out")
                }
                GuardKind::Counting | GuardKind::Fraction | GuardKind::Permission => format!("a share of `{name}`"),
                GuardKind::Contribution(_) => format!("its part of `{name}`"),
            };
            named.push((if holding.hold == Hold::Owned { phrase } else { format!("{phrase} (borrowed)") }, is_some));
        }
        for chunk in &state.heap.chunks {
            let Some(name) = self.chunk_name(state, chunk) else { continue };
            let place = place_of(&name);
            named.push((format!("{place} (not yet acquired)"), chunk.held.and(chunk.usable().not())));
            let phrase = if chunk.is_writable() { name } else { format!("read access to {place}") };
            named.push((phrase, chunk.held.and(chunk.usable())));
        }
        let (phrases, conditions): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let mut held: Vec<(String, bool)> = Vec::new();
        for (phrase, answer) in phrases.into_iter().zip(self.solver.decide_each(facts, &conditions)) {
            match held.iter_mut().find(|(known, _)| *known == phrase) {
                Some((_, always)) => *always |= answer == Term::TRUE,
                None => held.extend((answer != Term::FALSE).then_some((phrase, answer == Term::TRUE))),
            }
        }
        held
    }

    fn chunk_name(&self, state: &State<'p>, chunk: &Chunk<'p>) -> Option<String> {
        let label = chunk.inputs.first().and_then(|input| self.journal.names.get(input));
        match chunk.key {
            // A region's header only shows that the region is there.
            Key::Cell if state.regions.iter().any(|known| known.id == chunk.inputs[0]) => None,
            Key::Cell => label.map(|label| clause_of(&label.text).into()),
            Key::Predicate(name) => Some(format!("`{}(..)`", bare(name))),
            Key::Family(_) => Some("a family of resources".into()),
            Key::Thread(_) => Some("the right to join a thread".into()),
        }
    }

    /// The guard at each variable that is sure to be among its indices.
    fn indexed_guard(&mut self, state: &State<'p>, facts: &Facts, name: &str, indices: Term) -> String {
        let mut variables = [self.named_locals(state), self.named_fields(state)].concat();
        variables.retain(|(_, value)| value.sort() == Sort::Int);
        let is_held =
            |(_, value): &(String, Term)| self.solver.proves(facts, indices.substitute(&[(Term::INDEX, *value)]));
        format!("`{name}({})`", variables.into_iter().find(is_held).map_or("..".into(), |(variable, _)| variable))
    }
}

/// A name without the path, types and position that make it unique.
fn bare(name: &str) -> &str {
    name.split(['<', '@']).next().and_then(|path| path.rsplit("::").next()).unwrap_or(name)
}

/// What a clause such as `own(place)` is about.
fn place_of(clause: &str) -> String {
    let applied = clause.strip_prefix('`').and_then(|code| code.strip_suffix(")`")?.split_once('('));
    let place = applied.filter(|(form, _)| !form.is_empty() && form.chars().all(char::is_alphabetic));
    place.map_or(clause.into(), |(_, place)| format!("`{place}`"))
}

/// A label without the words that say where its clause is.
fn clause_of(label: &str) -> &str {
    label.strip_prefix('`').and_then(|rest| rest.find('`')).map_or(label, |end| &label[..end + 2])
}
