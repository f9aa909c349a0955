//! Infers the types of a body, and makes the typed tree. Witnesses have rustc confirm the result.

mod call;
mod coerce;
mod control;
mod expr;
mod macros;
mod operator;
mod outside;
mod path;
mod pattern;
mod proof;
mod sequence;
mod tree;
mod unify;
mod viewed;

pub use macros::matches_arguments;
pub use path::{constant_expression, constant_path, variant_path};
pub use proof::{Callee, ProofCall};
pub use tree::*;

use crate::error::{Code, Result};
use crate::types::{Generics, Scope, Ty};
use crate::world::{Constant, Function};
use proc_macro2::Span;
use syn::spanned::Spanned;
use unify::Table;

const MOST_DEPTH: usize = 400;

struct Inference {
    scope: Scope,
    generics: Generics,
    table: Table,
    locals: Vec<Local>,
    visible: Vec<(String, usize)>,
    /// What `break` and `return` can leave, innermost last.
    targets: Vec<Target>,
    labels: usize,
    /// The inputs and output of each closure, by its label.
    closures: Vec<(Label, Vec<Ty>, Ty)>,
    guesses: Vec<(Span, Guess)>,
    /// The result of each call whose signature is not known.
    outside: Vec<(Ty, Span)>,
    /// Whether the code that was last seen never finishes.
    diverges: bool,
    /// Whether rustc runs this code, so that a panic in it fails the build.
    is_constant: bool,
    /// Whether unsafe operations need no further keyword here.
    is_unsafe: bool,
    /// The trait whose `impl` this code is in. Its methods can be called there.
    implemented: Option<&'static crate::world::Trait>,
    depth: usize,
}

struct Target {
    label: Label,
    name: Option<String>,
    kind: TargetKind,
    ty: Ty,
    is_left: bool,
}

#[derive(PartialEq)]
enum TargetKind {
    Function,
    Loop,
    Block,
}

impl Function {
    pub fn typed(&'static self) -> Result<&'static Body> {
        let infer = || {
            let signature = self.signature()?;
            let block =
                self.body.ok_or_else(|| Code::Misplaced.at(self.syntax.ident.span(), "this function has no body"))?;
            let mut inference = Inference::new(self.scope(self.inner)?.of_code());
            inference.is_unsafe = self.syntax.unsafety.is_some();
            if let crate::world::Owner::Impl(block) = self.owner {
                inference.implemented = block.implemented();
            }
            let mut params = Vec::new();
            for (input, ty) in self.syntax.inputs.iter().zip(&signature.inputs) {
                params.push(match input {
                    syn::FnArg::Typed(typed) => inference.pattern(&typed.pat, ty)?,
                    syn::FnArg::Receiver(receiver) => {
                        let varies = receiver.reference.is_none() && receiver.mutability.is_some();
                        inference.binding("self".into(), ty, varies, receiver.self_token.span)
                    }
                });
            }
            let label = inference.enter(TargetKind::Function, None, signature.output.clone());
            let value = inference.block(block, Some(&signature.output), true)?;
            let value = inference.coerce(value, &signature.output)?;
            inference.require_outside_types()?;
            Ok(inference.finish(Closure { params, label, value, first_local: 0, moves: false, contract: None }))
        };
        self.typed.get_or_init(infer).as_ref().map_err(Clone::clone)
    }
}

impl Constant {
    pub fn scope(&self) -> Result<Scope> {
        let mut scope = Scope::of_owner(self.module, self.owner)?;
        scope.elided = Some(String::new());
        Ok(scope)
    }

    pub fn typed(&'static self) -> Result<&'static Body> {
        let infer = || {
            let mut inference = Inference::new(self.scope()?.of_code());
            inference.is_constant = true;
            let ty = inference.written(self.ty)?;
            let label = inference.enter(TargetKind::Function, None, ty.clone());
            let value = inference.coerced(self.value, &ty)?;
            Ok(inference.finish(Closure {
                params: Vec::new(),
                label,
                value,
                first_local: 0,
                moves: false,
                contract: None,
            }))
        };
        self.typed.get_or_init(infer).as_ref().map_err(Clone::clone)
    }
}

impl Inference {
    fn new(scope: Scope) -> Self {
        let generics = scope.generics.borrow().clone();
        let (table, locals, visible, targets, closures, guesses) = Default::default();
        Inference {
            scope,
            generics,
            table,
            locals,
            visible,
            targets,
            labels: 0,
            closures,
            guesses,
            outside: Vec::new(),
            diverges: false,
            is_constant: false,
            is_unsafe: false,
            implemented: None,
            depth: 0,
        }
    }

    fn finish(self, function: Closure) -> Body {
        Body { locals: self.locals, function, solution: self.table.solution(), guesses: self.guesses }
    }

    fn enter(&mut self, kind: TargetKind, name: Option<&syn::Label>, ty: Ty) -> Label {
        self.labels += 1;
        self.targets.push(Target {
            label: self.labels,
            name: name.map(|label| label.name.to_string()),
            kind,
            ty,
            is_left: false,
        });
        self.labels
    }

    fn local(&mut self, name: Option<String>, ty: Ty, varies: bool) -> usize {
        self.visible.extend(name.clone().map(|name| (name, self.locals.len())));
        self.locals.push(Local { name, ty, varies });
        self.locals.len() - 1
    }

    fn written(&mut self, ty: &syn::Type) -> Result<Ty> {
        Ok(self.table.fill(&self.scope.ty(ty)?))
    }

    /// Runs a step whose names go out of scope after it.
    fn scoped<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let visible = self.visible.len();
        let result = step(self);
        self.visible.truncate(visible);
        result
    }

    /// Runs a step on code that the checker wrote, which rustc will not see.
    fn unwitnessed<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let guesses = self.guesses.len();
        let result = step(self);
        self.guesses.truncate(guesses);
        result
    }

    fn equate(&mut self, found: &Ty, wanted: &Ty, span: Span) -> Result<()> {
        if self.table.unify(found, wanted) {
            return Ok(());
        }
        let (found, wanted) = (self.table.resolve(found), self.table.resolve(wanted));
        Err(Code::Type.at(span, format!("the checker expected `{wanted}` here, and found `{found}`")))
    }

    /// The type, which must be known by now.
    fn known(&self, ty: &Ty, span: Span) -> Result<Ty> {
        match self.table.resolve(ty) {
            Ty::Unknown(variable) if !self.table.is_integer(variable) => {
                Err(Code::Type.at(span, "the checker cannot infer this type; write it out"))
            }
            ty => Ok(ty),
        }
    }

    /// Infers an expression. The expected type is a hint, to which branches are coerced.
    fn expr(&mut self, syntax: &syn::Expr, expected: Option<&Ty>) -> Result<Expr> {
        if self.depth > MOST_DEPTH {
            return Err(Code::TooLarge.at(syntax.span(), format!("an expression may nest {MOST_DEPTH} deep")));
        }
        self.depth += 1;
        let expr = self.any_expr(syntax, expected);
        self.depth -= 1;
        let expr = expr?;
        self.diverges |= self.table.resolve(&expr.ty) == Ty::Never;
        Ok(expr)
    }

    fn coerced(&mut self, syntax: &syn::Expr, wanted: &Ty) -> Result<Expr> {
        let expr = self.expr(syntax, Some(wanted))?;
        self.coerce(expr, wanted)
    }

    fn place(&mut self, syntax: &syn::Expr) -> Result<Expr> {
        let expr = self.expr(syntax, None)?;
        Ok(self.placed(expr))
    }

    /// The expression as a place, which may be a new temporary.
    fn placed(&mut self, expr: Expr) -> Expr {
        if expr.is_place() {
            return expr;
        }
        let (ty, span) = (expr.ty.clone(), expr.span);
        let local = self.local(None, ty.clone(), false);
        Expr { kind: Kind::Temporary { local, value: Box::new(expr), extended: false }, ty, span }
    }
}

fn unit(span: Span) -> Expr {
    Expr { kind: Kind::Build(0, Vec::new()), ty: Ty::UNIT, span }
}
