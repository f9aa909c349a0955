//! Takes masks and shifts out of terms before the solver sees them.
//!
//! Z3 is very slow on remainders of unbounded integers. So a symbol that is ever masked is replaced by a
//! sum of bounded *digits*, cut at each bit position in use, and an unbounded rest. Remainders and
//! comparisons are then worked out digit by digit. The result means exactly the same.

use super::arithmetic::Linear;
use super::rewrite::rebuild;
use super::{FastMap, Op, Term};
use crate::lang::Sort;

/// A sum is left whole if its low digits could carry more values than this into the rest.
const MOST_CARRIES: i128 = 6;

#[derive(Default)]
pub(crate) struct Digits {
    /// The powers of two that symbols are cut at, rising.
    cuts: Vec<i128>,
    /// Whether each symbol is cut. One that a quantifier binds never is.
    is_cut: FastMap<Term, bool>,
    surveyed: FastMap<(Term, bool), ()>,
    lowered: FastMap<Term, Term>,
    /// The greatest value of each digit.
    limits: FastMap<Term, i128>,
}

fn cut_of(op: &Op, args: &[Term]) -> Option<i128> {
    let divisor = args.get(1).filter(|_| matches!(op, Op::Div | Op::Mod))?.as_int()?;
    (divisor > 1 && divisor.count_ones() == 1 && divisor <= 1 << 64).then_some(divisor)
}

impl Digits {
    /// Finds the masks in a term. Returns whether that makes earlier results of [`Digits::lower`] void.
    pub fn survey(&mut self, term: Term) -> bool {
        let mut void = false;
        self.visit(term, false, &mut void);
        if void {
            self.lowered.clear();
        }
        void
    }

    fn visit(&mut self, term: Term, masked: bool, void: &mut bool) {
        if !masked && !term.divides() || self.surveyed.insert((term, masked), ()).is_some() {
            return;
        }
        let node = term.node();
        let cut = cut_of(&node.op, &node.args);
        if let Some(cut) = cut
            && let Err(at) = self.cuts.binary_search(&cut)
        {
            self.cuts.insert(at, cut);
            *void = true;
        }
        match node.op {
            Op::Symbol if !self.is_cut.contains_key(&term) => {
                self.is_cut.insert(term, true);
                *void |= self.lowered.contains_key(&term);
            }
            Op::Exists => self.is_cut.extend(node.args[..node.args.len() - 1].iter().map(|&bound| (bound, false))),
            _ => {}
        }
        let passes = cut.is_some() || masked && matches!(node.op, Op::Sum(..) | Op::Ite);
        node.args.iter().for_each(|&arg| self.visit(arg, passes && arg.sort() == Sort::Int, void));
    }

    pub fn lower(&mut self, term: Term) -> Term {
        if self.cuts.is_empty() {
            return term;
        }
        if let Some(&known) = self.lowered.get(&term) {
            return known;
        }
        let node = term.node();
        let args: Vec<_> = node.args.iter().map(|&arg| self.lower(arg)).collect();
        let top = self.cuts.len();
        let simpler = match (&node.op, cut_of(&node.op, &args)) {
            (Op::Symbol, _) if self.is_cut.get(&term) == Some(&true) => Some(self.fresh_digits()),
            (Op::Div, Some(cut)) => self.divide(args[0], cut).map(|parts| parts.0),
            (Op::Mod, Some(cut)) => self.divide(args[0], cut).map(|parts| parts.1),
            (Op::Ite, _) if node.sort == Sort::Int && args[1..].iter().any(|&case| self.has_digit(case)) => {
                self.choose(args[0], args[1], args[2], top)
            }
            (Op::IsZero, _) => Some(self.is_zero(args[0], top)),
            (Op::AtMostZero, _) if args[0].sort() == Sort::Int => Some(self.at_most_zero(args[0], top)),
            _ => None,
        };
        // A quantifier keeps its symbols, which elimination would trade for new ones.
        let lowered = simpler.unwrap_or_else(|| match node.op {
            _ if args == node.args => term,
            Op::Exists => Term::make(Op::Exists, args, Sort::Bool),
            _ => rebuild(&node, args),
        });
        self.lowered.insert(term, lowered);
        lowered
    }

    fn fresh_digits(&mut self) -> Term {
        let (mut sum, mut weight) = (Term::int(0), 1);
        for cut in self.cuts.clone() {
            let (any, limit) = (Term::fresh(Sort::Int), Term::int(cut / weight - 1));
            let digit = match cut / weight {
                2 => Term::fresh(Sort::Bool).to_cell(),
                _ => Term::int(0).at_most(any).and(any.at_most(limit)).choose(any, Term::int(0)),
            };
            self.limits.insert(digit, cut / weight - 1);
            (sum, weight) = (sum.add_scaled(weight, digit), cut);
        }
        sum.add_scaled(weight, Term::fresh(Sort::Int))
    }

    fn has_digit(&self, sum: Term) -> bool {
        Linear::of(sum).parts.iter().any(|part| self.limits.contains_key(&part.0))
    }

    /// A choice between two sums, made for each of the lowest `level` digits by itself.
    fn choose(&mut self, condition: Term, then: Term, otherwise: Term, level: usize) -> Option<Term> {
        let Some(&cut) = self.cuts[..level].last() else { return Some(Term::int(0)) };
        let (first, second) = (self.divide(then, cut)?, self.divide(otherwise, cut)?);
        let digit = condition.choose(first.0, second.0);
        if let Some(&above) = self.cuts.get(level).filter(|_| digit.node().op == Op::Ite) {
            self.limits.insert(digit, above / cut - 1);
        }
        let low = if level > 1 {
            self.choose(condition, first.1, second.1, level - 1)?
        } else {
            condition.choose(first.1, second.1)
        };
        if level == 1 && low.node().op == Op::Ite {
            self.limits.insert(low, cut - 1);
        }
        Some(low.add_scaled(cut, digit))
    }

    fn range(&self, sum: Term) -> Option<(i128, i128)> {
        let Linear { parts, constant } = Linear::of(sum);
        parts.into_iter().try_fold((constant, constant), |(least, most), (atom, factor)| {
            let (low, high) = match (self.limits.get(&atom), atom.node()) {
                (Some(&limit), _) => (0, limit),
                (None, node) if node.op == Op::Ite => {
                    let (first, second) = (node.args[1].as_int()?, node.args[2].as_int()?);
                    (first.min(second), first.max(second))
                }
                _ => return None,
            };
            let (one, other) = (low.checked_mul(factor)?, high.checked_mul(factor)?);
            Some((least.checked_add(one.min(other))?, most.checked_add(one.max(other))?))
        })
    }

    /// The quotient and remainder of a sum, if all of it that is no multiple of `cut` is bounded.
    fn divide(&self, sum: Term, cut: i128) -> Option<(Term, Term)> {
        let Linear { parts, constant } = Linear::of(sum);
        let (high, low): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| part.1 % cut == 0);
        let high = high.into_iter().map(|(atom, factor)| (atom, factor / cut)).collect();
        let high = Linear { parts: high, constant: constant.div_euclid(cut) }.into_term();
        let low = Linear { parts: low, constant: constant.rem_euclid(cut) }.into_term();
        let (least, most) = self.range(low).map(|(least, most)| (least.div_euclid(cut), most.div_euclid(cut)))?;
        if most.checked_sub(least)? > MOST_CARRIES {
            return None;
        }
        let level = self.cuts.partition_point(|&other| other < cut);
        let reaches = |carry: i128| self.at_most_zero(Term::int(carry * cut).sub(low), level).to_cell();
        let carry = (least + 1..=most).fold(Term::int(least), |sum, carry| sum.add(reaches(carry)));
        Some((high.add(carry), low.add_scaled(-cut, carry)))
    }

    /// The highest of the lowest `level` cuts that parts a sum, and the sum's quotient and remainder by it.
    fn parted(&self, sum: Term, level: usize) -> Option<(usize, Term, Term)> {
        let parts = Linear::of(sum).parts;
        let separates = |&at: &usize| {
            let multiples = parts.iter().filter(|part| part.1 % self.cuts[at] == 0).count();
            0 < multiples && multiples < parts.len()
        };
        let at = (0..level).rev().find(separates).filter(|_| self.has_digit(sum))?;
        self.divide(sum, self.cuts[at]).map(|(quotient, remainder)| (at, quotient, remainder))
    }

    fn is_zero(&self, sum: Term, level: usize) -> Term {
        match self.parted(sum, level) {
            Some((at, quotient, remainder)) => quotient.is_zero().and(self.is_zero(remainder, at)),
            None => sum.is_zero(),
        }
    }

    fn at_most_zero(&self, sum: Term, level: usize) -> Term {
        match self.parted(sum.offset(-1), level) {
            Some((_, quotient, _)) => quotient.less(Term::int(0)),
            None => sum.at_most_zero(),
        }
    }
}
