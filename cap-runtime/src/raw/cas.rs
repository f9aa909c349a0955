//! The compare-and-swap lock of *Concurrent Abstract Predicates*, section 2.1.

use crate::RawLock;
use crate::backoff::Backoff;
use cap_macros::{lemma, predicate, pure, region, verify};
use core::cell::UnsafeCell;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// The protocol of a [`CasLock`](crate::CasLock).
#[cfg_attr(feature = "instrument", cap_macros::monitored)]
#[region(
    guard UNLOCK;
    invariant !held ==> own(data) && UNLOCK;
    action lock when !held { held = true }
    action unlock by UNLOCK when held { held = false }
)]
pub struct Cas<T> {
    held: AtomicBool,
    data: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for Cas<T> {}

#[verify]
impl<T> Cas<T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Cas { held: AtomicBool::new(false), data: UnsafeCell::new(data) }
    }
}

#[cfg_attr(feature = "instrument", cap_macros::monitored)]
#[verify]
unsafe impl<T> RawLock<T> for Cas<T> {
    #[predicate]
    fn locked(&self) -> bool {
        self.UNLOCK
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
        let mut backoff = Backoff::new();
        while self.held.compare_exchange_weak(false, true, Acquire, Relaxed).is_err() {
            backoff.wait();
        }
    }

    #[inline]
    fn try_acquire(&self) -> bool {
        self.held.compare_exchange(false, true, Acquire, Relaxed).is_ok()
    }

    #[inline]
    unsafe fn release(&self) {
        self.held.store(false, Release);
    }

    fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    fn dispose(self) -> T {
        self.data.into_inner()
    }
}
