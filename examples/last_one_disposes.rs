//! A packet goes to any number of threads, and the last to finish frees it, lock and all. No thread uses it after
//! that. From Gotsman and others, *Local Reasoning for Storable Locks and Threads*, Figure 3.
//!
//! As in the paper, the lock's invariant holds shares of the lock itself: one for each thread that has finished. The
//! last thread finds all the others there. It cannot unlock instead, since a free lock has `finished < receivers`.

use cap_macros::{ensures, ghost, invariant, region, requires, verify};
use std::cell::UnsafeCell;
use std::hint::spin_loop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

#[region(
    guard SHARE: count, lends *self;
    guard KEY;
    ghost freed: bool = false;
    invariant if freed { locked && KEY && total(SHARE) == 0 } else { boxed(self) && total(SHARE) == receivers };
    invariant !locked ==> KEY && own(data) && own(finished) && finished < receivers && SHARE(finished);
    action lock when !locked { locked = true }
    action unlock by KEY { locked = false }
    action free by KEY { freed = true }
)]
struct Packet<T> {
    locked: AtomicBool,
    receivers: usize,
    finished: UnsafeCell<usize>,
    data: UnsafeCell<T>,
}

/// One thread's right to process a packet.
#[invariant(packet.SHARE)]
pub struct Delivery<T> {
    packet: *mut Packet<T>,
}

unsafe impl<T: Send> Send for Delivery<T> {}

#[verify]
impl<T> Delivery<T> {
    /// Works on the data under the lock. The last thread to do so frees the packet, and gets the data.
    pub fn process(self, work: fn(&mut T)) -> Option<T> {
        let Delivery { packet } = self;
        let shared = unsafe { &*packet };
        let receivers = shared.receivers;
        while shared.locked.swap(true, Ordering::Acquire) {
            spin_loop();
        }
        work(unsafe { &mut *shared.data.get() });
        let finished = unsafe { &mut *shared.finished.get() };
        *finished += 1;
        if *finished == receivers {
            ghost!(packet.free());
            Some(unsafe { Box::from_raw(packet) }.data.into_inner())
        } else {
            shared.locked.store(false, Ordering::Release);
            None
        }
    }
}

#[requires(receivers > 0)]
#[ensures(result.SHARE(receivers))]
fn initialize<T>(data: T, receivers: usize) -> *mut Packet<T> {
    let (finished, data) = (UnsafeCell::new(0), UnsafeCell::new(data));
    Box::into_raw(Box::new(Packet { locked: AtomicBool::new(false), receivers, finished, data }))
}

#[requires(receivers > 0)]
fn multicast<T: Send + 'static>(data: T, receivers: usize, work: fn(&mut T)) -> Vec<JoinHandle<Option<T>>> {
    let packet = initialize(data, receivers);
    let mut threads = Vec::new();
    let mut unsent = receivers;
    #[invariant(unsent > 0 ==> packet.SHARE(unsent))]
    while unsent > 0 {
        unsent -= 1;
        let delivery = Delivery { packet };
        threads.push(thread::spawn(move || delivery.process(work)));
    }
    threads
}

fn main() {
    let threads = multicast(String::from("seen"), 8, |text| text.push('!'));
    let disposed: Vec<_> = threads.into_iter().filter_map(|thread| thread.join().unwrap()).collect();
    assert_eq!(disposed, ["seen!!!!!!!!"]);
    println!("eight threads processed one packet, and the last freed it");
}
