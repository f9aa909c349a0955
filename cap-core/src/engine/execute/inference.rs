//! What a loop keeps beside its invariant. Everything is guessed to be kept, and each round drops
//! the guesses that it breaks (the Houdini algorithm).

use crate::engine::Engine;
use crate::engine::assertions::learn_region;
use crate::engine::regions::{Ours, pairs};
use crate::engine::state::{Chunk, State, Tenure, read_field};
use crate::lang::{Frame, Loop, Sort, Time, each_statement};
use crate::term::{FieldKey, Term};

pub(super) struct Template<'p> {
    /// The state on arrival, less the resources that some round has lost.
    entry: State<'p>,
    /// Symbols for the values at the head: of the locals that are assigned, of chunks, and of regions.
    locals: Vec<(usize, Term)>,
    outputs: Vec<Vec<Term>>,
    states: Vec<Vec<Term>>,
    /// The guesses about those symbols.
    facts: Vec<Term>,
    /// Whether the resources are guesses too. If not, no round can change them.
    infers_frame: bool,
}

#[derive(Clone, Copy)]
enum Guess {
    Fact(usize),
    Chunk(usize),
    Fenced(usize),
    Blank,
    Guard(usize),
    Region(usize),
    Loan(usize),
    Observation(usize),
}

fn like(values: &[Term]) -> Vec<Term> {
    values.iter().map(|value| Term::fresh(value.sort())).collect()
}

impl<'p> Template<'p> {
    pub fn new(engine: &mut Engine<'p>, repetition: &'p Loop, entry: State<'p>) -> Self {
        let mut assigned: Vec<_> =
            engine.activation.progress.iter().flat_map(|progress| progress.slots.clone()).collect();
        for block in [&repetition.test, &repetition.body] {
            each_statement(block, &mut |stmt| {
                assigned.extend(stmt.assigned().into_iter().map(|name| engine.activation.slots[name]))
            });
        }
        assigned.sort_unstable();
        assigned.dedup();
        let locals: Vec<_> = assigned.into_iter().map(|slot| (slot, Term::fresh(entry.locals[slot].sort()))).collect();
        let infers_frame = repetition.frame == Frame::Inferred;
        let mut template =
            Template { entry, locals, outputs: Vec::new(), states: Vec::new(), facts: Vec::new(), infers_frame };
        let mut head = template.entry.clone();
        template.locals.iter().for_each(|&(slot, symbol)| head.locals[slot] = symbol);
        template.facts = engine.scope(&head).eval_all(&repetition.guesses);
        // A local that has no value yet has none to keep, and Caper's loops keep only what they say.
        let declared = engine.activation.initial.len();
        let is_set = |slot: usize| {
            slot >= declared
                || infers_frame
                    && (engine.is_input(slot) || template.entry.locals[slot] != engine.activation.initial[slot])
        };
        let set: Vec<_> = template.locals.iter().copied().filter(|&(slot, _)| is_set(slot)).collect();
        for &(slot, symbol) in &set {
            let first = template.entry.locals[slot];
            template.facts.push(symbol.equals(first));
            if symbol.sort() == Sort::Int && slot < declared {
                template.facts.extend([symbol.at_most(first), first.at_most(symbol)]);
                // A count that a retry loop reads again and again stays above zero while the thread is counted.
                template.facts.extend((!template.entry.regions.is_empty()).then(|| Term::int(0).less(symbol)));
            }
        }
        if infers_frame {
            let counters = set.iter().filter(|&&(slot, symbol)| slot < declared && symbol.sort() == Sort::Int);
            template.guess_frame(engine, &counters.map(|&(_, symbol)| symbol).collect::<Vec<_>>());
        }
        let arrival = template.entry.clone();
        template.weaken_to(engine, arrival);
        if infers_frame && repetition.invariant.is_none() {
            template.drop_unstable(engine);
        }
        template.entry.observations.iter_mut().filter(|_| infers_frame).for_each(|seen| seen.superseded = Term::TRUE);
        template
    }

    fn guess_frame(&mut self, engine: &mut Engine<'p>, counters: &[Term]) {
        for chunk in &self.entry.heap.chunks {
            let outputs = like(&chunk.outputs);
            self.facts.extend(
                outputs.iter().zip(chunk.outputs.iter()).map(|(now, &first)| chunk.held.implies(now.equals(first))),
            );
            self.outputs.push(outputs);
        }
        for known in &self.entry.regions {
            let state = known.fresh_state();
            let ours = Ours::of(&self.entry.heap.guards, known.id, false);
            let mut facts = Vec::new();
            if engine.has_collection(known.region) {
                facts.extend(engine.lasting(known, &state, &ours).conjuncts());
            } else {
                facts.extend(engine.candidates(known, &state, &ours));
                for &field in state.iter().filter(|field| field.sort() == Sort::Int) {
                    facts.extend(counters.iter().flat_map(|&local| [local.at_most(field), field.at_most(local)]));
                }
            }
            self.facts.extend(facts.into_iter().map(|fact| known.when.implies(fact)));
            self.states.push(state);
        }
    }

    /// Drops what other threads break, which would otherwise cost a round to find.
    fn drop_unstable(&mut self, engine: &mut Engine<'p>) {
        for (known, state) in self.entry.regions.iter().zip(&self.states) {
            if engine.has_collection(known.region) {
                continue;
            }
            let (about, rest): (Vec<_>, Vec<_>) = self.facts.iter().partition(|fact| fact.mentions(state));
            let actions: Vec<_> = engine.declaration(known).actions.iter().collect();
            let (next, ours) = (known.fresh_state(), Ours::of(&self.entry.heap.guards, known.id, false));
            let step = known.when.and(engine.foreign_step(&known.at(state), &next, &actions, &ours));
            self.facts = [rest, engine.keep_inductive(&self.entry.facts, about, state, &next, step)].concat();
        }
    }

    pub fn head(&self, engine: &mut Engine<'p>) -> State<'p> {
        let mut head = self.entry.clone();
        let first: Vec<_> = self.entry.regions.iter().flat_map(|known| known.state.to_vec()).collect();
        head.assume(Term::all(engine.without_redundant(self.facts.clone(), &first, &self.states.concat())));
        // The value on arrival is simpler to work with than a symbol that equals it.
        let value = |when: Term, first: Term, symbol: Term| {
            if self.facts.contains(&when.implies(symbol.equals(first))) { first } else { symbol }
        };
        for &(slot, symbol) in &self.locals {
            head.locals[slot] = value(Term::TRUE, head.locals[slot], symbol);
        }
        for (chunk, outputs) in head.heap.chunks.iter_mut().zip(&self.outputs) {
            chunk.outputs =
                chunk.outputs.iter().zip(outputs).map(|(&first, &symbol)| value(chunk.held, first, symbol)).collect();
        }
        head.heap.restrict(|_| Term::TRUE);
        head.heap.guards.restrict(|_| Term::TRUE);
        let mut regions = std::mem::take(&mut head.regions);
        for (known, state) in regions.iter_mut().zip(&self.states) {
            known.state =
                known.state.iter().zip(state).map(|(&first, &symbol)| value(known.when, first, symbol)).collect();
        }
        for known in regions.into_iter().filter(|known| known.when != Term::FALSE) {
            learn_region(&mut head, known);
        }
        head.observations.retain(|seen| seen.when != Term::FALSE);
        head
    }

    /// Drops the guesses that do not hold of a state that arrives at the head, and says whether there were any.
    pub fn weaken_to(&mut self, engine: &mut Engine<'p>, mut state: State<'p>) -> bool {
        let mut values: Vec<_> = self.locals.iter().map(|&(slot, symbol)| (symbol, state.locals[slot])).collect();
        let mut guesses =
            if self.infers_frame { self.frame_guesses(engine, &mut state, &mut values) } else { Vec::new() };
        guesses.extend(
            Term::substitute_each(&self.facts, &values)
                .into_iter()
                .enumerate()
                .map(|(at, fact)| (Guess::Fact(at), fact)),
        );
        // Most guesses about plain values are wrong, and the laws of collections are slow to say so.
        let is_plain = |guess: &(Guess, Term)| matches!(guess.0, Guess::Fact(_)) && !guess.1.has_builtin();
        let (plain, deep): (Vec<_>, Vec<_>) = guesses.into_iter().partition(is_plain);
        let breaches = |guesses: &[(Guess, Term)]| guesses.iter().map(|guess| guess.1.not()).collect::<Vec<_>>();
        let mut broken = engine.solver.allows_each(&state.facts, &breaches(&plain));
        broken.extend(engine.solver.truly_allows_each(&state.facts, &breaches(&deep)));
        let lost: Vec<_> =
            plain.into_iter().chain(deep).zip(broken).filter(|(_, broken)| *broken).map(|(guess, _)| guess.0).collect();
        lost.iter().for_each(|&guess| self.forget(guess));
        self.facts.retain(|&fact| fact != Term::TRUE);
        !lost.is_empty()
    }

    /// Each resource, with the condition that the state has it. Adds the state's values to `values`.
    fn frame_guesses(
        &self,
        engine: &mut Engine<'p>,
        state: &mut State<'p>,
        values: &mut Vec<(Term, Term)>,
    ) -> Vec<(Guess, Term)> {
        let (entry, mut guesses) = (&self.entry, Vec::new());
        for (at, (chunk, outputs)) in entry.heap.chunks.iter().zip(&self.outputs).enumerate() {
            if chunk.held == Term::FALSE {
                continue;
            }
            let same_way = |other: &Chunk<'p>| Term::bool(other.tenure == chunk.tenure);
            let found =
                state.heap.find(&mut engine.solver, &state.facts, (chunk.key, &chunk.inputs), chunk.held, same_way);
            let new_debts = found.debts(&state.heap).into_iter().filter(|(debt, _)| !chunk.debts.contains(debt));
            guesses.push((
                Guess::Chunk(at),
                chunk.held.implies(found.present.and(Term::all(new_debts.map(|debt| debt.1)))),
            ));
            let fenced = found.parts.iter().map(|&(other, used)| used.implies(state.heap.chunks[other].fenced));
            guesses.push((Guess::Fenced(at), chunk.fenced.implies(Term::all(fenced))));
            values.extend(pairs(outputs, &found.outputs(&state.heap, outputs)));
            state.heap.remove(&found);
        }
        let cells = state.heap.has_cell(Term::INDEX, |chunk| chunk.is_owned() && chunk.debts.is_empty());
        guesses
            .push((Guess::Blank, Term::forall(&[Term::INDEX], entry.heap.blank.implies(state.heap.blank.or(cells)))));
        for (at, holding) in
            entry.heap.guards.0.iter().enumerate().filter(|(_, holding)| holding.amount != holding.key.none())
        {
            let [now, first] =
                [&*state, entry].map(|side| side.heap.guards.purse(holding.id, holding.hold).amount(holding.key));
            guesses.push((Guess::Guard(at), holding.key.contains(now, first)));
        }
        for (at, (known, symbols)) in entry.regions.iter().zip(&self.states).enumerate() {
            let same = state
                .regions
                .iter()
                .map(|other| other.is(known.region, known.id).and(Term::all_equal(&other.args, &known.args)));
            guesses.push((Guess::Region(at), known.when.implies(Term::any(same))));
            for (field, &symbol) in symbols.iter().enumerate() {
                let key = FieldKey { region: known.region, field, time: Time::Now, sort: symbol.sort() };
                values
                    .push((symbol, read_field(&state.regions, key, known.id).unwrap_or_else(|| Term::fresh(key.sort))));
            }
        }
        for (at, loan) in entry.loans.iter().enumerate() {
            guesses.push((Guess::Loan(at), loan.alive.implies(state.is_alive(Term::int(loan.number as i128)))));
        }
        for (at, seen) in entry.observations.iter().enumerate() {
            let kept = state.observations.iter().filter(|other| other.includes(seen)).map(|other| other.when);
            guesses.push((Guess::Observation(at), seen.when.implies(Term::any(kept))));
        }
        guesses
    }

    fn forget(&mut self, guess: Guess) {
        let entry = &mut self.entry;
        match guess {
            Guess::Fact(at) => self.facts[at] = Term::TRUE,
            Guess::Chunk(at) => {
                entry.heap.chunks[at].held = Term::FALSE;
                // The share would lend the cell anew, whether or not it had been acquired.
                if let Tenure::Lent { guard, .. } = entry.heap.chunks[at].tenure {
                    entry
                        .heap
                        .guards
                        .0
                        .iter_mut()
                        .filter(|holding| holding.key == guard)
                        .for_each(|holding| holding.amount = guard.none());
                }
            }
            Guess::Fenced(at) => entry.heap.chunks[at].fenced = Term::FALSE,
            Guess::Blank => entry.heap.blank = Term::FALSE,
            Guess::Guard(at) => entry.heap.guards.0[at].amount = entry.heap.guards.0[at].key.none(),
            Guess::Region(at) => entry.regions[at].when = Term::FALSE,
            Guess::Loan(at) => entry.loans[at].alive = Term::FALSE,
            Guess::Observation(at) => entry.observations[at].when = Term::FALSE,
        }
    }
}
