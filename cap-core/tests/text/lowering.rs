//! What the short forms mean, and what is malformed.

use cap_core::text;

/// Checks that the source, printed with everything made explicit, contains `expected`.
#[track_caller]
fn means(source: &str, expected: &str) {
    let printed = text::print(&text::read(source).unwrap());
    let printed = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(printed.contains(expected), "{printed}");
}

/// Checks that the source's one error is at the text `culprit` and says `message`.
#[track_caller]
fn malformed(source: &str, culprit: &str, message: &str) {
    let errors = text::read(source).unwrap_err();
    let [error] = &errors[..] else { panic!("{errors:?}") };
    assert_eq!(&source[error.span.start as usize..error.span.end as usize], culprit);
    assert!(error.message.contains(message), "{error:?}");
}

#[test]
fn free_variables_of_requires_are_logical_and_others_existential() {
    means(
        "function f(x) requires x |-> a &*& r@G[p]; ensures x |-> a + b; { assert x |-> c; }",
        "logical a :: int, r :: int, p :: perm; requires x |-> a &*& r@G[p]; ensures exists b :: int. x |-> a + b; \
         { assert exists c :: int. x |-> c; }",
    );
}

#[test]
fn each_wildcard_is_its_own_existential() {
    means("function f() requires _ |-> _; {}", "requires exists `_#1` :: int, `_#2` :: int. `_#1` |-> `_#2`;");
}

#[test]
fn locals_are_in_scope_in_the_body_but_not_in_the_contract() {
    means(
        "function f() ensures y = 1; { assert y = 1; y := 1; }",
        "exists y :: int. y = 1; { var y :: int; assert y = 1;",
    );
}

#[test]
fn code_cannot_read_a_variable_of_the_precondition() {
    means("function f(x) requires x |-> v; { return v; }", "{ var v :: int; return v; }");
    means("function f(x) logical v; requires x |-> v; { return v; }", "{ return v; }");
}

#[test]
fn a_later_use_decides_a_sort() {
    means("function f() requires R(r, q, 0); {} region R(r, p) { interpretation { 0 : r@G[p]; } }", "q :: perm");
    means("function f() requires a = b &*& b = 1/2f; {}", "a :: frac");
}

#[test]
fn a_transition_is_an_action_on_the_state() {
    means(
        "region R(r) { guards |G|; actions { a < b | G|1| : a ~> b; G|-1| : 0 ~> 1; : 1 ~> 2; } }",
        "action ``(a :: int, b :: int) by G|1| when a < b && `#state` = a { `#state` := b; } \
         action ``() by G|-1| when `#state` = 0 { `#state` := 1; } action ``() when `#state` = 1",
    );
}

#[test]
fn a_conditional_takes_the_nearest_condition_and_all_that_follows() {
    means(
        "function f(x) requires x > 0 &*& x = 1 ? true : false \\/ true; {}",
        "x > 0 &*& (x = 1 ? true : false \\/ true)",
    );
    means("function f(x) { if (not x = 0 and x < 2 or false) then {} }", "if (!(x = 0) && x < 2 || false)");
}

#[test]
fn plain_brackets_and_cas_are_sequentially_consistent() {
    means(
        "function f(x) { y := [x]; CAS(x, y, 1); b := CAS.release(x, 1, 2) }",
        "y := [x].seq_cst; `old#1` := update [x].seq_cst to 1 when `old#1` = y; \
         `old#2` := update [x].release to 2 when `old#2` = 1 wrote b;",
    );
}

#[test]
fn words_of_the_extensions_remain_names() {
    means(
        "function join(free) { old := free; join(old); lend := join(old + 1); } function free(x) { free(x); }",
        "`old` := `free`; `join`(`old`); `lend` := `join`(`old` + 1);",
    );
}

#[test]
fn a_byte_order_mark_any_line_end_and_nested_comments_are_skipped() {
    means("\u{feff}// é\rpredicate p();\r\n/* a /* b */ c */ predicate q();", "predicate p(); predicate q();");
}

#[test]
fn sorts_do_not_mix() {
    malformed("function f() requires r@G(1p); {}", "1p", "expected an integer, found a permission");
    malformed("function f() requires r@G &*& r |-> 0; {}", "r", "found a region's identifier");
    malformed("function f() requires r@G[p] &*& p + 1p = 1p; {}", "p", "expected a number, found a permission");
    malformed("function f(x) { if (x) {} }", "x", "expected a condition");
    malformed("function f(x) requires !(x |-> 0); {}", "x |-> 0", "found an assertion");
}

#[test]
fn unknown_names_and_wrong_arities_are_malformed() {
    malformed("function f() { g(); }", "g", "no function is called `g`");
    malformed("function f() requires Q(r, 0); {}", "Q", "no region or predicate");
    malformed("function f(x) { f(); }", "f", "too few arguments");
    malformed("region R(r, x) {} function f() requires R(r, 1); {}", "R", "too few arguments");
    malformed("region R(r) {} function f() requires R(r, 1, 2); {}", "R", "too many arguments");
    malformed("function f() { assume y > 0; }", "y", "no variable is called `y`");
    malformed("function f(r) requires r.count = 0; {}", "count", "no region has a field");
    malformed("region R(r) placed 2 { field n atomic 1; action a { n := m; } }", "a { n := m; }", "`m` is neither");
}

#[test]
fn what_is_not_understood_is_an_error_at_its_token() {
    malformed("function f() { x := 1 + g(2); }", "g(2)", "cannot be part of an expression");
    malformed("function f() { x := _; }", "_", "only in an assertion");
    malformed("function f() { break; }", "break", "outside any loop");
    malformed("function f(x) { [x].strong := 1; }", "strong", "expected one of `plain`");
    malformed("function f() requires true;", "", "found the end of the text");
    malformed("function f() { x := 1 y := 2; }", "y", "expected `;`");
    malformed("function f() { x := 0x10; }", "0x10", "not a decimal number");
    malformed("function f() { x := 1 − 2; }", "−", "U+2212");
    malformed("predicate Upper();", "Upper", "small letter");
    malformed("/* open", "/*", "never closed");
}
