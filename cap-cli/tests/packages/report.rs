//! `report`, as text and in a browser.

use crate::{LOCK, Outcome, Package};
use std::process::Command;

const HOSTILE: &str = r#"
/// </code></div><script>document.title = "run"</script><img src=x> &amp; größe
#[cap_macros::requires(low < high)]
pub fn hostile(low: u8, high: u8) -> u8 {
	let gap = high - low;
    gap + 1
}
"#;

fn write_report(name: &str) -> (Package, String) {
    let package = Package::new(name, &[("src/main.rs", &format!("{LOCK}{HOSTILE}"))]);
    package.cap(&["report", "-o", "out/report.html"]).says(1, &["Wrote out/report.html"]);
    let page = std::fs::read_to_string(package.folder.join("out/report.html")).unwrap();
    (package, page)
}

/// The text of the section on an item.
fn section(page: &str, name: &str) -> String {
    let section =
        page.split("<section").find(|section| section.contains(&format!("<code>{name}</code> <span"))).unwrap();
    section.split('<').filter_map(|piece| Some(piece.split_once('>')?.1)).collect()
}

#[track_caller]
fn assert_in_order(text: &str, phrases: &[&str]) {
    phrases
        .iter()
        .fold(text, |rest, phrase| rest.split_once(phrase).unwrap_or_else(|| panic!("no `{phrase}` in {text}")).1);
}

#[test]
fn the_page_has_diagrams_outlines_and_errors() {
    let (package, page) = write_report("report");
    assert_in_order(
        &section(&page, "SpinLock"),
        &["!held", "holds KEY", "holds own(value)", "held", "holds nothing", "acquire", "release by KEY"],
    );
    assert_in_order(
        &section(&page, "Held::drop"),
        &["owns KEY", "own(lock.value)", "knows held", "store(false, Release)", "}"],
    );
    assert_in_order(&section(&page, "SpinLock::lock"), &["while self.held.swap", "owns KEY", "Held { lock: self }"]);
    assert_in_order(
        &section(&page, "hostile"),
        &["refused", "high &gt; low", "let gap", "gap &gt; 0", "gap + 1", "CAP204"],
    );
    assert!(["<script", "<img", "<link", "url(", "://"].iter().all(|outside| !page.contains(outside)));
    package.cap(&["report", "-o", "src"]).says(2, &["cannot write `src`"]);
}

#[test]
fn an_outline_ends_with_the_ordinary_return_and_names_predicates_as_written() {
    let source = "mod cell { #[cap_macros::predicate] pub fn ready<T>(cell: *mut T) -> bool { own(*cell) } }
        mod client {
            #[cap_macros::requires(super::cell::ready(cell))]
            unsafe fn keep(cell: *mut u8, number: u8, call: impl Fn()) -> u8 {
                call();
                number
            }
        }";
    let package = Package::new("returning", &[("src/lib.rs", source)]);
    package.cap(&["report", "-o", "report.html"]).says(0, &[]);
    let page = std::fs::read_to_string(package.folder.join("report.html")).unwrap();
    assert_in_order(&section(&page, "client::keep"), &["owns ready(..)", "result == number } on return"]);
}

#[test]
#[ignore = "needs Chromium, which `CHROMIUM` may name"]
fn a_browser_shows_the_source_as_text_and_the_diagram_whole() {
    let (package, _) = write_report("browser");
    package.write("out/probe.html", include_str!("probe.html"));
    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args(["--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--dump-dom"]);
    // Chromium does not start as root with its sandbox.
    chromium.args((Outcome::of(Command::new("id").arg("-u")).stdout.trim() == "0").then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", package.folder.join("profile").display()));
    let shown = Outcome::of(chromium.arg(package.folder.join("out/probe.html")));
    let findings =
        shown.says(0, &[]).stdout.split("FINDINGS").nth(1).unwrap().replace("&lt;", "<").replace("&gt;", ">");
    let findings: serde_json::Value = serde_json::from_str(&findings.replace("&amp;", "&")).unwrap();
    let expected = serde_json::json!({
        "title": "Proofs of browser",
        "lastSource": HOSTILE.trim(),
        "foreignElements": 0,
        "requests": 0,
        "brokenLinks": 0,
        "states": 2,
        "clippedTexts": 0,
        "overlappingTexts": 0,
        "scrollsSideways": [false, false],
        "outlinesShown": [true, false],
    });
    assert_eq!(findings, expected);
}
