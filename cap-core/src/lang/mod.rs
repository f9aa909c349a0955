//! The core language: the typed tree that both front ends lower to.
//!
//! Memory is a map from positive integer addresses to cells, and each cell holds one mathematical
//! integer. A front end lays larger values out over neighbouring cells.

mod assertion;
mod collection;
mod expr;
mod region;
mod stmt;

pub use assertion::{Amount, Assertion, Atom, Dormant, Guard, Label, Ownership};
pub use collection::{Builtin, Collection};
pub use expr::{BinaryOp, Expr, FieldRead, Quantifier, Time, UnaryOp};
pub use region::{
    Action, AtomicUse, Field, FieldKind, GuardAlgebra, GuardDecl, GuardKind, Interpretation, Layout, Monoid,
    RegionForm, RegionType,
};
pub use stmt::{Access, Block, Call, Frame, Lend, Loop, Operation, Order, Stmt, StmtKind, Update, each_statement};

/// The name of a variable, function, region type, guard, predicate or label.
pub type Name = String;

/// A source position. The engine only hands it back, so each front end gives the numbers its own meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// Where it starts.
    pub start: u32,
    /// Where it ends.
    pub end: u32,
}

/// The type of a variable or expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// A mathematical integer. Addresses, region identifiers, thread handles and loans are integers.
    Int,
    /// A truth value.
    Bool,
    /// An element of Caper's atomless boolean algebra.
    Permission,
    /// A rational number, for CAP's fractional permissions.
    Fraction,
}

/// The declaration of a variable.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Var {
    /// Its name. An inner declaration hides an outer one.
    pub name: Name,
    /// Its type.
    pub sort: Sort,
    /// What a counterexample calls it. `None` keeps it out of counterexamples.
    pub shown: Option<String>,
}

impl Var {
    /// A variable that counterexamples leave out.
    pub fn new(name: impl Into<Name>, sort: Sort) -> Self {
        Var { name: name.into(), sort, shown: None }
    }
}

/// Declarations, in any order.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Program {
    /// The monoids that contributions are drawn from.
    pub monoids: Vec<Monoid>,
    /// The region types.
    pub regions: Vec<RegionType>,
    /// The predicates.
    pub predicates: Vec<Predicate>,
    /// The functions. Those without a body are assumed.
    pub functions: Vec<Function>,
}

/// A named resource. It cannot be duplicated, and two of them do not conflict.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Predicate {
    /// Its name.
    pub name: Name,
    /// Where it is declared.
    pub span: Span,
    /// Its parameters.
    pub params: Vec<Var>,
    /// What `fold` takes and `unfold` gives. It must be stable. `None` keeps the predicate abstract.
    pub body: Option<Assertion>,
    /// Whether it may stand for a guard of a weakly ordered region. Any region that holds it is then weak too.
    pub is_weak: bool,
}

/// A function and its contract.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Function {
    /// The name that calls use.
    pub name: Name,
    /// What messages call it, such as "`midpoint`".
    pub title: String,
    /// Where it is declared.
    pub span: Span,
    /// Its parameters. The body may assign them; the contract sees their values on entry.
    pub params: Vec<Var>,
    /// What it returns, for `ensures` and `step` to speak of.
    pub results: Vec<Var>,
    /// Variables that the caller chooses. They are in scope in the contract, and in the body's
    /// assertions and expressions unless a local hides them.
    pub logical: Vec<Var>,
    /// What a call takes.
    pub requires: Assertion,
    /// What a call gives.
    pub ensures: Assertion,
    /// If present, the function changes shared state in one step at most. This describes the step:
    /// a field at [`Time::Old`] is read just before it, and at [`Time::Now`] just after.
    pub step: Option<(Expr, Label)>,
    /// Whether the contract and loop invariants are checked to be stable and satisfiable. If not,
    /// each stands for its weakest stable strengthening, as in Caper.
    pub strict: bool,
    /// The code to prove.
    pub body: Option<Body>,
}

/// The code of a function.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Body {
    /// Every variable that is assigned, other than the parameters. Each starts with an arbitrary value.
    pub locals: Vec<Var>,
    /// The statements. Running off their end returns arbitrary values.
    pub block: Block,
    /// Where the body ends.
    pub end: Span,
}
