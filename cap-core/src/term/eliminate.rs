//! Quantifier elimination, where it is exact. Z3's own differs between versions and can give up, and
//! guards need quantifiers all the time: sets of indices, permissions, the parameters of actions.

use super::arithmetic::Linear;
use super::{FastMap, Op, Term};
use crate::lang::{Builtin, Sort};
use std::cell::RefCell;

/// Past these sizes the quantifier is left to the solver.
const MOST_POINTS: usize = 48;
const MOST_PERMISSION_ATOMS: usize = 10;

thread_local!(pub(super) static KNOWN: RefCell<FastMap<Term, Term>> = RefCell::default());
thread_local!(pub(super) static QUANTIFIED: RefCell<Quantified> = RefCell::default());

/// The quantifiers so far, so that one that is made again is the same term.
#[derive(Default)]
pub(super) struct Quantified {
    /// Symbols that stand for the bound ones in the keys, and nowhere else.
    stand_ins: FastMap<(usize, Sort), Term>,
    by_body: FastMap<Term, Term>,
}

impl Term {
    pub fn exists(symbols: &[Term], mut body: Term) -> Term {
        let mut pending = body.mentioned(symbols);
        let mut kept = Vec::new();
        while !pending.is_empty() {
            let solved = body.conjuncts().into_iter().find_map(|part| part.solve_for(&pending));
            if let Some((symbol, value)) = solved {
                body = body.substitute(&[(symbol, value)]);
                pending.retain(|&other| other != symbol);
                continue;
            }
            let symbol = pending.remove(0);
            if body.has_builtin() && body.projects(symbol) {
                let parts = [(); 2].map(|()| Term::fresh(Sort::Int));
                body = body.substitute(&[(symbol, Term::builtin(Builtin::Pair, &parts))]);
                pending.extend(body.mentioned(&parts));
                continue;
            }
            match eliminate(symbol, body) {
                Some(simpler) => body = simpler,
                None => kept.push(symbol),
            }
        }
        if kept.is_empty() {
            return body;
        }
        let stand_in = |(at, &symbol): (usize, &Term)| {
            let new = || Term::fresh(symbol.sort());
            (
                symbol,
                QUANTIFIED.with_borrow_mut(|known| *known.stand_ins.entry((at, symbol.sort())).or_insert_with(new)),
            )
        };
        let key = (!body.has_quantifier())
            .then(|| body.substitute(&kept.iter().enumerate().map(stand_in).collect::<Vec<_>>()));
        if let Some(same) = key.and_then(|key| QUANTIFIED.with_borrow(|known| known.by_body.get(&key).copied())) {
            return same;
        }
        // New names keep a later substitution from reaching under the binder.
        let renamed: Vec<_> = kept.iter().map(|&symbol| (symbol, Term::fresh(symbol.sort()))).collect();
        let args = renamed.iter().map(|pair| pair.1).chain([body.substitute(&renamed)]).collect();
        let made = Term::make(Op::Exists, args, Sort::Bool);
        QUANTIFIED.with_borrow_mut(|known| known.by_body.extend(key.map(|key| (key, made))));
        made
    }

    /// Whether this set of integers is not empty.
    pub fn has_member(self) -> Term {
        KNOWN.with_borrow_mut(|known| *known.entry(self).or_insert_with(|| Term::exists(&[Term::INDEX], self)))
    }

    pub fn forall(symbols: &[Term], body: Term) -> Term {
        Term::exists(symbols, body.not()).not()
    }

    /// If this fact leaves one of the symbols at most one value: the symbol, and a term for that value.
    /// The fact itself must still be proved, since the value of `3 * n == x` is `x / 3`.
    pub fn solve_for(self, symbols: &[Term]) -> Option<(Term, Term)> {
        let node = self.node();
        match node.op {
            Op::Symbol if symbols.contains(&self) => Some((self, Term::TRUE)),
            Op::Not if symbols.contains(&node.args[0]) => Some((node.args[0], Term::FALSE)),
            Op::Eq => [(node.args[0], node.args[1]), (node.args[1], node.args[0])]
                .into_iter()
                .find(|(symbol, value)| symbols.contains(symbol) && !value.mentions(&[*symbol])),
            Op::IsZero => {
                let mut unknowns = Linear::of(node.args[0]).parts;
                unknowns.retain(|part| symbols.contains(&part.0));
                unknowns.sort_by_key(|part| part.1.unsigned_abs());
                unknowns.into_iter().find_map(|(symbol, _)| Some((symbol, root(symbol, node.args[0])?)))
            }
            _ => None,
        }
    }
}

/// The greatest integer that is not above the root of `sum`, if `sum` is linear in `symbol`.
fn root(symbol: Term, sum: Term) -> Option<Term> {
    let coefficient = Linear::of(sum).parts.into_iter().find(|part| part.0 == symbol)?.1;
    let rest = sum.add_scaled(-coefficient, symbol);
    let numerator = if coefficient > 0 { rest.neg() } else { rest };
    (!rest.mentions(&[symbol])).then(|| numerator.div(Term::int(coefficient.abs())))
}

fn eliminate(symbol: Term, body: Term) -> Option<Term> {
    let (inside, outside): (Vec<_>, Vec<_>) = body.conjuncts().into_iter().partition(|part| part.mentions(&[symbol]));
    let core = Term::all(inside);
    let mut is_hidden = false;
    core.search(&[symbol], &mut |term, node| {
        is_hidden |= matches!(node.op, Op::Exists | Op::Builtin(_)) && term.mentions(&[symbol])
    });
    let try_each = |points: &[Term]| Term::any(points.iter().map(|&point| core.substitute(&[(symbol, point)])));
    let solved = match symbol.sort() {
        Sort::Bool => try_each(&[Term::FALSE, Term::TRUE]),
        _ if is_hidden => return None,
        Sort::Int => try_each(&test_points(symbol, core)?),
        Sort::Permission => eliminate_permission(symbol, core)?,
        Sort::Fraction => return None,
    };
    Some(Term::all(outside).and(solved))
}

/// Integers among which one satisfies `body` if any does: the neighbours of each comparison's root.
fn test_points(symbol: Term, body: Term) -> Option<Vec<Term>> {
    let mut roots = Vec::new();
    for atom in body.atoms_with(&[symbol]) {
        for case in cases(symbol, atom.compared()?)? {
            if case.mentions(&[symbol]) {
                roots.push(root(symbol, case)?);
            }
        }
    }
    let mut points: Vec<_> = roots.iter().flat_map(|root| [root.offset(-1), *root, root.offset(1)]).collect();
    points.sort_unstable();
    points.dedup();
    if points.is_empty() {
        points.push(Term::int(0));
    }
    (points.len() <= MOST_POINTS).then_some(points)
}

/// The values that `sum` may take, with every choice that depends on `symbol` made either way.
fn cases(symbol: Term, sum: Term) -> Option<Vec<Term>> {
    let (mut pending, mut found) = (vec![sum], Vec::new());
    let mut budget = 8 * MOST_POINTS;
    while let Some(sum) = pending.pop() {
        budget = budget.checked_sub(1)?;
        let mut parts = Linear::of(sum).parts.into_iter();
        match parts.find(|(atom, _)| atom.node().op == Op::Ite && atom.mentions(&[symbol])) {
            Some((choice, factor)) => {
                let rest = sum.add_scaled(-factor, choice);
                pending.extend(choice.node().args[1..].iter().map(|&value| rest.add_scaled(factor, value)));
            }
            None => found.push(sum),
        }
    }
    Some(found)
}

/// Elimination in an atomless boolean algebra, by cases on which equations hold.
fn eliminate_permission(symbol: Term, body: Term) -> Option<Term> {
    let atoms = body.atoms_with(&[symbol]);
    let nested = |atom: &Term| atom.node().args.iter().any(|side| !side.atoms_with(&[symbol]).is_empty());
    if atoms.len() > MOST_PERMISSION_ATOMS || atoms.iter().any(nested) {
        return None;
    }
    Some(permission_cases(symbol, body, &atoms, &[], &[]))
}

fn permission_cases(symbol: Term, body: Term, atoms: &[Term], empty: &[Term], inhabited: &[Term]) -> Term {
    let (none, full) = (Term::permission(false), Term::permission(true));
    if body == Term::FALSE {
        return body;
    }
    let Some((&atom, rest)) = atoms.split_first() else {
        let at = |set: Term, value: Term| set.substitute(&[(symbol, value)]);
        let excluded = |value| empty.iter().fold(none, |sum, &set| sum.union(at(set, value)));
        let (not_inside, not_outside) = (excluded(full), excluded(none));
        // With no atoms, what is left open can be split to meet every disequation at once.
        let witnessed = inhabited.iter().map(|&set| {
            let inside = at(set, full).intersect(not_inside.complement());
            inside.union(at(set, none).intersect(not_outside.complement())).differs(none)
        });
        return Term::all(witnessed).and(not_inside.disjoint(not_outside)).and(body);
    };
    let sides = atom.node();
    let (left, right) = (sides.args[0], sides.args[1]);
    let difference = [left.intersect(right.complement()).union(right.intersect(left.complement()))];
    let given = |truth| body.substitute(&[(atom, truth)]);
    permission_cases(symbol, given(Term::TRUE), rest, &[empty, &difference].concat(), inhabited).or(permission_cases(
        symbol,
        given(Term::FALSE),
        rest,
        empty,
        &[inhabited, &difference].concat(),
    ))
}
