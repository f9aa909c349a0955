//! Region types: shared state, what it owns, and the steps that threads may take on it.

use super::{Assertion, Expr, Guard, Name, Sort, Span, Var};

/// A type of shared region. Its identifier, parameters and fields are variables in all of its clauses.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct RegionType {
    /// The name that assertions use.
    pub name: Name,
    /// What messages call it, such as "`SpinLock`".
    pub title: String,
    /// Where it is declared.
    pub span: Span,
    /// The variable that stands for the region's identifier.
    pub id: Name,
    /// Values that are fixed when a region is created.
    pub params: Vec<Var>,
    /// The state.
    pub fields: Vec<Field>,
    /// Where the state lives.
    pub form: RegionForm,
    /// Its guards.
    pub guards: GuardAlgebra,
    /// What the region owns and knows between steps: one of these holds.
    pub interpretations: Vec<Interpretation>,
    /// The steps that threads may take.
    pub actions: Vec<Action>,
    /// Whether this declaration is proved elsewhere.
    pub imported: bool,
}

/// Where a region's state lives.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum RegionForm {
    /// Caper's form. One [`FieldKind::Abstract`] field names the state, and the interpretation holds the
    /// cells. All access is `SeqCst`. An action may use guards that lie in the open regions.
    Abstract {
        /// Whether a thread with all its guards may dissolve it. If so, it is known only to threads
        /// that hold some guard of it.
        disposable: bool,
    },
    /// A region at an address, which is its identifier. An action needs a guard that the thread brings.
    Placed(Layout),
}

/// The cells of a placed region.
///
/// The cell at offset 0 is its *header*, which gets a new content whenever the region forms. A thread knows the region, and
/// keeps its guards, only while it holds the header in some way. Forming the region takes the cells of
/// its fields, and what its interpretation owns. The header and all other cells stay where they are,
/// unless the interpretation takes them.
///
/// Forming and dissolving end the protocol at one address and start another. A front end must see to it
/// that a guard of a placed region is stored in a predicate or another region only while something
/// there keeps the header shared.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Layout {
    /// How many cells it spans.
    pub size: u32,
    /// The offsets of the cells that change hands under the protocol. Dissolving recalls them.
    pub inline: Vec<u32>,
}

/// One part of a region's state. A cell holds a truth value as 0 or 1.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Field {
    /// Its name.
    pub name: Name,
    /// [`Sort::Int`] or [`Sort::Bool`].
    pub sort: Sort,
    /// What backs it.
    pub kind: FieldKind,
}

/// What backs a field.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum FieldKind {
    /// The state of an abstract region.
    Abstract,
    /// A cell that threads access atomically.
    Atomic {
        /// Its place in the layout.
        offset: u32,
        /// How the program uses it.
        uses: AtomicUse,
    },
    /// A value that exists only in the proof, and that actions assign.
    Ghost {
        /// The cell that keeps it while the region is dormant.
        offset: u32,
    },
    /// A value that follows from the interpretation, such as how many shares are out. Any action may change it.
    Derived,
}

/// Promises about every access to an atomic field. Each proof relies on them, and refuses an access that
/// breaks one, so all proofs about one region type must be given the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AtomicUse {
    /// Every access is `SeqCst`. A region whose fields all are so interleaves as in the papers.
    pub sequential: bool,
    /// Every write is a read-modify-write.
    pub only_updated: bool,
    /// Every write releases, by its own ordering.
    pub released: bool,
}

/// One case of what a region owns.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Interpretation {
    /// Where it is written.
    pub span: Span,
    /// Variables that have some value.
    pub vars: Vec<Var>,
    /// A condition on them.
    pub when: Expr,
    /// The state of an abstract region. `None` in a placed one.
    pub state: Option<Expr>,
    /// What the region owns and knows. It must be stable, and may not borrow.
    pub body: Assertion,
}

/// A step that threads may take.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Action {
    /// Its name. May be empty in an abstract region.
    pub name: Name,
    /// Where it is declared.
    pub span: Span,
    /// Variables that the acting thread chooses.
    pub params: Vec<Var>,
    /// The guards that it needs.
    pub by: Vec<Guard>,
    /// A condition on the state before it.
    pub when: Expr,
    /// New values of fields, in terms of the state before. At most one is an atomic field.
    pub updates: Vec<(Name, Expr)>,
    /// The contributions that it needs a view of, each with the variable for the acting thread's part. The update of
    /// such a total is made to that part too.
    pub views: Vec<(Name, Name)>,
    /// If it is a write to a cell of a family, the address and the value.
    pub writes: Option<[Expr; 2]>,
    /// Whether it does not count as a function's one step, as long as it changes no field that the step describes,
    /// and gives nothing up before that step.
    pub is_internal: bool,
}

/// A partial commutative monoid on the integers. Each region that uses it proves its laws.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Monoid {
    /// What messages call it.
    pub name: Name,
    /// Where it is declared.
    pub span: Span,
    /// The variables of the operations.
    pub operands: [Name; 2],
    /// The unit.
    pub empty: Expr,
    /// The two together.
    pub join: Expr,
    /// Whether they can exist together.
    pub fits: Expr,
    /// What the first has beside the second. It is only a guess, which is checked wherever a view is split.
    pub without: Expr,
}

/// How a region's guards combine.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum GuardAlgebra {
    /// One named guard.
    Guard(GuardDecl),
    /// All of these, independently. With none, there are no guards.
    Product(Vec<GuardAlgebra>),
    /// One of these at a time. All of one can be traded for all of another.
    Sum(Vec<GuardAlgebra>),
}

/// The declaration of a guard.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct GuardDecl {
    /// Its name.
    pub name: Name,
    /// Where it is declared.
    pub span: Span,
    /// How it splits.
    pub kind: GuardKind,
    /// Cells that each share of a counting or fraction guard may read, as addresses over the region's identifier and
    /// parameters. The interpretation must own them while it lacks any share.
    pub lends: Vec<Expr>,
}

/// How a guard splits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GuardKind {
    /// Not at all.
    Unique,
    /// By Caper's permissions.
    Permission,
    /// By CAP's fractions.
    Fraction,
    /// Into one token for each integer.
    Indexed,
    /// Into an authority and the shares that it counts.
    Counting,
    /// Into views, by the monoid of this number. The ghost field of the guard's name is the total of all parts.
    Contribution(usize),
}

impl GuardAlgebra {
    /// Every guard that is declared, in order.
    pub fn declared(&self) -> Vec<&GuardDecl> {
        match self {
            GuardAlgebra::Guard(guard) => vec![guard],
            GuardAlgebra::Product(parts) | GuardAlgebra::Sum(parts) => parts.iter().flat_map(Self::declared).collect(),
        }
    }
}
