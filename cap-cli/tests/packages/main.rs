//! Cargo and `cargo cap` on packages as a user has them, outside this workspace.

mod cargo;
mod commands;
mod docs;
mod editor;
mod explain;
mod report;

use std::path::{Path, PathBuf};
use std::process::Command;

const LOCK: &str = include_str!("../../../examples/spin_lock.rs");

struct Package {
    folder: PathBuf,
}

#[derive(Debug)]
struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

/// The manifest of a package that depends on the macros. `more` continues its dependencies.
fn manifest(name: &str, more: &str) -> String {
    let macros = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("cap-macros");
    format!("[package]\nname = {name:?}\nedition = \"2024\"\n[dependencies]\ncap-macros.path = {macros:?}\n{more}\n")
}

impl Package {
    /// Files may replace the manifest.
    fn new(name: &str, files: &[(&str, &str)]) -> Package {
        let (folder, manifest) = (scratch().join("packages").join(name), manifest(name, "[workspace]"));
        let common = [("Cargo.toml", &manifest[..]), ("Cargo.lock", include_str!("../../../Cargo.lock"))];
        cap_tests::write(&folder, &[&common, files].concat());
        Package { folder }
    }

    fn write(&self, file: &str, text: &str) {
        std::fs::write(self.folder.join(file), text).unwrap();
    }

    /// All packages share one build of the macros.
    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&self.folder).env("CARGO_TARGET_DIR", scratch().join("user"));
        command.env("CARGO_NET_OFFLINE", "true").env("CARGO_TERM_COLOR", "never").env_remove("CAP_CACHE");
        command
    }

    fn cargo(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(env!("CARGO"), arguments))
    }

    fn cap(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(env!("CARGO_BIN_EXE_cargo-cap"), &[&["cap"], arguments].concat()))
    }
}

impl Outcome {
    fn of(command: &mut Command) -> Outcome {
        let done = command.output().unwrap();
        let [stdout, stderr] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: done.status.code().unwrap(), stdout, stderr }
    }

    #[track_caller]
    fn says(&self, status: i32, phrases: &[&str]) -> &Self {
        let missing: Vec<_> = phrases.iter().filter(|phrase| !self.has(phrase)).collect();
        assert!(
            self.status == status && missing.is_empty(),
            "exit {}, without {missing:?}:\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    fn never(&self, phrases: &[&str]) {
        let found: Vec<_> = phrases.iter().filter(|phrase| self.has(phrase)).collect();
        assert!(found.is_empty(), "with {found:?}:\n{}{}", self.stdout, self.stderr);
    }

    fn has(&self, phrase: &str) -> bool {
        self.stdout.contains(phrase) || self.stderr.contains(phrase)
    }
}
