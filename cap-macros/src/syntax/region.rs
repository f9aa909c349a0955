//! The clauses of `#[region(..)]`.

use proc_macro2::TokenStream;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Expr, Ident, Token, Type};

mod keyword {
    syn::custom_keyword!(action);
    syn::custom_keyword!(by);
    syn::custom_keyword!(when);
    syn::custom_keyword!(lends);
    syn::custom_keyword!(no_wrap);
}

#[derive(Default)]
pub struct Region {
    pub guards: Vec<GuardClause>,
    /// The name, type and first value of each ghost field. With no first value, a contribution starts empty, and
    /// any other field as the `#[given]` variable of its name.
    pub ghosts: Vec<(Ident, Type, Option<Expr>)>,
    /// The ghost fields that are totals of contributions.
    pub contributions: Vec<Ident>,
    pub invariants: Vec<Expr>,
    pub actions: Vec<Action>,
    pub no_wrap: Vec<Ident>,
    /// All of the clauses.
    pub tokens: TokenStream,
}

pub struct GuardClause {
    pub name: Ident,
    pub shape: GuardShape,
    pub lends: Vec<Expr>,
}

pub enum GuardShape {
    Unique,
    Indexed(Vec<Type>),
    Share,
    Count,
}

pub struct Action {
    pub name: Ident,
    pub params: Vec<(Ident, Type)>,
    pub by: Vec<Expr>,
    pub when: Option<Expr>,
    pub assignments: Vec<Expr>,
    pub is_internal: bool,
}

impl Region {
    pub fn guard(&self, name: &str) -> Option<&GuardClause> {
        self.guards.iter().find(|guard| guard.name == name)
    }
}

impl GuardClause {
    /// Whether a share keeps the whole region alive.
    pub fn lends_self(&self) -> bool {
        self.lends.iter().any(|place| super::text(place) == "*self")
    }
}

impl Parse for Region {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut region = Region { tokens: input.fork().parse()?, ..Region::default() };
        while !input.is_empty() {
            let clause: Ident = input.parse()?;
            match clause.to_string().as_str() {
                "guard" => region.guards.push(input.parse()?),
                word @ ("ghost" | "contribution") => {
                    let (name, ty) = typed_name(input)?;
                    let start = input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
                    if word == "contribution" {
                        region.contributions.push(name.clone());
                    }
                    region.ghosts.push((name, ty, start));
                }
                "internal" => {
                    input.parse::<keyword::action>()?;
                    region.actions.push(Action { is_internal: true, ..input.parse()? });
                }
                "invariant" => region.invariants.push(input.parse()?),
                "action" => region.actions.push(input.parse()?),
                "assume" => {
                    input.parse::<keyword::no_wrap>()?;
                    let field;
                    syn::parenthesized!(field in input);
                    region.no_wrap.push(field.parse()?);
                }
                _ => {
                    return Err(syn::Error::new(
                        clause.span(),
                        "expected `guard`, `ghost`, `contribution`, `invariant`, `action` or `assume`",
                    ));
                }
            }
            if input.peek(Token![;]) || !(clause == "action" || clause == "internal" || input.is_empty()) {
                input.parse::<Token![;]>()?;
            }
        }
        Ok(region)
    }
}

impl Parse for GuardClause {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut guard = GuardClause { name: input.parse()?, shape: GuardShape::Unique, lends: Vec::new() };
        if input.peek(syn::token::Paren) {
            let index;
            syn::parenthesized!(index in input);
            guard.shape = GuardShape::Indexed(
                Punctuated::<_, Token![,]>::parse_separated_nonempty(&index)?.into_iter().collect(),
            );
        } else if input.parse::<Option<Token![:]>>()?.is_some() {
            let kind: Ident = input.parse()?;
            guard.shape = match kind.to_string().as_str() {
                "share" => GuardShape::Share,
                "count" => GuardShape::Count,
                _ => return Err(syn::Error::new(kind.span(), "expected `share` or `count`")),
            };
        }
        while let Some(comma) = input.parse::<Option<Token![,]>>()? {
            if !matches!(guard.shape, GuardShape::Count | GuardShape::Share) {
                return Err(syn::Error::new(comma.span, "only a `count` or `share` guard lends"));
            }
            if guard.lends.is_empty() || input.peek(keyword::lends) {
                input.parse::<keyword::lends>()?;
            }
            guard.lends.push(input.parse()?);
        }
        Ok(guard)
    }
}

impl Parse for Action {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut action = Action {
            name: input.parse()?,
            params: Vec::new(),
            by: Vec::new(),
            when: None,
            assignments: Vec::new(),
            is_internal: false,
        };
        if input.peek(syn::token::Paren) {
            let params;
            syn::parenthesized!(params in input);
            action.params = params.parse_terminated(typed_name, Token![,])?.into_iter().collect();
        }
        if input.parse::<Option<keyword::by>>()?.is_some() {
            action.by.push(Expr::parse_without_eager_brace(input)?);
            while input.parse::<Option<Token![,]>>()?.is_some() {
                action.by.push(Expr::parse_without_eager_brace(input)?);
            }
        }
        if input.parse::<Option<keyword::when>>()?.is_some() {
            action.when = Some(Expr::parse_without_eager_brace(input)?);
        }
        let body;
        syn::braced!(body in input);
        action.assignments = body.parse_terminated(Expr::parse, Token![;])?.into_iter().collect();
        Ok(action)
    }
}

fn typed_name(input: ParseStream) -> syn::Result<(Ident, Type)> {
    let name = input.parse()?;
    input.parse::<Token![:]>()?;
    Ok((name, input.parse()?))
}
