//! Lowers statements.

use super::sorts::{BOOL, INT};
use super::{Lowerer, stored};
use crate::lang::{
    Access, BinaryOp, Block, Call, Expr, Frame, Lend, Loop, Name, Operation, Sort, Span, Stmt, StmtKind, UnaryOp,
    Update, Var,
};
use crate::text::syntax::{self, Ident, Place, StmtKind as Written, Term, Test};

fn names(idents: &[Ident]) -> Vec<Name> {
    idents.iter().map(|ident| ident.name.clone()).collect()
}

impl Lowerer<'_> {
    pub(super) fn block(&mut self, stmts: &[syntax::Stmt]) -> Block {
        stmts.iter().map(|stmt| Stmt { kind: self.stmt(stmt), span: stmt.span }).collect()
    }

    /// The statements that hold blocks are kept apart, so that nesting needs little stack.
    fn stmt(&mut self, stmt: &syntax::Stmt) -> StmtKind {
        match &*stmt.kind {
            Written::If(condition, then, otherwise) => {
                StmtKind::If(self.expr(condition, BOOL), self.block(then), self.block(otherwise))
            }
            Written::Labelled(label, block) => StmtKind::Labelled(label.clone(), self.block(block)),
            Written::Loop(written) => StmtKind::Loop(self.repetition(written)),
            Written::Atomic(block) => StmtKind::Atomic(self.block(block)),
            _ => self.simple(stmt),
        }
    }

    fn simple(&mut self, stmt: &syntax::Stmt) -> StmtKind {
        match &*stmt.kind {
            Written::If(..) | Written::Labelled(..) | Written::Loop(_) | Written::Atomic(_) => self.stmt(stmt),
            Written::Skip => StmtKind::Skip,
            Written::Assign(target, value) => {
                let of = self.resolve(&target.name, target.span);
                StmtKind::Assign(target.name.clone(), self.expr(value, of))
            }
            Written::Havoc(target) => StmtKind::Havoc(target.name.clone()),
            Written::Assume(condition) => StmtKind::Assume(self.expr(condition, BOOL)),
            Written::Assert(assertion, code) => {
                StmtKind::Assert { assertion: self.closed([assertion]), code: *code, message: "cannot prove".into() }
            }
            Written::Break(label) => StmtKind::Break(self.jump(label.as_ref(), stmt.span)),
            Written::Continue(label) => StmtKind::Continue(self.jump(label.as_ref(), stmt.span)),
            Written::Return(values) => StmtKind::Return(self.values(values)),
            Written::Alloc(target, length) => StmtKind::Alloc(target.name.clone(), self.expr(length, INT)),
            Written::Free(address, length) => StmtKind::Free {
                address: self.expr(address, INT),
                length: self.optional(length.as_ref(), INT, Expr::Int(1)),
                what: format!("the block at {}", self.label(address.span).text),
            },
            Written::Load(target, place) => self.access(place, Operation::Load(target.name.clone())),
            Written::Store(place, value) => {
                let operation = Operation::Store(self.expr(value, INT));
                self.access(place, operation)
            }
            Written::Update(place, update) => {
                let update = self.update(update);
                self.access(place, Operation::Update(Box::new(update)))
            }
            Written::CompareAndSwap { wrote, place, failure, expected, new } => {
                let old = self.fresh("old");
                self.temporaries.push(Var::new(&old, Sort::Int));
                let update = Update {
                    when: Expr::binary(BinaryOp::Eq, Expr::var(&old), self.expr(expected, INT)),
                    old,
                    new: self.expr(new, INT),
                    spurious: false,
                    failure: *failure,
                    wrote: wrote.as_ref().map(|wrote| wrote.name.clone()),
                    trusted: Expr::Bool(true),
                };
                self.access(place, Operation::Update(Box::new(update)))
            }
            Written::Fence(order) => StmtKind::Fence(*order),
            Written::Calls(calls) => match &calls[..] {
                [call] => StmtKind::Call(Box::new(self.call(call))),
                _ => StmtKind::Parallel(calls.iter().map(|call| self.call(call)).collect()),
            },
            Written::Fork(call) => StmtKind::Fork(Box::new(self.call(call))),
            Written::Join(results, handle) => {
                StmtKind::Join { results: names(results), handle: self.expr(handle, INT) }
            }
            Written::Ghost { region, id, action } => StmtKind::Ghost {
                region: region.name.clone(),
                id: self.region_id(id),
                action: action.ident.name.clone(),
                args: self.values(&action.args),
            },
            Written::Dissolve(region, id) => StmtKind::Dissolve { region: region.name.clone(), id: self.region_id(id) },
            Written::Fold(instance) => StmtKind::Fold(instance.ident.name.clone(), self.predicate_arguments(instance)),
            Written::Unfold(instance) => {
                StmtKind::Unfold(instance.ident.name.clone(), self.predicate_arguments(instance))
            }
            Written::Visit(key) => StmtKind::Visit(self.expr(key, INT)),
            Written::Lend(lend) => StmtKind::Lend(Box::new(self.lend(lend))),
            Written::Alive(loan, within) => StmtKind::Alive {
                loan: self.expr(loan, INT),
                within: within.as_ref().map(|within| self.closed([within])),
                what: self.label(loan.span).text,
            },
        }
    }

    /// Expressions whose sorts the engine holds against a declaration.
    fn values(&mut self, terms: &[Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.infer(term).0).collect()
    }

    fn jump(&mut self, label: Option<&Name>, span: Span) -> Name {
        label.or(self.loops.last()).cloned().unwrap_or_else(|| {
            self.error(span, "this is outside any loop, so it needs a label");
            Name::new()
        })
    }

    fn repetition(&mut self, written: &syntax::Loop) -> Box<Loop> {
        let label = written.label.clone().unwrap_or_else(|| self.fresh("loop"));
        self.loops.push(label.clone());
        let test = match &written.test {
            Test::Block(block) => self.block(block),
            Test::Condition(condition) => self.leave_unless(condition, &label),
        };
        let body = self.block(&written.body);
        self.loops.pop();
        let clauses = &written.clauses;
        let inferred = clauses.infer_invariant && clauses.invariants.is_empty();
        Box::new(Loop {
            label,
            test,
            body,
            body_first: written.body_first,
            invariant: (!inferred).then(|| self.closed(&clauses.invariants)),
            frame: if clauses.infer_frame { Frame::Inferred } else { Frame::Hidden },
            trusted: clauses.trusted.iter().map(|condition| self.expr(condition, BOOL)).collect(),
            guesses: clauses.guesses.iter().map(|condition| self.expr(condition, BOOL)).collect(),
        })
    }

    fn leave_unless(&mut self, condition: &Term, label: &str) -> Block {
        let only = |kind| vec![Stmt { kind, span: condition.span }];
        let done = Expr::unary(UnaryOp::Not, self.expr(condition, BOOL));
        only(StmtKind::If(done, only(StmtKind::Break(label.into())), Vec::new()))
    }

    fn access(&mut self, place: &Place, operation: Operation) -> StmtKind {
        StmtKind::Access(Box::new(Access {
            address: self.expr(&place.address, INT),
            operation,
            order: place.order,
            through: self.optional(place.through.as_ref(), INT, Expr::Int(0)),
            what: format!("`[{}]`", self.excerpt(place.address.span)),
        }))
    }

    fn update(&mut self, update: &syntax::Update) -> Update {
        Update {
            old: update.old.name.clone(),
            new: self.expr(&update.new, INT),
            when: self.optional(update.when.as_ref(), BOOL, Expr::Bool(true)),
            spurious: update.spurious,
            failure: update.failure,
            wrote: update.wrote.as_ref().map(|wrote| wrote.name.clone()),
            trusted: self.optional(update.trusted.as_ref(), BOOL, Expr::Bool(true)),
        }
    }

    fn call(&mut self, call: &syntax::Call) -> Call {
        let callee = &call.callee;
        let params = self.function_named(&callee.ident).map(|function| function.params.iter().map(stored));
        Call {
            function: callee.ident.name.clone(),
            args: params.map(|params| self.arguments(&callee.ident, &callee.args, params)).unwrap_or_default(),
            results: names(&call.results),
            through: self.integers(&call.through),
            lend: call.lend.as_ref().map(|lend| self.lend(lend)),
        }
    }

    fn lend(&mut self, lend: &syntax::Lend) -> Lend {
        Lend {
            loan: lend.loan.name.clone(),
            backing: self.closed([&lend.backing]),
            parents: self.integers(&lend.parents),
            what: self.label(lend.backing.span).text,
        }
    }
}
