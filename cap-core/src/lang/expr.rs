//! Expressions: pure, total, and over mathematical integers.

use super::{Name, Var};

/// A pure expression.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Expr {
    /// An integer. Larger ones are written as sums or products.
    Int(i128),
    /// A truth value.
    Bool(bool),
    /// The full permission, or the empty one.
    Permission {
        /// Which of the two.
        full: bool,
    },
    /// A numerator over a positive denominator.
    Fraction(u32, u32),
    /// A variable.
    Var(Name),
    /// An operator on one operand.
    Unary(UnaryOp, Box<Expr>),
    /// An operator on two operands.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// A condition and two values of one sort.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A quantified condition.
    Quantified(Quantifier, Vec<Var>, Box<Expr>),
    /// An unknown function from integers to an integer. It needs no declaration. The name of a
    /// [`Builtin`](super::Builtin) means that function.
    Apply(Name, Vec<Expr>),
    /// A field of a region. Only assertions and a function's `step` may read one.
    Field(Box<FieldRead>),
}

/// A field of a region that an [`Atom::Region`](super::Atom::Region) makes known.
///
/// In a weakly ordered region, a pure fact about an atomic field also says that the thread's own
/// loads can no longer see a value that breaks it.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct FieldRead {
    /// The region's type.
    pub region: Name,
    /// The region's identifier.
    pub id: Expr,
    /// The field.
    pub field: Name,
    /// When it is read.
    pub time: Time,
}

/// When a field is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Time {
    /// Where the assertion stands.
    Now,
    /// On entry to the function, or just before its atomic step.
    Old,
}

/// For all, or for some.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// For all values.
    Forall,
    /// For some value.
    Exists,
}

/// An operator on one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    /// Logical negation.
    Not,
    /// Negation of an integer or fraction.
    Neg,
    /// The complement of a permission.
    Complement,
}

/// An operator on two operands of one sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    /// On integers or fractions.
    Add,
    /// On integers or fractions.
    Sub,
    /// On integers or fractions.
    Mul,
    /// Euclidean on integers, exact on fractions. Division by zero gives some value.
    Div,
    /// The Euclidean remainder, which is never negative.
    Mod,
    /// On integers in two's complement of unbounded width. Exact if one operand is a constant.
    BitAnd,
    /// As [`BinaryOp::BitAnd`].
    BitOr,
    /// As [`BinaryOp::BitAnd`].
    BitXor,
    /// On any sort.
    Eq,
    /// On any sort.
    Ne,
    /// On integers or fractions.
    Lt,
    /// On integers or fractions.
    Le,
    /// On integers or fractions.
    Gt,
    /// On integers or fractions.
    Ge,
    /// Conjunction.
    And,
    /// Disjunction.
    Or,
    /// Implication.
    Implies,
    /// The union of two permissions. An equation or guard around it also says that they are disjoint.
    Compose,
    /// Whether two permissions are disjoint.
    Compatible,
}

impl Expr {
    /// The one function that is not unknown: of a position and a positive length, the greatest multiple of the length
    /// that is at most the position. Proofs know less of it than of a remainder, and are much quicker.
    pub const LAP: &str = "start of lap";

    /// The variable of this name.
    pub fn var(name: impl Into<Name>) -> Expr {
        Expr::Var(name.into())
    }

    /// `op operand`.
    pub fn unary(op: UnaryOp, operand: Expr) -> Expr {
        Expr::Unary(op, Box::new(operand))
    }

    /// `left op right`.
    pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
        Expr::Binary(op, Box::new(left), Box::new(right))
    }

    /// `if condition { then } else { otherwise }`.
    pub fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        Expr::If(Box::new(condition), Box::new(then), Box::new(otherwise))
    }
}
