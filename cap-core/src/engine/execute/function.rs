//! Proving a function: from its precondition, through its body, to its postcondition at each exit.

use super::progress::Progress;
use super::{Jump, Target};
use crate::engine::assertions::{Goal, Producing, Scope};
use crate::engine::report::Blame;
use crate::engine::state::{Hold, Known, State};
use crate::engine::{Engine, Proof};
use crate::lang::{Body, Call, Expr, Function, Predicate, Span, Var};
use crate::term::{FastMap, Term};
use crate::{Code, Failure};
use std::rc::Rc;

/// How often a failed proof is tried again with permissions shared out differently.
const MOST_RETRIES: usize = 2;

/// What is fixed while one function's body is run.
#[derive(Default)]
pub(in crate::engine) struct Activation<'p> {
    /// The variables of `State::locals`: logical ones, parameters, locals, results.
    pub variables: Vec<&'p Var>,
    pub(super) slots: Rc<FastMap<&'p str, usize>>,
    pub(super) initial: Vec<Term>,
    first_local: usize,
    first_result: usize,
    /// The regions on entry.
    pub(super) entry: Rc<[Known]>,
    pub(super) strict: bool,
    pub(super) progress: Option<Progress>,
    pub(super) in_atomic_block: bool,
    pub(super) loans: usize,
    /// The calls that could have taken more or less of a guard, and the one that does so in this try.
    pub(super) portioned: Vec<&'p Call>,
    pub(super) flipped: Vec<&'p Call>,
    /// Whether the latest failure was for want of some of a divisible guard.
    pub lacks_portion: bool,
}

fn fresh(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(|var| Term::fresh(var.sort)).collect()
}

impl<'p> Engine<'p> {
    pub(in crate::engine) fn prove_predicate(&mut self, predicate: &'p Predicate) -> Proof<()> {
        let Some(body) = &predicate.body else { return Ok(()) };
        let claim = Scope::new(self.program).with(&predicate.params, &fresh(&predicate.params)).claim(body);
        let mut state = State { settled: true, ..State::default() };
        self.produce(&mut state, &claim, Term::TRUE, Producing::Contract(None));
        self.peek(&mut state);
        let subject = format!("`{}`", predicate.name);
        self.require_framed(&state, &claim, &subject, predicate.span)?;
        self.require_stable(&state, &claim, None, &subject, predicate.span)
    }

    pub(in crate::engine) fn prove_function(&mut self, function: &'p Function) -> Proof<()> {
        let Some(body) = &function.body else { return Ok(()) };
        let Err(failure) = self.prove_body(function, body, Vec::new()) else { return Ok(()) };
        // Whether a callee should get all of a divisible guard depends on what comes after the call.
        let calls = std::mem::take(&mut self.activation.portioned);
        if !self.activation.lacks_portion && failure.code != Code::Action {
            return Err(failure);
        }
        let singly = calls.iter().rev().map(|&call| vec![call]);
        let tries = (calls.len() > 1).then(|| calls.clone()).into_iter().chain(singly).take(MOST_RETRIES);
        for flipped in tries.filter(|_| !self.solver.in_doubt()).collect::<Vec<_>>() {
            if self.prove_body(function, body, flipped).is_ok() {
                return Ok(());
            }
            self.solver.start_proof();
        }
        Err(failure)
    }

    fn prove_body(&mut self, function: &'p Function, body: &'p Body, flipped: Vec<&'p Call>) -> Proof<()> {
        let named = || function.logical.iter().chain(&function.params).chain(&body.locals);
        let variables: Vec<_> = named().chain(&function.results).collect();
        let initial: Vec<_> = variables.iter().map(|var| Term::fresh(var.sort)).collect();
        self.journal.start_body();
        self.activation = Activation {
            slots: Rc::new(named().enumerate().map(|(at, var)| (var.name.as_str(), at)).collect()),
            first_local: function.logical.len() + function.params.len(),
            first_result: named().count(),
            variables,
            initial: initial.clone(),
            strict: function.strict,
            flipped,
            ..Activation::default()
        };
        let (logical, params) = initial.split_at(function.logical.len());
        let mut contract = Scope::new(self.program).with(&function.logical, logical).with(&function.params, params);
        let requires = contract.claim(&function.requires);
        let mut state = State { locals: initial.clone(), settled: true, ..State::default() };
        self.receive(&mut state, &requires, Producing::Contract(None));
        self.activation.entry = state.regions[..].into();
        if function.strict {
            let subject = format!("the precondition of {}", function.title);
            if !self.solver.allows(&state.facts, Term::TRUE) {
                let message = format!("{subject} can never hold, so it would prove anything");
                return Err(Failure::new(Code::Unsatisfiable, function.span, message).into());
            }
            self.require_stable(&state, &requires, None, &subject, function.span)?;
            self.require_stable_postcondition(function, &state, &contract)?;
            state.settled = false;
        }
        self.start_progress(&mut state, function, &contract);
        let mut jumps = Vec::new();
        for mut state in self.block(&body.block, vec![state], &mut jumps)? {
            self.set_results(&mut state, &[]);
            jumps.push(Jump { target: Target::Return(body.end), state });
        }
        self.outline_exits(jumps.iter().map(|jump| &jump.state));
        for Jump { target, state } in jumps {
            let Target::Return(span) = target else { unreachable!("labels are declared") };
            self.leave(function, state, &contract, span)?;
        }
        Ok(())
    }

    /// The caller holds what the function borrows until after it returns, so that counts here too.
    fn require_stable_postcondition(
        &mut self,
        function: &'p Function,
        entry: &State<'p>,
        contract: &Scope<'p>,
    ) -> Proof<()> {
        let results = fresh(&function.results);
        let scope = contract.clone().with(&function.results, &results);
        let ensures = scope.with_old(self.activation.entry.clone()).claim(&function.ensures);
        if !ensures.reads_shared_state() {
            return Ok(());
        }
        let mut state = entry.clone();
        state.heap.restrict(|chunk| Term::bool(!chunk.is_owned()));
        state.heap.blank = Term::FALSE;
        state.heap.guards.restrict(|holding| Term::bool(holding.hold != Hold::Owned));
        self.refresh(&mut state, &[]);
        self.interfere(&mut state, true);
        self.produce(&mut state, &ensures, Term::TRUE, Producing::Contract(None));
        self.peek(&mut state);
        self.types.iter_mut().for_each(|info| info.drop_hints_about(&results));
        self.require_stable(&state, &ensures, None, &format!("the postcondition of {}", function.title), function.span)
    }

    pub(super) fn is_input(&self, slot: usize) -> bool {
        slot < self.activation.first_local
    }

    /// Whether a variable with this value is an input or has been assigned.
    pub(in crate::engine) fn is_set(&self, slot: usize, value: Term) -> bool {
        self.is_input(slot) || self.activation.initial[slot] != value
    }

    pub(super) fn set_results(&self, state: &mut State<'p>, values: &'p [Expr]) {
        let values = self.scope(state).eval_all(values);
        let results = &mut state.locals[self.activation.first_result..self.activation.variables.len()];
        for (at, result) in results.iter_mut().enumerate() {
            *result = values.get(at).copied().unwrap_or_else(|| Term::fresh(result.sort()));
        }
    }

    fn leave(&mut self, function: &'p Function, mut state: State<'p>, contract: &Scope<'p>, span: Span) -> Proof<()> {
        let results = state.locals[self.activation.first_result..self.activation.variables.len()].to_vec();
        // A counterexample shows the parameters as the contract sees them.
        let inputs = self.activation.first_local;
        state.locals[..inputs].copy_from_slice(&self.activation.initial[..inputs]);
        let contract = contract.clone().with(&function.results, &results);
        self.require_step(&state, function, contract.clone(), span)?;
        let ensures = contract.with_old(self.activation.entry.clone()).claim(&function.ensures);
        let blame = Blame::new(Code::Postcondition, span, format!("{} may break its postcondition", function.title));
        self.establish_at_exit(state, Goal::new(ensures, blame))
    }
}
