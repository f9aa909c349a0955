//! A cell that is written once. After that, any thread may borrow its value for as long as the cell lives.

use cap_macros::{region, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicU8, Ordering};

const EMPTY: u8 = 0;
const BUSY: u8 = 1;
const READY: u8 = 2;

#[region(
    guard FILL;
    invariant state == EMPTY ==> own(slot) && FILL;
    invariant state == READY ==> frozen(slot);
    action claim when state == EMPTY { state = BUSY }
    action publish by FILL when state == BUSY { state = READY }
)]
pub struct Once<T> {
    state: AtomicU8,
    slot: UnsafeCell<Option<T>>,
}

unsafe impl<T: Send + Sync> Sync for Once<T> {}

impl<T> Default for Once<T> {
    fn default() -> Self {
        Once::new()
    }
}

#[verify]
impl<T> Once<T> {
    pub const fn new() -> Self {
        Once { state: AtomicU8::new(EMPTY), slot: UnsafeCell::new(None) }
    }

    pub fn set(&self, value: T) -> Result<(), T> {
        let claim = self.state.compare_exchange(EMPTY, BUSY, Ordering::Acquire, Ordering::Relaxed);
        if claim.is_err() {
            return Err(value);
        }
        unsafe { *self.slot.get() = Some(value) };
        self.state.store(READY, Ordering::Release);
        Ok(())
    }

    pub fn get(&self) -> Option<&T> {
        if self.state.load(Ordering::Acquire) != READY {
            return None;
        }
        unsafe { (*self.slot.get()).as_ref() }
    }
}

fn main() {
    let name = Once::new();
    std::thread::scope(|scope| {
        scope.spawn(|| name.set("left").is_ok());
        scope.spawn(|| name.set("right").is_ok());
    });
    assert!(matches!(name.get(), Some(&"left" | &"right")));
    println!("the {} thread came first", name.get().unwrap());
}
