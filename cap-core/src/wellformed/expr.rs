//! The sorts of expressions.

use super::{Checked, Checker};
use crate::lang::{BinaryOp, Builtin, Expr, Sort, UnaryOp};

const NUMBERS: &[Sort] = &[Sort::Int, Sort::Fraction];
const ANY: &[Sort] = &[Sort::Int, Sort::Fraction, Sort::Bool, Sort::Permission];

fn describe(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "an integer",
        Sort::Bool => "a truth value",
        Sort::Permission => "a permission",
        Sort::Fraction => "a fraction",
    }
}

impl<'p> Checker<'p> {
    pub(super) fn reading_fields(&mut self, inner: impl FnOnce(&mut Self) -> Checked) -> Checked {
        let outer = std::mem::replace(&mut self.may_read_fields, true);
        let result = inner(self);
        self.may_read_fields = outer;
        result
    }

    pub(super) fn expect(&mut self, expr: &'p Expr, sort: Sort) -> Checked {
        self.among(expr, &[sort]).map(drop)
    }

    pub(super) fn fits(&self, found: Sort, wanted: &[Sort]) -> Checked<Sort> {
        match wanted.contains(&found) {
            true => Ok(found),
            false => self.fault(format!("this has {} where {} belongs", describe(found), describe(wanted[0]))),
        }
    }

    pub(super) fn arguments(
        &mut self,
        owner: &str,
        args: &'p [Expr],
        sorts: impl IntoIterator<Item = Sort>,
    ) -> Checked {
        let sorts: Vec<_> = sorts.into_iter().collect();
        if args.len() != sorts.len() {
            return self.fault(format!("`{owner}` takes {} values here, not {}", sorts.len(), args.len()));
        }
        args.iter().zip(sorts).try_for_each(|(arg, sort)| self.expect(arg, sort))
    }

    pub(super) fn variable(&self, name: &str) -> Checked<Sort> {
        self.declared("variable", name, self.scope.get(name).and_then(|sorts| sorts.last().copied()))
    }

    fn among(&mut self, expr: &'p Expr, sorts: &[Sort]) -> Checked<Sort> {
        let found = self.sort(expr)?;
        self.fits(found, sorts)
    }

    fn sort(&mut self, expr: &'p Expr) -> Checked<Sort> {
        match expr {
            Expr::Int(_) => Ok(Sort::Int),
            Expr::Bool(_) => Ok(Sort::Bool),
            Expr::Permission { .. } => Ok(Sort::Permission),
            Expr::Fraction(_, below) => {
                self.ensure(*below > 0, "a fraction's denominator is zero").map(|()| Sort::Fraction)
            }
            Expr::Var(name) => self.variable(name),
            Expr::Unary(UnaryOp::Not, operand) => self.among(operand, &[Sort::Bool]),
            Expr::Unary(UnaryOp::Neg, operand) => self.among(operand, NUMBERS),
            Expr::Unary(UnaryOp::Complement, operand) => self.among(operand, &[Sort::Permission]),
            Expr::Binary(op, left, right) => {
                let (operands, compares) = signature(*op);
                let sort = self.among(left, operands)?;
                self.expect(right, sort)?;
                Ok(if compares { Sort::Bool } else { sort })
            }
            Expr::If(condition, then, otherwise) => {
                self.expect(condition, Sort::Bool)?;
                let sort = self.sort(then)?;
                self.among(otherwise, &[sort])
            }
            Expr::Quantified(_, vars, body) => self.with(vars, |checker| checker.among(body, &[Sort::Bool])),
            Expr::Apply(name, args) => {
                let arity = Builtin::named(name).and_then(Builtin::arity).unwrap_or(args.len());
                self.arguments(name, args, std::iter::repeat_n(Sort::Int, arity)).map(|()| Sort::Int)
            }
            Expr::Field(read) => {
                self.ensure(self.may_read_fields, "only an assertion may read a region's field")?;
                self.expect(&read.id, Sort::Int)?;
                let field = self.region_named(&read.region)?.fields.iter().find(|field| field.name == read.field);
                Ok(self.declared("field", &read.field, field)?.sort)
            }
        }
    }
}

/// The sorts that an operator takes, and whether it gives a truth value rather than one of them.
fn signature(op: BinaryOp) -> (&'static [Sort], bool) {
    match op {
        BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div => (NUMBERS, false),
        BinaryOp::Mod | BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor => (&[Sort::Int], false),
        BinaryOp::Eq | BinaryOp::Ne => (ANY, true),
        BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge => (NUMBERS, true),
        BinaryOp::And | BinaryOp::Or | BinaryOp::Implies => (&[Sort::Bool], false),
        BinaryOp::Compose => (&[Sort::Permission], false),
        BinaryOp::Compatible => (&[Sort::Permission], true),
    }
}
