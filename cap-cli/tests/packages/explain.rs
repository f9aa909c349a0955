//! `explain`, and the programs on its pages.

use crate::{Outcome, scratch};
use std::path::Path;
use std::process::Command;

/// No program causes these.
const WITHOUT_EXAMPLE: [&str; 2] = ["CAP302", "CAP303"];

fn cap(arguments: &[&str]) -> Outcome {
    Outcome::of(Command::new(env!("CARGO_BIN_EXE_cargo-cap")).args(arguments))
}

fn codes() -> Vec<String> {
    cap(&["explain"]).stdout.lines().map(|title| title[..6].into()).collect()
}

/// The errors and warnings of the program that a page marks so.
fn complaints(code: &str, page: &str, mark: &str) -> Vec<String> {
    let (before, rest) =
        page.split_once(&format!(",{mark}\n")).unwrap_or_else(|| panic!("{code} has no {mark} program"));
    let (folder, source) = (scratch().join("explain"), rest.split("```").next().unwrap());
    cap_tests::write(&folder, &[("program", source)]);
    if before.ends_with("rust") {
        std::fs::rename(folder.join("program"), folder.join("lib.rs")).unwrap();
        let check = if source.contains("cap_runtime") { cap_tests::check_client } else { cap_tests::check };
        let messages = check(&folder, "lib.rs", &["-Adead_code"]).into_iter().map(|message| message.text);
        return messages.filter(|text| mark == "mended" || text.starts_with("error")).collect();
    }
    let stderr = cap(&["check", folder.join("program").to_str().unwrap()]).stderr;
    stderr.lines().filter(|line| line.starts_with("error")).map(String::from).collect()
}

#[test]
fn each_wrong_program_has_its_error_and_each_mended_one_is_proved() {
    let mut faults = Vec::new();
    for code in codes().iter().filter(|code| !WITHOUT_EXAMPLE.contains(&code.as_str())) {
        let page =
            std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("explanations/{code}.md")))
                .unwrap();
        let (wrong, mended) = (complaints(code, &page, "wrong"), complaints(code, &page, "mended"));
        if wrong.is_empty() || !wrong.iter().all(|text| text.contains(&format!("[{code}]"))) || !mended.is_empty() {
            faults.push(format!("{code}: wrong {wrong:?}, mended {mended:?}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn every_code_has_a_page_and_a_row_in_the_docs() {
    let rows = include_str!("../../../docs/errors.md").lines().filter_map(|row| row.strip_prefix("| `CAP"));
    assert_eq!(rows.map(|row| format!("CAP{}", &row[..3])).collect::<Vec<_>>(), codes());
    let sources = [include_str!("../../../cap-macros/src/error.rs"), include_str!("../../../cap-core/src/verdict.rs")];
    let numbers =
        sources.iter().flat_map(|source| source.lines()).filter_map(|line| line.strip_suffix(',')?.split_once(" = "));
    let mut declared: Vec<_> =
        numbers.filter(|(_, number)| number.len() == 3).map(|(_, number)| format!("CAP{number}")).collect();
    declared.sort();
    declared.dedup();
    assert_eq!(declared, codes());
}

#[test]
fn a_code_is_found_however_it_is_copied() {
    for spelling in ["CAP201", "cap201", "201", "[CAP201]"] {
        cap(&["explain", spelling])
            .says(0, &["CAP201: a postcondition", "        if a < b", "        if a > b"])
            .never(&["```"]);
    }
    for spelling in ["CAP999", "E0308", ""] {
        cap(&["explain", spelling]).says(2, &["there is no error"]);
    }
}
