//! A lock's guard shows its user the real data, whose invariant may be broken for a while. The lock's other methods
//! count on that invariant even if the guard is never dropped, so a guard cannot be put out of sight with it broken.

use super::drop::is_never_dropped;
use super::*;
use crate::error::unsupported;
use crate::spec::Declaration;

impl Lowering<'_> {
    /// Whether a value owns the guard of a lock that is written elsewhere.
    fn owns_guard(&self, ty: &Ty, test: &dyn Fn(&Ty) -> bool) -> bool {
        let is_foreign =
            |adt: &crate::world::Adt| self.unit.viewer.is_none_or(|viewer| !viewer.is_within(adt.module.named()));
        ty.owns(&|part| {
            (part.is_standard_guard()
                || part.adt().is_some_and(|adt| adt.is("RefMut"))
                || part.is_lock_guard() && part.adt().is_some_and(is_foreign))
                && test(part)
        })
    }

    fn owns_guard_of_rules(&self, ty: &Ty) -> bool {
        self.owns_guard(ty, &|guard| has_data_with_rules(guard))
    }

    /// Forgetting a guard gives up its data.
    pub(super) fn leak(&mut self, ty: &Ty, value: Value) -> Result<()> {
        if self.owns_guard(ty, &|_| true) {
            let title = format!("forgetting a `{ty}`");
            self.invoke(
                Declaration::unknown("forget", title, vec![ty.clone()], Ty::UNIT, false, self.span),
                vec![value],
            )?;
        }
        Ok(())
    }

    /// Refuses a type that would hide such a guard from the drop which checks its data.
    pub(super) fn refuse_hidden_guard(&self, ty: &Ty, is_leaked: bool) -> Result<()> {
        let hides = |part: &Ty| {
            (matches!(part, Ty::Ptr(..)) || is_never_dropped(part))
                && part.arguments().iter().any(|inner| self.owns_guard_of_rules(inner))
        };
        let is_leaked = is_leaked && ty.inside("Box").is_some() && self.owns_guard_of_rules(ty);
        // The model's own pointers do not outlast the call that makes them.
        if is_leaked || self.frame().caller.is_none() && ty.mentions(&hides) {
            return unsupported(
                self.span,
                format!("`{ty}` here: the guard of data with an invariant must be dropped or forgotten"),
            );
        }
        Ok(())
    }
}

/// A guard's last argument is its data. An earlier one may be the lock's protocol, which is a region.
fn has_data_with_rules(guard: &Ty) -> bool {
    let (last, earlier) =
        guard.arguments().split_last().map_or((None, &[][..]), |(last, earlier)| (Some(last), earlier));
    last.is_some_and(Ty::has_rules) || earlier.iter().any(|part| part.region().is_none() && part.has_rules())
}
