//! Builds core expressions, folding constants as it goes, with Rust's meaning of the integer operators.

use crate::types::{Int, Scalar, Ty};
use cap_core::lang::{BinaryOp, Expr, Sort, UnaryOp};

pub const ZERO: Expr = Expr::Int(0);
pub const TRUE: Expr = Expr::Bool(true);
pub const FALSE: Expr = Expr::Bool(false);

pub fn number(value: usize) -> Expr {
    Expr::Int(value as i128)
}

/// The value of a const argument.
pub fn parameter(argument: &Ty) -> Option<Expr> {
    match argument {
        Ty::Constant(value) => Some(Expr::Int(*value)),
        Ty::Param(name) => Some(Expr::Apply(format!("const {name}"), Vec::new())),
        _ => None,
    }
}

pub fn binary(op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
    use BinaryOp::*;
    let folded = match (op, left, right) {
        (_, &Expr::Int(left), &Expr::Int(right)) => fold(op, left, right),
        (Eq, Expr::Bool(left), Expr::Bool(right)) => Some(Expr::Bool(left == right)),
        (Add | Sub, other, Expr::Int(0)) | (Add, Expr::Int(0), other) => Some(other.clone()),
        (Add, Expr::Binary(Add, base, first), Expr::Int(_)) if matches!(**first, Expr::Int(_)) => {
            match binary(Add, first, right) {
                sum @ Expr::Int(_) => Some(binary(Add, base, &sum)),
                _ => None,
            }
        }
        (And | Eq, Expr::Bool(true), other) | (And | Eq, other, Expr::Bool(true)) => Some(other.clone()),
        (Or, Expr::Bool(false), other) | (Or, other, Expr::Bool(false)) => Some(other.clone()),
        (And, Expr::Bool(false), _) | (And, _, Expr::Bool(false)) => Some(FALSE),
        (Or, Expr::Bool(true), _) | (Or, _, Expr::Bool(true)) => Some(TRUE),
        (Eq, left, right) if left == right => Some(TRUE),
        _ => None,
    };
    folded.unwrap_or_else(|| Expr::binary(op, left.clone(), right.clone()))
}

fn fold(op: BinaryOp, left: i128, right: i128) -> Option<Expr> {
    use BinaryOp::*;
    Some(match op {
        Add => Expr::Int(left.checked_add(right)?),
        Sub => Expr::Int(left.checked_sub(right)?),
        Mul => Expr::Int(left.checked_mul(right)?),
        Div => Expr::Int(left.checked_div_euclid(right)?),
        Mod => Expr::Int(left.checked_rem_euclid(right)?),
        BitAnd => Expr::Int(left & right),
        BitOr => Expr::Int(left | right),
        BitXor => Expr::Int(left ^ right),
        Eq => Expr::Bool(left == right),
        Ne => Expr::Bool(left != right),
        Lt => Expr::Bool(left < right),
        Le => Expr::Bool(left <= right),
        Gt => Expr::Bool(left > right),
        Ge => Expr::Bool(left >= right),
        And | Or | Implies | Compose | Compatible => return None,
    })
}

macro_rules! operators {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(left: &Expr, right: &Expr) -> Expr {
            binary(BinaryOp::$op, left, right)
        }
    )*};
}

operators!(add Add, subtract Sub, equal Eq, at_most Le, less Lt, and And, or Or);

pub fn offset(address: &Expr, cells: usize) -> Expr {
    add(address, &number(cells))
}

pub fn not(condition: &Expr) -> Expr {
    match condition {
        Expr::Bool(truth) => Expr::Bool(!truth),
        Expr::Unary(UnaryOp::Not, inner) => (**inner).clone(),
        _ => Expr::unary(UnaryOp::Not, condition.clone()),
    }
}

pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    conditions.into_iter().fold(TRUE, |so_far, next| and(&so_far, &next))
}

pub fn choose(condition: &Expr, then: &Expr, otherwise: &Expr) -> Expr {
    match (condition, then, otherwise) {
        (Expr::Bool(truth), ..) => if *truth { then } else { otherwise }.clone(),
        (_, _, Expr::Bool(true)) => or(&not(condition), then),
        _ => Expr::choose(condition.clone(), then.clone(), otherwise.clone()),
    }
}

/// Visits an expression and all its parts, each with the condition under which it matters.
pub fn each_part(expr: &Expr, when: &Expr, visit: &mut dyn FnMut(&Expr, &Expr)) {
    visit(expr, when);
    let parts = match expr {
        Expr::Int(_) | Expr::Bool(_) | Expr::Permission { .. } | Expr::Fraction(..) | Expr::Var(_) => Vec::new(),
        Expr::Unary(_, inner) | Expr::Quantified(_, _, inner) => vec![(&**inner, TRUE)],
        Expr::Binary(BinaryOp::And, left, right) => vec![(&**left, TRUE), (right, (**left).clone())],
        Expr::Binary(BinaryOp::Or, left, right) => vec![(&**left, TRUE), (right, not(left))],
        Expr::Binary(_, left, right) => vec![(&**left, TRUE), (right, TRUE)],
        Expr::If(test, then, otherwise) => vec![(&**test, TRUE), (then, (**test).clone()), (otherwise, not(test))],
        Expr::Apply(_, arguments) => arguments.iter().map(|argument| (argument, TRUE)).collect(),
        Expr::Field(read) => vec![(&read.id, TRUE)],
    };
    parts.into_iter().for_each(|(part, also)| each_part(part, &and(when, &also), visit));
}

pub fn size(expr: &Expr) -> usize {
    1 + match expr {
        Expr::Unary(_, inner) | Expr::Quantified(_, _, inner) => size(inner),
        Expr::Binary(_, left, right) => size(left) + size(right),
        Expr::If(test, then, otherwise) => size(test) + size(then) + size(otherwise),
        Expr::Apply(_, arguments) => arguments.iter().map(size).sum(),
        _ => 0,
    }
}

pub fn power_of_two(exponent: u32) -> Expr {
    match exponent {
        0..127 => Expr::Int(1 << exponent),
        _ => binary(BinaryOp::Mul, &power_of_two(exponent - 64), &power_of_two(64)),
    }
}

/// An operator of Rust on mathematical integers, or on truth values. Division rounds towards zero.
pub fn operator(op: syn::BinOp, left: &Expr, right: &Expr, is_bool: bool, may_be_negative: bool) -> Option<Expr> {
    use syn::BinOp as Rust;
    let towards_zero = |op| match may_be_negative {
        true => choose(
            &at_most(&ZERO, left),
            &binary(op, left, right),
            &subtract(&ZERO, &binary(op, &subtract(&ZERO, left), right)),
        ),
        false => binary(op, left, right),
    };
    let op = match op {
        Rust::Eq(_) => BinaryOp::Eq,
        Rust::Ne(_) => return Some(not(&equal(left, right))),
        Rust::And(_) | Rust::BitAnd(_) if is_bool => BinaryOp::And,
        Rust::Or(_) | Rust::BitOr(_) if is_bool => BinaryOp::Or,
        Rust::BitXor(_) if is_bool => return Some(not(&equal(left, right))),
        _ if is_bool => return None,
        Rust::Add(_) => BinaryOp::Add,
        Rust::Sub(_) => BinaryOp::Sub,
        Rust::Mul(_) => BinaryOp::Mul,
        Rust::Div(_) => return Some(towards_zero(BinaryOp::Div)),
        Rust::Rem(_) => return Some(towards_zero(BinaryOp::Mod)),
        Rust::BitAnd(_) => BinaryOp::BitAnd,
        Rust::BitOr(_) => BinaryOp::BitOr,
        Rust::BitXor(_) => BinaryOp::BitXor,
        Rust::Lt(_) => BinaryOp::Lt,
        Rust::Le(_) => BinaryOp::Le,
        Rust::Gt(_) => BinaryOp::Gt,
        Rust::Ge(_) => BinaryOp::Ge,
        Rust::Shl(_) => return Some(shift(BinaryOp::Mul, left, right, 128)),
        Rust::Shr(_) => return Some(shift(BinaryOp::Div, left, right, 128)),
        _ => return None,
    };
    Some(binary(op, left, right))
}

/// Multiplies or divides by two to a power, which is below `bits`.
pub fn shift(op: BinaryOp, value: &Expr, distance: &Expr, bits: u32) -> Expr {
    let by = |distance| binary(op, value, &power_of_two(distance));
    (0..bits - 1)
        .rev()
        .fold(by(bits - 1), |rest, each| choose(&equal(distance, &Expr::Int(each.into())), &by(each), &rest))
}

impl Int {
    pub fn least(self) -> Expr {
        if self.is_signed() { Expr::Int(i128::MIN >> (128 - self.bits())) } else { ZERO }
    }

    pub fn greatest(self) -> Expr {
        match self.bits() - u32::from(self.is_signed()) {
            128 => subtract(&power_of_two(128), &number(1)),
            bits => Expr::Int(i128::MAX >> (127 - bits)),
        }
    }

    pub fn contains(self, value: &Expr) -> Expr {
        let is_small = matches!(value, Expr::Int(_)) && self.name == "u128";
        and(&at_most(&self.least(), value), &if is_small { TRUE } else { at_most(value, &self.greatest()) })
    }

    pub fn wrap(self, value: &Expr) -> Expr {
        let wrapped =
            add(&binary(BinaryOp::Mod, &subtract(value, &self.least()), &power_of_two(self.bits())), &self.least());
        choose(&self.contains(value), value, &wrapped)
    }

    /// Wraps the sum or difference of two values of this type.
    pub fn wrap_once(self, value: &Expr) -> Expr {
        let modulus = power_of_two(self.bits());
        let not_above = choose(&less(value, &self.least()), &add(value, &modulus), value);
        choose(&less(&self.greatest(), value), &subtract(value, &modulus), &not_above)
    }

    pub fn complement(self, value: &Expr) -> Expr {
        subtract(&if self.is_signed() { Expr::Int(-1) } else { self.greatest() }, value)
    }
}

impl Scalar {
    pub fn sort(self) -> Sort {
        match self {
            Scalar::Bool => Sort::Bool,
            Scalar::Fraction => Sort::Fraction,
            _ => Sort::Int,
        }
    }

    /// What fills the slot in a variant that is not there.
    pub fn filler(self) -> Expr {
        match self {
            Scalar::Bool => FALSE,
            Scalar::Address => number(1),
            Scalar::Fraction => Expr::Fraction(0, 1),
            Scalar::Int(_) | Scalar::Tag(_) | Scalar::Any => ZERO,
        }
    }

    /// What its type says of a value.
    pub fn range(self, value: &Expr) -> Expr {
        match self {
            Scalar::Int(int) => int.contains(value),
            Scalar::Tag(count) => and(&at_most(&ZERO, value), &less(value, &number(count.max(1)))),
            Scalar::Address => less(&ZERO, value),
            Scalar::Bool | Scalar::Fraction | Scalar::Any => TRUE,
        }
    }

    /// The integer that a cell holds for a value.
    pub fn encode(self, value: &Expr) -> Expr {
        if self == Scalar::Bool { choose(value, &number(1), &ZERO) } else { value.clone() }
    }

    pub fn decode(self, content: &Expr) -> Expr {
        if self == Scalar::Bool { not(&equal(content, &ZERO)) } else { content.clone() }
    }
}
