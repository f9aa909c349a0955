//! `cargo cap check FILE`: reads a program in the text form of the core language, proves it and reports.

mod assumptions;
mod render;
mod source;

use crate::status::{Status, error};
use cap_core::lang::Program;
use cap_core::{Options, text};
use std::path::Path;

/// Reading recurses along the nesting of a text. Pages that it does not reach cost nothing.
const STACK_BYTES: usize = 512 << 20;

pub fn check(path: &Path, as_json: bool) -> Status {
    let name = path.display().to_string();
    let source = match source::load(path) {
        Ok(source) => source,
        Err(reason) => {
            error(&format!("cannot check `{name}`: {reason}"));
            return Status::Malformed;
        }
    };
    let worker = std::thread::Builder::new().name("checker".into()).stack_size(STACK_BYTES);
    let work = || prove(&name, &source, as_json);
    let outcome = std::thread::scope(|scope| worker.spawn_scoped(scope, work).ok()?.join().ok());
    outcome.unwrap_or_else(|| {
        error(&format!("the checker stopped on `{name}` without a verdict; this is a bug in cap"));
        Status::GaveUp
    })
}

fn prove(name: &str, source: &str, as_json: bool) -> Status {
    let (failures, assumed) = match text::read(source) {
        Err(failures) => (failures, Vec::new()),
        Ok(program) if program == Program::default() => {
            error(&format!("cannot check `{name}`: it declares no region, predicate or function"));
            return Status::Malformed;
        }
        Ok(program) => {
            let assumed = assumptions::assumptions(&program);
            (cap_core::start(program.into(), Options::diagnosing()).wait().failures, assumed)
        }
    };
    let status = failures.iter().map(|failure| Status::of_code(failure.code.number())).max().unwrap_or(Status::Proved);
    match status {
        _ if as_json => render::json(name, source, status, &failures, &assumed),
        Status::Proved => render::proved(name, &assumed),
        _ => render::failures(name, source, &failures),
    }
    status
}
