//! What holds of every access to a region's atomic field. The engine refuses an access that breaks a promise.

use crate::infer::{Body, Expr, Kind};
use crate::syntax::mentions;
use crate::types::{Member, declared_name};
use crate::world::{Adt, Function};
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
    // A struct may refer to the field under another name.
    let adts = adt.module.krate.adts.borrow().clone();
    let refers = |other: &&'static Adt| other.is_annotated() && modules.contains(&other.module);
    let others = adts.into_iter().filter(refers).flat_map(|other| {
        let fields = other.variants().into_iter().flatten().flat_map(|variant| &variant.fields);
        fields.filter(move |(name, ..)| other.projected(name).is_some()).map(|(name, ..)| name.as_str())
    });
    let names: Vec<_> = others.chain([declared_name(&field.name)]).collect();
    let takes_atomic = |function: &'static Function| {
        function.signature().is_ok_and(|signature| {
            signature.inputs.iter().any(|input| input.pointee().is_some_and(|target| target.inside("Atomic").is_some()))
        })
    };
    let (mut escapes, mut indirect) = (false, Vec::new());
    for function in
        functions.into_iter().filter(|function| modules.contains(&function.module) && function.is_annotated())
    {
        let (is_named, is_trusted) = (
            names.iter().any(|name| mentions(function.body.to_token_stream(), name)),
            function.annotations().is_ok_and(|found| found.trusted),
        );
        // What exists only in proofs makes no access.
        if function.role().is_ghost() || !is_named && (is_trusted || !takes_atomic(function)) {
            continue;
        }
        let Ok(body) = function.typed() else { return NONE };
        let is_field = |expr: &Expr| match &expr.kind {
            Kind::Field(base, index) if body.resolve(&base.ty).adt() == Some(adt) => adt
                .variants()
                .is_ok_and(|variants| declared_name(&variants[0].fields[*index].0) == declared_name(&field.name)),
            _ => false,
        };
        let (mut named, mut accessed) = (0, 0);
        body.function.value.any(&mut |expr| {
            named += usize::from(is_field(expr));
            if let Kind::Call(callee, arguments) = &expr.kind
                && crate::lower::is_on_atomic(callee.function)
                && let Some(receiver) = arguments.first()
            {
                match &place_of(receiver).kind {
                    _ if is_field(place_of(receiver)) => {
                        accessed += 1;
                        note(&mut uses, &callee.function.name, &orders(body, arguments));
                    }
                    Kind::Field(..) | Kind::Static(..) => {}
                    _ => indirect.push((&callee.function.name, orders(body, arguments))),
                }
            }
            false
        });
        // Nothing stops trusted code from passing the field on.
        if named > accessed && is_trusted {
            return NONE;
        }
        // A pattern names the field too.
        escapes |= named > accessed || is_named && named == 0;
    }
    indirect.into_iter().filter(|_| escapes).for_each(|(method, orders)| note(&mut uses, method, &orders));
    uses
}

/// The atomic that a receiver refers to, or the first of its array.
fn place_of(receiver: &Expr) -> &Expr {
    match &receiver.kind {
        Kind::Borrow(inner) | Kind::Deref(inner) | Kind::Element(inner, ..) => place_of(inner),
        _ => receiver,
    }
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
