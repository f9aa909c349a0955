//! Text that is too long or too deep is refused with a message, on a test thread's small stack.

use cap_core::text::{self, MAX_DEPTH, MAX_LENGTH};

/// Each is a text with a hole, and what to repeat before and after a core to fill it.
const NESTINGS: &[[&str; 4]] = &[
    ["function f() requires HOLE; {}", "(", "true", ")"],
    ["function f() requires HOLE; {}", "!", "true", ""],
    ["function f() requires HOLE = 0; {}", "- ", "x", ""],
    ["function f() requires HOLE = 0; {}", "", "1", " + 1"],
    ["function f() requires HOLE; {}", "true ==> ", "true", ""],
    ["function f() requires HOLE; {}", "", "true", " \\/ true"],
    ["function f() requires HOLE; {}", "true ? true : ", "true", ""],
    ["function f() requires HOLE; {}", "exists x. ", "true", ""],
    ["function f() requires HOLE; {}", "borrowed(", "true", ")"],
    ["function f() requires HOLE = 0; {}", "apply g(", "1", ")"],
    ["function f() requires r@HOLE; {}", "(", "G", ")"],
    ["function f() requires r@G{k | HOLE}; {}", "", "true", ", true"],
    ["region R(r) { guards HOLE; }", "(A * ", "G", ")"],
    ["function f() { HOLE }", "if (true) {", "skip;", "}"],
    ["function f() { HOLE }", "if (true) {} else ", "{}", ""],
    ["function f() { HOLE }", "while (true) {", "skip;", "}"],
    ["function f() { HOLE }", "a: {", "skip;", "}"],
];

fn nested([frame, before, core, after]: &[&str; 4], depth: u32) -> String {
    frame.replace("HOLE", &(before.repeat(depth as usize) + core + &after.repeat(depth as usize)))
}

#[test]
fn nesting_within_the_limit_is_read_and_printed() {
    for nesting in NESTINGS {
        let program =
            text::read(&nested(nesting, MAX_DEPTH - 4)).unwrap_or_else(|errors| panic!("{nesting:?}: {errors:?}"));
        assert!(!text::print(&program).is_empty());
    }
}

#[test]
fn nesting_beyond_the_limit_is_refused() {
    for (nesting, depth) in NESTINGS.iter().flat_map(|nesting| [(nesting, MAX_DEPTH + 1), (nesting, 20_000)]) {
        let errors = text::read(&nested(nesting, depth)).expect_err(nesting[1]);
        assert!(errors[0].message.contains("more than 128 levels"), "{nesting:?}: {errors:?}");
    }
}

#[test]
fn flat_lists_may_be_long() {
    let conjuncts: String = (0..20_000).map(|index| format!("x{index} = x{} &*& ", index + 1)).collect();
    let program =
        text::read(&format!("function f() requires {conjuncts} true; {{ {} }}", "y := 1;".repeat(20_000))).unwrap();
    assert_eq!(program.functions[0].logical.len(), 20_001);
}

#[test]
fn text_beyond_the_length_limit_is_refused() {
    assert!(text::read(&" ".repeat(MAX_LENGTH)).is_ok());
    assert!(text::read(&" ".repeat(MAX_LENGTH + 1)).unwrap_err()[0].message.contains("longer than"));
}
