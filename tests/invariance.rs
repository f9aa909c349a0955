//! Verdicts do not change with the solver's seed, the number of threads, the order of items, or their names.

use cap_tests::{messages, rustc, write};
use std::collections::BTreeSet;
use std::path::Path;

/// Right programs and wrong ones.
const FILES: [&str; 6] = [
    "../examples/ticket_lock.rs",
    "../examples/rw_lock.rs",
    "../examples/shared.rs",
    "errors/concurrent.rs",
    "errors/sequential.rs",
    "errors/explanations.rs",
];

/// The code of each error, with the number of its line.
fn verdicts(name: &str, source: &str, settings: &[(&str, &str)]) -> Vec<(String, usize)> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("invariance").join(name);
    write(&folder, &[("lib.rs", source)]);
    let found =
        messages(rustc(&folder, "lib.rs", &["-Awarnings"]).env("CAP_CACHE", "off").envs(settings.iter().copied()));
    let mut verdicts: Vec<_> =
        found.into_iter().map(|message| (message.text[.."error: [CAP000]".len()].into(), message.line)).collect();
    verdicts.sort();
    verdicts
}

/// The number of each line, with the items of the file and of each `impl` in reverse order.
fn reversed(lines: &[&str]) -> Vec<usize> {
    let reverse = |numbers: &[usize], indent: usize| -> Vec<usize> {
        let starts_item =
            |at: usize| lines[at - 1].is_empty() && lines[at].find(|letter| letter != ' ') == Some(indent);
        numbers.chunk_by(|_, &next| !starts_item(next)).rev().flatten().copied().collect()
    };
    let first = lines.iter().position(|line| line.starts_with("use ")).unwrap();
    let mut order = [(0..first).collect(), reverse(&(first..lines.len()).collect::<Vec<_>>(), 0)].concat();
    for start in (0..order.len()).filter(|&at| lines[order[at]].starts_with("impl")).collect::<Vec<_>>() {
        let end = (start..order.len())
            .find(|&at| lines[order[at]].ends_with('}') && !lines[order[at]].starts_with(' '))
            .unwrap();
        let members = reverse(order.get(start + 1..end).unwrap_or_default(), 4);
        order.splice(start + 1..start + 1 + members.len(), members);
    }
    order
}

/// With each name that the source declares replaced, so that their alphabetical order is turned round.
fn renamed(source: &str) -> String {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let pieces: Vec<_> = source.split_inclusive(|letter| !is_letter(letter)).collect();
    let word = |piece: &str| piece.trim_end_matches(|letter| !is_letter(letter)).to_string();
    let declares = |pair: &&[&str]| {
        ["fn ", "let ", "struct ", "guard ", "action ", "const "].contains(&pair[0]) || pair[1].ends_with(':')
    };
    let mut names: BTreeSet<_> = pieces.windows(2).filter(declares).map(|pair| word(pair[1])).collect();
    // These may belong to the standard library.
    let is_foreign =
        |name: &String| [format!(".{name}("), format!("::{name}")].iter().any(|usage| source.contains(usage));
    let fixed = " _ mut fn std cap_macros main drop deref deref_mut Self u8 u32 u64 usize Box String count share";
    let is_imported = |name: &String| source.lines().any(|line| line.starts_with("use ") && line.contains(name));
    names.retain(|name| !is_foreign(name) && !is_imported(name) && !fixed.split(' ').any(|word| word == name));
    assert!(names.len() > 8, "{names:?}");
    let rename = |piece: &&str| match names.iter().rev().position(|name| *name == word(piece)) {
        Some(rank) => format!("{}{rank:03}{piece}", if piece.starts_with(char::is_uppercase) { 'N' } else { 'n' }),
        None => piece.to_string(),
    };
    pieces.iter().map(rename).collect()
}

#[test]
fn verdicts_depend_on_the_program_alone() {
    for file in FILES {
        let source = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
        let expected = verdicts("plain", &source, &[]);
        assert_eq!(expected.is_empty(), file.contains("examples"), "{file}: {expected:?}");
        assert_eq!(
            verdicts("seeded", &source, &[("CAP_SEED", "7"), ("CAP_JOBS", "1")]),
            expected,
            "{file} with a seed"
        );
        assert_eq!(verdicts("renamed", &renamed(&source), &[("CAP_JOBS", "3")]), expected, "{file} renamed");

        let lines: Vec<_> = source.lines().collect();
        let order = reversed(&lines);
        let moved: String = order.iter().map(|&at| format!("{}\n", lines[at])).collect();
        let mut found: Vec<_> =
            verdicts("reversed", &moved, &[]).into_iter().map(|(code, line)| (code, order[line - 1] + 1)).collect();
        found.sort();
        assert!(!order.is_sorted() && found == expected, "{file} reversed: {found:?}, not {expected:?}");
    }
}
