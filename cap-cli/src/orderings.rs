//! `cargo cap orderings`: finds orderings that could be weaker, by proving everything again with each change.
//!
//! A change is tried on top of those that were kept, so all that are reported hold together.

use crate::cargo::{Selection, Show};
use crate::records::Site;
use crate::status::{Status, counted, error, progress, say};

pub fn orderings(selection: &Selection) -> Result<Status, String> {
    let run = selection.check("orderings", Show::Errors)?;
    if let Some(status) = run.failure {
        error("the code must be proved as it is before its orderings can be weakened");
        return Ok(status);
    }
    let mut sites: Vec<_> = run.items.iter().flat_map(|item| &item.details.orderings).collect();
    sites.sort_by_key(|site| &site.place);
    sites.dedup_by_key(|site| &site.key);
    let (mut kept, mut undecided) = (Vec::<(&Site, &str)>::new(), Vec::new());
    for &site in &sites {
        for weaker in &site.weaker {
            progress("Trying", true, &format!("{weaker} for {} at {}", site.written, site.place));
            kept.push((site, weaker));
            let changes: String = kept.iter().map(|(site, order)| format!("{order} {}\n", site.key)).collect();
            let trial = selection.check_with("orderings", Show::Nothing, &changes)?;
            let mut proved = trial.items.iter().flat_map(|item| &item.details.orderings);
            match trial.status() {
                Status::Proved if proved.any(|it| it.key == site.key && it.written == *weaker) => break,
                Status::Proved => {
                    return Err(format!("the change at {} was not tried; did the source change?", site.place));
                }
                Status::GaveUp => undecided.extend(kept.pop()),
                Status::Refused | Status::Malformed => drop(kept.pop()),
            }
        }
    }
    kept.iter().for_each(|(site, order)| say!("{}: {} can be {order}", site.place, site.written));
    undecided
        .iter()
        .for_each(|(site, order)| say!("{}: the checker gave up on {order} for {}", site.place, site.written));
    if kept.is_empty() {
        say!("Of {}, none can be weaker and still be proved.", counted(sites.len(), "ordering"));
    } else {
        say!(
            "Of {}, {} can be weaker. The proofs hold with these changes together.",
            counted(sites.len(), "ordering"),
            kept.len()
        );
        say!("They keep only what is proved here: unchecked code and other crates may rely on more.");
    }
    Ok(Status::Proved)
}
