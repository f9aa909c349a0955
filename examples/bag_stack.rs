//! A lock-free stack as a bag: what is pushed belongs to the bag, and `pop` hands an item to one thread alone. So no
//! item is used or dropped twice. The property is that of Caper's `BagStack`, for items of any type.
//!
//! Nothing is proved about which item `pop` returns. Nodes are never freed, as in Caper's, and an item that is still in
//! the stack is not dropped with it.

use cap_macros::{member, predicate, region, verify};
use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

#[member]
struct Node<T> {
    next: *mut Node<T>,
    item: UnsafeCell<Option<T>>,
}

#[predicate]
fn is_full<T>(node: *mut Node<T>) -> bool {
    own(node.item) && node.item.is_some()
}

// `below` has the nodes that were full when each node was pushed. They stay so while it is in the stack.
#[region(
    ghost nodes: Map<*mut Node<T>, Node<T>> = Map::new();
    ghost full: Set<*mut Node<T>> = Set::new();
    ghost below: Map<*mut Node<T>, Set<*mut Node<T>>> = Map::new();
    invariant members(nodes) && each(full, is_full);
    invariant !top.is_null() ==> nodes.contains_key(top) && full == below[top].insert(top);
    invariant forall(|node: *mut Node<T>| nodes.contains_key(node) ==> !below[node].contains(node) && {
        let next = nodes[node].next;
        !next.is_null() ==> nodes.contains_key(next) && below[node] == below[next].insert(next)
    });
    action push(node: *mut Node<T>, content: Node<T>) when content.next == top && !nodes.contains_key(node) {
        top = node; nodes = nodes.insert(node, content); below = below.insert(node, full); full = full.insert(node)
    }
    action pop when !top.is_null() { full = full.remove(top); top = nodes[top].next }
)]
struct Stack<T> {
    top: AtomicPtr<Node<T>>,
}

unsafe impl<T: Send> Send for Stack<T> {}
unsafe impl<T: Send> Sync for Stack<T> {}

#[verify]
impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack { top: AtomicPtr::new(null_mut()) }
    }

    pub fn push(&self, item: T) {
        let node = Box::into_raw(Box::new(Node { next: null_mut(), item: UnsafeCell::new(Some(item)) }));
        loop {
            let top = self.top.load(SeqCst);
            unsafe { (*node).next = top };
            if self.top.compare_exchange(top, node, SeqCst, SeqCst).is_ok() {
                return;
            }
        }
    }

    pub fn pop(&self) -> Option<T> {
        loop {
            let top = self.top.load(SeqCst);
            if top.is_null() {
                return None;
            }
            let next = unsafe { (*top).next };
            if self.top.compare_exchange(top, next, SeqCst, SeqCst).is_ok() {
                return Some(unsafe { (*(*top).item.get()).take().unwrap_unchecked() });
            }
        }
    }
}

fn main() {
    let bag = Stack::new();
    let trade = |number: usize| {
        bag.push(number.to_string());
        bag.pop().expect("each pop follows a push")
    };
    let mut taken = thread::scope(|scope| {
        let threads = [0, 500, 1_000].map(|first| scope.spawn(move || Vec::from_iter((first..first + 500).map(trade))));
        threads.map(|thread| thread.join().unwrap()).concat()
    });
    taken.sort();
    taken.dedup();
    assert_eq!(taken.len(), 1_500);
    println!("three threads took 1,500 different items out of the bag");
}
