//! Treiber's stack: `push` and `pop` meet the specification by histories in section 3 of Nanevski's *Separation Logic
//! and Concurrency*, and are atomic steps on a sequence. A producer and a consumer lose and invent nothing.
//!
//! A popped node stays allocated until the stack is dropped, since another thread may still be about to read it.

use cap_macros::{
    atomic, decreases, ensures, ghost, invariant, lemma, member, predicate, pure, region, requires, verify,
};
use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

#[member]
struct Node<T> {
    next: *mut Node<T>,
    item: UnsafeCell<Option<T>>,
    /// The node that was retired before this one.
    earlier: UnsafeCell<*mut Node<T>>,
}

#[predicate]
fn is_full<T>(node: *mut Node<T>, item: T) -> bool {
    own(node.item) && own(node.earlier) && node.item == Some(item)
}

#[predicate]
fn is_retired<T>(node: *mut Node<T>, entry: (*mut Node<T>, Int)) -> bool {
    own(node.item) && own(node.earlier) && node.earlier == entry.0
}

/// A retired node follows one of lower rank, so none is in the list twice.
#[pure(ghost)]
fn is_linked<T>(
    node: *mut Node<T>,
    garbage: Map<*mut Node<T>, (*mut Node<T>, Int)>,
    nodes: Map<*mut Node<T>, Node<T>>,
) -> bool {
    let (earlier, rank) = garbage[node];
    nodes.contains_key(node) && (earlier.is_null() || garbage.contains_key(earlier) && garbage[earlier].1 < rank)
}

#[region(
    // The history has an entry for each time before `clock`: the items before and after one push or pop.
    contribution history: Map<Int, (Seq<T>, Seq<T>)>;
    contribution pushed: Bag<T>;
    contribution popped: Bag<T>;
    ghost clock: Int = 0;
    ghost items: Seq<T> = Seq::new();
    invariant forall(|time: Int| history.contains_key(time) == (0 <= time && time < clock)) && clock >= 0;
    invariant forall(|time: Int| 0 < time && time < clock ==> history[time].0 == history[time - 1].1);
    invariant items == if clock == 0 { Seq::new() } else { history[clock - 1].1 };
    invariant pushed == popped.union(items.to_bag());

    ghost nodes: Map<*mut Node<T>, Node<T>> = Map::new();
    ghost full: Map<*mut Node<T>, T> = Map::new();
    // What `full` and `items` were when each node was pushed, and its item.
    ghost pushes: Map<*mut Node<T>, (Map<*mut Node<T>, T>, Seq<T>, T)> = Map::new();
    invariant members(nodes) && each(full, is_full) && is_top(top, (full, items), nodes, pushes);
    invariant forall(|node: *mut Node<T>| nodes.contains_key(node) ==> {
        !pushes[node].0.contains_key(node) && is_top(nodes[node].next, (pushes[node].0, pushes[node].1), nodes, pushes)
    });

    action push(node: *mut Node<T>, content: Node<T>, item: T) when content.next == top && !nodes.contains_key(node) {
        top = node;
        nodes = nodes.insert(node, content);
        pushes = pushes.insert(node, (full, items, item));
        full = full.insert(node, item);
        history = history.insert(clock, (items, items.push(item)));
        pushed = pushed.insert(item);
        items = items.push(item);
        clock += 1
    }
    action pop when !top.is_null() {
        full = full.remove(top);
        history = history.insert(clock, (items, pushes[top].1));
        popped = popped.insert(pushes[top].2);
        items = pushes[top].1;
        clock += 1;
        top = nodes[top].next
    }

    // The retired nodes, each with the one before it and a rank.
    ghost garbage: Map<*mut Node<T>, (*mut Node<T>, Int)> = Map::new();
    invariant each(garbage, is_retired) && (retired.is_null() || garbage.contains_key(retired));
    invariant forall(|node: *mut Node<T>| garbage.contains_key(node) ==> is_linked(node, garbage, nodes));
    internal action retire(node: *mut Node<T>) when nodes.contains_key(node) && !garbage.contains_key(node) {
        garbage = garbage.insert(node, (retired, garbage[retired].1 + 1));
        retired = node
    }
)]
struct Stack<T> {
    top: AtomicPtr<Node<T>>,
    retired: AtomicPtr<Node<T>>,
}

/// Whether the stack from this node down has these full nodes and these items.
#[pure(ghost)]
fn is_top<T>(
    node: *mut Node<T>,
    stack: (Map<*mut Node<T>, T>, Seq<T>),
    nodes: Map<*mut Node<T>, Node<T>>,
    pushes: Map<*mut Node<T>, (Map<*mut Node<T>, T>, Seq<T>, T)>,
) -> bool {
    let (full, items, item) = pushes[node];
    if node.is_null() {
        stack.1.is_empty()
    } else {
        nodes.contains_key(node) && stack == (full.insert(node, item), items.push(item))
    }
}

unsafe impl<T: Send> Send for Stack<T> {}
unsafe impl<T: Send> Sync for Stack<T> {}

#[verify]
impl<T> Stack<T> {
    #[ensures(result.items.is_empty() && result.pushed.is_empty() && result.popped.is_empty())]
    fn new() -> Self {
        Stack { top: AtomicPtr::new(null_mut()), retired: AtomicPtr::new(null_mut()) }
    }

    #[atomic(self.items == old(self.items).push(item))]
    #[ensures(exists(|time: Int, before: Seq<T>| {
        mine(self.history) == old(mine(self.history)).insert(time, (before, before.push(item)))
    }))]
    #[ensures(mine(self.pushed) == old(mine(self.pushed)).insert(item))]
    fn push(&self, item: T) {
        let (item, earlier) = (UnsafeCell::new(Some(item)), UnsafeCell::new(null_mut()));
        let node = Box::into_raw(Box::new(Node { next: null_mut(), item, earlier }));
        loop {
            let top = self.top.load(SeqCst);
            unsafe { (*node).next = top };
            if self.top.compare_exchange(top, node, SeqCst, SeqCst).is_ok() {
                return;
            }
        }
    }

    #[atomic(match result {
        Some(item) => old(self.items) == self.items.push(item),
        None => old(self.items).is_empty() && self.items.is_empty(),
    })]
    #[ensures(match result {
        Some(item) => mine(self.popped) == old(mine(self.popped)).insert(item) && exists(|time: Int, after: Seq<T>| {
            mine(self.history) == old(mine(self.history)).insert(time, (after.push(item), after))
        }),
        None => mine(self.popped) == old(mine(self.popped)) && mine(self.history) == old(mine(self.history)),
    })]
    fn pop(&self) -> Option<T> {
        let node = loop {
            let top = self.top.load(SeqCst);
            if top.is_null() {
                return None;
            }
            if self.top.compare_exchange(top, unsafe { (*top).next }, SeqCst, SeqCst).is_ok() {
                break top;
            }
        };
        let item = unsafe { (*(*node).item.get()).take() };
        loop {
            let earlier = self.retired.load(SeqCst);
            unsafe { *(*node).earlier.get() = earlier };
            if self.retired.compare_exchange(earlier, node, SeqCst, SeqCst).is_ok() {
                return item;
            }
        }
    }
}

#[verify]
impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        #[invariant(alone(self.popped) && alone(self.history))]
        while self.pop().is_some() {}
        let mut node = *self.retired.get_mut();
        #[invariant(exists(|nodes: Map<*mut Node<T>, Node<T>>, garbage: Map<*mut Node<T>, (*mut Node<T>, Int)>| {
            members(nodes) && each(garbage, is_retired) && if !node.is_null() {
                garbage.contains_key(node) && forall(|older: *mut Node<T>| {
                    garbage.contains_key(older) && garbage[older].1 <= garbage[node].1 ==> is_linked(older, garbage, nodes)
                })
            }
        }))]
        while !node.is_null() {
            let earlier = unsafe { *(*node).earlier.get() };
            drop(unsafe { Box::from_raw(node) });
            node = earlier;
        }
    }
}

/// The numbers below `count`.
#[pure(ghost)]
#[decreases(count)]
fn numbers(count: u32) -> Bag<u32> {
    if count == 0 { Bag::new() } else { numbers(count - 1).insert(count - 1) }
}

#[requires(mine(stack.history).is_empty() && mine(stack.pushed).is_empty())]
#[ensures(mine(stack.pushed) == numbers(count))]
fn produce(stack: &Stack<u32>, count: u32) {
    #[invariant(mine(stack.history).len() >= 0 && mine(stack.pushed) == numbers(number))]
    for number in 0..count {
        stack.push(number);
    }
}

/// Pops `count` numbers, and tells how many of them were `sought`.
#[requires(mine(stack.history).is_empty() && mine(stack.popped).is_empty())]
#[ensures(mine(stack.popped).len() == count && mine(stack.popped).count(sought) == result)]
fn consume(stack: &Stack<u32>, count: u32, sought: u32) -> u32 {
    let (mut taken, mut found) = (0, 0);
    #[invariant(mine(stack.history).len() >= 0 && found <= taken && taken <= count)]
    #[invariant(mine(stack.popped).len() == taken && mine(stack.popped).count(sought) == found)]
    while taken < count {
        if let Some(number) = stack.pop() {
            taken += 1;
            found += u32::from(number == sought);
        }
    }
    found
}

/// The consumer gets any number just as often as the producer sent it.
#[ensures(result == numbers(count).count(sought))]
fn transfer(count: u32, sought: u32) -> u32 {
    let stack = Stack::new();
    let found = thread::scope(|scope| {
        scope.spawn(|| produce(&stack, count));
        consume(&stack, count, sought)
    });
    ghost!({
        numbers_len(count);
        assert(stack.items.is_empty())
    });
    found
}

#[lemma]
#[decreases(count)]
#[ensures(numbers(count).len() == count)]
fn numbers_len(count: u32) {
    if count > 0 {
        numbers_len(count - 1);
    }
}

fn main() {
    assert_eq!([0, 999, 1_000].map(|sought| transfer(1_000, sought)), [1, 1, 0]);
    println!("a consumer got what a producer pushed, and nothing else");
}
