//! Tests a place against a pattern, and binds its names.

use super::control::Escape;
use super::usage::takes_address;
use super::*;
use crate::error::unsupported;
use crate::formula::{equal, number};
use crate::infer::{Pattern, PatternKind};

/// Whether matching it may fail.
fn is_test(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Variant(..) | PatternKind::Compare(_) | PatternKind::Unknown)
        || pattern.children().into_iter().any(is_test)
}

impl Lowering<'_> {
    pub(super) fn test(&mut self, pattern: &'static Pattern, place: &Place, escape: &Escape) -> Result<()> {
        self.at(pattern.span, |this| match &pattern.kind {
            _ if !is_test(pattern) => Ok(()),
            PatternKind::Any => Ok(()),
            PatternKind::Unknown => {
                let (text, holds) = (this.read(place)?, this.arbitrary(&Ty::Bool)?);
                [&place.through, &text.loan].into_iter().for_each(|loan| this.alive(loan, None, "the matched text"));
                this.require(&holds.slots[0], escape)
            }
            PatternKind::Bind { inner, .. } => this.test(inner, place, escape),
            PatternKind::Deref(inner) => this.deref(place).and_then(|target| this.test(inner, &target, escape)),
            PatternKind::Variant(variant, fields) => {
                if place.ty.is_enum() {
                    let tag = this.tag(place)?;
                    this.require(&equal(&tag, &number(*variant)), escape)?;
                }
                fields.iter().try_for_each(|(index, field)| {
                    this.test(field, &place.member(&place.ty.member(*variant, *index)?), escape)
                })
            }
            PatternKind::Compare(bounds) => bounds.iter().try_for_each(|(op, bound)| {
                let (value, bound) = (this.read(place)?, this.value(bound)?);
                let holds = match place.ty {
                    Ty::Adt(..) | Ty::Tuple(_) => {
                        spec::equality(&place.ty, &value.slots, &bound.slots, Some(&this.unit.generics), this.span)?
                    }
                    _ => this.binary(*op, &place.ty, value, bound)?.slots.remove(0),
                };
                this.require(&holds, escape)
            }),
            PatternKind::Or(cases) => this.attempt(|this, matched| {
                for case in cases {
                    this.attempt(|this, next| this.test(case, place, next).and_then(|()| this.escape(matched)))?;
                }
                this.escape(escape)
            }),
        })
    }

    /// Declares the names of a pattern that has matched. For a guard they do not yet move anything.
    pub(super) fn bind(&mut self, pattern: &'static Pattern, place: &Place, extent: usize, moves: bool) -> Result<()> {
        self.at(pattern.span, |this| match &pattern.kind {
            _ if pattern.bindings().is_empty() => Ok(()),
            PatternKind::Any | PatternKind::Unknown | PatternKind::Compare(_) => Ok(()),
            PatternKind::Bind { local, borrows, inner } => {
                let value = match (borrows, moves) {
                    (true, _) => this.borrow(place, &this.ty(&this.frame().body.locals[*local].ty))?,
                    (false, true) => this.take(place)?,
                    (false, false) => {
                        this.frames[this.current].places.insert(*local, place.clone());
                        if !this.frame().usage.in_memory[*local] || matches!(place.at, Location::Memory(_)) {
                            return this.bind(inner, place, extent, moves);
                        }
                        this.read(place)?
                    }
                };
                this.declare(*local, Some(value), extent)?;
                if let Some(copy) = this.extents[extent].variables.last_mut().filter(|_| !moves) {
                    copy.owner = None;
                }
                this.bind(inner, place, extent, moves)
            }
            PatternKind::Deref(inner) => this.deref(place).and_then(|target| this.bind(inner, &target, extent, moves)),
            PatternKind::Variant(variant, fields) => fields.iter().try_for_each(|(index, field)| {
                this.bind(field, &place.member(&place.ty.member(*variant, *index)?), extent, moves)
            }),
            PatternKind::Or(cases) if moves => this.bind_alternatives(pattern, cases, place, extent),
            PatternKind::Or(_) => unsupported(this.span, "nested alternatives that bind names, in an arm with a guard"),
        })
    }

    /// Binds the names of the first alternative that matches, of which there is one.
    fn bind_alternatives(
        &mut self,
        pattern: &'static Pattern,
        cases: &'static [Pattern],
        place: &Place,
        extent: usize,
    ) -> Result<()> {
        let mut names = Vec::new();
        for (local, _) in pattern.bindings() {
            if names.iter().all(|(known, _)| *known != local) {
                names.push((local, self.merge(&self.ty(&self.frame().body.locals[local].ty))?));
            }
        }
        self.attempt(|this, matched| {
            for case in cases {
                this.attempt(|this, next| {
                    this.test(case, place, next)?;
                    this.within(ExtentKind::Bindings, |this, extent| {
                        this.bind(case, place, extent, true)?;
                        names.iter().try_for_each(|(local, result)| {
                            let bound = this.frame().places[local].clone();
                            this.take(&bound).map(|value| this.deliver(value, result))
                        })
                    })?;
                    this.escape(matched)
                })?;
            }
            this.assume(crate::formula::FALSE);
            Ok(())
        })?;
        names.into_iter().try_for_each(|(local, result)| self.declare(local, Some(result.value()), extent).map(|_| ()))
    }

    /// Binds a pattern that cannot fail. What it leaves of the value lives as long as its names do.
    pub(super) fn bind_value(&mut self, pattern: &'static Pattern, value: Value, extent: usize) -> Result<()> {
        if let PatternKind::Bind { local, borrows: false, inner } = &pattern.kind
            && inner.bindings().is_empty()
        {
            return self.declare(*local, Some(value), extent).map(|_| ());
        }
        let place = self.variable(None, &self.ty(&pattern.ty), Some(value), false, takes_address(pattern))?;
        self.extents[extent].variables.push(place.clone());
        self.bind(pattern, &place, extent, true)
    }
}
