//! Expressions over numbered locals. A truth value is 0 or 1.

use super::Stop;
use cap_core::lang::{Assertion, Atom, BinaryOp, Builtin, Expr, Name, UnaryOp};
use std::collections::BTreeSet;

/// The number of a local.
pub type Slot = usize;

pub enum Term {
    Constant(i128),
    Local(Slot),
    Binary(BinaryOp, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// Something that only a proof can speak of.
    Unknown,
}

impl Term {
    /// `locals` names each slot. `None` is a slot that no name reaches.
    pub fn of(expr: &Expr, locals: &[Option<&Name>]) -> Term {
        let of = |expr| Term::of(expr, locals);
        match expr {
            Expr::Int(value) => Term::Constant(*value),
            Expr::Bool(value) => Term::Constant(i128::from(*value)),
            Expr::Var(name) => locals.iter().rposition(|local| *local == Some(name)).map_or(Term::Unknown, Term::Local),
            Expr::Unary(UnaryOp::Not, operand) => Term::binary(BinaryOp::Eq, Term::Constant(0), of(operand)),
            Expr::Unary(UnaryOp::Neg, operand) => Term::binary(BinaryOp::Sub, Term::Constant(0), of(operand)),
            Expr::Binary(op, left, right) => Term::binary(*op, of(left), of(right)),
            Expr::If(condition, then, otherwise) => Term::If(Box::new([of(condition), of(then), of(otherwise)])),
            Expr::Unary(UnaryOp::Complement, _)
            | Expr::Permission { .. }
            | Expr::Fraction(..)
            | Expr::Quantified(..)
            | Expr::Apply(..)
            | Expr::Field(_) => Term::Unknown,
        }
    }

    /// What a store writes. A collection goes only into a ghost cell, which no code reads, so any integer will do.
    pub fn stored(expr: &Expr, locals: &[Option<&Name>]) -> Term {
        match expr {
            Expr::Apply(name, _) if Builtin::named(name).and_then(Builtin::makes).is_some() => Term::Constant(0),
            _ => Term::of(expr, locals),
        }
    }

    /// A term that is false only if the assertion is.
    pub fn of_assertion(assertion: &Assertion, locals: &[Option<&Name>]) -> Term {
        let of = |assertion| Term::of_assertion(assertion, locals);
        match assertion {
            Assertion::Atom(Atom::Pure(condition), _) => Term::of(condition, locals),
            Assertion::Atom(..) => Term::Unknown,
            Assertion::Star(parts) => {
                parts.iter().map(of).fold(Term::Constant(1), |all, part| Term::binary(BinaryOp::And, all, part))
            }
            Assertion::Or(left, right) => Term::binary(BinaryOp::Or, of(left), of(right)),
            Assertion::If(condition, then, otherwise) => {
                Term::If(Box::new([Term::of(condition, locals), of(then), of(otherwise)]))
            }
            Assertion::Exists(vars, body) => {
                let visible = locals.iter().map(|local| local.filter(|name| vars.iter().all(|var| var.name != **name)));
                Term::of_assertion(body, &visible.collect::<Vec<_>>())
            }
            Assertion::Borrowed(body) => of(body),
        }
    }

    fn binary(op: BinaryOp, left: Term, right: Term) -> Term {
        Term::Binary(op, Box::new([left, right]))
    }

    /// `None` if it is unknown or does not fit.
    pub fn value(&self, locals: &[i128]) -> Option<i128> {
        match self {
            Term::Constant(value) => Some(*value),
            Term::Local(slot) => Some(locals[*slot]),
            Term::Binary(op, parts) => match (op, parts[0].value(locals), parts[1].value(locals)) {
                (BinaryOp::And, Some(0), _) | (BinaryOp::And, _, Some(0)) => Some(0),
                (_, left, right) => apply(*op, left?, right?),
            },
            Term::If(parts) => parts[if parts[0].value(locals)? != 0 { 1 } else { 2 }].value(locals),
            Term::Unknown => None,
        }
    }

    pub fn known(&self, locals: &[i128]) -> Result<i128, Stop> {
        self.value(locals).ok_or_else(|| Stop::unsupported("an expression has no value at run time"))
    }

    pub fn add_locals_to(&self, slots: &mut BTreeSet<Slot>) {
        match self {
            Term::Constant(_) | Term::Unknown => {}
            Term::Local(slot) => slots.extend([slot]),
            Term::Binary(_, parts) => parts.iter().for_each(|part| part.add_locals_to(slots)),
            Term::If(parts) => parts.iter().for_each(|part| part.add_locals_to(slots)),
        }
    }
}

fn apply(op: BinaryOp, left: i128, right: i128) -> Option<i128> {
    let truth = |value| Some(i128::from(value));
    match op {
        BinaryOp::Add => left.checked_add(right),
        BinaryOp::Sub => left.checked_sub(right),
        BinaryOp::Mul => left.checked_mul(right),
        BinaryOp::Div => left.checked_div_euclid(right),
        BinaryOp::Mod => left.checked_rem_euclid(right),
        BinaryOp::BitAnd | BinaryOp::And => Some(left & right),
        BinaryOp::BitOr | BinaryOp::Or => Some(left | right),
        BinaryOp::BitXor => Some(left ^ right),
        BinaryOp::Eq => truth(left == right),
        BinaryOp::Ne => truth(left != right),
        BinaryOp::Lt => truth(left < right),
        BinaryOp::Le | BinaryOp::Implies => truth(left <= right),
        BinaryOp::Gt => truth(left > right),
        BinaryOp::Ge => truth(left >= right),
        BinaryOp::Compose | BinaryOp::Compatible => None,
    }
}
