//! Infers sorts by unification.

use crate::lang::Sort;
use crate::text::syntax::Kind;
use std::collections::HashMap;

/// What is known of the sort of a term.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Known(Kind),
    /// The sort of the variable that is introduced at this offset in the text.
    Of(u32),
}

pub const INT: Type = Type::Known(Kind::Int);
pub const BOOL: Type = Type::Known(Kind::Bool);
pub const PERMISSION: Type = Type::Known(Kind::Permission);
pub const FRACTION: Type = Type::Known(Kind::Fraction);

#[derive(Default)]
pub struct Sorts {
    links: HashMap<u32, Type>,
}

impl Sorts {
    /// Makes two types one, or says what they are.
    pub fn unify(&mut self, left: Type, right: Type) -> Result<(), (Kind, Kind)> {
        match (self.root(left), self.root(right)) {
            (left, right) if left == right => Ok(()),
            (Type::Known(left), Type::Known(right)) => Err((left, right)),
            (Type::Of(variable), other) | (other, Type::Of(variable)) => {
                self.links.insert(variable, other);
                Ok(())
            }
        }
    }

    /// What nothing constrains is an integer.
    pub fn kind(&mut self, of: Type) -> Kind {
        if let Type::Known(kind) = self.root(of) { kind } else { Kind::Int }
    }

    pub fn sort(&mut self, of: Type) -> Sort {
        match self.kind(of) {
            Kind::Int | Kind::Region => Sort::Int,
            Kind::Bool => Sort::Bool,
            Kind::Permission => Sort::Permission,
            Kind::Fraction => Sort::Fraction,
        }
    }

    fn root(&mut self, mut current: Type) -> Type {
        let mut path = Vec::new();
        while let Type::Of(variable) = current
            && let Some(&next) = self.links.get(&variable)
        {
            path.push(variable);
            current = next;
        }
        self.links.extend(path.into_iter().map(|variable| (variable, current)));
        current
    }
}

pub fn describe(kind: Kind) -> &'static str {
    match kind {
        Kind::Int => "an integer",
        Kind::Bool => "a condition",
        Kind::Permission => "a permission",
        Kind::Fraction => "a fraction",
        Kind::Region => "a region's identifier",
    }
}
