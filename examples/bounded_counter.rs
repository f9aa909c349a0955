//! A counter that wraps at its bound. With all of the right to increment it, `increment` and `read` know its exact
//! value; with a fraction, only that it is below the bound. The property is that of Caper's `BoundedCounter`, for any
//! bound.

use cap_macros::{ensures, given, region, requires, verify};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

#[region(
    guard INCREMENT: share;
    invariant value < bound;
    action step by INCREMENT when value + 1 < bound { value += 1 }
    action wrap by INCREMENT when value + 1 == bound { value = 0 }
)]
struct Counter {
    value: AtomicU32,
    bound: u32,
}

#[verify]
impl Counter {
    #[requires(bound > 0)]
    #[ensures(result.INCREMENT && result.value == 0 && result.bound == bound)]
    fn new(bound: u32) -> Self {
        Counter { value: AtomicU32::new(0), bound }
    }

    /// Returns the value before.
    #[given(share: Frac, before: u32)]
    #[requires(self.INCREMENT(share) && (share == 1 ==> self.value == before))]
    #[ensures(self.INCREMENT(share) && result < self.bound)]
    #[ensures(share == 1 ==> result == before && self.value == if before + 1 < self.bound { before + 1 } else { 0 })]
    unsafe fn increment(&self) -> u32 {
        loop {
            let seen = self.value.load(Relaxed);
            let next = if seen + 1 < self.bound { seen + 1 } else { 0 };
            if self.value.compare_exchange_weak(seen, next, Relaxed, Relaxed).is_ok() {
                return seen;
            }
        }
    }

    #[given(share: Frac, before: u32)]
    #[requires(self.INCREMENT(share) && (share == 1 ==> self.value == before))]
    #[ensures(self.INCREMENT(share) && result < self.bound)]
    #[ensures(share == 1 ==> result == before && self.value == before)]
    unsafe fn read(&self) -> u32 {
        self.value.load(Relaxed)
    }
}

#[ensures(result == (0, 1, 2, 0))]
fn alone() -> (u32, u32, u32, u32) {
    let counter = Counter::new(3);
    unsafe { (counter.increment(), counter.increment(), counter.increment(), counter.read()) }
}

#[requires(counter.INCREMENT(1 / 2))]
#[ensures(counter.INCREMENT(1 / 2))]
unsafe fn count(counter: &Counter, times: u32) {
    for _ in 0..times {
        unsafe { counter.increment() };
    }
}

#[requires(bound > 0)]
#[ensures(result < bound)]
fn together(bound: u32, times: u32) -> u32 {
    let counter = Counter::new(bound);
    thread::scope(|scope| {
        scope.spawn(|| unsafe { count(&counter, times) });
        scope.spawn(|| unsafe { count(&counter, times) });
    });
    unsafe { counter.read() }
}

fn main() {
    assert_eq!(alone(), (0, 1, 2, 0));
    assert_eq!(together(7, 10_000), 20_000 % 7);
    println!("two threads counted to 20,000, modulo 7");
}
