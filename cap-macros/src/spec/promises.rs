//! What holds of every access to a region's atomic field. The engine refuses an access that breaks a promise.

use crate::infer::{Body, Expr, Kind};
use crate::syntax::mentions;
use crate::types::Member;
use crate::world::Adt;
use cap_core::lang::{AtomicUse, Order};
use quote::ToTokens;
use std::cell::RefCell;

/// In the order of the model's `Ordering`.
pub const ORDERS: [Order; 5] = [Order::Relaxed, Order::Release, Order::Acquire, Order::AcqRel, Order::SeqCst];

const NONE: AtomicUse = AtomicUse { sequential: false, only_updated: false, released: false };

pub fn promises(adt: &'static Adt, field: &Member) -> AtomicUse {
    // Every proof must get the same promises, also after a macro has added functions.
    thread_local!(static MADE: RefCell<Vec<(&'static Adt, usize, AtomicUse)>> = const { RefCell::new(Vec::new()) });
    let made =
        MADE.with_borrow(|made| made.iter().find(|made| made.0 == adt && made.1 == field.index).map(|made| made.2));
    made.unwrap_or_else(|| {
        let found = scan(adt, field);
        MADE.with_borrow_mut(|made| made.push((adt, field.index, found)));
        found
    })
}

fn scan(adt: &'static Adt, field: &Member) -> AtomicUse {
    let (modules, functions) = (crate::rules::modules_that_see(adt), adt.module.krate.functions.borrow().clone());
    let mut uses = AtomicUse { sequential: true, only_updated: true, released: true };
    for function in
        functions.into_iter().filter(|function| modules.contains(&function.module) && function.is_annotated())
    {
        if !mentions(function.body.to_token_stream(), &field.name) {
            continue;
        }
        let Ok(body) = function.typed() else { return NONE };
        let is_field = |expr: &Expr| matches!(&expr.kind, Kind::Field(base, index) if *index == field.index && body.resolve(&base.ty).adt() == Some(adt));
        let (mut named, mut accessed) = (0, 0);
        body.function.value.any(&mut |expr| {
            named += usize::from(is_field(expr));
            if let Kind::Call(callee, arguments) = &expr.kind
                && matches!(arguments.first().map(|receiver| &receiver.kind), Some(Kind::Borrow(place)) if is_field(place))
                && callee.function.module.is_model()
            {
                accessed += 1;
                note(&mut uses, &callee.function.name, &orders(body, arguments));
            }
            false
        });
        // Nothing stops trusted code from passing the field on.
        if named > accessed && function.annotations().is_ok_and(|annotations| annotations.trusted) {
            return NONE;
        }
    }
    uses
}

fn note(uses: &mut AtomicUse, method: &str, orders: &[Order]) {
    let Some(first) = orders.first() else { return };
    uses.sequential &= orders.iter().all(|order| *order == Order::SeqCst);
    uses.only_updated &= method != "store";
    uses.released &= method == "load" || first.releases();
}

/// The orderings among the arguments. One that is not a constant counts as `Relaxed`.
fn orders(body: &Body, arguments: &[Expr]) -> Vec<Order> {
    let is_order = |argument: &&Expr| body.resolve(&argument.ty).adt().is_some_and(|adt| adt.is("Ordering"));
    arguments.iter().filter(is_order).map(|argument| order(argument, 8)).collect()
}

fn order(expr: &Expr, steps: u32) -> Order {
    match &expr.kind {
        Kind::Build(variant, _) => ORDERS[*variant],
        Kind::Constant(constant, _) if steps > 0 => {
            constant.typed().map_or(Order::Relaxed, |body| order(&body.function.value, steps - 1))
        }
        _ => Order::Relaxed,
    }
}
