//! Well-formed statements.

use super::{Checked, Checker, distinct};
use crate::lang::{
    Access, Body, Call, Expr, FieldKind, Function, Lend, Name, Operation, Order, RegionForm, Sort, Stmt, StmtKind,
};

/// Where a statement stands.
struct Place<'p> {
    function: &'p Function,
    body: &'p Body,
    /// The enclosing labels, and whether each is a loop's.
    labels: Vec<(&'p str, bool)>,
    atomic: bool,
}

impl<'p> Checker<'p> {
    pub(super) fn body(&mut self, function: &'p Function, body: &'p Body) -> Checked {
        distinct("variable", function.params.iter().chain(&body.locals).map(|var| (var.name.as_str(), function.span)))?;
        let mut place = Place { function, body, labels: Vec::new(), atomic: false };
        self.with(&body.locals, |checker| checker.block(&body.block, &mut place))
    }

    fn block(&mut self, block: &'p [Stmt], place: &mut Place<'p>) -> Checked {
        for stmt in block {
            self.span = stmt.span;
            let is_local =
                |name: &&str| place.function.params.iter().chain(&place.body.locals).any(|var| var.name == *name);
            let is_logical = |name: &&str| place.function.logical.iter().any(|var| var.name == *name);
            if let Some(name) = stmt.assigned().into_iter().filter(is_logical).find(|name| !is_local(name)) {
                return self.fault(format!("`{name}` is a logical variable, which code cannot assign"));
            }
            self.statement(stmt, place)?;
        }
        Ok(())
    }

    fn statement(&mut self, stmt: &'p Stmt, place: &mut Place<'p>) -> Checked {
        let takes_time = matches!(
            stmt.kind,
            StmtKind::Loop(_) | StmtKind::Call(_) | StmtKind::Fork(_) | StmtKind::Join { .. } | StmtKind::Parallel(_)
        );
        self.ensure(!(place.atomic && takes_time), "an atomic block cannot hold a loop, a call or a thread")?;
        match &stmt.kind {
            StmtKind::Skip => Ok(()),
            StmtKind::Assign(name, value) => self.expect(value, self.variable(name)?),
            StmtKind::Havoc(name) => self.variable(name).map(drop),
            StmtKind::Assume(condition) => self.expect(condition, Sort::Bool),
            StmtKind::Assert { assertion, .. } => self.assertion(assertion),
            StmtKind::If(condition, then, otherwise) => {
                self.expect(condition, Sort::Bool)?;
                self.block(then, place)?;
                self.block(otherwise, place)
            }
            StmtKind::Labelled(label, block) => self.labelled((label, false), &[block], place),
            StmtKind::Loop(repetition) => {
                repetition.invariant.iter().try_for_each(|invariant| self.assertion(invariant))?;
                repetition
                    .trusted
                    .iter()
                    .chain(&repetition.guesses)
                    .try_for_each(|fact| self.expect(fact, Sort::Bool))?;
                self.labelled((&repetition.label, true), &[&repetition.test, &repetition.body], place)
            }
            StmtKind::Break(label) => {
                self.declared("enclosing label", label, place.labels.iter().find(|other| other.0 == label)).map(drop)
            }
            StmtKind::Continue(label) => {
                let innermost = place.labels.iter().rev().find(|other| other.0 == label);
                self.declared("enclosing loop", label, innermost.filter(|other| other.1)).map(drop)
            }
            StmtKind::Return(values) if values.is_empty() => Ok(()),
            StmtKind::Return(values) => {
                self.arguments("return", values, place.function.results.iter().map(|result| result.sort))
            }
            StmtKind::Alloc(name, length) => {
                self.local(name, &[Sort::Int]).and_then(|()| self.expect(length, Sort::Int))
            }
            StmtKind::Free { address, length, .. } => self.each_integer([address, length]),
            StmtKind::Access(access) => self.access(access),
            StmtKind::Fence(order) => {
                self.ensure(order.acquires() || order.releases(), "a fence must acquire or release")
            }
            StmtKind::Call(call) => self.call(call, None),
            StmtKind::Fork(call) => {
                let is_bare = call.lend.as_ref().is_none_or(|lend| lend.backing == crate::lang::Assertion::TRUE);
                self.ensure(is_bare, "the loan of a thread is of `emp`: it is backed by what the thread borrows")?;
                self.call(call, Some(&[Sort::Int]))
            }
            StmtKind::Parallel(calls) => calls.iter().try_for_each(|call| self.thread(call)),
            StmtKind::Join { results, handle } => {
                results.iter().try_for_each(|name| self.variable(name).map(drop))?;
                self.expect(handle, Sort::Int)
            }
            StmtKind::Atomic(block) => {
                let outer = std::mem::replace(&mut place.atomic, true);
                self.block(block, place)?;
                place.atomic = outer;
                Ok(())
            }
            StmtKind::Ghost { region, id, action, args } => {
                let region = self.region_named(region)?;
                let declared =
                    self.declared("action", action, region.actions.iter().find(|declared| declared.name == *action))?;
                let is_ghost = |name: &Name| {
                    region
                        .fields
                        .iter()
                        .any(|field| field.name == *name && matches!(field.kind, FieldKind::Ghost { .. }))
                };
                let placed = matches!(region.form, RegionForm::Placed(_));
                self.ensure(
                    placed && declared.updates.iter().all(|update| is_ghost(&update.0)),
                    "a ghost step can assign only ghost fields",
                )?;
                self.expect(id, Sort::Int)?;
                self.arguments(action, args, declared.params.iter().take(args.len()).map(|param| param.sort))
            }
            StmtKind::Dissolve { region, id } => {
                self.ensure(!place.atomic, "an atomic block cannot dissolve a region")?;
                let lasts = self.region_named(region)?.form == RegionForm::Abstract { disposable: false };
                self.ensure(!lasts, "this type of region is not declared as disposable")?;
                self.expect(id, Sort::Int)
            }
            StmtKind::Fold(name, args) | StmtKind::Unfold(name, args) => {
                let predicate = self.predicate_named(name)?;
                self.ensure(predicate.body.is_some(), "an abstract predicate cannot be folded or unfolded")?;
                self.arguments(name, args, predicate.params.iter().map(|param| param.sort))
            }
            StmtKind::Visit(key) => self.expect(key, Sort::Int),
            StmtKind::Lend(lend) => self.lend(lend),
            StmtKind::Alive { loan, within, .. } => {
                self.expect(loan, Sort::Int)?;
                within.iter().try_for_each(|within| self.assertion(within))
            }
        }
    }

    fn labelled(&mut self, label: (&'p str, bool), blocks: &[&'p [Stmt]], place: &mut Place<'p>) -> Checked {
        place.labels.push(label);
        blocks.iter().try_for_each(|block| self.block(block, place))?;
        place.labels.pop();
        Ok(())
    }

    fn local(&self, name: &str, sorts: &[Sort]) -> Checked {
        self.fits(self.variable(name)?, sorts).map(drop)
    }

    fn each_integer(&mut self, exprs: impl IntoIterator<Item = &'p Expr>) -> Checked {
        exprs.into_iter().try_for_each(|expr| self.expect(expr, Sort::Int))
    }

    fn access(&mut self, access: &'p Access) -> Checked {
        self.each_integer([&access.address, &access.through])?;
        let reads = |order| !matches!(order, Order::Release | Order::AcqRel);
        match &access.operation {
            Operation::Load(name) => {
                self.ensure(reads(access.order), "a load cannot release").and(self.local(name, &[Sort::Int]))
            }
            Operation::Store(value) => {
                self.ensure(!matches!(access.order, Order::Acquire | Order::AcqRel), "a store cannot acquire")?;
                self.expect(value, Sort::Int)
            }
            Operation::Update(update) => {
                let may_fail = update.spurious || update.when != Expr::Bool(true);
                self.ensure(!may_fail || reads(update.failure), "an update that fails cannot release")?;
                self.ensure(
                    !may_fail || (update.failure == Order::Plain) == (access.order == Order::Plain),
                    "an update is atomic either way, or not at all",
                )?;
                self.local(&update.old, &[Sort::Int])?;
                update.wrote.iter().try_for_each(|wrote| self.local(wrote, &[Sort::Int, Sort::Bool]))?;
                self.expect(&update.new, Sort::Int)?;
                [&update.when, &update.trusted].into_iter().try_for_each(|condition| self.expect(condition, Sort::Bool))
            }
        }
    }

    fn thread(&mut self, call: &'p Call) -> Checked {
        self.ensure(call.lend.is_none(), "a thread cannot return a loan")?;
        self.call(call, None)
    }

    fn call(&mut self, call: &'p Call, results: Option<&[Sort]>) -> Checked {
        let callee = self.function_named(&call.function)?;
        self.arguments(&call.function, &call.args, callee.params.iter().map(|param| param.sort))?;
        let results = results.map_or_else(|| callee.results.iter().map(|result| result.sort).collect(), <[_]>::to_vec);
        self.ensure(
            call.results.is_empty() || call.results.len() == results.len(),
            "a call sets a local for each result, or none",
        )?;
        call.results.iter().zip(results).try_for_each(|(name, sort)| self.local(name, &[sort]))?;
        self.each_integer(&call.through)?;
        call.lend.iter().try_for_each(|lend| self.lend(lend))
    }

    fn lend(&mut self, lend: &'p Lend) -> Checked {
        self.local(&lend.loan, &[Sort::Int])?;
        self.each_integer(&lend.parents)?;
        self.assertion(&lend.backing)
    }
}
