//! Sets, maps, sequences and bags in assertions, and the values that are written to go in them.

use super::{At, Spec, Term};
use crate::error::{Code, Result};
use crate::formula::{ZERO, equal, less, not, number, subtract};
use crate::syntax::{bare, member_name};
use crate::types::{Ty, collection_named};
use crate::world::name_of;
use cap_core::lang::{Builtin, Collection, Expr};
use syn::spanned::Spanned;

/// What a method takes, or what it gives.
#[derive(Clone, Copy)]
enum Part {
    Whole,
    /// An item, or a map's key.
    Item,
    /// A map's value.
    Value,
    Number,
    Truth,
    /// A collection of another kind, of the same items.
    Other(Collection),
}

pub(super) fn holds(test: Expr) -> Expr {
    not(&equal(&test, &ZERO))
}

/// The methods that are one function each.
fn method(kind: Collection, name: &str) -> Option<(Builtin, &'static [Part], Part)> {
    use {Builtin::*, Collection::*, Part::*};
    Some(match (kind, name) {
        (_, "len") => (Len(kind), &[], Number),
        (Set | Bag, "insert") | (Seq, "push") => (Insert(kind), &[Item], Whole),
        (Map, "insert") => (Insert(kind), &[Item, Value], Whole),
        (Set | Map | Bag, "remove") => (Remove(kind), &[Item], Whole),
        (Set | Seq, "contains") | (Map, "contains_key") => (Has(kind), &[Item], Truth),
        (Set | Map | Bag, "union") | (Seq, "concat") => (Join(kind), &[Whole], Whole),
        (Set | Map | Bag, "difference") => (Without(kind), &[Whole], Whole),
        (Set | Map | Bag, "is_subset") | (Seq, "is_prefix_of") => (Within(kind), &[Whole], Truth),
        (Set | Map, "is_disjoint") => (Disjoint(kind), &[Whole], Truth),
        (Bag, "count") => (Get(kind), &[Item], Number),
        (Seq, "take") => (Take, &[Number], Whole),
        (Seq, "skip") => (Skip, &[Number], Whole),
        (Map, "keys") => (Keys, &[], Other(Set)),
        (Seq, "to_bag") => (Items, &[], Other(Bag)),
        _ => return None,
    })
}

impl Spec<'_> {
    /// `Set::new()` and its like, `null_mut()`, `ptr::eq(..)`, and a struct with all its fields.
    pub(super) fn written_value(&mut self, syntax: &syn::Expr) -> Result<Option<Term>> {
        let path = match syntax {
            syn::Expr::Struct(record) if record.rest.is_none() && record.qself.is_none() => {
                let ty = self.ty(&syn::Type::Path(syn::TypePath { qself: None, path: record.path.clone() }))?;
                return self.value_of_type(syntax, &ty).map(|slots| Some(Term::value(ty, slots)));
            }
            syn::Expr::Call(call) if call.args.len() == 2 && crate::syntax::text(&call.func).ends_with("ptr::eq") => {
                let same = equal(&self.address(&call.args[0])?, &self.address(&call.args[1])?);
                return Ok(Some(Term::value(Ty::Bool, vec![same])));
            }
            syn::Expr::Call(call) if !call.args.is_empty() => {
                let built =
                    self.constructor(syntax).and_then(|(path, _)| crate::infer::variant_path(&self.scope, path));
                let Some((adt, _)) = built.filter(|(adt, _)| adt.parameters().is_empty()) else { return Ok(None) };
                return self
                    .value_of_type(syntax, &adt.own_type())
                    .map(|slots| Some(Term::value(adt.own_type(), slots)));
            }
            syn::Expr::Call(call) => match &*call.func {
                syn::Expr::Path(path) => &path.path,
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let names: Vec<_> = path.segments.iter().map(|segment| name_of(&segment.ident)).collect();
        match &names.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [.., "null_mut" | "null"]
                if self.application(syntax, |role| role != crate::syntax::Role::Code).ok().flatten().is_none() =>
            {
                Ok(Some(Term::value(Ty::Ptr(true, Box::new(Ty::Never)), vec![ZERO])))
            }
            [name, "new"] if collection_named(name).is_some() => {
                let written = self.scope.path(path, 1)?.substitute(&self.types);
                let is_open = |expected: &Ty| {
                    expected.collection() == written.collection() && written.arguments()[0] == Ty::Never
                };
                let ty = self
                    .text
                    .expected
                    .take()
                    .filter(|expected| expected.collection().is_some() && is_open(expected))
                    .unwrap_or(written);
                Ok(ty.collection().map(|kind| Term::value(ty, vec![Builtin::Empty(kind).of([])])))
            }
            _ => Ok(None),
        }
    }

    fn address(&mut self, pointer: &syn::Expr) -> Result<Expr> {
        match self.term(pointer)? {
            term if matches!(term.ty, Ty::Ptr(..) | Ty::Ref(..)) => Ok(self.read(&term, pointer.span())?.remove(0)),
            Term { at: At::Memory(address, _), .. } if self.text.is_in_function => Ok(address),
            term => Err(Code::Type.at(pointer.span(), format!("`{}` is not a pointer", term.ty))),
        }
    }

    /// A value whose type is known, so that it may be written as a variant or with a struct's fields.
    pub(super) fn value_of_type(&mut self, syntax: &syn::Expr, ty: &Ty) -> Result<Vec<Expr>> {
        let (syntax, span) = (bare(syntax), syntax.span());
        let numbered = |parts: Vec<&'_ syn::Expr>| {
            parts.into_iter().enumerate().map(|(at, part)| (at.to_string(), part.clone())).collect()
        };
        let (path, fields): (_, Vec<_>) = match (syntax, self.constructor(syntax)) {
            (_, Some((path, parts))) => (Some(path), numbered(parts)),
            (syn::Expr::Tuple(tuple), _) => (None, numbered(tuple.elems.iter().collect())),
            (syn::Expr::Struct(record), _) if record.rest.is_none() => (
                Some(&record.path),
                record.fields.iter().map(|field| (member_name(&field.member), field.expr.clone())).collect(),
            ),
            _ => {
                let mut first = syntax;
                while let syn::Expr::MethodCall(call) = first {
                    first = bare(&call.receiver);
                }
                self.text.expected = matches!(first, syn::Expr::Call(call) if call.args.is_empty()).then(|| ty.clone());
                let term = self.term(syntax);
                self.text.expected = None;
                return self.typed(term?, ty, span);
            }
        };
        let mut slots: Vec<_> = ty.slots()?.iter().map(|slot| slot.filler()).collect();
        let name = path.and_then(|path| path.segments.last()).map(|last| name_of(&last.ident));
        let is_struct =
            !ty.is_enum() && ty.adt().zip(name).is_some_and(|(adt, name)| name == adt.name || name == "Self");
        let variant = if is_struct { 0 } else { self.variant(path, &Term::value(ty.clone(), slots.clone()), span)?.0 };
        if ty.is_enum() {
            slots[0] = number(variant);
        }
        let members = ty.members()?.into_iter().filter(|member| member.variant == variant);
        let members: Vec<_> = members.filter(|member| !(ty.is_member() && member.ty.is_cell())).collect();
        for member in &members {
            let written =
                fields.iter().find(|(name, _)| *name == member.name).filter(|_| fields.len() == members.len());
            let expected = || {
                Code::Type
                    .at(span, format!("the checker expected {} fields here, with `{}`", members.len(), member.name))
            };
            let content = member.ty.inside("Atomic").unwrap_or(&member.ty);
            let value = self.value_of_type(&written.ok_or_else(expected)?.1, content)?;
            slots.splice(member.offset..member.offset + member.size, value);
        }
        Ok(slots)
    }

    /// The integer for an item. If its type is not fixed yet, this fixes it.
    pub(super) fn item(&mut self, syntax: &syn::Expr, ty: &mut Ty) -> Result<Expr> {
        if *ty == Ty::Never {
            *ty = self.term(syntax).and_then(|term| self.through_references(term, syntax.span()))?.ty;
        }
        ty.pack(&self.value_of_type(syntax, ty)?, syntax.span())
    }

    pub(super) fn unpacked(&mut self, ty: &Ty, packed: Expr) -> Result<Term> {
        Ok(Term::value(ty.clone(), ty.unpack(packed)?))
    }

    pub(super) fn collection_element(&mut self, whole: &Term, kind: Collection, index: &syn::Expr) -> Result<Term> {
        let (value, parts) = (self.read(whole, index.span())?.remove(0), whole.ty.arguments());
        let index = match kind {
            Collection::Map => self.item(index, &mut parts[0].clone())?,
            Collection::Seq => self.scalar(index, &Ty::Math)?,
            Collection::Set | Collection::Bag => {
                return Err(Code::Type.at(index.span(), format!("a `{kind:?}` has no index")));
            }
        };
        self.unpacked(&parts[parts.len() - 1], Builtin::Get(kind).of([value, index]))
    }

    pub(super) fn collection_method(
        &mut self,
        whole: &Term,
        kind: Collection,
        call: &syn::ExprMethodCall,
    ) -> Result<Term> {
        let (name, span, mut types) = (name_of(&call.method), call.method.span(), whole.ty.arguments().to_vec());
        let value = self.read(whole, span)?.remove(0);
        let (len, truth) = (Builtin::Len(kind).of([value.clone()]), |fact| Term::value(Ty::Bool, vec![fact]));
        let last = subtract(&len, &number(1));
        match (kind, name.as_str(), &call.args.iter().collect::<Vec<_>>()[..]) {
            (_, "is_empty", []) => return Ok(truth(equal(&value, &Builtin::Empty(kind).of([])))),
            (Collection::Seq, "last", []) => return self.unpacked(&types[0], Builtin::Get(kind).of([value, last])),
            (Collection::Seq, "pop", []) => {
                return Ok(Term::value(whole.ty.clone(), vec![Builtin::Take.of([value, last])]));
            }
            (Collection::Bag, "contains", [item]) => {
                return Ok(truth(less(&ZERO, &Builtin::Get(kind).of([value, self.item(item, &mut types[0])?]))));
            }
            _ => {}
        }
        let (function, takes, gives) = method(kind, &name)
            .ok_or_else(|| Code::UnknownName.at(span, format!("the checker finds no method `{name}` of `{kind:?}`")))?;
        if takes.len() != call.args.len() {
            return Err(Code::Type.at(span, format!("the checker expected {} arguments here", takes.len())));
        }
        let mut arguments = vec![value];
        for (part, written) in takes.iter().zip(&call.args) {
            arguments.push(match part {
                Part::Item => self.item(written, &mut types[0])?,
                Part::Value => self.item(written, &mut types[1])?,
                Part::Whole => {
                    let other = self.term(written).and_then(|term| self.through_references(term, span))?;
                    let found = other.ty.arguments().to_vec();
                    let value = self.typed(other, &whole.ty, written.span())?.remove(0);
                    types.iter_mut().zip(found).filter(|(ty, _)| **ty == Ty::Never).for_each(|(ty, found)| *ty = found);
                    value
                }
                Part::Number | Part::Truth | Part::Other(_) => self.scalar(written, &Ty::Math)?,
            });
        }
        let result = function.of(arguments);
        Ok(match gives {
            Part::Truth => truth(holds(result)),
            Part::Whole => Term::value(Ty::collection_of(kind, types), vec![result]),
            Part::Other(kind) => Term::value(Ty::collection_of(kind, types), vec![result]),
            Part::Item | Part::Value | Part::Number => Term::value(Ty::Math, vec![result]),
        })
    }
}
