//! Constructors for truth values, equality, choice and permissions.

use super::{Op, Term};
use crate::lang::Sort;

/// A longer conjunction is not flattened into another, or nested merges would grow quadratically.
const MOST_FLATTENED: usize = 16;

impl Term {
    pub fn bool(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    pub fn not(self) -> Term {
        match self {
            Term::TRUE => Term::FALSE,
            Term::FALSE => Term::TRUE,
            _ => match self.node() {
                node if node.op == Op::Not => node.args[0],
                _ => Term::make(Op::Not, vec![self], Sort::Bool),
            },
        }
    }

    pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        let mut parts = Vec::new();
        for term in terms {
            match term {
                Term::FALSE => return Term::FALSE,
                Term::TRUE => {}
                _ => parts.push(term),
            }
        }
        if parts.len() < 2 {
            return parts.pop().unwrap_or(Term::TRUE);
        }
        let mut flat = Vec::with_capacity(parts.len());
        for part in parts {
            match part.node() {
                node if node.op == Op::And && node.args.len() <= MOST_FLATTENED => flat.extend_from_slice(&node.args),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        for part in &flat {
            let node = part.node();
            if node.op == Op::Not && flat.binary_search(&node.args[0]).is_ok() {
                return Term::FALSE;
            }
        }
        if flat.len() == 1 { flat[0] } else { Term::make(Op::And, flat, Sort::Bool) }
    }

    pub fn any(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::all(terms.into_iter().map(Term::not)).not()
    }

    pub fn and(self, other: Term) -> Term {
        match (self, other) {
            (Term::TRUE, only) | (only, Term::TRUE) => only,
            _ => Term::all([self, other]),
        }
    }

    pub fn or(self, other: Term) -> Term {
        match (self, other) {
            (Term::FALSE, only) | (only, Term::FALSE) => only,
            _ => self.not().and(other.not()).not(),
        }
    }

    pub fn implies(self, other: Term) -> Term {
        if self == Term::TRUE { other } else { self.and(other.not()).not() }
    }

    pub fn conjuncts(self) -> Vec<Term> {
        match self.node() {
            node if node.op == Op::And => node.args.iter().flat_map(|part| part.conjuncts()).collect(),
            _ => vec![self],
        }
    }

    /// `if self { then } else { otherwise }`.
    pub fn choose(self, then: Term, otherwise: Term) -> Term {
        match (self, then, otherwise) {
            (Term::TRUE, ..) => then,
            (Term::FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, Term::TRUE, _) => self.or(otherwise),
            (_, Term::FALSE, _) => self.not().and(otherwise),
            (_, _, Term::TRUE) => self.implies(then),
            (_, _, Term::FALSE) => self.and(then),
            _ if then.node().op == Op::View => {
                let (one, other) = (then.view_parts(), otherwise.view_parts());
                Term::view(self.choose(one[0], other[0]), self.choose(one[1], other[1]))
            }
            _ => Term::make(Op::Ite, vec![self, then, otherwise], then.sort()),
        }
    }

    pub fn equals(self, other: Term) -> Term {
        if self == other {
            return Term::TRUE;
        }
        match (self.sort(), self.min(other), self.max(other)) {
            (Sort::Int, ..) => self.sub(other).is_zero(),
            (Sort::Bool, Term::FALSE, term) => term.not(),
            (Sort::Bool, Term::TRUE, term) => term,
            (_, first, second) => match (&first.node().op, &second.node().op) {
                (Op::Permission(_), Op::Permission(_)) => Term::FALSE,
                _ => Term::make(Op::Eq, vec![first, second], Sort::Bool),
            },
        }
    }

    pub fn differs(self, other: Term) -> Term {
        self.equals(other).not()
    }

    pub fn all_equal(left: &[Term], right: &[Term]) -> Term {
        Term::all(left.iter().zip(right).map(|(left, &right)| left.equals(right)))
    }

    /// The value as a cell holds it.
    pub fn to_cell(self) -> Term {
        if self.sort() == Sort::Bool { self.choose(Term::int(1), Term::int(0)) } else { self }
    }

    /// What a cell's content means at this sort.
    pub fn read_as(self, sort: Sort) -> Term {
        if sort == Sort::Bool { self.is_zero().not() } else { self }
    }

    pub fn permission(full: bool) -> Term {
        Term::make(Op::Permission(full), Vec::new(), Sort::Permission)
    }

    pub fn complement(self) -> Term {
        let node = self.node();
        match node.op {
            Op::Permission(full) => Term::permission(!full),
            Op::Complement => node.args[0],
            _ => Term::make(Op::Complement, vec![self], Sort::Permission),
        }
    }

    pub fn union(self, other: Term) -> Term {
        let (none, full) = (Term::permission(false), Term::permission(true));
        if self == none || self == other {
            other
        } else if other == none {
            self
        } else if self == full || other == full || self == other.complement() {
            full
        } else {
            Term::make(Op::Union, vec![self.min(other), self.max(other)], Sort::Permission)
        }
    }

    pub fn intersect(self, other: Term) -> Term {
        self.complement().union(other.complement()).complement()
    }

    /// Whether two permissions share nothing.
    pub fn disjoint(self, other: Term) -> Term {
        self.intersect(other).equals(Term::permission(false))
    }
}
