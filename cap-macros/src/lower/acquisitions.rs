//! Which locks a call may take, as far as checked source shows.

use super::threads::borrowed;
use crate::infer::{Body, Expr, Kind};
use crate::types::{Generics, Instance, Member, Substitution, Ty};
use crate::world::Module;

const MOST_CALLEES: usize = 256;

#[derive(Clone)]
pub struct Acquisition {
    pub lock: Ty,
    /// How to reach the lock, if that can be said.
    pub path: Option<(Root, Vec<Step>)>,
    pub level: Option<Level>,
    /// Whether it waits, and does not just try.
    pub waits: bool,
}

#[derive(Clone, Copy)]
pub enum Root {
    Argument(usize),
    Local(usize),
    Static(&'static Module, &'static syn::ItemStatic),
}

#[derive(Clone, Copy)]
pub enum Step {
    Deref,
    Field(usize),
}

/// Where a lock's level is written.
#[derive(Clone)]
pub enum Level {
    Field(Ty, Box<Member>, &'static syn::Expr),
    Static(&'static Module, &'static syn::Attribute),
}

/// Text whose types stand for others.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub body: &'static Body,
    pub types: &'a Substitution,
}

pub struct Search<'a> {
    generics: &'a Generics,
    callers: Vec<Instance>,
    visits: usize,
}

impl Code<'_> {
    fn ty(self, ty: &Ty) -> Ty {
        self.body.resolve(ty).erased().substitute(self.types)
    }

    /// The level of a place, if it is a lock that has one.
    pub fn level(self, place: &Expr) -> Option<Level> {
        match &place.kind {
            Kind::Field(base, index) => {
                let owner = self.ty(&base.ty);
                let levels =
                    &owner.adt()?.annotations().ok().filter(|found| !found.locks.levels.is_empty())?.locks.levels;
                let member = owner.member(0, *index).ok()?;
                let (_, written) = levels.iter().find(|(name, _)| *name == member.name)?;
                Some(Level::Field(owner, Box::new(member), written))
            }
            Kind::Static(module, item) => {
                let is_level =
                    |attribute: &&syn::Attribute| module.annotation(attribute.path()).as_deref() == Some("level");
                Some(Level::Static(module, item.attrs.iter().find(is_level)?))
            }
            _ => None,
        }
    }

    fn path(self, place: &Expr) -> Option<(Root, Vec<Step>)> {
        let then = |base: &Expr, step| self.path(base).map(|(root, steps)| (root, [steps, vec![step]].concat()));
        match &place.kind {
            Kind::Local(local) if !self.body.locals[*local].varies => Some((Root::Local(*local), Vec::new())),
            Kind::Static(module, item) => Some((Root::Static(module, item), Vec::new())),
            Kind::Field(base, index) => then(base, Step::Field(*index)),
            Kind::Deref(pointer) if !matches!(self.ty(&pointer.ty), Ty::Ptr(..)) => then(pointer, Step::Deref),
            _ => None,
        }
    }

    /// A callee's acquisition in terms of its caller's locals.
    fn translated(self, found: Acquisition, arguments: &[Expr]) -> Acquisition {
        let Some((Root::Argument(index), steps)) = &found.path else { return found };
        let (place, rest) = match (&arguments[*index].kind, &steps[..]) {
            (Kind::Borrow(place), [Step::Deref, rest @ ..]) => (&**place, rest),
            _ => (&arguments[*index], &steps[..]),
        };
        let path = self.path(place).map(|(root, steps)| (root, [&steps[..], rest].concat()));
        Acquisition { path, ..self.levelled(found.clone(), &arguments[*index]) }
    }

    /// Adds the level that only the caller can see, if the argument is the lock itself.
    pub fn levelled(self, found: Acquisition, argument: &Expr) -> Acquisition {
        match &found.path {
            Some((_, steps)) if matches!(steps[..], [Step::Deref]) => {
                Acquisition { level: self.level(borrowed(argument)), ..found }
            }
            _ => found,
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(generics: &'a Generics) -> Self {
        Search { generics, callers: Vec::new(), visits: 0 }
    }

    /// The acquisitions of a function, in terms of its arguments.
    pub fn call(&mut self, instance: &Instance) -> Vec<Acquisition> {
        let function = instance.function;
        let (Ok(signature), Ok(types)) = (function.signature(), instance.substitution()) else { return Vec::new() };
        let waits = function
            .declared()
            .into_iter()
            .chain([function])
            .any(|each| each.annotations().is_ok_and(|found| found.proof.locks));
        if let Some(Ty::Ref(_, false, receiver)) =
            signature.inputs.first().filter(|_| function.syntax.receiver().is_some())
        {
            let lock = receiver.substitute(&types).erased();
            let is_its_guard = |part: &Ty| {
                part.held_lock().is_some_and(|member| member.ty.pointee().map(Ty::erased) == Some(lock.clone()))
            };
            if waits || signature.output.substitute(&types).owns(&is_its_guard) {
                return vec![Acquisition {
                    lock,
                    path: Some((Root::Argument(0), vec![Step::Deref])),
                    level: None,
                    waits,
                }];
            }
        }
        self.visits += 1;
        if function.module.is_model()
            || !function.is_annotated()
            || self.callers.contains(instance)
            || self.visits > MOST_CALLEES
        {
            return Vec::new();
        }
        let Ok(body) = function.typed() else { return Vec::new() };
        self.callers.push(instance.clone());
        let mut found = self.expr(Code { body, types: &types }, &body.function.value);
        self.callers.pop();
        for acquisition in &mut found {
            if let Some((Root::Local(local), steps)) = acquisition.path.clone() {
                let is_it = |pattern: &crate::infer::Pattern| matches!(pattern.kind, crate::infer::PatternKind::Bind { local: bound, borrows: false, .. } if bound == local);
                acquisition.path =
                    body.function.params.iter().position(is_it).map(|index| (Root::Argument(index), steps));
            }
        }
        found
    }

    /// The acquisitions of an expression on this thread, in terms of locals.
    pub fn expr(&mut self, code: Code, expr: &Expr) -> Vec<Acquisition> {
        let mut found = Vec::new();
        if let Kind::Call(callee, arguments) = &expr.kind {
            if callee.function.is_spawn() {
                return found;
            }
            let callee =
                Instance { function: callee.function, types: callee.types.iter().map(|ty| code.ty(ty)).collect() };
            let own = callee.selected(self.generics).map(|callee| self.call(&callee)).unwrap_or_default();
            found.extend(own.into_iter().map(|acquisition| code.translated(acquisition, arguments)));
        }
        expr.children().into_iter().for_each(|child| found.extend(self.expr(code, child)));
        found
    }
}
