//! How a command ends, and how it speaks.

use annotate_snippets::{Group, Level, Renderer};
use std::process::ExitCode;

/// The outcome of a check. Of several, the last in this order is reported: a definite fault says more
/// than no verdict.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Proved,
    GaveUp,
    Refused,
    Malformed,
}

impl Status {
    /// Of an error with the code `CAP<number>`.
    pub fn of_code(number: u16) -> Status {
        match number {
            ..200 => Status::Malformed,
            200..300 => Status::Refused,
            300.. => Status::GaveUp,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Status::Proved => "proved",
            Status::GaveUp => "undecided",
            Status::Refused => "refused",
            Status::Malformed => "not understood",
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(match status {
            Status::Proved => 0,
            Status::Refused => 1,
            Status::Malformed => 2,
            Status::GaveUp => 3,
        })
    }
}

/// Prints a line of the result. The exit status still gives the verdict if nobody reads the stream.
macro_rules! say {
    ($($text:tt)*) => {{ let _ = std::io::Write::write_fmt(&mut anstream::stdout(), format_args!("{}\n", format_args!($($text)*))); }};
}

/// Prints a line of progress or an error.
macro_rules! remark {
    ($($text:tt)*) => {{ let _ = std::io::Write::write_fmt(&mut anstream::stderr(), format_args!("{}\n", format_args!($($text)*))); }};
}

pub(crate) use {remark, say};

pub fn error(message: &str) {
    remark!("{}\n", Renderer::styled().render(&[Group::with_title(Level::ERROR.primary_title(message))]));
}

/// A line in the style of cargo's own progress.
pub fn progress(verb: &str, is_good: bool, text: &str) {
    remark!("\x1b[1;{}m{verb:>12}\x1b[0m {text}", if is_good { 32 } else { 31 });
}

/// "1 function", "2 functions".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
