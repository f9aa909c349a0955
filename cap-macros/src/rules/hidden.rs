//! The checker does not read an `impl` inside a macro or a constant. One that would change a proof is found by spelling.

use crate::error::{Code, Error, Result};
use crate::syntax::mentions;
use crate::types::Ty;
use crate::world::{Adt, Crate, Function, name_of};
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::spanned::Spanned;

/// Where there may be an `unsafe impl` of `Send` or `Sync` for this type.
pub fn hidden_marker(adt: &'static Adt) -> Option<Span> {
    let names = |tokens: &TokenStream| mentions(tokens.clone(), "unsafe") && mentions(tokens.clone(), &adt.name);
    hidden_impls(adt.module.krate, &["Send", "Sync"])
        .into_iter()
        .find(|(tokens, _)| names(tokens))
        .map(|(_, span)| span)
}

/// Refuses a function that may drop a value whose `Drop` impl is hidden.
pub fn hidden_drop(function: &'static Function) -> Result<Option<Error>> {
    let impls = hidden_impls(function.module.krate, &["Drop"]);
    if impls.is_empty() {
        return Ok(None);
    }
    let is_named = |adt: &'static Adt| {
        adt.module.krate == function.module.krate && impls.iter().any(|(tokens, _)| mentions(tokens.clone(), &adt.name))
    };
    let is_hidden = |part: &Ty| part.adt().is_some_and(is_named) && part.destructor().is_none();
    let (body, mut found) = (function.typed()?, None);
    let mut note = |ty: &Ty, span: Span| {
        let ty = body.resolve(ty);
        found = found.take().or_else(|| ty.owns(&is_hidden).then_some((ty, span)));
        false
    };
    body.function.params.iter().for_each(|param| _ = note(&param.ty, param.span));
    body.function.value.any(&mut |expr| note(&expr.ty, expr.span));
    let message =
        |ty| format!("the checker does not support `{ty}`: a `Drop` impl of it may be inside a macro or a constant");
    Ok(found.map(|(ty, span)| Code::Unsupported.at(span, message(ty))))
}

/// The tokens of each constant and macro call that may hold an `impl` of one of these traits.
fn hidden_impls(krate: &'static Crate, traits: &[&str]) -> Vec<(TokenStream, Span)> {
    let hides = |item: &syn::Item| {
        let tokens = match item {
            syn::Item::Const(syn::ItemConst { expr, .. }) | syn::Item::Static(syn::ItemStatic { expr, .. })
                if matches!(**expr, syn::Expr::Block(_)) =>
            {
                expr.to_token_stream()
            }
            syn::Item::Macro(call) if call.ident.is_none() => {
                let definitions = krate.macro_definitions(&name_of(&call.mac.path.segments.last()?.ident));
                definitions.into_iter().chain([call]).map(|each| each.mac.tokens.clone()).collect()
            }
            _ => return None,
        };
        let has = |word: &&str| mentions(tokens.clone(), word);
        (has(&"impl") && traits.iter().any(has)).then(|| (tokens.clone(), item.span()))
    };
    let modules = krate.modules.borrow().clone();
    modules.into_iter().flat_map(|module| module.items.iter().copied()).filter_map(hides).collect()
}
