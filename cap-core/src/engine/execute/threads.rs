//! `fork`, `join` and parallel composition.

use super::Paths;
use super::call::Entered;
use crate::Code;
use crate::engine::assertions::{Appetite, Claim, Producing};
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, Key, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{Call, Expr, Function, Name, Sort, Span};
use crate::term::Term;
use std::rc::Rc;

impl<'p> Engine<'p> {
    pub(super) fn fork(&mut self, state: State<'p>, call: &'p Call, span: Span) -> Proof<Paths<'p>> {
        let mut paths = Vec::new();
        for Entered { mut state, inputs, moved, callee, .. } in self.start_thread(state, call, span)? {
            let lasts = |chunk: &Chunk<'p>| {
                state.heap.has(chunk.key, &chunk.inputs, |held| held.tenure == Tenure::Frozen(None))
            };
            let chunks = moved.shown.chunks.iter().map(|chunk| chunk.held.implies(lasts(chunk)));
            let guards = moved.shown.guards.0.iter().map(|held| held.key.is_some(held.amount).not());
            let loans = self.scope(&state).eval_all(&call.through).into_iter().map(Term::is_zero);
            let blame = Blame::new(
                Code::Loan,
                span,
                format!("a thread that runs {} may outlive what it borrows", callee.title),
            );
            match &call.lend {
                None => self.require(&state, Term::all(chunks.chain(guards).chain(loans)), &blame)?,
                Some(lend) => {
                    // This thread would go on counting such a guard as its own alone.
                    let acts = moved.shown.guards.0.iter().filter(|held| held.key.splits());
                    let message = format!(
                        "a thread that runs {} cannot borrow a guard that allows actions; move a share of it in",
                        callee.title
                    );
                    let blame = Blame::new(Code::Loan, span, message);
                    self.require(&state, Term::all(acts.map(|held| held.key.is_some(held.amount).not())), &blame)?;
                    let number = self.new_loan();
                    self.start_loan(&mut state, lend, number, false, Default::default(), moved.shown.clone());
                }
            }
            let handle = Term::fresh(Sort::Int);
            state.assume(state.heap.is_no_thread(handle));
            state.heap.chunks.push(Chunk::new(
                Key::Thread(&callee.name),
                &[handle],
                &inputs,
                Term::TRUE,
                Tenure::Owned,
            ));
            self.assign_results(&mut state, &call.results, &[handle]);
            self.interfere(&mut state, false);
            paths.push(state);
        }
        Ok(paths)
    }

    /// Gives up a thread's precondition. The thread starts at some later time, so unless the
    /// precondition is stable by itself, it must hold still when nothing but its own guards protects it.
    fn start_thread(&mut self, mut state: State<'p>, call: &'p Call, span: Span) -> Proof<Vec<Entered<'p>>> {
        self.require_not_one_step(&state, "another thread", span)?;
        self.settle(&mut state);
        let mut started = Vec::new();
        for entered in self.enter_call(state, call, false, span)? {
            let args = &entered.inputs[..entered.callee.params.len()];
            let goal = self.precondition(entered.callee, args, Appetite::All, span);
            if !goal.claim.reads_shared_state() {
                started.push(entered);
                continue;
            }
            let mut child =
                State { heap: entered.moved.taken.clone(), regions: entered.old.to_vec(), ..entered.state.clone() };
            child.heap.put_back(&entered.moved.shown);
            self.interfere(&mut child, false);
            let mut attempt = goal.attempt(&child, false);
            attempt.checks_seen = false;
            let (outcomes, rest) = self.cover(&child.facts, vec![attempt], Appetite::All)?;
            if let Some(rest) = rest {
                return Err(self.refuse(&child, rest, &goal.blame.because("by the time that the thread starts")));
            }
            for outcome in outcomes {
                let inputs = [args, &outcome.values_of(&goal.unknown)].concat();
                let state = State { facts: outcome.state.facts, ..entered.state.clone() };
                started.push(Entered { state, inputs, ..entered.clone() });
            }
        }
        Ok(started)
    }

    pub(super) fn join(
        &mut self,
        mut state: State<'p>,
        names: &[Name],
        handle: &'p Expr,
        span: Span,
    ) -> Proof<Paths<'p>> {
        let handle = self.eval(&state, handle);
        self.interfere(&mut state, false);
        let (mut paths, mut rest) = (Vec::new(), Some(state));
        let is_owned = |chunk: &Chunk| chunk.is_owned();
        let mut callees: Vec<_> = self.program.functions.iter().collect();
        let held =
            |state: &State<'p>, callee: &'p Function| state.heap.has(Key::Thread(&callee.name), &[handle], is_owned);
        callees.sort_by_key(|callee| rest.as_ref().is_some_and(|state| held(state, callee) != Term::TRUE));
        for callee in callees {
            let Some(state) = rest else { break };
            let (condition, running);
            condition = held(&state, callee);
            (running, rest) = self.split(state, condition);
            let Some(mut state) = running else { continue };
            let place = (Key::Thread(&callee.name), &[handle][..]);
            let found =
                state.heap.find(&mut self.solver, &state.facts, place, Term::TRUE, |chunk| Term::bool(is_owned(chunk)));
            self.require_paid(&state, &found, "this thread's handle", span)?;
            let fits = names.is_empty()
                || names.len() == callee.results.len()
                    && names
                        .iter()
                        .zip(&callee.results)
                        .all(|(name, result)| state.locals[self.activation.slots[name.as_str()]].sort() == result.sort);
            let blame =
                Blame::new(Code::IllFormed, span, format!("these locals do not fit the results of {}", callee.title));
            self.require(&state, Term::bool(fits), &blame)?;
            let like: Vec<_> = callee.params.iter().chain(&callee.logical).map(|var| Term::fresh(var.sort)).collect();
            let inputs = found.outputs(&state.heap, &like);
            state.heap.remove(&found);
            let ensures = self.thread_result(&mut state, callee, &inputs, names);
            self.receive(&mut state, &ensures, Producing::Invariant);
            paths.push(state);
        }
        if let Some(state) = rest {
            let message = "this thread may not have the right to join that handle, or may have used it already";
            self.require(&state, Term::FALSE, &Blame::new(Code::Access, span, message))?;
        }
        Ok(paths)
    }

    fn thread_result(
        &self,
        state: &mut State<'p>,
        callee: &'p Function,
        inputs: &[Term],
        names: &[Name],
    ) -> Rc<Claim<'p>> {
        let results: Vec<_> = callee.results.iter().map(|var| Term::fresh(var.sort)).collect();
        self.assign_results(state, names, &results);
        self.contract(callee, inputs).with(&callee.results, &results).with_old(Rc::new([])).claim(&callee.ensures)
    }

    pub(super) fn parallel(&mut self, state: State<'p>, calls: &'p [Call], span: Span) -> Proof<Paths<'p>> {
        let mut paths = vec![(state, Vec::<Entered<'p>>::new())];
        for call in calls {
            let mut next = Vec::new();
            for (mut state, running) in paths {
                // The earlier threads are under way, with the guards that they have borrowed too.
                if !running.is_empty() {
                    self.interfere(&mut state, running.iter().any(|thread| !thread.moved.shown.guards.0.is_empty()));
                }
                for entered in self.start_thread(state, call, span)? {
                    next.push((entered.state.clone(), [&running[..], &[entered]].concat()));
                }
            }
            paths = next;
        }
        let mut joined = Vec::new();
        for (mut state, running) in paths {
            for (thread, call) in running.iter().zip(calls) {
                let blame = Blame::new(
                    Code::Precondition,
                    span,
                    format!("{} cannot run beside the others", thread.callee.title),
                );
                self.require_kept(&state, &thread.moved, &blame)?;
                let through = self.scope(&state).eval_all(&call.through);
                through.into_iter().try_for_each(|loan| self.require_alive(&state, loan, "an argument", span))?;
            }
            self.interfere(&mut state, running.iter().any(|thread| !thread.moved.shown.guards.0.is_empty()));
            let results = running
                .iter()
                .zip(calls)
                .map(|(thread, call)| self.thread_result(&mut state, thread.callee, &thread.inputs, &call.results));
            let ensures = Claim::star(results.collect::<Vec<_>>());
            self.receive(&mut state, &ensures, Producing::Invariant);
            joined.push(state);
        }
        Ok(joined)
    }
}
