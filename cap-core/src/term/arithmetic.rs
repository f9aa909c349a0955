//! Constructors for numbers. Integer terms are kept as sums in one normal form.

use super::{Op, Term};
use crate::lang::Sort;

/// An integer term as a constant and a sorted list of atoms with their coefficients.
#[derive(Clone, Default)]
pub(super) struct Linear {
    pub parts: Vec<(Term, i128)>,
    pub constant: i128,
}

impl Linear {
    pub fn of(term: Term) -> Linear {
        let node = term.node();
        match &node.op {
            Op::Int(constant) => Linear { parts: Vec::new(), constant: *constant },
            Op::Sum(coefficients, constant) => {
                let parts = node.args.iter().copied().zip(coefficients.iter().copied()).collect();
                Linear { parts, constant: *constant }
            }
            _ => Linear { parts: vec![(term, 1)], constant: 0 },
        }
    }

    /// `self + factor * other`, unless a number overflows.
    fn add_scaled(mut self, factor: i128, other: Linear) -> Option<Linear> {
        let scaled = |old: i128, new: i128| old.checked_add(factor.checked_mul(new)?).filter(|&sum| sum != i128::MIN);
        self.constant = scaled(self.constant, other.constant)?;
        for (atom, coefficient) in other.parts {
            let place = self.parts.iter().position(|part| part.0 >= atom).unwrap_or(self.parts.len());
            if self.parts.get(place).is_none_or(|part| part.0 != atom) {
                self.parts.insert(place, (atom, 0));
            }
            self.parts[place].1 = scaled(self.parts[place].1, coefficient)?;
            if self.parts[place].1 == 0 {
                self.parts.remove(place);
            }
        }
        Some(self)
    }

    pub fn into_term(self) -> Term {
        match self.parts[..] {
            [] => Term::int(self.constant),
            [(atom, 1)] if self.constant == 0 => atom,
            _ => {
                let (atoms, coefficients) = self.parts.into_iter().unzip();
                Term::make(Op::Sum(coefficients, self.constant), atoms, Sort::Int)
            }
        }
    }
}

impl Term {
    pub fn int(value: i128) -> Term {
        Term::make(Op::Int(value), Vec::new(), Sort::Int)
    }

    pub fn fraction(numerator: u32, denominator: u32) -> Term {
        Term::make(Op::Fraction(numerator, denominator), Vec::new(), Sort::Fraction)
    }

    pub fn as_int(self) -> Option<i128> {
        if let Op::Int(value) = self.node().op { Some(value) } else { None }
    }

    pub fn add(self, other: Term) -> Term {
        self.add_scaled(1, other)
    }

    pub fn sub(self, other: Term) -> Term {
        self.add_scaled(-1, other)
    }

    pub fn offset(self, by: impl Into<i128>) -> Term {
        self.add(Term::int(by.into()))
    }

    pub fn neg(self) -> Term {
        if self.sort() == Sort::Int { Term::int(0).sub(self) } else { Term::fraction(0, 1).sub(self) }
    }

    pub(super) fn add_scaled(self, factor: i128, other: Term) -> Term {
        let sort = self.sort();
        if sort == Sort::Int
            && let Some(sum) = Linear::of(self).add_scaled(factor, Linear::of(other))
        {
            return sum.into_term();
        }
        let scaled = if factor == 1 { other } else { Term::make(Op::Mul, vec![Term::int(factor), other], sort) };
        Term::make(Op::Add, vec![self, scaled], sort)
    }

    pub fn mul(self, other: Term) -> Term {
        match (self.as_int(), other.as_int()) {
            (Some(factor), _) if other.sort() == Sort::Fraction => Term::fraction(0, 1).add_scaled(factor, other),
            (Some(factor), _) => Term::int(0).add_scaled(factor, other),
            (_, Some(_)) => other.mul(self),
            _ => Term::make(Op::Mul, vec![self.min(other), self.max(other)], self.sort()),
        }
    }

    pub fn div(self, other: Term) -> Term {
        match (self.as_int(), other.as_int()) {
            (_, Some(1)) => self,
            (Some(left), Some(right)) if right > 0 => Term::int(left.div_euclid(right)),
            (None, Some(divisor)) if divisor > 0 => self.div_by_constant(divisor),
            _ => Term::make(Op::Div, vec![self, other], self.sort()),
        }
    }

    /// Sums that differ by a constant share one quotient, since each quotient costs the solver a search.
    fn div_by_constant(self, divisor: i128) -> Term {
        let Linear { parts, constant } = Linear::of(self);
        let (whole, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| part.1 % divisor == 0);
        let whole = whole.into_iter().map(|(atom, factor)| (atom, factor / divisor)).collect();
        let whole = Linear { parts: whole, constant: constant.div_euclid(divisor) }.into_term();
        if rest.is_empty() {
            return whole;
        }
        let rest = Linear { parts: rest, constant: 0 }.into_term();
        let quotient = Term::make(Op::Div, vec![rest, Term::int(divisor)], Sort::Int);
        let carry = match constant.rem_euclid(divisor) {
            0 => Term::FALSE,
            extra => Term::int(divisor - extra).at_most(rest.add_scaled(-divisor, quotient)),
        };
        whole.add(quotient).add(carry.to_cell())
    }

    pub fn modulo(self, other: Term) -> Term {
        match (self.as_int(), other.as_int()) {
            (_, Some(1)) => Term::int(0),
            (Some(left), Some(right)) if right > 0 => Term::int(left.rem_euclid(right)),
            _ => Term::make(Op::Mod, vec![self, other], Sort::Int),
        }
    }

    pub fn at_most(self, other: Term) -> Term {
        self.sub(other).at_most_zero()
    }

    pub fn less(self, other: Term) -> Term {
        other.at_most(self).not()
    }

    pub fn is_zero(self) -> Term {
        let sum = Linear::of(self);
        match sum.parts[..] {
            [] => Term::bool(sum.constant == 0),
            [(left, factor @ (1 | -1)), (right, other)]
                if factor == -other && sum.constant == 0 && left.is_pair() && right.is_pair() =>
            {
                Term::all_equal(&left.node().args, &right.node().args)
            }
            _ => self.compare_cases(&sum, Term::is_zero).unwrap_or_else(|| {
                let oriented = if sum.parts[0].1 < 0 { self.neg() } else { self };
                Term::make(Op::IsZero, vec![oriented], Sort::Bool)
            }),
        }
    }

    pub fn at_most_zero(self) -> Term {
        let sum = Linear::of(self);
        match sum.parts[..] {
            [] => Term::bool(sum.constant <= 0),
            _ => self
                .compare_cases(&sum, Term::at_most_zero)
                .unwrap_or_else(|| Term::make(Op::AtMostZero, vec![self], Sort::Bool)),
        }
    }

    /// Compares a choice among constants case by case, which turns tags and flags back into conditions.
    fn compare_cases(self, sum: &Linear, compare: fn(Term) -> Term) -> Option<Term> {
        let [(atom, coefficient)] = sum.parts[..] else { return None };
        let node = atom.node();
        if node.op != Op::Ite || !atom.is_choice_of_constants(4) {
            return None;
        }
        let case = |value| compare(Term::int(sum.constant).add_scaled(coefficient, value));
        Some(node.args[0].choose(case(node.args[1]), case(node.args[2])))
    }

    fn is_choice_of_constants(self, depth: u32) -> bool {
        let node = self.node();
        match node.op {
            Op::Int(_) => true,
            Op::Ite => depth > 0 && node.args[1..].iter().all(|case| case.is_choice_of_constants(depth - 1)),
            _ => false,
        }
    }

    /// Bitwise and, in two's complement of unbounded width.
    pub fn bit_and(self, other: Term) -> Term {
        match (self.as_int(), other.as_int()) {
            (_, Some(mask)) => self.mask(mask),
            (Some(mask), _) => other.mask(mask),
            (None, None) if self == other => self,
            (None, None) => {
                // An unknown function, clamped to what the true one may give.
                let zero = Term::int(0);
                let unknown = Term::apply("&", vec![self.min(other), self.max(other)]);
                let least = self.at_most(other).choose(self, other);
                let clamped = unknown.less(zero).choose(zero, least.less(unknown).choose(least, unknown));
                let natural = zero.at_most(self).and(zero.at_most(other));
                self.equals(other).choose(self, natural.choose(clamped, unknown))
            }
        }
    }

    fn mask(self, mask: i128) -> Term {
        if mask < 0 {
            return self.sub(self.mask(!mask));
        }
        let below = |bits: u32| match bits {
            127 => self.modulo(Term::int(1 << 126).mul(Term::int(2))),
            _ => self.modulo(Term::int(1 << bits)),
        };
        let (mut kept, mut bit) = (Term::int(0), 0);
        while bit < 127 && mask >> bit != 0 {
            let start = bit + (mask >> bit).trailing_zeros();
            bit = start + (mask >> start).trailing_ones();
            kept = kept.add(below(bit)).sub(below(start));
        }
        kept
    }
}
