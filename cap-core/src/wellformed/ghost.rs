//! Well-formed monoids, contributions and families.

use super::{Checked, Checker, distinct};
use crate::lang::{
    Action, Amount, Assertion, Atom, FieldKind, GuardAlgebra, GuardKind, Monoid, Ownership, RegionForm, RegionType,
    Sort,
};

fn has_atom(assertion: &Assertion, test: impl Fn(&Atom) -> bool) -> bool {
    let mut found = false;
    assertion.each_atom(&mut |atom, _| found |= test(atom));
    found
}

fn is_frozen(atom: &Atom) -> bool {
    matches!(atom, Atom::Cell { ownership: Ownership::Frozen { scope: Some(_) }, .. })
}

impl<'p> Checker<'p> {
    pub(super) fn monoid(&mut self, monoid: &'p Monoid) -> Checked {
        self.expect(&monoid.empty, Sort::Int)?;
        distinct("operand", monoid.operands.iter().map(|name| (name.as_str(), monoid.span)))?;
        monoid.operands.iter().for_each(|name| self.declare(name, Sort::Int));
        self.expect(&monoid.join, Sort::Int)?;
        self.expect(&monoid.without, Sort::Int)?;
        self.expect(&monoid.fits, Sort::Bool)
    }

    pub(super) fn family(&self, name: &str) -> Checked {
        let predicate = self.predicate_named(name)?;
        let takes_entry =
            predicate.params.iter().all(|param| param.sort == Sort::Int) && (1..=2).contains(&predicate.params.len());
        let Some(body) = predicate.body.as_ref().filter(|_| takes_entry) else {
            return self.fault("the predicate of a family needs a body, and takes a key, or a key and a value");
        };
        let is_memory = |atom: &Atom| match atom {
            Atom::Pure(_) | Atom::Definition(_) | Atom::Predicate { .. } => true,
            Atom::Cell { ownership, .. } => !matches!(ownership, Ownership::Frozen { scope: Some(_) }),
            Atom::Block { .. }
            | Atom::Region { .. }
            | Atom::Guard { .. }
            | Atom::Family { .. }
            | Atom::Thread { .. }
            | Atom::Dormant(_) => false,
        };
        self.ensure(!has_atom(body, |atom| !is_memory(atom)), "a member of a family can own only cells and predicates")
    }

    pub(super) fn ghost_state(&mut self, region: &'p RegionType, weak: bool) -> Checked {
        fn in_sum(algebra: &GuardAlgebra, name: &str) -> bool {
            match algebra {
                GuardAlgebra::Guard(_) => false,
                GuardAlgebra::Product(parts) => parts.iter().any(|part| in_sum(part, name)),
                GuardAlgebra::Sum(_) => algebra.declared().iter().any(|guard| guard.name == name),
            }
        }
        for guard in region.guards.declared() {
            let GuardKind::Contribution(monoid) = guard.kind else { continue };
            let is_total = |field: &crate::lang::Field| {
                field.name == guard.name && field.sort == Sort::Int && matches!(field.kind, FieldKind::Ghost { .. })
            };
            self.ensure(monoid < self.program.monoids.len(), "there is no such monoid")?;
            self.ensure(
                region.fields.iter().any(is_total),
                "a contribution needs a ghost field of its name, which is its total",
            )?;
            self.ensure(!in_sum(&region.guards, &guard.name), "a contribution cannot be in a sum of guards")?;
        }
        let holds = |test: &dyn Fn(&Atom) -> bool| region.interpretations.iter().any(|case| has_atom(&case.body, test));
        if holds(&|atom| matches!(atom, Atom::Family { .. })) {
            self.ensure(matches!(region.form, RegionForm::Placed(_)), "only a placed region can hold a family")?;
            self.ensure(
                !weak,
                "a region that holds a family must be sequential: every access to its atomics must be `SeqCst`",
            )?;
            // Such a cell could be one of a member's too, and would be thawed twice.
            self.ensure(!holds(&is_frozen), "a region that holds a family cannot hold other frozen cells")?;
        }
        Ok(())
    }

    pub(super) fn ghost_action(&mut self, region: &'p RegionType, action: &'p Action) -> Checked {
        let declared = region.guards.declared();
        let is_contribution = |name: &str| {
            declared.iter().any(|guard| guard.name == name && matches!(guard.kind, GuardKind::Contribution(_)))
        };
        distinct("view of", action.views.iter().map(|(name, _)| (name.as_str(), action.span)))?;
        self.ensure(action.views.iter().all(|(name, _)| is_contribution(name)), "only a contribution can be viewed")?;
        let is_viewed = |name: &str| action.views.iter().any(|view| view.0 == name);
        let is_allowed = action.updates.iter().all(|(name, _)| !is_contribution(name) || is_viewed(name));
        self.ensure(is_allowed, "an action that updates a total needs a view of it")?;
        let is_by_view = action.by.iter().any(|guard| matches!(guard.amount, Amount::View { .. }));
        self.ensure(!is_by_view, "an action names a contribution among its views, and not among its guards")?;
        self.ensure(
            !action.is_internal || action.by.is_empty() && action.views.is_empty(),
            "an internal action cannot need a guard or a contribution",
        )?;
        action.writes.iter().flatten().try_for_each(|part| self.expect(part, Sort::Int))
    }
}
