//! A thread that holds every share of a lending guard, and can be sure that it stays so, may write
//! what the guard lends. This is `get_mut` on a reference count.

use crate::Code;
use crate::engine::assertions::{Appetite, Attempt, Producing, Task};
use crate::engine::regions::Ours;
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, GuardKey, Heap, Hold, Key, Known, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{Sort, Span};
use crate::term::Term;

impl State<'_> {
    /// Takes write access back, before anything that could hand out a share.
    pub(in crate::engine) fn end_sole_access(&mut self) {
        for chunk in &mut self.heap.chunks {
            if let Tenure::Lent { sole, .. } = &mut chunk.tenure {
                *sole = false;
            }
        }
    }
}

impl<'p> Engine<'p> {
    /// Makes the lent cell at this address writable, if no other thread can have or get a share.
    pub(in crate::engine) fn claim_sole_access(&mut self, state: &mut State<'p>, address: Term) -> Proof<()> {
        for at in 0..state.heap.chunks.len() {
            let chunk = state.heap.chunks[at].clone();
            let Tenure::Lent { id, guard, hold: Hold::Owned, sole: false } = chunk.tenure else { continue };
            if !self.solver.proves(&state.facts, chunk.is(Key::Cell, &[address])) {
                continue;
            }
            self.settle(state);
            let Some(known) = state.regions.iter().find(|known| known.id == id).cloned() else { continue };
            if !self.holds_every_share(state, &known) || !self.ignores_content(state, &known, address)? {
                continue;
            }
            let mut chunk = Chunk { tenure: Tenure::Lent { id, guard, hold: Hold::Owned, sole: true }, ..chunk };
            if self.is_weak(known.region) {
                let debts = self.debts_for(state, &known, &chunk, Term::TRUE);
                chunk.debts.extend(debts);
            }
            state.heap.chunks[at] = chunk;
            // A reference that a callee made from a share does not name the cell in its backing.
            for loan in state.loans.iter_mut().filter(|loan| !loan.direct) {
                let shares = [&loan.exclusive, &loan.shared]
                    .map(|heap| guard.is_some(heap.guards.visible(id, |_, _| true).amount(guard)));
                loan.alive = loan.alive.and(Term::any(shares).not());
            }
        }
        Ok(())
    }

    /// Takes back the lent cells that a callee was given to write. They are still their region's.
    pub(in crate::engine) fn resume_sole_access(
        &mut self,
        state: &mut State<'p>,
        taken: &Heap<'p>,
        span: Span,
    ) -> Proof<()> {
        for lent in taken.chunks.iter().filter(|chunk| !chunk.is_owned() && chunk.is_writable()) {
            let owned = |chunk: &Chunk| Term::bool(chunk.is_owned());
            let found = state.heap.find(&mut self.solver, &state.facts, (Key::Cell, &lent.inputs), lent.held, owned);
            let blame =
                Blame::new(Code::Access, span, "this call may not give back a cell that is only lent to this thread");
            self.require(state, lent.held.implies(found.present), &blame)?;
            let value = found.value(&state.heap);
            state.heap.remove(&found);
            state.heap.restrict(|chunk| lent.is(chunk.key, &chunk.inputs).not());
            state.heap.chunks.push(Chunk::cell(lent.inputs[0], value, lent.held, lent.tenure));
        }
        Ok(())
    }

    fn holds_every_share(&mut self, state: &State<'p>, known: &Known) -> bool {
        let declaration = self.declaration(known);
        let shape = self.shape(known);
        let [inside, held] = [&shape.heap, &state.heap].map(|heap| heap.guards.purse(known.id, Hold::Owned));
        let lending =
            declaration.guards.declared().into_iter().filter(|guard| !guard.lends.is_empty()).map(GuardKey::of);
        let all_here = Term::all(lending.map(|key| key.is_full(key.compose(inside.amount(key), held.amount(key)).0)));
        let actions: Vec<_> = declaration.actions.iter().collect();
        let moves =
            self.foreign_step(known, &known.fresh_state(), &actions, &Ours::of(&state.heap.guards, known.id, false));
        self.solver.proves(&state.facts.with(shape.facts), Term::all([known.when, all_here, moves.not()]))
    }

    /// Whether the region's invariant holds whatever is in the cell.
    fn ignores_content(&mut self, state: &State<'p>, known: &Known, address: Term) -> Proof<bool> {
        let mut inside = State { facts: state.facts.clone(), regions: state.regions.clone(), ..State::default() };
        self.produce(&mut inside, &self.contents(known), Term::TRUE, Producing::Inside);
        for chunk in inside.heap.chunks.iter_mut().filter(|chunk| chunk.key == Key::Cell) {
            chunk.outputs = [chunk.inputs[0].equals(address).choose(Term::fresh(Sort::Int), chunk.outputs[0])].into();
        }
        let mut attempt = Attempt::new(&inside);
        attempt.may_create = false;
        attempt.tasks.push(Task::new(self.contents(known)));
        Ok(self.cover(&inside.facts, vec![attempt], Appetite::All)?.1.is_none())
    }
}
