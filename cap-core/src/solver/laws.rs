//! The laws of collections and pairs. Each is used only where a term matches one of its triggers.
//!
//! They hold of finite collections, if a map's value at a key that it lacks is always 0.

use crate::lang::Builtin::{self, *};
use crate::lang::Collection::{self, *};
use crate::lang::Sort;
use crate::term::{AS_PAIR, Term};

pub(super) struct Law {
    pub fact: Term,
    /// Any one will do. All terms of one must match.
    pub triggers: Vec<Vec<Term>>,
}

/// The laws that a function needs. `None` stands for pairs.
pub(super) fn theories(function: Builtin) -> Vec<Option<Collection>> {
    match function {
        Empty(kind) | Len(kind) | Insert(kind) | Remove(kind) | Has(kind) | Get(kind) | Join(kind) | Without(kind)
        | Within(kind) | Disjoint(kind) | Same(kind) => vec![Some(kind)],
        Take | Skip => vec![Some(Seq)],
        Keys => vec![Some(Set), Some(Map)],
        Items => vec![Some(Seq), Some(Bag)],
        Pair | First | Second => vec![None],
    }
}

/// Every symbol in a law stands for any integer.
pub(super) fn laws(theory: Option<Collection>) -> Vec<Law> {
    let mut laws = Laws { all: Vec::new(), symbols: [(); 5].map(|()| Term::fresh(Sort::Int)) };
    match theory {
        None => laws.pairs(),
        Some(kind @ (Set | Map)) => laws.keyed(kind),
        Some(Seq) => laws.sequences(),
        Some(Bag) => laws.bags(),
    }
    theory.inspect(|&kind| laws.sizes_and_equality(kind));
    laws.all
}

struct Laws {
    all: Vec<Law>,
    symbols: [Term; 5],
}

fn call<const N: usize>(function: Builtin, args: [Term; N]) -> Term {
    Term::verbatim(function, &args)
}

/// A place at which two collections fail a test, if there is one.
fn witness(test: Builtin, left: Term, right: Term) -> Term {
    Term::apply(&format!("against {test:?}"), vec![left, right])
}

fn between(low: Term, value: Term, high: Term) -> Term {
    low.at_most(value).and(value.less(high))
}

impl Laws {
    fn on(&mut self, trigger: Term, fact: Term) {
        self.on_any(&[&[trigger]], fact);
    }

    fn on_any(&mut self, triggers: &[&[Term]], fact: Term) {
        self.all.push(Law { fact, triggers: triggers.iter().map(|trigger| trigger.to_vec()).collect() });
    }

    fn is(&mut self, term: Term, value: Term) {
        self.on(term, term.equals(value));
    }

    fn pairs(&mut self) {
        let [left, right, ..] = self.symbols;
        let pair = call(Pair, [left, right]);
        self.on(pair, call(First, [pair]).equals(left).and(call(Second, [pair]).equals(right)));
        let (seen, parts) = (Term::apply(AS_PAIR, vec![left]), [First, Second].map(|part| call(part, [left])));
        self.on(seen, seen.equals(left).and(call(Pair, parts).equals(left)));
    }

    /// Whether two collections agree at a key, an index or an item.
    fn agree(kind: Collection, left: Term, right: Term, place: Term) -> Term {
        let (has, get) = (|side| call(Has(kind), [side, place]), |side| call(Get(kind), [side, place]));
        match kind {
            Set => has(left).equals(has(right)),
            Map => has(left).equals(has(right)).and(has(left).implies(get(left).equals(get(right)))),
            Seq => between(Term::int(0), place, call(Len(Seq), [left])).implies(get(left).equals(get(right))),
            Bag => get(left).equals(get(right)),
        }
    }

    fn sizes_and_equality(&mut self, kind: Collection) {
        let ([left, right, ..], zero) = (self.symbols, Term::int(0));
        let (len, same) = (|whole| call(Len(kind), [whole]), call(Same(kind), [left, right]));
        self.on(len(left), zero.at_most(len(left)).and(len(left).is_zero().equals(left.equals(Term::empty(kind)))));
        let joined = call(Join(kind), [left, right]);
        for (empty, other) in [(left, right), (right, left)] {
            self.on(joined, empty.equals(Term::empty(kind)).implies(joined.equals(other)));
        }
        let agree = Laws::agree(kind, left, right, witness(Same(kind), left, right));
        let agree = if kind == Seq { len(left).equals(len(right)).and(agree) } else { agree };
        self.on(same, same.choose(left.equals(right), left.differs(right).and(agree.not())));
    }

    fn keyed(&mut self, kind: Collection) {
        let ([left, right, key, other, value], one) = (self.symbols, Term::int(1));
        let (has, len) = (|whole, key| call(Has(kind), [whole, key]), |whole| call(Len(kind), [whole]));
        let get = |whole, key| call(Get(Map), [whole, key]);
        let inserted =
            if kind == Map { call(Insert(Map), [left, other, value]) } else { call(Insert(Set), [left, other]) };
        let removed = call(Remove(kind), [left, other]);
        let [joined, without, within, disjoint] =
            [Join, Without, Within, Disjoint].map(|function| call(function(kind), [left, right]));
        let (in_left, in_right, is_other) = (has(left, key), has(right, key), key.equals(other));
        self.is(has(Term::empty(kind), key), Term::FALSE);
        self.on(inserted, has(inserted, other));
        self.is(has(inserted, key), is_other.or(in_left));
        self.is(has(removed, key), is_other.not().and(in_left));
        let in_joined = has(joined, key);
        self.on_any(&[&[in_joined], &[joined, in_left], &[joined, in_right]], in_joined.equals(in_left.or(in_right)));
        self.is(has(without, key), in_left.and(in_right.not()));
        let is_kept = |key| match kind {
            Map => has(left, key).implies(has(right, key).and(get(left, key).equals(get(right, key)))),
            _ => has(left, key).implies(has(right, key)),
        };
        self.on_any(&[&[within, in_left], &[within, in_right]], within.implies(is_kept(key)));
        self.on(within, within.or(is_kept(witness(Within(kind), left, right)).not()));
        let is_shared = |key| has(left, key).and(has(right, key));
        self.on_any(&[&[disjoint, in_left], &[disjoint, in_right]], disjoint.implies(is_shared(key).not()));
        self.on(disjoint, disjoint.or(is_shared(witness(Disjoint(kind), left, right))));
        self.is(len(inserted), has(left, other).choose(len(left), len(left).add(one)));
        self.is(len(removed), has(left, other).choose(len(left).sub(one), len(left)));
        self.on(len(joined), disjoint.implies(len(joined).equals(len(left).add(len(right)))));
        if kind == Map {
            self.on(inserted, get(inserted, other).equals(value));
            self.on(get(inserted, key), is_other.or(get(inserted, key).equals(get(left, key))));
            self.on(get(removed, key), is_other.or(get(removed, key).equals(get(left, key))));
            self.is(get(joined, key), in_right.choose(get(right, key), get(left, key)));
            self.on(get(without, key), in_right.or(get(without, key).equals(get(left, key))));
            let keys = call(Keys, [left]);
            let in_keys = call(Has(Set), [keys, key]);
            self.on_any(&[&[in_keys], &[keys, in_left]], in_keys.equals(in_left));
            self.is(call(Len(Set), [keys]), len(left));
        }
    }

    fn sequences(&mut self) {
        let ([left, right, index, count, item], zero) = (self.symbols, Term::int(0));
        let (len, get) = (|whole| call(Len(Seq), [whole]), |whole, index| call(Get(Seq), [whole, index]));
        let (pushed, joined) = (call(Insert(Seq), [left, item]), call(Join(Seq), [left, right]));
        let (taken, skipped) = (call(Take, [left, count]), call(Skip, [left, count]));
        let (in_left, fits) = (between(zero, index, len(left)), between(zero, count, len(left).offset(1)));
        self.on(pushed, len(pushed).equals(len(left).offset(1)).and(get(pushed, len(left)).equals(item)));
        self.on(get(pushed, index), in_left.implies(get(pushed, index).equals(get(left, index))));
        self.on(joined, len(joined).equals(len(left).add(len(right))));
        let source = in_left.choose(get(left, index), get(right, index.sub(len(left))));
        self.on(get(joined, index), between(zero, index, len(joined)).implies(get(joined, index).equals(source)));
        self.on(taken, fits.implies(len(taken).equals(count)));
        let is_taken = fits.and(between(zero, index, count));
        self.on(get(taken, index), is_taken.implies(get(taken, index).equals(get(left, index))));
        self.on(skipped, fits.implies(len(skipped).equals(len(left).sub(count))));
        let is_left = fits.and(between(zero, index, len(left).sub(count)));
        self.on(get(skipped, index), is_left.implies(get(skipped, index).equals(get(left, index.add(count)))));
        for (cut, whole, part) in [(Take, pushed, left), (Take, joined, left), (Skip, joined, right)] {
            self.on(call(cut, [whole, count]), count.equals(len(left)).implies(call(cut, [whole, count]).equals(part)));
        }
        let within = call(Within(Seq), [left, right]);
        let is_prefix = len(left).at_most(len(right)).and(call(Same(Seq), [left, call(Take, [right, len(left)])]));
        self.is(within, is_prefix);
        let (has, place) = (call(Has(Seq), [left, item]), witness(Has(Seq), left, item));
        self.on(has, has.implies(between(zero, place, len(left)).and(get(left, place).equals(item))));
        self.on_any(&[&[has, get(left, index)]], in_left.and(get(left, index).equals(item)).implies(has));
        let contains = |whole| call(Has(Seq), [whole, count]);
        self.is(contains(pushed), contains(left).or(count.equals(item)));
        self.is(contains(joined), contains(left).or(contains(right)));
    }

    fn bags(&mut self) {
        let ([left, right, item, other, _], zero) = (self.symbols, Term::int(0));
        let (len, count) = (|whole| call(Len(Bag), [whole]), |whole, item| call(Get(Bag), [whole, item]));
        let (inserted, removed) = (call(Insert(Bag), [left, other]), call(Remove(Bag), [left, other]));
        let [joined, without, within] = [Join, Without, Within].map(|function| call(function(Bag), [left, right]));
        let (in_left, in_right, is_other) = (count(left, item), count(right, item), item.equals(other).to_cell());
        let at_least_zero = |value: Term| value.less(zero).choose(zero, value);
        self.on(in_left, zero.at_most(in_left));
        self.is(count(Term::empty(Bag), item), zero);
        self.on(inserted, zero.less(count(inserted, other)));
        self.is(count(inserted, item), in_left.add(is_other));
        self.is(count(removed, item), at_least_zero(in_left.sub(is_other)));
        self.is(count(joined, item), in_left.add(in_right));
        self.is(count(without, item), at_least_zero(in_left.sub(in_right)));
        self.on_any(&[&[within, in_left], &[within, in_right]], within.implies(in_left.at_most(in_right)));
        let excess = witness(Within(Bag), left, right);
        self.on(within, within.or(count(right, excess).less(count(left, excess))));
        self.is(len(inserted), len(left).offset(1));
        self.is(len(removed), len(left).sub(zero.less(count(left, other)).to_cell()));
        self.is(len(joined), len(left).add(len(right)));
        let items = |sequence| call(Items, [sequence]);
        self.is(items(Term::empty(Seq)), Term::empty(Bag));
        self.is(items(call(Insert(Seq), [left, item])), call(Insert(Bag), [items(left), item]));
        self.is(items(call(Join(Seq), [left, right])), call(Join(Bag), [items(left), items(right)]));
        self.is(len(items(left)), call(Len(Seq), [left]));
    }
}
