//! Constructors for collections and pairs, and the shape of a collection that is built from another.

use super::{Op, THEORY_BIT, Term};
use crate::lang::{Builtin, Collection, Sort};

impl Term {
    /// The function of these arguments, as it stands.
    pub fn verbatim(function: Builtin, args: &[Term]) -> Term {
        Term::make(Op::Builtin(function), args.to_vec(), if function.is_test() { Sort::Bool } else { Sort::Int })
    }

    /// As [`Term::verbatim`], simplified where the arguments' own forms decide the value.
    pub fn builtin(function: Builtin, args: &[Term]) -> Term {
        use {Builtin::*, Collection::*};
        let is_empty = |at: usize, kind| args[at] == Term::empty(kind);
        let node = args.first().map(|first| first.node());
        let inner = node.as_ref().and_then(|node| if let Op::Builtin(inner) = node.op { Some(inner) } else { None });
        let parts = node.as_ref().map_or(&[][..], |node| &node.args);
        match (function, inner) {
            (First, Some(Pair)) => parts[0],
            (Second, Some(Pair)) => parts[1],
            (Pair, Some(First)) if args[1] == Term::verbatim(Second, parts) => parts[0],
            (Get(Map), Some(Insert(Map))) if parts[1] == args[1] => parts[2],
            (Has(kind), Some(Insert(inner))) if kind == inner && parts[1] == args[1] => Term::TRUE,
            (Has(kind), Some(Remove(inner))) if kind == inner && parts[1] == args[1] => Term::FALSE,
            (Has(kind), _) if is_empty(0, kind) => Term::FALSE,
            (Len(kind), _) if is_empty(0, kind) => Term::int(0),
            (Join(kind), _) if is_empty(0, kind) => args[1],
            (Join(kind) | Without(kind), _) if is_empty(1, kind) => args[0],
            (Remove(kind), _) if is_empty(0, kind) => args[0],
            (Without(kind), _) if args[0] == args[1] => Term::empty(kind),
            (Within(kind), _) if args[0] == args[1] || is_empty(0, kind) => Term::TRUE,
            (Disjoint(kind), _) if is_empty(0, kind) || is_empty(1, kind) => Term::TRUE,
            (Same(_), _) if args[0] == args[1] => Term::TRUE,
            _ => Term::verbatim(function, args),
        }
    }

    pub fn empty(kind: Collection) -> Term {
        Term::verbatim(Builtin::Empty(kind), &[])
    }

    pub fn has(self, kind: Collection, key: Term) -> Term {
        Term::builtin(Builtin::Has(kind), &[self, key])
    }

    pub fn at(self, key: Term) -> Term {
        Term::builtin(Builtin::Get(Collection::Map), &[self, key])
    }

    pub fn less_key(self, kind: Collection, key: Term) -> Term {
        Term::builtin(Builtin::Remove(kind), &[self, key])
    }

    pub(super) fn is_pair(self) -> bool {
        self.node().op == Op::Builtin(Builtin::Pair)
    }

    /// Whether this takes a part of the pair that a symbol is.
    pub(super) fn projects(self, symbol: Term) -> bool {
        let mut found = false;
        self.search(&[symbol], &mut |_, node| {
            found |= matches!(node.op, Op::Builtin(Builtin::First | Builtin::Second)) && node.args[0] == symbol
        });
        found
    }

    pub fn has_builtin(self) -> bool {
        self.node().filter & THEORY_BIT != 0
    }

    /// The kind of collection that this is, if its form shows that.
    pub fn kind(self) -> Option<Collection> {
        let (mut pending, mut budget) = (vec![self], 32);
        while let Some(term) = pending.pop().filter(|_| budget > 0) {
            budget -= 1;
            match term.node() {
                node if node.op == Op::Ite => pending.extend(node.args[1..].iter().filter(|side| side.has_builtin())),
                node => match node.op {
                    Op::Builtin(function) if function.makes().is_some() => return function.makes(),
                    _ => {}
                },
            }
        }
        None
    }

    /// What a set or map is made from by inserting and removing, and the keys at which that is done.
    pub fn edits(mut self, kind: Collection) -> (Term, Vec<Term>) {
        let mut keys = Vec::new();
        loop {
            let node = self.node();
            if ![Op::Builtin(Builtin::Insert(kind)), Op::Builtin(Builtin::Remove(kind))].contains(&node.op) {
                return (self, keys);
            }
            keys.push(node.args[1]);
            self = node.args[0];
        }
    }

    /// How many parts the values have that this inserts into a map, if they are made of pairs.
    pub fn inserted_width(self) -> usize {
        let (mut node, mut width) = (self.node(), 1);
        if node.op == Op::Builtin(Builtin::Insert(Collection::Map)) {
            node = node.args[2].node();
            while node.op == Op::Builtin(Builtin::Pair) {
                (node, width) = (node.args[1].node(), width + 1);
            }
        }
        width
    }

    /// The parts of a value that is made of so many.
    pub fn unpaired(mut self, width: usize) -> Vec<Term> {
        let mut parts = Vec::new();
        for _ in 1..width {
            parts.push(Term::builtin(Builtin::First, &[self]));
            self = Term::builtin(Builtin::Second, &[self]);
        }
        parts.push(self);
        parts
    }

    /// A thread's view of a contribution: a fraction and a value. Only its parts may reach the solver.
    pub fn view(share: Term, value: Term) -> Term {
        Term::make(Op::View, vec![share, value], Sort::Int)
    }

    /// The fraction and the value of a view.
    pub fn view_parts(self) -> [Term; 2] {
        let node = self.node();
        assert!(node.op == Op::View, "the amount of a contribution is a view");
        [node.args[0], node.args[1]]
    }
}
