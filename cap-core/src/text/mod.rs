//! The text form of the core language: Caper's `.t` files, extended to say all that the tree can.
//!
//! Text is cut into tokens, *parsed* to a syntax tree and *lowered* to a [`Program`]. Spans are byte
//! offsets into the text. `docs/core-language.md` gives the grammar.

mod lower;
mod parse;
mod print;
mod syntax;
mod token;
mod words;

use crate::lang::{Program, Span};
use crate::{Code, Failure};

/// The longest text that is read, in bytes.
pub const MAX_LENGTH: usize = 1 << 20;

/// How deeply terms and blocks may nest. Each operator of a chain such as `a + b + c` is one level.
pub const MAX_DEPTH: u32 = 128;

/// Reads a program.
///
/// # Errors
///
/// The first syntax error, or else every error of scope or sort.
pub fn read(source: &str) -> Result<Program, Vec<Failure>> {
    let file = token::tokenize(source).and_then(parse::parse).map_err(|error| vec![Failure::from(error)])?;
    lower::lower(&file, source).map_err(|errors| errors.into_iter().map(Failure::from).collect())
}

/// Writes a program as text that [`read`] turns into the same tree.
///
/// Spans and the phrases for messages are lost, and a list of one part (a star, product, sum or parallel
/// composition) comes back as that part.
pub fn print(program: &Program) -> String {
    print::program(program)
}

/// Why a text is not a program.
#[derive(Debug)]
struct Malformed {
    span: Span,
    message: String,
}

impl Malformed {
    fn new(span: Span, message: impl Into<String>) -> Self {
        Malformed { span, message: message.into() }
    }
}

impl From<Malformed> for Failure {
    fn from(error: Malformed) -> Failure {
        Failure::new(Code::IllFormed, error.span, error.message)
    }
}
