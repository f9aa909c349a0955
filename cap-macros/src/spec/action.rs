//! A region's actions, and the ghost steps that take them.

use super::contribution::part_of;
use super::guard::is_share;
use super::region::ID;
use super::{At, Spec, Term, Usage, values};
use crate::error::{Code, Result};
use crate::formula::{self, TRUE, all, and};
use crate::syntax::{self, compound_operator, text};
use crate::types::Ty;
use cap_core::lang::*;
use syn::spanned::Spanned;

impl Spec<'_> {
    pub(super) fn action(&mut self, action: &syntax::Action, fields: &[Field], element: usize) -> Result<Action> {
        let (names, before) = (self.names.len(), self.inside.clone());
        (self.usage, self.viewed) = (Usage::Closed, Some(Vec::new()));
        let (mut params, mut when) = (Vec::new(), TRUE);
        for (name, ty) in &action.params {
            let (parts, range) = self.chosen_binder(name, ty)?;
            params.extend(parts);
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
        let mut writes = None;
        for assignment in &action.assignments {
            let applies = match self.member_assignment(assignment, fields)? {
                Some((_, _)) if writes.is_some() => {
                    return Err(Code::Region
                        .at(assignment.span(), "an action is one step, so it can write to one member at most"));
                }
                Some((is_member, write)) => {
                    writes = Some(write);
                    is_member
                }
                None => self.assignment(assignment, fields, element)?,
            };
            when = and(&when, &applies);
        }
        let after = std::mem::replace(&mut self.inside, before).into_iter().flat_map(|inside| inside.1);
        let updates: Vec<_> = after.filter(|(name, value)| *value != Expr::var(name)).collect();
        let is_atomic = |name: &Name| {
            fields.iter().any(|field| field.name == *name && matches!(field.kind, FieldKind::Atomic { .. }))
        };
        if updates.iter().filter(|(name, _)| is_atomic(name)).count() + usize::from(writes.is_some()) > 1 {
            return Err(
                Code::Region.at(action.name.span(), "an action is one step, so it can assign one atomic field at most")
            );
        }
        let viewed = self.viewed.take().unwrap_or_default();
        let contributions = self.this.as_ref().map_or(Ok(Vec::new()), |this| this.ty.contributions())?.into_iter();
        let is_used = |name: &Name| viewed.contains(name) || updates.iter().any(|(updated, _)| updated == name);
        let views: Vec<_> =
            contributions.filter(|(name, _)| is_used(name)).map(|(name, _)| (name.clone(), part_of(&name))).collect();
        if action.is_internal && !(by.is_empty() && views.is_empty()) {
            let message = "any thread may take an internal action, so it cannot need a guard or a contribution";
            return Err(Code::Region.at(action.name.span(), message));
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
            views,
            writes,
            is_internal: action.is_internal,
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
        let (value, is_scalar) = (self.field_value(right, &ty)?, matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Math));
        if let Some((_, state)) = &mut self.inside {
            let combined = op.map(|op| {
                formula::operator(op, &state[index].1, &value, ty == Ty::Bool, true)
                    .filter(|_| is_scalar)
                    .ok_or_else(malformed)
            });
            state[index].1 = combined.unwrap_or(Ok(value))?;
        }
        Ok(is_meant)
    }

    /// A value as a field of the region holds it.
    pub(super) fn field_value(&mut self, syntax: &syn::Expr, ty: &Ty) -> Result<Expr> {
        if *ty == Ty::Bool { self.condition(syntax) } else { self.item(syntax, &mut ty.clone()) }
    }

    /// `map[key].atomic = value`, if this is that. Returns that the key is in the map, and the address and the value.
    fn member_assignment(&mut self, assignment: &syn::Expr, fields: &[Field]) -> Result<Option<(Expr, [Expr; 2])>> {
        let syn::Expr::Assign(syn::ExprAssign { left, right, .. }) = assignment else { return Ok(None) };
        let syn::Expr::Field(syn::ExprField { base, member, .. }) = &**left else { return Ok(None) };
        let syn::Expr::Index(entry) = &**base else { return Ok(None) };
        let (Term { ty, at: At::Value(mut slots) }, span) = (self.term(base)?, left.span()) else { return Ok(None) };
        let written =
            ty.members()?.into_iter().find(|field| field.is_state && field.name == syntax::member_name(member));
        let index = fields.iter().position(|field| field.name == text(&entry.expr).trim_start_matches("self."));
        let (Some(written), Some(index)) = (written.filter(|_| ty.is_member()), index) else {
            return Err(Code::Region.at(span, "of a member in a ghost map, an action can assign only an atomic field"));
        };
        let key = self.scalar(&entry.index, &Ty::Ptr(true, Box::new(ty.clone())))?;
        slots[written.offset] = self.scalar(right, written.ty.inside("Atomic").unwrap_or(&written.ty))?;
        let write = [formula::offset(&key, written.offset), ty.slots()?[written.offset].encode(&slots[written.offset])];
        let Some((_, state)) = &mut self.inside else { return Ok(None) };
        let map = state[index].1.clone();
        state[index].1 = Builtin::Insert(Collection::Map).of([map.clone(), key.clone(), ty.pack(&slots, span)?]);
        Ok(Some((super::collection::holds(Builtin::Has(Collection::Map).of([map, key])), write)))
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
            let ty = adt.scope()?.ty(ty)?.substitute(&region.ty.substitution());
            let slots = self.value_of_type(argument, &ty)?;
            args.extend(ty.packed_slots()?.into_iter().map(|at| slots[at].clone()));
        }
        Ok(StmtKind::Ghost { region: self.unit.region(&region.ty)?, id, action: action.name.to_string(), args })
    }
}
