//! What a path in an expression or pattern stands for.

use super::*;
use crate::error::unsupported;
use crate::syntax::text;
use crate::types::{Instance, Substitution, inherent_impls};
use crate::world::{Definition, Impl, Module, Namespace, Owner, Trait, name_of};

pub enum Named {
    Local(usize),
    Function(Instance),
    Constructor(Ty, usize),
    Constant(&'static Constant, Substitution),
    Static(&'static Module, &'static syn::ItemStatic),
}

/// The constant, or the variant without fields, that a path in an assertion stands for.
pub fn constant_path(scope: &Scope, path: &syn::ExprPath) -> Result<Body> {
    let mut inference = Inference::new(scope.clone());
    let value = inference.value_path(path)?;
    Ok(inference.finish(Closure { params: Vec::new(), label: 0, value, first_local: 0, moves: false, contract: None }))
}

/// The type and number of the variant that a path in an assertion stands for.
pub fn variant_path(scope: &Scope, path: &syn::Path) -> Option<(&'static crate::world::Adt, usize)> {
    let (ty, variant) = Inference::new(scope.clone()).constructor(path).ok()?;
    Some((ty.adt()?, variant))
}

impl Inference {
    pub(super) fn value_path(&mut self, path: &syn::ExprPath) -> Result<Expr> {
        let span = path.span();
        if let Some((name, ty)) = self.generics.constants.iter().find(|(name, _)| path.path.is_ident(name)) {
            return Ok(Expr { kind: Kind::Parameter(Ty::Param(name.clone())), ty: ty.clone(), span });
        }
        let (kind, ty) = match self.named(path)? {
            Named::Local(local) => (Kind::Local(local), self.locals[local].ty.clone()),
            Named::Constructor(ty, variant) if super::expr::field_types(&ty, variant)?.is_empty() => {
                self.guesses.push((span, Guess::Variant(ty.clone(), variant)));
                (Kind::Build(crate::records::as_proved(&ty, variant, span), Vec::new()), ty)
            }
            Named::Constant(constant, substitution) => {
                let ty = constant.scope()?.ty(constant.ty)?.substitute(&substitution);
                self.guesses.extend([(span, Guess::Expression(ty.clone())), (span, Guess::Constant(constant))]);
                (Kind::Constant(constant, substitution), ty)
            }
            Named::Static(_, item) if matches!(item.mutability, syn::StaticMutability::Mut(_)) => {
                return unsupported(span, "`static mut`");
            }
            Named::Static(module, item) => {
                (Kind::Static(module, item), Scope::new(module, Generics::default(), None).of_code().ty(&item.ty)?)
            }
            Named::Function(_) | Named::Constructor(..) => return unsupported(span, "a function as a value"),
        };
        Ok(Expr { kind, ty, span })
    }

    pub(super) fn named(&mut self, syn::ExprPath { qself, path, .. }: &syn::ExprPath) -> Result<Named> {
        let (length, span) = (path.segments.len(), path.span());
        let last = &path.segments[length - 1];
        let name = name_of(&last.ident);
        let unknown = || Code::UnknownName.at(span, format!("the checker cannot find `{}`", text(path)));
        if let Some(base) = qself {
            let ty = self.written(&base.ty)?;
            return match self.scope.module.resolve_prefix(path, base.position, Namespace::Type) {
                Some(Definition::Trait(of)) => self.trait_function(of, Some(&ty), last)?.ok_or_else(unknown),
                None if base.position == 0 => self.associated(&ty, last)?.ok_or_else(unknown),
                _ => Err(unknown()),
            };
        }
        if let Some((_, local)) =
            self.visible.iter().rev().find(|(known, _)| path.get_ident().is_some() && *known == name)
        {
            return Ok(Named::Local(*local));
        }
        let is_parameter = self.generics.params.contains(&name_of(&path.segments[0].ident));
        match self.scope.module.resolve(path, Namespace::Value).filter(|_| length == 1 || !is_parameter) {
            Some(Definition::Function(function)) => {
                self.guesses.push((span, Guess::Function(function)));
                return Ok(Named::Function(self.instance(function, Vec::new(), self.scope.written(last)?)?));
            }
            Some(Definition::Constant(constant)) => return Ok(Named::Constant(constant, Vec::new())),
            Some(Definition::Static(module, item)) => return Ok(Named::Static(module, item)),
            Some(Definition::Foreign(path)) => {
                return Err(Code::NoContract.at(
                    span,
                    format!("the checker has no contract for `{path}`; call it from a `#[trusted]` function"),
                ));
            }
            _ => {}
        }
        if let Ok((ty, variant)) = self.constructor(path) {
            return Ok(Named::Constructor(ty, variant));
        }
        if length == 1 {
            return Err(unknown());
        }
        if let Some(Definition::Trait(of)) = self.scope.module.resolve_prefix(path, length - 1, Namespace::Type) {
            return self.trait_function(of, None, last)?.ok_or_else(unknown);
        }
        let ty = self.table.fill(&self.scope.path(path, length - 1)?);
        self.associated(&ty, last)?.ok_or_else(|| no_method(&ty, &last.ident))
    }

    /// The struct or variant that a path names.
    pub(super) fn constructor(&mut self, path: &syn::Path) -> Result<(Ty, usize)> {
        let length = path.segments.len();
        let last = &path.segments[length - 1];
        if let Some(Definition::Variant(adt, variant)) = self.scope.module.resolve(path, Namespace::Value) {
            let written = if last.arguments.is_none() && length > 1 { &path.segments[length - 2] } else { last };
            let arguments = self.scope.arguments(adt.module, adt.generics, written)?;
            return Ok((self.table.fill(&Ty::Adt(adt, arguments.into_iter().map(|pair| pair.1).collect())), variant));
        }
        if let Ok(ty @ Ty::Adt(adt, _)) = self.scope.path(path, length)
            && !adt.is_enum()
        {
            return Ok((self.table.fill(&ty), 0));
        }
        if length > 1
            && let ty @ Ty::Adt(adt, _) = self.scope.path(path, length - 1)?
            && let Some(variant) =
                adt.variants()?.iter().position(|variant| adt.is_enum() && last.ident == variant.name)
        {
            return Ok((self.table.fill(&ty), variant));
        }
        Err(Code::UnknownName
            .at(path.span(), format!("the checker cannot find the struct or variant `{}`", text(path))))
    }

    fn associated(&mut self, ty: &Ty, segment: &syn::PathSegment) -> Result<Option<Named>> {
        let name = name_of(&segment.ident);
        for block in inherent_impls(ty, &name) {
            let function = block.functions.borrow().iter().copied().find(|function| function.name == name);
            let constant = block.constants.borrow().iter().copied().find(|constant| constant.name == name);
            if function.is_none() && constant.is_none() {
                continue;
            }
            let Ok(header) = block.header() else { continue };
            let Some(types) = self.fit_impl(block, &header.self_ty, ty) else { continue };
            if let Some(function) = function {
                return Ok(Some(Named::Function(self.instance(function, types, self.scope.written(segment)?)?)));
            }
            return Ok(constant.map(|constant| {
                Named::Constant(constant, header.generics.params.iter().cloned().zip(types).collect())
            }));
        }
        for of in self.traits() {
            let declares = of.functions.borrow().iter().any(|function| function.name == name)
                || of.constants.borrow().iter().any(|constant| constant.name == name);
            if declares && ty.implements(of, &self.generics) {
                return self.trait_function(of, Some(ty), segment);
            }
        }
        Ok(None)
    }

    /// Types for the parameters of an `impl` that make a type of its own equal to the actual one.
    pub(super) fn fit_impl(&mut self, block: &'static Impl, declared: &Ty, actual: &Ty) -> Option<Vec<Ty>> {
        let (header, generics) = (block.header().ok()?, &self.generics);
        self.table.attempt(|table| {
            let substitution: Substitution =
                header.generics.params.iter().map(|name| (name.clone(), table.fresh())).collect();
            table.unify(&declared.substitute(&substitution), actual).then_some(())?;
            let mut integers = header.generics.bounds.iter().filter(|bound| bound.of.is("Integer"));
            let holds =
                integers.all(|bound| table.resolve(&bound.ty.substitute(&substitution)).implements(bound.of, generics));
            holds.then(|| substitution.into_iter().map(|pair| pair.1).collect())
        })
    }

    /// The traits whose methods can be called here.
    pub(super) fn traits(&self) -> Vec<&'static Trait> {
        let mut traits: Vec<_> = self.generics.bounds.iter().map(|bound| bound.of).collect();
        traits.extend(self.implemented);
        traits.extend(self.scope.module.traits_in_scope());
        traits
    }

    fn trait_function(
        &mut self,
        of: &'static Trait,
        ty: Option<&Ty>,
        segment: &syn::PathSegment,
    ) -> Result<Option<Named>> {
        let constant = of.constants.borrow().iter().copied().find(|constant| segment.ident == constant.name);
        if let Some(constant) = constant.filter(|_| of.item.generics.params.is_empty()) {
            let this = ty.cloned().unwrap_or_else(|| self.table.fresh());
            return Ok(Some(Named::Constant(constant, vec![("Self".into(), this)])));
        }
        let function = of.functions.borrow().iter().copied().find(|function| segment.ident == function.name);
        let Some(function) = function else { return Ok(None) };
        Ok(Some(Named::Function(self.instance(
            function,
            ty.into_iter().cloned().collect(),
            self.scope.written(segment)?,
        )?)))
    }

    /// The function with the given types for its `impl`'s parameters and for its own, and variables for the rest.
    pub(super) fn instance(
        &mut self,
        function: &'static Function,
        mut types: Vec<Ty>,
        own: Vec<Ty>,
    ) -> Result<Instance> {
        let signature = function.signature()?;
        types
            .resize_with(if let Owner::Free = function.owner { 0 } else { signature.inherited }, || self.table.fresh());
        types.extend(own.iter().filter(|ty| !matches!(ty, Ty::Lifetime(_))).map(|ty| self.table.fill(ty)));
        types.resize_with(signature.generics.params.len(), || self.table.fresh());
        Ok(Instance { function, types })
    }
}

pub fn no_method(ty: &Ty, name: &syn::Ident) -> crate::error::Error {
    Code::NoContract.at(
        name.span(),
        format!("the checker has no contract for `{name}` of `{ty}`; call it from a `#[trusted]` function"),
    )
}

/// A discriminant, a const argument or the length of an array.
pub fn constant_expression(scope: Scope, syntax: &syn::Expr) -> Result<Body> {
    let mut inference = Inference::new(scope);
    let value = inference.expr(syntax, None)?;
    if matches!(value.kind, Kind::Literal(_)) && value.ty != Ty::Bool {
        inference.table.unify(&value.ty, &Ty::Math);
    }
    Ok(inference.finish(Closure { params: Vec::new(), label: 0, value, first_local: 0, moves: false, contract: None }))
}
