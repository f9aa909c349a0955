//! Parses tokens by recursive descent. This file holds the cursor that all the rules share.

mod function;
mod region;
mod stmt;
mod term;

use super::syntax::{Binder, File, Ident, Instance, Kind, Term};
use super::token::{Token, TokenKind};
use super::words::RESERVED;
use super::{MAX_DEPTH, Malformed};
use crate::lang::Span;
use std::collections::HashSet;

type Parsed<T> = Result<T, Malformed>;

pub fn parse(tokens: Vec<Token>) -> Parsed<File> {
    let declarations = tokens.windows(2).filter(|pair| matches!(pair[0].text, "function" | "predicate"));
    let callable = declarations.map(|pair| pair[1].text).collect();
    let mut parser = Parser { tokens, position: 0, depth: 0, callable, mentioned: Vec::new() };
    let mut file = File::default();
    while parser.peek(0).kind != TokenKind::End {
        if parser.eat("region") {
            file.regions.push(parser.region()?);
        } else if parser.eat("monoid") {
            file.monoids.push(parser.monoid()?);
        } else if parser.eat("predicate") {
            file.predicates.push(parser.predicate()?);
        } else if parser.eat("function") {
            file.functions.push(parser.function()?);
        } else if !parser.eat(";") {
            return Err(parser.expected("`region`, `predicate` or `function`"));
        }
    }
    Ok(file)
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: u32,
    /// The file's own functions and predicates. Before a `(`, these win over keywords.
    callable: HashSet<&'a str>,
    /// The variables that the executable code of the current function has mentioned so far.
    mentioned: Vec<Ident>,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    fn span(&self) -> Span {
        self.peek(0).span
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.tokens[self.position.saturating_sub(1)].span.end.max(start.start) }
    }

    fn at(&self, text: &str) -> bool {
        self.peek(0).text == text
    }

    fn is_name(&self, ahead: usize) -> bool {
        let token = self.peek(ahead);
        match token.kind {
            TokenKind::Word => !RESERVED.contains(&token.text),
            TokenKind::Quoted(_) => true,
            _ => false,
        }
    }

    fn at_declared_call(&self) -> bool {
        self.peek(1).text == "(" && self.callable.contains(self.peek(0).text)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    /// Takes a word that is a keyword only before a name.
    fn eat_before_name(&mut self, word: &str) -> bool {
        self.is_name(1) && self.eat(word)
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Takes the `;` that ends a clause or statement. Before a `}` it may be left out.
    fn terminator(&mut self) -> Parsed<()> {
        if self.at("}") { Ok(()) } else { self.expect(";") }
    }

    fn expected(&self, what: &str) -> Malformed {
        let token = self.peek(0);
        let found = match token.kind {
            TokenKind::End => "the end of the text".into(),
            _ => format!("`{}`", token.text.chars().take(40).collect::<String>()),
        };
        Malformed::new(token.span, format!("expected {what}, found {found}"))
    }

    /// Runs a rule if `word` comes first.
    fn after<T>(&mut self, word: &str, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.eat(word).then(|| rule(self)).transpose()
    }

    /// Runs a rule that may lead back to itself.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_DEPTH {
            return Err(too_deep(self.span()));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    /// One or more of a rule.
    fn separated<T>(&mut self, separator: &str, mut rule: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![rule(self)?];
        while self.eat(separator) {
            items.push(rule(self)?);
        }
        Ok(items)
    }

    /// Any number of a rule, with commas, and then `close`.
    fn list_until<T>(&mut self, close: &str, rule: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = if self.at(close) { Vec::new() } else { self.separated(",", rule)? };
        self.expect(close)?;
        Ok(items)
    }

    fn parenthesised_list<T>(&mut self, rule: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        self.list_until(")", rule)
    }

    fn between<T>(&mut self, open: &str, close: &str, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect(open)?;
        let inner = rule(self)?;
        self.expect(close)?;
        Ok(inner)
    }

    /// Any number of a rule, in braces.
    fn braced<T>(&mut self, mut rule: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("{")?;
        let mut items = Vec::new();
        while !self.eat("}") {
            if !self.eat(";") {
                items.push(rule(self)?);
            }
        }
        Ok(items)
    }

    fn ident(&mut self) -> Parsed<Ident> {
        if !self.is_name(0) {
            return Err(self.expected("a name"));
        }
        let token = self.peek(0);
        let name = if let TokenKind::Quoted(name) = &token.kind { name } else { token.text };
        let ident = Ident { name: name.into(), span: token.span };
        self.position += 1;
        Ok(ident)
    }

    fn binder(&mut self) -> Parsed<Binder> {
        let kinds = [
            ("int", Kind::Int),
            ("bool", Kind::Bool),
            ("perm", Kind::Permission),
            ("frac", Kind::Fraction),
            ("rid", Kind::Region),
        ];
        Ok(Binder { ident: self.ident()?, kind: self.after("::", |parser| parser.one_of(&kinds))? })
    }

    fn one_of<T: Copy>(&mut self, choices: &[(&str, T)]) -> Parsed<T> {
        choices.iter().find(|(word, _)| self.eat(word)).map(|(_, value)| *value).ok_or_else(|| {
            let words: Vec<_> = choices.iter().map(|(word, _)| format!("`{word}`")).collect();
            self.expected(&format!("one of {}", words.join(", ")))
        })
    }

    fn instance(&mut self, argument: impl FnMut(&mut Self) -> Parsed<Term>) -> Parsed<Instance> {
        Ok(Instance { ident: self.ident()?, args: self.parenthesised_list(argument)? })
    }
}

fn too_deep(span: Span) -> Malformed {
    Malformed::new(
        span,
        format!("this is nested more than {MAX_DEPTH} levels deep; each operator of a chain is a level"),
    )
}

/// The only part, or else the parts joined.
fn one_or<T>(parts: Vec<T>, join: impl FnOnce(Vec<T>) -> T) -> T {
    <[T; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}
