//! Well-formed region types.

use super::assertion::is_few;
use super::{Checked, Checker, distinct};
use crate::lang::{
    Action, Assertion, Atom, Expr, FieldKind, GuardAlgebra, GuardKind, Layout, RegionForm, RegionType, Sort,
};

impl<'p> Checker<'p> {
    pub(super) fn region(&mut self, region: &'p RegionType, weak: bool) -> Checked {
        let names = region.params.iter().map(|param| &param.name).chain(region.fields.iter().map(|field| &field.name));
        distinct("parameter or field", names.chain([&region.id]).map(|name| (name.as_str(), region.span)))?;
        self.declare(&region.id, Sort::Int);
        region.params.iter().for_each(|param| self.declare(&param.name, param.sort));
        self.guard_declarations(region)?;
        self.span = region.span;
        match &region.form {
            RegionForm::Abstract { .. } => {
                let kinds: Vec<_> = region.fields.iter().map(|field| (&field.kind, field.sort)).collect();
                let one_state = kinds == [(&FieldKind::Abstract, Sort::Int)];
                self.ensure(one_state, "an abstract region has one integer as its state")?;
                self.ensure(!weak, "an abstract region cannot speak of a weakly ordered one")?;
            }
            RegionForm::Placed(layout) => self.layout(region, layout)?,
        }
        region.fields.iter().for_each(|field| self.declare(&field.name, field.sort));
        for case in &region.interpretations {
            self.span = case.span;
            let is_abstract = matches!(region.form, RegionForm::Abstract { .. });
            self.ensure(
                case.state.is_some() == is_abstract,
                "an interpretation names a state if and only if its region is abstract",
            )?;
            self.with(&case.vars, |checker| {
                checker.expect(&case.when, Sort::Bool)?;
                case.state.iter().try_for_each(|state| checker.expect(state, Sort::Int))?;
                checker.stored(&case.body)?;
                if weak { checker.weak_invariant(&case.body) } else { Ok(()) }
            })?;
        }
        self.span = region.span;
        self.ghost_state(region, weak)?;
        let named = region.actions.iter().filter(|action| !action.name.is_empty());
        distinct("action", named.map(|action| (action.name.as_str(), action.span)))?;
        region.actions.iter().try_for_each(|action| self.action(region, action))
    }

    fn guard_declarations(&mut self, region: &'p RegionType) -> Checked {
        fn has_empty_side(algebra: &GuardAlgebra) -> bool {
            match algebra {
                GuardAlgebra::Guard(_) => false,
                GuardAlgebra::Product(parts) => parts.iter().any(has_empty_side),
                GuardAlgebra::Sum(sides) => {
                    sides.is_empty() || sides.iter().any(|side| side.declared().is_empty() || has_empty_side(side))
                }
            }
        }
        self.ensure(!has_empty_side(&region.guards), "each side of a sum of guards needs a guard")?;
        let guards = region.guards.declared();
        distinct("guard", guards.iter().map(|guard| (guard.name.as_str(), guard.span)))?;
        for guard in guards.into_iter().filter(|guard| !guard.lends.is_empty()) {
            self.span = guard.span;
            let may_lend = matches!(guard.kind, GuardKind::Counting | GuardKind::Fraction)
                && matches!(region.form, RegionForm::Placed(_));
            self.ensure(may_lend, "only a counting or fraction guard of a placed region can lend")?;
            guard.lends.iter().try_for_each(|address| self.expect(address, Sort::Int))?;
        }
        Ok(())
    }

    fn layout(&self, region: &RegionType, layout: &Layout) -> Checked {
        let mut offsets = Vec::new();
        for field in &region.fields {
            self.ensure(matches!(field.sort, Sort::Int | Sort::Bool), "a field holds an integer or a truth value")?;
            match field.kind {
                FieldKind::Atomic { offset, .. } | FieldKind::Ghost { offset } => offsets.push(offset),
                FieldKind::Derived => {}
                FieldKind::Abstract => return self.fault("a placed region has no abstract state"),
            }
        }
        self.ensure(!offsets.is_empty(), "a placed region needs an atomic or ghost field")?;
        offsets.extend(&layout.inline);
        offsets.sort_unstable();
        let within = offsets.iter().all(|offset| (1..layout.size).contains(offset))
            && offsets.windows(2).all(|pair| pair[0] != pair[1]);
        self.ensure(
            within,
            "fields and inline cells need offsets of their own, after the header and within the region's size",
        )?;
        self.ensure(is_few(&Expr::Int(layout.size.into())), "this region spans too many cells")
    }

    /// The rules for weak regions follow resources one by one, and know other regions only by facts.
    fn weak_invariant(&mut self, assertion: &'p Assertion) -> Checked {
        fn reads_field(expr: &Expr) -> bool {
            match expr {
                Expr::Field(_) => true,
                Expr::Int(_) | Expr::Bool(_) | Expr::Permission { .. } | Expr::Fraction(..) | Expr::Var(_) => false,
                Expr::Unary(_, inner) | Expr::Quantified(_, _, inner) => reads_field(inner),
                Expr::Binary(_, left, right) => reads_field(left) || reads_field(right),
                Expr::If(test, then, otherwise) => [test, then, otherwise].into_iter().any(|part| reads_field(part)),
                Expr::Apply(_, args) => args.iter().any(reads_field),
            }
        }
        match assertion {
            Assertion::Atom(Atom::Pure(_) | Atom::Definition(_), _) => Ok(()),
            Assertion::Atom(atom, label) => {
                self.span = if label.text.is_empty() { self.span } else { label.span };
                // Checking it again, where no field may be read, finds any that is.
                self.atom_without_fields(atom)?;
                match atom {
                    Atom::Block { length, .. } => {
                        self.ensure(is_few(length), "a weak region can hold only short blocks of constant length")
                    }
                    Atom::Region { region, state, .. } => {
                        let placed = matches!(self.region_named(region)?.form, RegionForm::Placed(_));
                        self.ensure(
                            placed && state.is_none(),
                            "a weak region can know only placed regions, and their fields only by facts",
                        )
                    }
                    _ => Ok(()),
                }
            }
            Assertion::Star(parts) => parts.iter().try_for_each(|part| self.weak_invariant(part)),
            Assertion::Or(left, right) => [left, right].into_iter().try_for_each(|side| self.weak_invariant(side)),
            Assertion::If(condition, then, otherwise) => {
                self.ensure(
                    !reads_field(condition),
                    "what a weak region holds cannot depend on another region's fields",
                )?;
                [then, otherwise].into_iter().try_for_each(|side| self.weak_invariant(side))
            }
            Assertion::Exists(vars, body) => self.with(vars, |checker| checker.weak_invariant(body)),
            Assertion::Borrowed(body) => self.weak_invariant(body),
        }
    }

    fn action(&mut self, region: &'p RegionType, action: &'p Action) -> Checked {
        self.span = action.span;
        distinct("new value of", action.updates.iter().map(|(name, _)| (name.as_str(), action.span)))?;
        let parts = action.views.iter().map(|(_, part)| part.as_str());
        parts.clone().for_each(|part| self.declare(part, Sort::Int));
        self.with(&action.params, |checker| {
            checker.ghost_action(region, action)?;
            checker.expect(&action.when, Sort::Bool)?;
            for guard in &action.by {
                let declared = region.guards.declared().into_iter().find(|declared| declared.name == guard.name);
                if checker.declared("guard", &guard.name, declared)?.kind != guard.amount.kind() {
                    return checker.fault(format!("`{}` is declared as another kind of guard", guard.name));
                }
                checker.guard(guard)?;
            }
            let mut atomic = 0;
            for (name, value) in &action.updates {
                let field = checker.declared("field", name, region.fields.iter().find(|field| field.name == *name))?;
                checker.ensure(
                    field.kind != FieldKind::Derived,
                    "an action cannot assign a field that follows from the invariant",
                )?;
                checker.expect(value, field.sort)?;
                atomic += usize::from(matches!(field.kind, FieldKind::Atomic { .. }));
            }
            checker.ensure(atomic <= 1, "an action is one access, so it can assign only one atomic field")?;
            checker.ensure(
                atomic == 0 || action.writes.is_none(),
                "an action is one access, so it cannot write a field and a member",
            )
        })?;
        for part in parts {
            self.scope.get_mut(part).and_then(Vec::pop);
        }
        Ok(())
    }
}
