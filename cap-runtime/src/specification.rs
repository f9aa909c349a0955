//! What every lock promises.

use cap_macros::{ensures, lemma, predicate, pure, requires, verify};
use core::cell::UnsafeCell;

/// The specification of a lock that protects a `T`, after section 2.1 of *Concurrent Abstract Predicates*.
///
/// A shared reference is the paper's `isLock`: it can be copied, and allows [`acquire`](Self::acquire). Owning the lock
/// is all of `isLock`, and allows its disposal. For a lock in the heap, `Handle::is_lock` splits into fractions.
///
/// # Safety
///
/// Each method must keep its contract. Where proofs are on, an `impl` builds only under `#[verify]`, which shows that.
#[verify]
pub unsafe trait RawLock<T>: Sized {
    /// The paper's `Locked`: this thread holds the lock. It exists only in proofs.
    #[predicate(shared)]
    fn locked(&self) -> bool;

    /// The axiom that no lock is held twice. It exists only in proofs.
    #[lemma]
    #[requires(self.locked() && self.locked())]
    #[ensures(false)]
    fn locked_is_exclusive(&self);

    /// Makes a lock that is free.
    fn create(data: T) -> Self;

    /// Where the protected data is.
    #[pure]
    fn cell(&self) -> &UnsafeCell<T>;

    /// Waits until this thread holds the lock, and so owns the data.
    #[ensures(self.locked() && own(self.cell()))]
    fn acquire(&self);

    /// Takes the lock if that needs no waiting, and says whether it did.
    #[ensures(result ==> self.locked() && own(self.cell()))]
    fn try_acquire(&self) -> bool;

    /// Gives back the lock and the data.
    ///
    /// # Safety
    ///
    /// This thread must hold the lock.
    #[requires(self.locked() && own(self.cell()))]
    unsafe fn release(&self);

    /// The data of a lock that nobody else can reach.
    fn get_mut(&mut self) -> &mut T;

    /// Ends the lock, and returns its data.
    fn dispose(self) -> T;
}
