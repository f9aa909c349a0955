//! Which faults are found, and how control flows.

use crate::{race, run};
use cap_oracle::{FaultKind, Limits, explore};

#[track_caller]
fn fault(threads: &[&str]) -> Option<FaultKind> {
    race(threads, "").fault.map(|fault| fault.kind)
}

#[test]
fn a_race_needs_a_write_and_a_plain_access() {
    assert_eq!(fault(&["[x].plain := 1", "a := [x].plain"]), Some(FaultKind::Race));
    assert_eq!(fault(&["[x] := 1", "a := [x].plain"]), Some(FaultKind::Race));
    assert_eq!(fault(&["[x].plain := 1", "a := [x]"]), Some(FaultKind::Race));
    assert_eq!(fault(&["a := [x].plain", "b := [x].plain; CAS(x, 1, 2)"]), None);
    assert_eq!(fault(&["[x].relaxed := 1", "[x].relaxed := 2"]), None);
}

#[test]
fn a_race_names_both_accesses() {
    let source = "function f(x) { [x].plain := 1; } function main() { x := alloc(1); fork f(x); v := [x]; }";
    let fault = run(source).fault.unwrap();
    let text = |span: cap_core::lang::Span| &source[span.start as usize..span.end as usize];
    assert_eq!((text(fault.span), fault.other.map(text)), ("v := [x]", Some("[x].plain := 1")));
}

#[test]
fn a_spin_lock_is_explored_to_the_end() {
    let check = |take, give| {
        let thread = format!(
            "do {{ w := CAS.{take}(x, 0, 1); }} while (w = 0); v := [y].plain; [y].plain := v + 1; [x].{give} := 0"
        );
        race(&[&thread, &thread, &thread], "a := [y].plain")
    };
    let correct = check("acquire", "release");
    assert_eq!((correct.fault, correct.results), (None, [vec![3]].into()));
    assert_eq!(check("relaxed", "release").fault.unwrap().kind, FaultKind::Race);
    assert_eq!(check("acquire", "relaxed").fault.unwrap().kind, FaultKind::Race);
}

#[test]
fn freeing_must_come_after_every_use() {
    let dropper =
        |order, fence| format!("v := [y].plain; n := update [x].{order} to n + 1; if (n = 1) {{ {fence} free x, 2; }}");
    let check = |order, fence| fault(&[&dropper(order, fence), &dropper(order, fence)]);
    assert_eq!(check("release", "fence acquire;"), None);
    assert_eq!(check("acq_rel", ""), None);
    assert_eq!(check("release", ""), Some(FaultKind::UseAfterFree));
    assert_eq!(check("relaxed", "fence acquire;"), Some(FaultKind::UseAfterFree));
}

#[test]
fn faults_of_one_thread_are_found() {
    for (code, expected) in [
        ("free x; v := [x];", Some(FaultKind::UseAfterFree)),
        ("free x; free x;", Some(FaultKind::UseAfterFree)),
        ("[x + 1] := 0;", Some(FaultKind::Unallocated)),
        ("h := fork f(); join h; join h;", Some(FaultKind::Join)),
        ("havoc v; assert v = 0;", Some(FaultKind::Assertion)),
        ("havoc v; assume v = 0; assert v = 0;", None),
        ("assert x |-> _ &*& x < 0;", Some(FaultKind::Assertion)),
        ("assert x |-> _ \\/ x < 0;", None),
        ("assert exists x. x < 0;", None),
    ] {
        let found = run(&format!("function f() {{}} function main() {{ x := alloc(1); {code} }}"));
        assert_eq!(found.fault.map(|fault| fault.kind), expected, "{code}");
    }
}

#[test]
fn loops_jumps_and_recursion_compute() {
    let found = run("function sum(n) { if (n = 0) { return 0; } s := sum(n - 1); return s + n; }
        function main() returns (a, b, c) {
          a := sum(4);
          outer: while (true) { i := i + 1; if (i = 2) { continue; } if (i = 4) { break outer; } b := b + i; }
          do { c := c - 7; } while (false);
          return a, b, c % 5;
        }");
    assert_eq!((found.results, found.truncated), ([vec![10, 4, 3]].into(), false));
}

#[test]
fn an_atomic_block_is_one_step() {
    let increment = "v := [x]; [x] := v + 1";
    assert_eq!(race(&[increment, increment], "a := [x]").results, [vec![1], vec![2]].into());
    let atomic = format!("atomic {{ {increment} }}");
    assert_eq!(race(&[&atomic, &atomic], "a := [x]").results, [vec![2]].into());
}

#[test]
fn a_write_before_an_endless_loop_is_seen() {
    assert_eq!(fault(&["[x] := 1; while (true) {}", "v := [x]; assert v = 0"]), Some(FaultKind::Assertion));
}

#[test]
fn limits_are_reported() {
    assert!(run("function main() { while (n >= 0) { n := n + 1; } }").truncated);
    assert!(run("function main() { main(); }").truncated);
    assert!(run("function main() { x := alloc(1000); }").truncated);
    let program = cap_core::text::read("function f() assumed; function main() { f(); }").unwrap();
    assert!(explore(&program, "main", Limits::default()).is_err());
}

#[test]
fn an_idle_round_can_race() {
    let waiter = "do { v := [x]; if (v = 0) { w := [y].plain; } } while (v = 0)";
    assert_eq!(fault(&[waiter, "[x] := 1; [y].plain := 1"]), Some(FaultKind::Race));
}
