//! Expressions as terms.

use crate::engine::state::{Known, read_field};
use crate::lang::{BinaryOp, Builtin, Expr, FieldRead, Program, Quantifier, Sort, Time, UnaryOp, Var};
use crate::term::{FastMap, FieldKey, Term};
use std::rc::Rc;

/// The values of the variables that are in scope.
#[derive(Clone)]
pub(in crate::engine) struct Scope<'p> {
    program: &'p Program,
    bound: Vec<(&'p str, Term)>,
    slots: Option<Rc<FastMap<&'p str, usize>>>,
    locals: Vec<Term>,
    /// The regions as `Time::Old` sees them. With none, old is now.
    old: Option<Rc<[Known]>>,
    /// Whether an old field has been read.
    pub(super) read_old: bool,
    /// That the permissions composed so far are disjoint. The enclosing equation or guard claims it.
    defined: Term,
    /// The symbols that variables have been given, and whether each is taken in the present alternative.
    issued: Vec<(&'p Var, Term, bool)>,
}

impl<'p> Scope<'p> {
    pub fn new(program: &'p Program) -> Self {
        Scope {
            program,
            bound: Vec::new(),
            slots: None,
            locals: Vec::new(),
            old: None,
            read_old: false,
            defined: Term::TRUE,
            issued: Vec::new(),
        }
    }

    pub fn with_locals(mut self, slots: &Rc<FastMap<&'p str, usize>>, locals: &[Term]) -> Self {
        (self.slots, self.locals) = (Some(slots.clone()), locals.to_vec());
        self
    }

    pub fn with_old(mut self, old: Rc<[Known]>) -> Self {
        self.old = Some(old);
        self
    }

    pub fn with(mut self, vars: &'p [Var], values: &[Term]) -> Self {
        self.bound.extend(vars.iter().map(|var| var.name.as_str()).zip(values.iter().copied()));
        self
    }

    pub fn bind(&mut self, name: &'p str, value: Term) {
        self.bound.push((name, value));
    }

    /// Runs `inner` with a new symbol for each variable.
    pub fn under<T>(&mut self, vars: &'p [Var], inner: impl FnOnce(&mut Self) -> T) -> (Vec<Term>, T) {
        let symbols: Vec<_> = vars.iter().map(|var| self.issue(var)).collect();
        let outer = self.bound.len();
        self.bound.extend(vars.iter().map(|var| var.name.as_str()).zip(symbols.iter().copied()));
        let result = inner(self);
        self.bound.truncate(outer);
        (symbols, result)
    }

    /// Starts on a case that excludes all before it, so its variables may have their namesakes' symbols.
    /// What the cases have in common then becomes one resource rather than several that may be aliases.
    pub fn next_alternative(&mut self) {
        self.issued.iter_mut().for_each(|issued| issued.2 = false);
    }

    fn issue(&mut self, var: &'p Var) -> Term {
        let free = self.issued.iter_mut().find(|issued| !issued.2 && issued.0 == var);
        if let Some((_, symbol, taken)) = free {
            *taken = true;
            return *symbol;
        }
        let symbol = Term::fresh(var.sort);
        self.issued.push((var, symbol, true));
        symbol
    }

    /// The set of values of `name` that meet the condition.
    pub fn set(&mut self, name: &'p str, condition: &'p Expr) -> Term {
        self.bind(name, Term::INDEX);
        let set = self.eval(condition);
        self.bound.pop();
        set
    }

    pub fn eval_all(&mut self, exprs: &'p [Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    /// The value, and that each composition of permissions in it is defined.
    pub fn eval_partial(&mut self, expr: &'p Expr) -> (Term, Term) {
        let outer = std::mem::replace(&mut self.defined, Term::TRUE);
        let value = self.eval(expr);
        (value, std::mem::replace(&mut self.defined, outer))
    }

    pub fn eval(&mut self, expr: &'p Expr) -> Term {
        match expr {
            Expr::Int(value) => Term::int(*value),
            Expr::Bool(value) => Term::bool(*value),
            Expr::Permission { full } => Term::permission(*full),
            Expr::Fraction(above, below) => Term::fraction(*above, *below),
            Expr::Var(name) => self.lookup(name),
            Expr::Unary(UnaryOp::Not, operand) => self.eval(operand).not(),
            Expr::Unary(UnaryOp::Neg, operand) => self.eval(operand).neg(),
            Expr::Unary(UnaryOp::Complement, operand) => self.eval(operand).complement(),
            Expr::Binary(op, left, right) => self.binary(*op, left, right),
            Expr::If(condition, then, otherwise) => match self.eval(condition) {
                Term::TRUE => self.eval(then),
                Term::FALSE => self.eval(otherwise),
                condition => condition.choose(self.eval(then), self.eval(otherwise)),
            },
            Expr::Quantified(quantifier, vars, body) => {
                let (symbols, body) = self.under(vars, |scope| scope.eval(body));
                match quantifier {
                    Quantifier::Forall => Term::forall(&symbols, body),
                    Quantifier::Exists => Term::exists(&symbols, body),
                }
            }
            Expr::Apply(name, args) if name == Expr::LAP && args.len() == 2 => {
                self.eval(&args[0]).lap(self.eval(&args[1]))
            }
            Expr::Apply(name, args) => match Builtin::named(name) {
                Some(function) => Term::builtin(function, &self.eval_all(args)).to_cell(),
                None => Term::apply(&format!("user {name} {}", args.len()), self.eval_all(args)),
            },
            Expr::Field(read) => self.field(read),
        }
    }

    pub fn region_number(&self, name: &str) -> usize {
        self.program.regions.iter().position(|region| region.name == name).expect("region types are declared")
    }

    fn lookup(&self, name: &str) -> Term {
        let bound = self.bound.iter().rev().find(|binding| binding.0 == name).map(|binding| binding.1);
        bound.or_else(|| Some(self.locals[*self.slots.as_ref()?.get(name)?])).expect("variables are declared")
    }

    fn field(&mut self, read: &'p FieldRead) -> Term {
        let region = self.region_number(&read.region);
        let fields = &self.program.regions[region].fields;
        let field = fields.iter().position(|field| field.name == read.field).expect("fields are declared");
        let (id, sort) = (self.eval(&read.id), fields[field].sort);
        let key = FieldKey { region, field, time: read.time, sort };
        self.read_old |= read.time == Time::Old;
        match (read.time, &self.old) {
            (Time::Old, Some(old)) => read_field(old, key, id).unwrap_or_else(|| Term::fresh(sort)),
            _ => Term::field(key, id),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &'p Expr, right: &'p Expr) -> Term {
        let ((left, left_defined), (right, right_defined)) = (self.eval_partial(left), self.eval_partial(right));
        let defined = left_defined.and(right_defined);
        match op {
            BinaryOp::Add => left.add(right),
            BinaryOp::Sub => left.sub(right),
            BinaryOp::Mul => left.mul(right),
            BinaryOp::Div => left.div(right),
            BinaryOp::Mod => left.modulo(right),
            BinaryOp::BitAnd => left.bit_and(right),
            BinaryOp::BitOr => left.add(right).sub(left.bit_and(right)),
            BinaryOp::BitXor => left.add(right).sub(Term::int(2).mul(left.bit_and(right))),
            BinaryOp::Eq => defined.and(left.equals(right)),
            BinaryOp::Ne => defined.and(left.equals(right)).not(),
            BinaryOp::Lt => left.less(right),
            BinaryOp::Le => left.at_most(right),
            BinaryOp::Gt => right.less(left),
            BinaryOp::Ge => right.at_most(left),
            BinaryOp::And => left.and(right),
            BinaryOp::Or => left.or(right),
            BinaryOp::Implies => left.implies(right),
            BinaryOp::Compatible => defined.and(left.disjoint(right)),
            BinaryOp::Compose => {
                debug_assert_eq!(left.sort(), Sort::Permission);
                self.defined = Term::all([self.defined, defined, left.disjoint(right)]);
                left.union(right)
            }
        }
    }
}
