//! Parses statements.

use super::{Parsed, Parser};
use crate::Code;
use crate::lang::{Name, Order};
use crate::text::Malformed;
use crate::text::syntax::{Call, Form, Ident, Lend, Loop, LoopClauses, Place, Stmt, StmtKind, Term, Test, Update};
use crate::text::token::TokenKind;
use crate::text::words::{ASSERTION_CODES, ORDERS, default_failure};

impl Parser<'_> {
    pub(super) fn stmt(&mut self) -> Parsed<Stmt> {
        let start = self.span();
        if let Some(kind) = self.nested(Self::compound)? {
            return Ok(Stmt { kind, span: self.since(start) });
        }
        let kind = self.simple()?;
        let span = self.since(start);
        self.terminator()?;
        Ok(Stmt { kind, span })
    }

    fn block(&mut self) -> Parsed<Vec<Stmt>> {
        self.braced(Self::stmt)
    }

    /// A statement that holds blocks, if one starts here.
    fn compound(&mut self) -> Parsed<Option<Box<StmtKind>>> {
        let label = if self.peek(1).text == ":" { Some(self.ident()?.name) } else { None };
        self.position += usize::from(label.is_some());
        if self.at("while") || self.at("do") {
            self.repetition(label).map(Some)
        } else if let Some(label) = label {
            self.block().map(|block| Some(Box::new(StmtKind::Labelled(label, block))))
        } else if self.peek(1).text == "{" && self.eat("atomic") {
            self.block().map(|block| Some(Box::new(StmtKind::Atomic(block))))
        } else {
            self.after("if", Self::branch)
        }
    }

    fn branch(&mut self) -> Parsed<Box<StmtKind>> {
        let condition = self.code()?;
        self.eat("then");
        let then = self.block()?;
        let otherwise =
            self.after("else", |parser| if parser.at("if") { Ok(vec![parser.stmt()?]) } else { parser.block() })?;
        Ok(Box::new(StmtKind::If(condition, then, otherwise.unwrap_or_default())))
    }

    fn repetition(&mut self, label: Option<Name>) -> Parsed<Box<StmtKind>> {
        let first = self.after("do", Self::block)?;
        let mut clauses = LoopClauses::default();
        let body_first = first.is_some();
        self.loop_clauses(&mut clauses)?;
        self.expect("while")?;
        let test = if self.at("{") { Test::Block(self.block()?) } else { Test::Condition(self.code()?) };
        let body = match first {
            Some(body) => body,
            None => {
                self.loop_clauses(&mut clauses)?;
                self.block()?
            }
        };
        Ok(Box::new(StmtKind::Loop(Loop { label, test, body, body_first, clauses })))
    }

    fn loop_clauses(&mut self, clauses: &mut LoopClauses) -> Parsed<()> {
        loop {
            if self.eat("invariant") {
                clauses.invariants.push(self.assertion()?);
            } else if self.eat("trusted") {
                clauses.trusted.push(self.expression()?);
            } else if self.eat("guess") {
                clauses.guesses.push(self.expression()?);
            } else if self.eat("infer") {
                let (invariant, frame) = (self.eat("invariant"), self.eat("frame"));
                clauses.infer_invariant |= invariant || !frame;
                clauses.infer_frame |= frame || !invariant;
            } else {
                return Ok(());
            }
            self.expect(";")?;
        }
    }

    fn simple(&mut self) -> Parsed<Box<StmtKind>> {
        let is_name = matches!(self.peek(1).text, ":=" | ",") || self.at_declared_call();
        let position = self.position;
        if !is_name && let Some(kind) = self.keyword_stmt()? {
            return Ok(Box::new(kind));
        }
        self.position = position;
        if self.at("[") {
            let place = self.place()?;
            self.expect(":=")?;
            return Ok(Box::new(StmtKind::Store(place, self.code()?)));
        }
        self.assignment().map(Box::new)
    }

    fn keyword_stmt(&mut self) -> Parsed<Option<StmtKind>> {
        let word = self.peek(0).text;
        self.position += 1;
        let at_end = self.at(";") || self.at("}");
        Ok(Some(match word {
            "skip" => StmtKind::Skip,
            "havoc" => StmtKind::Havoc(self.target()?),
            "assume" => StmtKind::Assume(self.expression()?),
            "assert" => {
                StmtKind::Assert(self.assertion()?, self.after("as", Self::failure_code)?.unwrap_or(Code::Assertion))
            }
            "break" => StmtKind::Break(self.jump_label()?),
            "continue" => StmtKind::Continue(self.jump_label()?),
            "return" if at_end => StmtKind::Return(Vec::new()),
            "return" => StmtKind::Return(self.separated(",", Self::code)?),
            "free" => StmtKind::Free(self.code()?, self.after(",", Self::code)?),
            "fence" => StmtKind::Fence(self.one_of(ORDERS)?),
            "ghost" => {
                let (region, id) = (self.ident()?, self.between("(", ")", Self::expression)?);
                self.expect(".")?;
                StmtKind::Ghost { region, id, action: self.instance(Self::expression)? }
            }
            "dissolve" => StmtKind::Dissolve(self.ident()?, self.between("(", ")", Self::expression)?),
            "fold" => StmtKind::Fold(self.instance(Self::expression)?),
            "unfold" => StmtKind::Unfold(self.instance(Self::expression)?),
            "visit" => StmtKind::Visit(self.expression()?),
            "lend" => StmtKind::Lend(self.lend()?),
            "alive" => StmtKind::Alive(self.expression()?, self.after("within", Self::assertion)?),
            _ => return Ok(None),
        }))
    }

    fn jump_label(&mut self) -> Parsed<Option<Name>> {
        self.is_name(0).then(|| self.ident().map(|label| label.name)).transpose()
    }

    fn failure_code(&mut self) -> Parsed<Code> {
        let code = ASSERTION_CODES.iter().find(|code| self.eat(&code.to_string()));
        code.copied().ok_or_else(|| self.expected("the code of a failed proof, such as `CAP204`"))
    }

    /// A statement that may have locals on its left.
    fn assignment(&mut self) -> Parsed<StmtKind> {
        let start = self.span();
        let mut targets = self.targets()?;
        if self.eat("fork") {
            return self.call(targets).map(StmtKind::Fork);
        }
        let before_operand = matches!(self.peek(1).kind, TokenKind::Number(_)) || self.peek(1).text == "(";
        if (self.is_name(1) || before_operand) && !self.at_declared_call() && self.eat("join") {
            return Ok(StmtKind::Join(targets, self.code()?));
        }
        if self.is_name(0) && self.peek(1).text == "(" {
            let mut calls = vec![self.call(targets)?];
            while self.eat("||") {
                let targets = self.targets()?;
                calls.push(self.call(targets)?);
            }
            return Ok(StmtKind::Calls(calls));
        }
        if targets.len() > 1 {
            return Err(Malformed::new(start, "only a call or `join` sets several variables"));
        }
        match targets.pop() {
            wrote if self.eat("CAS") => self.compare_and_swap(wrote),
            None => Err(self.expected("a statement")),
            Some(target) if self.at("[") => Ok(StmtKind::Load(target, self.place()?)),
            Some(target) if self.eat("alloc") => Ok(StmtKind::Alloc(target, self.between("(", ")", Self::code)?)),
            Some(target) if self.peek(1).text == "[" && self.eat("update") => self.update(target),
            Some(target) => Ok(StmtKind::Assign(target, self.code()?)),
        }
    }

    fn targets(&mut self) -> Parsed<Vec<Ident>> {
        if matches!(self.peek(1).text, ":=" | ",") { self.list_until(":=", Self::target) } else { Ok(Vec::new()) }
    }

    fn target(&mut self) -> Parsed<Ident> {
        let ident = self.ident()?;
        self.mentioned.push(ident.clone());
        Ok(ident)
    }

    /// An expression that the program evaluates, whose names are therefore program variables.
    fn code(&mut self) -> Parsed<Term> {
        let term = self.expression()?;
        self.mention(&term);
        Ok(term)
    }

    fn mention(&mut self, term: &Term) {
        match &*term.form {
            Form::Name(name) => self.mentioned.push(Ident { name: name.clone(), span: term.span }),
            Form::Quantified(..) | Form::Exists(..) => {}
            other => other.children().into_iter().for_each(|child| self.mention(child)),
        }
    }

    fn order_suffix(&mut self) -> Parsed<Option<Order>> {
        self.after(".", |parser| parser.one_of(ORDERS))
    }

    fn place(&mut self) -> Parsed<Place> {
        self.expect("[")?;
        let (address, through) = (self.code()?, self.after("through", Self::expression)?);
        self.expect("]")?;
        Ok(Place { address, through, order: self.order_suffix()?.unwrap_or(Order::SeqCst) })
    }

    fn compare_and_swap(&mut self, wrote: Option<Ident>) -> Parsed<StmtKind> {
        let order = self.order_suffix()?.unwrap_or(Order::SeqCst);
        let failure = self.order_suffix()?.unwrap_or(default_failure(order));
        let place = Place { address: self.between("(", ",", Self::code)?, through: None, order };
        let expected = self.code()?;
        Ok(StmtKind::CompareAndSwap { wrote, place, failure, expected, new: self.between(",", ")", Self::code)? })
    }

    fn update(&mut self, old: Ident) -> Parsed<StmtKind> {
        let place = self.place()?;
        self.expect("to")?;
        let update = Update {
            old,
            new: self.code()?,
            when: self.after("when", Self::code)?,
            failure: self.after("else", |parser| parser.one_of(ORDERS))?.unwrap_or(default_failure(place.order)),
            spurious: self.eat("spurious"),
            wrote: self.after("wrote", Self::target)?,
            trusted: self.after("trusted", Self::expression)?,
        };
        Ok(StmtKind::Update(place, update))
    }

    fn call(&mut self, results: Vec<Ident>) -> Parsed<Call> {
        let callee = self.instance(Self::code)?;
        Ok(Call { results, callee, through: self.loans("through")?, lend: self.after("lend", Self::lend)? })
    }

    fn lend(&mut self) -> Parsed<Lend> {
        let loan = self.target()?;
        self.expect("of")?;
        Ok(Lend { loan, backing: self.between("(", ")", Self::assertion)?, parents: self.loans("from")? })
    }

    fn loans(&mut self, word: &str) -> Parsed<Vec<Term>> {
        Ok(self.after(word, |parser| parser.parenthesised_list(Self::expression))?.unwrap_or_default())
    }
}
