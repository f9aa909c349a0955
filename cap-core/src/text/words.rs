//! The spelling of keywords, operators and orderings.

use crate::Code;
use crate::lang::{BinaryOp, Order};

/// Words that are names only in backticks. All other keywords are known by where they stand, so that
/// Caper's files may use them as names.
#[rustfmt::skip]
pub const RESERVED: &[&str] = &[
    "_", "CAS", "alloc", "and", "assert", "do", "else", "emp", "ensures", "false", "fork", "function", "if",
    "invariant", "not", "or", "requires", "return", "skip", "then", "true", "while",
];

/// Words that can start a term or statement, so that a printed name of this spelling could be misread.
#[rustfmt::skip]
pub const LEADING: &[&str] = &[
    "alive", "apply", "assume", "atomic", "borrowed", "break", "continue", "defined", "dissolve", "dormant", "each", "exists", "fence",
    "fold", "for", "forall", "free", "ghost", "havoc", "join", "lend", "old", "predicate", "some", "unfold", "update", "var", "visit",
];

pub const ORDERS: &[(&str, Order)] = &[
    ("plain", Order::Plain),
    ("relaxed", Order::Relaxed),
    ("acquire", Order::Acquire),
    ("release", Order::Release),
    ("acq_rel", Order::AcqRel),
    ("seq_cst", Order::SeqCst),
];

/// The failures that an `assert` can stand for.
pub const ASSERTION_CODES: &[Code] = &[
    Code::Postcondition,
    Code::Precondition,
    Code::Assertion,
    Code::Overflow,
    Code::Panic,
    Code::LoopInvariant,
    Code::Access,
    Code::RegionInvariant,
    Code::Action,
    Code::TypeInvariant,
    Code::Atomicity,
    Code::Loan,
];

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Implication,
    Disjunction,
    Conjunction,
    Comparison,
    Bits,
    Sum,
    Product,
    Operand,
}

/// Each operator's spellings, the printed one first.
pub const OPERATORS: &[(&str, BinaryOp)] = &[
    ("==>", BinaryOp::Implies),
    ("||", BinaryOp::Or),
    ("or", BinaryOp::Or),
    ("&&", BinaryOp::And),
    ("and", BinaryOp::And),
    ("=", BinaryOp::Eq),
    ("==", BinaryOp::Eq),
    ("!=", BinaryOp::Ne),
    ("<", BinaryOp::Lt),
    ("<=", BinaryOp::Le),
    (">", BinaryOp::Gt),
    (">=", BinaryOp::Ge),
    ("#", BinaryOp::Compatible),
    ("bitand", BinaryOp::BitAnd),
    ("bitor", BinaryOp::BitOr),
    ("bitxor", BinaryOp::BitXor),
    ("+", BinaryOp::Add),
    ("-", BinaryOp::Sub),
    ("$", BinaryOp::Compose),
    ("*", BinaryOp::Mul),
    ("/", BinaryOp::Div),
    ("%", BinaryOp::Mod),
];

/// The level of an operator, and the loosest levels that its left and right operands may have.
pub fn levels(op: BinaryOp) -> (Level, Level, Level) {
    use BinaryOp::*;
    match op {
        Implies => (Level::Implication, Level::Disjunction, Level::Implication),
        Or => (Level::Disjunction, Level::Disjunction, Level::Conjunction),
        And => (Level::Conjunction, Level::Conjunction, Level::Comparison),
        Eq | Ne | Lt | Le | Gt | Ge | Compatible => (Level::Comparison, Level::Bits, Level::Bits),
        BitAnd | BitOr | BitXor => (Level::Bits, Level::Bits, Level::Sum),
        Add | Sub | Compose => (Level::Sum, Level::Sum, Level::Product),
        Mul | Div | Mod => (Level::Product, Level::Product, Level::Operand),
    }
}

/// The ordering of an update that does not write, where the text names none.
pub fn default_failure(success: Order) -> Order {
    if success == Order::SeqCst { Order::SeqCst } else { Order::Relaxed }
}
