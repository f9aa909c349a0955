//! Locks in the heap, with the fractional `isLock` of *Concurrent Abstract Predicates*, section 3.3.

use crate::{Lock, RawLock};
use alloc::boxed::Box;
use cap_macros::{ensures, ghost, lemma, predicate, region, requires, verify};

#[region(
    guard SHARE: share, lends *self;
    ghost freed: bool = false;
    invariant if freed { SHARE } else { boxed(self) };
    action free by SHARE(1) { freed = true }
)]
struct Block<L> {
    lock: L,
}

/// The address of a lock in the heap. Who may use it is counted in proofs alone, by fractions of `is_lock`.
///
/// Unchecked code is not held to those, which is why using a handle is `unsafe`.
pub struct Handle<R, T> {
    block: *mut Block<Lock<R, T>>,
}

unsafe impl<R: Send + Sync, T> Send for Handle<R, T> {}
unsafe impl<R: Send + Sync, T> Sync for Handle<R, T> {}

impl<R, T> Copy for Handle<R, T> {}

impl<R, T> Clone for Handle<R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

#[verify]
impl<R: RawLock<T>, T> Handle<R, T> {
    /// The lock exists, and this thread has that fraction of the right to dispose of it. It exists only in proofs.
    #[predicate]
    pub fn is_lock(self, share: Frac) -> bool {
        self.block.SHARE(share)
    }

    /// The axiom that a share can be divided. It exists only in proofs.
    #[lemma]
    #[requires(0 < first && 0 < second && self.is_lock(first + second))]
    #[ensures(self.is_lock(first) && self.is_lock(second))]
    pub fn split(self, first: Frac, second: Frac) {}

    /// The axiom that shares add up, to 1 at most. It exists only in proofs.
    #[lemma]
    #[requires(self.is_lock(first) && self.is_lock(second))]
    #[ensures(self.is_lock(first + second) && 0 < first && 0 < second && first + second <= 1)]
    pub fn merge(self, first: Frac, second: Frac) {}

    /// Makes a lock that is free.
    #[ensures(result.is_lock(1))]
    pub fn new(data: T) -> Self {
        Handle { block: Box::into_raw(Box::new(Block { lock: Lock::from_raw(R::create(data)) })) }
    }

    /// The lock.
    ///
    /// # Safety
    ///
    /// This thread must keep some share of `is_lock` for as long as it uses the result.
    #[requires(borrowed(self.is_lock(_)))]
    pub unsafe fn get<'a>(self) -> &'a Lock<R, T> {
        unsafe { &(*self.block).lock }
    }

    /// Frees the lock, and returns its data.
    ///
    /// # Safety
    ///
    /// This thread must have all of `is_lock`.
    #[requires(self.is_lock(1))]
    pub unsafe fn dispose(self) -> T {
        ghost!(self.block.free());
        unsafe { Box::from_raw(self.block) }.lock.into_inner()
    }
}
