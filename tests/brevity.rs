//! The examples that stand for everyday code need at most one line of annotation for every two of code.

use std::path::Path;

const ANNOTATIONS: [&str; 9] = [
    "#[region",
    "#[invariant",
    "#[verify",
    "#[requires",
    "#[ensures",
    "#[atomic",
    "#[may_panic",
    "ghost!",
    "use cap_macros",
];

/// The lines of annotation and of code. Comments, blank lines and `main` are neither.
fn count(source: &str) -> (usize, usize) {
    let (library, _) = source.split_once("\nfn main()").expect("an example ends with its `main`");
    let (mut annotations, mut code, mut open) = (0, 0, 0);
    for line in library.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//")) {
        if open > 0 || ANNOTATIONS.iter().any(|start| line.starts_with(start)) {
            annotations += 1;
            open = open + line.matches(['(', '[']).count() - line.matches([')', ']']).count();
        } else {
            code += 1;
        }
    }
    (annotations, code)
}

#[test]
fn annotations_are_at_most_half_as_long_as_the_code() {
    for name in ["one_shot", "weak_count", "parking_mutex", "once_cell", "ring_buffer"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name).with_extension("rs");
        let source = std::fs::read_to_string(path).expect("the example is there");
        let (annotations, code) = count(&source);
        println!("{name}: {annotations} lines of annotation, {code} of code");
        assert!(annotations > 0 && 2 * annotations <= code && !source.contains("trusted"), "{name}");
    }
}
