//! The graph of an execution so far: coherence, atomicity, synchronisation and races.
//!
//! As in C++20 and Rust, only read-modify-writes continue a release sequence. RC11 also lets later stores of
//! the releasing thread do so, which would hide faults.

use super::relation::{Events, members, only};
use super::{Fault, FaultKind, Stop};
use cap_core::lang::{Order, Span};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Clone, Default)]
pub struct Memory {
    events: Vec<Event>,
    cells: BTreeMap<i128, Cell>,
}

#[derive(Clone, Copy)]
pub struct Event {
    /// Its thread and its place there, which do not depend on the schedule.
    name: (u32, u32),
    pub kind: Kind,
    pub order: Order,
    span: Span,
    /// The write that it reads.
    pub source: Option<usize>,
    pub earlier_in_thread: Events,
    pub happens_after: Events,
    /// What a thread comes to happen after by acquiring this write.
    released: Events,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Access {
        address: i128,
        written: Option<i128>,
    },
    Fence,
    /// A thread starts, ends, forks or joins.
    Marker,
}

#[derive(Clone, Default)]
struct Cell {
    /// Each write and its value, in modification order.
    writes: Vec<(usize, i128)>,
    accesses: Events,
    freed: Option<Span>,
}

/// A thread's place in the graph.
#[derive(Clone, Copy, Default)]
pub struct View {
    thread: u32,
    own: Events,
    /// What happens before its next event.
    seen: Events,
    /// What its next acquire fence will add to that.
    acquirable: Events,
    /// What it had seen at its last release fence.
    fenced: Events,
}

/// An access that a thread is about to make.
#[derive(Clone, Copy)]
pub struct Request {
    pub address: i128,
    /// The write that it reads, or comes just after, by its place in modification order.
    pub position: usize,
    pub reads: bool,
    pub written: Option<i128>,
    pub order: Order,
    pub span: Span,
}

impl View {
    pub fn of_thread(thread: u32) -> View {
        View { thread, ..View::default() }
    }

    /// Orders what `earlier` has done before what this thread does next.
    pub fn follow(&mut self, earlier: &View) {
        self.seen |= earlier.seen;
    }
}

// These repeat `Order`'s own methods, so that a mistake there is not shared with the engine.
fn acquires(order: Order) -> bool {
    [Order::Acquire, Order::AcqRel, Order::SeqCst].contains(&order)
}

fn releases(order: Order) -> bool {
    [Order::Release, Order::AcqRel, Order::SeqCst].contains(&order)
}

impl Memory {
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The writes that the thread may read or follow, each as its position and value. The last is the newest.
    pub fn visible(&self, view: &View, address: i128, span: Span) -> Result<Vec<(usize, i128)>, Stop> {
        let cell = self.cells.get(&address).ok_or(Stop::fault(FaultKind::Unallocated, span))?;
        if cell.freed.is_some() {
            return Err(Stop::Fault(Fault { kind: FaultKind::UseAfterFree, span, other: cell.freed }));
        }
        let seen = cell.accesses & view.seen;
        let observed = members(seen).filter_map(|event| self.events[event].source).fold(seen, |all, it| all | only(it));
        let oldest = cell.writes.iter().rposition(|(write, _)| observed & only(*write) != 0).unwrap_or(0);
        Ok(cell.writes.iter().map(|(_, value)| *value).enumerate().skip(oldest).collect())
    }

    /// Whether a write may come just after this one: not if a read-modify-write has taken that place.
    pub fn can_follow(&self, address: i128, position: usize) -> bool {
        let next = self.cells[&address].writes.get(position + 1);
        next.is_none_or(|(write, _)| self.events[*write].source.is_none())
    }

    pub fn access(&mut self, view: &mut View, request: Request) -> Result<(), Stop> {
        let Request { address, position, reads, written, order, span } = request;
        let source = reads.then(|| self.cells[&address].writes[position].0);
        let carried = source.filter(|_| order != Order::Plain).map_or(0, |write| self.events[write].released);
        view.acquirable |= carried;
        if acquires(order) {
            view.seen |= carried;
        }
        let event = self.add(view, Kind::Access { address, written }, order, span)?;
        self.events[event].source = source;
        if order != Order::Plain {
            self.events[event].released = carried | if releases(order) { view.seen } else { view.fenced };
        }
        let cell = self.cells.entry(address).or_default();
        cell.accesses |= only(event);
        if let Some(value) = written {
            cell.writes.insert(cell.writes.len().min(position + 1), (event, value));
        }
        let mut unordered = members(cell.accesses & !view.seen).map(|other| &self.events[other]);
        let rival = unordered.find(|other| {
            let writes = written.is_some() || matches!(other.kind, Kind::Access { written: Some(_), .. });
            writes && (order == Order::Plain || other.order == Order::Plain)
        });
        rival.map_or(Ok(()), |other| Err(Stop::Fault(Fault { kind: FaultKind::Race, span, other: Some(other.span) })))
    }

    pub fn allocate(&mut self, view: &mut View, address: i128, span: Span) -> Result<(), Stop> {
        self.access(view, Request { address, position: 0, reads: false, written: Some(0), order: Order::Plain, span })
    }

    pub fn free(&mut self, view: &View, address: i128, span: Span) -> Result<(), Stop> {
        self.visible(view, address, span)?;
        let cell = self.cells.entry(address).or_default();
        cell.freed = Some(span);
        members(cell.accesses & !view.seen).next().map_or(Ok(()), |unordered| {
            let fault = Fault { kind: FaultKind::UseAfterFree, span: self.events[unordered].span, other: Some(span) };
            Err(Stop::Fault(fault))
        })
    }

    pub fn fence(&mut self, view: &mut View, order: Order, span: Span) -> Result<(), Stop> {
        if acquires(order) {
            view.seen |= view.acquirable;
        }
        self.add(view, Kind::Fence, order, span)?;
        if releases(order) {
            view.fenced = view.seen;
        }
        Ok(())
    }

    pub fn mark(&mut self, view: &mut View, span: Span) -> Result<(), Stop> {
        self.add(view, Kind::Marker, Order::Plain, span).map(drop)
    }

    fn add(&mut self, view: &mut View, kind: Kind, order: Order, span: Span) -> Result<usize, Stop> {
        let event = self.events.len();
        if event == Events::BITS as usize {
            return Err(Stop::TooLong);
        }
        self.events.push(Event {
            name: (view.thread, view.own.count_ones()),
            kind,
            order,
            span,
            source: None,
            earlier_in_thread: view.own,
            happens_after: view.seen,
            released: 0,
        });
        view.own |= only(event);
        view.seen |= only(event);
        Ok(event)
    }

    /// The accesses to the event's cell.
    pub fn accesses_beside(&self, event: usize) -> Events {
        match self.events[event].kind {
            Kind::Access { address, .. } => self.cells[&address].accesses,
            Kind::Fence | Kind::Marker => 0,
        }
    }

    /// If the event writes: the writes before it in modification order, and the other events that read them.
    pub fn overwritten_by(&self, event: usize) -> Events {
        let Kind::Access { address, written: Some(_) } = self.events[event].kind else { return 0 };
        let cell = &self.cells[&address];
        let writes: Events = cell.writes.iter().take_while(|(write, _)| *write != event).map(|it| only(it.0)).sum();
        let reads =
            members(cell.accesses).filter(|it| self.events[*it].source.is_some_and(|it| writes & only(it) != 0));
        reads.fold(writes, |all, read| all | only(read)) & !only(event)
    }

    /// A hash of the graph that does not depend on the order in which it was built.
    pub fn fingerprint(&self) -> u64 {
        let name = |event: usize| self.events[event].name;
        let events = self.events.iter().map(|event| hash((event.name, event.source.map(name))));
        let neighbours = self.cells.values().flat_map(|cell| cell.writes.windows(2));
        events.chain(neighbours.map(|pair| hash((name(pair[0].0), name(pair[1].0))))).fold(0, u64::wrapping_add)
    }
}

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
