//! The long runs of the oracles. `README.md` beside this crate's manifest describes them.

use cap_core::lang::Program;
use cap_core::verify;
use cap_oracle::{Edit, Example, Limits, Tally, explore};
use clap::{Arg, ArgMatches, Command, value_parser};
use cpu_time::ProcessTime;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const FAULTY_EDITS: [Edit; 4] = [Edit::Drop, Edit::Constant, Edit::Guard, Edit::Split];

fn command() -> Command {
    let path = |name| Arg::new(name).required(true).value_parser(value_parser!(PathBuf));
    let number = |name, default| Arg::new(name).long(name).default_value(default).value_parser(value_parser!(u64));
    Command::new("cap-oracle").subcommand_required(true).subcommands([
        Command::new("explore").about("Runs a file's `main` under every schedule").arg(path("FILE")),
        Command::new("generate").about("Holds the checker against the explorer on random programs").args([
            path("PROTOCOLS"),
            number("programs", "10000"),
            number("seed", "0"),
        ]),
        Command::new("mutate")
            .about("Checks that just the listed edits of a folder's examples are proved")
            .args([path("FOLDER"), path("SURVIVORS")]),
        Command::new("bench").about("Times a folder's examples and their failing edits").arg(path("FOLDER")),
    ])
}

fn main() -> ExitCode {
    let matches = command().get_matches();
    let path = |matches: &ArgMatches, name| matches.get_one::<PathBuf>(name).cloned().unwrap_or_default();
    let number = |matches: &ArgMatches, name| matches.get_one::<u64>(name).copied().unwrap_or_default();
    let outcome = match matches.subcommand() {
        Some(("explore", it)) => run(&path(it, "FILE")),
        Some(("generate", it)) => generate(&path(it, "PROTOCOLS"), number(it, "programs"), number(it, "seed")),
        Some(("mutate", it)) => mutate(&path(it, "FOLDER"), &path(it, "SURVIVORS")),
        Some(("bench", it)) => bench(&path(it, "FOLDER")),
        _ => Err("unknown command".into()),
    };
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn read(path: &Path) -> Result<String, String> {
    std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
}

fn run(path: &Path) -> Result<(), String> {
    let source = read(path)?;
    let program = cap_core::text::read(&source).map_err(|errors| errors[0].message.clone())?;
    let found = explore(&program, "main", Limits::default()).map_err(|unsupported| unsupported.0)?;
    println!("{} states{}", found.states, if found.truncated { ", cut short by a limit" } else { "" });
    let Some(fault) = found.fault else {
        println!("no fault; `main` returns {:?}", found.results);
        return Ok(());
    };
    let places = fault.other.into_iter().chain([fault.span]).map(|span| {
        let (before, text) = (&source[..span.start as usize], &source[span.start as usize..span.end as usize]);
        format!("\n  line {}: {text}", 1 + before.matches('\n').count())
    });
    Err(format!("{:?}{}", fault.kind, places.collect::<String>()))
}

fn generate(folder: &Path, programs: u64, first_seed: u64) -> Result<(), String> {
    let protocols = Example::all_in(folder)?;
    let (mut tally, mut seed) = (Tally::default(), first_seed);
    while (tally.programs as u64) < programs {
        let known = tally.findings.len();
        tally.walk(seed, &protocols, &verify);
        for finding in &tally.findings[known..] {
            println!("// seed {seed}: {:?}\n{}", finding.fault.map(|fault| fault.kind), finding.source);
        }
        seed = seed.wrapping_add(1);
    }
    let Tally { programs, proved, truncated, faulty, undecided, with_contributions, with_families, findings } = tally;
    println!("seeds {first_seed}..{seed}: {programs} programs, {faulty} with a fault, {undecided} undecided");
    println!("{proved} proved, of which {truncated} were explored only in part");
    for (feature, counts) in [("a contribution", with_contributions), ("a family", with_families)] {
        println!(
            "with {feature}: {} programs, {} with a fault, {} proved",
            counts.programs, counts.faulty, counts.proved
        );
    }
    if findings.is_empty() { Ok(()) } else { Err(format!("the checker is wrong on {} programs", findings.len())) }
}

fn mutate(folder: &Path, survivors: &Path) -> Result<(), String> {
    let survey = Example::survey(&Example::all_in(folder)?, &FAULTY_EDITS, &read(survivors)?);
    println!("{} edits, of which {} are proved", survey.edits, survey.survivors);
    if survey.surprises.is_empty() { Ok(()) } else { Err(format!("\n{}", survey.surprises.join("\n"))) }
}

/// The least processor time of a few runs in seconds, and whether the program is proved.
fn time(program: &Program, runs: usize) -> (f64, bool) {
    (0..runs).fold((f64::INFINITY, false), |(least, _), _| {
        let start = ProcessTime::now();
        let proved = verify(program).is_empty();
        (least.min(start.elapsed().as_secs_f64()), proved)
    })
}

fn bench(folder: &Path) -> Result<(), String> {
    println!(
        "| Example | Seconds | Failing edits | Median ratio | Worst ratio | Worst edit |\n|---|---|---|---|---|---|"
    );
    let mut total = 0.0;
    for example in Example::all_in(folder)? {
        let (passing, _) = time(&example.program, 2);
        total += passing;
        let mut ratios = Vec::new();
        for (name, mutant) in example.mutants(&FAULTY_EDITS) {
            if let (seconds, false) = time(&mutant.program, 1) {
                // A slow run is repeated, in case the machine was busy.
                let seconds = if seconds > 2.0 * passing { seconds.min(time(&mutant.program, 1).0) } else { seconds };
                ratios.push((seconds / passing, name));
            }
        }
        ratios.sort_by(|left, right| left.0.total_cmp(&right.0));
        let spread = ratios
            .last()
            .map_or("| |".into(), |(worst, edit)| format!("{:.1} | {worst:.1} | {edit}", ratios[ratios.len() / 2].0));
        println!("| {} | {passing:.3} | {} | {spread} |", example.name, ratios.len());
    }
    println!("| All | {total:.3} | | | | |");
    Ok(())
}
