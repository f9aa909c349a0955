//! The clauses that are written on a function, and those that it gets from its trait.

use super::{Hold, Spec, Term, form};
use crate::error::{Code, Result};
use crate::syntax::{bare, mentions};
use crate::types::{Instance, Ty};
use crate::world::Owner;
use cap_core::lang::Atom;
use quote::ToTokens;
use syn::spanned::Spanned;

/// The parts of a clause that `&&` joins.
pub(super) fn conjuncts(clause: &syn::Expr) -> Vec<&syn::Expr> {
    match bare(clause) {
        syn::Expr::Binary(syn::ExprBinary { op: syn::BinOp::And(_), left, right, .. }) => {
            [conjuncts(left), conjuncts(right)].concat()
        }
        other => vec![other],
    }
}

fn borrowed(clause: &syn::Expr) -> Option<&syn::Expr> {
    form(clause).filter(|(name, _)| name == "borrowed").map(|(_, inner)| inner)
}

impl Instance {
    /// The trait's declaration of this method of an `impl`, if that trait has contracts.
    pub fn declared(&self) -> Result<Option<Instance>> {
        let (Some(function), Owner::Impl(block)) = (self.function.declared(), self.function.owner) else {
            return Ok(None);
        };
        let (header, actual) = (block.header()?, self.substitution()?);
        let arguments =
            header.of.iter().flat_map(|(_, arguments)| arguments).filter(|ty| !matches!(ty, Ty::Lifetime(_)));
        let outer = std::iter::once(&header.self_ty).chain(arguments).map(|ty| ty.substitute(&actual));
        let types: Vec<_> = outer.chain(self.types[self.function.signature()?.inherited..].iter().cloned()).collect();
        if types.len() != function.signature()?.generics.params.len() {
            return crate::error::unsupported(
                block.item.self_ty.span(),
                "leaving out a type argument of a trait with contracts",
            );
        }
        Ok(Some(Instance { function, types }))
    }
}

impl crate::syntax::Annotations {
    /// What the precondition only borrows.
    pub fn borrowed_clauses(&self) -> Vec<&syn::Expr> {
        self.requires.iter().flat_map(conjuncts).filter_map(borrowed).collect()
    }
}

impl Spec<'_> {
    pub(super) fn preconditions(&mut self, instance: &Instance, terms: &[Term]) -> Result<()> {
        self.within(instance, terms, |this| this.written_preconditions(instance.function.annotations()?))
    }

    pub(super) fn written_preconditions(&mut self, annotations: &crate::syntax::Annotations) -> Result<()> {
        let mut ranges = Vec::new();
        for (name, ty) in &annotations.proof.given {
            let (variables, range) = self.binder(name, ty)?;
            self.variables.extend(variables);
            self.text.given.extend(self.names.last().cloned());
            ranges.push((name, range));
        }
        self.take_views(annotations.requires.iter().chain(&annotations.ensures))?;
        for clause in annotations.requires.iter().flat_map(conjuncts) {
            let Some(inner) = borrowed(clause) else {
                self.assertion(clause)?;
                continue;
            };
            if let Some((name, _)) =
                ranges.iter().find(|(name, _)| mentions(inner.to_token_stream(), &name.to_string()))
            {
                return Err(Code::Assertion.at(inner.span(), format!("what is borrowed cannot depend on `{name}`")));
            }
            self.borrow(inner)?;
        }
        for (name, range) in ranges {
            self.label.text = format!("the range of `{name}`");
            self.atom(Atom::Pure(range));
        }
        Ok(())
    }

    pub(super) fn borrow(&mut self, assertion: &syn::Expr) -> Result<()> {
        self.text.is_lending = true;
        let outcome = self.holding(Hold::Borrowed, |this| this.assertion(assertion));
        self.text.is_lending = false;
        outcome
    }

    pub(super) fn postconditions(&mut self, instance: &Instance, terms: &[Term], result: Option<&Term>) -> Result<()> {
        self.return_views();
        self.within(instance, terms, |this| {
            this.names.extend(result.map(|result| ("result".into(), result.clone())));
            instance.function.annotations()?.ensures.iter().try_for_each(|clause| this.assertion(clause))
        })
    }
}
