//! A cell that one thread initialises while the others wait. If that fails or panics, the next thread has a try.

use cap_macros::{invariant, region, verify};
use std::cell::UnsafeCell;
use std::mem::{self, MaybeUninit};
use std::sync::atomic::{AtomicU8, Ordering};

const EMPTY: u8 = 0;
const RUNNING: u8 = 1;
const READY: u8 = 2;

#[region(
    guard RUN;
    invariant state == EMPTY ==> own(slot) && RUN;
    invariant state == READY ==> frozen(slot) && init(slot) && RUN;
    action start when state == EMPTY { state = RUNNING }
    action give_up by RUN { state = EMPTY }
    action finish by RUN { state = READY }
)]
pub struct OnceCell<T> {
    state: AtomicU8,
    slot: UnsafeCell<MaybeUninit<T>>,
}

unsafe impl<T: Send + Sync> Sync for OnceCell<T> {}

/// The right to initialise a cell. Dropping it, as an error or a panic does, empties the cell again.
#[invariant(cell.RUN && own(cell.slot))]
struct Attempt<'a, T> {
    cell: &'a OnceCell<T>,
}

#[verify]
impl<T> Drop for Attempt<'_, T> {
    fn drop(&mut self) {
        self.cell.state.store(EMPTY, Ordering::Release);
    }
}

#[verify]
impl<T> OnceCell<T> {
    pub const fn new() -> Self {
        OnceCell { state: AtomicU8::new(EMPTY), slot: UnsafeCell::new(MaybeUninit::uninit()) }
    }

    pub fn get(&self) -> Option<&T> {
        (self.state.load(Ordering::Acquire) == READY).then(|| unsafe { (*self.slot.get()).assume_init_ref() })
    }

    pub fn get_or_try_init<E>(&self, init: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
        while self.state.compare_exchange(EMPTY, RUNNING, Ordering::Acquire, Ordering::Relaxed).is_err() {
            match self.get() {
                Some(value) => return Ok(value),
                None => std::thread::yield_now(),
            }
        }
        let attempt = Attempt { cell: self };
        let value = init()?;
        mem::forget(attempt);
        unsafe { (*self.slot.get()).write(value) };
        self.state.store(READY, Ordering::Release);
        Ok(unsafe { (*self.slot.get()).assume_init_ref() })
    }
}

#[verify]
impl<T> Default for OnceCell<T> {
    fn default() -> Self {
        OnceCell::new()
    }
}

#[verify]
impl<T> Drop for OnceCell<T> {
    fn drop(&mut self) {
        if *self.state.get_mut() == READY {
            unsafe { self.slot.get_mut().assume_init_drop() }
        }
    }
}

fn main() {
    let name = &OnceCell::new();
    assert_eq!(name.get_or_try_init(|| Err("not yet")), Err("not yet"));
    std::thread::scope(|scope| {
        let panics = || name.get_or_try_init::<()>(|| std::panic::resume_unwind(Box::new(()))).is_ok();
        assert!(scope.spawn(panics).join().is_err());
        for word in ["left", "right"] {
            scope.spawn(move || name.get_or_try_init::<()>(|| Ok(String::from(word))).is_ok());
        }
    });
    println!("after an error and a panic, the {} thread came first", name.get().unwrap());
}
