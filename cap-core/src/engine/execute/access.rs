//! Accesses to cells that the thread holds or that an abstract region has, and atomic blocks.

use super::{Jump, Paths};
use crate::Code;
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, Found, Key, Known, State, Touch};
use crate::engine::{Engine, Proof};
use crate::lang::{Access, Expr, Operation, Order, Sort, Span, Stmt, Update};
use crate::term::Term;

/// A read-modify-write, given the value that it read.
pub(super) struct Modification {
    pub new: Term,
    pub when: Term,
    pub trusted: Term,
}

impl<'p> Engine<'p> {
    pub(super) fn access(&mut self, mut state: State<'p>, access: &'p Access, span: Span) -> Proof<Paths<'p>> {
        let (address, through) = (self.eval(&state, &access.address), self.eval(&state, &access.through));
        self.require_alive(&state, through, &access.what, span)?;
        if access.order == Order::Plain || state.heap.has_cell(address, |_| true) == Term::TRUE && state.open.is_empty()
        {
            return self
                .held_access(state, access, address, span)
                .map(|paths| paths.into_iter().map(|path| path.0).collect());
        }
        let is_field = |known: &Known| address.sub(known.id).as_int().is_some();
        if state.regions.iter().any(|known| self.types[known.region].has_family) && !state.regions.iter().any(is_field)
        {
            self.settle(&mut state);
            if let Some(member) = self.member_at(&state, address) {
                return self.member_access(state, member, access, span);
            }
        }
        let (mut paths, rest) = self.placed_access(state, access, address, span)?;
        let Some(mut state) = rest else { return Ok(paths) };
        let closed = state.clone();
        // An abstract region's cells are sequentially consistent, so only `SeqCst` may reach them.
        if is_sequential(access) {
            self.open_for(&mut state, address);
        } else if !state.open.is_empty() {
            let message = "an atomic block that opens an abstract region may only use `SeqCst`";
            self.require(&state, Term::FALSE, &Blame::new(Code::Atomicity, span, message))?;
        }
        for (state, wrote) in self.held_access(state, access, address, span)? {
            if self.activation.in_atomic_block || state.open.is_empty() {
                paths.push(state);
            } else if wrote {
                paths.extend(self.finish_abstract_step(state, span)?);
            } else {
                let mut state = self.close_unchanged(state, &closed);
                state.heap.note_use(address);
                self.note_look(&mut state, span)?;
                state.settled = false;
                self.refresh(&mut state, &[]);
                paths.push(state);
            }
        }
        Ok(paths)
    }

    fn finish_abstract_step(&mut self, state: State<'p>, span: Span) -> Proof<Paths<'p>> {
        let (before, was_open) = (state.regions.clone(), !state.open.is_empty());
        let mut paths = self.close(state, span)?;
        for state in paths.iter_mut().filter(|_| was_open) {
            self.note_instant(state, &before, span)?;
        }
        Ok(paths)
    }

    /// Each way that the access can go, and whether it may have written.
    fn held_access(
        &mut self,
        mut state: State<'p>,
        access: &'p Access,
        address: Term,
        span: Span,
    ) -> Proof<Vec<(State<'p>, bool)>> {
        let writes = !matches!(access.operation, Operation::Load(_));
        let through = self.eval(&state, &access.through);
        if writes {
            self.claim_sole_access(&mut state, address)?;
        }
        if !state.loans.is_empty() {
            state.touch(&[Touch { address, when: Term::TRUE, writes }], &[through]);
            self.refresh_marking(&mut state, &[]);
        }
        let found = self.reach_cell(&mut state, access, address, writes, span)?;
        let old = found.value(&state.heap);
        state.heap.note_use(address);
        let update = match &access.operation {
            Operation::Load(name) => {
                self.assign(&mut state, name, old);
                return Ok(vec![(state, false)]);
            }
            Operation::Store(value) => {
                let value = self.eval(&state, value);
                write(&mut state, &found, address, value);
                return Ok(vec![(state, true)]);
            }
            Operation::Update(update) => update,
        };
        let Modification { new, when, trusted } = self.modification(&mut state, update, old);
        let wrote = if update.spurious { when.and(Term::fresh(Sort::Bool)) } else { when };
        state.assume(wrote.implies(trusted));
        // Apart, the two cases are easier to close regions in.
        let cases = match self.solver.decide(&state.facts, wrote) {
            Term::TRUE | Term::FALSE => vec![(Term::TRUE, wrote)],
            _ if state.open.is_empty() => vec![(Term::TRUE, wrote)],
            _ => vec![(wrote, Term::TRUE), (wrote.not(), Term::FALSE)],
        };
        let finish = |(case, wrote): (Term, Term)| {
            let mut state = State { facts: state.facts.with(case), ..state.clone() };
            write(&mut state, &found, address, wrote.choose(new, old));
            self.report_write(&mut state, update, wrote);
            (state, wrote != Term::FALSE)
        };
        Ok(cases.into_iter().map(finish).collect())
    }

    fn reach_cell(
        &mut self,
        state: &mut State<'p>,
        access: &Access,
        address: Term,
        writes: bool,
        span: Span,
    ) -> Proof<Found> {
        state.heap.carve(address);
        // Only an atomic access may use what an atomic block has opened.
        let will_do = |chunk: &Chunk| {
            Term::bool(
                (chunk.is_writable() || !writes)
                    && (access.order != Order::Plain || !chunk.inside || state.open.is_empty()),
            )
        };
        let found = state.heap.find(&mut self.solver, &state.facts, (Key::Cell, &[address]), Term::TRUE, will_do);
        if !self.solver.proves(&state.facts, found.present) {
            let what = &access.what;
            let message = match writes {
                true if self.solver.proves(&state.facts, state.heap.has_cell(address, |_| true)) => {
                    format!("{what} is written, but this thread may only read it")
                }
                true => format!("{what} is written, but this thread may not own it"),
                false => format!("{what} is read, but this thread may have no access to it"),
            };
            self.require(state, found.present, &Blame::new(Code::Access, span, message))?;
        }
        self.require_paid(state, &found, &access.what, span)?;
        Ok(found)
    }

    pub(super) fn modification(&self, state: &mut State<'p>, update: &'p Update, old: Term) -> Modification {
        self.assign(state, &update.old, old);
        let mut scope = self.scope(state);
        Modification {
            new: scope.eval(&update.new),
            when: scope.eval(&update.when),
            trusted: scope.eval(&update.trusted),
        }
    }

    pub(super) fn report_write(&self, state: &mut State<'p>, update: &Update, wrote: Term) {
        if let Some(name) = &update.wrote {
            self.assign(state, name, wrote);
        }
    }

    pub(super) fn atomically(
        &mut self,
        block: &'p [Stmt],
        span: Span,
        paths: Paths<'p>,
        jumps: &mut Vec<Jump<'p>>,
    ) -> Proof<Paths<'p>> {
        if self.activation.in_atomic_block {
            return self.block(block, paths, jumps);
        }
        let paths = self.update_each(paths, |engine, state| engine.settle(state))?;
        let mut inner = Vec::new();
        self.activation.in_atomic_block = true;
        let paths = self.block(block, paths, &mut inner)?;
        let finish = |engine: &mut Self, state| {
            let paths = engine.finish_abstract_step(state, span)?;
            engine.update_each(paths, |engine, state| {
                (state.settled, state.accessed) = (false, false);
                engine.finish_step(state);
            })
        };
        for Jump { target, state } in inner {
            jumps.extend(finish(self, state)?.into_iter().map(|state| Jump { target, state }));
        }
        let paths = self.run_each(paths, finish)?;
        self.activation.in_atomic_block = false;
        Ok(paths)
    }
}

pub(super) fn is_sequential(access: &Access) -> bool {
    let failure = match &access.operation {
        Operation::Update(update) if update.spurious || update.when != Expr::Bool(true) => update.failure,
        Operation::Update(_) | Operation::Load(_) | Operation::Store(_) => Order::SeqCst,
    };
    access.order == Order::SeqCst && failure == Order::SeqCst
}

fn write(state: &mut State, found: &Found, address: Term, value: Term) {
    let is_lent = found.parts.iter().any(|&(at, _)| !state.heap.chunks[at].is_owned());
    for (at, chunk) in state.heap.chunks.iter_mut().enumerate().filter(|(_, chunk)| chunk.key == Key::Cell) {
        // A lent cell may be held under several shares.
        let written = match found.parts.iter().filter(|part| part.0 == at).map(|part| part.1).reduce(Term::or) {
            _ if is_lent => chunk.inputs[0].equals(address),
            Some(_) if found.parts.len() == 1 => Term::TRUE,
            Some(used) => used,
            None => continue,
        };
        chunk.outputs = [written.choose(value, chunk.outputs[0])].into();
    }
}
