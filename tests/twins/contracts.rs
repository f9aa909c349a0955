use cap_macros::{atomic, ensures, ghost, lemma, may_panic, predicate, pure, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::*};

// case: each impl keeps its trait's contracts, and generic code relies on them
#[verify]
pub trait Counter {
    #[pure]
    fn count(&self) -> u8;
    #[requires(self.count() < 200)]
    #[ensures(self.count() == old(self.count()) + step)]
    #[requires(step <= 5)]
    fn add(&mut self, step: u8);
    #[requires(self.count() < 100)]
    #[ensures(self.count() == old(self.count()) + 2)]
    fn add_two(&mut self) {
        self.add(1);
        self.add(1)
        //~ CAP201 1 => 2
    }
}
pub struct Plain { total: u8 }
#[verify]
impl Counter for Plain {
    #[pure]
    //~ CAP102 #[pure] => @ fn count(&self) -> u8 {
    fn count(&self) -> u8 { self.total }
    #[inline]
    //~ CAP102 #[inline] => #[requires(by < 2)] @ fn add(&mut self, by
    //~ CAP102 #[inline] => #[may_panic] @ fn add(&mut self, by
    fn add(&mut self, by: u8) { self.total += by }
    //~ CAP201 += by => += 1
}
#[requires(counter.count() == 0)]
#[ensures(result == 3)]
fn generic<C: Counter>(mut counter: C) -> u8 {
    counter.add_two();
    counter.add(1);
    //~ CAP202 1 => 6
    counter.count()
}
#[ensures(result == 3)]
fn concrete() -> u8 {
    generic(Plain { total: 0 })
    //~ CAP202 0 => 1
}

// case: a trait's predicate about a value
#[verify]
pub trait Source {
    #[predicate]
    fn ready(&self) -> bool;
    #[ensures(self.ready())]
    fn fill(&mut self);
    #[requires(self.ready())]
    unsafe fn take(&mut self) -> u8;
}
pub struct Slot { left: u8 }
#[verify]
impl Source for Slot {
    #[predicate]
    fn ready(&self) -> bool { self.left > 0 }
    //~ CAP204 > 0 => >= 0 @ self.left -= 1
    fn fill(&mut self) { self.left = 3 }
    //~ CAP201 3 => 0
    unsafe fn take(&mut self) -> u8 { self.left -= 1; self.left }
}
#[verify]
fn drain(source: &mut impl Source) -> u8 {
    source.fill();
    //~ CAP202 source.fill(); => @ source.take()
    unsafe { source.take() }
}

// case: a trait's predicate about something shared, with an axiom
#[verify]
pub trait Latch {
    #[predicate(shared)]
    fn ours(&self) -> bool;
    #[lemma]
    #[requires(self.ours() && self.ours())]
    #[ensures(false)]
    fn once(&self);
    #[pure]
    fn cell(&self) -> &UnsafeCell<u8>;
    #[ensures(self.ours() && own(self.cell()))]
    fn shut(&self);
    #[requires(self.ours() && own(self.cell()))]
    unsafe fn open(&self);
    fn reset(&mut self);
}
#[region(guard KEY; invariant !shut ==> KEY && own(data); action shut when !shut { shut = true } action open by KEY { shut = false })]
pub struct Flag { shut: AtomicBool, data: UnsafeCell<u8> }
#[verify]
impl Latch for Flag {
    #[predicate]
    fn ours(&self) -> bool { self.KEY }
    //~ CAP201 self.KEY => true @ fn once(&self) {}
    #[lemma]
    fn once(&self) {}
    #[pure]
    fn cell(&self) -> &UnsafeCell<u8> { &self.data }
    fn shut(&self) { while self.shut.swap(true, Acquire) {} }
    //~ CAP214 Acquire => Relaxed
    unsafe fn open(&self) { self.shut.store(false, Release) }
    fn reset(&mut self) { *self.shut.get_mut() = false; }
}
#[verify]
fn client<L: Latch>(mut latch: L, other: &L) {
    latch.shut();
    //~ CAP207 latch.shut(); => other.shut(); @ *latch.cell()
    //~ CAP207 latch.shut(); => latch.shut(); latch.reset(); @ *latch.cell()
    //~ CAP207 latch.shut(); => latch.shut(); let moved = latch; latch = moved; @ *latch.cell()
    //~ CAP217 latch.shut(); => latch.shut(); let stale = latch.cell().get(); latch.reset(); unsafe { *stale = 1 };
    unsafe { *latch.cell().get() = 1 };
    unsafe { latch.open() };
    //~ CAP207 open() => open(); *latch.cell().get() = 2
}

// case: a predicate about a region must be declared shared
#[region(guard KEY; action set by KEY { flag = true })]
pub struct Flag { flag: AtomicBool }
#[verify]
pub trait Keyed {
    #[predicate(shared)]
    //~ CAP102 (shared) => @ self.KEY
    fn key(&self) -> bool;
}
#[verify]
impl Keyed for Flag {
    #[predicate] fn key(&self) -> bool { self.KEY }
}

// case: a safe method cannot require ownership
#[verify]
pub trait Sink {
    #[requires(own(*cell))]
    unsafe fn put(&self, cell: *mut u8);
    //~ CAP109 unsafe fn => fn @ own(*cell)
}

// case: lemmas cannot prove each other through a trait
#[verify]
pub trait Claim {
    #[lemma]
    #[ensures(number >= 0)]
    fn holds(number: u8);
}
#[lemma]
#[ensures(number >= 0)]
fn through<C: Claim>(number: u8) { C::holds(number) }
pub struct Honest;
#[verify]
impl Claim for Honest {
    #[lemma]
    fn holds(number: u8) {}
    //~ CAP218 {} => { through::<Honest>(number) }
}

// case: an atomic step is promised by a trait
#[verify]
pub trait Signal {
    #[atomic]
    fn raise(&self);
}
#[region(action set { first = true } action also { second = true })]
pub struct Pair { first: AtomicBool, second: AtomicBool }
#[verify]
impl Signal for Pair {
    fn raise(&self) { self.first.store(true, SeqCst); }
    //~ CAP216 SeqCst); => SeqCst); self.second.store(true, SeqCst);
}
