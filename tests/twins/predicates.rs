use cap_macros::{decreases, ensures, ghost, given, invariant, lemma, predicate, pure, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::*};

// case: a predicate is its definition inside its module, and a bare resource outside
mod cell {
    use super::*;
    #[predicate]
    pub fn holds(cell: *mut u32, value: u32) -> bool { boxed(cell) && *cell == value }

    #[ensures(holds(result, value))]
    pub fn make(value: u32) -> *mut u32 {
        Box::into_raw(Box::new(value))
        //~ CAP201 value => 0
    }
    #[given(before: u32)]
    #[requires(holds(cell, before) && before < 100)]
    #[ensures(holds(cell, before + 1) && result == before)]
    pub unsafe fn bump(cell: *mut u32) -> u32 {
        unsafe { *cell += 1; *cell - 1 }
    }
    #[requires(holds(cell, _))]
    pub unsafe fn free(cell: *mut u32) { drop(unsafe { Box::from_raw(cell) }) }
    //~ CAP109 pub unsafe fn => pub fn @ pub fn holds
}
#[ensures(result == 4)]
fn client() -> u32 {
    let it = cell::make(3);
    //~ CAP202 3 => 100 @ let _first
    let _first = unsafe { cell::bump(it) };
    //~ CAP207 cell::bump(it) => *it
    ghost!(assert(cell::holds(it, 4)));
    //~ CAP203 4 => 3
    //~ CAP203 cell::holds(it, 4) => own(*it)
    //~ CAP114 assert => unfold
    //~ CAP203 cell::holds(it, 4) => cell::holds(it, 4) && cell::holds(it, 4)
    //~ CAP106 cell::holds(it, 4) => !cell::holds(it, 4)
    let second = unsafe { cell::bump(it) };
    unsafe { cell::free(it) };
    //~ CAP202 cell::free(it) => cell::free(it); cell::free(it)
    second
}

// case: code cannot call what exists only in proofs
#[predicate]
fn small(value: u8) -> bool { value < 10 }
#[requires(small(value))]
fn grow(value: u8) -> u8 {
    value + 10
    //~ CAP106 value + 10 => small(value) as u8
}

// case: a definition reads only what it owns
#[predicate]
fn positive(cell: *const u8) -> bool { own(*cell) && *cell > 0 }
//~ CAP106 own(*cell) && =>
//~ CAP211 *cell > 0 => *cell > 0 && *cell < 0
//~ CAP102 -> bool => -> u8

// case: a recursive predicate is folded and unfolded
pub struct Node { next: *mut Node, item: u8 }
#[predicate]
fn list(node: *mut Node, length: usize) -> bool {
    if node.is_null() { length == 0 } else { boxed(node) && length > 0 && list(node.next, length - 1) }
}
#[ensures(list(result, 0))]
fn empty() -> *mut Node {
    let none: *mut Node = std::ptr::null_mut();
    ghost!(fold(list(none, 0)));
    //~ CAP202 0 => 1
    none
}
#[given(length: usize)]
#[requires(list(next, length) && length < 1000)]
#[ensures(list(result, length + 1))]
unsafe fn push(next: *mut Node, item: u8) -> *mut Node {
    let node = Box::into_raw(Box::new(Node { next, item }));
    ghost!(fold(list(node, length + 1)));
    node
    //~ CAP201 node => next
}
#[given(length: usize)]
#[requires(list(node, length))]
#[ensures(result == length)]
unsafe fn destroy(node: *mut Node) -> usize {
    ghost!(unfold(list(node, length)));
    //~ CAP202 ghost!(unfold(list(node, length))); => @ Box::from_raw
    //~ ok length => _
    if node.is_null() { return 0; }
    let next = unsafe { Box::from_raw(node) }.next;
    unsafe { destroy(next) + 1 }
    //~ CAP202 destroy(next) => destroy(node)
}

// case: a recursive predicate must be well-founded
#[predicate]
fn even(number: u32) -> bool { if number > 0 { number > 1 && number - 2 >= 0 && if number > 1 { even(number - 2) } } }
//~ CAP218 even(number - 2) => even(number)
#[predicate]
fn ping(node: *mut *mut u8) -> bool { if !node.is_null() { own(*node) && pong(node) } }
//~ CAP218 own(*node) && =>
#[predicate]
fn pong(node: *mut *mut u8) -> bool { if !node.is_null() { own(*node) && ping(node) } }

// case: a predicate must be stable
#[region(guard RAISE; action raise by RAISE when level < 9 { level += 1 })]
pub struct Gauge { level: AtomicU8 }
#[verify]
impl Gauge {
    #[predicate]
    fn reads(&self, level: u8) -> bool { self.RAISE && self.level == level }
    //~ CAP210 self.RAISE && =>
    //~ ok self.RAISE && self.level == => self.level >=
}

// case: what is said of one protocol does not hold of the next
mod latch {
    use super::*;
    #[region(guard KEY; invariant !shut ==> KEY; action shut when !shut { shut = true } action open by KEY { shut = false })]
    pub struct Latch { shut: AtomicBool }
    #[verify]
    impl Latch {
        #[predicate]
        pub fn ours(&self) -> bool { self.KEY }
        pub fn new() -> Self { Latch { shut: AtomicBool::new(false) } }
        #[ensures(self.ours())]
        pub fn shut(&self) { while self.shut.swap(true, SeqCst) {} }
        #[requires(self.ours())]
        pub unsafe fn open(&self) { self.shut.store(false, SeqCst) }
        pub fn reset(&mut self) { *self.shut.get_mut() = false; }
    }
}
#[verify]
fn client(other: &latch::Latch) {
    let mut it = latch::Latch::new();
    it.shut();
    //~ CAP202 it.shut(); => it.shut(); it.reset(); @ it.open
    //~ CAP202 it.shut(); => it.shut(); it = latch::Latch::new(); @ it.open
    //~ CAP202 it.shut(); => it.shut(); let moved = it; it = moved; @ it.open
    //~ CAP202 it.shut(); => other.shut(); @ it.open
    unsafe { it.open() };
}

// case: a predicate about a value holds only while that value stays
mod span {
    use super::*;
    pub struct Span { pub low: u8, pub high: u8 }
    #[verify]
    impl Span {
        #[predicate]
        pub fn ordered(&self) -> bool { self.low <= self.high }
        #[ensures(result.ordered())]
        pub fn new() -> Span { Span { low: 1, high: 2 } }
        #[requires(borrowed(self.ordered()))]
        pub(super) fn width(&self) -> u8 { self.high - self.low }
    }
}
#[verify]
fn client() -> u8 {
    let mut it = span::Span::new();
    it.width();
    //~ CAP202 it.width(); => it.low = 3; @ it.width() //
    it.width() // again
}

// case: a reference lives as long as the predicate behind it
mod boxed {
    use super::*;
    #[predicate]
    pub fn alive(cell: *mut u8) -> bool { boxed(cell) }
    #[requires(borrowed(alive(cell)))]
    //~ CAP217 borrowed(alive(cell)) => alive(cell) @ &*cell
    pub unsafe fn get<'a>(cell: *mut u8) -> &'a u8 { unsafe { &*cell } }
    #[requires(alive(cell))]
    pub unsafe fn free(cell: *mut u8) { drop(unsafe { Box::from_raw(cell) }) }
}
#[requires(boxed::alive(cell))]
unsafe fn client(cell: *mut u8) -> u8 {
    let view = unsafe { boxed::get(cell) };
    //~ CAP217 }; => }; unsafe { boxed::free(cell) }; @ let seen
    let seen = *view;
    unsafe { boxed::free(cell) };
    seen
}

// case: a struct owns what its predicate owns, for Send too
mod owner {
    use super::*;
    #[predicate]
    pub fn owns<T>(cell: *mut T) -> bool { boxed(cell) }
}
#[invariant(owner::owns(cell))]
pub struct Unique<T> { cell: *mut T }
//~ ok *mut T } => *mut T, }
unsafe impl<T: Send> Send for Unique<T> {}
//~ CAP110 T: Send => T @ pub struct Unique

// case: a pure function means its body
#[pure]
fn larger(left: u32, right: u32) -> u32 { if left < right { right } else { left } }
#[ensures(result == larger(first, second) && result >= first)]
fn pick(first: u32, second: u32) -> u32 {
    larger(second, first)
    //~ CAP201 larger(second, first) => first
}
#[pure]
#[requires(wide < 256)]
//~ CAP201 256 => 257 @ wide as u8
fn narrow(wide: u32) -> u8 { wide as u8 }
#[pure]
//~ CAP106 #[pure] => #[verify] @ #[requires(is_odd
fn is_odd(number: u8) -> bool { let rest = number % 2; rest == 1 }
#[requires(is_odd(number))]
fn before(number: u8) -> u8 { number - 1 }

// case: a recursive pure function must terminate
#[pure]
#[decreases(right)]
//~ CAP218 right => left @ fn gcd
fn gcd(left: u64, right: u64) -> u64 { if right == 0 { left } else { gcd(right, left % right) } }
#[ensures(result == gcd(first, second))]
fn euclid(first: u64, second: u64) -> u64 {
    let (mut left, mut right) = (first, second);
    #[invariant(gcd(left, right) == gcd(first, second))]
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left
}
#[pure]
#[requires(steps < 100)]
#[ensures(result <= 200)]
fn double(steps: u8) -> u8 { if steps == 0 { 0 } else { (double(steps - 1) + 2).min(200) } }
#[ensures(result == double(1))]
fn two() -> u8 { 2 }
//~ CAP201 2 => 3

// case: a paradox is no definition
#[pure(ghost)]
fn liar(number: u8) -> bool { number == 0 || !liar(number - 1) }
//~ CAP218 number - 1 => number
//~ CAP218 liar(number - 1) => other(number)
#[pure(ghost)]
fn other(number: u8) -> bool { liar(number) }

// case: a lemma is proved by induction
#[pure(ghost)]
fn sum(count: u64) -> u64 { if count == 0 { 0 } else { count + sum(count - 1) } }
#[lemma]
#[ensures(sum(count) >= count)]
//~ CAP201 >= => > @ fn grows
fn grows(count: u64) {
    if count > 0 { grows(count - 1) }
    //~ CAP218 count - 1 => count
    //~ CAP201 grows(count - 1) => @ fn grows
    //~ CAP218 grows(count - 1) => detour(count)
}
#[lemma]
#[ensures(sum(count) >= count)]
fn detour(count: u64) { ghost!(grows(count)); }
#[requires(sum(count) < 100)]
fn bounded(count: u64) -> u64 {
    ghost!(grows(count));
    //~ CAP204 ghost!(grows(count)); => @ 100 - count
    100 - count
}

// case: an axiom is a lemma that its module proves
mod shares {
    use super::*;
    #[region(guard PART: share; guard WHOLE; action set by PART { flag = true })]
    pub struct Flag { flag: AtomicBool }
    #[verify]
    impl Flag {
        #[predicate]
        pub fn part(&self, share: Frac) -> bool { self.PART(share) }
        #[predicate]
        pub fn whole(&self) -> bool { self.WHOLE }
        //~ CAP201 self.WHOLE => self.PART(_) @ fn once
        #[lemma]
        #[requires(self.part(share))]
        #[ensures(self.part(share / 2) && self.part(share / 2))]
        //~ CAP201 self.part(share / 2) && => self.part(share) && @ fn halve
        pub fn halve(&self, share: Frac) {}
        #[lemma]
        #[requires(self.whole() && self.whole())]
        #[ensures(false)]
        pub fn once(&self) {}
    }
}
#[requires(flag.part(1))]
#[ensures(flag.part(1 / 2) && flag.part(1 / 4))]
unsafe fn divide(flag: &shares::Flag) {
    ghost!(flag.halve(1));
    ghost!(flag.halve(1 / 2));
    //~ CAP202 1 / 2 => 1
}
#[requires(first.whole() && second.whole())]
#[ensures(first as *const shares::Flag != second as *const shares::Flag)]
unsafe fn distinct(first: &shares::Flag, second: &shares::Flag) {
    ghost!(if first as *const shares::Flag == second as *const shares::Flag { first.once() });
    //~ CAP202 == => !=
}

// case: a predicate that names an atomic leaves its region sequential
#[region(action raise { raised = true })]
struct Beacon { raised: AtomicBool }
#[verify]
impl Beacon {
    #[predicate]
    fn is_raised(&self) -> bool { self.raised && if self.raised { true } }
    #[cap_macros::atomic(result == self.raised)]
    fn look(&self) -> bool {
        self.raised.load(SeqCst)
        //~ CAP216 SeqCst => Acquire
    }
}
