//! `cargo cap check` on a package or workspace.

use crate::cargo::{Run, Selection, Show};
use crate::status::{Status, counted, progress, say};
use std::time::Instant;

pub fn check(selection: &Selection, as_json: bool) -> Result<Status, String> {
    let start = Instant::now();
    let run = selection.check("check", if as_json { Show::Json } else { Show::Everything })?;
    let (tally, verdict) = (Tally::of(&run), run.status());
    if as_json {
        let Tally { proved, cached, trusted, refused, undecided } = tally;
        say!(
            "{}",
            serde_json::json!({ "reason": "cap-summary", "verdict": verdict, "proved": proved, "cached": cached, "trusted": trusted, "refused": refused, "undecided": undecided })
        );
    } else {
        let unfinished = if verdict == Status::Proved { "" } else { "; the build failed" };
        let summary = format!("{} in {:.1}s{unfinished}", tally.summary(), start.elapsed().as_secs_f64());
        progress("Summary", verdict == Status::Proved, &summary);
    }
    Ok(verdict)
}

/// How many items have each verdict.
#[derive(Default)]
pub struct Tally {
    proved: usize,
    /// Among those that are proved.
    cached: usize,
    trusted: usize,
    refused: usize,
    undecided: usize,
}

impl Tally {
    pub fn of(run: &Run) -> Tally {
        let mut tally = Tally::default();
        for item in &run.items {
            *match item.status() {
                Status::Proved if item.is_trusted() => &mut tally.trusted,
                Status::Proved => &mut tally.proved,
                Status::GaveUp => &mut tally.undecided,
                Status::Refused | Status::Malformed => &mut tally.refused,
            } += 1;
            tally.cached += usize::from(item.cached && item.verdict() == "proved");
        }
        tally
    }

    pub fn summary(&self) -> String {
        let cached = if self.cached > 0 { format!(" ({} from the cache)", self.cached) } else { String::new() };
        let others = [(self.trusted, "trusted"), (self.refused, "refused"), (self.undecided, "undecided")];
        let others =
            others.into_iter().filter(|(count, _)| *count > 0).map(|(count, word)| format!(", {count} {word}"));
        format!("{} proved{cached}{}", counted(self.proved, "item"), others.collect::<String>())
    }
}
