//! An `unsafe impl Send` or `Sync` of a type without annotations has no protocol behind it. So checked code may use a
//! field of that type only if the field has the marker itself, or is a pointer or cell, which needs permission anyway.

use super::markers::{Condition, Conditions, Marker, is_raw};
use crate::error::{Code, Error, Result};
use crate::infer::{Expr, Kind, Pattern, PatternKind, Stmt};
use crate::types::Ty;
use crate::world::{CrateKind, Function};
use proc_macro2::Span;

/// A field that code names: its owner, variant and index.
type Use<'a> = (&'a Ty, usize, usize, Span);

pub fn wrappers(function: &'static Function) -> Result<Option<Error>> {
    let (body, mut uses) = (function.typed()?, Vec::new());
    body.function.params.iter().for_each(|param| in_pattern(param, &mut uses));
    in_expr(&body.function.value, &mut uses);
    for (owner, variant, index, span) in uses {
        if let Some(message) = lack(&body.resolve(owner), variant, index)? {
            return Ok(Some(Code::Threads.at(span, message)));
        }
    }
    Ok(None)
}

/// What the type's markers promise of a field, and the field does not keep.
fn lack(owner: &Ty, variant: usize, index: usize) -> Result<Option<String>> {
    let Some(adt) = owner.adt().filter(|adt| adt.module.krate.kind == CrateKind::Local && !adt.is_annotated()) else {
        return Ok(None);
    };
    for marker in [Marker::Send, Marker::Sync] {
        for block in marker.impls(adt) {
            let header = block.header()?;
            let field = header.self_ty.member(variant, index)?;
            if is_raw(&field.ty)
                || field.ty.inside("PhantomData").is_some()
                || marker == Marker::Sync && field.ty.is_cell()
            {
                continue;
            }
            let (mut given, mut wanted) = (Conditions::new(|_| false), Conditions::new(|part| !part.is_annotated()));
            given.of_bounds(&header.generics.bounds, &[]);
            wanted.of(&field.ty, marker);
            if let Some(Condition::Has(part, lacked) | Condition::Never(part, lacked)) =
                wanted.found.iter().find(|condition| !given.found.contains(condition))
            {
                return Ok(Some(format!(
                    "an `unsafe impl` makes `{}` `{marker}` even where `{part}` is not `{lacked}`, and no protocol guards `{}`\n\
                     help: add the bound to that `impl`, or make the type a `#[region]`",
                    adt.name, field.name
                )));
            }
        }
    }
    Ok(None)
}

fn in_expr<'a>(expr: &'a Expr, uses: &mut Vec<Use<'a>>) {
    match &expr.kind {
        Kind::Field(base, index) => uses.push((&base.ty, 0, *index, expr.span)),
        Kind::Let(pattern, _) => in_pattern(pattern, uses),
        Kind::Match(_, arms) => arms.iter().for_each(|arm| in_pattern(&arm.pattern, uses)),
        Kind::Closure(closure) => closure.params.iter().for_each(|param| in_pattern(param, uses)),
        Kind::Block(statements, _) => {
            for statement in statements {
                if let Stmt::Let(pattern, ..) = statement {
                    in_pattern(pattern, uses)
                }
            }
        }
        _ => {}
    }
    expr.children().into_iter().for_each(|child| in_expr(child, uses));
}

fn in_pattern<'a>(pattern: &'a Pattern, uses: &mut Vec<Use<'a>>) {
    if let PatternKind::Variant(variant, fields) = &pattern.kind {
        let named = fields.iter().filter(|(_, field)| !matches!(field.kind, PatternKind::Any));
        uses.extend(named.map(|(index, field)| (&pattern.ty, *variant, *index, field.span)));
    }
    pattern.children().into_iter().for_each(|child| in_pattern(child, uses));
}
