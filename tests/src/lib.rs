//! Compiles annotated source with rustc, as a user's build does, and reads the messages.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// An error or warning of the compiler.
#[derive(Debug)]
pub struct Message {
    pub file: String,
    pub line: usize,
    /// From `error` or `warning` to the end of the first line.
    pub text: String,
}

/// The file of a library that this package depends on, wherever cargo has put it.
fn compiled(name: &str, suffix: &str) -> PathBuf {
    static REPORT: OnceLock<std::process::Output> = OnceLock::new();
    let built = REPORT.get_or_init(|| {
        let arguments = ["build", "--package=cap-tests", "--message-format=json"];
        Command::new(env!("CARGO")).args(arguments).output().expect("cargo runs")
    });
    let report = String::from_utf8_lossy(&built.stdout);
    let path = report.split('"').find(|text| text.contains(&format!("{name}-")) && text.ends_with(suffix));
    path.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&built.stderr))).replace("\\\\", "\\").into()
}

/// The compiled `cap-macros`.
pub fn macros() -> &'static Path {
    static PATH: OnceLock<PathBuf> = OnceLock::new();
    PATH.get_or_init(|| compiled("cap_macros", std::env::consts::DLL_SUFFIX))
}

/// As [`check`], for a client of `cap-runtime`. rustc runs at the workspace's root, as it does under cargo.
pub fn check_client(folder: &Path, root: &str, arguments: &[&str]) -> Vec<Message> {
    let runtime = format!("--extern=cap_runtime={}", compiled("cap_runtime", ".rlib").display());
    let (output, root) = (format!("--out-dir={}", folder.display()), folder.join(root));
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    check(&workspace, &root.to_string_lossy(), &[&[&*runtime, &*output], arguments].concat())
}

/// Writes files, each given by its relative path, to an empty folder.
pub fn write(folder: &Path, files: &[(&str, &str)]) {
    if folder.exists() {
        std::fs::remove_dir_all(folder).expect("the old folder can be removed");
    }
    for (name, source) in files {
        let path = folder.join(name);
        std::fs::create_dir_all(path.parent().expect("it is in the folder")).expect("the folder can be made");
        std::fs::write(path, source).expect("the file can be written");
    }
}

/// Checks the library whose root is this file of the folder. Arguments may change its type, or its edition from 2024.
pub fn check(folder: &Path, root: &str, arguments: &[&str]) -> Vec<Message> {
    messages(&mut rustc(folder, root, arguments))
}

/// The command that [`check`] runs.
pub fn rustc(folder: &Path, root: &str, arguments: &[&str]) -> Command {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.current_dir(folder).args([root, "--emit=metadata,dep-info", "--error-format=short"]);
    if !arguments.iter().any(|argument| argument.starts_with("--extern=cap_macros=")) {
        rustc.arg(format!("--extern=cap_macros={}", macros().display()));
    }
    rustc.args(arguments).arg(format!("-Ldependency={}", macros().parent().expect("it is in a folder").display()));
    if !arguments.iter().any(|argument| argument.starts_with("--crate-type")) {
        rustc.arg("--crate-type=lib");
    }
    if !arguments.iter().any(|argument| argument.starts_with("--edition")) {
        rustc.arg("--edition=2024");
    }
    rustc
}

/// Runs the compiler.
pub fn messages(rustc: &mut Command) -> Vec<Message> {
    let output = rustc.output().expect("rustc runs");
    let report = String::from_utf8_lossy(&output.stderr);
    let mut messages = Vec::<Message>::new();
    for line in report.lines() {
        // An attribute can only point at its own item, so it names a fault elsewhere in a note.
        match (line.trim().strip_prefix("note: at "), messages.last_mut()) {
            (Some(place), Some(last)) => *last = message(&format!("{place}: {}", last.text)).expect("it is a place"),
            _ => messages.extend(message(line)),
        }
    }
    assert_eq!(output.status.success(), !messages.iter().any(|message| message.text.starts_with("error")), "{report}");
    messages
}

fn message(line: &str) -> Option<Message> {
    let (place, text) = line.split_once(": ")?;
    let mut parts = place.rsplitn(3, ':').skip(1);
    let (line, file) = (parts.next()?.parse().ok()?, parts.next()?.to_string());
    (text.starts_with("error") || text.starts_with("warning")).then(|| Message { file, line, text: text.into() })
}
