//! Random statements that fit the regions of a thread. A local holds the last value seen of the field of its name.

use super::members;
use crate::mutate::each_block;
use cap_core::Code;
use cap_core::lang::{
    Access, Action, Assertion, Atom, BinaryOp, Block, Expr, FieldKind, Label, Name, Operation, Order, Program,
    RegionForm, RegionType, Sort, Span, Stmt, StmtKind, UnaryOp, Update, Var,
};
use fastrand::Rng;

/// Locals for a cell's content, for a field's value before the last, and for whether an update wrote.
const SCRATCH: [&str; 3] = ["content", "earlier", "wrote"];

/// Adds a few statements to a function whose precondition names a placed region.
pub fn insert(program: &mut Program, rng: &mut Rng, only_sequential: bool) {
    let mut sites = Vec::new();
    for (index, function) in program.functions.iter().enumerate() {
        function.requires.each_atom(&mut |atom, _| {
            if let Atom::Region { region, id, .. } = atom {
                sites.extend(program.regions.iter().find(|it| it.name == *region).map(|it| (index, it, id.clone())));
            }
        });
    }
    let Some((index, region, id)) = rng.choice(sites) else { return };
    let mut writer =
        Writer { rng, region, id, only_sequential, member_size: members::size(program, region), out: Vec::new() };
    writer.any_move();
    let mut new = writer.out;
    let Some(body) = &mut program.functions[index].body else { return };
    for name in atomics(region).into_iter().map(|(name, _)| name).chain(SCRATCH) {
        if body.locals.iter().all(|local| local.name != name) {
            body.locals.push(Var::new(name, Sort::Int));
        }
    }
    let mut blocks = 0;
    each_block(&mut body.block, &mut |_| blocks += 1);
    let mut countdown = rng.i32(0..blocks);
    each_block(&mut body.block, &mut |block| {
        if countdown == 0 {
            let position = if rng.u32(..3) == 0 { rng.usize(..=block.len()) } else { block.len() };
            block.splice(position..position, std::mem::take(&mut new));
        }
        countdown -= 1;
    });
}

fn atomics(region: &RegionType) -> Vec<(&str, u32)> {
    let offset = |kind: &FieldKind| if let FieldKind::Atomic { offset, .. } = kind { Some(*offset) } else { None };
    region.fields.iter().filter_map(|field| Some((field.name.as_str(), offset(&field.kind)?))).collect()
}

fn mentions(expr: &Expr, name: &str) -> bool {
    match expr {
        Expr::Var(variable) => variable == name,
        Expr::Unary(_, operand) => mentions(operand, name),
        Expr::Binary(_, left, right) => mentions(left, name) || mentions(right, name),
        Expr::Apply(_, args) => args.iter().any(|arg| mentions(arg, name)),
        _ => false,
    }
}

struct Writer<'a> {
    rng: &'a mut Rng,
    region: &'a RegionType,
    id: Expr,
    only_sequential: bool,
    member_size: Option<u32>,
    out: Block,
}

impl<'a> Writer<'a> {
    fn any_move(&mut self) {
        if let Some(size) = self.member_size.filter(|_| self.rng.u32(..4) != 0) {
            return self.use_member(size);
        }
        match self.rng.u32(..20) {
            0..8 => {
                self.sometimes(4, Self::touch);
                self.sometimes(5, Self::fence);
                let action = &self.region.actions[self.rng.usize(..self.region.actions.len())];
                self.act(action);
                // A contract fixes a thread's part, so a step on a contribution is kept only if another undoes it.
                if !action.views.is_empty() && self.rng.bool() {
                    let other = &self.region.actions[self.rng.usize(..self.region.actions.len())];
                    self.act(other);
                }
                self.sometimes(5, Self::fence);
                self.sometimes(3, Self::touch);
            }
            8..11 => {
                let field = self.field();
                self.observe(field);
                let condition = self.comparison(field.0);
                self.push(StmtKind::Assume(condition));
                self.sometimes(4, Self::fence);
                self.sometimes(2, Self::touch);
            }
            11..14 => {
                let field = self.field();
                self.push(StmtKind::Assign("earlier".into(), Expr::var(field.0)));
                self.observe(field);
                let claim = self.comparison(field.0);
                self.assert(claim);
            }
            14..18 => self.touch(),
            18 => self.fence(),
            _ => {
                let (field, value) = (self.field(), Expr::Int(self.rng.i128(0..3)));
                self.store(field.1, value);
            }
        }
    }

    /// Uses a cell of the member that a field points to, or pointed to when it was last read.
    fn use_member(&mut self, size: u32) {
        let field = self.field();
        let (key, offset, value) = (Expr::var(field.0), self.rng.u32(..size), Expr::Int(self.pick(&[0, 1, 7, 8])));
        let region = std::mem::replace(&mut self.id, key.clone());
        if self.rng.u32(..4) != 0 {
            self.push(StmtKind::Visit(key.clone()));
        }
        match self.rng.u32(..10) {
            0..3 => self.access(offset, Order::Plain, Operation::Load("content".into())),
            3 => self.access(offset, Order::Plain, Operation::Store(value)),
            4 => self.store(offset, value),
            5 => {
                let address = Expr::binary(BinaryOp::Add, key.clone(), Expr::Int(offset.into()));
                self.push(StmtKind::Free { address, length: Expr::Int(1), what: "the cell".into() });
            }
            6 => {
                let when = self.comparison("content");
                self.update(("content", offset), value, when);
            }
            _ => self.observe(("content", offset)),
        }
        self.sometimes(3, |this| {
            let claim = this.comparison("content");
            this.assert(claim);
        });
        let uses = std::mem::take(&mut self.out);
        self.id = region;
        if self.rng.bool() {
            self.observe(field);
        }
        self.push(StmtKind::If(Expr::binary(BinaryOp::Ne, key, Expr::Int(0)), uses, Vec::new()));
    }

    fn sometimes(&mut self, one_in: u32, add: fn(&mut Self)) {
        if self.rng.u32(..one_in) == 0 {
            add(self);
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn field(&mut self) -> (&'a str, u32) {
        self.pick(&atomics(self.region))
    }

    fn order(&mut self, weak: &[Order]) -> Order {
        if self.only_sequential || self.rng.u32(..8) == 0 { Order::SeqCst } else { self.pick(weak) }
    }

    fn push(&mut self, kind: StmtKind) {
        self.out.push(Stmt { kind, span: Span::default() });
    }

    fn access(&mut self, offset: u32, order: Order, operation: Operation) {
        let address = Expr::binary(BinaryOp::Add, self.id.clone(), Expr::Int(offset.into()));
        let access = Access { address, operation, order, through: Expr::Int(0), what: "the cell".into() };
        self.push(StmtKind::Access(Box::new(access)));
    }

    fn assert(&mut self, claim: Expr) {
        let assertion = Assertion::Atom(Atom::Pure(claim), Label::default());
        self.push(StmtKind::Assert { assertion, code: Code::Assertion, message: "cannot prove".into() });
    }

    fn comparison(&mut self, local: &str) -> Expr {
        let other = match self.rng.u32(..6) {
            0 => Expr::var("earlier"),
            1 => Expr::var(self.field().0),
            _ => Expr::Int(self.rng.i128(0..3)),
        };
        let op = self.pick(&[BinaryOp::Eq, BinaryOp::Eq, BinaryOp::Ge, BinaryOp::Ge, BinaryOp::Le, BinaryOp::Ne]);
        Expr::binary(op, Expr::var(local), other)
    }

    fn fence(&mut self) {
        let order = self.order(&[Order::Acquire, Order::Release, Order::AcqRel]);
        self.push(StmtKind::Fence(order));
    }

    /// Uses a cell without an atomic access: now and then a field, but mostly data.
    fn touch(&mut self) {
        let RegionForm::Placed(layout) = &self.region.form else { return };
        let offset = match self.rng.choice(&layout.inline) {
            _ if self.rng.u32(..12) == 0 => self.field().1,
            Some(offset) => *offset,
            None => layout.size - 1,
        };
        if self.rng.bool() {
            let value = Expr::Int(self.pick(&[7, 7, 8]));
            return self.access(offset, Order::Plain, Operation::Store(value));
        }
        self.access(offset, Order::Plain, Operation::Load("content".into()));
        self.sometimes(4, |this| this.assert(Expr::binary(BinaryOp::Eq, Expr::var("content"), Expr::Int(7))));
    }

    fn store(&mut self, offset: u32, value: Expr) {
        let order = self.order(&[Order::Relaxed, Order::Release]);
        self.access(offset, order, Operation::Store(value));
    }

    fn update(&mut self, (name, offset): (&str, u32), new: Expr, when: Expr) {
        let order = self.order(&[Order::Relaxed, Order::Acquire, Order::Release, Order::AcqRel]);
        let (failure, spurious) = (self.order(&[Order::Relaxed, Order::Acquire]), self.rng.u32(..8) == 0);
        let (old, wrote, trusted) = (name.into(), Some("wrote".into()), Expr::Bool(true));
        let update = Update { old, new, when, spurious, failure, wrote, trusted };
        self.access(offset, order, Operation::Update(Box::new(update)));
    }

    /// Reads a field: by a load, by an update that changes nothing, or by one that fails.
    fn observe(&mut self, field: (&str, u32)) {
        match self.rng.u32(..6) {
            0 => self.update(field, Expr::var(field.0), Expr::Bool(true)),
            1 => self.update(field, Expr::Int(9), Expr::binary(BinaryOp::Eq, Expr::var(field.0), Expr::Int(-9))),
            _ => {
                let order = self.order(&[Order::Relaxed, Order::Acquire]);
                self.access(field.1, order, Operation::Load(field.0.into()));
            }
        }
    }

    /// The conjuncts of a condition that code can test.
    fn testable(&self, action: &Action, condition: &Expr) -> Expr {
        let is_hidden = |field: &&cap_core::lang::Field| !matches!(field.kind, FieldKind::Atomic { .. });
        match condition {
            Expr::Binary(BinaryOp::And, left, right) => {
                Expr::binary(BinaryOp::And, self.testable(action, left), self.testable(action, right))
            }
            _ if self.region.fields.iter().filter(is_hidden).any(|it| mentions(condition, &it.name)) => {
                Expr::Bool(true)
            }
            _ if action.views.iter().any(|(_, part)| mentions(condition, part)) => Expr::Bool(true),
            _ => condition.clone(),
        }
    }

    /// Tries to take an action, after reading the other fields that its condition speaks of.
    fn act(&mut self, action: &Action) {
        let (when, fields) = (self.testable(action, &action.when), atomics(self.region));
        let assigned = |name: &str| action.updates.iter().find(|(field, _)| field == name).map(|(_, new)| new.clone());
        let target = fields.iter().find_map(|field| Some((*field, assigned(field.0)?)));
        for field in fields.iter().filter(|field| assigned(field.0).is_none() && mentions(&when, field.0)) {
            self.observe(*field);
        }
        let Some((field, new)) = target else { return self.ghost_step(&action.name, when) };
        if self.rng.u32(..5) < 3 {
            self.update(field, new, when);
            let failed = Expr::binary(BinaryOp::Eq, Expr::var("wrote"), Expr::Int(0));
            let is_about_failure = self.rng.u32(..8) == 0;
            self.push(StmtKind::Assume(if is_about_failure { failed } else { Expr::unary(UnaryOp::Not, failed) }));
        } else {
            if mentions(&new, field.0) || self.rng.bool() {
                self.observe(field);
                self.push(StmtKind::Assume(when));
            }
            self.store(field.1, new);
        }
    }

    fn ghost_step(&mut self, action: &Name, when: Expr) {
        let is_read = |stmt: &mut Stmt| matches!(&stmt.kind, StmtKind::Access(access) if access.order != Order::Plain);
        let last_read = if self.rng.bool() { self.out.pop_if(is_read) } else { None };
        let start = self.out.len();
        self.out.extend(last_read.clone());
        self.push(StmtKind::Assume(when));
        let (region, id) = (self.region.name.clone(), self.id.clone());
        self.push(StmtKind::Ghost { region, id, action: action.clone(), args: Vec::new() });
        if last_read.is_some() {
            let step = self.out.split_off(start);
            self.push(StmtKind::Atomic(step));
        }
    }
}
