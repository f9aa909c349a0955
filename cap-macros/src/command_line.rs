//! The arguments that the compiler was started with.

#![allow(clippy::disallowed_methods)]

use std::sync::OnceLock;

/// Every argument, with those in an `@file` in its place.
pub fn arguments() -> &'static [String] {
    static ARGUMENTS: OnceLock<Vec<String>> = OnceLock::new();
    let expand = |argument: String| match argument.strip_prefix('@').map(std::fs::read_to_string) {
        Some(Ok(file)) => file.lines().map(String::from).collect(),
        _ => vec![argument],
    };
    ARGUMENTS
        .get_or_init(|| std::env::args_os().skip(1).flat_map(|word| expand(word.to_string_lossy().into())).collect())
}

/// The value of each use of a flag, given as `--flag value` or `--flag=value`.
pub fn values(flag: &str) -> impl Iterator<Item = &'static str> {
    arguments().iter().enumerate().filter_map(move |(at, argument)| match argument.strip_prefix(flag)? {
        "" => arguments().get(at + 1).map(String::as_str),
        rest => rest.strip_prefix('='),
    })
}
