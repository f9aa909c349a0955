//! Declares a `#[region]` struct as a placed region of the core language.

use super::guard::{authority, is_share};
use super::{At, Handed, Reach, Spec, Term, Unit, Usage, readable, values};
use crate::error::{Code, Result};
use crate::formula::{self, TRUE, ZERO, all, and, at_most, offset};
use crate::syntax::{self, GuardClause, GuardShape, Region, compound_operator, mentions, text};
use crate::types::Ty;
use crate::world::Adt;
use cap_core::lang::*;
use syn::spanned::Spanned;

const ID: &str = "this";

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
    let guards =
        region.guards.iter().map(|guard| spec.declare_guard(guard).map(GuardAlgebra::Guard)).collect::<Result<_>>()?;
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
        fields.push(Field { name, sort: ty.slots()?[0].sort(), kind: FieldKind::Ghost { offset: 1 + index as u32 } });
    }
    let counted = region.guards.iter().filter(|guard| matches!(guard.shape, GuardShape::Count));
    fields.extend(counted.map(|guard| Field { name: total_field(guard), sort: Sort::Int, kind: FieldKind::Derived }));
    Ok(fields)
}

impl Spec<'_> {
    fn declare_guard(&mut self, guard: &GuardClause) -> Result<GuardDecl> {
        let kind = match &guard.shape {
            GuardShape::Unique => GuardKind::Unique,
            GuardShape::Indexed(index) if matches!(self.ty(index)?, Ty::Int(_)) => GuardKind::Indexed,
            GuardShape::Indexed(index) => {
                return Err(Code::Region.at(index.span(), "a guard's index must be an integer"));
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

    fn action(&mut self, action: &syntax::Action, fields: &[Field], element: usize) -> Result<Action> {
        let (names, before) = (self.names.len(), self.inside.clone());
        self.usage = Usage::Closed;
        let (mut params, mut when) = (Vec::new(), TRUE);
        for (name, ty) in &action.params {
            let (param, range) = self.binder(name, ty)?;
            params.push(param);
            when = and(&when, &range);
        }
        let mut by = Vec::new();
        let mut written: Vec<_> = action.by.iter().rev().collect();
        while let Some(guard) = written.pop() {
            if let syn::Expr::Binary(syn::ExprBinary { op: syn::BinOp::And(_), left, right, .. }) = guard {
                written.extend([&**right, left]);
                continue;
            }
            let is_own = |mention: &super::guard::Mention| matches!(&mention.region.at, At::Memory(id, _) if *id == Expr::var(ID));
            let Some(mention) = self.mention(guard)?.filter(is_own) else {
                return Err(Code::Region.at(guard.span(), format!("`{}` is not a guard of this region", text(guard))));
            };
            by.push(self.amount(&mention, true, guard.span())?);
        }
        when = and(&when, &all(values(&self.variables).iter().map(is_share)));
        params.append(&mut self.variables);
        when = and(&when, &action.when.as_ref().map_or(Ok(TRUE), |condition| self.condition(condition))?);
        for assignment in &action.assignments {
            when = and(&when, &self.assignment(assignment, fields, element)?);
        }
        let after = std::mem::replace(&mut self.inside, before).into_iter().flat_map(|inside| inside.1);
        let updates: Vec<_> = after.filter(|(name, value)| *value != Expr::var(name)).collect();
        let is_atomic = |name: &Name| {
            fields.iter().any(|field| field.name == *name && matches!(field.kind, FieldKind::Atomic { .. }))
        };
        if updates.iter().filter(|(name, _)| is_atomic(name)).count() > 1 {
            return Err(
                Code::Region.at(action.name.span(), "an action is one step, so it can assign one atomic field at most")
            );
        }
        self.names.truncate(names);
        self.usage = Usage::Stored;
        Ok(Action {
            name: action.name.to_string(),
            span: self.unit.span(action.name.span()),
            params,
            by,
            when,
            updates,
        })
    }

    /// Later assignments see the earlier ones, as in Rust. Returns when an index is that of this element.
    fn assignment(&mut self, assignment: &syn::Expr, fields: &[Field], element: usize) -> Result<Expr> {
        let malformed = || {
            Code::Region.at(assignment.span(), "an action holds assignments to its region's atomic and ghost fields")
        };
        let (left, op, right) = match assignment {
            syn::Expr::Assign(plain) => (&plain.left, None, &plain.right),
            syn::Expr::Binary(compound) => {
                (&compound.left, Some(compound_operator(compound.op).ok_or_else(malformed)?), &compound.right)
            }
            _ => return Err(malformed()),
        };
        let (name, is_meant) = match &**left {
            syn::Expr::Index(place) => (
                format!("{}[{element}]", text(&place.expr)),
                formula::equal(&self.scalar(&place.index, &Ty::Math)?, &formula::number(element)),
            ),
            _ => (text(left), TRUE),
        };
        let index = fields
            .iter()
            .position(|field| field.name == name.trim_start_matches("self.") && field.kind != FieldKind::Derived)
            .ok_or_else(malformed)?;
        let ty = self.term(left)?.ty;
        let value = if matches!(ty, Ty::Ptr(..)) && text(right).ends_with("null_mut()") {
            ZERO
        } else {
            self.scalar(right, &ty)?
        };
        if let Some((_, state)) = &mut self.inside {
            let combined =
                op.map(|op| formula::operator(op, &state[index].1, &value, ty == Ty::Bool, true).ok_or_else(malformed));
            state[index].1 = combined.unwrap_or(Ok(value))?;
        }
        Ok(is_meant)
    }

    /// The first value of each ghost field. It may speak of the other fields.
    pub fn ghost_values(unit: &mut Unit, ty: &Ty, slots: &mut [Expr]) -> Result<()> {
        let Some((adt, region)) = ty.adt().zip(ty.region()) else { return Ok(()) };
        let mut spec = Spec::new(unit, adt.scope()?, ty.substitution(), Usage::Closed, adt.ident.span());
        for (index, ((_, _, start), (_, ghost))) in region.ghosts.iter().zip(ty.ghosts()?).enumerate() {
            spec.this = Some(Term::value(ty.clone(), slots.to_vec()));
            slots[1 + index] = spec.scalar(start, &ghost)?;
        }
        Ok(())
    }

    /// The statement for `region.action(arguments)`. It needs this assertion to hold first.
    pub fn ghost_step(&mut self, call: &syn::ExprMethodCall) -> Result<StmtKind> {
        let (region, span) = (self.term(&call.receiver)?, call.method.span());
        let region = self.target(region, span)?;
        let action =
            region.ty.region().and_then(|declared| declared.actions.iter().find(|action| action.name == call.method));
        let Some((action, adt)) =
            action.zip(region.ty.adt()).filter(|(action, _)| action.params.len() == call.args.len())
        else {
            return Err(Code::UnknownName.at(
                span,
                format!("`{}` has no action `{}` with {} parameters", region.ty, call.method, call.args.len()),
            ));
        };
        let id = self.know(&region, span)?;
        let mut args = Vec::new();
        self.usage = Usage::Closed;
        for (argument, (_, ty)) in call.args.iter().zip(&action.params) {
            args.push(self.scalar(argument, &adt.scope()?.ty(ty)?)?);
        }
        Ok(StmtKind::Ghost { region: self.unit.region(&region.ty)?, id, action: action.name.to_string(), args })
    }
}
