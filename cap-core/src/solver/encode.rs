//! Terms as Z3's terms. A permission is a set of integers: all infinite boolean algebras agree on formulas
//! without quantifiers.

use super::bounds::Bounds;
use super::laws::{laws, theories};
use super::z3::{Ast, Session};
use crate::lang::{Collection, Sort};
use crate::term::{Digits, FastMap, Node, Op, Polarity, Term};

pub(super) struct Encoder {
    pub z3: Session,
    pub digits: Digits,
    pub polarity: Polarity,
    done: Vec<Option<Ast>>,
    bounds: Bounds,
    /// What `bounds` has found. Z3 holds the first `told` of them, and so many in each scope around the present one.
    hints: Vec<Term>,
    told: usize,
    told_outside: Vec<usize>,
    /// The theories whose laws Z3 holds, and the terms that have been searched for others.
    theories: Vec<Option<Collection>>,
    searched: FastMap<Term, ()>,
    is_in_law: bool,
}

impl Encoder {
    pub fn new(z3: Session) -> Self {
        let (digits, done, bounds, hints, told_outside, theories, searched) = Default::default();
        Encoder {
            z3,
            digits,
            polarity: Polarity::new(),
            done,
            bounds,
            hints,
            told: 0,
            told_outside,
            theories,
            searched,
            is_in_law: false,
        }
    }

    /// The theories that a term is the first to need. Their laws must be told before any scope is opened.
    pub fn new_theories(&mut self, term: Term) -> Vec<Option<Collection>> {
        let known = self.theories.len();
        for theory in term.builtins(&mut self.searched).into_iter().flat_map(theories) {
            if !self.theories.contains(&theory) {
                self.theories.push(theory);
            }
        }
        self.theories[known..].to_vec()
    }

    pub fn tell_laws(&mut self, theory: Option<Collection>) {
        self.z3.rely_on_triggers();
        self.is_in_law = true;
        // Pairs are cheap, and carry what plain questions are about.
        let when = self.encode(if theory.is_some() { self.polarity.in_depth } else { Term::TRUE });
        for law in laws(theory) {
            let bound = law.fact.symbols();
            let law = if bound.is_empty() {
                self.encode(law.fact)
            } else {
                self.forall(&bound, (law.triggers, false), law.fact)
            };
            let law = self.z3.binary(self.z3.api.mk_implies, [when, law]);
            self.z3.assert(law);
        }
        self.is_in_law = false;
    }

    fn forall(&mut self, bound: &[Term], (triggers, feeds): (Vec<Vec<Term>>, bool), body: Term) -> Ast {
        let mut each = |terms: &[Term]| terms.iter().map(|&term| self.encode(term)).collect::<Vec<_>>();
        let (bound, triggers) = (each(bound), triggers.iter().map(|trigger| each(trigger)).collect::<Vec<_>>());
        let body = self.encode(body);
        self.z3.forall(&bound, &triggers, feeds, body)
    }

    pub fn push(&mut self) {
        self.told_outside.push(self.told);
        self.z3.push();
    }

    pub fn pop(&mut self) {
        self.told = self.told_outside.pop().expect("a scope is open");
        self.z3.pop();
    }

    pub fn assert(&mut self, condition: Term) {
        let condition = self.digits.lower(condition);
        let condition = self.polarity.prepare(condition, true);
        let condition = self.encode(condition);
        while let Some(&hint) = self.hints.get(self.told) {
            let hint = self.encode(hint);
            self.z3.assert(hint);
            self.told += 1;
        }
        self.z3.assert(condition);
    }

    /// The value of a condition in the latest model.
    pub fn truth_of(&mut self, condition: Term) -> Option<bool> {
        let condition = self.whole(condition);
        self.z3.truth_of(condition)
    }

    /// The value of an integer in the latest model.
    pub fn number_of(&mut self, integer: Term) -> Option<i128> {
        let integer = self.whole(integer);
        self.z3.number_of(integer)
    }

    fn whole(&mut self, term: Term) -> Ast {
        let term = self.digits.lower(term);
        self.encode(term)
    }

    fn encode(&mut self, term: Term) -> Ast {
        let place = term.number();
        if let Some(&Some(known)) = self.done.get(place) {
            return known;
        }
        let encoded = self.build(term, &term.node());
        if self.done.len() <= place {
            self.done.resize(place + 1, None);
        }
        self.done[place] = Some(encoded);
        encoded
    }

    fn build(&mut self, term: Term, node: &Node) -> Ast {
        let (api, args) = (self.z3.api, &node.args[..]);
        let (make, sides) = match &node.op {
            Op::Symbol => return self.z3.constant(term.number() as u32, node.sort),
            // Sets have atoms and permissions have none, so this cannot be told to Z3. Say nothing of it.
            Op::Exists if term.quantifies_permission() => return self.z3.constant(term.number() as u32, node.sort),
            Op::Int(value) => return self.z3.number(*value),
            Op::Bool(value) => return self.z3.truth(*value),
            Op::Permission(full) => {
                let empty = self.z3.empty_set();
                return if *full { self.z3.unary(api.mk_set_complement, empty) } else { empty };
            }
            Op::Sum(factors, constant) => return self.sum(args.iter().zip(factors.iter().copied()), *constant),
            Op::Fraction(above, below) => (api.mk_div, [above, below].map(|&part| self.real(part.into()))),
            Op::IsZero => (api.mk_eq, self.sides(args[0])),
            Op::Exists if term.has_builtin() => {
                let (body, bound) = args.split_last().expect("a quantifier has a body");
                let none = self.forall(bound, body.triggers(bound), body.not());
                return self.z3.unary(api.mk_not, none);
            }
            Op::AtMostZero if args[0].sort() == Sort::Fraction => (api.mk_le, [self.encode(args[0]), self.real(0)]),
            Op::AtMostZero => (api.mk_le, self.sides(args[0])),
            Op::Ite if node.sort == Sort::Int && !self.is_in_law => {
                self.hints.extend(self.bounds.of_choice(term));
                return self.operation(node);
            }
            _ => return self.operation(node),
        };
        self.z3.binary(make, sides)
    }

    /// An operator that Z3 has too.
    fn operation(&mut self, node: &Node) -> Ast {
        let (api, mut args) = (self.z3.api, Vec::with_capacity(node.args.len()));
        for &arg in &node.args {
            let encoded = self.encode(arg);
            let is_widened = node.sort == Sort::Fraction && arg.sort() == Sort::Int;
            args.push(if is_widened { self.z3.unary(api.mk_int2real, encoded) } else { encoded });
        }
        let z3 = &mut self.z3;
        match &node.op {
            Op::Add => z3.many(api.mk_add, &args),
            Op::Mul => z3.many(api.mk_mul, &args),
            Op::And => z3.many(api.mk_and, &args),
            Op::Union => z3.many(api.mk_set_union, &args),
            Op::Div | Op::Mod if node.sort == Sort::Int && node.args[1].as_int().is_none() => {
                divide(z3, args[0], args[1], node.op == Op::Mod)
            }
            Op::Div => z3.binary(api.mk_div, [args[0], args[1]]),
            Op::Mod => z3.binary(api.mk_mod, [args[0], args[1]]),
            Op::Eq => z3.binary(api.mk_eq, [args[0], args[1]]),
            Op::Not => z3.unary(api.mk_not, args[0]),
            Op::Complement => z3.unary(api.mk_set_complement, args[0]),
            Op::Ite => z3.choose(args[0], args[1], args[2]),
            Op::Apply(function) => z3.apply(function, &args, Sort::Int),
            Op::Builtin(function) => z3.apply(&function.name(), &args, node.sort),
            Op::Exists => {
                let (body, bound) = args.split_last().expect("a quantifier has a body");
                z3.exists(bound, *body)
            }
            other => panic!("{other:?} cannot be told to the solver"),
        }
    }

    fn real(&mut self, value: i128) -> Ast {
        let number = self.z3.number(value);
        self.z3.unary(self.z3.api.mk_int2real, number)
    }

    /// A difference as two sides, so that `a == b` is an equation that congruence closure can use.
    fn sides(&mut self, difference: Term) -> [Ast; 2] {
        let node = difference.node();
        let Op::Sum(factors, constant) = &node.op else { return [self.encode(difference), self.z3.number(0)] };
        let parts = || node.args.iter().zip(factors.iter().copied());
        let left = self.sum(parts().filter(|part| part.1 > 0), 0);
        [left, self.sum(parts().filter(|part| part.1 < 0).map(|(atom, factor)| (atom, -factor)), -constant)]
    }

    fn sum<'a>(&mut self, parts: impl Iterator<Item = (&'a Term, i128)>, constant: i128) -> Ast {
        let (api, mut summands) = (self.z3.api, Vec::new());
        for (&atom, factor) in parts {
            summands.push(if factor == 1 {
                self.encode(atom)
            } else {
                let product = [self.z3.number(factor), self.encode(atom)];
                self.z3.many(api.mk_mul, &product)
            });
        }
        if constant != 0 || summands.is_empty() {
            summands.push(self.z3.number(constant));
        }
        if summands.len() == 1 { summands[0] } else { self.z3.many(api.mk_add, &summands) }
    }
}

/// A quotient or remainder, clamped to bounds that it is within anyway, since Z3 often cannot find them.
fn divide(z3: &mut Session, dividend: Ast, divisor: Ast, remainder: bool) -> Ast {
    let (api, zero) = (z3.api, z3.number(0));
    let size = |z3: &mut Session, value: Ast| {
        let (is_natural, negated) = (z3.binary(api.mk_ge, [value, zero]), z3.unary(api.mk_unary_minus, value));
        z3.choose(is_natural, value, negated)
    };
    let is_natural = z3.binary(api.mk_ge, [dividend, zero]);
    let (value, low, high) = if remainder {
        let difference = [size(z3, divisor), z3.number(1)];
        let below_divisor = z3.many(api.mk_sub, &difference);
        let is_small = z3.binary(api.mk_le, [dividend, below_divisor]);
        let fits = z3.many(api.mk_and, &[is_natural, is_small]);
        let value = z3.binary(api.mk_mod, [dividend, divisor]);
        (value, z3.choose(fits, dividend, zero), z3.choose(fits, dividend, below_divisor))
    } else {
        let is_positive = z3.binary(api.mk_gt, [divisor, zero]);
        let (same_sign, most) = (z3.binary(api.mk_eq, [is_natural, is_positive]), size(z3, dividend));
        let (value, least) = (z3.binary(api.mk_div, [dividend, divisor]), z3.unary(api.mk_unary_minus, most));
        (value, z3.choose(same_sign, zero, least), z3.choose(same_sign, most, zero))
    };
    let (is_low, is_high) = (z3.binary(api.mk_lt, [value, low]), z3.binary(api.mk_gt, [value, high]));
    let capped = z3.choose(is_high, high, value);
    let (by_zero, clamped) = (z3.binary(api.mk_eq, [divisor, zero]), z3.choose(is_low, low, capped));
    z3.choose(by_zero, value, clamped)
}
