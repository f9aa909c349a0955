//! Threads add and remove different keys of a set behind a lock, and each knows the outcome for its own. From Nanevski,
//! *Separation Logic and Concurrency*, section 2.5.
//!
//! A thread's contribution maps the keys that are its business to whether each is in the set. The maps of two threads
//! share no key, so an update at one of a thread's own keys is local. The keys that there are to share out are fixed
//! when the set is built: here 1, 2 and 3.

#[path = "set/list.rs"]
mod list;

use cap_macros::{ensures, ghost, region, requires, verify};
use list::Node;
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::{hint, thread};

#[region(
    guard KEY;
    contribution keys: Map<u32, bool> = Map::new().insert(1, false).insert(2, false).insert(3, false);
    ghost present: Set<u32> = Set::new();
    invariant forall(|key: u32| present.contains(key) == (keys.contains_key(key) && keys[key]));
    invariant !held ==> KEY && own(head) && list::list(head, present);
    action lock when !held { held = true }
    action mark(key: u32, is_in: bool) by KEY when mine(keys).contains_key(key) {
        keys = keys.insert(key, is_in);
        present = if is_in { present.insert(key) } else { present.remove(key) }
    }
    action unlock by KEY { held = false }
)]
struct SharedSet {
    held: AtomicBool,
    head: UnsafeCell<*mut Node>,
}

unsafe impl Sync for SharedSet {}

#[verify]
impl SharedSet {
    #[ensures(self.KEY && own(self.head) && list::list(self.head, self.present))]
    fn lock(&self) {
        while self.held.swap(true, Acquire) {
            hint::spin_loop();
        }
    }

    #[requires(mine(self.keys) == Map::new().insert(key, false))]
    #[ensures(mine(self.keys) == Map::new().insert(key, true))]
    fn add(&self, key: u32) {
        self.lock();
        unsafe { *self.head.get() = list::add(*self.head.get(), key) };
        ghost!(self.mark(key, true));
        self.held.store(false, Release);
    }

    #[requires(mine(self.keys) == Map::new().insert(key, true))]
    #[ensures(mine(self.keys) == Map::new().insert(key, false))]
    fn remove(&self, key: u32) {
        self.lock();
        unsafe { *self.head.get() = list::remove(*self.head.get(), key) };
        ghost!(self.mark(key, false));
        self.held.store(false, Release);
    }

    #[requires(mine(self.keys).contains_key(key))]
    #[ensures(mine(self.keys) == old(mine(self.keys)) && result == mine(self.keys)[key])]
    fn contains(&self, key: u32) -> bool {
        self.lock();
        let is_in = unsafe { list::contains(*self.head.get(), key) };
        self.held.store(false, Release);
        is_in
    }
}

#[ensures(result == (false, true, false))]
fn run() -> (bool, bool, bool) {
    let set = SharedSet { held: AtomicBool::new(false), head: UnsafeCell::new(list::empty()) };
    set.add(1);
    set.add(3);
    thread::scope(|scope| {
        scope.spawn(|| set.remove(1));
        scope.spawn(|| set.add(2));
        scope.spawn(|| set.remove(3));
    });
    let found = (set.contains(1), set.contains(2), set.contains(3));
    set.lock();
    unsafe { list::free(*set.head.get()) };
    found
}

fn main() {
    assert_eq!(run(), (false, true, false));
    println!("three threads removed 1, added 2 and removed 3");
}
