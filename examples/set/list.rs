//! A set for one thread at a time, as a linked list.

use cap_macros::{ensures, ghost, given, predicate, requires};

pub struct Node {
    key: u32,
    next: *mut Node,
}

unsafe impl Send for Node {}

/// The list at this node is owned, and has just these keys.
#[predicate]
pub fn list(node: *mut Node, keys: Set<u32>) -> bool {
    if node.is_null() {
        keys.is_empty()
    } else {
        boxed(node) && keys.contains(node.key) && list(node.next, keys.remove(node.key))
    }
}

#[ensures(list(result, Set::new()))]
pub fn empty() -> *mut Node {
    let none: *mut Node = std::ptr::null_mut();
    ghost!(fold(list(none, Set::new())));
    none
}

#[given(keys: Set<u32>)]
#[requires(list(node, keys))]
#[ensures(list(node, keys) && result == keys.contains(key))]
pub unsafe fn contains(node: *mut Node, key: u32) -> bool {
    ghost!(unfold(list(node, keys)));
    let is_found = !node.is_null() && unsafe { (*node).key == key || contains((*node).next, key) };
    ghost!(fold(list(node, keys)));
    is_found
}

#[given(keys: Set<u32>)]
#[requires(list(next, keys))]
#[ensures(list(result, keys.insert(key)))]
pub unsafe fn add(next: *mut Node, key: u32) -> *mut Node {
    if unsafe { contains(next, key) } {
        return next;
    }
    let node = Box::into_raw(Box::new(Node { key, next }));
    ghost!(fold(list(node, keys.insert(key))));
    node
}

#[given(keys: Set<u32>)]
#[requires(list(node, keys))]
#[ensures(list(result, keys.remove(key)))]
pub unsafe fn remove(node: *mut Node, key: u32) -> *mut Node {
    ghost!(unfold(list(node, keys)));
    if !node.is_null() {
        if unsafe { (*node).key } == key {
            return unsafe { Box::from_raw(node) }.next;
        }
        unsafe { (*node).next = remove((*node).next, key) };
    }
    ghost!(fold(list(node, keys.remove(key))));
    node
}

#[requires(list(node, _))]
pub unsafe fn free(node: *mut Node) {
    ghost!(unfold(list(node, _)));
    if !node.is_null() {
        unsafe { free(Box::from_raw(node).next) }
    }
}
