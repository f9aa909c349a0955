//! The explorer, held against outcomes that are known from the literature.

mod faults;
mod litmus;

use cap_oracle::{Exploration, Limits, explore};

#[track_caller]
fn run(source: &str) -> Exploration {
    let program = cap_core::text::read(source).unwrap_or_else(|errors| panic!("{errors:?} in\n{source}"));
    explore(&program, "main", Limits::default()).unwrap()
}

/// Runs threads over the cells `x`, `y` and `z`, and then `finally`.
///
/// The result holds each of the registers `a` to `d` that is mentioned.
#[track_caller]
fn race(threads: &[&str], finally: &str) -> Exploration {
    let registers = |code: &str| -> Vec<_> {
        ["a", "b", "c", "d"]
            .into_iter()
            .filter(|register| format!(" {code}").replace(';', " ").contains(&format!(" {register} :=")))
            .collect()
    };
    let (mut functions, mut calls) = (String::new(), Vec::new());
    for (index, code) in threads.iter().enumerate() {
        let results = registers(code).join(", ");
        functions += &format!("function t{index}(x, y, z) returns ({results}) {{ {code}; return {results}; }}\n");
        calls.push(format!("{results} {} t{index}(x, x + 1, x + 2)", if results.is_empty() { "" } else { ":=" }));
    }
    let (calls, results) = (calls.join(" || "), registers(&(threads.join(";") + ";" + finally)).join(", "));
    let found = run(&format!(
        "{functions} function main() returns ({results})
         {{ x := alloc(3); y := x + 1; {calls}; {finally}; return {results}; }}"
    ));
    assert!(!found.truncated);
    found
}
