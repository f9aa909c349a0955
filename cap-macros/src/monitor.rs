//! `#[monitored]`: code that checks, while the program runs, that each write to a region is one of its actions.
//!
//! A monitor sees one field's value before and after a write. What an action says of anything else counts as true.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{BinOp, Expr, Ident, Token};

const CLAUSES: [&str; 5] = ["guard", "ghost", "invariant", "action", "assume"];
const ORDERS: [&str; 5] = ["Relaxed", "Release", "Acquire", "AcqRel", "SeqCst"];
#[rustfmt::skip]
const UPDATES: [&str; 11] = [
    "compare_exchange", "compare_exchange_weak", "fetch_add", "fetch_sub", "fetch_and", "fetch_nand", "fetch_or",
    "fetch_xor", "fetch_min", "fetch_max", "fetch_update",
];

/// Code for an `i128`, and whether it stands for a truth value.
#[derive(Clone)]
struct Value(TokenStream, bool);

/// The value of each name that the monitor knows.
type Known = Vec<(Ident, Value)>;

/// A hidden method of the region, which wraps one of its atomics.
pub fn of_region(item: &syn::ItemStruct, clauses: TokenStream) -> TokenStream {
    let (actions, name, (generics, arguments, bounds)) =
        (actions(clauses), &item.ident, item.generics.split_for_impl());
    let arms = item.fields.iter().filter_map(|field| {
        let syn::Type::Path(ty) = &field.ty else { return None };
        let (field, ty) = (field.ident.as_ref()?, ty.path.segments.last()?.ident.to_string());
        let cases = actions.iter().filter_map(|(when, body)| allows(field, ty == "AtomicBool", when, body));
        Some(quote!(::core::stringify!(#field) => |before: i128, after: i128| false #(|| #cases)*,))
    });
    quote! {
        #[allow(unused, clippy::all, clippy::pedantic, clippy::restriction)]
        impl #generics #name #arguments #bounds {
            pub(crate) fn __monitored<'atomic, __Atomic>(&self, field: &'static str, atomic: &'atomic __Atomic) -> ::cap_runtime::monitor::Monitored<'atomic, __Atomic> {
                let allows: fn(i128, i128) -> bool = match field { #(#arms)* _ => |_, _| false };
                ::cap_runtime::monitor::Monitored { region: ::core::stringify!(#name), field, atomic, allows }
            }
        }
    }
}

/// Sends a write to an atomic field through its region's monitor.
pub fn redirect(call: &mut syn::ExprMethodCall) {
    let is_order = |last: &syn::PathSegment| {
        ORDERS.iter().any(|order| last.ident == order) || last.ident.to_string().to_lowercase().contains("order")
    };
    // Other types have methods of these two names.
    let is_plain_write = (call.method == "store" || call.method == "swap")
        && matches!(call.args.last(), Some(Expr::Path(order)) if order.path.segments.last().is_some_and(is_order));
    if let Expr::Field(syn::ExprField { base, member, .. }) = &*call.receiver
        && (is_plain_write || UPDATES.iter().any(|name| call.method == name))
    {
        *call.receiver = syn::parse_quote!(match &(#base) { __region => __region.__monitored(::core::stringify!(#member), &__region.#member) });
        *call.receiver = Expr::Paren(syn::ExprParen {
            attrs: Vec::new(),
            paren_token: Default::default(),
            expr: call.receiver.clone(),
        });
    }
}

/// The condition and the assignments of each action.
fn actions(clauses: TokenStream) -> Vec<(Option<Expr>, Vec<Expr>)> {
    let is_word = |token: &TokenTree, word: &str| matches!(token, TokenTree::Ident(name) if name == word);
    let is_block =
        |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    let is_end = |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ';');
    let tokens: Vec<_> = clauses.into_iter().collect();
    let goes_on = |last: &TokenTree, next: &TokenTree| {
        !((is_end(last) || is_block(last)) && CLAUSES.iter().any(|word| is_word(next, word)))
    };
    let action = |clause: &[TokenTree]| {
        let end = clause.iter().rposition(is_block).filter(|_| is_word(&clause[0], "action"))?;
        let when = clause.iter().position(|token| is_word(token, "when"));
        let when = when.and_then(|start| syn::parse2(clause.get(start + 1..end)?.iter().cloned().collect()).ok());
        let TokenTree::Group(body) = &clause[end] else { return None };
        let body = syn::parse::Parser::parse2(Punctuated::<Expr, Token![;]>::parse_terminated, body.stream()).ok()?;
        Some((when, body.into_iter().collect()))
    };
    tokens.chunk_by(goes_on).filter_map(action).collect()
}

/// The condition on `before` and `after` under which a write to the field may be this action.
fn allows(field: &Ident, is_bool: bool, when: &Option<Expr>, assignments: &[Expr]) -> Option<TokenStream> {
    let before = Value(quote!(before), is_bool);
    let (mut known, mut value, mut is_assigned) = (vec![(field.clone(), before.clone())], Some(before), false);
    for assignment in assignments {
        let (target, op, source) = match assignment {
            Expr::Assign(plain) => (&plain.left, None, &plain.right),
            Expr::Binary(compound) => (&compound.left, Some(compound.op), &compound.right),
            _ => continue,
        };
        if name(target) != Some(field) {
            continue;
        }
        let now: Known = value.iter().map(|value| (field.clone(), value.clone())).collect();
        value = match (op, evaluate(source, &now)) {
            (None, None) if !is_assigned && name(source).is_some() => {
                // The name can be nothing but what was written.
                known.extend(name(source).map(|source| (source.clone(), Value(quote!(after), is_bool))));
                None
            }
            (None, operand) => operand,
            (Some(op), operand) => value.zip(operand).and_then(|(value, operand)| operate(op, value, operand)),
        };
        is_assigned = true;
    }
    let conditions = when
        .iter()
        .flat_map(conjuncts)
        .filter_map(|part| evaluate(part, &known))
        .map(|Value(holds, _)| quote!(#holds != 0));
    let written = value.map(|Value(value, _)| quote!(after == #value));
    let conditions = conditions.chain(written);
    is_assigned.then(|| quote!((true #(&& #conditions)*)))
}

fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match condition {
        Expr::Binary(syn::ExprBinary { op: BinOp::And(_), left, right, .. }) => {
            [conjuncts(left), conjuncts(right)].concat()
        }
        other => vec![other],
    }
}

/// The name of a field, with or without `self.`.
fn name(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) => path.path.get_ident(),
        Expr::Field(syn::ExprField { base, member: syn::Member::Named(field), .. }) if name(base)? == "self" => {
            Some(field)
        }
        _ => None,
    }
}

fn evaluate(expr: &Expr, known: &Known) -> Option<Value> {
    if let Some((_, value)) = known.iter().find(|(other, _)| Some(other) == name(expr)) {
        return Some(value.clone());
    }
    match expr {
        Expr::Paren(inner) => evaluate(&inner.expr, known),
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(truth), .. }) => Some(Value(quote!((#truth as i128)), true)),
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) => {
            number.base10_parse::<i128>().ok().map(|number| Value(quote!(#number), false))
        }
        Expr::Path(path) if path.path.segments.last()?.ident.to_string().starts_with(char::is_uppercase) => {
            Some(Value(quote!((#path as i128)), false))
        }
        Expr::Cast(cast) => evaluate(&cast.expr, known).map(|Value(value, _)| Value(value, false)),
        Expr::Unary(unary) => match (unary.op, evaluate(&unary.expr, known)?) {
            (syn::UnOp::Not(_), Value(truth, true)) => Some(Value(quote!((1 - #truth)), true)),
            (syn::UnOp::Neg(_), Value(number, _)) => Some(Value(quote!(#number.wrapping_neg()), false)),
            _ => None,
        },
        Expr::Binary(binary) => operate(binary.op, evaluate(&binary.left, known)?, evaluate(&binary.right, known)?),
        _ => None,
    }
}

fn operate(op: BinOp, Value(left, is_bool): Value, Value(right, _): Value) -> Option<Value> {
    use BinOp::*;
    Some(match op {
        Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_) => Value(quote!(((#left #op #right) as i128)), true),
        And(_) | BitAnd(_) | BitAndAssign(_) => Value(quote!((#left & #right)), is_bool),
        Or(_) | BitOr(_) | BitOrAssign(_) => Value(quote!((#left | #right)), is_bool),
        BitXor(_) | BitXorAssign(_) => Value(quote!((#left ^ #right)), is_bool),
        Add(_) | AddAssign(_) => Value(quote!(#left.wrapping_add(#right)), false),
        Sub(_) | SubAssign(_) => Value(quote!(#left.wrapping_sub(#right)), false),
        Mul(_) | MulAssign(_) => Value(quote!(#left.wrapping_mul(#right)), false),
        _ => return None,
    })
}
