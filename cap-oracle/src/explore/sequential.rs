//! RC11's axiom for `SeqCst` (Lahav et al., "Repairing sequential consistency in C/C++11"), in the paper's names.

use super::memory::{Kind, Memory};
use super::relation::{Events, Relation, only};
use cap_core::lang::Order;

/// Whether `psc` is acyclic.
pub fn is_consistent(memory: &Memory) -> bool {
    let events = memory.events();
    let select = |test: &dyn Fn(usize) -> bool| (0..events.len()).filter(|it| test(*it)).map(only).sum::<Events>();
    let sequential = select(&|event| events[event].order == Order::SeqCst);
    if sequential.count_ones() < 2 {
        return true;
    }
    let fences = sequential & select(&|event| events[event].kind == Kind::Fence);
    let relation = |before: &dyn Fn(usize) -> Events| Relation::new(events.len(), before);
    let same_cell = |event: usize| memory.accesses_beside(event);

    let sb = relation(&|event| events[event].earlier_in_thread);
    let sb_elsewhere = relation(&|event| events[event].earlier_in_thread & !same_cell(event));
    let hb = relation(&|event| events[event].happens_after);
    let hb_here = relation(&|event| events[event].happens_after & same_cell(event));
    let rf = relation(&|event| events[event].source.map_or(0, only));
    let mo_or_rb = relation(&|event| memory.overwritten_by(event));
    let eco = mo_or_rb.then(&rf) | &mo_or_rb | &rf;
    let scb = sb_elsewhere.then(&hb).then(&sb_elsewhere) | &sb | &hb_here | &mo_or_rb;

    let (is_sequential, is_fence) = (relation(&|it| only(it) & sequential), relation(&|it| only(it) & fences));
    let (from_fence, to_fence) = (is_fence.then(&hb), hb.then(&is_fence));
    let between_fences = from_fence.then(&eco).then(&to_fence) | &from_fence.then(&is_fence);
    let base = (from_fence | &is_sequential).then(&scb).then(&(to_fence | &is_sequential));
    (base | &between_fences).is_acyclic()
}
