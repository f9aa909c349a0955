//! Prepares a condition on collections for the solver, by whether each part of it is assumed or denied.

use super::{FastMap, Op, Term};
use crate::lang::{Builtin, Sort};

/// The name of a function that gives its argument, and makes the solver see it as a pair.
pub(crate) const AS_PAIR: &str = "as a pair";

pub(crate) struct Polarity {
    /// A universal fact counts only where this holds.
    pub in_depth: Term,
    done: FastMap<(Term, bool), Term>,
}

impl Polarity {
    pub fn new() -> Self {
        Polarity { in_depth: Term::fresh(Sort::Bool), done: FastMap::default() }
    }

    /// The same condition, if `in_depth` holds, and otherwise a weaker one. Each equation that it may deny becomes a
    /// test that makes the solver compare the two sides part by part.
    pub fn prepare(&mut self, condition: Term, is_assumed: bool) -> Term {
        if !condition.has_builtin() {
            return condition;
        }
        if let Some(&known) = self.done.get(&(condition, is_assumed)) {
            return known;
        }
        let node = condition.node();
        let args = &node.args[..];
        let prepared = match node.op {
            Op::Not => self.prepare(args[0], !is_assumed).not(),
            Op::And => Term::all(args.iter().map(|&part| self.prepare(part, is_assumed)).collect::<Vec<_>>()),
            Op::Ite => args[0].choose(self.prepare(args[1], is_assumed), self.prepare(args[2], is_assumed)),
            Op::Exists => {
                let (body, bound) = args.split_last().expect("a quantifier has a body");
                let same = Term::make(Op::Exists, [bound, &[self.prepare(*body, is_assumed)]].concat(), Sort::Bool);
                if is_assumed { same } else { self.in_depth.and(same) }
            }
            Op::IsZero if !is_assumed => comparison(args[0]).unwrap_or(condition),
            _ => condition,
        };
        self.done.insert((condition, is_assumed), prepared);
        prepared
    }
}

fn comparison(difference: Term) -> Option<Term> {
    let node = Some(difference.node()).filter(|node| matches!(&node.op, Op::Sum(factors, 0) if factors == &[1, -1]))?;
    Some(compare(node.args[0], node.args[1]))
}

fn compare(left: Term, right: Term) -> Term {
    if let Some(kind) = left.kind().or(right.kind()) {
        return Term::builtin(Builtin::Same(kind), &[left, right]);
    }
    let Some((pair, other)) = [(left, right), (right, left)].into_iter().find(|sides| sides.0.is_pair()) else {
        return left.equals(right);
    };
    let other = if other.is_pair() { other } else { Term::apply(AS_PAIR, vec![other]) };
    Term::all(pair.unpaired(2).into_iter().zip(other.unpaired(2)).map(|(one, other)| compare(one, other)))
}
