//! Checks the item that an attribute is on: finds it in its crate, and proves each part of it.

use crate::erase::Additions;
use crate::error::{Code, Error, Result, unsupported};
use crate::expand::Numbering;
use crate::proof::{Finished, Proof};
use crate::records::{self, Checked};
use crate::spec::Unit;
use crate::world::{self, Adt, CrateKind, Function, Module, local_crate};
use crate::{ahead, lower, rules, suggest, witness};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::HashMap;
use syn::Item;

/// The functions and structs of an item.
#[derive(Default)]
struct Parts {
    functions: Vec<&'static Function>,
    adts: Vec<&'static Adt>,
}

/// A function or struct whose proof may still be running.
pub struct Checking {
    errors: Vec<Error>,
    proof: Option<Proof>,
}

pub fn check(tokens: TokenStream, numbering: &Numbering) -> (Additions, Vec<Error>) {
    let (mut additions, mut errors) = (Additions::default(), Vec::new());
    // An editor's macro server compiles no crate, and a proof from half the source would raise false alarms.
    if world::invocation().is_editor() {
        return (additions, errors);
    }
    let origin = &numbering.request.origins[0];
    let (module, around) = world::surroundings(numbering.request.file.as_deref(), origin.line, origin.column);
    additions.aliases = module.annotation_aliases();
    let has_members = tokens
        .clone()
        .into_iter()
        .all(|token| !matches!(token, TokenTree::Ident(word) if word == "fn" || word == "struct"));
    let parts = match locate(tokens.clone(), numbering, module, around) {
        Ok(parts) => parts,
        Err(error) => return (additions, vec![error]),
    };
    let seals = if has_members { rules::seals(&|span| numbering.first(span).is_some()) } else { Vec::new() };
    let mut witnesses: HashMap<_, _> =
        seals.into_iter().filter_map(|(span, seal)| Some((numbering.first(span)?, seal))).collect();
    errors.extend(parts.adts.iter().filter(|adt| !adt.is_annotated()).filter_map(|adt| adt.annotations().err()));
    let adts = parts.adts.into_iter().filter(|adt| adt.is_annotated());
    let adts: Vec<_> = adts.map(|adt| (adt, Checking::of(lower_struct(adt), adt.ident.span()))).collect();
    let functions = parts.functions.into_iter().filter(|function| function.is_annotated());
    let functions: Vec<_> = functions.map(|function| (function, ahead::claim(function))).collect();
    for (adt, checking) in adts {
        let (proof, mut found) = checking.finish();
        if let Some(default) = rules::derived_default(adt).filter(|_| found.is_empty()) {
            found = ahead::claim(default).finish().1;
        }
        records::structure(adt, &Checked { proof: proof.as_ref(), errors: &found, numbering });
        witnesses.extend(
            numbering.first(adt.ident.span()).filter(|_| found.is_empty()).map(|at| (at, witness::of_struct(adt))),
        );
        errors.extend(found);
    }
    for (function, checking) in functions {
        let (proof, found) = checking.finish();
        records::function(function, &Checked { proof: proof.as_ref(), errors: &found, numbering });
        additions.aliases.extend(function.inner.annotation_aliases());
        let at = numbering.first(function.syntax.ident.span()).filter(|_| found.is_empty());
        witnesses.extend(at.map(|at| (at, witness::of_function(function, additions.aliases.clone()))));
        errors.extend(found);
    }
    // A malformed annotation elsewhere reports itself.
    errors.retain(|error| {
        !(is_declaration_error(error) && numbering.first(error.span).is_none() && world::is_local(error.span))
    });
    errors.dedup_by(|next, first| next.message == first.message && next.span.byte_range() == first.span.byte_range());
    errors.iter_mut().for_each(|error| suggest::near_name(error, &tokens));
    (Additions { witnesses, ..additions }, errors)
}

fn is_declaration_error(error: &Error) -> bool {
    [Code::Malformed, Code::Misplaced, Code::Region].iter().any(|code| *code as u16 == error.code)
        && rules::is_in_annotation(error.span)
}

/// Finds the item in the source files, or else adds it to the module around it.
fn locate(
    tokens: TokenStream,
    numbering: &Numbering,
    module: &'static Module,
    around: Option<&'static world::Impl>,
) -> Result<Parts> {
    let mut items = vec![syn::parse2::<Item>(tokens)?];
    world::configure(&mut items, CrateKind::Local);
    let Some(item) = items.pop() else { return Ok(Parts::default()) };
    match &item {
        Item::Fn(_) | Item::Struct(_) | Item::Enum(_) => {}
        Item::Static(item) => rules::only_level(&item.attrs, module)?,
        Item::Trait(syn::ItemTrait { attrs, .. })
        | Item::Impl(syn::ItemImpl { attrs, .. })
        | Item::Mod(syn::ItemMod { attrs, content: Some(_), .. }) => rules::only_verify(attrs, module)?,
        Item::Verbatim(tokens) if syn::parse2::<syn::TraitItemFn>(tokens.clone()).is_ok() => {
            return Err(
                Code::Misplaced.at(numbering.spans[0], "a trait with contracts needs `#[verify]` on the trait itself")
            );
        }
        _ => {
            return Err(Code::Misplaced.at(
                numbering.spans[0],
                "this attribute must be on a function with a body, a struct, a trait, an `impl` or a `mod`",
            ));
        }
    }
    rules::no_hidden_items(&item)?;
    let krate = local_crate();
    let first = (krate.functions.borrow().len(), krate.adts.borrow().len());
    let is_inside = |span: Span| numbering.first(span).is_some_and(|number| number > 0);
    // Each attribute looks through all functions, and names are much quicker to compare than spans.
    let only_name = if let Item::Fn(function) = &item { Some(world::name_of(&function.sig.ident)) } else { None };
    let written = Parts {
        functions: krate
            .functions
            .borrow()
            .iter()
            .copied()
            .filter(|function| only_name.as_ref().is_none_or(|name| *name == function.name))
            .filter(|function| is_inside(function.syntax.ident.span()) && is_reached(function.module, &is_inside))
            .collect(),
        adts: krate
            .adts
            .borrow()
            .iter()
            .copied()
            .filter(|adt| is_inside(adt.ident.span()) && is_reached(adt.module, &is_inside))
            .collect(),
    };
    if is_same(&item, &written) {
        return Ok(written);
    }
    check_hygiene(&item, numbering)?;
    ahead::stop();
    let home = world::graft(item, module, around);
    let is_new = |module: &'static Module| {
        module.ancestors().take_while(|inner| *inner != home).all(|inner| inner.name.is_some())
    };
    Ok(Parts {
        functions: krate.functions.borrow()[first.0..]
            .iter()
            .copied()
            .filter(|function| is_new(function.module))
            .collect(),
        adts: krate.adts.borrow()[first.1..].iter().copied().filter(|adt| is_new(adt.module)).collect(),
    })
}

/// Whether an item of this module belongs to the attribute. One that is inside a function body has its own.
fn is_reached(module: &'static Module, is_inside: &dyn Fn(Span) -> bool) -> bool {
    !module.ancestors().any(|outer| outer.name.is_none() && is_inside(outer.extent))
}

/// Whether what the files hold is what rustc is compiling, and has all of its annotations.
fn is_same(item: &Item, written: &Parts) -> bool {
    fn given(item: &Item, functions: &mut Vec<String>, adts: &mut Vec<String>) {
        match item {
            Item::Fn(function) => {
                functions.push(spelling([function.sig.to_token_stream(), function.block.to_token_stream()]))
            }
            Item::Impl(block) => functions.extend(block.items.iter().filter_map(|member| match member {
                syn::ImplItem::Fn(method) => {
                    Some(spelling([method.sig.to_token_stream(), method.block.to_token_stream()]))
                }
                _ => None,
            })),
            Item::Trait(declared) => functions.extend(declared.items.iter().filter_map(|member| match member {
                syn::TraitItem::Fn(method) => {
                    Some(spelling([method.sig.to_token_stream(), method.default.to_token_stream()]))
                }
                _ => None,
            })),
            Item::Struct(syn::ItemStruct { ident, .. }) | Item::Enum(syn::ItemEnum { ident, .. }) => {
                adts.push(ident.to_string())
            }
            Item::Mod(module) => {
                module.content.iter().flat_map(|content| &content.1).for_each(|item| given(item, functions, adts))
            }
            _ => {}
        }
    }
    let (mut functions, mut adts) = (Vec::new(), Vec::new());
    given(item, &mut functions, &mut adts);
    let spell = |function: &&Function| spelling([function.syntax.to_token_stream(), function.body.to_token_stream()]);
    let is_one_struct = matches!(item, Item::Struct(_) | Item::Enum(_));
    written.functions.iter().map(spell).eq(functions)
        && written.adts.iter().map(|adt| adt.ident.to_string()).eq(adts)
        && written.functions.iter().all(|function| function.is_annotated())
        && (!is_one_struct || written.adts.iter().all(|adt| adt.is_annotated()))
}

/// The tokens as text, without spacing and without comments.
fn spelling(parts: impl IntoIterator<Item = TokenStream>) -> String {
    let spell = |token| match token {
        TokenTree::Group(group)
            if group.stream().into_iter().next().is_some_and(|first| first.to_string() == "doc") =>
        {
            String::new()
        }
        TokenTree::Group(group) => format!("({})", spelling([group.stream()])),
        other => other.to_string() + " ",
    };
    parts.into_iter().flatten().map(spell).collect()
}

/// Refuses two variables that are spelled alike and come from different macros, since the checker goes by spelling.
fn check_hygiene(item: &Item, numbering: &Numbering) -> Result<()> {
    struct Bindings<'a>(Vec<&'a syn::Ident>);
    impl<'a> syn::visit::Visit<'a> for Bindings<'a> {
        fn visit_pat_ident(&mut self, pattern: &'a syn::PatIdent) {
            self.0.push(&pattern.ident);
        }

        fn visit_label(&mut self, label: &'a syn::Label) {
            self.0.push(&label.name.ident);
        }
    }
    let mut bindings = Bindings(Vec::new());
    syn::visit::Visit::visit_item(&mut bindings, item);
    let context =
        |name: &syn::Ident| numbering.first(name.span()).map(|number| &numbering.request.origins[number].hygiene);
    let is_clash = |name: &&&syn::Ident| {
        name.to_string().starts_with(char::is_lowercase)
            && bindings.0.iter().any(|other| other == *name && context(other) != context(name))
    };
    bindings
        .0
        .iter()
        .find(is_clash)
        .map_or(Ok(()), |name| unsupported(name.span(), format!("two variables called `{name}` from different macros")))
}

pub fn start_function(function: &'static Function) -> Checking {
    Checking::of(lower_function(function), function.syntax.ident.span())
}

/// What is to be proved, and the errors that need no proof.
type Lowered = Result<(Option<Unit>, Vec<Error>)>;

fn lower_function(function: &'static Function) -> Lowered {
    rules::fits_role(function)?;
    let (mut unit, mut errors) = (Unit::default(), rules::keeps_promises(function)?);
    let demands = lower::function(&mut unit, function)?;
    errors.extend(rules::unchecked_impls(function)?);
    errors.extend(rules::callers(function, demands.map(|label| (unit.spans[label.span.start as usize], label.text)))?);
    if unit.program.functions.is_empty() {
        return Ok((None, errors));
    }
    Ok((Some(unit), errors))
}

fn lower_struct(adt: &'static Adt) -> Lowered {
    let (mut unit, span, ty) = (Unit::default(), adt.ident.span(), adt.own_type());
    adt.annotations()?;
    (unit.generics, unit.viewer) = (adt.scope()?.generics.into_inner(), Some(adt.module));
    unit.declare_struct(&ty, span)?;
    let mut errors = rules::privacy(adt)?;
    errors.extend(rules::threads(adt, &unit.handed)?);
    errors.extend(rules::variance(adt, &unit.handed));
    Ok((Some(unit), errors))
}

impl Checking {
    fn of(lowered: Lowered, name: Span) -> Checking {
        let (unit, errors) = lowered.unwrap_or_else(|error| (None, vec![error]));
        Checking { errors, proof: unit.map(|unit| Proof::start(unit, name)) }
    }

    fn finish(self) -> (Option<Finished>, Vec<Error>) {
        let Checking { errors, proof: Some(mut proof) } = self else { return (None, self.errors) };
        while !proof.is_ready() && ahead::advance() {}
        let (finished, failures) = proof.finish();
        (Some(finished), [errors, failures].concat())
    }
}
