//! Elements of arrays and slices in assertions.
//!
//! Of a sequence of cells, a proof follows one element, at an index of which it knows nothing. An assertion says only
//! what it means for that element. The proof holds for every index, so it holds of every element.

use super::assertion::form;
use super::{At, Reach, Spec, Term, Usage};
use crate::error::{Code, Result};
use crate::formula::{ZERO, add, all, at_most, choose, equal, less, number, subtract};
use crate::syntax::{bare, member_name, mentions, text};
use crate::types::Ty;
use crate::world::name_of;
use cap_core::lang::{Atom, Expr};
use quote::ToTokens;
use syn::BinOp;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

pub fn followed() -> Expr {
    Expr::Apply("followed index".into(), Vec::new())
}

/// Where the followed cell of the slice at this address is.
pub fn first_cell(slice: &Expr) -> Expr {
    Expr::Apply("followed cell".into(), vec![slice.clone()])
}

fn lap(position: &Expr, length: &Expr) -> Expr {
    Expr::Apply(Expr::LAP.into(), vec![position.clone(), length.clone()])
}

impl super::Unit {
    /// `position % length` or `position & (length - 1)` for a position that is not negative, as a ring's assertions put
    /// it, if this is the length of one.
    pub fn on_ring(&self, op: BinOp, position: &Expr, operand: &Expr) -> Option<Expr> {
        let length = match (op, operand) {
            (BinOp::Rem(_), _) => operand.clone(),
            (BinOp::BitAnd(_), Expr::Int(mask @ 1..=0xffff_ffff)) if mask & (mask + 1) == 0 => Expr::Int(mask + 1),
            _ => return None,
        };
        self.rings.contains(&length).then(|| subtract(position, &lap(position, &length)))
    }
}

#[derive(Default)]
struct Elements<'s> {
    found: Vec<&'s syn::ExprIndex>,
    /// The names that quantifiers and patterns bind.
    bound: Vec<String>,
}

impl<'s> Visit<'s> for Elements<'s> {
    fn visit_expr_index(&mut self, element: &'s syn::ExprIndex) {
        self.found.push(element);
        visit::visit_expr_index(self, element);
    }

    fn visit_pat_ident(&mut self, name: &'s syn::PatIdent) {
        self.bound.push(name_of(&name.ident));
    }
}

fn operands(syntax: &syn::Expr, is_wanted: fn(&BinOp) -> bool) -> Option<(&syn::Expr, &syn::Expr)> {
    match bare(syntax) {
        syn::Expr::Binary(both) if is_wanted(&both.op) => Some((&both.left, &both.right)),
        _ => None,
    }
}

impl Spec<'_> {
    /// The region around an array of atomics, and the first and the number of its fields there.
    pub(super) fn atomic_array(&mut self, array: &syn::Expr) -> Result<Option<(Term, usize, usize)>> {
        let (region, name) = match bare(array) {
            syn::Expr::Field(field) => (
                Some(self.term(&field.base).and_then(|base| self.target(base, array.span()))?),
                member_name(&field.member),
            ),
            other => (self.this.clone(), text(other)),
        };
        Ok(region.and_then(|region| region.ty.atomic_array(&name).map(|(first, count)| (region, first, count))))
    }

    pub(super) fn element(&mut self, element: &syn::ExprIndex) -> Result<Term> {
        if self.atomic_array(&element.expr)?.is_none() {
            let whole = self.term(&element.expr).and_then(|whole| self.through_references(whole, element.span()))?;
            if let Some(kind) = whole.ty.collection() {
                return self.collection_element(&whole, kind, &element.index);
            }
        }
        let (span, index) = (element.span(), self.scalar(&element.index, &Ty::Math)?);
        if let Some((region, first, count)) = self.atomic_array(&element.expr)? {
            let mut value = None::<Term>;
            for at in (0..count).rev() {
                let here = self.member(&region, &region.ty.member(0, first + at)?, span)?;
                let content = self.read(&here, span)?.remove(0);
                let later = value
                    .map_or(Ok(content.clone()), |later| self.read(&later, span).map(|mut slots| slots.remove(0)))?;
                value = Some(Term::value(here.ty, vec![choose(&equal(&index, &number(at)), &content, &later)]));
            }
            return Ok(value.expect("the array is not empty"));
        }
        let cells = self.term(&element.expr).and_then(|cells| self.target(cells, span))?;
        let content = cells.ty.arguments().first().map(|element| element.inside("UnsafeCell").unwrap_or(element));
        let Some(content) =
            content.filter(|_| cells.ty.is_followed() || cells.ty.inside("Slice").is_some() && cells.ty.is_cell())
        else {
            return Err(Code::Assertion.at(
                span,
                "an assertion can index only a `Map`, a `Seq`, a region's array of atomics, an array of `MaybeUninit`, and an array or slice of `UnsafeCell`",
            ));
        };
        if !self.followed.contains(&index) {
            let message = "one part of an assertion can speak of one index of cells, and not in a condition unless `forall` binds it";
            return Err(Code::Assertion.at(span, message));
        }
        let at = match cells.at {
            At::Memory(address, _) if cells.ty.inside("Slice").is_some() => {
                At::Memory(first_cell(&address), Reach::Cell(None))
            }
            At::Memory(address, Reach::Shared | Reach::Raw) if cells.ty.is_cell() => {
                At::Memory(address, Reach::Cell(None))
            }
            other => other,
        };
        Ok(Term { ty: content.clone(), at })
    }

    /// Adds an assertion that speaks of an element of cells which is not yet followed, if this is one.
    pub(super) fn about_element(&mut self, syntax: &syn::Expr) -> Result<bool> {
        let mut elements = Elements::default();
        elements.visit_expr(syntax);
        let quantified = form(syntax).filter(|(name, _)| name == "forall").map(|(_, closure)| closure);
        for element in elements.found {
            let is_local = elements.bound.iter().any(|name| mentions(element.expr.to_token_stream(), name));
            if is_local || self.atomic_array(&element.expr)?.is_some() {
                continue;
            }
            // A loop keeps an array that it may write, whichever element is followed.
            let array = self.term(&element.expr).and_then(|array| self.target(array, element.span()))?;
            if array.ty.collection().is_some() {
                continue;
            }
            if self.usage == Usage::Loop
                && array.ty.is_followed()
                && matches!(array.at, At::Memory(_, Reach::Exclusive))
            {
                self.read(&array, element.span())?;
            }
            if let Some(closure) = quantified {
                return self.each_element(closure, &element.index).map(|()| true);
            }
            let index = self.scalar(&element.index, &Ty::Math)?;
            if !self.followed.contains(&index) && self.followed.is_empty() {
                return self.following(index.clone(), equal(&index, &followed()), syntax).map(|()| true);
            }
        }
        Ok(false)
    }

    fn following(&mut self, index: Expr, condition: Expr, body: &syn::Expr) -> Result<()> {
        let outer = std::mem::replace(&mut self.followed, vec![index]);
        let outcome = self.when(condition, |this| this.assertion(body));
        self.followed = outer;
        outcome
    }

    /// `forall` over `cells[k]`, or over `cells[k % length]` for a range of `k`.
    fn each_element(&mut self, closure: &syn::Expr, index: &syn::Expr) -> Result<()> {
        let malformed = || {
            let message = "`forall` over cells takes one integer `k`, and either indexes by `k`, or is `start <= k && k < end ==> ..` and indexes by `k % length`";
            Code::Assertion.at(closure.span(), message)
        };
        let syn::Expr::Closure(syn::ExprClosure { inputs, body, .. }) = closure else { return Err(malformed()) };
        let (Some(syn::Pat::Type(syn::PatType { pat, ty, .. })), 1) = (inputs.first(), inputs.len()) else {
            return Err(malformed());
        };
        let (syn::Pat::Ident(name), Ty::Int(int)) = (&**pat, self.ty(ty)?) else { return Err(malformed()) };
        let (name, names) = (name_of(&name.ident), self.names.len());
        let is_it = |expr: &syn::Expr| text(without_casts(expr)) == name;
        let uses = |expr: &syn::Expr| mentions(expr.to_token_stream(), &name);
        if is_it(index) {
            self.names.push((name, Term::value(Ty::Int(int), vec![followed()])));
            self.following(followed(), int.contains(&followed()), body)?;
        } else {
            let (_, length) = operands(without_casts(index), |op| matches!(op, BinOp::Rem(_)))
                .filter(|(k, length)| is_it(k) && !uses(length))
                .ok_or_else(malformed)?;
            let (range, body) = operands(body, |op| matches!(op, BinOp::ShrAssign(_))).ok_or_else(malformed)?;
            let (lower, upper) = operands(range, |op| matches!(op, BinOp::And(_))).ok_or_else(malformed)?;
            let (start, _) = operands(lower, |op| matches!(op, BinOp::Le(_)))
                .filter(|(start, k)| is_it(k) && !uses(start))
                .ok_or_else(malformed)?;
            let (_, end) = operands(upper, |op| matches!(op, BinOp::Lt(_)))
                .filter(|(k, end)| is_it(k) && !uses(end))
                .ok_or_else(malformed)?;
            let rest = body.to_token_stream().to_string().replace(&index.to_token_stream().to_string(), "0");
            let (start, end, length) =
                (self.scalar(start, &Ty::Math)?, self.scalar(end, &Ty::Math)?, self.scalar(length, &Ty::Math)?);
            // The first position from `start` on that falls on the followed cell.
            self.unit.rings.push(length.clone());
            // If more than the index depends on the position, each cell must have one position at most.
            if rest.parse().is_ok_and(|rest| mentions(rest, &name)) {
                self.atom(Atom::Pure(at_most(&end, &add(&start, &length))));
            }
            let in_lap = add(&lap(&start, &length), &followed());
            let position = choose(&less(&in_lap, &start), &add(&in_lap, &length), &in_lap);
            let is_there = all([at_most(&ZERO, &followed()), less(&followed(), &length), less(&position, &end)]);
            self.names.push((name, Term::value(Ty::Math, vec![position])));
            let index = self.scalar(index, &Ty::Math)?;
            self.following(index, is_there, body)?;
        }
        self.names.truncate(names);
        Ok(())
    }
}

/// Integers in assertions have no bounds, so a cast changes nothing.
fn without_casts(expr: &syn::Expr) -> &syn::Expr {
    match bare(expr) {
        syn::Expr::Cast(cast) => without_casts(&cast.expr),
        other => other,
    }
}
