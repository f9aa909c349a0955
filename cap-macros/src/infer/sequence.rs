//! Arrays, indexing, and `for` over a sequence.

use super::coerce::MOST_DEREFS;
use super::*;
use crate::error::unsupported;
use crate::syntax::bare;
use crate::types::{Int, model_trait};
use syn::parse_quote_spanned;

impl Inference {
    pub(super) fn array(
        &mut self,
        elements: Vec<&syn::Expr>,
        length: Ty,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Expr> {
        let element = self.table.fresh();
        let ty = Ty::sequence("Array", vec![element.clone(), length]);
        expected.and_then(|expected| self.table.attempt(|table| table.unify(&ty, expected).then_some(())));
        let mut values =
            elements.into_iter().map(|syntax| self.coerced(syntax, &element)).collect::<Result<Vec<_>>>()?;
        if self.table.resolve(&ty).is_followed()
            && let Some(last) = values.pop()
        {
            let item = values.into_iter().enumerate().try_rfold(last, |other, (index, this)| {
                let index = Expr { kind: Kind::Literal(index as i128), ty: Ty::Int(Int { name: "usize" }), span };
                self.model_call_with("pick", vec![index, this, other], span)
            })?;
            return Ok(Expr { kind: Kind::Build(0, vec![(0, item)]), ty, span });
        }
        let stores =
            values.into_iter().map(|value| self.model_call("store", Some(value), span)).collect::<Result<_>>()?;
        self.after(stores, Expr { kind: Kind::Arbitrary, ty, span })
    }

    /// The slice, or the array of cells, that dereferencing leads to.
    fn slice(&mut self, syntax: &syn::Expr) -> Result<Expr> {
        let mut base = self.expr(syntax, None)?;
        for _ in 0..MOST_DEREFS {
            match self.known(&base.ty, base.span)? {
                ty if ty.inside("Slice").is_some() || ty.is_followed() => return Ok(base),
                ty if ty.inside("VecDeque").is_some() => {
                    let (span, ty) = (base.span, ty.fields()?.remove(0).2);
                    base = Expr { kind: Kind::Field(Box::new(self.placed(base)), 0), ty, span };
                }
                ty if ty.adt().is_some_and(|adt| !adt.module.is_model() && has_index(&ty)) => break,
                ty if self.deref_target(&ty).is_some() => base = self.deref(base)?,
                _ => break,
            }
        }
        unsupported(syntax.span(), format!("indexing or looping over `{}`", self.table.resolve(&base.ty)))
    }

    pub(super) fn index(&mut self, element: &syn::ExprIndex, span: Span) -> Result<Expr> {
        if let Some(atomic) = self.atomic_element(element, span)? {
            return Ok(atomic);
        }
        let slice = self.slice(&element.expr)?;
        let (name, written) = match bare(&element.index) {
            syn::Expr::Range(range) => ("index_range", ends(range, span).into()),
            index => ("index", vec![index.clone()]),
        };
        let Some((function, types)) = self.method(name, &Ty::reference(false, slice.ty.clone()))? else {
            return unsupported(span, "a part of an array of cells");
        };
        let ty = if name == "index" { types[0].clone() } else { slice.ty.clone() };
        let mut arguments = vec![self.reborrow(slice)];
        for (syntax, input) in written.iter().zip(&function.signature()?.inputs[1..]) {
            arguments.push(self.coerced(syntax, input)?);
        }
        self.guesses.retain(|(at, _)| at.byte_range() != span.byte_range());
        let kind = Kind::Call(self.instance(function, types, Vec::new())?, arguments);
        Ok(Expr { kind: Kind::Deref(Box::new(Expr { kind, ty: Ty::reference(false, ty.clone()), span })), ty, span })
    }

    /// A shared borrow that keeps its place, so that it can yet be made mutable.
    fn reborrow(&mut self, place: Expr) -> Expr {
        Expr { ty: Ty::reference(false, place.ty.clone()), span: place.span, kind: Kind::Borrow(Box::new(place)) }
    }

    /// A `for` over anything but a range.
    pub(super) fn over_items(&mut self, repeated: &syn::ExprForLoop) -> Result<Expr> {
        let (source, is_numbered) = match bare(&repeated.expr) {
            syn::Expr::MethodCall(call) if call.method == "enumerate" => (bare(&call.receiver), true),
            other => (other, false),
        };
        let array = match source {
            syn::Expr::MethodCall(call) if call.method == "iter" => Some(&*call.receiver),
            syn::Expr::Reference(reference) if reference.mutability.is_none() => Some(&*reference.expr),
            _ => None,
        };
        if let Some(array) = array.filter(|array| is_path(array))
            && let Some((_, count)) = self.unwitnessed(|this| this.atomic_array(array))?
        {
            let (syn::ExprForLoop { attrs, label, pat, body, .. }, span) = (repeated, repeated.for_token.span);
            let number = is_numbered.then(|| quote::quote_spanned!(span=> __index,));
            let by_index = parse_quote_spanned!(span=> #(#attrs)* #label for __index in 0..#count { let #pat = (#number &#array[__index]); #body });
            return self.expr(&by_index, None);
        }
        let borrowed = match source {
            syn::Expr::MethodCall(call) if call.method == "iter" || call.method == "iter_mut" => {
                Some((&*call.receiver, call.method == "iter_mut"))
            }
            other => {
                match self.unwitnessed(|this| this.expr(other, None)).map(|found| self.table.resolve(&found.ty))? {
                    Ty::Ref(_, mutable, target) if !is_numbered && target.is_standard() => Some((other, mutable)),
                    _ => None,
                }
            }
        };
        match borrowed.filter(|(sequence, _)| self.unwitnessed(|this| this.slice(sequence)).is_ok()) {
            Some((sequence, mutable)) => self.over_indices(repeated, sequence, mutable, is_numbered),
            None => self.over_iterator(repeated),
        }
    }

    fn over_iterator(&mut self, repeated: &syn::ExprForLoop) -> Result<Expr> {
        let (syn::ExprForLoop { attrs, label, pat, body, .. }, span) = (repeated, repeated.for_token.span);
        let mut source = self.expr(&repeated.expr, None)?;
        let ty = self.known(&source.ty, source.span)?;
        if !ty.implements(model_trait("IntoIterator"), &self.generics) {
            return unsupported(source.span, format!("a `for` loop over `{ty}`"));
        } else if !ty.implements(model_trait("Iterator"), &self.generics) {
            let instance = self.instance(model_trait("IntoIterator").functions.borrow()[0], vec![ty], Vec::new())?;
            source = self.apply(instance, Some(source), Vec::new(), None, span)?;
        }
        let rounds: syn::Expr = parse_quote_spanned! {span=>
            #(#attrs)* #label while let ::core::option::Option::Some(#pat) = ::core::iter::Iterator::next(&mut __iterator) #body
        };
        let (ty, place) = (source.ty.clone(), self.placed(source));
        self.scoped(|this| {
            let pattern = this.binding("__iterator".into(), &ty, true, span);
            let arm = Arm { pattern, guard: None, value: this.expr(&rounds, None)? };
            Ok(Expr { kind: Kind::Match(Box::new(place), vec![arm]), ty: Ty::UNIT, span })
        })
    }

    /// A `for` over a borrowed sequence, as one over its indices.
    fn over_indices(
        &mut self,
        repeated: &syn::ExprForLoop,
        sequence: &syn::Expr,
        mutable: bool,
        is_numbered: bool,
    ) -> Result<Expr> {
        let syn::ExprForLoop { attrs, label, pat, body, .. } = repeated;
        let (span, slice) = (repeated.for_token.span, self.slice(sequence)?);
        let reference = self.borrow(slice, mutable);
        let (ty, place) = (reference.ty.clone(), self.placed(reference));
        let mutability = mutable.then(<syn::Token![mut]>::default);
        let number = is_numbered.then(|| quote::quote_spanned!(span=> __index,));
        let by_index: syn::Expr = parse_quote_spanned! {span=>
            #(#attrs)* #label for __index in 0..__items.len() { let #pat = (#number &#mutability __items[__index]); #body }
        };
        self.scoped(|this| {
            // A `match` keeps the temporaries of the sequence alive for the whole loop.
            let pattern = this.binding("__items".into(), &ty, false, span);
            let arm = Arm { pattern, guard: None, value: this.expr(&by_index, None)? };
            Ok(Expr { kind: Kind::Match(Box::new(place), vec![arm]), ty: Ty::UNIT, span })
        })
    }
}

/// Whether a type has its own way to be indexed or looped over, which comes before that of what it dereferences to.
fn has_index(ty: &Ty) -> bool {
    crate::types::impls_read(ty, None).into_iter().any(|block| {
        let is_for_type = block.header().map_or(true, |header| header.self_ty.mentions(&|part| part.adt() == ty.adt()));
        let is_named = |method: &&Function| ["index", "iter", "iter_mut"].contains(&method.name.as_str());
        !block.module.is_model() && is_for_type && block.functions.borrow().iter().any(is_named)
    })
}

/// Whether it names a place without running anything.
fn is_path(syntax: &syn::Expr) -> bool {
    match bare(syntax) {
        syn::Expr::Field(field) => is_path(&field.base),
        other => matches!(other, syn::Expr::Path(_)),
    }
}

/// A range of indices as the model takes it: its start, and its end if it has one.
pub(super) fn ends(syn::ExprRange { start, end, limits, .. }: &syn::ExprRange, span: Span) -> [syn::Expr; 2] {
    let start = start.as_deref().cloned().unwrap_or_else(|| parse_quote_spanned!(span=> 0));
    let end = match (end, limits) {
        (Some(end), syn::RangeLimits::Closed(_)) => {
            parse_quote_spanned!(span=> ::core::option::Option::Some((#end) + 1))
        }
        (Some(end), syn::RangeLimits::HalfOpen(_)) => parse_quote_spanned!(span=> ::core::option::Option::Some(#end)),
        (None, _) => parse_quote_spanned!(span=> ::core::option::Option::None),
    };
    [start, end]
}
