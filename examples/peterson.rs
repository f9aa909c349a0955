//! Peterson's lock for two threads. It uses no read-modify-write, so it needs `SeqCst` throughout.

use cap_macros::{ensures, ghost, invariant, region, verify};
use std::cell::UnsafeCell;
use std::hint::spin_loop;
use std::sync::atomic::{AtomicBool, Ordering};

const IDLE: u8 = 0;
const FLAGGED: u8 = 1;
const WAITING: u8 = 2;
const INSIDE: u8 = 3;

#[region(
    guard LEFT;
    guard RIGHT;
    ghost left: u8 = IDLE;
    ghost right: u8 = IDLE;
    invariant left <= INSIDE && left_wants == (left > IDLE) && right <= INSIDE && right_wants == (right > IDLE);
    invariant left == INSIDE ==> right < WAITING || right == WAITING && !left_yields;
    invariant right == INSIDE ==> left < WAITING || left == WAITING && left_yields;
    invariant left != INSIDE && right != INSIDE ==> own(data);
    action raise_left by LEFT when left == IDLE { left_wants = true; left = FLAGGED }
    action yield_left by LEFT when left == FLAGGED { left_yields = true; left = WAITING }
    action enter_left by LEFT when left == WAITING && (right < WAITING || !left_yields) { left = INSIDE }
    action leave_left by LEFT when left == INSIDE { left_wants = false; left = IDLE }
    action raise_right by RIGHT when right == IDLE { right_wants = true; right = FLAGGED }
    action yield_right by RIGHT when right == FLAGGED { left_yields = false; right = WAITING }
    action enter_right by RIGHT when right == WAITING && (left < WAITING || left_yields) { right = INSIDE }
    action leave_right by RIGHT when right == INSIDE { right_wants = false; right = IDLE }
)]
pub struct Peterson<T> {
    left_wants: AtomicBool,
    right_wants: AtomicBool,
    left_yields: AtomicBool,
    data: UnsafeCell<T>,
}

#[invariant(lock.LEFT && lock.left == IDLE)]
pub struct Left<'a, T> {
    lock: &'a Peterson<T>,
}

#[invariant(lock.RIGHT && lock.right == IDLE)]
pub struct Right<'a, T> {
    lock: &'a Peterson<T>,
}

unsafe impl<T: Send> Sync for Peterson<T> {}

#[verify]
impl<T> Peterson<T> {
    #[ensures(result.left == IDLE && result.right == IDLE)]
    pub fn new(data: T) -> Self {
        Peterson {
            left_wants: AtomicBool::new(false),
            right_wants: AtomicBool::new(false),
            left_yields: AtomicBool::new(false),
            data: UnsafeCell::new(data),
        }
    }

    /// The two sides of a lock that holds this data.
    pub fn split(&mut self, data: T) -> (Left<'_, T>, Right<'_, T>) {
        *self = Peterson::new(data);
        (Left { lock: self }, Right { lock: self })
    }
}

#[verify]
impl<T: Copy> Left<'_, T> {
    pub fn replace(&mut self, value: T) -> T {
        let lock = self.lock;
        lock.left_wants.store(true, Ordering::SeqCst);
        lock.left_yields.store(true, Ordering::SeqCst);
        while lock.right_wants.load(Ordering::SeqCst) && lock.left_yields.load(Ordering::SeqCst) {
            spin_loop();
        }
        ghost!(lock.enter_left());
        let old = std::mem::replace(unsafe { &mut *lock.data.get() }, value);
        lock.left_wants.store(false, Ordering::SeqCst);
        old
    }
}

#[verify]
impl<T: Copy> Right<'_, T> {
    pub fn replace(&mut self, value: T) -> T {
        let lock = self.lock;
        lock.right_wants.store(true, Ordering::SeqCst);
        lock.left_yields.store(false, Ordering::SeqCst);
        while lock.left_wants.load(Ordering::SeqCst) && !lock.left_yields.load(Ordering::SeqCst) {
            spin_loop();
        }
        ghost!(lock.enter_right());
        let old = std::mem::replace(unsafe { &mut *lock.data.get() }, value);
        lock.right_wants.store(false, Ordering::SeqCst);
        old
    }
}

fn main() {
    let mut lock = Peterson::new(0);
    let (mut left, mut right) = lock.split(0u64);
    // Each number that is put in comes out once, so the sums agree.
    let (from_left, from_right) = std::thread::scope(|scope| {
        let other = scope.spawn(|| (1..=1_000).map(|number| right.replace(number)).sum::<u64>());
        ((1..=1_000).map(|number| left.replace(number)).sum::<u64>(), other.join().unwrap())
    });
    assert_eq!(from_left + from_right + left.replace(0), 1_000 * 1_001);
    println!("no number was lost or doubled");
}
