//! Which `impl` a type has of a trait.

use super::{Generics, Scope, Substitution, Ty};
use crate::error::Result;
use crate::world::model::{self, Kind};
use crate::world::{Definition, Function, Impl, Namespace, Owner, Trait, has_attribute, local_crate, model_crate};
use std::cell::Cell;

const MOST_DEPTH: u32 = 16;

/// A function with a type for each of its type parameters.
#[derive(Clone, PartialEq)]
pub struct Instance {
    pub function: &'static Function,
    pub types: Vec<Ty>,
}

/// An item of the model of the standard library, by its path.
pub fn model_item(path: &str, namespace: Namespace) -> Definition {
    let names: Vec<_> = path.split("::").map(String::from).collect();
    model_crate().root().resolve_names(&names, namespace).expect("the model has the items that the checker names")
}

pub fn model_trait(name: &str) -> &'static Trait {
    model_crate().traits.borrow().iter().find(|known| known.name == name).expect("the model has this trait")
}

/// Every `impl` in the crates that may have one for this type and trait.
pub fn impls_near(ty: &Ty, of: Option<&'static Trait>) -> Vec<&'static Impl> {
    of.map_or_else(model::read_all, |of| model::read(Kind::Trait, &of.name));
    impls_read(ty, of)
}

/// Every inherent `impl` that may give this type a function or constant of this name.
pub fn inherent_impls(ty: &Ty, name: &str) -> Vec<&'static Impl> {
    model::read(Kind::Member, name);
    impls_read(ty, None).into_iter().filter(|block| block.item.trait_.is_none()).collect()
}

/// Every `impl` near this type, but of the model only those that have been read.
pub fn impls_read(ty: &Ty, of: Option<&'static Trait>) -> Vec<&'static Impl> {
    let mut crates = vec![model_crate(), local_crate()];
    let mut core = ty;
    while let Some(target) = core.pointee() {
        core = target;
    }
    for krate in core.adt().map(|adt| adt.module.krate).into_iter().chain(of.map(|of| of.module.krate)) {
        if !crates.contains(&krate) {
            crates.push(krate);
        }
    }
    crates.into_iter().flat_map(|krate| krate.impls.borrow().clone()).collect()
}

/// Runs a search that may come back to itself, and gives up when it goes too deep.
pub fn bounded<T>(search: impl FnOnce() -> Option<T>) -> Option<T> {
    thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
    let depth = DEPTH.replace(DEPTH.get() + 1);
    let found = if depth < MOST_DEPTH { search() } else { None };
    DEPTH.set(depth);
    found
}

impl Instance {
    pub fn substitution(&self) -> Result<Substitution> {
        Ok(self.function.signature()?.generics.params.iter().cloned().zip(self.types.iter().cloned()).collect())
    }

    /// The method of an `impl`, if this is a trait's method and the `impl` is known.
    pub fn selected(self, generics: &Generics) -> Result<Instance> {
        let Owner::Trait(of) = self.function.owner else { return Ok(self) };
        let (outer, own) = self.types.split_at(self.function.signature()?.inherited);
        let Some((block, found)) = outer[0].impl_of(of, &outer[1..], generics) else { return Ok(self) };
        let method = block.functions.borrow().iter().copied().find(|method| method.name == self.function.name);
        let Some(function) = method else { return Ok(self) };
        let argument = |name: &String| Ty::Param(name.clone()).substitute(&found);
        let types = block.header()?.generics.params.iter().map(argument).chain(own.iter().cloned()).collect();
        Ok(Instance { function, types })
    }
}

impl Ty {
    /// Whether this is the pattern with some types for its parameters. A type that is not yet inferred fits any.
    fn fits(&self, pattern: &Ty, found: &mut Substitution) -> bool {
        match (pattern, self) {
            (Ty::Param(name) | Ty::Lifetime(name), _) => match found.iter().find(|(known, _)| known == name) {
                Some((_, earlier)) => {
                    let is_open = |ty: &Ty| ty.mentions(&|part| matches!(part, Ty::Unknown(_)));
                    earlier.erased() == self.erased() || is_open(earlier) || is_open(self)
                }
                None => {
                    found.push((name.clone(), self.clone()));
                    true
                }
            },
            (_, Ty::Unknown(_)) => true,
            _ => {
                self.has_head_of(pattern)
                    && self.arguments().iter().zip(pattern.arguments()).all(|(part, wanted)| part.fits(wanted, found))
            }
        }
    }

    /// What the parameters of an `impl`'s type stand for in this one, if it is such a type.
    pub fn as_instance_of(&self, pattern: &Ty) -> Option<Substitution> {
        let mut found = Substitution::new();
        self.fits(pattern, &mut found).then_some(found)
    }

    pub fn impl_of(
        &self,
        of: &'static Trait,
        arguments: &[Ty],
        generics: &Generics,
    ) -> Option<(&'static Impl, Substitution)> {
        let applies = |block: &'static Impl| {
            let (header, mut found) = (block.header().ok()?, Substitution::new());
            let (_, patterns) = header.of.as_ref().filter(|(implemented, _)| *implemented == of)?;
            let patterns = patterns.iter().filter(|pattern| !matches!(pattern, Ty::Lifetime(_)));
            // An argument that the `impl` leaves out is `Self`, as in `impl PartialEq for T`.
            let patterns = patterns.chain(of.module.is_model().then_some(&header.self_ty));
            let fits = self.fits(&header.self_ty, &mut found)
                && arguments.iter().zip(patterns).all(|(ty, pattern)| ty.fits(pattern, &mut found));
            // rustc has checked the bounds of an `impl` that is the only one for its type.
            let decides =
                |bound: &&super::Bound| bound.of.is("Integer") || bound.of.is("Copy") || bound.ty == header.self_ty;
            let is_open = |ty: &Ty| matches!(ty, Ty::Param(name) if found.iter().all(|(known, _)| known != name));
            let holds =
                |bound: &super::Bound| is_open(&bound.ty) || bound.ty.substitute(&found).implements(bound.of, generics);
            (fits && header.generics.bounds.iter().filter(decides).all(holds)).then_some((block, found))
        };
        bounded(|| impls_near(self, Some(of)).into_iter().filter(|block| block.item.trait_.is_some()).find_map(applies))
    }

    /// Whether the type is known to have the trait.
    pub fn implements(&self, of: &'static Trait, generics: &Generics) -> bool {
        if generics.bounds.iter().any(|bound| bound.of == of && bound.ty.erased() == self.erased()) {
            return true;
        }
        let all = |parts: &[Ty]| parts.iter().all(|part| part.implements(of, generics));
        let is_copying = of.is("Copy") || of.is("Clone");
        match self {
            Ty::Unknown(_) | Ty::Lifetime(_) | Ty::Constant(_) => true,
            Ty::Param(name) if generics.constants.iter().any(|(known, _)| known == name) => true,
            _ if of.is("Integer") => matches!(self, Ty::Int(_)),
            _ if of.is("Sized") => true,
            Ty::Bool | Ty::Int(_) | Ty::Math | Ty::Never | Ty::Ptr(..) | Ty::Ref(_, false, _) if is_copying => true,
            Ty::Param(_) if is_copying && self.is_model_integer(generics) => true,
            Ty::Foreign(name, _) if is_copying => {
                matches!(name.as_str(), "char" | "f32" | "f64" | "fn" | "unsafe fn")
                    || of.is("Clone") && name.starts_with("std::")
            }
            Ty::Adt(adt, parts) if of.is("Clone") && adt.is("Box") => all(parts),
            Ty::Tuple(parts) if is_copying => all(parts),
            Ty::Adt(adt, parts) if of.module.is_model() && adt.derives().iter().any(|(name, _)| *name == of.name) => {
                adt.is("PhantomData") || adt.is("NonNull") || all(if adt.is("Array") { &parts[..1] } else { parts })
            }
            Ty::Foreign(name, _) if *name == of.object_name() => true,
            // Any type converts to itself, and to whatever has a `From` for it.
            Ty::Adt(..) if of.is("Into") => true,
            _ if of.is("IntoIterator") && self.implements(model_trait("Iterator"), generics) => true,
            _ => {
                self.impl_of(of, &[], generics).is_some()
                    || self.is_standard() && has_attribute(&of.item.attrs, "everywhere") && of.module.is_model()
            }
        }
    }

    /// Whether the language or its library declares it.
    pub fn is_standard(&self) -> bool {
        match self {
            Ty::Adt(adt, _) => adt.module.is_model(),
            Ty::Foreign(path, _) => path.starts_with("std::") || !path.contains("::"),
            Ty::Ref(_, _, target) => target.is_standard(),
            _ => matches!(self, Ty::Bool | Ty::Int(_) | Ty::Tuple(_) | Ty::Ptr(..)),
        }
    }

    /// The inputs and output of a function pointer or `dyn Fn` that is safe to call.
    pub fn signature(&self) -> Option<(Vec<Ty>, Ty)> {
        match self {
            Ty::Foreign(name, parts) if name == "fn" || name == "dyn Fn" => {
                Some((parts[0].arguments().to_vec(), parts[1].clone()))
            }
            _ => None,
        }
    }

    /// The associated type of this name, by a bound or an `impl`.
    pub fn associated(&self, name: &str, generics: &Generics) -> Ty {
        if let Some((_, _, bound)) =
            generics.bindings.iter().find(|(base, known, _)| known == name && base.erased() == self.erased())
        {
            return bound.clone();
        }
        match Ty::Projection(Box::new(self.clone()), name.into()).normalized() {
            Ty::Projection(..) if name == "IntoIter" && self.implements(model_trait("Iterator"), generics) => {
                self.clone()
            }
            Ty::Projection(..) if name == "IntoIter" => {
                Ty::model("iter::Iter", vec![Ty::Lifetime(String::new()), self.associated("Item", generics)])
            }
            found => found,
        }
    }

    fn is_model_integer(&self, generics: &Generics) -> bool {
        generics.bounds.iter().any(|bound| bound.of.is("Integer") && bound.ty == *self)
    }

    pub fn is_copy(&self, generics: &Generics) -> bool {
        self.implements(model_trait("Copy"), generics)
    }

    /// Whether its `clone` is known to be a copy. A `Copy` type may have one that does anything.
    pub fn is_cloned_by_copy(&self) -> bool {
        let is_written = |part: &Ty| match part {
            Ty::Adt(adt, _) => !adt.derives().iter().any(|(name, _)| name == "Clone"),
            _ => part.is_opaque() && !part.is_standard(),
        };
        self.is_copy(&Generics::default()) && !self.owns(&is_written)
    }

    /// The type's own `Drop::drop`.
    pub fn destructor(&self) -> Option<Instance> {
        let (adt, of) = (self.adt()?, model_trait("Drop"));
        let is_own = |block: &&'static Impl| {
            let named = match &*block.item.self_ty {
                syn::Type::Path(written) => block.module.resolve(&written.path, Namespace::Type),
                _ => None,
            };
            named.is_some_and(|named| named.is_same(&Definition::Adt(adt)))
                || block.header().is_ok_and(|header| header.self_ty.adt() == Some(adt))
        };
        let is_drop = |block: &&'static Impl| {
            block.functions.borrow().iter().any(|method| method.name == "drop") && block.implemented() == Some(of)
        };
        model::read(Kind::Trait, "Drop");
        let impls = adt.module.krate.impls.borrow().clone();
        let block = impls.into_iter().filter(is_drop).find(is_own)?;
        let (function, mut found) = (block.functions.borrow()[0], Substitution::new());
        let params = block
            .header()
            .ok()
            .filter(|header| self.fits(&header.self_ty, &mut found))
            .map_or(&[][..], |header| &header.generics.params);
        Some(Instance {
            function,
            types: params.iter().map(|name| Ty::Param(name.clone()).substitute(&found)).collect(),
        })
    }

    /// An associated type's definition, where one `impl` gives it.
    pub fn normalized(self) -> Ty {
        let Ty::Projection(base, name) = &self else { return self };
        if matches!(**base, Ty::Param(_) | Ty::Unknown(_) | Ty::Projection(..)) {
            return self;
        }
        if let Some(target) = base.pointee().filter(|_| name == "Target") {
            return target.clone();
        }
        let definition = |block: &'static Impl| {
            let written = block.item.items.iter().find_map(|member| match member {
                syn::ImplItem::Type(member) if member.ident == name => Some(&member.ty),
                _ => None,
            })?;
            let mut found = Substitution::new();
            base.fits(&block.header().ok()?.self_ty, &mut found).then_some(())?;
            Some(Scope::of_owner(block.module, Owner::Impl(block)).ok()?.ty(written).ok()?.substitute(&found))
        };
        model::read_types(name);
        let only =
            || <[Ty; 1]>::try_from(impls_read(base, None).into_iter().filter_map(definition).collect::<Vec<_>>()).ok();
        bounded(only).map_or(self.clone(), |[ty]| ty)
    }
}
