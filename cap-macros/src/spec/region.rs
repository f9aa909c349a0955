//! Declares a `#[region]` struct as a placed region of the core language.

use super::guard::authority;
use super::{At, Handed, Reach, Spec, Term, Unit, Usage, readable, values};
use crate::error::{Code, Result};
use crate::formula::{self, TRUE, ZERO, at_most, offset};
use crate::syntax::{GuardClause, GuardShape, Region, mentions};
use crate::types::Ty;
use crate::world::Adt;
use cap_core::lang::*;
use syn::spanned::Spanned;

pub const ID: &str = "this";

pub fn no_wrap(owner: &Ty, field: &str) -> bool {
    owner.region().is_some_and(|region| region.no_wrap.iter().any(|name| name == field))
}

pub fn total_field(guard: &GuardClause) -> Name {
    format!("total({})", guard.name)
}

/// The cells of the plain fields that the clauses name. They do not change while the region is shared.
pub fn parameter_offsets(ty: &Ty) -> Result<Vec<usize>> {
    let (Some(region), readable) = (ty.region(), readable(ty)?) else { return Ok(Vec::new()) };
    let named = ty.members()?.into_iter().filter(|member| mentions(region.tokens.clone(), &member.name));
    Ok(named.flat_map(|member| member.offset..member.offset + member.size).filter(|at| readable[*at]).collect())
}

pub fn arguments(ty: &Ty, contents: &[Expr]) -> Result<Vec<Expr>> {
    let slots = ty.slots()?;
    Ok(parameter_offsets(ty)?.into_iter().map(|at| slots[at].encode(&contents[at])).collect())
}

impl Ty {
    /// Where a region's first atomic or ghost field is.
    pub fn first_state_offset(&self) -> usize {
        let atomic = || self.members().ok()?.into_iter().find(|member| member.is_state).map(|member| member.offset);
        if self.region().is_some_and(|region| region.ghosts.is_empty()) { atomic().unwrap_or(1) } else { 1 }
    }
}

impl Unit {
    /// The name of a region type, which is declared on its first use.
    pub fn region(&mut self, ty: &Ty) -> Result<Name> {
        let (ty, name) = (ty.erased(), ty.erased().key());
        if let Some((adt, region)) =
            ty.adt().zip(ty.region()).filter(|_| !self.regions.contains(&name) && self.survey.is_none())
        {
            if self.regions.len() > 64 {
                return Err(Code::TooLarge.at(adt.ident.span(), "a proof may use 64 types of region"));
            }
            self.regions.push(name.clone());
            // All proofs must agree on what a region holds.
            let viewer = self.viewer.replace(adt.module);
            let declared = declare(self, &ty, adt, region)?;
            self.viewer = viewer;
            self.program.regions.push(declared);
        }
        Ok(name)
    }
}

fn declare(unit: &mut Unit, ty: &Ty, adt: &'static Adt, region: &'static Region) -> Result<RegionType> {
    check_names(ty, region)?;
    let (id, fields) = (Expr::var(ID), fields(ty, adt, region)?);
    if fields.iter().all(|field| field.kind == FieldKind::Derived) {
        return Err(Code::Region.at(adt.ident.span(), "a region needs an atomic or ghost field"));
    }
    let offsets = parameter_offsets(ty)?;
    let params: Vec<_> = offsets.iter().map(|_| unit.variable("param", Sort::Int)).collect();
    let mut spec = Spec::new(unit, adt.scope()?, ty.substitution(), Usage::Stored, adt.ident.span());
    spec.this = Some(Term { ty: ty.clone(), at: At::Memory(id.clone(), Reach::Raw) });
    spec.names.push(("self".into(), Term::value(Ty::Ptr(true, Box::new(ty.clone())), vec![id.clone()])));
    spec.inside = Some((id.clone(), fields.iter().map(|field| (field.name.clone(), Expr::var(&field.name))).collect()));
    spec.heap.known.push(id.clone());
    for (at, param) in offsets.iter().zip(values(&params)) {
        spec.heap.held.push(offset(&id, *at));
        spec.heap.contents.push((offset(&id, *at), param));
    }
    let mut guards: Vec<_> =
        region.guards.iter().map(|guard| spec.declare_guard(guard).map(GuardAlgebra::Guard)).collect::<Result<_>>()?;
    for (written, (name, ty)) in region.contributions.iter().zip(ty.contributions()?) {
        let (kind, span) =
            (GuardKind::Contribution(spec.unit.monoid(&ty, written.span())?), spec.unit.span(written.span()));
        guards.push(GuardAlgebra::Guard(GuardDecl { name, span, kind, lends: Vec::new() }));
    }
    let mut actions = Vec::new();
    for action in &region.actions {
        // An action assigns one atomic, so one on an array of them is an action for each element.
        let indexed = action.assignments.iter().find_map(|assignment| match assignment {
            syn::Expr::Assign(syn::ExprAssign { left, .. }) | syn::Expr::Binary(syn::ExprBinary { left, .. }) => {
                match &**left {
                    syn::Expr::Index(element) => Some(element),
                    _ => None,
                }
            }
            _ => None,
        });
        let count = indexed
            .map(|element| spec.atomic_array(&element.expr))
            .transpose()?
            .flatten()
            .map_or(1, |(_, _, count)| count);
        for element in 0..count {
            let mut declared = spec.action(action, &fields, element)?;
            if indexed.is_some() {
                declared.name += &format!("[{element}]");
            }
            actions.extend((declared.when != formula::FALSE || indexed.is_none()).then_some(declared));
        }
    }
    let interpretation = spec.interpretation(ty, adt, region)?;
    let cells = ty.members()?.into_iter().filter(|member| member.is_inline);
    let inline = cells.flat_map(|member| member.offset as u32..(member.offset + member.size) as u32).collect();
    Ok(RegionType {
        name: ty.key(),
        title: format!("`{}`", adt.name),
        span: unit.span(adt.ident.span()),
        id: ID.into(),
        params,
        fields,
        form: RegionForm::Placed(Layout { size: ty.size()? as u32, inline }),
        guards: GuardAlgebra::Product(guards),
        interpretations: vec![interpretation],
        actions,
        imported: true,
    })
}

fn check_names(ty: &Ty, region: &Region) -> Result<()> {
    let members = ty.members()?;
    let mut taken: Vec<_> = members.iter().map(|member| member.name.clone()).collect();
    let ghosts_and_guards =
        region.ghosts.iter().map(|ghost| &ghost.0).chain(region.guards.iter().map(|guard| &guard.name));
    let actions = region.actions.iter().map(|action| (&action.name, "action "));
    for (name, space) in ghosts_and_guards.map(|name| (name, "")).chain(actions) {
        if taken.contains(&format!("{space}{name}")) {
            return Err(Code::Region.at(name.span(), format!("`{name}` is declared twice")));
        }
        taken.push(format!("{space}{name}"));
    }
    for name in &region.no_wrap {
        let counter = members.iter().find(|member| *name == member.name).and_then(|member| member.ty.inside("Atomic"));
        if !matches!(counter, Some(Ty::Int(int)) if int.bits() == 64) {
            return Err(Code::Region
                .at(name.span(), "`no_wrap` takes a 64-bit atomic field; a smaller counter can wrap in practice"));
        }
    }
    Ok(())
}

fn fields(ty: &Ty, adt: &'static Adt, region: &Region) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    for member in ty.members()?.into_iter().filter(|member| member.is_state) {
        let kind = FieldKind::Atomic { offset: member.offset as u32, uses: super::promises::promises(adt, &member) };
        fields.push(Field { name: member.name, sort: member.ty.slots()?[0].sort(), kind });
    }
    for (index, (name, ty)) in ty.ghosts()?.into_iter().enumerate() {
        fields.push(Field {
            name,
            sort: if ty == Ty::Bool { Sort::Bool } else { Sort::Int },
            kind: FieldKind::Ghost { offset: 1 + index as u32 },
        });
    }
    let counted = region.guards.iter().filter(|guard| matches!(guard.shape, GuardShape::Count));
    fields.extend(counted.map(|guard| Field { name: total_field(guard), sort: Sort::Int, kind: FieldKind::Derived }));
    Ok(fields)
}

impl Spec<'_> {
    fn declare_guard(&mut self, guard: &GuardClause) -> Result<GuardDecl> {
        let kind = match &guard.shape {
            GuardShape::Unique => GuardKind::Unique,
            GuardShape::Indexed(indices) => {
                for index in indices {
                    if !matches!(self.ty(index)?, Ty::Int(_) | Ty::Ptr(..)) {
                        return Err(
                            Code::Region.at(index.span(), "a guard's index must be an integer or a raw pointer")
                        );
                    }
                }
                GuardKind::Indexed
            }
            GuardShape::Share => GuardKind::Fraction,
            GuardShape::Count => GuardKind::Counting,
        };
        let mut lends = Vec::new();
        for place in &guard.lends {
            let Term { ty, at: At::Memory(address, _) } = self.term(place)? else {
                return Err(Code::Region.at(place.span(), "a guard lends a cell, `*pointer` or `*self`"));
            };
            self.hand(Handed::Lent(guard.name.to_string(), ty.clone()));
            lends.extend(
                readable(&ty)?
                    .into_iter()
                    .enumerate()
                    .filter(|(_, is_lent)| *is_lent)
                    .map(|(at, _)| offset(&address, at)),
            );
        }
        Ok(GuardDecl { name: guard.name.to_string(), span: self.unit.span(guard.name.span()), kind, lends })
    }

    fn interpretation(&mut self, ty: &Ty, adt: &Adt, region: &Region) -> Result<Interpretation> {
        let span = self.unit.span(adt.ident.span());
        for member in ty.members()?.into_iter().filter(|member| member.is_state) {
            self.label = Label { span, text: format!("the range of `{}`", member.name) };
            self.atom(Atom::Pure(member.ty.slots()?[0].range(&Expr::var(member.name))));
        }
        for invariant in &region.invariants {
            self.assertion(invariant)?;
        }
        for guard in region.guards.iter().filter(|guard| matches!(guard.shape, GuardShape::Count)) {
            let total = Expr::var(total_field(guard));
            self.label =
                Label { span: self.unit.span(guard.name.span()), text: format!("the count of `{}`", guard.name) };
            self.atom(Atom::Guard { id: Expr::var(ID), guard: authority(guard, &total) });
            self.atom(Atom::Pure(at_most(&ZERO, &total)));
        }
        let (vars, body) = (std::mem::take(&mut self.variables), Assertion::Star(std::mem::take(&mut self.parts)));
        Ok(Interpretation { span, vars, when: TRUE, state: None, body })
    }

    /// The first value of each ghost field. It may speak of the other fields. `given` has the `#[given]` variables of
    /// the function that builds the value at `span`.
    pub fn ghost_values(
        unit: &mut Unit,
        ty: &Ty,
        slots: &mut [Expr],
        given: &[(String, Term)],
        span: proc_macro2::Span,
    ) -> Result<()> {
        let Some((adt, region)) = ty.adt().zip(ty.region()) else { return Ok(()) };
        let mut spec = Spec::new(unit, adt.scope()?, ty.substitution(), Usage::Closed, adt.ident.span());
        for (index, ((name, _, start), (_, ghost))) in region.ghosts.iter().zip(ty.ghosts()?).enumerate() {
            spec.this = Some(Term::value(ty.clone(), slots.to_vec()));
            slots[1 + index] = match start {
                Some(start) => spec.field_value(start, &ghost)?,
                None if !region.contributions.contains(name) => {
                    let Some(variable) = given.iter().find(|(other, _)| name == other) else {
                        let message = format!(
                            "the ghost field `{name}` has no first value\n\
                             help: add `#[given({name}: ..)]` to this function"
                        );
                        return Err(Code::Region.at(span, message));
                    };
                    (spec.this, spec.names) = (None, vec![variable.clone()]);
                    let mut name = name.clone();
                    name.set_span(span);
                    let start = spec.field_value(&syn::parse_quote!(#name), &ghost)?;
                    spec.names.clear();
                    start
                }
                None => {
                    let contribution = ty.contributions()?.into_iter().find(|(other, _)| name == other);
                    let monoid = spec.unit.monoid(&contribution.map_or(ghost, |(_, ty)| ty), name.span())?;
                    spec.unit.program.monoids[monoid].empty.clone()
                }
            };
        }
        Ok(())
    }
}
