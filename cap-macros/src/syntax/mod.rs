//! Parses annotations. An assertion is a Rust expression, in which `==>` is read as the operator `>>=`.

mod region;
mod role;
mod text;

pub use region::{Action, GuardClause, GuardShape, Region};
pub use role::{LockAnnotations, ProofAnnotations, Role};
pub use text::text;

use crate::error::{Code, Result};
use crate::world::{Adt, Function, Module, Owner};
use proc_macro2::{Group, Punct, Spacing, Span, TokenStream, TokenTree};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Meta};

/// Attributes of rustc and its tools, which leave the code as it is.
const INERT: [&str; 23] = [
    "doc",
    "inline",
    "cold",
    "must_use",
    "track_caller",
    "deprecated",
    "allow",
    "expect",
    "warn",
    "deny",
    "forbid",
    "test",
    "should_panic",
    "ignore",
    "no_mangle",
    "export_name",
    "unsafe",
    "repr",
    "derive",
    "non_exhaustive",
    "rustfmt",
    "clippy",
    "diagnostic",
];

/// What the annotations say of a function.
#[derive(Default)]
pub struct Annotations {
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    /// Where `#[atomic]` is, and its description of the step.
    pub atomic: Option<(Span, Option<Expr>)>,
    pub may_panic: bool,
    pub trusted: bool,
    /// Whether its contract is that of the other crate's function which it calls.
    pub is_extern: bool,
    /// Whether it has an annotation, or stands inside `#[verify]`.
    pub annotated: bool,
    pub proof: ProofAnnotations,
}

/// What the annotations say of a struct.
#[derive(Default)]
pub struct TypeAnnotations {
    pub region: Option<Region>,
    pub invariants: Vec<Expr>,
    pub locks: LockAnnotations,
    pub is_member: bool,
}

impl Function {
    pub fn annotations(&'static self) -> Result<&'static Annotations> {
        self.annotations.get_or_init(|| self.read_annotations()).as_ref().map_err(Clone::clone)
    }

    /// Whether its body is checked or trusted. Malformed annotations count, as they fail the build anyway.
    pub fn is_annotated(&'static self) -> bool {
        use crate::rules::is_verified;
        is_verified(self.attributes, self.module)
            || match self.owner {
                Owner::Impl(block) => is_verified(&block.item.attrs, block.module),
                Owner::Trait(of) => is_verified(&of.item.attrs, of.module),
                Owner::Free => false,
            }
    }

    fn read_annotations(&'static self) -> Result<Annotations> {
        let mut found = Annotations { annotated: self.is_annotated(), ..Annotations::default() };
        for attribute in self.attributes {
            match self.module.annotation(attribute.path()).as_deref() {
                Some("requires") => found.requires.push(assertion(attribute)?),
                Some("ensures") => found.ensures.push(assertion(attribute)?),
                Some("atomic") if found.atomic.is_some() => {
                    return Err(Code::Malformed.at(attribute.span(), "a function has one `#[atomic]` at most"));
                }
                Some("atomic") if arguments(attribute)?.is_empty() => found.atomic = Some((attribute.span(), None)),
                Some("atomic") => found.atomic = Some((attribute.span(), Some(assertion(attribute)?))),
                Some("trusted") if arguments(attribute)?.to_string() == "extern" => {
                    (found.trusted, found.is_extern) = (true, true)
                }
                Some(name @ ("verify" | "may_panic" | "trusted")) => {
                    no_arguments(attribute)?;
                    found.may_panic |= name == "may_panic";
                    found.trusted |= name == "trusted";
                }
                Some(name) if ProofAnnotations::NAMES.contains(&name) => found.proof.read(name, attribute)?,
                Some(name) => {
                    return Err(Code::Misplaced.at(attribute.span(), format!("`#[{name}]` cannot be on a function")));
                }
                None => foreign_attribute(attribute, self.module, found.annotated)?,
            }
        }
        Ok(found)
    }
}

impl Adt {
    pub fn annotations(&'static self) -> Result<&'static TypeAnnotations> {
        self.annotations.get_or_init(|| self.read_annotations()).as_ref().map_err(Clone::clone)
    }

    pub fn region(&'static self) -> Option<&'static Region> {
        self.annotations().ok()?.region.as_ref()
    }

    pub fn is_annotated(&'static self) -> bool {
        // Levels bind no unchecked code.
        self.attributes
            .iter()
            .any(|attribute| self.module.annotation(attribute.path()).is_some_and(|name| name != "level"))
    }

    fn read_annotations(&'static self) -> Result<TypeAnnotations> {
        let mut found = TypeAnnotations::default();
        for attribute in self.attributes {
            let misplaced = |message: String| Err(Code::Misplaced.at(attribute.span(), message));
            match self.module.annotation(attribute.path()).as_deref() {
                Some(name) if self.is_enum() => return misplaced(format!("`#[{name}]` cannot be on an enum")),
                Some("region") if found.region.is_some() => {
                    return misplaced("a struct has one `#[region]` at most".into());
                }
                Some("region") => found.region = Some(parse(arguments(attribute)?, attribute.span())?),
                Some("invariant") => found.invariants.push(assertion(attribute)?),
                Some("monitored") => no_arguments(attribute)?,
                Some("member") => found.is_member = no_arguments(attribute).map(|()| true)?,
                Some(name @ ("holds" | "level")) => found.locks.read(name, attribute, self)?,
                Some(name) => return misplaced(format!("`#[{name}]` cannot be on a struct")),
                None => foreign_attribute(attribute, self.module, self.is_annotated())?,
            }
            if found.is_member && (found.region.is_some() || !found.invariants.is_empty()) {
                return misplaced("what holds of a member is for the region that keeps it to say".into());
            }
            if found.region.is_some() && !found.invariants.is_empty() {
                return misplaced(
                    "a region's invariant is a clause: write `invariant ..;` inside `#[region(..)]`".into(),
                );
            }
        }
        Ok(found)
    }

    /// The names of the traits that it derives, with their spans.
    pub fn derives(&self) -> Vec<(String, Span)> {
        let parser = syn::punctuated::Punctuated::<syn::Path, syn::Token![,]>::parse_terminated;
        let lists = self.attributes.iter().filter(|attribute| attribute.path().is_ident("derive"));
        let paths = lists.filter_map(|attribute| attribute.parse_args_with(parser).ok()).flatten();
        paths.filter_map(|path| path.segments.last().map(|last| (last.ident.to_string(), last.ident.span()))).collect()
    }
}

pub fn is_inert(attribute: &Attribute) -> bool {
    attribute.path().segments.first().is_some_and(|first| INERT.iter().any(|name| first.ident == name))
}

/// Refuses an attribute that could make the compiled item differ from the checked one.
pub fn foreign_attribute(attribute: &Attribute, module: &'static Module, is_annotated: bool) -> Result<()> {
    if let Some((_, inner)) = crate::erase::conditional(attribute) {
        if inner.iter().any(|meta| module.annotation(meta.path()).is_some_and(|name| name != "monitored")) {
            return crate::error::unsupported(attribute.span(), "annotations that depend on another crate's features");
        }
    } else if is_annotated && !module.is_model() && !is_inert(attribute) && !attribute.path().is_ident("cfg") {
        let name = text(attribute.path());
        return crate::error::unsupported(
            attribute.span(),
            format!("`#[{name}]` on a checked item, which it may rewrite"),
        );
    }
    Ok(())
}

fn arguments(attribute: &Attribute) -> Result<TokenStream> {
    match &attribute.meta {
        Meta::Path(_) => Ok(TokenStream::new()),
        Meta::List(list) => Ok(list.tokens.clone()),
        Meta::NameValue(pair) => {
            Err(Code::Malformed.at(pair.eq_token.span, "an annotation takes its arguments in parentheses"))
        }
    }
}

pub fn no_arguments(attribute: &Attribute) -> Result<()> {
    match arguments(attribute)? {
        tokens if tokens.is_empty() => Ok(()),
        tokens => Err(Code::Malformed.at(tokens.span(), "this attribute takes no arguments here")),
    }
}

pub fn assertion(attribute: &Attribute) -> Result<Expr> {
    let mut tokens: Vec<_> = arguments(attribute)?.into_iter().collect();
    tokens.pop_if(|last| matches!(last, TokenTree::Punct(comma) if comma.as_char() == ','));
    parse(tokens.into_iter().collect(), attribute.span())
}

/// Parses tokens that may hold `==>`. Running out of them is reported at `whole`.
pub fn parse<T: syn::parse::Parse>(tokens: TokenStream, whole: Span) -> Result<T> {
    syn::parse2(rewrite_implications(tokens)).map_err(|error| {
        let span = if error.span().byte_range().is_empty() { whole } else { error.span() };
        syn::Error::new(span, error).into()
    })
}

fn rewrite_implications(tokens: TokenStream) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    for index in 0..tokens.len() {
        let is = |offset: usize, wanted| matches!(tokens.get(index + offset), Some(TokenTree::Punct(punct)) if punct.as_char() == wanted);
        if is(0, '=') && is(1, '=') && is(2, '>') {
            for (token, (character, spacing)) in
                tokens[index..].iter_mut().zip([('>', Spacing::Joint), ('>', Spacing::Joint), ('=', Spacing::Alone)])
            {
                let mut punct = Punct::new(character, spacing);
                punct.set_span(token.span());
                *token = punct.into();
            }
        } else if let TokenTree::Group(group) = &mut tokens[index] {
            let span = group.span();
            *group = Group::new(group.delimiter(), rewrite_implications(group.stream()));
            group.set_span(span);
        }
    }
    tokens.into_iter().collect()
}

/// Whether the tokens hold this name, at any depth.
pub fn mentions(tokens: TokenStream, name: &str) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => mentions(group.stream(), name),
        TokenTree::Ident(ident) => crate::world::name_of(&ident) == name,
        TokenTree::Literal(literal) => literal.to_string().split('.').any(|part| part == name),
        TokenTree::Punct(_) => false,
    })
}

/// The expression without the parentheses around it.
pub fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

pub fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) => crate::world::name_of(name),
        syn::Member::Unnamed(position) => position.index.to_string(),
    }
}

/// The operator that `+=` and its like apply.
pub fn compound_operator(op: syn::BinOp) -> Option<syn::BinOp> {
    macro_rules! operators {
        ($($compound:ident $plain:ident),*) => {
            match op { $(syn::BinOp::$compound(_) => Some(syn::BinOp::$plain(Default::default())),)* _ => None }
        };
    }
    operators!(AddAssign Add, SubAssign Sub, MulAssign Mul, DivAssign Div, RemAssign Rem, BitAndAssign BitAnd,
        BitOrAssign BitOr, BitXorAssign BitXor, ShlAssign Shl, ShrAssign Shr)
}

/// The index of each pattern among so many fields, where `..` stands for some of them.
pub fn positions(
    patterns: &syn::punctuated::Punctuated<syn::Pat, syn::Token![,]>,
    count: usize,
    span: Span,
) -> Result<Vec<(usize, &syn::Pat)>> {
    let rest = patterns.iter().position(|pattern| matches!(pattern, syn::Pat::Rest(_)));
    if if rest.is_some() { patterns.len() > count + 1 } else { patterns.len() != count } {
        return Err(Code::Type.at(span, format!("the checker expected {count} fields here")));
    }
    let index = |written: usize| {
        if rest.is_some_and(|rest| written > rest) { written + count - patterns.len() } else { written }
    };
    Ok(patterns
        .iter()
        .enumerate()
        .filter(|(written, _)| Some(*written) != rest)
        .map(|(written, pattern)| (index(written), pattern))
        .collect())
}
