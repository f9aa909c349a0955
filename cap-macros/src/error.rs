//! The errors of the front end.

use proc_macro2::Span;

#[cfg(feature = "verify")]
pub type Result<T> = std::result::Result<T, Error>;

/// A reason to refuse the build.
#[derive(Clone, Debug)]
pub struct Error {
    pub code: u16,
    pub span: Span,
    pub message: String,
}

/// The kinds of error. Each has an entry in `docs/errors.md`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "verify"), allow(dead_code))]
pub enum Code {
    Malformed = 101,
    Misplaced = 102,
    Unsupported = 103,
    UnknownName = 104,
    Type = 105,
    Assertion = 106,
    Region = 107,
    Unchecked = 108,
    SafeOwnership = 109,
    Threads = 110,
    AtomicEscapes = 111,
    TooLarge = 112,
    NoContract = 113,
    Hidden = 114,
    Termination = 218,
    LockOrder = 219,
    Bug = 302,
}

impl Code {
    pub fn at(self, span: Span, message: impl Into<String>) -> Error {
        Error { code: self as u16, span, message: message.into() }
    }
}

/// Refuses a construct, which `what` names.
#[cfg(feature = "verify")]
pub fn unsupported<T>(span: Span, what: impl std::fmt::Display) -> Result<T> {
    Err(Code::Unsupported.at(span, format!("the checker does not support {what}")))
}

impl From<syn::Error> for Error {
    fn from(error: syn::Error) -> Self {
        Code::Malformed.at(error.span(), format!("malformed annotation: {error}"))
    }
}
