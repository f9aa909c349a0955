//! Symbolic execution of statements, on several paths side by side.

mod access;
mod call;
mod function;
mod inference;
mod loans;
mod loops;
mod members;
mod placed_access;
mod progress;
mod threads;

pub(super) use function::Activation;

use super::assertions::{Claim, Goal, Leaf, Producing, Scope, UNLABELLED};
use super::report::Blame;
use super::state::{Chunk, Key, State, Tenure, Touch};
use super::{Engine, Proof};
use crate::Code;
use crate::lang::{Expr, Sort, Span, Stmt, StmtKind};
use crate::term::Term;

type Paths<'p> = Vec<State<'p>>;

/// A path that has left the statements being run.
struct Jump<'p> {
    target: Target<'p>,
    state: State<'p>,
}

#[derive(Clone, Copy, PartialEq)]
enum Target<'p> {
    Break(&'p str),
    Continue(&'p str),
    Return(Span),
}

fn land<'p>(jumps: &mut Vec<Jump<'p>>, target: Target<'p>) -> Paths<'p> {
    jumps.extract_if(.., |jump| jump.target == target).map(|jump| jump.state).collect()
}

impl<'p> Engine<'p> {
    fn block(&mut self, block: &'p [Stmt], mut paths: Paths<'p>, jumps: &mut Vec<Jump<'p>>) -> Proof<Paths<'p>> {
        for stmt in block {
            if paths.is_empty() {
                break;
            }
            self.spend()?;
            paths = self.limit_paths(paths);
            self.outline_before(stmt, &paths);
            paths = self.statement(stmt, paths, jumps)?;
        }
        Ok(paths)
    }

    fn statement(&mut self, stmt: &'p Stmt, paths: Paths<'p>, jumps: &mut Vec<Jump<'p>>) -> Proof<Paths<'p>> {
        let mut leave = |paths: Paths<'p>, target| {
            jumps.extend(paths.into_iter().map(|state| Jump { target, state }));
            Ok(Vec::new())
        };
        let span = stmt.span;
        match &stmt.kind {
            StmtKind::Skip => Ok(paths),
            StmtKind::Assign(name, value) => self.update_each(paths, |engine, state| {
                let value = engine.eval(state, value);
                engine.assign(state, name, value);
            }),
            StmtKind::Havoc(name) => self.update_each(paths, |engine, state| engine.havoc(state, name)),
            StmtKind::Assume(fact) => self.update_each(paths, |engine, state| state.assume(engine.eval(state, fact))),
            StmtKind::Fence(order) => self.update_each(paths, |engine, state| engine.fence(state, *order)),
            StmtKind::Assert { assertion, code, message } => self.run_each(paths, |engine, state| {
                let goal = Goal::new(engine.scope(&state).claim(assertion), Blame::new(*code, span, message));
                engine.assert(state, &goal)
            }),
            StmtKind::If(condition, then, otherwise) => {
                let (taken, passed) = self.branch(paths, condition);
                let mut paths = self.block(then, taken, jumps)?;
                paths.extend(self.block(otherwise, passed, jumps)?);
                Ok(paths)
            }
            StmtKind::Labelled(label, block) => {
                let mut inner = Vec::new();
                let mut paths = self.block(block, paths, &mut inner)?;
                paths.extend(land(&mut inner, Target::Break(label)));
                jumps.append(&mut inner);
                Ok(paths)
            }
            StmtKind::Loop(repetition) => self.repeat(repetition, span, paths, jumps),
            StmtKind::Break(label) => leave(paths, Target::Break(label)),
            StmtKind::Continue(label) => leave(paths, Target::Continue(label)),
            StmtKind::Return(values) => {
                leave(self.update_each(paths, |engine, state| engine.set_results(state, values))?, Target::Return(span))
            }
            StmtKind::Atomic(block) => self.atomically(block, span, paths, jumps),
            StmtKind::Alloc(name, length) => {
                self.run_each(paths, |engine, state| engine.alloc(state, name, length, span))
            }
            StmtKind::Free { address, length, what } => {
                self.run_each(paths, |engine, state| engine.free(state, address, length, what, span))
            }
            StmtKind::Access(access) => self.run_each(paths, |engine, state| engine.access(state, access, span)),
            StmtKind::Call(call) => self.run_each(paths, |engine, state| {
                engine.call(state, call, span).inspect(|paths| paths.iter().for_each(|state| engine.note_done(state)))
            }),
            StmtKind::Fork(call) => self.run_each(paths, |engine, state| engine.fork(state, call, span)),
            StmtKind::Join { results, handle } => {
                self.run_each(paths, |engine, state| engine.join(state, results, handle, span))
            }
            StmtKind::Parallel(calls) => self.run_each(paths, |engine, state| engine.parallel(state, calls, span)),
            StmtKind::Ghost { region, id, action, args } => {
                self.run_each(paths, |engine, state| engine.ghost(state, (region, id), action, args, span))
            }
            StmtKind::Dissolve { region, id } => self.run_each(paths, |engine, state| {
                let (region, id) = (engine.scope(&state).region_number(region), engine.eval(&state, id));
                engine.dissolve(state, region, id, span)
            }),
            StmtKind::Fold(name, args) => self.run_each(paths, |engine, state| engine.fold(state, name, args, span)),
            StmtKind::Unfold(name, args) => {
                self.run_each(paths, |engine, state| engine.unfold(state, name, args, span))
            }
            StmtKind::Visit(key) => {
                self.update_each(paths, |engine, state| engine.visit(state, engine.eval(state, key)))
            }
            StmtKind::Lend(lend) => self.run_each(paths, |engine, state| {
                let number = engine.new_loan();
                engine.lend(state, lend, number, true, span)
            }),
            StmtKind::Alive { loan, within, what } => {
                self.run_each(paths, |engine, state| engine.alive(state, loan, within.as_ref(), what, span))
            }
        }
    }

    fn update_each(
        &mut self,
        mut paths: Paths<'p>,
        mut update: impl FnMut(&mut Self, &mut State<'p>),
    ) -> Proof<Paths<'p>> {
        paths.iter_mut().for_each(|state| update(self, state));
        Ok(paths)
    }

    fn run_each(
        &mut self,
        paths: Paths<'p>,
        mut run: impl FnMut(&mut Self, State<'p>) -> Proof<Paths<'p>>,
    ) -> Proof<Paths<'p>> {
        let mut results = Vec::new();
        for state in paths {
            self.journal.start_statement(&state);
            match run(self, state) {
                Ok(paths) => results.extend(paths),
                Err(failure) => self.excuse(failure)?,
            }
        }
        Ok(results)
    }

    fn assert(&mut self, mut state: State<'p>, goal: &Goal<'p>) -> Proof<Paths<'p>> {
        let failure = match self.check(state.clone(), goal) {
            Ok(outcomes) => return Ok(outcomes.into_iter().map(|(_, restored)| restored).collect()),
            Err(failure) => failure,
        };
        self.excuse(failure)?;
        // The search for more failures goes on in the cases where this one does not happen.
        if goal.claim.any_leaf(|leaf| !matches!(leaf, Leaf::Fact(..))) {
            return Ok(Vec::new());
        }
        self.produce(&mut state, &goal.claim.renewed(), Term::TRUE, Producing::Invariant);
        Ok(vec![state])
    }

    fn branch(&mut self, paths: Paths<'p>, condition: &'p Expr) -> (Paths<'p>, Paths<'p>) {
        let (mut taken, mut passed) = (Vec::new(), Vec::new());
        for state in paths {
            let condition = self.eval(&state, condition);
            let (yes, no) = self.split(state, condition);
            taken.extend(yes);
            passed.extend(no);
        }
        (taken, passed)
    }

    /// The state where the condition holds, and where it does not, as far as each can happen.
    fn split(&mut self, state: State<'p>, condition: Term) -> (Option<State<'p>>, Option<State<'p>>) {
        match self.solver.decide(&state.facts, condition) {
            Term::TRUE => (Some(state), None),
            Term::FALSE => (None, Some(state)),
            _ => {
                let mut sides = [(state.clone(), condition), (state, condition.not())].map(|(mut state, fact)| {
                    state.assume(fact);
                    self.tidy(&mut state);
                    Some(state)
                });
                (sides[0].take(), sides[1].take())
            }
        }
    }

    fn scope(&self, state: &State<'p>) -> Scope<'p> {
        Scope::new(self.program)
            .with_locals(&self.activation.slots, &state.locals)
            .with_old(self.activation.entry.clone())
    }

    fn eval(&self, state: &State<'p>, expr: &'p Expr) -> Term {
        self.scope(state).eval(expr)
    }

    fn assign(&self, state: &mut State<'p>, name: &str, value: Term) {
        let slot = &mut state.locals[self.activation.slots[name]];
        *slot = if slot.sort() == Sort::Int { value.to_cell() } else { value };
    }

    fn havoc(&self, state: &mut State<'p>, name: &str) {
        let slot = &mut state.locals[self.activation.slots[name]];
        *slot = Term::fresh(slot.sort());
    }

    fn alloc(&mut self, mut state: State<'p>, name: &str, length: &'p Expr, span: Span) -> Proof<Paths<'p>> {
        let (address, length) = (Term::fresh(Sort::Int), self.eval(&state, length));
        let blame = Blame::new(Code::Access, span, "the number of cells to allocate may not be positive");
        self.require(&state, Term::int(0).less(length), &blame)?;
        state.assume(Term::int(0).less(address));
        self.produce(&mut state, &Claim::block(address, length, &UNLABELLED), Term::TRUE, Producing::Contract(None));
        self.assign(&mut state, name, address);
        Ok(vec![state])
    }

    fn free(
        &mut self,
        state: State<'p>,
        address: &'p Expr,
        length: &'p Expr,
        what: &str,
        span: Span,
    ) -> Proof<Paths<'p>> {
        let block = Claim::block(self.eval(&state, address), self.eval(&state, length), &UNLABELLED);
        let blame = Blame::new(Code::Access, span, format!("{what} is freed, but this thread may not own all of it"));
        let outcomes = self.establish(state, &Goal::new(block, blame))?;
        let given_up = outcomes.into_iter().map(|(outcome, _)| outcome.state).collect();
        self.update_each(given_up, |engine, state| engine.refresh(state, &[]))
    }

    fn predicate_body(&self, name: &str, args: &[Term]) -> std::rc::Rc<Claim<'p>> {
        let predicate =
            self.program.predicates.iter().find(|predicate| predicate.name == name).expect("predicates are declared");
        Scope::new(self.program).with(&predicate.params, args).claim(predicate.body.as_ref().expect("it has a body"))
    }

    fn fold(&mut self, state: State<'p>, name: &'p str, args: &'p [Expr], span: Span) -> Proof<Paths<'p>> {
        let args = self.scope(&state).eval_all(args);
        let goal = Goal::new(
            self.predicate_body(name, &args),
            Blame::new(Code::Assertion, span, format!("cannot fold `{name}`")),
        );
        let folded = self.establish(state, &goal)?.into_iter().map(|(outcome, _)| {
            let mut state = outcome.state;
            state.touch(&Touch::all_of(&outcome.moved.taken, true), &[]);
            state.heap.chunks.push(Chunk::new(Key::Predicate(name), &args, &[], Term::TRUE, Tenure::Owned));
            state
        });
        self.update_each(folded.collect(), |engine, state| engine.refresh(state, &[]))
    }

    fn unfold(&mut self, state: State<'p>, name: &'p str, args: &'p [Expr], span: Span) -> Proof<Paths<'p>> {
        let args = self.scope(&state).eval_all(args);
        let body = self.predicate_body(name, &args);
        let instance = Claim::unlabelled(Leaf::Chunk { key: Key::Predicate(name), inputs: args, outputs: Vec::new() });
        let blame = Blame::new(Code::Assertion, span, format!("cannot unfold `{name}`: this thread may not hold it"));
        let outcomes = self.establish(state, &Goal::new(instance, blame))?;
        self.update_each(outcomes.into_iter().map(|(outcome, _)| outcome.state).collect(), |engine, state| {
            if body.names_region() {
                engine.settle(state);
            }
            engine.receive(state, &body, Producing::Contract(None));
        })
    }

    /// Produces a contract or invariant, with all that follows from it.
    fn receive(&mut self, state: &mut State<'p>, claim: &std::rc::Rc<Claim<'p>>, from: Producing) {
        self.produce(state, claim, Term::TRUE, from);
        self.follow_up(state, claim);
    }

    fn follow_up(&mut self, state: &mut State<'p>, claim: &Claim<'p>) {
        self.refresh(state, &[]);
        if claim.names_region() {
            self.peek(state);
        }
    }
}
