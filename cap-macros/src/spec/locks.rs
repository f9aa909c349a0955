//! What `#[holds]` and `#[level]` say of a struct.

use super::clauses::conjuncts;
use super::{Spec, Term, form};
use crate::error::{Code, Result};
use crate::types::Ty;
use crate::world::{Adt, Module};
use proc_macro2::Span;

impl Adt {
    /// Whether code in that module can name this field.
    pub fn shows(&'static self, name: &str, to: &'static Module) -> bool {
        let mut fields = self.variants().into_iter().flatten().flat_map(|variant| &variant.fields);
        fields.any(|field| field.0 == name && self.module.shows(&field.2.vis, to))
    }
}

impl Spec<'_> {
    /// The data of a lock's guard: the first place that its invariant owns.
    pub(super) fn guarded(&mut self, guard: &Term, span: Span) -> Result<Term> {
        let missing = || Code::Assertion.at(span, format!("`{}` owns no data", guard.ty));
        let adt = guard.ty.adt().ok_or_else(missing)?;
        let mut forms = adt.annotations()?.invariants.iter().flat_map(conjuncts).filter_map(form);
        let (_, place) = forms.find(|(name, _)| name == "own").ok_or_else(missing)?;
        self.inside_struct(guard.clone(), adt, self.usage, |this| this.term(place))
    }

    /// The level of a lock, which is read from the struct that it is a field of.
    pub fn level(
        &mut self,
        owner: Term,
        written: &syn::Expr,
        steps: &mut super::Steps,
    ) -> Result<cap_core::lang::Expr> {
        let span = syn::spanned::Spanned::span(written);
        self.usage = super::Usage::Body;
        let level = match owner.ty.adt() {
            Some(adt) => self.inside_struct(owner, adt, self.usage, |this| this.scalar(written, &Ty::Math))?,
            None => self.scalar(written, &Ty::Math)?,
        };
        self.fetch(span, steps);
        Ok(level)
    }
}
