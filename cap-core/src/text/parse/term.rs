//! Parses expressions, assertions and guards.

use super::{Parsed, Parser, too_deep};
use crate::lang::{BinaryOp, Expr, Quantifier, Span, Time, UnaryOp};
use crate::text::syntax::{Amount, Binder, Form, Guard, Holding, Ident, Instance, Kind, State, Term};
use crate::text::token::TokenKind;
use crate::text::words::{Level, OPERATORS, levels};
use crate::text::{MAX_DEPTH, Malformed};

impl Parser<'_> {
    pub(super) fn assertion(&mut self) -> Parsed<Term> {
        let start = self.span();
        let mut left = self.star()?;
        while self.eat("\\/") {
            let right = self.star()?;
            left = self.term(start, Form::Or(left, right))?;
        }
        Ok(left)
    }

    pub(super) fn expression(&mut self) -> Parsed<Term> {
        self.operators(Level::Implication)
    }

    /// Conditions with commas between them, as their conjunction.
    pub(super) fn conditions(&mut self) -> Parsed<Term> {
        let start = self.span();
        let mut left = self.expression()?;
        while self.eat(",") {
            let right = self.expression()?;
            left = self.term(start, Form::Binary(BinaryOp::And, left, right))?;
        }
        Ok(left)
    }

    /// Variables, and the `.` that ends them.
    pub(super) fn bound_variables(&mut self) -> Parsed<Vec<Binder>> {
        self.list_until(".", Self::binder)
    }

    /// A product of guards.
    pub(super) fn guards(&mut self) -> Parsed<Vec<Guard>> {
        Ok(self.separated("*", Self::guard_factor)?.into_iter().flatten().collect())
    }

    fn term(&self, start: Span, form: Form) -> Parsed<Term> {
        let depth = 1 + form.children().iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > MAX_DEPTH {
            return Err(too_deep(self.tokens[self.position - 1].span));
        }
        Ok(Term { form: Box::new(form), span: self.since(start), depth })
    }

    fn star(&mut self) -> Parsed<Term> {
        let start = self.span();
        match <[Term; 1]>::try_from(self.separated("&*&", Self::conjunct)?) {
            Ok([only]) => Ok(only),
            Err(parts) => self.term(start, Form::Star(parts)),
        }
    }

    fn conjunct(&mut self) -> Parsed<Term> {
        let start = self.span();
        let first = self.expression()?;
        let form = if self.eat("?") {
            self.nested(|parser| parser.branches(first))?
        } else if self.eat("|->") {
            self.nested(|parser| parser.cell(first))?
        } else if self.eat("runs") {
            Form::Thread(first, self.nested(|parser| parser.instance(Self::expression))?)
        } else {
            return Ok(first);
        };
        self.term(start, form)
    }

    fn branches(&mut self, condition: Term) -> Parsed<Form> {
        let then = self.assertion()?;
        self.expect(":")?;
        Ok(Form::Conditional([condition, then, self.assertion()?]))
    }

    fn cell(&mut self, address: Term) -> Parsed<Form> {
        if self.eat("#") {
            self.expect("cells")?;
            return Ok(Form::Block { address, length: self.between("(", ")", Self::expression)? });
        }
        let value = self.operators(Level::Bits)?;
        let holding = if self.eat("frozen") {
            Holding::Frozen(self.after("in", |parser| parser.operators(Level::Bits))?)
        } else if self.eat("content") {
            Holding::Content
        } else {
            Holding::Own
        };
        Ok(Form::Cell { address, value, holding })
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn operators(&mut self, loosest: Level) -> Parsed<Term> {
        let start = self.span();
        let mut left = self.nested(Self::operand)?;
        while let Some(&(_, op)) = OPERATORS.iter().find(|(text, op)| self.at(text) && levels(*op).0 >= loosest) {
            self.position += 1;
            let right = self.nested(|parser| parser.operators(levels(op).2))?;
            left = self.term(start, Form::Binary(op, left, right))?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Term> {
        let start = self.span();
        let primary = if self.eat("(") {
            let inner = self.assertion()?;
            self.expect(")")?;
            inner
        } else {
            let form = self.primary()?;
            self.term(start, form)?
        };
        self.suffixes(start, primary)
    }

    fn suffixes(&mut self, start: Span, mut term: Term) -> Parsed<Term> {
        loop {
            let form = if self.eat("@") {
                Form::Guards(term, self.guard_factor()?)
            } else if self.eat(".") {
                field(term, self.ident()?)?
            } else {
                return Ok(term);
            };
            term = self.term(start, form)?;
        }
    }

    fn primary(&mut self) -> Parsed<Form> {
        if let Some(literal) = self.literal()? {
            return Ok(literal);
        }
        for (text, op, level) in [
            ("-", UnaryOp::Neg, Level::Operand),
            ("~", UnaryOp::Complement, Level::Operand),
            ("!", UnaryOp::Not, Level::Comparison),
            ("not", UnaryOp::Not, Level::Comparison),
        ] {
            if self.eat(text) {
                return Ok(Form::Unary(op, self.operators(level)?));
            }
        }
        if self.eat("if") { self.choice() } else { self.named() }
    }

    fn literal(&mut self) -> Parsed<Option<Form>> {
        let start = self.span();
        let negative = matches!(self.peek(1).kind, TokenKind::Number(_)) && self.eat("-");
        let form = match (&self.peek(0).kind, self.peek(0).text) {
            (&TokenKind::Number(size), _) => {
                let value = if negative { 0i128.checked_sub_unsigned(size) } else { size.try_into().ok() };
                let span = Span { start: start.start, end: self.span().end };
                let value = value.ok_or_else(|| Malformed::new(span, "this number does not fit in 128 signed bits"))?;
                Form::Literal(Expr::Int(value), Kind::Int)
            }
            (&TokenKind::Permission { full }, _) => Form::Literal(Expr::Permission { full }, Kind::Permission),
            (&TokenKind::Fraction(above, below), _) => Form::Literal(Expr::Fraction(above, below), Kind::Fraction),
            (_, text @ ("true" | "false")) => Form::Literal(Expr::Bool(text == "true"), Kind::Bool),
            (_, "emp") => Form::Star(Vec::new()),
            (_, "_") => Form::Wildcard,
            _ => return Ok(None),
        };
        self.position += 1;
        Ok(Some(form))
    }

    fn choice(&mut self) -> Parsed<Form> {
        let condition = self.expression()?;
        let then = self.between("then", "else", Self::expression)?;
        Ok(Form::If([condition, then, self.expression()?]))
    }

    fn named(&mut self) -> Parsed<Form> {
        if self.eat_before_name("exists") {
            Ok(Form::Exists(self.bound_variables()?, self.assertion()?))
        } else if self.eat_before_name("forall") {
            self.quantified(Quantifier::Forall)
        } else if self.eat_before_name("some") {
            self.quantified(Quantifier::Exists)
        } else if self.eat_before_name("apply") {
            self.instance(Self::expression).map(|instance| Form::Apply(instance.ident.name, instance.args))
        } else if self.eat_before_name("each") {
            Ok(Form::Family(self.ident()?, self.between("(", ")", Self::expression)?))
        } else if self.eat_before_name("dormant") {
            self.dormant()
        } else if self.eat_before_name("old") {
            self.old_field()
        } else if !self.is_name(0) {
            Err(self.expected("an expression"))
        } else if self.peek(1).text != "(" {
            self.ident().map(|ident| Form::Name(ident.name))
        } else if !self.at_declared_call() && self.eat("borrowed") {
            self.between("(", ")", Self::assertion).map(Form::Borrowed)
        } else if !self.at_declared_call() && self.eat("defined") {
            self.between("(", ")", Self::expression).map(Form::Definition)
        } else {
            self.region_or_predicate()
        }
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<Form> {
        Ok(Form::Quantified(quantifier, self.bound_variables()?, self.expression()?))
    }

    fn dormant(&mut self) -> Parsed<Form> {
        let region = self.instance(Self::expression)?;
        self.expect("[")?;
        let cells = self.list_until("]", Self::expression)?;
        Ok(Form::Dormant { region, cells, spare: self.after("spare", Self::guard_factor)?.unwrap_or_default() })
    }

    fn old_field(&mut self) -> Parsed<Form> {
        let read = self.nested(Self::operand)?;
        match *read.form {
            Form::Field { region, id, field, .. } => Ok(Form::Field { region, id, field, time: Time::Old }),
            _ => Err(Malformed::new(read.span, "`old` goes before a field, as in `old r.count`")),
        }
    }

    fn region_or_predicate(&mut self) -> Parsed<Form> {
        let ident = self.ident()?;
        self.expect("(")?;
        let args = if self.at(")") { Vec::new() } else { self.separated(",", Self::expression)? };
        let state = if !self.eat(";") {
            State::Unwritten
        } else if self.eat("..") {
            State::Unknown
        } else {
            return Ok(Form::Instance(
                Instance { ident, args },
                State::Values(self.list_until(")", Self::expression)?),
            ));
        };
        self.expect(")")?;
        Ok(Form::Instance(Instance { ident, args }, state))
    }

    fn guard_factor(&mut self) -> Parsed<Vec<Guard>> {
        if self.eat("0") {
            return Ok(Vec::new());
        }
        if self.at("(") {
            return self.nested(|parser| parser.between("(", ")", Self::guards));
        }
        let ident = self.ident()?;
        let amount = self.nested(Self::amount)?;
        Ok(vec![Guard { name: ident.name, span: self.since(ident.span), amount }])
    }

    fn amount(&mut self) -> Parsed<Amount> {
        match self.peek(0).text {
            "[" => self.between("[", "]", Self::expression).map(Amount::Permission),
            "(" => self.between("(", ")", Self::expression).map(Amount::Index),
            "|" => self.between("|", "|", Self::expression).map(Amount::Count),
            "<" => match self.between("<", ">", |parser| parser.operators(Level::Bits))? {
                share if self.eat("of") => {
                    Ok(Amount::View(share, self.ident()?, self.between("(", ")", Self::expression)?))
                }
                share => Ok(Amount::Fraction(share)),
            },
            // Any other brace opens the assignments of an action.
            "{" if self.peek(1).text == "|" || self.peek(2).text == "|" => self.between("{", "}", Self::indices),
            _ => Ok(Amount::Unique),
        }
    }

    fn indices(&mut self) -> Parsed<Amount> {
        let index = self.ident()?;
        self.expect("|")?;
        Ok(Amount::Indices(index, self.conditions()?))
    }
}

/// `r.field`, or `Region(r).field`.
fn field(owner: Term, field: Ident) -> Parsed<Form> {
    let Form::Instance(Instance { ident, args }, state) = *owner.form else {
        return Ok(Form::Field { region: None, id: owner, field, time: Time::Now });
    };
    match (<[Term; 1]>::try_from(args), state) {
        (Ok([id]), State::Unwritten) => Ok(Form::Field { region: Some(ident), id, field, time: Time::Now }),
        _ => Err(Malformed::new(owner.span, "a field is read from the identifier alone, as in `Region(r).field`")),
    }
}
