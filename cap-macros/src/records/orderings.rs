//! For `cargo cap orderings`: where a function names orderings, and proving it as if some were weaker.

use super::json::{Json, object};
use super::{Mode, mode, place};
use crate::infer::Kind;
use crate::proof::Finished;
use crate::spec::ORDERS;
use crate::types::Ty;
use crate::world::{Function, position};
use cap_core::lang::{Operation, Order, StmtKind, each_statement};
use proc_macro2::Span;

/// The variant that is proved where the source names this one. `CAP_WEAKEN` has lines `Ordering file:line:column`.
pub fn as_proved(ty: &Ty, variant: usize, span: Span) -> usize {
    let chosen = || {
        let written = *ORDERS.get(variant).filter(|_| mode() == Some(Mode::Orderings) && is_ordering(ty))?;
        let (changes, here) = (std::env::var("CAP_WEAKEN").ok()?, position(span)?);
        let (name, _) = changes.lines().filter_map(|line| line.split_once(' ')).find(|(_, at)| *at == here)?;
        ORDERS.iter().position(|order| format!("{order:?}") == name && is_weaker(*order, written))
    };
    chosen().unwrap_or(variant)
}

/// Each ordering that is written in an access to a region or in a fence, with the weaker ones, weakest first.
pub fn sites(function: &'static Function, proof: &Finished) -> Json {
    let mut steps = Vec::new();
    for body in proof.program.functions.iter().filter_map(|function| function.body.as_ref()) {
        each_statement(&body.block, &mut |stmt| {
            let forbidden: &[Order] = match &stmt.kind {
                StmtKind::Access(access) if access.order != Order::Plain => match access.operation {
                    Operation::Load(_) => &[Order::Release, Order::AcqRel],
                    Operation::Store(_) => &[Order::Acquire, Order::AcqRel],
                    Operation::Update(_) => &[],
                },
                StmtKind::Fence(_) => &[Order::Relaxed],
                _ => return,
            };
            steps.extend(proof.spans.get(stmt.span.start as usize).map(|span| (*span, forbidden)));
        });
    }
    // The innermost step around an ordering is the one that it is given to.
    steps.sort_by_key(|(span, _)| span.byte_range().len());
    let (mut sites, Ok(body)) = (Vec::new(), function.typed()) else { return Json("[]".into()) };
    body.function.value.any(&mut |expr| {
        let covers = |step: Span| step.join(expr.span).is_some_and(|both| both.byte_range() == step.byte_range());
        if let Kind::Build(variant, _) = expr.kind
            && is_ordering(&body.resolve(&expr.ty))
            && let Some(((_, forbidden), key)) = steps.iter().find(|(step, _)| covers(*step)).zip(position(expr.span))
        {
            let weaker =
                ORDERS.iter().filter(|order| is_weaker(**order, ORDERS[variant]) && !forbidden.contains(order));
            let weaker: Json = weaker.map(|order| format!("{order:?}")).collect();
            sites.push(
                object!(key: key, place: place(expr.span), written: format!("{:?}", ORDERS[variant]), weaker: weaker),
            );
        }
        false
    });
    sites.into()
}

fn is_ordering(ty: &Ty) -> bool {
    ty.adt().is_some_and(|adt| adt.is("Ordering") && adt.variants().is_ok_and(|all| all.len() == ORDERS.len()))
}

fn is_weaker(order: Order, than: Order) -> bool {
    let is_within = (!order.acquires() || than.acquires()) && (!order.releases() || than.releases());
    order != than && order != Order::SeqCst && is_within
}
