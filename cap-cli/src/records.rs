//! What the macro says of the items that it checks, in lines of the compiler's standard error.

use crate::status::Status;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::PathBuf;

const PREFIX: &str = "cap-record ";
const FORMAT: &str = "1";

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    Item(Box<Item>),
    Assumption(Assumption),
}

/// An annotated function or struct.
#[derive(Deserialize)]
pub struct Item {
    #[serde(skip)]
    pub krate: String,
    pub kind: Kind,
    pub name: String,
    pub place: Option<Place>,
    pub cached: bool,
    pub errors: Vec<Error>,
    /// Its core program.
    pub core: Option<String>,
    pub details: Details,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Function,
    Trusted,
    Region,
    Type,
}

/// What only one subcommand asks for.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Details {
    pub orderings: Vec<Site>,
    pub outline: Vec<Point>,
    pub diagram: Option<Diagram>,
    /// The items inside a function's body, which its proof does not cover.
    pub nested: Vec<Place>,
}

/// A stretch of a file. Lines and columns count from 1.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct Place {
    /// As the compiler names it.
    pub file: String,
    #[serde(skip_serializing)]
    pub path: PathBuf,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

#[derive(Deserialize, Serialize)]
pub struct Error {
    pub code: u16,
    pub message: String,
    pub place: Option<Place>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub struct Assumption {
    pub kind: String,
    pub place: Option<Place>,
    pub name: String,
    pub contract: Vec<String>,
}

/// A place where an ordering is written.
#[derive(Deserialize)]
pub struct Site {
    /// What the macro knows it by.
    pub key: String,
    pub place: Place,
    pub written: String,
    /// Weakest first.
    pub weaker: Vec<String>,
}

/// What is owned and known before a line, or at the end of a function.
#[derive(Deserialize)]
pub struct Point {
    pub line: Option<usize>,
    pub owned: Vec<String>,
    pub sometimes_owned: Vec<String>,
    pub known: Vec<String>,
}

#[derive(Deserialize)]
pub struct Diagram {
    pub states: Vec<State>,
    pub steps: Vec<Step>,
}

#[derive(Deserialize)]
pub struct State {
    pub conditions: Vec<String>,
    pub owned: Vec<String>,
}

#[derive(Deserialize)]
pub struct Step {
    pub from: usize,
    pub to: usize,
    pub action: String,
    pub by: Vec<String>,
}

/// `None` for a line that is no record.
pub fn read(line: &str) -> Option<Result<Record, String>> {
    let mut parts = line.strip_prefix(PREFIX)?.splitn(3, ' ');
    let (format, krate, json) = (parts.next()?, parts.next()?, parts.next()?);
    let mut record = serde_json::from_str(json).ok().filter(|_| format == FORMAT);
    if let Some(Record::Item(item)) = &mut record {
        item.krate = krate.into();
    }
    Some(record.ok_or_else(|| format!("`{krate}` uses a version of `cap-macros` that this `cargo cap` cannot read")))
}

impl Item {
    pub fn status(&self) -> Status {
        self.errors.iter().map(|error| Status::of_code(error.code)).max().unwrap_or(Status::Proved)
    }

    pub fn is_trusted(&self) -> bool {
        self.kind == Kind::Trusted && self.errors.is_empty()
    }

    pub fn verdict(&self) -> &'static str {
        if self.is_trusted() { "trusted" } else { self.status().word() }
    }

    pub fn full_name(&self) -> String {
        format!("{}::{}", self.krate, self.name)
    }
}

impl Place {
    pub fn contains(&self, other: &Place) -> bool {
        let (start, end) = ((self.line, self.column), (self.end_line, self.end_column));
        self.file == other.file && (start..end).contains(&(other.line, other.column))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}
