//! Small edits that are likely to make a correct program wrong.

use cap_core::lang::{
    Access, Amount, Assertion, Atom, BinaryOp, Block, Expr, FieldKind, Guard, Operation, Order, Program, Sort, Span,
    Stmt, StmtKind, Update, Var,
};

/// A kind of edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// A statement is left out.
    Drop,
    /// An integer in the code grows by one.
    Constant,
    /// A guard leaves a precondition or an action.
    Guard,
    /// A read-modify-write becomes a read and a write.
    Split,
    /// An ordering becomes one step weaker.
    Weaken,
    /// An ordering becomes `Relaxed`, where that takes more than one step.
    Relax,
    /// A statement changes places with the next.
    Swap,
    /// A statement is run twice.
    Repeat,
    /// The part of a contribution that a contract names grows by one.
    Part,
}

/// A program with one edit.
pub struct Mutant {
    /// What was done.
    pub edit: Edit,
    /// Where it was done.
    pub span: Span,
    /// The result.
    pub program: Program,
}

/// Every edit of these kinds, in a stable order.
pub fn mutants(program: &Program, edits: &[Edit]) -> Vec<Mutant> {
    let nth = |edit, skip| {
        let (mut program, mut editor) = (program.clone(), Editor { edit, skip, done: None });
        editor.program(&mut program);
        editor.done.map(|span| Mutant { edit, span, program })
    };
    edits.iter().flat_map(|edit| (0..).map_while(move |skip| nth(*edit, skip))).collect()
}

/// Makes one edit of this kind, if any is possible.
pub fn edit_at_random(program: &mut Program, edit: Edit, rng: &mut fastrand::Rng) {
    let mut counter = Editor { edit, skip: usize::MAX, done: None };
    counter.program(program);
    if let Some(skip) = rng.choice(0..usize::MAX - counter.skip) {
        Editor { edit, skip, done: None }.program(program);
    }
}

/// Makes the strongest true promises about each atomic field, as a front end does.
///
/// An access counts for every field at its offset: its address must be written `base + offset`.
pub fn infer_promises(program: &mut Program) {
    let mut accesses = Vec::new();
    for body in program.functions.iter_mut().filter_map(|function| function.body.as_mut()) {
        each_block(&mut body.block, &mut |block| {
            for stmt in block {
                if let StmtKind::Access(access) = &stmt.kind
                    && access.order != Order::Plain
                    && let Expr::Binary(_, _, offset) = &access.address
                {
                    accesses.push((offset.clone(), access.order, access.operation.clone()));
                }
            }
        });
    }
    for field in program.regions.iter_mut().flat_map(|region| &mut region.fields) {
        let FieldKind::Atomic { offset, uses } = &mut field.kind else { continue };
        let all = |test: fn(Order, &Operation) -> bool| {
            accesses.iter().all(|(at, order, operation)| **at != Expr::Int((*offset).into()) || test(*order, operation))
        };
        uses.only_updated = all(|_, operation| !matches!(operation, Operation::Store(_)));
        uses.released = all(|order, operation| order.releases() || matches!(operation, Operation::Load(_)));
        uses.sequential = all(|order, operation| {
            order == Order::SeqCst && !matches!(operation, Operation::Update(update) if update.failure != order)
        });
    }
}

/// Visits a block and those inside it, but for the tests of loops.
pub fn each_block(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    visit(block);
    for stmt in block {
        match &mut stmt.kind {
            StmtKind::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|it| each_block(it, visit)),
            StmtKind::Labelled(_, inner) | StmtKind::Atomic(inner) => each_block(inner, visit),
            StmtKind::Loop(repeated) => each_block(&mut repeated.body, visit),
            _ => {}
        }
    }
}

/// Passes `skip` places where its edit is possible, and makes it at the next.
struct Editor {
    edit: Edit,
    skip: usize,
    done: Option<Span>,
}

impl Editor {
    fn strikes(&mut self, edit: Edit, span: Span) -> bool {
        if edit != self.edit || self.done.is_some() {
            return false;
        }
        match self.skip.checked_sub(1) {
            Some(rest) => self.skip = rest,
            None => self.done = Some(span),
        }
        self.done.is_some()
    }

    fn program(&mut self, program: &mut Program) {
        for action in program.regions.iter_mut().flat_map(|region| &mut region.actions) {
            action.by.retain(|_| !self.strikes(Edit::Guard, action.span));
        }
        for function in &mut program.functions {
            self.contract(&mut function.requires, true);
            self.contract(&mut function.ensures, false);
            if let Some(body) = &mut function.body {
                each_block(&mut body.block, &mut |block| self.block(block, &body.locals));
            }
        }
    }

    fn contract(&mut self, assertion: &mut Assertion, is_required: bool) {
        match assertion {
            Assertion::Atom(Atom::Guard { .. }, label) if is_required && self.strikes(Edit::Guard, label.span) => {
                *assertion = Assertion::TRUE;
            }
            Assertion::Atom(Atom::Guard { guard: Guard { amount: Amount::View { value, .. }, .. }, .. }, label)
                if self.strikes(Edit::Part, label.span) =>
            {
                *value = Expr::binary(BinaryOp::Add, value.clone(), Expr::Int(1));
            }
            Assertion::Atom(..) => {}
            Assertion::Star(parts) => parts.iter_mut().for_each(|part| self.contract(part, is_required)),
            Assertion::Or(left, right) | Assertion::If(_, left, right) => {
                self.contract(left, is_required);
                self.contract(right, is_required);
            }
            Assertion::Exists(_, body) | Assertion::Borrowed(body) => self.contract(body, is_required),
        }
    }

    fn block(&mut self, block: &mut Block, locals: &[Var]) {
        if let Some(second) = (1..block.len()).find(|second| self.strikes(Edit::Swap, block[second - 1].span)) {
            block.swap(second - 1, second);
        }
        if let Some(at) = block.iter().position(|stmt| self.strikes(Edit::Repeat, stmt.span)) {
            block.insert(at, block[at].clone());
        }
        for Stmt { kind, span } in block {
            // Without a check or a `skip`, a program does the same.
            if !matches!(kind, StmtKind::Skip | StmtKind::Assert { .. }) && self.strikes(Edit::Drop, *span) {
                *kind = StmtKind::Skip;
            }
            self.stmt(kind, *span, locals);
        }
    }

    fn stmt(&mut self, kind: &mut StmtKind, span: Span, locals: &[Var]) {
        match kind {
            StmtKind::Assign(_, value) | StmtKind::Alloc(_, value) | StmtKind::If(value, ..) => self.expr(value, span),
            StmtKind::Return(values) => values.iter_mut().for_each(|value| self.expr(value, span)),
            StmtKind::Call(call) | StmtKind::Fork(call) => call.args.iter_mut().for_each(|arg| self.expr(arg, span)),
            StmtKind::Loop(repeated) => {
                repeated.test.iter_mut().for_each(|test| self.stmt(&mut test.kind, test.span, locals));
            }
            StmtKind::Fence(order) => match self.weakened(*order, span, [true, true]) {
                Order::Relaxed => *kind = StmtKind::Skip,
                weaker => *order = weaker,
            },
            StmtKind::Access(access) => {
                self.access(access, span);
                if let Operation::Update(update) = &access.operation
                    && self.strikes(Edit::Split, span)
                {
                    *kind = StmtKind::If(Expr::Bool(true), split(access, update, span, locals), Vec::new());
                }
            }
            _ => {}
        }
    }

    fn access(&mut self, access: &mut Access, span: Span) {
        self.expr(&mut access.address, span);
        let halves = match &mut access.operation {
            Operation::Load(_) => [true, false],
            Operation::Store(value) => {
                self.expr(value, span);
                [false, true]
            }
            Operation::Update(update) => {
                self.expr(&mut update.when, span);
                self.expr(&mut update.new, span);
                if update.when != Expr::Bool(true) {
                    update.failure = self.weakened(update.failure, span, [true, false]);
                }
                [true, true]
            }
        };
        access.order = self.weakened(access.order, span, halves);
    }

    fn weakened(&mut self, order: Order, span: Span, [reads, writes]: [bool; 2]) -> Order {
        let weaker: &[Order] = match order {
            Order::SeqCst if reads && writes => &[Order::AcqRel],
            Order::SeqCst if reads => &[Order::Acquire],
            Order::SeqCst => &[Order::Release],
            Order::AcqRel => &[Order::Acquire, Order::Release],
            Order::Acquire | Order::Release => &[Order::Relaxed],
            Order::Relaxed | Order::Plain => &[],
        };
        if matches!(order, Order::SeqCst | Order::AcqRel) && self.strikes(Edit::Relax, span) {
            return Order::Relaxed;
        }
        weaker.iter().copied().find(|_| self.strikes(Edit::Weaken, span)).unwrap_or(order)
    }

    fn expr(&mut self, expr: &mut Expr, span: Span) {
        match expr {
            Expr::Int(value) => *value = value.wrapping_add(self.strikes(Edit::Constant, span).into()),
            Expr::Unary(_, operand) => self.expr(operand, span),
            Expr::Binary(_, left, right) => [left, right].into_iter().for_each(|part| self.expr(part, span)),
            Expr::If(test, then, otherwise) => [test, then, otherwise].into_iter().for_each(|it| self.expr(it, span)),
            _ => {}
        }
    }
}

fn split(access: &Access, update: &Update, span: Span, locals: &[Var]) -> Block {
    let stmt = |kind| Stmt { kind, span };
    let half = |operation, lost, kept| {
        let order = match access.order {
            Order::AcqRel => kept,
            order if order == lost => Order::Relaxed,
            order => order,
        };
        stmt(StmtKind::Access(Box::new(Access { operation, order, ..access.clone() })))
    };
    let tell = |wrote: bool| {
        let local = update.wrote.as_ref()?;
        let is_bool = locals.iter().any(|var| var.name == *local && var.sort == Sort::Bool);
        Some(stmt(StmtKind::Assign(local.clone(), if is_bool { Expr::Bool(wrote) } else { Expr::Int(wrote.into()) })))
    };
    let store = half(Operation::Store(update.new.clone()), Order::Acquire, Order::Release);
    let (then, otherwise) = ([store].into_iter().chain(tell(true)).collect(), tell(false).into_iter().collect());
    let load = half(Operation::Load(update.old.clone()), Order::Release, Order::Acquire);
    vec![load, stmt(StmtKind::If(update.when.clone(), then, otherwise))]
}
