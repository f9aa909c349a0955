//! Large input is proved, and input past the limits is refused. `scripts/time-scaling` times the same.

use cap_tests::{check, write};
use std::path::Path;

fn verdict(name: &str, source: &str) -> Vec<String> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("limits").join(name);
    write(&folder, &[("lib.rs", source)]);
    check(&folder, "lib.rs", &["-Awarnings"]).into_iter().map(|message| message.text).collect()
}

fn function(body: &str) -> String {
    format!("#[cap_macros::verify] pub fn f(n: u32) -> u32 {{ {body} }}")
}

#[test]
fn thirty_branches_in_a_row_are_merged() {
    let branches: String = (0..30).map(|at| format!("if flags.{at} {{ count += 1; }}\n")).collect();
    let source = |most: u32| {
        format!(
            "#[cap_macros::ensures(result <= {most})]
            pub fn count(flags: ({})) -> u8 {{ let mut count = 0; {branches} count }}",
            "bool,".repeat(30)
        )
    };
    assert_eq!(verdict("branches", &source(30)), [""; 0]);
    assert!(matches!(&verdict("branches", &source(29))[..], [only] if only.contains("[CAP201]")));
}

#[test]
fn one_wrong_function_among_many_is_found() {
    let numbered = |at: u32| {
        format!("#[cap_macros::verify] pub fn f{at}(n: u8) -> u8 {{ n / 2 + {} }}\n", if at == 77 { 129 } else { at })
    };
    let found = verdict("many", &(0..100).map(numbered).collect::<String>());
    assert!(matches!(&found[..], [only] if only.contains("[CAP204] `n / 2 + 129`")), "{found:?}");
}

#[test]
fn input_past_a_limit_is_refused() {
    let programs = [
        ("brackets", function(&format!("{}n{}", "(".repeat(300), ")".repeat(300)))),
        ("operators", function(&format!("n{}", " / 1".repeat(500)))),
        (
            "type",
            format!(
                "type Four<T> = (T, T, T, T); #[cap_macros::verify] pub fn f(_: {}u8{}) {{}}",
                "Four<".repeat(5),
                ">".repeat(5)
            ),
        ),
    ];
    for (name, source) in programs {
        let found = verdict(name, &source);
        assert!(matches!(&found[..], [only] if only.contains("[CAP112]")), "{name}: {found:?}");
    }
}
