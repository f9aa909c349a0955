//! Flattens function bodies to instructions, so that a call in progress is a position and some numbers.

use super::Unsupported;
use super::term::{Slot, Term};
use cap_core::lang::{self, Block, Expr, Name, Order, Program, Span, StmtKind};
use std::collections::BTreeSet;

pub struct Code {
    /// In the order of the program. `None` has no body.
    pub routines: Vec<Option<Routine>>,
    /// Whether every atomic access is `SeqCst`. RC11 then promises that they interleave, or that there is a race.
    pub interleaved: bool,
}

pub struct Routine {
    pub params: usize,
    pub locals: usize,
    pub instructions: Vec<(Instruction, Span)>,
    /// For each instruction, the locals whose values can still matter before it.
    pub live: Vec<BTreeSet<Slot>>,
}

pub enum Instruction {
    Assign(Slot, Term),
    Havoc(Slot),
    Assume(Term),
    Assert(Term),
    /// Goes to a position unless the condition holds.
    Unless(Term, usize),
    Jump(usize),
    LoopHead,
    Return(Vec<Term>),
    Alloc(Slot, Term),
    Free(Term, Term),
    Access(Term, Order, Operation),
    Fence(Order),
    Call(Call),
    Fork(Call),
    Join(Vec<Slot>, Term),
    BeginAtomic,
    EndAtomic,
}

pub enum Operation {
    Load(Slot),
    Store(Term),
    Update(Box<Update>),
}

pub struct Update {
    pub old: Slot,
    pub new: Term,
    pub when: Term,
    pub spurious: bool,
    pub failure: Order,
    pub wrote: Option<Slot>,
    pub trusted: Term,
}

pub struct Call {
    pub routine: usize,
    pub args: Vec<Term>,
    pub results: Vec<Slot>,
}

pub fn compile(program: &Program) -> Result<Code, Unsupported> {
    let mut code = Code { routines: Vec::new(), interleaved: true };
    let mut compound_steps = false;
    for function in &program.functions {
        let Some(body) = &function.body else {
            code.routines.push(None);
            continue;
        };
        let locals = function.params.iter().chain(&body.locals).map(|var| Some(&var.name)).collect();
        let mut compiler = Compiler { program, locals, out: Vec::new(), labels: Vec::new(), compound_steps: false };
        compiler.block(&body.block)?;
        compiler.out.push((Instruction::Return(Vec::new()), body.end));
        compound_steps |= compiler.compound_steps;
        code.interleaved &= !compiler.out.iter().any(|(instruction, _)| instruction.is_weak());
        let (params, locals, live) = (function.params.len(), compiler.locals.len(), liveness(&compiler.out));
        code.routines.push(Some(Routine { params, locals, instructions: compiler.out, live }));
    }
    if compound_steps && !code.interleaved {
        return Err(Unsupported("RC11 gives no meaning to an atomic block of several accesses".into()));
    }
    Ok(code)
}

/// Where a function stands in the program.
pub fn position(program: &Program, name: &str) -> Result<usize, Unsupported> {
    let position = program.functions.iter().position(|function| function.name == name);
    position.ok_or_else(|| Unsupported(format!("no function is called `{name}`")))
}

struct Compiler<'a> {
    program: &'a Program,
    locals: Vec<Option<&'a Name>>,
    out: Vec<(Instruction, Span)>,
    labels: Vec<Label<'a>>,
    compound_steps: bool,
}

struct Label<'a> {
    name: &'a Name,
    /// Where `continue` goes.
    head: usize,
    /// The jumps that wait to learn where the block ends.
    exits: Vec<usize>,
}

impl<'a> Compiler<'a> {
    fn block(&mut self, block: &'a Block) -> Result<(), Unsupported> {
        block.iter().try_for_each(|stmt| self.stmt(&stmt.kind, stmt.span))
    }

    fn stmt(&mut self, stmt: &'a StmtKind, span: Span) -> Result<(), Unsupported> {
        let instruction = match stmt {
            StmtKind::Skip
            | StmtKind::Ghost { .. }
            | StmtKind::Dissolve { .. }
            | StmtKind::Fold(..)
            | StmtKind::Unfold(..)
            | StmtKind::Visit(_)
            | StmtKind::Lend(_)
            | StmtKind::Alive { .. } => return Ok(()),
            StmtKind::If(condition, then, otherwise) => return self.branch(condition, then, otherwise, span),
            StmtKind::Labelled(label, block) => return self.labelled(label, |this| this.block(block)),
            StmtKind::Loop(repeated) => return self.repetition(repeated, span),
            StmtKind::Parallel(calls) => return self.parallel(calls, span),
            StmtKind::Assign(target, value) => Instruction::Assign(self.slot(target)?, self.term(value)),
            StmtKind::Havoc(target) => Instruction::Havoc(self.slot(target)?),
            StmtKind::Assume(condition) => Instruction::Assume(self.term(condition)),
            StmtKind::Assert { assertion, .. } => Instruction::Assert(Term::of_assertion(assertion, &self.locals)),
            StmtKind::Break(label) => {
                let here = self.out.len();
                self.label(label)?.exits.push(here);
                Instruction::Jump(here)
            }
            StmtKind::Continue(label) => Instruction::Jump(self.label(label)?.head),
            StmtKind::Return(values) => Instruction::Return(self.terms(values)),
            StmtKind::Alloc(target, length) => Instruction::Alloc(self.slot(target)?, self.term(length)),
            StmtKind::Free { address, length, .. } => Instruction::Free(self.term(address), self.term(length)),
            StmtKind::Access(access) => {
                Instruction::Access(self.term(&access.address), access.order, self.operation(&access.operation)?)
            }
            StmtKind::Fence(order) => Instruction::Fence(*order),
            StmtKind::Call(call) => Instruction::Call(self.call(call)?),
            StmtKind::Fork(call) => Instruction::Fork(self.call(call)?),
            StmtKind::Join { results, handle } => Instruction::Join(self.slots(results)?, self.term(handle)),
            StmtKind::Atomic(block) => {
                let start = self.emit(Instruction::BeginAtomic, span);
                self.block(block)?;
                let escapes = self.labels.iter().flat_map(|label| &label.exits).any(|exit| *exit > start);
                if escapes || self.out[start..].iter().any(|(inner, _)| inner.leaves_for_before(start)) {
                    return Err(Unsupported("control leaves an atomic block".into()));
                }
                let accesses = self.out[start..].iter().filter(|(it, _)| matches!(it, Instruction::Access(..)));
                self.compound_steps |= accesses.count() > 1;
                Instruction::EndAtomic
            }
        };
        self.emit(instruction, span);
        Ok(())
    }

    fn emit(&mut self, instruction: Instruction, span: Span) -> usize {
        self.out.push((instruction, span));
        self.out.len() - 1
    }

    /// Points an earlier jump at the next instruction.
    fn land(&mut self, jump: usize) {
        let here = self.out.len();
        if let Instruction::Jump(target) | Instruction::Unless(_, target) = &mut self.out[jump].0 {
            *target = here;
        }
    }

    fn branch(&mut self, test: &Expr, then: &'a Block, otherwise: &'a Block, span: Span) -> Result<(), Unsupported> {
        let to_otherwise = self.emit(Instruction::Unless(self.term(test), 0), span);
        self.block(then)?;
        let to_end = self.emit(Instruction::Jump(0), span);
        self.land(to_otherwise);
        self.block(otherwise)?;
        self.land(to_end);
        Ok(())
    }

    fn labelled(
        &mut self,
        name: &'a Name,
        inside: impl FnOnce(&mut Self) -> Result<(), Unsupported>,
    ) -> Result<(), Unsupported> {
        self.labels.push(Label { name, head: self.out.len(), exits: Vec::new() });
        inside(self)?;
        self.labels.pop().into_iter().flat_map(|label| label.exits).for_each(|exit| self.land(exit));
        Ok(())
    }

    fn repetition(&mut self, repeated: &'a lang::Loop, span: Span) -> Result<(), Unsupported> {
        let to_body = repeated.body_first.then(|| self.emit(Instruction::Jump(0), span));
        self.labelled(&repeated.label, |this| {
            let head = this.out.len();
            this.loop_part(&repeated.test, to_body.is_none(), span)?;
            to_body.into_iter().for_each(|jump| this.land(jump));
            this.loop_part(&repeated.body, to_body.is_some(), span)?;
            this.emit(Instruction::Jump(head), span);
            Ok(())
        })
    }

    /// Rounds are compared where the loop is entered, so that even the first can be seen to be idle.
    fn loop_part(&mut self, block: &'a Block, is_entry: bool, span: Span) -> Result<(), Unsupported> {
        if is_entry {
            self.emit(Instruction::LoopHead, span);
        }
        self.block(block)
    }

    fn parallel(&mut self, calls: &[lang::Call], span: Span) -> Result<(), Unsupported> {
        let first_handle = self.locals.len();
        for call in calls {
            self.locals.push(None);
            let fork = Call { results: vec![self.locals.len() - 1], ..self.call(call)? };
            self.emit(Instruction::Fork(fork), span);
        }
        for (handle, call) in (first_handle..).zip(calls) {
            self.emit(Instruction::Join(self.slots(&call.results)?, Term::Local(handle)), span);
        }
        Ok(())
    }

    fn operation(&self, operation: &lang::Operation) -> Result<Operation, Unsupported> {
        Ok(match operation {
            lang::Operation::Load(target) => Operation::Load(self.slot(target)?),
            lang::Operation::Store(value) => Operation::Store(Term::stored(value, &self.locals)),
            lang::Operation::Update(update) => Operation::Update(Box::new(Update {
                old: self.slot(&update.old)?,
                new: self.term(&update.new),
                when: self.term(&update.when),
                spurious: update.spurious,
                failure: update.failure,
                wrote: update.wrote.as_ref().map(|wrote| self.slot(wrote)).transpose()?,
                trusted: self.term(&update.trusted),
            })),
        })
    }

    fn call(&self, call: &lang::Call) -> Result<Call, Unsupported> {
        let routine = position(self.program, &call.function)?;
        Ok(Call { routine, args: self.terms(&call.args), results: self.slots(&call.results)? })
    }

    fn label(&mut self, name: &Name) -> Result<&mut Label<'a>, Unsupported> {
        let label = self.labels.iter_mut().rfind(|label| label.name == name);
        label.ok_or_else(|| Unsupported(format!("no label is called `{name}`")))
    }

    fn slot(&self, name: &Name) -> Result<Slot, Unsupported> {
        let slot = self.locals.iter().rposition(|local| *local == Some(name));
        slot.ok_or_else(|| Unsupported(format!("no local is called `{name}`")))
    }

    fn slots(&self, names: &[Name]) -> Result<Vec<Slot>, Unsupported> {
        names.iter().map(|name| self.slot(name)).collect()
    }

    fn term(&self, expr: &Expr) -> Term {
        Term::of(expr, &self.locals)
    }

    fn terms(&self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }
}

impl Instruction {
    fn leaves_for_before(&self, start: usize) -> bool {
        matches!(self, Instruction::Return(_)) || matches!(self, Instruction::Jump(target) if *target <= start)
    }

    fn is_weak(&self) -> bool {
        let weak = |order| !matches!(order, &Order::Plain | &Order::SeqCst);
        match self {
            Instruction::Access(_, order @ Order::SeqCst, Operation::Update(update)) => update.failure != *order,
            Instruction::Access(_, order, _) => weak(order),
            _ => false,
        }
    }

    /// What it reads, and what it is sure to assign.
    fn uses_and_targets(&self) -> (Vec<&Term>, Vec<Slot>) {
        use Instruction::*;
        match self {
            Jump(_) | LoopHead | Fence(_) | BeginAtomic | EndAtomic => (vec![], vec![]),
            Havoc(slot) => (vec![], vec![*slot]),
            Assume(term) | Assert(term) | Unless(term, _) => (vec![term], vec![]),
            Assign(slot, term) | Alloc(slot, term) | Access(term, _, Operation::Load(slot)) => {
                (vec![term], vec![*slot])
            }
            Free(first, second) | Access(first, _, Operation::Store(second)) => (vec![first, second], vec![]),
            Access(address, _, Operation::Update(update)) => {
                (vec![address], update.wrote.into_iter().chain([update.old]).collect())
            }
            Return(values) => (values.iter().collect(), vec![]),
            Call(call) | Fork(call) => (call.args.iter().collect(), call.results.clone()),
            Join(results, handle) => (vec![handle], results.clone()),
        }
    }
}

fn liveness(instructions: &[(Instruction, Span)]) -> Vec<BTreeSet<Slot>> {
    let mut live = vec![BTreeSet::new(); instructions.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (position, (instruction, _)) in instructions.iter().enumerate().rev() {
            let mut slots = match instruction {
                Instruction::Return(_) => BTreeSet::new(),
                Instruction::Jump(target) => live[*target].clone(),
                Instruction::Unless(_, target) => &live[*target] | &live[position + 1],
                _ => live[position + 1].clone(),
            };
            let (uses, targets) = instruction.uses_and_targets();
            slots.retain(|slot| !targets.contains(slot));
            if let Instruction::Access(_, _, Operation::Update(update)) = instruction {
                [&update.new, &update.when, &update.trusted].iter().for_each(|term| term.add_locals_to(&mut slots));
                slots.remove(&update.old);
            }
            uses.iter().for_each(|term| term.add_locals_to(&mut slots));
            changed |= slots != live[position];
            live[position] = slots;
        }
    }
    live
}
