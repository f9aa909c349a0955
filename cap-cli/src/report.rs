//! Shows verdicts in the style of rustc.

use crate::assumptions::assumptions;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use cap_core::Failure;
use cap_core::lang::{Program, Span};
use std::io::Write;
use std::ops::Range;

/// How many failures of one file are shown.
const MOST_SHOWN: usize = 20;

pub fn proved(name: &str, program: &Program) {
    let assumed = assumptions(program);
    let assuming = if assumed.is_empty() { String::new() } else { format!(", assuming {}", assumed.join(", ")) };
    // The exit status still gives the verdict if nobody reads the stream.
    let _ = writeln!(anstream::stdout(), "{name}: proved{assuming}");
}

pub fn error(message: &str) {
    show(&[Group::with_title(Level::ERROR.primary_title(message))]);
}

pub fn failures(name: &str, source: &str, failures: &[Failure]) {
    for failure in failures.iter().take(MOST_SHOWN) {
        show(&groups(name, source, failure));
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
    let line = |span| format!("line {}", source[..range(source, span).start].matches('\n').count() + 1);
    main = main.elements(failure.told(line).map(|story| Level::NOTE.message(story)));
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

fn show(groups: &[Group]) {
    let _ = writeln!(anstream::stderr(), "{}\n", Renderer::styled().render(groups));
}
