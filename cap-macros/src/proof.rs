//! The proof of one unit: from the cache, or else by the engine's threads while the front end goes on.

use crate::cache::proofs::Entry;
use crate::error::Error;
use crate::spec::Unit;
use crate::{records, report};
use cap_core::lang::Program;
use cap_core::{Code, Diagram, Options, Outcome, Pending, Point};
use proc_macro2::Span;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

pub struct Proof {
    program: Arc<Program>,
    spans: Vec<Span>,
    /// The name of what is proved.
    subject: Span,
    entry: Option<Entry>,
    /// `None` if the cache has the proof.
    pending: Option<Pending>,
    started: Instant,
}

/// A proof that has ended.
pub struct Finished {
    pub program: Arc<Program>,
    /// A core span is an index into this.
    pub spans: Vec<Span>,
    pub is_cached: bool,
    pub outline: Vec<Point>,
    pub diagrams: Vec<Diagram>,
}

impl Proof {
    pub fn start(unit: Unit, subject: Span) -> Proof {
        let (program, spans, mut options) = (Arc::new(unit.program), unit.spans, Options::diagnosing());
        options.lines = records::outlined_lines(&spans, subject);
        let results = program.functions.iter().filter(|function| function.body.is_some()).flat_map(|it| &it.results);
        options.abrupt = results.map(|result| &result.name).find(|name| name.starts_with("unwound")).cloned();
        options.diagnoses = records::wants_diagnoses();
        let entry = Entry::of(&program);
        let is_cached = options.lines.is_none() && entry.as_ref().is_some_and(Entry::exists);
        let pending = (!is_cached).then(|| cap_core::start(program.clone(), options));
        Proof { program, spans, subject, entry, pending, started: Instant::now() }
    }

    pub fn is_ready(&mut self) -> bool {
        self.pending.as_mut().is_none_or(Pending::is_ready)
    }

    pub fn finish(self) -> (Finished, Vec<Error>) {
        let Proof { program, spans, subject, entry, pending, started } = self;
        let (is_cached, is_shown) =
            (pending.is_none(), |name| std::env::var_os(name).is_some_and(|value| value != "0"));
        if is_shown("CAP_DUMP") {
            eprintln!("{}", cap_core::text::print(&program));
        }
        let Outcome { mut failures, outline, diagrams } = pending.map(Pending::wait).unwrap_or_default();
        entry.filter(|_| failures.is_empty() && !is_cached).inspect(Entry::save);
        if is_shown("CAP_TIME") {
            let source = if is_cached { " (cached)" } else { "" };
            eprintln!("cap: {:>5} ms for {}{source}", started.elapsed().as_millis(), report::quoted(subject));
        }
        // One such error fails the build, and more would only bury it.
        static HAS_MISSED_SOLVER: AtomicBool = AtomicBool::new(false);
        failures.retain(|failure| failure.code != Code::NoSolver || !HAS_MISSED_SOLVER.swap(true, Relaxed));
        let errors = report::errors(&spans, failures, subject);
        (Finished { program, spans, is_cached, outline, diagrams }, errors)
    }
}
