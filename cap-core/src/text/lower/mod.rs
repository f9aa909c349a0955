//! Lowers the syntax tree to the core language: resolves names, binds free variables and infers sorts.

mod assertion;
mod expr;
mod function;
mod region;
mod scope;
mod sorts;
mod stmt;

use super::Malformed;
use super::syntax::{self, Binder, File, Ident, Kind};
use crate::lang::{Label, Name, Program, RegionForm, Span, Var};
use scope::{Binding, Implicit, Scope};
use sorts::{INT, Sorts, Type};
use std::collections::HashMap;

pub fn lower(file: &File, source: &str) -> Result<Program, Vec<Malformed>> {
    let placed = file.regions.iter().any(|region| matches!(region.form, RegionForm::Placed(_)));
    let mut lowerer = Lowerer {
        source,
        monoids: &file.monoids,
        regions: by_name(&file.regions, |region| &region.ident),
        predicates: by_name(&file.predicates, |predicate| &predicate.ident),
        functions: by_name(&file.functions, |function| &function.ident),
        identifier: if placed { INT } else { Type::Known(Kind::Region) },
        sorts: Sorts::default(),
        scope: Scope::default(),
        loops: Vec::new(),
        temporaries: Vec::new(),
        fresh: 0,
        errors: Vec::new(),
    };
    // Any later use may decide a variable's sort, so a first pass only gathers what is known of sorts.
    lowerer.program(file);
    lowerer.errors.clear();
    lowerer.fresh = 0;
    let program = lowerer.program(file);
    lowerer.errors.sort_by_key(|error| error.span);
    if lowerer.errors.is_empty() { Ok(program) } else { Err(lowerer.errors) }
}

/// The first declaration of each name. The engine reports the others.
fn by_name<T>(items: &[T], ident: impl Fn(&T) -> &Ident) -> HashMap<&str, &T> {
    items.iter().rev().map(|item| (ident(item).name.as_str(), item)).collect()
}

struct Lowerer<'a> {
    source: &'a str,
    monoids: &'a [syntax::Monoid],
    regions: HashMap<&'a str, &'a syntax::Region>,
    predicates: HashMap<&'a str, &'a syntax::Predicate>,
    functions: HashMap<&'a str, &'a syntax::Function>,
    /// The type of region identifiers. They are addresses only in a file that has a placed region.
    identifier: Type,
    sorts: Sorts,
    scope: Scope,
    /// The labels of the enclosing loops.
    loops: Vec<Name>,
    /// Locals that the current body needs but does not name.
    temporaries: Vec<Var>,
    fresh: u32,
    errors: Vec<Malformed>,
}

/// The type of a logical variable.
fn inferred(binder: &Binder) -> Type {
    binder.kind.map_or(Type::Of(binder.ident.span.start), Type::Known)
}

/// The type of a program variable or field.
fn stored(binder: &Binder) -> Type {
    binder.kind.map_or(INT, Type::Known)
}

impl Lowerer<'_> {
    fn program(&mut self, file: &File) -> Program {
        Program {
            monoids: file.monoids.iter().map(|monoid| self.scoped(|this| this.monoid(monoid))).collect(),
            regions: file.regions.iter().map(|region| self.scoped(|this| this.region(region))).collect(),
            predicates: file.predicates.iter().map(|predicate| self.scoped(|this| this.predicate(predicate))).collect(),
            functions: file.functions.iter().map(|function| self.scoped(|this| this.function(function))).collect(),
        }
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.errors.push(Malformed::new(span, message));
    }

    fn unknown(&mut self, what: &str, ident: &Ident) {
        self.error(ident.span, format!("no {what} is called `{}`", ident.name));
    }

    /// A name that no bare word can capture.
    fn fresh(&mut self, stem: &str) -> Name {
        self.fresh += 1;
        format!("{stem}#{}", self.fresh)
    }

    /// The text of a span, on one line.
    fn excerpt(&self, span: Span) -> String {
        const LONGEST: usize = 160;
        let text = &self.source[span.start as usize..span.end as usize];
        let cut = text.char_indices().nth(LONGEST).map_or(text.len(), |(position, _)| position);
        let words: Vec<_> = text[..cut].split_whitespace().chain((cut < text.len()).then_some("...")).collect();
        words.join(" ")
    }

    fn label(&self, span: Span) -> Label {
        Label { span, text: format!("`{}`", self.excerpt(span)) }
    }

    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.mark();
        let result = lower(self);
        self.scope.leave(mark);
        result
    }

    fn variable(&mut self, name: &str, of: Type) -> Var {
        Var { name: name.into(), sort: self.sorts.sort(of), shown: Some(name.into()) }
    }

    fn bind(&mut self, binder: &Binder, of: Type) -> Var {
        self.scope.bind(&binder.ident.name, Binding { of, annotated: binder.kind.is_some() });
        self.variable(&binder.ident.name, of)
    }

    fn bind_all(&mut self, binders: &[Binder], type_of: fn(&Binder) -> Type) -> Vec<Var> {
        binders.iter().map(|binder| self.bind(binder, type_of(binder))).collect()
    }

    /// Lowers a clause in which a name needs no declaration, and says which names it introduced.
    fn open<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Implicit) {
        self.scope.implicit = Some(Implicit::default());
        let result = lower(self);
        (result, self.scope.implicit.take().unwrap_or_default())
    }

    fn introduced(&mut self, implicit: &Implicit) -> Vec<Var> {
        let mut vars: Vec<_> = implicit.names.iter().map(|(name, of)| self.variable(name, *of)).collect();
        vars.extend(implicit.wildcards.iter().map(|(name, of)| Var::new(name, self.sorts.sort(*of))));
        vars
    }
}
