//! What it takes for a type to be `Send` or `Sync`, in terms of its parameters.

use super::hidden::hidden_marker;
use crate::syntax::mentions;
use crate::types::{Bound, Ty, impls_near, model_trait};
use crate::world::{Adt, Impl};
use quote::ToTokens;
use std::fmt;

const MOST_DEPTH: usize = 32;

/// Types of `std` that are `Send` or `Sync` exactly when all their arguments are.
const PLAIN: [&str; 22] = [
    "Optional",
    "Location",
    "str",
    "char",
    "f32",
    "f64",
    "String",
    "Vec",
    "VecDeque",
    "LinkedList",
    "BinaryHeap",
    "HashMap",
    "HashSet",
    "BTreeMap",
    "BTreeSet",
    "Duration",
    "Instant",
    "SystemTime",
    "Thread",
    "PathBuf",
    "File",
    "Waker",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Marker {
    Send,
    Sync,
}

/// One condition of a type's having a marker.
#[derive(Clone, PartialEq)]
pub enum Condition {
    /// That a parameter, or a type that the checker cannot look into, has it.
    Has(Ty, Marker),
    /// This part never has it.
    Never(Ty, Marker),
}

/// Finds the conditions under which types have markers.
pub struct Conditions {
    pub found: Vec<Condition>,
    /// Whether the raw pointers in a struct are no obstacle, because annotations say who may follow them.
    pub is_tame: Box<dyn Fn(&'static Adt) -> bool>,
    visiting: Vec<(Ty, Marker)>,
}

impl fmt::Display for Marker {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if *self == Marker::Send { "Send" } else { "Sync" })
    }
}

impl Marker {
    /// The `unsafe impl`s of this marker that are written for a struct.
    pub fn impls(self, adt: &'static Adt) -> Vec<&'static Impl> {
        let of = model_trait(&self.to_string());
        let is_for = |block: &&'static Impl| match block.header() {
            Ok(header) => header.self_ty.adt() == Some(adt),
            Err(_) => mentions(block.item.self_ty.to_token_stream(), &adt.name),
        };
        impls_near(&adt.own_type(), Some(of))
            .into_iter()
            .filter(|block| block.implemented() == Some(of))
            .filter(is_for)
            .collect()
    }
}

impl Conditions {
    pub fn new(is_tame: impl Fn(&'static Adt) -> bool + 'static) -> Self {
        Conditions { found: Vec::new(), is_tame: Box::new(is_tame), visiting: Vec::new() }
    }

    pub fn of_bounds(&mut self, bounds: &[Bound], substitution: &[(String, Ty)]) {
        for (bound, marker) in bounds.iter().flat_map(|bound| [(bound, Marker::Send), (bound, Marker::Sync)]) {
            if bound.of.is(&marker.to_string()) {
                self.of(&bound.ty.substitute(substitution), marker);
            }
        }
    }

    pub fn of(&mut self, ty: &Ty, marker: Marker) {
        let ty = &ty.erased();
        if self.visiting.contains(&(ty.clone(), marker)) {
            return;
        }
        if self.visiting.len() > MOST_DEPTH {
            return self.found.push(Condition::Has(ty.clone(), marker));
        }
        self.visiting.push((ty.clone(), marker));
        match ty {
            Ty::Bool | Ty::Int(_) | Ty::Math | Ty::Never | Ty::Lifetime(_) | Ty::Constant(_) => {}
            Ty::Foreign(name, _) if name == "fn" || name == "unsafe fn" => {}
            Ty::Foreign(_, parts) if ty.is_object() && parts.contains(&Ty::foreign(&marker.to_string())) => {}
            Ty::Tuple(parts) => parts.iter().for_each(|part| self.of(part, marker)),
            Ty::Ref(_, mutable, target) => self.of(target, if *mutable { marker } else { Marker::Sync }),
            Ty::Ptr(..) => self.found.push(Condition::Never(ty.clone(), marker)),
            Ty::Adt(adt, _) if adt.module.is_model() => self.of_standard(ty, &adt.name, marker),
            Ty::Adt(adt, _) => self.of_declared(ty, adt, marker),
            Ty::Foreign(path, _) if !path.contains("::") || path.starts_with("std::") => {
                self.of_standard(ty, path.rsplit("::").next().unwrap_or(path), marker)
            }
            Ty::Foreign(..) | Ty::Param(_) | Ty::Projection(..) | Ty::Closure(_) | Ty::Unknown(_) => {
                self.found.push(Condition::Has(ty.clone(), marker))
            }
        }
        self.visiting.pop();
    }

    fn of_standard(&mut self, ty: &Ty, name: &str, marker: Marker) {
        let of_arguments: &[Marker] = match (name, marker) {
            ("Atomic" | "Condvar" | "JoinHandle", _) => &[],
            ("NonNull" | "Rc" | "Arguments" | "Formatter", _)
            | ("UnsafeCell" | "Cell" | "RefCell" | "OnceCell" | "Receiver", Marker::Sync)
            | ("Ref" | "RefMut", _)
            | ("MutexGuard" | "RwLockReadGuard" | "RwLockWriteGuard", Marker::Send) => {
                return self.found.push(Condition::Never(ty.clone(), marker));
            }
            ("Arc" | "Weak", _) | ("RwLock" | "OnceLock", Marker::Sync) => &[Marker::Send, Marker::Sync],
            ("Mutex" | "Sender" | "SyncSender", _)
            | ("Cell" | "RefCell" | "OnceCell" | "Receiver" | "RwLock" | "OnceLock", _) => &[Marker::Send],
            _ if PLAIN.contains(&name) || ty.adt().is_some() => &[marker],
            _ => return self.found.push(Condition::Has(ty.clone(), marker)),
        };
        ty.arguments().iter().for_each(|argument| of_arguments.iter().for_each(|&marker| self.of(argument, marker)));
    }

    fn of_declared(&mut self, ty: &Ty, adt: &'static Adt, marker: Marker) {
        let unknown = Condition::Has(ty.clone(), marker);
        match (&marker.impls(adt)[..], ty.declared_fields()) {
            _ if hidden_marker(adt).is_some() => self.found.push(unknown),
            ([], Ok(fields)) => {
                let is_tame = (self.is_tame)(adt);
                fields
                    .iter()
                    .filter(|field| !(is_tame && is_raw(&field.1)))
                    .for_each(|field| self.of(&field.1, marker));
            }
            ([block], _) => {
                match block.header().ok().and_then(|header| Some((header, ty.as_instance_of(&header.self_ty)?))) {
                    Some((header, substitution)) => self.of_bounds(&header.generics.bounds, &substitution),
                    None => self.found.push(unknown),
                }
            }
            _ => self.found.push(unknown),
        }
    }
}

/// Whether it is a raw pointer, or perhaps one.
pub fn is_raw(ty: &Ty) -> bool {
    matches!(ty, Ty::Ptr(..)) || ty.inside("NonNull").is_some() || ty.inside("Option").is_some_and(is_raw)
}
