//! A spin lock, proved for any number of threads and then run on four.
//!
//! Change `Release` to `Relaxed` in `drop`, and the build fails on that line.

use cap_macros::{invariant, region, verify};
use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

// While the lock is free, it owns the value and the key. Only the key's holder may free it again.
#[region(
    guard KEY;
    invariant !held ==> own(value) && KEY;
    action acquire when !held { held = true }
    action release by KEY { held = false }
)]
pub struct SpinLock<T> {
    held: AtomicBool,
    value: UnsafeCell<T>,
}

#[invariant(lock.KEY && own(lock.value))]
pub struct Held<'a, T> {
    lock: &'a SpinLock<T>,
}

unsafe impl<T: Send> Sync for SpinLock<T> {}
unsafe impl<T: Sync> Sync for Held<'_, T> {}

#[verify]
impl<T> SpinLock<T> {
    pub const fn new(value: T) -> Self {
        Self { held: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }

    pub fn lock(&self) -> Held<'_, T> {
        while self.held.swap(true, Acquire) {
            while self.held.load(Relaxed) {
                std::hint::spin_loop();
            }
        }
        Held { lock: self }
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

#[verify]
impl<T> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.lock.value.get() }
    }
}

#[verify]
impl<T> DerefMut for Held<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.lock.value.get() }
    }
}

#[verify]
impl<T> Drop for Held<'_, T> {
    fn drop(&mut self) {
        self.lock.held.store(false, Release);
    }
}

#[verify]
fn count(counter: &SpinLock<u64>, times: u32) {
    for _ in 0..times {
        let mut total = counter.lock();
        *total = total.saturating_add(1);
    }
}

fn main() {
    let counter = SpinLock::new(0);
    std::thread::scope(|threads| {
        for _ in 0..4 {
            threads.spawn(|| count(&counter, 25_000));
        }
    });
    let total = counter.into_inner();
    assert_eq!(total, 100_000);
    println!("4 threads counted to {total} under a proved lock");
}
