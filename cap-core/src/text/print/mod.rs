//! Prints declarations. Every variable is declared with its sort, so that reading back infers nothing.

mod stmt;
mod term;

use super::token::is_word_character;
use super::words::{LEADING, RESERVED};
use crate::lang::{
    Action, Assertion, Expr, Field, FieldKind, Function, GuardAlgebra, GuardKind, Interpretation, Monoid, Predicate,
    Program, RegionForm, RegionType, Sort, Var,
};
use term::{assertion, expr, exprs, guards};

pub fn program(program: &Program) -> String {
    let monoids = program.monoids.iter().enumerate().map(|(number, declared)| monoid(number, declared));
    let declarations =
        monoids.chain(program.regions.iter().map(region)).chain(program.predicates.iter().map(predicate));
    declarations.chain(program.functions.iter().map(function)).collect::<Vec<_>>().join("\n")
}

fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('\\', "\\\\").replace('`', "\\`").replace('\n', "\\n").replace('\r', "\\r"))
}

fn name_starting(name: &str, first: fn(char) -> bool) -> String {
    let is_word = name.starts_with(first) && name.chars().all(is_word_character);
    if is_word && !RESERVED.contains(&name) && !LEADING.contains(&name) { name.into() } else { quoted(name) }
}

fn name(name: &str) -> String {
    name_starting(name, |first| first.is_ascii_alphabetic() || first == '_')
}

fn region_name(name: &str) -> String {
    name_starting(name, |first| first.is_ascii_uppercase())
}

fn predicate_name(name: &str) -> String {
    name_starting(name, |first| first.is_ascii_lowercase())
}

fn joined<T>(items: &[T], separator: &str, print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(separator)
}

fn only_if(present: bool, text: impl Into<String>) -> String {
    if present { text.into() } else { String::new() }
}

/// `before`, a condition and `after`; or nothing if the condition is `true`.
fn unless_true(before: &str, condition: &Expr, after: &str) -> String {
    only_if(*condition != Expr::Bool(true), format!("{before}{}{after}", expr(condition)))
}

fn binder(variable: &str, sort: Sort) -> String {
    let sort = match sort {
        Sort::Int => "int",
        Sort::Bool => "bool",
        Sort::Permission => "perm",
        Sort::Fraction => "frac",
    };
    format!("{} :: {sort}", name(variable))
}

fn binders(vars: &[Var]) -> String {
    joined(vars, ", ", |var| binder(&var.name, var.sort))
}

/// Monoids go by their numbers.
fn monoid_name(number: usize) -> String {
    format!("monoid{number}")
}

fn monoid(number: usize, monoid: &Monoid) -> String {
    let [empty, join, fits, without] = [&monoid.empty, &monoid.join, &monoid.fits, &monoid.without].map(expr);
    let operands = joined(&monoid.operands, ", ", |operand| name(operand));
    format!(
        "monoid {}({operands}) {{ empty {empty}; join {join}; fits {fits}; without {without}; }}\n",
        monoid_name(number)
    )
}

fn region(region: &RegionType) -> String {
    let params = binders(&[&[Var::new(&region.id, Sort::Int)], &region.params[..]].concat());
    let form = match &region.form {
        RegionForm::Abstract { disposable } => only_if(*disposable, " disposable"),
        RegionForm::Placed(layout) => {
            let inline = format!(" inline {}", joined(&layout.inline, ", ", u32::to_string));
            format!(" placed {}{}", layout.size, only_if(!layout.inline.is_empty(), inline))
        }
    };
    format!(
        "region {}({params}){}{form} {{\n{}  guards {};\n  interpretation {{\n{}  }}\n{}}}\n",
        region_name(&region.name),
        only_if(region.imported, " imported"),
        joined(&region.fields, "", field),
        algebra(&region.guards, false),
        joined(&region.interpretations, "", interpretation),
        joined(&region.actions, "", action),
    )
}

fn field(field: &Field) -> String {
    let kind = match &field.kind {
        FieldKind::Abstract => "abstract".into(),
        FieldKind::Atomic { offset, uses } => format!(
            "atomic {offset}{}{}{}",
            only_if(uses.sequential, " sequential"),
            only_if(uses.only_updated, " only_updated"),
            only_if(uses.released, " released"),
        ),
        FieldKind::Ghost { offset } => format!("ghost {offset}"),
        FieldKind::Derived => "derived".into(),
    };
    format!("  field {} {kind};\n", binder(&field.name, field.sort))
}

fn algebra(guards: &GuardAlgebra, inner: bool) -> String {
    let (parts, separator) = match guards {
        GuardAlgebra::Guard(guard) => {
            let name = name(&guard.name);
            let declared = match guard.kind {
                GuardKind::Unique => name,
                GuardKind::Permission => format!("%{name}"),
                GuardKind::Fraction => format!("<{name}>"),
                GuardKind::Indexed => format!("#{name}"),
                GuardKind::Counting => format!("|{name}|"),
                GuardKind::Contribution(number) => format!("{name} of {}", monoid_name(number)),
            };
            return declared + &only_if(!guard.lends.is_empty(), format!(" lends ({})", exprs(&guard.lends)));
        }
        GuardAlgebra::Product(parts) => (parts, " * "),
        GuardAlgebra::Sum(parts) => (parts, " + "),
    };
    let text = joined(parts, separator, |part| algebra(part, true));
    if parts.is_empty() { "0".into() } else { term::parenthesised(inner, text) }
}

fn interpretation(clause: &Interpretation) -> String {
    format!(
        "    {}{}{}: {};\n",
        only_if(!clause.vars.is_empty(), format!("for {}. ", binders(&clause.vars))),
        unless_true("", &clause.when, " | "),
        joined(clause.state.as_slice(), "", |state| expr(state) + " "),
        assertion(&clause.body),
    )
}

fn action(action: &Action) -> String {
    format!(
        "  action {}({}){}{}{}{}{} {{ {}}}\n",
        name(&action.name),
        binders(&action.params),
        only_if(action.is_internal, " internal"),
        only_if(!action.by.is_empty(), format!(" by {}", guards(&action.by))),
        only_if(!action.views.is_empty(), " views ")
            + &joined(&action.views, ", ", |(guard, part)| format!("{} as {}", name(guard), name(part))),
        joined(action.writes.as_slice(), "", |[address, value]| format!(
            " writes [{}] := {}",
            expr(address),
            expr(value)
        )),
        unless_true(" when ", &action.when, ""),
        joined(&action.updates, "", |(field, value)| format!("{} := {}; ", name(field), expr(value))),
    )
}

fn predicate(predicate: &Predicate) -> String {
    let body = joined(predicate.body.as_slice(), "", |body| format!(" = {}", assertion(body)));
    let weak = only_if(predicate.is_weak, " weak");
    format!("predicate {}({}){weak}{body};\n", predicate_name(&predicate.name), binders(&predicate.params))
}

fn function(function: &Function) -> String {
    let clause = |word, body| only_if(body != &Assertion::TRUE, format!("  {word} {};\n", assertion(body)));
    let body = function.body.as_ref().map_or("  assumed;".into(), |body| {
        let locals = only_if(!body.locals.is_empty(), format!("  var {};\n", binders(&body.locals)));
        format!("{{\n{locals}{}}}", stmt::lines(&body.block, 1))
    });
    format!(
        "function {}({}) returns ({}){}\n{}{}{}{}{body}\n",
        name(&function.name),
        binders(&function.params),
        binders(&function.results),
        only_if(function.strict, " strict"),
        only_if(!function.logical.is_empty(), format!("  logical {};\n", binders(&function.logical))),
        clause("requires", &function.requires),
        clause("ensures", &function.ensures),
        joined(function.step.as_slice(), "", |(step, _)| format!("  step {};\n", expr(step))),
    )
}
