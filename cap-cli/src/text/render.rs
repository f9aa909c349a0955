//! Shows verdicts in the style of rustc.

use crate::status::{Status, error, remark, say};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use cap_core::Failure;
use cap_core::lang::Span;
use std::ops::Range;

/// How many failures of one file are shown.
const MOST_SHOWN: usize = 20;

pub fn proved(name: &str, assumed: &[String]) {
    let assuming = if assumed.is_empty() { String::new() } else { format!(", assuming {}", assumed.join(", ")) };
    say!("{name}: proved{assuming}");
}

pub fn json(name: &str, source: &str, verdict: Status, failures: &[Failure], assumed: &[String]) {
    let error = |failure: &Failure| serde_json::json!({ "code": failure.code.number(), "message": failure.message, "line": line(source, failure.span) });
    let errors: Vec<_> = failures.iter().map(error).collect();
    say!(
        "{}",
        serde_json::json!({ "reason": "cap-file", "file": name, "verdict": verdict, "errors": errors, "assumed": assumed })
    );
}

pub fn failures(name: &str, source: &str, failures: &[Failure]) {
    for failure in failures.iter().take(MOST_SHOWN) {
        remark!("{}\n", Renderer::styled().render(&groups(name, source, failure)));
    }
    if failures.len() > MOST_SHOWN {
        error(&format!("{} more errors in `{name}` are not shown", failures.len() - MOST_SHOWN));
    }
}

fn groups<'a>(name: &'a str, source: &'a str, failure: &'a Failure) -> Vec<Group<'a>> {
    let snippet =
        |span| Snippet::source(source).path(name).annotation(AnnotationKind::Primary.span(range(source, span)));
    let clause = failure.clause.filter(|clause| *clause != failure.span);
    let clause = clause.map(|clause| AnnotationKind::Context.span(range(source, clause)).label("this clause"));
    let title = Level::ERROR.primary_title(&failure.message).id(failure.code.to_string());
    let mut main = title.element(snippet(failure.span).annotations(clause));
    if !failure.values.is_empty() {
        let values: Vec<_> = failure.values.iter().map(|(variable, value)| format!("{variable} = {value}")).collect();
        main = main.element(Level::NOTE.message(format!("for example with {}", values.join(", "))));
    }
    main = main
        .elements(failure.told(|span| format!("line {}", line(source, span))).map(|story| Level::NOTE.message(story)));
    let mut placed = Vec::new();
    for note in &failure.notes {
        match note.span {
            Some(span) => placed.push(Level::NOTE.secondary_title(&note.text).element(snippet(span))),
            None => main = main.element(Level::NOTE.message(&note.text)),
        }
    }
    std::iter::once(main).chain(placed).collect()
}

fn range(source: &str, span: Span) -> Range<usize> {
    let range = span.start as usize..span.end as usize;
    if source.get(range.clone()).is_some() { range } else { 0..0 }
}

fn line(source: &str, span: Span) -> usize {
    source[..range(source, span).start].matches('\n').count() + 1
}
