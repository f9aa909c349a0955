//! The order in which locks have been taken, by all threads since the program began.

use core::panic::Location;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::vec::Vec;

/// A lock, and where it was taken.
pub type Taken = (usize, &'static Location<'static>);

/// That some thread waited for the second lock while it held the first.
pub type Edge = (Taken, Taken);

struct Graph {
    /// By the numbers of the two locks.
    edges: BTreeMap<(usize, usize), Edge>,
    /// The same pairs, the other way round.
    reversed: BTreeSet<(usize, usize)>,
}

fn graph() -> MutexGuard<'static, Graph> {
    static GRAPH: Mutex<Graph> = Mutex::new(Graph { edges: BTreeMap::new(), reversed: BTreeSet::new() });
    GRAPH.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Notes an edge, unless it would close a cycle. Then the error is that cycle, ending with this edge.
pub fn add(edge @ ((held, _), (wanted, _)): Edge) -> Result<(), Vec<Edge>> {
    let mut graph = graph();
    if graph.edges.contains_key(&(held, wanted)) {
        return Ok(());
    }
    let (mut reached_by, mut pending) = (BTreeMap::<usize, Edge>::new(), Vec::from([wanted]));
    while let Some(lock) = pending.pop() {
        for (&(_, next), step) in graph.edges.range((lock, 0)..=(lock, usize::MAX)) {
            reached_by.entry(next).or_insert_with(|| {
                pending.push(next);
                *step
            });
        }
    }
    if !reached_by.contains_key(&held) {
        graph.edges.insert((held, wanted), edge);
        graph.reversed.insert((wanted, held));
        return Ok(());
    }
    let mut cycle: Vec<_> =
        core::iter::successors(Some(edge), |((from, _), _)| reached_by.get(from).copied()).collect();
    cycle.reverse();
    Err(cycle)
}

/// Drops the edges of a lock that is gone.
pub fn forget(lock: usize) {
    let (mut graph, pairs) = (graph(), (lock, 0)..=(lock, usize::MAX));
    let from = graph.edges.range(pairs.clone()).map(|(pair, _)| *pair);
    let to = graph.reversed.range(pairs).map(|&(wanted, held)| (held, wanted));
    for (held, wanted) in from.chain(to).collect::<Vec<_>>() {
        graph.edges.remove(&(held, wanted));
        graph.reversed.remove(&(wanted, held));
    }
}
