//! Takes the annotations out of an item, and puts the witnesses in.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use std::collections::HashMap;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, Item, Path, Stmt};

/// The names that this crate exports.
#[rustfmt::skip]
pub const NAMES: [&str; 19] = [
    "verify", "requires", "ensures", "region", "invariant", "atomic", "may_panic", "trusted", "ghost",
    "predicate", "pure", "lemma", "decreases", "given", "locks", "holds", "level", "monitored", "member",
];

/// What checking adds to an item.
#[derive(Default)]
pub struct Additions {
    /// Dead code for rustc to confirm, by the token number of the name of its function or struct.
    pub witnesses: HashMap<usize, TokenStream>,
    /// Other names that imports give to the annotations.
    pub aliases: Vec<String>,
}

/// Erases in place, and returns items to put beside this one. rustc has taken the annotation `first` off already.
pub fn erase(
    item: &mut Item,
    first: &syn::Meta,
    additions: Additions,
    number: &dyn Fn(Span) -> Option<usize>,
) -> TokenStream {
    let mut eraser =
        Eraser { additions, number, imports: TokenStream::new(), first: Some(first.clone()), is_monitored: false };
    if let Item::Fn(function) = item {
        disable(first, &mut function.attrs, &mut function.sig, Some(&mut function.block));
    }
    eraser.item(item)
}

/// Erases the loop invariants, atomic blocks and ghost steps of a function body.
#[cfg(feature = "verify")]
pub fn erase_body(block: &mut Block, aliases: Vec<String>) {
    let additions = Additions { aliases, ..Additions::default() };
    Eraser { additions, number: &|_| None, imports: TokenStream::new(), first: None, is_monitored: false }
        .visit_block_mut(block);
}

/// If the annotation makes a function a part of proofs alone, keeps only its name, for imports and `impl`s.
fn disable(
    annotation: &syn::Meta,
    attributes: &mut Vec<Attribute>,
    signature: &mut syn::Signature,
    body: Option<&mut Block>,
) {
    let is = |name: &str| annotation.path().segments.last().is_some_and(|last| last.ident == name);
    if is("pure") || is("predicate") || is("lemma") {
        attributes.push(syn::parse_quote!(#[allow(dead_code)]));
    }
    if !(is("predicate")
        || is("lemma")
        || is("pure") && matches!(annotation, syn::Meta::List(list) if !list.tokens.is_empty()))
    {
        return;
    }
    attributes.push(syn::parse_quote!(#[allow(unused_variables, clippy::all, clippy::pedantic, clippy::restriction)]));
    let inputs = signature.inputs.iter_mut().filter_map(|input| match input {
        syn::FnArg::Typed(typed) => Some(&mut typed.ty),
        syn::FnArg::Receiver(_) => None,
    });
    let output = if let syn::ReturnType::Type(_, ty) = &mut signature.output { Some(ty) } else { None };
    for ty in inputs.chain(output).filter(|ty| names_ghost_type(quote!(#ty))) {
        **ty = syn::parse_quote!(());
    }
    if let Some(body) = body {
        attributes.push(syn::parse_quote!(#[inline]));
        body.stmts = vec![Stmt::Expr(syn::parse_quote!(::core::panic!("this exists only in proofs")), None)];
    }
}

fn names_ghost_type(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => names_ghost_type(group.stream()),
        TokenTree::Ident(name) => ["Frac", "Int", "Set", "Map", "Seq", "Bag"].iter().any(|ghost| name == ghost),
        TokenTree::Punct(_) | TokenTree::Literal(_) => false,
    })
}

struct Eraser<'a> {
    additions: Additions,
    number: &'a dyn Fn(Span) -> Option<usize>,
    /// An import of each annotation that was erased, so that the user's own is not reported as unused.
    imports: TokenStream,
    /// The annotation that rustc has taken off the outermost item.
    first: Option<syn::Meta>,
    is_monitored: bool,
}

impl Eraser<'_> {
    fn item(&mut self, item: &mut Item) -> TokenStream {
        let first = self.first.take();
        let find = |attributes: &[Attribute], name: &str| {
            let mut all = attributes.iter().map(|attribute| &attribute.meta).chain(&first);
            all.find(|meta| meta.path().segments.last().is_some_and(|last| last.ident == name)).cloned()
        };
        self.is_monitored = matches!(item, Item::Impl(block) if find(&block.attrs, "monitored").is_some());
        match item {
            Item::Fn(function) => self.function(&mut function.attrs, &mut function.sig, Some(&mut function.block)),
            Item::Struct(structure) => {
                let monitor = match (find(&structure.attrs, "monitored"), find(&structure.attrs, "region")) {
                    (Some(_), Some(syn::Meta::List(region))) => crate::monitor::of_region(structure, region.tokens),
                    _ => TokenStream::new(),
                };
                self.attributes(&mut structure.attrs);
                let witness = [self.witness(structure.ident.span()), monitor].into_iter().collect();
                return self.beside(witness);
            }
            Item::Impl(block) => {
                for member in &mut block.items {
                    if let syn::ImplItem::Fn(method) = member {
                        self.function(&mut method.attrs, &mut method.sig, Some(&mut method.block));
                    }
                }
                block.items.push(syn::ImplItem::Verbatim(self.witness(block.impl_token.span)));
                self.attributes(&mut block.attrs);
            }
            Item::Trait(declared) => {
                for member in &mut declared.items {
                    if let syn::TraitItem::Fn(method) = member {
                        self.function(&mut method.attrs, &mut method.sig, method.default.as_mut());
                    }
                }
                declared.items.push(syn::TraitItem::Verbatim(self.witness(declared.trait_token.span)));
                self.attributes(&mut declared.attrs);
            }
            Item::Static(item) => self.attributes(&mut item.attrs),
            Item::Mod(module) => {
                if let Some((_, items)) = &mut module.content {
                    let beside: Vec<_> = items.iter_mut().map(|item| Item::Verbatim(self.item(item))).collect();
                    items.extend(beside);
                }
                self.attributes(&mut module.attrs);
            }
            // An annotation that is left on anything else reports itself.
            _ => {}
        }
        self.beside(TokenStream::new())
    }

    fn function(
        &mut self,
        attributes: &mut Vec<Attribute>,
        signature: &mut syn::Signature,
        mut body: Option<&mut Block>,
    ) {
        for annotation in attributes.clone() {
            disable(&annotation.meta, attributes, signature, body.as_deref_mut());
        }
        // A contract for another crate's function is there to be read, not called.
        let is_extern = |attribute: &Attribute| {
            self.is_annotation(attribute.path())
                && matches!(&attribute.meta, syn::Meta::List(list) if list.tokens.to_string() == "extern")
        };
        if attributes.iter().any(is_extern) {
            attributes.push(syn::parse_quote!(#[allow(dead_code, clippy::ptr_arg)]));
        }
        self.attributes(attributes);
        let Some(body) = body else { return };
        self.visit_block_mut(body);
        let (imports, witness) = (std::mem::take(&mut self.imports), self.witness(signature.ident.span()));
        if !imports.is_empty() || !witness.is_empty() {
            body.stmts.insert(0, Stmt::Item(Item::Verbatim(quote!(#[allow(warnings, unused, clippy::all, clippy::pedantic, clippy::restriction)] { #imports #witness };))));
        }
    }

    fn witness(&mut self, name: Span) -> TokenStream {
        (self.number)(name).and_then(|number| self.additions.witnesses.remove(&number)).unwrap_or_default()
    }

    fn beside(&mut self, witness: TokenStream) -> TokenStream {
        let imports = std::mem::take(&mut self.imports);
        if imports.is_empty() && witness.is_empty() {
            return imports;
        }
        quote!(#[allow(unused)] const _: () = { #imports #witness };)
    }

    fn keep_import(&mut self, path: &Path) {
        self.imports.extend(quote!(use #path as _;));
    }

    fn is_annotation(&self, path: &Path) -> bool {
        let name = path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default();
        NAMES.contains(&name.as_str()) || self.additions.aliases.contains(&name)
    }

    fn is_ghost(&self, path: &Path) -> bool {
        path.segments
            .last()
            .is_some_and(|last| last.ident == "ghost" || self.additions.aliases.iter().any(|alias| last.ident == alias))
    }

    fn attributes(&mut self, attributes: &mut Vec<Attribute>) {
        for mut attribute in std::mem::take(attributes) {
            if self.is_annotation(attribute.path()) {
                self.keep_import(attribute.path());
                continue;
            }
            if let Some((condition, inner)) = conditional(&attribute) {
                let (ours, others): (Vec<_>, Vec<_>) = inner.iter().partition(|meta| self.is_annotation(meta.path()));
                if !ours.is_empty() {
                    let (ours, others) = (ours.iter().map(|meta| meta.path()), others.iter());
                    self.imports.extend(quote!(#(#[cfg(#condition)] use #ours as _;)*));
                    attribute.meta = syn::parse_quote!(cfg_attr(#condition, #(#others,)* allow(unused_attributes)));
                }
            }
            attributes.push(attribute);
        }
    }
}

/// The condition and the attributes of a `cfg_attr`.
pub fn conditional(attribute: &Attribute) -> Option<(syn::Meta, Vec<syn::Meta>)> {
    if !attribute.path().is_ident("cfg_attr") {
        return None;
    }
    let parser = syn::punctuated::Punctuated::<syn::Meta, syn::Token![,]>::parse_terminated;
    let mut parts = attribute.parse_args_with(parser).ok()?.into_iter();
    Some((parts.next()?, parts.collect()))
}

impl VisitMut for Eraser<'_> {
    fn visit_item_mut(&mut self, _nested: &mut Item) {}

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Macro(call) if self.is_ghost(&call.mac.path) => {
                self.keep_import(&call.mac.path);
                *statement = Stmt::Item(Item::Verbatim(TokenStream::new()));
            }
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Macro(call) if self.is_ghost(&call.mac.path) => {
                self.keep_import(&call.mac.path);
                *expr = syn::parse_quote!({});
            }
            Expr::While(syn::ExprWhile { attrs, .. })
            | Expr::Loop(syn::ExprLoop { attrs, .. })
            | Expr::ForLoop(syn::ExprForLoop { attrs, .. })
            | Expr::Closure(syn::ExprClosure { attrs, .. })
            | Expr::Unsafe(syn::ExprUnsafe { attrs, .. }) => self.attributes(attrs),
            Expr::MethodCall(call) if self.is_monitored => crate::monitor::redirect(call),
            Expr::Block(block) if !block.attrs.is_empty() => {
                self.attributes(&mut block.attrs);
                // The braces were there for the attribute, and an empty statement keeps them from a warning.
                block.block.stmts.insert(0, Stmt::Item(Item::Verbatim(quote!({};))));
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
