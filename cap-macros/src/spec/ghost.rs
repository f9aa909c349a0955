//! Ghost steps: assertions, actions, lemmas, and the folding and unfolding of predicates.

use super::application::Application;
use super::{At, Spec, Term, Usage, form};
use crate::error::{Code, Result};
use crate::formula::ZERO;
use crate::syntax::{Role, bare, text};
use crate::types::Ty;
use cap_core::lang::{
    self, Access, Assertion, Atom, Block, Call, Expr, Function, Operation, Order, Stmt, StmtKind, Var,
};
use proc_macro2::Span;
use syn::spanned::Spanned;

/// The statements of ghost steps, and the locals that they need.
#[derive(Default)]
pub struct Steps {
    pub locals: Vec<Var>,
    pub block: Block,
}

#[derive(Clone, Copy, PartialEq)]
enum Trade {
    Lemma,
    Fold,
    Unfold,
}

impl Spec<'_> {
    pub fn ghost(&mut self, syntax: &syn::Expr, steps: &mut Steps) -> Result<()> {
        let (syntax, span) = (bare(syntax), syntax.span());
        self.start_step(form(syntax).is_none_or(|(name, _)| name != "assert"));
        self.label_with(syntax);
        match (syntax, form(syntax).as_ref().map(|(name, argument)| (name.as_str(), *argument))) {
            (syn::Expr::Block(block), _) => self.ghost_block(&block.block, steps),
            (syn::Expr::Macro(call), _) => self.ghost_macro(&call.mac, steps),
            (syn::Expr::If(choice), _) => {
                let names = self.names.len();
                let condition = self.condition(&choice.cond)?;
                self.fetch(span, steps);
                let outer = std::mem::take(&mut steps.block);
                self.ghost_block(&choice.then_branch, steps)?;
                self.names.truncate(names);
                let then = std::mem::take(&mut steps.block);
                choice.else_branch.iter().try_for_each(|(_, otherwise)| self.ghost(otherwise, steps))?;
                let otherwise = std::mem::replace(&mut steps.block, outer);
                self.push(StmtKind::If(condition, then, otherwise), span, steps);
                Ok(())
            }
            (_, Some(("assert", assertion))) => {
                self.assertion(assertion)?;
                let (assertion, message) = (self.finish(), "this assertion fails".into());
                self.push(StmtKind::Assert { assertion, code: cap_core::Code::Assertion, message }, span, steps);
                Ok(())
            }
            (_, Some(("visit", key))) => {
                let key = self.item(key, &mut Ty::Never)?;
                self.fetch(span, steps);
                self.push(StmtKind::Visit(key), span, steps);
                Ok(())
            }
            (_, Some((word @ ("fold" | "unfold"), instance))) => {
                let application = self.application(instance, |role| matches!(role, Role::Predicate { .. }))?;
                let application = application
                    .ok_or_else(|| Code::Assertion.at(instance.span(), format!("`{word}` takes a predicate")))?;
                if !self.unit.sees(&application.instance)? {
                    let message = format!(
                        "the definition of `{}` is not visible here\nhelp: use the contracts and lemmas of its module",
                        application.instance.function.name
                    );
                    return Err(Code::Hidden.at(instance.span(), message));
                }
                self.trade(application, if word == "fold" { Trade::Fold } else { Trade::Unfold }, steps)
            }
            _ => match (self.application(syntax, |role| role == Role::Lemma)?, syntax) {
                (Some(application), _) => self.trade(application, Trade::Lemma, steps),
                (None, syn::Expr::MethodCall(call)) => {
                    let action = self.ghost_step(call)?;
                    self.fetch(span, steps);
                    self.push(action, span, steps);
                    Ok(())
                }
                (None, _) => Err(Code::Malformed.at(
                    span,
                    format!(
                        "`{}` is no ghost step: expected an action, a lemma, `assert`, `fold`, `unfold`, `visit` or `if`",
                        text(syntax)
                    ),
                )),
            },
        }
    }

    /// `takes_values` says that the step computes with what it names, and does not prove something of it.
    fn start_step(&mut self, takes_values: bool) {
        (self.heap, self.usage) = (Default::default(), Usage::Body);
        (self.text.is_in_step, self.text.takes_snapshots) = (takes_values, takes_values);
    }

    pub(super) fn ghost_block(&mut self, block: &syn::Block, steps: &mut Steps) -> Result<()> {
        let names = self.names.len();
        for statement in &block.stmts {
            match statement {
                syn::Stmt::Expr(step, _) => self.ghost(step, steps)?,
                syn::Stmt::Macro(call) => self.ghost_macro(&call.mac, steps)?,
                syn::Stmt::Local(local) => {
                    self.start_step(true);
                    let first = self.names.len();
                    self.bind(local)?;
                    // The name keeps its value when the place that it was read from is given up.
                    for at in first..self.names.len() {
                        let term = self.names[at].1.clone();
                        if term.ty.adt().is_none() && !term.ty.is_opaque() {
                            self.names[at].1.at = At::Value(self.read(&term, local.span())?);
                        }
                    }
                    self.fetch(local.span(), steps);
                }
                syn::Stmt::Item(item) => return Err(Code::Malformed.at(item.span(), "an item is no ghost step")),
            }
        }
        self.names.truncate(names);
        Ok(())
    }

    fn ghost_macro(&mut self, call: &syn::Macro, steps: &mut Steps) -> Result<()> {
        match self.scope.module.annotation(&call.path).as_deref() {
            Some("ghost") => self.ghost(&crate::syntax::parse(call.tokens.clone(), call.span())?, steps),
            _ => {
                Err(Code::Malformed
                    .at(call.span(), "this macro is no ghost step; to prove something, write `assert(..)`"))
            }
        }
    }

    fn push(&mut self, kind: StmtKind, span: Span, steps: &mut Steps) {
        steps.block.push(Stmt { kind, span: self.unit.span(span) });
    }

    /// Reads into locals the cells that the terms of a step have named.
    pub(super) fn fetch(&mut self, span: Span, steps: &mut Steps) {
        steps.locals.append(&mut self.variables);
        let mut atoms = Vec::new();
        self.finish().each_atom(&mut |atom, label| atoms.push((atom.clone(), label.clone())));
        atoms.sort_by_key(|(atom, _)| (!matches!(atom, Atom::Cell { .. }), matches!(atom, Atom::Definition(_))));
        for (atom, label) in atoms {
            if matches!(atom, Atom::Definition(_)) {
                self.take_snapshots(span, steps);
            }
            let kind = match atom {
                Atom::Cell { address, value: Expr::Var(name), .. } => {
                    let (operation, what) = (Operation::Load(name), "what this step reads".into());
                    StmtKind::Access(Box::new(Access { address, operation, order: Order::Plain, through: ZERO, what }))
                }
                _ => {
                    let (assertion, message) =
                        (Assertion::Atom(atom, label), "the region of this step is not at hand".into());
                    StmtKind::Assert { assertion, code: cap_core::Code::Assertion, message }
                }
            };
            self.push(kind, span, steps);
        }
        self.take_snapshots(span, steps);
    }

    /// Reads into locals, at one instant, the ghost fields that a step has named.
    fn take_snapshots(&mut self, span: Span, steps: &mut Steps) {
        let (results, fields): (Vec<Var>, Vec<Expr>) = std::mem::take(&mut self.text.snapshots).into_iter().unzip();
        if results.is_empty() {
            return;
        }
        let (mut params, mut args, mut facts) = (Vec::new(), Vec::new(), Vec::new());
        for (result, mut field) in results.iter().zip(fields) {
            if let Expr::Field(read) = &mut field {
                let param = self.unit.variable("region", lang::Sort::Int);
                args.push(std::mem::replace(&mut read.id, Expr::var(&param.name)));
                params.push(param);
            }
            facts.push(Assertion::Atom(
                Atom::Pure(crate::formula::equal(&Expr::var(&result.name), &field)),
                self.label.clone(),
            ));
        }
        let name = self.unit.variable("snapshot", lang::Sort::Int).name;
        let names = results.iter().map(|result| result.name.clone()).collect();
        steps.locals.extend(results.iter().cloned());
        let (requires, ensures, title) = (Assertion::TRUE, Assertion::Star(facts), "reading a ghost field".into());
        self.unit.program.functions.push(Function {
            name: name.clone(),
            title,
            span: self.label.span,
            params,
            results,
            logical: Vec::new(),
            requires,
            ensures,
            step: None,
            strict: false,
            body: None,
        });
        let call = Call { function: name, args, results: names, through: Vec::new(), lend: None };
        self.push(StmtKind::Call(Box::new(call)), span, steps);
    }

    /// Gives one assertion for another, by a call of a function that has no code.
    fn trade(&mut self, application: Application, trade: Trade, steps: &mut Steps) -> Result<()> {
        let Application { instance, arguments, span } = application;
        self.fetch(span, steps);
        if trade == Trade::Lemma {
            let check = self.descent_of_lemma(&instance, &arguments, span)?;
            self.fetch(span, steps);
            check.into_iter().for_each(|check| self.push(check, span, steps));
        }
        let open: Vec<_> = arguments.iter().map(Option::is_none).collect();
        let mut spec = Spec::of_types(self.unit, span, "");
        let (params, terms) = spec.formals(&instance, &open)?;
        let side = |spec: &mut Spec, is_definition: bool| match is_definition {
            true => spec.define(&instance, &terms).map(drop),
            false => spec.instance(&instance, &terms, span),
        };
        let name = &instance.function.name;
        let (title, function) = match trade {
            Trade::Lemma => (format!("`{name}`"), spec.lemma_contract(&instance, params, &terms, false)?),
            _ => {
                spec.label.text = format!("`{name}(..)`");
                let sides = (
                    |spec: &mut Spec| side(spec, trade == Trade::Fold),
                    |spec: &mut Spec| side(spec, trade != Trade::Fold),
                );
                let title = format!("{} `{name}`", if trade == Trade::Fold { "folding" } else { "unfolding" });
                (title, spec.exchange(params, false, sides.0, sides.1)?)
            }
        };
        let name = self.unit.variable(name, lang::Sort::Int).name;
        self.unit.program.functions.push(Function { name: name.clone(), title, ..function });
        let passed = |term: Term| match term.at {
            At::Value(slots) => slots,
            At::Memory(address, _) => vec![address],
        };
        let args = arguments.into_iter().flatten().flat_map(passed).collect();
        let call = Call { function: name, args, results: Vec::new(), through: Vec::new(), lend: None };
        self.push(StmtKind::Call(Box::new(call)), span, steps);
        Ok(())
    }

    /// A function without a name or a body. Its precondition starts with what has been built so far.
    pub(super) fn exchange(
        &mut self,
        params: Vec<Var>,
        is_proved: bool,
        takes: impl FnOnce(&mut Self) -> Result<()>,
        gives: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Function> {
        let (borrowed, span, label) = (self.heap.clone(), self.label.span, self.label.clone());
        self.is_given = is_proved;
        takes(self)?;
        let (logical, requires) = (std::mem::take(&mut self.variables), self.finish());
        self.entry = Some(super::Entry {
            heap: std::mem::replace(&mut self.heap, borrowed),
            names: Vec::new(),
            given: self.text.given.clone(),
        });
        (self.is_given, self.label) = (!is_proved, label);
        gives(self)?;
        let (name, title, results, ensures) = (String::new(), String::new(), Vec::new(), self.finish());
        Ok(Function {
            name,
            title,
            span,
            params,
            results,
            logical,
            requires,
            ensures,
            step: None,
            strict: true,
            body: None,
        })
    }
}
