//! For `cargo cap audit`: what proofs take on trust.

use super::json::{Json, object};
use super::{emit, name_of, place};
use crate::infer::Kind;
use crate::syntax::text;
use crate::world::{Adt, CrateKind, Function, loaded_crates};
use proc_macro2::Span;
use std::cell::RefCell;

pub fn of_function(function: &'static Function) {
    let Ok(annotations) = function.annotations() else { return };
    let requires = annotations.requires.iter().map(|clause| format!("requires {}", text(clause)));
    if annotations.trusted {
        let ensures = annotations.ensures.iter().map(|clause| format!("ensures {}", text(clause)));
        let kind = if function.module.krate.kind == CrateKind::Local && !annotations.is_extern {
            "trusted"
        } else {
            "outside"
        };
        assume(kind, name_of(function), function.syntax.ident.span(), requires.chain(ensures).collect());
    } else if function.module.krate.kind == CrateKind::Local
        && let Ok(body) = function.typed()
    {
        if !annotations.requires.is_empty() {
            assume("precondition", name_of(function), function.syntax.ident.span(), requires.collect());
        }
        body.function.value.any(&mut |expr| {
            if let Kind::Call(callee, _) = &expr.kind
                && callee.function.module.is_model()
            {
                assume("std", name_of(callee.function), Span::call_site(), Vec::new());
            }
            false
        });
    }
}

pub fn of_struct(adt: &'static Adt) {
    for field in adt.region().iter().flat_map(|region| &region.no_wrap) {
        assume("no_wrap", format!("{}{}.{field}", adt.module.qualifier(), adt.name), field.span(), Vec::new());
    }
}

/// The assumptions of each dependency that checked code has come to name.
pub fn of_dependencies() {
    thread_local!(static LISTED: RefCell<Vec<String>> = RefCell::default());
    for krate in loaded_crates().into_iter().filter(|krate| krate.kind == CrateKind::Dependency) {
        if !LISTED.with_borrow(|listed| listed.contains(&krate.name)) {
            LISTED.with_borrow_mut(|listed| listed.push(krate.name.clone()));
            let (functions, adts) = (krate.functions.borrow().clone(), krate.adts.borrow().clone());
            functions.into_iter().filter(|function| function.is_annotated()).for_each(of_function);
            adts.into_iter().filter(|adt| adt.is_annotated()).for_each(of_struct);
        }
    }
}

fn assume(kind: &str, name: String, span: Span, contract: Vec<String>) {
    emit("assumption", object!(kind: kind, name: name, place: place(span), contract: contract));
}
