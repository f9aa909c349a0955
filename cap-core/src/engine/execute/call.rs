//! Calls: give up the precondition, let the callee and all other threads run, take the postcondition.

use super::Paths;
use crate::Code;
use crate::engine::assertions::{Appetite, Claim, Goal, Leaf, Moved, Producing, Scope, resolve};
use crate::engine::report::Blame;
use crate::engine::state::{Known, State, Touch};
use crate::engine::{Engine, Proof};
use crate::lang::{Call, Function, Name, Span, Var};
use crate::term::Term;
use std::rc::Rc;

/// A call whose precondition has been given up.
#[derive(Clone)]
pub(super) struct Entered<'p> {
    pub state: State<'p>,
    pub callee: &'p Function,
    /// The values of the callee's parameters, then of its logical variables.
    pub inputs: Vec<Term>,
    pub moved: Moved<'p>,
    /// The regions as they were before any went out of reach.
    pub old: Rc<[Known]>,
}

impl<'p> Engine<'p> {
    pub(super) fn callee(&self, name: &str) -> &'p Function {
        self.program.functions.iter().find(|function| function.name == name).expect("functions are declared")
    }

    pub(super) fn contract(&self, callee: &'p Function, inputs: &[Term]) -> Scope<'p> {
        let (args, logical) = inputs.split_at(callee.params.len());
        Scope::new(self.program).with(&callee.logical, logical).with(&callee.params, args)
    }

    pub(super) fn precondition(&self, callee: &'p Function, args: &[Term], appetite: Appetite, span: Span) -> Goal<'p> {
        let unknown: Vec<_> = callee.logical.iter().map(|var| Term::fresh(var.sort)).collect();
        let claim = self.contract(callee, &[args, &unknown].concat()).claim(&callee.requires);
        let blame =
            Blame::new(Code::Precondition, span, format!("this call may break the precondition of {}", callee.title));
        Goal { unknown, appetite, ..Goal::new(claim, blame) }
    }

    pub(super) fn enter_call(
        &mut self,
        state: State<'p>,
        call: &'p Call,
        waits: bool,
        span: Span,
    ) -> Proof<Vec<Entered<'p>>> {
        let callee = self.callee(&call.function);
        let (args, through) = (self.scope(&state).eval_all(&call.args), self.scope(&state).eval_all(&call.through));
        let what = format!("an argument of {}", callee.title);
        through.iter().try_for_each(|&loan| self.require_alive(&state, loan, &what, span))?;
        let is_flipped = self.activation.flipped.iter().any(|&flipped| std::ptr::eq(flipped, call));
        let appetite = if waits != is_flipped { Appetite::All } else { Appetite::Part };
        let mut goal = self.precondition(callee, &args, appetite, span);
        // A thread keeps what it takes, and a callee that gets a share could hand it on.
        goal.returns = waits && !goal.claim.any_leaf(|leaf| matches!(leaf, Leaf::Guard { .. }));
        let mut entered = Vec::new();
        for (outcome, _) in self.establish(state, &goal)? {
            let inputs = [args.clone(), outcome.values_of(&goal.unknown)].concat();
            if !outcome.portioned.is_empty()
                && !self.activation.portioned.iter().any(|&other| std::ptr::eq(other, call))
            {
                self.activation.portioned.push(call);
            }
            let (mut state, moved) = (outcome.state, outcome.moved);
            let old = state.regions[..].into();
            let touches = [Touch::all_of(&moved.taken, true), Touch::all_of(&moved.shown, false)].concat();
            state.touch(&touches, &through);
            touches.iter().for_each(|touch| state.heap.note_use(touch.address));
            if !moved.shown.guards.0.is_empty() || !moved.taken.guards.0.is_empty() {
                state.heap.note_use_of_lent();
            }
            self.refresh(&mut state, &through);
            self.require_kept(&state, &moved, &goal.blame)?;
            through.iter().try_for_each(|&loan| self.require_alive(&state, loan, &what, span))?;
            entered.push(Entered { state, callee, inputs, moved, old });
        }
        Ok(entered)
    }

    /// Proves that all that a callee borrows stays with the caller.
    pub(super) fn require_kept(&mut self, state: &State<'p>, moved: &Moved<'p>, blame: &Blame) -> Proof<()> {
        let (heap, shown) = (&state.heap, &moved.shown);
        let chunks = shown.chunks.iter().map(|chunk| chunk.held.implies(heap.has(chunk.key, &chunk.inputs, |_| true)));
        let guards = shown.guards.0.iter();
        let guards = guards
            .map(|held| held.key.contains(heap.guards.visible(held.id, |_, _| true).amount(held.key), held.amount));
        self.require(
            state,
            Term::all(chunks.chain(guards)),
            &blame.because("what it borrows is given away at the same time"),
        )
    }

    pub(super) fn call(&mut self, mut state: State<'p>, call: &'p Call, span: Span) -> Proof<Paths<'p>> {
        let callee = self.callee(&call.function);
        let any = |vars: &[Var]| vars.iter().map(|var| Term::fresh(var.sort)).collect::<Vec<_>>();
        let inputs = [any(&callee.params), any(&callee.logical)].concat();
        let mut sample = self.contract(callee, &inputs).with(&callee.results, &any(&callee.results));
        let (requires, ensures) = (sample.claim(&callee.requires), sample.claim(&callee.ensures));
        let shares_state = callee.step.is_some() || requires.names_region() || ensures.names_region();
        if shares_state {
            self.settle(&mut state);
        }
        if callee.step.is_none() && requires.names_region() {
            self.require_not_one_step(&state, &callee.title, span)?;
        }
        // A ghost step may be put right after the last access, so nothing may be gained between the two.
        let gains = ensures.any_leaf(|leaf| !matches!(leaf, Leaf::Fact(..)));
        let mut paths = Vec::new();
        for Entered { mut state, inputs, moved, old, .. } in self.enter_call(state, call, true, span)? {
            let results = any(&callee.results);
            let mut contract = self.contract(callee, &inputs).with(&callee.results, &results).with_old(old.clone());
            let lent_out = !moved.shown.guards.0.is_empty();
            if let Some((description, _)) = &callee.step {
                self.interfere(&mut state, lent_out);
                let description = contract.eval(description);
                self.note_hint(description);
                state.assume(resolve(&state.regions, description));
                self.note_step(&mut state, &old, Term::TRUE, span)?;
                // The function began some time before its step.
                contract = contract.with_old(Rc::new([]));
            }
            if shares_state || gains && state.regions.iter().any(|known| !self.is_weak(known.region)) {
                self.interfere(&mut state, lent_out);
            } else {
                state.settled = false;
            }
            let ensures = contract.claim(&callee.ensures);
            self.assign_results(&mut state, &call.results, &results);
            paths.extend(self.return_from(state, &ensures, call, &moved, span)?);
        }
        Ok(paths)
    }

    pub(super) fn assign_results(&self, state: &mut State<'p>, names: &[Name], results: &[Term]) {
        names.iter().zip(results).for_each(|(name, &result)| self.assign(state, name, result));
    }

    fn return_from(
        &mut self,
        mut state: State<'p>,
        ensures: &Rc<Claim<'p>>,
        call: &'p Call,
        moved: &Moved<'p>,
        span: Span,
    ) -> Proof<Paths<'p>> {
        let lend = call.lend.as_ref().map(|lend| (lend, self.new_loan()));
        lend.inspect(|&(_, number)| state.start_unbacked_loan(number));
        self.produce(&mut state, ensures, Term::TRUE, Producing::Contract(lend.map(|(_, number)| number)));
        self.resume_sole_access(&mut state, &moved.taken, span)?;
        self.follow_up(&mut state, ensures);
        match lend {
            Some((lend, number)) => self.lend(state, lend, number, false, span),
            None => Ok(vec![state]),
        }
    }
}
