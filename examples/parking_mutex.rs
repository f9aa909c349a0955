//! A mutex with three states, so that an unlock wakes a thread only if one may be parked.

use cap_macros::{invariant, region, verify};
use std::cell::UnsafeCell;
use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Thread};

const FREE: u32 = 0;
const HELD: u32 = 1;
const CONTENDED: u32 = 2;

#[region(
    guard KEY;
    invariant state == FREE ==> own(value) && KEY;
    action lock when state == FREE { state = HELD }
    action contend { state = CONTENDED }
    action unlock by KEY { state = FREE }
)]
pub struct ParkingMutex<T> {
    state: AtomicU32,
    parked: Mutex<VecDeque<Thread>>,
    value: UnsafeCell<T>,
}

#[invariant(mutex.KEY && own(mutex.value))]
pub struct Guard<'a, T> {
    mutex: &'a ParkingMutex<T>,
}

unsafe impl<T: Send> Sync for ParkingMutex<T> {}
unsafe impl<T: Sync> Sync for Guard<'_, T> {}

#[verify]
impl<T> ParkingMutex<T> {
    pub const fn new(value: T) -> Self {
        ParkingMutex { state: AtomicU32::new(FREE), parked: Mutex::new(VecDeque::new()), value: UnsafeCell::new(value) }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        if self.state.compare_exchange(FREE, HELD, Ordering::Acquire, Ordering::Relaxed).is_err() {
            while self.state.swap(CONTENDED, Ordering::Acquire) != FREE {
                self.wait();
            }
        }
        Guard { mutex: self }
    }

    /// Parks unless the state has changed. It may also return for no reason.
    fn wait(&self) {
        let this = thread::current();
        let mut parked = self.parked.lock().unwrap_or_else(PoisonError::into_inner);
        if self.state.load(Ordering::Relaxed) != CONTENDED {
            return;
        }
        parked.push_back(this.clone());
        drop(parked);
        thread::park();
        // An entry that stayed would take a wake-up from a thread that needs it.
        self.parked.lock().unwrap_or_else(PoisonError::into_inner).retain(|other| other.id() != this.id());
    }

    fn wake_one(&self) {
        let next = self.parked.lock().unwrap_or_else(PoisonError::into_inner).pop_front();
        if let Some(next) = next {
            next.unpark();
        }
    }
}

#[verify]
impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.mutex.value.get() }
    }
}

#[verify]
impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.mutex.value.get() }
    }
}

#[verify]
impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        if self.mutex.state.swap(FREE, Ordering::Release) == CONTENDED {
            self.mutex.wake_one();
        }
    }
}

fn main() {
    static COUNT: ParkingMutex<u32> = ParkingMutex::new(0);
    thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| (0..5_000).for_each(|_| *COUNT.lock() += 1));
        }
    });
    assert_eq!(*COUNT.lock(), 40_000);
    println!("eight threads lost no update");
}
