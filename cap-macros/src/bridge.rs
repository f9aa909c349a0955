//! Carries tokens between rustc and the checker's thread.
//!
//! rustc's tokens die with each expansion and cannot leave its thread. The checker wants a deep stack and
//! syntax trees that last for the whole compilation, so it works on copies, numbered to find their spans again.

use crate::error::Code;
use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock, mpsc};

const STACK_BYTES: usize = 1 << 29;
const MOST_NESTING: usize = 200;

/// A token and the number of the compiler's token that gives it its span.
pub struct Token(pub Shape, pub Option<usize>);

pub enum Shape {
    /// With the number of its closing delimiter.
    Group(Delimiter, Vec<Token>, Option<usize>),
    Ident(String),
    Punct(char, Spacing),
    Literal(String),
}

/// Where a numbered token is written. Lines count from 1 and columns from 0.
#[cfg_attr(not(feature = "verify"), allow(dead_code))]
pub struct Origin {
    pub line: usize,
    pub column: usize,
    /// Tells apart equal names that come from different macro expansions.
    pub hygiene: String,
}

/// One use of an attribute. Token 0 is the attribute itself.
pub struct Request {
    pub attribute: &'static str,
    pub arguments: Vec<Token>,
    pub item: Vec<Token>,
    pub origins: Vec<Origin>,
    #[cfg_attr(not(feature = "verify"), allow(dead_code))]
    pub file: Option<PathBuf>,
}

pub struct Response {
    pub item: Vec<Token>,
    /// Each message with its first and last token.
    pub errors: Vec<(usize, usize, String)>,
}

pub fn run(attribute: &'static str, arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut table = Table { spans: vec![Span::call_site()], dollar_crate: Vec::new() };
    let (Some(arguments), Some(copy)) = (table.export(arguments, 0), table.export(item.clone(), 0)) else {
        let message = format!("[CAP{}] this item nests more than {MOST_NESTING} brackets", Code::TooLarge as u16);
        return [refuse(&message), item].into_iter().collect();
    };
    let origins = table.spans.iter().map(origin).collect();
    let request = Request { attribute, arguments, item: copy, origins, file: Span::call_site().local_file() };
    #[cfg(feature = "verify")]
    let response = crate::cache::expansions::through(request.into(), ask_checker);
    #[cfg(not(feature = "verify"))]
    let response = ask_checker(request.into());
    match response {
        Ok(Response { item, errors }) => {
            let errors = errors.iter().map(|(first, last, text)| error(table.spans[*first], table.spans[*last], text));
            errors.chain([table.import(item)]).collect()
        }
        Err(cause) => {
            let message = format!("[CAP{}] the checker hit a bug of its own: {cause}", Code::Bug as u16);
            [refuse(&message), item].into_iter().collect()
        }
    }
}

/// An error at the macro that is being expanded.
pub fn refuse(message: &str) -> TokenStream {
    error(Span::call_site(), Span::call_site(), message)
}

fn error(first: Span, last: Span, message: &str) -> TokenStream {
    let body = Group::new(Delimiter::Brace, TokenTree::from(Literal::string(message)).into());
    let tokens: [(TokenTree, Span); 3] = [
        (Ident::new("compile_error", first).into(), first),
        (Punct::new('!', Spacing::Alone).into(), first),
        (body.into(), last),
    ];
    tokens.into_iter().map(|(token, span)| spanned(token, span)).collect()
}

fn spanned(mut token: TokenTree, span: Span) -> TokenTree {
    token.set_span(span);
    token
}

fn origin(span: &Span) -> Origin {
    // Stable Rust shows a span's syntax context only in its debug form, `#3 bytes(10..12)`.
    let hygiene = format!("{span:?}").split(' ').next().unwrap_or_default().to_string();
    Origin { line: span.line(), column: span.column().saturating_sub(1), hygiene }
}

fn ask_checker(request: Arc<Request>) -> Result<Response, String> {
    type Job = (Arc<Request>, mpsc::Sender<Result<Response, String>>);
    static CHECKER: OnceLock<std::io::Result<mpsc::Sender<Job>>> = OnceLock::new();
    let checker = CHECKER.get_or_init(|| {
        proc_macro2::fallback::force();
        let (sender, jobs) = mpsc::channel::<Job>();
        std::thread::Builder::new().name("cap".into()).stack_size(STACK_BYTES).spawn(move || {
            for (request, reply) in jobs {
                let outcome = catch_unwind(AssertUnwindSafe(|| crate::expand::expand(&request))).map_err(|cause| {
                    let text = cause.downcast_ref::<&str>().map(|text| text.to_string());
                    text.or(cause.downcast_ref::<String>().cloned()).unwrap_or_default()
                });
                // Nobody is left to tell if rustc has stopped waiting.
                let _ = reply.send(outcome);
            }
        })?;
        Ok(sender)
    });
    let (reply, answer) = mpsc::channel();
    checker.as_ref().map_err(|error| error.to_string())?.send((request, reply)).map_err(|error| error.to_string())?;
    answer.recv().map_err(|error| error.to_string())?
}

struct Table {
    spans: Vec<Span>,
    /// `$crate` cannot be spelled, so it travels as `crate` and is put back by number.
    dollar_crate: Vec<(usize, Ident)>,
}

impl Table {
    fn number(&mut self, span: Span) -> usize {
        self.spans.push(span);
        self.spans.len() - 1
    }

    fn export(&mut self, tokens: TokenStream, depth: usize) -> Option<Vec<Token>> {
        if depth > MOST_NESTING {
            return None;
        }
        let mut copies = Vec::new();
        for token in tokens {
            let number = self.number(token.span());
            let shape = match token {
                TokenTree::Group(group) => {
                    let inner = self.export(group.stream(), depth + 1)?;
                    Shape::Group(group.delimiter(), inner, Some(self.number(group.span_close())))
                }
                TokenTree::Ident(ident) if ident.to_string() == "$crate" => {
                    self.dollar_crate.push((number, ident));
                    Shape::Ident("crate".into())
                }
                TokenTree::Ident(ident) => Shape::Ident(ident.to_string()),
                TokenTree::Punct(punct) => Shape::Punct(punct.as_char(), punct.spacing()),
                TokenTree::Literal(literal) => Shape::Literal(literal.to_string()),
            };
            copies.push(Token(shape, Some(number)));
        }
        Some(copies)
    }

    fn import(&self, tokens: Vec<Token>) -> TokenStream {
        let import = |Token(shape, number)| {
            let span = number.map_or_else(Span::call_site, |number| self.spans[number]);
            let token: TokenTree = match shape {
                Shape::Group(delimiter, inner, _) => Group::new(delimiter, self.import(inner)).into(),
                Shape::Ident(name) => match self.dollar_crate.iter().find(|(at, _)| Some(*at) == number) {
                    Some((_, original)) if name == "crate" => original.clone().into(),
                    _ => name
                        .strip_prefix("r#")
                        .map_or_else(|| Ident::new(&name, span), |raw| Ident::new_raw(raw, span))
                        .into(),
                },
                Shape::Punct(character, spacing) => Punct::new(character, spacing).into(),
                Shape::Literal(text) => text.parse::<Literal>().expect("a literal parses as it prints").into(),
            };
            spanned(token, span)
        };
        tokens.into_iter().map(import).collect()
    }
}
