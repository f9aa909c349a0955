//! `cargo cap audit`: all that the proofs take on trust.

use crate::cargo::{Run, Selection, Show};
use crate::check::Tally;
use crate::records::{Assumption, Item, Kind, Place};
use crate::status::{Status, say};

/// Each kind of assumption that the macro records, with its heading.
const KINDS: [(&str, &str); 4] = [
    ("trusted", "Trusted functions, whose contracts are assumed"),
    ("no_wrap", "Counters that are assumed never to wrap"),
    ("outside", "Assumed contracts of functions in other crates"),
    ("precondition", "Preconditions, which unchecked callers are assumed to keep"),
];

pub fn audit(selection: &Selection) -> Result<Status, String> {
    let run = selection.check("audit", Show::Errors)?;
    for (heading, entries) in sections(&run) {
        say!("{heading}: {}", if entries.is_empty() { "none".into() } else { entries.len().to_string() });
        entries.iter().for_each(|entry| say!("    {entry}"));
        say!("");
    }
    say!("{}. The proofs also rest on rustc, Z3 and the checker.", Tally::of(&run).summary());
    if run.failure.is_some() {
        say!("The build failed, so this list may be incomplete.");
    }
    Ok(run.status())
}

/// Each heading with its entries.
pub fn sections(run: &Run) -> Vec<(&'static str, Vec<String>)> {
    let of_kind = |kind: &'static str| run.assumptions.iter().filter(move |assumption| assumption.kind == kind);
    let mut sections: Vec<_> = KINDS.map(|(kind, heading)| (heading, of_kind(kind).map(describe).collect())).into();
    let unchecked = run.unsafe_code.iter().filter(|(place, _)| !run.items.iter().any(|item| covers(item, place)));
    let (impls, code): (Vec<_>, Vec<_>) = unchecked.partition(|(_, text)| text.starts_with("unsafe impl"));
    let quoted = |found: Vec<&(Place, String)>| found.iter().map(|(place, text)| format!("{place}  {text}")).collect();
    sections.push(("Unchecked `unsafe` code", quoted(code)));
    sections
        .push(("`unsafe impl`s, of which only `Send` and `Sync` for an annotated struct are checked", quoted(impls)));
    sections.push((
        "Functions of `std` that checked code calls, as the checker knows them",
        of_kind("std").map(describe).collect(),
    ));
    sections
}

/// Whether this code is proved, or listed as trusted, with the item.
fn covers(item: &Item, code: &Place) -> bool {
    let is_inside = |place: &Place| place.contains(code);
    let is_function = matches!(item.kind, Kind::Function | Kind::Trusted) && item.errors.is_empty();
    is_function && item.place.as_ref().is_some_and(is_inside) && !item.details.nested.iter().any(is_inside)
}

fn describe(Assumption { place, name, contract, .. }: &Assumption) -> String {
    let place = place.as_ref().map(|place| format!("{place}  ")).unwrap_or_default();
    format!("{place}{name}{}{}", if contract.is_empty() { "" } else { ": " }, contract.join("; "))
}
