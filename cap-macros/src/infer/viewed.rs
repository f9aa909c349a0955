//! Reads and builds the fields that the checker sees otherwise than they are declared.

use super::coerce::MOST_DEREFS;
use super::expr::{field_index, field_types};
use super::*;
use crate::error::unsupported;
use crate::syntax::{bare, member_name};
use crate::types::Int;

impl Inference {
    pub(super) fn has_views(&self, ty: &Ty) -> Result<bool> {
        let is_annotated = ty.adt().is_some_and(|adt| adt.is_annotated());
        Ok(is_annotated
            && ty.fields()?.into_iter().map(|field| field.2).ne(ty.declared_fields()?.into_iter().map(|field| field.1)))
    }

    /// The reference to an atomic that a reference to its region stands for.
    pub(super) fn atomic_behind(&mut self, reference: Expr, index: usize) -> Result<Expr> {
        let (span, region) = (reference.span, self.deref(reference)?);
        let ty = field_types(&region.ty, 0)?.remove(index);
        Ok(self.borrow(Expr { kind: Kind::Field(Box::new(region), index), ty, span }, false))
    }

    /// The first of a region's array of atomics, and their number, if that is what this names.
    pub(super) fn atomic_array(&mut self, array: &syn::Expr) -> Result<Option<(Expr, usize)>> {
        let syn::Expr::Field(field) = bare(array) else { return Ok(None) };
        let name = member_name(&field.member);
        // Most fields are none, and their bases need not be inferred twice.
        if !self
            .scope
            .module
            .krate
            .adts
            .borrow()
            .clone()
            .iter()
            .any(|adt| adt.region().is_some() && adt.own_type().atomic_array(&name).is_some())
        {
            return Ok(None);
        }
        let mut base = self.expr(&field.base, None)?;
        for _ in 0..MOST_DEREFS {
            let ty = self.known(&base.ty, base.span)?;
            if let Some((first, count)) = ty.atomic_array(&name) {
                let (kind, ty) = (Kind::Field(Box::new(self.placed(base)), first), field_types(&ty, 0)?.remove(first));
                return Ok(Some((Expr { kind, ty, span: array.span() }, count)));
            } else if self.deref_target(&ty).is_none() || ty.fields()?.iter().any(|field| field.1 == name) {
                break;
            }
            base = self.deref(base)?;
        }
        Ok(None)
    }

    pub(super) fn atomic_element(&mut self, element: &syn::ExprIndex, span: Span) -> Result<Option<Expr>> {
        let Some((first, count)) = self.atomic_array(&element.expr)? else { return Ok(None) };
        let index = self.coerced(&element.index, &Ty::Int(Int { name: "usize" }))?;
        Ok(Some(Expr { ty: first.ty.clone(), kind: Kind::Element(Box::new(first), count, Box::new(index)), span }))
    }

    pub(super) fn build_viewed(
        &mut self,
        ty: Ty,
        literal: &syn::ExprStruct,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Expr> {
        expected.and_then(|expected| self.table.attempt(|table| table.unify(&ty, expected).then_some(())));
        let (types, mut built) = (field_types(&ty, 0)?, Vec::new());
        for field in &literal.fields {
            self.only_attributes(&field.attrs, None)?;
            let name = member_name(&field.member);
            if let Some((first, count)) = ty.atomic_array(&name) {
                for at in 0..count {
                    built.push((first + at, self.coerced(nth_atomic(&field.expr, at)?, &types[first])?));
                }
                self.guesses.retain(|(at, _)| at.byte_range() != field.expr.span().byte_range());
                continue;
            }
            let index = field_index(&ty, 0, &field.member)?;
            let value = match ty.adt().and_then(|adt| adt.projected(&name)) {
                Some(atomic) => self.region_behind(&field.expr, &types[index], atomic)?,
                None => self.field_value(&field.expr, &types[index])?,
            };
            built.push((index, value));
        }
        Ok(Expr { kind: Kind::Build(0, built), ty, span })
    }

    /// `Cell::new(value)` also makes a region's `Cell`.
    fn field_value(&mut self, syntax: &syn::Expr, wanted: &Ty) -> Result<Expr> {
        let mut value = self.expr(syntax, Some(wanted))?;
        if let (Kind::Call(instance, arguments), Some(content)) = (&mut value.kind, wanted.inside("UnsafeCell"))
            && instance.function.name == "new"
            && instance.function.signature()?.self_ty.as_ref().is_some_and(|ty| ty.inside("Cell").is_some())
        {
            let content = self.coerce(arguments.remove(0), content)?;
            return Ok(Expr { kind: Kind::Build(0, vec![(0, content)]), ty: wanted.clone(), span: value.span });
        }
        self.coerce(value, wanted)
    }

    /// The reference to a region that `&region.atomic` is stored as.
    fn region_behind(&mut self, syntax: &syn::Expr, wanted: &Ty, atomic: usize) -> Result<Expr> {
        if let Kind::Borrow(place) = self.expr(syntax, None)?.kind
            && let Kind::Field(region, index) = place.kind
            && index == atomic
            && self.table.resolve(&region.ty).adt() == wanted.pointee().and_then(Ty::adt)
        {
            let reference = self.borrow(*region, false);
            return self.coerce(reference, wanted);
        }
        let (name, region) = (wanted.arguments()[0].fields()?.remove(atomic).1, &wanted.arguments()[0]);
        Err(Code::AtomicEscapes
            .at(syntax.span(), format!("this must borrow the field `{name}` of a `{region}`, in place")))
    }
}

/// The expression that makes one element of an array of atomics.
fn nth_atomic(array: &syn::Expr, at: usize) -> Result<&syn::Expr> {
    let is_standard = |callee: &syn::Expr| {
        ["Default::default", "core::default::Default::default"]
            .contains(&crate::syntax::text(callee).trim_start_matches("::"))
    };
    match bare(array) {
        syn::Expr::Array(list) if at < list.elems.len() => Ok(&list.elems[at]),
        syn::Expr::Repeat(repeated) => Ok(&repeated.expr),
        syn::Expr::Call(call) if is_standard(&call.func) => Ok(array),
        _ => unsupported(array.span(), "making a region's atomics other than by `[..]` or `Default::default()`"),
    }
}
