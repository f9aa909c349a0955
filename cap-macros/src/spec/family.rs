//! Families of resources: `each(collection, predicate)`, and `members(map)` for the blocks of a `#[member]` struct.

use super::{Handed, Hold, Spec, Term, Usage, readable, standalone};
use crate::error::{Code, Result, unsupported};
use crate::formula::{all, offset};
use crate::infer::{Callee, ProofCall};
use crate::syntax::{Role, bare};
use crate::types::{Scalar, Ty, unpaired};
use crate::world::name_of;
use cap_core::lang::{Atom, Collection, Expr, Name, Ownership, Predicate, Sort};
use proc_macro2::Span;
use syn::spanned::Spanned;

impl Spec<'_> {
    /// Adds the family that this is, if it is one.
    pub(super) fn family(&mut self, syntax: &syn::Expr) -> Result<bool> {
        let syn::Expr::Call(call) = syntax else { return Ok(false) };
        let syn::Expr::Path(callee) = &*call.func else { return Ok(false) };
        let arguments: Vec<_> = call.args.iter().map(bare).collect();
        let predicate = match (callee.path.get_ident().map(name_of).as_deref(), &arguments[..]) {
            (Some("each"), [_, syn::Expr::Path(predicate)]) => Some(predicate),
            (Some("members"), [_]) => None,
            _ => return Ok(false),
        };
        let (whole, span) = (self.term(arguments[0])?, arguments[0].span());
        if !matches!(whole.ty.collection(), Some(Collection::Set | Collection::Map)) {
            return Err(
                Code::Type.at(span, format!("the checker expected a `Set` or a `Map` here, and found `{}`", whole.ty))
            );
        }
        if matches!(self.hold, Hold::Frozen(_)) {
            return unsupported(span, "a family in something that is frozen or behind a `'static` reference");
        }
        let predicate = match predicate {
            Some(path) => self.family_of(path, whole.ty.arguments())?,
            None => self.family_of_members(&whole.ty, span)?,
        };
        let collection = self.read(&whole, span)?.remove(0);
        self.atom(Atom::Family { predicate, collection });
        Ok(true)
    }

    /// Declares the predicate of a family, unless that is done. `body` gets its key, and its value if it has one.
    fn declare_family(
        &mut self,
        name: Name,
        arity: usize,
        body: impl FnOnce(&mut Spec, &[Expr]) -> Result<()>,
    ) -> Result<Name> {
        if self.unit.program.predicates.iter().all(|known| known.name != name) && self.unit.survey.is_none() {
            let params: Vec<_> = (0..arity).map(|_| self.unit.variable("entry", Sort::Int)).collect();
            let (label, at) = (self.label.clone(), self.unit.program.predicates.len());
            let declared =
                Predicate { name: name.clone(), span: label.span, params: params.clone(), body: None, is_weak: false };
            self.unit.program.predicates.push(declared);
            let span = self.unit.spans[label.span.start as usize];
            let mut spec = Spec::of_types(self.unit, span, &label.text);
            (spec.usage, spec.text.is_framed) = (Usage::Stored, true);
            body(&mut spec, &super::values(&params))?;
            self.unit.program.predicates[at].body = Some(spec.finish());
        }
        Ok(name)
    }

    fn family_of(&mut self, path: &syn::ExprPath, types: &[Ty]) -> Result<Name> {
        let (found, span) =
            (ProofCall::find(&self.scope, &self.types, &self.unit.generics, Callee::Path(path))?, path.span());
        let Some(callee) = found.filter(|callee| matches!(callee.role(), Ok(Role::Predicate { .. }))) else {
            return Err(Code::Assertion.at(span, "`each` takes a set or a map, and the name of a predicate"));
        };
        let instance = callee.instance(&types.iter().cloned().map(Some).collect::<Vec<_>>(), span)?;
        let mut inputs = instance.function.signature()?.inputs.iter();
        if inputs.any(Ty::borrows) {
            return unsupported(span, "a family whose predicate takes a reference");
        }
        let wanted = instance.argument_types()?;
        for (found, wanted) in types.iter().zip(&wanted) {
            let any = Term::value(found.clone(), found.slots()?.iter().map(|slot| slot.filler()).collect());
            self.typed(any, wanted, span)?;
        }
        match &mut self.unit.survey {
            // A survey follows the definition, whatever its arguments are.
            Some(_) => {
                let terms =
                    wanted.iter().map(|ty| self.unpacked(ty, crate::formula::ZERO)).collect::<Result<Vec<_>>>()?;
                self.branch(|this| this.instance(&instance, &terms, span))?;
            }
            None if !instance.is_abstract(&self.unit.generics)? => {
                self.unit.survey(&instance)?.handed.iter().for_each(|handed| self.hand(handed.clone()));
            }
            None => {}
        }
        self.declare_family(format!("each {}", instance.key()), wanted.len(), |spec, entry| {
            let terms = wanted.iter().zip(entry).map(|(ty, packed)| spec.unpacked(ty, packed.clone()));
            let terms = terms.collect::<Result<Vec<_>>>()?;
            spec.instance(&instance, &terms, span)?;
            let mut is_frozen = false;
            let mut note = |atom: &Atom, _: &_| {
                is_frozen |= matches!(atom, Atom::Cell { ownership: Ownership::Frozen { .. }, .. })
            };
            spec.parts.iter().for_each(|part| part.each_atom(&mut note));
            if is_frozen { unsupported(span, "`frozen` or a `'static` reference in a family") } else { Ok(()) }
        })
    }

    /// A member's plain fields are frozen, and its atomics owned. Its `UnsafeCell`s are for another family to own.
    fn family_of_members(&mut self, map: &Ty, span: Span) -> Result<Name> {
        let ty = match map.arguments() {
            [Ty::Ptr(_, target), ty] if ty.is_member() && target.erased() == ty.erased() => ty.erased(),
            _ => return Err(Code::Type.at(span, "`members` takes a `Map<*mut T, T>` for a `#[member]` struct `T`")),
        };
        for field in ty.members()?.into_iter().filter(|field| !field.is_state && !field.ty.is_cell()) {
            if field.ty.has_rules()
                || field.ty.borrows()
                || field
                    .ty
                    .holds(&|part| part.inside("Box").is_some() || part.is_cell() || part.inside("View").is_some())
            {
                return unsupported(
                    span,
                    format!("a member whose field `{}` owns or borrows something outside an `UnsafeCell`", field.name),
                );
            }
            self.hand(Handed::Owned(field.ty.clone()));
            self.hand(Handed::Read(field.ty));
        }
        self.declare_family(format!("members {}", ty.key()), 2, |spec, entry| {
            let (block, places, readable) = (&entry[0], ty.packed_slots()?, readable(&ty)?);
            spec.cell(block.clone(), Scalar::Any, Some(Ownership::Frozen { scope: None }));
            for (at, value) in places.iter().zip(unpaired(entry[1].clone(), places.len())) {
                let ownership = if readable[*at] { Ownership::Frozen { scope: None } } else { Ownership::Own };
                spec.atom(Atom::Cell { address: offset(block, *at), value, ownership });
            }
            spec.atom(Atom::Pure(all(ty.standalone_offsets()?.into_iter().map(|at| standalone(&offset(block, at))))));
            spec.block(&ty, block);
            Ok(())
        })
    }
}
