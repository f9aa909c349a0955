//! Reads written types, generics and bounds.

mod items;

use super::{Int, Substitution, Ty};
use crate::error::{Code, Result, unsupported};
use crate::syntax::text;
use crate::world::{Definition, Module, Namespace, Owner, Trait, name_of};
use std::cell::{Cell, RefCell};
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{GenericArgument, PathArguments, Type, TypeParamBound};

const MOST_ALIAS_DEPTH: u32 = 32;
const MOST_TRAIT_DEPTH: u32 = 6;

/// The type parameters in scope, outermost first, and what is known of them.
#[derive(Clone, Default)]
pub struct Generics {
    /// The types with a bound such as `Fn(&'a T)`, whose code may keep a reference that it is given.
    pub keepers: Vec<Ty>,
    pub params: Vec<String>,
    /// The const parameters among them, with their types.
    pub constants: Vec<(String, Ty)>,
    pub bounds: Vec<Bound>,
    /// What bounds such as `I: Iterator<Item = T>` say: the type, the name, and the associated type.
    /// Under a trait's own name is the tuple of its arguments.
    pub bindings: Vec<(Ty, String, Ty)>,
    /// Pairs of a lifetime or type parameter and a lifetime that it outlives.
    pub outlives: Vec<(String, String)>,
}

#[derive(Clone)]
pub struct Bound {
    pub ty: Ty,
    pub of: &'static Trait,
    /// The trait's type arguments, where they are known.
    pub arguments: Vec<Ty>,
    /// The inputs and output, for the `Fn` traits.
    pub call: Option<(Vec<Ty>, Ty)>,
}

pub struct Header {
    pub generics: Generics,
    pub self_ty: Ty,
    /// The trait and its arguments, if it is one that the checker can read.
    pub of: Option<(&'static Trait, Vec<Ty>)>,
}

pub struct Signature {
    pub generics: Generics,
    /// How many of the type parameters belong to the `impl` or trait.
    pub inherited: usize,
    pub self_ty: Option<Ty>,
    pub inputs: Vec<Ty>,
    pub output: Ty,
}

pub struct Variant {
    pub name: String,
    /// As the checker sees them.
    pub fields: Vec<super::views::Field>,
    pub declared: Vec<super::views::Field>,
}

/// Where a type is written.
#[derive(Clone)]
pub struct Scope {
    pub module: &'static Module,
    pub generics: RefCell<Generics>,
    pub self_ty: Option<Ty>,
    /// What an elided lifetime means. With `None`, each is a new one.
    pub elided: Option<String>,
    /// Whether `impl Trait` declares a parameter here.
    takes_impl: bool,
    /// Whether rustc reads these types too. A name such as `Int` is then not the checker's, but one that it cannot see.
    is_code: bool,
    depth: u32,
}

/// What `_` and left-out arguments are read as, until inference gives each a variable.
const HOLE: Ty = Ty::Unknown(usize::MAX);

impl Generics {
    /// Whether a type parameter is bound by `'static`.
    pub fn is_static(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Param(name) if self.outlives.iter().any(|(long, short)| long == name && short == super::STATIC))
    }
}

fn primitive(name: &str) -> Option<Ty> {
    match name {
        "bool" => Some(Ty::Bool),
        "str" | "char" | "f32" | "f64" => Some(Ty::foreign(name)),
        _ => Int::named(name).map(Ty::Int),
    }
}

/// The names of the type and const parameters.
fn parameter_names(generics: &syn::Generics) -> impl Iterator<Item = String> {
    generics.params.iter().filter_map(|param| match param {
        syn::GenericParam::Type(syn::TypeParam { ident, .. })
        | syn::GenericParam::Const(syn::ConstParam { ident, .. }) => Some(name_of(ident)),
        syn::GenericParam::Lifetime(_) => None,
    })
}

/// Whether a bound names a lifetime other than those that its own `for<..>` declares.
fn names_outer_lifetime(bound: &syn::TraitBound) -> bool {
    struct Named(Vec<String>);
    impl Visit<'_> for Named {
        fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
            self.0.push(lifetime.ident.to_string());
        }
    }
    let (mut used, mut declared) = (Named(Vec::new()), Named(vec!["_".into()]));
    used.visit_path(&bound.path);
    bound.lifetimes.iter().for_each(|lifetimes| declared.visit_bound_lifetimes(lifetimes));
    used.0.iter().any(|name| !declared.0.contains(name))
}

/// The `dyn` type in `Box<dyn Trait>` or the like, if it borrows nothing.
fn static_object(pointer: &syn::PathSegment) -> Option<&syn::TypeTraitObject> {
    let PathArguments::AngleBracketed(list) = &pointer.arguments else { return None };
    let Some(GenericArgument::Type(Type::TraitObject(object))) = list.args.first() else { return None };
    let borrows =
        |bound: &TypeParamBound| matches!(bound, TypeParamBound::Lifetime(lifetime) if lifetime.ident != "static");
    (!object.bounds.iter().any(borrows)).then_some(object)
}

/// Whether a type may need to be `'static` to have a trait: by a supertrait such as `Any`, or by an `impl`'s bounds.
fn implies_static(module: &'static Module, path: &syn::Path, depth: u32) -> bool {
    struct Search(&'static Module, u32, bool);
    impl Visit<'_> for Search {
        fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
            self.2 |= lifetime.ident == "static";
        }
        fn visit_trait_bound(&mut self, bound: &syn::TraitBound) {
            self.2 = self.2 || implies_static(self.0, &bound.path, self.1);
        }
    }
    let of = match module.resolve(path, Namespace::Type) {
        Some(Definition::Trait(of)) if !of.module.is_model() && depth < MOST_TRAIT_DEPTH => of,
        Some(Definition::Trait(of)) => return !of.module.is_model(),
        Some(Definition::Foreign(name)) => return name.ends_with("::Any") || !name.starts_with("std::"),
        _ => return false,
    };
    let mut search = Search(of.module, depth + 1, false);
    search.visit_generics(&of.item.generics);
    of.item.supertraits.iter().for_each(|bound| search.visit_type_param_bound(bound));
    // An `impl` for `Wrapper<T>` often asks the same trait of `T`, which adds nothing.
    for block in
        super::impls_near(&Ty::UNIT, Some(of)).into_iter().filter(|block| depth == 0 && block.implemented() == Some(of))
    {
        search.0 = block.module;
        search.visit_generics(&block.item.generics);
        search.visit_type(&block.item.self_ty);
    }
    search.2
}

impl Scope {
    pub fn new(module: &'static Module, generics: Generics, self_ty: Option<Ty>) -> Self {
        let generics = RefCell::new(generics);
        Scope { module, generics, self_ty, elided: None, takes_impl: false, is_code: false, depth: 0 }
    }

    /// The same scope without the types that exist only in proofs.
    pub fn of_code(self) -> Self {
        Scope { is_code: true, ..self }
    }

    pub fn of_owner(module: &'static Module, owner: Owner) -> Result<Self> {
        match owner {
            Owner::Free => Ok(Scope::new(module, Generics::default(), None)),
            Owner::Impl(block) => {
                let header = block.header()?;
                Ok(Scope::new(module, header.generics.clone(), Some(header.self_ty.clone())))
            }
            Owner::Trait(declared) => {
                let this = Ty::Param("Self".into());
                let bounds = vec![Bound {
                    ty: this.clone(),
                    of: declared,
                    arguments: parameter_names(&declared.item.generics).map(Ty::Param).collect(),
                    call: None,
                }];
                let scope = Scope::new(
                    module,
                    Generics { params: vec!["Self".into()], bounds, ..Generics::default() },
                    Some(this),
                );
                scope.declare(&declared.item.generics)?;
                scope.bound(Ty::Param("Self".into()), declared.item.supertraits.iter())?;
                Ok(scope)
            }
        }
    }

    fn declare(&self, generics: &syn::Generics) -> Result<()> {
        for constant in generics.const_params() {
            let ty @ (Ty::Int(_) | Ty::Bool) = self.ty(&constant.ty)? else {
                return unsupported(constant.span(), "const parameters that are neither integers nor `bool`");
            };
            self.generics.borrow_mut().constants.push((name_of(&constant.ident), ty));
        }
        self.generics.borrow_mut().params.extend(parameter_names(generics));
        let outlives = |long: &syn::Lifetime, short: &syn::Lifetime| {
            self.generics.borrow_mut().outlives.push((long.to_string(), short.to_string()));
        };
        generics.lifetimes().for_each(|param| param.bounds.iter().for_each(|short| outlives(&param.lifetime, short)));
        for param in generics.type_params() {
            self.bound(Ty::Param(name_of(&param.ident)), param.bounds.iter())?;
        }
        for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
            match predicate {
                syn::WherePredicate::Type(bounded) => {
                    self.bound(self.ty(&bounded.bounded_ty)?, bounded.bounds.iter())?
                }
                syn::WherePredicate::Lifetime(long) => {
                    long.bounds.iter().for_each(|short| outlives(&long.lifetime, short))
                }
                other => return unsupported(other.span(), "this kind of bound"),
            }
        }
        Ok(())
    }

    /// Notes the bounds whose traits are known. Leaving one out only makes less provable.
    fn bound<'a>(&self, ty: Ty, bounds: impl Iterator<Item = &'a TypeParamBound>) -> Result<()> {
        for bound in bounds {
            if let TypeParamBound::Lifetime(lifetime) = bound {
                self.generics.borrow_mut().outlives.push((ty.to_string(), lifetime.to_string()));
            }
            let TypeParamBound::Trait(syn::TraitBound { path, modifier: syn::TraitBoundModifier::None, .. }) = bound
            else {
                continue;
            };
            if let TypeParamBound::Trait(written) = bound
                && names_outer_lifetime(written)
            {
                self.generics.borrow_mut().keepers.push(ty.clone());
            }
            if implies_static(self.module, path, 0) {
                self.generics.borrow_mut().outlives.push((ty.to_string(), super::STATIC.into()));
            }
            let Some(Definition::Trait(of)) = self.module.resolve(path, Namespace::Type) else { continue };
            self.note_bindings(&ty, path);
            let call = match path.segments.last().map(|last| &last.arguments) {
                Some(PathArguments::Parenthesized(call)) => {
                    let scope = Scope { elided: Some("'call".into()), takes_impl: false, ..self.clone() };
                    let inputs = call.inputs.iter().map(|input| scope.ty(input)).collect::<Result<_>>()?;
                    Some((inputs, scope.output(&call.output)?))
                }
                _ => None,
            };
            let bound = Bound { ty: ty.clone(), of, arguments: self.trait_arguments(path), call };
            let implied = bound.with_supertraits();
            self.generics.borrow_mut().bounds.extend(implied);
        }
        Ok(())
    }

    fn trait_arguments(&self, bound: &syn::Path) -> Vec<Ty> {
        let written = bound.segments.last().and_then(|last| self.written(last).ok()).unwrap_or_default();
        written.into_iter().filter(|argument| !matches!(argument, Ty::Lifetime(_))).collect()
    }

    fn note_bindings(&self, ty: &Ty, bound: &syn::Path) {
        let Some(PathArguments::AngleBracketed(list)) = bound.segments.last().map(|last| &last.arguments) else {
            return;
        };
        let arguments = list
            .args
            .iter()
            .filter_map(|argument| if let GenericArgument::Type(ty) = argument { self.ty(ty).ok() } else { None });
        let arguments = Ty::Tuple(arguments.collect());
        if let (Some(Definition::Trait(of)), [_, ..]) =
            (self.module.resolve(bound, Namespace::Type), arguments.arguments())
            && !self.module.is_model()
        {
            self.generics.borrow_mut().bindings.push((ty.clone(), of.name.clone(), arguments));
        }
        for argument in &list.args {
            if let GenericArgument::AssocType(binding) = argument
                && let Ok(value) = self.ty(&binding.ty)
            {
                self.generics.borrow_mut().bindings.push((ty.clone(), name_of(&binding.ident), value));
            }
        }
    }

    /// Code that is known by its signature alone: a function pointer, or a `dyn Fn`.
    fn callable<'a>(&self, name: &str, inputs: impl Iterator<Item = &'a Type>, output: &syn::ReturnType) -> Result<Ty> {
        let scope = Scope { elided: Some("'call".into()), takes_impl: false, ..self.clone() };
        let inputs = inputs.map(|input| scope.ty(input)).collect::<Result<_>>()?;
        Ok(Ty::Foreign(name.into(), vec![Ty::Tuple(inputs), scope.output(output)?]))
    }

    fn object(&self, object: &syn::TypeTraitObject) -> Result<Ty> {
        let is_marker = |last: &syn::PathSegment| last.ident == "Send" || last.ident == "Sync";
        let paths = object
            .bounds
            .iter()
            .filter_map(|bound| if let TypeParamBound::Trait(bound) = bound { Some(&bound.path) } else { None });
        let principal =
            paths.filter_map(|path| Some((path, path.segments.last().filter(|last| !is_marker(last))?))).next();
        let mut ty = match principal.map(|(path, last)| (self.module.resolve(path, Namespace::Type), last)) {
            Some((_, syn::PathSegment { arguments: PathArguments::Parenthesized(call), .. })) => {
                self.callable("dyn Fn", call.inputs.iter(), &call.output)?
            }
            Some((Some(Definition::Trait(of)), last)) => Ty::Foreign(of.object_name(), self.written(last)?),
            _ => Ty::foreign("dyn _"),
        };
        if let Ty::Foreign(_, arguments) = &mut ty {
            for marker in ["Send", "Sync"] {
                let is_it = |bound: &TypeParamBound| matches!(bound, TypeParamBound::Trait(bound) if matches!(self.module.resolve(&bound.path, Namespace::Type), Some(Definition::Trait(of)) if of.is(marker)));
                arguments.extend(object.bounds.iter().any(is_it).then(|| Ty::foreign(marker)));
            }
            // It may hide a lifetime, so it is given one.

            arguments.push(Ty::Lifetime(self.lifetime(None)));
        }
        Ok(ty)
    }

    pub fn output(&self, output: &syn::ReturnType) -> Result<Ty> {
        if let syn::ReturnType::Type(_, ty) = output { self.ty(ty) } else { Ok(Ty::UNIT) }
    }

    pub fn ty(&self, ty: &Type) -> Result<Ty> {
        Ok(match ty {
            Type::Paren(inner) => self.ty(&inner.elem)?,
            Type::Group(inner) => self.ty(&inner.elem)?,
            Type::Never(_) => Ty::Never,
            Type::Infer(_) => HOLE,
            Type::Tuple(tuple) => Ty::Tuple(tuple.elems.iter().map(|part| self.ty(part)).collect::<Result<_>>()?),
            Type::Ptr(pointer) => Ty::Ptr(pointer.mutability.is_some(), Box::new(self.ty(&pointer.elem)?)),
            Type::Reference(reference) => {
                let lifetime = self.lifetime(reference.lifetime.as_ref());
                Ty::Ref(lifetime, reference.mutability.is_some(), Box::new(self.ty(&reference.elem)?))
            }
            Type::Path(syn::TypePath { qself: Some(base), path }) => {
                let name = path.segments.last().map(|last| name_of(&last.ident)).unwrap_or_default();
                self.ty(&base.ty)?.associated(&name, &self.generics.borrow())
            }
            Type::Path(path) => self.path(&path.path, path.path.segments.len())?,
            Type::ImplTrait(bounds) if self.takes_impl => {
                let name = format!("impl#{}", self.generics.borrow().params.len());
                self.generics.borrow_mut().params.push(name.clone());
                self.bound(Ty::Param(name.clone()), bounds.bounds.iter())?;
                Ty::Param(name)
            }
            Type::ImplTrait(_) => return unsupported(ty.span(), "`impl Trait` outside a parameter"),
            Type::Array(array) => Ty::sequence("Array", vec![self.ty(&array.elem)?, self.constant(&array.len)?]),
            Type::Slice(slice) => Ty::sequence("Slice", vec![self.ty(&slice.elem)?]),
            Type::TraitObject(object) => self.object(object)?,
            Type::BareFn(pointer) => self.callable(
                if pointer.unsafety.is_some() { "unsafe fn" } else { "fn" },
                pointer.inputs.iter().map(|input| &input.ty),
                &pointer.output,
            )?,
            _ => return unsupported(ty.span(), format!("the type `{}`", text(ty))),
        })
    }

    /// A const argument or the length of an array.
    pub fn constant(&self, written: &syn::Expr) -> Result<Ty> {
        if let syn::Expr::Path(path) = written
            && let Some(name) = path.path.get_ident().map(name_of)
            && self.generics.borrow().params.contains(&name)
        {
            return Ok(Ty::Param(name));
        }
        let value = super::traits::bounded(|| Some(crate::lower::integer(self.clone(), written)));
        value.unwrap_or_else(|| unsupported(written.span(), "a constant that depends on itself")).map(Ty::Constant)
    }

    fn lifetime(&self, written: Option<&syn::Lifetime>) -> String {
        thread_local!(static ELIDED: Cell<u32> = const { Cell::new(0) });
        if self.module.is_model() && written.is_some_and(|lifetime| lifetime.ident == "any") {
            return String::new();
        }
        let named = written.filter(|lifetime| lifetime.ident != "_").map(|lifetime| lifetime.to_string());
        named.or_else(|| self.elided.clone()).unwrap_or_else(|| format!("'{}", ELIDED.replace(ELIDED.get() + 1)))
    }

    /// The type that the first segments of a path name.
    pub fn path(&self, path: &syn::Path, length: usize) -> Result<Ty> {
        let (first, last) = (name_of(&path.segments[0].ident), &path.segments[length - 1]);
        let root = match &self.self_ty {
            _ if path.leading_colon.is_some() => None,
            Some(ty) if first == "Self" => Some(ty.clone()),
            _ => self.generics.borrow().params.contains(&first).then(|| Ty::Param(first.clone())),
        };
        if let Some(root) = root {
            let project =
                |base, next: &syn::PathSegment| Ty::associated(&base, &name_of(&next.ident), &self.generics.borrow());
            return Ok(path.segments.iter().take(length).skip(1).fold(root, project));
        }
        let found = self.module.resolve_prefix(path, length, Namespace::Type);
        let is_ghost = length == 1 && !self.is_code;
        match (found, primitive(&name_of(&last.ident))) {
            (Some(Definition::Adt(adt)), _)
                if ["Box", "Arc", "Rc"].iter().any(|name| adt.is(name))
                    && let Some(object) = static_object(last) =>
            {
                let mut object = self.object(object)?;
                if let Ty::Foreign(_, arguments) = &mut object {
                    arguments.pop();
                }
                Ok(Ty::Adt(adt, vec![object]))
            }
            (Some(Definition::Adt(adt)), _) => Ok(Ty::Adt(
                adt,
                self.arguments(adt.module, adt.generics, last)?.into_iter().map(|pair| pair.1).collect(),
            )),
            (Some(Definition::Alias(module, alias)), _) if self.depth < MOST_ALIAS_DEPTH => {
                let scope = Scope { depth: self.depth + 1, ..Scope::new(module, Generics::default(), None).of_code() };
                scope.declare(&alias.generics)?;
                Ok(scope.ty(&alias.ty)?.substitute(&self.arguments(module, &alias.generics, last)?))
            }
            (None | Some(Definition::Module(_)), Some(primitive)) => Ok(primitive),
            (Some(Definition::Foreign(name)), Some(primitive)) if name.starts_with("std::") => Ok(primitive),
            (Some(Definition::Foreign(name)), _) => {
                // It may hide a lifetime, so it is given one.
                let mut arguments = self.written(last)?;
                if !arguments.iter().any(|argument| matches!(argument, Ty::Lifetime(_))) {
                    arguments.insert(0, Ty::Lifetime(self.lifetime(None)));
                }
                Ok(Ty::Foreign(name, arguments))
            }
            (None, _) if first == "Frac" && is_ghost => Ok(Ty::fraction()),
            (None, _) if is_ghost && super::collection_named(&first).is_some() => {
                Ok(Ty::collection_of(super::collection_named(&first).expect("it is one"), self.written(last)?))
            }
            (None, _) if first == "Int" && is_ghost => Ok(Ty::Math),
            _ if self.module.is_model() && first == "Math" => Ok(Ty::Math),
            _ => {
                Err(Code::UnknownName
                    .at(last.ident.span(), format!("the checker cannot find the type `{}`", last.ident)))
            }
        }
    }

    /// The arguments that are written on a segment.
    pub fn written(&self, segment: &syn::PathSegment) -> Result<Vec<Ty>> {
        match &segment.arguments {
            PathArguments::None => Ok(Vec::new()),
            PathArguments::AngleBracketed(list) => self.angled(list),
            PathArguments::Parenthesized(list) => unsupported(list.span(), "these arguments"),
        }
    }

    pub fn angled(&self, list: &syn::AngleBracketedGenericArguments) -> Result<Vec<Ty>> {
        let read = |argument: &GenericArgument| match argument {
            GenericArgument::Lifetime(lifetime) => Ok(Ty::Lifetime(self.lifetime(Some(lifetime)))),
            GenericArgument::Type(Type::Path(name))
                if matches!(self.module.resolve(&name.path, Namespace::Value), Some(Definition::Constant(_))) =>
            {
                self.constant(&syn::parse_quote!(#name))
            }
            GenericArgument::Const(value) => self.constant(value),
            GenericArgument::Type(ty) => self.ty(ty),
            other => unsupported(other.span(), "this kind of generic argument"),
        };
        list.args.iter().map(read).collect()
    }

    /// One argument for each parameter of a declaration.
    pub fn arguments(
        &self,
        home: &'static Module,
        generics: &syn::Generics,
        segment: &syn::PathSegment,
    ) -> Result<Substitution> {
        let (lifetimes, types): (Vec<_>, Vec<_>) =
            self.written(segment)?.into_iter().partition(|ty| matches!(ty, Ty::Lifetime(_)));
        let (mut lifetimes, mut types, mut found) = (lifetimes.into_iter(), types.into_iter(), Substitution::new());
        for param in generics.lifetimes() {
            found.push((
                param.lifetime.to_string(),
                lifetimes.next().unwrap_or_else(|| Ty::Lifetime(self.lifetime(None))),
            ));
        }
        for name in parameter_names(generics) {
            let default = generics
                .type_params()
                .find(|param| name_of(&param.ident) == name)
                .and_then(|param| param.default.as_ref());
            let defaults: Vec<_> = generics
                .const_params()
                .filter(|param| name_of(&param.ident) == name)
                .filter_map(|param| param.default.as_ref())
                .collect();
            let ty = match (types.next(), default) {
                (Some(ty), _) => ty,
                (None, None) if !defaults.is_empty() && self.elided.as_deref() != Some("") => {
                    Scope::new(home, Generics::default(), None).constant(defaults[0])?
                }
                (None, Some(default)) if self.elided.as_deref() != Some("") && self.depth < MOST_ALIAS_DEPTH => {
                    let earlier =
                        Generics { params: found.iter().map(|pair| pair.0.clone()).collect(), ..Generics::default() };
                    Scope { depth: self.depth + 1, ..Scope::new(home, earlier, None) }.ty(default)?.substitute(&found)
                }
                (None, _) if self.elided.as_deref() == Some("") => HOLE,
                (None, _) => return unsupported(segment.span(), format!("leaving out the argument for `{name}`")),
            };
            found.push((name, ty));
        }
        Ok(found)
    }
}

impl Trait {
    /// The name of its `dyn` type.
    pub fn object_name(&self) -> String {
        format!("dyn {}{}", self.module.qualifier(), self.name)
    }
}

impl Bound {
    fn with_supertraits(self) -> Vec<Bound> {
        let (mut found, mut next) = (vec![self], 0);
        while let Some(Bound { ty, of, arguments, .. }) = found.get(next).cloned() {
            next += 1;
            let params: Vec<_> = parameter_names(&of.item.generics).collect();
            let (is_known, types) = (params.len() == arguments.len(), params.iter().cloned().zip(arguments));
            let types: Substitution = types.chain([("Self".into(), ty.clone())]).collect();
            let scope =
                Scope::new(of.module, Generics { params, ..Generics::default() }, Some(Ty::Param("Self".into())));
            for bound in &of.item.supertraits {
                if let TypeParamBound::Trait(bound) = bound
                    && let Some(Definition::Trait(parent)) = of.module.resolve(&bound.path, Namespace::Type)
                    && found.iter().all(|known| known.of != parent)
                {
                    let written = scope.trait_arguments(&bound.path).into_iter().filter(|_| is_known);
                    let arguments = written.map(|argument| argument.substitute(&types)).collect();
                    found.push(Bound { ty: ty.clone(), of: parent, arguments, call: None });
                }
            }
        }
        found
    }
}
