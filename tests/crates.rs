//! Contracts reach across files and crates, however those are laid out and saved.

use cap_tests::{Message, check, write};
use std::path::{Path, PathBuf};
use std::process::Command;

const HALVE: &str = "
#[cap_macros::requires(even % 2 == 0)]
#[cap_macros::ensures(2 * result == even)]
pub fn halve(even: u32) -> u32 { even / 2 }
";

const COUNTER: &str = "
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

#[cap_macros::region(action raise(to: u8) when to >= count { count = to })]
pub struct Counter { count: AtomicU8 }

impl Counter {
    #[cap_macros::ensures(self.count >= to)]
    pub fn raise(&self, to: u8) { self.count.fetch_max(to, Relaxed); }

    #[cap_macros::requires(self.count >= 1)]
    #[cap_macros::ensures(result >= 1)]
    pub fn read(&self) -> u8 { self.count.load(Relaxed) }
}
";

fn folder(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("crates").join(name);
    write(&folder, files);
    folder
}

/// A good call of `halve` on line 2, and a bad one on line 3.
fn callers(import: &str, name: &str) -> String {
    let caller = |title, argument| {
        format!("#[cap_macros::ensures(result == 2)] pub fn {title}() -> u32 {{ {name}({argument}) }}")
    };
    format!("{import}\n{}\n{}\n", caller("good", 4), caller("bad", 5))
}

#[track_caller]
fn assert_refused(messages: &[Message], file: &str, line: usize, code: &str) {
    let is_expected =
        |message: &Message| message.file.ends_with(file) && message.line == line && message.text.contains(code);
    assert!(!messages.is_empty() && messages.iter().all(is_expected), "{messages:#?}");
}

#[test]
fn a_contract_refuses_a_bad_call_in_another_file() {
    let imports = [
        ("use crate::numbers::halve;", "halve"),
        ("use super::numbers::*;", "halve"),
        ("use crate::renamed as split;", "split"),
        ("", "crate::numbers::halve"),
    ];
    for (import, name) in imports {
        let root = "pub mod client; pub mod numbers; pub use numbers::halve as renamed;";
        let files = [("lib.rs", root), ("numbers/mod.rs", HALVE), ("client.rs", &callers(import, name))];
        assert_refused(&check(&folder("files", &files), "lib.rs", &[]), "client.rs", 3, "[CAP202]");
    }
}

#[test]
fn a_contract_refuses_a_bad_call_in_another_crate() {
    let region_client = "
        #[cap_macros::verify] pub fn good(counter: &library::Counter) -> u8 { counter.raise(1); counter.read() - 1 }
        #[cap_macros::verify] pub fn bad(counter: &library::Counter) -> u8 { counter.raise(1); counter.read() - 2 }";
    let files = [
        ("library.rs", "mod counter; mod numbers; pub use {counter::Counter, numbers::halve};"),
        ("numbers.rs", HALVE),
        ("counter.rs", COUNTER),
        ("calls.rs", &callers("use library::halve;", "halve")),
        ("shares.rs", region_client),
    ];
    let (folder, dependency) = (folder("crates", &files), ["--extern=library=liblibrary.rmeta"]);
    let messages = check(&folder, "library.rs", &[]);
    assert!(messages.is_empty(), "{messages:#?}");
    assert_refused(&check(&folder, "calls.rs", &dependency), "calls.rs", 3, "[CAP202]");
    assert_refused(&check(&folder, "shares.rs", &dependency), "shares.rs", 3, "[CAP204]");
}

#[test]
fn an_impl_of_a_trait_with_contracts_must_be_checked() {
    let library = "#[cap_macros::verify] pub trait Small { #[cap_macros::ensures(result < 10)] fn get(&self) -> u8; }";
    let block = "impl Small for Large { fn get(&self) -> u8 { 200 } }";
    let client = |block: &str| format!("use library::Small; pub struct Large;\n{block}");
    let files = [
        ("library.rs", library),
        ("beside.rs", &format!("{library} pub struct Large;\n{block}")),
        ("right.rs", &client(&format!("#[cap_macros::verify] {}", block.replace("200", "9")))),
        ("wrong.rs", &client(&format!("#[cap_macros::verify] {block}"))),
        ("unchecked.rs", &client(block)),
    ];
    let (folder, dependency) = (folder("traits", &files), ["--extern=library=liblibrary.rmeta"]);
    assert!(check(&folder, "library.rs", &[]).is_empty() && check(&folder, "right.rs", &dependency).is_empty());
    assert_refused(&check(&folder, "wrong.rs", &dependency), "wrong.rs", 2, "[CAP201]");
    assert_refused(&check(&folder, "unchecked.rs", &dependency), "unchecked.rs", 2, "the_impl_must_be_under_verify");
    assert!(check(&folder, "beside.rs", &[]).iter().any(|message| message.text.contains("[CAP108]")));
}

#[test]
fn unchecked_code_in_a_child_file_cannot_touch_a_region() {
    let root = format!("mod child; {COUNTER}");
    let child = "\npub fn reset(counter: &super::Counter) { counter.count.store(0, super::Relaxed) }";
    let folder = folder("child", &[("lib.rs", &root), ("child.rs", child)]);
    assert_refused(&check(&folder, "lib.rs", &["-Adead_code"]), "child.rs", 2, "[CAP108]");
}

#[test]
fn the_way_that_files_are_saved_changes_nothing() {
    let root = "#[path = \"two words/größen.rs\"] pub mod numbers; pub mod client;";
    let saved = |source: &str| format!("\u{feff}{}", source.replace('\n', "\r\n").replace("even", "größe"));
    let client = callers("/* ünïcödé */ use crate::numbers::halve;", "/* é */\thalve");
    let files = [("lib.rs", &saved(root)[..]), ("two words/größen.rs", &saved(HALVE)), ("client.rs", &saved(&client))];
    assert_refused(&check(&folder("a folder", &files), "lib.rs", &[]), "client.rs", 3, "[CAP202]");
}

#[test]
fn the_way_that_a_dependency_is_saved_changes_nothing() {
    let saved = |source: &str| format!("\u{feff}{}", source.replace('\n', "\r\n").replace("halve", "hälfte"));
    let root = "#[path = \"außen\"] mod outer { #[path = \"two words.rs\"] pub mod größen; } pub use outer::größen::*;";
    let files = [
        ("the library/die wurzel.rs", &saved(root)[..]),
        ("the library/außen/two words.rs", &saved(HALVE)),
        ("the calls.RS", &saved(&callers("use library::halve;", "halve"))),
    ];
    let folder = folder("zwei Wörter", &files);
    let path = |name| folder.join(name).to_string_lossy().into_owned();
    let messages = check(&folder, &path("the library/die wurzel.rs"), &["--crate-name=library"]);
    assert!(messages.is_empty(), "{messages:#?}");
    let arguments = ["--crate-name=calls", &format!("--extern=library={}", path("liblibrary.rmeta"))];
    assert_refused(&check(&folder, "the calls.RS", &arguments), "the calls.RS", 3, "[CAP202]");
}

#[test]
fn a_crate_needs_no_std_and_gets_no_warnings() {
    let root = format!("#![no_std]\n{}{HALVE}", COUNTER.replace("std::", "core::"));
    let messages = check(&folder("no_std", &[("lib.rs", &root)]), "lib.rs", &[]);
    assert!(messages.is_empty(), "{messages:#?}");
}

#[test]
fn what_only_an_annotation_names_is_not_unused() {
    let root = "
        pub mod limits { pub const MOST: u8 = 9; pub enum Mode { On, Off } }
        use limits::{MOST, Mode};
        const ROUNDS: u8 = 3;
        #[cap_macros::requires(x < MOST + Mode::Off as u8)]
        pub fn f(x: u8) { #[cap_macros::invariant(x <= 3 * ROUNDS)] while x > 9 {} }";
    let messages = check(&folder("unused", &[("lib.rs", root)]), "lib.rs", &[]);
    assert!(messages.is_empty(), "{messages:#?}");
}

/// The checker does not see what a macro defines, so here it guesses wrongly, and rustc must say so.
#[test]
fn rustc_refuses_a_wrong_guess() {
    let hidden = [
        ("const STEP: u8 = 255;", "x / 2 + STEP"),
        ("fn step() -> u8 { 255 }", "x / 2 + step()"),
        ("type Wide = u8;", "(x as Wide + 1) as u8"),
        ("const Release: Ordering = Ordering::Relaxed;", "{ assert!(Release != Ordering::Relaxed); x }"),
        ("enum Choice { Second, First } use Choice::First;", "1 - First as u8"),
    ];
    for (item, value) in hidden {
        let root = format!(
            "mod seen {{ pub const STEP: u8 = 1; pub type Wide = u16; pub enum Order {{ First, Second }}
                #[cap_macros::ensures(result == 1)] pub fn step() -> u8 {{ 1 }} }}
            use seen::{{*, Order::*}}; use std::sync::atomic::Ordering::{{self, *}};
            macro_rules! hide {{ ($($item:item)*) => {{ $($item)* }} }} hide! {{ HIDDEN }}
            #[cap_macros::verify] pub fn f(x: u8) -> u8 {{ {value} }}"
        );
        let verdict =
            |item| check(&folder("guesses", &[("lib.rs", &root.replace("HIDDEN", item))]), "lib.rs", &["-Awarnings"]);
        assert!(verdict("").is_empty(), "{value}: {:#?}", verdict(""));
        assert!(!verdict(item).is_empty(), "`{item}` went unnoticed");
    }
}

/// rust-analyzer's server is known by its name, and by compiling no root file. Here a copy of rustc plays it.
#[test]
fn an_editor_gets_no_false_errors() {
    let source =
        "mod numbers { pub const STEP: u8 = 1; } #[cap_macros::verify] pub fn f(n: u8) -> u8 { n / 2 + numbers::STEP }";
    let folder = folder("editor", &[("unsaved", source)]);
    let sysroot = Command::new("rustc").arg("--print=sysroot").output().unwrap().stdout;
    let sysroot = Path::new(str::from_utf8(&sysroot).unwrap().trim());
    let verdict = |program: &str| {
        std::fs::copy(sysroot.join("bin/rustc"), folder.join(program)).unwrap();
        let mut server = Command::new(folder.join(program));
        server
            .current_dir(&folder)
            .args(cap_tests::rustc(&folder, "-", &["--sysroot", sysroot.to_str().unwrap()]).get_args());
        server.env("LD_LIBRARY_PATH", sysroot.join("lib")).env("DYLD_LIBRARY_PATH", sysroot.join("lib"));
        cap_tests::messages(server.stdin(std::fs::File::open(folder.join("unsaved")).unwrap()))
    };
    assert!(verdict("rust-analyzer-proc-macro-srv").is_empty());
    // A compiler that gives no source file must not pass what it cannot prove.
    assert_refused(&verdict("compiler"), "<anon>", 1, "[CAP104]");
}
