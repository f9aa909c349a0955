//! The model of the standard library. Parsing all of it would take longer than most proofs, so each function and
//! `impl` is read when its name is first looked for.

use super::load::{new_crate, new_module};
pub use super::pieces::Kind;
use super::pieces::{Piece, Source, cut};
use super::{Crate, CrateKind, Module, leak};
use proc_macro2::Span;
use std::cell::RefCell;
use std::collections::BTreeMap;

const MODEL: &[&str] = &[
    include_str!("../../model/language.rs"),
    include_str!("../../model/enums.rs"),
    include_str!("../../model/memory.rs"),
    include_str!("../../model/library.rs"),
    include_str!("../../model/sequences.rs"),
    include_str!("../../model/iterators.rs"),
    include_str!("../../model/text.rs"),
    include_str!("../../model/containers.rs"),
];

struct Model {
    krate: &'static Crate,
    /// In the order in which they start.
    modules: Vec<&'static Module>,
    pieces: &'static [Piece],
    /// By kind and name.
    unread: RefCell<[BTreeMap<&'static str, Vec<&'static Piece>>; 3]>,
    /// Each associated type that an `impl` defines, with its trait.
    types: Vec<(&'static str, &'static str)>,
}

thread_local!(static STANDARD: Model = Model::new());

/// Its lists of functions and `impl`s hold only those that have been read.
pub fn model_crate() -> &'static Crate {
    STANDARD.with(|model| model.krate)
}

/// Reads all pieces of one kind and name together, so that a search meets them in the model's order.
pub fn read(kind: Kind, name: &str) {
    STANDARD.with(|model| {
        let Some(pieces) = model.unread.borrow_mut()[kind as usize].remove(name) else { return };
        let mut source = Source::default();
        for piece in &pieces {
            piece.header.into_iter().chain([piece.item]).for_each(|excerpt| source.add(excerpt));
            source.text.extend(piece.header.map(|_| '}'));
        }
        pieces.iter().zip(parse(&source)).for_each(|(piece, item)| model.modules[piece.module].add(item, None));
    })
}

/// Reads each `impl` that defines an associated type of this name.
pub fn read_types(name: &str) {
    STANDARD.with(|model| model.types.iter().filter(|it| it.0 == name).for_each(|(_, of)| read(Kind::Trait, of)));
}

pub fn read_all() {
    STANDARD.with(|model| model.pieces).iter().for_each(|piece| read(piece.kind, piece.name));
}

/// The names of the functions, methods and traits with `impl`s, whether they have been read or not.
pub fn names() -> impl Iterator<Item = &'static str> {
    STANDARD.with(|model| model.pieces).iter().map(|piece| piece.name)
}

impl Model {
    fn new() -> Model {
        let ((pieces, rest), krate) = (cut(MODEL.concat().leak()), new_crate("std", CrateKind::Model));
        new_module(krate, None, Some("std".into()), parse(&rest).iter().collect(), Span::call_site(), None).fill(None);
        let modules = krate.modules.borrow().iter().copied().filter(|module| module.name.is_some()).collect();
        let mut model = Model { krate, modules, pieces: pieces.leak(), unread: RefCell::default(), types: Vec::new() };
        for piece in model.pieces {
            model.unread.get_mut()[piece.kind as usize].entry(piece.name).or_default().push(piece);
            model.types.extend(piece.types().map(|name| (name, piece.name)));
        }
        model.types.dedup();
        model
    }
}

fn parse(source: &Source) -> &'static [syn::Item] {
    leak(syn::parse_file(&source.text).expect("the model of the standard library parses").items)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Function, Owner};
    use quote::ToTokens;

    fn describe(function: &&'static Function) -> String {
        let (start, syntax, body) = (function.syntax.ident.span().start(), function.syntax, function.body);
        let attributes = function.attributes.iter().filter(|attribute| !attribute.path().is_ident("doc"));
        let owner = if let Owner::Impl(block) = function.owner {
            block.item.self_ty.to_token_stream()
        } else {
            quote::quote!()
        };
        format!("{} {start:?} {}", function.module.qualifier(), quote::quote!(#owner #(#attributes)* #syntax #body))
    }

    /// All functions, constants and associated types, each as it is written and where.
    fn contents(krate: &Crate) -> Vec<String> {
        let mut found: Vec<_> = krate.functions.borrow().iter().map(describe).collect();
        for block in krate.impls.borrow().iter() {
            let others = block.item.items.iter().filter(|member| !matches!(member, syn::ImplItem::Fn(_)));
            found.extend(others.map(|member| format!("{:?}", syn::spanned::Spanned::span(member).end())));
            found.extend(
                block
                    .item
                    .trait_
                    .as_ref()
                    .map(|(_, of, word)| format!("{} {:?}", of.to_token_stream(), word.span.start())),
            );
        }
        found.sort();
        found
    }

    #[test]
    fn every_part_of_the_model_is_found_by_its_name() {
        let whole = new_crate("std", CrateKind::Model);
        let items = leak(syn::parse_file(&MODEL.concat()).unwrap().items).iter().collect();
        new_module(whole, None, Some("std".into()), items, Span::call_site(), None).fill(None);
        for block in whole.impls.borrow().iter() {
            let of = block.implemented().map(|of| &of.name[..]);
            of.inspect(|of| read(Kind::Trait, of));
            for member in &block.item.items {
                match member {
                    syn::ImplItem::Fn(method) => read(Kind::Member, &method.sig.ident.to_string()),
                    syn::ImplItem::Const(constant) => read(Kind::Member, &constant.ident.to_string()),
                    syn::ImplItem::Type(ty) => {
                        assert!(STANDARD.with(|model| model.types.contains(&(&ty.ident.to_string(), of.unwrap()))))
                    }
                    _ => panic!("the model has no other members"),
                }
            }
        }
        whole.functions.borrow().iter().for_each(|function| read(Kind::Function, &function.name));
        let (found, expected) = (contents(model_crate()), contents(whole));
        assert_eq!(found.iter().zip(&expected).find(|(one, other)| one != other), None);
        assert_eq!(found.len(), expected.len());
    }
}
