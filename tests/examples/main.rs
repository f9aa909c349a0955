//! Each example is proved and runs, and each bug that `NAME.twins` lists for it is refused on the stated line.

mod twin;

use cap_tests::{check_client, write};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use twin::Twin;

include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// The text of each file of an example, by its path in `examples/`.
type Files = BTreeMap<String, String>;

macro_rules! test {
    ($name:ident, $files:expr) => {
        #[test]
        fn $name() {
            check(stringify!($name), $files);
        }
    };
}
for_each_example!(test);

#[test]
fn each_list_of_twins_has_its_example() {
    for entry in in_project("tests/examples").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let example = in_project("examples").join(path.file_name().unwrap()).with_extension("rs");
        assert!(path.extension().is_some_and(|extension| extension == "rs") || example.is_file(), "{path:?}");
    }
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn check(name: &str, paths: &[&str]) {
    let read = |path: &str| std::fs::read_to_string(in_project("examples").join(path)).unwrap();
    let files: Files = paths.iter().map(|path| (path.to_string(), twin::unindented(&read(path)))).collect();
    let manifest = read("Cargo.toml");
    assert!(manifest.contains(&format!("name = \"{name}\"")), "`cargo run --example` does not know it");
    // This fills the cache, so that a twin costs only the proofs that its edits change.
    run(name, &files);

    let Ok(list) = std::fs::read_to_string(in_project(&format!("tests/examples/{name}.twins"))) else { return };
    let twins = twin::parse(&list, &format!("{name}.rs"));
    assert!(twins.len() >= 3, "an example needs three twins");
    let mut code = files.values().flat_map(|text| text.lines()).filter(|line| !line.starts_with("//"));
    assert!(!code.any(|line| line.contains("trusted")), "an example with twins may trust nothing");
    let faults: Vec<_> = twins.iter().filter_map(|twin| refuse(name, &files, twin).err()).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn copy(name: &str, files: &Files) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("examples").join(name);
    write(&folder, &files.iter().map(|(path, text)| (path.as_str(), text.as_str())).collect::<Vec<_>>());
    folder
}

fn run(name: &str, files: &Files) {
    let folder = copy(name, files);
    let messages = check_client(&folder, &format!("{name}.rs"), &["--crate-type=bin", "--emit=link"]);
    assert!(messages.is_empty(), "{messages:#?}");
    let output = Command::new(folder.join(name)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn refuse(name: &str, files: &Files, twin: &Twin) -> Result<(), String> {
    let files = twin.apply(files)?;
    let folder = copy(name, &files);
    let messages = check_client(&folder, &format!("{name}.rs"), &["--crate-type=bin", "-Awarnings"]);
    let line = |message: &cap_tests::Message| {
        let (_, text) = files.iter().find(|(path, _)| Path::new(&message.file) == folder.join(path))?;
        text.lines().nth(message.line - 1)
    };
    let is_expected = |message| line(message).is_some_and(|line| line.contains(&twin.blamed));
    let is_refused = messages.iter().any(|message| message.text.contains(&twin.code) && is_expected(message));
    if is_refused && messages.iter().all(|message| message.text.contains("[CAP")) {
        return Ok(());
    }
    let found = messages.iter().map(|message| format!("\n  {}\n    at {}", message.text, line(message).unwrap_or("?")));
    Err(format!("{}: expected {} at `{}`, found:{}", twin.bug, twin.code, twin.blamed, found.collect::<String>()))
}
