//! Contributions: each thread's part of a total, drawn from a partial commutative monoid.
//!
//! A thread's *view* is its part with a fraction. Parts and fractions split and join together, so the thread that has
//! the whole fraction has the whole total.

use crate::engine::assertions::Scope;
use crate::lang::{Program, Sort};
use crate::term::Term;
use std::cell::RefCell;

/// The operations of a monoid, as terms over two symbols.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Monoid {
    number: usize,
    operands: [Term; 2],
    pub empty: Term,
    join: Term,
    fits: Term,
    without: Term,
}

// Like the terms that they are made of, these belong to the thread.
thread_local!(static MONOIDS: RefCell<Vec<Monoid>> = const { RefCell::new(Vec::new()) });

fn no_share() -> Term {
    Term::fraction(0, 1)
}

pub(in crate::engine) fn whole_share() -> Term {
    Term::fraction(1, 1)
}

impl Monoid {
    /// Starts a proof about this program.
    pub fn load(program: &Program) {
        let monoids = program.monoids.iter().enumerate().map(|(number, monoid)| {
            let (mut scope, operands) = (Scope::new(program), [(); 2].map(|()| Term::fresh(Sort::Int)));
            monoid.operands.iter().zip(operands).for_each(|(name, symbol)| scope.bind(name, symbol));
            let [empty, join, fits, without] =
                [&monoid.empty, &monoid.join, &monoid.fits, &monoid.without].map(|expr| scope.eval(expr));
            Monoid { number, operands, empty, join, fits, without }
        });
        MONOIDS.set(monoids.collect());
    }

    pub fn numbered(number: usize) -> Monoid {
        MONOIDS.with_borrow(|monoids| monoids[number])
    }

    fn applied(self, operation: Term, left: Term, right: Term) -> Term {
        operation.substitute(&[(self.operands[0], left), (self.operands[1], right)])
    }

    pub fn join(self, left: Term, right: Term) -> Term {
        self.applied(self.join, left, right)
    }

    pub fn fits(self, left: Term, right: Term) -> Term {
        self.applied(self.fits, left, right)
    }

    pub fn is_valid(self, value: Term) -> Term {
        self.fits(value, self.empty)
    }

    /// That `rest` is what `part` lacks of `whole`.
    pub fn completes(self, part: Term, rest: Term, whole: Term) -> Term {
        self.fits(part, rest).and(whole.equals(self.join(part, rest)))
    }

    /// That something completes `part`. An unknown function gives it, so this must not be negated.
    pub fn is_part(self, part: Term, whole: Term) -> Term {
        self.completes(part, Term::apply(&format!("rest in monoid {}", self.number), vec![part, whole]), whole)
    }

    /// What follows of the total from holding a view. It must not be negated.
    pub fn bounds_total(self, view: Term, total: Term) -> Term {
        let [share, value] = view.view_parts();
        let is_part = self.is_part(value, total);
        no_share().less(share).implies(share.equals(whole_share()).choose(value.equals(total), is_part))
    }

    pub fn no_view(self) -> Term {
        Term::view(no_share(), self.empty)
    }

    pub fn compose(self, left: Term, right: Term) -> (Term, Term) {
        let ([first, one], [second, other]) = (left.view_parts(), right.view_parts());
        let share = first.add(second);
        (Term::view(share, self.join(one, other)), share.at_most(whole_share()).and(self.fits(one, other)))
    }

    /// What is left of a view must keep some fraction, unless it is empty.
    pub fn subtract(self, held: Term, wanted: Term) -> (Term, Term) {
        let ([share, whole], [taken, part]) = (held.view_parts(), wanted.view_parts());
        let (rest, adds_up) = match part {
            _ if part == whole => (self.empty, Term::TRUE),
            _ if part == self.empty => (whole, Term::TRUE),
            _ => {
                let rest = self.applied(self.without, whole, part);
                (rest, self.completes(part, rest, whole))
            }
        };
        let keeps = taken.less(share).or(taken.equals(share).and(rest.equals(self.empty)));
        (Term::view(share.sub(taken), rest), adds_up.and(keeps))
    }
}

pub(in crate::engine) fn is_some(view: Term) -> Term {
    no_share().less(view.view_parts()[0])
}
