//! Loops: cut at the head, where the invariant and whatever can be inferred hold.

use super::inference::Template;
use super::{Jump, Paths, Target, land};
use crate::Code;
use crate::engine::assertions::{Goal, Producing, learn_region};
use crate::engine::explain::{FIRST_ROUNDS, Purpose};
use crate::engine::report::Blame;
use crate::engine::state::{Heap, Hold, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{Frame, Loop, Span, Stmt, StmtKind, each_statement};
use crate::term::Term;

impl<'p> Engine<'p> {
    pub(super) fn repeat(
        &mut self,
        repetition: &'p Loop,
        span: Span,
        mut paths: Paths<'p>,
        jumps: &mut Vec<Jump<'p>>,
    ) -> Proof<Paths<'p>> {
        let mut exits = Vec::new();
        if repetition.body_first {
            paths = self.block(&repetition.body, paths, &mut exits)?;
            paths.extend(land(&mut exits, Target::Continue(&repetition.label)));
        }
        if self.journal.purpose == Purpose::FirstRounds {
            self.first_rounds(repetition, span, std::mem::take(&mut paths), &mut exits)?;
        }
        let looks_ahead = repetition.invariant.is_none() && is_local(&repetition.test);
        if looks_ahead {
            paths = self.look_ahead(repetition, paths, &mut exits)?;
        }
        let frames = self.give_invariant(repetition, paths, "when the loop is reached", span)?;
        if let Some(frame) = self.merge_all(frames) {
            exits.extend(self.rounds(repetition, looks_ahead, frame, span)?);
        }
        let after = land(&mut exits, Target::Break(&repetition.label));
        jumps.append(&mut exits);
        Ok(after)
    }

    /// Follows real runs for a few rounds and drops the rest. That proves nothing, but what fails is no artefact.
    fn first_rounds(
        &mut self,
        repetition: &'p Loop,
        span: Span,
        mut paths: Paths<'p>,
        exits: &mut Vec<Jump<'p>>,
    ) -> Proof<()> {
        for round in 0..=FIRST_ROUNDS {
            self.journal.round = round;
            if let Some(invariant) = &repetition.invariant {
                paths = self.run_each(paths, |engine, state| {
                    let blame = Blame::new(Code::LoopInvariant, span, "");
                    let goal = Goal::new(engine.scope(&state).claim(invariant), blame);
                    engine.assert(state, &goal)
                })?;
            }
            paths = self.block(&repetition.test, paths, exits)?;
            if round < FIRST_ROUNDS {
                paths = self.block(&repetition.body, paths, exits)?;
                paths.extend(land(exits, Target::Continue(&repetition.label)));
            }
        }
        Ok(())
    }

    /// Takes the test's exits at once, and returns the paths that will pass it, as they are before it.
    /// At the head a failed CAS is then known to have failed, so no invariant needs to speak of it.
    fn look_ahead(&mut self, repetition: &'p Loop, paths: Paths<'p>, exits: &mut Vec<Jump<'p>>) -> Proof<Paths<'p>> {
        self.run_each(paths, |engine, state| {
            let locals = state.locals.clone();
            let passing = engine.block(&repetition.test, vec![state], exits)?;
            Ok(passing.into_iter().map(|state| State { locals: locals.clone(), ..state }).collect())
        })
    }

    fn give_invariant(&mut self, repetition: &'p Loop, paths: Paths<'p>, moment: &str, span: Span) -> Proof<Paths<'p>> {
        self.run_each(paths, |engine, mut state| {
            let Some(invariant) = &repetition.invariant else { return Ok(vec![state]) };
            engine.settle(&mut state);
            let blame = Blame::new(Code::LoopInvariant, span, format!("the loop invariant may be broken {moment}"));
            let goal = Goal::new(engine.scope(&state).claim(invariant), blame);
            Ok(engine.establish(state, &goal)?.into_iter().map(|(outcome, _)| outcome.state).collect())
        })
    }

    /// Runs one round from an arbitrary arrival at the head, until a round breaks nothing that was inferred.
    fn rounds(
        &mut self,
        repetition: &'p Loop,
        looks_ahead: bool,
        mut frame: State<'p>,
        span: Span,
    ) -> Proof<Vec<Jump<'p>>> {
        let hidden = (repetition.frame == Frame::Hidden).then(|| self.hide(&mut frame));
        // Without an invariant, the head stands for the instant of the last step before it.
        frame.settled = repetition.invariant.is_some();
        let mut template = Template::new(self, repetition, frame);
        loop {
            let mut head = template.head(self);
            for fact in &repetition.trusted {
                head.assume(self.eval(&head, fact));
            }
            self.take_invariant(&mut head, repetition, span)?;
            self.journal.latest_loop = Some((span, repetition.invariant.is_some()));
            self.note_done(&head);
            let (mut exits, mut paths) = (Vec::new(), vec![head]);
            paths = self.block(&repetition.test, paths, &mut exits)?;
            if looks_ahead {
                exits.clear();
            }
            paths = self.block(&repetition.body, paths, &mut exits)?;
            paths.extend(land(&mut exits, Target::Continue(&repetition.label)));
            if looks_ahead {
                paths = self.look_ahead(repetition, paths, &mut exits)?;
            }
            let mut weakened = false;
            for state in self.give_invariant(repetition, paths, "after a round", span)? {
                weakened |= template.weaken_to(self, state);
            }
            if !weakened {
                hidden.inspect(|hidden| exits.iter_mut().for_each(|exit| self.reveal(&mut exit.state, hidden)));
                return Ok(exits);
            }
        }
    }

    fn take_invariant(&mut self, head: &mut State<'p>, repetition: &'p Loop, span: Span) -> Proof<()> {
        if let Some(invariant) = &repetition.invariant {
            let claim = self.scope(head).claim(invariant);
            self.produce(head, &claim, Term::TRUE, Producing::Invariant);
            self.refresh(head, &[]);
            self.peek(head);
            if self.activation.strict {
                self.require_stable(head, &claim, None, "the loop invariant", span)?;
            }
        } else {
            self.refresh(head, &[]);
            self.peek(head);
        }
        Ok(())
    }

    /// Leaves in the state what no round can change, and returns the frame as it was.
    fn hide(&mut self, state: &mut State<'p>) -> State<'p> {
        self.refresh(state, &[]);
        let frame = state.clone();
        // The loop's own steps are among those that the frame's guards allow others.
        self.interfere(state, false);
        state.heap.restrict(|chunk| Term::bool(matches!(chunk.tenure, Tenure::Frozen(None) | Tenure::Borrowed(None))));
        state.heap.chunks.iter_mut().for_each(|chunk| chunk.fenced = Term::FALSE);
        state.heap.guards.restrict(|holding| Term::bool(holding.hold == Hold::Borrowed(None)));
        state.heap.blank = Term::FALSE;
        state.loans.clear();
        frame
    }

    fn reveal(&mut self, state: &mut State<'p>, frame: &State<'p>) {
        let mut heap: Heap<'p> = frame.heap.clone();
        heap.restrict(|chunk| Term::bool(!matches!(chunk.tenure, Tenure::Frozen(None) | Tenure::Borrowed(None))));
        if heap.chunks.is_empty() && heap.guards.0.is_empty() && heap.blank == Term::FALSE {
            return;
        }
        if !frame.regions.is_empty() {
            self.settle(state);
            let mut later = State { facts: state.facts.clone(), ..frame.clone() };
            self.interfere(&mut later, false);
            state.facts = later.facts;
            later.regions.into_iter().for_each(|known| learn_region(state, known));
        }
        for holding in heap.guards.0.iter().filter(|holding| holding.hold == Hold::Owned) {
            let held = state.heap.guards.purse(holding.id, Hold::Owned).amount(holding.key);
            state.assume(holding.key.compose(held, holding.amount).1);
        }
        let learned = state.heap.put_back(&heap);
        state.assume(learned.and(state.heap.separation()));
        self.refresh(state, &[]);
        self.peek(state);
    }
}

/// Whether the block only computes with locals, and goes the same way whenever they are the same.
fn is_local(block: &[Stmt]) -> bool {
    let mut local = true;
    each_statement(block, &mut |stmt| {
        local &= matches!(
            stmt.kind,
            StmtKind::Skip
                | StmtKind::Assign(..)
                | StmtKind::Assume(_)
                | StmtKind::Assert { .. }
                | StmtKind::If(..)
                | StmtKind::Labelled(..)
                | StmtKind::Break(_)
                | StmtKind::Return(_)
        );
    });
    local
}
