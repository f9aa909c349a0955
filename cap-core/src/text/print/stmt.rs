//! Prints statements.

use super::term::{assertion, enclosed, expr, exprs};
use super::{joined, name, only_if, predicate_name, region_name, unless_true};
use crate::Code;
use crate::lang::{Access, Call, Expr, Frame, Lend, Loop, Name, Operation, Order, Stmt, StmtKind, UnaryOp};
use crate::text::words::{ORDERS, default_failure};

/// Each statement on its own lines, indented to `depth`.
pub fn lines(block: &[Stmt], depth: usize) -> String {
    joined(block, "", |line| format!("{}{}\n", "  ".repeat(depth), stmt(&line.kind, depth)))
}

fn braced(block: &[Stmt], depth: usize) -> String {
    if block.is_empty() { "{}".into() } else { format!("{{\n{}{}}}", lines(block, depth + 1), "  ".repeat(depth)) }
}

fn stmt(kind: &StmtKind, depth: usize) -> String {
    let simple = match kind {
        StmtKind::If(condition, then, otherwise) => {
            let otherwise = only_if(!otherwise.is_empty(), format!(" else {}", braced(otherwise, depth)));
            return format!("if ({}) {}{otherwise}", expr(condition), braced(then, depth));
        }
        StmtKind::Labelled(label, block) => return format!("{}: {}", name(label), braced(block, depth)),
        StmtKind::Loop(repeated) => return repetition(repeated, depth),
        StmtKind::Atomic(block) => return format!("atomic {}", braced(block, depth)),
        StmtKind::Skip => "skip".into(),
        StmtKind::Assign(target, value) => format!("{} := {}", name(target), expr(value)),
        StmtKind::Havoc(target) => format!("havoc {}", name(target)),
        StmtKind::Assume(condition) => format!("assume {}", expr(condition)),
        StmtKind::Assert { assertion: claim, code, .. } => {
            format!("assert {}{}", assertion(claim), only_if(*code != Code::Assertion, format!(" as {code}")))
        }
        StmtKind::Break(label) => format!("break {}", name(label)),
        StmtKind::Continue(label) => format!("continue {}", name(label)),
        StmtKind::Return(values) => format!("return{}", only_if(!values.is_empty(), format!(" {}", exprs(values)))),
        StmtKind::Alloc(target, length) => format!("{} := alloc({})", name(target), expr(length)),
        StmtKind::Free { address, length, .. } => format!("free {}, {}", expr(address), expr(length)),
        StmtKind::Access(accessed) => access(accessed),
        StmtKind::Fence(ordering) => format!("fence {}", order(*ordering)),
        StmtKind::Call(called) => call(called, ""),
        StmtKind::Fork(called) => call(called, "fork "),
        StmtKind::Join { results, handle } => format!("{}join {}", targets(results), enclosed(handle)),
        StmtKind::Parallel(calls) => joined(calls, " || ", |called| call(called, "")),
        StmtKind::Ghost { region, id, action, args } => {
            format!("ghost {}({}).{}({})", region_name(region), expr(id), name(action), exprs(args))
        }
        StmtKind::Dissolve { region, id } => format!("dissolve {}({})", region_name(region), expr(id)),
        StmtKind::Fold(predicate, args) => format!("fold {}({})", predicate_name(predicate), exprs(args)),
        StmtKind::Unfold(predicate, args) => format!("unfold {}({})", predicate_name(predicate), exprs(args)),
        StmtKind::Visit(key) => format!("visit {}", expr(key)),
        StmtKind::Lend(lent) => lend(lent),
        StmtKind::Alive { loan, within, .. } => {
            format!(
                "alive {}{}",
                expr(loan),
                joined(within.as_slice(), "", |held| format!(" within {}", assertion(held)))
            )
        }
    };
    simple + ";"
}

fn repetition(repeated: &Loop, depth: usize) -> String {
    let mut clauses = vec![match &repeated.invariant {
        Some(invariant) => format!("invariant {}", assertion(invariant)),
        None => "infer invariant".into(),
    }];
    clauses.extend((repeated.frame == Frame::Inferred).then(|| "infer frame".into()));
    clauses.extend(repeated.trusted.iter().map(|condition| format!("trusted {}", expr(condition))));
    clauses.extend(repeated.guesses.iter().map(|condition| format!("guess {}", expr(condition))));
    let margin = "  ".repeat(depth);
    let clauses = joined(&clauses, "", |clause| format!("\n{margin}  {clause};"));
    let test = condition(repeated).map_or_else(|| braced(&repeated.test, depth), |it| format!("({})", expr(it)));
    let (label, body) = (name(&repeated.label), braced(&repeated.body, depth));
    if repeated.body_first {
        format!("{label}: do {body}{clauses}\n{margin}while {test};")
    } else {
        format!("{label}: while {test}{clauses}\n{margin}{body}")
    }
}

/// The `c` of a test that is just `if !c { break }`.
fn condition(repeated: &Loop) -> Option<&Expr> {
    let [Stmt { kind: StmtKind::If(Expr::Unary(UnaryOp::Not, condition), then, otherwise), .. }] = &repeated.test[..]
    else {
        return None;
    };
    let leaves = matches!(&then[..], [Stmt { kind: StmtKind::Break(label), .. }] if *label == repeated.label);
    (leaves && otherwise.is_empty()).then_some(condition)
}

fn order(order: Order) -> &'static str {
    ORDERS.iter().find(|(_, listed)| *listed == order).map_or("?", |(word, _)| word)
}

fn access(access: &Access) -> String {
    let through = only_if(access.through != Expr::Int(0), format!(" through {}", expr(&access.through)));
    let place = format!("[{}{through}].{}", expr(&access.address), order(access.order));
    match &access.operation {
        Operation::Load(target) => format!("{} := {place}", name(target)),
        Operation::Store(value) => format!("{place} := {}", expr(value)),
        Operation::Update(update) => format!(
            "{} := update {place} to {}{}{}{}{}{}",
            name(&update.old),
            expr(&update.new),
            unless_true(" when ", &update.when, ""),
            only_if(update.failure != default_failure(access.order), format!(" else {}", order(update.failure))),
            only_if(update.spurious, " spurious"),
            joined(update.wrote.as_slice(), "", |wrote| format!(" wrote {}", name(wrote))),
            unless_true(" trusted ", &update.trusted, ""),
        ),
    }
}

fn targets(results: &[Name]) -> String {
    only_if(!results.is_empty(), joined(results, ", ", |result| name(result)) + " := ")
}

fn loans(word: &str, loans: &[Expr]) -> String {
    only_if(!loans.is_empty(), format!(" {word} ({})", exprs(loans)))
}

fn call(call: &Call, keyword: &str) -> String {
    format!(
        "{}{keyword}{}({}){}{}",
        targets(&call.results),
        name(&call.function),
        exprs(&call.args),
        loans("through", &call.through),
        joined(call.lend.as_slice(), "", |lent| format!(" {}", lend(lent))),
    )
}

fn lend(lend: &Lend) -> String {
    format!("lend {} of ({}){}", name(&lend.loan), assertion(&lend.backing), loans("from", &lend.parents))
}
