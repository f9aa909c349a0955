//! `check`, `lower`, `audit` and `orderings`.

use crate::{LOCK, Package, manifest};
use serde_json::Value;

const HALVE: &str = "#[cap_macros::ensures(result <= n)]\npub fn halve(n: u8) -> u8 { n / 2 }\n";
const WRONG: &str = "#[cap_macros::verify]\npub fn next(n: u8) -> u8 { n + 1 }\n";
const HARD: &str = "#[cap_macros::ensures(a > 0 && b > 0 ==> a * a * a + b * b * b != c * c * c)]
    pub fn cubes(a: u64, b: u64, c: u64) { let _ = (a, b, c); }";

#[test]
fn check_shows_progress_and_a_summary_on_every_run() {
    let package = Package::new("progress", &[("src/main.rs", LOCK)]);
    package
        .cap(&["check"])
        .says(0, &["Proved progress::SpinLock::lock", "Summary 9 items proved"])
        .never(&["cap-record"]);
    package.cap(&["check"]).says(0, &["Proved progress::Held::drop (cached)", "9 items proved (9 from the cache)"]);
    package.write("src/main.rs", &LOCK.replace("false, Release", "false, Relaxed"));
    package.cap(&["check"]).says(1, &["Refused progress::Held::drop", "[CAP213]", "src/main.rs:", "1 refused"]);
}

#[test]
fn the_exit_status_tells_the_kind_of_failure() {
    let package = Package::new("statuses", &[("src/lib.rs", HARD)]);
    package.cap(&["check"]).says(3, &["[CAP301]", "may be right", "1 undecided"]).never(&["may not hold", "Refused"]);
    let programs = [
        ("#[cap_macros::requires(n <)] pub fn f(n: u8) {}", "[CAP101]"),
        ("pub fn f() -> u8 { true }", "mismatched types"),
        ("pub fn f() {}", "nothing was proved"),
    ];
    for (source, phrase) in programs {
        package.write("src/lib.rs", source);
        package.cap(&["check"]).says(2, &[phrase]);
    }
    package.cap(&["check", "-p", "absent"]).says(2, &["absent"]);
    package.cap(&["check", "--lib", "a.t"]).says(2, &["either"]);
}

#[test]
fn check_covers_a_workspace_and_speaks_json() {
    let files = [
        ("Cargo.toml", "[workspace]\nresolver = \"3\"\nmembers = [\"good\", \"bad\"]"),
        ("good/Cargo.toml", &manifest("good", "")),
        ("good/src/lib.rs", HALVE),
        ("bad/Cargo.toml", &manifest("bad", "")),
        ("bad/src/lib.rs", WRONG),
    ];
    let package = Package::new("a workspace", &files);
    package.cap(&["check", "-p", "good"]).says(0, &["good::halve"]).never(&["bad::next"]);
    let outcome = package.cap(&["check", "--workspace", "--message-format", "json"]);
    let events: Vec<Value> =
        outcome.says(1, &[]).stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let item = |name: &str| events.iter().find(|event| event["reason"] == "cap-item" && event["name"] == name).unwrap();
    assert_eq!(item("good::halve")["verdict"], "proved");
    let error = &item("bad::next")["errors"][0];
    assert_eq!(
        (&error["code"], &error["place"]["line"], &error["place"]["column"]),
        (&204.into(), &2.into(), &28.into())
    );
    assert!(events.iter().any(|event| event["reason"] == "compiler-message"));
    let summary = events.last().unwrap();
    assert_eq!(
        (&summary["verdict"], &summary["proved"], &summary["refused"]),
        (&"refused".into(), &1.into(), &1.into())
    );
}

#[test]
fn lower_prints_a_program_with_the_same_verdict() {
    let package = Package::new("lowering", &[("src/lib.rs", &format!("{HALVE}pub mod inner {{ {WRONG} }}"))]);
    for (name, other, status) in [("halve", "next", 0), ("inner::next", "halve", 1)] {
        let lowered = package.cap(&["lower", name]);
        assert!(!lowered.says(0, &["function"]).stdout.contains(other), "{}", lowered.stdout);
        package.write("lowered.t", &lowered.stdout);
        package.cap(&["check", "lowered.t"]).says(status, &[]);
    }
    package.cap(&["lower", "havle"]).says(2, &["the nearest is `halve`"]);
}

#[test]
fn audit_lists_every_assumption_and_nothing_that_is_proved() {
    let source = "use cap_macros::{ensures, region, requires, trusted, verify};
#[region(action issue { next = next + 1 } assume no_wrap(next);)]
pub struct Ids { next: std::sync::atomic::AtomicU64 }
#[trusted] #[ensures(result < 7)]
pub fn roll() -> u8 { unsafe { std::mem::zeroed() } }
#[requires(own(*proved))]
pub unsafe fn clear(proved: *mut u8) { unsafe { *proved = outside::digit().min(1) } }
pub fn peek(unchecked: &u8) -> u8 { unsafe { *(unchecked as *const u8) } }
#[verify]
pub fn outer() {
    #[allow(dead_code)] fn inner(nested: *const u8) -> u8 { unsafe { *nested } }
}
pub struct Raw(pub *mut u8);
#[allow(unsafe_code)]
unsafe impl Send for Raw {}
#[trusted(extern)] #[ensures(result > 0)]
fn id() -> u32 { std::process::id() }";
    let files = [
        ("Cargo.toml", &manifest("audited", "outside.path = \"outside\"\n[workspace]\nexclude = [\"outside\"]")[..]),
        ("src/lib.rs", source),
        ("outside/Cargo.toml", &manifest("outside", "")),
        ("outside/src/lib.rs", "#[cap_macros::trusted] #[cap_macros::ensures(result < 10)] pub fn digit() -> u8 { 4 }"),
    ];
    let listed = [
        "src/lib.rs:5:8  roll: ensures result < 7",
        "src/lib.rs:2:58  Ids.next",
        "other crates: 2",
        "outside::digit: ensures result < 10",
        "id: ensures result > 0",
        "clear: requires own(*proved)",
        "Unchecked `unsafe` code: 2\n    src/lib.rs:8:37",
        "src/lib.rs:11:61",
        "src/lib.rs:15:1  unsafe impl Send for Raw {}",
        "::min",
    ];
    Package::new("audited", &files).cap(&["audit"]).says(0, &listed).never(&["*proved =", "zeroed"]);
    let clean = Package::new("unassuming", &[("src/lib.rs", HALVE)]);
    assert_eq!(clean.cap(&["audit"]).says(0, &[]).stdout.matches(": none").count(), 7);
}

#[test]
fn orderings_finds_the_weakest_that_are_proved() {
    let strong = ["true, Acquire", "load(Relaxed", "false, Release"].iter().fold(LOCK.to_string(), |source, site| {
        source.replace(site, &format!("{}std::sync::atomic::Ordering::SeqCst", &site[..site.len() - "Relaxed".len()]))
    });
    let package = Package::new("orderings", &[("src/main.rs", &strong)]);
    let found = package.cap(&["orderings"]);
    let changes: Vec<_> =
        found.says(0, &[]).stdout.lines().filter_map(|line| line.split_once(": SeqCst can be ")).collect();
    assert_eq!(changes.iter().map(|change| change.1).collect::<Vec<_>>(), ["Acquire", "Relaxed", "Release"]);
    package.write("src/main.rs", LOCK);
    package.cap(&["orderings"]).says(0, &["Of 3 orderings, none can be weaker"]);
    package.write("src/main.rs", &LOCK.replace("true, Acquire", "true, Relaxed"));
    package.cap(&["orderings"]).says(1, &["[CAP214]", "must be proved as it is"]);
}

/// Either the swap or the fence must acquire, so each could do without it alone, but not both.
#[test]
fn orderings_reports_only_changes_that_hold_together() {
    let fenced = |order| {
        LOCK.replace(
            "Held { lock: self }",
            &format!("std::sync::atomic::fence(std::sync::atomic::Ordering::{order}); Held {{ lock: self }}"),
        )
    };
    let package = Package::new("together", &[("src/main.rs", &fenced("Release"))]);
    package.cap(&["check"]).says(0, &[]);
    package.write("src/main.rs", &fenced("AcqRel"));
    package.cap(&["orderings"]).says(0, &["Acquire can be Relaxed", "AcqRel can be Acquire", "2 can be weaker"]);
}

#[test]
fn weakened_orderings_are_not_used_by_an_ordinary_build() {
    let package = Package::new("unweakened", &[("src/main.rs", LOCK)]);
    let (line, text) = (1..).zip(LOCK.lines()).find(|(_, text)| text.contains("false, Release")).unwrap();
    let change = format!("Relaxed src/main.rs:{line}:{}", text.find("Release").unwrap() + 1);
    let check = |mode| {
        crate::Outcome::of(
            package.command(env!("CARGO"), &["check"]).env("CAP_WEAKEN", &change).env("CAP_RECORD", mode),
        )
    };
    check("orderings").says(101, &["[CAP213]"]);
    check("check").says(0, &[]);
}
