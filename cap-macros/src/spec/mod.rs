//! Translates annotations and types to core assertions.

mod action;
mod application;
mod assertion;
mod clauses;
mod collection;
mod contract;
mod contribution;
mod definition;
mod elements;
mod family;
mod fraction;
mod ghost;
mod guard;
mod locks;
mod owned;
mod promises;
mod region;
mod routine;
mod term;
mod theory;

pub use assertion::{form, only_expression};
pub use contract::Declaration;
pub use elements::{first_cell, followed};
pub use ghost::Steps;
pub use owned::{Hold, equality, readable, standalone};
pub use promises::ORDERS;
pub use region::no_wrap;
pub use routine::Routine;

use crate::error::Result;
use crate::formula::TRUE;
use crate::types::{Generics, Instance, Scope, Substitution, Ty};
use cap_core::lang::{self, Assertion, Atom, Expr, Label, Name, Program, Sort, Time, Var};
use proc_macro2::Span;

/// The core program of one proof, while it is being built.
#[derive(Default)]
pub struct Unit {
    pub program: Program,
    /// What is known of the type parameters of the function that is proved.
    pub generics: Generics,
    /// A core span is an index into this.
    pub spans: Vec<Span>,
    /// What the clauses of each annotated type hold.
    pub handed: Vec<(Ty, Handed)>,
    /// The module of what is proved, which decides what definitions are in sight.
    pub viewer: Option<&'static crate::world::Module>,
    /// The functions that threads are known to run, and those whose contracts are being read for that.
    pub routines: Vec<Routine>,
    starting: Vec<Name>,
    /// Present in a scratch unit, which only follows definitions.
    survey: Option<definition::Survey>,
    surveys: Vec<(Instance, std::rc::Rc<definition::Survey>)>,
    /// The predicates that are declared as resources, by name.
    applied: Vec<(Name, Instance)>,
    expansions: usize,
    proving: Option<theory::Proving>,
    /// The region types whose declarations are started.
    regions: Vec<Name>,
    /// The type of each of the program's monoids.
    monoids: Vec<Ty>,
    /// The lengths of the rings of cells that assertions have spoken of.
    rings: Vec<Expr>,
    names: usize,
}

/// Something that goes from thread to thread with a value, or through a region.
#[derive(Clone)]
pub enum Handed {
    Owned(Ty),
    Read(Ty),
    /// By the guard of this name.
    Lent(String, Ty),
    /// Of a region of this type.
    Guard(Ty, String),
}

/// A value or place that an assertion speaks of.
#[derive(Clone, PartialEq)]
pub struct Term {
    pub ty: Ty,
    pub at: At,
}

#[derive(Clone, PartialEq)]
pub enum At {
    Value(Vec<Expr>),
    Memory(Expr, Reach),
}

/// How a place is reached.
#[derive(Clone, PartialEq)]
pub enum Reach {
    Exclusive,
    Shared,
    /// Through a raw pointer, so that no type says who may use it.
    Raw,
    /// In an `UnsafeCell`, with the region that the cell is a field of.
    Cell(Option<Expr>),
}

/// The cells that an assertion has named so far.
#[derive(Clone, Default)]
struct Heap {
    /// The variable for the content of each address.
    contents: Vec<(Expr, Expr)>,
    /// The addresses that have an atom in the current branch.
    held: Vec<Expr>,
    /// The regions that have an atom in the current branch.
    known: Vec<Expr>,
    views: Vec<contribution::View>,
}

/// Where an assertion is used, which decides what reading a place means.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Contract,
    /// In a type's or region's invariant, which must own what it reads.
    Stored,
    /// In a body, where every region counts as shared.
    Body,
    /// As `Body`, and the assertion takes the exclusive cells that it reads.
    Loop,
    /// It may name no cell but those that are already named.
    Closed,
}

/// Builds one assertion.
pub struct Spec<'a> {
    unit: &'a mut Unit,
    scope: Scope,
    types: Substitution,
    pub names: Vec<(String, Term)>,
    /// The struct whose fields and guards go by their bare names.
    this: Option<Term>,
    /// In a region's own clauses: its identifier, and the value of each field of its state.
    inside: Option<(Expr, Vec<(String, Expr)>)>,
    heap: Heap,
    /// The cells and names on entry, for `old`.
    entry: Option<Entry>,
    time: Time,
    usage: Usage,
    hold: Hold,
    /// Whether the assertion is only ever assumed, so that it should state the ranges of its integers.
    is_given: bool,
    /// Whether what shared and mutable references point to is left out.
    skips: (bool, bool),
    /// The types that are being unfolded.
    unfolding: Vec<Ty>,
    /// Pointers that are known to point to a region's cell, with that cell.
    ties: Vec<(Expr, Term)>,
    /// The indices that are taken to be the followed one here.
    followed: Vec<Expr>,
    label: Label,
    /// The end of each label, such as " in the invariant of `Guard`".
    context: String,
    variables: Vec<Var>,
    parts: Vec<Assertion>,
    /// The views that the assertion holds in every case, wherever it names them.
    claimed: Vec<Assertion>,
    /// In an action, the contributions that it needs a view of.
    viewed: Option<Vec<String>>,
    text: Text,
}

/// Where in the text of functions an assertion is being read.
#[derive(Default)]
struct Text {
    /// The contract's `#[given]` variables.
    given: Vec<(String, Term)>,
    /// The definitions that are being expanded, innermost last.
    defining: Vec<Instance>,
    /// Whether a function's parameters are in scope, in place of a struct's fields.
    is_in_function: bool,
    /// Whether this is inside `borrowed(..)`.
    is_lending: bool,
    /// Whether this gives values to a ghost step, or describes an atomic one.
    is_in_step: bool,
    takes_snapshots: bool,
    /// The type that the empty collection at the start of a chain of methods should have.
    expected: Option<Ty>,
    /// The ghost fields that a ghost step reads, each with the variable for its value.
    snapshots: Vec<(Var, Expr)>,
    /// Whether only cells that are already held may be read.
    is_framed: bool,
    /// While a definition is checked: each application that is not expanded, with its arguments.
    recursive_calls: Option<Vec<(Expr, Vec<Term>)>>,
}

/// What a function's precondition named.
#[derive(Clone)]
pub struct Entry {
    pub given: Vec<(String, Term)>,
    heap: Heap,
    names: Vec<(String, Term)>,
}

impl Unit {
    pub fn span(&mut self, span: Span) -> lang::Span {
        if self.spans.last().is_none_or(|last| last.byte_range() != span.byte_range() || last.join(span).is_none()) {
            self.spans.push(span);
        }
        let index = self.spans.len() as u32 - 1;
        lang::Span { start: index, end: index }
    }

    pub fn variable(&mut self, hint: &str, sort: Sort) -> Var {
        self.names += 1;
        let hint: String = hint.chars().filter(|letter| letter.is_ascii_alphabetic()).collect();
        Var::new(format!("{}_{}", if hint.is_empty() { "v" } else { &hint }, self.names), sort)
    }

    /// One variable for each slot of a type. Counterexamples show its integers and truth values if it has a name.
    pub fn variables(&mut self, shown: Option<&str>, ty: &Ty) -> Result<Vec<Var>> {
        let mut variables: Vec<_> =
            ty.slots()?.iter().map(|slot| self.variable(shown.unwrap_or(""), slot.sort())).collect();
        if let Some(name) = shown {
            show(name, ty, &mut variables)?;
        }
        Ok(variables)
    }
}

fn show(name: &str, ty: &Ty, variables: &mut [Var]) -> Result<()> {
    if let Ty::Bool | Ty::Int(_) = ty {
        variables[0].shown = Some(name.into());
    } else if !ty.is_enum() && ty.adt().is_none_or(|adt| !adt.module.is_model()) {
        for member in ty.members()? {
            show(&format!("{name}.{}", member.name), &member.ty, &mut variables[member.offset..][..member.size])?;
        }
    }
    Ok(())
}

pub fn values(variables: &[Var]) -> Vec<Expr> {
    variables.iter().map(|variable| Expr::var(&variable.name)).collect()
}

impl Term {
    pub fn value(ty: Ty, slots: Vec<Expr>) -> Term {
        Term { ty, at: At::Value(slots) }
    }
}

impl<'a> Spec<'a> {
    pub fn new(unit: &'a mut Unit, scope: Scope, types: Substitution, usage: Usage, span: Span) -> Self {
        let label = Label { span: unit.span(span), text: String::new() };
        let (names, this, inside, heap, entry, is_given, skips, unfolding, context, variables, parts) =
            Default::default();
        let (time, hold) = (Time::Now, Hold::Exclusive);
        Spec {
            unit,
            scope,
            types,
            names,
            this,
            inside,
            heap,
            entry,
            time,
            usage,
            hold,
            is_given,
            skips,
            unfolding,
            ties: Vec::new(),
            followed: Vec::new(),
            label,
            context,
            variables,
            parts,
            claimed: Vec::new(),
            viewed: None,
            text: Text::default(),
        }
    }

    /// For assertions that follow from types alone.
    pub fn of_types(unit: &'a mut Unit, span: Span, what: &str) -> Self {
        let scope = Scope::new(crate::world::model_crate().root(), Generics::default(), None);
        let mut spec = Spec::new(unit, scope, Vec::new(), Usage::Contract, span);
        spec.label.text = what.into();
        spec
    }

    pub fn since(mut self, entry: Option<Entry>) -> Self {
        self.entry = entry;
        self
    }

    /// The assertion, for some values of its variables.
    pub fn finish(&mut self) -> Assertion {
        self.parts.append(&mut self.claimed);
        let (variables, body) = (std::mem::take(&mut self.variables), Assertion::Star(std::mem::take(&mut self.parts)));
        if variables.is_empty() { body } else { Assertion::Exists(variables, Box::new(body)) }
    }

    fn atom(&mut self, atom: Atom) {
        if atom != Atom::Pure(TRUE) {
            self.parts.push(Assertion::Atom(atom, self.label.clone()));
        }
    }

    fn hand(&mut self, handed: Handed) {
        self.unit.handed.extend(self.this.as_ref().map(|this| (this.ty.clone(), handed)));
    }

    fn fresh(&mut self, hint: &str, sort: Sort) -> Expr {
        let variable = self.unit.variable(hint, sort);
        let value = Expr::var(&variable.name);
        self.variables.push(variable);
        value
    }

    /// What a step adds, apart from the rest.
    fn apart(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<Assertion> {
        let outer = std::mem::take(&mut self.parts);
        let outcome = step(self);
        let inner = std::mem::replace(&mut self.parts, outer);
        outcome.map(|()| Assertion::Star(inner))
    }

    /// As `apart`, for a step that holds only in some cases.
    fn branch(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<Assertion> {
        let (held, known, names) = (self.heap.held.len(), self.heap.known.len(), self.names.len());
        let inner = self.apart(step);
        self.heap.held.truncate(held);
        self.heap.known.truncate(known);
        self.names.truncate(names);
        inner
    }

    fn either(&mut self, condition: Expr, then: Assertion, otherwise: Assertion) {
        match condition {
            _ if then == Assertion::TRUE && otherwise == Assertion::TRUE => {}
            Expr::Bool(truth) => self.parts.push(if truth { then } else { otherwise }),
            _ => self.parts.push(Assertion::If(condition, Box::new(then), Box::new(otherwise))),
        }
    }

    fn when(&mut self, condition: Expr, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if condition == TRUE {
            return step(self);
        }
        let then = self.branch(step)?;
        self.either(condition, then, Assertion::TRUE);
        Ok(())
    }

    fn ty(&self, written: &syn::Type) -> Result<Ty> {
        Ok(self.scope.ty(written)?.substitute(&self.types))
    }
}

/// The label of an atom that owns something, if there is one.
pub fn first_resource(assertion: &Assertion) -> Option<Label> {
    let mut found = None;
    assertion.each_atom(&mut |atom, label| {
        if !matches!(
            atom,
            Atom::Pure(_)
                | Atom::Definition(_)
                | Atom::Region { .. }
                | Atom::Cell { ownership: lang::Ownership::Content, .. }
        ) {
            found.get_or_insert_with(|| label.clone());
        }
    });
    found
}
