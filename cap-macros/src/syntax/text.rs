//! Prints code for messages, on one line and spaced as people write it.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

const MOST_CHARACTERS: usize = 100;
const KEYWORDS: [&str; 9] = ["if", "else", "match", "mut", "in", "as", "return", "let", "const"];

pub fn text(syntax: &impl ToTokens) -> String {
    let whole = tokens_text(syntax.to_token_stream());
    match whole.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{} …", whole[..end].trim_end()),
        None => whole,
    }
}

fn tokens_text(tokens: TokenStream) -> String {
    let (mut text, mut operator) = (String::new(), String::new());
    // Whether an operand has just ended, and whether the next token follows with no space.
    let (mut after_operand, mut glued) = (false, true);
    for token in tokens {
        let (word, joins_left, joins_right, is_operand) = match token {
            TokenTree::Punct(punct) => {
                operator.push(punct.as_char());
                if punct.spacing() == Spacing::Joint && punct.as_char() != '\'' {
                    continue;
                }
                match std::mem::take(&mut operator).as_str() {
                    ">>=" => ("==>".into(), false, false, false),
                    tight @ ("." | "::" | ".." | "..=") => (tight.into(), after_operand, true, false),
                    closing @ ("," | ";" | ":") => (closing.into(), true, false, false),
                    "?" => ("?".into(), true, false, true),
                    "!" if after_operand => ("!".into(), true, false, true),
                    other => (other.into(), false, !after_operand || other == "'", false),
                }
            }
            TokenTree::Group(group) => {
                let inner = tokens_text(group.stream());
                match group.delimiter() {
                    Delimiter::Parenthesis => (format!("({inner})"), after_operand, false, true),
                    Delimiter::Bracket => (format!("[{inner}]"), after_operand, false, true),
                    Delimiter::Brace => (format!("{{ {inner} }}"), false, false, true),
                    Delimiter::None => (inner, false, false, true),
                }
            }
            word => (word.to_string(), false, false, !KEYWORDS.contains(&word.to_string().as_str())),
        };
        if !glued && !joins_left {
            text.push(' ');
        }
        text += &std::mem::take(&mut operator);
        text += &word;
        (after_operand, glued) = (is_operand, joins_right);
    }
    text + &operator
}
