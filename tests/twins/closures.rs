use cap_macros::*;
use std::sync::atomic::{AtomicU8, Ordering::*};
use std::sync::Arc;

#[verify]
fn once<R>(work: impl FnOnce() -> R) -> R { work() }

#[verify]
fn twice(mut work: impl FnMut(&mut u8)) { work(&mut 1); work(&mut 2) }

// case: a closure is proved for any argument
#[verify]
fn f() {
    twice(|x| *x = *x / 2 + 1);
    //~ CAP204 / 2 =>
}

// case: a variable that a closure may write is forgotten
#[ensures(result == 0)]
fn f() -> u8 {
    let (mut written, read) = (0u8, 0);
    twice(|x| written = *x | read);
    read
    //~ CAP201 read => written
}

// case: so is a part that it writes beside one that it takes
#[ensures(result == 0)]
fn f() -> u8 {
    let mut pair = (Box::new(1), 0);
    once(|| { drop(pair.0); pair.1 = 1 });
    0
    //~ CAP201 0 => pair.1
}

// case: a closure keeps the invariants of what it borrows
#[invariant(value < 10)]
struct Digit { value: u8 }
#[verify]
fn f(digit: &mut Digit) {
    twice(|x| digit.value = *x % 10);
    //~ CAP201 10 => 11
}

// case: a closure has only what its types own
#[requires(own(*pointer))]
unsafe fn f(pointer: *mut u8, reference: &mut u8) {
    once(|| *reference = 1);
    //~ CAP207 *reference = 1 => unsafe { *pointer = 1 }
}

// case: what a closure takes is gone
#[verify]
fn f() -> u8 {
    let pointer = Box::into_raw(Box::new(1));
    let boxed = unsafe { Box::from_raw(pointer) };
    once(|| *boxed);
    //~ CAP207 *boxed => drop(boxed) @ *pointer
    //~ CAP207 || => move || @ *pointer
    unsafe { *pointer }
}

// case: a closure panics only if its function may
#[may_panic]
//~ CAP205 may_panic => verify @ unwrap
fn f(x: Option<u8>) -> u8 {
    once(|| x.unwrap())
}

// case: a function's name stands for a closure
#[requires(x < 255)]
fn next(x: u8) -> u8 { x + 1 }
#[verify]
fn f(x: u8) -> Option<Option<u8>> {
    x.checked_sub(1).map(next).map(Some)
    //~ CAP202 sub => add
}

// case: a spawned thread keeps a region's protocol
#[region(action raise(to: u8) when to >= level { level = to })]
struct Gauge { level: AtomicU8 }
#[verify]
fn f() -> u8 {
    let gauge = Arc::new(Gauge { level: AtomicU8::new(0) });
    let shared = Arc::clone(&gauge);
    let thread = std::thread::spawn(move || shared.level.fetch_max(3, Relaxed));
    //~ CAP209 fetch_max => swap
    gauge.level.fetch_max(5, Relaxed);
    thread.join().unwrap()
}
