//! A step on a placed region: find the action, then show the interpretation of the new state.

use super::fresh_params;
use super::transition::Transition;
use crate::engine::assertions::{Appetite, Attempt, Claim, Leaf, Role, Task};
use crate::engine::explain::Deed;
use crate::engine::report::Blame;
use crate::engine::state::{GuardKey, Hold, Key, Known, State};
use crate::engine::weak::Step;
use crate::engine::{Engine, Proof, Rule};
use crate::lang::{Action, Collection, Order, Sort, Span};
use crate::term::Term;
use crate::{Code, Failure, Note};

/// What a step does to the region's state.
pub(in crate::engine) enum Change<'p> {
    Write(Write),
    Ghost(&'p Action, Vec<Term>),
    /// A write to a cell of the member at this key.
    Member {
        key: Term,
        address: Term,
        old: Term,
        new: Term,
        what: &'p str,
    },
}

#[derive(Clone, Copy)]
pub(in crate::engine) struct Write {
    pub field: usize,
    /// The new content of the field's cell.
    pub value: Term,
    pub order: Order,
    /// A store, as opposed to a read-modify-write.
    pub is_store: bool,
}

/// One action that a step may be.
struct Candidate<'p> {
    action: &'p Action,
    /// The parameters that are left to the engine.
    chosen: Vec<Term>,
    /// Whether the step is this action, and whether the thread has its guards.
    applies: Term,
    permitted: Term,
    after: Vec<Option<Term>>,
    /// The thread's views afterwards.
    views: Vec<(GuardKey<'p>, Term)>,
}

impl<'p> Engine<'p> {
    /// Takes a step on a settled state. `known` is the region's one name in it.
    pub(in crate::engine) fn step(
        &mut self,
        state: State<'p>,
        known: &Known,
        change: &Change<'p>,
        span: Span,
    ) -> Proof<Vec<State<'p>>> {
        if let Change::Write(Write { field, value, is_store, .. }) = *change {
            let deed = if is_store { Deed::Store(field, value) } else { Deed::Update(field, value) };
            self.note_deed(&state, known, deed, span);
        }
        let mut opened = state.clone();
        self.open(&mut opened, known);
        let mut candidates = self.candidate_actions(&state, known, change);
        if self.types[known.region].has_family {
            self.single_out_members(&mut opened, change, &candidates);
        }
        let mut may_idle = self.require_action(&opened, known, change, &candidates, span)?;
        let weak = self.is_weak(known.region);
        if let Change::Write(write @ Write { is_store: true, .. }) = change
            && weak
            && self.enforces(Rule::StoreOrder)
        {
            candidates.retain(|candidate| self.is_storable(known.region, write.field, candidate.action));
            may_idle = self.require_action(&opened, known, change, &candidates, span).map_err(|_| {
                let name = &self.declaration(known).fields[write.field].name;
                let message = format!(
                    "this store may not be last in the order of `{name}`: no unique guard keeps other stores out"
                );
                let mut failure = Failure::new(Code::WriteOrder, span, message);
                let mend =
                    "use a read-modify-write, or a guard for the action, or `SeqCst` for every access to the region";
                failure.notes.push(Note { span: None, text: mend.into() });
                failure
            })?;
            self.require_last(&state, known, write.field, span)?;
        }
        if self.solver.relies_on_triggers() && candidates.len() > 1 {
            let mut is_sure = |one: &Candidate<'p>| {
                self.solver.soon_proves(&opened.facts, Term::exists(&one.chosen, one.applies.and(one.permitted)))
            };
            let first = candidates.iter().position(&mut is_sure).unwrap_or(0);
            candidates[..=first].rotate_right(1);
        }
        let mut afters = Vec::new();
        let attempts = candidates.iter().enumerate().map(|(tag, candidate)| {
            let mut attempt = Attempt::new(&opened);
            attempt.tag = tag;
            attempt.unknown.extend(&candidate.chosen);
            let fields = candidate.after.iter().zip(known.state.iter());
            let after: Vec<_> =
                fields.map(|(value, &old)| value.unwrap_or_else(|| attempt.fresh_unknown(old))).collect();
            attempt.state.set_region(known, &after);
            afters.push(after.clone());
            // With no change of state to tell of it, nothing may change hands in a weak region.
            let shows = if weak { candidate.changes(known) } else { Term::TRUE };
            let applies = Claim::fact(Term::all([candidate.applies, candidate.permitted, shows]), Role::Case);
            let claim = Claim::star([applies, self.contents(&known.at(&after))]);
            attempt.tasks.push(Task { region: Some(known.region), ..Task::new(claim) });
            attempt
        });
        let attempts = attempts.collect();
        let (outcomes, rest) = self.cover(&opened.facts, attempts, Appetite::Part)?;
        let mut results = Vec::new();
        for outcome in outcomes {
            let after = outcome.values_of(&afters[outcome.tag]);
            let candidate = &candidates[outcome.tag];
            let views = outcome.values_of(&candidate.views.iter().map(|view| view.1).collect::<Vec<_>>());
            let mut result = outcome.state;
            for (&(key, _), view) in candidate.views.iter().zip(views) {
                result.heap.guards.replace(known.id, key, view);
            }
            result.open.clear();
            let is_internal = candidate.action.is_internal;
            self.hand_over(
                &mut result,
                &Step { before: &state, known, after: &after, change, given: &outcome.moved.given, is_internal, span },
            )?;
            if let Change::Write(write) = change {
                let when = Term::any(result.regions.iter().map(|other| other.is(known.region, known.id)));
                self.observe_write(&mut result, &Known { when, ..known.at(&after) }, write.field, write.is_store);
            }
            results.push(result);
        }
        if let Some(mut rest) = rest {
            if !self.solver.proves(&rest.facts, may_idle) {
                rest.facts.assume(may_idle.not());
                return Err(self.refuse(&opened, rest, &Blame::new(Code::RegionInvariant, span, "after this step")));
            }
            opened.facts = rest.facts;
            let mut result = self.glimpse_from(opened, &state, known);
            self.note_look(&mut result, span)?;
            if let Change::Write(write @ Write { is_store: true, .. }) = change
                && weak
            {
                self.require_unbroken_sequence(&result, known, &known.state, write, span)?;
                self.send_knowledge(&result, known, &known.state, write, span)?;
                self.observe_write(&mut result, known, write.field, true);
            }
            results.push(result);
        }
        results.iter().for_each(|result| self.note_done(result));
        Ok(results)
    }

    /// Takes out of the open region's families the keys that the step may change, and does a write to a member.
    fn single_out_members(&mut self, opened: &mut State<'p>, change: &Change<'p>, candidates: &[Candidate<'p>]) {
        if let Change::Member { key, .. } = *change {
            self.single_out(opened, key, |chunk| chunk.inside);
        }
        let mut edits = Vec::new();
        for candidate in candidates {
            let after = candidate.after.iter().flatten();
            for (base, keys) in after.flat_map(|new| [Collection::Set, Collection::Map].map(|kind| new.edits(kind))) {
                edits.extend(keys.into_iter().filter(|key| !key.mentions(&candidate.chosen)).map(|key| (key, base)));
            }
        }
        edits.sort_unstable();
        edits.dedup();
        for (key, base) in edits {
            // A key of another collection need not even be an address.
            let symbols = base.symbols();
            let is_edited = |whole: &Term| symbols.is_empty() || whole.mentions(&symbols);
            self.single_out(opened, key, |chunk| chunk.inside && chunk.outputs.iter().any(is_edited));
        }
        if let Change::Member { address, new, .. } = *change {
            for cell in
                opened.heap.chunks.iter_mut().filter(|cell| cell.key == Key::Cell && cell.inside && cell.is_owned())
            {
                cell.outputs =
                    [self.solver.decide(&opened.facts, cell.inputs[0].equals(address)).choose(new, cell.outputs[0])]
                        .into();
            }
        }
    }

    /// Copies out of a region what any thread may have of it.
    pub(in crate::engine) fn glimpse(&mut self, state: State<'p>, known: &Known) -> State<'p> {
        use Leaf;
        if !self.contents(known).any_leaf(|leaf| matches!(leaf, Leaf::Frozen { .. } | Leaf::Region { .. })) {
            return state;
        }
        let mut opened = state.clone();
        self.open(&mut opened, known);
        self.glimpse_from(opened, &state, known)
    }

    fn glimpse_from(&mut self, opened: State<'p>, before: &State<'p>, known: &Known) -> State<'p> {
        let mut state = self.close_unchanged(opened, before);
        self.charge_withdrawn(&mut state, known);
        state
    }

    fn candidate_actions(&self, state: &State<'p>, known: &Known, change: &Change<'p>) -> Vec<Candidate<'p>> {
        let algebra = &self.declaration(known).guards;
        let purse = state.heap.guards.visible(known.id, |key, hold| hold == Hold::Owned || key.splits());
        let owned = state.heap.guards.purse(known.id, Hold::Owned);
        let candidate = |action: &'p Action, given: &[Term]| {
            let mut chosen = fresh_params(action).split_off(given.len());
            let views: Vec<_> =
                self.viewed(known.region, action).iter().map(|one| (one.key, owned.amount(one.key))).collect();
            let parts: Vec<_> = views.iter().map(|view| view.1.view_parts()[1]).collect();
            let mut inputs = [given, &chosen, &parts].concat();
            let is_write = |step: &Transition<'p>| match *change {
                Change::Write(write) => {
                    step.after[write.field].map_or(Term::FALSE, |new| new.to_cell().equals(write.value))
                }
                Change::Member { address, new, .. } => {
                    step.writes.map_or(Term::FALSE, |write| Term::all_equal(&write, &[address, new]))
                }
                Change::Ghost(..) => Term::TRUE,
            };
            // With collections about, the solver finds no value for a parameter that no trigger names.
            while self.solver.relies_on_triggers() && !chosen.is_empty() {
                let step = self.transition(known, action, &inputs);
                let shares =
                    step.by.iter().filter(|by| by.1.sort() == Sort::Fraction).map(|by| by.1.equals(purse.amount(by.0)));
                let mut equations =
                    is_write(&step).conjuncts().into_iter().chain(step.enabled.conjuncts()).chain(shares);
                let Some(solution) = equations.find_map(|part| part.solve_for(&chosen)) else { break };
                inputs = Term::substitute_each(&inputs, &[solution]);
                chosen.retain(|&symbol| symbol != solution.0);
            }
            let step = self.transition(known, action, &inputs);
            let applies = step.enabled.and(is_write(&step));
            let mut after = step.after;
            if let Change::Write(write) = change {
                after[write.field] = Some(write.value.read_as(known.state[write.field].sort()));
            }
            let needed = views.iter().filter(|_| self.enforces(Rule::ViewNeeded));
            let permitted = purse.covers(algebra, &step.by).and(Term::all(needed.map(|view| view.0.is_some(view.1))));
            let views = views.into_iter().zip(self.contributed(known, action, &inputs));
            let views = views.map(|((key, view), part)| (key, Term::view(view.view_parts()[0], part))).collect();
            Candidate { action, chosen, applies, permitted, after, views }
        };
        match change {
            Change::Ghost(action, args) => vec![candidate(action, args)],
            Change::Member { .. } => {
                let writers = self.declaration(known).actions.iter().filter(|action| action.writes.is_some());
                writers.map(|action| candidate(action, &[])).collect()
            }
            Change::Write(write) => {
                self.writers(known.region, write.field).into_iter().map(|action| candidate(action, &[])).collect()
            }
        }
    }

    /// Proves that the step is an action or changes nothing, and returns when it may do the latter.
    fn require_action(
        &mut self,
        state: &State<'p>,
        known: &Known,
        change: &Change<'p>,
        candidates: &[Candidate<'p>],
        span: Span,
    ) -> Proof<Term> {
        let chosen = |candidate: &Candidate<'p>, condition: Term| Term::exists(&candidate.chosen, condition);
        let takes = |extra: &dyn Fn(&Candidate<'p>) -> Term| {
            Term::any(candidates.iter().map(|one| chosen(one, Term::all([one.applies, one.permitted, extra(one)]))))
        };
        let idle_action = takes(&|candidate| {
            candidate
                .changes(known)
                .not()
                .and(Term::bool(candidate.views.is_empty() && candidate.action.writes.is_none()))
        });
        let (needs_no_action, what) = match change {
            Change::Write(write) => {
                let unchanged = known.state[write.field].to_cell().equals(write.value);
                let name = &self.declaration(known).fields[write.field].name;
                (unchanged.and(self.may_store_idly(known, write)), format!("this write to `{name}`"))
            }
            Change::Member { old, new, what, .. } => {
                (old.equals(*new).or(Term::bool(!self.enforces(Rule::MemberActions))), format!("this write to {what}"))
            }
            Change::Ghost(action, _) => (Term::FALSE, format!("`{}`", action.name)),
        };
        let allowed = takes(&|_| Term::TRUE).or(needs_no_action);
        if self.solver.proves(&state.facts, allowed) {
            return Ok(needs_no_action.or(idle_action));
        }
        let title = &self.declaration(known).title;
        let message = match change {
            Change::Write(_) | Change::Member { .. } => {
                format!("{what} may not be an action of {title} that this thread can take")
            }
            Change::Ghost(..) => format!("this thread may not be able to take the action {what} of {title} here"),
        };
        let mut failure = self.draft(state, allowed.not(), &Blame::new(Code::Action, span, message));
        for candidate in candidates {
            let action = candidate.action;
            let text = if self.solver.allows(&failure.facts, chosen(candidate, candidate.applies)) {
                failure.lacks_resource = true;
                let views = action.views.iter().map(|(name, _)| format!("a view of `{name}`"));
                let guards: Vec<_> = action.by.iter().map(|guard| format!("`{}`", guard.name)).chain(views).collect();
                format!("the action `{}` needs {}, which this thread may not hold", action.name, guards.join(" and "))
            } else {
                format!("the action `{}` does not allow this change from this state", action.name)
            };
            failure.failure.notes.push(Note { span: Some(action.span), text });
        }
        Err(self.with_values(failure))
    }
}

impl Candidate<'_> {
    fn changes(&self, known: &Known) -> Term {
        Term::any(self.after.iter().zip(known.state.iter()).filter_map(|(new, &old)| Some(old.differs((*new)?))))
    }
}
