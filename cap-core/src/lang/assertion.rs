//! Assertions: what a thread owns and knows. The logic is affine, so resources may be forgotten.

use super::{Expr, GuardKind, Name, Span, Var};

/// A formula of separation logic.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Assertion {
    /// One fact or resource.
    Atom(Atom, Label),
    /// All of these, owning disjoint things. With none, it is `true`.
    Star(Vec<Assertion>),
    /// One of the two.
    Or(Box<Assertion>, Box<Assertion>),
    /// The first if the condition holds, otherwise the second.
    If(Expr, Box<Assertion>, Box<Assertion>),
    /// For some values. The engine finds them by matching, and by solving what remains.
    Exists(Vec<Var>, Box<Assertion>),
    /// Shared access to what the assertion owns, for a while. Only contracts, `assert` and loans may use it.
    ///
    /// Consuming it takes nothing, but what it names must remain after all else is taken. Producing it
    /// gives cells to read and guards that cannot be given away; only counting and divisible ones allow
    /// actions. From `requires` they last for the whole body. From `ensures` they last as long as the
    /// call's [`Lend`](super::Lend), or for ever if it has none. Borrowed things may alias each other.
    Borrowed(Box<Assertion>),
}

/// Where an atom comes from, for messages.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Label {
    /// The clause.
    pub span: Span,
    /// A noun phrase, such as "`low <= high`" or "`own(lock.data)` in the invariant of `Guard`".
    pub text: String,
}

/// One fact or resource.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Atom {
    /// A condition.
    Pure(Expr),
    /// A condition that is true by the definition of the unknown functions in it, so consuming assumes it too.
    Definition(Expr),
    /// One cell and its content.
    Cell {
        /// Where it is.
        address: Expr,
        /// What it holds.
        value: Expr,
        /// How it is held.
        ownership: Ownership,
    },
    /// Neighbouring cells with any content.
    Block {
        /// The first of them.
        address: Expr,
        /// How many.
        length: Expr,
    },
    /// Knowledge of a region. Where none is known, consuming this creates one and mints all its guards.
    Region {
        /// Its type.
        region: Name,
        /// Its identifier. For a placed region, its address.
        id: Expr,
        /// Its arguments.
        args: Vec<Expr>,
        /// The value of each field. `None` says nothing of them.
        state: Option<Vec<Expr>>,
    },
    /// Some of a guard.
    Guard {
        /// The identifier of its region.
        id: Expr,
        /// Which, and how much.
        guard: Guard,
    },
    /// An instance of a predicate.
    Predicate {
        /// Which.
        name: Name,
        /// Its arguments.
        args: Vec<Expr>,
    },
    /// The body of a predicate at each item of a set, or at each key of a map with its value.
    ///
    /// The frozen cells of the body are owned, unless a region holds the family. They are then frozen with it as their
    /// scope, and [`Visit`](super::StmtKind::Visit) lets any thread read them.
    Family {
        /// It has one parameter for a set, and two for a map.
        predicate: Name,
        /// The set or map.
        collection: Expr,
    },
    /// The right to join a thread.
    Thread {
        /// What `fork` returned.
        handle: Expr,
        /// The function that it runs.
        function: Name,
        /// The values of that function's parameters, then of its logical variables.
        args: Vec<Expr>,
    },
    /// The value of a placed region that nobody shares at present.
    Dormant(Box<Dormant>),
}

/// How a cell is held.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Ownership {
    /// Exclusively.
    Own,
    /// For reading, by any number of threads. An owned cell is frozen when a goal asks for it.
    Frozen {
        /// The placed region whose end thaws it. `None` freezes it for ever.
        scope: Option<Expr>,
    },
    /// Not at all: this names the content of a cell that is held in some other way. Consuming it needs
    /// read access and takes nothing. Producing it gives no access. In a stored assertion, such as an
    /// invariant, the rest of that assertion must hold the cell, and the engine checks that it does.
    Content,
}

/// Says that a placed region could be formed from these cell contents, wherever they are put.
///
/// It owns what the region's invariant owns, other than the region's inline cells and its own guards.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Dormant {
    /// The region's type.
    pub region: Name,
    /// Its arguments.
    pub args: Vec<Expr>,
    /// The content of each cell of its layout.
    pub cells: Vec<Expr>,
    /// Guards that its invariant leaves to whoever forms it.
    pub spare: Vec<Guard>,
}

/// Some of a named guard.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Guard {
    /// Which guard.
    pub name: Name,
    /// How much of it.
    pub amount: Amount,
}

/// How much of a guard.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Amount {
    /// The one token.
    Unique,
    /// A permission, which is not the empty one.
    Permission(Expr),
    /// A fraction above zero.
    Fraction(Expr),
    /// The token at one index.
    Index(Expr),
    /// The token at each value of the integer variable that meets the condition.
    Indices(Name, Expr),
    /// `n` shares if `n >= 0`; otherwise the authority, which lacks `-1 - n` shares.
    Count(Expr),
    /// A view of a contribution.
    View {
        /// The number of its monoid.
        monoid: usize,
        /// A fraction above zero. With all of it, no other thread has a part.
        share: Expr,
        /// This thread's part of the total.
        value: Expr,
    },
}

impl Amount {
    /// The kind of guard that comes in such amounts.
    pub fn kind(&self) -> GuardKind {
        match self {
            Amount::Unique => GuardKind::Unique,
            Amount::Permission(_) => GuardKind::Permission,
            Amount::Fraction(_) => GuardKind::Fraction,
            Amount::Index(_) | Amount::Indices(..) => GuardKind::Indexed,
            Amount::Count(_) => GuardKind::Counting,
            Amount::View { monoid, .. } => GuardKind::Contribution(*monoid),
        }
    }
}

impl Assertion {
    /// The assertion that owns nothing and always holds.
    pub const TRUE: Assertion = Assertion::Star(Vec::new());

    /// Calls `visit` on every atom.
    pub fn each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Atom, &'a Label)) {
        match self {
            Assertion::Atom(atom, label) => visit(atom, label),
            Assertion::Star(parts) => parts.iter().for_each(|part| part.each_atom(visit)),
            Assertion::Or(left, right) | Assertion::If(_, left, right) => {
                left.each_atom(visit);
                right.each_atom(visit);
            }
            Assertion::Exists(_, body) | Assertion::Borrowed(body) => body.each_atom(visit),
        }
    }
}
