//! A queue between one producer and one consumer. Its two counters only grow, and each has one writer.

use cap_macros::{ghost, invariant, region, verify};
use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[region(
    guard PUSH;
    guard POP;
    ghost filling: bool = false;
    ghost draining: bool = false;
    invariant head + draining as usize <= tail && tail + filling as usize <= head + N;
    invariant forall(|k: usize| head <= k && k < head + N ==>
        !(draining && k == head || filling && k == tail) ==> own(slots[k % N]));
    action fill by PUSH when !filling && tail < head + N { filling = true }
    action push by PUSH when filling { tail += 1; filling = false }
    action drain by POP when !draining && head < tail { draining = true }
    action pop by POP when draining { head += 1; draining = false }
)]
struct Ring<T, const N: usize> {
    /// How many values have been popped, and how many pushed.
    head: AtomicUsize,
    tail: AtomicUsize,
    slots: [UnsafeCell<Option<T>>; N],
}

unsafe impl<T: Send, const N: usize> Sync for Ring<T, N> {}

#[invariant(ring.PUSH && !ring.filling)]
pub struct Producer<T, const N: usize> {
    ring: Arc<Ring<T, N>>,
}

#[invariant(ring.POP && !ring.draining)]
pub struct Consumer<T, const N: usize> {
    ring: Arc<Ring<T, N>>,
}

#[verify]
pub fn ring<T, const N: usize>() -> (Producer<T, N>, Consumer<T, N>) {
    let slots = [const { UnsafeCell::new(None) }; N];
    let ring = Arc::new(Ring { head: AtomicUsize::new(0), tail: AtomicUsize::new(0), slots });
    (Producer { ring: Arc::clone(&ring) }, Consumer { ring })
}

#[verify]
impl<T, const N: usize> Producer<T, N> {
    /// Gives the value back if the ring is full, or has counted `usize::MAX` values.
    pub fn push(&mut self, value: T) -> Result<(), T> {
        let ring = &*self.ring;
        let tail = ring.tail.load(Ordering::Relaxed);
        if tail - ring.head.load(Ordering::Acquire) >= N || tail == usize::MAX {
            return Err(value);
        }
        ghost!(ring.fill());
        unsafe { ring.slots[tail % N].get().write(Some(value)) };
        ring.tail.store(tail + 1, Ordering::Release);
        Ok(())
    }
}

#[verify]
impl<T, const N: usize> Consumer<T, N> {
    pub fn pop(&mut self) -> Option<T> {
        let ring = &*self.ring;
        let head = ring.head.load(Ordering::Relaxed);
        if head >= ring.tail.load(Ordering::Acquire) {
            return None;
        }
        ghost!(ring.drain());
        let value = unsafe { (*ring.slots[head % N].get()).take() };
        ring.head.store(head + 1, Ordering::Release);
        value
    }
}

fn main() {
    let (mut producer, mut consumer) = ring::<_, 8>();
    let worker = std::thread::spawn(move || {
        for number in 0..10_000 {
            let mut value = Box::new(number);
            while let Err(refused) = producer.push(value) {
                value = refused;
                std::thread::yield_now();
            }
        }
    });
    for expected in 0..10_000 {
        let value = loop {
            match consumer.pop() {
                Some(value) => break value,
                None => std::thread::yield_now(),
            }
        };
        assert_eq!(*value, expected);
    }
    worker.join().unwrap();
    println!("ten thousand values arrived in order");
}
