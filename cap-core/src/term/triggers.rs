//! Chooses the terms whose instances make the solver use a quantified fact.
//!
//! A trigger applies functions to the bound symbols, with no arithmetic on them. A fact that would feed one of its
//! triggers with ever larger terms is used only a few times in a row.

use super::{Op, Term};

const MOST_TRIGGERS: usize = 12;

impl Term {
    /// The triggers of a quantifier with this body. Any one will do; all terms of one must match.
    /// Also says whether the body feeds them.
    pub fn triggers(self, bound: &[Term]) -> (Vec<Vec<Term>>, bool) {
        let (mut uses, mut inner) = (Vec::new(), Vec::new());
        self.search(bound, &mut |term, node| match node.op {
            Op::Exists => inner.extend(&node.args[..node.args.len() - 1]),
            Op::Apply(_) | Op::Builtin(_) if term.mentions(bound) => uses.push(term),
            _ => {}
        });
        uses.retain(|term| !term.mentions(&inner));
        let mut fitting: Vec<_> = uses.iter().copied().filter(|term| term.is_pattern(bound)).collect();
        // What is inside a trigger matches more, so it is enough if it has the same symbols.
        let all = fitting.clone();
        let has_all_of = |part: &Term, whole: &Term| part.mentioned(bound).len() == whole.mentioned(bound).len();
        fitting.retain(|whole| !whole.node().args.iter().any(|part| all.contains(part) && has_all_of(part, whole)));
        let is_fed = fitting.iter().any(|trigger| uses.iter().any(|other| trigger.is_fed_by(*other, bound)));
        let triggers = cover(&fitting, bound);
        (triggers.into_iter().flat_map(|trigger| without_choices(&trigger)).take(MOST_TRIGGERS).collect(), is_fed)
    }

    fn is_pattern(self, bound: &[Term]) -> bool {
        let node = self.node();
        match node.op {
            Op::Apply(_) | Op::Builtin(_) => node.args.iter().all(|arg| arg.is_pattern(bound)),
            Op::Symbol => true,
            _ => !self.mentions(bound),
        }
    }

    /// Whether `other` matches this pattern with a larger term for one of the symbols.
    fn is_fed_by(self, other: Term, bound: &[Term]) -> bool {
        let mut grows = false;
        self.matches(other, bound, &mut grows) && grows
    }

    fn matches(self, other: Term, bound: &[Term], grows: &mut bool) -> bool {
        if bound.contains(&self) {
            *grows |= !bound.contains(&other) && other.mentions(bound);
            return true;
        }
        let (pattern, node) = (self.node(), other.node());
        let mut pairs = pattern.args.iter().zip(&node.args);
        self == other
            || self.mentions(bound)
                && pattern.op == node.op
                && pairs.all(|(part, arg)| part.matches(*arg, bound, grows))
    }

    /// The terms that this may equal, with each choice made. Z3 allows no condition in a trigger.
    fn outcomes(self) -> Vec<Term> {
        let node = self.node();
        match node.op {
            Op::Symbol | Op::Int(_) => vec![self],
            Op::Ite => node.args[1..].iter().flat_map(|side| side.outcomes()).take(MOST_TRIGGERS).collect(),
            Op::Apply(_) | Op::Builtin(_) | Op::Sum(..) => {
                let remake = |args| match node.op {
                    Op::Sum(..) => super::rewrite::rebuild(&node, args),
                    _ => Term::make(node.op.clone(), args, node.sort),
                };
                without_choices(&node.args).into_iter().map(remake).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Each term that has all the symbols, or else each term with as many others as it needs to have them.
fn cover(terms: &[Term], bound: &[Term]) -> Vec<Vec<Term>> {
    let lacks = |trigger: &[Term]| {
        bound.iter().copied().filter(|symbol| !trigger.iter().any(|term| term.mentions(&[*symbol]))).collect::<Vec<_>>()
    };
    let mut triggers: Vec<_> = terms.iter().map(|&term| vec![term]).collect();
    if !triggers.iter().any(|trigger| lacks(trigger).is_empty()) {
        for trigger in &mut triggers {
            while let Some(&more) = terms.iter().find(|term| term.mentions(&lacks(trigger))) {
                trigger.push(more);
            }
            trigger.sort_unstable();
        }
        triggers.sort_unstable();
        triggers.dedup();
    }
    triggers.retain(|trigger| lacks(trigger).is_empty());
    triggers
}

fn without_choices(terms: &[Term]) -> Vec<Vec<Term>> {
    terms.iter().fold(vec![Vec::new()], |lists, term| {
        let outcomes = if lists.is_empty() { Vec::new() } else { term.outcomes() };
        let longer = lists.iter().flat_map(|list| outcomes.iter().map(|outcome| [&list[..], &[*outcome]].concat()));
        longer.take(MOST_TRIGGERS).collect()
    })
}
