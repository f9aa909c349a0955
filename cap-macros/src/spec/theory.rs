//! What is proved of predicates, pure functions and lemmas: that they are stable, well-founded and true.

use super::ghost::Steps;
use super::{At, Spec, Term, Unit, Usage};
use crate::error::{Code, Result, unsupported};
use crate::formula::{TRUE, ZERO, add, and, at_most, each_part, less, not, or};
use crate::syntax::{Role, bare};
use crate::types::{Instance, Ty};
use cap_core::lang::{Assertion, Atom, Body, Expr, Function, Label, Ownership, Stmt, StmtKind, Var};
use proc_macro2::Span;

const MOST_LEMMAS: usize = 256;

/// The lemma whose body is being lowered.
pub struct Proving {
    instance: Instance,
    terms: Vec<Term>,
    /// The other lemmas that it uses.
    uses: Vec<(Instance, Span)>,
}

impl Unit {
    /// Adds the proofs that a predicate, a lemma or the definition of a pure function needs.
    pub fn declare_theory(&mut self, instance: &Instance) -> Result<()> {
        let (function, span) = (instance.function, instance.function.syntax.ident.span());
        let mut spec = Spec::of_types(self, span, "");
        spec.is_given = true;
        let (params, terms) = spec.formals(instance, &[])?;
        let proof = match function.role() {
            Role::Lemma => spec.prove_lemma(instance, params, terms)?,
            _ if function.body.is_none() => return Ok(()),
            _ => spec.prove_definition(instance, params, &terms)?,
        };
        let (name, title) = (format!("theory of {}", instance.key()), format!("`{}`", function.name));
        self.program.functions.push(Function { name, title, ..proof });
        self.refuse_circles(instance)
    }

    /// Refuses a lemma that comes back to itself through others, since no measure is checked across them.
    fn refuse_circles(&mut self, start: &Instance) -> Result<()> {
        let (mut reached, mut next) = (self.proving.take().map(|proving| proving.uses).unwrap_or_default(), 0);
        while let Some((lemma, span)) = reached.get(next).cloned() {
            next += 1;
            if lemma == *start || next > MOST_LEMMAS {
                let message =
                    format!("`{}` may not terminate: this comes back to it through other lemmas", start.function.name);
                return Err(Code::Termination.at(span, message));
            }
            if lemma.is_abstract(&self.generics)? {
                continue;
            }
            let mut scratch =
                Unit { generics: self.generics.clone(), viewer: Some(lemma.function.module), ..Unit::default() };
            let mut spec = Spec::of_types(&mut scratch, span, "");
            let (params, terms) = spec.formals(&lemma, &[])?;
            spec.prove_lemma(&lemma, params, terms)?;
            for (used, _) in scratch.proving.into_iter().flat_map(|proving| proving.uses) {
                if reached.iter().all(|(known, _)| *known != used) {
                    reached.push((used, span));
                }
            }
        }
        Ok(())
    }
}

impl Spec<'_> {
    pub(super) fn lemma_contract(
        &mut self,
        lemma: &Instance,
        params: Vec<Var>,
        terms: &[Term],
        is_proved: bool,
    ) -> Result<Function> {
        let contracts: Vec<_> = lemma.declared()?.into_iter().chain([lemma.clone()]).collect();
        self.exchange(
            params,
            is_proved,
            |this| contracts.iter().try_for_each(|each| this.preconditions(each, terms)),
            |this| contracts.iter().try_for_each(|each| this.postconditions(each, terms, None)),
        )
    }

    fn prove_lemma(&mut self, lemma: &Instance, params: Vec<Var>, terms: Vec<Term>) -> Result<Function> {
        let mut proof = self.lemma_contract(lemma, params, &terms, true)?;
        let is_false = |clause: &syn::Expr| matches!(bare(clause), syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(truth), .. }) if !truth.value);
        // That its precondition can never hold is just what such a lemma says.
        for function in lemma.function.declared().into_iter().chain([lemma.function]) {
            proof.strict &= !function.annotations()?.ensures.iter().any(is_false);
        }
        let Some(block) =
            lemma.function.body.filter(|_| lemma.function.annotations().is_ok_and(|found| !found.trusted))
        else {
            return Ok(proof);
        };
        self.unit.proving = Some(Proving { instance: lemma.clone(), terms: terms.clone(), uses: Vec::new() });
        let mut steps = Steps::default();
        self.is_given = false;
        self.within(lemma, &terms, |this| this.ghost_block(block, &mut steps))?;
        proof.body = Some(Body { locals: steps.locals, block: steps.block, end: proof.span });
        Ok(proof)
    }

    /// What must be shown before a lemma is used.
    pub(super) fn descent_of_lemma(
        &mut self,
        used: &Instance,
        arguments: &[Option<Term>],
        span: Span,
    ) -> Result<Option<StmtKind>> {
        let Some(proving) = &mut self.unit.proving else { return Ok(None) };
        if proving.instance != *used {
            proving.uses.push((used.clone(), span));
            return Ok(None);
        }
        let Some(inner) = arguments.iter().cloned().collect::<Option<Vec<_>>>() else {
            return Err(Code::Termination.at(span, "a lemma that uses itself must give every argument, without `_`"));
        };
        let outer = proving.terms.clone();
        let descends = self.descends(used, &outer, &inner)?;
        Ok(Some(self.require_descent(used, descends, span)))
    }

    fn require_descent(&mut self, instance: &Instance, descends: Expr, span: Span) -> StmtKind {
        let measure = instance.function.annotations().ok().and_then(|found| found.proof.decreases.as_ref());
        let text = match measure {
            Some(measure) => format!("`{}` is at least 0 and gets smaller", crate::syntax::text(measure)),
            None => "the sum of its unsigned parameters gets smaller (`#[decreases(..)]` names another measure)".into(),
        };
        StmtKind::Assert {
            assertion: Assertion::Atom(Atom::Pure(descends), Label { span: self.unit.span(span), text: String::new() }),
            code: cap_core::Code::Termination,
            message: format!("`{}` may not terminate: it may not be so that {text}", instance.function.name),
        }
    }

    fn descends(&mut self, instance: &Instance, outer: &[Term], inner: &[Term]) -> Result<Expr> {
        let (written, span) =
            (&instance.function.annotations()?.proof.decreases, instance.function.syntax.ident.span());
        let mut measure = |terms: &[Term]| match written {
            Some(measure) => self.within(instance, terms, |this| this.scalar(measure, &Ty::Math)),
            None => {
                let mut unsigned = terms.iter().filter(|term| matches!(term.ty, Ty::Int(int) if !int.is_signed()));
                unsigned.try_fold(ZERO, |sum, term| Ok(add(&sum, &self.read(term, span)?[0])))
            }
        };
        let (before, after) = (measure(outer)?, measure(inner)?);
        let reads = self.usage == Usage::Body && self.parts.iter().any(reads_memory);
        if reads || applies_definition(&add(&before, &after)) && instance.function.role() != Role::Lemma {
            return Err(Code::Termination.at(span, "a measure may depend only on the values of the parameters"));
        }
        Ok(and(&at_most(&ZERO, &after), &less(&after, &before)))
    }

    /// A function whose precondition is the definition, and whose body shows that its recursion ends.
    fn prove_definition(&mut self, instance: &Instance, params: Vec<Var>, terms: &[Term]) -> Result<Function> {
        let (function, span) = (instance.function, instance.function.syntax.ident.span());
        let survey = self.unit.survey(instance)?;
        let is_predicate = matches!(function.role(), Role::Predicate { .. });
        if !is_predicate && survey.calls.iter().any(|(callee, caller)| callee == instance && caller != instance) {
            let message = format!("`{}` may not terminate: it calls itself through another function", function.name);
            return Err(Code::Termination.at(span, message));
        }
        self.text.recursive_calls = Some(Vec::new());
        let (body, value) = self.closed_definition(instance, terms)?;
        let calls = self.text.recursive_calls.replace(Vec::new()).unwrap_or_default();
        let mut occurrences = Vec::new();
        match value {
            Some(value) => {
                self.parts.clear();
                let slots = match value.at {
                    At::Value(slots) => slots,
                    At::Memory(address, _) => vec![address],
                };
                let is_known_by_footprint = survey.reaches(instance)
                    || function.declared().is_some()
                    || matches!(function.owner, crate::world::Owner::Trait(_));
                let addresses: Vec<_> = terms
                    .iter()
                    .filter_map(|term| if let At::Memory(address, _) = &term.at { Some(address) } else { None })
                    .collect();
                let mut is_framed = true;
                for slot in &slots {
                    each_part(slot, &TRUE, &mut |part, when| {
                        is_framed &= !matches!(part, Expr::Field(_))
                            && (function.is_about_places() || !addresses.contains(&part));
                        if let Expr::Apply(name, arguments) = part
                            && name.starts_with(&format!("{} ", instance.key()))
                        {
                            occurrences.push((when.clone(), Expr::Apply(instance.key(), arguments.clone())));
                        }
                    });
                }
                if is_known_by_footprint && !is_framed {
                    return unsupported(span, "a pure function that is recursive or a trait's, and reads shared state");
                }
            }
            None => {
                self.unguarded(instance, &body, &TRUE, &mut occurrences)?;
                // Stability and satisfiability are checked of a precondition.
                self.parts.push(body);
            }
        }
        let mut block = Vec::new();
        for (mut when, applied) in occurrences {
            let lost = || Code::Bug.at(span, "a recursive call is lost");
            let (_, inner) = calls.iter().find(|call| call.0 == applied).ok_or_else(lost)?;
            if !is_predicate {
                let domain = and(&self.domain(instance, terms, span)?, &self.domain(instance, inner, span)?);
                if applies_definition(&domain) {
                    return unsupported(span, "a recursive function in the precondition of a recursive function");
                }
                when = and(&when, &domain);
            }
            let descends = or(&not(&when), &self.descends(instance, terms, inner)?);
            block.push(Stmt { kind: self.require_descent(instance, descends, span), span: self.unit.span(span) });
        }
        let mut params = params;
        if !is_predicate {
            // The definition is used for integers past their types' bounds too.
            params.append(&mut self.variables);
        }
        let mut proof = self.exchange(params, true, |_| Ok(()), |_| Ok(()))?;
        proof.body = Some(Body { locals: Vec::new(), block, end: proof.span });
        Ok(proof)
    }

    /// Finds where a predicate names itself before it has owned any memory.
    fn unguarded(
        &mut self,
        instance: &Instance,
        assertion: &Assertion,
        when: &Expr,
        found: &mut Vec<(Expr, Expr)>,
    ) -> Result<()> {
        match assertion {
            Assertion::Star(parts) if parts.iter().any(owns_memory) => {}
            Assertion::Star(parts) => parts.iter().try_for_each(|part| self.unguarded(instance, part, when, found))?,
            Assertion::Or(left, right) => {
                [left, right].into_iter().try_for_each(|side| self.unguarded(instance, side, when, found))?
            }
            Assertion::If(test, then, otherwise) => {
                self.unguarded(instance, then, &and(when, test), found)?;
                self.unguarded(instance, otherwise, &and(when, &not(test)), found)?;
            }
            Assertion::Exists(_, body) | Assertion::Borrowed(body) => self.unguarded(instance, body, when, found)?,
            Assertion::Atom(Atom::Predicate { name, args }, label) => {
                let named = self.unit.applied.iter().find(|(known, _)| known == name).map(|pair| pair.1.clone());
                match named {
                    Some(named) if named == *instance => {
                        found.push((when.clone(), Expr::Apply(name.clone(), args.clone())))
                    }
                    Some(named)
                        if !named.is_abstract(&self.unit.generics)? && self.unit.survey(&named)?.reaches(instance) =>
                    {
                        let message = format!(
                            "`{}` may not be well-founded: this comes back to it before it owns any memory",
                            instance.function.name
                        );
                        return Err(Code::Termination.at(self.unit.spans[label.span.start as usize], message));
                    }
                    _ => {}
                }
            }
            Assertion::Atom(..) => {}
        }
        Ok(())
    }
}

/// Whether it names a function that is recursive or a trait's.
fn applies_definition(expr: &Expr) -> bool {
    let mut found = false;
    each_part(expr, &TRUE, &mut |part, _| found |= matches!(part, Expr::Apply(name, _) if name.contains('@')));
    found
}

fn owns_memory(assertion: &Assertion) -> bool {
    match assertion {
        Assertion::Atom(atom, _) => matches!(atom, Atom::Cell { ownership: Ownership::Own, .. }),
        Assertion::Star(parts) => parts.iter().any(owns_memory),
        _ => false,
    }
}

fn reads_memory(assertion: &Assertion) -> bool {
    matches!(assertion, Assertion::Atom(Atom::Cell { .. } | Atom::Region { .. }, _))
}
