//! `parking_lot`'s mutex. That it takes and gives back the data as a lock must is assumed, not proved.

use crate::RawLock;
use cap_macros::{lemma, predicate, pure, region, trusted, verify};
use core::cell::UnsafeCell;
use lock_api::RawMutex;

/// The protocol of a [`ParkingLock`](crate::ParkingLock).
#[region(
    guard OWNER;
    ghost taken: bool = false;
    invariant !taken ==> OWNER && own(data);
    action take when !taken { taken = true }
    action give by OWNER { taken = false }
)]
pub struct Parking<T> {
    mutex: parking_lot::RawMutex,
    data: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for Parking<T> {}

impl<T> Parking<T> {
    /// A lock that is free.
    #[trusted]
    pub const fn new(data: T) -> Self {
        Parking { mutex: parking_lot::RawMutex::INIT, data: UnsafeCell::new(data) }
    }
}

#[verify]
unsafe impl<T> RawLock<T> for Parking<T> {
    #[predicate]
    fn locked(&self) -> bool {
        self.OWNER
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
    #[trusted]
    fn acquire(&self) {
        self.mutex.lock();
    }

    #[inline]
    #[trusted]
    fn try_acquire(&self) -> bool {
        self.mutex.try_lock()
    }

    #[inline]
    #[trusted]
    unsafe fn release(&self) {
        unsafe { self.mutex.unlock() }
    }

    fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    fn dispose(self) -> T {
        self.data.into_inner()
    }
}
