//! Michael and Scott's lock-free queue: what is enqueued belongs to the queue, and `dequeue` hands an item to one
//! thread alone. So no item is used or dropped twice. The property is that of Caper's `Queue`, for items of any type.
//!
//! That items leave in order is tested by `main`, and not proved. Nodes are never freed, as in Caper's, and an item
//! that is still in the queue is not dropped with it.

use cap_macros::{member, predicate, region, verify};
use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

#[member]
struct Node<T> {
    next: AtomicPtr<Node<T>>,
    item: UnsafeCell<Option<T>>,
}

#[predicate]
fn is_full<T>(node: *mut Node<T>) -> bool {
    own(node.item) && node.item.is_some()
}

// Nodes are numbered as they are linked. Those after `head` are full.
#[region(
    ghost nodes: Map<*mut Node<T>, Node<T>> = Map::new().insert(head, Node { next: null_mut() });
    ghost number: Map<*mut Node<T>, u64> = Map::new().insert(head, 0);
    ghost full: Set<*mut Node<T>> = Set::new();
    invariant members(nodes) && each(full, is_full) && nodes.contains_key(head) && nodes.contains_key(tail);
    invariant forall(|node: *mut Node<T>| nodes.contains_key(node) && number[node] > number[head] ==> {
        full.contains(node)
    });
    invariant forall(|node: *mut Node<T>| nodes.contains_key(node) && !nodes[node].next.is_null() ==> {
        nodes.contains_key(nodes[node].next) && number[nodes[node].next] > number[node]
    });
    action link(last: *mut Node<T>, node: *mut Node<T>) when nodes[last].next.is_null() && !nodes.contains_key(node) {
        nodes[last].next = node;
        nodes = nodes.insert(node, Node { next: null_mut() });
        number = number.insert(node, number[last] + 1);
        full = full.insert(node)
    }
    action swing(node: *mut Node<T>) when nodes.contains_key(node) { tail = node }
    action dequeue when !nodes[head].next.is_null() { head = nodes[head].next; full = full.remove(head) }
)]
struct Queue<T> {
    head: AtomicPtr<Node<T>>,
    tail: AtomicPtr<Node<T>>,
}

unsafe impl<T: Send> Send for Queue<T> {}
unsafe impl<T: Send> Sync for Queue<T> {}

#[verify]
impl<T> Queue<T> {
    pub fn new() -> Self {
        let first = Box::into_raw(Box::new(Node { next: AtomicPtr::new(null_mut()), item: UnsafeCell::new(None) }));
        Queue { head: AtomicPtr::new(first), tail: AtomicPtr::new(first) }
    }

    pub fn enqueue(&self, item: T) {
        let node =
            Box::into_raw(Box::new(Node { next: AtomicPtr::new(null_mut()), item: UnsafeCell::new(Some(item)) }));
        loop {
            let tail = self.tail.load(SeqCst);
            match unsafe { (*tail).next.compare_exchange(null_mut(), node, SeqCst, SeqCst) } {
                Ok(_) => {
                    let _ = self.tail.compare_exchange(tail, node, SeqCst, SeqCst);
                    return;
                }
                Err(next) => drop(self.tail.compare_exchange(tail, next, SeqCst, SeqCst)),
            }
        }
    }

    pub fn dequeue(&self) -> Option<T> {
        loop {
            let head = self.head.load(SeqCst);
            let next = unsafe { (*head).next.load(SeqCst) };
            if next.is_null() {
                return None;
            }
            if self.head.compare_exchange(head, next, SeqCst, SeqCst).is_ok() {
                return Some(unsafe { (*(*next).item.get()).take().unwrap_unchecked() });
            }
        }
    }
}

fn main() {
    let queue = Queue::new();
    thread::scope(|scope| {
        scope.spawn(|| (0..1_000).for_each(|number| queue.enqueue(number.to_string())));
        let received = std::iter::repeat_with(|| queue.dequeue()).flatten().take(1_000);
        assert!(received.eq((0..1_000).map(|number| number.to_string())));
    });
    println!("1,000 items went through the queue in order");
}
