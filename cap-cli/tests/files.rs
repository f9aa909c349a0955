//! The command on files as people save them, and on files that are not programs.

use std::path::PathBuf;
use std::process::Command;

const PROVED: &str = "// A cell is set.\nfunction set(x)\n  requires x |-> _;\n  ensures x |-> 1;\n{\n  [x] := 1;\n}\n";

#[derive(Debug, PartialEq)]
struct Verdict {
    status: i32,
    output: String,
}

/// Runs the command in a new folder that holds `files`.
fn run(folder: &str, files: &[(&str, &[u8])], arguments: &[&str]) -> Verdict {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("files").join(folder);
    std::fs::create_dir_all(&folder).unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-cap"));
    let done = command.args(arguments).current_dir(folder).env("NO_COLOR", "1").output().unwrap();
    Verdict {
        status: done.status.code().unwrap(),
        output: String::from_utf8([done.stdout, done.stderr].concat()).unwrap(),
    }
}

fn check(folder: &str, bytes: impl AsRef<[u8]>) -> Verdict {
    run(folder, &[("it.t", bytes.as_ref())], &["check", "it.t"])
}

#[track_caller]
fn assert_says(verdict: &Verdict, status: i32, phrases: &[&str]) {
    assert!(verdict.status == status && phrases.iter().all(|phrase| verdict.output.contains(phrase)), "{verdict:#?}");
}

#[test]
fn the_encoding_and_line_ends_do_not_change_the_verdict() {
    for source in [PROVED.into(), PROVED.replace(":= 1", ":= 2"), PROVED.replace(":= 1", ":= ?")] {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{source}").encode_utf16().flat_map(bytes).collect();
        let variants: [Vec<u8>; 7] = [
            format!("\u{feff}{source}").into(),
            source.replace('\n', "\r\n").into(),
            source.replace('\n', "\r").into(),
            source.trim_end().into(),
            [b"/* d\xe9j\xe0 */ ", source.as_bytes()].concat(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        let clean = check("encodings", &source);
        variants.iter().for_each(|variant| assert_eq!(check("encodings", variant), clean));
    }
}

#[test]
fn a_syntax_error_shows_its_line() {
    let verdict = check("syntax", PROVED.replace(":= 1", ":= ?"));
    assert_says(&verdict, 2, &["error[CAP150]: expected an expression, found `?`", "it.t:6:10", "[x] := ?;"]);
}

#[test]
fn what_is_no_program_gets_a_message() {
    assert_says(&run("missing", &[], &["check", "gone.t"]), 2, &["cannot check `gone.t`"]);
    assert_says(&run("folder", &[], &["check", "."]), 2, &["it is a folder"]);
    assert_says(&check("empty", ""), 2, &["it is empty"]);
    assert_says(&check("comment", "// nothing\n"), 2, &["declares no region"]);
    assert_says(&check("binary", (0..=255).collect::<Vec<u8>>()), 2, &["binary"]);
    assert_says(&check("half", b"\xff\xfef"), 2, &["UTF-16"]);
    assert_says(&check("huge", PROVED.repeat(100_000)), 2, &["larger than the limit"]);
}

#[test]
fn deep_nesting_gets_a_short_message() {
    let verdict = check("deep", format!("function f() requires {}", "(".repeat(500_000)));
    assert_says(&verdict, 2, &["more than 128 levels"]);
    assert!(verdict.output.len() < 2000);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let verdict = check("flood", format!("function f() {{\n{}}}", "g();\n".repeat(1000)));
    assert_says(&verdict, 2, &["980 more errors"]);
}

#[test]
fn cargo_passes_its_own_word_first() {
    let files: [(&str, &[u8]); 1] = [("it.t", b"function f() assumed;")];
    assert_says(&run("cargo", &files, &["cap", "check", "it.t"]), 0, &["it.t: proved, assuming `f`"]);
    assert_says(&run("cargo", &files, &["cap"]), 2, &["Usage: cargo cap"]);
}

#[test]
fn the_status_tells_proved_from_refused_from_malformed() {
    let (wrong, broken) = (PROVED.replace(":= 1", ":= 2"), PROVED.replace(":= 1", ":="));
    let files = [("right.t", PROVED.as_bytes()), ("wrong.t", wrong.as_bytes()), ("broken.t", broken.as_bytes())];
    let check = |names: &[&str]| run("status", &files, &[&["check"], names].concat());
    assert_eq!(check(&["right.t"]), Verdict { status: 0, output: "right.t: proved\n".into() });
    assert_says(&check(&["wrong.t", "right.t"]), 1, &["right.t: proved", "error[CAP201]", "ensures x |-> 1;"]);
    assert_says(&check(&["broken.t", "wrong.t"]), 2, &["error[CAP150]", "error[CAP201]"]);
}

#[test]
fn giving_up_has_a_status_of_its_own() {
    let cubes = "function f(a, b, c) requires a > 0 &*& b > 0; ensures a * a * a + b * b * b != c * c * c; {}";
    assert_says(&check("undecided", cubes), 3, &["error[CAP301]"]);
}

#[test]
fn what_is_taken_on_trust_is_listed() {
    let source = "region R(r) placed 2 { field n atomic 1; invariant true; }
        function f(n) { while (n > 0) trusted n < 9; { if (n = 1) { assume false; } } }
        function g(x) requires x |-> _ &*& R(x); { dissolve R(x); }
        function h(x) requires borrowed(x |-> _); ensures borrowed(x |-> _); {}";
    let phrases = ["each `assume` in `f`", "`trusted` in `f`", "`dissolve` in `g`", "`borrowed` from `h`"];
    assert_says(&check("trust", source), 0, &phrases);
}
