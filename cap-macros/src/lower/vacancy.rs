//! `ptr::read`, which moves a value out of a place that rustc still takes to be full.
//!
//! The cells are then out of reach until they are written or their variable ends, so nothing can use or drop the value
//! a second time.

use super::*;
use crate::error::unsupported;
use crate::formula::{FALSE, all, and, at_most, equal, not, number, offset, or};
use crate::spec::standalone;

#[derive(Clone)]
pub struct Vacancy {
    /// Whether the cells are still out of reach.
    flag: Name,
    address: Expr,
    size: usize,
    /// Whether nothing could take the cells for full without owning them, so that they may stay out of reach.
    may_last: Expr,
    /// How many extents were open.
    depth: usize,
}

impl Lowering<'_> {
    pub(super) fn read_raw(&mut self, place: &Place) -> Result<Value> {
        if place.ty.is_copy(&self.unit.generics) || self.is_only_borrowed(place)? && self.is_accounted(&place.ty)? {
            return self.read(place);
        }
        self.exclusive(place)?;
        let value = self.read(place)?;
        if let Some(content) = place.ty.inside("MaybeUninit") {
            if !content.is_copy(&self.unit.generics) {
                self.write(&place.member(&place.ty.member(0, 1)?), Value::scalar(FALSE))?;
            }
            return Ok(value);
        } else if self.empty(place)? {
            return Ok(value);
        }
        let (Location::Memory(address), size @ 1.., true, None) =
            (&place.at, place.ty.size()?, place.is_followed == TRUE, &place.wrapper)
        else {
            return unsupported(
                self.span,
                format!("moving this `{}` out by a pointer; keep it in a `MaybeUninit` or an `Option`", place.ty),
            );
        };
        let what = format!("the value that {} moves out", self.quoted());
        self.emit(StmtKind::Free { address: address.clone(), length: number(size), what });
        let flag = self.fresh("vacant", Sort::Bool);
        self.emit(StmtKind::Assign(flag.clone(), TRUE));
        self.unset_flags.push(flag.clone());
        let may_last = and(&equal(&place.through, &ZERO), &all((0..size).map(|at| standalone(&offset(address, at)))));
        let depth =
            self.extents.iter().rposition(|extent| extent.kind == ExtentKind::Round).map_or(0, |round| round + 1);
        self.vacancies.push(Vacancy { flag, address: address.clone(), size, may_last, depth });
        Ok(value)
    }

    /// Whether a copy of its bits does no harm, since each use of one needs what its type owns.
    fn is_accounted(&mut self, ty: &Ty) -> Result<bool> {
        if ty.is_copy(&self.unit.generics) || ty.inside("Box").or(ty.inside("View")).is_some() {
            return Ok(true);
        }
        let is_whole = match ty.adt() {
            Some(adt) if adt.module.is_model() => ["Option", "Result", "Arc"].iter().any(|name| adt.is(name)),
            Some(adt) => {
                let is_checked = ty.destructor().is_none_or(|destructor| destructor.function.is_annotated());
                adt.is_annotated() && adt.region().is_none() && is_checked && self.unit.owns_anything(ty, self.span)?
            }
            None => matches!(ty, Ty::Tuple(_)),
        };
        ty.fields()?.iter().try_fold(is_whole, |so_far, field| Ok(so_far && self.is_accounted(&field.2)?))
    }

    /// Takes back the vacant cells inside a place that is about to be written, freed or forgotten.
    pub(super) fn refill(&mut self, place: &Place) -> Result<()> {
        let Location::Memory(start) = &place.at else { return Ok(()) };
        for Vacancy { flag, address, size, .. } in self.vacancies.clone() {
            let is_inside =
                and(&at_most(start, &address), &at_most(&offset(&address, size), &offset(start, place.ty.size()?)));
            self.when(and(&Expr::var(&flag), &is_inside), |this| {
                this.emit(StmtKind::Assign(flag.clone(), FALSE));
                this.occupy(&address, size)
            })?;
        }
        Ok(())
    }

    /// Proves that no place is left empty which a region or a caller could take for full, from this depth on.
    pub(super) fn require_refilled(&mut self, from: usize) {
        for Vacancy { flag, may_last, .. } in self.vacancies.clone().into_iter().filter(|vacancy| vacancy.depth >= from)
        {
            let message =
                "a value was moved out by a pointer and nothing is in its place yet, so it could be dropped twice";
            self.prove(or(&not(&Expr::Var(flag)), &may_last), Code::Access, message);
        }
    }

    /// Forgets the vacancies of a loop's round that has ended.
    pub(super) fn end_vacancies(&mut self) {
        let depth = self.extents.len();
        self.vacancies.retain(|vacancy| vacancy.depth <= depth);
    }
}
