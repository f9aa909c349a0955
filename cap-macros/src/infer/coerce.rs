//! Coercions, and the borrows and dereferences that Rust leaves unwritten.

use super::*;
use crate::types::{Instance, model_trait};

pub const MOST_DEREFS: usize = 16;

impl Inference {
    pub(super) fn coerce(&mut self, expr: Expr, wanted: &Ty) -> Result<Expr> {
        let mut expr = match self.unsize(expr, wanted)? {
            Ok(object) => return Ok(object),
            Err(expr) => expr,
        };
        let span = expr.span;
        let cast = |expr| Expr { kind: Kind::Cast(Box::new(expr)), ty: wanted.clone(), span };
        match (self.table.resolve(&expr.ty), self.table.resolve(wanted)) {
            (Ty::Never, _) => Ok(cast(expr)),
            (Ty::Ref(_, was_mutable, mut found), Ty::Ref(_, mutable, target)) if was_mutable || !mutable => {
                let mut steps = 0;
                while self.table.attempt(|table| table.unify(&found, &target).then_some(())).is_none() {
                    match self.deref_target(&found).filter(|_| steps < MOST_DEREFS) {
                        Some(next) => (*found, steps) = (next, steps + 1),
                        None => return self.equate(&expr.ty, wanted, span).map(|()| expr),
                    }
                }
                if steps == 0 && !was_mutable {
                    return Ok(expr);
                }
                for _ in 0..=steps {
                    expr = self.deref(expr)?;
                }
                Ok(self.borrow(expr, mutable))
            }
            (Ty::Ref(_, was_mutable, found) | Ty::Ptr(was_mutable, found), Ty::Ptr(mutable, target))
                if was_mutable || !mutable =>
            {
                self.equate(&found, &target, span)?;
                Ok(cast(expr))
            }
            _ => self.equate(&expr.ty, wanted, span).map(|()| expr),
        }
    }

    /// The type that automatic dereferencing reaches in one step.
    pub(super) fn deref_target(&self, ty: &Ty) -> Option<Ty> {
        match self.table.resolve(ty) {
            Ty::Ptr(..) | Ty::Unknown(_) => None,
            ty if ty.pointee().is_some() => ty.pointee().cloned(),
            ty => ty.implements(model_trait("Deref"), &self.generics).then(|| ty.associated("Target", &self.generics)),
        }
    }

    pub(super) fn deref(&mut self, base: Expr) -> Result<Expr> {
        let (ty, span) = (self.known(&base.ty, base.span)?, base.span);
        if let Some(target) = ty.pointee() {
            let base = if ty.adt().is_some() { self.placed(base) } else { base };
            return Ok(Expr { kind: Kind::Deref(Box::new(base)), ty: target.clone(), span });
        }
        let target = self
            .deref_target(&ty)
            .ok_or_else(|| Code::Unsupported.at(span, format!("the checker does not support dereferencing `{ty}`")))?;
        let instance = Instance { function: model_trait("Deref").functions.borrow()[0], types: vec![ty] };
        let call = Expr {
            kind: Kind::Call(instance, vec![self.borrow(base, false)]),
            ty: Ty::reference(false, target.clone()),
            span,
        };
        Ok(Expr { kind: Kind::Deref(Box::new(call)), ty: target, span })
    }

    pub(super) fn borrow(&mut self, place: Expr, mutable: bool) -> Expr {
        let mut place = self.placed(place);
        // `&mut *&mut x` is `&mut x`.
        if let Kind::Deref(inner) = &place.kind
            && matches!((&inner.kind, &inner.ty), (Kind::Borrow(_), Ty::Ref(_, inner_mutable, _)) if *inner_mutable == mutable)
            && let Kind::Deref(inner) = std::mem::replace(&mut place.kind, Kind::Panic)
        {
            return *inner;
        }
        if mutable {
            self.make_mutable(&mut place);
        }
        Expr { ty: Ty::reference(mutable, place.ty.clone()), span: place.span, kind: Kind::Borrow(Box::new(place)) }
    }

    /// Turns each `deref` on the way to a place into `deref_mut`.
    pub(super) fn make_mutable(&mut self, place: &mut Expr) {
        match &mut place.kind {
            Kind::Local(local) | Kind::Temporary { local, .. } => self.locals[*local].varies = true,
            Kind::Field(base, _) | Kind::Element(base, ..) => self.make_mutable(base),
            Kind::Deref(base) => match (&mut base.kind, self.table.resolve(&base.ty)) {
                (Kind::Call(instance, arguments), _)
                    if instance.function == model_trait("Deref").functions.borrow()[0] =>
                {
                    instance.function = model_trait("DerefMut").functions.borrow()[0];
                    base.ty = Ty::reference(true, place.ty.clone());
                    if let Kind::Borrow(inner) = &mut arguments[0].kind {
                        self.make_mutable(inner);
                    }
                    arguments[0].ty = Ty::reference(true, instance.types[0].clone());
                }
                (Kind::Call(instance, arguments), _)
                    if instance.function.module.is_model()
                        && ["index", "index_range"].contains(&instance.function.name.as_str()) =>
                {
                    if let Kind::Borrow(slice) = &mut arguments[0].kind {
                        self.make_mutable(slice);
                        arguments[0].ty = Ty::reference(true, slice.ty.clone());
                    }
                    if let Ok(Some((function, _))) =
                        self.method(&format!("{}_mut", instance.function.name), &arguments[0].ty)
                    {
                        (instance.function, base.ty) = (function, Ty::reference(true, place.ty.clone()));
                    }
                }
                (Kind::Local(_), _) | (_, Ty::Ptr(..)) => {}
                _ => self.make_mutable(base),
            },
            _ => {}
        }
    }
}
