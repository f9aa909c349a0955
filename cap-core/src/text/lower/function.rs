//! Lowers functions and predicates, and decides what each of their free variables is.

use super::assertion::exists;
use super::scope::Binding;
use super::sorts::{BOOL, INT};
use super::{Lowerer, inferred, stored};
use crate::lang::{Body, Function, Predicate};
use crate::text::syntax::{self, Ident};
use std::collections::HashSet;

impl<'a> Lowerer<'a> {
    pub(super) fn function_named(&mut self, ident: &Ident) -> Option<&'a syntax::Function> {
        let function = self.functions.get(ident.name.as_str()).copied();
        if function.is_none() {
            self.unknown("function", ident);
        }
        function
    }

    pub(super) fn predicate(&mut self, predicate: &syntax::Predicate) -> Predicate {
        Predicate {
            name: predicate.ident.name.clone(),
            span: predicate.ident.span,
            params: self.bind_all(&predicate.params, inferred),
            body: predicate.body.as_ref().map(|body| self.closed([body])),
            is_weak: predicate.is_weak,
        }
    }

    pub(super) fn function(&mut self, function: &syntax::Function) -> Function {
        let mut logical = self.bind_all(&function.logical, inferred);
        let params = self.bind_all(&function.params, stored);
        let (requires, mut implicit) = self.open(|this| this.clauses(&function.requires));
        for (name, of) in std::mem::take(&mut implicit.names) {
            self.scope.bind(&name, Binding { of, annotated: false });
            logical.push(self.variable(&name, of));
        }
        let requires = exists(self.introduced(&implicit), requires);
        let (results, ensures, step) = self.scoped(|this| {
            let results = this.bind_all(&function.results, stored);
            let ensures = this.closed(&function.ensures);
            (results, ensures, function.step.as_ref().map(|step| (this.expr(step, BOOL), this.label(step.span))))
        });
        Function {
            name: function.ident.name.clone(),
            title: format!("`{}`", function.ident.name),
            span: function.ident.span,
            params,
            results,
            logical,
            requires,
            ensures,
            step,
            strict: function.strict,
            body: function.body.as_ref().map(|body| self.body(function, body)),
        }
    }

    fn body(&mut self, function: &syntax::Function, body: &syntax::Body) -> Body {
        let mut locals = self.bind_all(&body.declared, stored);
        // Code cannot read a variable that only `requires` introduces: that name is an unset local there.
        let declared = function.params.iter().chain(&function.logical).chain(&body.declared);
        let mut known: HashSet<_> = declared.map(|binder| &binder.ident.name).collect();
        for ident in body.mentioned.iter().filter(|ident| known.insert(&ident.name)) {
            self.scope.bind(&ident.name, Binding { of: INT, annotated: false });
            locals.push(self.variable(&ident.name, INT));
        }
        let block = self.block(&body.block);
        locals.append(&mut self.temporaries);
        Body { locals, block, end: body.end }
    }
}
