//! Prints expressions, assertions and guards.

use super::{binders, joined, name, only_if, predicate_name, region_name};
use crate::lang::{Amount, Assertion, Atom, Expr, Guard, Ownership, Quantifier, Time, UnaryOp};
use crate::text::words::{Level, OPERATORS, levels};

pub fn expr(expr: &Expr) -> String {
    expr_at(expr, Level::Implication)
}

pub fn exprs(exprs: &[Expr]) -> String {
    joined(exprs, ", ", expr)
}

/// An expression that no neighbouring token can tear apart.
pub fn enclosed(value: &Expr) -> String {
    parenthesised(!matches!(value, Expr::Var(_)), expr(value))
}

pub fn parenthesised(needed: bool, text: String) -> String {
    if needed { format!("({text})") } else { text }
}

fn expr_at(value: &Expr, loosest: Level) -> String {
    match value {
        Expr::Int(value) => value.to_string(),
        Expr::Bool(value) => value.to_string(),
        Expr::Permission { full } => format!("{}p", u8::from(*full)),
        Expr::Fraction(numerator, 1) => format!("{numerator}f"),
        Expr::Fraction(numerator, denominator) => format!("{numerator}/{denominator}f"),
        Expr::Var(variable) => name(variable),
        Expr::Unary(UnaryOp::Not, operand) => {
            parenthesised(loosest > Level::Comparison, format!("!{}", enclosed(operand)))
        }
        Expr::Unary(UnaryOp::Neg, operand) => format!("-{}", enclosed(operand)),
        Expr::Unary(UnaryOp::Complement, operand) => format!("~{}", enclosed(operand)),
        Expr::Binary(op, left, right) => {
            let (own, left_level, right_level) = levels(*op);
            let text = OPERATORS.iter().find(|(_, listed)| listed == op).map_or("?", |(text, _)| text);
            parenthesised(
                own < loosest,
                format!("{} {text} {}", expr_at(left, left_level), expr_at(right, right_level)),
            )
        }
        Expr::If(condition, then, otherwise) => {
            format!("(if {} then {} else {})", expr(condition), expr(then), expr(otherwise))
        }
        Expr::Quantified(_, vars, body) if vars.is_empty() => expr_at(body, loosest),
        Expr::Quantified(Quantifier::Forall, vars, body) => format!("(forall {}. {})", binders(vars), expr(body)),
        Expr::Quantified(Quantifier::Exists, vars, body) => format!("(some {}. {})", binders(vars), expr(body)),
        Expr::Apply(function, args) => format!("apply {}({})", name(function), exprs(args)),
        Expr::Field(read) => {
            let time = only_if(read.time == Time::Old, "old ");
            format!("{time}{}({}).{}", region_name(&read.region), expr(&read.id), name(&read.field))
        }
    }
}

/// How tightly a connective binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Connective {
    /// A conditional or `exists`, which reaches as far right as it can.
    Open,
    Or,
    Star,
    None,
}

pub fn assertion(assertion: &Assertion) -> String {
    assertion_at(assertion, Connective::Open)
}

fn assertion_at(whole: &Assertion, loosest: Connective) -> String {
    let (own, text) = match whole {
        Assertion::Atom(inner, _) => (Connective::None, atom(inner)),
        Assertion::Star(parts) => match &parts[..] {
            [] => (Connective::None, "emp".into()),
            [only] => return assertion_at(only, loosest),
            _ => (Connective::Star, joined(parts, " &*& ", |part| assertion_at(part, Connective::None))),
        },
        Assertion::Or(left, right) => {
            let (left, right) = (assertion_at(left, Connective::Or), assertion_at(right, Connective::Star));
            (Connective::Or, format!("{left} \\/ {right}"))
        }
        Assertion::If(condition, then, otherwise) => {
            let then = assertion_at(then, Connective::Or);
            (Connective::Open, format!("{} ? {then} : {}", expr(condition), assertion(otherwise)))
        }
        Assertion::Exists(vars, body) if vars.is_empty() => return assertion_at(body, loosest),
        Assertion::Exists(vars, body) => (Connective::Open, format!("exists {}. {}", binders(vars), assertion(body))),
        Assertion::Borrowed(body) => (Connective::None, format!("borrowed({})", assertion(body))),
    };
    parenthesised(own < loosest, text)
}

fn atom(atom: &Atom) -> String {
    match atom {
        Atom::Pure(condition) => expr(condition),
        Atom::Definition(condition) => format!("defined({})", expr(condition)),
        Atom::Cell { address, value, ownership } => {
            let holding = match ownership {
                Ownership::Own => String::new(),
                Ownership::Frozen { scope: None } => " frozen".into(),
                Ownership::Frozen { scope: Some(scope) } => format!(" frozen in {}", enclosed(scope)),
                Ownership::Content => " content".into(),
            };
            format!("{} |-> {}{holding}", expr(address), expr_at(value, Level::Bits))
        }
        Atom::Block { address, length } => format!("{} |-> #cells({})", expr(address), expr(length)),
        Atom::Region { region, id, args, state } => {
            let args = joined(args, "", |arg| format!(", {}", expr(arg)));
            format!("{}({}{args}; {})", region_name(region), expr(id), state.as_deref().map_or("..".into(), exprs))
        }
        Atom::Guard { id, guard: held } => format!("{}@{}", enclosed(id), guard(held)),
        Atom::Predicate { name, args } => format!("{}({})", predicate_name(name), exprs(args)),
        Atom::Family { predicate, collection } => format!("each {}({})", predicate_name(predicate), expr(collection)),
        Atom::Thread { handle, function, args } => format!("{} runs {}({})", expr(handle), name(function), exprs(args)),
        Atom::Dormant(dormant) => format!(
            "dormant {}({})[{}]{}",
            region_name(&dormant.region),
            exprs(&dormant.args),
            exprs(&dormant.cells),
            only_if(!dormant.spare.is_empty(), format!(" spare ({})", guards(&dormant.spare))),
        ),
    }
}

pub fn guards(guards: &[Guard]) -> String {
    joined(guards, " * ", guard)
}

fn guard(guard: &Guard) -> String {
    let amount = match &guard.amount {
        Amount::Unique => String::new(),
        Amount::Permission(permission) => format!("[{}]", expr(permission)),
        Amount::Fraction(fraction) => format!("<{}>", expr_at(fraction, Level::Bits)),
        Amount::View { monoid, share, value } => {
            format!("<{}> of {}({})", expr_at(share, Level::Bits), super::monoid_name(*monoid), expr(value))
        }
        Amount::Index(index) => format!("({})", expr(index)),
        Amount::Indices(index, condition) => format!("{{{} | {}}}", name(index), expr(condition)),
        Amount::Count(count) => format!("|{}|", expr(count)),
    };
    name(&guard.name) + &amount
}
