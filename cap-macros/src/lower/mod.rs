//! Lowers a typed body to core statements.
//!
//! A value is its slots and one loan, which must be alive for the references in it to be used. A local lives in
//! core variables, unless its address is taken.

mod acquisitions;
mod arithmetic;
mod atomic;
mod call;
mod cells;
mod closure;
mod control;
mod drop;
mod expr;
mod function;
mod intrinsic;
mod lent;
mod order;
mod pattern;
mod place;
mod pointer;
mod seal;
mod stand_in;
mod threads;
mod usage;
mod vacancy;

pub use arithmetic::discriminant;
pub use function::{constant, function, integer};
pub use pointer::{typed, untyped};
pub use usage::{Usage, is_on_atomic, may_unwind};

use crate::error::Result;
use crate::formula::{TRUE, ZERO};
use crate::infer::{Annotation, Body, Closure, Label};
use crate::spec::{self, At, Reach, Spec, Term, Unit};
use crate::types::{Scalar, Scope, Substitution, Ty};
use cap_core::Code;
use cap_core::lang::{self, Assertion, Atom, Block, Expr, Name, Sort, Stmt, StmtKind, Var};
use place::{Location, Place};
use proc_macro2::Span;
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Clone)]
struct Value {
    slots: Vec<Expr>,
    loan: Expr,
}

struct Lowering<'a> {
    unit: &'a mut Unit,
    locals: Vec<Var>,
    block: Block,
    /// The proved body, then those of the model and of constants that are being inlined.
    frames: Vec<Frame>,
    current: usize,
    extents: Vec<Extent>,
    targets: Vec<Target>,
    closures: Vec<Pending>,
    /// The frame and label of each closure that is proved and captures nothing, so that it can go anywhere.
    free_closures: Vec<(usize, Label)>,
    /// Made-up pointers, and the places that they stand for.
    stand_ins: Vec<(Expr, Place)>,
    vacancies: Vec<vacancy::Vacancy>,
    /// The cells that stand for elements which are not followed.
    scratch: Vec<Expr>,
    /// The variable that says whether such an element was taken to hold a value, once one is needed.
    guessed: Option<Name>,
    sightings: Vec<cells::Sighting>,
    /// Whether the struct that is built next goes straight into a `ManuallyDrop`.
    is_never_dropped: bool,
    /// The code that is being lowered.
    span: Span,
    exit: Option<Rc<function::Exit>>,
    is_unwinding: bool,
    /// Variables before this one in `locals` are captured by the closure that is being lowered.
    captured: usize,
    /// What is known of a variable in every round of a loop that assigns it, and whether that is only a guess.
    hints: Vec<(Name, Expr, bool)>,
    /// What calls outside any loop have lent.
    lent: Vec<lent::Lent>,
    /// The flags of what is lent, until they are given their first value.
    unset_flags: Vec<Name>,
    /// The addresses of the standard mutexes that are locked.
    mutexes: Vec<Expr>,
    /// Whether a call has returned a standard mutex's guard.
    has_foreign_guard: bool,
    locks: order::Locks,
}

struct Frame {
    body: &'static Body,
    usage: Rc<Usage>,
    scope: Scope,
    types: Substitution,
    places: HashMap<usize, Place>,
    /// For a reference parameter that is only dereferenced, the place that it was given.
    aliases: HashMap<usize, Place>,
    /// The call that is blamed for an inlined body, and its name.
    caller: Option<(Span, String)>,
}

/// A stretch of code at whose end variables are dropped and freed.
#[derive(Clone)]
struct Extent {
    kind: ExtentKind,
    variables: Vec<Place>,
    lent: Vec<lent::Lent>,
    threads: Vec<threads::Scoped>,
}

#[derive(Clone, Copy, PartialEq)]
enum ExtentKind {
    Block,
    Temporaries,
    Bindings,
    /// One run of a loop's condition or body.
    Round,
    /// A `thread::scope`, with the frame and local that name it.
    Threads(usize, usize),
}

/// Somewhere that `break` can go.
struct Target {
    source: (usize, Label),
    name: Name,
    /// How many extents go on after it.
    depth: usize,
    result: Merge,
}

/// Variables that get a value from one of several branches.
#[derive(Clone)]
struct Merge {
    slots: Vec<Name>,
    loan: Name,
    has_loan: Rc<std::cell::Cell<bool>>,
}

/// A closure that is lowered wherever it is called.
#[derive(Clone, Copy)]
struct Pending {
    closure: &'static Closure,
    frame: usize,
    captured: usize,
}

impl Value {
    const UNIT: Value = Value { slots: Vec::new(), loan: ZERO };

    fn scalar(value: Expr) -> Value {
        Value { slots: vec![value], loan: ZERO }
    }

    /// A stand-in for a value that is never computed.
    fn filler(ty: &Ty) -> Result<Value> {
        Ok(Value { slots: ty.slots()?.into_iter().map(Scalar::filler).collect(), loan: ZERO })
    }
}

impl Merge {
    fn value(&self) -> Value {
        Value {
            slots: self.slots.iter().map(Expr::var).collect(),
            loan: if self.has_loan.get() { Expr::var(&self.loan) } else { ZERO },
        }
    }
}

impl<'a> Lowering<'a> {
    fn new(unit: &'a mut Unit, span: Span) -> Self {
        let (locals, block, frames, extents, targets, closures, hints) = Default::default();
        Lowering {
            unit,
            locals,
            block,
            frames,
            current: 0,
            extents,
            targets,
            closures,
            span,
            exit: None,
            is_unwinding: false,
            captured: 0,
            hints,
            lent: Vec::new(),
            unset_flags: Vec::new(),
            mutexes: Vec::new(),
            has_foreign_guard: false,
            locks: Default::default(),
            free_closures: Vec::new(),
            stand_ins: Vec::new(),
            vacancies: Vec::new(),
            scratch: Vec::new(),
            guessed: None,
            sightings: Vec::new(),
            is_never_dropped: false,
        }
    }

    fn frame(&self) -> &Frame {
        &self.frames[self.current]
    }

    fn ty(&self, ty: &Ty) -> Ty {
        self.frame().body.resolve(ty).erased().substitute(&self.frame().types)
    }

    /// Runs a step that blames this code, unless it is inlined.
    fn at<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let blamed = self.frame().caller.as_ref().map_or(span, |caller| caller.0);
        let outer = std::mem::replace(&mut self.span, blamed);
        let result = step(self);
        self.span = outer;
        result
    }

    fn emit(&mut self, kind: StmtKind) {
        let is_step = matches!(&kind, StmtKind::Access(access) if access.order != lang::Order::Plain);
        if is_step || matches!(kind, StmtKind::Ghost { .. } | StmtKind::Dissolve { .. } | StmtKind::Return(_)) {
            self.require_refilled(0);
        }
        // A step may hand a `Cell` to another thread, and a callee may write any.
        let is_own = |call: &lang::Call| {
            call.function.starts_with("std::cell::Cell<")
                && ["::content<", "::exchange<"].iter().any(|name| call.function.contains(name))
        };
        if is_step
            || matches!(&kind, StmtKind::Call(call) if !is_own(call))
            || matches!(kind, StmtKind::Ghost { .. } | StmtKind::Fork(_) | StmtKind::Join { .. })
        {
            self.forget_cells();
        }
        let span = self.unit.span(self.span);
        self.block.push(Stmt { kind, span });
    }

    /// The statements of a step, apart from the rest.
    fn nested(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<Block> {
        let outer = std::mem::take(&mut self.block);
        let outcome = step(self);
        let inner = std::mem::replace(&mut self.block, outer);
        outcome.map(|()| inner)
    }

    fn branch(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self) -> Result<()>,
        otherwise: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if let Expr::Bool(truth) = condition {
            return if truth { then(self) } else { otherwise(self) };
        }
        let (then, otherwise) = (self.nested(then)?, self.nested(otherwise)?);
        if !then.is_empty() || !otherwise.is_empty() {
            self.emit(StmtKind::If(condition, then, otherwise));
        }
        Ok(())
    }

    fn when(&mut self, condition: Expr, then: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.branch(condition, then, |_| Ok(()))
    }

    fn fresh(&mut self, hint: &str, sort: Sort) -> Name {
        let variable = self.unit.variable(hint, sort);
        self.locals.push(variable.clone());
        variable.name
    }

    /// A value that later assignments do not change, and that is small enough to repeat.
    fn snapshot(&mut self, value: Expr, sort: Sort) -> Expr {
        if let Expr::Int(_) | Expr::Bool(_) = value {
            return value;
        }
        let name = self.fresh("", sort);
        self.emit(StmtKind::Assign(name.clone(), value));
        Expr::Var(name)
    }

    fn arbitrary(&mut self, ty: &Ty) -> Result<Value> {
        let havoc = |slot: Scalar| {
            let name = self.fresh("any", slot.sort());
            self.emit(StmtKind::Havoc(name.clone()));
            self.assume(slot.range(&Expr::var(&name)));
            Expr::Var(name)
        };
        Ok(Value { slots: ty.slots()?.into_iter().map(havoc).collect(), loan: ZERO })
    }

    fn merge(&mut self, ty: &Ty) -> Result<Merge> {
        let slots = ty.slots()?.iter().map(|slot| self.fresh("", slot.sort())).collect();
        let loan = if ty.points() { self.fresh("loan", Sort::Int) } else { Name::new() };
        Ok(Merge { slots, loan, has_loan: Rc::default() })
    }

    fn deliver(&mut self, value: Value, merge: &Merge) {
        for (name, slot) in merge.slots.iter().zip(value.slots) {
            self.emit(StmtKind::Assign(name.clone(), slot));
        }
        if !merge.loan.is_empty() {
            merge.has_loan.set(merge.has_loan.get() || value.loan != ZERO);
            self.emit(StmtKind::Assign(merge.loan.clone(), value.loan));
        }
    }

    fn assume(&mut self, condition: Expr) {
        if condition != TRUE {
            self.emit(StmtKind::Assume(condition));
        }
    }

    fn prove(&mut self, condition: Expr, code: Code, message: impl Into<String>) {
        if condition != TRUE {
            let label = lang::Label { span: self.unit.span(self.span), text: String::new() };
            self.emit(StmtKind::Assert {
                assertion: Assertion::Atom(Atom::Pure(condition), label),
                code,
                message: message.into(),
            });
        }
    }

    /// The assertion that a step builds from types alone.
    fn by_types(&mut self, what: &str, step: impl FnOnce(&mut Spec) -> Result<()>) -> Result<Assertion> {
        let mut spec = Spec::of_types(self.unit, self.span, what);
        step(&mut spec)?;
        Ok(spec.finish())
    }

    /// Where an annotation in the body is read.
    fn spec(&mut self, annotation: &Annotation, usage: spec::Usage) -> Spec<'_> {
        let frame = &self.frames[self.current];
        let term = |place: &Place| match &place.at {
            Location::Slots(slots) => Term::value(place.ty.clone(), slots.clone()),
            Location::Memory(address) => {
                Term { ty: place.ty.clone(), at: At::Memory(address.clone(), Reach::Exclusive) }
            }
        };
        let names = annotation
            .visible
            .iter()
            .filter_map(|(name, local)| Some((name.clone(), term(frame.places.get(local)?))))
            .collect();
        let entry = self.exit.as_ref().map(|exit| exit.entry.clone());
        let given = entry.as_ref().map(|entry| entry.given.clone()).unwrap_or_default();
        let mut spec = Spec::new(self.unit, frame.scope.clone(), frame.types.clone(), usage, self.span).since(entry);
        spec.names = [given, names].concat();
        spec
    }

    /// The code that is being lowered, for a message.
    fn quoted(&self) -> String {
        crate::report::quoted(self.span)
    }
}
