//! The command `cargo cap`.

mod assumptions;
mod check;
mod report;
mod source;

use check::Status;
use clap::{Arg, Command, value_parser};
use std::path::PathBuf;
use std::process::ExitCode;

const EXIT_STATUS: &str = "Exit status:
  0  everything is proved
  1  a proof failed
  2  some input is malformed or cannot be read
  3  the checker gave up";

fn command() -> Command {
    let files = Arg::new("FILE").help("A program in the core language").required(true).num_args(1..);
    let check = Command::new("check")
        .about("Proves programs in the text form of the core language (.t files)")
        .arg(files.value_parser(value_parser!(PathBuf)))
        .after_help(EXIT_STATUS);
    Command::new("cargo-cap")
        .bin_name("cargo cap")
        .version(env!("CARGO_PKG_VERSION"))
        .about("A checker for concurrent programs")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommand(check)
}

fn main() -> ExitCode {
    // Cargo runs `cargo cap check` as `cargo-cap cap check`.
    let arguments = std::env::args_os().enumerate().filter(|(position, word)| *position != 1 || word != "cap");
    let matches = command().get_matches_from(arguments.map(|(_, word)| word));
    let files = matches.subcommand_matches("check").and_then(|check| check.get_many::<PathBuf>("FILE"));
    let status = files.into_iter().flatten().map(|path| check::check(path)).max();
    status.unwrap_or(Status::Malformed).into()
}
