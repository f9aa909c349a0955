//! Keeping each field's order of writes the same as the order of steps.
//!
//! A read-modify-write follows the write that it reads at once, so a write can only get ahead of a
//! plain store. Stores are therefore held to actions that other threads can see coming.

use super::Rule;
use super::history::Instant;
use super::transfer::Item;
use crate::Code;
use crate::engine::assertions::{Claim, Leaf};
use crate::engine::regions::{Write, fresh_params};
use crate::engine::report::Blame;
use crate::engine::state::{Known, State};
use crate::engine::{Engine, Proof};
use crate::lang::{Action, GuardKind, Span};
use crate::term::Term;

impl<'p> Engine<'p> {
    /// Whether a write that changes nothing may do without an action.
    pub(in crate::engine) fn may_store_idly(&self, known: &Known, write: &Write) -> Term {
        Term::bool(!write.is_store || !self.is_weak(known.region) || !self.enforces(Rule::StoreOrder))
    }

    /// Whether a plain store may take this action, which writes this field of a weak region.
    pub(in crate::engine) fn is_storable(&self, region: usize, field: usize, action: &Action) -> bool {
        let exclusive =
            action.by.iter().any(|guard| matches!(guard.amount.kind(), GuardKind::Unique | GuardKind::Indexed));
        self.uses(region, field).is_some_and(|uses| !uses.only_updated)
            && (exclusive || self.is_order_free(region, field))
    }

    /// The state just before a store that the thread's next write may get ahead of.
    pub(in crate::engine) fn overtaken(&mut self, state: &State<'p>, known: &Known, field: usize) -> Instant {
        if !self.is_weak(known.region) {
            return Instant::present(known);
        }
        let mut stores = self.writers(known.region, field);
        stores.retain(|action| self.is_storable(known.region, field, action));
        let store = self.unpassed(state, known, field, &stores);
        if self.solver.allows(&state.facts, store.stale) { store } else { Instant::present(known) }
    }

    pub(in crate::engine) fn require_last(
        &mut self,
        state: &State<'p>,
        known: &Known,
        field: usize,
        span: Span,
    ) -> Proof<()> {
        if !self.enforces(Rule::StoreOrder) || self.is_order_free(known.region, field) {
            return Ok(());
        }
        let behind = self.overtaken(state, known, field).stale;
        let name = &self.declaration(known).fields[field].name;
        let message = format!(
            "this store may not be last in the order of `{name}`: this thread may not have seen an earlier store"
        );
        self.require(state, behind.not(), &Blame::new(Code::WriteOrder, span, message))
    }

    /// Whether the order of the field's writes does not matter, since any of them could be made again at any time.
    pub(in crate::engine) fn is_order_free(&self, region: usize, field: usize) -> bool {
        self.is_latch(region, field) || self.is_blind(region, field) && self.is_inert(region, field)
    }

    /// Whether a read-modify-write of the field is as good as a load and then a store.
    pub(in crate::engine) fn is_register(&self, region: usize, field: usize) -> bool {
        let stored = self.uses(region, field).is_some_and(|uses| !uses.only_updated);
        self.is_weak(region) && stored && self.is_blind(region, field) && self.is_inert(region, field)
    }

    /// Whether the field's writers all write one constant, and no other field.
    fn is_latch(&self, region: usize, field: usize) -> bool {
        let generic = &self.types[region].generic;
        let constant = |action: &'p Action| {
            let value = self.transition(generic, action, &fresh_params(action)).after[field]?;
            value.to_cell().as_int().filter(|_| action.updates.len() == 1)
        };
        let constants: Vec<_> = self.writers(region, field).into_iter().map(constant).collect();
        constants.iter().all(|constant| constant.is_some() && *constant == constants[0])
    }

    /// Whether the field's writers need no guard or view, read no field, and write no other.
    fn is_blind(&self, region: usize, field: usize) -> bool {
        let generic = &self.types[region].generic;
        self.writers(region, field).into_iter().all(|action| {
            let step = self.transition(generic, action, &fresh_params(action));
            let reads = step.after[field].into_iter().chain([step.enabled]).any(|term| term.mentions(&generic.state));
            !reads && action.by.is_empty() && action.views.is_empty() && action.updates.len() == 1
        })
    }

    /// Whether the invariant says nothing of the field but what its values may be.
    fn is_inert(&self, region: usize, field: usize) -> bool {
        fn inert(claim: &Claim, field: Term, fixed: &[Term]) -> bool {
            match claim {
                Claim::Star(parts) => parts.iter().all(|part| inert(part, field, fixed)),
                Claim::Or(cases) if cases.len() == 1 => inert(&cases[0], field, fixed),
                Claim::Exists(_, body) => inert(body, field, fixed),
                Claim::Leaf(Leaf::Fact(fact, _), _) => fact.conjuncts().into_iter().all(|part| {
                    let alone = part.symbols().iter().all(|symbol| *symbol == field || fixed.contains(symbol));
                    !part.mentions(&[field]) || alone && !part.reads_field()
                }),
                _ => !claim.any_term(|term| term.mentions(&[field])),
            }
        }
        let generic = &self.types[region].generic;
        inert(&self.interpretation(generic), generic.state[field], &generic.args)
    }

    /// A store ends its field's release sequences, so it must release again what they left in the region.
    pub(in crate::engine) fn require_unbroken_sequence(
        &mut self,
        state: &State<'p>,
        known: &Known,
        after: &[Term],
        write: &Write,
        span: Span,
    ) -> Proof<()> {
        if !write.is_store || !self.is_weak(known.region) || !self.enforces(Rule::ReleaseSequence) {
            return Ok(());
        }
        let (from, to) = (self.shape(known), self.shape(&known.at(after)));
        let mut kept = Vec::new();
        for chunk in &from.heap.chunks {
            let stays = chunk.held.and(Item::Chunk(chunk).is_in(&to.heap));
            kept.extend(self.sources(known, chunk).into_iter().map(|(item, applies)| (item, stays.and(applies))));
        }
        for holding in &from.heap.guards.0 {
            let mut others = self.atomic_fields(known.region).into_iter().filter(|(field, ..)| *field != write.field);
            let protects = others.any(|(field, ..)| self.protects(known.region, holding.key, field));
            let item = Item::Guard(holding.id, holding.key);
            let matters = Term::bool(protects).or(holding.id.differs(known.id));
            kept.push((item, Term::all([matters, item.is_in(&from.heap), item.is_in(&to.heap)])));
        }
        for (item, stays) in kept {
            let stays = Term::all([stays, from.facts, to.facts]);
            if !self.solver.allows(&state.facts, stays) {
                continue;
            }
            let state = State { facts: state.facts.with(stays), ..state.clone() };
            if let Some(debt) = self.arrival(&state, known, item, (write.field, !write.order.releases())) {
                let lost = if write.order.releases() { debt.unacquired } else { debt.possible };
                if self.solver.allows(&state.facts, lost) {
                    return Err(self.broken_sequence(&state.facts.with(lost), &debt, write, span).into());
                }
            }
        }
        Ok(())
    }
}
