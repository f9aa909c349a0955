//! The types that exist only in proofs: collections, and how any value becomes the one integer that they hold.

use super::Ty;
use crate::error::{Result, unsupported};
use crate::formula::{TRUE, choose, equal, number};
use cap_core::lang::{Builtin, Collection, Expr};
use proc_macro2::Span;

pub fn collection_named(name: &str) -> Option<Collection> {
    Collection::ALL.into_iter().find(|kind| format!("{kind:?}") == name)
}

/// The integers as one.
pub fn paired(parts: Vec<Expr>) -> Expr {
    parts.into_iter().rev().reduce(|rest, first| Builtin::Pair.of([first, rest])).unwrap_or(number(0))
}

/// The parts of what [`paired`] has made of so many.
pub fn unpaired(mut whole: Expr, count: usize) -> Vec<Expr> {
    let mut parts = Vec::new();
    for _ in 1..count {
        parts.push(Builtin::First.of([whole.clone()]));
        whole = Builtin::Second.of([whole]);
    }
    parts.extend((count > 0).then_some(whole));
    parts
}

impl Ty {
    /// A collection of items, or of keys and values. `Never` stands for a type that nothing has fixed yet.
    pub fn collection_of(kind: Collection, mut parts: Vec<Ty>) -> Ty {
        parts.resize(if kind == Collection::Map { 2 } else { 1 }, Ty::Never);
        Ty::Foreign(format!("{kind:?}"), parts)
    }

    pub fn collection(&self) -> Option<Collection> {
        let Ty::Foreign(name, parts) = self else { return None };
        collection_named(name).filter(|kind| parts.len() == if *kind == Collection::Map { 2 } else { 1 })
    }

    /// Whether it is a struct whose values a region keeps in a family.
    pub fn is_member(&self) -> bool {
        self.adt().is_some_and(|adt| adt.annotations().is_ok_and(|found| found.is_member))
    }

    /// For each slot that is a part of a value in a proof, its place. A member's header and cells are not.
    pub fn packed_slots(&self) -> Result<Vec<usize>> {
        let mut slots: Vec<_> = (usize::from(self.is_member())..self.size()?).collect();
        for cell in self.members()?.iter().filter(|member| self.is_member() && member.ty.is_cell()) {
            slots.retain(|at| !(cell.offset..cell.offset + cell.size).contains(at));
        }
        Ok(slots)
    }

    /// The integer that stands for a value. Equal values have the same one.
    pub fn pack(&self, slots: &[Expr], span: Span) -> Result<Expr> {
        let (kinds, mut plain) = (self.slots()?, slots.to_vec());
        if kinds.contains(&super::Scalar::Fraction) {
            return unsupported(span, "a fraction in a collection or a ghost field");
        }
        // A member's value is its cells as they are.
        if !self.is_member() {
            self.clear_other_variants(&mut plain, &TRUE)?;
        }
        Ok(paired(self.packed_slots()?.into_iter().map(|at| kinds[at].encode(&plain[at])).collect()))
    }

    pub fn unpack(&self, packed: Expr) -> Result<Vec<Expr>> {
        let (kinds, places) = (self.slots()?, self.packed_slots()?);
        let mut slots: Vec<_> = kinds.iter().map(|kind| kind.filler()).collect();
        for (at, part) in places.iter().zip(unpaired(packed, places.len())) {
            slots[*at] = kinds[*at].decode(&part);
        }
        Ok(slots)
    }

    fn clear_other_variants(&self, slots: &mut [Expr], is_there: &Expr) -> Result<()> {
        if *is_there != TRUE {
            slots.iter_mut().zip(self.slots()?).for_each(|(slot, kind)| *slot = choose(is_there, slot, &kind.filler()));
        }
        for member in self.members()?.into_iter().filter(|_| self.pointee().is_none()) {
            let is_chosen = if self.is_enum() { equal(&slots[0], &number(member.variant)) } else { TRUE };
            member.ty.clear_other_variants(&mut slots[member.offset..][..member.size], &is_chosen)?;
        }
        Ok(())
    }
}
