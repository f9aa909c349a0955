//! Turns the engine's failures into errors.

use crate::error::Error;
use crate::world::position;
use cap_core::{Code, Failure};
use proc_macro2::Span;

const MOST_QUOTED: usize = 60;

/// The code at a span, in backticks and on one line.
pub fn quoted(span: Span) -> String {
    let text = span
        .source_text()
        .filter(|_| position(span).is_some())
        .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
    match text {
        Some(text) if text.chars().count() <= MOST_QUOTED => format!("`{}`", text.replace(" .", ".")),
        _ => "this expression".into(),
    }
}

pub fn errors(spans: &[Span], failures: Vec<Failure>, fallback: Span) -> Vec<Error> {
    let span = |span: cap_core::lang::Span| spans.get(span.start as usize).copied().unwrap_or(fallback);
    let error = |failure: Failure| {
        let story = failure
            .told(|at| position(span(at)).map_or("this thread".into(), |_| format!("line {}", span(at).start().line)));
        let mut lines = vec![failure.message];
        let clause = failure.clause.filter(|clause| *clause != failure.span).and_then(|clause| position(span(clause)));
        lines.extend(clause.map(|clause| format!("note: required at {clause}")));
        if !failure.values.is_empty() {
            let mut values: Vec<_> = failure.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            values.dedup();
            lines.push(format!("note: for example with {}", values.join(", ")));
        }
        lines.extend(story.map(|story| format!("note: {story}")));
        for note in failure.notes {
            let place = note.span.and_then(|at| position(span(at))).map(|at| format!(" ({at})")).unwrap_or_default();
            lines.push(format!("note: {}{place}", note.text));
        }
        // A failure of the checker's own has no place in the program.
        let is_placed = ![Code::NoSolver, Code::Bug].contains(&failure.code);
        Error {
            code: failure.code.number(),
            span: if is_placed { span(failure.span) } else { fallback },
            message: lines.join("\n"),
        }
    };
    failures.into_iter().map(error).collect()
}
