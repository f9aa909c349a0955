//! Each `.t` file here is proved, and each of its twins is refused for the stated reason.
//!
//! A comment line makes a twin, by replacing the first `old` in the nearest line of code above it:
//!
//! - `//~ CAP201: old => new` fails with that code, in the declaration that was edited.
//! - `//~ CAP201 in name: old => new` fails with that code, in the declaration `name`.
//! - `//= old => new` is still proved.

use cap_core::lang::{Program, Span};
use cap_core::{Failure, text, verify};
use std::path::Path;

struct Twin {
    line: usize,
    source: String,
    /// The code, and the declaration to blame.
    refusal: Option<(String, String)>,
}

fn twins(source: &str) -> Vec<Twin> {
    let lines: Vec<_> = source.lines().collect();
    let (mut twins, mut code_line, mut declaration) = (Vec::new(), 0, "");
    for (index, line) in lines.iter().map(|line| line.trim()).enumerate() {
        let (refusal, edit) = match (line.strip_prefix("//~ "), line.strip_prefix("//= ")) {
            (Some(marker), _) => {
                let (verdict, edit) = marker.split_once(": ").expect(line);
                let (code, blamed) = verdict.split_once(" in ").unwrap_or((verdict, declaration));
                (Some((code.into(), blamed.into())), edit)
            }
            (_, Some(edit)) => (None, edit),
            _ => {
                code_line = if line.starts_with("//") { code_line } else { index };
                declaration = declared(line).unwrap_or(declaration);
                continue;
            }
        };
        let (old, new) = edit.split_once(" =>").expect(line);
        assert!(lines[code_line].contains(old), "line {}: no `{old}` above", index + 1);
        let edited = lines[code_line].replacen(old, new.trim(), 1);
        let source = [&lines[..code_line], &[&edited], &lines[code_line + 1..]].concat().join("\n");
        twins.push(Twin { line: index + 1, source, refusal });
    }
    twins
}

/// The name that a line declares.
fn declared(line: &str) -> Option<&str> {
    let rest = ["function ", "region ", "predicate ", "monoid "].iter().find_map(|word| line.strip_prefix(word))?;
    rest.split('(').next()
}

fn declaration_at(source: &str, span: Span) -> Option<&str> {
    let end_of_line = source[span.start as usize..].find('\n').map_or(source.len(), |it| it + span.start as usize);
    source[..end_of_line].lines().rev().find_map(declared)
}

/// Proofs are modular, so a refusal needs no other body.
fn with_only_body(mut program: Program, name: &str) -> Program {
    program.functions.iter_mut().filter(|function| function.name != name).for_each(|function| function.body = None);
    program
}

/// What is wrong with the twin's verdict, if anything.
fn judge(twin: &Twin) -> Option<String> {
    let failures = match (text::read(&twin.source), &twin.refusal) {
        (Err(errors), _) => errors,
        (Ok(program), None) => verify(&program),
        (Ok(program), Some((_, blamed))) => verify(&with_only_body(program, blamed)),
    };
    let place = |failure: &Failure| declaration_at(&twin.source, failure.span).unwrap_or_default();
    let is_right = match &twin.refusal {
        None => failures.is_empty(),
        Some((code, blamed)) => {
            failures.iter().find(|it| place(it) == blamed).is_some_and(|first| first.code.to_string() == *code)
        }
    };
    let found: Vec<_> = failures.iter().map(|it| format!("{} in {}: {}", it.code, place(it), it.message)).collect();
    (!is_right).then(|| format!("line {}: expected {:?}, found {found:?}", twin.line, twin.refusal))
}

fn check(source: &str) {
    let mut cases = twins(source);
    assert!(cases.iter().any(|twin| twin.refusal.is_some()), "the file has no refused twin");
    cases.insert(0, Twin { line: 1, source: source.into(), refusal: None });
    let wrong: Vec<_> = cases.iter().filter_map(judge).collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

macro_rules! folder {
    ($folder:ident: $($file:ident)*) => {
        mod $folder {
            $(#[test]
            fn $file() {
                super::check(include_str!(concat!(stringify!($folder), "/", stringify!($file), ".t")));
            })*

            #[test]
            fn every_file_is_listed() {
                assert_eq!(super::count_files(stringify!($folder)), [$(stringify!($file)),*].len());
            }
        }
    };
}

fn count_files(folder: &str) -> usize {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/proofs").join(folder).read_dir().unwrap().count()
}

folder!(rules:
    actions atomic_blocks bits blocks calls cases cells counting_guards creation destruction fraction_guards indexed_guards
    loops nested_regions nonlinear permission_guards predicates pure stability strict sum_guards threads unique_guards
    well_formed
);

folder!(programs:
    clock dial handshake latch mutex pool readers refcount stack tally turnstile chain
);

folder!(placed: contents contributions families inline_cells internal_actions laps lifetime loans steps);

folder!(orderings:
    knowledge once peterson protected_fields readers reference_count sole_writer spin_lock stale_loads ticket_lock two_fields weak_count write_order
);
