//! The specification of a set in *Concurrent Abstract Predicates*, section 3.1, and its client of Figure 4.

pub mod coarse;
mod list;

use cap_macros::{ensures, given, lemma, predicate, requires, verify};
use std::thread;

/// # Safety
///
/// Each method must keep its contract.
#[verify]
pub unsafe trait ConcurrentSet: Sync {
    /// The paper's `in` if `is_in`, and otherwise its `out`: this thread alone may add or remove the key.
    /// Either is `own`.
    #[predicate(shared)]
    fn owns(&self, key: u32, is_in: bool) -> bool;

    #[lemma]
    #[requires(self.owns(key, _) && self.owns(key, _))]
    #[ensures(false)]
    fn owning_is_exclusive(&self, key: u32);

    #[given(is_in: bool)]
    #[requires(self.owns(key, is_in))]
    #[ensures(self.owns(key, is_in) && result == is_in)]
    unsafe fn contains(&self, key: u32) -> bool;

    #[requires(self.owns(key, _))]
    #[ensures(self.owns(key, true))]
    unsafe fn add(&self, key: u32);

    #[requires(self.owns(key, _))]
    #[ensures(self.owns(key, false))]
    unsafe fn remove(&self, key: u32);
}

#[requires(set.owns(first, _) && set.owns(second, _))]
#[ensures(set.owns(first, false) && set.owns(second, false))]
unsafe fn remove_both<S: ConcurrentSet>(set: &S, first: u32, second: u32) {
    thread::scope(|scope| {
        scope.spawn(|| unsafe { set.remove(first) });
        scope.spawn(|| unsafe { set.remove(second) });
    });
}

/// Adds three keys, removes two of them at once, and says which were left before it removes the last.
#[requires(set.owns(1, _) && set.owns(2, _) && set.owns(3, _))]
#[ensures(result == (false, true, false))]
pub unsafe fn client<S: ConcurrentSet>(set: &S) -> (bool, bool, bool) {
    unsafe {
        set.add(2);
        set.add(3);
        set.add(1);
        remove_both(set, 1, 3);
        let found = (set.contains(1), set.contains(2), set.contains(3));
        set.remove(2);
        found
    }
}
