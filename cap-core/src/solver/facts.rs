//! A path condition: a list of facts that branches share.

use crate::lang::Sort;
use crate::term::Term;
use std::rc::Rc;

#[derive(Clone, Default)]
pub(crate) struct Facts(pub(super) Option<Rc<Link>>);

pub(super) struct Link {
    pub fact: Term,
    pub earlier: Facts,
    pub depth: usize,
}

impl Facts {
    pub fn assume(&mut self, fact: Term) {
        if fact != Term::TRUE {
            *self = Facts(Some(Rc::new(Link { fact, depth: self.depth() + 1, earlier: self.clone() })));
        }
    }

    pub fn with(&self, fact: Term) -> Facts {
        let mut longer = self.clone();
        longer.assume(fact);
        longer
    }

    /// All that was assumed since `start`, which is a prefix of this.
    pub fn since(&self, start: &Facts) -> Term {
        Term::all(self.links().take(self.depth() - start.depth()).map(|link| link.fact))
    }

    /// The facts of two paths together, and a condition that holds when the first was taken.
    pub fn merge(&self, other: &Facts) -> (Facts, Term) {
        let (shared, first) = (self.shared_with(other), Term::fresh(Sort::Bool));
        (shared.with(first.choose(self.since(shared), other.since(shared))), first)
    }

    /// What these facts hold beyond the start that they share with the others.
    pub fn beyond(&self, other: &Facts) -> Term {
        self.since(self.shared_with(other))
    }

    fn shared_with<'a>(&'a self, other: &'a Facts) -> &'a Facts {
        let (mut left, mut right) = (self, other);
        while !left.is(right) {
            let deeper = if left.depth() >= right.depth() { &mut left } else { &mut right };
            *deeper = &deeper.0.as_ref().expect("two empty lists are the same").earlier;
        }
        left
    }

    pub(super) fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    pub(super) fn links(&self) -> impl Iterator<Item = &Rc<Link>> {
        std::iter::successors(self.0.as_ref(), |link| link.earlier.0.as_ref())
    }

    fn is(&self, other: &Facts) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }
}
