//! Dead code that compiles only if rustc agrees with the checker's guesses about names and types.
//!
//! A function's witness is a copy of its body, in which each guess is checked where it was made.

use crate::infer::{Body, Guess, Kind};
use crate::types::Ty;
use crate::world::{Adt, CrateKind, Definition, Function, Module, Namespace, invocation};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::HashMap;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt};

pub fn of_function(function: &'static Function, aliases: Vec<String>) -> TokenStream {
    if function.role().is_ghost() {
        let mut names = constants(function.attributes, function.module);
        search(function.body.to_token_stream(), function.module, &mut names);
        return names;
    }
    let is_trusted = function.annotations().is_ok_and(|annotations| annotations.trusted);
    let (Some(block), Some(body)) = (function.body, (!is_trusted).then(|| function.typed().ok()).flatten()) else {
        return TokenStream::new();
    };
    let mut witness =
        Witness { names: Names(function.inner), body, guesses: HashMap::new(), checks: TokenStream::new() };
    for (span, guess) in &body.guesses {
        witness
            .guesses
            .entry((span.start().line, span.start().column, span.end().line, span.end().column))
            .or_default()
            .push(guess);
    }
    let mut copy = block.clone();
    crate::erase::erase_body(&mut copy, aliases);
    copy.stmts.retain(|statement| !matches!(statement, Stmt::Item(_)));
    witness.visit_block_mut(&mut copy);
    let params: TokenStream = function
        .syntax
        .inputs
        .iter()
        .map(|input| match input {
            syn::FnArg::Typed(typed) => witness.bindings(&typed.pat),
            syn::FnArg::Receiver(receiver) => witness.binding(&syn::Ident::new("self", receiver.self_token.span)),
        })
        .collect();
    let (helpers, checks, bits) = (helpers(), witness.checks, invocation().pointer_bits());
    let mut constants = constants(function.attributes, function.module);
    body.function.value.any(&mut |expr| {
        let annotations = match &expr.kind {
            Kind::Loop(repeated) => &repeated.invariants[..],
            Kind::Ghost(step) => std::slice::from_ref(&**step),
            _ => &[],
        };
        annotations
            .iter()
            .for_each(|annotation| search(annotation.syntax.to_token_stream(), function.inner, &mut constants));
        false
    });
    quote! {
        #helpers
        #constants
        const _: () = ::core::assert!(usize::BITS == #bits);
        if false { loop {} #params #checks return #copy; }
    }
}

pub fn of_struct(adt: &'static Adt) -> TokenStream {
    let (names, name, (generics, arguments, clause)) = (Names(adt.module), adt.ident, adt.generics.split_for_impl());
    let fields = adt.variants().into_iter().flatten().flat_map(|variant| &variant.declared);
    let checks = fields.map(|(field, ty, syntax)| {
        let member = member(field, syntax.ty.span());
        has_type(quote!(value.#member), names.ty(ty), syntax.ty.span())
    });
    let helpers = helpers();
    let constants = constants(adt.attributes, adt.module);
    quote!(#helpers #constants fn __fields #generics(value: &#name #arguments) #clause { #(#checks)* })
}

/// Confirms the constants that annotations name, and keeps rustc from calling them or any import unused.
fn constants(attributes: &[syn::Attribute], module: &'static Module) -> TokenStream {
    let mut checks = TokenStream::new();
    let annotations = attributes.iter().filter(|attribute| module.annotation(attribute.path()).is_some());
    annotations.for_each(|attribute| search(attribute.meta.to_token_stream(), module, &mut checks));
    checks
}

fn search(tokens: TokenStream, module: &'static Module, checks: &mut TokenStream) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => search(group.stream(), module, checks),
            TokenTree::Ident(name) => {
                // A bare name could be taken for a variable.
                let path = ["self".to_string(), crate::world::name_of(&name)];
                let is_bound = |namespace| module.resolve_names(&path, namespace).is_some();
                let import =
                    (is_bound(Namespace::Type) || is_bound(Namespace::Value)).then(|| quote!(use self::#name as _;));
                let named = module
                    .resolve(&name.clone().into(), Namespace::Type)
                    .filter(|_| !["self", "super", "crate"].iter().any(|word| name == word));
                if let Some(
                    Definition::Module(_) | Definition::Adt(_) | Definition::Alias(..) | Definition::Variant(..),
                ) = named
                {
                    checks.extend(import.clone());
                }
                let constant = match module.resolve(&name.clone().into(), Namespace::Value) {
                    Some(Definition::Constant(constant)) => constant,
                    Some(Definition::Function(function)) if function.role() != crate::syntax::Role::Code => {
                        checks.extend(import);
                        continue;
                    }
                    _ => continue,
                };

                if let Some(value) = constant_value(constant) {
                    let message = format!("[CAP105] the checker took this for {value}");
                    let check = quote_spanned!(name.span()=> ::core::assert!(#name as i128 == #value, #message));
                    checks.extend(quote!(const _: () = #check;));
                } else {
                    checks.extend(quote!(const _: () = { let _ = &#name; };));
                }
            }
            TokenTree::Punct(_) | TokenTree::Literal(_) => {}
        }
    }
}

fn helpers() -> TokenStream {
    quote! {
        const fn __type_of<T: ?::core::marker::Sized>(_: &T) -> ::core::marker::PhantomData<T> { ::core::marker::PhantomData }
        const fn __same<T: ::core::marker::Copy>(item: T, _: T) -> T { item }
    }
}

fn has_type(place: TokenStream, ty: TokenStream, span: Span) -> TokenStream {
    let ty: TokenStream = ty
        .into_iter()
        .map(|mut token| {
            token.set_span(span);
            token
        })
        .collect();
    quote_spanned!(span=> let _: ::core::marker::PhantomData<#ty> = __type_of(&#place);)
}

fn member(name: &str, span: Span) -> TokenStream {
    name.parse()
        .map_or_else(|_| identifier(name, span).to_token_stream(), |index| syn::Index { index, span }.to_token_stream())
}

fn identifier(name: &str, span: Span) -> syn::Ident {
    let is_word = matches!(name, "crate" | "self" | "Self" | "super")
        || name != "gen" && syn::parse_str::<syn::Ident>(name).is_ok();
    if is_word { syn::Ident::new(name, span) } else { syn::Ident::new_raw(name, span) }
}

/// Spells items as code in this module can, by paths that no local name can hide.
struct Names(&'static Module);

impl Names {
    fn item(
        &self,
        home: &'static Module,
        name: &str,
        definition: Definition,
        namespace: Namespace,
    ) -> Option<TokenStream> {
        let root = match home.krate.kind {
            CrateKind::Local => vec!["crate".to_string()],
            CrateKind::Dependency => vec![String::new(), home.krate.name.clone()],
            CrateKind::Model
                if home.name.as_deref().is_some_and(|module| {
                    [
                        "boxed",
                        "vec",
                        "string",
                        "sync",
                        "thread",
                        "process",
                        "collections",
                        "time",
                        "rc",
                        "mpsc",
                        "panic",
                    ]
                    .contains(&module)
                }) =>
            {
                return self.allocating(home, name);
            }
            CrateKind::Model => vec![String::new(), "core".into()],
        };
        let is_in_files =
            home.is_model() || home.ancestors().all(|module| module.parent.is_none() || module.name.is_some());
        let names = [root, home.path(), vec![name.to_string()]].concat();
        let reaches =
            |names: &[String]| self.0.resolve_names(names, namespace).is_some_and(|found| found.is_same(&definition));
        [names, vec![name.to_string()]]
            .into_iter()
            .skip(usize::from(!is_in_files))
            .find(|names| reaches(names))
            .map(|names| path(&names))
    }

    /// An item that `core` lacks, from `std` or `alloc` as the crate has it.
    fn allocating(&self, home: &'static Module, name: &str) -> Option<TokenStream> {
        let declares = |item: &&syn::Item| matches!(item, syn::Item::ExternCrate(item) if item.ident == "alloc");
        let has_alloc = self.0.krate.root().items.iter().any(declares)
            && ["Box", "Vec", "VecDeque", "String", "Arc", "Weak", "Rc", "BTreeMap", "BTreeSet"].contains(&name);
        (has_alloc || !invocation().may_lack_std()).then(|| {
            path(
                &[vec![String::new(), if has_alloc { "alloc" } else { "std" }.into()], home.path(), vec![name.into()]]
                    .concat(),
            )
        })
    }

    /// A type, with `_` for each part that cannot be named.
    fn ty(&self, ty: &Ty) -> TokenStream {
        let parts: Vec<_> =
            ty.arguments().iter().filter(|part| !matches!(part, Ty::Lifetime(_))).map(|part| self.ty(part)).collect();
        match ty {
            Ty::Bool | Ty::Int(_) => path(&["".into(), "core".into(), "primitive".into(), ty.to_string()]),
            Ty::Tuple(_) => quote!((#(#parts,)*)),
            Ty::Ref(_, false, _) => quote!(& #(#parts)*),
            Ty::Ref(_, true, _) => quote!(&mut #(#parts)*),
            Ty::Ptr(false, _) => quote!(*const #(#parts)*),
            Ty::Ptr(true, _) => quote!(*mut #(#parts)*),
            Ty::Param(name) if !name.contains('#') => path(std::slice::from_ref(name)),
            Ty::Constant(value) => proc_macro2::Literal::i128_unsuffixed(*value).to_token_stream(),
            Ty::Adt(adt, _) if adt.is("Slice") || adt.is("Array") => quote!([#(#parts);*]),
            // These stand for more than one real type.
            Ty::Adt(adt, _)
                if [
                    "TryFromIntError",
                    "Payload",
                    "Iter",
                    "Entries",
                    "NamedEntries",
                    "Hasher",
                    "MapEntry",
                    "ParseError",
                ]
                .iter()
                .any(|name| adt.is(name)) =>
            {
                quote!(_)
            }
            Ty::Adt(adt, _) if adt.is("UnsafeCell") && adt.module.name.as_deref() == Some("guarded") => {
                quote!(::core::cell::Cell<#(#parts),*>)
            }
            Ty::Adt(adt, arguments) if adt.is("Atomic") => match &arguments[0] {
                Ty::Ptr(_, target) => {
                    let target = self.ty(target);
                    quote!(::core::sync::atomic::AtomicPtr<#target>)
                }
                content => {
                    let name = content.to_string();
                    let name = quote::format_ident!(
                        "Atomic{}{}",
                        name[..1].to_uppercase(),
                        name[1..].replace(|letter: char| !letter.is_alphanumeric(), "")
                    );
                    quote!(::core::sync::atomic::#name)
                }
            },
            Ty::Adt(adt, _) if adt.generics.const_params().any(|param| crate::syntax::text(&param.ty) == "bool") => {
                self.with_truths(adt, ty)
            }
            Ty::Adt(adt, _) => self.adt(adt).map_or(quote!(_), |name| quote!(#name<#(#parts),*>)),
            _ => quote!(_),
        }
    }

    /// A type whose constants 0 and 1 may stand for truth values.
    fn with_truths(&self, adt: &'static Adt, ty: &Ty) -> TokenStream {
        let params = adt.generics.params.iter().zip(ty.arguments()).filter_map(|pair| match pair {
            (_, Ty::Lifetime(_)) => None,
            (syn::GenericParam::Const(param), Ty::Constant(value)) if crate::syntax::text(&param.ty) == "bool" => {
                Some((*value != 0).to_token_stream())
            }
            (_, argument) => Some(self.ty(argument)),
        });
        self.adt(adt).map_or(quote!(_), |name| quote!(#name<#(#params),*>))
    }

    fn adt(&self, adt: &'static Adt) -> Option<TokenStream> {
        self.item(adt.module, &adt.name, Definition::Adt(adt), Namespace::Type)
    }
}

fn path(names: &[String]) -> TokenStream {
    let names = names.iter().map(|name| (!name.is_empty()).then(|| identifier(name, Span::call_site())));
    quote!(#(#names)::*)
}

struct Witness {
    names: Names,
    body: &'static Body,
    /// By the start and end of their spans.
    guesses: HashMap<(usize, usize, usize, usize), Vec<&'static Guess>>,
    /// Checks that need no place in the body.
    checks: TokenStream,
}

impl Witness {
    fn at(&self, span: Span) -> Vec<&'static Guess> {
        self.guesses
            .get(&(span.start().line, span.start().column, span.end().line, span.end().column))
            .cloned()
            .unwrap_or_default()
    }

    fn ty(&self, ty: &Ty) -> TokenStream {
        self.names.ty(&self.body.resolve(ty))
    }

    fn binding(&self, name: &syn::Ident) -> TokenStream {
        let check = |guess: &Guess| {
            if let Guess::Binding(ty) = guess {
                Some(has_type(name.to_token_stream(), self.ty(ty), name.span()))
            } else {
                None
            }
        };
        self.at(name.span()).into_iter().find_map(check).unwrap_or_default()
    }

    fn bindings(&self, pattern: &syn::Pat) -> TokenStream {
        struct Bound<'a>(&'a Witness, TokenStream);
        impl syn::visit::Visit<'_> for Bound<'_> {
            fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
                self.1.extend(self.0.binding(&pattern.ident));
            }
        }
        let mut bound = Bound(self, TokenStream::new());
        syn::visit::Visit::visit_pat(&mut bound, pattern);
        bound.1
    }

    fn confirm(&mut self, guess: &Guess, expr: &mut Expr, span: Span) {
        // An item inside the body cannot name `Self` or a type parameter.
        let is_closed = |expr: &Expr| matches!(expr, Expr::Path(path) if path.qself.is_none() && path.path.segments.iter().all(|segment| segment.arguments.is_none() && segment.ident != "Self"));
        match guess {
            Guess::Expression(ty) if self.body.resolve(ty) != Ty::Never => {
                // The tuple keeps an expected type from coercing the value before it is borrowed.
                let check = has_type(quote_spanned!(span=> __value), self.ty(ty), span);
                *expr = Expr::Verbatim(quote_spanned!(span=> ((match (#expr) { __value => { #check __value } },).0)));
            }
            Guess::Function(function) => {
                let name =
                    self.names.item(function.module, &function.name, Definition::Function(function), Namespace::Value);
                if let Some(name) = name.filter(|_| is_closed(expr)) {
                    *expr = Expr::Verbatim(quote_spanned!(span=> __same(#expr, #name)));
                }
            }
            Guess::Variant(Ty::Adt(adt, arguments), variant)
                if arguments.is_empty() && adt.is_enum() && is_closed(expr) =>
            {
                if let (Some(name), Ok(variants)) = (self.names.adt(adt), adt.variants()) {
                    let variant = identifier(&variants[*variant].name, span);
                    let message = format!("[CAP105] the checker took this for `{}::{variant}`", adt.name);
                    let check = quote_spanned!(span=> let __value = #expr; ::core::assert!(::core::matches!(__value, #name::#variant), #message); ::core::mem::forget(__value););
                    *expr = Expr::Verbatim(quote_spanned!(span=> ({ const _: () = { #check }; #expr })));
                }
            }
            Guess::Constant(constant) if is_closed(expr) && matches!(constant.owner, crate::world::Owner::Free) => {
                if let Some(value) = constant_value(constant) {
                    let message = format!("[CAP105] the checker took this for {value}");
                    *expr = Expr::Verbatim(
                        quote_spanned!(span=> ({ const _: () = ::core::assert!(#expr as i128 == #value, #message); #expr })),
                    );
                }
            }
            _ => {}
        }
    }
}

fn constant_value(constant: &'static crate::world::Constant) -> Option<i128> {
    let term =
        crate::lower::constant(&mut Default::default(), constant.typed().ok()?, &Vec::new(), Span::call_site()).ok()?;
    match (term.ty, term.at) {
        (Ty::Int(_), crate::spec::At::Value(slots)) => {
            if let cap_core::lang::Expr::Int(value) = slots[0] {
                Some(value)
            } else {
                None
            }
        }
        _ => None,
    }
}

impl VisitMut for Witness {
    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        let paths: Vec<Expr> = match &*pattern {
            syn::Pat::Ident(name) if name.subpat.is_none() => {
                vec![Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path: name.ident.clone().into() })]
            }
            syn::Pat::Path(path) => vec![Expr::Path(path.clone())],
            syn::Pat::Range(range) => range.start.iter().chain(&range.end).map(|bound| (**bound).clone()).collect(),
            syn::Pat::Lit(_) => Vec::new(),
            _ => return visit_mut::visit_pat_mut(self, pattern),
        };
        for path in paths {
            for guess in self
                .at(path.span())
                .into_iter()
                .filter(|guess| matches!(guess, Guess::Variant(..) | Guess::Constant(_)))
            {
                let mut check = path.clone();
                self.confirm(guess, &mut check, path.span());
                self.checks.extend(matches!(check, Expr::Verbatim(_)).then(|| quote!(let _ = #check;)));
            }
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let span = call.span();
        if call.path.segments.last().is_some_and(|last| last.ident == "matches") {
            if let Ok((mut value, mut arm)) =
                call.parse_body_with(|input: syn::parse::ParseStream| crate::infer::matches_arguments(input, span))
            {
                self.visit_expr_mut(&mut value);
                self.visit_arm_mut(&mut arm);
                let (pattern, guard) = (arm.pat, arm.guard.map(|(_, guard)| quote!(if #guard)));
                call.tokens = quote!(#value, #pattern #guard);
            }
        } else if let Ok(mut arguments) =
            call.parse_body_with(syn::punctuated::Punctuated::<Expr, syn::Token![,]>::parse_terminated)
        {
            arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            call.tokens = arguments.into_token_stream();
        }
    }

    fn visit_type_mut(&mut self, _ty: &mut syn::Type) {}

    fn visit_item_mut(&mut self, _item: &mut syn::Item) {}

    fn visit_expr_const_mut(&mut self, _block: &mut syn::ExprConst) {}

    // A wrapped expression can have no attribute, and the copy is exempt from lints already.
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        attributes.retain(|attribute| !crate::syntax::is_inert(attribute));
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        for mut statement in std::mem::take(&mut block.stmts) {
            let checks =
                if let Stmt::Local(local) = &statement { self.bindings(&local.pat) } else { TokenStream::new() };
            self.visit_stmt_mut(&mut statement);
            block.stmts.push(statement);
            block.stmts.extend((!checks.is_empty()).then(|| Stmt::Item(syn::Item::Verbatim(checks))));
        }
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let span = expr.span();
        if let Expr::Field(field) = expr {
            for guess in self.at(field.member.span()) {
                let Guess::Field(owner, name, ty) = guess else { continue };
                let (owner, member) = (self.ty(owner), member(name, field.member.span()));
                if !crate::syntax::mentions(owner.clone(), "_") {
                    let check = has_type(quote!(value.#member), self.ty(ty), field.member.span());
                    self.checks.extend(quote!(let _ = |value: &#owner| { #check };));
                }
            }
        }
        // `-128` is one literal to rustc, and a literal takes its type from a cast.
        let keeps_operand = matches!(expr, Expr::Unary(syn::ExprUnary { expr, .. }) | Expr::Cast(syn::ExprCast { expr, .. }) if matches!(crate::syntax::bare(expr), Expr::Lit(_) | Expr::Unary(_)));
        if !keeps_operand {
            visit_mut::visit_expr_mut(self, expr);
        }
        if !matches!(expr, Expr::Group(_)) {
            self.at(span).into_iter().rev().for_each(|guess| self.confirm(guess, expr, span));
        }
    }
}
