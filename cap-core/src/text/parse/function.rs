//! Parses the declarations of functions and predicates.

use super::{Parsed, Parser};
use crate::text::syntax::{Binder, Body, Function, Ident, Predicate};

impl Parser<'_> {
    pub(super) fn predicate(&mut self) -> Parsed<Predicate> {
        if self.peek(0).text.starts_with(|first: char| first.is_ascii_uppercase()) {
            return Err(self.expected("a predicate's name, which starts with a small letter"));
        }
        let ident = self.ident()?;
        let params = self.parenthesised_list(Self::binder)?;
        let (is_weak, body) = (self.eat("weak"), self.after("=", Self::assertion)?);
        self.expect(";")?;
        Ok(Predicate { ident, params, body, is_weak })
    }

    pub(super) fn function(&mut self) -> Parsed<Function> {
        let ident = self.ident()?;
        let ret = Binder { ident: Ident { name: "ret".into(), span: ident.span }, kind: None };
        let mut function = Function {
            ident,
            params: self.parenthesised_list(Self::binder)?,
            results: self.after("returns", |parser| parser.parenthesised_list(Self::binder))?.unwrap_or(vec![ret]),
            strict: self.eat("strict"),
            logical: Vec::new(),
            requires: Vec::new(),
            ensures: Vec::new(),
            step: None,
            body: None,
        };
        while !self.at("{") {
            if self.eat("logical") {
                function.logical.extend(self.separated(",", Self::binder)?);
            } else if self.eat("requires") {
                function.requires.push(self.assertion()?);
            } else if self.eat("ensures") {
                function.ensures.push(self.assertion()?);
            } else if function.step.is_none() && self.eat("step") {
                function.step = Some(self.expression()?);
            } else if self.eat("assumed") {
                self.expect(";")?;
                return Ok(function);
            } else {
                return Err(self.expected("a clause of the contract, a body, or `assumed;`"));
            }
            self.expect(";")?;
        }
        function.body = Some(self.body()?);
        Ok(function)
    }

    fn body(&mut self) -> Parsed<Body> {
        let (mut declared, mut block) = (Vec::new(), Vec::new());
        self.braced(|parser| {
            if parser.eat_before_name("var") {
                declared.extend(parser.separated(",", Self::binder)?);
                parser.terminator()
            } else {
                parser.stmt().map(|stmt| block.push(stmt))
            }
        })?;
        let end = self.tokens[self.position - 1].span;
        Ok(Body { declared, mentioned: std::mem::take(&mut self.mentioned), block, end })
    }
}
