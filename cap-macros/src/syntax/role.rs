//! The annotations that make a function a part of proofs, and those that describe locks.

use super::{arguments, assertion, no_arguments, parse};
use crate::error::{Code, Result};
use crate::world::{Adt, Function, Owner, Trait};
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Ident, Token, Type};

/// What a function is for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Code,
    /// `shared` says that it is about the place that a reference points to, and not about the value there.
    Predicate {
        shared: bool,
    },
    /// A `ghost` one has no code, so its integers have no bounds.
    Pure {
        ghost: bool,
    },
    Lemma,
}

#[derive(Default)]
pub struct ProofAnnotations {
    pub role: Role,
    pub decreases: Option<Expr>,
    /// The variables of the contract whose values the checker chooses at each call.
    pub given: Vec<(Ident, Type)>,
    /// Whether it waits for the lock `self`.
    pub locks: bool,
}

#[derive(Default)]
pub struct LockAnnotations {
    /// The field that points to the lock of which this is a guard.
    pub holds: Option<Ident>,
    /// The fields that are locks, with their levels.
    pub levels: Vec<(Ident, Expr)>,
}

struct Pairs<Between, Value>(Vec<(Ident, Between, Value)>);

impl<Between: Parse, Value: Parse> Parse for Pairs<Between, Value> {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let pair = |input: ParseStream| Ok((input.parse()?, input.parse()?, input.parse()?));
        Ok(Pairs(Punctuated::<_, Token![,]>::parse_terminated_with(input, pair)?.into_iter().collect()))
    }
}

fn pairs<Between: Parse, Value: Parse>(attribute: &Attribute) -> Result<impl Iterator<Item = (Ident, Value)>> {
    let pairs: Pairs<Between, Value> = parse(arguments(attribute)?, attribute.span())?;
    Ok(pairs.0.into_iter().map(|(name, _, value)| (name, value)))
}

fn has_option(attribute: &Attribute, option: &str) -> Result<bool> {
    match arguments(attribute)? {
        tokens if tokens.is_empty() || tokens.to_string() == option => Ok(!tokens.is_empty()),
        tokens => Err(Code::Malformed.at(tokens.span(), format!("this attribute takes `{option}` or nothing"))),
    }
}

impl Role {
    /// Whether it exists only in proofs.
    pub fn is_ghost(self) -> bool {
        !matches!(self, Role::Code | Role::Pure { ghost: false })
    }
}

impl ProofAnnotations {
    pub const NAMES: [&str; 6] = ["predicate", "pure", "lemma", "decreases", "given", "locks"];

    pub fn read(&mut self, name: &str, attribute: &Attribute) -> Result<()> {
        let role = match name {
            "predicate" => Role::Predicate { shared: has_option(attribute, "shared")? },
            "pure" => Role::Pure { ghost: has_option(attribute, "ghost")? },
            "lemma" => no_arguments(attribute).map(|()| Role::Lemma)?,
            "given" => return pairs::<Token![:], _>(attribute).map(|pairs| self.given.extend(pairs)),
            "locks" => return no_arguments(attribute).map(|()| self.locks = true),
            _ if self.decreases.is_some() => {
                return Err(Code::Malformed.at(attribute.span(), "a function has one `#[decreases]` at most"));
            }
            _ => return assertion(attribute).map(|measure| self.decreases = Some(measure)),
        };
        match std::mem::replace(&mut self.role, role) {
            Role::Code => Ok(()),
            _ => Err(Code::Misplaced.at(attribute.span(), "a function is one of a predicate, pure and a lemma")),
        }
    }
}

impl LockAnnotations {
    pub fn read(&mut self, name: &str, attribute: &Attribute, adt: &Adt) -> Result<()> {
        let type_of = |name: &Ident| {
            let fields = if let syn::Item::Struct(item) = adt.item { Some(&item.fields) } else { None };
            let field = fields.into_iter().flatten().find(|field| field.ident.as_ref() == Some(name));
            field
                .map(|field| &field.ty)
                .ok_or_else(|| Code::UnknownName.at(name.span(), format!("`{}` has no field `{name}`", adt.name)))
        };
        if name == "level" {
            self.levels.extend(pairs::<Token![=], _>(attribute)?);
            return self.levels.iter().try_for_each(|(field, _)| type_of(field).map(drop));
        }
        let field = parse(arguments(attribute)?, attribute.span())?;
        if !matches!(type_of(&field)?, Type::Reference(reference) if reference.mutability.is_none()) {
            return Err(
                Code::Misplaced.at(field.span(), "`#[holds]` names a field that is a shared reference to the lock")
            );
        }
        self.holds = Some(field);
        Ok(())
    }
}

impl Function {
    /// Malformed annotations report themselves.
    pub fn role(&'static self) -> Role {
        self.annotations().map_or(Role::Code, |annotations| annotations.proof.role)
    }

    /// The trait's declaration of this method, if that trait has contracts.
    pub fn declared(&'static self) -> Option<&'static Function> {
        let Owner::Impl(block) = self.owner else { return None };
        let of = block.implemented().filter(|of| of.has_contracts())?;
        of.functions.borrow().iter().copied().find(|declared| declared.name == self.name)
    }

    /// Whether it is declared by a trait with contracts.
    pub fn is_promised(&self) -> bool {
        matches!(self.owner, Owner::Trait(of) if of.has_contracts())
    }

    /// Whether it is about places that threads share, and so about one period of their being shared.
    pub fn is_about_places(&'static self) -> bool {
        let returns_place =
            || matches!(&self.syntax.output, syn::ReturnType::Type(_, ty) if matches!(**ty, Type::Reference(_)));
        match self.role() {
            Role::Predicate { shared } => shared || self.declared().is_some_and(Function::is_about_places),
            Role::Pure { .. } => returns_place(),
            Role::Code | Role::Lemma => false,
        }
    }
}

impl Trait {
    /// Whether callers may rely on more than its signatures, so that every `impl` of it must be checked.
    pub fn has_contracts(&self) -> bool {
        let promises = |function: &&'static Function| {
            let mut names = function.attributes.iter().filter_map(|found| self.module.annotation(found.path()));
            names.any(|name| !["verify", "may_panic", "trusted"].contains(&name.as_str()))
        };
        !self.module.is_model() && self.functions.borrow().iter().any(promises)
    }
}
