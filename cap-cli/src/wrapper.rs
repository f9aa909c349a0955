//! This program as cargo's wrapper of rustc, which it is for the members of a workspace while a subcommand runs.
//!
//! Cargo keeps what a wrapper compiles apart, so the user's own builds stay fresh.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode};

/// Holds the subcommand's name, a space, and something that differs in each run.
pub const SETTING: &str = "CAP_WRAPPER";

/// `command` is rustc and its arguments.
pub fn run(setting: &str, command: &[OsString]) -> ExitCode {
    let arguments: Vec<_> = command.iter().map(|argument| argument.to_string_lossy()).collect();
    let after = |flag: &str| arguments.windows(2).find(|pair| pair[0] == flag).map(|pair| &pair[1][..]);
    let mode = setting.split(' ').next().unwrap_or_default();
    // Build scripts and macros are compiled to be run, and are left alone.
    let is_checked = arguments.iter().any(|argument| argument == "--emit=dep-info,metadata");
    let mut rustc = Command::new(&command[0]);
    rustc.args(&command[1..]).env_remove(SETTING);
    if is_checked {
        rustc.env("CAP_RECORD", mode).args((mode == "audit").then_some("--force-warn=unsafe_code"));
    }
    let status = match rustc.status() {
        Ok(status) => status,
        Err(error) => {
            crate::status::error(&format!("cannot run `{}`: {error}", arguments[0]));
            return ExitCode::FAILURE;
        }
    };
    if let (true, Some(folder), Some(name)) =
        (is_checked && status.success(), after("--out-dir"), after("--crate-name"))
    {
        let suffix = arguments.iter().find_map(|argument| argument.strip_prefix("extra-filename=")).unwrap_or_default();
        // This makes cargo check the crate again in the next run. Otherwise it would repeat the old records.
        let list = std::fs::File::options().append(true).open(Path::new(folder).join(format!("{name}{suffix}.d")));
        if let Err(error) = list.and_then(|mut list| writeln!(list, "\n# env-dep:{SETTING}={setting}")) {
            crate::status::error(&format!("cannot extend the list of what `{name}` depends on: {error}"));
            return ExitCode::FAILURE;
        }
    }
    status.code().and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from)
}
