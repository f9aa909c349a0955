//! Closures. One that is given to the model is inlined where it is called. One that is given to any other function
//! is proved on its own, from the types of its parameters and of what it captures.

use super::call::Argument;
use super::drop::has_visible_drop;
use super::usage::Unwinding;
use super::*;
use crate::error::{Code as Refusal, unsupported};
use crate::infer::{self, Kind};
use crate::spec::Declaration;
use crate::types::{Generics, Instance};

#[derive(Clone, Copy, PartialEq)]
pub enum Capture {
    Value,
    Reference { mutable: bool },
}

/// The locals that a closure uses, and how it holds each. It is taken to hold whole variables.
pub fn captures(body: &Body, closure: &Closure) -> Vec<(usize, Capture)> {
    let (mut used, mut moved) = (Vec::new(), Vec::new());
    closure.value.any(&mut |expr| {
        used.extend(root(expr).filter(|local| *local < closure.first_local && !used.contains(local)));
        let only_looks = matches!(
            expr.kind,
            Kind::Borrow(_) | Kind::Field(..) | Kind::Element(..) | Kind::Deref(_) | Kind::Equal(..)
        );
        let skipped = usize::from(matches!(expr.kind, Kind::Assign(..)));
        let is_moved = |child: &&infer::Expr| !only_looks && !body.resolve(&child.ty).is_copy(&Generics::default());
        moved.extend(expr.children().into_iter().skip(skipped).filter(is_moved).filter_map(root));
        false
    });
    moved.extend(root(&closure.value).filter(|_| !body.resolve(&closure.value.ty).is_copy(&Generics::default())));
    let capture = |local: usize| {
        let (ty, varies) = (body.resolve(&body.locals[local].ty), body.locals[local].varies);
        let is_copied = ty.is_copy(&Generics::default()) || matches!(ty, Ty::Ref(..));
        let is_value = closure.moves || if is_copied { !varies } else { moved.contains(&local) };
        (
            local,
            if is_value {
                Capture::Value
            } else {
                Capture::Reference { mutable: varies && writes(body, closure, local) }
            },
        )
    };
    used.into_iter().map(capture).collect()
}

/// Whether a closure may write to a local. A pattern that borrows is taken to.
fn writes(body: &Body, closure: &Closure, local: usize) -> bool {
    let is_it = |place: &infer::Expr| root(place) == Some(local);
    closure.value.any(&mut |expr| match &expr.kind {
        Kind::Assign(_, place, _) | Kind::Match(place, _) | Kind::Let(_, place) | Kind::CallValue(place, ..) => is_it(place),
        Kind::Borrow(place) => is_it(place) && !matches!(body.resolve(&expr.ty), Ty::Ref(_, false, _)),
        Kind::Block(statements, _) => statements.iter().any(|statement| {
            matches!(statement, infer::Stmt::Let(pattern, Some(place), _) if is_it(place) && super::usage::takes_address(pattern))
        }),
        _ => false,
    })
}

/// The local that a place is reached from.
pub fn root(place: &infer::Expr) -> Option<usize> {
    match &place.kind {
        Kind::Local(local) => Some(*local),
        Kind::Field(base, _) | Kind::Element(base, ..) | Kind::Deref(base) => root(base),
        _ => None,
    }
}

impl Lowering<'_> {
    pub(super) fn closure(&mut self, closure: &'static Closure) -> Result<Value> {
        self.refuse_contract(closure)?;
        // An inlined closure uses the variables around it, which a `move` closure's copies must not differ from.
        let differs = |local: &infer::Local| local.varies || has_visible_drop(&self.ty(&local.ty));
        let body = self.frame().body;
        if closure.moves && captures(body, closure).iter().any(|(local, _)| differs(&body.locals[*local])) {
            let what = "a `move` closure that takes a mutable variable, a `Box` or a value with a `Drop` impl here";
            return unsupported(self.span, what);
        }
        // It drops what it takes before that variable would end, which a raw pointer could tell.
        let has_pointer = body.function.value.any(&mut |expr| matches!(body.resolve(&expr.ty), Ty::Ptr(..)));
        let is_exposed = |&(local, capture): &(usize, Capture)| {
            capture == Capture::Value
                && self.frame().usage.in_memory[local]
                && super::drop::needs_drop(&self.ty(&body.locals[local].ty), &self.unit.generics)
        };
        if has_pointer && captures(body, closure).iter().any(is_exposed) {
            return unsupported(
                self.span,
                "a closure that takes a variable which has been borrowed, beside raw pointers",
            );
        }
        let pending = Pending { closure, frame: self.current, captured: self.locals.len() };
        self.closures.push(pending);
        // What a closure captures is refused even if it is never called.
        let arguments = closure.params.iter().map(|param| Value::filler(&self.ty(&param.ty))).collect::<Result<_>>()?;
        self.nested(|this| this.inline_closure(pending, arguments).map(|_| ()))?;
        Ok(Value::UNIT)
    }

    pub(super) fn call_closure(&mut self, label: Label, arguments: Vec<Value>) -> Result<Value> {
        let pending = self.closures.iter().rfind(|pending| pending.closure.label == label).copied();
        let Some(pending) = pending else {
            return unsupported(self.span, "calling a closure from another one that is passed on");
        };
        self.inline_closure(pending, arguments)
    }

    /// The closure that an argument is, or is a variable that holds, if this body has written it.
    pub(super) fn closure_of(&self, argument: &'static infer::Expr) -> Option<&'static Closure> {
        let mut value = argument;
        while let Kind::Borrow(inner) | Kind::Deref(inner) | Kind::Temporary { value: inner, .. } = &value.kind {
            value = inner;
        }
        match (&value.kind, self.ty(&value.ty)) {
            (Kind::Closure(closure), _) if std::ptr::eq(value, argument) => Some(closure),
            (Kind::Local(_), Ty::Closure(label)) => {
                let is_it = |pending: &&Pending| pending.closure.label == label && pending.frame == self.current;
                self.closures.iter().rfind(is_it).map(|pending| pending.closure)
            }
            _ => None,
        }
    }

    fn inline_closure(
        &mut self,
        Pending { closure, frame, captured }: Pending,
        arguments: Vec<Value>,
    ) -> Result<Value> {
        let outer = (std::mem::replace(&mut self.current, frame), std::mem::replace(&mut self.captured, captured));
        let value =
            self.enter(closure, arguments.into_iter().map(Argument::Value).collect(), &self.ty(&closure.value.ty))?;
        (self.current, self.captured) = outer;
        Ok(value)
    }

    /// An inlined closure that has taken a value of an unknown type drops it when the call that it was given to ends.
    pub(super) fn drop_closures(&mut self, arguments: &[&infer::Expr]) -> Result<()> {
        for argument in arguments {
            let Kind::Closure(closure) = &argument.kind else { continue };
            let body = self.frame().body;
            let is_dropped = |&(local, capture): &(usize, Capture)| {
                capture == Capture::Value && Unwinding::new(&self.unit.generics).drop(&self.ty(&body.locals[local].ty))
            };
            if captures(body, closure).iter().any(is_dropped) {
                let unwound = self.arbitrary(&Ty::Bool)?.slots.remove(0);
                self.unwind_if(unwound, None)?;
            }
        }
        Ok(())
    }

    /// Proves a closure that is an argument of a call by contract. Returns what it captures, which the call takes too.
    pub(super) fn detach(
        &mut self,
        closure: &'static Closure,
        callee: &Instance,
        index: usize,
    ) -> Result<Vec<(Ty, Value)>> {
        let (body, signature) = (self.frame().body, callee.function.signature()?);
        if !callee.function.is_spawn() {
            self.refuse_contract(closure)?;
        }
        let (declared, output) = (&signature.inputs[index], self.ty(&closure.value.ty));
        let bounds = || signature.generics.bounds.iter().filter(|bound| bound.ty == *declared && bound.call.is_some());
        let is_kept = signature.generics.outlives.iter().any(|(long, _)| *long == declared.to_string());
        let uses =
            signature.inputs.iter().chain([&signature.output]).filter(|ty| ty.mentions(&|part| part == declared));
        let (captured, mut taken) = (captures(body, closure), Vec::new());
        // Without a raw pointer, rustc has seen to it that a returned reference lasts.
        let has_pointer = closure.value.any(&mut |expr| {
            matches!(body.resolve(&expr.ty), Ty::Ptr(..)) || body.resolve(&expr.ty).inside("NonNull").is_some()
        });
        if uses.count() > 1 && !captured.is_empty() || output.borrows() && has_pointer {
            return unsupported(
                self.span,
                "a closure that is stored with what it captures, or that returns a reference made from a raw pointer",
            );
        }
        self.free_closures.extend(captured.is_empty().then_some((self.current, closure.label)));
        let is_lazy = signature.output.adt().is_some_and(|adt| adt.is("Iter"));
        for &(local, capture) in &captured {
            let place = self.frame().places.get(&local).cloned();
            let place = place.ok_or_else(|| Refusal::Bug.at(self.span, "a captured local has no place"))?;
            let ty = if let Capture::Reference { mutable } = capture {
                Ty::reference(mutable, place.ty.clone())
            } else {
                place.ty.clone()
            };
            // A closure that runs many times would have to keep the invariants of what it owns.
            let runs_once = bounds().all(|bound| bound.of.is("FnOnce"));
            if is_kept && ty.borrows() && !callee.function.is_spawn()
                || is_lazy && ty.has_type_invariant()
                || matches!(place.ty, Ty::Closure(_))
                || !runs_once && capture == Capture::Value && self.has_invariant(&ty)
            {
                return unsupported(self.span, format!("a closure that captures `{ty}` in this call"));
            }
            let value = if capture == Capture::Value { self.take(&place)? } else { self.borrow(&place, &ty)? };
            // The real closure may only borrow a part that it writes, and the caller may then read that.
            if capture == Capture::Value && body.locals[local].varies && !closure.moves {
                let unknown = self.arbitrary(&ty)?;
                self.set_flags(&place, true)?;
                self.write(&place, unknown)?;
                if !ty.is_copy(&self.unit.generics) {
                    self.set_flags(&place, false)?;
                }
            }
            if signature.generics.is_static(declared) {
                self.withhold_loans(std::slice::from_ref(&value));
            }
            taken.push((ty, value));
        }
        if self.only_reads(closure, &captured) {
            return self.prove_in_place(closure).map(|()| taken);
        }
        let declaration = self.closure_declaration(closure, &taken);
        let frame = Frame::new(body, self.frame().scope.clone(), self.frame().types.clone());
        let prepare = |lowering: &mut Lowering, arguments: &mut Vec<Value>| {
            let extent = lowering.open(ExtentKind::Block);
            for ((local, capture), value) in captured.iter().zip(arguments.drain(..captured.len())) {
                match capture {
                    Capture::Value => lowering.declare(*local, Some(value), extent).map(|_| ())?,
                    Capture::Reference { mutable } => {
                        let ty = Ty::reference(*mutable, lowering.ty(&body.locals[*local].ty));
                        let place = lowering.deref(&Place::of_value(&ty, value))?;
                        lowering.frames[0].places.insert(*local, place);
                    }
                }
            }
            Ok(())
        };
        function::prove(self.unit, declaration, Some((frame, closure)), prepare)?;
        Ok(taken)
    }

    /// A closure as a function of what it captures and of its parameters.
    pub(super) fn closure_declaration(&mut self, closure: &'static Closure, taken: &[(Ty, Value)]) -> Declaration {
        let inputs =
            taken.iter().map(|(ty, _)| ty.clone()).chain(closure.params.iter().map(|param| self.ty(&param.ty)));
        let (inputs, name, output) =
            (inputs.collect(), self.unit.variable("closure", Sort::Int).name, self.ty(&closure.value.ty));
        let mut declaration = Declaration::unknown(&name, "the closure".into(), inputs, output, true, self.span);
        declaration.may_panic = self.may_panic();
        if let Some(contract) = closure.contract {
            let (frame, body) = (self.frame(), self.frame().body);
            let named = |(local, capture): (usize, Capture)| {
                (body.locals[local].name.clone().unwrap_or_default(), capture != Capture::Value)
            };
            declaration.annotate(
                contract,
                frame.scope.clone(),
                frame.types.clone(),
                captures(body, closure).into_iter().map(named),
            );
        }
        declaration
    }

    fn refuse_contract(&self, closure: &Closure) -> Result<()> {
        match closure.contract {
            Some(_) => Err(Refusal::Misplaced.at(self.span, "only the closure of a new thread can have a contract")),
            None => Ok(()),
        }
    }

    /// Whether a closure captures numbers that never change, and can reach nothing that needs a permission. What is known
    /// here then holds whenever it runs.
    fn only_reads(&self, closure: &Closure, captured: &[(usize, Capture)]) -> bool {
        let locals = || captured.iter().map(|(local, _)| &self.frame().body.locals[*local]);
        let is_delicate = |part: &Ty| {
            matches!(part, Ty::Ptr(..))
                || part.is_cell()
                || part.inside("Cell").is_some()
                || part.adt().is_some_and(|adt| adt.is_annotated())
        };
        let is_plain = |ty: &Ty| !self.ty(ty).holds(&is_delicate);
        // The closure may run later, or elsewhere, when this thread no longer has what a callee asks for.
        let demands = |callee: &Instance| -> Result<bool> {
            let callee =
                Instance { function: callee.function, types: callee.types.iter().map(|ty| self.ty(ty)).collect() };
            let callee = callee.selected(&self.unit.generics)?;
            if callee.function.module.is_model() {
                return Ok(false);
            }
            let mut unit = Unit::default();
            (unit.generics, unit.viewer) = (self.unit.generics.clone(), self.unit.viewer);
            Ok(Declaration::of(&callee, true)?.contract(&mut unit, true)?.demands.is_some())
        };
        closure.contract.is_none()
            && locals().any(|local| matches!(self.ty(&local.ty), Ty::Int(_) | Ty::Bool))
            && locals().all(|local| !local.varies && self.ty(&local.ty).is_copy(&self.unit.generics))
            && closure.params.iter().all(|param| is_plain(&param.ty))
            && !closure.value.any(&mut |expr| match &expr.kind {
                Kind::Static(..) | Kind::Ghost(_) => true,
                Kind::Loop(repeated) if !repeated.invariants.is_empty() => true,
                Kind::Call(callee, _) if demands(callee).unwrap_or(true) => true,
                _ => !is_plain(&expr.ty),
            })
    }

    /// Runs a closure once on any arguments, on a path that then ends.
    fn prove_in_place(&mut self, closure: &'static Closure) -> Result<()> {
        let (runs, pending) = (
            self.arbitrary(&Ty::Bool)?.slots.remove(0),
            Pending { closure, frame: self.current, captured: self.locals.len() },
        );
        self.when(runs, |this| {
            let any = |param: &infer::Pattern| {
                let declaration = Declaration::unknown(
                    "argument",
                    "the closure's caller".into(),
                    Vec::new(),
                    this.ty(&param.ty),
                    false,
                    this.span,
                );
                this.invoke(declaration, Vec::new())
            };
            let arguments = closure.params.iter().map(any).collect::<Result<_>>()?;
            this.inline_closure(pending, arguments)?;
            this.assume(crate::formula::FALSE);
            Ok(())
        })
    }

    fn has_invariant(&self, ty: &Ty) -> bool {
        !matches!(ty, Ty::Ref(..)) && ty.owns(&|part| part.adt().is_some_and(|adt| adt.is_annotated()))
    }
}
