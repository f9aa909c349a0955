//! Which results the classic tests of weak memory can have.

use crate::race;

/// Checks for each list of orderings, put in place of `$0`, `$1` and so on, whether `result` can be seen.
#[track_caller]
fn check(threads: &[&str], finally: &str, result: &[i128], cases: &[(&str, bool)]) {
    for (orders, allowed) in cases {
        let fill = |code: &&str| {
            orders.split(' ').enumerate().fold(code.to_string(), |code, (at, it)| code.replace(&format!("${at}"), it))
        };
        let threads: Vec<_> = threads.iter().map(fill).collect();
        let found = race(&threads.iter().map(String::as_str).collect::<Vec<_>>(), finally);
        assert_eq!(found.fault, None, "{orders}");
        assert!(found.results.len() > 1, "{orders}: {found:?}");
        assert_eq!(found.results.contains(result), *allowed, "{orders}: {found:?}");
    }
}

#[test]
fn message_passing_needs_both_release_and_acquire() {
    let cases = [("relaxed acquire", true), ("release relaxed", true), ("release acquire", false)];
    check(&["[x].relaxed := 1; [y].$0 := 1", "a := [y].$1; b := [x].relaxed"], "", &[1, 0], &cases);
    let fenced = ["[x].relaxed := 1; fence $0; [y].relaxed := 1", "a := [y].relaxed; fence $1; b := [x].relaxed"];
    check(&fenced, "", &[1, 0], &[("release acquire", false), ("acquire acquire", true), ("release release", true)]);
}

#[test]
fn a_fence_on_the_wrong_side_orders_nothing() {
    let cases = [("", true)];
    check(
        &["fence release; [x].relaxed := 1; [y].relaxed := 1", "a := [y].acquire; b := [x].relaxed"],
        "",
        &[1, 0],
        &cases,
    );
    check(
        &["[x].relaxed := 1; [y].release := 1", "fence acquire; a := [y].relaxed; b := [x].relaxed"],
        "",
        &[1, 0],
        &cases,
    );
}

#[test]
fn store_buffering_needs_seq_cst_throughout() {
    let cases = [
        ("release acquire release acquire", true),
        ("seq_cst seq_cst seq_cst acquire", true),
        ("release seq_cst seq_cst seq_cst", true),
        ("seq_cst seq_cst seq_cst seq_cst", false),
    ];
    check(&["[x].$0 := 1; a := [y].$1", "[y].$2 := 1; b := [x].$3"], "", &[0, 0], &cases);
    let fenced = ["[x].relaxed := 1; fence $0; a := [y].relaxed", "[y].relaxed := 1; fence $1; b := [x].relaxed"];
    check(&fenced, "", &[0, 0], &[("seq_cst seq_cst", false), ("seq_cst acq_rel", true)]);
    check(&[fenced[0], "[y] := 1; b := [x]"], "", &[0, 0], &[("seq_cst", false), ("acq_rel", true)]);
}

#[test]
fn read_modify_writes_give_two_cells_no_common_timeline() {
    let threads = ["[x].$0 := 1; a := update [y].$1 to a + 2", "[y].$0 := 1; b := update [x].$1 to b + 2"];
    check(&threads, "", &[0, 0], &[("release acq_rel", true), ("seq_cst seq_cst", false)]);
}

#[test]
fn two_plus_two_writes_can_cross_unless_seq_cst() {
    let threads = ["[x].$0 := 1; [y].$0 := 2", "[y].$0 := 1; [x].$0 := 2"];
    check(&threads, "a := [x].relaxed; b := [y].plain", &[1, 1], &[("release", true), ("seq_cst", false)]);
}

#[test]
fn independent_readers_can_disagree_unless_seq_cst() {
    let threads = ["[x].$0 := 1", "[y].$0 := 1", "a := [x].$1; b := [y].$2", "c := [y].$1; d := [x].$2"];
    let cases =
        [("release acquire acquire", true), ("seq_cst acquire seq_cst", true), ("seq_cst seq_cst seq_cst", false)];
    check(&threads, "", &[1, 0, 1, 0], &cases);
    let readers = ["a := [x].relaxed; fence $0; b := [y].relaxed", "c := [y].relaxed; fence $0; d := [x].relaxed"];
    let threads = ["[x].relaxed := 1", "[y].relaxed := 1", readers[0], readers[1]];
    check(&threads, "", &[1, 0, 1, 0], &[("acq_rel", true), ("seq_cst", false)]);
}

#[test]
fn load_buffering_is_excluded() {
    check(&["a := [x].relaxed; [y].relaxed := 1", "b := [y].relaxed; [x].relaxed := 1"], "", &[1, 1], &[("", false)]);
}

#[test]
fn causality_passes_through_a_third_thread() {
    let threads = ["[x].relaxed := 1", "a := [x].relaxed; [y].$0 := 1", "b := [y].acquire; c := [x].relaxed"];
    check(&threads, "", &[1, 1, 0], &[("release", false), ("relaxed", true)]);
}

#[test]
fn one_cell_is_coherent() {
    let found = race(&["[x].relaxed := 1; [x].relaxed := 2", "a := [x].relaxed; b := [x].relaxed"], "c := [x].plain");
    let rising = [[0, 0, 2], [0, 1, 2], [0, 2, 2], [1, 1, 2], [1, 2, 2], [2, 2, 2]];
    assert_eq!(found.results, rising.map(Vec::from).into());
    let found = race(&["[x].relaxed := 1; a := [x].relaxed", "b := [x].relaxed; [x].relaxed := 2"], "c := [x].plain");
    assert_eq!(found.results, [[1, 0, 1], [1, 0, 2], [1, 1, 2], [2, 0, 2], [2, 1, 2]].map(Vec::from).into());
}

#[test]
fn no_write_comes_inside_a_read_modify_write() {
    let threads = ["a := update [x].relaxed to a + 1", "b := update [x].relaxed to b + 1"];
    assert_eq!(race(&threads, "c := [x].plain").results, [vec![0, 1, 2], vec![1, 0, 2]].into());
    let found = race(&[threads[0], "[x].relaxed := 5"], "b := [x].plain");
    assert_eq!(found.results, [vec![0, 5], vec![5, 6]].into());
}

#[test]
fn only_read_modify_writes_continue_a_release_sequence() {
    let (writer, reader) = ("[x].relaxed := 1; [y].release := 1", "a := [y].acquire; b := [x].relaxed");
    check(&[writer, "v := update [y].relaxed to v * 2", reader], "", &[2, 0], &[("", false)]);
    check(&[writer, "v := [y].relaxed; [y].relaxed := v * 2", reader], "", &[2, 0], &[("", true)]);
    check(&[&format!("{writer}; [y].relaxed := 2"), reader], "", &[2, 0], &[("", true)]);
}

#[test]
fn a_failed_compare_and_swap_is_a_load_with_its_own_ordering() {
    let threads =
        ["[x].relaxed := 1; [y].release := 1", "a := update [y].acq_rel to 8 when a = 7 else $0; b := [x].relaxed"];
    check(&threads, "", &[1, 0], &[("relaxed", true), ("acquire", false)]);
    let threads = ["[x].relaxed := 1; [y].relaxed := 1", "a := [y].relaxed; b := CAS.acq_rel(x, 1, 2)"];
    check(&threads, "", &[1, 0], &[("", true)]);
}

#[test]
fn a_weak_compare_and_swap_can_fail_for_no_reason() {
    let results =
        |weak| race(&[&format!("v := update [x] to 1 when v = 0 {weak} wrote w; a := w"), "skip"], "").results;
    assert_eq!(results("spurious"), [vec![0], vec![1]].into());
    assert_eq!(results(""), [vec![1]].into());
}

/// One weak access elsewhere makes the explorer use RC11's axiom in place of interleaving.
#[test]
fn the_axiom_for_seq_cst_agrees_with_interleaving() {
    let steps = ["[x] := 1", "[y] := 2", "R := [x]", "R := [y]", "R := update [x] to R + 3", "R := CAS(y, 0, 4)"];
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut step = |register| steps[rng.usize(..steps.len())].replace('R', register);
        let threads = [step("a") + ";" + &step("b"), step("c") + ";" + &step("d"), step("e") + ";" + &step("f")];
        let threads = threads.each_ref().map(String::as_str);
        assert_eq!(race(&threads, "").results, race(&threads, "v := [x].relaxed").results, "{threads:?}");
    }
}
