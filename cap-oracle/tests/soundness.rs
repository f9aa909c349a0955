//! Nothing that the checker proves has a fault in the explorer; and with a rule switched off, something has.

use cap_core::sabotage::{Rule, verify_without};
use cap_core::verify;
use cap_oracle::{Edit, Example, Limits, Tally, explore};
use std::path::Path;

fn examples(folder: &str) -> Vec<Example> {
    Example::all_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap()
}

#[test]
fn proved_examples_run_without_a_fault() {
    let mut explored = 0;
    for example in ["protocols", "../cap-core/tests/proofs/programs"].into_iter().flat_map(examples) {
        if example.program.functions.iter().any(|function| function.name == "main") {
            let found = explore(&example.program, "main", Limits { rounds: 4, ..Limits::default() }).unwrap();
            assert!(found.fault.is_none() && !found.results.is_empty(), "{}: {found:?}", example.name);
            explored += 1;
        }
    }
    assert!(explored >= 18);
}

#[test]
fn each_weaker_ordering_is_refused() {
    let survey = Example::survey(&examples("protocols"), &[Edit::Weaken], "");
    assert!(survey.surprises.is_empty() && survey.edits >= 20, "{survey:#?}");
}

#[test]
fn proved_random_programs_run_without_a_fault() {
    let mut tally = Tally::default();
    (0..20).for_each(|seed| tally.walk(seed, &verify));
    if let Some(finding) = tally.findings.first() {
        panic!("seed {}: {:?}\n{}", finding.seed, finding.fault, finding.source);
    }
    assert!(tally.proved >= 50 && tally.faulty >= 50, "{tally:?}");
}

#[test]
#[ignore = "a search for the seeds of the next test"]
fn find_a_seed_for_each_rule() {
    for rule in Rule::ALL {
        let seed = (0..150).find(|seed| is_caught(rule, *seed));
        println!("{rule:?} => {seed:?}");
    }
}

fn is_caught(rule: Rule, seed: u64) -> bool {
    let mut tally = Tally::default();
    tally.walk(seed, &|program| verify_without(rule, program));
    tally.findings.iter().any(|finding| finding.fault.is_some())
}
