//! Runs `cargo check`, and gathers what the compiler and the macro say.

use crate::records::{self, Assumption, Item, Place, Record};
use crate::status::{Status, progress, remark, say};
use crate::wrapper;
use clap::{Arg, ArgAction, ArgMatches};
use serde_json::Value;
use std::collections::{BTreeSet, HashSet};
use std::ffi::OsString;
use std::io::{BufRead, BufReader, IsTerminal, Read};
use std::process::{Command, Stdio};
use std::time::SystemTime;

/// The options that are passed on to cargo: each with its letter, what it takes, and its help.
const OPTIONS: [(&str, Option<char>, Option<&str>, &str); 19] = [
    ("manifest-path", None, Some("PATH"), "The Cargo.toml to start from"),
    ("package", Some('p'), Some("NAME"), "This package"),
    ("workspace", None, None, "Every package of the workspace"),
    ("exclude", None, Some("NAME"), "Not this package"),
    ("lib", None, None, "The library"),
    ("bin", None, Some("NAME"), "This program"),
    ("bins", None, None, "Every program"),
    ("example", None, Some("NAME"), "This example"),
    ("examples", None, None, "Every example"),
    ("tests", None, None, "Every test"),
    ("all-targets", None, None, "Every target"),
    ("features", Some('F'), Some("LIST"), "Switch these features on"),
    ("all-features", None, None, "Switch every feature on"),
    ("no-default-features", None, None, "Leave the default features off"),
    ("release", None, None, "With the settings of the release profile"),
    ("target", None, Some("TRIPLE"), "For this platform"),
    ("target-dir", None, Some("FOLDER"), "Where cargo keeps what it builds"),
    ("locked", None, None, "Do not change Cargo.lock"),
    ("offline", None, None, "Do not use the network"),
];

/// What is checked, as arguments of cargo.
pub struct Selection(Vec<OsString>);

/// What is shown while cargo runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Show {
    Nothing,
    /// Cargo's progress and the compiler's errors.
    Errors,
    /// Those, its warnings, and a line for each item.
    Everything,
    /// Cargo's own messages as JSON, and one for each item.
    Json,
}

/// What one run found.
#[derive(Default)]
pub struct Run {
    /// In the order of their places.
    pub items: Vec<Item>,
    pub assumptions: BTreeSet<Assumption>,
    /// Each use of `unsafe`, with its line of source. Only an audit has them.
    pub unsafe_code: BTreeSet<(Place, String)>,
    /// The worst of the compiler's errors. `None` if cargo succeeded.
    pub failure: Option<Status>,
}

pub fn options() -> impl Iterator<Item = Arg> {
    OPTIONS.into_iter().map(|(name, letter, value, help)| {
        let option = Arg::new(name).long(name).short(letter).help(help).help_heading("What to check, as for cargo");
        match value {
            Some(value) => {
                option.value_name(value).action(ArgAction::Append).value_parser(clap::value_parser!(OsString))
            }
            None => option.action(ArgAction::SetTrue),
        }
    })
}

impl Selection {
    pub fn of(matches: &ArgMatches) -> Selection {
        let mut arguments = Vec::new();
        for (name, _, value, _) in OPTIONS {
            let flag = OsString::from(format!("--{name}"));
            match value {
                Some(_) => arguments
                    .extend(matches.get_many(name).into_iter().flatten().flat_map(|value| [&flag, value]).cloned()),
                None => arguments.extend(matches.get_flag(name).then_some(flag)),
            }
        }
        Selection(arguments)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Checks for the subcommand `mode`. It is an error if nothing was checked though cargo succeeded.
    pub fn check(&self, mode: &str, show: Show) -> Result<Run, String> {
        let run = self.check_with(mode, show, "")?;
        if run.items.is_empty() && run.failure.is_none() && mode != "audit" {
            return Err("nothing was proved: no selected target has an annotation, or the feature `verify` of \
                        `cap-macros` is off"
                .into());
        }
        Ok(run)
    }

    /// As `check`, with the orderings that `weakened` names in place of the written ones.
    pub fn check_with(&self, mode: &str, show: Show, weakened: &str) -> Result<Run, String> {
        let this = std::env::current_exe().map_err(|error| format!("cannot find `cargo-cap` itself: {error}"))?;
        let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos();
        let format = if show == Show::Json { "json" } else { "json-diagnostic-rendered-ansi" };
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.args(["check", "--keep-going", "--message-format", format]).args(&self.0);
        cargo.args(std::io::stderr().is_terminal().then_some("--color=always"));
        // A quiet cargo would drop the records.
        cargo.env("CARGO_TERM_QUIET", "false").env("RUSTC_WORKSPACE_WRAPPER", this).env("CAP_WEAKEN", weakened);
        cargo.env(wrapper::SETTING, format!("{mode} {}-{now}", std::process::id()));
        let cannot_run = |error| format!("cannot run cargo: {error}");
        let mut child = cargo.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(cannot_run)?;
        let (stdout, stderr) = (child.stdout.take().expect("it is piped"), child.stderr.take().expect("it is piped"));
        let (compiled, recorded) = std::thread::scope(|scope| {
            let messages = scope.spawn(|| read_messages(stdout, show));
            let recorded = read_records(stderr, show);
            (messages.join().expect("reading does not panic"), recorded)
        });
        let has_failed = !child.wait().map_err(cannot_run)?.success();
        let failure = has_failed.then(|| compiled.failure.unwrap_or(Status::Malformed));
        Ok(Run { unsafe_code: compiled.unsafe_code, failure, ..recorded? })
    }
}

impl Run {
    pub fn status(&self) -> Status {
        self.failure.unwrap_or(Status::Proved)
    }
}

fn lines(stream: impl Read) -> impl Iterator<Item = String> {
    let lines = BufReader::new(stream).split(b'\n').map_while(Result::ok);
    lines.map(|line| String::from_utf8_lossy(&line).trim_end().into())
}

fn read_records(stream: impl Read, show: Show) -> Result<Run, String> {
    let (mut run, mut seen, mut problem) = (Run::default(), HashSet::new(), None);
    for line in lines(stream) {
        match records::read(&line) {
            None if show == Show::Nothing => {}
            None => remark!("{line}"),
            Some(Err(reason)) => problem = Some(reason),
            Some(Ok(Record::Assumption(assumption))) => drop(run.assumptions.insert(assumption)),
            // A library is compiled a second time with its tests.
            Some(Ok(Record::Item(item)))
                if seen.insert((item.full_name(), item.place.clone(), item.status() as u8)) =>
            {
                announce(&item, show);
                run.items.push(*item);
            }
            Some(Ok(Record::Item(_))) => {}
        }
    }
    run.items.sort_by_cached_key(|item| (item.krate.clone(), item.place.clone()));
    problem.map_or(Ok(run), Err)
}

fn announce(item: &Item, show: Show) {
    if show == Show::Json {
        let (name, verdict) = (item.full_name(), item.status());
        let Item { kind, place, cached, errors, .. } = item;
        say!(
            "{}",
            serde_json::json!({ "reason": "cap-item", "name": name, "kind": kind, "verdict": verdict, "place": place, "cached": cached, "errors": errors })
        );
    } else if show == Show::Everything {
        let verb = match item.status() {
            Status::Proved if item.is_trusted() => "Trusted",
            Status::Proved => "Proved",
            Status::GaveUp => "Undecided",
            Status::Refused | Status::Malformed => "Refused",
        };
        progress(verb, item.errors.is_empty(), &(item.full_name() + if item.cached { " (cached)" } else { "" }));
    }
}

fn read_messages(stream: impl Read, show: Show) -> Run {
    let mut run = Run::default();
    for line in lines(stream) {
        if show == Show::Json {
            say!("{line}");
        }
        let message = serde_json::from_str::<Value>(&line).map(|mut event| event["message"].take()).unwrap_or_default();
        let text = message["message"].as_str().unwrap_or_default();
        let is_error = message["level"].as_str().is_some_and(|level| level.starts_with("error"));
        if is_error && !text.starts_with("aborting due to") {
            let code = text.split_once("[CAP").and_then(|(_, rest)| rest.get(..3)?.parse().ok());
            run.failure = run.failure.max(Some(code.map_or(Status::Malformed, Status::of_code)));
        }
        if message["code"]["code"] == "unsafe_code" {
            run.unsafe_code.extend(message["spans"].as_array().into_iter().flatten().find_map(source_of));
        }
        if show == Show::Everything || show == Show::Errors && is_error {
            message["rendered"].as_str().inspect(|rendered| remark!("{}\n", rendered.trim_end()));
        }
    }
    run
}

/// The place and first line of the compiler's primary span.
fn source_of(span: &Value) -> Option<(Place, String)> {
    let number = |name: &str| span[name].as_u64().map(|number| number as usize);
    let file = span["file_name"].as_str().filter(|_| span["is_primary"] == true)?;
    let (line, column) = (number("line_start")?, number("column_start")?);
    let place = Place { file: file.into(), path: file.into(), line, column, end_line: line, end_column: column };
    Some((place, span["text"][0]["text"].as_str().unwrap_or_default().trim().into()))
}
