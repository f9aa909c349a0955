//! Rust's types as the checker sees them.

mod declare;
mod ghost;
mod layout;
mod traits;
mod views;

pub use declare::{Bound, Generics, Header, Scope, Signature, Variant};
pub use ghost::{collection_named, paired, unpaired};
pub use layout::{Member, Scalar};
pub use traits::{Instance, impls_near, impls_read, inherent_impls, model_item, model_trait};
pub use views::declared_name;

use crate::world::{Adt, Definition, Namespace, invocation};
use std::fmt;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Bool,
    Int(Int),
    /// An integer without bounds, as in assertions.
    Math,
    Never,
    Tuple(Vec<Ty>),
    Adt(&'static Adt, Vec<Ty>),
    /// With its lifetime, and whether it is mutable.
    Ref(String, bool, Box<Ty>),
    Ptr(bool, Box<Ty>),
    Param(String),
    /// An associated type.
    Projection(Box<Ty>, String),
    /// A type whose values the checker does not look into.
    Foreign(String, Vec<Ty>),
    /// A lifetime among a type's arguments. Inside bodies it is empty.
    Lifetime(String),
    /// A constant among a type's arguments.
    Constant(i128),
    Closure(usize),
    /// A variable of type inference.
    Unknown(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Int {
    pub name: &'static str,
}

/// What each type parameter or lifetime stands for.
pub type Substitution = Vec<(String, Ty)>;

pub const STATIC: &str = "'static";

impl Int {
    pub fn named(name: &str) -> Option<Int> {
        const NAMES: [&str; 12] =
            ["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize"];
        NAMES.into_iter().find(|known| *known == name).map(|name| Int { name })
    }

    pub fn is_signed(self) -> bool {
        self.name.starts_with('i')
    }

    pub fn bits(self) -> u32 {
        self.name[1..].parse().unwrap_or_else(|_| invocation().pointer_bits())
    }
}

impl Ty {
    pub const UNIT: Ty = Ty::Tuple(Vec::new());

    pub fn reference(mutable: bool, target: Ty) -> Ty {
        Ty::Ref(String::new(), mutable, Box::new(target))
    }

    /// The model's `Slice` or `Array`.
    pub fn sequence(name: &str, arguments: Vec<Ty>) -> Ty {
        Ty::model(&format!("slice::{name}"), arguments)
    }

    /// A struct of the model, by its path.
    pub fn model(path: &str, arguments: Vec<Ty>) -> Ty {
        let Definition::Adt(adt) = model_item(path, Namespace::Type) else { unreachable!("it is a struct") };
        Ty::Adt(adt, arguments)
    }

    pub fn foreign(name: &str) -> Ty {
        Ty::Foreign(name.into(), Vec::new())
    }

    pub fn is_standard_guard(&self) -> bool {
        self.adt()
            .is_some_and(|adt| ["MutexGuard", "RwLockReadGuard", "RwLockWriteGuard"].iter().any(|name| adt.is(name)))
    }

    pub fn is_object(&self) -> bool {
        matches!(self, Ty::Foreign(name, _) if name.starts_with("dyn "))
    }

    /// A `dyn` type without its markers and the lifetime that it hides.
    pub fn principal(&self) -> Ty {
        let Ty::Foreign(name, parts) = self else { return self.clone() };
        let is_own = |part: &&Ty| {
            !matches!(part, Ty::Lifetime(_)) && **part != Ty::foreign("Send") && **part != Ty::foreign("Sync")
        };
        Ty::Foreign(name.clone(), parts.iter().filter(is_own).cloned().collect())
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Ty::Foreign(name, _) if name == "f32" || name == "f64")
    }

    /// The type of shares, which exists only in proofs.
    pub fn fraction() -> Ty {
        Ty::foreign("Frac")
    }

    pub fn is_fraction(&self) -> bool {
        *self == Ty::fraction()
    }

    /// Whether it is a guard that says which lock it holds.
    pub fn is_lock_guard(&self) -> bool {
        self.adt().is_some_and(|adt| adt.annotations().is_ok_and(|found| found.locks.holds.is_some()))
    }

    /// The field of a guard that points to its lock.
    pub fn held_lock(&self) -> Option<Member> {
        let name = self.adt()?.annotations().ok()?.locks.holds.as_ref()?;
        self.members().ok()?.into_iter().find(|member| *name == member.name)
    }

    /// Whether `*` applies to it in an assertion.
    pub fn leads_on(&self) -> bool {
        self.pointee().or(self.inside("NonNull")).is_some() || self.is_lock_guard()
    }

    /// Whether it is a type parameter whose bounds speak of it as a place that threads share.
    pub fn is_abstract_region(&self, generics: &Generics) -> bool {
        let shares = |bound: &Bound| {
            bound.of.has_contracts() && bound.of.functions.borrow().iter().any(|function| function.is_about_places())
        };
        self.is_opaque() && generics.bounds.iter().any(|bound| bound.ty == *self && shares(bound))
    }

    pub fn is_str(&self) -> bool {
        matches!(self, Ty::Foreign(name, _) if name == "str")
    }

    /// Whether it is an error that only reports another thread's panic.
    pub fn is_foreign_panic(&self) -> bool {
        self.adt().is_some_and(|adt| adt.is("PoisonError") || adt.is("Payload"))
    }

    pub fn adt(&self) -> Option<&'static Adt> {
        if let Ty::Adt(adt, _) = self { Some(adt) } else { None }
    }

    /// The argument of the standard library's type of this name.
    pub fn inside(&self, name: &str) -> Option<&Ty> {
        match self {
            Ty::Adt(adt, arguments) if adt.is(name) => arguments.first(),
            _ => None,
        }
    }

    /// What a reference, raw pointer or box points to.
    pub fn pointee(&self) -> Option<&Ty> {
        match self {
            Ty::Ref(_, _, target) | Ty::Ptr(_, target) => Some(target),
            _ => self.inside("Box"),
        }
    }

    pub fn region(&self) -> Option<&'static crate::syntax::Region> {
        self.adt()?.region()
    }

    pub fn arguments(&self) -> &[Ty] {
        match self {
            Ty::Tuple(parts) | Ty::Adt(_, parts) | Ty::Foreign(_, parts) => parts,
            Ty::Ref(_, _, part) | Ty::Ptr(_, part) | Ty::Projection(part, _) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    /// Whether the two are alike but for their arguments and lifetimes.
    pub fn has_head_of(&self, other: &Ty) -> bool {
        let blank = |ty: &Ty| ty.map(&mut |_| Ty::UNIT).erased();
        blank(self) == blank(other)
    }

    pub fn map(&self, change: &mut dyn FnMut(&Ty) -> Ty) -> Ty {
        match self {
            Ty::Tuple(parts) => Ty::Tuple(parts.iter().map(change).collect()),
            Ty::Adt(adt, parts) => Ty::Adt(adt, parts.iter().map(change).collect()),
            Ty::Foreign(name, parts) => Ty::Foreign(name.clone(), parts.iter().map(change).collect()),
            Ty::Ref(lifetime, mutable, target) => Ty::Ref(lifetime.clone(), *mutable, Box::new(change(target))),
            Ty::Ptr(mutable, target) => Ty::Ptr(*mutable, Box::new(change(target))),
            Ty::Projection(base, name) => Ty::Projection(Box::new(change(base)), name.clone()),
            _ => self.clone(),
        }
    }

    /// Whether the test holds of this type or of one that is written in it.
    pub fn mentions(&self, test: &dyn Fn(&Ty) -> bool) -> bool {
        test(self) || self.arguments().iter().any(|part| part.mentions(test))
    }

    pub fn substitute(&self, substitution: &[(String, Ty)]) -> Ty {
        let find = |name: &String| substitution.iter().find(|(known, _)| known == name).map(|(_, ty)| ty);
        match self {
            Ty::Param(name) | Ty::Lifetime(name) => find(name).unwrap_or(self).clone(),
            Ty::Ref(lifetime, mutable, target) => {
                let lifetime = if let Some(Ty::Lifetime(actual)) = find(lifetime) { actual } else { lifetime };
                Ty::Ref(lifetime.clone(), *mutable, Box::new(target.substitute(substitution)))
            }
            _ => self.map(&mut |part| part.substitute(substitution)).normalized(),
        }
    }

    pub fn erased(&self) -> Ty {
        match self {
            Ty::Lifetime(_) => Ty::Lifetime(String::new()),
            Ty::Ref(_, mutable, target) => Ty::reference(*mutable, target.erased()),
            _ => self.map(&mut Ty::erased),
        }
    }

    pub fn lifetimes(&self) -> Vec<String> {
        let own = if let Ty::Lifetime(name) | Ty::Ref(name, ..) = self { Some(name.clone()) } else { None };
        own.into_iter().chain(self.arguments().iter().flat_map(Ty::lifetimes)).collect()
    }

    /// A name that no other type has.
    pub fn key(&self) -> String {
        let place = self.adt().map(|adt| adt.module.qualifier()).unwrap_or_default();
        let shown = |part: &Ty| if let Ty::Lifetime(_) = part { part.clone() } else { Ty::Param(part.key()) };
        format!("{place}{}", self.map(&mut { shown }))
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let types = self.arguments().iter().filter(|part| !matches!(part, Ty::Lifetime(_)));
        let list = types.map(Ty::to_string).collect::<Vec<_>>().join(", ");
        let angled = if list.is_empty() { String::new() } else { format!("<{list}>") };
        match self {
            Ty::Bool => write!(out, "bool"),
            Ty::Int(int) => write!(out, "{}", int.name),
            Ty::Math => write!(out, "integer"),
            Ty::Never => write!(out, "!"),
            Ty::Tuple(_) => write!(out, "({list})"),
            Ty::Constant(value) => write!(out, "{value}"),
            Ty::Adt(adt, _) if adt.is("Slice") => write!(out, "[{list}]"),
            Ty::Adt(adt, parts) if adt.is("Array") => write!(out, "[{}; {}]", parts[0], parts[1]),
            Ty::Adt(adt, _) => write!(out, "{}{angled}", adt.name),
            Ty::Foreign(name, _) => write!(out, "{name}{angled}"),
            Ty::Ref(_, mutable, _) => write!(out, "&{}{list}", if *mutable { "mut " } else { "" }),
            Ty::Ptr(mutable, _) => write!(out, "*{} {list}", if *mutable { "mut" } else { "const" }),
            Ty::Param(name) | Ty::Lifetime(name) => write!(out, "{name}"),
            Ty::Projection(_, name) => write!(out, "{list}::{name}"),
            Ty::Closure(_) => write!(out, "closure"),
            Ty::Unknown(_) => write!(out, "_"),
        }
    }
}
