//! What must be known of a body before it is lowered: whose address is taken, and whether it may unwind.

use super::closure::{Capture, captures};
use crate::error::Result;
use crate::infer::{Body, Expr, Kind, Pattern, PatternKind, Stmt};
use crate::syntax::Role;
use crate::types::{Generics, Instance, Ty};
use crate::world::{Function, Owner, has_attribute};

const MOST_CALLEES: usize = 256;

#[derive(Clone)]
pub struct Usage {
    body: &'static Body,
    /// For each local, whether its address is taken.
    pub in_memory: Vec<bool>,
    /// For each local, whether it is used other than to reach what it points to.
    escapes: Vec<bool>,
}

/// How a call is lowered.
#[derive(PartialEq)]
pub enum Style {
    Inlined,
    Intrinsic,
    ByContract,
}

impl Function {
    /// Whether it only leads to a place, which callers then know by its real address.
    fn is_accessor(&'static self) -> bool {
        let Owner::Impl(block) = self.owner else { return false };
        let of_guard = || {
            block.implemented().is_some_and(|of| of.is("Deref") || of.is("DerefMut"))
                && block.header().is_ok_and(|header| header.self_ty.is_lock_guard())
        };
        !self.module.is_model()
            && self.annotations().is_ok_and(|found| found.annotated && !found.trusted)
            && (self.role() == (Role::Pure { ghost: false }) && self.is_about_places() || of_guard())
    }

    pub fn style(&'static self) -> Style {
        let has = |name| has_attribute(self.attributes, name);
        match () {
            _ if self.is_accessor() => Style::Inlined,
            _ if !self.module.is_model()
                || has("trusted")
                || has("foreign")
                || matches!(self.owner, Owner::Trait(_)) =>
            {
                Style::ByContract
            }
            _ if has("intrinsic") => Style::Intrinsic,
            _ => Style::Inlined,
        }
    }

    pub fn usage(&'static self) -> Result<&'static Usage> {
        let body = self.typed()?;
        Ok(self.usage.get_or_init(|| Usage::of(body)))
    }

    /// Whether a reference parameter can be given as a place, so that no address is taken.
    pub fn takes_place(&'static self, index: usize) -> bool {
        let is_reference = || {
            self.signature().is_ok_and(
                |signature| matches!(signature.inputs.get(index), Some(Ty::Ref(_, _, target)) if !target.is_str()),
            )
        };
        match self.style() {
            Style::ByContract => false,
            Style::Intrinsic => is_reference(),
            Style::Inlined => {
                let is_kept = |(body, usage): (&Body, &Usage)| {
                    body.function.params[index].bindings().iter().any(|(local, _)| usage.escapes[*local])
                };
                is_reference() && !self.typed().ok().zip(self.usage().ok()).is_none_or(is_kept)
            }
        }
    }
}

/// Whether a pattern takes the address of a part of the matched place itself.
pub fn takes_address(pattern: &Pattern) -> bool {
    match pattern.kind {
        PatternKind::Bind { borrows: true, .. } => true,
        PatternKind::Deref(_) => false,
        _ => pattern.children().into_iter().any(takes_address),
    }
}

pub fn is_on_atomic(function: &'static Function) -> bool {
    function
        .signature()
        .is_ok_and(|signature| signature.self_ty.as_ref().is_some_and(|ty| ty.inside("Atomic").is_some()))
}

fn is_behind_pointer(place: &Expr) -> bool {
    if let Kind::Field(base, _) = &place.kind { is_behind_pointer(base) } else { matches!(place.kind, Kind::Deref(_)) }
}

impl Usage {
    pub fn of(body: &'static Body) -> Usage {
        let mut usage =
            Usage { body, in_memory: vec![false; body.locals.len()], escapes: vec![false; body.locals.len()] };
        usage.visit(&body.function.value);
        usage
    }

    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Local(local) => self.escapes[*local] = true,
            Kind::Deref(pointer) if matches!(pointer.kind, Kind::Local(_)) => return,
            Kind::Borrow(place) | Kind::Element(place, ..) => self.address(place),
            Kind::Let(pattern, place) if takes_address(pattern) => self.address(place),
            Kind::Match(place, arms) if arms.iter().any(|arm| takes_address(&arm.pattern)) => self.address(place),
            Kind::Block(statements, _) => {
                for statement in statements {
                    if let Stmt::Let(pattern, Some(place), _) = statement
                        && takes_address(pattern)
                    {
                        self.address(place);
                    }
                    // A closure in a variable may yet be passed on.
                    if let Stmt::Let(_, Some(Expr { kind: Kind::Temporary { value, .. }, .. }), _) = statement
                        && let Kind::Closure(closure) = &value.kind
                    {
                        captures(self.body, closure)
                            .into_iter()
                            .for_each(|(local, capture)| self.in_memory[local] |= capture != Capture::Value);
                    }
                }
            }
            Kind::Call(Instance { function, .. }, arguments) => {
                for (index, argument) in arguments.iter().enumerate() {
                    match &argument.kind {
                        Kind::Borrow(place)
                            if function.takes_place(index)
                                && !is_on_atomic(function)
                                && !self.body.resolve(&place.ty).is_cell()
                                && !self.body.resolve(&place.ty).is_followed() =>
                        {
                            self.visit(place)
                        }
                        // An atomic is accessed at its address, but the reference that leads to it is not kept.
                        Kind::Borrow(place) if function.takes_place(index) && is_behind_pointer(place) => {
                            self.visit(place)
                        }
                        Kind::Local(_) if function.takes_place(index) => {}
                        Kind::Closure(closure) if function.style() == Style::ByContract => {
                            for (local, capture) in captures(self.body, closure) {
                                self.in_memory[local] |= capture != Capture::Value;
                            }
                            self.visit(argument);
                        }
                        _ => self.visit(argument),
                    }
                }
                return;
            }
            _ => {}
        }
        expr.children().into_iter().for_each(|child| self.visit(child));
    }

    fn address(&mut self, place: &Expr) {
        match &place.kind {
            Kind::Local(local) | Kind::Temporary { local, .. } => self.in_memory[*local] = true,
            Kind::Field(base, _) | Kind::Element(base, ..) => self.address(base),
            Kind::Deref(pointer) => self.visit(pointer),
            _ => {}
        }
    }
}

/// A search for unknown code that a call or drop may run.
pub struct Unwinding<'a> {
    generics: &'a Generics,
    seen: Vec<Instance>,
    dropped: Vec<Ty>,
    /// Whether code that names a `static` counts too.
    pub counts_statics: bool,
}

pub fn may_unwind(generics: &Generics, instance: &Instance) -> bool {
    Unwinding::new(generics).call(instance)
}

impl<'a> Unwinding<'a> {
    pub fn new(generics: &'a Generics) -> Self {
        Unwinding { generics, seen: Vec::new(), dropped: Vec::new(), counts_statics: false }
    }

    pub fn call(&mut self, instance: &Instance) -> bool {
        let function = instance.function;
        if self.seen.contains(instance) || function.style() == Style::Intrinsic {
            return function.style() == Style::Intrinsic
                && function.name == "pass_on"
                && instance.types[0].is_foreign_panic();
        }
        if let Owner::Trait(of) = function.owner {
            if matches!(function.role(), Role::Pure { .. }) {
                return false;
            }
            return !(of.is("Clone") && instance.types[0].is_cloned_by_copy());
        }
        if function.module.is_model() && has_attribute(function.attributes, "foreign") {
            return true;
        }
        // What a closure has captured is dropped with it.
        if function.style() == Style::ByContract && instance.types.iter().any(|ty| matches!(ty, Ty::Closure(_))) {
            return true;
        }
        self.seen.push(instance.clone());
        let (Ok(annotations), Ok(types)) = (function.annotations(), instance.substitution()) else { return true };
        if annotations.may_panic || annotations.trusted {
            return annotations.may_panic;
        }
        let is_known = function.style() == Style::Inlined || annotations.annotated;
        let Some(body) = (is_known && self.seen.len() < MOST_CALLEES).then(|| function.typed().ok()).flatten() else {
            return true;
        };
        let resolve = |ty: &Ty| body.resolve(ty).erased().substitute(&types);
        body.function.params.iter().any(|param| self.drop(&resolve(&param.ty)))
            || body.function.value.any(&mut |expr| match &expr.kind {
                Kind::Call(callee, _) => {
                    let callee =
                        Instance { function: callee.function, types: callee.types.iter().map(resolve).collect() };
                    callee.selected(self.generics).map_or(true, |callee| self.call(&callee))
                        || self.drop(&resolve(&expr.ty))
                }
                Kind::CallValue(callee, ..) => !matches!(resolve(&callee.ty), Ty::Closure(_)),
                Kind::Static(..) => self.counts_statics,
                Kind::Assign(_, place, _) => self.drop(&resolve(&place.ty)),
                Kind::Build(..) | Kind::Constant(..) => self.drop(&resolve(&expr.ty)),
                _ => false,
            })
    }

    pub fn drop(&mut self, ty: &Ty) -> bool {
        if self.dropped.contains(ty) || super::drop::is_never_dropped(ty) || !super::drop::needs_drop(ty, self.generics)
        {
            return false;
        }
        self.dropped.push(ty.clone());
        match ty.adt() {
            _ if self.dropped.len() > MOST_CALLEES => true,
            None if ty.is_opaque() => true,
            Some(_) if ty.is_standard_guard() => false,
            // These hide values of types that their arguments do not name.
            Some(adt) if ["Payload", "Iter", "MapEntry"].iter().any(|name| adt.is(name)) => true,
            Some(adt) if adt.is("Box") || adt.is("View") || ty.is_opaque() => {
                ty.arguments().iter().any(|part| self.drop(part))
            }
            _ => {
                ty.destructor().is_some_and(|destructor| self.call(&destructor))
                    || ty.fields().map_or(true, |fields| fields.iter().any(|field| self.drop(&field.2)))
            }
        }
    }
}
