//! What predicates and pure functions mean in an assertion.
//!
//! A definition that is in sight and not recursive stands in for each application. Otherwise a predicate is a resource
//! of which nothing is known, and a pure function is an unknown function of the footprint.

use super::application::Application;
use super::{At, Handed, Hold, Reach, Spec, Term, Unit, Usage};
use crate::error::{Code, Result, unsupported};
use crate::formula::{all, and, equal, not, or};
use crate::syntax::Role;
use crate::types::{Instance, Scalar, Ty};
use crate::world::{Function, Owner};
use cap_core::lang::{Assertion, Atom, Expr, Predicate, Var};
use proc_macro2::Span;
use std::rc::Rc;
use syn::spanned::Spanned;

const MOST_NESTING: usize = 24;
const MOST_EXPANSIONS: usize = 5_000;
const MOST_PARTS: usize = 20_000;
/// How many times a recursive function's definition is applied to one call of it.
const FUEL: usize = 2;

/// What a definition comes to if every definition in it is followed once.
#[derive(Default)]
pub struct Survey {
    /// Each application, with the definition that it stands in.
    pub calls: Vec<(Instance, Instance)>,
    pub handed: Vec<Handed>,
    /// Whether it holds a predicate that each `impl` of a trait defines in its own way.
    has_abstract: bool,
}

impl Survey {
    pub fn reaches(&self, instance: &Instance) -> bool {
        self.calls.iter().any(|(callee, _)| callee == instance)
    }
}

impl Function {
    fn definition(&'static self) -> Result<&'static syn::Block> {
        self.body.ok_or_else(|| Code::Misplaced.at(self.syntax.ident.span(), "this function has no body"))
    }
}

impl Instance {
    /// Whether each `impl` of a trait may give it another meaning, and which one is not known.
    pub fn is_abstract(&self, generics: &crate::types::Generics) -> Result<bool> {
        let Owner::Trait(of) = self.function.owner else { return Ok(false) };
        let outer = &self.types[..self.function.signature()?.inherited];
        Ok(self.function.body.is_none() || outer[0].impl_of(of, &outer[1..], generics).is_none())
    }
}

impl Unit {
    pub(super) fn survey(&mut self, instance: &Instance) -> Result<Rc<Survey>> {
        if let Some((_, known)) = self.surveys.iter().find(|(other, _)| other == instance) {
            return Ok(known.clone());
        }
        let mut scratch = Unit { generics: self.generics.clone(), survey: Some(Survey::default()), ..Unit::default() };
        let mut spec = Spec::of_types(&mut scratch, instance.function.syntax.ident.span(), "");
        spec.this = Some(Term::value(Ty::UNIT, Vec::new()));
        let (_, terms) = spec.formals(instance, &[])?;
        spec.define(instance, &terms)?;
        let handed = scratch.handed.into_iter().filter(|(owner, _)| *owner == Ty::UNIT).map(|pair| pair.1).collect();
        let survey = Rc::new(Survey { handed, ..scratch.survey.unwrap_or_default() });
        self.surveys.push((instance.clone(), survey.clone()));
        Ok(survey)
    }

    /// Whether a predicate may stand for a guard, which may have come to its holder without an acquire.
    fn may_hide_guard(&mut self, instance: &Instance) -> Result<bool> {
        let is_abstract = instance.is_abstract(&self.generics)?;
        if let Some(survey) = &mut self.survey {
            survey.has_abstract |= is_abstract;
            return Ok(false);
        }
        let hides = |survey: Rc<Survey>| {
            survey.has_abstract || survey.handed.iter().any(|handed| matches!(handed, Handed::Guard(..)))
        };
        Ok(is_abstract || hides(self.survey(instance)?))
    }

    pub(super) fn sees(&self, instance: &Instance) -> Result<bool> {
        let is_near = self.viewer.is_some_and(|viewer| viewer.is_within(instance.function.module.named()));
        Ok(is_near && !instance.is_abstract(&self.generics)?)
    }

    pub(super) fn declare_predicate(&mut self, name: &str, params: Vec<Var>, span: cap_core::lang::Span) {
        if !self.program.predicates.iter().any(|known| known.name == name) {
            self.program.predicates.push(Predicate { name: name.into(), span, params, body: None, is_weak: false });
        }
    }
}

impl Spec<'_> {
    /// Adds the predicate that this is, if it is one.
    pub(super) fn predicate(&mut self, syntax: &syn::Expr) -> Result<bool> {
        let Some(application) = self.application(syntax, |role| matches!(role, Role::Predicate { .. }))? else {
            return Ok(false);
        };
        let terms = self.terms(&application)?;
        self.instance(&application.instance, &terms, application.span).map(|()| true)
    }

    pub(super) fn instance(&mut self, instance: &Instance, terms: &[Term], span: Span) -> Result<()> {
        // It is read even where the definition is in sight, so that every module accepts the same assertions.
        let footprint = self.footprint(terms, true, span)?;
        let is_seen = self.unit.survey.is_some() || self.unit.sees(instance)?;
        if self.may_expand(instance, span)? && is_seen {
            return self.define(instance, terms).map(drop);
        }
        if matches!(self.hold, Hold::Frozen(_)) {
            return unsupported(span, "a predicate in something that is frozen or behind a `'static` reference");
        }
        if self.this.is_some() && self.unit.survey.is_none() && !instance.is_abstract(&self.unit.generics)? {
            self.unit.survey(instance)?.handed.iter().for_each(|handed| self.hand(handed.clone()));
        }
        let (name, params) =
            (instance.key(), footprint.iter().map(|(slot, _)| self.unit.variable("", slot.sort())).collect());
        self.unit.declare_predicate(&name, params, self.label.span);
        if self.unit.may_hide_guard(instance)? {
            self.unit.program.predicates.iter_mut().for_each(|known| known.is_weak |= known.name == name);
        }
        self.unit.applied.push((name.clone(), instance.clone()));
        let args: Vec<_> = footprint.into_iter().map(|(_, value)| value).collect();
        if let Some(calls) = &mut self.text.recursive_calls {
            calls.push((Expr::Apply(name.clone(), args.clone()), terms.to_vec()));
        }
        self.atom(Atom::Predicate { name, args });
        Ok(())
    }

    fn may_expand(&mut self, instance: &Instance, span: Span) -> Result<bool> {
        if instance.is_abstract(&self.unit.generics)? {
            let is_followed =
                !instance.function.is_about_places() || instance.types[0].is_abstract_region(&self.unit.generics);
            return if is_followed {
                Ok(false)
            } else {
                unsupported(span, format!("this for `{}`", instance.types[0]))
            };
        }
        let Some(survey) = &mut self.unit.survey else { return Ok(!self.unit.survey(instance)?.reaches(instance)) };
        survey.calls.extend(self.text.defining.last().map(|outer| (instance.clone(), outer.clone())));
        Ok(!self.text.defining.contains(instance))
    }

    /// Adds the definition of a predicate, or returns that of a pure function.
    pub(super) fn define(&mut self, instance: &Instance, terms: &[Term]) -> Result<Option<Term>> {
        let (function, span) = (instance.function, instance.function.syntax.ident.span());
        self.unit.expansions += 1;
        if self.text.defining.len() > MOST_NESTING || self.unit.expansions > MOST_EXPANSIONS {
            let message =
                format!("definitions may nest {MOST_NESTING} deep, and a proof may use {MOST_EXPANSIONS} of them");
            return Err(Code::TooLarge.at(span, message));
        }
        let (body, context) = (function.definition()?, format!(" in `{}`", function.name));
        self.text.defining.push(instance.clone());
        let outer = (
            self.entry.take(),
            std::mem::take(&mut self.text.given),
            std::mem::replace(&mut self.context, context),
            self.label.clone(),
        );
        let outcome = self.within(instance, terms, |this| match function.role() {
            Role::Predicate { .. } => this.with_bindings(body, |this, tail| this.assertion(tail)).map(|()| None),
            _ => this
                .with_bindings(body, Self::term)
                .and_then(|value| this.as_result(instance, value, body.span()))
                .map(Some),
        });
        (self.entry, self.text.given, self.context, self.label) = outer;
        self.text.defining.pop();
        outcome
    }

    fn as_result(&mut self, instance: &Instance, value: Term, span: Span) -> Result<Term> {
        let ty = instance.result_type()?;
        if instance.function.is_about_places() {
            let is_cell = matches!(value.at, At::Memory(_, Reach::Cell(_))) && value.ty.erased() == ty;
            return if is_cell {
                Ok(value)
            } else {
                unsupported(span, "a pure function that returns a reference, other than to a region's `UnsafeCell`")
            };
        }
        let slots = self.typed(value, &ty, span)?;
        if slots.iter().map(crate::formula::size).sum::<usize>() > MOST_PARTS {
            return Err(Code::TooLarge.at(span, format!("the value of a pure function may have {MOST_PARTS} parts")));
        }
        Ok(Term::value(ty, slots))
    }

    /// Runs a step on the last expression of a block, after the `let`s before it.
    pub(super) fn with_bindings<T>(
        &mut self,
        block: &syn::Block,
        step: impl FnOnce(&mut Self, &syn::Expr) -> Result<T>,
    ) -> Result<T> {
        let refused = |span| Err(Code::Assertion.at(span, "a block in an assertion holds `let`s and one expression"));
        let Some((syn::Stmt::Expr(tail, None), bindings)) = block.stmts.split_last() else {
            let [syn::Stmt::Macro(call @ syn::StmtMacro { semi_token: None, .. })] = &block.stmts[..] else {
                return refused(block.span());
            };
            return step(self, &syn::Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: call.mac.clone() }));
        };
        let names = self.names.len();
        for statement in bindings {
            let syn::Stmt::Local(local) = statement else { return refused(statement.span()) };
            self.bind(local)?;
        }
        let outcome = step(self, tail);
        self.names.truncate(names);
        outcome
    }

    pub(super) fn bind(&mut self, local: &syn::Local) -> Result<()> {
        let pattern = if let syn::Pat::Type(typed) = &local.pat { &typed.pat } else { &local.pat };
        if let Some(syn::LocalInit { expr, diverge: None, .. }) = &local.init {
            let term = self.term(expr)?;
            if matches!(&term.at, At::Value(slots) if slots.iter().map(crate::formula::size).sum::<usize>() > MOST_PARTS)
            {
                return Err(
                    Code::TooLarge.at(local.span(), format!("a value in an assertion may have {MOST_PARTS} parts"))
                );
            }
            if self.pattern(pattern, &term)? == crate::formula::TRUE {
                return Ok(());
            }
        }
        Err(Code::Assertion
            .at(local.span(), "a `let` in an assertion needs a value, and a pattern that always matches"))
    }

    /// The value of an application where a value is needed.
    pub(super) fn value_of(&mut self, application: Application) -> Result<Term> {
        let (instance, span) = (&application.instance, application.span);
        match instance.function.role() {
            Role::Pure { .. } if application.arguments.contains(&None) => {
                Err(Code::Assertion.at(span, "`_` cannot be an argument of a pure function"))
            }
            Role::Pure { .. } => self.terms(&application).and_then(|terms| self.pure_value(instance, &terms, span)),
            Role::Predicate { .. } => Err(super::term::not_a_value(span)),
            Role::Code | Role::Lemma => Err(Code::Assertion.at(
                span,
                format!(
                    "an assertion can call only `#[pure]` functions and predicates, and `{}` is neither",
                    instance.function.name
                ),
            )),
        }
    }

    pub(super) fn pure_value(&mut self, instance: &Instance, terms: &[Term], span: Span) -> Result<Term> {
        if self.may_expand(instance, span)? {
            return self.define(instance, terms).map(|value| value.expect("a pure function has a value"));
        }
        let (ty, is_place) = (instance.result_type()?, instance.function.is_about_places());
        let footprint = self.footprint(terms, is_place, span)?;
        if footprint.iter().any(|(slot, _)| *slot == Scalar::Fraction) || ty.is_fraction() {
            return unsupported(span, "fractions in a pure function that is recursive or a trait's");
        }
        let arguments: Vec<_> = footprint.iter().map(|(slot, value)| slot.encode(value)).collect();
        let part = |index: usize| Expr::Apply(format!("{} {index}", instance.key()), arguments.clone());
        if is_place {
            // What is shared in a stored assertion must be held by it, or by a reference.
            for term in terms.iter().filter(|term| !matches!(term.at, At::Memory(_, Reach::Shared))) {
                self.require_alive(term, "cell", span)?;
            }
            return Ok(Term { ty, at: At::Memory(part(0), Reach::Cell(None)) });
        }
        let slots: Vec<_> = ty.slots()?.iter().enumerate().map(|(index, slot)| slot.decode(&part(index))).collect();
        let (unfolded, is_abstract) = (
            self.text.defining.iter().filter(|outer| *outer == instance).count(),
            instance.is_abstract(&self.unit.generics)?,
        );
        if let Some(calls) = &mut self.text.recursive_calls {
            calls.push((Expr::Apply(instance.key(), arguments.clone()), terms.to_vec()));
        } else if self.usage != Usage::Closed && self.unit.survey.is_none() && !is_abstract && unfolded < FUEL {
            let domain = self.domain(instance, terms, span)?;
            let Some(Term { at: At::Value(defined), .. }) = self.define(instance, terms)? else {
                unreachable!("it is a value")
            };
            let is_defined = all(slots.iter().zip(&defined).map(|(applied, defined)| equal(applied, defined)));
            self.atom(Atom::Definition(or(&not(&domain), &is_defined)));
        }
        Ok(Term::value(ty, slots))
    }

    /// Says that what a pure function's code returns is what its definition gives.
    pub(super) fn is_value_of(
        &mut self,
        instance: &Instance,
        arguments: Vec<Term>,
        result: &Term,
        span: Span,
    ) -> Result<()> {
        self.label.text = format!("`result`, which must be what `{}` means in an assertion,", instance.function.name);
        let mut terms = Vec::new();
        for (index, (term, ty)) in arguments.into_iter().zip(instance.argument_types()?).enumerate() {
            terms.push(self.bound(instance, index, term, ty, span)?);
        }
        let (value, slots) = (self.pure_value(instance, &terms, span)?, self.read(result, span)?);
        let is_same = match &value.at {
            At::Memory(address, _) => equal(&slots[0], address),
            At::Value(defined) => super::equality(&value.ty, &slots, defined, None, span)?,
        };
        self.atom(Atom::Pure(is_same));
        Ok(())
    }

    /// The arguments for which a pure function is shown to terminate.
    pub(super) fn domain(&mut self, instance: &Instance, terms: &[Term], span: Span) -> Result<Expr> {
        let mut domain = crate::formula::TRUE;
        for term in terms.iter().filter(|term| !matches!(term.ty, Ty::Int(_)) || !instance.function.role().is_ghost()) {
            let footprint = self.footprint(std::slice::from_ref(term), false, span)?;
            domain = and(&domain, &all(footprint.iter().map(|(slot, value)| slot.range(value))));
        }
        // A ghost function's integers have no upper bound, but an unsigned one is still not negative.
        for term in terms.iter().filter(|term| matches!(term.ty, Ty::Int(int) if !int.is_signed())) {
            domain = and(&domain, &crate::formula::at_most(&crate::formula::ZERO, &self.read(term, span)?[0]));
        }
        self.text.defining.extend(std::iter::repeat_n(instance.clone(), FUEL));
        let requires = &instance.function.annotations()?.requires;
        let domain = self.within(instance, terms, |this| {
            requires.iter().try_fold(domain, |so_far, clause| Ok(and(&so_far, &this.condition(clause)?)))
        });
        self.text.defining.truncate(self.text.defining.len() - FUEL);
        domain
    }

    /// The definition of a function for any arguments, which may read only their footprint and what it owns.
    pub(super) fn closed_definition(
        &mut self,
        instance: &Instance,
        terms: &[Term],
    ) -> Result<(Assertion, Option<Term>)> {
        let (outer, mut value) = ((self.usage, self.text.is_framed), None);
        (self.usage, self.text.is_framed) = (Usage::Stored, true);
        let body = self.apart(|this| this.define(instance, terms).map(|defined| value = defined));
        (self.usage, self.text.is_framed) = outer;
        Ok((body?, value))
    }
}

impl Instance {
    /// The type of a pure function's value. A reference to a cell stands for the cell's content.
    pub fn result_type(&self) -> Result<Ty> {
        let ty = self.function.signature()?.output.substitute(&self.substitution()?).erased();
        match &ty {
            Ty::Ref(_, false, target) if target.inside("UnsafeCell").is_some() => Ok(target.arguments()[0].clone()),
            _ if ty.borrows() || ty.owns(&|part| part.inside("Box").is_some() || part.region().is_some()) => {
                unsupported(self.function.syntax.output.span(), format!("a pure function that returns `{ty}`"))
            }
            _ => Ok(ty),
        }
    }
}
