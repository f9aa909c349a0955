//! The header of an `impl`, the signature of a function, and the variants of a type, each read once.

use super::{Generics, Header, Scope, Signature, Ty, Variant, parameter_names};
use crate::error::{Result, unsupported};
use crate::world::{Adt, Definition, Function, Impl, Module, Namespace, Trait, name_of};
use std::cell::RefCell;
use syn::spanned::Spanned;

impl Impl {
    pub fn header(&'static self) -> Result<&'static Header> {
        let read = || {
            let mut scope = Scope::new(self.module, Generics::default(), None);
            scope.generics.borrow_mut().params.extend(parameter_names(&self.item.generics));
            let self_ty = scope.ty(&self.item.self_ty)?;
            scope = Scope::new(self.module, Generics::default(), Some(self_ty.clone()));
            scope.declare(&self.item.generics)?;
            let of = match (self.implemented(), self.item.trait_.as_ref().and_then(|(_, path, _)| path.segments.last()))
            {
                (Some(of), Some(last)) => Some((of, scope.written(last)?)),
                _ => None,
            };
            Ok(Header { generics: scope.generics.into_inner(), self_ty, of })
        };
        // Reading a header may ask for an associated type, and so for every header.
        thread_local!(static READING: RefCell<Vec<&'static Impl>> = const { RefCell::new(Vec::new()) });
        if READING.with_borrow(|reading| reading.contains(&self)) {
            return unsupported(self.item.self_ty.span(), "an `impl` whose header needs its own associated types");
        }
        READING.with_borrow_mut(|reading| reading.push(self));
        let header = self.header.get_or_init(read);
        READING.with_borrow_mut(Vec::pop);
        header.as_ref().map_err(Clone::clone)
    }

    pub fn implemented(&self) -> Option<&'static Trait> {
        match self.module.resolve(&self.item.trait_.as_ref()?.1, Namespace::Type)? {
            Definition::Trait(of) => Some(of),
            _ => None,
        }
    }
}

impl Function {
    pub fn signature(&'static self) -> Result<&'static Signature> {
        self.signature.get_or_init(|| self.read_signature()).as_ref().map_err(Clone::clone)
    }

    /// Where its contract and body are read.
    pub fn scope(&'static self, module: &'static Module) -> Result<Scope> {
        let signature = self.signature()?;
        Ok(Scope {
            elided: Some(String::new()),
            ..Scope::new(module, signature.generics.clone(), signature.self_ty.clone())
        })
    }

    fn read_signature(&'static self) -> Result<Signature> {
        if let Some(token) = &self.syntax.asyncness {
            return unsupported(token.span, "`async` functions");
        }
        let mut scope = Scope::of_owner(self.module, self.owner)?;
        let inherited = scope.generics.borrow().params.len();
        scope.declare(&self.syntax.generics)?;
        (scope.takes_impl, scope.is_code) = (true, !self.role().is_ghost());
        let mut inputs = Vec::new();
        for input in &self.syntax.inputs {
            let (syn::FnArg::Receiver(syn::Receiver { ty, attrs, .. })
            | syn::FnArg::Typed(syn::PatType { ty, attrs, .. })) = input;
            if let Some(attribute) = attrs.iter().find(|attribute| !crate::syntax::is_inert(attribute)) {
                return unsupported(attribute.span(), "this attribute on a parameter");
            }
            inputs.push(scope.ty(ty)?);
        }
        let hidden = scope.self_ty.as_ref().map(Ty::lifetimes).unwrap_or_default();
        let mut lifetimes: Vec<_> = inputs.iter().flat_map(Ty::lifetimes).collect();
        // A lifetime that is seen only through `Self` takes no part in elision.
        lifetimes.sort_by_key(|lifetime| hidden.contains(lifetime));
        scope.elided = Some(lifetimes.into_iter().next().unwrap_or_else(|| "'unbound".into()));
        scope.takes_impl = false;
        let output = scope.output(&self.syntax.output)?;
        Ok(Signature { generics: scope.generics.into_inner(), inherited, self_ty: scope.self_ty, inputs, output })
    }
}

impl Adt {
    /// The names of its lifetimes and type parameters, in the order of its arguments.
    pub fn parameters(&self) -> Vec<String> {
        let lifetimes = self.generics.lifetimes().map(|param| param.lifetime.to_string());
        lifetimes.chain(parameter_names(self.generics)).collect()
    }

    /// The type as its own declaration sees it.
    pub fn own_type(&'static self) -> Ty {
        let argument = |name: String| if name.starts_with('\'') { Ty::Lifetime(name) } else { Ty::Param(name) };
        Ty::Adt(self, self.parameters().into_iter().map(argument).collect())
    }

    pub fn scope(&'static self) -> Result<Scope> {
        let scope = Scope::new(self.module, Generics::default(), Some(self.own_type()));
        scope.declare(self.generics)?;
        Ok(scope)
    }

    /// Its variants. A struct has one.
    pub fn variants(&'static self) -> Result<&'static [Variant]> {
        let read = || {
            let scope = self.scope()?.of_code();
            let variant = |ident, fields: &'static syn::Fields| {
                let field = |(index, field): (usize, &'static syn::Field)| {
                    if let Some(condition) = field.attrs.iter().find(|attribute| attribute.path().is_ident("cfg")) {
                        // No other crate can reach a private one, so all that matters is that it may be dropped.
                        let written = quote::ToTokens::to_token_stream(&field.ty);
                        let is_generic = self
                            .parameters()
                            .iter()
                            .any(|name| crate::syntax::mentions(written.clone(), name.trim_start_matches('\'')));
                        return match (&field.ident, &field.vis) {
                            (Some(name), syn::Visibility::Inherited) if !is_generic && !self.is_annotated() => {
                                Ok((name_of(name), Ty::foreign("Optional"), field))
                            }
                            _ => unsupported(condition.span(), "fields that depend on another crate's features"),
                        };
                    }
                    Ok((field.ident.as_ref().map_or(index.to_string(), name_of), scope.ty(&field.ty)?, field))
                };
                let declared: Vec<_> = fields.iter().enumerate().map(field).collect::<Result<_>>()?;
                Ok(Variant { name: name_of(ident), fields: self.view(&declared)?, declared })
            };
            match self.item {
                syn::Item::Struct(item) => Ok(vec![variant(&item.ident, &item.fields)?]),
                syn::Item::Enum(item) => item.variants.iter().map(|each| variant(&each.ident, &each.fields)).collect(),
                _ => unreachable!("only structs and enums are loaded as data types"),
            }
        };
        self.variants.get_or_init(read).as_deref().map_err(Clone::clone)
    }
}
