use cap_macros::*;
use std::cell::UnsafeCell;
use std::mem;
use std::sync::atomic::{AtomicBool, Ordering::*};

#[region(
    guard KEY;
    invariant !held ==> own(value) && KEY;
    action acquire when !held { held = true }
    action release by KEY { held = false }
)]
struct Lock { held: AtomicBool, value: UnsafeCell<u8> }

#[invariant(lock.KEY && own(lock.value))]
struct Held<'a> { lock: &'a Lock }

#[verify]
impl Lock {
    #[ensures(result.lock as *const Lock == self as *const Lock)]
    fn lock(&self) -> Held<'_> {
        while self.held.swap(true, Acquire) {}
        Held { lock: self }
    }
}

#[verify]
impl Held<'_> {
    fn peek(&self) -> Option<u8> {
        Some(unsafe { *self.lock.value.get() })
    }
}

#[verify]
impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.lock.held.store(false, Release);
    }
}

// Each case touches the value at a point where only a guard that is still alive allows it.

// case: the temporaries of if let live through its else
#[verify]
fn f(lock: &Lock) {
    if let None = lock.lock().peek() {} else { unsafe { *lock.value.get() = 1 } };
    //~ CAP207 else { unsafe { *lock.value.get() = 1 } } => ; unsafe { *lock.value.get() = 1 }
}

// case: the temporaries of a tail outlive its block
#[verify]
fn f(lock: &Lock) {
    ({ lock.lock().peek() }, unsafe { *lock.value.get() = 1 });
    //~ CAP207 peek() => peek();
}
