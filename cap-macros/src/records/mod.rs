//! Tells `cargo cap` what was checked: one line of JSON on the compiler's standard error for each thing.
//!
//! `CAP_RECORD` names the subcommand that listens. The lines are private to the two crates.

mod assumptions;
mod json;
mod orderings;

pub use orderings::as_proved;

use crate::error::Error;
use crate::expand::Numbering;
use crate::proof::Finished;
use crate::syntax::text;
use crate::world::{Adt, Function, Owner, position};
use json::{Json, object};
use proc_macro2::Span;
use std::io::Write;
use std::sync::OnceLock;
use syn::spanned::Spanned;

/// Changes when the command could no longer read the lines.
const FORMAT: usize = 1;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Check,
    Lower,
    Audit,
    Orderings,
    Report,
}

/// An item that has been checked.
pub struct Checked<'a> {
    pub proof: Option<&'a Finished>,
    pub errors: &'a [Error],
    pub numbering: &'a Numbering<'a>,
}

fn mode() -> Option<Mode> {
    static MODE: OnceLock<Option<Mode>> = OnceLock::new();
    *MODE.get_or_init(|| match std::env::var("CAP_RECORD").ok()?.as_str() {
        "lower" => Some(Mode::Lower),
        "audit" => Some(Mode::Audit),
        "orderings" => Some(Mode::Orderings),
        "report" => Some(Mode::Report),
        _ => Some(Mode::Check),
    })
}

/// Nobody reads the failures of a trial with weaker orderings.
pub fn wants_diagnoses() -> bool {
    mode() != Some(Mode::Orderings) || std::env::var("CAP_WEAKEN").unwrap_or_default().is_empty()
}

/// If an outline is wanted: the line of each span that is in the subject's file and not before it, or else 0.
pub fn outlined_lines(spans: &[Span], subject: Span) -> Option<Vec<u32>> {
    let is_inside =
        |span: &Span| position(*span).is_some() && span.join(subject).is_some() && span.start() >= subject.start();
    // What is blamed on a whole block happens at its end.
    let is_block = |span: &Span| span.source_text().is_some_and(|text| text.starts_with('{'));
    let line = |span: &Span| if is_inside(span) && !is_block(span) { span.start().line as u32 } else { 0 };
    (mode() == Some(Mode::Report)).then(|| spans.iter().map(line).collect())
}

pub fn function(function: &'static Function, checked: &Checked) {
    let Some(mode) = mode() else { return };
    let first = function.attributes.first().map_or(function.syntax.span(), Spanned::span);
    let last = function.body.map_or(function.syntax.span(), |body| body.brace_token.span.close());
    let is_trusted = function.annotations().is_ok_and(|annotations| annotations.trusted);
    let details = match (mode, checked.proof) {
        (Mode::Orderings, Some(proof)) => object!(orderings: orderings::sites(function, proof)),
        (Mode::Audit, _) if function.inner != function.module => {
            object!(nested: function.inner.items.iter().filter_map(|item| place(item.span())).collect::<Json>())
        }
        (Mode::Report, Some(proof)) => object!(outline: outline(proof)),
        _ => Json("{}".into()),
    };
    let kind = if is_trusted { "trusted" } else { "function" };
    item(kind, name_of(function), [first, last], checked, details);
    if mode != Mode::Orderings {
        assumptions::of_function(function);
        assumptions::of_dependencies();
    }
}

pub fn structure(adt: &'static Adt, checked: &Checked) {
    let Some(mode) = mode() else { return };
    let details =
        object!(diagram: checked.proof.filter(|_| mode == Mode::Report).and_then(|proof| diagram(adt, proof)));
    let kind = if adt.region().is_some() { "region" } else { "type" };
    item(kind, adt.module.qualifier() + &adt.name, [adt.item.span(); 2], checked, details);
    assumptions::of_struct(adt);
}

fn item(kind: &str, name: String, [first, last]: [Span; 2], checked: &Checked, details: Json) {
    let error =
        |error: &Error| object!(code: usize::from(error.code), message: &*error.message, place: place(error.span));
    let core = checked.proof.filter(|_| mode() == Some(Mode::Lower)).map(|proof| cap_core::text::print(&proof.program));
    let record = object!(
        kind: kind,
        name: name,
        place: first.join(last).and_then(place).or_else(|| place_in_macro(first, last, checked.numbering)),
        cached: checked.proof.is_some_and(|proof| proof.is_cached),
        errors: checked.errors.iter().map(error).collect::<Json>(),
        core: core,
        details: details,
    );
    emit("item", record);
}

fn emit(kind: &str, record: Json) {
    let krate = crate::command_line::values("--crate-name").next().unwrap_or("crate");
    // Cargo passes a line on as it comes, unless it starts with a brace. One write keeps it whole.
    let line = format!("cap-record {FORMAT} {krate} {{\"{kind}\":{}}}\n", record.0);
    let _ = std::io::stderr().write_all(line.as_bytes());
}

fn name_of(function: &'static Function) -> String {
    let owner = match function.owner {
        Owner::Free => String::new(),
        Owner::Trait(declared) => declared.name.clone() + "::",
        Owner::Impl(block) => match &*block.item.self_ty {
            syn::Type::Path(ty) => ty.path.segments.last().map(|last| format!("{}::", last.ident)).unwrap_or_default(),
            other => format!("<{}>::", text(other)),
        },
    };
    let module = if function.module.is_model() && !owner.is_empty() {
        String::new()
    } else {
        function.module.named().qualifier()
    };
    format!("{module}{owner}{}", function.name)
}

fn place(span: Span) -> Option<Json> {
    let (start, end, position) = (span.start(), span.end(), position(span)?);
    Some(spelled_place(position.rsplitn(3, ':').last()?, [start.line, start.column, end.line, end.column]))
}

/// Where rustc says that tokens are which a macro has passed on.
fn place_in_macro(first: Span, last: Span, numbering: &Numbering) -> Option<Json> {
    let origin = |span| numbering.first(span).map(|number| &numbering.request.origins[number]);
    let (file, start, end) = (numbering.request.file.as_ref()?, origin(first)?, origin(last)?);
    Some(spelled_place(&file.to_string_lossy(), [start.line, start.column, end.line.max(start.line), end.column + 1]))
}

/// Lines count from 1, and so do the columns of the record.
fn spelled_place(file: &str, [line, column, end_line, end_column]: [usize; 4]) -> Json {
    let path = std::path::absolute(file).map_or(file.into(), |path| path.to_string_lossy().into_owned());
    object!(file: file, path: path, line: line, column: column + 1, end_line: end_line, end_column: end_column + 1)
}

fn outline(proof: &Finished) -> Json {
    let point = |point: &cap_core::Point| {
        let line = point.span.map(|span| proof.spans[span.start as usize].start().line);
        object!(line: line, owned: point.owned.clone(), sometimes_owned: point.sometimes_owned.clone(), known: point.known.clone())
    };
    proof.outline.iter().map(point).collect()
}

fn diagram(adt: &'static Adt, proof: &Finished) -> Option<Json> {
    let (region, diagram) = (adt.region()?, proof.diagrams.first()?);
    let declared = proof.program.regions.iter().find(|region| !region.imported)?;
    let states =
        diagram.states.iter().map(|state| object!(conditions: state.conditions.clone(), owned: state.owned.clone()));
    let steps = diagram.steps.iter().map(|&(from, action, to)| {
        let name = &declared.actions[action].name;
        let written = region.actions.iter().filter(|action| action.name == name);
        object!(from: from, to: to, action: &**name, by: written.flat_map(|action| &action.by).map(text).collect::<Json>())
    });
    Some(object!(states: states.collect::<Json>(), steps: steps.collect::<Json>()))
}
