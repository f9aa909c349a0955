//! Terms as Z3's terms. Only constructors are used, since they are the same in every version of Z3.

use crate::lang::Sort;
use crate::term::{Digits, Node, Op, Term};
use z3::ast::{Ast, Bool, Dynamic, Int, Real, Set};

#[derive(Clone)]
pub(super) enum Encoded {
    Int(Int),
    Bool(Bool),
    /// A permission is a set of integers: all infinite boolean algebras agree on formulas without quantifiers.
    Permission(Set),
    Fraction(Real),
}

#[derive(Default)]
pub(super) struct Encoder {
    done: Vec<Option<Encoded>>,
    pub digits: Digits,
}

impl Encoder {
    pub fn condition(&mut self, term: Term) -> Bool {
        let term = self.digits.lower(term);
        self.bool(term)
    }

    pub fn integer(&mut self, term: Term) -> Int {
        let term = self.digits.lower(term);
        self.int(term)
    }

    fn bool(&mut self, term: Term) -> Bool {
        let Encoded::Bool(value) = self.encode(term) else { panic!("a condition is not a truth value") };
        value
    }

    fn int(&mut self, term: Term) -> Int {
        let Encoded::Int(value) = self.encode(term) else { panic!("an operand is not an integer") };
        value
    }

    fn real(&mut self, term: Term) -> Real {
        match self.encode(term) {
            Encoded::Fraction(value) => value,
            Encoded::Int(value) => value.to_real(),
            Encoded::Bool(_) | Encoded::Permission(_) => panic!("an operand is not a number"),
        }
    }

    fn set(&mut self, term: Term) -> Set {
        let Encoded::Permission(value) = self.encode(term) else { panic!("an operand is not a permission") };
        value
    }

    fn encode(&mut self, term: Term) -> Encoded {
        let place = term.number();
        if let Some(Some(known)) = self.done.get(place) {
            return known.clone();
        }
        let node = term.node();
        let encoded = match node.sort {
            Sort::Int => Encoded::Int(self.encode_int(place as u32, &node)),
            Sort::Bool => Encoded::Bool(self.encode_bool(term, &node)),
            Sort::Permission => Encoded::Permission(self.encode_permission(place as u32, &node)),
            Sort::Fraction => Encoded::Fraction(self.encode_fraction(place as u32, &node)),
        };
        if self.done.len() <= place {
            self.done.resize(place + 1, None);
        }
        self.done[place] = Some(encoded.clone());
        encoded
    }

    fn encode_int(&mut self, name: u32, node: &Node) -> Int {
        let args = &node.args;
        match &node.op {
            Op::Symbol => Int::new_const(name),
            Op::Int(value) => number(*value),
            Op::Sum(coefficients, constant) => self.sum(args.iter().zip(coefficients.iter().copied()), *constant),
            Op::Add => Int::add(&[self.int(args[0]), self.int(args[1])]),
            Op::Mul => Int::mul(&[self.int(args[0]), self.int(args[1])]),
            Op::Div | Op::Mod if args[1].as_int().is_none() => {
                divide(&self.int(args[0]), &self.int(args[1]), node.op == Op::Mod)
            }
            Op::Div => self.int(args[0]).div(self.int(args[1])),
            Op::Mod => self.int(args[0]).modulo(self.int(args[1])),
            Op::Ite => self.bool(args[0]).ite(&self.int(args[1]), &self.int(args[2])),
            Op::Apply(function) => {
                let int = z3::Sort::int();
                let function = z3::FuncDecl::new(format!("{function:?}"), &vec![&int; args.len()], &int);
                let args: Vec<_> = args.iter().map(|&arg| self.int(arg)).collect();
                let args: Vec<_> = args.iter().map(|arg| arg as &dyn Ast).collect();
                function.apply(&args).as_int().expect("the function's range is the integers")
            }
            other => panic!("{other:?} is no integer for the solver"),
        }
    }

    fn encode_bool(&mut self, term: Term, node: &Node) -> Bool {
        let (args, name) = (&node.args, term.number() as u32);
        match &node.op {
            Op::Symbol => Bool::new_const(name),
            Op::Bool(value) => Bool::from_bool(*value),
            Op::Not => self.bool(args[0]).not(),
            Op::And => Bool::and(&args.iter().map(|&arg| self.bool(arg)).collect::<Vec<_>>()),
            Op::Ite => self.bool(args[0]).ite(&self.bool(args[1]), &self.bool(args[2])),
            Op::IsZero => {
                let (left, right) = self.sides(args[0]);
                left.eq(right)
            }
            Op::AtMostZero if args[0].sort() == Sort::Fraction => self.real(args[0]).le(number(0).to_real()),
            Op::AtMostZero => {
                let (left, right) = self.sides(args[0]);
                left.le(right)
            }
            Op::Eq => self.dynamic(args[0]).eq(self.dynamic(args[1])),
            // Sets have atoms and permissions have none, so this cannot be told to Z3. Say nothing of it.
            Op::Exists if term.quantifies_permission() => Bool::new_const(name),
            Op::Exists => {
                let (body, bound) = args.split_last().expect("a quantifier has a body");
                let bound: Vec<_> = bound.iter().map(|&symbol| self.dynamic(symbol)).collect();
                let bound: Vec<_> = bound.iter().map(|symbol| symbol as &dyn Ast).collect();
                z3::ast::exists_const(&bound, &[], &self.bool(*body))
            }
            other => panic!("{other:?} is no truth value for the solver"),
        }
    }

    fn encode_permission(&mut self, name: u32, node: &Node) -> Set {
        let (args, int) = (&node.args, z3::Sort::int());
        match &node.op {
            Op::Symbol => Set::new_const(name, &int),
            Op::Permission(false) => Set::empty(&int),
            Op::Permission(true) => Set::empty(&int).complement(),
            Op::Union => Set::set_union(&[self.set(args[0]), self.set(args[1])]),
            Op::Complement => self.set(args[0]).complement(),
            Op::Ite => self.bool(args[0]).ite(&self.set(args[1]), &self.set(args[2])),
            other => panic!("{other:?} is no permission for the solver"),
        }
    }

    fn encode_fraction(&mut self, name: u32, node: &Node) -> Real {
        let args = &node.args;
        match &node.op {
            Op::Symbol => Real::new_const(name),
            Op::Fraction(above, below) => number((*above).into()).to_real().div(number((*below).into()).to_real()),
            Op::Add => Real::add(&[self.real(args[0]), self.real(args[1])]),
            Op::Mul => Real::mul(&[self.real(args[0]), self.real(args[1])]),
            Op::Div => self.real(args[0]).div(self.real(args[1])),
            Op::Ite => self.bool(args[0]).ite(&self.real(args[1]), &self.real(args[2])),
            other => panic!("{other:?} is no fraction for the solver"),
        }
    }

    fn dynamic(&mut self, term: Term) -> Dynamic {
        match self.encode(term) {
            Encoded::Int(value) => Dynamic::from_ast(&value),
            Encoded::Bool(value) => Dynamic::from_ast(&value),
            Encoded::Permission(value) => Dynamic::from_ast(&value),
            Encoded::Fraction(value) => Dynamic::from_ast(&value),
        }
    }

    /// A difference as two sides, so that `a == b` is an equation that congruence closure can use.
    fn sides(&mut self, difference: Term) -> (Int, Int) {
        let node = difference.node();
        let Op::Sum(coefficients, constant) = &node.op else { return (self.int(difference), number(0)) };
        let parts = || node.args.iter().zip(coefficients.iter().copied());
        let left = self.sum(parts().filter(|part| part.1 > 0), 0);
        let right = self.sum(parts().filter(|part| part.1 < 0).map(|(atom, factor)| (atom, -factor)), -constant);
        (left, right)
    }

    fn sum<'a>(&mut self, parts: impl Iterator<Item = (&'a Term, i128)>, constant: i128) -> Int {
        let scaled = |(&atom, factor): (&Term, i128)| match factor {
            1 => self.int(atom),
            _ => Int::mul(&[number(factor), self.int(atom)]),
        };
        let mut summands: Vec<_> = parts.map(scaled).collect();
        if constant != 0 || summands.is_empty() {
            summands.push(number(constant));
        }
        if summands.len() == 1 { summands.remove(0) } else { Int::add(&summands) }
    }
}

/// A quotient or remainder, clamped to bounds that it is within anyway, since Z3 often cannot find them.
fn divide(dividend: &Int, divisor: &Int, remainder: bool) -> Int {
    let zero = number(0);
    let size = |value: &Int| value.ge(&zero).ite(value, &value.unary_minus());
    let (value, low, high) = if remainder {
        let below_divisor = Int::sub(&[size(divisor), number(1)]);
        let fits = Bool::and(&[dividend.ge(&zero), dividend.le(&below_divisor)]);
        (dividend.modulo(divisor), fits.ite(dividend, &zero), fits.ite(dividend, &below_divisor))
    } else {
        let natural = dividend.ge(&zero).eq(divisor.gt(&zero));
        (dividend.div(divisor), natural.ite(&zero, &size(dividend).unary_minus()), natural.ite(&size(dividend), &zero))
    };
    divisor.eq(&zero).ite(&value, &value.lt(&low).ite(&low, &value.gt(&high).ite(&high, &value)))
}

fn number(value: i128) -> Int {
    i64::try_from(value).map_or_else(|_| Int::from_i128(value), Int::from_i64)
}
