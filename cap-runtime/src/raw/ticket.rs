//! The ticket lock of *Concurrent Abstract Predicates*, section 2.2.

use crate::RawLock;
use crate::backoff::Backoff;
use cap_macros::{ghost, lemma, predicate, pure, region, verify};
use core::cell::UnsafeCell;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// The protocol of a [`TicketLock`](crate::TicketLock). It is assumed never to hand out 2⁶⁴ tickets.
#[cfg_attr(feature = "instrument", cap_macros::monitored)]
#[region(
    guard TICKET(u64);
    guard TURN;
    ghost inside: bool = false;
    invariant owner <= next && TICKET(next..);
    invariant if inside { TICKET(owner) } else { TURN && own(data) };
    action take { next += 1 }
    action enter by TICKET(owner) when !inside { inside = true }
    action pass by TURN { owner += 1; inside = false }
    assume no_wrap(next);
)]
pub struct Ticket<T> {
    next: AtomicU64,
    owner: AtomicU64,
    data: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for Ticket<T> {}

#[verify]
impl<T> Ticket<T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Ticket { next: AtomicU64::new(0), owner: AtomicU64::new(0), data: UnsafeCell::new(data) }
    }
}

#[cfg_attr(feature = "instrument", cap_macros::monitored)]
#[verify]
unsafe impl<T> RawLock<T> for Ticket<T> {
    #[predicate]
    fn locked(&self) -> bool {
        self.TURN && exists(|ticket: u64| self.owner == ticket)
    }

    #[lemma]
    fn locked_is_exclusive(&self) {}

    fn create(data: T) -> Self {
        Self::new(data)
    }

    #[pure]
    fn cell(&self) -> &UnsafeCell<T> {
        &self.data
    }

    #[inline]
    fn acquire(&self) {
        let (ticket, mut backoff) = (self.next.fetch_add(1, Relaxed), Backoff::new());
        while self.owner.load(Acquire) != ticket {
            backoff.wait_in_line();
        }
        ghost!(self.enter());
    }

    #[inline]
    fn try_acquire(&self) -> bool {
        let ticket = self.owner.load(Acquire);
        if ticket == u64::MAX || self.next.compare_exchange(ticket, ticket + 1, Relaxed, Relaxed).is_err() {
            return false;
        }
        ghost!(self.enter());
        true
    }

    #[inline]
    unsafe fn release(&self) {
        let ticket = self.owner.load(Relaxed);
        self.owner.store(ticket + 1, Release);
    }

    fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    fn dispose(self) -> T {
        self.data.into_inner()
    }
}
