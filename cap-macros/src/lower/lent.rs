//! What a call lends by a returned `&mut` lives at a made-up address, and the callee has counted on its invariants
//! being kept. So they are checked after each statement, and the place is given back at the end of the loop's round
//! or of the function.

use super::*;
use crate::formula::FALSE;
use crate::spec::Declaration;

#[derive(Clone)]
pub struct Lent {
    /// Whether the call has happened, and the place is not yet given back.
    flag: Name,
    ty: Ty,
    slots: Vec<Expr>,
}

impl Lowering<'_> {
    pub(super) fn note_lent(&mut self, ty: &Ty, value: &Value) {
        let has_rules = |target: &Ty| target.owns(&|part| part.adt().is_some_and(|adt| adt.is_annotated()));
        if ty.owns(&|part| matches!(part, Ty::Ref(_, true, target) if has_rules(target))) {
            let lent = Lent { flag: self.fresh("lent", Sort::Bool), ty: ty.erased(), slots: value.slots.clone() };
            self.emit(StmtKind::Assign(lent.flag.clone(), TRUE));
            self.unset_flags.push(lent.flag.clone());
            match self.extents.iter_mut().rfind(|extent| extent.kind == ExtentKind::Round) {
                Some(round) => round.lent.push(lent),
                None => self.lent.push(lent),
            }
        }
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
        let all: Vec<_> =
            self.lent.iter().chain(self.extents.iter().flat_map(|extent| &extent.lent)).cloned().collect();
        for lent in all.into_iter().filter(|lent| !lent.ty.owns(&|part| part.region().is_some())) {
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
        for Lent { flag, ty, slots } in all.iter().rev() {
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
