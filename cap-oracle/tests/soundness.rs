//! Nothing that the checker proves has a fault in the explorer; and with a rule switched off, something has.

use cap_core::sabotage::{Rule, verify_without};
use cap_core::{Code, Failure, lang::Span, verify};
use cap_oracle::{Edit, Example, Limits, Tally, explore};
use std::path::Path;
use std::sync::LazyLock;

/// Loading proves them, so it is done once.
static PROTOCOLS: LazyLock<Vec<Example>> = LazyLock::new(|| examples("protocols"));

fn examples(folder: &str) -> Vec<Example> {
    Example::all_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap()
}

fn protocol(name: &str) -> &'static Example {
    PROTOCOLS.iter().find(|protocol| protocol.name == name).unwrap()
}

#[test]
fn proved_examples_run_without_a_fault() {
    let mut explored = 0;
    for example in PROTOCOLS.iter().chain(&examples("../cap-core/tests/proofs/programs")) {
        if example.program.functions.iter().any(|function| function.name == "main") {
            let found = explore(&example.program, "main", Limits { rounds: 4, ..Limits::default() }).unwrap();
            assert!(found.fault.is_none() && !found.results.is_empty(), "{}: {found:?}", example.name);
            explored += 1;
        }
    }
    assert!(explored >= 22);
}

#[test]
fn each_weaker_ordering_is_refused() {
    let survey = Example::survey(&PROTOCOLS, &[Edit::Weaken], "");
    assert!(survey.surprises.is_empty() && survey.edits >= 20, "{survey:#?}");
}

#[test]
fn proved_random_programs_run_without_a_fault() {
    let mut tally = Tally::default();
    (0..12).for_each(|seed| tally.walk(seed, &PROTOCOLS, &verify));
    if let Some(finding) = tally.findings.first() {
        panic!("seed {}: {:?}\n{}", finding.seed, finding.fault, finding.source);
    }
    assert!(tally.proved >= 50 && tally.faulty >= 50, "{tally:?}");
}

#[test]
fn most_random_regions_can_start_a_walk() {
    let starts = |seed: &u64| {
        let (mut tally, is_first) = (Tally::default(), std::cell::Cell::new(true));
        // Only the first program is of interest, so the others are refused unseen.
        let refusal = || vec![Failure::new(Code::Assertion, Span::default(), String::new())];
        tally.walk_from(*seed, None, &|program| if is_first.take() { verify(program) } else { refusal() });
        tally.proved > 0
    };
    assert!((0..20).filter(starts).count() >= 12);
}

#[test]
fn walks_reach_both_verdicts_with_contributions_and_families() {
    let (mut tally, starts) = (Tally::default(), ["tally.t", "marks.t"].map(protocol));
    (0..4).for_each(|seed| tally.walk_from(seed, Some(starts[seed as usize % 2]), &verify));
    assert!(tally.findings.is_empty(), "{tally:?}");
    for counts in [&tally.with_contributions, &tally.with_families] {
        assert!(counts.proved >= 5 && counts.faulty >= 5, "{tally:?}");
    }
}

/// Takes every first step of some kinds of a walk, so that it depends on no lucky seed.
#[test]
fn each_rule_is_needed() {
    let is_caught = |rule: &Rule| {
        let name = match rule {
            Rule::StaleLoads | Rule::SeenFacts => "stale_load.t",
            Rule::Anchoring => "late_guard.t",
            Rule::Acquire | Rule::Release => "spin_lock.t",
            Rule::ShareReturn => "rw_lock.t",
            Rule::ReleaseSequence => "release_sequence.t",
            Rule::StoreOrder => "handover.t",
            Rule::UpdateOrder => "two_updates.t",
            Rule::Knowledge => "knowledge.t",
            Rule::ViewNeeded | Rule::WholeView => "tally.t",
            Rule::FrozenMembers => "stack.t",
            Rule::MemberActions => "marks.t",
        };
        let mutants = protocol(name).mutants(&[Edit::Weaken, Edit::Relax, Edit::Split, Edit::Swap, Edit::Constant]);
        mutants.iter().map(|(_, mutant)| &mutant.program).any(|program| {
            let has_fault = explore(program, "main", Limits::default()).unwrap().fault.is_some();
            has_fault && verify_without(*rule, program).is_empty() && !verify(program).is_empty()
        })
    };
    assert_eq!(Rule::ALL.into_iter().filter(|rule| !is_caught(rule)).collect::<Vec<_>>(), []);
}
