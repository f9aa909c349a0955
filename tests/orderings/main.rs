//! Every ordering in every example is needed, or is listed as harmless. The checker and loom must both say so.

mod runtime;

use cap_tests::{Message, check_client, write};
use std::path::Path;
use std::process::Command;

/// An example as it is written, or with one ordering weakened by one step.
struct Variant {
    example: &'static str,
    /// The function, the operation and its new ordering. Empty for the example as it is written.
    weakening: &'static str,
    /// The name of the atomic, if the weakened access was `SeqCst`. Otherwise empty.
    sequential: &'static str,
    /// With its module files inline.
    source: &'static str,
    /// Runs it under loom, if `scenarios/` has a file for it.
    model: Option<fn()>,
}

include!(concat!(env!("OUT_DIR"), "/examples.rs"));
include!(concat!(env!("OUT_DIR"), "/variants.rs"));

/// Each example, weakening, and why it does no harm.
const HARMLESS: &[(&str, &str, &str)] = &[(
    "once",
    "set compare_exchange Relaxed",
    "the slot has been in the region since it was built, so no write to it needs acquiring",
)];

/// Data whose races loom reports.
pub struct Tracked(loom::cell::UnsafeCell<u32>);

unsafe impl Sync for Tracked {}

impl Tracked {
    fn new() -> Self {
        let tracked = Tracked(loom::cell::UnsafeCell::new(0));
        tracked.write();
        tracked
    }

    fn read(&self) {
        self.0.with(|_| ());
    }

    fn write(&self) {
        self.0.with_mut(|_| ());
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.write();
    }
}

/// Tries the ways in which two threads can use one value.
fn both<T: Send + Sync + 'static>(make: fn() -> T, first: fn(&T), second: fn(&T)) {
    let mut explorer = loom::model::Builder::new();
    // Without a bound, two threads can make each other spin for ever.
    explorer.preemption_bound = Some(4);
    explorer.check(move || {
        let shared = loom::sync::Arc::new(make());
        let copy = shared.clone();
        let other = loom::thread::spawn(move || first(&copy));
        second(&shared);
        other.join().unwrap();
    });
}

impl Variant {
    fn is_right(&self) -> bool {
        self.weakening.is_empty()
            || HARMLESS.iter().any(|listed| (listed.0, listed.1) == (self.example, self.weakening))
    }
}

mod the_checker_refuses_each_weakening {
    macro_rules! test {
        ($name:ident, $files:expr) => {
            #[test]
            fn $name() {
                super::weaken(stringify!($name));
            }
        };
    }
    for_each_example!(test);
}

fn weaken(example: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("weakenings").join(example);
    // Any weaker access makes a region weak. Where that alone is refused, one access to an atomic stands for all.
    let mut must_be_sequential = Vec::new();
    for variant in VARIANTS.iter().filter(|variant| variant.example == example && !variant.weakening.is_empty()) {
        if must_be_sequential.contains(&variant.sequential) {
            continue;
        }
        let root = format!("{example}.rs");
        write(&folder, &[(&root, variant.source)]);
        let messages = check_client(&folder, &root, &["-Awarnings"]);
        let name = format!("{example}: {}: {messages:?}", variant.weakening);
        assert_eq!(messages.is_empty(), variant.is_right(), "{name}");
        let needs_sequential = |message: &Message| {
            !variant.sequential.is_empty() && ["[CAP150]", "[CAP216]"].iter().any(|code| message.text.contains(code))
        };
        assert!(messages.iter().all(|message| message.text.contains("[CAP2") || needs_sequential(message)), "{name}");
        if messages.iter().any(needs_sequential) {
            must_be_sequential.push(variant.sequential);
        }
    }
}

#[test]
fn every_harmless_weakening_is_tried() {
    for (example, weakening, _) in HARMLESS {
        assert!(VARIANTS.iter().any(|variant| (variant.example, variant.weakening) == (example, weakening)));
    }
}

/// A fault that loom finds may abort, so each model runs in a process of its own.
#[test]
fn loom_agrees() {
    if let Ok(number) = std::env::var("CAP_LOOM_VARIANT") {
        return VARIANTS[number.parse::<usize>().unwrap()].model.unwrap()();
    }
    let modelled: Vec<_> = VARIANTS.iter().enumerate().filter(|(_, variant)| variant.model.is_some()).collect();
    assert!(modelled.iter().any(|(_, variant)| !variant.is_right()));
    for (number, variant) in modelled {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", "loom_agrees", "--nocapture"]).env("CAP_LOOM_VARIANT", number.to_string());
        let output = child.env("RUST_BACKTRACE", "0").output().unwrap();
        let report = String::from_utf8_lossy(&output.stderr);
        let name = format!("{}: {}: {report}", variant.example, variant.weakening);
        assert_eq!(output.status.success(), variant.is_right(), "{name}");
        assert_eq!(report.contains("Causality violation"), !variant.is_right(), "{name}");
    }
}
