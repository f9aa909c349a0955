use cap_macros::{ensures, region};
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicBool;

#[region(invariant !held ==> own(value); action take when !held { held = true })]
struct Lock<T> {
    held: AtomicBool,
    value: UnsafeCell<T>,
}

unsafe impl<T> Sync for Lock<T> {}

#[region(action raise { raised = true })]
struct Flag {
    raised: AtomicBool,
}

#[region(invariant left && right ==> flag.raised; action set { left = true })]
struct Pair {
    left: AtomicBool,
    right: AtomicBool,
    flag: &'static Flag,
}

#[cap_macros::verify]
fn weakly(pair: &Pair) -> bool {
    pair.left.load(std::sync::atomic::Ordering::Acquire)
}

#[ensures(a > 0 && b > 0 ==> a * a * a + b * b * b != c * c * c)]
fn cubes(a: u64, b: u64, c: u64) -> (u64, u64, u64) {
    (a, b, c)
}

fn main() {}
