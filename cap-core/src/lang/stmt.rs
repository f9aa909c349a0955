//! Statements. There is no unwinding: a front end lowers it to an extra result and ordinary branches.

use super::{Assertion, Expr, Name, Span};
use crate::Code;

/// Statements in sequence.
pub type Block = Vec<Stmt>;

/// A statement and its position.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// The code to blame if it fails.
    pub span: Span,
}

/// What a statement does.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum StmtKind {
    /// Nothing.
    Skip,
    /// Sets a local.
    Assign(Name, Expr),
    /// Gives a local an arbitrary value.
    Havoc(Name),
    /// Takes a condition on trust, such as the range of a machine integer.
    Assume(Expr),
    /// Proves an assertion and keeps what it owns. It may create regions.
    Assert {
        /// What to prove.
        assertion: Assertion,
        /// The kind of a failure.
        code: Code,
        /// The start of its message. The label of the atom that failed follows, unless that is empty.
        message: String,
    },
    /// Runs one of two blocks.
    If(Expr, Block, Block),
    /// A block that `Break` can leave.
    Labelled(Name, Block),
    /// A loop.
    Loop(Box<Loop>),
    /// Leaves the labelled block or loop.
    Break(Name),
    /// Goes to the head of the labelled loop.
    Continue(Name),
    /// Leaves the function, with one value for each result, or with none for arbitrary values.
    Return(Vec<Expr>),
    /// Sets a local to the address of a positive number of new cells with arbitrary content.
    Alloc(Name, Expr),
    /// Gives up cells for good.
    Free {
        /// The first of them.
        address: Expr,
        /// How many.
        length: Expr,
        /// What messages call them.
        what: String,
    },
    /// Reads or writes one cell.
    Access(Box<Access>),
    /// A memory fence.
    Fence(Order),
    /// Calls a function, by its contract.
    Call(Box<Call>),
    /// Starts a thread. The call's one result, if it has one, is the thread's handle.
    ///
    /// A thread may borrow what does not last for ever only if the call has a loan. That is backed by all that the
    /// thread borrows, and a front end must prove it alive when the thread has ended.
    Fork(Box<Call>),
    /// Waits for a thread and takes its postcondition.
    Join {
        /// Locals for the thread's results: all of them, or none.
        results: Vec<Name>,
        /// What `Fork` returned.
        handle: Expr,
    },
    /// Runs calls in parallel and waits for all of them.
    Parallel(Vec<Call>),
    /// Runs a block with no other thread in between. It holds no loop or call, and no more than one
    /// access to a placed region.
    Atomic(Block),
    /// Takes an action of a placed region that assigns no atomic field.
    Ghost {
        /// The region's type.
        region: Name,
        /// Its identifier.
        id: Expr,
        /// The action.
        action: Name,
        /// Values for the action's first parameters. The engine chooses the rest.
        args: Vec<Expr>,
    },
    /// Ends a region's protocol and takes what it owns.
    ///
    /// An abstract region needs all its guards. A placed one needs its header owned, and a front end must
    /// emit this only where no shared borrow of the region can be used again. Its fields and inline cells
    /// are then plainly owned, what [`Dormant`](super::Dormant) asks for is at hand, and its guards are
    /// void. Nothing happens to a placed region that is dormant already.
    Dissolve {
        /// The region's type.
        region: Name,
        /// Its identifier.
        id: Expr,
    },
    /// Trades a predicate's body for the predicate.
    Fold(Name, Vec<Expr>),
    /// Trades a predicate for its body.
    Unfold(Name, Vec<Expr>),
    /// Takes this key out of each family that the thread owns, and gets its frozen cells from those of known regions.
    Visit(Expr),
    /// Starts a loan, after proving that its backing is held.
    Lend(Box<Lend>),
    /// Proves that a loan is still alive.
    Alive {
        /// The loan, or 0 for none.
        loan: Expr,
        /// If present, the loan must survive with nothing held but this. Such is a loan that is returned.
        within: Option<Assertion>,
        /// What messages call the reference.
        what: String,
    },
}

/// A loop: `test` and `body` in turn, until one of them breaks or returns.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Loop {
    /// Its label.
    pub label: Name,
    /// The part that decides whether to go on, such as `if !c { break }`.
    pub test: Block,
    /// The rest.
    pub body: Block,
    /// Whether the body runs once before the loop's head is first reached, as in `do ... while`.
    pub body_first: bool,
    /// What holds at the head, before `test`. With none, the engine infers it, and if `test` only computes
    /// with locals, just for the arrivals that will pass it.
    pub invariant: Option<Assertion>,
    /// What becomes of resources that the invariant does not mention.
    pub frame: Frame,
    /// Conditions on locals that are taken on trust in every round, such as the ranges of their types.
    pub trusted: Vec<Expr>,
    /// Conditions on locals that are kept if they prove to be invariant.
    pub guesses: Vec<Expr>,
}

/// What becomes of resources that a loop's invariant does not mention.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Frame {
    /// They are out of reach until the loop is left, as in Caper.
    Hidden,
    /// They stay in reach, and the engine infers what the loop keeps of them.
    Inferred,
}

/// One access to one cell.
///
/// A plain access needs the cell to be held. An atomic one may also open the region that has it. A
/// region's weak accesses need it to be a field of a placed region.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Access {
    /// The cell.
    pub address: Expr,
    /// What is done to it.
    pub operation: Operation,
    /// Its ordering; for an update, when that writes.
    pub order: Order,
    /// The loan that it goes through, or 0 for none. That loan must be alive.
    pub through: Expr,
    /// What messages call the cell, such as "`*cell`".
    pub what: String,
}

/// What an access does.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Operation {
    /// Reads into an integer local.
    Load(Name),
    /// Writes a value.
    Store(Expr),
    /// Reads, and perhaps writes in the same step.
    Update(Box<Update>),
}

/// A read-modify-write. Its expressions see the value that was read in the local `old`.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Update {
    /// The integer local that gets the value that was read.
    pub old: Name,
    /// The value to write.
    pub new: Expr,
    /// Whether to write. It is `true` but for a compare-and-swap.
    pub when: Expr,
    /// Whether it may fail to write for no reason.
    pub spurious: bool,
    /// The ordering when it does not write.
    pub failure: Order,
    /// A local that is told whether it wrote: as a truth value, or as 1 or 0 if it is an integer.
    pub wrote: Option<Name>,
    /// A condition that is taken on trust when it writes, such as that a counter does not wrap.
    pub trusted: Expr,
}

/// A memory ordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// Not atomic.
    Plain,
    /// Atomic, and orders nothing else.
    Relaxed,
    /// A read that acquires.
    Acquire,
    /// A write that releases.
    Release,
    /// Both.
    AcqRel,
    /// Both, and in one total order.
    SeqCst,
}

/// A call of a function.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Call {
    /// The callee.
    pub function: Name,
    /// Its arguments.
    pub args: Vec<Expr>,
    /// Locals for its results: all of them, or none.
    pub results: Vec<Name>,
    /// The loans that the arguments carry. They must be alive, and they survive the call. Any other
    /// loan ends if the call takes its backing, even to give it back.
    pub through: Vec<Expr>,
    /// The loan that starts when the call returns. What `ensures` borrows lasts as long as it does.
    pub lend: Option<Lend>,
}

/// The start of a loan: the engine's account of a reference that needs permission for as long as it lives.
///
/// The backing stays with the thread. The loan ends when a parent ends; when any of the backing is given
/// up; when a cell of it is written, or lent mutably; and when one that it needs
/// writable is read or lent. What goes through the loan itself, or through one of its descendants, does not
/// end it. An ended loan is an error only when it is used.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Lend {
    /// The integer local that gets the loan's number, which is above 0.
    pub loan: Name,
    /// What must stay held. Cells outside [`Assertion::Borrowed`] must be writable.
    pub backing: Assertion,
    /// The loans that it derives from. Each may be 0 for none.
    pub parents: Vec<Expr>,
    /// What messages call the place that is lent.
    pub what: String,
}

impl Order {
    /// Whether a read or fence with this ordering acquires.
    pub fn acquires(self) -> bool {
        matches!(self, Order::Acquire | Order::AcqRel | Order::SeqCst)
    }

    /// Whether a write or fence with this ordering releases.
    pub fn releases(self) -> bool {
        matches!(self, Order::Release | Order::AcqRel | Order::SeqCst)
    }
}

/// Calls `visit` on every statement, nested ones included.
pub fn each_statement<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        match &stmt.kind {
            StmtKind::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|side| each_statement(side, visit))
            }
            StmtKind::Labelled(_, inner) | StmtKind::Atomic(inner) => each_statement(inner, visit),
            StmtKind::Loop(inner) => {
                [&inner.test, &inner.body].into_iter().for_each(|part| each_statement(part, visit))
            }
            _ => {}
        }
    }
}

impl Stmt {
    /// The locals that this statement itself sets.
    pub fn assigned(&self) -> Vec<&str> {
        fn of_call(call: &Call) -> impl Iterator<Item = &Name> {
            call.results.iter().chain(call.lend.iter().map(|lend| &lend.loan))
        }
        let names: Vec<&Name> = match &self.kind {
            StmtKind::Assign(name, _) | StmtKind::Havoc(name) | StmtKind::Alloc(name, _) => vec![name],
            StmtKind::Access(access) => match &access.operation {
                Operation::Load(name) => vec![name],
                Operation::Store(_) => Vec::new(),
                Operation::Update(update) => [&update.old].into_iter().chain(&update.wrote).collect(),
            },
            StmtKind::Call(call) | StmtKind::Fork(call) => of_call(call).collect(),
            StmtKind::Parallel(calls) => calls.iter().flat_map(of_call).collect(),
            StmtKind::Join { results, .. } => results.iter().collect(),
            StmtKind::Lend(lend) => vec![&lend.loan],
            StmtKind::Skip
            | StmtKind::Assume(_)
            | StmtKind::Assert { .. }
            | StmtKind::If(..)
            | StmtKind::Labelled(..)
            | StmtKind::Loop(_)
            | StmtKind::Break(_)
            | StmtKind::Continue(_)
            | StmtKind::Return(_)
            | StmtKind::Free { .. }
            | StmtKind::Fence(_)
            | StmtKind::Atomic(_)
            | StmtKind::Ghost { .. }
            | StmtKind::Dissolve { .. }
            | StmtKind::Fold(..)
            | StmtKind::Unfold(..)
            | StmtKind::Visit(_)
            | StmtKind::Alive { .. } => Vec::new(),
        };
        names.into_iter().map(String::as_str).collect()
    }
}
