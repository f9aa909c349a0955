//! The typed tree: a body with its names resolved, and with every borrow, dereference and temporary written out.

use crate::types::{Instance, Substitution, Ty};
use crate::world::{Constant, Module};
use proc_macro2::Span;

pub type Label = usize;

/// The type of the callee in a call of a function whose signature is not known.
pub const UNSEEN: &str = "an unknown function";

pub struct Body {
    pub locals: Vec<Local>,
    pub function: Closure,
    /// The type that each variable of inference came to.
    pub solution: Vec<Ty>,
    pub guesses: Vec<(Span, Guess)>,
}

/// Something that inference decided, for rustc to confirm.
pub enum Guess {
    Expression(Ty),
    Binding(Ty),
    /// The type of a struct, and the name and type of a field of it.
    Field(Ty, String, Ty),
    Function(&'static crate::world::Function),
    Variant(Ty, usize),
    Constant(&'static Constant),
}

pub struct Local {
    /// `None` for a temporary.
    pub name: Option<String>,
    pub ty: Ty,
    /// Whether it may be assigned after its declaration.
    pub varies: bool,
}

/// A function, constant or closure. `return` leaves its label.
pub struct Closure {
    pub params: Vec<Pattern>,
    pub label: Label,
    pub value: Expr,
    /// The locals below this number are declared outside it.
    pub first_local: usize,
    pub moves: bool,
    /// What the closure of a thread requires and ensures.
    pub contract: Option<&'static crate::syntax::Annotations>,
}

pub struct Expr {
    pub kind: Kind,
    pub ty: Ty,
    pub span: Span,
}

pub enum Kind {
    /// An integer or truth value.
    Literal(i128),
    /// Some value of the type, such as a string.
    Arbitrary,
    Constant(&'static Constant, Substitution),
    /// The value of a const parameter.
    Parameter(Ty),
    Local(usize),
    Static(&'static Module, &'static syn::ItemStatic),
    /// A value that is put in a nameless local. If it is extended, it lives to the end of the block.
    Temporary {
        local: usize,
        value: Box<Expr>,
        extended: bool,
    },
    Field(Box<Expr>, usize),
    /// One of a region's array of atomics: the first, how many there are, and the index.
    Element(Box<Expr>, usize, Box<Expr>),
    Deref(Box<Expr>),
    /// A reference or raw pointer to a place, as its type says.
    Borrow(Box<Expr>),
    /// A tuple, struct or variant, with its fields in the order of evaluation.
    Build(usize, Vec<(usize, Expr)>),
    Unary(syn::UnOp, Box<Expr>),
    Binary(syn::BinOp, Box<Expr>, Box<Expr>),
    /// Compares two places of a type that is not a scalar.
    Equal(Box<Expr>, Box<Expr>),
    Cast(Box<Expr>),
    Assign(Option<syn::BinOp>, Box<Expr>, Box<Expr>),
    Call(Instance, Vec<Expr>),
    /// Calls a place that holds a closure, with the types that it takes and gives.
    CallValue(Box<Expr>, Vec<Expr>, Vec<Ty>, Ty),
    Closure(Box<Closure>),
    Block(Vec<Stmt>, Option<Box<Expr>>),
    Labelled(Label, Box<Expr>),
    Atomic(Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A condition that matches a place.
    Let(Box<Pattern>, Box<Expr>),
    Match(Box<Expr>, Vec<Arm>),
    Loop(Box<Loop>),
    Break(Label, Box<Expr>),
    Continue(Label),
    Panic,
    Ghost(Box<Annotation>),
}

pub enum Stmt {
    /// A pattern, the place that it matches, and what to do if it does not.
    Let(Pattern, Option<Expr>, Option<Box<Expr>>),
    Expr(Expr),
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub value: Expr,
}

pub struct Loop {
    pub label: Label,
    pub head: Head,
    pub body: Expr,
    pub invariants: Vec<Annotation>,
}

pub enum Head {
    Always,
    While(Expr),
    Range { pattern: Pattern, start: Expr, end: Box<Expr>, inclusive: bool, reversed: bool },
}

/// An assertion or ghost step in a body, with the locals that it can name.
pub struct Annotation {
    pub syntax: syn::Expr,
    pub visible: Vec<(String, usize)>,
}

pub struct Pattern {
    pub kind: PatternKind,
    pub ty: Ty,
    pub span: Span,
}

pub enum PatternKind {
    Any,
    /// One that may match or not.
    Unknown,
    /// Binds a local, to the value or to a reference, and matches another pattern.
    Bind {
        local: usize,
        borrows: bool,
        inner: Box<Pattern>,
    },
    Deref(Box<Pattern>),
    Variant(usize, Vec<(usize, Pattern)>),
    /// Comparisons of the value with constants, which must all hold.
    Compare(Vec<(syn::BinOp, Expr)>),
    Or(Vec<Pattern>),
}

impl Body {
    pub fn resolve(&self, ty: &Ty) -> Ty {
        match ty {
            Ty::Unknown(variable) => self.solution[*variable].clone(),
            _ => ty.map(&mut |part| self.resolve(part)).normalized(),
        }
    }
}

impl Pattern {
    pub fn children(&self) -> Vec<&Pattern> {
        match &self.kind {
            PatternKind::Any | PatternKind::Unknown | PatternKind::Compare(_) => Vec::new(),
            PatternKind::Bind { inner, .. } | PatternKind::Deref(inner) => vec![inner],
            PatternKind::Variant(_, fields) => fields.iter().map(|(_, field)| field).collect(),
            PatternKind::Or(cases) => cases.iter().collect(),
        }
    }

    /// Each local that it binds, and whether that borrows from the matched place.
    pub fn bindings(&self) -> Vec<(usize, bool)> {
        let own = if let PatternKind::Bind { local, borrows, .. } = self.kind { Some((local, borrows)) } else { None };
        own.into_iter().chain(self.children().into_iter().flat_map(Pattern::bindings)).collect()
    }
}

impl Expr {
    pub fn is_place(&self) -> bool {
        matches!(
            self.kind,
            Kind::Local(_)
                | Kind::Static(..)
                | Kind::Temporary { .. }
                | Kind::Field(..)
                | Kind::Element(..)
                | Kind::Deref(_)
        )
    }

    pub fn children(&self) -> Vec<&Expr> {
        use Kind::*;
        match &self.kind {
            Literal(_) | Parameter(_) | Arbitrary | Constant(..) | Local(_) | Static(..) | Continue(_) | Panic
            | Ghost(_) => Vec::new(),
            Temporary { value: one, .. } | Field(one, _) | Deref(one) | Borrow(one) | Unary(_, one) | Cast(one) => {
                vec![one]
            }
            Labelled(_, one) | Atomic(one) | Let(_, one) | Break(_, one) => vec![one],
            Binary(_, left, right) | Element(left, _, right) | Equal(left, right) | Assign(_, left, right) => {
                vec![left, right]
            }
            Build(_, fields) => fields.iter().map(|(_, field)| field).collect(),
            Call(_, arguments) => arguments.iter().collect(),
            CallValue(callee, arguments, ..) => std::iter::once(&**callee).chain(arguments).collect(),
            Closure(closure) => vec![&closure.value],
            If(condition, then, otherwise) => vec![condition, then, otherwise],
            Match(place, arms) => std::iter::once(&**place)
                .chain(arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.value])))
                .collect(),
            Block(statements, tail) => {
                let parts = statements.iter().flat_map(|statement| match statement {
                    Stmt::Let(_, place, otherwise) => [place.as_ref(), otherwise.as_deref()],
                    Stmt::Expr(expr) => [Some(expr), None],
                });
                parts.flatten().chain(tail.as_deref()).collect()
            }
            Loop(repeated) => match &repeated.head {
                Head::Always => vec![&repeated.body],
                Head::While(condition) => vec![condition, &repeated.body],
                Head::Range { start, end, .. } => vec![start, end, &repeated.body],
            },
        }
    }

    /// Whether the test holds of this expression or of one inside it.
    pub fn any(&self, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }
}
