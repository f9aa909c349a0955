//! A reader-writer lock. Each reader holds a counted share that lends it the data.

use cap_macros::{invariant, region, verify};
use std::cell::UnsafeCell;
use std::hint::spin_loop;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering};

const WRITER: u32 = u32::MAX;

#[region(
    guard WRITE;
    guard READ: count, lends data;
    invariant total(READ) == if state == WRITER { 0 } else { state };
    invariant state != WRITER ==> own(data) && WRITE;
    action start_read when state < WRITER - 1 { state += 1 }
    action end_read by READ { state -= 1 }
    action start_write when state == 0 { state = WRITER }
    action end_write by WRITE { state = 0 }
    action downgrade by WRITE { state = 1 }
)]
pub struct RwLock<T> {
    state: AtomicU32,
    data: UnsafeCell<T>,
}

#[invariant(lock.READ)]
pub struct Reader<'a, T> {
    lock: &'a RwLock<T>,
}

#[invariant(lock.WRITE && own(lock.data))]
pub struct Writer<'a, T> {
    lock: &'a RwLock<T>,
}

unsafe impl<T: Send + Sync> Sync for RwLock<T> {}

#[verify]
impl<T> RwLock<T> {
    pub const fn new(data: T) -> Self {
        RwLock { state: AtomicU32::new(0), data: UnsafeCell::new(data) }
    }

    pub fn read(&self) -> Reader<'_, T> {
        loop {
            let readers = self.state.load(Ordering::Relaxed);
            if readers < WRITER - 1 {
                let joined =
                    self.state.compare_exchange_weak(readers, readers + 1, Ordering::Acquire, Ordering::Relaxed);
                if joined.is_ok() {
                    return Reader { lock: self };
                }
            }
            spin_loop();
        }
    }

    pub fn write(&self) -> Writer<'_, T> {
        while self.state.compare_exchange(0, WRITER, Ordering::Acquire, Ordering::Relaxed).is_err() {
            spin_loop();
        }
        Writer { lock: self }
    }
}

#[verify]
impl<'a, T> Writer<'a, T> {
    pub fn downgrade(self) -> Reader<'a, T> {
        let lock = self.lock;
        std::mem::forget(self);
        lock.state.store(1, Ordering::Release);
        Reader { lock }
    }
}

#[verify]
impl<T> Deref for Reader<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.lock.data.get() }
    }
}

#[verify]
impl<T> Deref for Writer<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.lock.data.get() }
    }
}

#[verify]
impl<T> DerefMut for Writer<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.lock.data.get() }
    }
}

#[verify]
impl<T> Drop for Reader<'_, T> {
    fn drop(&mut self) {
        self.lock.state.fetch_sub(1, Ordering::Release);
    }
}

#[verify]
impl<T> Drop for Writer<'_, T> {
    fn drop(&mut self) {
        self.lock.state.store(0, Ordering::Release);
    }
}

fn main() {
    let pair = RwLock::new((0, 0));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                for _ in 0..1_000 {
                    let mut writer = pair.write();
                    *writer = (writer.0 + 1, writer.1 + 1);
                    let reader = writer.downgrade();
                    assert_eq!(reader.0, reader.1);
                }
            });
        }
    });
    assert_eq!(*pair.read(), (3_000, 3_000));
    println!("no reader saw half of a write");
}
