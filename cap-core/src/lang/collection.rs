//! Sets, maps, sequences, bags and pairs of integers.
//!
//! Each of these kinds has countably many values, so an integer stands for one, and cells and fields can hold it. Every
//! integer is a value of every kind.

use super::Expr;

/// A kind of finite collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    /// A set.
    Set,
    /// A map, from keys to values.
    Map,
    /// A sequence.
    Seq,
    /// A multiset.
    Bag,
}

/// A function that the engine knows the laws of. [`Builtin::arity`] says which ones each kind has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// The collection with nothing in it.
    Empty(Collection),
    /// How many items it has.
    Len(Collection),
    /// Adds an item; to a sequence, at its end. A map takes a key and a value.
    Insert(Collection),
    /// Takes out an item or a key.
    Remove(Collection),
    /// Whether it has an item or a key.
    Has(Collection),
    /// The value at a key, the item at an index, or how often a bag has an item.
    Get(Collection),
    /// Both together. Of two values at one key, the second counts.
    Join(Collection),
    /// The first, less the items or keys of the second.
    Without(Collection),
    /// Whether the first is a part of the second; for sequences, a prefix.
    Within(Collection),
    /// Whether they share no item or key.
    Disjoint(Collection),
    /// Equality that two collections have if their items agree.
    Same(Collection),
    /// The first so many items of a sequence.
    Take,
    /// A sequence without its first so many items.
    Skip,
    /// The set of a map's keys.
    Keys,
    /// The bag of a sequence's items.
    Items,
    /// Two integers as one.
    Pair,
    /// The first part of a pair.
    First,
    /// The second part of a pair.
    Second,
}

impl Collection {
    /// Every kind.
    pub const ALL: [Collection; 4] = [Collection::Set, Collection::Map, Collection::Seq, Collection::Bag];
}

impl Builtin {
    /// How many arguments it takes, if there is such a function.
    pub fn arity(self) -> Option<usize> {
        use {Builtin::*, Collection::*};
        match self {
            Remove(Seq) | Has(Bag) | Get(Set) | Without(Seq) | Disjoint(Seq | Bag) => None,
            Empty(_) => Some(0),
            Len(_) | Keys | Items | First | Second => Some(1),
            Insert(Map) => Some(3),
            _ => Some(2),
        }
    }

    /// Whether it says yes or no, which an expression does by 1 or 0.
    pub fn is_test(self) -> bool {
        matches!(self, Builtin::Has(_) | Builtin::Within(_) | Builtin::Disjoint(_) | Builtin::Same(_))
    }

    /// The kind of collection that it makes.
    pub fn makes(self) -> Option<Collection> {
        use Builtin::*;
        match self {
            Empty(kind) | Insert(kind) | Remove(kind) | Join(kind) | Without(kind) => Some(kind),
            Take | Skip => Some(Collection::Seq),
            Keys => Some(Collection::Set),
            Items => Some(Collection::Bag),
            Len(_) | Has(_) | Get(_) | Within(_) | Disjoint(_) | Same(_) | Pair | First | Second => None,
        }
    }

    /// Its name in an [`Expr::Apply`], such as `std.Insert(Map)`.
    pub fn name(self) -> String {
        format!("std.{self:?}")
    }

    /// The function of this name.
    pub fn named(name: &str) -> Option<Builtin> {
        use Builtin::*;
        static ALL: std::sync::OnceLock<Vec<(String, Builtin)>> = std::sync::OnceLock::new();
        let all = ALL.get_or_init(|| {
            let generic = [Empty, Len, Insert, Remove, Has, Get, Join, Without, Within, Disjoint, Same];
            let generic = generic.into_iter().flat_map(|function| Collection::ALL.map(function));
            let all = generic.chain([Take, Skip, Keys, Items, Pair, First, Second]);
            all.filter(|function| function.arity().is_some()).map(|function| (function.name(), function)).collect()
        });
        all.iter().find(|(known, _)| known == name).map(|(_, function)| *function)
    }

    /// The function applied to these arguments.
    pub fn of(self, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::Apply(self.name(), args.into())
    }
}
