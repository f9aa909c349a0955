//! One proof of `increment` serves two threads and any number: the total grows by exactly that many. It is done once
//! with a lock and once with `fetch_add`. From Nanevski, *Separation Logic and Concurrency*, sections 2.3 and 2.4.
//!
//! Each thread knows only its own contribution. Those are split at a fork and summed at a join, and the thread that
//! has the whole view again knows that no other has added anything.
//!
//! The locked counter aborts where it would overflow. The other is assumed not to wrap.

use cap_macros::{ensures, region, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::{hint, process, thread};

#[region(
    guard KEY;
    contribution added: u64;
    invariant !held ==> KEY && own(count) && count == total(added);
    action lock when !held { held = true }
    action unlock(more: u64) by KEY { held = false; added += more }
)]
struct Locked {
    held: AtomicBool,
    count: UnsafeCell<u64>,
}

unsafe impl Sync for Locked {}

#[verify]
impl Locked {
    #[ensures(mine(self.added) == old(mine(self.added)) + more)]
    #[ensures(alone(self.added) ==> result == mine(self.added))]
    fn add(&self, more: u64) -> u64 {
        while self.held.swap(true, Acquire) {
            hint::spin_loop();
        }
        let sum = unsafe { *self.count.get() }.checked_add(more).unwrap_or_else(|| process::abort());
        unsafe { *self.count.get() = sum };
        self.held.store(false, Release);
        sum
    }

    #[ensures(mine(self.added) == old(mine(self.added)) + 1)]
    fn increment(&self) {
        self.add(1);
    }

    #[ensures(mine(self.added) == old(mine(self.added)) + threads)]
    fn increment_on(&self, threads: u32) {
        if threads > 0 {
            thread::scope(|scope| {
                scope.spawn(|| self.increment());
                self.increment_on(threads - 1);
            });
        }
    }

    #[ensures(result == 2 + threads)]
    fn run(threads: u32) -> u64 {
        let counter = Locked { held: AtomicBool::new(false), count: UnsafeCell::new(0) };
        thread::scope(|scope| {
            scope.spawn(|| counter.increment());
            scope.spawn(|| counter.increment());
        });
        counter.increment_on(threads);
        counter.add(0)
    }
}

#[region(
    contribution added: u64;
    invariant count == total(added);
    action add { count += 1; added += 1 }
    assume no_wrap(count);
)]
struct LockFree {
    count: AtomicU64,
}

#[verify]
impl LockFree {
    #[ensures(mine(self.added) == old(mine(self.added)) + 1)]
    fn increment(&self) {
        self.count.fetch_add(1, Relaxed);
    }

    #[ensures(mine(self.added) == old(mine(self.added)) + threads)]
    fn increment_on(&self, threads: u32) {
        if threads > 0 {
            thread::scope(|scope| {
                scope.spawn(|| self.increment());
                self.increment_on(threads - 1);
            });
        }
    }

    #[ensures(result == 2 + threads)]
    fn run(threads: u32) -> u64 {
        let counter = LockFree { count: AtomicU64::new(0) };
        thread::scope(|scope| {
            scope.spawn(|| counter.increment());
            scope.spawn(|| counter.increment());
        });
        counter.increment_on(threads);
        counter.count.into_inner()
    }
}

fn main() {
    assert_eq!((Locked::run(30), LockFree::run(30)), (32, 32));
    println!("2 and then 30 threads counted to 32, with a lock and without");
}
