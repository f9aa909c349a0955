//! The rules for orderings weaker than `SeqCst`. `docs/memory-model.md` argues why they are sound.
//!
//! A weak region still has one present state, in an interleaving that follows program order and
//! reads-from. The rules see to it that each field's writes are ordered as in that interleaving. What
//! is left of weakness is that loads may be stale, and that resources need happens-before to move.

mod advice;
mod history;
mod knowledge;
mod relay;
mod sole;
mod summary;
mod transfer;
mod write_order;

pub(super) use history::Instant;
pub(super) use summary::Summary;
pub(super) use transfer::Step;

use crate::lang::{Order, Span};
use crate::term::Term;
use std::rc::Rc;

/// A rule for orderings or ghost state, without which some wrong program would be proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// A weak load may see any write that the thread has not passed.
    StaleLoads,
    /// Guards that are held now say nothing of a stale value, unless they came by its field.
    Anchoring,
    /// What is taken from a region must be acquired.
    Acquire,
    /// What is given to a region must be released.
    Release,
    /// Giving up read access needs a release.
    ShareReturn,
    /// A store ends a release sequence.
    ReleaseSequence,
    /// A store must be last in its field's order.
    StoreOrder,
    /// A read-modify-write may come before a store that it does not know of.
    UpdateOrder,
    /// A fact about a field must hold of all that the thread can still read.
    SeenFacts,
    /// Knowledge of other regions moves only by release and acquire.
    Knowledge,
    /// An action that updates a total needs a view of it.
    ViewNeeded,
    /// A part is the total only in a whole view.
    WholeView,
    /// A visit gives only read access to a region's member.
    FrozenMembers,
    /// A write to a member must be an action.
    MemberActions,
}

#[cfg(feature = "sabotage")]
impl Rule {
    /// Every rule.
    pub const ALL: [Rule; 14] = [
        Rule::StaleLoads,
        Rule::Anchoring,
        Rule::Acquire,
        Rule::Release,
        Rule::ShareReturn,
        Rule::ReleaseSequence,
        Rule::StoreOrder,
        Rule::UpdateOrder,
        Rule::SeenFacts,
        Rule::Knowledge,
        Rule::ViewNeeded,
        Rule::WholeView,
        Rule::FrozenMembers,
        Rule::MemberActions,
    ];
}

/// A write to one field that may have put a resource into its region.
///
/// Its conditions have symbols of their own that stand for that write, so they can only be refuted.
#[derive(Clone, PartialEq)]
pub(super) struct Debt {
    pub region: usize,
    pub id: Term,
    pub field: usize,
    /// That there is such a write, that it has not been acquired, and that it has not even been read.
    pub possible: Term,
    pub unacquired: Term,
    pub unseen: Term,
    /// Whether others count on its being paid, so that a share which owes it cannot even go back to its region.
    pub is_relayed: bool,
    /// For messages: when the write is each action of the region, and the latest read of the field.
    actions: Rc<[Term]>,
    read: Option<Read>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Read {
    pub span: Span,
    pub order: Order,
}

/// An instant up to which the thread has passed all writes to one field.
#[derive(Clone)]
pub(super) struct Observation {
    pub event: Term,
    pub region: usize,
    pub id: Term,
    pub field: usize,
    /// The region's state at that instant.
    pub snapshot: Rc<[Term]>,
    pub when: Term,
    /// Whether another thread has written the field since.
    pub superseded: Term,
    /// Whether what those writes left in the region has been acquired.
    pub acquired: bool,
    /// The read that this was, if it was one.
    pub read: Option<Read>,
    /// If present, earlier writes may not have been passed after all, but this holds just before each
    /// that has not: a condition on the symbols beside it.
    pub earlier: Option<(Rc<[Term]>, Term)>,
}

impl Observation {
    pub fn same_event(&self, other: &Observation) -> bool {
        self.includes(other) && other.includes(self)
    }

    /// Whether this is the other, perhaps with a fence since.
    pub fn includes(&self, other: &Observation) -> bool {
        self.event == other.event && self.acquired >= other.acquired
    }
}
