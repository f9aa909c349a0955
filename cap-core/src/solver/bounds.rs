//! Bounds on values that many merged branches have each changed by a constant.
//!
//! Z3 would find them by trying the branches in combination. They follow from the shape of the term alone, so
//! telling them to it changes no answer.

use crate::term::{FastMap, Op, Term};

/// Choices that nest less deeply than this are no trouble.
const LEAST_DEPTH: u32 = 3;

/// A term lies between `base + low` and `base + high`.
#[derive(Clone, Copy)]
struct Range {
    base: Term,
    low: i128,
    high: i128,
    /// How deeply the choices that make up the range nest.
    depth: u32,
}

#[derive(Default)]
pub(super) struct Bounds(FastMap<Term, Range>);

impl Bounds {
    /// A fact about this choice of integers that is true in every case, if there is one worth telling.
    pub fn of_choice(&mut self, choice: Term) -> Option<Term> {
        let Range { base, low, high, depth } = self.range(choice);
        (depth >= LEAST_DEPTH).then(|| base.offset(low).at_most(choice).and(choice.at_most(base.offset(high))))
    }

    fn range(&mut self, term: Term) -> Range {
        if let Some(&known) = self.0.get(&term) {
            return known;
        }
        let range = self.derive(term).unwrap_or(Range { base: term, low: 0, high: 0, depth: 0 });
        self.0.insert(term, range);
        range
    }

    fn derive(&mut self, term: Term) -> Option<Range> {
        let node = term.node();
        let constant = |value: i128| Range { base: Term::int(0), low: value, high: value, depth: 0 };
        let range = match &node.op {
            Op::Int(value) => constant(*value),
            Op::Ite => {
                let (one, other) = (self.range(node.args[1]), self.range(node.args[2]));
                let (low, high, depth) = (one.low.min(other.low), one.high.max(other.high), one.depth.max(other.depth));
                (one.base == other.base).then_some(Range { base: one.base, low, high, depth: depth + 1 })?
            }
            Op::Sum(factors, start) => {
                node.args.iter().zip(factors).try_fold(constant(*start), |sum, (&arg, &factor)| {
                    let part = self.range(arg);
                    let ends = [part.low.checked_mul(factor)?, part.high.checked_mul(factor)?];
                    Some(Range {
                        base: sum.base.add(Term::int(factor).mul(part.base)),
                        low: sum.low.checked_add(ends[0].min(ends[1]))?,
                        high: sum.high.checked_add(ends[0].max(ends[1]))?,
                        depth: sum.depth.max(part.depth),
                    })
                })?
            }
            _ => return None,
        };
        (range.low > i128::MIN).then_some(range)
    }
}
