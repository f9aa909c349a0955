//! Seeded properties of the reader and the printer.

use crate::arbitrary;
use cap_core::lang::Program;
use cap_core::{Code, text};
use fastrand::Rng;

/// The tree, without its spans and its phrases for messages.
fn shape(program: &Program) -> String {
    const LOST: [&str; 6] = ["start: ", "end: ", "text: ", "what: ", "title: ", "message: "];
    let whole = format!("{program:?}");
    let pieces = whole.split_inclusive([',', '{']).map(str::trim_start);
    let mut shape = String::new();
    let mut in_phrase = false;
    for piece in pieces {
        if !in_phrase && !LOST.iter().any(|field| piece.starts_with(field)) {
            shape.push_str(piece);
        } else {
            // A phrase ends at the first quote that is not escaped.
            in_phrase ^= piece.replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 1;
        }
    }
    shape
}

#[test]
fn printing_then_reading_gives_the_same_tree() {
    for seed in 0..600 {
        let program = arbitrary::program(seed);
        let printed = text::print(&program);
        let read = text::read(&printed).unwrap_or_else(|errors| {
            panic!("seed {seed}: {errors:?}\nat {}", &printed[errors[0].span.start as usize..])
        });
        assert!(shape(&read) == shape(&program), "seed {seed}:\n{printed}\nbecame\n{}", text::print(&read));
    }
}

#[test]
fn the_comparison_sees_a_changed_operator() {
    let read = |operator| text::read(&format!("function f(x) ensures x {operator} 1 &*& true; {{}}")).unwrap();
    assert_ne!(shape(&read("<")), shape(&read("<=")));
    assert_eq!(shape(&read("<")), shape(&read("  <  ")));
}

#[test]
fn damaged_text_is_read_or_refused_at_a_real_place() {
    let mut refused = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let mut characters: Vec<char> = text::print(&arbitrary::program(seed % 100)).chars().collect();
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(..=characters.len());
            let end = characters.len().min(start + rng.usize(..12));
            let other = rng.usize(..=characters.len());
            match rng.u32(..5) {
                0 => characters.truncate(start),
                1 => characters.insert(start, rng.char(..)),
                2 => characters.insert(start, rng.char('\0'..='~')),
                3 => drop(characters.drain(start..end)),
                _ => drop(characters.splice(other..other, characters[start..end].to_vec())),
            }
        }
        let source: String = characters.into_iter().collect();
        let Err(errors) = text::read(&source) else { continue };
        refused += 1;
        assert!(!errors.is_empty(), "seed {seed}");
        for error in errors {
            assert_eq!(error.code, Code::IllFormed, "seed {seed}");
            assert!(source.get(error.span.start as usize..error.span.end as usize).is_some(), "seed {seed}: {error:?}");
        }
    }
    assert!(refused > 2000, "only {refused} were refused");
}
