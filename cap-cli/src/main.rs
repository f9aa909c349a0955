//! The command `cargo cap`.

mod audit;
mod cargo;
mod check;
mod explain;
mod lower;
mod orderings;
mod records;
mod report;
mod status;
mod text;
mod wrapper;

use cargo::Selection;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use status::Status;
use std::path::PathBuf;
use std::process::ExitCode;

const EXIT_STATUS: &str = "Exit status:
  0  everything is proved
  1  a proof failed
  2  some input is malformed or cannot be read
  3  the checker gave up";

fn command() -> Command {
    let on_packages = |name, about| Command::new(name).about(about).args(cargo::options());
    let files =
        Arg::new("FILE").help("A program in the core language (.t), to prove instead of a package").num_args(1..);
    let format = Arg::new("message-format").long("message-format").value_name("FORMAT").help("How to print verdicts");
    let output = Arg::new("output").long("output").short('o').value_name("FILE").help("Where to write the page");
    let name = Arg::new("FUNCTION").help("A function or struct, with as much of its path as you like").required(true);
    let subcommands = [
        on_packages("check", "Proves a package or workspace, or programs in the core language")
            .arg(files.value_parser(value_parser!(PathBuf)))
            .arg(format.value_parser(["human", "json"]).default_value("human"))
            .after_help(EXIT_STATUS),
        Command::new("explain")
            .about("Explains an error, with a wrong program and a mended one")
            .arg(Arg::new("CODE").help("Such as CAP201. With none, every code is listed")),
        on_packages("lower", "Prints the core program that is proved for a function").arg(name),
        on_packages("audit", "Lists all that the proofs assume"),
        on_packages("orderings", "Finds memory orderings that could be weaker"),
        on_packages("report", "Writes a page of HTML with state diagrams and proof outlines")
            .arg(output.value_parser(value_parser!(PathBuf)).default_value("target/cap/report.html")),
    ];
    Command::new("cargo-cap")
        .bin_name("cargo cap")
        .arg(
            Arg::new("version")
                .long("version")
                .short('V')
                .action(ArgAction::SetTrue)
                .help("Print its version and Z3's"),
        )
        .about("A checker for concurrent programs")
        .arg_required_else_help(true)
        .subcommands(subcommands)
}

fn main() -> ExitCode {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    // Cargo runs `cargo cap check` as `cargo-cap cap check`.
    if arguments.get(1).is_some_and(|word| word == "cap") {
        arguments.remove(1);
    } else if let (Ok(setting), [_, _, ..]) = (std::env::var(wrapper::SETTING), &arguments[..]) {
        return wrapper::run(&setting, &arguments[1..]);
    }
    let matches = command().get_matches_from(arguments);
    let Some((name, matches)) = matches.subcommand() else {
        let solver = cap_core::solver_identity().unwrap_or_else(String::from);
        status::say!("cargo-cap {}\n{solver}", env!("CARGO_PKG_VERSION"));
        return ExitCode::SUCCESS;
    };
    run(name, matches).inspect_err(|message| status::error(message)).unwrap_or(Status::Malformed).into()
}

fn run(subcommand: &str, matches: &ArgMatches) -> Result<Status, String> {
    let word = |name| matches.get_one::<String>(name).map(String::as_str);
    if subcommand == "explain" {
        return explain::explain(word("CODE"));
    }
    let selection = Selection::of(matches);
    match subcommand {
        "lower" => lower::lower(&selection, word("FUNCTION").expect("it is required")),
        "audit" => audit::audit(&selection),
        "orderings" => orderings::orderings(&selection),
        "report" => report::report(&selection, matches.get_one::<PathBuf>("output").expect("it has a default")),
        _ => {
            let as_json = word("message-format") == Some("json");
            match matches.get_many::<PathBuf>("FILE") {
                None => check::check(&selection, as_json),
                Some(_) if !selection.is_empty() => Err("name either `.t` files or what cargo should check".into()),
                Some(files) => Ok(files.map(|path| text::check(path, as_json)).max().unwrap_or(Status::Malformed)),
            }
        }
    }
}
