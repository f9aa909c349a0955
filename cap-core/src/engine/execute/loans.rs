//! Starting loans, and proving that they are alive.

use super::Paths;
use crate::Code;
use crate::engine::assertions::{Goal, Leaf, Outcome};
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, Heap, Hold, Key, Loan, State, Tenure, Touch};
use crate::engine::{Engine, Proof};
use crate::lang::{Assertion, Expr, Lend, Span};
use crate::term::Term;
use std::rc::Rc;

impl State<'_> {
    pub(super) fn start_unbacked_loan(&mut self, number: usize) {
        let nothing = Rc::new(Heap::default());
        let (exclusive, shared) = (nothing.clone(), nothing);
        self.loans.push(Loan { number, alive: Term::TRUE, parents: Vec::new(), direct: false, exclusive, shared });
    }
}

impl<'p> Engine<'p> {
    pub(super) fn new_loan(&mut self) -> usize {
        self.activation.loans += 1;
        self.activation.loans
    }

    pub(super) fn require_alive(&mut self, state: &State<'p>, loan: Term, what: &str, span: Span) -> Proof<()> {
        let message = format!("{what} is used after the permission behind its reference has ended");
        self.require(state, state.is_alive(loan), &Blame::new(Code::Loan, span, message))
    }

    pub(super) fn lend(
        &mut self,
        mut state: State<'p>,
        lend: &'p Lend,
        number: usize,
        direct: bool,
        span: Span,
    ) -> Proof<Paths<'p>> {
        let parents = self.scope(&state).eval_all(&lend.parents);
        if direct {
            parents.iter().try_for_each(|&parent| self.require_alive(&state, parent, &lend.what, span))?;
        }
        let blame =
            Blame::new(Code::Access, span, format!("this thread may lack the permission to borrow {}", lend.what));
        let goal = Goal::new(self.scope(&state).claim(&lend.backing), blame);
        let mut written = Vec::new();
        goal.claim.walk_owned(&mut |leaf| {
            if let Leaf::Chunk { key: Key::Cell, inputs, .. } = leaf {
                written.push(inputs[0]);
            }
        });
        written.into_iter().try_for_each(|address| self.claim_sole_access(&mut state, address))?;
        let mut paths = Vec::new();
        for (Outcome { moved, .. }, mut state) in self.check(state, &goal)? {
            let touches = [Touch::all_of(&moved.taken, true), Touch::all_of(&moved.shown, false)].concat();
            state.loans.retain(|loan| loan.number != number);
            state.touch(&touches, &parents);
            self.start_loan(&mut state, lend, number, direct, moved.taken, moved.shown);
            paths.push(state);
        }
        Ok(paths)
    }

    pub(super) fn start_loan(
        &mut self,
        state: &mut State<'p>,
        lend: &'p Lend,
        number: usize,
        direct: bool,
        exclusive: Heap<'p>,
        mut shared: Heap<'p>,
    ) {
        let parents = self.scope(state).eval_all(&lend.parents);
        state.loans.retain(|loan| loan.number != number);
        // A cell that an earlier loan lends may be any cell, and that loan already ends if it is written.
        for shown in &mut shared.chunks {
            let lends = |held: &&Chunk<'p>| {
                matches!(held.tenure, Tenure::Borrowed(Some(loan)) if loan < number)
                    && self.solver.proves(&state.facts, shown.held.implies(held.is(shown.key, &shown.inputs)))
            };
            if let Some(held) = state.heap.chunks.iter().filter(|held| held.inputs == shown.inputs).find(lends) {
                shown.tenure = held.tenure;
            }
        }
        let (exclusive, shared) = (Rc::new(exclusive), Rc::new(shared));
        state.loans.push(Loan { number, alive: Term::TRUE, parents, direct, exclusive, shared });
        self.assign(state, &lend.loan, Term::int(number as i128));
        self.refresh(state, &[]);
    }

    pub(super) fn alive(
        &mut self,
        state: State<'p>,
        loan: &'p Expr,
        within: Option<&'p Assertion>,
        what: &str,
        span: Span,
    ) -> Proof<Paths<'p>> {
        let loan = self.eval(&state, loan);
        self.require_alive(&state, loan, what, span)?;
        let Some(within) = within.filter(|_| loan != Term::int(0)) else { return Ok(vec![state]) };
        let blame = Blame::new(Code::Loan, span, format!("{what} may outlive the permission behind it"));
        let goal = Goal::new(self.scope(&state).claim(within), blame.clone());
        let mut paths = Vec::new();
        for (outcome, restored) in self.check(state, &goal)? {
            let mut bare = restored.clone();
            // What lasts only as long as something else stays, and ends with that.
            bare.heap.restrict(|chunk| Term::bool(!matches!(chunk.tenure, Tenure::Owned | Tenure::Borrowed(None))));
            bare.heap.guards.restrict(|holding| Term::bool(matches!(holding.hold, Hold::Borrowed(Some(_)))));
            bare.heap.blank = Term::FALSE;
            bare.heap.put_back(&outcome.moved.taken);
            bare.heap.put_back(&outcome.moved.shown);
            self.refresh(&mut bare, &[]);
            self.require(&bare, bare.is_alive(loan), &blame)?;
            paths.push(restored);
        }
        Ok(paths)
    }
}
