//! Threads and their steps. A step is one choice, and then all that follows from it without another.

use super::access::{Outcome, Site};
use super::code::{Call, Code, Instruction, Routine};
use super::memory::{Memory, View, hash};
use super::term::{Slot, Term};
use super::{FaultKind, Stop, sequential};
use cap_core::lang::{Order, Span};
use std::collections::HashMap;
use std::rc::Rc;

/// The distance between blocks, so that running off one hits no other.
const BLOCK_SPACING: i128 = 1 << 20;

/// What all states of a search share.
pub struct Machine<'a> {
    code: &'a Code,
    rounds: u32,
    /// A number for the nth thing that a thread creates, so that handles and addresses do not depend on the schedule.
    numbers: HashMap<(u32, u32), u32>,
    pub truncated: bool,
}

#[derive(Clone)]
pub struct State<'a> {
    memory: Memory,
    threads: Vec<Rc<Thread<'a>>>,
}

#[derive(Clone)]
struct Thread<'a> {
    number: u32,
    status: Status,
    frames: Vec<Frame<'a>>,
    view: View,
    created: u32,
    /// How many of its instructions other threads could notice.
    effects: u32,
    /// A hash of the choices that leave no trace in the graph.
    choices: u64,
    /// How many atomic blocks it is in.
    atomic_depth: u32,
}

#[derive(Clone, PartialEq)]
enum Status {
    Running,
    /// It made a false assumption or reached a limit.
    Stuck,
    /// It went round a loop and changed nothing. Whatever can follow can also follow without that round.
    Idle,
    Finished(Vec<i128>),
    Joined,
}

#[derive(Clone)]
struct Frame<'a> {
    routine: &'a Routine,
    position: usize,
    locals: Vec<i128>,
    /// Where the caller wants the results.
    results: &'a [Slot],
    /// Each pass of a loop's head: its position, and a hash of the thread's effects and live locals.
    passes: Vec<(usize, u64)>,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code, rounds: u32) -> Self {
        Machine { code, rounds, numbers: HashMap::new(), truncated: false }
    }

    fn frame(&self, routine: usize, mut locals: Vec<i128>, results: &'a [Slot]) -> Result<Frame<'a>, Stop> {
        let routine = self.code.routines[routine].as_ref().filter(|routine| routine.params == locals.len());
        let routine = routine.ok_or_else(|| Stop::unsupported("a callee has no body, or other parameters"))?;
        locals.resize(routine.locals, 0);
        Ok(Frame { routine, position: 0, locals, results, passes: Vec::new() })
    }

    fn number(&mut self, creator: &mut Thread) -> u32 {
        creator.created += 1;
        let next = self.numbers.len() as u32 + 1;
        *self.numbers.entry((creator.number, creator.created)).or_insert(next)
    }
}

impl<'a> State<'a> {
    pub fn start(machine: &mut Machine<'a>, entry: usize) -> Result<Self, Stop> {
        let main = Thread::new(0, machine.frame(entry, Vec::new(), &[])?);
        let mut state = State { memory: Memory::default(), threads: vec![Rc::new(main)] };
        state.settle(machine)?;
        Ok(state)
    }

    pub fn fingerprint(&self) -> u64 {
        let threads = self.threads.iter().map(|thread| hash((thread.number, thread.choices)));
        threads.fold(self.memory.fingerprint(), u64::wrapping_add)
    }

    /// What the first thread returned.
    pub fn result(&self) -> Option<&[i128]> {
        if let Status::Finished(values) = &self.threads[0].status { Some(values) } else { None }
    }

    pub fn successors(&self, machine: &mut Machine<'a>, out: &mut Vec<Result<Self, Stop>>) {
        let running = (0..self.threads.len()).filter(|index| self.threads[*index].status == Status::Running);
        let exclusive = self.threads.iter().position(|thread| thread.atomic_depth > 0);
        for index in running.filter(|index| exclusive.is_none_or(|only| only == *index)) {
            if let Err(stop) = self.choose(index, machine, out) {
                out.push(Err(stop));
            }
        }
    }

    fn choose(&self, index: usize, machine: &mut Machine<'a>, out: &mut Vec<Result<Self, Stop>>) -> Result<(), Stop> {
        let thread = &self.threads[index];
        let interleaved = machine.code.interleaved;
        let mut branch = |choice: &dyn Fn(&mut Memory, &mut Thread) -> Result<(), Stop>| {
            let mut next = self.clone();
            let chooser = Rc::make_mut(&mut next.threads[index]);
            chooser.frame_mut().position += 1;
            let chosen = choice(&mut next.memory, chooser);
            // A fault counts only in a consistent graph. What `settle` adds cannot close a cycle.
            if interleaved || sequential::is_consistent(&next.memory) {
                let settled = chosen.and_then(|()| next.settle(machine));
                let after = &next.threads[index];
                let only_read =
                    after.effects == thread.effects && next.memory.events().len() == self.memory.events().len() + 1;
                // A read that ends an idle round leads nowhere new.
                if settled.is_err() || !(only_read && after.status == Status::Idle) {
                    out.push(settled.map(|()| next));
                }
            }
        };
        let (instruction, span) = thread.next();
        match instruction {
            Instruction::Access(address, order, operation) => {
                for outcome in thread.site(&self.memory, interleaved).outcomes(address, *order, operation, *span)? {
                    branch(&|memory, thread| thread.perform(memory, &outcome));
                }
            }
            Instruction::Fence(order) => {
                branch(&|memory, thread| memory.fence(&mut thread.view, *order, *span));
            }
            Instruction::Havoc(slot) => (0..2).for_each(|value| {
                let havoc = |_: &mut Memory, thread: &mut Thread| {
                    thread.choices = hash((thread.choices, value));
                    thread.frame_mut().locals[*slot] = value;
                    Ok(())
                };
                branch(&havoc);
            }),
            Instruction::BeginAtomic => {
                let begin = |_: &mut Memory, thread: &mut Thread| {
                    thread.choices = hash(thread.choices);
                    thread.atomic_depth += 1;
                    Ok(())
                };
                branch(&begin);
            }
            // `settle` has run all else, but for a `join` that must wait.
            _ => {}
        }
        Ok(())
    }

    /// Runs every thread up to its next choice.
    fn settle(&mut self, machine: &mut Machine<'a>) -> Result<(), Stop> {
        while let Some(index) = (0..self.threads.len()).find(|index| self.is_ready(&self.threads[*index])) {
            let mut thread = Thread::clone(&self.threads[index]);
            while self.is_ready(&thread) {
                self.execute(&mut thread, machine)?;
            }
            self.threads[index] = Rc::new(thread);
        }
        Ok(())
    }

    /// Whether the thread can go on without a choice.
    fn is_ready(&self, thread: &Thread) -> bool {
        thread.status == Status::Running
            && match &thread.next().0 {
                Instruction::Access(_, order, _) => *order == Order::Plain,
                Instruction::Fence(order) => *order != Order::SeqCst,
                Instruction::Havoc(_) | Instruction::BeginAtomic => false,
                Instruction::Join(_, handle) => {
                    let target = handle.value(&thread.frame().locals).and_then(|handle| self.position_of(handle));
                    target.is_none_or(|it| matches!(self.threads[it].status, Status::Finished(_) | Status::Joined))
                }
                _ => true,
            }
    }

    fn position_of(&self, handle: i128) -> Option<usize> {
        self.threads.iter().position(|thread| handle != 0 && i128::from(thread.number) == handle)
    }

    fn execute(&mut self, thread: &mut Thread<'a>, machine: &mut Machine<'a>) -> Result<(), Stop> {
        let (instruction, span) = thread.next();
        let span = *span;
        thread.frame_mut().position += 1;
        match instruction {
            Instruction::Assign(slot, value) => thread.frame_mut().locals[*slot] = thread.value(value)?,
            Instruction::Assume(condition) if thread.value(condition)? == 0 => thread.status = Status::Stuck,
            Instruction::Assert(condition) if condition.value(&thread.frame().locals) == Some(0) => {
                return Err(Stop::fault(FaultKind::Assertion, span));
            }
            Instruction::Unless(condition, _) if thread.value(condition)? != 0 => {}
            Instruction::Unless(_, target) | Instruction::Jump(target) => thread.frame_mut().position = *target,
            Instruction::Assume(_) | Instruction::Assert(_) | Instruction::Havoc(_) | Instruction::BeginAtomic => {}
            Instruction::EndAtomic => thread.atomic_depth -= 1,
            Instruction::LoopHead => thread.pass_loop_head(machine),
            Instruction::Return(values) => thread.leave(thread.values(values)?),
            Instruction::Call(_) if thread.frames.len() > machine.rounds as usize => thread.truncate(machine),
            Instruction::Call(call) => {
                let frame = machine.frame(call.routine, thread.values(&call.args)?, &call.results)?;
                thread.frames.push(frame);
            }
            Instruction::Alloc(slot, length) => {
                let start = i128::from(machine.number(thread)) * BLOCK_SPACING;
                thread
                    .cells(start, length, span)?
                    .try_for_each(|it| self.memory.allocate(&mut thread.view, it, span))?;
                thread.frame_mut().locals[*slot] = start;
            }
            Instruction::Free(start, length) => {
                let mut cells = thread.cells(thread.value(start)?, length, span)?;
                cells.try_for_each(|address| self.memory.free(&thread.view, address, span))?;
            }
            Instruction::Access(address, order, operation) => {
                match thread.site(&self.memory, true).outcomes(address, *order, operation, span)?.first() {
                    Some(outcome) => thread.perform(&mut self.memory, outcome)?,
                    None => thread.status = Status::Stuck,
                }
            }
            Instruction::Fence(order) => self.memory.fence(&mut thread.view, *order, span)?,
            Instruction::Fork(call) => self.fork(thread, call, span, machine)?,
            Instruction::Join(results, handle) => self.join(thread, results, handle, span)?,
        }
        Ok(())
    }

    fn fork(&mut self, parent: &mut Thread, call: &Call, span: Span, machine: &mut Machine<'a>) -> Result<(), Stop> {
        let frame = machine.frame(call.routine, parent.values(&call.args)?, &[])?;
        let mut child = Thread::new(machine.number(parent), frame);
        self.memory.mark(&mut parent.view, span)?;
        child.view.follow(&parent.view);
        self.memory.mark(&mut child.view, span)?;
        parent.effects += 1;
        parent.assign(&call.results, &[i128::from(child.number)]);
        self.threads.push(Rc::new(child));
        Ok(())
    }

    fn join(&mut self, thread: &mut Thread, results: &[Slot], handle: &Term, span: Span) -> Result<(), Stop> {
        let index = self.position_of(thread.value(handle)?).ok_or(Stop::fault(FaultKind::Join, span))?;
        let target = Rc::make_mut(&mut self.threads[index]);
        let Status::Finished(values) = std::mem::replace(&mut target.status, Status::Joined) else {
            return Err(Stop::fault(FaultKind::Join, span));
        };
        self.memory.mark(&mut target.view, span)?;
        thread.view.follow(&target.view);
        thread.effects += 1;
        thread.assign(results, &values);
        self.memory.mark(&mut thread.view, span)
    }
}

impl<'a> Thread<'a> {
    fn new(number: u32, frame: Frame<'a>) -> Self {
        let (status, view) = (Status::Running, View::of_thread(number));
        Thread { number, status, frames: vec![frame], view, created: 0, effects: 0, choices: 0, atomic_depth: 0 }
    }

    fn frame(&self) -> &Frame<'a> {
        self.frames.last().expect("a running thread is in a call")
    }

    fn frame_mut(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("a running thread is in a call")
    }

    fn next(&self) -> &'a (Instruction, Span) {
        &self.frame().routine.instructions[self.frame().position]
    }

    fn value(&self, term: &Term) -> Result<i128, Stop> {
        term.known(&self.frame().locals)
    }

    fn values(&self, terms: &[Term]) -> Result<Vec<i128>, Stop> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    /// Missing values are arbitrary.
    fn assign(&mut self, slots: &[Slot], values: &[i128]) {
        for (position, slot) in slots.iter().enumerate() {
            self.frame_mut().locals[*slot] = values.get(position).copied().unwrap_or(0);
        }
    }

    /// The cells of a block that is allocated or freed.
    fn cells(&mut self, start: i128, length: &Term, span: Span) -> Result<std::ops::Range<i128>, Stop> {
        self.effects += 1;
        let length = Some(self.value(length)?).filter(|length| *length > 0);
        length.map(|length| start..start.saturating_add(length)).ok_or(Stop::fault(FaultKind::Unallocated, span))
    }

    fn leave(&mut self, values: Vec<i128>) {
        match self.frames.pop() {
            Some(callee) if !self.frames.is_empty() => self.assign(callee.results, &values),
            _ => self.status = Status::Finished(values),
        }
    }

    fn truncate(&mut self, machine: &mut Machine) {
        machine.truncated = true;
        self.status = Status::Stuck;
    }

    fn pass_loop_head(&mut self, machine: &mut Machine) {
        let Frame { routine, position, locals, passes, .. } = self.frame();
        let live: Vec<_> = routine.live[*position].iter().map(|slot| locals[*slot]).collect();
        let pass = (*position, hash((self.effects, live)));
        if passes.contains(&pass) {
            self.status = Status::Idle;
        } else if passes.iter().filter(|(head, _)| head == position).count() >= machine.rounds as usize {
            self.truncate(machine);
        } else {
            self.frame_mut().passes.push(pass);
        }
    }

    fn site<'s>(&'s self, memory: &'s Memory, newest_only: bool) -> Site<'s> {
        Site { memory, view: &self.view, locals: &self.frame().locals, newest_only }
    }

    fn perform(&mut self, memory: &mut Memory, outcome: &Outcome) -> Result<(), Stop> {
        self.effects += u32::from(outcome.request.written.is_some());
        outcome.assigned.iter().for_each(|(slot, value)| self.frame_mut().locals[*slot] = *value);
        memory.access(&mut self.view, outcome.request)
    }
}
