//! A sequential set behind any lock, after *Concurrent Abstract Predicates*, section 3.2.

use super::ConcurrentSet;
use super::list::{self, Node};
use cap_macros::{ensures, ghost, lemma, predicate, region, requires, verify};
use cap_runtime::RawLock;
use std::cell::UnsafeCell;

/// The lock protects only a token. As in the paper, its holder trades that with the region for the list.
#[region(
    guard CHANGE(u32);
    guard GAP;
    ghost keys: Set<u32> = Set::new();
    ghost is_out: bool = false;
    invariant frozen(*lock) && if is_out { own(lock.cell()) } else { GAP && own(head) && list::list(head, keys) };
    action take_out when !is_out { is_out = true }
    action insert(key: u32) by GAP, CHANGE(key) { keys = keys.insert(key) }
    action delete(key: u32) by GAP, CHANGE(key) { keys = keys.remove(key) }
    action put_back by GAP { is_out = false }
)]
pub struct CoarseSet<R: RawLock<bool> + 'static> {
    lock: &'static R,
    head: UnsafeCell<*mut Node>,
}

unsafe impl<R: RawLock<bool> + Sync> Sync for CoarseSet<R> {}

#[verify]
impl<R: RawLock<bool> + Sync> CoarseSet<R> {
    #[ensures(self.lock.locked() && self.GAP && own(self.head) && list::list(self.head, self.keys))]
    fn enter(&self) {
        self.lock.acquire();
        ghost!(self.take_out());
    }

    #[requires(self.lock.locked() && self.GAP && own(self.head) && list::list(self.head, self.keys))]
    unsafe fn leave(&self) {
        ghost!(self.put_back());
        unsafe { self.lock.release() }
    }

    #[ensures(result == (false, true, false))]
    pub fn run_client() -> (bool, bool, bool) {
        let set = CoarseSet { lock: Box::leak(Box::new(R::create(false))), head: UnsafeCell::new(list::empty()) };
        let found = unsafe { super::client(&set) };
        set.enter();
        unsafe { list::free(*set.head.get()) };
        found
    }
}

#[verify]
unsafe impl<R: RawLock<bool> + Sync> ConcurrentSet for CoarseSet<R> {
    #[predicate]
    fn owns(&self, key: u32, is_in: bool) -> bool {
        self.CHANGE(key) && self.keys.contains(key) == is_in
    }

    #[lemma]
    fn owning_is_exclusive(&self, key: u32) {}

    unsafe fn contains(&self, key: u32) -> bool {
        self.enter();
        let is_in = unsafe { list::contains(*self.head.get(), key) };
        unsafe { self.leave() };
        is_in
    }

    unsafe fn add(&self, key: u32) {
        self.enter();
        unsafe { *self.head.get() = list::add(*self.head.get(), key) };
        ghost!(self.insert(key));
        unsafe { self.leave() };
    }

    unsafe fn remove(&self, key: u32) {
        self.enter();
        unsafe { *self.head.get() = list::remove(*self.head.get(), key) };
        ghost!(self.delete(key));
        unsafe { self.leave() };
    }
}
