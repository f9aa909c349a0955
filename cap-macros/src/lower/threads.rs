//! Threads: what a thread requires moves in at the fork, and what it ensures comes back at the join.

use super::closure::{Capture, captures};
use super::usage::{Style, Unwinding};
use super::*;
use crate::error::unsupported;
use crate::formula::{FALSE, choose, equal, number, or};
use crate::infer::{self, Kind};
use crate::spec::{Declaration, Routine, values};
use crate::types::Instance;
use crate::world::Function;
use lang::{Call, Lend};

/// A thread that the end of its scope waits for.
#[derive(Clone)]
pub struct Scoped {
    routine: Routine,
    started: Name,
    /// Its handle, and the loan of what it borrows. A loop's later rounds would overwrite them, so there it has none.
    followed: Option<(Expr, Expr)>,
    span: Span,
}

impl Function {
    fn is_of_threads(&'static self, name: &str) -> bool {
        self.module.is_model() && self.name == name && self.module.name.as_deref() == Some("thread")
    }

    /// Whether it runs its closure on another thread.
    pub fn is_spawn(&'static self) -> bool {
        self.is_of_threads("spawn")
    }
}

impl Lowering<'_> {
    /// Lowers the call, if it is one that starts or waits for threads and that no contract describes well enough.
    pub(super) fn thread_call(
        &mut self,
        instance: &Instance,
        written: &[&'static infer::Expr],
        ty: &Ty,
    ) -> Result<Option<Value>> {
        let function = instance.function;
        let closure = written
            .last()
            .and_then(|last| if let Kind::Closure(closure) = &last.kind { Some(&**closure) } else { None });
        match (closure, written) {
            (_, [handle]) if function.is_of_threads("join") => self.join_handle(instance, handle, ty).map(Some),
            (Some(closure), [_]) if function.is_of_threads("scope") => self.scope(closure, ty).map(Some),
            (Some(closure), [_]) if function.is_spawn() => self.spawn(instance, closure, None),
            (Some(closure), [scope, _]) if function.is_spawn() => {
                let is_it = |extent: &Extent| matches!(extent.kind, ExtentKind::Threads(frame, local) if frame == self.current && Some(local) == super::closure::root(borrowed(scope)));
                match self.extents.iter().rposition(is_it) {
                    Some(extent) => self.spawn(instance, closure, Some(extent)),
                    None => unsupported(self.span, "spawning on a scope that is not this function's own"),
                }
            }
            _ if function.is_of_threads("scope") || function.is_spawn() && written.len() == 2 => {
                unsupported(self.span, "a scope or scoped thread whose closure is not written in the call")
            }
            _ => Ok(None),
        }
    }

    fn scope(&mut self, closure: &'static Closure, ty: &Ty) -> Result<Value> {
        let (body, scope) =
            (self.frame().body, closure.params[0].bindings().first().map_or(usize::MAX, |bound| bound.0));
        let (mut named, mut spawned) = (0, 0);
        closure.value.any(&mut |expr| {
            named += usize::from(matches!(expr.kind, Kind::Local(local) if local == scope));
            let is_on_scope = |first: &infer::Expr| super::closure::root(borrowed(first)) == Some(scope);
            spawned += usize::from(matches!(&expr.kind, Kind::Call(callee, arguments) if callee.function.is_spawn() && is_on_scope(&arguments[0])));
            false
        });
        if named > spawned {
            return unsupported(self.span, "using a scope other than to spawn on it");
        }
        let (places, outer) = (self.frame().places.clone(), self.open(ExtentKind::Bindings));
        self.open(ExtentKind::Threads(self.current, scope));
        let mut value = Value::UNIT;
        let block = self.nested(|this| {
            // The closure drops what it has taken, before the scope waits.
            value = this.within(ExtentKind::Block, |this, extent| {
                for (local, capture) in captures(body, closure) {
                    let place = this.frame().places[&local].clone();
                    let is_copied = place.ty.is_copy(&this.unit.generics) || matches!(place.ty, Ty::Ref(..));
                    if capture == Capture::Value && (!is_copied || closure.moves && body.locals[local].varies) {
                        let taken = this.take(&place)?;
                        this.declare(local, Some(taken), extent)?;
                    }
                }
                let argument = Value::filler(&this.ty(&closure.params[0].ty))?;
                this.enter(closure, vec![super::call::Argument::Value(argument)], ty)
            })?;
            this.hold(ty, value.clone(), outer)
        })?;
        for thread in self.extents[outer + 1].threads.clone() {
            self.emit(StmtKind::Assign(thread.started, FALSE));
        }
        self.block.extend(block);
        self.leave(outer + 1)?;
        self.extents.truncate(outer);
        self.frames[self.current].places = places;
        Ok(value)
    }

    /// Waits for the threads of a scope, and passes on a panic of one that nobody has joined.
    pub(super) fn end_scope(&mut self, threads: &[Scoped]) -> Result<()> {
        if threads.is_empty() {
            return Ok(());
        }
        let panicked = self.merge(&Ty::Bool)?;
        self.deliver(Value::scalar(FALSE), &panicked);
        for Scoped { routine, started, followed, span } in threads {
            let note = |this: &mut Self, unwound: &Expr| {
                this.deliver(Value::scalar(or(&panicked.value().slots[0], unwound)), &panicked)
            };
            self.when(Expr::var(started), |this| {
                let Some((handle, loan)) = followed else {
                    return this.arbitrary(&Ty::Bool).map(|unwound| note(this, &unwound.slots[0]));
                };
                let outer = std::mem::replace(&mut this.span, *span);
                this.alive(loan, None, "what this thread borrows");
                this.span = outer;
                let is_running = this.is_running(routine, handle);
                this.when(is_running, |this| {
                    let (result, unwound) = this.wait_for(routine, handle)?;
                    note(this, &unwound);
                    this.when(crate::formula::not(&unwound), |this| this.discard(&routine.output, result))
                })
            })?;
        }
        if self.is_unwinding { Ok(()) } else { self.unwind_if(panicked.value().slots.remove(0), None) }
    }

    fn spawn(&mut self, spawn: &Instance, closure: &'static Closure, scope: Option<usize>) -> Result<Option<Value>> {
        let (body, output) = (self.frame().body, self.ty(&closure.value.ty));
        let borrows = captures(body, closure).iter().any(|(local, _)| self.ty(&body.locals[*local].ty).borrows_cells());
        let called = self.only_call(closure)?;
        if scope.is_none() && called.is_none() && closure.contract.is_none() && !borrows {
            return Ok(None);
        }
        if output.borrows_cells() {
            return unsupported(self.span, "a thread like this one that returns a reference");
        }
        let is_repeated =
            scope.is_some_and(|scope| self.extents[scope..].iter().any(|extent| extent.kind == ExtentKind::Round));
        let (declaration, arguments) = match called {
            Some((instance, written)) => {
                let declaration = Declaration::of(&instance, Unwinding::new(&self.unit.generics).call(&instance))?;
                self.admit(&instance, &declaration, &written)?;
                let message = format!("{} is marked `#[may_panic]`, and this function is not", declaration.title);
                self.prove(Expr::Bool(self.may_panic() || !declaration.may_panic), Code::Panic, message);
                let arguments = self.operands(&written)?;
                if scope.is_none() {
                    self.withhold_loans(&arguments);
                }
                (declaration, arguments)
            }
            None => {
                let taken = self.detach(closure, spawn, spawn.function.signature()?.inputs.len() - 1)?;
                (self.closure_declaration(closure, &taken), taken.into_iter().map(|(_, value)| value).collect())
            }
        };
        if is_repeated && (declaration.borrows_by_clause() || has_unsafe_code(body, &body.function.value)) {
            // Only one round's loan could be followed, so rustc's word must be enough that the borrows last.
            return unsupported(
                self.span,
                "a scoped thread in a loop, in a function that has raw pointers or unsafe calls",
            );
        }
        let routine = declaration.routine(self.unit)?;
        let (through, _) = self.pass(&declaration, &arguments)?;
        let lend = scope.map(|_| Lend {
            loan: self.fresh("loan", Sort::Int),
            backing: Assertion::TRUE,
            parents: through.clone(),
            what: self.quoted(),
        });
        let (handle, loan) =
            (self.fresh("thread", Sort::Int), lend.as_ref().map_or(ZERO, |lend| Expr::var(&lend.loan)));
        let args = arguments.into_iter().flat_map(|argument| argument.slots).collect();
        self.check_lent()?;
        self.emit(StmtKind::Fork(Box::new(Call {
            function: routine.name.clone(),
            args,
            results: vec![handle.clone()],
            through,
            lend,
        })));
        let handle = Expr::Var(handle);
        if let Some(scope) = scope {
            let (started, followed) =
                (self.fresh("started", Sort::Bool), (!is_repeated).then(|| (handle.clone(), loan)));
            self.emit(StmtKind::Assign(started.clone(), TRUE));
            self.extents[scope].threads.push(Scoped { routine, started, followed, span: self.span });
        }
        Ok(Some(Value::scalar(handle)))
    }

    /// The function with a contract that a closure does nothing but call, if its arguments could as well be worked out now.
    fn only_call(&self, closure: &'static Closure) -> Result<Option<(Instance, Vec<&'static infer::Expr>)>> {
        let (body, mut expr) = (self.frame().body, &closure.value);
        while let Kind::Block(statements, tail) = &expr.kind {
            expr = match (&statements[..], tail) {
                ([], Some(tail)) => tail,
                ([infer::Stmt::Expr(only)], None) if self.ty(&only.ty) == Ty::UNIT => only,
                _ => return Ok(None),
            };
        }
        let Kind::Call(callee, arguments) = &expr.kind else { return Ok(None) };
        let callee = Instance { function: callee.function, types: callee.types.iter().map(|ty| self.ty(ty)).collect() };
        let callee = callee.selected(&self.unit.generics)?;
        let has_clauses = |function: &'static Function| {
            function.annotations().is_ok_and(|found| !found.requires.is_empty() || !found.ensures.is_empty())
        };
        let is_copy = |expr: &infer::Expr| self.ty(&expr.ty).is_copy(&self.unit.generics);
        let is_early = |argument: &infer::Expr| match (&argument.kind, &projected(borrowed(argument)).kind) {
            (Kind::Literal(_) | Kind::Constant(..), _) | (Kind::Borrow(_), Kind::Static(..)) => true,
            (Kind::Borrow(_), Kind::Local(_)) => !closure.moves,
            (Kind::Borrow(_), Kind::Deref(pointer)) => {
                matches!(pointer.kind, Kind::Local(local) if closure.moves || !body.locals[local].varies)
                    && matches!(self.ty(&pointer.ty), Ty::Ref(..))
            }
            (Kind::Local(_), _) if !is_copy(argument) => true,
            (_, Kind::Local(local)) => is_copy(argument) && (closure.moves || !body.locals[*local].varies),
            _ => false,
        };
        let is_used_up = |(local, _): &(usize, Capture)| {
            let ty = self.ty(&body.locals[*local].ty);
            let is_given =
                arguments.iter().any(|argument| matches!(argument.kind, Kind::Local(given) if given == *local));
            !closure.moves || is_given || ty.is_copy(&self.unit.generics) || matches!(ty, Ty::Ref(..))
        };
        let is_only = closure.contract.is_none()
            && (callee.function.style() == Style::ByContract
                && !callee.function.module.is_model()
                && !callee.function.role().is_ghost())
            && callee.function.declared().into_iter().chain([callee.function]).any(has_clauses)
            && !self.ty(&expr.ty).borrows_cells()
            && callee.function.signature()?.generics.keepers.is_empty()
            && arguments.iter().all(|argument| is_early(argument) && !matches!(self.ty(&argument.ty), Ty::Closure(_)))
            && captures(body, closure).iter().all(is_used_up);
        Ok(is_only.then(|| (callee, arguments.iter().collect())))
    }

    fn join_handle(&mut self, join: &Instance, handle: &'static infer::Expr, ty: &Ty) -> Result<Value> {
        let (handle, result) = (self.value(handle)?, self.merge(ty)?);
        let routines: Vec<_> = self
            .unit
            .routines
            .iter()
            .filter(|routine| Some(&routine.output) == ty.arguments().first())
            .cloned()
            .collect();
        self.keep_atomic(|_| true);
        self.check_lent()?;
        self.attempt(|this, done| {
            for routine in &routines {
                let is_running = this.is_running(routine, &handle.slots[0]);
                this.when(is_running, |this| {
                    let ((returned, unwound), payload) =
                        (this.wait_for(routine, &handle.slots[0])?, this.arbitrary(&ty.arguments()[1])?);
                    let slots = [vec![choose(&unwound, &number(1), &ZERO)], returned.slots, payload.slots].concat();
                    this.deliver(Value { slots, ..Value::UNIT }, &result);
                    this.escape(done)
                })?;
            }
            // Of any other thread, only the type of the result is known.
            this.invoke(Declaration::of(join, false)?, vec![handle.clone()]).map(|value| this.deliver(value, &result))
        })?;
        Ok(result.value())
    }

    /// Whether this thread has the right to join that one as a run of the routine.
    fn is_running(&mut self, routine: &Routine, handle: &Expr) -> Expr {
        let (function, found) = (routine.probe(self.unit, self.span), self.fresh("running", Sort::Int));
        let call = Call {
            function,
            args: vec![handle.clone()],
            results: vec![found.clone()],
            through: Vec::new(),
            lend: None,
        };
        self.emit(StmtKind::Call(Box::new(call)));
        equal(&Expr::Var(found), &number(1))
    }

    /// The thread's result, and whether it has panicked instead.
    fn wait_for(&mut self, routine: &Routine, handle: &Expr) -> Result<(Value, Expr)> {
        let mut results = self.unit.variables(None, &routine.output)?;
        let value = Value { slots: values(&results), ..Value::UNIT };
        results.extend(routine.unwinds.then(|| self.unit.variable("unwound", Sort::Bool)));
        let unwound = results.last().filter(|_| routine.unwinds).map_or(FALSE, |unwound| Expr::var(&unwound.name));
        self.emit(StmtKind::Join {
            results: results.iter().map(|result| result.name.clone()).collect(),
            handle: handle.clone(),
        });
        self.locals.extend(results);
        Ok((value, unwound))
    }
}

/// The place that an argument borrows, or else the argument.
pub fn borrowed(argument: &infer::Expr) -> &infer::Expr {
    if let Kind::Borrow(place) = &argument.kind { place } else { argument }
}

fn projected(place: &infer::Expr) -> &infer::Expr {
    if let Kind::Field(base, _) = &place.kind { projected(base) } else { place }
}

/// Whether code that runs on this thread could get around the borrow checker.
pub fn has_unsafe_code(body: &Body, expr: &infer::Expr) -> bool {
    match &expr.kind {
        Kind::Call(callee, _) if callee.function.is_spawn() => false,
        Kind::Call(callee, _) if callee.function.syntax.unsafety.is_some() => true,
        _ => {
            matches!(body.resolve(&expr.ty), Ty::Ptr(..))
                || expr.children().into_iter().any(|child| has_unsafe_code(body, child))
        }
    }
}
