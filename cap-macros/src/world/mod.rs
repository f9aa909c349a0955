//! The program as its source files tell it: crates, modules and items.
//!
//! An attribute sees only its own tokens, so everything else is read from the files that rustc was given. What
//! is found there is a guess until a witness confirms it. Items live for the whole compilation.

mod configure;
mod invocation;
mod load;
pub mod model;
mod pieces;
mod resolve;

pub use configure::{configure, holds};
pub use invocation::invocation;
pub use load::{graft, is_in_file, is_local, loaded_crates, local_crate, position, surroundings};
pub use model::model_crate;
pub use resolve::Namespace;

use crate::error::Result;
use crate::types::{Header, Signature, Variant};
use proc_macro2::Span;
use std::cell::{OnceCell, RefCell};

pub fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// An identifier without its `r#`.
pub fn name_of(ident: &syn::Ident) -> String {
    syn::ext::IdentExt::unraw(ident).to_string()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CrateKind {
    Local,
    Dependency,
    /// The checker's own account of `core`, `alloc` and `std`.
    Model,
}

pub struct Crate {
    pub name: String,
    pub kind: CrateKind,
    pub modules: RefCell<Vec<&'static Module>>,
    pub impls: RefCell<Vec<&'static Impl>>,
    pub traits: RefCell<Vec<&'static Trait>>,
    pub functions: RefCell<Vec<&'static Function>>,
    pub adts: RefCell<Vec<&'static Adt>>,
}

/// A module, or the items inside a function body.
pub struct Module {
    pub krate: &'static Crate,
    pub parent: Option<&'static Module>,
    /// `None` for a function body, which also sees the names of its parent.
    pub name: Option<String>,
    pub attributes: &'static [syn::Attribute],
    pub items: Vec<&'static syn::Item>,
    /// Covers all of its text.
    pub extent: Span,
    bindings: RefCell<Vec<Binding>>,
}

#[derive(Clone)]
struct Binding {
    /// `*` for a glob.
    name: String,
    visibility: &'static syn::Visibility,
    target: Target,
}

#[derive(Clone)]
enum Target {
    Item(Definition),
    /// A path, which starts with an empty segment if it is absolute.
    Import(Vec<String>),
}

/// What a name stands for.
#[derive(Clone)]
pub enum Definition {
    Module(&'static Module),
    Adt(&'static Adt),
    Variant(&'static Adt, usize),
    Function(&'static Function),
    Constant(&'static Constant),
    Static(&'static Module, &'static syn::ItemStatic),
    Trait(&'static Trait),
    Alias(&'static Module, &'static syn::ItemType),
    /// A macro, or something whose source is not at hand, by its path.
    Foreign(String),
}

/// A struct or an enum.
pub struct Adt {
    pub module: &'static Module,
    pub name: String,
    pub ident: &'static syn::Ident,
    pub visibility: &'static syn::Visibility,
    pub attributes: &'static [syn::Attribute],
    pub generics: &'static syn::Generics,
    pub item: &'static syn::Item,
    pub variants: OnceCell<Result<Vec<Variant>>>,
    pub annotations: OnceCell<Result<crate::syntax::TypeAnnotations>>,
}

pub struct Impl {
    pub module: &'static Module,
    pub item: &'static syn::ItemImpl,
    pub functions: RefCell<Vec<&'static Function>>,
    pub constants: RefCell<Vec<&'static Constant>>,
    pub header: OnceCell<Result<Header>>,
}

pub struct Trait {
    pub module: &'static Module,
    pub name: String,
    pub item: &'static syn::ItemTrait,
    pub functions: RefCell<Vec<&'static Function>>,
    /// One without a default has an empty value.
    pub constants: RefCell<Vec<&'static Constant>>,
}

#[derive(Clone, Copy)]
pub enum Owner {
    Free,
    Impl(&'static Impl),
    Trait(&'static Trait),
}

pub struct Function {
    pub module: &'static Module,
    /// Where the names of its body are looked up.
    pub inner: &'static Module,
    pub owner: Owner,
    pub name: String,
    pub attributes: &'static [syn::Attribute],
    pub visibility: &'static syn::Visibility,
    pub syntax: &'static syn::Signature,
    pub body: Option<&'static syn::Block>,
    pub signature: OnceCell<Result<Signature>>,
    pub annotations: OnceCell<Result<crate::syntax::Annotations>>,
    pub typed: OnceCell<Result<crate::infer::Body>>,
    pub usage: OnceCell<crate::lower::Usage>,
}

pub struct Constant {
    pub module: &'static Module,
    pub owner: Owner,
    pub name: String,
    pub ty: &'static syn::Type,
    pub value: &'static syn::Expr,
    pub typed: OnceCell<Result<crate::infer::Body>>,
}

macro_rules! equal_by_identity {
    ($($item:ty),*) => {$(
        impl PartialEq for $item {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self, other)
            }
        }
    )*};
}

equal_by_identity!(Crate, Module, Adt, Impl, Trait, Function, Constant);

impl Crate {
    pub fn root(&self) -> &'static Module {
        self.modules.borrow()[0]
    }

    /// Every `macro_rules!` of this name.
    pub fn macro_definitions(&self, name: &str) -> Vec<&'static syn::ItemMacro> {
        let definition = |item: &'static syn::Item| match item {
            syn::Item::Macro(definition) if definition.ident.as_ref().is_some_and(|ident| ident == name) => {
                Some(definition)
            }
            _ => None,
        };
        self.modules.borrow().iter().flat_map(|module| module.items.iter().copied().filter_map(definition)).collect()
    }
}

impl Module {
    pub fn is_model(&self) -> bool {
        self.krate.kind == CrateKind::Model
    }

    /// Whether the source of a child module is known for sure.
    pub fn has_read(&'static self, child: &syn::ItemMod) -> bool {
        let is_child = |module: &&Module| {
            module.parent == Some(self)
                && std::ptr::eq(module.attributes, &child.attrs[..])
                && module.name == Some(name_of(&child.ident))
        };
        self.krate.modules.borrow().iter().any(is_child)
    }

    /// This module and those around it, innermost first.
    pub fn ancestors(&'static self) -> impl Iterator<Item = &'static Module> {
        std::iter::successors(Some(self), |module| module.parent)
    }

    /// The nearest module that is not a function body.
    pub fn named(&'static self) -> &'static Module {
        self.ancestors().find(|module| module.name.is_some()).unwrap_or(self)
    }

    pub fn is_within(&'static self, outer: &'static Module) -> bool {
        self.ancestors().any(|module| module == outer)
    }

    /// The module that bounds where an item of this module can be named. `None` is everywhere.
    pub fn reach(&'static self, visibility: &syn::Visibility) -> Option<&'static Module> {
        match visibility {
            syn::Visibility::Public(_) => None,
            syn::Visibility::Inherited => Some(self.named()),
            syn::Visibility::Restricted(restricted) => match self.resolve(&restricted.path, Namespace::Type) {
                Some(Definition::Module(module)) => Some(module),
                _ => Some(self.krate.root()),
            },
        }
    }

    pub fn shows(&'static self, visibility: &syn::Visibility, to: &'static Module) -> bool {
        self.reach(visibility).is_none_or(|outer| to.is_within(outer))
    }

    /// The names from the crate's root down to this module.
    pub fn path(&'static self) -> Vec<String> {
        let name =
            |module: &Module| module.name.clone().unwrap_or_else(|| format!("{{{}}}", module.extent.start().line));
        let mut names: Vec<_> = self.ancestors().filter(|module| module.parent.is_some()).map(name).collect();
        names.reverse();
        names
    }

    /// What stands before an item's name to tell it from all others.
    pub fn qualifier(&'static self) -> String {
        let krate = (self.krate.kind != CrateKind::Local).then(|| self.krate.name.clone());
        krate.into_iter().chain(self.path()).map(|name| name + "::").collect()
    }
}

impl Adt {
    /// Whether this is the standard library's type of this name.
    pub fn is(&self, name: &str) -> bool {
        self.module.is_model() && self.name == name
    }

    pub fn is_enum(&self) -> bool {
        matches!(self.item, syn::Item::Enum(_))
    }
}

impl Trait {
    /// Whether this is the standard library's trait of this name.
    pub fn is(&self, name: &str) -> bool {
        self.module.is_model() && self.name == name
    }
}

/// Whether one of these is the plain attribute of this name.
pub fn has_attribute(attributes: &[syn::Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident(name))
}
