#![allow(unused)]

use cap_macros::{ensures, invariant, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicU32, Ordering::*};

#[region(action issue when next < 100 { next = next + 1 })]
struct Tickets {
    next: AtomicU32,
}

#[verify]
impl Tickets {
    fn loses_an_update(&self) {
        let seen = self.next.load(SeqCst);
        if seen == 3 {
            self.next.store(seen + 1, SeqCst);
        }
    }

    fn reads_twice(&self) {
        let first = self.next.load(SeqCst);
        let second = self.next.load(SeqCst);
        assert!(first == second);
    }

    fn needs_no_other_thread(&self) {
        let seen = self.next.load(SeqCst);
        assert!(seen != 7);
    }
}

#[region(guard LEFT; guard RIGHT;)]
struct Pair {
    turn: AtomicU32,
    left: UnsafeCell<u8>,
    right: UnsafeCell<u8>,
}

#[requires(pair.LEFT && own(pair.left))]
unsafe fn holds_the_wrong_half(pair: &Pair) -> u8 {
    unsafe { *pair.right.get() }
}

#[requires(n <= 100)]
fn false_invariant(n: u32) {
    let (mut i, mut sum) = (0, 0);
    #[invariant(i <= n && sum <= i)]
    while i < n {
        sum += i;
        i += 1;
    }
}

#[requires(n <= 100)]
fn weak_invariant(n: u32) {
    let (mut i, mut twice) = (0, 0);
    #[invariant(i <= n && twice <= 200)]
    while i < n {
        twice += 2;
        i += 1;
    }
}

#[requires(n <= 100)]
#[ensures(result == 3 * n)]
fn invariant_says_too_little(n: u32) -> u32 {
    let (mut i, mut thrice) = (0, 0);
    #[invariant(i <= n && thrice <= 3 * i)]
    while i < n {
        thrice += 3;
        i += 1;
    }
    thrice
}

#[region(invariant level != 7; action rise when level < 20 { level = level + 2 })]
struct Gauge {
    level: AtomicU32,
}

#[verify]
impl Gauge {
    fn starts_wrong() -> Self {
        Gauge { level: AtomicU32::new(7) }
    }

    fn rises(&self, from: u32) {
        if from < 20 {
            let _ = self.level.compare_exchange(from, from + 2, SeqCst, SeqCst);
        }
    }
}

#[verify]
fn two_faults(a: u8, b: u8) -> (u8, u8, u8) {
    let sum = a + 1;
    let again = a + 1;
    (sum, again, a / b)
}

#[ensures(result > a)]
#[ensures(result != 0)]
fn two_clauses(a: u8) -> u8 {
    a
}

fn main() {}
