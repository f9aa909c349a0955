//! Operators that are calls of a trait's method, floats, ranges, and the coercions to code.

use super::*;
use crate::error::unsupported;
use crate::types::model_trait;
use syn::{BinOp, parse_quote_spanned};

/// The trait and method behind an operator.
fn method_of(op: BinOp) -> Option<(&'static str, &'static str)> {
    Some(match op {
        BinOp::Eq(_) => ("PartialEq", "eq"),
        BinOp::Ne(_) => ("PartialEq", "ne"),
        BinOp::Lt(_) => ("PartialOrd", "lt"),
        BinOp::Le(_) => ("PartialOrd", "le"),
        BinOp::Gt(_) => ("PartialOrd", "gt"),
        BinOp::Ge(_) => ("PartialOrd", "ge"),
        BinOp::Add(_) => ("Add", "add"),
        BinOp::Sub(_) => ("Sub", "sub"),
        BinOp::Mul(_) => ("Mul", "mul"),
        BinOp::Div(_) => ("Div", "div"),
        BinOp::Rem(_) => ("Rem", "rem"),
        BinOp::BitAnd(_) => ("BitAnd", "bitand"),
        BinOp::BitOr(_) => ("BitOr", "bitor"),
        BinOp::BitXor(_) => ("BitXor", "bitxor"),
        _ => return None,
    })
}

fn is_primitive(ty: &Ty) -> bool {
    matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Math | Ty::Never | Ty::Ptr(..) | Ty::Unknown(_))
}

/// Whether `==` compares it part by part, down to scalars.
fn is_structural(ty: &Ty, depth: usize) -> bool {
    let is_derived = |adt: &crate::world::Adt| adt.derives().iter().any(|(name, _)| name == "PartialEq");
    let has_parts = matches!(ty, Ty::Tuple(_)) || ty.adt().is_some_and(is_derived) && !ty.is_opaque();
    is_primitive(ty)
        || has_parts
            && depth < 16
            && ty.fields().is_ok_and(|fields| fields.iter().all(|field| is_structural(&field.2, depth + 1)))
}

impl Inference {
    /// The call that an operator stands for, or else its left operand back.
    pub(super) fn overloaded(
        &mut self,
        op: BinOp,
        left: Expr,
        right: &syn::Expr,
        span: Span,
    ) -> Result<std::result::Result<Expr, Expr>> {
        let mut core = self.table.resolve(&left.ty);
        while let Ty::Ref(_, _, target) = core {
            core = *target;
        }
        let Some((name, method)) = method_of(op) else { return Ok(Err(left)) };
        // The model's own operators are on integers.
        let is_built_in =
            is_primitive(&core) || core.is_float() || core == Ty::foreign("char") || self.scope.module.is_model();
        if is_built_in || name == "PartialEq" && is_structural(&core, 0) {
            return Ok(Err(left));
        }
        let (mut left, mut right) = (left, self.expr(right, None)?);
        if name.starts_with("Partial") {
            (left, right) = (self.scalar(left)?, self.scalar(right)?);
        }
        self.table.attempt(|table| table.unify(&left.ty, &right.ty).then_some(()));
        let function = model_trait(name).functions.borrow().iter().copied().find(|function| function.name == method);
        let instance =
            self.instance(function.expect("the model has it"), vec![left.ty.clone(), right.ty.clone()], Vec::new())?;
        if name.starts_with("Partial") {
            (left, right) = (self.borrow(left, false), self.borrow(right, false));
        }
        let (signature, substitution) = (instance.function.signature()?, instance.substitution()?);
        self.solve_bindings(&mut signature.generics.bindings.clone(), &substitution);
        Ok(Ok(Expr {
            ty: signature.output.substitute(&substitution),
            kind: Kind::Call(instance, vec![left, right]),
            span,
        }))
    }

    pub(super) fn float(&mut self, suffix: &str, expected: Option<&Ty>, span: Span) -> Expr {
        let ty = match expected.map(|expected| self.table.resolve(expected)).filter(Ty::is_float) {
            Some(expected) if suffix.is_empty() => expected,
            _ => Ty::foreign(if suffix == "f32" { "f32" } else { "f64" }),
        };
        Expr { kind: Kind::Arbitrary, ty, span }
    }

    pub(super) fn range_value(&mut self, range: &syn::ExprRange, span: Span) -> Result<Expr> {
        let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
        let built: syn::Expr = match (&range.start, &range.end) {
            (Some(start), Some(end)) if is_closed => {
                parse_quote_spanned!(span=> ::core::ops::RangeInclusive::new(#start, #end))
            }
            (Some(start), Some(end)) => parse_quote_spanned!(span=> ::core::ops::Range { start: #start, end: #end }),
            (Some(start), None) => parse_quote_spanned!(span=> ::core::ops::RangeFrom { start: #start }),
            (None, None) => parse_quote_spanned!(span=> ::core::ops::RangeFull),
            (None, Some(_)) => return unsupported(span, "a range without a start, other than as an index"),
        };
        self.expr(&built, None)
    }

    /// Whether this is a closure or a function's name where a function pointer is expected.
    pub(super) fn is_function_pointer(&mut self, syntax: &syn::Expr, expected: Option<&Ty>) -> bool {
        expected.is_some_and(|expected| matches!(self.table.resolve(expected), Ty::Foreign(name, _) if name == "fn"))
            && match syntax {
                syn::Expr::Path(path) => {
                    matches!(self.unwitnessed(|this| this.named(path)), Ok(path::Named::Function(_)))
                }
                _ => true,
            }
    }

    /// Whoever holds the pointer may call it with any arguments, so it is proved as a closure.
    pub(super) fn function_pointer(&mut self, syntax: &syn::Expr, expected: Option<&Ty>) -> Result<Expr> {
        let ty = expected.map_or(Ty::UNIT, |expected| self.table.resolve(expected));
        let (inputs, output) = ty.signature().expect("a function pointer is expected");
        let closure = self.function_argument(syntax, inputs, output)?;
        let pointer = self.model_call("function_pointer", Some(closure), syntax.span())?;
        self.coerce(pointer, &ty)
    }

    /// A reference or `Box` as one to a `dyn` type, if that is what is wanted.
    pub(super) fn unsize(&mut self, mut expr: Expr, wanted: &Ty) -> Result<std::result::Result<Expr, Expr>> {
        let (found, target) = (self.table.resolve(&expr.ty), self.table.resolve(wanted));
        let Some((from, to)) = found.pointee().zip(target.pointee()) else { return Ok(Err(expr)) };
        // `&Box<dyn Trait>` is dereferenced first.
        if let (Ty::Ref(_, mutable, _), Ty::Ref(_, wants_mutable, _), true) =
            (&found, &target, to.is_object() && from.pointee().is_some_and(Ty::is_object))
        {
            let content = self.deref(expr).and_then(|pointer| self.deref(pointer))?;
            let reference = self.borrow(content, *mutable && *wants_mutable);
            return self.unsize(reference, wanted);
        }
        // One `dyn` type becomes another that has fewer markers, or that may borrow.
        if from.is_object()
            && to.is_object()
            && from.erased() != to.erased()
            && (to.borrows() || !from.borrows())
            && self.table.attempt(|table| table.unify(&from.principal(), &to.principal()).then_some(())).is_some()
        {
            let span = expr.span;
            let to = to.clone();
            if let Ty::Ref(_, mutable, _) = found {
                expr = self.deref(expr)?;
                expr = self.borrow(expr, mutable);
            }
            let retyped = self.model_call("retype", Some(expr), span)?;
            self.equate(&retyped.ty, &found.map(&mut |_| to.clone()), span)?;
            return Ok(Err(retyped));
        }
        if !to.is_object() || from.pointee().unwrap_or(from).is_object() || matches!(from, Ty::Unknown(_)) {
            return Ok(Err(expr));
        }
        if let Kind::Call(instance, arguments) = &mut expr.kind
            && instance.function.name == "new"
            && instance.function.module.is_model()
            && matches!(arguments[..], [Expr { kind: Kind::Closure(_), .. }])
            && found.inside("Box").is_some()
        {
            let (closure, span) = (arguments.remove(0), expr.span);
            if let Some(((inputs, output), (takes, gives))) = to.signature().zip(self.callable(&closure.ty)) {
                self.equate(
                    &Ty::Tuple([takes, vec![gives]].concat()),
                    &Ty::Tuple([inputs, vec![output]].concat()),
                    span,
                )?;
            }
            let object = self.model_call("box_closure", Some(closure), span)?;
            self.equate(&object.ty, wanted, span)?;
            return Ok(Ok(object));
        }
        let (span, name) = (
            expr.span,
            match target {
                Ty::Ref(_, false, _) => "unsize",
                Ty::Ref(_, true, _) => "unsize_mut",
                _ if from.borrows_cells() || matches!(target, Ty::Ptr(..)) => {
                    return unsupported(expr.span, format!("making `{target}` of `{found}`"));
                }
                _ => "unsize_box",
            },
        );
        // Its methods run later, when the proof no longer sees what it holds.
        if name != "unsize_box" && from.has_type_invariant() {
            return unsupported(span, format!("making `{target}` of `{found}`, which has an invariant"));
        }
        let object = self.model_call(name, Some(expr), span)?;
        self.equate(&object.ty, wanted, span)?;
        Ok(Ok(object))
    }
}
