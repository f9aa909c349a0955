//! Generic code relies on a trait's contracts, so every `impl` of that trait must be checked against them.

use crate::error::{Code, Error, Result};
use crate::syntax::Role;
use crate::types::Ty;
use crate::world::{Function, Impl, Module, Owner, Trait, local_crate};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::spanned::Spanned;

/// Whether an item stands under `#[verify]`.
pub fn is_verified(attributes: &[syn::Attribute], module: &'static Module) -> bool {
    let has = |attributes: &[syn::Attribute], module: &'static Module| {
        attributes.iter().any(|attribute| module.annotation(attribute.path()).is_some())
    };
    let mut modules = module.ancestors().take_while(|module| module.name.is_some());
    has(attributes, module) || modules.any(|inner| inner.parent.is_some_and(|parent| has(inner.attributes, parent)))
}

fn is_checked(block: &Impl) -> bool {
    is_verified(&block.item.attrs, block.module)
}

/// A method for each trait with contracts, and each checked `impl` of one, by the span of its keyword. rustc then
/// refuses an unchecked `impl`, in whatever crate or macro.
pub fn seals(is_wanted: &dyn Fn(Span) -> bool) -> Vec<(Span, TokenStream)> {
    let (krate, method) = (local_crate(), quote!(fn the_impl_must_be_under_verify() where Self: ::core::marker::Sized));
    let (traits, impls) = (krate.traits.borrow().clone(), krate.impls.borrow().clone());
    let traits = traits.into_iter().filter(|of| is_wanted(of.item.trait_token.span) && of.has_contracts());
    let impls = impls
        .into_iter()
        .filter(|block| block.item.trait_.is_some() && is_wanted(block.item.impl_token.span))
        .filter(|block| is_checked(block) && block.implemented().is_some_and(Trait::has_contracts));
    let required = traits.map(|of| (of.item.trait_token.span, quote!(#[doc(hidden)] #[allow(dead_code)] #method;)));
    required.chain(impls.map(|block| (block.item.impl_token.span, quote!(#[inline] #method {})))).collect()
}

/// Refuses a method that would not keep what its trait promises, or a promise that nothing would keep.
pub fn keeps_promises(function: &'static Function) -> Result<Vec<Error>> {
    let (own, span, name) = (function.annotations()?, function.syntax.ident.span(), &function.name);
    if let Owner::Trait(of) = function.owner
        && of.has_contracts()
    {
        if !is_verified(&of.item.attrs, of.module) {
            return Err(
                Code::Misplaced.at(span, format!("a trait with contracts needs `#[verify]`; put it on `{}`", of.name))
            );
        }
        let is_first = of.functions.borrow().first() == Some(&function);
        let impls = local_crate().impls.borrow().clone();
        let unchecked =
            impls.into_iter().filter(|block| is_first && block.implemented() == Some(of) && !is_checked(block));
        let message =
            format!("this `impl` is not checked against the contracts of `{}`\nhelp: put `#[verify]` on it", of.name);
        return Ok(unchecked.map(|block| Code::Unchecked.at(block.item.self_ty.span(), &message)).collect());
    }
    let Some(declared) = function.declared() else { return Ok(Vec::new()) };
    let promised = declared.annotations()?;
    let kind = |role| if let Role::Predicate { .. } = role { Role::Predicate { shared: false } } else { role };
    let has_region = |ty: &Ty| ty.holds(&|part| part.region().is_some() || part.inside("UnsafeCell").is_some());
    let is_predicate = matches!(own.proof.role, Role::Predicate { .. });
    let fault = match () {
        _ if kind(own.proof.role) != kind(promised.proof.role) => {
            "be a predicate, a lemma or pure just as its trait declares it"
        }
        _ if own.may_panic && !promised.may_panic => "not panic, since its trait does not allow that",
        _ if own.atomic.is_some() && promised.atomic.is_some() => "leave its `#[atomic]` to its trait",
        _ if !own.requires.is_empty() || !own.proof.given.is_empty() => "require no more than its trait does",
        _ if is_predicate
            && !declared.is_about_places()
            && (function.is_about_places() || function.signature()?.inputs.iter().any(has_region)) =>
        {
            "be declared `#[predicate(shared)]` in its trait, since it is about something that threads share"
        }
        _ => return Ok(Vec::new()),
    };
    Err(Code::Misplaced.at(span, format!("`{name}` must {fault}")))
}

/// Refuses annotations that do not go with a function's role.
pub fn fits_role(function: &'static Function) -> Result<()> {
    let (found, signature) = (function.annotations()?, function.signature()?);
    let (role, has_contract) = (found.proof.role, !found.requires.is_empty() || !found.ensures.is_empty());
    let is_predicate = matches!(role, Role::Predicate { .. });
    let fault = match () {
        _ if found.proof.locks
            && !matches!(
                (function.syntax.receiver(), signature.inputs.first()),
                (Some(_), Some(Ty::Ref(_, false, _)))
            ) =>
        {
            "`#[locks]` belongs on a method that takes `&self`"
        }
        _ if role == Role::Code && found.proof.decreases.is_some() => {
            "`#[decreases]` belongs on a predicate, a lemma or a pure function"
        }
        _ if role == Role::Code => return Ok(()),
        _ if signature.inputs.iter().any(|input| matches!(input, Ty::Ref(_, true, _))) => {
            "a predicate, lemma or pure function cannot take a mutable reference"
        }
        _ if found.may_panic || found.atomic.is_some() || found.proof.locks => {
            "a predicate, lemma or pure function takes no step, and cannot panic"
        }
        _ if is_predicate && (has_contract || signature.output != Ty::Bool) => {
            "a predicate returns `bool`, and has no contract"
        }
        _ if role == Role::Lemma && signature.output != Ty::UNIT => "a lemma returns nothing",
        _ if role != Role::Lemma && (found.trusted || !found.proof.given.is_empty()) => {
            "a predicate or pure function is known by its body, so it cannot have `#[trusted]` or `#[given]`"
        }
        _ if role == (Role::Pure { ghost: true }) && !found.ensures.is_empty() => {
            "a ghost function has no postcondition; state it as a lemma"
        }
        _ => return Ok(()),
    };
    Err(Code::Misplaced.at(function.syntax.ident.span(), fault))
}
