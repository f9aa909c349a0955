//! Well-formed assertions.

use super::{Checked, Checker};
use crate::engine::MOST_BLOCK_CELLS;
use crate::lang::{Amount, Assertion, Atom, Expr, Guard, Ownership, RegionForm, Sort};

/// What may be done about borrowing in some part of an assertion.
#[derive(Clone, Copy, PartialEq)]
enum Borrowing {
    Forbidden,
    Allowed,
    Within,
}

impl<'p> Checker<'p> {
    pub(super) fn assertion(&mut self, assertion: &'p Assertion) -> Checked {
        self.reading_fields(|checker| checker.formula(assertion, Borrowing::Allowed))
    }

    /// An assertion that outlasts any borrow: a predicate's body, or a region's interpretation.
    pub(super) fn stored(&mut self, assertion: &'p Assertion) -> Checked {
        self.reading_fields(|checker| checker.formula(assertion, Borrowing::Forbidden))
    }

    pub(super) fn atom_without_fields(&mut self, atom: &'p Atom) -> Checked {
        self.atom(atom, Borrowing::Forbidden)
            .or_else(|_| self.fault("what a weak region holds cannot depend on another region's fields"))
    }

    pub(super) fn guard(&mut self, guard: &'p Guard) -> Checked {
        match &guard.amount {
            Amount::Unique => Ok(()),
            Amount::Permission(amount) => self.expect(amount, Sort::Permission),
            Amount::Fraction(amount) => self.expect(amount, Sort::Fraction),
            Amount::Index(amount) | Amount::Count(amount) => self.expect(amount, Sort::Int),
            Amount::View { monoid, share, value } => {
                self.ensure(*monoid < self.program.monoids.len(), "there is no such monoid")?;
                self.expect(share, Sort::Fraction).and_then(|()| self.expect(value, Sort::Int))
            }
            Amount::Indices(name, condition) => {
                self.declare(name, Sort::Int);
                let result = self.expect(condition, Sort::Bool);
                self.scope.get_mut(name.as_str()).and_then(Vec::pop);
                result
            }
        }
    }

    fn formula(&mut self, assertion: &'p Assertion, borrowing: Borrowing) -> Checked {
        match assertion {
            Assertion::Atom(atom, label) => {
                let outer = self.span;
                self.span = if label.text.is_empty() { outer } else { label.span };
                self.atom(atom, borrowing)?;
                self.span = outer;
                Ok(())
            }
            Assertion::Star(parts) => parts.iter().try_for_each(|part| self.formula(part, borrowing)),
            Assertion::Or(left, right) => [left, right].into_iter().try_for_each(|side| self.formula(side, borrowing)),
            Assertion::If(condition, then, otherwise) => {
                self.expect(condition, Sort::Bool)?;
                [then, otherwise].into_iter().try_for_each(|side| self.formula(side, borrowing))
            }
            Assertion::Exists(vars, body) => self.with(vars, |checker| checker.formula(body, borrowing)),
            Assertion::Borrowed(body) => {
                self.ensure(
                    borrowing != Borrowing::Forbidden,
                    "a predicate or region cannot hold what is only borrowed",
                )?;
                self.formula(body, Borrowing::Within)
            }
        }
    }

    fn integers(&mut self, exprs: impl IntoIterator<Item = &'p Expr>) -> Checked {
        exprs.into_iter().try_for_each(|expr| self.expect(expr, Sort::Int))
    }

    fn atom(&mut self, atom: &'p Atom, borrowing: Borrowing) -> Checked {
        match atom {
            Atom::Pure(condition) | Atom::Definition(condition) => self.expect(condition, Sort::Bool),
            Atom::Cell { address, value, ownership } => {
                let scope = if let Ownership::Frozen { scope } = ownership { scope.as_ref() } else { None };
                self.integers([address, value].into_iter().chain(scope))
            }
            Atom::Block { address, length } => {
                self.ensure(
                    borrowing != Borrowing::Within || is_few(length),
                    "only a short block of constant length can be borrowed",
                )?;
                self.integers([address, length])
            }
            Atom::Region { region, id, args, state } => {
                let declaration = self.region_named(region)?;
                self.expect(id, Sort::Int)?;
                self.arguments(region, args, declaration.params.iter().map(|param| param.sort))?;
                state.iter().try_for_each(|state| {
                    self.arguments(region, state, declaration.fields.iter().map(|field| field.sort))
                })
            }
            Atom::Guard { id, guard } => {
                let is_view = matches!(guard.amount, Amount::View { .. });
                self.ensure(!is_view || borrowing == Borrowing::Allowed, "a view cannot be borrowed or stored")?;
                self.expect(id, Sort::Int).and_then(|()| self.guard(guard))
            }
            Atom::Family { predicate, collection } => {
                self.family(predicate).and_then(|()| self.expect(collection, Sort::Int))
            }
            Atom::Predicate { name, args } => {
                self.arguments(name, args, self.predicate_named(name)?.params.iter().map(|param| param.sort))
            }
            Atom::Thread { handle, function, args } => {
                let callee = self.function_named(function)?;
                self.expect(handle, Sort::Int)?;
                self.arguments(function, args, callee.params.iter().chain(&callee.logical).map(|var| var.sort))
            }
            Atom::Dormant(dormant) => {
                let declaration = self.region_named(&dormant.region)?;
                let RegionForm::Placed(layout) = &declaration.form else {
                    return self.fault("only a placed region can be dormant");
                };
                self.ensure(borrowing != Borrowing::Within, "a dormant region cannot be borrowed")?;
                self.ensure(
                    dormant.cells.len() == layout.size as usize,
                    "a dormant region needs a value for each of its cells",
                )?;
                self.arguments(&dormant.region, &dormant.args, declaration.params.iter().map(|param| param.sort))?;
                self.integers(&dormant.cells)?;
                dormant.spare.iter().try_for_each(|guard| self.guard(guard))
            }
        }
    }
}

/// Whether a block of this length is handled cell by cell.
pub(super) fn is_few(length: &Expr) -> bool {
    matches!(length, Expr::Int(0..=MOST_BLOCK_CELLS))
}
