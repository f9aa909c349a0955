use cap_macros::*;
use std::cell::UnsafeCell;
use std::ptr;
use std::sync::atomic::{Ordering::*, *};

// case: knowledge of another region needs a release and an acquire
#[region(action raise { n = 1 })]
struct Counter { n: AtomicU32 }
#[region(
    invariant raised ==> counter.n == 1;
    action raise { raised = true }
)]
struct Flag { raised: AtomicBool, counter: &'static Counter }
#[verify]
impl Flag {
    fn tell(&self) {
        self.counter.n.store(1, Relaxed);
        self.raised.store(true, Release);
        //~ CAP213 Release => Relaxed
    }
    fn hear(&self) {
        if self.raised.load(Acquire) {
        //~ CAP205 Acquire => Relaxed @ assert!
            assert!(self.counter.n.load(Relaxed) == 1);
        }
    }
}

// case: a pointer that owns its box
#[region(
    invariant !slot.is_null() ==> boxed(slot);
    action put(block: *mut T) { slot = block }
)]
struct Mailbox<T> { slot: AtomicPtr<T> }
unsafe impl<T: Send> Send for Mailbox<T> {}
unsafe impl<T: Send> Sync for Mailbox<T> {}
#[verify]
impl<T> Mailbox<T> {
    fn put(&self, value: Box<T>) -> Option<Box<T>> {
        let old = self.slot.swap(Box::into_raw(value), AcqRel);
        //~ CAP214 AcqRel => Release
        //~ CAP213 AcqRel => Acquire
        if old.is_null() { None } else { Some(unsafe { Box::from_raw(old) }) }
    }
    fn take(&self) -> Option<Box<T>> {
        let taken = self.slot.swap(ptr::null_mut(), Acquire);
        //~ CAP202 swap(ptr::null_mut(), => load( @ from_raw(taken)
        if taken.is_null() { None } else { Some(unsafe { Box::from_raw(taken) }) }
    }
}

// case: a lock in one bit
const LOCKED: u8 = 1;
const DIRTY: u8 = 4;
#[region(
    guard KEY;
    invariant state & LOCKED == 0 ==> own(data) && KEY;
    action lock when state & LOCKED == 0 { state |= LOCKED }
    action unlock by KEY { state &= !LOCKED }
    action mark { state |= DIRTY }
)]
struct Bits { state: AtomicU8, data: UnsafeCell<u32> }
#[verify]
impl Bits {
    fn set(&self, value: u32) {
        while self.state.fetch_or(LOCKED, Acquire) & LOCKED != 0 {}
        //~ CAP207 & LOCKED => & DIRTY @ data.get()
        unsafe { *self.data.get() = value };
        self.state.fetch_and(!LOCKED, Release);
        //~ CAP209 !LOCKED => 0
        //~ ok fetch_and(!LOCKED => fetch_xor(LOCKED
    }
}

// case: counted permits
#[region(
    guard PERMIT: count;
    invariant free + total(PERMIT) == limit;
    action take when free > 0 { free -= 1 }
    action give by PERMIT { free += 1 }
)]
struct Semaphore { free: AtomicUsize, limit: usize }
#[invariant(of.PERMIT)]
struct Permit<'a> { of: &'a Semaphore }
#[verify]
impl Semaphore {
    fn try_take(&self) -> Option<Permit<'_>> {
        match self.free.fetch_update(Acquire, Relaxed, |free| free.checked_sub(1)) {
        //~ CAP209 free.checked_sub(1) => Some(free.wrapping_sub(1))
            Ok(_) => Some(Permit { of: self }),
            Err(_) => None,
        }
    }
}
#[verify]
impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.of.free.fetch_add(1, Release);
        //~ CAP209 (1 => (2
    }
}

// case: fractions, and a ghost step with its access
#[region(
    guard UP: share;
    ghost bumps: u64 = 0;
    action up by UP when level < 100 { level += 1 }
    action note by UP { bumps += 1 }
)]
struct Level { level: AtomicU32 }
impl Level {
    #[requires(self.UP(1 / 2))]
    unsafe fn bump(&self) {
        let mut done = false;
        while !done {
            let seen = self.level.load(Relaxed);
            if seen >= 100 { return; }
            #[atomic] {
                done = self.level.compare_exchange(seen, seen + 1, Relaxed, Relaxed).is_ok();
                if done { ghost!(self.note()); }
                //~ CAP216 ghost!(self.note()) => self.level.load(Relaxed)
            }
        }
    }
    #[requires(self.UP && self.level == 3)]
    //~ CAP210 self.UP => self.UP(1 / 2)
    #[ensures(result == 3)]
    unsafe fn look(&self) -> u32 { self.level.load(Relaxed) }
}
