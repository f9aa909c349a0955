//! A test-and-test-and-set lock: a waiter only reads, so it does not take the cache line from the holder.

use crate::RawLock;
use crate::backoff::Backoff;
use cap_macros::{lemma, predicate, pure, region, verify};
use core::cell::UnsafeCell;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// The protocol of a [`SpinLock`](crate::SpinLock).
#[cfg_attr(feature = "instrument", cap_macros::monitored)]
#[region(
    guard KEY;
    invariant !set ==> KEY && own(data);
    action enter when !set { set = true }
    action leave by KEY when set { set = false }
)]
pub struct Spin<T> {
    set: AtomicBool,
    data: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for Spin<T> {}

#[verify]
impl<T> Spin<T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Spin { set: AtomicBool::new(false), data: UnsafeCell::new(data) }
    }
}

#[cfg_attr(feature = "instrument", cap_macros::monitored)]
#[verify]
unsafe impl<T> RawLock<T> for Spin<T> {
    #[predicate]
    fn locked(&self) -> bool {
        self.KEY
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
        while self.set.swap(true, Acquire) {
            backoff.wait();
            while self.set.load(Relaxed) {
                backoff.wait();
            }
        }
    }

    #[inline]
    fn try_acquire(&self) -> bool {
        !self.set.load(Relaxed) && !self.set.swap(true, Acquire)
    }

    #[inline]
    unsafe fn release(&self) {
        self.set.store(false, Release);
    }

    fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    fn dispose(self) -> T {
        self.data.into_inner()
    }
}
