//! A buffer moves between private and shared ownership through P and V, which are built on a lock, and memory that
//! stays private needs no protocol. From Feng, Ferreira and Shao, *On the Relationship Between Concurrent Separation
//! Logic and Assume-Guarantee Reasoning*, Figures 13 and 16.
//!
//! A semaphore owns the buffer while its count is 1. `v` need not test the count: its caller owns the buffer, so the
//! semaphore does not.

use cap_macros::{ensures, predicate, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

/// Figure 13. However many threads run this, each reads back what it wrote.
#[ensures(result == message)]
fn through_private_cell(message: u32) -> u32 {
    let cell = Box::into_raw(Box::new(0));
    unsafe {
        *cell = message;
        let read = *cell;
        drop(Box::from_raw(cell));
        read
    }
}

#[region(
    guard KEY;
    invariant !locked ==> KEY && own(count) && count <= 1 && (count == 1 ==> boxed(buffer));
    action lock when !locked { locked = true }
    action unlock by KEY { locked = false }
)]
struct Semaphore {
    locked: AtomicBool,
    count: UnsafeCell<u8>,
    buffer: *mut u32,
}

unsafe impl Sync for Semaphore {}

#[verify]
impl Semaphore {
    /// A semaphore for this buffer, with a count of 0.
    #[ensures(result.buffer == buffer)]
    fn new(buffer: *mut u32) -> Self {
        Semaphore { locked: AtomicBool::new(false), count: UnsafeCell::new(0), buffer }
    }

    #[predicate]
    fn is_held(&self) -> bool {
        self.KEY
            && own(self.count)
            && self.count <= 1
            && if self.count == 1 {
                boxed(self.buffer)
            }
    }

    #[ensures(self.is_held())]
    fn lock(&self) {
        while self.locked.swap(true, Ordering::Acquire) {
            thread::yield_now();
        }
    }

    #[requires(self.is_held())]
    unsafe fn unlock(&self) {
        self.locked.store(false, Ordering::Release);
    }

    #[ensures(boxed(self.buffer))]
    fn p(&self) {
        loop {
            self.lock();
            unsafe {
                if *self.count.get() > 0 {
                    *self.count.get() -= 1;
                    return self.unlock();
                }
                self.unlock();
            }
            thread::yield_now();
        }
    }

    #[requires(boxed(self.buffer))]
    unsafe fn v(&self) {
        self.lock();
        unsafe {
            *self.count.get() += 1;
            self.unlock();
        }
    }
}

/// Figure 16, once for each message.
#[requires(free.buffer == busy.buffer)]
unsafe fn produce(free: &Semaphore, busy: &Semaphore, messages: u32) {
    for message in 0..messages {
        free.p();
        unsafe {
            *free.buffer = through_private_cell(message);
            busy.v();
        }
    }
}

#[requires(free.buffer == busy.buffer)]
unsafe fn consume(free: &Semaphore, busy: &Semaphore, messages: u32) -> Vec<u32> {
    let mut received = Vec::new();
    for _ in 0..messages {
        busy.p();
        unsafe {
            received.push(*busy.buffer);
            free.v();
        }
    }
    received
}

#[verify]
fn hand_off(messages: u32) -> Vec<u32> {
    let buffer = Box::into_raw(Box::new(0));
    let (free, busy) = (Semaphore::new(buffer), Semaphore::new(buffer));
    unsafe { free.v() };
    let received = thread::scope(|scope| {
        scope.spawn(|| unsafe { produce(&free, &busy, messages) });
        unsafe { consume(&free, &busy, messages) }
    });
    free.p();
    drop(unsafe { Box::from_raw(buffer) });
    received
}

fn main() {
    assert!(hand_off(200).into_iter().eq(0..200));
    println!("200 messages passed through one buffer, in order");
}
