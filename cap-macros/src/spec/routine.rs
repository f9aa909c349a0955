//! What a thread runs, and the right to join it (Gotsman's `tid`).

use super::{At, Declaration, Spec, Unit};
use crate::error::{Code, Result, unsupported};
use crate::formula::{ZERO, equal, number};
use crate::syntax::Role;
use crate::types::Ty;
use cap_core::lang::{Assertion, Atom, Expr, Function, Label, Name, Sort, Var};
use proc_macro2::Span;
use syn::spanned::Spanned;

/// A function of the program that some thread may be running.
#[derive(Clone)]
pub struct Routine {
    pub name: Name,
    pub output: Ty,
    pub unwinds: bool,
    /// Its parameters, then its logical variables.
    inputs: Vec<Var>,
}

impl Declaration {
    pub fn routine(&self, unit: &mut Unit) -> Result<Routine> {
        if let Some(known) = unit.routines.iter().find(|known| known.name == self.name) {
            return Ok(known.clone());
        }
        if unit.starting.contains(&self.name) {
            return unsupported(self.span, "a contract that speaks of a thread which runs the same function");
        }
        if unit.program.functions.iter().all(|known| known.name != self.name) {
            unit.starting.push(self.name.clone());
            let function = self.contract(unit, false)?.function;
            unit.starting.pop();
            unit.program.functions.push(function);
        }
        let declared = unit.program.functions.iter().filter(|known| known.name == self.name);
        let inputs = declared.flat_map(|known| known.params.iter().chain(&known.logical)).cloned().collect();
        let routine = Routine { name: self.name.clone(), output: self.output.erased(), unwinds: self.unwinds, inputs };
        unit.routines.push(routine.clone());
        Ok(routine)
    }
}

impl Routine {
    /// A function that takes a handle and returns 1 only if its caller has the right to join it as a run of this.
    pub fn probe(&self, unit: &mut Unit, span: Span) -> Name {
        let name = format!("is running {}", self.name);
        if unit.program.functions.iter().all(|known| known.name != name) {
            let label = Label { span: unit.span(span), text: String::new() };
            let [handle, found, result] = ["handle", "found", "result"].map(|name| Var::new(name, Sort::Int));
            let found_is = |value: &Expr| equal(&Expr::var(&found.name), value);
            let fact = |fact| Assertion::Atom(Atom::Pure(fact), label.clone());
            let right = Atom::Thread {
                handle: Expr::var(&handle.name),
                function: self.name.clone(),
                args: super::values(&self.inputs),
            };
            let right = Assertion::Atom(right, label.clone());
            let requires = Assertion::Or(
                Box::new(Assertion::Star(vec![fact(found_is(&number(1))), right.clone()])),
                Box::new(fact(found_is(&ZERO))),
            );
            let kept = Assertion::If(found_is(&number(1)), Box::new(right), Box::new(Assertion::TRUE));
            let ensures = Assertion::Star(vec![fact(found_is(&Expr::var(&result.name))), kept]);
            let (params, results, logical) = (vec![handle], vec![result], [&self.inputs[..], &[found]].concat());
            let (name, title, span) = (name.clone(), "`join`".into(), label.span);
            unit.program.functions.push(Function {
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
            });
        }
        name
    }
}

impl Spec<'_> {
    /// Adds `running(handle, function(arguments))`, if this is that.
    pub(super) fn running(&mut self, syntax: &syn::Expr) -> Result<bool> {
        let syn::Expr::Call(call) = syntax else { return Ok(false) };
        if !matches!(&*call.func, syn::Expr::Path(path) if path.path.is_ident("running")) || call.args.len() != 2 {
            return Ok(false);
        }
        let (handle, span) = (self.term(&call.args[0])?, call.args[1].span());
        let handle = self.through_references(handle, span)?;
        let application = self.application(&call.args[1], |role| role == Role::Code)?;
        let application = application
            .ok_or_else(|| Code::Assertion.at(span, "`running` takes a handle, and the call that its thread makes"))?;
        let instance = &application.instance;
        let routine =
            Declaration::of(instance, crate::lower::may_unwind(&self.unit.generics, instance))?.routine(self.unit)?;
        if handle.ty.inside("JoinHandle").map(Ty::erased) != Some(routine.output.clone())
            || routine.output.borrows_cells()
        {
            let message =
                format!("the checker expected `JoinHandle<{}>` here, and found `{}`", routine.output, handle.ty);
            return Err(Code::Type.at(call.args[0].span(), message));
        }
        if self.hold != super::Hold::Exclusive && self.hold != super::Hold::Formed {
            // A shared handle cannot be joined, so there is nothing to lend.
            return Ok(true);
        }
        let mut args = Vec::new();
        for (term, input) in self.terms(&application)?.into_iter().zip(&instance.function.signature()?.inputs) {
            match (term.at, matches!(input, Ty::Ref(..))) {
                (At::Memory(address, _), true) => args.push(address),
                (At::Value(slots), false) => args.extend(slots),
                _ => return unsupported(span, "a reference to plain data among the arguments of a stored thread"),
            }
        }
        for logical in &routine.inputs[args.len().min(routine.inputs.len())..] {
            args.push(self.fresh("logical", logical.sort));
        }
        let handle = self.read(&handle, span)?.remove(0);
        self.atom(Atom::Thread { handle, function: routine.name, args });
        Ok(true)
    }
}
