//! Code that can touch a region's fields, or build a type with an invariant, must be checked or trusted.

use crate::error::{Code, Error, Result};
use crate::infer::Kind;
use crate::syntax::{member_name, mentions};
use crate::types::{Scope, Ty};
use crate::world::{Adt, Definition, Function, Module, Namespace, Owner, name_of};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

/// Derives that only read.
const HARMLESS: [&str; 7] = ["Debug", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash", "Default"];

/// The modules and function bodies from which a struct's fields can be named.
pub fn modules_that_see(adt: &'static Adt) -> Vec<&'static Module> {
    if adt.module.is_model() {
        crate::world::model::read_all();
    }
    let fields = adt.variants().into_iter().flatten().flat_map(|variant| &variant.fields);
    let reaches: Vec<_> =
        fields.filter_map(|field| adt.module.reach(&field.2.vis)).chain([adt.module.named()]).collect();
    let is_written = |module: &Module| module.parent.is_none() || crate::world::position(module.extent).is_some();
    let sees = |module: &&'static Module| {
        reaches.iter().any(|reach| module.is_within(reach))
            && (is_written(module)
                || adt.module.is_within(module)
                || module.is_within(adt.module) && !is_written(adt.module))
    };
    adt.module.krate.modules.borrow().iter().copied().filter(sees).collect()
}

pub fn privacy(adt: &'static Adt) -> Result<Vec<Error>> {
    let (annotations, mut errors) = (adt.annotations()?, Vec::new());
    let clauses: TokenStream = annotations
        .invariants
        .iter()
        .map(ToTokens::to_token_stream)
        .chain(annotations.region.iter().map(|region| region.tokens.clone()))
        .collect();
    let mut fields = Vec::new();
    let ties = adt.own_type().ties()?;
    for (name, ty, field) in &adt.variants()?[0].declared {
        let is_shared = (annotations.region.is_some() || annotations.is_member)
            && (ty.inside("Atomic").is_some() || ty.is_cell())
            || ties.iter().any(|tie| tie.pointer.name == *name);
        if is_shared || mentions(clauses.clone(), name) {
            fields.push(name.clone());
            if let syn::Visibility::Public(token) = field.vis {
                errors.push(Code::Unchecked.at(
                    token.span,
                    format!("`{name}` cannot be public: unchecked code could break what is proved of `{}`", adt.name),
                ));
            }
        }
    }
    if fields.is_empty()
        && adt.variants()?[0].fields.iter().all(|field| matches!(field.2.vis, syn::Visibility::Public(_)))
        && adt.module.reach(adt.visibility).is_none()
    {
        errors.push(
            Code::Unchecked.at(
                adt.ident.span(),
                format!("`{}` needs a private field, or unchecked code could build one", adt.name),
            ),
        );
    }
    let is_plain = annotations.region.is_none()
        && !crate::spec::Unit::default().owns_anything(&adt.own_type(), adt.ident.span())?;
    for block in adt
        .module
        .krate
        .impls
        .borrow()
        .iter()
        .filter(|block| !is_plain && block.implemented().is_some_and(|of| of.is("Copy")))
    {
        if block.header().map_or_else(
            |_| mentions(block.item.self_ty.to_token_stream(), &adt.name),
            |header| header.self_ty.adt() == Some(adt),
        ) {
            errors.push(Code::Unchecked.at(
                block.item.self_ty.span(),
                format!("`{}` cannot be `Copy`, since each value of it owns something", adt.name),
            ));
        }
    }
    for (name, span) in adt.derives() {
        let copies_facts = is_plain
            && (name == "Clone" || name == "Copy")
            && adt.variants()?[0]
                .fields
                .iter()
                .all(|field| !fields.contains(&field.0) || matches!(field.1, Ty::Bool | Ty::Int(_) | Ty::Ptr(..)));
        if !HARMLESS.contains(&name.as_str()) && !copies_facts {
            errors.push(Code::Unchecked.at(span, format!("deriving `{name}` makes unchecked code that builds or touches `{}`; write a `#[verify]` impl instead", adt.name)));
        }
    }
    let mut search = Search::new(Wanted::Struct(adt, fields), adt.module);
    modules_that_see(adt).into_iter().for_each(|module| search.module(module));
    let message = format!(
        "unchecked code may build `{}` or touch a field that its proof relies on\nhelp: put this in a function with `#[verify]` or `#[trusted]`",
        adt.name
    );
    errors.extend(search.found.into_iter().map(|span| Code::Unchecked.at(span, &message)));
    Ok(errors)
}

/// Where unchecked code names a safe function that requires ownership.
pub fn unchecked_calls(function: &'static Function, reach: &'static Module) -> Vec<Error> {
    let mut search = Search::new(Wanted::Function(function), reach);
    let modules = reach.krate.modules.borrow().clone();
    modules.into_iter().filter(|module| module.is_within(reach)).for_each(|module| search.module(module));
    let message = format!(
        "unchecked code calls `{}`, which is safe and requires ownership\nhelp: check the caller, or make it an `unsafe fn`",
        function.name
    );
    search.found.into_iter().map(|span| Code::SafeOwnership.at(span, &message)).collect()
}

enum Wanted {
    /// With the fields that its annotations speak of.
    Struct(&'static Adt, Vec<String>),
    Function(&'static Function),
}

/// A search of unchecked code, by spelling. Types are used only to clear what it finds.
struct Search {
    wanted: Wanted,
    module: &'static Module,
    /// The type of `Self`.
    this: Option<Ty>,
    found: Vec<Span>,
    is_in_function: bool,
    is_in_constant: bool,
}

impl Search {
    fn new(wanted: Wanted, module: &'static Module) -> Self {
        Search { wanted, module, this: None, found: Vec::new(), is_in_function: false, is_in_constant: false }
    }

    fn module(&mut self, module: &'static Module) {
        (self.module, self.is_in_function) = (module, false);
        for item in &module.items {
            self.this = match item {
                syn::Item::Impl(block) => module
                    .krate
                    .impls
                    .borrow()
                    .iter()
                    .find(|known| std::ptr::eq(known.item, block))
                    .and_then(|known| Some(known.header().ok()?.self_ty.clone())),
                _ => None,
            };
            match item {
                // A file that the checker cannot read could hold anything.
                syn::Item::Mod(child) if !module.has_read(child) => self.found.push(child.ident.span()),
                // These are searched as modules and functions of their own.
                syn::Item::Mod(_) | syn::Item::Fn(_) => {}
                _ => visit::visit_item(self, item),
            }
        }
        let functions: Vec<_> =
            module.krate.functions.borrow().iter().copied().filter(|function| function.module == module).collect();
        for function in functions.into_iter().filter(|function| !function.is_annotated()) {
            let before = self.found.len();
            self.is_in_function = true;
            (self.module, self.this) =
                (function.inner, Scope::of_owner(module, function.owner).ok().and_then(|scope| scope.self_ty));
            self.visit_signature(function.syntax);
            function.body.into_iter().for_each(|body| self.visit_block(body));
            if self.found.len() > before && self.is_cleared(function) {
                self.found.truncate(before);
            }
        }
    }

    /// Whether the function's types show that the names which it uses are those of something else.
    fn is_cleared(&self, function: &'static Function) -> bool {
        let Ok(body) = function.typed() else { return false };
        match &self.wanted {
            Wanted::Function(wanted) => !body
                .function
                .value
                .any(&mut |expr| matches!(&expr.kind, Kind::Call(callee, _) if callee.function == *wanted)),
            Wanted::Struct(adt, fields) => {
                let is_ours = |ty: &Ty| body.resolve(ty).adt() == Some(adt);
                let is_relied_on = |index: usize| {
                    adt.variants().is_ok_and(|variants| {
                        fields.iter().any(|field| field == crate::types::declared_name(&variants[0].fields[index].0))
                    })
                };
                let has_pattern = function.body.is_none_or(|block| {
                    self.names_struct_in(block.to_token_stream())
                        || self.names_struct_in(function.syntax.to_token_stream())
                });
                !has_pattern && !body.function.value.any(&mut |expr| matches!(&expr.kind, Kind::Field(base, index) if is_ours(&base.ty) && is_relied_on(*index)))
            }
        }
    }

    fn is_struct(&self, path: &syn::Path) -> bool {
        let Wanted::Struct(adt, _) = &self.wanted else { return false };
        let named = match self.module.resolve(path, Namespace::Type) {
            _ if path.is_ident("Self") => return self.this.as_ref().is_none_or(|this| this.adt() == Some(adt)),
            Some(Definition::Adt(found)) => return found == *adt,
            Some(Definition::Alias(..)) => {
                Scope::new(self.module, Default::default(), None).path(path, path.segments.len()).ok()
            }
            _ => None,
        };
        named.map_or_else(
            || path.segments.last().is_some_and(|last| last.ident == adt.name),
            |ty| ty.adt() == Some(adt) || matches!(ty, Ty::Projection(..)),
        )
    }

    fn is_field(&self, name: &str) -> bool {
        matches!(&self.wanted, Wanted::Struct(_, fields) if fields.iter().any(|field| field == name))
    }

    fn is_function(&self, name: &syn::Ident) -> bool {
        matches!(&self.wanted, Wanted::Function(function) if function.name == name_of(name))
    }

    /// Whether the struct's name stands before braces or parentheses.
    fn names_struct_in(&self, tokens: TokenStream) -> bool {
        let tokens: Vec<_> = tokens.into_iter().collect();
        tokens.iter().enumerate().any(|(index, token)| match (token, tokens.get(index + 1)) {
            (TokenTree::Group(group), _) => self.names_struct_in(group.stream()),
            (TokenTree::Ident(name), Some(TokenTree::Group(_))) => {
                name.to_string().starts_with(char::is_uppercase) && self.is_struct(&name.clone().into())
            }
            (TokenTree::Ident(name), Some(TokenTree::Punct(next))) if next.as_char() == ':' => {
                matches!(tokens.get(index + 3), Some(TokenTree::Punct(open)) if open.as_char() == '<')
                    && self.is_struct(&name.clone().into())
            }
            _ => false,
        })
    }

    /// Searches the tokens of a macro that could make anything of them, and the crate's macros that they name.
    fn tokens(&mut self, tokens: TokenStream, blamed: Option<Span>, seen: &mut Vec<String>) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            let is_called = matches!(tokens.get(index + 1), Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
            let follows = |mark| matches!(index.checked_sub(1).map(|before| &tokens[before]), Some(TokenTree::Punct(punct)) if punct.as_char() == mark);
            let is_hit = match token {
                TokenTree::Group(group) => {
                    self.tokens(group.stream(), blamed, seen);
                    false
                }
                TokenTree::Ident(name) => {
                    self.expansions(&name_of(name), blamed.unwrap_or(name.span()), seen);
                    let is_type = name != "Self"
                        && self.is_struct(&name.clone().into())
                        && !matches!(tokens.get(index + 1), Some(TokenTree::Punct(next)) if next.as_char() == ':');
                    !follows('$') && (self.is_field(&name_of(name)) && !is_called || self.is_function(name) || is_type)
                }
                TokenTree::Literal(literal) => {
                    follows('.') && literal.to_string().split('.').any(|part| self.is_field(part))
                }
                TokenTree::Punct(_) => false,
            };
            self.found.extend(is_hit.then(|| blamed.unwrap_or(token.span())));
        }
    }

    fn expansions(&mut self, name: &str, blamed: Span, seen: &mut Vec<String>) {
        if !seen.iter().any(|known| known == name) {
            seen.push(name.into());
            for definition in self.module.krate.macro_definitions(name) {
                self.tokens(definition.mac.tokens.clone(), Some(blamed), seen);
            }
        }
    }
}

impl Visit<'_> for Search {
    // Functions, and the items in their bodies, are searched on their own. Those inside a constant are not.
    fn visit_item(&mut self, item: &syn::Item) {
        if self.is_in_constant {
            self.this = None;
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if self.is_in_constant {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_trait_item_fn(&mut self, method: &syn::TraitItemFn) {
        if self.is_in_constant {
            visit::visit_trait_item_fn(self, method);
        }
    }

    fn visit_expr(&mut self, expr: &syn::Expr) {
        let outer = self.is_in_constant;
        self.is_in_constant |= !self.is_in_function;
        visit::visit_expr(self, expr);
        self.is_in_constant = outer;
    }

    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        if item.ident.is_none() {
            self.visit_macro(&item.mac);
        }
    }

    fn visit_use_rename(&mut self, rename: &syn::UseRename) {
        self.found.extend(self.is_function(&rename.ident).then(|| rename.span()));
    }

    fn visit_expr_field(&mut self, field: &syn::ExprField) {
        let is_self = matches!(&*field.base, syn::Expr::Path(base) if base.path.is_ident("self"));
        let name = member_name(&field.member);
        let is_another = |this: &Ty| {
            !self.is_struct(&syn::parse_quote!(Self))
                && this.fields().is_ok_and(|fields| fields.iter().any(|own| own.1 == name))
        };
        if self.is_field(&name) && !(is_self && self.this.as_ref().is_some_and(is_another)) {
            self.found.push(field.member.span());
        }
        visit::visit_expr_field(self, field);
    }

    fn visit_expr_struct(&mut self, literal: &syn::ExprStruct) {
        self.found.extend(self.is_struct(&literal.path).then(|| literal.path.span()));
        visit::visit_expr_struct(self, literal);
    }

    fn visit_pat(&mut self, pattern: &syn::Pat) {
        match pattern {
            syn::Pat::Struct(syn::PatStruct { path, .. }) | syn::Pat::TupleStruct(syn::PatTupleStruct { path, .. })
                if self.is_struct(path) =>
            {
                self.found.push(path.span())
            }
            _ => visit::visit_pat(self, pattern),
        }
    }

    fn visit_expr_path(&mut self, path: &syn::ExprPath) {
        let is_constructor = matches!(&self.wanted, Wanted::Struct(adt, _) if matches!(adt.item, syn::Item::Struct(item) if !matches!(item.fields, syn::Fields::Named(_))));
        let is_named = path.path.segments.last().is_some_and(|last| self.is_function(&last.ident));
        self.found.extend((is_named || is_constructor && self.is_struct(&path.path)).then(|| path.span()));
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        let is_method = matches!(&self.wanted, Wanted::Function(function) if !matches!(function.owner, Owner::Free));
        self.found.extend((is_method && self.is_function(&call.method)).then(|| call.method.span()));
        visit::visit_expr_method_call(self, call);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        if call.path.segments.last().is_some_and(|last| last.ident == "include") {
            self.found.push(call.path.span());
        }
        const PLAIN: [&str; 8] = ["assert", "debug_assert", "print", "eprint", "format", "write", "panic", "vec"];
        let is_plain = self.module.standard_macro(&call.path).is_some_and(|name| {
            PLAIN.contains(&name.trim_end_matches("_eq").trim_end_matches("_ne").trim_end_matches("ln"))
        });
        match call.parse_body_with(syn::punctuated::Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated) {
            Ok(arguments) if is_plain => arguments.iter().for_each(|argument| self.visit_expr(argument)),
            _ => self.tokens(
                [call.path.to_token_stream(), call.tokens.clone()].into_iter().collect(),
                None,
                &mut Vec::new(),
            ),
        }
    }
}
