//! Finds what a proof takes on trust.

use cap_core::lang::{Assertion, Block, Expr, Operation, Program, RegionForm, StmtKind};
use std::collections::BTreeSet;

/// A phrase for each assumption.
pub fn assumptions(program: &Program) -> Vec<String> {
    let imported = program.regions.iter().filter(|region| region.imported);
    let mut phrases: Vec<_> = imported.map(|region| region.title.clone()).collect();
    for function in &program.functions {
        let Some(body) = &function.body else {
            phrases.push(function.title.clone());
            continue;
        };
        let mut kinds = BTreeSet::new();
        kinds.extend(borrows(&function.ensures).then_some("the lifetime of what is `borrowed` from"));
        gather(program, &body.block, &mut kinds);
        phrases.extend(kinds.into_iter().map(|kind| format!("{kind} {}", function.title)));
    }
    phrases
}

fn borrows(assertion: &Assertion) -> bool {
    match assertion {
        Assertion::Borrowed(_) => true,
        Assertion::Atom(..) => false,
        Assertion::Star(parts) => parts.iter().any(borrows),
        Assertion::Or(left, right) | Assertion::If(_, left, right) => borrows(left) || borrows(right),
        Assertion::Exists(_, body) => borrows(body),
    }
}

fn gather(program: &Program, block: &Block, kinds: &mut BTreeSet<&str>) {
    const TRUSTED: &str = "what is `trusted` in";
    for stmt in block {
        match &stmt.kind {
            StmtKind::Assume(_) => kinds.extend(["each `assume` in"]),
            StmtKind::Access(access) => {
                let trusts = matches!(&access.operation, Operation::Update(it) if it.trusted != Expr::Bool(true));
                kinds.extend(trusts.then_some(TRUSTED));
            }
            StmtKind::Dissolve { region, .. } => {
                let placed =
                    program.regions.iter().any(|it| it.name == *region && matches!(it.form, RegionForm::Placed(_)));
                kinds.extend(placed.then_some("that no borrow outlives a `dissolve` in"));
            }
            StmtKind::Loop(repeated) => {
                kinds.extend(repeated.trusted.first().map(|_| TRUSTED));
                [&repeated.test, &repeated.body].into_iter().for_each(|inner| gather(program, inner, kinds));
            }
            StmtKind::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|it| gather(program, it, kinds)),
            StmtKind::Labelled(_, inner) | StmtKind::Atomic(inner) => gather(program, inner, kinds),
            _ => {}
        }
    }
}
