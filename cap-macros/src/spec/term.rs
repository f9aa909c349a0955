//! The values and places in assertions.

use super::assertion::form;
use super::{At, Reach, Spec, Term, Usage, equality};
use crate::error::{Code, Error, Result};
use crate::formula::{self, FALSE, TRUE, ZERO, all, and, at_most, choose, equal, less, not, number, offset, or};
use crate::syntax::{bare, member_name, text};
use crate::types::{Member, Scalar, Ty};
use crate::world::name_of;
use cap_core::lang::{Expr, Quantifier, Time};
use proc_macro2::Span;
use syn::BinOp;
use syn::spanned::Spanned;

fn truth(condition: Expr) -> Term {
    Term::value(Ty::Bool, vec![condition])
}

fn integer(value: Expr) -> Term {
    Term::value(Ty::Math, vec![value])
}

/// The type with all integers, and all raw pointers, made alike.
fn loosened(ty: &Ty) -> Ty {
    match ty {
        Ty::Int(_) => Ty::Math,
        Ty::Ptr(..) => Ty::Ptr(true, Box::new(Ty::UNIT)),
        Ty::Tuple(_) => ty.map(&mut loosened),
        _ if ty.collection().is_some() => ty.map(&mut loosened),
        _ if ty.inside("NonNull").is_some() => Ty::Ptr(true, Box::new(Ty::UNIT)),
        _ => ty.erased(),
    }
}

/// Whether two loosened types are one, but for the items of a collection that nothing has fixed yet.
fn agree(one: &Ty, other: &Ty) -> bool {
    let parts = || one.arguments().iter().zip(other.arguments());
    match (one, other) {
        (Ty::Tuple(first), Ty::Tuple(second)) => {
            first.len() == second.len() && parts().all(|pair| agree(pair.0, pair.1))
        }
        _ if one.collection().is_some() && one.collection() == other.collection() => {
            parts().all(|(one, other)| *one == Ty::Never || *other == Ty::Never || agree(one, other))
        }
        _ => one == other,
    }
}

impl Spec<'_> {
    pub fn condition(&mut self, syntax: &syn::Expr) -> Result<Expr> {
        self.scalar(syntax, &Ty::Bool)
    }

    pub(super) fn scalar(&mut self, syntax: &syn::Expr, wanted: &Ty) -> Result<Expr> {
        let term = self.term(syntax)?;
        Ok(self.typed(term, wanted, syntax.span())?.remove(0))
    }

    pub(super) fn typed(&mut self, term: Term, wanted: &Ty, span: Span) -> Result<Vec<Expr>> {
        let term = self.through_references(term, span)?;
        if !agree(&loosened(&term.ty), &loosened(wanted)) {
            return Err(Code::Type
                .at(span, format!("the checker expected `{}` here, and found `{}`", loosened(wanted), term.ty)));
        }
        self.read(&term, span)
    }

    pub(super) fn through_references(&mut self, mut term: Term, span: Span) -> Result<Term> {
        while matches!(term.ty, Ty::Ref(..)) {
            term = self.follow(&term, span)?;
        }
        Ok(term)
    }

    pub fn term(&mut self, syntax: &syn::Expr) -> Result<Term> {
        use syn::Expr as E;
        let (syntax, span) = (bare(syntax), syntax.span());
        let refused = || Err(Code::Assertion.at(span, format!("an assertion cannot hold `{}` here", text(syntax))));
        if let Some(term) =
            self.written_value(syntax)?.map_or_else(|| self.subjective(syntax), |term| Ok(Some(term)))?
        {
            return Ok(term);
        }
        Ok(match syntax {
            E::Lit(syn::ExprLit { lit: syn::Lit::Bool(value), .. }) => truth(Expr::Bool(value.value)),
            E::Lit(syn::ExprLit { lit: syn::Lit::Int(value), .. }) => integer(Expr::Int(value.base10_parse()?)),
            E::Lit(syn::ExprLit { lit: syn::Lit::Byte(value), .. }) => integer(Expr::Int(value.value().into())),
            E::Path(path) => self.name(path)?,
            E::Field(field) => {
                let base = self.term(&field.base)?;
                self.field(base, &member_name(&field.member), field.member.span())?
            }
            E::Unary(unary) => match unary.op {
                syn::UnOp::Not(_) => self.complement(&unary.expr)?,
                syn::UnOp::Neg(_) => integer(formula::subtract(&ZERO, &self.scalar(&unary.expr, &Ty::Math)?)),
                _ => match self.term(&unary.expr)? {
                    // A definition's reference parameter stands for what it points to.
                    term if !term.ty.leads_on()
                        && self.text.is_in_function
                        && matches!(bare(&unary.expr), E::Path(_)) =>
                    {
                        term
                    }
                    pointer => self.follow(&pointer, span)?,
                },
            },
            E::Index(element) => self.element(element)?,
            E::Reference(reference) if reference.mutability.is_none() => self.term(&reference.expr)?,
            E::Binary(binary) if self.is_fraction(&binary.left) || self.is_fraction(&binary.right) => {
                self.fraction_operation(binary)?
            }
            E::Binary(binary) => self.binary(binary)?,
            E::Cast(cast) => match (self.term(&cast.expr)?, self.ty(&cast.ty)?) {
                (term, Ty::Int(_)) if term.ty == Ty::Bool => integer(Scalar::Bool.encode(&self.read(&term, span)?[0])),
                (term, Ty::Int(_)) if term.ty.is_enum() => {
                    integer(crate::lower::discriminant(&term.ty, &self.tag(&term, span)?, span)?)
                }
                (term, Ty::Int(_)) => integer(self.typed(term, &Ty::Math, span)?.remove(0)),
                // A definition's reference parameter stands for what it points to.
                (Term { ty: found, at: At::Memory(address, _) }, ty @ Ty::Ptr(..))
                    if self.text.is_in_function && ty.pointee().map(Ty::erased) == Some(found.erased()) =>
                {
                    Term::value(ty, vec![address])
                }
                (term, ty @ Ty::Ptr(..))
                    if matches!(term.ty, Ty::Ptr(..) | Ty::Ref(_, false, _))
                        && term.ty.pointee().map(Ty::erased) == ty.pointee().map(Ty::erased) =>
                {
                    Term::value(ty, self.read(&term, span)?)
                }
                (term, Ty::Ptr(mutable, target)) if matches!(term.ty, Ty::Ptr(..) | Ty::Int(_) | Ty::Math) => {
                    let value = self.read(&term, span)?.remove(0);
                    let address = term.ty.pointee().map_or(value.clone(), |from| crate::lower::untyped(from, &value));
                    let pointer = crate::lower::typed(&target, &address);
                    Term::value(Ty::Ptr(mutable, target), vec![pointer])
                }
                _ => return refused(),
            },
            E::Tuple(tuple) => {
                let (mut types, mut slots) = (Vec::new(), Vec::new());
                for part in &tuple.elems {
                    let part = self.term(part)?;
                    slots.extend(self.read(&part, span)?);
                    types.push(part.ty);
                }
                Term::value(Ty::Tuple(types), slots)
            }
            E::Block(block) => self.with_bindings(&block.block, Self::term)?,
            E::If(choice) => {
                let names = self.names.len();
                let (condition, then) =
                    (self.condition(&choice.cond)?, self.with_bindings(&choice.then_branch, Self::term)?);
                self.names.truncate(names);
                let otherwise =
                    choice.else_branch.as_ref().map_or(Ok(truth(TRUE)), |(_, otherwise)| self.term(otherwise))?;
                self.select(&condition, then, otherwise, span)?
            }
            E::Let(test) => truth(self.term(&test.expr).and_then(|term| self.pattern(&test.pat, &term))?),
            E::Match(cases) => self.term(&cases.expr).and_then(|term| self.matched(&term, &cases.arms, span))?,
            E::Macro(call) if call.mac.path.is_ident("matches") => {
                let (value, arm) = call
                    .mac
                    .parse_body_with(|input: syn::parse::ParseStream| crate::infer::matches_arguments(input, span))?;
                let (term, names) = (self.term(&value)?, self.names.len());
                let taken = self.arm(&arm, &term)?;
                self.names.truncate(names);
                truth(taken)
            }
            E::MethodCall(call) => return self.method(call)?.map_or_else(refused, Ok),
            _ => match form(syntax).as_ref().map(|(name, argument)| (name.as_str(), *argument)) {
                Some(("old", inner)) => self.old(inner, span)?,
                Some(("forall", closure)) => truth(self.quantified(Quantifier::Forall, closure)?),
                Some(("exists", closure)) => truth(self.quantified(Quantifier::Exists, closure)?),
                Some(("total", total)) if self.contribution(total)?.is_some() => self.term(total)?,
                Some(("total", guard)) => integer(self.total(guard)?),
                Some(("own" | "boxed" | "frozen" | "init" | "members", _)) => return Err(not_a_value(span)),
                _ => return self.application(syntax, |_| true)?.map_or_else(refused, |call| self.value_of(call)),
            },
        })
    }

    /// `!` on a truth value, or on an integer at the width of its type.
    fn complement(&mut self, operand: &syn::Expr) -> Result<Term> {
        let (term, span) = (self.term(operand)?, operand.span());
        let term = self.through_references(term, span)?;
        let ones = match term.ty {
            Ty::Int(int) if !int.is_signed() => int.greatest(),
            Ty::Int(_) | Ty::Math => Expr::Int(-1),
            _ => return Ok(truth(not(&self.typed(term, &Ty::Bool, span)?[0]))),
        };
        Ok(Term::value(term.ty.clone(), vec![formula::subtract(&ones, &self.read(&term, span)?[0])]))
    }

    fn name(&mut self, path: &syn::ExprPath) -> Result<Term> {
        let span = path.span();
        if let Some(name) = path.path.get_ident().map(name_of) {
            if let Some((_, term)) = self.names.iter().rev().find(|(known, _)| *known == name) {
                return Ok(term.clone());
            }
            if let Some(this) = self.this.clone().filter(|_| !self.text.is_in_function)
                && let Some(term) = self.own_field(&this, &name, span)?
            {
                return Ok(term);
            }
        }
        let body = crate::infer::constant_path(&self.scope, path)?;
        crate::lower::constant(self.unit, crate::world::leak(body), &self.types, span)
    }

    /// The place that a pointer leads to.
    pub(super) fn follow(&mut self, pointer: &Term, span: Span) -> Result<Term> {
        if pointer.ty.is_lock_guard() {
            return self.guarded(pointer, span);
        }
        let Some(target) = pointed_to(&pointer.ty) else {
            return Err(Code::Type.at(span, format!("`{}` is not a pointer", pointer.ty)));
        };
        let reach = match (&pointer.ty, &pointer.at) {
            (Ty::Ptr(..), _) => Reach::Raw,
            _ if pointer.ty.inside("NonNull").is_some() => Reach::Raw,
            (Ty::Ref(_, false, _), _) => Reach::Shared,
            _ if pointer.ty.inside("Arc").is_some() => Reach::Shared,
            (_, At::Memory(_, Reach::Shared)) => Reach::Shared,
            (_, At::Memory(_, Reach::Raw | Reach::Cell(_))) => Reach::Raw,
            (_, At::Memory(_, Reach::Exclusive) | At::Value(_)) => Reach::Exclusive,
        };
        let address = self.read(pointer, span)?.remove(0);
        let tied = self.ties.iter().find(|(value, _)| *value == address).map(|(_, cell)| cell.clone());
        Ok(tied.unwrap_or(Term { ty: target.clone(), at: At::Memory(address, reach) }))
    }

    /// Follows pointers until there is none.
    pub(super) fn target(&mut self, mut term: Term, span: Span) -> Result<Term> {
        // The model speaks of an `Arc`'s own fields.
        while pointed_to(&term.ty).is_some() && !(self.scope.module.is_model() && term.ty.inside("Arc").is_some()) {
            term = self.follow(&term, span)?;
        }
        Ok(term)
    }

    fn field(&mut self, base: Term, name: &str, span: Span) -> Result<Term> {
        let base = self.target(base, span)?;
        if base.ty.is_lock_guard() && !base.ty.adt().is_some_and(|adt| adt.shows(name, self.scope.module)) {
            return self.guarded(&base, span).and_then(|data| self.field(data, name, span));
        }
        self.own_field(&base, name, span)?.ok_or_else(|| self.no_field(&base.ty, name, span))
    }

    pub(super) fn no_field(&self, ty: &Ty, name: &str, span: Span) -> Error {
        Code::UnknownName.at(span, format!("the checker finds no field `{name}` in `{ty}`"))
    }

    fn own_field(&mut self, base: &Term, name: &str, span: Span) -> Result<Option<Term>> {
        if base.ty.region().is_some_and(|region| region.guard(name).is_some()) {
            return Err(not_a_value(span));
        }
        if let Some((index, (_, ty))) = base.ty.ghosts()?.into_iter().enumerate().find(|(_, ghost)| ghost.0 == name) {
            if ty == Ty::Bool || ty == Ty::Math {
                return self.state(base, name, ty, 1 + index, span).map(Some);
            }
            let packed = self.state(base, name, Ty::Math, 1 + index, span).and_then(|field| self.read(&field, span))?;
            return self.unpacked(&ty, packed[0].clone()).map(Some);
        }
        let is_visible = !base.ty.is_enum()
            && base.ty.adt().is_none_or(|adt| !adt.module.is_model() || self.scope.module.is_model());
        let member = base.ty.members()?.into_iter().find(|member| is_visible && member.name == name);
        member.map(|member| self.member(base, &member, span)).transpose()
    }

    /// A field. An atomic or a cell stands for its content.
    pub(super) fn member(&mut self, base: &Term, member: &Member, span: Span) -> Result<Term> {
        if let Some(content) = member.ty.inside("Atomic") {
            if !member.is_state {
                return Err(
                    Code::Assertion.at(span, "only the atomics of a `#[region]` have a content that can be named")
                );
            }
            return self.state(base, &member.name, content.clone(), member.offset, span);
        }
        let at = match &base.at {
            At::Value(_) if base.ty.is_member() && member.ty.is_cell() => {
                return Err(
                    Code::Assertion.at(span, "the value of a member leaves out its cells; reach one by a pointer")
                );
            }
            At::Value(slots) => At::Value(member.of(slots).to_vec()),
            At::Memory(address, reach) => {
                let is_shared_cell = member.ty.is_cell() && !self.is_dormant(base);
                let reach = match is_shared_cell {
                    true if member.is_inline => {
                        self.require_alive(base, "cell", span)?;
                        Reach::Cell(Some(self.know(base, span)?))
                    }
                    true => Reach::Raw,
                    false => reach.clone(),
                };
                At::Memory(offset(address, member.offset), reach)
            }
        };
        Ok(Term { ty: member.ty.inside("UnsafeCell").unwrap_or(&member.ty).clone(), at })
    }

    /// Whether nobody shares the place, so that its regions have no protocol running.
    pub(super) fn is_dormant(&self, term: &Term) -> bool {
        match term.at {
            At::Value(_) => true,
            At::Memory(_, Reach::Exclusive) => {
                !matches!(self.usage, Usage::Body | Usage::Loop) || term.ty.region().is_none()
            }
            At::Memory(ref address, _) => {
                self.heap.held.contains(&offset(address, term.ty.first_state_offset())) && term.ty.region().is_some()
            }
        }
    }

    /// An atomic or ghost field of a region.
    fn state(&mut self, region: &Term, name: &str, ty: Ty, at: usize, span: Span) -> Result<Term> {
        match &region.at {
            At::Value(slots) => Ok(Term::value(ty, vec![slots[at].clone()])),
            At::Memory(address, reach) if self.is_dormant(region) || region.ty.is_member() => {
                Ok(Term { ty, at: At::Memory(offset(address, at), reach.clone()) })
            }
            At::Memory(..) => Ok(Term::value(ty, vec![self.shared_state(region, name, span)?])),
        }
    }

    pub(super) fn tag(&mut self, term: &Term, span: Span) -> Result<Expr> {
        Ok(self.read(&Term { ty: Ty::Math, at: term.at.clone() }, span)?.remove(0))
    }

    fn old(&mut self, inner: &syn::Expr, span: Span) -> Result<Term> {
        let Some(entry) = self.entry.take() else {
            return Err(
                Code::Assertion.at(span, "`old` belongs in a postcondition, a step or a body, and does not nest")
            );
        };
        let (heap, usage, names) =
            (std::mem::replace(&mut self.heap, entry.heap.clone()), self.usage, self.names.len());
        if matches!(usage, Usage::Body | Usage::Loop) {
            self.names.extend(entry.names.iter().cloned());
        }
        (self.time, self.usage) = (Time::Old, Usage::Closed);
        let term = self.term(inner)?;
        let slots = self.read(&term, span)?;
        self.names.truncate(names);
        (self.heap, self.entry, self.time, self.usage) = (heap, Some(entry), Time::Now, usage);
        Ok(Term::value(term.ty, slots))
    }

    fn binary(&mut self, binary: &syn::ExprBinary) -> Result<Term> {
        let (span, names) = (binary.op.span(), self.names.len());
        let (first, second) = (&*binary.left, &*binary.right);
        Ok(match binary.op {
            BinOp::And(_) => truth(and(&self.condition(first)?, &self.condition(second)?)),
            BinOp::Or(_) => truth(or(&self.condition(first)?, &self.condition(second)?)),
            BinOp::ShrAssign(_) => {
                let implied = or(&not(&self.condition(first)?), &self.condition(second)?);
                self.names.truncate(names);
                truth(implied)
            }
            BinOp::Eq(_) | BinOp::Ne(_) => {
                let (first, second) = if self.constructor(first).is_some() { (second, first) } else { (first, second) };
                let same = self.term(first).and_then(|first| self.equals(&first, second))?;
                truth(if let BinOp::Eq(_) = binary.op { same } else { not(&same) })
            }
            op => {
                let first = self.term(first)?;
                let ty = if first.ty == Ty::Bool { Ty::Bool } else { Ty::Math };
                let (left, right) = (self.typed(first, &ty, binary.left.span())?.remove(0), self.scalar(second, &ty)?);
                let mut value = formula::operator(op, &left, &right, ty == Ty::Bool, true);
                // Rust rounds towards zero, and a ring down.
                if let Some((ahead, behind)) = self
                    .unit
                    .on_ring(op, &left, &right)
                    .zip(self.unit.on_ring(op, &formula::subtract(&ZERO, &left), &right))
                    .filter(|_| matches!(op, BinOp::Rem(_)))
                {
                    value = Some(choose(&at_most(&ZERO, &left), &ahead, &formula::subtract(&ZERO, &behind)));
                }
                let value = value.ok_or_else(|| {
                    Code::Assertion.at(span, format!("an assertion cannot hold `{}` here", text(&op)))
                })?;
                let compares = matches!(op, BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_));
                Term::value(if compares { Ty::Bool } else { ty }, vec![value])
            }
        })
    }

    /// The path and fields of an expression such as `None` or `Some(x)`.
    pub(super) fn constructor<'s>(&self, syntax: &'s syn::Expr) -> Option<(&'s syn::Path, Vec<&'s syn::Expr>)> {
        let (callee, fields) = match bare(syntax) {
            syn::Expr::Call(call) => (&*call.func, call.args.iter().collect()),
            other => (other, Vec::new()),
        };
        let syn::Expr::Path(path) = callee else { return None };
        crate::infer::variant_path(&self.scope, &path.path).map(|_| (&path.path, fields))
    }

    pub(super) fn equals(&mut self, term: &Term, other: &syn::Expr) -> Result<Expr> {
        let (term, span) = (self.through_references(term.clone(), other.span())?, other.span());
        let (path, fields) = match (bare(other), self.constructor(other)) {
            (_, Some((path, fields))) => (Some(path), fields),
            (syn::Expr::Tuple(tuple), None) => (None, tuple.elems.iter().collect()),
            (_, None) => {
                let (left, right) = (self.read(&term, span)?, self.term(other)?);
                return equality(&term.ty, &left, &self.typed(right, &term.ty, span)?, None, span);
            }
        };
        let (variant, mut same) = self.variant(path, &term, span)?;
        let members: Vec<_> = term.ty.members()?.into_iter().filter(|member| member.variant == variant).collect();
        if members.len() != fields.len() {
            return Err(Code::Type.at(span, format!("the checker expected {} fields here", members.len())));
        }
        for (member, field) in members.iter().zip(fields) {
            same = and(&same, &self.member(&term, member, span).and_then(|part| self.equals(&part, field))?);
        }
        Ok(same)
    }

    pub(super) fn in_range(&mut self, term: &Term, range: &syn::ExprRange) -> Result<Expr> {
        let value = self.typed(term.clone(), &Ty::Math, range.span())?.remove(0);
        let below = if let syn::RangeLimits::Closed(_) = range.limits { at_most } else { less };
        let start = range.start.as_deref().map(|start| self.scalar(start, &Ty::Math)).transpose()?;
        let end = range.end.as_deref().map(|end| self.scalar(end, &Ty::Math)).transpose()?;
        Ok(all(start.map(|start| at_most(&start, &value)).into_iter().chain(end.map(|end| below(&value, &end)))))
    }

    fn select(&mut self, condition: &Expr, then: Term, otherwise: Term, span: Span) -> Result<Term> {
        let then = self.through_references(then, span)?;
        let (first, second) = (self.read(&then, span)?, self.typed(otherwise, &then.ty, span)?);
        Ok(Term::value(
            then.ty,
            first.iter().zip(&second).map(|(first, second)| choose(condition, first, second)).collect(),
        ))
    }

    fn matched(&mut self, term: &Term, arms: &[syn::Arm], span: Span) -> Result<Term> {
        let Some((arm, rest)) = arms.split_first() else { return Ok(truth(FALSE)) };
        let names = self.names.len();
        let (condition, then) = (self.arm(arm, term)?, self.term(&arm.body)?);
        self.names.truncate(names);
        // The last arm gives the value in all cases that are left, unless that is a truth.
        if rest.is_empty() && then.ty != Ty::Bool {
            return Ok(then);
        }
        let otherwise = self.matched(term, rest, span)?;
        self.select(&condition, then, otherwise, span)
    }

    fn length(&mut self, sequence: &Term, span: Span) -> Result<Option<Expr>> {
        Ok(match sequence.ty.arguments() {
            [_] if ["Slice", "Vec", "VecDeque"].iter().any(|name| sequence.ty.inside(name).is_some()) => {
                Some(self.tag(sequence, span)?)
            }
            [_, length] if sequence.ty.inside("Array").is_some() => formula::parameter(length),
            _ => None,
        })
    }

    fn method(&mut self, call: &syn::ExprMethodCall) -> Result<Option<Term>> {
        if call.method == "len"
            && let Some((_, _, count)) = self.atomic_array(&call.receiver)?
        {
            return Ok(Some(integer(number(count))));
        }
        let (receiver, span) = (self.term(&call.receiver)?, call.span());
        let (term, name) = (self.through_references(receiver, span)?, name_of(&call.method));
        if let Some(kind) = term.ty.collection() {
            return self.collection_method(&term, kind, call).map(Some);
        }
        if let Some(application) =
            self.method_application(term.clone(), call, |role| role != crate::syntax::Role::Code)?
        {
            return self.value_of(application).map(Some);
        }
        let (is_option, is_result) = (term.ty.inside("Option").is_some(), term.ty.inside("Result").is_some());
        Ok(Some(match (name.as_str(), call.args.first(), call.args.len()) {
            ("is_none" | "is_some", None, _) if is_option => {
                truth(equal(&self.tag(&term, span)?, &number(usize::from(name == "is_some"))))
            }
            ("is_ok" | "is_err", None, _) if is_result => {
                truth(equal(&self.tag(&term, span)?, &number(usize::from(name == "is_err"))))
            }
            ("len" | "is_empty", None, _) => match self.target(term, span).and_then(|term| self.length(&term, span))? {
                Some(length) if name == "len" => integer(length),
                Some(length) => truth(equal(&length, &ZERO)),
                None => return Ok(None),
            },
            ("get", None, _) if matches!(term.at, At::Memory(_, Reach::Cell(_))) => {
                let At::Memory(address, _) = term.at else { return Ok(None) };
                Term::value(Ty::Ptr(true, Box::new(term.ty)), vec![address])
            }
            ("is_null", None, _) if matches!(term.ty, Ty::Ptr(..)) => truth(equal(&self.read(&term, span)?[0], &ZERO)),
            ("as_ptr", None, _) if term.ty.inside("NonNull").is_some() => {
                self.member(&term, &term.ty.member(0, 0)?, span)?
            }
            ("min" | "max", Some(other), 1) => {
                let (left, right) = (self.typed(term, &Ty::Math, span)?.remove(0), self.scalar(other, &Ty::Math)?);
                integer(choose(&if name == "min" { less(&left, &right) } else { less(&right, &left) }, &left, &right))
            }
            _ if term.ty.region().is_some_and(|region| region.guard(&name).is_some()) => return Err(not_a_value(span)),
            _ => return Ok(None),
        }))
    }
}

fn pointed_to(ty: &Ty) -> Option<&Ty> {
    ty.pointee().or(ty.inside("NonNull")).or(ty.inside("Arc").filter(|target| target.is_in_view()))
}

pub(super) fn not_a_value(span: Span) -> Error {
    Code::Assertion.at(span, "this is something to own, so it cannot be negated, compared or used as a condition")
}
