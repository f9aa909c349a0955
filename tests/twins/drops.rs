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

// case: the end of a block, a move and a drop
#[verify]
fn f(lock: &Lock) {
    let held = lock.lock();
    //~ CAP207 let held => let _ @ get()
    //~ CAP207 let held = lock.lock(); => { let held = lock.lock(); } @ get()
    //~ CAP207 ; => ; drop(held); @ get()
    //~ CAP207 ; => ; held; @ get()
    //~ ok ; => ; let _ = held;
    //~ ok ; => ; mem::forget(held);
    //~ ok let held = lock.lock() => let held = &lock.lock()
    //~ ok let held = lock.lock() => let held = mem::ManuallyDrop::new(lock.lock())
    //~ ok let held = lock.lock() => let held = Box::new(lock.lock())
    unsafe { *lock.value.get() = 1 };
}

// case: a move in one branch
#[verify]
fn f(lock: &Lock, early: bool) {
    let held = lock.lock();
    if early { drop(held) }
    if !early { unsafe { *lock.value.get() = 1 } }
    //~ CAP207 !early => true
}

// case: an assignment drops the old value
#[verify]
fn f(lock: &Lock) {
    let mut slot = Some(lock.lock());
    unsafe { *lock.value.get() = 1 };
    //~ CAP207 unsafe => slot = None; unsafe
    //~ CAP207 unsafe => slot.take(); unsafe
    //~ CAP207 unsafe => if let Some(held) = slot {} unsafe
    //~ ok unsafe => if let Some(held) = &slot {} unsafe
}

// case: a partial move
#[verify]
fn f(lock: &Lock, other: &Lock) {
    let pair = (lock.lock(), other.lock());
    drop(pair.1);
    //~ CAP207 pair.1 => pair.0 @ get()
    unsafe { *lock.value.get() = 1 };
}

// case: a temporary in a scrutinee lives through the match, and one in a condition does not
#[verify]
fn f(lock: &Lock) {
    match lock.lock().peek() { _ => unsafe { *lock.value.get() = 1 } }
    if let true = lock.lock().peek().is_some() { unsafe { *lock.value.get() = 1 } }
    //~ CAP207 let true = =>
}

// case: the temporaries of if let are gone in its else
#[verify]
fn f(lock: &Lock) {
    if let None = lock.lock().peek() { unsafe { *lock.value.get() = 1 } } else {}
    //~ CAP207 else {} => else { unsafe { *lock.value.get() = 1 } }
}

// case: the temporaries of a tail are gone after its block
#[verify]
fn f(lock: &Lock) {
    (lock.lock().peek(), unsafe { *lock.value.get() = 1 });
    //~ CAP207 lock.lock().peek() => { lock.lock().peek() }
}

// case: a guard that is built by mistake is dropped
#[verify]
fn f(lock: &Lock) -> Option<Held<'_>> {
    (!lock.held.swap(true, Acquire)).then(|| Held { lock })
    //~ CAP212 then(|| => then_some(
}

// case: an early return drops, and so does the end of a round
#[verify]
fn f(lock: &Lock, rounds: u8) -> Option<u8> {
    for _ in 0..rounds {
        let held = lock.lock();
        held.peek()?;
        //~ CAP202 held.peek()? => lock.held.store(false, Release); return None
    }
    None
}

// case: unwinding drops too
#[verify]
fn f(lock: &Lock, work: impl FnOnce()) {
    let held = lock.lock();
    work();
    lock.held.store(false, Release);
    //~ CAP202 ; => ; println!();
    mem::forget(held);
}

// case: an invariant holds when unknown code unwinds
#[invariant(left == right)]
struct Twice { left: u8, right: u8 }
fn unchecked() {}
#[verify]
fn quiet() {}
#[verify]
fn f<T>(twice: &mut Twice, value: T) {
    twice.left = 1;
    quiet();
    //~ CAP201 quiet() => unchecked()
    //~ CAP201 quiet() => drop(value)
    twice.right = 1;
}

// case: a destructor runs whatever its bounds are
#[invariant(lock.KEY && own(lock.value))]
struct Tagged<'a, T: Copy> { lock: &'a Lock, tag: T }
#[verify]
impl<T: Copy> Drop for Tagged<'_, T> {
    fn drop(&mut self) { self.lock.held.store(false, Release) }
}
#[verify]
fn f<T: Copy>(tagged: Tagged<'_, T>) {
    let lock = tagged.lock;
    mem::forget(tagged);
    //~ CAP207 mem::forget => drop @ get()
    unsafe { *lock.value.get() = 1 };
}

// case: a closure cannot take a guard, even if it is never called
#[verify]
fn f(lock: &Lock) {
    let held = lock.lock();
    false.then(|| held.peek());
    //~ CAP103 held.peek() => drop(held)
    //~ CAP103 || => move ||
}

// case: a standard mutex is not locked twice
use std::sync::{Condvar, Mutex};
#[verify]
fn f(first: &Mutex<u8>, second: &Mutex<u8>, ready: &Condvar) {
    let mut from = first.lock().unwrap();
    while *from == 0 {
        from = ready.wait(from).unwrap();
    }
    let mut to = second.lock().unwrap();
    //~ CAP202 second => first
    *from -= 1;
    //~ CAP204 1 => 2
    *to = to.saturating_add(1);
}

// case: a standard mutex's data is out of reach after unlocking
#[verify]
fn f(mutex: &std::sync::Mutex<u8>) {
    let mut guard = mutex.lock().unwrap();
    let pointer = &raw mut *guard;
    unsafe { *pointer = 1 };
    //~ CAP217 unsafe => drop(guard); unsafe
}

// case: a guard's contracts let callers reason about its value
impl std::ops::Deref for Wrapper<'_> {
    type Target = u8;
    #[ensures(*result == self.lock.value)]
    fn deref(&self) -> &u8 { unsafe { &*self.lock.value.get() } }
}
impl std::ops::DerefMut for Wrapper<'_> {
    #[ensures(*result == old(self.lock.value))]
    fn deref_mut(&mut self) -> &mut u8 { unsafe { &mut *self.lock.value.get() } }
}
#[invariant(lock.KEY && own(lock.value))]
struct Wrapper<'a> { lock: &'a Lock }
#[verify]
fn f(mut held: Wrapper<'_>) {
    if *held < 100 { *held += 1 }
    //~ CAP204 *held < 100 => *held > 100
}
#[verify]
fn coerced(mutex: &std::sync::Mutex<u8>, work: impl FnOnce(&mut u8)) {
    work(&mut mutex.lock().unwrap())
}
