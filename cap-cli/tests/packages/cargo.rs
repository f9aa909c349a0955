//! Proofs under cargo's own commands.

use crate::{LOCK, Outcome, Package, scratch};

const LIBRARY: &str = "//! A library.
#![no_std]
#![deny(missing_docs)]

/// ```
/// #[cap_macros::verify]
/// mod example {
///     pub fn quarter(n: u8) -> u8 { n / 2 / 2 }
/// }
/// assert_eq!(example::quarter(8), 2);
/// ```
#[cap_macros::ensures(result <= n)]
pub fn halve(n: u8) -> u8 {
    n / 2
}

#[cfg(test)]
#[cap_macros::verify]
mod tests {
    #[test]
    fn is_small() {
        assert!(super::halve(8) <= 8);
    }
}
";

#[test]
fn every_command_proves_and_refuses() {
    let package = Package::new("commands", &[("src/lib.rs", LIBRARY), ("examples/lock.rs", LOCK)]);
    let commands: [&[&str]; 5] =
        [&["check"], &["build"], &["test"], &["clippy", "--all-targets"], &["doc", "--no-deps"]];
    for command in commands {
        package.cargo(command).says(0, &[]).never(&["warning"]);
    }
    package.write("src/lib.rs", &LIBRARY.replace("    n / 2\n", "    n | 1\n"));
    for command in commands {
        package.cargo(command).says(101, &["[CAP201]"]);
    }
}

#[test]
fn tests_and_doctests_are_proved() {
    let package = Package::new("doctests", &[("src/lib.rs", &LIBRARY.replace("n / 2 / 2", "(n + 1) / 4"))]);
    package.cargo(&["test", "--doc"]).says(101, &["[CAP204]"]);
    package.write("src/lib.rs", &LIBRARY.replace("<= 8", "== 4"));
    package.cargo(&["check"]).says(0, &[]);
    package.cargo(&["test", "--lib"]).says(101, &["[CAP205]"]);
}

#[test]
fn the_cache_is_under_the_target_folder() {
    let package = Package::new("cached", &[("src/lib.rs", LIBRARY)]);
    package.cargo(&["check"]).says(0, &[]);
    assert!(scratch().join("user/cap/v1/proofs").read_dir().unwrap().next().is_some());
    let times = |cache| {
        package.write("src/lib.rs", LIBRARY);
        Outcome::of(package.command(env!("CARGO"), &["check"]).env("CAP_TIME", "1").env("CAP_CACHE", cache))
    };
    times("").says(0, &["`halve` (cached)"]);
    times("off").says(0, &["`halve`"]).never(&["(cached)"]);
}

#[test]
fn without_z3_the_build_fails_once_and_says_how_to_get_it() {
    let package = Package::new("solverless", &[("src/main.rs", LOCK)]);
    let outcome = Outcome::of(package.command(env!("CARGO"), &["check"]).env("CAP_Z3", package.folder.join("absent")));
    outcome.says(101, &["[CAP303]", "apt install", "pip install z3-solver", "1 previous error"]);
    package.cap(&["--version"]).says(0, &["cargo-cap 0.", "\nZ3 "]);
    package.write("a.t", "function f() requires true; ensures true; {}");
    let mut command = package.command(env!("CARGO_BIN_EXE_cargo-cap"), &["check", "a.t"]);
    Outcome::of(command.env("CAP_Z3", package.folder.join("a.t"))).says(3, &["CAP303", "cannot be loaded"]);
}
