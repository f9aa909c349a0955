//! A linked list that is reversed in place holds the reversed sequence. From Nanevski, *Separation Logic and
//! Concurrency*, section 1.1. It has one thread.

use cap_macros::{decreases, ensures, ghost, given, invariant, predicate, pure, requires, verify};
use std::ptr::null_mut;

struct Node {
    item: u32,
    next: *mut Node,
}

#[predicate]
fn list(node: *mut Node, items: Seq<u32>) -> bool {
    if node.is_null() {
        items.is_empty()
    } else {
        boxed(node)
            && exists(|rest: Seq<u32>| list(node.next, rest) && items == Seq::new().push(node.item).concat(rest))
    }
}

#[pure(ghost)]
#[decreases(items.len())]
fn reversed(items: Seq<u32>) -> Seq<u32> {
    if items.is_empty() { items } else { reversed(items.skip(1)).push(items[0]) }
}

#[given(items: Seq<u32>)]
#[requires(list(rest, items))]
#[ensures(list(result, reversed(items)))]
unsafe fn reverse(mut rest: *mut Node) -> *mut Node {
    let mut done: *mut Node = null_mut();
    ghost!(fold(list(done, Seq::new())));
    #[invariant(exists(|ahead: Seq<u32>, behind: Seq<u32>| {
        list(rest, ahead) && list(done, behind) && reversed(items) == reversed(ahead).concat(behind)
    }))]
    while !rest.is_null() {
        ghost!(unfold(list(rest, _)));
        let next = unsafe { (*rest).next };
        unsafe { (*rest).next = done };
        (done, rest) = (rest, next);
        ghost!(fold(list(done, _)));
    }
    ghost!(unfold(list(rest, _)));
    done
}

#[given(items: Seq<u32>)]
#[requires(list(next, items))]
#[ensures(list(result, Seq::new().push(item).concat(items)))]
unsafe fn prepend(item: u32, next: *mut Node) -> *mut Node {
    let node = Box::into_raw(Box::new(Node { item, next }));
    ghost!(fold(list(node, _)));
    node
}

#[given(items: Seq<u32>)]
#[requires(list(*head, items) && !items.is_empty())]
#[ensures(list(*head, items.skip(1)) && result == items[0])]
unsafe fn remove_first(head: &mut *mut Node) -> u32 {
    ghost!(unfold(list(*head, items)));
    let node = unsafe { Box::from_raw(*head) };
    *head = node.next;
    node.item
}

#[verify]
fn backwards() -> (u32, u32) {
    ghost!({
        fold(list(null_mut(), Seq::new()));
        assert(reversed(Seq::new().push(2))[0] == 2);
    });
    let mut head = unsafe { reverse(prepend(1, prepend(2, null_mut()))) };
    let items = unsafe { (remove_first(&mut head), remove_first(&mut head)) };
    assert!(items.0 == 2 && items.1 == 1);
    items
}

fn main() {
    let items = backwards();
    assert_eq!(items, (2, 1));
    println!("the list 1, 2 is now {items:?}");
}
