//! A list with a lock in each node, which threads walk hand over hand, stays sorted, and no node is used after it is
//! freed. From Gotsman and others, *Local Reasoning for Storable Locks and Threads*, Figures 4 and 5.
//!
//! Each lock's invariant holds the handle of the next, and says that the next key is greater. So a removed node can be
//! freed at once, lock and all.
//!
//! Which keys are in the list is not proved here, but in `fine_set`. Dropping the list does not free its nodes.

use cap_macros::{ensures, ghost, invariant, predicate, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::{hint, ptr, thread};

const FIRST: i64 = i64::MIN;
const LAST: i64 = i64::MAX;

// A node lives while anyone has its handle or its lock.
#[region(
    guard HANDLE: share, lends *self;
    guard LOCKED: share, lends *self;
    ghost is_freed: bool = false;
    invariant if is_freed { held && HANDLE && LOCKED } else { boxed(self) };
    invariant !held ==> LOCKED && own(next) && (key < LAST ==> next.HANDLE && key < next.key);
    action lock when !held { held = true }
    action unlock by LOCKED(1) { held = false }
    action free by HANDLE(1), LOCKED(1) { is_freed = true }
)]
struct Node {
    key: i64,
    held: AtomicBool,
    next: UnsafeCell<*mut Node>,
}

#[predicate]
fn locked(node: *mut Node) -> bool {
    node.LOCKED
        && own(node.next)
        && if node.key < LAST {
            node.next.HANDLE && node.key < node.next.key
        }
}

#[requires(key < LAST ==> next.HANDLE && key < next.key)]
#[ensures(result.HANDLE && result.key == key)]
unsafe fn create(key: i64, next: *mut Node) -> *mut Node {
    Box::into_raw(Box::new(Node { key, held: AtomicBool::new(false), next: UnsafeCell::new(next) }))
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

/// The node must be out of the list, so that its handle is this thread's alone.
#[requires(node.HANDLE && node.LOCKED)]
unsafe fn dispose(node: *mut Node) {
    // This sees that every earlier holder has let go, which a contract cannot say.
    unsafe { (*node).held.swap(true, Acquire) };
    ghost!(node.free());
    drop(unsafe { Box::from_raw(node) });
}

#[invariant(head.HANDLE && head.key == FIRST)]
struct List {
    head: *mut Node,
}

unsafe impl Sync for List {}

#[verify]
impl List {
    pub fn new() -> Self {
        List { head: unsafe { create(FIRST, create(LAST, ptr::null_mut())) } }
    }

    /// Locks the last node with a smaller key, and the one after it.
    #[ensures(locked(result.0) && result.0.key < key && result.0.next == result.1)]
    #[ensures(locked(result.1) && key <= result.1.key)]
    fn locate(&self, key: i32) -> (*mut Node, *mut Node) {
        let mut previous = self.head;
        unsafe { lock(previous) };
        #[invariant(locked(previous) && previous.key < key)]
        loop {
            let current = unsafe { *(*previous).next.get() };
            unsafe { lock(current) };
            if unsafe { (*current).key } >= i64::from(key) {
                return (previous, current);
            }
            unsafe { unlock(previous) };
            previous = current;
        }
    }

    pub fn add(&self, key: i32) -> bool {
        let (previous, current) = self.locate(key);
        let is_new = unsafe { (*current).key } != i64::from(key);
        unsafe {
            if is_new {
                *(*previous).next.get() = create(i64::from(key), current);
            }
            unlock(previous);
            unlock(current);
        }
        is_new
    }

    pub fn remove(&self, key: i32) -> bool {
        let (previous, current) = self.locate(key);
        let is_there = unsafe { (*current).key } == i64::from(key);
        unsafe {
            if is_there {
                *(*previous).next.get() = *(*current).next.get();
                dispose(current);
            } else {
                unlock(current);
            }
            unlock(previous);
        }
        is_there
    }
}

fn main() {
    let list = &List::new();
    thread::scope(|scope| {
        for first in 0..4 {
            scope.spawn(move || {
                assert!((first..400).step_by(4).all(|key| list.add(key)));
                assert!((first..400).step_by(8).all(|key| list.remove(key)));
            });
        }
    });
    assert!((0..400).all(|key| list.remove(key) == (key % 8 >= 4)));
    println!("four threads added 400 keys and removed 200");
}
