use cap_macros::{ensures, ghost, given, invariant, lemma, member, predicate, region, requires, verify};
use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, Ordering::*};

#[predicate]
fn is_boxed(cell: *mut u8) -> bool { boxed(cell) }
#[predicate]
fn holds(cell: *mut u8, value: u8) -> bool { boxed(cell) && *cell == value }

// case: a key leaves a family once
#[given(cells: Set<*mut u8>)]
#[requires(each(cells, is_boxed) && cells.contains(one) && cells.contains(two) && one != two)]
//~ CAP202 && one != two => @ from_raw(two)
//~ CAP202 && cells.contains(one) => @ from_raw(one)
#[ensures(each(cells.remove(one).remove(two), is_boxed))]
//~ CAP201 .remove(two) => @ fn free_two
unsafe fn free_two(one: *mut u8, two: *mut u8) {
    ghost!({ visit(one); visit(two) });
    drop(unsafe { Box::from_raw(one) });
    ghost!(visit(one));
    //~ CAP207 ghost!(visit(one)); => ghost!(visit(one)); unsafe { *one = 1 };
    drop(unsafe { Box::from_raw(two) });
}

// case: a map's family knows each value
#[given(cells: Map<*mut u8, u8>)]
#[requires(each(cells, holds) && cells.contains_key(cell) && cells[cell] == 1)]
//~ CAP105 each(cells, holds) => each(cells, is_boxed)
//~ CAP105 each(cells, holds) => each(cell, holds)
//~ CAP106 each(cells, holds) => each(cells, bump)
//~ CAP106 each(cells, holds) => each(cells, |cell| true)
//~ CAP106 each(cells, holds) => !each(cells, holds)
//~ CAP105 each(cells, holds) => members(cells)
#[ensures(each(cells.insert(cell, 2), holds))]
//~ CAP201 2 => 3 @ fn bump
//~ CAP201 cells.insert(cell, 2) => cells @ fn bump
unsafe fn bump(cell: *mut u8) {
    ghost!(visit(cell));
    unsafe { *cell += 1 };
}

// case: families are split and joined
#[given(all: Set<*mut u8>, some: Set<*mut u8>)]
#[requires(each(all, is_boxed) && some.is_subset(all))]
//~ CAP201 && some.is_subset(all) => @ fn split
#[ensures(each(some, is_boxed) && each(all.difference(some), is_boxed))]
//~ CAP201 all.difference(some) => all @ fn split
//~ CAP201 all.difference(some) => some @ fn split
unsafe fn split() {}
#[given(one: Set<*mut u8>, two: Set<*mut u8>)]
#[requires(each(one, is_boxed) && each(two, is_boxed))]
#[ensures(each(one.union(two).insert(result), is_boxed))]
//~ CAP201 .insert(result) => .insert(result).insert(null_mut()) @ Box::new
//~ CAP201 is_boxed) => is_boxed) && boxed(result) @ Box::new
unsafe fn join() -> *mut u8 { Box::into_raw(Box::new(1)) }

// case: a family that is written out key by key is passed on
#[requires(each(Set::new().insert(one).insert(two), is_boxed))]
//~ CAP201 .insert(two) => @ fn pass_on
#[ensures(each(Set::new().insert(two).insert(one), is_boxed))]
//~ CAP201 is_boxed) => is_boxed) && boxed(one) @ fn pass_on
unsafe fn pass_on(one: *mut u8, two: *mut u8) {}

// case: a ghost field starts as a given variable
#[region(
    ghost cells: Set<*mut u8>;
    invariant each(cells, is_boxed);
)]
struct Pool {}
#[given(cells: Set<*mut u8>)]
#[requires(each(cells, is_boxed))]
//~ CAP208 each(cells, is_boxed) => true @ Pool {} // built
#[ensures(result.cells == cells)]
//~ CAP201 == cells => == Set::new() @ Pool {} // built
unsafe fn pool() -> Pool {
    Pool {} // built
}
#[given(cells: Set<*mut u8>)]
//~ CAP107 cells => others @ // empty
//~ CAP105 Set<*mut u8> => Seq<*mut u8> @ // empty
#[verify]
unsafe fn unused() {
    let _pool = Pool {}; // empty
    std::process::abort()
}

// case: each use of a predicate finds the instance that has its known arguments
#[predicate]
fn chain(cell: *mut u8, length: u8) -> bool {
    if cell.is_null() { length == 0 } else { boxed(cell) && length > 0 && chain(null_mut(), length - 1) }
}
#[requires(chain(one, first) && chain(two, second))]
#[ensures(exists(|a: u8, b: u8| chain(two, b) && chain(one, a) && a == first && b == second))]
//~ CAP201 a == first => a == second @ fn both
//~ CAP201 chain(one, a) => chain(two, a) @ fn both
unsafe fn both(one: *mut u8, two: *mut u8, first: u8, second: u8) {}

// case: a loop does not renew a family
#[given(cells: Set<*mut u8>)]
#[requires(each(cells, is_boxed) && cells.contains(cell))]
unsafe fn in_a_loop(cell: *mut u8, rounds: u8) {
    for _ in 0..rounds {
        ghost!(visit(cell));
        drop(unsafe { Box::from_raw(cell) });
        break;
        //~ CAP202 break; => @ from_raw
    }
}

// case: a region keeps the nodes of a stack
#[member]
//~ CAP102 #[member] => #[member] #[invariant(true)]
struct Node { next: *mut Node, item: UnsafeCell<u8> }
#[predicate]
fn is_full(node: *mut Node) -> bool { own(node.item) }
#[region(
    ghost nodes: Map<*mut Node, Node> = Map::new();
    ghost full: Set<*mut Node> = Set::new();
    invariant members(nodes) && each(full, is_full);
    invariant !top.is_null() ==> nodes.contains_key(top) && full.contains(top);
    action push(node: *mut Node, content: Node) when !nodes.contains_key(node) {
        top = node; nodes = nodes.insert(node, content); full = full.insert(node)
    }
    action pop when !top.is_null() { full = full.remove(top); top = null_mut() }
)]
pub struct Stack { top: AtomicPtr<Node> }
#[verify]
fn push(stack: &Stack) {
    let node = Box::into_raw(Box::new(Node { next: null_mut(), item: UnsafeCell::new(1) }));
    stack.top.swap(node, SeqCst);
    //~ CAP209 stack.top.swap(node, SeqCst); => drop(unsafe { Box::from_raw(node) }); stack.top.swap(node, SeqCst);
    let _next = unsafe { (*node).next };
    //~ CAP207 (*node).next => (*node).next = null_mut()
    //~ CAP207 (*node).next => *(*node).item.get()
    //~ CAP209 unsafe { (*node).next } => stack.top.swap(node, SeqCst)
}
#[verify]
fn pop(stack: &Stack) {
    let top = stack.top.load(SeqCst);
    if top.is_null() { return }
    let _next = unsafe { (*top).next };
    //~ CAP207 (*top).next => *(*top).item.get()
    //~ CAP207 (*top).next => (*(*top).next).next
    if stack.top.compare_exchange(top, null_mut(), SeqCst, SeqCst).is_ok() {
    //~ CAP207 is_ok => is_err @ = 2
        unsafe { *(*top).item.get() = 2 };
        //~ CAP202 *(*top).item.get() = 2 => drop(Box::from_raw(top))
        //~ CAP207 *(*top).item.get() = 2 => (&mut *top).next = null_mut()
    }
}
#[verify]
fn finish(mut stack: Stack) {
    let top = stack.top.load(SeqCst);
    if top.is_null() { return }
    let _next = unsafe { (*top).next };
    let last = std::mem::replace(stack.top.get_mut(), null_mut());
    if last.is_null() { return }
    ghost!(visit(last));
    drop(unsafe { Box::from_raw(last) });
    let _after = 0;
    //~ CAP207 0 => unsafe { (*top).next }
    //~ CAP207 0 => unsafe { (*last).next }
    //~ CAP202 0 => unsafe { Box::from_raw(last) }
    std::process::abort()
}

// case: the atomics of members
#[member]
struct Node { mark: AtomicU8, name: u8 }
//~ CAP108 struct Node { mark => pub struct Node { pub mark
#[region(
    ghost nodes: Map<*mut Node, Node> = Map::new().insert(first, Node { mark: 0, name: 7 });
    invariant members(nodes) && nodes.contains_key(first) && nodes[first].name == 7 && nodes[first].mark >= 0 && nodes[first].mark <= 1;
    action mark(node: *mut Node) when nodes[node].mark == 0 { nodes[node].mark = 1 }
    //~ CAP107 nodes[node].mark = 1 => nodes[node].name = 1
    //~ CAP107 nodes[node].mark = 1 => nodes[node].mark = 1; nodes[first].mark = 1
    //~ CAP107 nodes[node].mark = 1 => nodes[node].mark = 1; spare = true
    //~ CAP107 nodes[node].mark = 1 => nodes[node].mark += 1
    action note { spare = true }
)]
pub struct Marks { first: *mut Node, spare: AtomicBool }
fn unchecked(mark: &AtomicU8) { mark.store(9, SeqCst) }
#[ensures(marks.nodes[marks.first].mark == 1)]
#[cap_macros::atomic]
#[cap_macros::may_panic]
fn mark(marks: &Marks) {
    let node = marks.first;
    let _before = unsafe { (*node).mark.swap(1, SeqCst) };
    //~ CAP209 swap(1 => swap(2
    //~ CAP216 SeqCst => AcqRel
    //~ CAP216 (*node).mark.swap(1, SeqCst) => marks.spare.swap(true, SeqCst); (*node).mark.swap(1, SeqCst)
    //~ CAP209 swap(1, SeqCst) => store(0, SeqCst)
    //~ CAP111 (*node).mark.swap(1, SeqCst) => unchecked(&(*node).mark)
    //~ CAP207 (*node).mark.swap(1, SeqCst) => std::ptr::read(node)
    //~ CAP207 (*node).mark.swap(1, SeqCst) => *(*node).mark.get_mut() = 1
}
#[verify]
fn by_reference(node: &Node) -> u8 { node.name }
//~ CAP207 node.name => node.mark.swap(9, SeqCst)
#[ensures(result == 7)]
fn name(marks: &Marks) -> u8 { by_reference(unsafe { &*marks.first }); unsafe { (*marks.first).name } }
#[verify]
fn unshared() -> Marks {
    let first = Box::into_raw(Box::new(Node { mark: AtomicU8::new(0), name: 7 }));
    //~ CAP208 new(0) => new(1) @ Marks { first, 
    Marks { first, spare: AtomicBool::new(false) }
}

// case: a region that holds a family is sequential
#[region(
    ghost cells: Set<*mut u8> = Set::new();
    invariant each(cells, is_boxed);
    action flip { flag = !flag }
)]
struct Pool { flag: AtomicBool }
#[verify]
fn flip(pool: &Pool) { pool.flag.fetch_xor(true, SeqCst); }
//~ CAP150 SeqCst => AcqRel @ struct Pool

// case: members do not leave their region
#[member]
struct Node { value: u8 }
#[region(
    ghost nodes: Map<*mut Node, Node> = Map::new();
    invariant open ==> members(nodes);
    invariant nodes.contains_key(first);
    action close when open { open = false }
)]
pub struct Shelf { first: *mut Node, open: AtomicBool }
#[verify]
fn close(shelf: &Shelf) {
    if shelf.open.swap(false, SeqCst) {
        let _value = 0;
        //~ CAP202 0 => unsafe { Box::from_raw(shelf.first) }
        //~ CAP207 0 => unsafe { (*shelf.first).value = 1 }
    }
}
#[region(
    ghost nodes: Map<*mut Node, Node> = Map::new();
    ghost copies: Map<*mut Node, Node> = Map::new();
    invariant members(nodes) && members(copies);
    action copy(node: *mut Node) when nodes.contains_key(node) { copies = copies.insert(node, nodes[node]); nodes = nodes.remove(node) }
    //~ CAP208 ; nodes = nodes.remove(node) => @ ghost!
    action add(node: *mut Node) { nodes = nodes.insert(node, Node { value: 1 }) }
)]
pub struct Twice { key: AtomicBool }
#[verify]
fn copy(twice: &Twice) {
    let node = Box::into_raw(Box::new(Node { value: 1 }));
    #[cap_macros::atomic] {
        ghost!({ twice.add(node); twice.copy(node) });
    }
    let _value = unsafe { (*node).value };
    //~ CAP202 (*node).value => Box::from_raw(node)
    //~ CAP208 unsafe { (*node).value } => { ghost!(twice.add(node)); }
}

// case: what members hold must be fit for threads
#[member]
struct Node<T, U> { shown: T, item: UnsafeCell<U> }
//~ CAP107 shown: T => shown: Box<T> @ ghost nodes
#[predicate]
fn is_full<T, U>(node: *mut Node<T, U>) -> bool { own(node.item) }
#[region(
    ghost nodes: Map<*mut Node<T, U>, Node<T, U>> = Map::new();
    ghost full: Set<*mut Node<T, U>> = Set::new();
    invariant members(nodes) && each(full, is_full);
    invariant nodes.contains_key(top);
)]
pub struct Bag<T, U> { top: AtomicPtr<Node<T, U>> }
unsafe impl<T: Send + Sync, U: Send> Send for Bag<T, U> {}
//~ CAP110 U: Send => U @ pub struct Bag
unsafe impl<T: Send + Sync, U: Send> Sync for Bag<T, U> {}
//~ CAP110 Send + Sync => Send @ pub struct Bag
//~ CAP110 Send + Sync => Sync @ pub struct Bag
//~ CAP110 U: Send => U: Sync @ pub struct Bag
#[verify]
fn show<T, U>(bag: &Bag<T, U>) -> &T { unsafe { &(*bag.top.load(SeqCst)).shown } }
//~ CAP217 (bag: &Bag<T, U>) -> &T => (bag: &Bag<T, U>) -> &'static T
#[verify]
fn duplicate<T, U>(bag: &Bag<T, U>) { let _top = bag.top.load(SeqCst); }
//~ CAP207 bag.top.load(SeqCst) => unsafe { std::ptr::read(&(*bag.top.load(SeqCst)).shown) }

// case: what is stored keeps its region alive
#[region(guard KEY; invariant !held ==> KEY && own(value); action lock when !held { held = true })]
pub struct Lock { held: AtomicBool, value: UnsafeCell<u8> }
#[invariant(own(lock.value))]
struct Held<'a> { lock: &'a Lock }
//~ CAP106 lock: &'a Lock => lock: *const Lock, life: &'a u8 @ #[invariant
#[region(
    invariant frozen(*lock) && (parked ==> lock.KEY && own(lock.value));
    //~ CAP106 frozen(*lock) && =>
    action park when !parked { parked = true }
)]
struct Parking { lock: &'static Lock, parked: AtomicBool }
unsafe impl Sync for Lock {}
mod hidden {
    use super::*;
    #[predicate]
    pub fn has_key(lock: &Lock) -> bool { lock.KEY }
    #[predicate]
    pub fn has_cell(lock: *const Lock) -> bool { !lock.is_null() }
    //~ CAP106 !lock.is_null() => own(lock.value)
    //~ CAP106 !lock.is_null() => lock.KEY
}
#[invariant(hidden::has_key(lock))]
struct Key<'a> { lock: &'a Lock }
#[given(locks: Set<*const Lock>)]
#[requires(each(locks, hidden::has_cell))]
//~ CAP103 has_cell => has_key
unsafe fn many() {}

// case: a region with members can be the value behind a lock
#[member]
struct Node { value: u8 }
#[region(
    ghost nodes: Map<*mut Node, Node> = Map::new();
    invariant members(nodes) && nodes.contains_key(top);
)]
struct Inner { top: AtomicPtr<Node> }
#[region(invariant !held ==> own(inner); action lock when !held { held = true })]
struct Outer { held: AtomicBool, inner: UnsafeCell<Inner> }
#[verify]
fn write(outer: &Outer) {
    if !outer.held.swap(true, SeqCst) {
    //~ CAP207 !outer => outer @ get_mut
        let top = *unsafe { &mut *outer.inner.get() }.top.get_mut();
        let _value = unsafe { (*top).value };
        std::process::abort()
    }
}

// case: only a member's own atomics are known
#[member]
struct Node { nested: (AtomicU8,), flags: [AtomicBool; 2], item: UnsafeCell<u8> }
#[region(
    ghost nodes: Map<*mut Node, Node> = Map::new();
    invariant members(nodes) && nodes.contains_key(top);
    //~ CAP106 nodes.contains_key(top) => nodes[top].nested.0 == 0
    //~ CAP106 nodes.contains_key(top) => nodes[top].flags[0]
    //~ CAP106 nodes.contains_key(top) => nodes[top].item == 0
)]
struct Nested { top: AtomicPtr<Node> }
#[verify]
fn nested(region: &Nested) {
    let node = region.top.load(SeqCst);
    let first = unsafe { (*node).nested.0.load(SeqCst) };
    let second = unsafe { (*node).nested.0.load(Relaxed) };
    ghost!(assert(first < 256));
    //~ CAP203 < 256 => == second
    let flags = unsafe { ((*node).flags[1].load(SeqCst), (*node).flags[1].load(SeqCst)) };
    ghost!(assert(flags.0 || !flags.0));
    //~ CAP203 !flags.0 => !flags.1
}
#[verify]
fn by_reference(node: &Node) { let _item = 0; }
//~ CAP207 0 => unsafe { *node.item.get() }
#[member] // here
struct Plain(u8);
//~ CAP102 struct Plain(u8); => enum Plain { One(AtomicU8) } @ #[member] // here
//~ CAP102 struct Plain(u8); => fn plain() {} @ #[member] // here
