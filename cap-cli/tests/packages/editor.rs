//! The macros in rust-analyzer's own server, which gives them no source file and no command line.

use crate::{LOCK, Outcome};
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::path::Path;
use std::process::Command;

/// Tokens as the server's protocol has them: a table for each kind, with all spans numbered 0.
fn flattened(source: &str) -> Value {
    let delimiters = [Delimiter::None, Delimiter::Parenthesis, Delimiter::Brace, Delimiter::Bracket];
    let [mut groups, mut literals, mut puncts, mut idents, mut tokens]: [Vec<usize>; 5] = Default::default();
    let mut pending = VecDeque::from([(Delimiter::None, source.parse::<TokenStream>().unwrap())]);
    let (mut texts, mut last_group) = (Vec::new(), 0);
    while let Some((delimiter, stream)) = pending.pop_front() {
        let first = tokens.len();
        for token in stream {
            let (kind, number) = match &token {
                TokenTree::Group(group) => {
                    pending.push_back((group.delimiter(), group.stream()));
                    last_group += 1;
                    (0, last_group)
                }
                TokenTree::Literal(literal) => {
                    let (integer, string, no_suffix) = (3, 5, u32::MAX as usize);
                    let kind = if literal.to_string().starts_with('"') { string } else { integer };
                    literals.extend([0, texts.len(), kind, no_suffix]);
                    (1, literals.len() / 4 - 1)
                }
                TokenTree::Punct(punct) => {
                    puncts.extend([0, punct.as_char() as usize, (punct.spacing() == Spacing::Joint).into()]);
                    (2, puncts.len() / 3 - 1)
                }
                TokenTree::Ident(_) => {
                    idents.extend([0, texts.len(), 0]);
                    (3, idents.len() / 3 - 1)
                }
            };
            texts.push(token.to_string().trim_matches('"').to_string());
            tokens.push(number << 2 | kind);
        }
        groups.extend([0, 0, delimiters.iter().position(|it| *it == delimiter).unwrap(), first, tokens.len()]);
    }
    json!({ "subtree": groups, "literal": literals, "punct": puncts, "ident": idents, "token_tree": tokens, "text": texts })
}

/// The words of the expansion.
fn expanded(attribute: &str, arguments: &str, item: &str) -> Vec<String> {
    let expand = json!({ "ExpandMacro": {
        "lib": cap_tests::macros(), "env": [], "current_dir": null,
        "macro_name": attribute, "attributes": flattened(arguments), "macro_body": flattened(item),
        "has_global_spans": { "def_site": 0, "call_site": 0, "mixed_site": 0 }, "span_data_table": [0, 0, 0, 1, 0],
    }});
    let requests = crate::scratch().join("editor.json");
    std::fs::write(&requests, format!("{}\n{expand}\n", json!({ "SetConfig": { "span_mode": "RustAnalyzer" } })))
        .unwrap();
    let sysroot = Outcome::of(Command::new("rustc").arg("--print=sysroot")).stdout;
    let mut server = Command::new(Path::new(sysroot.trim()).join("libexec/rust-analyzer-proc-macro-srv"));
    server.env("RUST_ANALYZER_INTERNALS_DO_NOT_USE", "this is unstable").stdin(std::fs::File::open(requests).unwrap());
    let outcome = Outcome::of(&mut server);
    let answer: Value = serde_json::from_str(outcome.says(0, &["Ok"]).stdout.lines().last().unwrap()).unwrap();
    serde_json::from_value(answer["ExpandMacroExtended"]["Ok"]["tree"]["text"].clone()).expect(&outcome.stdout)
}

#[test]
#[ignore = "speaks a protocol that may change with the toolchain"]
fn the_server_gets_the_code_back_with_no_false_error() {
    let has = |words: &[String], word: &str| words.iter().any(|it| it == word);
    let cases = [
        ("verify", "", &format!("mod lock {{ {LOCK} }}")[..], "swap"),
        ("requires", "n < elsewhere::MOST", "fn next(n: Unknown) -> u8 { ghost!(assert(n < 9)); n + 1 }", "Unknown"),
        ("region", "action issue { next = next + 1 }", "struct Tickets { next: AtomicU32 }", "AtomicU32"),
    ];
    for (attribute, arguments, item, kept) in cases {
        let words = expanded(attribute, arguments, item);
        assert!(has(&words, kept) && !has(&words, "compile_error"), "{words:?}");
    }
    let nested = format!("fn f() {{ {}{} }}", "(".repeat(201), ")".repeat(201));
    assert!(has(&expanded("verify", "", &nested), "compile_error"));
}
