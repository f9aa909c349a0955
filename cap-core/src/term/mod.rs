//! Symbolic values. Terms are interned, so equal ones are one number, and constructors simplify.
//!
//! The table belongs to the thread. Each proof starts it afresh.

mod arithmetic;
mod collection;
mod digits;
mod eliminate;
mod hash;
mod laps;
mod logic;
mod polarity;
mod rewrite;
mod triggers;

pub(crate) use digits::Digits;
pub(crate) use hash::FastMap;
pub(crate) use laps::Laps;
pub(crate) use polarity::{AS_PAIR, Polarity};

use crate::lang::{Builtin, Sort, Time};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

#[derive(Debug)]
pub(crate) struct Node {
    pub op: Op,
    pub args: Vec<Term>,
    pub sort: Sort,
    /// One bit for each class of symbol inside, so that rewriting can skip most subterms.
    filter: u64,
    /// The youngest symbol inside, for the same purpose.
    youngest: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Symbol,
    Int(i128),
    Bool(bool),
    Permission(bool),
    Fraction(u32, u32),
    /// A coefficient for each argument, and a constant.
    Sum(Vec<i128>, i128),
    /// A sum of fractions, or of integers whose constants are too large to fold.
    Add,
    Mul,
    Div,
    Mod,
    /// The one integer argument is zero.
    IsZero,
    /// The one argument is at most zero.
    AtMostZero,
    /// Equality on any sort but integers.
    Eq,
    Not,
    And,
    Ite,
    Union,
    Complement,
    Apply(Rc<str>),
    Builtin(Builtin),
    /// A fraction and a value. It never reaches the solver.
    View,
    /// The arguments are the bound symbols, then the body.
    Exists,
    /// A field of the region whose identifier is the argument. It never reaches the solver.
    Field(FieldKey),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldKey {
    pub region: usize,
    pub field: usize,
    pub time: Time,
    pub sort: Sort,
}

const INDEX_BIT: u64 = 1 << 63;
const FIELD_BIT: u64 = 1 << 62;
const DIVISION_BIT: u64 = 1 << 61;
const QUANTIFIER_BIT: u64 = 1 << 60;
const THEORY_BIT: u64 = 1 << 59;

struct Table {
    nodes: Vec<Rc<Node>>,
    interned: FastMap<(Op, Vec<Term>), Term>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::new(Table::new());
}

impl Table {
    fn new() -> Self {
        let leaf = |op, sort, filter, youngest| Rc::new(Node { op, args: Vec::new(), sort, filter, youngest });
        let nodes = vec![
            leaf(Op::Bool(false), Sort::Bool, 0, Term::FALSE),
            leaf(Op::Bool(true), Sort::Bool, 0, Term::FALSE),
            leaf(Op::Symbol, Sort::Int, INDEX_BIT, Term::INDEX),
        ];
        Table { nodes, interned: FastMap::default() }
    }
}

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
    /// The variable of a set of integers, which is kept as its membership condition.
    pub const INDEX: Term = Term(2);

    pub fn fresh(sort: Sort) -> Term {
        TABLE.with_borrow_mut(|table| {
            let term = Term(table.nodes.len() as u32);
            let filter = 1 << (term.0 % 59);
            table.nodes.push(Rc::new(Node { op: Op::Symbol, args: Vec::new(), sort, filter, youngest: term }));
            term
        })
    }

    /// Ends the meaning of every term that this thread has made.
    pub fn forget_all() {
        TABLE.set(Table::new());
        eliminate::KNOWN.take();
        eliminate::QUANTIFIED.take();
    }

    /// How many terms this thread has made.
    pub fn count() -> usize {
        TABLE.with_borrow(|table| table.nodes.len())
    }

    pub fn number(self) -> usize {
        self.0 as usize
    }

    pub fn node(self) -> Rc<Node> {
        TABLE.with_borrow(|table| table.nodes[self.0 as usize].clone())
    }

    pub fn sort(self) -> Sort {
        self.node().sort
    }

    pub fn apply(name: &str, args: Vec<Term>) -> Term {
        Term::make(Op::Apply(name.into()), args, Sort::Int)
    }

    pub fn field(key: FieldKey, id: Term) -> Term {
        Term::make(Op::Field(key), vec![id], key.sort)
    }

    pub fn reads_field(self) -> bool {
        self.node().filter & FIELD_BIT != 0
    }

    pub fn has_quantifier(self) -> bool {
        self.node().filter & QUANTIFIER_BIT != 0
    }

    fn divides(self) -> bool {
        self.node().filter & DIVISION_BIT != 0
    }

    fn make(op: Op, args: Vec<Term>, sort: Sort) -> Term {
        TABLE.with_borrow_mut(|table| {
            let key = (op, args);
            if let Some(&known) = table.interned.get(&key) {
                return known;
            }
            let mut filter = match key.0 {
                Op::Field(_) => FIELD_BIT,
                Op::Div | Op::Mod => DIVISION_BIT,
                Op::Exists => QUANTIFIER_BIT,
                Op::Builtin(_) => THEORY_BIT,
                ref op if laps::is_lap(op) => DIVISION_BIT,
                _ => 0,
            };
            let mut youngest = 0;
            for arg in &key.1 {
                let node = &table.nodes[arg.0 as usize];
                filter |= node.filter;
                youngest = youngest.max(node.youngest.0);
            }
            let term = Term(table.nodes.len() as u32);
            let node = Node { op: key.0.clone(), args: key.1.clone(), sort, filter, youngest: Term(youngest) };
            table.nodes.push(Rc::new(node));
            table.interned.insert(key, term);
            term
        })
    }
}
