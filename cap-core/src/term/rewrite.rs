//! Walks over terms: substitution, and searches for symbols and atoms.

use super::{FIELD_BIT, FastMap, FieldKey, Node, Op, THEORY_BIT, Term};
use crate::lang::{Builtin, Sort};

/// A quick test that passes every term containing one of some symbols.
#[derive(Clone, Copy)]
struct Sieve {
    filter: u64,
    oldest: Term,
}

impl Sieve {
    const FIELDS: Sieve = Sieve { filter: FIELD_BIT, oldest: Term::FALSE };
    const SYMBOLS: Sieve = Sieve { filter: u64::MAX, oldest: Term::FALSE };

    fn of(terms: impl Iterator<Item = Term>) -> Sieve {
        terms.fold(Sieve { filter: 0, oldest: Term(u32::MAX) }, |sieve, term| {
            let node = term.node();
            Sieve { filter: sieve.filter | node.filter, oldest: sieve.oldest.min(node.youngest) }
        })
    }

    fn passes(self, node: &Node) -> bool {
        node.filter & self.filter != 0 && node.youngest >= self.oldest
    }
}

impl Term {
    /// Replaces symbols, or terms that hold a symbol, all at once.
    pub fn substitute(self, pairs: &[(Term, Term)]) -> Term {
        if pairs.is_empty() {
            return self;
        }
        Term::substitute_each(&[self], pairs)[0]
    }

    pub fn substitute_each(terms: &[Term], pairs: &[(Term, Term)]) -> Vec<Term> {
        let sieve = Sieve::of(pairs.iter().map(|pair| pair.0));
        let mut done = pairs.iter().copied().collect();
        terms.iter().map(|term| term.rewrite(sieve, &mut done, &mut |_, _| None)).collect()
    }

    /// Replaces each read of a region's field for which `read` has a value.
    pub fn resolve_fields(self, read: &mut dyn FnMut(FieldKey, Term) -> Option<Term>) -> Term {
        if !self.reads_field() {
            return self;
        }
        self.rewrite(Sieve::FIELDS, &mut FastMap::default(), read)
    }

    /// The fields that this reads, each with its region's identifier.
    pub fn fields_read(self) -> Vec<(FieldKey, Term)> {
        let mut found = Vec::new();
        self.resolve_fields(&mut |key, id| {
            found.push((key, id));
            None
        });
        found
    }

    fn rewrite(
        self,
        sieve: Sieve,
        done: &mut FastMap<Term, Term>,
        read: &mut dyn FnMut(FieldKey, Term) -> Option<Term>,
    ) -> Term {
        let node = self.node();
        if !sieve.passes(&node) {
            return self;
        }
        if let Some(&known) = done.get(&self) {
            return known;
        }
        let args: Vec<Term> = node.args.iter().map(|arg| arg.rewrite(sieve, done, read)).collect();
        let value = if let Op::Field(key) = node.op { read(key, args[0]) } else { None };
        let result = value.unwrap_or_else(|| if args == node.args { self } else { rebuild(&node, args) });
        done.insert(self, result);
        result
    }

    pub fn mentions(self, symbols: &[Term]) -> bool {
        !symbols.is_empty() && !self.mentioned(symbols).is_empty()
    }

    /// Those of the symbols that occur in this term.
    pub fn mentioned(self, symbols: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        self.search(symbols, &mut |term, node| {
            if node.op == Op::Symbol && symbols.contains(&term) {
                found.push(term);
            }
        });
        found
    }

    pub fn symbols(self) -> Vec<Term> {
        let mut found = Vec::new();
        self.walk(Sieve::SYMBOLS, &mut FastMap::default(), &mut |term, node| {
            if node.op == Op::Symbol {
                found.push(term);
            }
        });
        found
    }

    /// The built-in functions in this term, leaving out those under a term that is `seen`.
    pub fn builtins(self, seen: &mut FastMap<Term, ()>) -> Vec<Builtin> {
        let mut found = Vec::new();
        self.walk(Sieve { filter: THEORY_BIT, oldest: Term::FALSE }, seen, &mut |_, node| {
            if let Op::Builtin(function) = node.op {
                found.push(function);
            }
        });
        found
    }

    pub fn quantifies_permission(self) -> bool {
        let mut found = false;
        self.walk(Sieve::SYMBOLS, &mut FastMap::default(), &mut |_, node| {
            found |= node.op == Op::Exists && node.args.iter().any(|arg| arg.sort() == Sort::Permission);
        });
        found
    }

    /// The comparisons in this term that mention one of the symbols, innermost first.
    pub fn atoms_with(self, symbols: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        self.search(symbols, &mut |term, node| {
            let compares = matches!(node.op, Op::IsZero | Op::AtMostZero)
                || node.op == Op::Eq && node.args[0].sort() != Sort::Bool;
            if compares && term.mentions(symbols) {
                found.push(term);
            }
        });
        found
    }

    /// Visits, children first, each subterm that may mention one of the symbols.
    pub(super) fn search(self, symbols: &[Term], visit: &mut dyn FnMut(Term, &Node)) {
        self.walk(Sieve::of(symbols.iter().copied()), &mut FastMap::default(), visit);
    }

    fn walk(self, sieve: Sieve, seen: &mut FastMap<Term, ()>, visit: &mut dyn FnMut(Term, &Node)) {
        let node = self.node();
        if sieve.passes(&node) && seen.insert(self, ()).is_none() {
            node.args.iter().for_each(|arg| arg.walk(sieve, seen, visit));
            visit(self, &node);
        }
    }

    /// For a comparison of integers, its two sides' difference.
    pub fn compared(self) -> Option<Term> {
        let node = self.node();
        (matches!(node.op, Op::IsZero | Op::AtMostZero) && node.args[0].sort() == Sort::Int).then(|| node.args[0])
    }
}

pub(super) fn rebuild(node: &Node, args: Vec<Term>) -> Term {
    match &node.op {
        Op::Sum(coefficients, constant) => {
            let parts = coefficients.iter().zip(args);
            parts.fold(Term::int(*constant), |sum, (&coefficient, arg)| sum.add_scaled(coefficient, arg))
        }
        Op::Add => args[0].add(args[1]),
        Op::Mul => args[0].mul(args[1]),
        Op::Div => args[0].div(args[1]),
        Op::Mod => args[0].modulo(args[1]),
        Op::IsZero => args[0].is_zero(),
        Op::AtMostZero => args[0].at_most_zero(),
        Op::Eq => args[0].equals(args[1]),
        Op::Not => args[0].not(),
        Op::And => Term::all(args),
        Op::Ite => args[0].choose(args[1], args[2]),
        Op::Union => args[0].union(args[1]),
        Op::Complement => args[0].complement(),
        Op::Exists => Term::exists(&args[..args.len() - 1], args[args.len() - 1]),
        Op::Builtin(function) => Term::builtin(*function, &args),
        Op::View
        | Op::Apply(_)
        | Op::Field(_)
        | Op::Symbol
        | Op::Int(_)
        | Op::Bool(_)
        | Op::Permission(_)
        | Op::Fraction(..) => Term::make(node.op.clone(), args, node.sort),
    }
}
