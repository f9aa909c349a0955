//! Blocks, branches, loops and jumps.

use super::*;
use crate::error::Code as Refusal;
use crate::formula::{FALSE, add, at_most, less, not, offset, or, subtract};
use crate::infer::{self, Arm, Head, Kind, PatternKind};
use crate::world::invocation;
use syn::BinOp;

/// Where to go when a test fails, and how many extents go on there.
pub struct Escape(Name, usize);

fn has_alternatives(pattern: &infer::Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Or(_)) || pattern.children().into_iter().any(has_alternatives)
}

fn has_let(condition: &infer::Expr) -> bool {
    match &condition.kind {
        Kind::Binary(BinOp::And(_), left, right) => has_let(left) || has_let(right),
        kind => matches!(kind, Kind::Let(..)),
    }
}

impl Lowering<'_> {
    /// Edition 2024 drops the temporaries of a block's tail and of an `if let` earlier.
    fn drops_early(&self) -> bool {
        invocation().edition >= 2024 || self.frame().scope.module.is_model()
    }

    pub(super) fn block(
        &mut self,
        statements: &'static [infer::Stmt],
        tail: Option<&'static infer::Expr>,
    ) -> Result<Value> {
        // A tail's extended temporaries belong to the `let` around the block, so only statements open a `Block`.
        self.within(ExtentKind::Bindings, |this, extent| {
            this.extents[extent].kind = ExtentKind::Block;
            let mut due = Vec::new();
            for (index, statement) in statements.iter().enumerate() {
                let known = this.lent_here().len();
                this.statement(statement, extent)?;
                let lent = this.lent_here()[known..].to_vec();
                if !lent.is_empty() && this.frame().caller.is_none() {
                    due.extend(this.last_use(&statements[index..], tail).map(|last| (index + last, lent)));
                }
                let (infer::Stmt::Expr(infer::Expr { span, .. }) | infer::Stmt::Let(infer::Pattern { span, .. }, ..)) =
                    statement;
                for (_, lent) in due.iter().filter(|(last, _)| *last == index) {
                    this.at(*span, |this| this.give_back(lent))?;
                }
            }
            this.extents[extent].kind = ExtentKind::Bindings;
            match tail {
                Some(tail) if this.drops_early() => this.full(tail),
                Some(tail) => this.value(tail),
                None => Ok(Value::UNIT),
            }
        })
    }

    fn statement(&mut self, statement: &'static infer::Stmt, extent: usize) -> Result<()> {
        match statement {
            infer::Stmt::Expr(expr) => self.at(expr.span, |this| {
                this.within(ExtentKind::Temporaries, |this, _| {
                    this.value(expr).and_then(|value| this.discard(&this.ty(&expr.ty), value))
                })?;
                this.check_lent()
            }),
            infer::Stmt::Let(pattern, None, _) => {
                pattern.bindings().into_iter().try_for_each(|(local, _)| self.declare(local, None, extent).map(|_| ()))
            }
            infer::Stmt::Let(pattern, Some(place), None) => self.at(place.span, |this| {
                this.within(ExtentKind::Temporaries, |this, _| match (&pattern.kind, &place.kind) {
                    (PatternKind::Bind { borrows: false, .. }, Kind::Temporary { value, .. }) => {
                        this.value(value).and_then(|value| this.bind_value(pattern, value, extent))
                    }
                    _ => this.place(place).and_then(|place| this.bind(pattern, &place, extent, true)),
                })
            }),
            infer::Stmt::Let(pattern, Some(place), Some(otherwise)) => {
                let (matched, before) = (self.label(), self.extents[extent].variables.len());
                let block = self.nested(|this| {
                    this.attempt(|this, escape| {
                        this.within(ExtentKind::Temporaries, |this, _| {
                            let place = this.place(place)?;
                            this.test(pattern, &place, escape)?;
                            this.bind(pattern, &place, extent, true)
                        })?;
                        this.emit(StmtKind::Break(matched.clone()));
                        Ok(())
                    })?;
                    // The bindings are not there in the `else` block.
                    let mut names: Vec<_> = pattern.bindings().into_iter().map(|(local, _)| local).collect();
                    names.sort_unstable();
                    names.dedup();
                    let bound = this.extents[extent].variables.len() - names.len();
                    let bindings = this.extents[extent].variables.split_off(bound.max(before));
                    this.full(otherwise)?;
                    this.assume(FALSE);
                    this.extents[extent].variables.extend(bindings);
                    Ok(())
                })?;
                self.emit(StmtKind::Labelled(matched, block));
                Ok(())
            }
        }
    }

    fn label(&mut self) -> Name {
        self.unit.variable("label", Sort::Int).name
    }

    /// Runs a step that may give up, and so come to the code after it.
    pub(super) fn attempt(&mut self, step: impl FnOnce(&mut Self, &Escape) -> Result<()>) -> Result<()> {
        let escape = Escape(self.label(), self.extents.len());
        let block = self.nested(|this| step(this, &escape))?;
        self.emit(StmtKind::Labelled(escape.0, block));
        Ok(())
    }

    pub(super) fn escape(&mut self, escape: &Escape) -> Result<()> {
        self.leave(escape.1)?;
        self.emit(StmtKind::Break(escape.0.clone()));
        Ok(())
    }

    pub(super) fn require(&mut self, condition: &Expr, escape: &Escape) -> Result<()> {
        self.when(not(condition), |this| this.escape(escape))
    }

    /// Tests a condition, whose `let`s bind in the innermost extent.
    fn condition(&mut self, condition: &'static infer::Expr, escape: &Escape) -> Result<()> {
        match &condition.kind {
            Kind::Binary(BinOp::And(_), left, right) if has_let(condition) => {
                self.condition(left, escape).and_then(|()| self.condition(right, escape))
            }
            Kind::Let(pattern, place) => {
                let place = self.place(place)?;
                self.test(pattern, &place, escape)?;
                self.bind(pattern, &place, self.extents.len() - 1, true)
            }
            _ => self.full(condition).and_then(|holds| self.require(&holds.slots[0], escape)),
        }
    }

    pub(super) fn choice(
        &mut self,
        condition: &'static infer::Expr,
        then: &'static infer::Expr,
        otherwise: &'static infer::Expr,
        ty: &Ty,
    ) -> Result<Value> {
        let result = self.merge(ty)?;
        let arm = |this: &mut Self, expr| this.full(expr).map(|value| this.deliver(value, &result));
        if !has_let(condition) {
            match self.full(condition)?.slots.remove(0) {
                Expr::Bool(truth) => return self.full(if truth { then } else { otherwise }),
                holds => self.branch(holds, |this| arm(this, then), |this| arm(this, otherwise))?,
            }
            return Ok(result.value());
        }
        let kind = if self.drops_early() { ExtentKind::Temporaries } else { ExtentKind::Bindings };
        self.attempt(|this, done| {
            this.attempt(|this, escape| {
                this.within(kind, |this, _| this.condition(condition, escape).and_then(|()| arm(this, then)))?;
                this.escape(done)
            })?;
            arm(this, otherwise)
        })?;
        Ok(result.value())
    }

    pub(super) fn cases(&mut self, place: &'static infer::Expr, arms: &'static [Arm], ty: &Ty) -> Result<Value> {
        let (place, result) = (self.place(place)?, self.merge(ty)?);
        self.attempt(|this, done| {
            for arm in arms {
                let alternatives = match &arm.pattern.kind {
                    // Rust runs a guard once for each alternative that matches.
                    PatternKind::Or(cases) if arm.guard.is_some() || !arm.pattern.bindings().is_empty() => &cases[..],
                    _ => std::slice::from_ref(&arm.pattern),
                };
                for pattern in alternatives {
                    this.attempt(|this, escape| {
                        this.arm(arm, pattern, &place, escape, &result).and_then(|()| this.escape(done))
                    })?;
                }
            }
            // rustc has seen to it that some arm matches.
            this.assume(FALSE);
            Ok(())
        })?;
        Ok(result.value())
    }

    fn arm(
        &mut self,
        arm: &'static Arm,
        pattern: &'static infer::Pattern,
        place: &Place,
        escape: &Escape,
        result: &Merge,
    ) -> Result<()> {
        self.test(pattern, place, escape)?;
        if let Some(guard) = &arm.guard {
            if has_let(guard) {
                return crate::error::unsupported(guard.span, "`if let` guards");
            }
            let has_effect = |expr: &infer::Expr| {
                matches!(expr.kind, Kind::Assign(..) | Kind::Call(..) | Kind::CallValue(..) | Kind::Ghost(_))
            };
            if has_alternatives(pattern) && guard.any(&mut { has_effect }) {
                return crate::error::unsupported(
                    guard.span,
                    "a guard with calls or assignments after nested alternatives",
                );
            }
            let holds = self.within(ExtentKind::Bindings, |this, extent| {
                this.bind(pattern, place, extent, false).and_then(|()| this.full(guard))
            })?;
            self.require(&holds.slots[0], escape)?;
        }
        let value = self.at(arm.value.span, |this| {
            this.within(ExtentKind::Bindings, |this, extent| {
                this.bind(pattern, place, extent, true).and_then(|()| this.full(&arm.value))
            })
        })?;
        self.deliver(value, result);
        Ok(())
    }

    fn target(&mut self, label: Label, ty: &Ty) -> Result<(Name, Merge)> {
        let (name, result) = (self.label(), self.merge(ty)?);
        self.targets.push(Target {
            source: (self.current, label),
            name: name.clone(),
            depth: self.extents.len(),
            result: result.clone(),
        });
        Ok((name, result))
    }

    pub(super) fn labelled(
        &mut self,
        label: Label,
        ty: &Ty,
        step: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let (name, result) = self.target(label, ty)?;
        let block = self.nested(|this| step(this).map(|value| this.deliver(value, &result)))?;
        self.targets.pop();
        self.emit(StmtKind::Labelled(name, block));
        Ok(result.value())
    }

    /// Leaves a block, loop or function with a value, or goes on with a loop.
    pub(super) fn jump(&mut self, label: Label, value: Option<Value>) -> Result<Value> {
        let Some(target) = self.targets.iter().rfind(|target| target.source == (self.current, label)) else {
            let value = value.ok_or_else(|| Refusal::Bug.at(self.span, "there is no loop to go on with"))?;
            return self.leave(0).and_then(|()| self.finish(Some(value))).map(|()| Value::UNIT);
        };
        let (name, depth, result) = (target.name.clone(), target.depth, target.result.clone());
        self.leave(depth)?;
        let kind = if value.is_some() { StmtKind::Break(name) } else { StmtKind::Continue(name) };
        value.into_iter().for_each(|value| self.deliver(value, &result));
        self.emit(kind);
        Ok(Value::UNIT)
    }

    pub(super) fn repeat(&mut self, repeated: &'static infer::Loop, ty: &Ty) -> Result<Value> {
        self.check_lent()?;
        let mut guesses = Vec::new();
        let counter = match &repeated.head {
            Head::Range { pattern, start, end, inclusive, reversed } => {
                let (start, end) =
                    (self.value(start)?.slots.remove(0), offset(&self.value(end)?.slots[0], usize::from(*inclusive)));
                let counter = Expr::Var(self.fresh("counter", Sort::Int));
                self.set(&counter, start.clone());
                guesses = vec![at_most(&start, &counter), or(&at_most(&counter, &end), &at_most(&counter, &start))];
                // In an invariant, the loop's variable is the value that comes next.
                let element =
                    if *reversed { subtract(&add(&start, &end), &offset(&counter, 1)) } else { counter.clone() };
                let next = Place::of_value(&self.ty(&pattern.ty), Value::scalar(element.clone()));
                self.frames[self.current]
                    .places
                    .extend(pattern.bindings().into_iter().map(|(local, _)| (local, next.clone())));
                Some((counter, end, element))
            }
            Head::Always | Head::While(_) => None,
        };
        let invariant = match repeated.invariants.first() {
            Some(first) => {
                let mut spec = self.spec(first, spec::Usage::Loop);
                repeated.invariants.iter().try_for_each(|invariant| spec.assertion(&invariant.syntax))?;
                Some(spec.finish())
            }
            None => None,
        };
        let (hints, (label, result)) = (self.hints.len(), self.target(repeated.label, ty)?);
        let escape = Escape(label.clone(), self.extents.len());
        let test = self.round(|this| match &repeated.head {
            Head::While(condition) if !has_let(condition) => this.condition(condition, &escape),
            _ => Ok(()),
        })?;
        let body = self.round(|this| {
            this.within(ExtentKind::Temporaries, |this, extent| {
                match (&repeated.head, &counter) {
                    (Head::While(condition), _) if has_let(condition) => this.condition(condition, &escape)?,
                    (Head::Range { pattern, .. }, Some((counter, end, element))) => {
                        this.require(&less(counter, end), &escape)?;
                        let current = this.snapshot(element.clone(), Sort::Int);
                        this.assume(this.ty(&pattern.ty).slots()?[0].range(&current));
                        this.set(counter, offset(counter, 1));
                        this.bind_value(pattern, Value::scalar(current), extent)?;
                    }
                    _ => {}
                }
                this.full(&repeated.body).map(|_| ())
            })
        })?;
        self.targets.pop();
        let (mut assigned, mut trusted) = (Vec::new(), Vec::new());
        for part in [&test, &body] {
            lang::each_statement(part, &mut |statement| assigned.extend(statement.assigned()));
        }
        for (_, hint, is_guess) in
            self.hints[..hints].iter().filter(|(name, hint, _)| *hint != TRUE && assigned.contains(&name.as_str()))
        {
            if *is_guess { &mut guesses } else { &mut trusted }.push(hint.clone());
        }
        let frame = lang::Frame::Inferred;
        self.emit(StmtKind::Loop(Box::new(lang::Loop {
            label,
            test,
            body,
            body_first: false,
            invariant,
            frame,
            trusted,
            guesses,
        })));
        Ok(result.value())
    }

    fn round(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<Block> {
        let sightings = self.sightings.len();
        let block = self.with_nothing_lent(|this| this.within(ExtentKind::Round, |this, _| step(this)));
        self.end_vacancies();
        self.sightings.truncate(sightings);
        block
    }

    fn set(&mut self, variable: &Expr, value: Expr) {
        if let Expr::Var(name) = variable {
            self.emit(StmtKind::Assign(name.clone(), value));
        }
    }
}
