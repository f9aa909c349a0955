//! Locks in the heap, after Gotsman and others, *Local Reasoning for Storable Locks and Threads*.
//!
//! `life_cycle` is the paper's Figure 2: a lock is made, used and disposed of. `shared` splits its handle between two
//! threads, and must have both halves back to dispose of it. In `nested`, one lock's invariant owns another's handle.

use cap_macros::{ensures, ghost, invariant, requires, verify};
use cap_runtime::{Handle, raw::Spin};
use std::thread;

type Record = Handle<Spin<u32>, u32>;

#[requires(borrowed(record.is_lock(_)))]
unsafe fn increment(record: Record) {
    let mut data = unsafe { record.get() }.lock();
    *data = data.saturating_add(1);
}

#[verify]
fn life_cycle() -> u32 {
    let record = Record::new(0);
    unsafe {
        increment(record);
        record.dispose()
    }
}

#[requires(record.is_lock(1 / 2))]
#[ensures(record.is_lock(1 / 2))]
unsafe fn work(record: Record) {
    for _ in 0..1_000 {
        unsafe { increment(record) }
    }
}

#[verify]
fn shared() -> u32 {
    let record = Record::new(0);
    ghost!(record.split(1 / 2, 1 / 2));
    let other = thread::spawn(move || unsafe { work(record) });
    unsafe { work(record) };
    other.join().unwrap();
    ghost!(record.merge(1 / 2, 1 / 2));
    unsafe { record.dispose() }
}

#[invariant(inner.is_lock(1))]
struct Link {
    inner: Record,
}

#[verify]
fn nested() -> u32 {
    let outer = Handle::<Spin<Link>, Link>::new(Link { inner: Record::new(41) });
    unsafe {
        let link = outer.get().lock();
        increment(link.inner);
        drop(link);
        outer.dispose().inner.dispose()
    }
}

fn main() {
    assert_eq!((life_cycle(), shared(), nested()), (1, 2_000, 42));
    println!("three locks were made, used and freed");
}
