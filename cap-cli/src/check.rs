//! `cargo cap check`: reads a file, proves it and reports.

use crate::{report, source};
use cap_core::lang::Program;
use cap_core::{Failure, Options, text};
use std::path::Path;
use std::process::ExitCode;

/// The engine recurses along each path of a function. Pages that it does not reach cost nothing.
const STACK_BYTES: usize = 512 << 20;

/// The outcome of a check. Of several, the last in this order is reported: a definite fault says more
/// than no verdict.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Proved,
    GaveUp,
    Refused,
    Malformed,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(match status {
            Status::Proved => 0,
            Status::Refused => 1,
            Status::Malformed => 2,
            Status::GaveUp => 3,
        })
    }
}

pub fn check(path: &Path) -> Status {
    let name = path.display().to_string();
    let source = match source::load(path) {
        Ok(source) => source,
        Err(reason) => {
            report::error(&format!("cannot check `{name}`: {reason}"));
            return Status::Malformed;
        }
    };
    let worker = std::thread::Builder::new().name("checker".into()).stack_size(STACK_BYTES);
    let outcome = std::thread::scope(|scope| worker.spawn_scoped(scope, || prove(&name, &source)).ok()?.join().ok());
    outcome.unwrap_or_else(|| {
        report::error(&format!("the checker stopped on `{name}` without a verdict; this is a bug in cap"));
        Status::GaveUp
    })
}

fn prove(name: &str, source: &str) -> Status {
    let failures = match text::read(source) {
        Err(failures) => failures,
        Ok(program) if program == Program::default() => {
            report::error(&format!("cannot check `{name}`: it declares no region, predicate or function"));
            return Status::Malformed;
        }
        Ok(program) => {
            let failures = cap_core::start(program.clone().into(), Options::diagnosing()).wait().failures;
            if failures.is_empty() {
                report::proved(name, &program);
            }
            failures
        }
    };
    report::failures(name, source, &failures);
    failures.iter().map(status).max().unwrap_or(Status::Proved)
}

fn status(failure: &Failure) -> Status {
    match failure.code.number() {
        ..200 => Status::Malformed,
        200..300 => Status::Refused,
        300.. => Status::GaveUp,
    }
}
