//! The ways in which one access can go.

use super::Stop;
use super::code::{Operation, Update};
use super::memory::{Memory, Request, View};
use super::term::{Slot, Term};
use cap_core::lang::{Order, Span};

/// A thread that is about to access memory.
pub struct Site<'a> {
    pub memory: &'a Memory,
    pub view: &'a View,
    pub locals: &'a [i128],
    /// Whether the access acts on the newest write, as plain and interleaved ones do.
    pub newest_only: bool,
}

pub struct Outcome {
    pub request: Request,
    pub assigned: Vec<(Slot, i128)>,
}

impl Site<'_> {
    pub fn outcomes(&self, cell: &Term, order: Order, operation: &Operation, span: Span) -> Result<Vec<Outcome>, Stop> {
        let address = cell.known(self.locals)?;
        let visible = self.memory.visible(self.view, address, span)?;
        let mut outcomes = Vec::new();
        for &(position, value) in &visible[if self.newest_only { visible.len() - 1 } else { 0 }..] {
            let read = Request { address, position, reads: true, written: None, order, span };
            match operation {
                Operation::Load(slot) => outcomes.push(Outcome { request: read, assigned: vec![(*slot, value)] }),
                Operation::Store(new) => {
                    let request = Request { reads: false, written: Some(new.known(self.locals)?), ..read };
                    outcomes.push(Outcome { request, assigned: Vec::new() });
                }
                Operation::Update(update) => self.update(update, read, value, &mut outcomes)?,
            }
        }
        outcomes.retain(|it| it.request.written.is_none() || self.memory.can_follow(address, it.request.position));
        Ok(outcomes)
    }

    fn update(&self, update: &Update, read: Request, old: i128, outcomes: &mut Vec<Outcome>) -> Result<(), Stop> {
        let mut locals = self.locals.to_vec();
        locals[update.old] = old;
        let mut add = |request: Request| {
            let wrote = update.wrote.map(|slot| (slot, i128::from(request.written.is_some())));
            outcomes.push(Outcome { request, assigned: [(update.old, old)].into_iter().chain(wrote).collect() });
        };
        let matches = update.when.known(&locals)? != 0;
        if matches && update.trusted.known(&locals)? != 0 {
            add(Request { written: Some(update.new.known(&locals)?), ..read });
        }
        if !matches || update.spurious {
            add(Request { order: if read.order == Order::Plain { Order::Plain } else { update.failure }, ..read });
        }
        Ok(())
    }
}
