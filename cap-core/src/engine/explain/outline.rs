//! Proof outlines: what is owned and known before each line, and when the function ends.
//!
//! A path condition is not readable, so what is known is found by asking: which simple facts about the named
//! variables and fields does every path prove?

use super::{Journal, Purpose};
use crate::Point;
use crate::engine::Engine;
use crate::engine::state::State;
use crate::lang::{Body, Name, Sort, Stmt, each_statement};
use crate::term::Term;
use std::collections::BTreeMap;

/// Facts are sought among so many variables and fields, the latest ones.
const MOST_NAMES: usize = 8;

impl Journal<'_> {
    pub fn outlining(body: &Body, lines: &[u32], abrupt: Option<Name>) -> Self {
        let (mut journal, mut by_line, mut count) = (Journal::new(Purpose::Outline), BTreeMap::<_, Vec<_>>::new(), 0);
        each_statement(&body.block, &mut |stmt| {
            count += 1;
            by_line.entry(lines.get(stmt.span.start as usize).unwrap_or(&0)).or_default().push((count, stmt));
        });
        by_line.remove(&0);
        // A front end blames some statements on a line that they do not belong to, as when it binds parameters.
        let mut reached = 0;
        for statements in by_line.into_values() {
            let start;
            (reached, start) = *statements.iter().find(|(at, _)| *at > reached).unwrap_or(&statements[0]);
            journal.line_starts.insert(start, journal.line_starts.len());
        }
        journal.points.resize(journal.line_starts.len() + 1, None);
        Journal { abrupt, ..journal }
    }
}

impl<'p> Engine<'p> {
    /// A loop's body is run until its invariant stands, so the last description is the one that counts.
    pub(in crate::engine) fn outline_before(&mut self, stmt: &'p Stmt, paths: &[State<'p>]) {
        if self.journal.purpose == Purpose::Outline
            && let Some(&place) = self.journal.line_starts.get(&std::ptr::from_ref(stmt))
        {
            self.journal.points[place] =
                self.describe(paths.iter()).map(|point| Point { span: Some(stmt.span), ..point });
        }
    }

    pub(in crate::engine) fn outline_exits<'a>(&mut self, exits: impl Iterator<Item = &'a State<'p>>)
    where
        'p: 'a,
    {
        if self.journal.purpose == Purpose::Outline {
            let place = self.journal.line_starts.len();
            let abrupt =
                self.activation.variables.iter().position(|var| Some(&var.name) == self.journal.abrupt.as_ref());
            let mut exits: Vec<_> = exits.cloned().collect();
            for state in &mut exits {
                state.facts = state.facts.with(abrupt.map_or(Term::TRUE, |slot| state.locals[slot].not()));
            }
            self.journal.points[place] = self.describe(exits.iter());
        }
    }

    fn describe<'a>(&mut self, paths: impl Iterator<Item = &'a State<'p>>) -> Option<Point>
    where
        'p: 'a,
    {
        let mut descriptions = Vec::new();
        for mut state in paths.cloned() {
            if state.open.is_empty() {
                self.settle(&mut state);
            }
            if self.solver.allows(&state.facts, Term::TRUE) {
                descriptions.push((self.holdings(&state, &state.facts), self.knowledge(&state)));
            }
        }
        let mut known = descriptions.first()?.1.clone();
        known.retain(|fact| descriptions.iter().all(|(_, facts)| facts.contains(fact)));
        let (mut owned, mut sometimes_owned) = (Vec::new(), Vec::new());
        for (name, _) in descriptions.iter().flat_map(|(held, _)| held) {
            let is_sure = descriptions.iter().all(|(held, _)| held.contains(&(name.clone(), true)));
            let list = if is_sure { &mut owned } else { &mut sometimes_owned };
            if !list.contains(name) {
                list.push(name.clone());
            }
        }
        Some(Point { span: None, owned, sometimes_owned, known: strongest(known) })
    }

    fn knowledge(&mut self, state: &State<'p>) -> Vec<Fact> {
        // A local hides a parameter of its name. Fields of two regions cannot be told apart, and are left out.
        let (mut named, fields) = (Vec::<(String, Term)>::new(), self.named_fields(state));
        for (name, value) in self.named_locals(state) {
            named.retain(|(hidden, _)| *hidden != name);
            named.push((name, value));
        }
        for (name, value) in fields.iter().filter(|(name, _)| fields.iter().filter(|it| it.0 == *name).count() == 1) {
            let is_hidden = named.iter().any(|(local, _)| local == name);
            named.push((if is_hidden { format!("the field {name}") } else { name.clone() }, *value));
        }
        named.drain(..named.len().saturating_sub(MOST_NAMES));
        let (mut candidates, mut varying) = (Vec::new(), Vec::<(String, Term)>::new());
        for (name, value) in named {
            let mut add =
                |relation, other: &str, holds| candidates.push((Fact(name.clone(), relation, other.into()), holds));
            match value.sort() {
                Sort::Bool => [true, false]
                    .into_iter()
                    .for_each(|truth| add("==", &truth.to_string(), value.equals(Term::bool(truth)))),
                Sort::Int => {
                    if let Some(only) = self.solver.only_value(&state.facts, value) {
                        add("==", &only.to_string(), Term::TRUE);
                    } else {
                        add(">", "0", Term::int(0).less(value));
                    }
                    for (other, earlier) in &varying {
                        add("==", other, value.equals(*earlier));
                        add("<", other, value.less(*earlier));
                        add(">", other, earlier.less(value));
                        add("<=", other, value.at_most(*earlier));
                        add(">=", other, earlier.at_most(value));
                    }
                    varying.push((name, value));
                }
                Sort::Permission | Sort::Fraction => {}
            }
        }
        let broken: Vec<_> = candidates.iter().map(|(_, holds)| holds.not()).collect();
        let may_break = self.solver.allows_each(&state.facts, &broken);
        candidates.into_iter().zip(may_break).filter(|(_, may_break)| !may_break).map(|((fact, _), _)| fact).collect()
    }
}

/// A name, a relation, and a name or constant.
#[derive(Clone, PartialEq)]
struct Fact(String, &'static str, String);

/// Spells the facts, less those that follow from others. Of each pair of sides, the first is the strongest.
fn strongest(mut facts: Vec<Fact>) -> Vec<String> {
    let is_constant = |side: &str| side.parse::<i128>().is_ok();
    let fixed: Vec<_> =
        facts.iter().filter(|fact| fact.1 == "==" && is_constant(&fact.2)).map(|fact| fact.0.clone()).collect();
    facts.retain(|Fact(left, _, right)| is_constant(right) || !(fixed.contains(left) || fixed.contains(right)));
    facts.dedup_by(|later, first| (&later.0, &later.2) == (&first.0, &first.2));
    let spell = |Fact(left, relation, right)| match right.as_str() {
        "true" => left,
        "false" => format!("!{left}"),
        _ => format!("{left} {relation} {right}"),
    };
    facts.into_iter().map(spell).collect()
}
