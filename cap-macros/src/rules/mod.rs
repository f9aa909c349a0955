//! The rules that keep unchecked code from breaking what proofs rely on.

mod hidden;
mod markers;
mod privacy;
mod threads;
mod traits;
mod variance;
mod wrappers;

pub use privacy::{modules_that_see, privacy};
pub use threads::threads;
pub use traits::{fits_role, is_verified, keeps_promises, seals};
pub use variance::variance;

use crate::error::{Code, Error, Result};
use crate::world::{Adt, Function, Module, Owner, graft, local_crate};
use proc_macro2::Span;
use syn::spanned::Spanned;

/// Refuses any annotation on an `impl` or `mod` but a plain `#[verify]`.
pub fn only_verify(attributes: &[syn::Attribute], module: &'static Module) -> Result<()> {
    for attribute in attributes {
        match module.annotation(attribute.path()).as_deref() {
            Some("verify" | "monitored") => crate::syntax::no_arguments(attribute)?,
            Some(name) => {
                return Err(
                    Code::Misplaced.at(attribute.span(), format!("`#[{name}]` cannot be on an `impl` or `mod`"))
                );
            }
            None => crate::syntax::foreign_attribute(attribute, module, true)?,
        }
    }
    Ok(())
}

/// Refuses any annotation on a `static` but its level.
pub fn only_level(attributes: &[syn::Attribute], module: &'static Module) -> Result<()> {
    attributes.iter().try_for_each(|attribute| match module.annotation(attribute.path()).as_deref() {
        Some("level") => crate::syntax::assertion(attribute).map(drop),
        Some(name) => Err(Code::Misplaced.at(attribute.span(), format!("`#[{name}]` cannot be on a `static`"))),
        None => Ok(()),
    })
}

/// Refuses what would put functions that the checker cannot see inside a `#[verify]`.
pub fn no_hidden_items(item: &syn::Item) -> Result<()> {
    let refuse =
        |span| crate::error::unsupported(span, "items that come from a macro or another file inside `#[verify]`");
    match item {
        syn::Item::Macro(call) if call.ident.is_none() => refuse(call.span()),
        syn::Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) => items.iter().try_for_each(no_hidden_items),
        syn::Item::Mod(_) | syn::Item::Verbatim(_) => refuse(item.span()),
        syn::Item::Impl(block) => {
            let hidden = block
                .items
                .iter()
                .find(|member| matches!(member, syn::ImplItem::Macro(_) | syn::ImplItem::Verbatim(_)));
            hidden.map_or(Ok(()), |member| refuse(member.span()))
        }
        syn::Item::Trait(of) => {
            let hidden =
                of.items.iter().find(|member| matches!(member, syn::TraitItem::Macro(_) | syn::TraitItem::Verbatim(_)));
            hidden.map_or(Ok(()), |member| refuse(member.span()))
        }
        _ => Ok(()),
    }
}

fn covers(attribute: &syn::Attribute, span: Span) -> bool {
    attribute.span().join(span).is_some_and(|both| both.byte_range() == attribute.span().byte_range())
}

/// Whether a span lies in an attribute of a function or struct of this crate.
pub fn is_in_annotation(span: Span) -> bool {
    let is_on = |attributes: &[syn::Attribute], module: &'static Module| {
        attributes.iter().any(|attribute| covers(attribute, span) && module.annotation(attribute.path()).is_some())
    };
    let krate = local_crate();
    krate.adts.borrow().iter().any(|adt| is_on(adt.attributes, adt.module))
        || krate.functions.borrow().iter().any(|function| is_on(function.attributes, function.module))
}

/// Refuses a body that relies on what an unchecked `impl` could make untrue.
pub fn unchecked_impls(function: &'static Function) -> Result<Option<Error>> {
    if function.body.is_none() || function.annotations()?.trusted || function.role().is_ghost() {
        return Ok(None);
    }
    Ok(wrappers::wrappers(function)?.or(hidden::hidden_drop(function)?))
}

/// Refuses a precondition that a caller could get around. `demand` is the first thing that it owns.
pub fn callers(function: &'static Function, demand: Option<(Span, String)>) -> Result<Vec<Error>> {
    let is_trait_method = matches!(function.owner, Owner::Impl(block) if block.item.trait_.is_some());
    let is_safe = function.syntax.unsafety.is_none();
    if let Some(clause) = function.annotations()?.requires.first().filter(|_| is_trait_method && is_safe) {
        return Err(Code::Misplaced.at(
            clause.span(),
            "a safe method of a trait's `impl` cannot have a precondition, since generic callers do not see it",
        ));
    }
    // A postcondition that names a contribution asks for a view.
    let is_own = |(span, _): &&(Span, String)| function.attributes.iter().any(|attribute| covers(attribute, *span));
    if let Some((span, text)) = demand.as_ref().filter(is_own)
        && is_trait_method
        && (is_safe || function.declared().is_some())
    {
        let message =
            format!("a method of a trait's `impl` cannot require {text}, since generic callers do not see it");
        return Err(Code::Misplaced.at(*span, message));
    }
    let Some((span, text)) = demand.filter(|_| is_safe && function.declared().is_none()) else { return Ok(Vec::new()) };
    let Some(reach) = function.module.reach(function.visibility) else {
        let message = format!(
            "a safe `pub` function cannot require {text}: unchecked callers are bound by types alone\nhelp: make it an `unsafe fn`, or take a token whose `#[invariant]` owns this"
        );
        return Ok(vec![Code::SafeOwnership.at(span, message)]);
    };
    Ok(privacy::unchecked_calls(function, reach))
}

/// What `#[derive(Default)]` makes, as a function to check.
pub fn derived_default(adt: &'static Adt) -> Option<&'static Function> {
    let (_, span) = adt.derives().into_iter().find(|(name, _)| name == "Default")?;
    let syn::Item::Struct(item) = adt.item else { return None };
    let (name, members, (generics, arguments, clause)) =
        (adt.ident, item.fields.members(), adt.generics.split_for_impl());
    let function = syn::parse_quote_spanned! {span=>
        #[::cap_macros::verify]
        fn default #generics() -> #name #arguments #clause { #name { #(#members: ::core::default::Default::default()),* } }
    };
    graft(function, adt.module, None);
    local_crate().functions.borrow().last().copied()
}
