//! Casts of raw pointers, and `transmute`.
//!
//! Cells are not bytes, so a pointer that is cast to an unrelated type points to nothing that can be used. Casting it
//! back gives the first pointer again.

use super::arithmetic::{discriminant, may_be_empty};
use super::*;
use crate::error::unsupported;
use crate::formula::{FALSE, and, choose, equal, number, offset, or};

/// Whether pointers to it commonly stand for pointers to something else.
pub fn is_erased(ty: &Ty) -> bool {
    may_be_empty(ty) || matches!(ty, Ty::Int(int) if int.bits() == 8)
}

/// The pointer to this type that is at a machine address.
pub fn typed(target: &Ty, address: &Expr) -> Expr {
    choose(
        &equal(address, &ZERO),
        &ZERO,
        &Expr::Apply(format!("pointer to {}", target.erased().key()), vec![address.clone()]),
    )
}

/// The machine address of a pointer to this type.
pub fn untyped(target: &Ty, pointer: &Expr) -> Expr {
    choose(
        &equal(pointer, &ZERO),
        &ZERO,
        &Expr::Apply(format!("address of {}", target.erased().key()), vec![pointer.clone()]),
    )
}

/// Where a field of the wanted type is that is sure to start at the struct's own address.
fn leading_field(ty: &Ty, wanted: &Ty) -> Result<Option<usize>> {
    if ty.adt().is_none_or(|adt| adt.is_enum() || adt.is_annotated()) {
        return Ok(None);
    }
    let is = |name| ty.has_repr(name);
    let first = ty.members()?.into_iter().next().filter(|first| first.ty == *wanted);
    Ok(first
        .filter(|first| {
            is("C") && !is("packed")
                || is("transparent") && !may_be_empty(&first.ty)
                || is("transparent") && ty.fields().is_ok_and(|fields| fields.len() == 1)
        })
        .map(|first| first.offset))
}

impl Lowering<'_> {
    pub(super) fn cast_pointer(&mut self, from: &Ty, to: &Ty, value: Value) -> Result<Value> {
        let inner = from.inside("UnsafeCell").unwrap_or(from);
        if from == to || inner == to || to.inside("UnsafeCell") == Some(from) {
            return Ok(value);
        } else if inner.is_flagged() && inner.arguments()[0] == *to {
            return self.content(inner, value);
        } else if let Some(at) = leading_field(from, to)? {
            return Ok(Value { slots: vec![offset(&value.slots[0], at)], ..value });
        } else if !to.lifetimes().is_empty() && !matches!(to, Ty::Foreign(..)) {
            return unsupported(self.span, format!("casting to a pointer to `{to}`, which has a lifetime"));
        }
        // Two things of no size may share an address, which only comparisons of erased pointers allow for.
        let address = if may_be_empty(from)
            && *from != Ty::UNIT
            && !from.adt().is_some_and(|adt| adt.is("c_void"))
            && !is_erased(to)
        {
            self.arbitrary(&Ty::Math)?.slots.remove(0)
        } else {
            self.address_of(from, &value.slots[0])
        };
        Ok(Value { slots: vec![self.pointer_at(to, &address)], ..value })
    }

    fn address_of(&mut self, target: &Ty, pointer: &Expr) -> Expr {
        let address = self.snapshot(untyped(target, pointer), Sort::Int);
        self.assume(equal(&typed(target, &address), pointer));
        address
    }

    pub(super) fn pointer_at(&mut self, target: &Ty, address: &Expr) -> Expr {
        let pointer = self.snapshot(typed(target, address), Sort::Int);
        self.assume(equal(&untyped(target, &pointer), address));
        pointer
    }

    pub(super) fn pointer_as_integer(&mut self, target: &Ty, value: &Value, ty: &Ty) -> Result<Value> {
        let any = self.arbitrary(ty)?;
        if !matches!(ty, Ty::Int(int) if int.name == "usize") {
            return Ok(any);
        }
        // A pointer on loan may have a made-up address, and two things of no size may share one.
        let is_real = and(&equal(&value.loan, &ZERO), &Expr::Bool(!is_erased(target)));
        let address = self.address_of(target, &value.slots[0]);
        self.assume(equal(&equal(&any.slots[0], &ZERO), &equal(&address, &ZERO)));
        self.assume(choose(&is_real, &equal(&any.slots[0], &address), &TRUE));
        Ok(any)
    }

    pub(super) fn transmute(&mut self, from: &Ty, to: &Ty, value: Value) -> Result<Value> {
        let is_plain = |ty: &Ty| ty.is_enum() && ty.fields().is_ok_and(|fields| fields.is_empty());
        // Without a `repr`, nothing says how a variant is stored.
        let has_layout =
            |ty: &Ty| is_plain(ty) && ty.adt().is_some_and(|adt| crate::world::has_attribute(adt.attributes, "repr"));
        let invalid = format!("{} may be undefined behaviour: this may be no `{to}`", self.quoted());
        match (from, to) {
            (Ty::Bool | Ty::Int(_), Ty::Int(_))
            | (Ty::Ptr(..), Ty::Ptr(..) | Ty::Int(_))
            | (Ty::Int(_), Ty::Ptr(..)) => self.cast(from, to, value),
            (_, Ty::Int(_)) if has_layout(from) => self.cast(from, to, value),
            (Ty::Int(_), Ty::Bool) => {
                self.prove(
                    or(&equal(&value.slots[0], &ZERO), &equal(&value.slots[0], &number(1))),
                    Code::Precondition,
                    invalid,
                );
                Ok(Value::scalar(Scalar::Bool.decode(&value.slots[0])))
            }
            (Ty::Int(int), Ty::Adt(adt, _)) if has_layout(to) => {
                let (mut tag, mut is_valid) = (ZERO, FALSE);
                for variant in (0..adt.variants()?.len()).map(number) {
                    let is_it = equal(&value.slots[0], &int.wrap(&discriminant(to, &variant, self.span)?));
                    (tag, is_valid) = (choose(&is_it, &variant, &tag), or(&is_valid, &is_it));
                }
                self.prove(is_valid, Code::Precondition, invalid);
                Ok(Value::scalar(self.snapshot(tag, Sort::Int)))
            }
            _ => unsupported(self.span, format!("transmuting `{from}` to `{to}`")),
        }
    }
}
