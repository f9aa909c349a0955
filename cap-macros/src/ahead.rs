//! Keeps every core busy. rustc expands one attribute at a time, so while one waits for its proof, those of the
//! crate's later functions are started.

use crate::check::{Checking, start_function};
use crate::erase::NAMES;
use crate::syntax::mentions;
use crate::world::{Function, local_crate};
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// So many proofs may be waiting for their attributes.
const MOST_AHEAD: usize = 32;

#[derive(Default)]
struct Ahead {
    started: HashMap<*const Function, Checking>,
    claimed: HashSet<*const Function>,
    /// How many of the crate's functions have been looked at.
    passed: usize,
    is_off: bool,
}

thread_local! {
    static AHEAD: RefCell<Ahead> = RefCell::new(Ahead { is_off: cap_core::jobs() == 1 || may_grow(), ..Ahead::default() });
}

/// Starts to check a function, unless that has been done already.
pub fn claim(function: &'static Function) -> Checking {
    let started = AHEAD.with_borrow_mut(|ahead| {
        ahead.claimed.insert(function);
        ahead.started.remove(&std::ptr::from_ref(function))
    });
    started.unwrap_or_else(|| start_function(function))
}

/// Starts one more function, and says whether there was one.
pub fn advance() -> bool {
    let Some(function) = AHEAD.with_borrow_mut(Ahead::next) else { return false };
    // A bug of the checker's is reported in its own function's turn.
    if let Ok(checking) = catch_unwind(AssertUnwindSafe(|| start_function(function))) {
        AHEAD.with_borrow_mut(|ahead| ahead.started.insert(function, checking));
    }
    true
}

/// Drops all that was started, since the crate has gained an item that it did not know of.
pub fn stop() {
    AHEAD.set(Ahead { is_off: true, ..Ahead::default() });
}

impl Ahead {
    fn next(&mut self) -> Option<&'static Function> {
        while !self.is_off && self.started.len() < MOST_AHEAD {
            let function = *local_crate().functions.borrow().get(self.passed)?;
            self.passed += 1;
            if !self.claimed.contains(&std::ptr::from_ref(function)) && function.is_annotated() {
                return Some(function);
            }
        }
        None
    }
}

/// Whether a macro of the crate may make annotated items, which later functions could then use.
fn may_grow() -> bool {
    let modules = local_crate().modules.borrow();
    let annotates = |call: &syn::ItemMacro| NAMES.iter().any(|name| mentions(call.mac.tokens.clone(), name));
    modules
        .iter()
        .flat_map(|module| &module.items)
        .any(|item| matches!(item, syn::Item::Macro(call) if annotates(call)))
}
