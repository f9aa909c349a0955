//! The text as written: names are unresolved, and assertions are not yet told from expressions.

use crate::Code;
use crate::lang::{BinaryOp, Expr, FieldKind, GuardKind, Name, Order, Quantifier, RegionForm, Span, Time, UnaryOp};

#[derive(Default)]
pub struct File {
    pub monoids: Vec<Monoid>,
    pub regions: Vec<Region>,
    pub predicates: Vec<Predicate>,
    pub functions: Vec<Function>,
}

#[derive(Clone)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A sort, with the identifiers of Caper's regions kept apart from integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Int,
    Bool,
    Permission,
    Fraction,
    Region,
}

/// The declaration of a variable.
pub struct Binder {
    pub ident: Ident,
    pub kind: Option<Kind>,
}

/// An expression or an assertion.
pub struct Term {
    pub form: Box<Form>,
    pub span: Span,
    pub depth: u32,
}

pub enum Form {
    Literal(Expr, Kind),
    Name(Name),
    Wildcard,
    Unary(UnaryOp, Term),
    Binary(BinaryOp, Term, Term),
    /// `if c then a else b`, which is always an expression.
    If([Term; 3]),
    /// `c ? a : b`.
    Conditional([Term; 3]),
    /// `forall` or `some`, which are always expressions.
    Quantified(Quantifier, Vec<Binder>, Term),
    Exists(Vec<Binder>, Term),
    Apply(Name, Vec<Term>),
    Field {
        region: Option<Ident>,
        id: Term,
        field: Ident,
        time: Time,
    },
    Star(Vec<Term>),
    Or(Term, Term),
    Borrowed(Term),
    Definition(Term),
    Family(Ident, Term),
    Cell {
        address: Term,
        value: Term,
        holding: Holding,
    },
    Block {
        address: Term,
        length: Term,
    },
    /// A region or a predicate.
    Instance(Instance, State),
    Guards(Term, Vec<Guard>),
    Thread(Term, Instance),
    Dormant {
        region: Instance,
        cells: Vec<Term>,
        spare: Vec<Guard>,
    },
}

/// A name and its arguments.
pub struct Instance {
    pub ident: Ident,
    pub args: Vec<Term>,
}

/// What follows a region's arguments.
pub enum State {
    Unwritten,
    Unknown,
    Values(Vec<Term>),
}

pub enum Holding {
    Own,
    Frozen(Option<Term>),
    Content,
}

pub struct Guard {
    pub name: Name,
    pub span: Span,
    pub amount: Amount,
}

pub enum Amount {
    Unique,
    Permission(Term),
    Fraction(Term),
    Index(Term),
    Indices(Ident, Term),
    Count(Term),
    /// A fraction, a monoid and a value.
    View(Term, Ident, Term),
}

pub struct Monoid {
    pub ident: Ident,
    pub operands: [Ident; 2],
    /// `empty`, `join`, `fits` and `without`.
    pub operations: [Term; 4],
}

pub struct Region {
    pub ident: Ident,
    /// The identifier, then the parameters. Never empty.
    pub params: Vec<Binder>,
    pub form: RegionForm,
    pub imported: bool,
    pub fields: Vec<(Binder, FieldKind)>,
    pub guards: Option<Algebra>,
    pub interpretations: Vec<Interpretation>,
    pub actions: Vec<Action>,
}

pub enum Algebra {
    Guard { ident: Ident, kind: GuardKind, lends: Vec<Term> },
    Contribution { ident: Ident, monoid: Ident },
    Product(Vec<Algebra>),
    Sum(Vec<Algebra>),
}

pub struct Interpretation {
    pub span: Span,
    pub vars: Vec<Binder>,
    pub when: Option<Term>,
    pub state: Option<Term>,
    pub body: Term,
}

pub struct Action {
    pub name: Name,
    pub span: Span,
    pub params: Vec<Binder>,
    pub by: Vec<Guard>,
    pub when: Option<Term>,
    pub change: Change,
    pub views: Vec<(Ident, Ident)>,
    pub writes: Option<[Term; 2]>,
    pub is_internal: bool,
}

pub enum Change {
    /// Caper's `before ~> after`.
    Transition(Term, Term),
    Updates(Vec<(Ident, Term)>),
}

pub struct Predicate {
    pub ident: Ident,
    pub params: Vec<Binder>,
    pub body: Option<Term>,
    pub is_weak: bool,
}

pub struct Function {
    pub ident: Ident,
    pub params: Vec<Binder>,
    pub results: Vec<Binder>,
    pub logical: Vec<Binder>,
    pub requires: Vec<Term>,
    pub ensures: Vec<Term>,
    pub step: Option<Term>,
    pub strict: bool,
    pub body: Option<Body>,
}

pub struct Body {
    pub declared: Vec<Binder>,
    /// Each mention of a variable in executable code.
    pub mentioned: Vec<Ident>,
    pub block: Vec<Stmt>,
    pub end: Span,
}

pub struct Stmt {
    pub kind: Box<StmtKind>,
    pub span: Span,
}

pub enum StmtKind {
    Skip,
    Assign(Ident, Term),
    Havoc(Ident),
    Assume(Term),
    Assert(Term, Code),
    If(Term, Vec<Stmt>, Vec<Stmt>),
    Labelled(Name, Vec<Stmt>),
    Loop(Loop),
    Break(Option<Name>),
    Continue(Option<Name>),
    Return(Vec<Term>),
    Alloc(Ident, Term),
    Free(Term, Option<Term>),
    Load(Ident, Place),
    Store(Place, Term),
    Update(Place, Update),
    CompareAndSwap {
        wrote: Option<Ident>,
        place: Place,
        failure: Order,
        expected: Term,
        new: Term,
    },
    Fence(Order),
    /// One call, or several in parallel.
    Calls(Vec<Call>),
    Fork(Call),
    Join(Vec<Ident>, Term),
    Atomic(Vec<Stmt>),
    Ghost {
        region: Ident,
        id: Term,
        action: Instance,
    },
    Dissolve(Ident, Term),
    Fold(Instance),
    Unfold(Instance),
    Visit(Term),
    Lend(Lend),
    Alive(Term, Option<Term>),
}

#[derive(Default)]
pub struct LoopClauses {
    pub invariants: Vec<Term>,
    pub infer_invariant: bool,
    pub infer_frame: bool,
    pub trusted: Vec<Term>,
    pub guesses: Vec<Term>,
}

pub struct Loop {
    pub label: Option<Name>,
    pub test: Test,
    pub body: Vec<Stmt>,
    pub body_first: bool,
    pub clauses: LoopClauses,
}

pub enum Test {
    Condition(Term),
    Block(Vec<Stmt>),
}

/// A cell and how it is accessed.
pub struct Place {
    pub address: Term,
    pub through: Option<Term>,
    pub order: Order,
}

pub struct Update {
    pub old: Ident,
    pub new: Term,
    pub when: Option<Term>,
    pub failure: Order,
    pub spurious: bool,
    pub wrote: Option<Ident>,
    pub trusted: Option<Term>,
}

pub struct Call {
    pub results: Vec<Ident>,
    pub callee: Instance,
    pub through: Vec<Term>,
    pub lend: Option<Lend>,
}

pub struct Lend {
    pub loan: Ident,
    pub backing: Term,
    pub parents: Vec<Term>,
}

impl Form {
    /// The terms directly inside this one.
    pub fn children(&self) -> Vec<&Term> {
        match self {
            Form::Literal(..) | Form::Name(_) | Form::Wildcard => Vec::new(),
            Form::Unary(_, inner)
            | Form::Quantified(_, _, inner)
            | Form::Exists(_, inner)
            | Form::Field { id: inner, .. }
            | Form::Definition(inner)
            | Form::Family(_, inner)
            | Form::Borrowed(inner) => vec![inner],
            Form::Cell { address, value, holding: Holding::Frozen(Some(scope)) } => vec![address, value, scope],
            Form::Binary(_, left, right)
            | Form::Or(left, right)
            | Form::Cell { address: left, value: right, .. }
            | Form::Block { address: left, length: right } => vec![left, right],
            Form::If(parts) | Form::Conditional(parts) => parts.iter().collect(),
            Form::Apply(_, parts) | Form::Star(parts) => parts.iter().collect(),
            Form::Instance(instance, State::Values(state)) => instance.args.iter().chain(state).collect(),
            Form::Instance(instance, _) => instance.args.iter().collect(),
            Form::Guards(id, guards) => guards.iter().flat_map(Guard::terms).chain([id]).collect(),
            Form::Thread(handle, function) => function.args.iter().chain([handle]).collect(),
            Form::Dormant { region, cells, spare } => {
                region.args.iter().chain(cells).chain(spare.iter().flat_map(Guard::terms)).collect()
            }
        }
    }
}

impl Guard {
    fn terms(&self) -> Vec<&Term> {
        match &self.amount {
            Amount::Unique => Vec::new(),
            Amount::View(share, _, value) => vec![share, value],
            Amount::Permission(term)
            | Amount::Fraction(term)
            | Amount::Index(term)
            | Amount::Indices(_, term)
            | Amount::Count(term) => vec![term],
        }
    }
}
