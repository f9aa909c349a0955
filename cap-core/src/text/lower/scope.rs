//! The variables in scope, and what becomes of a name that is not.

use super::sorts::Type;
use crate::lang::Name;
use std::collections::HashMap;

#[derive(Clone, Copy)]
pub struct Binding {
    pub of: Type,
    /// Whether the text gives its sort.
    pub annotated: bool,
}

/// Where undeclared names and wildcards are introduced.
#[derive(Default)]
pub struct Implicit {
    pub bindings: HashMap<Name, Type>,
    /// In order of first use.
    pub names: Vec<(Name, Type)>,
    pub wildcards: Vec<(Name, Type)>,
}

#[derive(Default)]
pub struct Scope {
    bindings: HashMap<Name, Vec<Binding>>,
    order: Vec<Name>,
    /// `None` where an undeclared name is an error.
    pub implicit: Option<Implicit>,
}

impl Scope {
    pub fn bind(&mut self, name: &str, binding: Binding) {
        self.bindings.entry(name.into()).or_default().push(binding);
        self.order.push(name.into());
    }

    pub fn get(&self, name: &str) -> Option<Binding> {
        self.bindings.get(name)?.last().copied()
    }

    pub fn mark(&self) -> usize {
        self.order.len()
    }

    /// Forgets what was bound since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for name in self.order.drain(mark..) {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }
}
