//! Parses region declarations.

use super::{Parsed, Parser, one_or};
use crate::lang::{AtomicUse, FieldKind, GuardKind, Layout, RegionForm};
use crate::text::Malformed;
use crate::text::syntax::{Action, Algebra, Binder, Change, Guard, Ident, Interpretation, Monoid, Region, Term};
use crate::text::token::TokenKind;

impl Parser<'_> {
    pub(super) fn region(&mut self) -> Parsed<Region> {
        if self.peek(0).text.starts_with(|first: char| first.is_ascii_lowercase()) {
            return Err(self.expected("a region's name, which starts with a capital letter"));
        }
        let mut region = Region {
            ident: self.ident()?,
            params: self.between("(", ")", |parser| parser.separated(",", Self::binder))?,
            imported: self.eat("imported"),
            form: self.form()?,
            fields: Vec::new(),
            guards: None,
            interpretations: Vec::new(),
            actions: Vec::new(),
        };
        self.braced(|parser| parser.region_clause(&mut region))?;
        if region.fields.is_empty() && matches!(region.form, RegionForm::Abstract { .. }) {
            // No bare name can capture this one.
            let ident = Ident { name: "#state".into(), span: region.ident.span };
            region.fields.push((Binder { ident, kind: None }, FieldKind::Abstract));
        }
        Ok(region)
    }

    pub(super) fn monoid(&mut self) -> Parsed<Monoid> {
        let ident = self.ident()?;
        let operands = [self.between("(", ",", Self::ident)?, self.ident()?];
        self.expect(")")?;
        self.expect("{")?;
        let [empty, join, fits, without] =
            ["empty", "join", "fits", "without"].map(|word| self.between(word, ";", Self::expression));
        let operations = [empty?, join?, fits?, without?];
        self.expect("}")?;
        Ok(Monoid { ident, operands, operations })
    }

    fn form(&mut self) -> Parsed<RegionForm> {
        if !self.eat("placed") {
            return Ok(RegionForm::Abstract { disposable: self.eat("disposable") });
        }
        let size = self.offset()?;
        let inline = self.after("inline", |parser| parser.separated(",", Self::offset))?.unwrap_or_default();
        Ok(RegionForm::Placed(Layout { size, inline }))
    }

    fn offset(&mut self) -> Parsed<u32> {
        let value = if let TokenKind::Number(value) = self.peek(0).kind { value.try_into().ok() } else { None };
        let value = value.ok_or_else(|| self.expected("a number below 2^32"))?;
        self.position += 1;
        Ok(value)
    }

    fn region_clause(&mut self, region: &mut Region) -> Parsed<()> {
        let start = self.span();
        if self.eat("interpretation") {
            region.interpretations.extend(self.braced(Self::interpretation)?);
            return Ok(());
        } else if self.eat("actions") {
            region.actions.extend(self.braced(Self::transition)?);
            return Ok(());
        } else if self.eat("action") {
            region.actions.push(self.action()?);
            return Ok(());
        } else if self.eat("field") {
            region.fields.push((self.binder()?, self.field_kind()?));
        } else if self.eat("invariant") {
            let body = self.assertion()?;
            let span = self.since(start);
            region.interpretations.push(Interpretation { span, vars: Vec::new(), when: None, state: None, body });
        } else if !self.eat("guards") {
            return Err(self.expected("`field`, `guards`, `interpretation`, `invariant`, `actions` or `action`"));
        } else if region.guards.replace(self.algebra()?).is_some() {
            return Err(Malformed::new(start, "a region has one `guards` clause; join the guards with `*`"));
        }
        self.terminator()
    }

    fn field_kind(&mut self) -> Parsed<FieldKind> {
        if self.eat("atomic") {
            let offset = self.offset()?;
            let uses = AtomicUse {
                sequential: self.eat("sequential"),
                only_updated: self.eat("only_updated"),
                released: self.eat("released"),
            };
            Ok(FieldKind::Atomic { offset, uses })
        } else if self.eat("ghost") {
            Ok(FieldKind::Ghost { offset: self.offset()? })
        } else if self.eat("derived") {
            Ok(FieldKind::Derived)
        } else if self.eat("abstract") {
            Ok(FieldKind::Abstract)
        } else {
            Err(self.expected("`atomic`, `ghost`, `derived` or `abstract`"))
        }
    }

    fn algebra(&mut self) -> Parsed<Algebra> {
        let product = |parser: &mut Self| Ok(one_or(parser.separated("*", Self::algebra_factor)?, Algebra::Product));
        Ok(one_or(self.separated("+", product)?, Algebra::Sum))
    }

    fn algebra_factor(&mut self) -> Parsed<Algebra> {
        let first = self.peek(0).text;
        let (ident, kind) = match first {
            "(" => return self.nested(|parser| parser.between("(", ")", Self::algebra)),
            "|" => (self.between("|", "|", Self::ident)?, GuardKind::Counting),
            "<" => (self.between("<", ">", Self::ident)?, GuardKind::Fraction),
            _ if self.eat("0") => return Ok(Algebra::Product(Vec::new())),
            _ if self.eat("%") => (self.ident()?, GuardKind::Permission),
            _ if self.eat("#") => (self.ident()?, GuardKind::Indexed),
            _ => (self.ident()?, GuardKind::Unique),
        };
        if kind == GuardKind::Unique && self.eat("of") {
            return Ok(Algebra::Contribution { ident, monoid: self.ident()? });
        }
        let lends = self.after("lends", |parser| parser.parenthesised_list(Self::expression))?.unwrap_or_default();
        Ok(Algebra::Guard { ident, kind, lends })
    }

    fn interpretation(&mut self) -> Parsed<Interpretation> {
        let start = self.span();
        let vars = if self.eat_before_name("for") { self.bound_variables()? } else { Vec::new() };
        let (mut when, mut state) = (None, self.conditions_before(&[":", "|"])?);
        if self.eat("|") {
            when = std::mem::replace(&mut state, self.conditions_before(&[":"])?);
        }
        self.expect(":")?;
        let body = self.assertion()?;
        let span = self.since(start);
        self.terminator()?;
        Ok(Interpretation { span, vars, when, state, body })
    }

    fn conditions_before(&mut self, ends: &[&str]) -> Parsed<Option<Term>> {
        (!ends.contains(&self.peek(0).text)).then(|| self.conditions()).transpose()
    }

    /// Caper's `conditions | guards : before ~> after`.
    fn transition(&mut self) -> Parsed<Action> {
        let (start, position) = (self.span(), self.position);
        // Only what follows tells the guard `G|n|` from a condition and its bar.
        let (when, by) = match self.transition_guards() {
            Ok(by) => (None, by),
            Err(first) => {
                self.position = position;
                let furthest = |second: Malformed| if first.span > second.span { first } else { second };
                self.conditional_guards().map_err(furthest)?
            }
        };
        let before = self.expression()?;
        self.expect("~>")?;
        let change = Change::Transition(before, self.expression()?);
        let span = self.since(start);
        self.terminator()?;
        Ok(Action {
            name: String::new(),
            span,
            params: Vec::new(),
            by,
            when,
            change,
            views: Vec::new(),
            writes: None,
            is_internal: false,
        })
    }

    fn conditional_guards(&mut self) -> Parsed<(Option<Term>, Vec<Guard>)> {
        let when = self.conditions_before(&["|"])?;
        self.expect("|")?;
        Ok((when, self.transition_guards()?))
    }

    fn transition_guards(&mut self) -> Parsed<Vec<Guard>> {
        let by = if self.at(":") { Vec::new() } else { self.guards()? };
        self.expect(":")?;
        Ok(by)
    }

    fn action(&mut self) -> Parsed<Action> {
        let Ident { name, span } = self.ident()?;
        let params = if self.at("(") { self.parenthesised_list(Self::binder)? } else { Vec::new() };
        let is_internal = self.eat("internal");
        let by = self.after("by", Self::guards)?.unwrap_or_default();
        let view = |parser: &mut Self| Ok((parser.ident()?, parser.expect("as").and_then(|()| parser.ident())?));
        let views = self.after("views", |parser| parser.separated(",", view))?.unwrap_or_default();
        let write = |parser: &mut Self| {
            Ok([parser.between("[", "]", Self::expression)?, parser.expect(":=").and_then(|()| parser.expression())?])
        };
        let writes = self.after("writes", write)?;
        let when = self.after("when", Self::conditions)?;
        let updates = self.braced(|parser| {
            let field = parser.ident()?;
            parser.expect(":=")?;
            let value = parser.expression()?;
            parser.terminator()?;
            Ok((field, value))
        })?;
        Ok(Action {
            name,
            span: self.since(span),
            params,
            by,
            when,
            change: Change::Updates(updates),
            views,
            writes,
            is_internal,
        })
    }
}
