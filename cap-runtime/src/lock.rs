//! The safe lock and its guard, for any implementation of the specification.

use crate::{RawLock, raw};
use cap_macros::{ensures, holds, invariant, locks, requires, verify};
use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

/// A lock around a `T`, by the protocol `R`.
///
/// An `#[invariant]` on `T` is the lock's invariant. Locking gives it, and it must hold again when the guard is dropped.
pub struct Lock<R, T> {
    raw: R,
    #[cfg(feature = "instrument")]
    watch: crate::monitor::Watch,
    data: PhantomData<fn(T) -> T>,
}

/// Gives access to a lock's data, and unlocks it when dropped.
#[must_use = "dropping the guard unlocks at once"]
#[holds(lock)]
#[invariant(lock.raw.locked() && own(lock.raw.cell()))]
pub struct Guard<'a, R: RawLock<T>, T> {
    lock: &'a Lock<R, T>,
    // Some locks must be unlocked by the thread that took them.
    not_send: PhantomData<*mut T>,
}

unsafe impl<R: RawLock<T> + Sync, T: Sync> Sync for Guard<'_, R, T> {}

#[verify]
impl<R: RawLock<T>, T> Lock<R, T> {
    /// A lock by this protocol.
    pub const fn from_raw(raw: R) -> Self {
        Lock {
            raw,
            #[cfg(feature = "instrument")]
            watch: crate::monitor::Watch::new(),
            data: PhantomData,
        }
    }

    /// Waits until this thread holds the lock.
    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[locks]
    #[ensures(result.lock as *const Self == self as *const Self)]
    pub fn lock(&self) -> Guard<'_, R, T> {
        self.acquire();
        Guard { lock: self, not_send: PhantomData }
    }

    /// Takes the lock, unless that would mean waiting.
    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[ensures(if let Some(guard) = result { guard.lock as *const Self == self as *const Self })]
    pub fn try_lock(&self) -> Option<Guard<'_, R, T>> {
        if self.try_acquire() { Some(Guard { lock: self, not_send: PhantomData }) } else { None }
    }

    /// The data of a lock that nobody else can reach.
    pub fn get_mut(&mut self) -> &mut T {
        self.raw.get_mut()
    }

    /// Ends the lock, and returns its data.
    pub fn into_inner(self) -> T {
        self.raw.dispose()
    }

    /// How the lock has been used so far.
    #[cfg(feature = "instrument")]
    pub fn statistics(&self) -> crate::monitor::Statistics {
        self.watch.statistics()
    }

    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[ensures(self.raw.locked() && own(self.raw.cell()))]
    pub(crate) fn acquire(&self) {
        #[cfg(not(feature = "instrument"))]
        self.raw.acquire();
        #[cfg(feature = "instrument")]
        {
            let arrival = self.watch.arrive();
            let is_contended = !self.raw.try_acquire();
            if is_contended {
                self.raw.acquire();
            }
            self.watch.enter(arrival, is_contended);
        }
    }

    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[ensures(result ==> self.raw.locked() && own(self.raw.cell()))]
    pub(crate) fn try_acquire(&self) -> bool {
        let is_taken = self.raw.try_acquire();
        #[cfg(feature = "instrument")]
        self.watch.tried(is_taken);
        is_taken
    }

    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[requires(self.raw.locked() && own(self.raw.cell()))]
    pub(crate) unsafe fn release(&self) {
        #[cfg(feature = "instrument")]
        self.watch.leave();
        unsafe { self.raw.release() }
    }
}

#[verify]
impl<T> Lock<raw::Cas<T>, T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Self::from_raw(raw::Cas::new(data))
    }
}

#[verify]
impl<T> Lock<raw::Spin<T>, T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Self::from_raw(raw::Spin::new(data))
    }
}

#[cfg(target_has_atomic = "64")]
#[verify]
impl<T> Lock<raw::Ticket<T>, T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Self::from_raw(raw::Ticket::new(data))
    }
}

#[cfg(feature = "parking_lot")]
#[verify]
impl<T> Lock<raw::Parking<T>, T> {
    /// A lock that is free.
    pub const fn new(data: T) -> Self {
        Self::from_raw(raw::Parking::new(data))
    }
}

#[verify]
impl<R: RawLock<T>, T> From<T> for Lock<R, T> {
    fn from(data: T) -> Self {
        Self::from_raw(R::create(data))
    }
}

#[verify]
impl<R: RawLock<T>, T: Default> Default for Lock<R, T> {
    fn default() -> Self {
        Self::from_raw(R::create(T::default()))
    }
}

impl<R: RawLock<T>, T: fmt::Debug> fmt::Debug for Lock<R, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.try_lock() {
            Some(data) => out.debug_tuple("Lock").field(&*data).finish(),
            None => out.write_str("Lock(<locked>)"),
        }
    }
}

#[verify]
impl<R: RawLock<T>, T> Deref for Guard<'_, R, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        unsafe { &*self.lock.raw.cell().get() }
    }
}

#[verify]
impl<R: RawLock<T>, T> DerefMut for Guard<'_, R, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.lock.raw.cell().get() }
    }
}

#[verify]
impl<R: RawLock<T>, T> Drop for Guard<'_, R, T> {
    #[inline]
    fn drop(&mut self) {
        unsafe { self.lock.release() }
    }
}

impl<R: RawLock<T>, T: fmt::Debug> fmt::Debug for Guard<'_, R, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, out)
    }
}

impl<R: RawLock<T>, T: fmt::Display> fmt::Display for Guard<'_, R, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&**self, out)
    }
}
