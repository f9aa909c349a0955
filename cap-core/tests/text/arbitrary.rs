//! Seeded programs that are well scoped and well sorted, use every form of the tree, and have awkward names.

use cap_core::Code;
use cap_core::lang::*;
use fastrand::Rng;

const SORTS: [Sort; 4] = [Sort::Int, Sort::Bool, Sort::Permission, Sort::Fraction];
const ORDERS: [Order; 6] = [Order::Plain, Order::Relaxed, Order::Acquire, Order::Release, Order::AcqRel, Order::SeqCst];
const NAMES: &str = "x y' Z _ _a ret old join free while if true emp CAS exists some for var atomic update when to \
    runs frozen content bitand spare by lends through lend from as within trusted each visit of views writes internal weak monoid in 1p 9 a.b a::b<T> `q\\ é \n a/*b";

pub fn program(seed: u64) -> Program {
    let mut maker = Maker { rng: Rng::with_seed(seed), scope: Vec::new(), declared: Program::default() };
    // All signatures come first, so that any body may mention any declaration.
    let names = maker.distinct_names(6);
    let operands = [Var::new("left", Sort::Int), Var::new("if", Sort::Int)];
    let monoid = Monoid {
        name: "monoid0".into(),
        span: Span::default(),
        operands: operands.clone().map(|operand| operand.name),
        empty: Expr::Int(0),
        join: maker.with(&operands, Maker::int),
        fits: maker.with(&operands, Maker::condition),
        without: maker.with(&operands, Maker::int),
    };
    maker.declared = Program {
        monoids: vec![monoid],
        regions: names[..2].iter().map(|name| maker.region_signature(name)).collect(),
        predicates: names[2..4].iter().map(|name| maker.predicate_signature(name)).collect(),
        functions: names[4..].iter().map(|name| maker.function_signature(name)).collect(),
    };
    let mut program = maker.declared.clone();
    program.regions.iter_mut().for_each(|region| maker.fill_region(region));
    for predicate in &mut program.predicates {
        maker.scope.clone_from(&predicate.params);
        predicate.body = maker.maybe(|maker| maker.assertion(2));
    }
    program.functions.iter_mut().for_each(|function| maker.fill_function(function));
    program
}

struct Maker {
    rng: Rng,
    scope: Vec<Var>,
    declared: Program,
}

fn sorts(vars: &[Var]) -> Vec<Sort> {
    vars.iter().map(|var| var.sort).collect()
}

impl Maker {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn many<T>(&mut self, least: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..least + self.rng.usize(..3)).map(|_| make(self)).collect()
    }

    fn maybe<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.rng.bool().then(|| make(self))
    }

    fn distinct_names(&mut self, count: usize) -> Vec<Name> {
        let mut names: Vec<_> = NAMES.split(' ').chain([""]).map(Name::from).collect();
        self.rng.shuffle(&mut names);
        names.truncate(count);
        names
    }

    fn name(&mut self) -> Name {
        self.distinct_names(1).remove(0)
    }

    fn vars(&mut self, least: usize) -> Vec<Var> {
        let count = least + self.rng.usize(..3);
        let names = self.distinct_names(count);
        names.into_iter().map(|name| Var { shown: Some(name.clone()), name, sort: self.pick(&SORTS) }).collect()
    }

    fn with<T>(&mut self, vars: &[Var], make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        self.scope.retain(|old| vars.iter().all(|new| new.name != old.name));
        self.scope.extend_from_slice(vars);
        let made = make(self);
        self.scope = outer;
        made
    }

    fn region(&mut self) -> RegionType {
        self.pick(&self.declared.regions.clone())
    }

    fn function(&mut self) -> Function {
        self.pick(&self.declared.functions.clone())
    }

    fn predicate_instance(&mut self) -> (Name, Vec<Expr>) {
        let predicate = self.pick(&self.declared.predicates.clone());
        (predicate.name, self.exprs(&sorts(&predicate.params)))
    }

    fn exprs(&mut self, sorts: &[Sort]) -> Vec<Expr> {
        sorts.iter().map(|sort| self.expr(*sort, 2)).collect()
    }

    fn int(&mut self) -> Expr {
        self.expr(Sort::Int, 2)
    }

    fn condition(&mut self) -> Expr {
        self.expr(Sort::Bool, 3)
    }

    fn leaf(&mut self, sort: Sort) -> Expr {
        let visible: Vec<_> =
            self.scope.iter().filter(|var| var.sort == sort).map(|var| Expr::var(&var.name)).collect();
        match sort {
            _ if !visible.is_empty() && self.rng.bool() => self.pick(&visible),
            Sort::Int => Expr::Int(self.pick(&[0, 1, -1, 7, i128::MAX, i128::MIN])),
            Sort::Bool => Expr::Bool(self.rng.bool()),
            Sort::Permission => Expr::Permission { full: self.rng.bool() },
            Sort::Fraction => Expr::Fraction(self.rng.u32(..4), self.rng.u32(1..4)),
        }
    }

    fn expr(&mut self, sort: Sort, depth: u32) -> Expr {
        use BinaryOp::*;
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(sort) };
        let (operands, ops): (Sort, &[BinaryOp]) = match (sort, self.rng.u32(..10)) {
            (_, 0 | 1) => return self.leaf(sort),
            (_, 2) => {
                return Expr::choose(self.expr(Sort::Bool, depth), self.expr(sort, depth), self.expr(sort, depth));
            }
            (Sort::Bool, 3) => return Expr::unary(UnaryOp::Not, self.expr(sort, depth)),
            (Sort::Permission, 3) => return Expr::unary(UnaryOp::Complement, self.expr(sort, depth)),
            (_, 3) => return Expr::unary(UnaryOp::Neg, self.expr(sort, depth)),
            (Sort::Int, 4) => return Expr::Apply(self.name(), self.many(0, |maker| maker.expr(sort, depth))),
            (Sort::Bool, 4) => {
                let (quantifier, vars) = (self.pick(&[Quantifier::Forall, Quantifier::Exists]), self.vars(1));
                let body = self.with(&vars, |maker| maker.expr(sort, depth));
                return Expr::Quantified(quantifier, vars, Box::new(body));
            }
            (Sort::Int, _) => (sort, &[Add, Sub, Mul, Div, Mod, BitAnd, BitOr, BitXor]),
            (Sort::Fraction, _) => (sort, &[Add, Sub, Mul, Div]),
            (Sort::Permission, _) => (sort, &[Compose]),
            (Sort::Bool, 5) => (self.pick(&SORTS), &[Eq, Ne]),
            (Sort::Bool, 6) => (self.pick(&[Sort::Int, Sort::Fraction]), &[Lt, Le, Gt, Ge]),
            (Sort::Bool, 7) => (Sort::Permission, &[Compatible]),
            (Sort::Bool, _) => (sort, &[And, Or, Implies]),
        };
        Expr::binary(self.pick(ops), self.expr(operands, depth), self.expr(operands, depth))
    }

    fn guard(&mut self) -> Guard {
        let amount = match self.rng.u32(..6) {
            0 => Amount::Unique,
            1 => Amount::Permission(self.expr(Sort::Permission, 2)),
            2 => Amount::Fraction(self.expr(Sort::Fraction, 2)),
            3 => Amount::Index(self.int()),
            4 if self.rng.bool() => Amount::Count(self.int()),
            4 => Amount::View { monoid: 0, share: self.expr(Sort::Fraction, 2), value: self.int() },
            _ => {
                let index = self.name();
                Amount::Indices(index.clone(), self.with(&[Var::new(index, Sort::Int)], Self::condition))
            }
        };
        Guard { name: self.name(), amount }
    }

    fn atom(&mut self) -> Atom {
        let (region, function) = (self.region(), self.function());
        match self.rng.u32(..10) {
            0 => Atom::Pure(self.condition()),
            9 if self.rng.bool() => Atom::Definition(self.condition()),
            9 => Atom::Family { predicate: self.predicate_instance().0, collection: self.int() },
            1 => {
                let frozen = Ownership::Frozen { scope: self.maybe(Self::int) };
                let ownership = self.pick(&[Ownership::Own, Ownership::Content, frozen]);
                Atom::Cell { address: self.int(), value: self.int(), ownership }
            }
            2 => Atom::Block { address: self.int(), length: self.int() },
            3 => Atom::Region {
                region: region.name,
                id: self.int(),
                args: self.exprs(&sorts(&region.params)),
                state: self.maybe(|maker| region.fields.iter().map(|field| maker.expr(field.sort, 1)).collect()),
            },
            4 => Atom::Guard { id: self.int(), guard: self.guard() },
            5 => {
                let (name, args) = self.predicate_instance();
                Atom::Predicate { name, args }
            }
            6 => {
                let args = self.exprs(&[sorts(&function.params), sorts(&function.logical)].concat());
                Atom::Thread { handle: self.int(), function: function.name, args }
            }
            7 => Atom::Dormant(Box::new(Dormant {
                region: region.name,
                args: self.exprs(&sorts(&region.params)),
                cells: self.many(0, Self::int),
                spare: self.many(0, Self::guard),
            })),
            _ => {
                let (field, time) = (self.pick(&region.fields), self.pick(&[Time::Now, Time::Old]));
                let read = FieldRead { region: region.name, id: self.int(), field: field.name, time };
                Atom::Pure(Expr::binary(BinaryOp::Eq, Expr::Field(Box::new(read)), self.expr(field.sort, 1)))
            }
        }
    }

    fn assertion(&mut self, depth: u32) -> Assertion {
        let inner = |maker: &mut Self| Box::new(maker.assertion(depth - 1));
        match if depth == 0 { 0 } else { self.rng.u32(..8) } {
            0 | 1 => Assertion::Atom(self.atom(), Label::default()),
            2 => Assertion::TRUE,
            3 => Assertion::Star(self.many(2, |maker| *inner(maker))),
            4 => Assertion::Or(inner(self), inner(self)),
            5 => Assertion::If(self.condition(), inner(self), inner(self)),
            6 => Assertion::Borrowed(inner(self)),
            _ => {
                let vars = self.vars(1);
                let body = self.with(&vars, inner);
                Assertion::Exists(vars, body)
            }
        }
    }

    fn algebra(&mut self, depth: u32) -> GuardAlgebra {
        use GuardKind::*;
        match if depth == 0 { 0 } else { self.rng.u32(..4) } {
            0 => GuardAlgebra::Guard(GuardDecl {
                name: self.name(),
                span: Span::default(),
                kind: self.pick(&[Unique, Permission, Fraction, Indexed, Counting]),
                lends: self.many(0, Self::int),
            }),
            1 if self.rng.bool() => GuardAlgebra::Guard(GuardDecl {
                name: self.name(),
                span: Span::default(),
                kind: Contribution(0),
                lends: Vec::new(),
            }),
            1 => GuardAlgebra::Product(Vec::new()),
            2 => GuardAlgebra::Product(self.many(2, |maker| maker.algebra(depth - 1))),
            _ => GuardAlgebra::Sum(self.many(2, |maker| maker.algebra(depth - 1))),
        }
    }

    fn field(&mut self, var: Var) -> Field {
        let uses = AtomicUse { sequential: self.rng.bool(), only_updated: self.rng.bool(), released: self.rng.bool() };
        let offset = self.rng.u32(..);
        let kinds =
            [FieldKind::Abstract, FieldKind::Derived, FieldKind::Ghost { offset }, FieldKind::Atomic { offset, uses }];
        Field { name: var.name, sort: var.sort, kind: self.pick(&kinds) }
    }

    fn region_signature(&mut self, name: &str) -> RegionType {
        let mut params = self.vars(3);
        let (id, fields) = (params.remove(0).name, params.split_off(params.len() - 2));
        let layout = Layout { size: self.rng.u32(..9), inline: self.many(0, |maker| maker.rng.u32(..9)) };
        let forms = [RegionForm::Abstract { disposable: self.rng.bool() }, RegionForm::Placed(layout)];
        RegionType {
            name: name.into(),
            title: String::new(),
            span: Span::default(),
            id,
            params,
            fields: fields.into_iter().map(|var| self.field(var)).collect(),
            form: self.pick(&forms),
            guards: GuardAlgebra::Product(Vec::new()),
            interpretations: Vec::new(),
            actions: Vec::new(),
            imported: self.rng.bool(),
        }
    }

    fn fill_region(&mut self, region: &mut RegionType) {
        let fields: Vec<_> = region.fields.iter().map(|field| Var::new(&field.name, field.sort)).collect();
        self.scope = [&[Var::new(&region.id, Sort::Int)], &region.params[..], &fields].concat();
        region.guards = self.algebra(2);
        region.interpretations = self.many(0, |maker| {
            let vars = maker.vars(0);
            maker.with(&vars.clone(), |maker| Interpretation {
                span: Span::default(),
                vars,
                when: maker.condition(),
                state: maker.maybe(Self::int),
                body: maker.assertion(2),
            })
        });
        region.actions = self.many(0, |maker| {
            let mut params = maker.vars(0);
            params.retain(|param| fields.iter().all(|field| field.name != param.name));
            maker.with(&params.clone(), |maker| Action {
                name: maker.name(),
                span: Span::default(),
                params,
                by: maker.many(0, Self::guard),
                when: maker.condition(),
                updates: maker.many(0, |maker| maker.assignment(&fields)),
                views: maker.many(0, |maker| (maker.name(), "own part".into())),
                writes: maker.maybe(|maker| [maker.int(), maker.int()]),
                is_internal: maker.rng.bool(),
            })
        });
    }

    fn assignment(&mut self, targets: &[Var]) -> (Name, Expr) {
        let target = self.pick(targets);
        (target.name, self.expr(target.sort, 3))
    }

    fn predicate_signature(&mut self, name: &str) -> Predicate {
        Predicate {
            name: name.into(),
            span: Span::default(),
            params: self.vars(0),
            body: None,
            is_weak: self.rng.bool(),
        }
    }

    fn function_signature(&mut self, name: &str) -> Function {
        let mut params = self.vars(1);
        let logical = params.split_off(self.rng.usize(..=params.len()));
        Function {
            name: name.into(),
            title: String::new(),
            span: Span::default(),
            params,
            results: self.vars(0),
            logical,
            requires: Assertion::TRUE,
            ensures: Assertion::TRUE,
            step: None,
            strict: self.rng.bool(),
            body: None,
        }
    }

    fn fill_function(&mut self, function: &mut Function) {
        self.scope = [&function.params[..], &function.logical].concat();
        function.requires = self.assertion(3);
        (function.ensures, function.step) = self.with(&function.results.clone(), |maker| {
            (maker.assertion(2), maker.maybe(|maker| (maker.condition(), Label::default())))
        });
        function.body = self.maybe(|maker| {
            let locals = maker.vars(1);
            let block = maker.with(&locals, |maker| maker.many(3, |maker| maker.stmt(2)));
            Body { locals, block, end: Span::default() }
        });
    }

    fn local(&mut self) -> Name {
        self.pick(&self.scope.clone()).name
    }

    fn lend(&mut self) -> Lend {
        Lend { loan: self.local(), backing: self.assertion(1), parents: self.many(0, Self::int), what: String::new() }
    }

    fn call(&mut self) -> Call {
        let function = self.function();
        Call {
            function: function.name,
            args: self.exprs(&sorts(&function.params)),
            results: self.many(0, Self::local),
            through: self.many(0, Self::int),
            lend: self.maybe(Self::lend),
        }
    }

    fn access(&mut self) -> Access {
        let operation = match self.rng.u32(..3) {
            0 => Operation::Load(self.local()),
            1 => Operation::Store(self.int()),
            _ => Operation::Update(Box::new(Update {
                old: self.local(),
                new: self.int(),
                when: self.condition(),
                spurious: self.rng.bool(),
                failure: self.pick(&ORDERS),
                wrote: self.maybe(Self::local),
                trusted: self.condition(),
            })),
        };
        Access { address: self.int(), operation, order: self.pick(&ORDERS), through: self.int(), what: String::new() }
    }

    fn repetition(&mut self, depth: u32) -> Loop {
        let label = self.name();
        let only = |kind| vec![Stmt { kind, span: Span::default() }];
        let done = Expr::unary(UnaryOp::Not, self.condition());
        let tests = [only(StmtKind::If(done, only(StmtKind::Break(label.clone())), Vec::new())), self.block(depth)];
        Loop {
            label,
            test: self.pick(&tests),
            body: self.block(depth),
            body_first: self.rng.bool(),
            invariant: self.maybe(|maker| maker.assertion(1)),
            frame: self.pick(&[Frame::Hidden, Frame::Inferred]),
            trusted: self.many(0, Self::condition),
            guesses: self.many(0, Self::condition),
        }
    }

    fn block(&mut self, depth: u32) -> Block {
        self.many(0, |maker| maker.stmt(depth - 1))
    }

    fn stmt(&mut self, depth: u32) -> Stmt {
        let what = String::new();
        let kind = match self.rng.u32(..if depth == 0 { 23 } else { 29 }) {
            0 => StmtKind::Skip,
            1 => {
                let (target, value) = self.assignment(&self.scope.clone());
                StmtKind::Assign(target, value)
            }
            2 => StmtKind::Havoc(self.local()),
            3 => StmtKind::Assume(self.condition()),
            4 => {
                let code = self.pick(&[Code::Assertion, Code::Overflow, Code::Panic]);
                StmtKind::Assert { assertion: self.assertion(2), code, message: what }
            }
            5 => StmtKind::Break(self.name()),
            6 => StmtKind::Continue(self.name()),
            7 => StmtKind::Return(self.many(0, Self::int)),
            8 => StmtKind::Alloc(self.local(), self.int()),
            9 => StmtKind::Free { address: self.int(), length: self.int(), what },
            10 => StmtKind::Fence(self.pick(&ORDERS)),
            11 => StmtKind::Call(Box::new(self.call())),
            12 => StmtKind::Fork(Box::new(self.call())),
            13 => StmtKind::Join { results: self.many(0, Self::local), handle: self.int() },
            14 => StmtKind::Parallel(self.many(2, Self::call)),
            15 => {
                let args = self.many(0, Self::condition);
                StmtKind::Ghost { region: self.region().name, id: self.int(), action: self.name(), args }
            }
            16 => StmtKind::Dissolve { region: self.region().name, id: self.int() },
            17 => {
                let (name, args) = self.predicate_instance();
                let key = self.int();
                self.pick(&[
                    StmtKind::Fold(name.clone(), args.clone()),
                    StmtKind::Unfold(name, args),
                    StmtKind::Visit(key),
                ])
            }
            18 => StmtKind::Lend(Box::new(self.lend())),
            19 => StmtKind::Alive { loan: self.int(), within: self.maybe(|maker| maker.assertion(1)), what },
            20..23 => StmtKind::Access(Box::new(self.access())),
            23 | 24 => StmtKind::If(self.condition(), self.block(depth), self.block(depth)),
            25 => StmtKind::Labelled(self.name(), self.block(depth)),
            26 => StmtKind::Atomic(self.block(depth)),
            _ => StmtKind::Loop(Box::new(self.repetition(depth))),
        };
        Stmt { kind, span: Span::default() }
    }
}
