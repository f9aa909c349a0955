//! What must be proved of a region type, and the stability check that contracts share with it.

use super::Ours;
use crate::engine::assertions::{Appetite, Attempt, Claim, Goal, Leaf, Producing, Role, Task, Want, learn_region};
use crate::engine::report::Blame;
use crate::engine::state::{GuardKey, Hold, Known, State, Tenure};
use crate::engine::{Engine, Proof};
use crate::lang::{Interpretation, Span};
use crate::term::Term;
use crate::{Code, Failure, Note};
use std::rc::Rc;

impl<'p> Engine<'p> {
    pub(in crate::engine) fn prove_region(&mut self, region: usize) -> Proof<()> {
        let generic = &self.types[region].generic;
        let args = generic.args.iter().map(|arg| Term::fresh(arg.sort())).collect();
        let known = Known { id: Term::fresh(generic.id.sort()), args, ..generic.at(&generic.fresh_state()) };
        let declaration = self.declaration(&known);
        let title = &declaration.title;
        self.require_distinct_states(&known)?;
        let mut state = State { settled: true, ..State::default() };
        learn_region(&mut state, known.clone());
        let contents = self.contents(&known);
        self.produce(&mut state, &contents, Term::TRUE, Producing::Contract(None));
        if self.layout(region).is_some() && !self.solver.allows(&state.facts, Term::TRUE) {
            let message = format!("the invariant of {title} can never hold, so it would prove anything");
            return Err(Failure::new(Code::Unsatisfiable, declaration.span, message).into());
        }
        for guard in declaration.guards.declared().into_iter().filter(|guard| !guard.lends.is_empty()) {
            let key = GuardKey::of(guard);
            let all_in = key.is_full(state.heap.guards.purse(known.id, Hold::Owned).amount(key));
            let addresses = self.lent_addresses(&known, guard);
            let kept =
                Term::all(addresses.into_iter().map(|address| state.heap.has_cell(address, |cell| cell.is_owned())));
            let message = format!("{title} may not own what `{}` lends while a share of it is out", guard.name);
            self.require(&state, all_in.or(kept), &Blame::new(Code::RegionInvariant, guard.span, message))?;
        }
        let subject = format!("the invariant of {title}");
        state.heap.restrict(|chunk| Term::bool(!matches!(chunk.tenure, Tenure::Lent { id, .. } if id == known.id)));
        self.require_framed(&state, &contents, &subject, declaration.span)?;
        // Its own state does not change while the region is closed, but what it says of others must last.
        self.require_stable(&state, &contents, Some(&known), &subject, declaration.span)?;
        self.prove_contributions(&state, &known)?;
        self.prove_knowledge(&state, &known)
    }

    /// Each state of an abstract region must have one interpretation.
    fn require_distinct_states(&mut self, known: &Known) -> Proof<()> {
        let cases = &self.declaration(known).interpretations;
        let mut scope = self.region_scope(known);
        let mut applies = |case: &'p Interpretation| {
            let state = case.state.as_ref()?;
            Some(
                scope.under(&case.vars, |scope| scope.eval(&case.when).and(known.state[0].equals(scope.eval(state)))).1,
            )
        };
        let mut earlier = Term::FALSE;
        for (case, applies) in cases.iter().filter_map(|case| Some((case, applies(case)?))) {
            let blame = Blame::new(Code::IllFormed, case.span, "this state has an earlier interpretation too");
            self.require(&State::default(), earlier.and(applies).not(), &blame)?;
            earlier = earlier.or(applies);
        }
        Ok(())
    }

    /// Proves that a claim that has just been produced into `state` holds each cell whose content it names.
    /// Otherwise that cell's owner could change it.
    pub(in crate::engine) fn require_framed(
        &mut self,
        state: &State<'p>,
        claim: &Rc<Claim<'p>>,
        subject: &str,
        span: Span,
    ) -> Proof<()> {
        if !claim.any_leaf(|leaf| matches!(leaf, Leaf::Content { .. })) {
            return Ok(());
        }
        let blame =
            Blame::new(Code::Unstable, span, format!("{subject} speaks of a cell that another thread may write"));
        let state = &State { facts: state.facts.with(state.heap.names_agree()), ..state.clone() };
        let mut attempt = Goal::new(claim.clone(), blame.clone()).attempt(state, false);
        attempt.checks_seen = false;
        match self.cover(&state.facts, vec![attempt], Appetite::All)?.1 {
            Some(rest) => Err(self.refuse(state, rest, &blame)),
            None => Ok(()),
        }
    }

    /// Proves that no one step of another thread breaks a claim that has just been produced into `state`.
    pub(in crate::engine) fn require_stable(
        &mut self,
        state: &State<'p>,
        claim: &Rc<Claim<'p>>,
        except: Option<&Known>,
        subject: &str,
        span: Span,
    ) -> Proof<()> {
        if !claim.reads_shared_state() {
            return Ok(());
        }
        let claim = claim.renewed();
        for known in &state.regions {
            let is_excepted = except.map_or(Term::FALSE, |except| except.is(known.region, known.id));
            let ours = Ours::of(&state.heap.guards, known.id, false);
            for action in &self.declaration(known).actions {
                let after = known.fresh_state();
                let step =
                    Term::all([known.when, is_excepted.not(), self.foreign_step(known, &after, &[action], &ours)]);
                if !self.solver.allows(&state.facts, step) {
                    continue;
                }
                let mut stepped = State { facts: state.facts.with(step), ..state.clone() };
                stepped.set_region(known, &after);
                if except.is_none() && self.layout(known.region).is_some() {
                    self.peek(&mut stepped);
                }
                let mut attempt = Attempt::new(&stepped);
                (attempt.may_create, attempt.checks_seen) = (false, false);
                attempt.tasks.push(Task::new(claim.clone()));
                let Some(rest) = self.cover(&stepped.facts, vec![attempt], Appetite::All)?.1 else { continue };
                let causes = self.causes(rest);
                let named =
                    causes.iter().map(|cause| &cause.need).find(|need| !matches!(need.want, Want::Fact(Role::Case)));
                let clause = named.map(|need| need.label).filter(|label| !label.text.is_empty());
                let breaker = match action.name.as_str() {
                    "" => format!("an action of {}", self.declaration(known).title),
                    name => format!("the action `{name}` of {}", self.declaration(known).title),
                };
                let broken = clause.map_or("it", |label| &label.text);
                let message = format!("{subject} is not stable: another thread can break {broken} by {breaker}");
                let mut failure = Failure::new(Code::Unstable, clause.map_or(span, |label| label.span), message);
                failure
                    .notes
                    .push(Note { span: Some(action.span), text: "no guard that it owns rules this action out".into() });
                return Err(failure.into());
            }
        }
        Ok(())
    }
}
