//! Guards and the state of shared regions, in assertions.

use super::collection::holds;
use super::region::{arguments, total_field};
use super::{At, Handed, Hold, Reach, Spec, Term, Usage};
use crate::error::{Code, Result, unsupported};
use crate::formula::{ZERO, all, at_most, equal, less, number, offset};
use crate::syntax::{GuardClause, GuardShape, bare, member_name};
use crate::types::{Ty, paired, unpaired};
use crate::world::name_of;
use cap_core::lang::{
    Amount, Assertion, Atom, BinaryOp, Builtin, Collection, Expr, FieldRead, Guard, Ownership, Sort, Time,
};
use proc_macro2::Span;
use syn::spanned::Spanned;

/// A guard as it is written: its region, its declaration, and what is in parentheses after it.
pub struct Mention<'s> {
    pub region: Term,
    pub clause: &'static GuardClause,
    pub argument: Option<&'s syn::Expr>,
    /// The indices after the first.
    more: Vec<&'s syn::Expr>,
}

impl Spec<'_> {
    pub(super) fn mention<'s>(&mut self, syntax: &'s syn::Expr) -> Result<Option<Mention<'s>>> {
        let bare_name = |callee: &syn::Expr| {
            if let syn::Expr::Path(path) = callee { path.path.get_ident().map(name_of) } else { None }
        };
        let (base, name, arguments) = match bare(syntax) {
            syn::Expr::Field(field) => (Some(&field.base), Some(member_name(&field.member)), None),
            syn::Expr::MethodCall(call) => (Some(&call.receiver), Some(name_of(&call.method)), Some(&call.args)),
            syn::Expr::Call(call) => (None, bare_name(&call.func), Some(&call.args)),
            other => (None, bare_name(other), None),
        };
        let region = match base {
            Some(base) => Some(self.term(base).and_then(|base| self.target(base, syntax.span()))?),
            None => self.this.clone().filter(|_| !self.text.is_in_function),
        };
        let clause = region.as_ref().and_then(|region| region.ty.region()?.guard(&name?));
        let Some((region, clause)) = region.zip(clause) else { return Ok(None) };
        let count = if let GuardShape::Indexed(types) = &clause.shape { types.len() } else { 1 };
        if arguments.is_some_and(|arguments| arguments.len() != count) {
            let message = if count == 1 {
                "this guard takes one index or amount".into()
            } else {
                format!("this guard takes {count} indices")
            };
            return Err(Code::Assertion.at(syntax.span(), message));
        }
        let mut arguments = arguments.into_iter().flatten();
        Ok(Some(Mention { region, clause, argument: arguments.next(), more: arguments.collect() }))
    }

    /// The tokens of an indexed guard. Each index is a value, a range or a set.
    fn indices<'s>(&mut self, written: impl ExactSizeIterator<Item = &'s syn::Expr>) -> Result<Amount> {
        let index = self.unit.variable("index", Sort::Int).name;
        let (mut values, mut conditions) = (Vec::new(), Vec::new());
        for (part, written) in unpaired(Expr::var(&index), written.len()).into_iter().zip(written) {
            if let syn::Expr::Range(range) = bare(written) {
                conditions.push(self.in_range(&Term::value(Ty::Math, vec![part]), range)?);
                continue;
            }
            let term = self.term(written).and_then(|term| self.through_references(term, written.span()))?;
            let is_set = term.ty.collection() == Some(Collection::Set);
            let wanted = if is_set || matches!(term.ty, Ty::Ptr(..)) { term.ty.clone() } else { Ty::Math };
            let value = self.typed(term, &wanted, written.span())?.remove(0);
            values.extend((!is_set).then(|| value.clone()));
            conditions.push(if is_set {
                holds(Builtin::Has(Collection::Set).of([value, part]))
            } else {
                equal(&part, &value)
            });
        }
        Ok(if values.len() == conditions.len() {
            Amount::Index(paired(values))
        } else {
            Amount::Indices(index, all(conditions))
        })
    }

    /// How much of a guard is meant. `any` says that a bare share is any fraction, not the whole.
    pub(super) fn amount(&mut self, mention: &Mention, any: bool, span: Span) -> Result<Guard> {
        let amount = match (&mention.clause.shape, mention.argument.map(bare)) {
            (GuardShape::Unique, None) => Amount::Unique,
            (GuardShape::Unique, Some(_)) => {
                return Err(Code::Assertion.at(span, "this guard is one token, and takes no index"));
            }
            (GuardShape::Indexed(_), None) => {
                return Err(Code::Assertion.at(span, "this guard needs an index, as in `G(k)` or `G(k..)`"));
            }
            (GuardShape::Indexed(_), Some(first)) => {
                self.indices([&[first], &mention.more[..]].concat().into_iter())?
            }
            (GuardShape::Count, None) => Amount::Count(number(1)),
            (GuardShape::Count, Some(count)) => match self.scalar(count, &Ty::Math)? {
                count @ Expr::Int(1..) => Amount::Count(count),
                _ if any => {
                    return Err(Code::Assertion.at(span, "this number of shares must be a positive constant"));
                }
                count => {
                    // A negative count would be the authority.
                    self.atom(Atom::Pure(at_most(&ZERO, &count)));
                    Amount::Count(count)
                }
            },
            (GuardShape::Share, None) if !any => Amount::Fraction(Expr::Fraction(1, 1)),
            (GuardShape::Share, None | Some(syn::Expr::Infer(_))) => {
                Amount::Fraction(self.fresh("share", Sort::Fraction))
            }
            (GuardShape::Share, Some(fraction)) => match self.fraction(fraction)? {
                Expr::Fraction(above, below) if above == 0 || above > below => {
                    return Err(Code::Assertion.at(fraction.span(), "a share is above 0 and at most 1"));
                }
                fraction => Amount::Fraction(fraction),
            },
        };
        Ok(Guard { name: mention.clause.name.to_string(), amount })
    }

    /// Adds the guard that this is, if it is one.
    pub(super) fn guard(&mut self, syntax: &syn::Expr) -> Result<bool> {
        let span = syntax.span();
        let Some(mention) = self.mention(syntax)? else { return Ok(false) };
        if self.hold == Hold::Frozen(None) {
            return unsupported(span, "a guard behind a `'static` reference");
        }
        self.hand(Handed::Guard(mention.region.ty.clone(), mention.clause.name.to_string()));
        let guard = self.amount(&mention, false, span)?;
        let At::Memory(id, _) = mention.region.at.clone() else { return self.spare(&mention.region, guard, span) };
        if self.is_dormant(&mention.region) {
            return self.spare(&mention.region, guard, span);
        }
        // A number of shares that is not a constant may be 0, which lends nothing.
        let may_be_none = matches!(&guard.amount, Amount::Count(count) if !matches!(count, Expr::Int(1..)));
        if may_be_none || !mention.clause.lends_self() {
            self.require_alive(&mention.region, "guard", span)?;
        }
        let unread = self.introduce(&mention.region, &id, span)?;
        self.atom(Atom::Guard { id, guard });
        self.link(unread);
        Ok(true)
    }

    /// Whoever ends a region's protocol takes all its guards and cells, also one that is stored somewhere.
    pub(super) fn require_alive(&self, region: &Term, what: &str, span: Span) -> Result<()> {
        let At::Memory(id, reach) = &region.at else { return Ok(()) };
        if self.usage != Usage::Stored
            || self.heap.known.contains(id)
            || *reach == Reach::Shared && self.inside.is_none()
        {
            return Ok(());
        }
        let ways = "reach it by a reference, by `frozen(*reference)` if a region stores it, or after a guard that lends `*self`";
        Err(Code::Assertion.at(span, format!("a stored {what} must keep its region alive: {ways}")))
    }

    /// A guard of a region that is not yet shared, which goes to whoever first shares it.
    fn spare(&mut self, region: &Term, guard: Guard, span: Span) -> Result<bool> {
        let contents = self.read(region, span)?;
        let cells: Vec<_> =
            region.ty.slots()?.iter().zip(&contents).map(|(slot, content)| slot.encode(content)).collect();
        for part in &mut self.parts {
            if let Assertion::Atom(Atom::Dormant(dormant), _) = part
                && dormant.cells == cells
            {
                dormant.spare.push(guard);
                return Ok(true);
            }
        }
        unsupported(span, "a guard of an unshared region in only some cases")
    }

    /// Makes a shared region known, and returns its identifier.
    pub fn know(&mut self, region: &Term, span: Span) -> Result<Expr> {
        let At::Memory(id, _) = &region.at else { return Err(Code::Assertion.at(span, "this region is not shared")) };
        let unread = self.introduce(region, id, span)?;
        self.link(unread);
        Ok(id.clone())
    }

    /// Adds the atom of a region. Returns the cells that hold its arguments and are yet to be read.
    fn introduce(&mut self, region: &Term, id: &Expr, span: Span) -> Result<Vec<Expr>> {
        if self.heap.known.contains(id) {
            return Ok(Vec::new());
        }
        if self.usage == Usage::Closed {
            return Err(Code::Assertion.at(span, "this region is not known here"));
        }
        let slots = region.ty.slots()?;
        let offsets = super::region::parameter_offsets(&region.ty)?;
        let content = |(index, slot): (usize, &crate::types::Scalar)| {
            if offsets.contains(&index) { self.cell(offset(id, index), *slot, None) } else { slot.filler() }
        };
        let contents: Vec<_> = slots.iter().enumerate().map(content).collect();
        let atom = Atom::Region {
            region: self.unit.region(&region.ty)?,
            id: id.clone(),
            args: arguments(&region.ty, &contents)?,
            state: None,
        };
        self.atom(atom);
        self.heap.known.push(id.clone());
        Ok(offsets
            .into_iter()
            .map(|index| offset(id, index))
            .filter(|address| !self.heap.held.contains(address))
            .collect())
    }

    fn link(&mut self, addresses: Vec<Expr>) {
        for address in addresses {
            self.cell(address, crate::types::Scalar::Any, Some(Ownership::Content));
        }
    }

    pub(super) fn shared_state(&mut self, region: &Term, field: &str, span: Span) -> Result<Expr> {
        let id = self.know(region, span)?;
        if let Some((_, fields)) = self.inside.as_ref().filter(|inside| inside.0 == id) {
            let value = fields.iter().find(|(name, _)| name == field).map(|(_, value)| value.clone());
            return value.ok_or_else(|| self.no_field(&region.ty, field, span));
        }
        let read = FieldRead { region: self.unit.region(&region.ty)?, id, field: field.into(), time: self.time };
        let ghost = region.ty.ghosts()?.into_iter().find(|(name, _)| name == field);
        let read = Expr::Field(Box::new(read));
        match ghost.filter(|_| self.text.takes_snapshots && self.time == Time::Now) {
            Some((_, ty)) => {
                let variable = self.unit.variable(field, if ty == Ty::Bool { Sort::Bool } else { Sort::Int });
                let known = self
                    .text
                    .snapshots
                    .iter()
                    .find(|(_, other)| *other == read)
                    .map(|(known, _)| Expr::var(&known.name));
                Ok(known.unwrap_or_else(|| {
                    self.text.snapshots.push((variable.clone(), read));
                    Expr::Var(variable.name)
                }))
            }
            None => Ok(read),
        }
    }

    pub(super) fn total(&mut self, syntax: &syn::Expr) -> Result<Expr> {
        match self.mention(syntax)? {
            Some(Mention {
                region,
                clause: clause @ GuardClause { shape: GuardShape::Count, .. },
                argument: None,
                ..
            }) if !self.is_dormant(&region) => self.shared_state(&region, &total_field(clause), syntax.span()),
            _ => Err(Code::Assertion.at(syntax.span(), "`total` takes a `count` guard of a shared region")),
        }
    }
}

/// The authority over a counted guard while so many shares are out.
pub fn authority(clause: &GuardClause, total: &Expr) -> Guard {
    Guard {
        name: clause.name.to_string(),
        amount: Amount::Count(Expr::binary(BinaryOp::Sub, Expr::Int(-1), total.clone())),
    }
}

/// That a fraction is a share of something.
pub fn is_share(fraction: &Expr) -> Expr {
    less(&Expr::Fraction(0, 1), fraction)
}
