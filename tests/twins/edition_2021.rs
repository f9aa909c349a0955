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

// case: a let keeps only the temporaries that it borrows
#[verify]
fn f(lock: &Lock) {
    let _kept = &lock.lock().lock;
    //~ CAP207 &lock.lock().lock => *&lock.lock().lock @ get()
    //~ CAP207 &lock.lock().lock => &(&lock.lock(),).0 @ get()
    //~ ok &lock.lock().lock => &(&lock.lock(),)
    unsafe { *lock.value.get() = 1 };
}

// case: the temporaries of a for loop end with it
#[verify]
fn f(lock: &Lock) {
    (for _ in lock.lock().peek() { unsafe { *lock.value.get() = 1 } }, ());
    //~ CAP207 }, ()) => }, unsafe { *lock.value.get() = 1 })
}

// case: the temporaries of an array and of write! last through their statement
#[verify]
fn f(lock: &Lock, text: &mut String) {
    use std::fmt::Write;
    ([lock.lock().peek()], unsafe { *lock.value.get() = 1 });
    (write!(text, "{:?}", lock.lock().peek()).is_ok(), unsafe { *lock.value.get() = 1 });
    //~ CAP207 write!(text, "{:?}", lock.lock().peek()).is_ok() => println!("{:?}", lock.lock().peek())
}

// case: an underscore in an assignment moves nothing
#[verify]
fn f(lock: &Lock) {
    let (pair, number) = ((lock.lock(), 1), &mut 0);
    (_, *number) = pair;
    //~ CAP207 = pair => = { pair } @ get()
    unsafe { *lock.value.get() = 1 };
}
