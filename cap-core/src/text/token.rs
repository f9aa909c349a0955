//! Cuts text into tokens.

use super::{MAX_LENGTH, Malformed};
use crate::lang::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Token<'a> {
    pub kind: TokenKind,
    /// The token as written.
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    /// A name or keyword.
    Word,
    /// A name in backticks, which is never a keyword.
    Quoted(String),
    Number(u128),
    Permission {
        full: bool,
    },
    Fraction(u32, u32),
    Symbol,
    End,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &[&str] = &[
    "&*&", "|->", "==>", "\\/", ":=", "::", "~>", "==", "!=", "<=", ">=", "&&", "||", "..", "(", ")", "[", "]", "{",
    "}", ",", ";", ":", ".", "?", "@", "|", "=", "<", ">", "+", "-", "*", "/", "%", "$", "#", "~", "!",
];

/// The tokens of a text. The last is [`TokenKind::End`].
pub fn tokenize(source: &str) -> Result<Vec<Token<'_>>, Malformed> {
    if source.len() > MAX_LENGTH {
        return Err(Malformed::new(Span::default(), format!("the text is longer than {MAX_LENGTH} bytes")));
    }
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = source.strip_prefix('\u{feff}').unwrap_or(source);
    loop {
        rest = rest.trim_start();
        let start = source.len() - rest.len();
        let span = |length: usize| Span { start: start as u32, end: (start + length) as u32 };
        if rest.is_empty() {
            let end = tokens.last().map_or(0, |last| last.span.end);
            tokens.push(Token { kind: TokenKind::End, text: "", span: Span { start: end, end } });
            return Ok(tokens);
        }
        let (kind, length) = scan(rest).map_err(|(length, message)| Malformed::new(span(length), message))?;
        tokens.extend(kind.map(|kind| Token { kind, text: &rest[..length], span: span(length) }));
        rest = &rest[length..];
    }
}

pub fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || character == '\''
}

/// A token, or `None` for a comment, and its length; or the length of what is wrong, and why.
type Scanned = Result<(Option<TokenKind>, usize), (usize, String)>;

fn scan(text: &str) -> Scanned {
    let first = text.chars().next().unwrap_or_default();
    if text.starts_with("//") {
        Ok((None, text.find(['\n', '\r']).unwrap_or(text.len())))
    } else if text.starts_with("/*") {
        block_comment(text.as_bytes())
    } else if first == '`' {
        quoted(text)
    } else if first.is_ascii_digit() {
        number(text)
    } else if first.is_ascii_alphabetic() || first == '_' {
        Ok((Some(TokenKind::Word), word(text).len()))
    } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol)) {
        Ok((Some(TokenKind::Symbol), symbol.len()))
    } else {
        Err((first.len_utf8(), format!("unexpected character {first:?} (U+{:04X})", u32::from(first))))
    }
}

fn word(text: &str) -> &str {
    &text[..text.find(|character| !is_word_character(character)).unwrap_or(text.len())]
}

fn block_comment(text: &[u8]) -> Scanned {
    let (mut depth, mut position) = (0, 0);
    while let Some(pair) = text.get(position..position + 2) {
        let change = i32::from(pair == b"/*") - i32::from(pair == b"*/");
        depth += change;
        position += if change == 0 { 1 } else { 2 };
        if depth == 0 {
            return Ok((None, position));
        }
    }
    Err((2, "this comment is never closed".into()))
}

fn quoted(text: &str) -> Scanned {
    let mut name = String::new();
    let mut characters = text.char_indices().skip(1);
    while let Some((position, character)) = characters.next() {
        name.push(match character {
            '`' => return Ok((Some(TokenKind::Quoted(name)), position + 1)),
            '\n' | '\r' => break,
            '\\' => match characters.next() {
                Some((_, escaped @ ('`' | '\\'))) => escaped,
                Some((_, 'n')) => '\n',
                Some((_, 'r')) => '\r',
                _ => return Err((position + 1, "unknown escape in a quoted name".into())),
            },
            other => other,
        });
    }
    Err((1, "this quoted name is not closed on its line".into()))
}

fn number(text: &str) -> Scanned {
    let first = word(text);
    let second = text[first.len()..].strip_prefix('/').map(word).unwrap_or_default();
    let fraction = |numerator: &str, denominator: &str, length| match (numerator.parse(), denominator.parse()) {
        (Ok(numerator), Ok(denominator @ 1..)) => Ok((Some(TokenKind::Fraction(numerator, denominator)), length)),
        _ => Err((length, "a fraction is written `1/2f`, with numbers below 2^32 and a positive denominator".into())),
    };
    if first == "0p" || first == "1p" {
        Ok((Some(TokenKind::Permission { full: first == "1p" }), 2))
    } else if let Some(numerator) = first.strip_suffix('f') {
        fraction(numerator, "1", first.len())
    } else if let Some(denominator) = second.strip_suffix('f').filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
    {
        fraction(first, denominator, first.len() + 1 + second.len())
    } else if let Ok(value) = first.parse() {
        Ok((Some(TokenKind::Number(value)), first.len()))
    } else {
        Err((first.len(), "this is not a decimal number of at most 128 bits".into()))
    }
}
