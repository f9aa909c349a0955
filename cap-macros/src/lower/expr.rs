//! The value of each kind of expression.

use super::*;
use crate::error::{Code as Refusal, unsupported};
use crate::formula::{FALSE, number};
use crate::infer::{self, Kind};
use crate::spec::equality;
use syn::BinOp;

const MOST_VARIABLES: usize = 200_000;

impl Lowering<'_> {
    pub(super) fn value(&mut self, expr: &'static infer::Expr) -> Result<Value> {
        if self.locals.len() > MOST_VARIABLES {
            return Err(Refusal::TooLarge.at(self.span, "this function is too large to check; split it"));
        }
        let ty = self.ty(&expr.ty);
        self.at(expr.span, |this| this.refuse_hidden_guard(&ty, false))?;
        self.at(expr.span, |this| match &expr.kind {
            Kind::Literal(value) => Ok(Value::scalar(literal(*value, &ty))),
            Kind::Parameter(parameter) => {
                let Some(value) = crate::formula::parameter(&this.ty(parameter)) else { return this.arbitrary(&ty) };
                Ok(Value::scalar(ty.slots()?[0].decode(&value)))
            }
            Kind::Arbitrary => this.arbitrary(&ty),
            Kind::Constant(constant, types) => {
                let types = types.iter().map(|(name, ty)| (name.clone(), this.ty(ty))).collect();
                this.inline_constant(constant, types)
            }
            Kind::Local(_)
            | Kind::Static(..)
            | Kind::Temporary { .. }
            | Kind::Field(..)
            | Kind::Element(..)
            | Kind::Deref(_) => this.place(expr).and_then(|place| this.take(&place)),
            Kind::Borrow(place) => this.place(place).and_then(|place| this.borrow(&place, &ty)),
            Kind::Build(variant, fields) => this.build(&ty, *variant, fields),
            Kind::Unary(op, operand) => this.value(operand).and_then(|operand| this.unary(*op, &ty, operand)),
            Kind::Binary(op @ (BinOp::And(_) | BinOp::Or(_)), left, right) => {
                this.lazy(matches!(op, BinOp::And(_)), left, right)
            }
            Kind::Binary(op, left, right) => {
                let (first, second) = (this.value(left)?, this.value(right)?);
                this.binary(*op, &this.ty(&left.ty), first, second)
            }
            Kind::Equal(left, right) => {
                let (left, right) = (this.place(left)?, this.place(right)?);
                let (first, second) = (this.read(&left)?, this.read(&right)?);
                let same = equality(&left.ty, &first.slots, &second.slots, Some(&this.unit.generics), this.span)?;
                this.comparison(&left.ty, same, &first, &second)
            }
            Kind::Cast(operand) => this.value(operand).and_then(|value| this.cast(&this.ty(&operand.ty), &ty, value)),
            Kind::Assign(op, place, value) => this.assignment(*op, place, value).map(|()| Value::UNIT),
            Kind::Call(instance, arguments) => this.call(instance, arguments, &ty),
            Kind::CallValue(callee, arguments, inputs, output) => this.call_value(callee, arguments, inputs, output),
            Kind::Closure(closure) => this.closure(closure),
            Kind::Block(statements, tail) => this.block(statements, tail.as_deref()),
            Kind::Labelled(label, inner) => this.labelled(*label, &ty, |this| this.full(inner)),
            Kind::Atomic(inner) => {
                let mut value = Value::UNIT;
                let block = this.nested(|this| this.value(inner).map(|inner| value = inner))?;
                this.emit(StmtKind::Atomic(block));
                Ok(value)
            }
            Kind::If(condition, then, otherwise) => this.choice(condition, then, otherwise, &ty),
            Kind::Let(..) => unsupported(expr.span, "`let` in this position"),
            Kind::Match(place, arms) => this.cases(place, arms, &ty),
            Kind::Loop(repeated) => this.repeat(repeated, &ty),
            Kind::Break(label, value) => this.value(value).and_then(|value| this.jump(*label, Some(value))),
            Kind::Continue(label) => this.jump(*label, None),
            Kind::Panic => this.panic().map(|()| Value::UNIT),
            Kind::Ghost(step) => this.ghost(step).map(|()| Value::UNIT),
        })
    }

    /// A value whose temporaries are dropped as soon as it is there.
    pub(super) fn full(&mut self, expr: &'static infer::Expr) -> Result<Value> {
        self.at(expr.span, |this| this.within(ExtentKind::Temporaries, |this, _| this.value(expr)))
    }

    /// Values in turn. The earlier ones are dropped if a later one is never finished.
    pub(super) fn operands(&mut self, operands: &[&'static infer::Expr]) -> Result<Vec<Value>> {
        let (extent, mut values) = (self.open(ExtentKind::Bindings), Vec::new());
        for (index, operand) in operands.iter().enumerate() {
            values.push(self.value(operand)?);
            self.hold_across(operand, &values[index], &operands[index + 1..], extent)?;
        }
        self.extents.truncate(extent);
        Ok(values)
    }

    pub(super) fn hold_across(
        &mut self,
        operand: &infer::Expr,
        value: &Value,
        later: &[&infer::Expr],
        extent: usize,
    ) -> Result<()> {
        let is_simple = |expr: &infer::Expr| {
            matches!(expr.kind, Kind::Literal(_) | Kind::Local(_) | Kind::Field(..) | Kind::Deref(_) | Kind::Borrow(_))
        };
        if later.iter().any(|later| later.any(&mut |part| !is_simple(part))) {
            self.hold(&self.ty(&operand.ty), value.clone(), extent)
        } else {
            Ok(())
        }
    }

    fn lazy(&mut self, is_and: bool, left: &'static infer::Expr, right: &'static infer::Expr) -> Result<Value> {
        let (first, result) = (self.full(left)?, self.merge(&Ty::Bool)?);
        let goes_on = if is_and { first.slots[0].clone() } else { crate::formula::not(&first.slots[0]) };
        match goes_on {
            Expr::Bool(true) => return self.full(right),
            FALSE => return Ok(first),
            _ => self.deliver(first, &result),
        }
        self.when(goes_on, |this| this.full(right).map(|second| this.deliver(second, &result)))?;
        Ok(result.value())
    }

    fn build(&mut self, ty: &Ty, variant: usize, fields: &'static [(usize, infer::Expr)]) -> Result<Value> {
        // A copy that is never dropped owns nothing, and each use of it has to show what it needs.
        let (is_copy, ties) = (std::mem::take(&mut self.is_never_dropped), ty.ties()?);
        let operands: Vec<_> = fields.iter().map(|(_, field)| field).collect();
        let (values, mut built) = (self.operands(&operands)?, Value::filler(ty)?);
        if ty.is_enum() {
            built.slots[0] = number(variant);
        }
        let is_wrapper = ty.adt().is_some_and(|adt| adt.module.is_model());
        for ((index, field), mut value) in fields.iter().zip(values) {
            let member = ty.member(variant, *index)?;
            if ty.is_followed() {
                value = self.without_guesses(&member.ty, value)?;
            }
            if member.is_state {
                value = self.initial_state(field, value)?;
            }
            // A tied pointer is good for as long as the reference to its region is.
            if ties.iter().any(|tie| tie.pointer.index == *index) {
                value.loan = ZERO;
            }
            if !is_wrapper {
                self.settle(&member.ty, &value.loan);
            }
            if !is_wrapper && ty.adt().is_some() {
                self.keep_in_sight(&value)?;
            }
            built.slots.splice(member.offset..member.offset + member.size, value.slots);
            built.loan = self.join(&built.loan, &value.loan)?;
        }
        let given = self.exit.as_ref().map_or(&[][..], |exit| &exit.entry.given);
        Spec::ghost_values(self.unit, ty, &mut built.slots, given, self.span)?;
        if let Some(adt) =
            ty.adt().filter(|adt| !is_copy && adt.annotations().is_ok_and(|found| !found.invariants.is_empty()))
        {
            let assertion = self.by_types("", |spec| spec.invariants(ty, &built.slots, None))?;
            self.emit(StmtKind::Assert {
                assertion,
                code: Code::TypeInvariant,
                message: format!("this `{}` cannot be built", adt.name),
            });
        }
        Ok(built)
    }

    /// Nothing is known of an atomic that has been outside a region, unless it is new.
    fn initial_state(&mut self, source: &infer::Expr, value: Value) -> Result<Value> {
        match &source.kind {
            Kind::Call(instance, _)
                if instance.function.module.is_model()
                    && ["new", "default", "from"].contains(&instance.function.name.as_str())
                    && self.makes_atomic(instance) =>
            {
                Ok(value)
            }
            Kind::Block(statements, Some(tail)) if statements.is_empty() => self.initial_state(tail, value),
            Kind::Constant(constant, types) if types.is_empty() && is_new_atomic(&constant.typed()?.function.value) => {
                Ok(value)
            }
            _ => self.arbitrary(&self.ty(&source.ty)),
        }
    }

    fn makes_atomic(&self, instance: &crate::types::Instance) -> bool {
        let owner = instance
            .function
            .signature()
            .ok()
            .and_then(|signature| signature.self_ty.clone())
            .zip(instance.substitution().ok());
        owner.is_some_and(|(ty, types)| self.ty(&ty.substitute(&types)).inside("Atomic").is_some())
    }

    fn assignment(
        &mut self,
        op: Option<BinOp>,
        place: &'static infer::Expr,
        source: &'static infer::Expr,
    ) -> Result<()> {
        let (mut value, extent) = (self.value(source)?, self.open(ExtentKind::Bindings));
        self.hold_across(source, &value, &[place], extent)?;
        let (span, place) = (place.span, self.place(place)?);
        self.extents.truncate(extent);
        if let Some(op) = op {
            let old = self.at(span, |this| this.read(&place))?;
            value = self.binary(op, &place.ty, old, value)?;
        } else if place.state.is_some() {
            value = self.initial_state(source, value)?;
        }
        self.at(span, |this| this.assign(&place, value))
    }

    fn ghost(&mut self, step: &Annotation) -> Result<()> {
        let mut steps = spec::Steps::default();
        self.spec(step, spec::Usage::Body).ghost(&step.syntax, &mut steps)?;
        self.locals.extend(steps.locals);
        self.block.extend(steps.block);
        Ok(())
    }
}

fn literal(value: i128, ty: &Ty) -> Expr {
    match ty {
        Ty::Bool => Expr::Bool(value != 0),
        // The lint against a literal that does not fit can be allowed.
        Ty::Int(int) => int.wrap(&Expr::Int(value)),
        _ => Expr::Int(value),
    }
}

fn is_new_atomic(expr: &infer::Expr) -> bool {
    matches!(&expr.kind, Kind::Call(instance, _) if instance.function.name == "new" && is_on_atomic(instance.function))
}
