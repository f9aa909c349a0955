//! A ticket lock. The data arrives with a plain load of `serving`, and a ghost step takes it.

use cap_macros::{ghost, invariant, region, verify};
use std::cell::UnsafeCell;
use std::hint::spin_loop;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering};

#[region(
    guard TICKET(u64);
    guard HOLD;
    ghost held: bool = false;
    invariant serving <= next && TICKET(next..);
    invariant if held { TICKET(serving) } else { own(data) && HOLD };
    action take { next += 1 }
    action enter by TICKET(serving) when !held { held = true }
    action leave by HOLD { serving += 1; held = false }
    assume no_wrap(next);
)]
pub struct TicketLock<T> {
    next: AtomicU64,
    serving: AtomicU64,
    data: UnsafeCell<T>,
}

#[invariant(lock.HOLD && own(lock.data) && lock.serving == ticket)]
pub struct Guard<'a, T> {
    lock: &'a TicketLock<T>,
    ticket: u64,
}

unsafe impl<T: Send> Sync for TicketLock<T> {}
unsafe impl<T: Sync> Sync for Guard<'_, T> {}

#[verify]
impl<T> TicketLock<T> {
    pub const fn new(data: T) -> Self {
        TicketLock { next: AtomicU64::new(0), serving: AtomicU64::new(0), data: UnsafeCell::new(data) }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        let ticket = self.next.fetch_add(1, Ordering::Relaxed);
        while self.serving.load(Ordering::Acquire) != ticket {
            spin_loop();
        }
        ghost!(self.enter());
        Guard { lock: self, ticket }
    }
}

#[verify]
impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.lock.data.get() }
    }
}

#[verify]
impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.lock.data.get() }
    }
}

#[verify]
impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        self.lock.serving.store(self.ticket + 1, Ordering::Release);
    }
}

fn main() {
    let total = TicketLock::new(0);
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| (0..200).for_each(|_| *total.lock() += 1));
        }
    });
    assert_eq!(*total.lock(), 400);
    println!("two threads took turns to count to 400");
}
