//! A predicate, pure function or lemma with its arguments.
//!
//! Where a definition is out of sight, an application is known by its *footprint*: the values that its arguments
//! are, and lead to by references and boxes. The definition may read no others. A region's header is among them and is
//! new each time that the region forms, so nothing that is said of one protocol holds of the next.

use super::{At, Hold, Reach, Spec, Term, readable, values};
use crate::error::{Code, Result, unsupported};
use crate::formula::{TRUE, choose, equal, number, offset};
use crate::infer::{Callee, ProofCall};
use crate::syntax::{Role, bare};
use crate::types::{Instance, Scalar, Ty};
use crate::world::{Function, name_of};
use cap_core::lang::{Atom, Expr, Var};
use proc_macro2::Span;
use syn::spanned::Spanned;

const MOST_POINTERS: usize = 8;

pub struct Application {
    pub instance: Instance,
    /// For a reference parameter, what it points to. `None` is `_`, which stands for some value.
    pub arguments: Vec<Option<Term>>,
    pub span: Span,
}

/// The type behind a parameter's references.
fn referent(ty: &Ty) -> &Ty {
    if let Ty::Ref(_, _, target) = ty { referent(target) } else { ty }
}

impl Function {
    /// Whether an argument is a place that is shared, and not just a value.
    pub fn takes_shared_place(&'static self, index: usize) -> Result<bool> {
        let signature = self.signature()?;
        let Ty::Ref(_, _, target) = &signature.inputs[index] else { return Ok(false) };
        // A lemma may hand its arguments on to any predicate.
        let is_abstract = |part: &Ty| self.role() == Role::Lemma && part.is_abstract_region(&signature.generics);
        let is_shared = |part: &Ty| part.region().is_some() || part.inside("UnsafeCell").is_some() || is_abstract(part);
        Ok(self.is_about_places() || target.holds(&is_shared))
    }

    pub fn parameter_names(&self) -> impl Iterator<Item = String> {
        self.syntax.inputs.iter().map(|input| match input {
            syn::FnArg::Receiver(_) => "self".into(),
            syn::FnArg::Typed(typed) => match &*typed.pat {
                syn::Pat::Ident(name) => name_of(&name.ident),
                _ => String::new(),
            },
        })
    }
}

impl Instance {
    /// The type of each argument's term.
    pub fn argument_types(&self) -> Result<Vec<Ty>> {
        let types = self.substitution()?;
        Ok(self.function.signature()?.inputs.iter().map(|input| referent(input).substitute(&types).erased()).collect())
    }

    /// A name that no other instance has.
    pub fn key(&self) -> String {
        let (function, start) = (self.function, self.function.syntax.ident.span().start());
        let types = Ty::Foreign(String::new(), self.types.iter().map(Ty::erased).collect()).key();
        format!("{}{}{types}@{}:{}", function.module.qualifier(), function.name, start.line, start.column)
    }
}

impl Spec<'_> {
    /// The application that this is, if it calls a function whose role passes the test.
    pub(super) fn application(
        &mut self,
        syntax: &syn::Expr,
        is_wanted: fn(Role) -> bool,
    ) -> Result<Option<Application>> {
        let syn::Expr::Call(call) = bare(syntax) else {
            let syn::Expr::MethodCall(call) = bare(syntax) else { return Ok(None) };
            let receiver = self.term(&call.receiver)?;
            return self.method_application(receiver, call, is_wanted);
        };
        let syn::Expr::Path(path) = &*call.func else { return Ok(None) };
        match ProofCall::find(&self.scope, &self.types, &self.unit.generics, Callee::Path(path))? {
            Some(callee) if is_wanted(callee.role()?) => self.apply(callee, None, &call.args, call.span()).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn method_application(
        &mut self,
        mut receiver: Term,
        call: &syn::ExprMethodCall,
        is_wanted: fn(Role) -> bool,
    ) -> Result<Option<Application>> {
        for _ in 0..MOST_POINTERS {
            if receiver.ty.collection().is_some() {
                break;
            }
            if !matches!(receiver.ty, Ty::Ref(..)) {
                let callee = Callee::Method(&call.method, receiver.ty.clone());
                match ProofCall::find(&self.scope, &self.types, &self.unit.generics, callee)? {
                    Some(callee) if is_wanted(callee.role()?) => {
                        return self.apply(callee, Some(receiver), &call.args, call.span()).map(Some);
                    }
                    None if receiver.ty.leads_on() => {}
                    _ => break,
                }
            }
            receiver = self.follow(&receiver, call.span())?;
        }
        Ok(None)
    }

    fn apply(
        &mut self,
        callee: ProofCall,
        receiver: Option<Term>,
        written: &syn::punctuated::Punctuated<syn::Expr, syn::Token![,]>,
        span: Span,
    ) -> Result<Application> {
        let mut terms = Vec::from_iter(receiver.map(Some));
        for argument in written {
            terms.push(match bare(argument) {
                syn::Expr::Infer(_) => None,
                _ if callee.takes_fraction(terms.len()) => Some(self.fraction_term(argument)?),
                _ => Some(self.term(argument)?),
            });
        }
        let instance =
            callee.instance(&terms.iter().map(|term| Some(term.as_ref()?.ty.clone())).collect::<Vec<_>>(), span)?;
        let mut arguments = Vec::new();
        for (index, (term, ty)) in terms.into_iter().zip(instance.argument_types()?).enumerate() {
            if term.is_none() && !matches!(ty.slots()?[..], [_] if ty.adt().is_none()) {
                return Err(Code::Assertion.at(span, format!("`_` cannot stand for a `{ty}`")));
            }
            arguments.push(term.map(|term| self.bound(&instance, index, term, ty, span)).transpose()?);
        }
        Ok(Application { instance, arguments, span })
    }

    /// An argument as its parameter sees it.
    pub(super) fn bound(&mut self, instance: &Instance, index: usize, term: Term, ty: Ty, span: Span) -> Result<Term> {
        let mut term = self.through_references(term, span)?;
        while term.ty.erased() != ty
            && term.ty.leads_on()
            && !matches!(term.ty, Ty::Ptr(..))
            && !matches!(ty, Ty::Ptr(..))
        {
            term = self.follow(&term, span)?;
        }
        if let (Ty::Ptr(_, wanted), Some(found)) = (&ty, term.ty.pointee().or(term.ty.inside("NonNull")))
            && found.erased() != **wanted
            && *found != Ty::Never
        {
            return Err(Code::Type.at(span, format!("the checker expected `{ty}` here, and found `{}`", term.ty)));
        }
        if !instance.function.takes_shared_place(index)? || term.ty.erased() != ty {
            let slots =
                if term.ty.erased() == ty { self.readable_value(&term, span)? } else { self.typed(term, &ty, span)? };
            return Ok(Term::value(ty, slots));
        }
        let is_pure = matches!(instance.function.role(), Role::Pure { .. }) && !instance.function.is_about_places();
        match &term.at {
            _ if is_pure => Ok(term),
            At::Memory(address, Reach::Shared | Reach::Exclusive) if !self.is_unshared(&term) => {
                Ok(Term { ty, at: At::Memory(address.clone(), Reach::Shared) })
            }
            At::Memory(_, Reach::Raw | Reach::Cell(_)) if !self.is_unshared(&term) => Ok(term),
            _ => {
                let name = &instance.function.name;
                let help =
                    "help: reach it by `&`; a predicate that passes on a generic `&` must be `#[predicate(shared)]`";
                Err(Code::Assertion
                    .at(span, format!("`{name}` is about a `{ty}` that is shared, and this one is not\n{help}")))
            }
        }
    }

    fn is_unshared(&self, term: &Term) -> bool {
        let is_in_body = matches!(self.usage, super::Usage::Body | super::Usage::Loop);
        match term.at {
            At::Memory(_, Reach::Exclusive) => !is_in_body,
            _ => self.is_dormant(term),
        }
    }

    /// The content of the cells that a shared reference can read, with filler for the others.
    fn readable_value(&mut self, term: &Term, span: Span) -> Result<Vec<Expr>> {
        let (slots, mut contents) = (term.ty.slots()?, Vec::new());
        for (index, (slot, is_readable)) in slots.into_iter().zip(readable(&term.ty)?).enumerate() {
            contents.push(match &term.at {
                _ if !is_readable => slot.filler(),
                At::Value(values) => values[index].clone(),
                At::Memory(address, reach) => {
                    let ty = match slot {
                        Scalar::Bool => Ty::Bool,
                        Scalar::Int(int) => Ty::Int(int),
                        _ => Ty::Math,
                    };
                    self.read(&Term { ty, at: At::Memory(offset(address, index), reach.clone()) }, span)?.remove(0)
                }
            });
        }
        Ok(contents)
    }

    /// The arguments, with a new variable for each `_`.
    pub(super) fn terms(&mut self, application: &Application) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        for (argument, ty) in application.arguments.iter().zip(application.instance.argument_types()?) {
            terms.push(match argument {
                Some(term) => term.clone(),
                None if self.usage == super::Usage::Closed || self.text.is_lending && !ty.is_fraction() => {
                    return Err(Code::Assertion.at(application.span, "`_` cannot be an argument here"));
                }
                None => {
                    let slot = ty.slots()?[0];
                    let value = self.fresh("some", slot.sort());
                    self.atom(Atom::Pure(slot.range(&value)));
                    Term::value(ty, vec![value])
                }
            });
        }
        Ok(terms)
    }

    pub(super) fn footprint(
        &mut self,
        terms: &[Term],
        with_addresses: bool,
        span: Span,
    ) -> Result<Vec<(Scalar, Expr)>> {
        let mut found = Vec::new();
        for term in terms {
            if let (At::Memory(address, _), true) = (&term.at, with_addresses) {
                found.push((Scalar::Address, address.clone()));
            }
            let contents = self.readable_value(term, span)?;
            self.trace(&term.ty, &contents, &TRUE, 0, span, &mut found)?;
        }
        Ok(found)
    }

    fn trace(
        &mut self,
        ty: &Ty,
        slots: &[Expr],
        when: &Expr,
        depth: usize,
        span: Span,
        found: &mut Vec<(Scalar, Expr)>,
    ) -> Result<()> {
        let (kinds, members) = (ty.slots()?, if ty.pointee().is_some() { Vec::new() } else { ty.members()? });
        let own = kinds.iter().zip(slots).take(members.first().map_or(slots.len(), |first| first.offset));
        found.extend(own.map(|(kind, slot)| {
            (*kind, if *when == TRUE { slot.clone() } else { Expr::choose(when.clone(), slot.clone(), kind.filler()) })
        }));
        if let Some(target) = ty.pointee().filter(|target| !matches!(ty, Ty::Ptr(..)) && !target.is_str()) {
            if *when != TRUE || depth > MOST_POINTERS {
                return unsupported(span, format!("an argument that leads through `{ty}` in an enum or without end"));
            }
            let contents = self
                .readable_value(&Term { ty: target.clone(), at: At::Memory(slots[0].clone(), Reach::Shared) }, span)?;
            return self.trace(target, &contents, when, depth + 1, span, found);
        }
        for member in members.iter().filter(|member| !member.is_state && member.ty.inside("UnsafeCell").is_none()) {
            let is_there = if ty.is_enum() {
                choose(when, &equal(&slots[0], &number(member.variant)), &crate::formula::FALSE)
            } else {
                when.clone()
            };
            self.trace(&member.ty, member.of(slots), &is_there, depth, span, found)?;
        }
        Ok(())
    }

    /// Variables for any arguments of a function, and terms of them. Their footprint is borrowed, and nothing else.
    pub(super) fn formals(&mut self, instance: &Instance, open: &[bool]) -> Result<(Vec<Var>, Vec<Term>)> {
        let (mut variables, mut terms) = (Vec::new(), Vec::new());
        for (index, (name, ty)) in instance.function.parameter_names().zip(instance.argument_types()?).enumerate() {
            let is_place = instance.function.takes_shared_place(index)?;
            let passed = if is_place { Ty::reference(false, ty.clone()) } else { ty.clone() };
            let own = self.unit.variables(Some(&name), &passed)?;
            let (kinds, slots) = (passed.slots()?, values(&own));
            self.label.text = format!("the range of `{name}`");
            self.atom(Atom::Pure(crate::formula::all(kinds.iter().zip(&slots).map(|(kind, slot)| kind.range(slot)))));
            self.label.text = format!("what `{name}` points to");
            self.holding(Hold::Borrowed, |this| this.borrow_footprint(&passed, &slots, None, 0))?;
            terms.push(if is_place {
                Term { ty, at: At::Memory(slots[0].clone(), Reach::Shared) }
            } else {
                Term::value(ty, slots)
            });
            if open.get(index) == Some(&true) { &mut self.variables } else { &mut variables }.extend(own);
        }
        Ok((variables, terms))
    }

    fn borrow_footprint(&mut self, ty: &Ty, slots: &[Expr], address: Option<&Expr>, depth: usize) -> Result<()> {
        if let Some(target) = ty.pointee() {
            if matches!(ty, Ty::Ptr(..)) || target.is_str() || depth > MOST_POINTERS {
                return Ok(());
            }
            let contents = self.cells(target, &slots[0])?;
            return self.borrow_footprint(target, &contents, Some(&slots[0]), depth + 1);
        }
        if let Some(address) = address.filter(|_| ty.region().is_some()) {
            self.know(&Term { ty: ty.clone(), at: At::Memory(address.clone(), Reach::Shared) }, Span::call_site())?;
        }
        for member in ty.members()?.iter().filter(|member| !ty.is_enum() && member.ty.inside("UnsafeCell").is_none()) {
            let inner = address.map(|address| offset(address, member.offset));
            self.borrow_footprint(&member.ty, member.of(slots), inner.as_ref(), depth)?;
        }
        Ok(())
    }

    /// Runs a step on the text of a function, whose parameters stand for these terms.
    pub(super) fn within<T>(
        &mut self,
        instance: &Instance,
        terms: &[Term],
        step: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let function = instance.function;
        let names =
            self.text.given.iter().cloned().chain(function.parameter_names().zip(terms.iter().cloned())).collect();
        let outer = (
            std::mem::replace(&mut self.scope, function.scope(function.module)?),
            std::mem::replace(&mut self.types, instance.substitution()?),
            std::mem::replace(&mut self.names, names),
            std::mem::replace(&mut self.text.is_in_function, true),
        );
        let outcome = step(self);
        (self.scope, self.types, self.names, self.text.is_in_function) = outer;
        outcome
    }
}
