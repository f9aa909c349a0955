//! One expansion: check the item, erase its annotations, and hand it back with any errors.

use crate::bridge::{Request, Response, Shape, Token};
use crate::erase::erase;
use crate::error::{Code, Error};
use proc_macro2::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};

pub fn expand(request: &Request) -> Response {
    let numbering = Numbering::new(request);
    let tokens = numbering.import(&request.item);
    let Ok(mut item) = syn::parse2::<syn::Item>(tokens.clone()) else {
        let error =
            Code::Misplaced.at(numbering.spans[0], "this attribute must be on a function, struct, `impl` or `mod`");
        return Response { item: numbering.export(tokens), errors: vec![numbering.place(error)] };
    };
    let (name, arguments) = (Ident::new(request.attribute, numbering.spans[0]), numbering.import(&request.arguments));
    let annotated = quote_spanned!(name.span()=> #[::cap_macros::#name(#arguments)] #tokens);
    let (additions, errors) = check(annotated, &numbering);
    let output = erase(&mut item, &syn::parse_quote!(#name(#arguments)), additions, &|span| numbering.first(span));
    Response {
        item: numbering.export([item.into_token_stream(), output].into_iter().collect()),
        errors: errors.into_iter().map(|error| numbering.place(error)).collect(),
    }
}

#[cfg(feature = "verify")]
use crate::check::check;

#[cfg(not(feature = "verify"))]
fn check(_item: TokenStream, _numbering: &Numbering) -> (crate::erase::Additions, Vec<Error>) {
    Default::default()
}

/// Relates the checker's spans to the numbers of the compiler's tokens.
pub struct Numbering<'a> {
    #[cfg_attr(not(feature = "verify"), allow(dead_code))]
    pub request: &'a Request,
    /// One span for each number: the lines of a made-up file.
    pub spans: Vec<Span>,
    /// The numbers by line and column, for spans that were read from the item's source file.
    #[cfg(feature = "verify")]
    positions: std::collections::HashMap<(usize, usize), usize>,
    /// A span that is known to be in that file, which makes the question quick for others.
    #[cfg(feature = "verify")]
    inside: std::cell::Cell<Option<Span>>,
}

impl<'a> Numbering<'a> {
    fn new(request: &'a Request) -> Self {
        let lines: TokenStream = "x\n".repeat(request.origins.len()).parse().expect("names are tokens");
        Numbering {
            request,
            spans: lines.into_iter().map(|token| token.span()).collect(),
            #[cfg(feature = "verify")]
            positions: request.origins.iter().enumerate().map(|(number, at)| ((at.line, at.column), number)).collect(),
            #[cfg(feature = "verify")]
            inside: Default::default(),
        }
    }

    /// The number of the token where a span starts, if that is in this item.
    pub fn first(&self, span: Span) -> Option<usize> {
        if span.join(self.spans[0]).is_some() {
            return Some(span.start().line - 1);
        }
        #[cfg(feature = "verify")]
        if self.is_in_file(span) {
            let start = span.start();
            return self.positions.get(&(start.line, start.column)).copied();
        }
        None
    }

    #[cfg(feature = "verify")]
    fn is_in_file(&self, span: Span) -> bool {
        let is_inside = self.inside.get().is_some_and(|known| known.join(span).is_some())
            || span.byte_range() != (0..0) && crate::world::is_in_file(span, self.request.file.as_deref());
        if is_inside {
            self.inside.set(Some(span));
        }
        is_inside
    }

    fn last(&self, span: Span, first: usize) -> usize {
        let end = span.end();
        if span.join(self.spans[0]).is_some() {
            return end.line - 1;
        }
        let inside =
            self.request.origins[first..].iter().take_while(|at| (at.line, at.column) < (end.line, end.column));
        if first == 0 { 0 } else { first + inside.count().saturating_sub(1) }
    }

    fn place(&self, error: Error) -> (usize, usize, String) {
        let message = format!("[CAP{}] {}", error.code, error.message);
        match self.first(error.span) {
            Some(first) => (first, self.last(error.span, first), message),
            #[cfg(feature = "verify")]
            None => match crate::world::position(error.span) {
                Some(position) => (0, 0, format!("{message}\nnote: at {position}")),
                None => (0, 0, message),
            },
            #[cfg(not(feature = "verify"))]
            None => (0, 0, message),
        }
    }

    fn import(&self, tokens: &[Token]) -> TokenStream {
        let import = |Token(shape, number): &Token| {
            let mut span = self.spans[number.unwrap_or(0)];
            let mut token: TokenTree = match shape {
                Shape::Group(delimiter, inner, close) => {
                    span = span.join(self.spans[close.unwrap_or(0)]).unwrap_or(span);
                    let delimiter = DELIMITERS.iter().find(|pair| pair.0 == *delimiter).expect("all are listed").1;
                    Group::new(delimiter, self.import(inner)).into()
                }
                Shape::Ident(name) => name
                    .strip_prefix("r#")
                    .map_or_else(|| Ident::new(name, span), |raw| Ident::new_raw(raw, span))
                    .into(),
                Shape::Punct(character, proc_macro::Spacing::Joint) => Punct::new(*character, Spacing::Joint).into(),
                Shape::Punct(character, proc_macro::Spacing::Alone) => Punct::new(*character, Spacing::Alone).into(),
                Shape::Literal(text) => text.parse::<Literal>().expect("a literal parses as it prints").into(),
            };
            token.set_span(span);
            token
        };
        tokens.iter().map(import).collect()
    }

    fn export(&self, tokens: TokenStream) -> Vec<Token> {
        let export = |token: TokenTree| {
            let number = self.first(token.span());
            let shape = match token {
                TokenTree::Group(group) => {
                    let delimiter =
                        DELIMITERS.iter().find(|pair| pair.1 == group.delimiter()).expect("all are listed").0;
                    Shape::Group(delimiter, self.export(group.stream()), None)
                }
                TokenTree::Ident(ident) => Shape::Ident(ident.to_string()),
                TokenTree::Punct(punct) => match punct.spacing() {
                    Spacing::Joint => Shape::Punct(punct.as_char(), proc_macro::Spacing::Joint),
                    Spacing::Alone => Shape::Punct(punct.as_char(), proc_macro::Spacing::Alone),
                },
                TokenTree::Literal(literal) => Shape::Literal(literal.to_string()),
            };
            Token(shape, number)
        };
        tokens.into_iter().map(export).collect()
    }
}

const DELIMITERS: [(proc_macro::Delimiter, Delimiter); 4] = [
    (proc_macro::Delimiter::Parenthesis, Delimiter::Parenthesis),
    (proc_macro::Delimiter::Brace, Delimiter::Brace),
    (proc_macro::Delimiter::Bracket, Delimiter::Bracket),
    (proc_macro::Delimiter::None, Delimiter::None),
];
