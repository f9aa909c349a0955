//! Operators and casts on machine values.

use super::*;
use crate::error::unsupported;
use crate::formula::{self, and, at_most, choose, equal, less, not, number, subtract};
use crate::syntax::text;
use crate::types::{Generics, Int};
use lang::BinaryOp;
use syn::{BinOp, UnOp};

/// The integer that an enum without fields is cast to.
pub fn discriminant(ty: &Ty, tag: &Expr, span: Span) -> Result<Expr> {
    let Some((adt, syn::Item::Enum(item))) = ty.adt().map(|adt| (adt, adt.item)) else {
        return unsupported(span, format!("casting `{ty}`"));
    };
    let (mut result, mut next) = (tag.clone(), ZERO);
    for (index, variant) in item.variants.iter().enumerate() {
        if let Some((_, written)) = &variant.discriminant {
            next = Expr::Int(integer(Scope::new(adt.module, Generics::default(), None), written)?);
        }
        if next != number(index) {
            result = choose(&equal(tag, &number(index)), &next, &result);
        }
        next = formula::offset(&next, 1);
    }
    Ok(result)
}

pub fn may_be_empty(ty: &Ty) -> bool {
    match ty {
        Ty::Bool | Ty::Int(_) | Ty::Ptr(..) | Ty::Ref(..) => false,
        _ => {
            ty.is_enum()
                || ty.inside("Slice").is_some()
                || ty.is_flagged()
                || ty.fields().map_or(true, |fields| fields.iter().all(|field| may_be_empty(&field.2)))
        }
    }
}

impl Lowering<'_> {
    fn in_range(&mut self, int: Int, exact: Expr) -> Value {
        let exact = self.snapshot(exact, Sort::Int);
        self.prove(int.contains(&exact), Code::Overflow, format!("{} may overflow `{}`", self.quoted(), int.name));
        Value::scalar(exact)
    }

    pub(super) fn unary(&mut self, op: UnOp, ty: &Ty, operand: Value) -> Result<Value> {
        Ok(match (op, ty, &operand.slots[..]) {
            (UnOp::Not(_), Ty::Bool, [value]) => Value::scalar(not(value)),
            (UnOp::Not(_), Ty::Int(int), [value]) => Value::scalar(int.complement(value)),
            (UnOp::Neg(_), Ty::Int(int), [value]) => self.in_range(*int, subtract(&ZERO, value)),
            (UnOp::Neg(_), _, _) if ty.is_float() => self.arbitrary(ty)?,
            (UnOp::Neg(_), Ty::Math, [value]) => Value::scalar(subtract(&ZERO, value)),
            _ => return unsupported(self.span, format!("`{}` on `{ty}`", text(&op))),
        })
    }

    /// The outcome of a comparison. A pointer on loan may have a made-up address, which says only that it is not null,
    /// and two things of no size may share an address.
    pub(super) fn comparison(&mut self, ty: &Ty, outcome: Expr, left: &Value, right: &Value) -> Result<Value> {
        let mut is_real = and(&equal(&left.loan, &ZERO), &equal(&right.loan, &ZERO));
        if ty.holds(&|part| matches!(part, Ty::Ptr(_, target) if super::pointer::is_erased(target))) {
            is_real = and(
                &is_real,
                &formula::all(left.slots.iter().zip(&right.slots).map(|(left, right)| equal(left, right))),
            );
        }
        if is_real == TRUE || left.slots == [ZERO] || right.slots == [ZERO] {
            return Ok(Value::scalar(outcome));
        }
        Ok(Value::scalar(choose(&is_real, &outcome, &self.arbitrary(&Ty::Bool)?.slots[0])))
    }

    pub(super) fn binary(&mut self, op: BinOp, ty: &Ty, first: Value, second: Value) -> Result<Value> {
        let span = self.span;
        let refused = || unsupported(span, format!("`{}` on `{ty}`", text(&op)));
        let ([left], [right]) = (&first.slots[..], &second.slots[..]) else { return refused() };
        if ty.is_float() {
            let computes = matches!(op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_));
            return self.arbitrary(if computes { ty } else { &Ty::Bool });
        }
        let may_be_negative = !matches!(ty, Ty::Int(int) if !int.is_signed());
        let is_equality = matches!(op, BinOp::Eq(_) | BinOp::Ne(_));
        let Some(exact) = formula::operator(op, left, right, *ty == Ty::Bool, may_be_negative) else {
            return refused();
        };
        let exact = self.unit.on_ring(op, left, right).filter(|_| !may_be_negative).unwrap_or(exact);
        let int = match ty {
            Ty::Bool | Ty::Math => return Ok(Value::scalar(exact)),
            Ty::Foreign(name, _) if name == "char" => return self.arbitrary(&Ty::Bool),
            Ty::Ptr(..) if is_equality => return self.comparison(ty, exact, &first, &second),
            Ty::Int(int) => *int,
            _ => return refused(),
        };
        Ok(match op {
            BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) => self.in_range(int, exact),
            BinOp::Div(_) | BinOp::Rem(_) => {
                self.prove(not(&equal(right, &ZERO)), Code::Overflow, format!("{} may divide by zero", self.quoted()));
                let overflows =
                    and(&Expr::Bool(int.is_signed()), &and(&equal(left, &int.least()), &equal(right, &Expr::Int(-1))));
                self.prove(not(&overflows), Code::Overflow, format!("{} may overflow `{}`", self.quoted(), int.name));
                self.known_to_fit(int, exact)
            }
            BinOp::BitAnd(_) | BinOp::BitOr(_) | BinOp::BitXor(_) => self.known_to_fit(int, exact),
            BinOp::Shl(_) | BinOp::Shr(_) => {
                let is_near = and(&at_most(&ZERO, right), &less(right, &Expr::Int(int.bits().into())));
                self.prove(
                    is_near,
                    Code::Overflow,
                    format!("{} may shift by {} bits or more", self.quoted(), int.bits()),
                );
                let shifted = formula::shift(
                    if let BinOp::Shl(_) = op { BinaryOp::Mul } else { BinaryOp::Div },
                    left,
                    right,
                    int.bits(),
                );
                self.wrapped(int, shifted)
            }
            _ => Value::scalar(exact),
        })
    }

    fn known_to_fit(&mut self, int: Int, value: Expr) -> Value {
        let value = self.snapshot(value, Sort::Int);
        self.assume(int.contains(&value));
        Value::scalar(value)
    }

    pub(super) fn wrapped(&mut self, int: Int, exact: Expr) -> Value {
        let exact = self.snapshot(exact, Sort::Int);
        Value::scalar(self.snapshot(int.wrap(&exact), Sort::Int))
    }

    pub(super) fn cast(&mut self, from: &Ty, to: &Ty, mut value: Value) -> Result<Value> {
        Ok(match (from, to) {
            (Ty::Never, _) => Value::filler(to)?,
            // Lifetimes are erased here, and such a cast could lengthen one.
            (Ty::Ptr(_, target), Ty::Ptr(..))
                if !target.lifetimes().is_empty()
                    && (!self.frame().scope.module.is_model()
                        || self.frame().caller.as_ref().is_some_and(|caller| caller.1 == "cast")) =>
            {
                return unsupported(self.span, format!("casting a pointer to `{target}`, which has a lifetime"));
            }
            _ if from == to => value,
            (Ty::Bool, Ty::Int(_)) => Value::scalar(Scalar::Bool.encode(&value.slots[0])),
            (Ty::Int(small), Ty::Int(int))
                if and(&int.contains(&small.least()), &int.contains(&small.greatest())) == TRUE =>
            {
                value
            }
            (Ty::Int(_), Ty::Int(int)) => self.wrapped(*int, value.slots.remove(0)),
            (_, Ty::Int(int)) if from.is_enum() => self.wrapped(*int, discriminant(from, &value.slots[0], self.span)?),
            (Ty::Int(_) | Ty::Foreign(..), Ty::Int(_) | Ty::Foreign(..))
                if [from, to]
                    .iter()
                    .all(|ty| ty.is_float() || matches!(ty, Ty::Int(_)) || **ty == Ty::foreign("char")) =>
            {
                self.arbitrary(to)?
            }
            (Ty::Ptr(_, target), Ty::Int(_)) => self.pointer_as_integer(target, &value, to)?,
            (Ty::Int(_), Ty::Ptr(_, target)) if target.lifetimes().is_empty() => {
                let address = self.wrapped(Int { name: "usize" }, value.slots.remove(0)).slots.remove(0);
                Value::scalar(self.pointer_at(target, &address))
            }
            (Ty::Ref(_, _, from) | Ty::Ptr(_, from), Ty::Ptr(_, to)) => self.cast_pointer(from, to, value)?,
            _ => return unsupported(self.span, format!("casting `{from}` to `{to}`")),
        })
    }
}
