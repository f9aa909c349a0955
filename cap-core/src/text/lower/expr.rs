//! Lowers expressions.

use super::sorts::{BOOL, INT, PERMISSION, Type, describe};
use super::{Lowerer, inferred, stored};
use crate::lang::{BinaryOp, Expr, FieldRead, Quantifier, Span, Time, UnaryOp};
use crate::text::syntax::{Binder, Form, Ident, Kind, Term};

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, term: &Term, expected: Type) -> Expr {
        let (expr, found) = self.infer(term);
        if let Err((expected, found)) = self.sorts.unify(expected, found) {
            self.error(term.span, format!("expected {}, found {}", describe(expected), describe(found)));
        }
        expr
    }

    pub(super) fn integers(&mut self, terms: &[Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.expr(term, INT)).collect()
    }

    pub(super) fn optional(&mut self, term: Option<&Term>, expected: Type, absent: Expr) -> Expr {
        term.map_or(absent, |term| self.expr(term, expected))
    }

    /// The identifier of a region. Only a variable with no written sort is kept from being a value too.
    pub(super) fn region_id(&mut self, term: &Term) -> Expr {
        let expected = match &*term.form {
            Form::Name(name) => match self.scope.get(name) {
                Some(binding) if binding.annotated && binding.of == Type::Known(Kind::Region) => binding.of,
                Some(binding) if binding.annotated => INT,
                _ => self.identifier,
            },
            Form::Wildcard => self.identifier,
            _ => INT,
        };
        self.expr(term, expected)
    }

    /// Lowers the arguments of `callee`, one for each of `expected`.
    pub(super) fn arguments<'t>(
        &mut self,
        callee: &Ident,
        args: impl IntoIterator<Item = &'t Term, IntoIter: ExactSizeIterator>,
        expected: impl ExactSizeIterator<Item = Type>,
    ) -> Vec<Expr> {
        let args = args.into_iter();
        if let Some(more) = args.len().checked_sub(expected.len()).filter(|more| *more > 0) {
            self.error(callee.span, format!("`{}` is given too many arguments: remove {more}", callee.name));
        } else if args.len() < expected.len() {
            let fewer = expected.len() - args.len();
            self.error(callee.span, format!("`{}` is given too few arguments: add {fewer}", callee.name));
        }
        args.zip(expected).map(|(arg, of)| self.expr(arg, of)).collect()
    }

    pub(super) fn infer(&mut self, term: &Term) -> (Expr, Type) {
        match &*term.form {
            Form::Literal(value, kind) => (value.clone(), Type::Known(*kind)),
            Form::Name(name) => (Expr::var(name), self.resolve(name, term.span)),
            Form::Wildcard => self.wildcard(term.span),
            Form::Unary(op, operand) => self.unary(*op, operand),
            Form::Binary(op, left, right) => self.binary(*op, left, right),
            Form::If(parts) | Form::Conditional(parts) => self.choice(parts),
            Form::Quantified(quantifier, binders, body) => self.quantified(*quantifier, binders, body),
            Form::Exists(binders, body) => self.quantified(Quantifier::Exists, binders, body),
            Form::Apply(name, args) => (Expr::Apply(name.clone(), self.integers(args)), INT),
            Form::Field { region, id, field, time } => self.field(region.as_ref(), id, field, *time),
            Form::Instance(..) => {
                self.invalid(term.span, "a call, region or predicate cannot be part of an expression")
            }
            Form::Star(_)
            | Form::Or(..)
            | Form::Borrowed(_)
            | Form::Definition(_)
            | Form::Family(..)
            | Form::Cell { .. }
            | Form::Block { .. }
            | Form::Guards(..)
            | Form::Thread(..)
            | Form::Dormant { .. } => self
                .invalid(term.span, "expected an expression, found an assertion; join assertions with `&*&` or `\\/`"),
        }
    }

    /// Reports an error, and gives a stand-in that fits anywhere.
    fn invalid(&mut self, span: Span, message: impl Into<String>) -> (Expr, Type) {
        self.error(span, message);
        (Expr::Int(0), Type::Of(!span.start))
    }

    pub(super) fn resolve(&mut self, name: &str, span: Span) -> Type {
        if let Some(binding) = self.scope.get(name) {
            return binding.of;
        }
        let Some(implicit) = &mut self.scope.implicit else {
            return self.invalid(span, format!("no variable is called `{name}` here")).1;
        };
        *implicit.bindings.entry(name.into()).or_insert_with(|| {
            implicit.names.push((name.into(), Type::Of(span.start)));
            Type::Of(span.start)
        })
    }

    fn wildcard(&mut self, span: Span) -> (Expr, Type) {
        let name = self.fresh("_");
        let Some(implicit) = &mut self.scope.implicit else {
            return self.invalid(span, "`_` may stand only in an assertion or an action");
        };
        implicit.wildcards.push((name.clone(), Type::Of(span.start)));
        (Expr::Var(name), Type::Of(span.start))
    }

    fn number(&mut self, term: &Term) -> (Expr, Type) {
        let (expr, of) = self.infer(term);
        match self.sorts.kind(of) {
            Kind::Int | Kind::Fraction => (expr, of),
            other => self.invalid(term.span, format!("expected a number, found {}", describe(other))),
        }
    }

    fn unary(&mut self, op: UnaryOp, operand: &Term) -> (Expr, Type) {
        let (operand, of) = match op {
            UnaryOp::Not => (self.expr(operand, BOOL), BOOL),
            UnaryOp::Complement => (self.expr(operand, PERMISSION), PERMISSION),
            UnaryOp::Neg => self.number(operand),
        };
        (Expr::unary(op, operand), of)
    }

    fn binary(&mut self, op: BinaryOp, left: &Term, right: &Term) -> (Expr, Type) {
        use BinaryOp::*;
        let (left, operands) = match op {
            Add | Sub | Mul | Div | Lt | Le | Gt | Ge => self.number(left),
            Mod | BitAnd | BitOr | BitXor => (self.expr(left, INT), INT),
            Eq | Ne => self.infer(left),
            And | Or | Implies => (self.expr(left, BOOL), BOOL),
            Compose | Compatible => (self.expr(left, PERMISSION), PERMISSION),
        };
        let compares = matches!(op, Eq | Ne | Lt | Le | Gt | Ge | Compatible);
        (Expr::binary(op, left, self.expr(right, operands)), if compares { BOOL } else { operands })
    }

    fn choice(&mut self, [condition, then, otherwise]: &[Term; 3]) -> (Expr, Type) {
        let condition = self.expr(condition, BOOL);
        let (then, of) = self.infer(then);
        (Expr::choose(condition, then, self.expr(otherwise, of)), of)
    }

    fn quantified(&mut self, quantifier: Quantifier, binders: &[Binder], body: &Term) -> (Expr, Type) {
        self.scoped(|this| {
            let vars = this.bind_all(binders, inferred);
            (Expr::Quantified(quantifier, vars, Box::new(this.expr(body, BOOL))), BOOL)
        })
    }

    fn field(&mut self, region: Option<&Ident>, id: &Term, field: &Ident, time: Time) -> (Expr, Type) {
        let candidates: Vec<_> = match region {
            Some(region) => self.regions.get(region.name.as_str()).into_iter().collect(),
            None => self.regions.values().collect(),
        };
        let mut owners = candidates.into_iter().filter_map(|owner| {
            let (binder, _) = owner.fields.iter().find(|(binder, _)| binder.ident.name == field.name)?;
            Some((owner.ident.name.clone(), stored(binder)))
        });
        let name = &field.name;
        match (owners.next(), owners.next(), region) {
            (Some((region, of)), None, _) => {
                (Expr::Field(Box::new(FieldRead { region, id: self.region_id(id), field: name.clone(), time })), of)
            }
            (Some(_), Some(_), _) => {
                self.invalid(field.span, format!("several regions have a field `{name}`; write `Region(r).{name}`"))
            }
            (None, _, Some(region)) => {
                self.invalid(field.span, format!("no region `{}` has a field `{name}`", region.name))
            }
            (None, _, None) => self.invalid(field.span, format!("no region has a field `{name}`")),
        }
    }
}
