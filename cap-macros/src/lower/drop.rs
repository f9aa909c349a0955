//! Drops: at the ends of extents, at assignments, and while unwinding.

use super::usage::Unwinding;
use super::*;
use crate::error::unsupported;
use crate::formula::{FALSE, equal, number};
use crate::spec::Declaration;
use crate::types::Generics;

const MOST_PATH_LENGTH: usize = 40;

/// Whether dropping it does nothing, whatever it holds.
pub fn is_never_dropped(ty: &Ty) -> bool {
    ty.is_flagged()
}

fn is_indivisible(ty: &Ty) -> bool {
    ty.is_opaque() || is_never_dropped(ty) || ty.destructor().is_some()
}

/// Whether moves of it must be followed.
pub fn needs_drop(ty: &Ty, generics: &Generics) -> bool {
    match ty {
        _ if ty.is_opaque() => !ty.is_str() && !ty.is_copy(generics),
        Ty::Adt(adt, _) if adt.is("Box") || ty.destructor().is_some() => true,
        _ => {
            ty.size().is_ok()
                && ty.fields().is_ok_and(|fields| fields.iter().any(|field| needs_drop(&field.2, generics)))
        }
    }
}

/// Whether it matters to a proof just when a value is dropped.
pub fn has_visible_drop(ty: &Ty) -> bool {
    !matches!(ty, Ty::Ref(..)) && ty.owns(&|part| part.destructor().is_some() || part.inside("Box").is_some())
}

impl Lowering<'_> {
    /// The paths to the parts of a value that are dropped on their own, and whether each is a region.
    pub(super) fn drop_units(&self, ty: &Ty, path: Vec<usize>) -> Result<Vec<(Vec<usize>, bool)>> {
        if !needs_drop(ty, &self.unit.generics) {
            return Ok(Vec::new());
        }
        if path.len() > MOST_PATH_LENGTH {
            return unsupported(self.span, format!("recursive ownership, as in `{ty}`"));
        }
        if is_indivisible(ty) {
            return Ok(vec![(path, false)]);
        }
        if let Some(content) = ty.inside("Box") {
            return Ok([self.drop_units(content, [&path[..], &[0]].concat())?, vec![(path, false)]].concat());
        }
        let mut units = Vec::from_iter(ty.region().map(|_| (path.clone(), true)));
        for member in ty.members()? {
            units.extend(self.drop_units(&member.ty, [&path[..], &[member.variant, member.index]].concat())?);
        }
        Ok(units)
    }

    pub(super) fn set_flags(&mut self, place: &Place, is_live: bool) -> Result<()> {
        let Some((variable, path)) = &place.owner else { return Ok(()) };
        self.set_occupied(place, is_live)?;
        for (_, flag) in variable.flags.iter().filter(|(unit, _)| unit.starts_with(path)) {
            self.emit(StmtKind::Assign(flag.clone(), Expr::Bool(is_live)));
        }
        Ok(())
    }

    /// The cells of a part that is moved or dropped are out of reach until it is set again, so no pointer can read it.
    fn set_occupied(&mut self, place: &Place, is_live: bool) -> Result<()> {
        let (Some((variable, path)), Location::Memory(address)) = (&place.owner, &place.at) else { return Ok(()) };
        if place.ty.pointee().is_some() || !needs_drop(&place.ty, &self.unit.generics) {
            return Ok(());
        }
        if !is_indivisible(&place.ty) {
            return place.ty.members()?.iter().try_for_each(|member| self.set_occupied(&place.member(member), is_live));
        }
        let (Some((_, flag)), length @ 1..) = (variable.flags.iter().find(|(unit, _)| unit == path), place.ty.size()?)
        else {
            return Ok(());
        };
        let vacate = |this: &mut Self| {
            if !is_live {
                this.emit(StmtKind::Free { address: address.clone(), length: number(length), what: this.quoted() });
            }
            Ok(())
        };
        self.branch(Expr::var(flag), vacate, |this| if is_live { this.occupy(address, length) } else { Ok(()) })
    }

    pub(super) fn mark_moved(&mut self, place: &Place) -> Result<()> {
        let Some((variable, path)) = &place.owner else { return Ok(()) };
        if variable.age < self.captured && has_visible_drop(&place.ty) {
            return unsupported(self.span, "a closure that takes a `Box`, or a value with a `Drop` impl");
        }
        // A region that has lost a field is no longer dropped as a whole.
        let is_broken = |unit: &[usize]| path.starts_with(unit) && variable.regions.iter().any(|region| region == unit);
        if needs_drop(&place.ty, &self.unit.generics) {
            for (_, flag) in variable.flags.iter().filter(|(unit, _)| unit.len() < path.len() && is_broken(unit)) {
                self.emit(StmtKind::Assign(flag.clone(), FALSE));
            }
        }
        self.set_flags(place, false)
    }

    pub(super) fn innermost(&self, kind: ExtentKind) -> usize {
        self.extents.iter().rposition(|extent| extent.kind == kind).unwrap_or(0)
    }

    pub(super) fn open(&mut self, kind: ExtentKind) -> usize {
        self.extents.push(Extent { kind, variables: Vec::new(), lent: Vec::new(), threads: Vec::new() });
        self.extents.len() - 1
    }

    /// Runs a step in a new extent.
    pub(super) fn within<T>(
        &mut self,
        kind: ExtentKind,
        step: impl FnOnce(&mut Self, usize) -> Result<T>,
    ) -> Result<T> {
        let depth = self.open(kind);
        let result = step(self, depth)?;
        let is_left = matches!(
            self.block.last(),
            Some(Stmt { kind: StmtKind::Break(_) | StmtKind::Continue(_) | StmtKind::Return(_), .. })
        );
        if !is_left {
            self.leave(depth)?;
        }
        self.extents.truncate(depth);
        Ok(result)
    }

    /// Drops and frees the variables of all but the outermost extents, for a jump out of them.
    pub(super) fn leave(&mut self, depth: usize) -> Result<()> {
        let inner = self.extents[depth..].to_vec();
        while let Some(extent) = self.extents[depth..].last() {
            let Some(place) = extent.variables.last().cloned() else {
                if extent.kind == ExtentKind::Round {
                    self.require_refilled(self.extents.len());
                }
                let (lent, threads) =
                    self.extents.pop().map(|extent| (extent.lent, extent.threads)).unwrap_or_default();
                self.give_back(&lent)?;
                self.end_scope(&threads)?;
                continue;
            };
            self.drop(&place)?;
            self.extents.last_mut().and_then(|extent| extent.variables.pop());
            let name = place.owner.as_ref().and_then(|owner| owner.0.name.clone());
            self.free(&place, name.map_or("a temporary".into(), |name| format!("`{name}`")))?;
        }
        self.extents.extend(inner);
        Ok(())
    }

    fn free(&mut self, place: &Place, what: String) -> Result<()> {
        if let (Location::Memory(address), length @ 1..) = (&place.at, place.ty.size()?) {
            self.refill(place)?;
            self.set_occupied(place, true)?;
            self.dissolve(place, &|_| false, 0)?;
            self.emit(StmtKind::Free { address: address.clone(), length: number(length), what });
        }
        Ok(())
    }

    /// Drops what is left of a variable, or of a part of it.
    fn drop(&mut self, place: &Place) -> Result<()> {
        let Some((variable, path)) = place
            .owner
            .as_ref()
            .filter(|(variable, path)| variable.flags.iter().any(|(unit, _)| unit.starts_with(path)))
        else {
            return Ok(());
        };
        let Some((_, flag)) = variable.flags.iter().find(|(unit, _)| unit == path) else {
            return self.drop_fields(place);
        };
        let is_split = place.ty.region().is_some() && place.ty.destructor().is_none();
        let whole = |this: &mut Self| {
            if place.ty.inside("Box").is_some() { this.drop_box(place) } else { this.drop_whole(place) }
        };
        self.branch(Expr::var(flag), whole, |this| if is_split { this.drop_fields(place) } else { Ok(()) })
    }

    fn drop_fields(&mut self, place: &Place) -> Result<()> {
        for member in place.ty.members()? {
            if needs_drop(&member.ty, &self.unit.generics) {
                let is_there = if place.ty.is_enum() { self.is_variant(place, member.variant)? } else { TRUE };
                self.when(is_there, |this| this.drop(&place.member(&member)))?;
            }
        }
        Ok(())
    }

    /// Whether a place that may have been moved from is of a variant that is still to be dropped.
    fn is_variant(&mut self, place: &Place, variant: usize) -> Result<Expr> {
        let flags = place
            .owner
            .iter()
            .flat_map(|(variable, path)| variable.flags.iter().filter(|(unit, _)| unit.starts_with(path)));
        let is_live = flags.fold(FALSE, |any, (_, flag)| crate::formula::or(&any, &Expr::var(flag)));
        let result = self.merge(&Ty::Bool)?;
        let test = |this: &mut Self| {
            this.tag(place).map(|tag| this.deliver(Value::scalar(equal(&tag, &number(variant))), &result))
        };
        self.deliver(Value::scalar(FALSE), &result);
        self.when(is_live, test)?;
        Ok(result.value().slots.remove(0))
    }

    /// Visits each part of a variable that is of a wanted type and is still to be dropped.
    pub(super) fn each_live(
        &mut self,
        place: &Place,
        is_wanted: &dyn Fn(&Ty) -> bool,
        visit: &mut dyn FnMut(&mut Self, &Place) -> Result<()>,
    ) -> Result<()> {
        let flag =
            place.owner.as_ref().and_then(|(variable, path)| variable.flags.iter().find(|(unit, _)| unit == path));
        if let Some((_, flag)) = flag {
            return self.when(if is_wanted(&place.ty) { Expr::var(flag) } else { FALSE }, |this| visit(this, place));
        }
        for member in place.ty.members()?.into_iter().filter(|member| member.ty.owns(is_wanted)) {
            let is_there = if place.ty.is_enum() { self.is_variant(place, member.variant)? } else { TRUE };
            self.when(is_there, |this| this.each_live(&place.member(&member), is_wanted, visit))?;
        }
        Ok(())
    }

    fn drop_box(&mut self, place: &Place) -> Result<()> {
        let content = self.deref(place)?;
        self.drop(&content)?;
        self.free(&content, "the content of the box".into())?;
        self.set_flags(place, false)?;
        let Location::Memory(address) = content.at else { unreachable!("a box points to memory") };
        self.account(&content.ty, address, false)
    }

    fn drop_whole(&mut self, place: &Place) -> Result<()> {
        if is_never_dropped(&place.ty) {
            return Ok(());
        }
        self.exclusive(place)?;
        let value = self.read(place)?;
        self.set_flags(place, false)?;
        self.keep_atomic(|search| search.drop(&place.ty));
        let unwinds = Unwinding::new(&self.unit.generics).drop(&place.ty);
        if place.ty.is_opaque() {
            self.forget_cells();
            self.alive(&value.loan, None, "what the dropped value borrows");
            let unwound = if unwinds { self.arbitrary(&Ty::Bool)?.slots.remove(0) } else { FALSE };
            return self.unwind_if(unwound, None);
        }
        let mut declaration = Declaration::unknown(
            "drop",
            format!("the drop of `{}`", place.ty),
            vec![place.ty.clone()],
            Ty::UNIT,
            unwinds,
            self.span,
        );
        declaration.may_panic = place.ty.owns(&|part| {
            part.destructor().is_some_and(|found| found.function.annotations().is_ok_and(|found| found.may_panic))
        });
        self.invoke(declaration, vec![value])?;
        // A guard that aborts when it is dropped ends the unwinding that dropped it.
        let never_returns = |function: &'static crate::world::Function| {
            function.is_annotated() && function.typed().is_ok_and(|body| diverges(&body.function.value))
        };
        self.assume(Expr::Bool(!place.ty.destructor().is_some_and(|found| never_returns(found.function))));
        Ok(())
    }

    /// Drops a value at once.
    pub(super) fn discard(&mut self, ty: &Ty, value: Value) -> Result<()> {
        self.within(ExtentKind::Bindings, |this, extent| this.hold(ty, value, extent))
    }

    /// Has a value dropped at the end of an extent.
    pub(super) fn hold(&mut self, ty: &Ty, value: Value, extent: usize) -> Result<()> {
        if needs_drop(ty, &self.unit.generics) {
            let place = self.variable(None, ty, Some(value), false, false)?;
            self.extents[extent].variables.push(place);
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, place: &Place, value: Value) -> Result<()> {
        if !needs_drop(&place.ty, &self.unit.generics) {
            return self.write(place, value);
        }
        let has_flags = place
            .owner
            .as_ref()
            .is_some_and(|(variable, path)| variable.flags.iter().any(|(unit, _)| unit.starts_with(path)));
        if has_flags {
            let extent = self.open(ExtentKind::Bindings);
            self.hold(&place.ty, value.clone(), extent)?;
            self.drop(place)?;
            self.extents.truncate(extent);
        } else {
            // The new value is in place even if the old one's drop unwinds, and the place must outlast that drop.
            self.exclusive(place)?;
            let old = self.read(place)?;
            self.write(place, value.clone())?;
            self.discard(&place.ty, old)?;
        }
        self.set_flags(place, true)?;
        self.write(place, value)
    }
}

/// Whether a body neither finishes nor returns.
fn diverges(body: &crate::infer::Expr) -> bool {
    use crate::infer::Kind;
    let ends = match &body.kind {
        Kind::Cast(inner) => inner.ty == Ty::Never || diverges(inner),
        Kind::Block(_, Some(tail)) => diverges(tail),
        _ => body.ty == Ty::Never,
    };
    ends && !body.any(&mut |expr| matches!(expr.kind, Kind::Break(..)))
}
