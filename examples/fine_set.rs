//! The lock-coupling list keeps the same specification as `coarse_set`, and frees a removed node at once, with its
//! lock. The client that removes two keys in parallel is proved once, and runs with both sets. From *Concurrent
//! Abstract Predicates*, section 3.3 and Figure 4.
//!
//! The specification and the client are in `set/mod.rs`. Dropping the set does not free the nodes that are left.

mod set;

use cap_macros::{ensures, ghost, invariant, lemma, predicate, region, requires, verify};
use cap_runtime::raw;
use set::ConcurrentSet;
use set::coarse::CoarseSet;
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::{hint, ptr};

const FIRST: i64 = -1;
const LAST: i64 = 1 << 32;

// Of `IN(key)` and `OUT(key)`, a key's owner has the one that is true, and the list has the other.
#[region(guard OWN(i64); guard IN(i64); guard OUT(i64); ghost unused: bool = false;)]
struct Keys {
    _private: (),
}

// A node's lock answers for the keys after it, up to that of the next node.
#[region(
    guard HANDLE: share, lends *self;
    guard LOCKED: share, lends *self;
    ghost is_freed: bool = false;
    invariant frozen(*keys) && if is_freed { held && HANDLE && LOCKED } else { boxed(self) };
    invariant !held ==> LOCKED && own(next) && (key < LAST ==> links(keys, key, next));
    action lock when !held { held = true }
    action unlock by LOCKED(1) { held = false }
    action free by HANDLE(1), LOCKED(1) { is_freed = true }
)]
struct Node {
    keys: &'static Keys,
    key: i64,
    held: AtomicBool,
    next: UnsafeCell<*mut Node>,
}

#[predicate]
fn links(keys: &Keys, key: i64, next: *mut Node) -> bool {
    next.HANDLE && key < next.key && ptr::eq(next.keys, keys) && keys.IN(key + 1..next.key) && keys.OUT(next.key)
}

#[predicate]
fn locked(node: *mut Node) -> bool {
    node.LOCKED
        && frozen(*node.keys)
        && own(node.next)
        && if node.key < LAST {
            links(node.keys, node.key, node.next)
        }
}

#[requires(key < LAST ==> links(keys, key, next))]
#[ensures(result.HANDLE && result.key == key && ptr::eq(result.keys, keys))]
unsafe fn create(keys: &'static Keys, key: i64, next: *mut Node) -> *mut Node {
    Box::into_raw(Box::new(Node { keys, key, held: AtomicBool::new(false), next: UnsafeCell::new(next) }))
}

#[requires(borrowed(node.HANDLE(_)))]
#[ensures(locked(node))]
unsafe fn lock(node: *mut Node) {
    while unsafe { (*node).held.swap(true, Acquire) } {
        hint::spin_loop();
    }
}

#[requires(locked(node))]
unsafe fn unlock(node: *mut Node) {
    unsafe { (*node).held.swap(false, Release) };
}

#[requires(node.HANDLE && node.LOCKED && frozen(*node.keys) && own(node.next))]
unsafe fn dispose(node: *mut Node) {
    // This sees that every earlier holder has let go, which a contract cannot say.
    unsafe { (*node).held.swap(true, Acquire) };
    ghost!(node.free());
    drop(unsafe { Box::from_raw(node) });
}

#[invariant(head.HANDLE && head.key == FIRST && ptr::eq(head.keys, keys))]
struct FineSet {
    keys: &'static Keys,
    head: *mut Node,
}

unsafe impl Sync for FineSet {}

#[verify]
impl FineSet {
    /// Locks the last node with a smaller key.
    #[ensures(locked(result) && ptr::eq(result.keys, self.keys) && result.key < key && key <= result.next.key)]
    fn locate(&self, key: u32) -> *mut Node {
        let mut previous = self.head;
        unsafe { lock(previous) };
        #[invariant(locked(previous) && ptr::eq(previous.keys, self.keys) && previous.key < key)]
        loop {
            let current = unsafe { *(*previous).next.get() };
            if unsafe { (*current).key } >= i64::from(key) {
                return previous;
            }
            unsafe { lock(current) };
            unsafe { unlock(previous) };
            previous = current;
        }
    }

    #[ensures(result == (false, true, false))]
    fn run_client() -> (bool, bool, bool) {
        let keys: &'static Keys = Box::leak(Box::new(Keys { _private: () }));
        let set = FineSet { keys, head: unsafe { create(keys, FIRST, create(keys, LAST, ptr::null_mut())) } };
        unsafe { set::client(&set) }
    }
}

#[verify]
unsafe impl ConcurrentSet for FineSet {
    #[predicate]
    fn owns(&self, key: u32, is_in: bool) -> bool {
        self.keys.OWN(key) && if is_in { self.keys.IN(key) } else { self.keys.OUT(key) }
    }

    #[lemma]
    fn owning_is_exclusive(&self, key: u32) {}

    unsafe fn contains(&self, key: u32) -> bool {
        let previous = self.locate(key);
        let is_in = unsafe { (**(*previous).next.get()).key } == i64::from(key);
        unsafe { unlock(previous) };
        is_in
    }

    unsafe fn add(&self, key: u32) {
        let previous = self.locate(key);
        unsafe {
            let current = *(*previous).next.get();
            if (*current).key != i64::from(key) {
                *(*previous).next.get() = create(self.keys, i64::from(key), current);
            }
            unlock(previous);
        }
    }

    unsafe fn remove(&self, key: u32) {
        let previous = self.locate(key);
        unsafe {
            let current = *(*previous).next.get();
            if (*current).key == i64::from(key) {
                lock(current);
                *(*previous).next.get() = *(*current).next.get();
                dispose(current);
            }
            unlock(previous);
        }
    }
}

fn main() {
    assert_eq!(CoarseSet::<raw::Spin<_>>::run_client(), (false, true, false));
    assert_eq!(FineSet::run_client(), (false, true, false));
    println!("two threads removed a key each, from the coarse set and from the fine one");
}
