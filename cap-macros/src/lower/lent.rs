//! What a call lends by a returned `&mut` lives at a made-up address, and the callee has counted on its invariants
//! being kept. So they are checked after each statement. The place is given back after the last statement that can
//! reach it, or else at the end of the loop's round or of the function.

use super::*;
use crate::formula::FALSE;
use crate::infer::{self, Kind};
use crate::spec::Declaration;

#[derive(Clone)]
pub struct Lent {
    /// Whether the call has happened, and the place is not yet given back.
    flag: Name,
    ty: Ty,
    slots: Vec<Expr>,
    loan: Expr,
}

impl Lowering<'_> {
    pub(super) fn note_lent(&mut self, ty: &Ty, value: &Value) {
        let has_rules = |target: &Ty| target.owns(&|part| part.adt().is_some_and(|adt| adt.is_annotated()));
        if ty.owns(&|part| matches!(part, Ty::Ref(_, true, target) if has_rules(target))) {
            let lent = Lent {
                flag: self.fresh("lent", Sort::Bool),
                ty: ty.erased(),
                slots: value.slots.clone(),
                loan: value.loan.clone(),
            };
            self.emit(StmtKind::Assign(lent.flag.clone(), TRUE));
            self.unset_flags.push(lent.flag.clone());
            self.lent_here().push(lent);
        }
    }

    /// What has been lent in the innermost loop's round, or outside any loop.
    pub(super) fn lent_here(&mut self) -> &mut Vec<Lent> {
        let round = self.extents.iter_mut().rfind(|extent| extent.kind == ExtentKind::Round);
        round.map_or(&mut self.lent, |round| &mut round.lent)
    }

    fn all_lent(&self) -> Vec<Lent> {
        self.lent.iter().chain(self.extents.iter().flat_map(|extent| &extent.lent)).cloned().collect()
    }

    /// The index of the last statement that can reach what the first one has been lent, unless more code can.
    pub(super) fn last_use(&self, statements: &[infer::Stmt], tail: Option<&infer::Expr>) -> Option<usize> {
        let (mut holders, mut last) = (Vec::new(), 0);
        for (index, statement) in statements.iter().enumerate() {
            let (bound, parts) = match statement {
                infer::Stmt::Let(pattern, place, otherwise) => {
                    (pattern.bindings(), [place.as_ref(), otherwise.as_deref()])
                }
                infer::Stmt::Expr(expr) => (Vec::new(), [Some(expr), None]),
            };
            let any = |test: &dyn Fn(&infer::Expr) -> bool| {
                parts.into_iter().flatten().any(|part| part.any(&mut |expr| test(expr)))
            };
            if index > 0 && !any(&|expr| may_name(expr, &holders)) {
                continue;
            }
            let bound = bound.into_iter().map(|(local, _)| (local, self.ty(&self.frame().body.locals[local].ty)));
            let bound: Vec<_> = bound.filter(|(_, ty)| ty.points()).collect();
            if any(&|expr| matches!(&expr.kind, Kind::Assign(_, place, _) if self.ty(&place.ty).borrows()))
                || bound.iter().any(|(_, ty)| ty.borrows() && super::drop::has_visible_drop(ty))
            {
                return None;
            }
            holders.extend(bound.into_iter().map(|(local, _)| local));
            last = index;
        }
        (!tail.is_some_and(|tail| tail.any(&mut |expr| may_name(expr, &holders)))).then_some(last)
    }

    /// What a lent place owns goes back with it, so nothing that could use that may run once its loan has ended.
    pub(super) fn require_lenders(&mut self) -> Result<()> {
        let (all, body) = (self.all_lent(), self.frames[0].body);
        // In safe code, rustc has seen to that.
        if all.is_empty()
            || self.frame().caller.is_some()
            || !super::threads::has_unsafe_code(body, &body.function.value)
        {
            return Ok(());
        }
        for lent in all {
            self.when(Expr::var(&lent.flag), |this| {
                this.alive(&lent.loan, None, "what an earlier call has lent by `&mut`");
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The statements of a step that starts with nothing lent to it: a function's body, or a part of a loop.
    pub(super) fn with_nothing_lent(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<Block> {
        let first = self.unset_flags.len();
        let block = self.nested(step)?;
        let (flags, span) = (self.unset_flags.split_off(first), self.unit.span(self.span));
        Ok(flags.into_iter().map(|flag| Stmt { kind: StmtKind::Assign(flag, FALSE), span }).chain(block).collect())
    }

    /// A region is left out, since it may be shared at present.
    pub(super) fn check_lent(&mut self) -> Result<()> {
        for lent in self.all_lent().into_iter().filter(|lent| !lent.ty.owns(&|part| part.region().is_some())) {
            let assertion = self.by_types("what it points to", |spec| spec.mutable_referents(&lent.ty, &lent.slots))?;
            let message = "what a call has lent by `&mut` must keep its invariants".into();
            self.when(Expr::var(&lent.flag), |this| {
                this.emit(StmtKind::Assert { assertion, code: Code::TypeInvariant, message });
                Ok(())
            })?;
        }
        Ok(())
    }

    pub(super) fn give_back(&mut self, all: &[Lent]) -> Result<()> {
        for Lent { flag, ty, slots, .. } in all.iter().rev() {
            self.when(Expr::var(flag), |this| {
                let value = Value { slots: slots.clone(), loan: ZERO };
                this.emit(StmtKind::Assign(flag.clone(), FALSE));
                this.dissolve_lent(&Place::of_value(ty, value.clone()))?;
                this.invoke(Declaration::lender(ty, this.span), vec![value]).map(|_| ())
            })?;
        }
        Ok(())
    }
}

/// Whether this is one of the locals, or has an annotation that could name one.
fn may_name(expr: &infer::Expr, locals: &[usize]) -> bool {
    match &expr.kind {
        Kind::Local(local) => locals.contains(local),
        Kind::Loop(repeated) => !locals.is_empty() && !repeated.invariants.is_empty(),
        kind => !locals.is_empty() && matches!(kind, Kind::Ghost(_)),
    }
}
