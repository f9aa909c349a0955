//! One client, proved once against the specification `RawLock`, and run with four implementations of it. This is
//! the point of *Concurrent Abstract Predicates*: the proof never sees how a lock works.

use cap_macros::{ensures, invariant, verify};
use cap_runtime::{Lock, RawLock, raw};
use std::thread;

// It is false between the two assignments in `serve`, and must hold again before the unlock.
#[invariant(waiting + served == 4_000)]
struct Queue {
    waiting: u32,
    served: u32,
}

#[verify]
fn serve<R: RawLock<Queue>>(queue: &Lock<R, Queue>) {
    loop {
        let mut queue = queue.lock();
        if queue.waiting == 0 {
            return;
        }
        queue.waiting -= 1;
        queue.served += 1;
    }
}

#[ensures(result.0 + result.1 == 4_000)]
fn run<R: RawLock<Queue> + Sync>() -> (u32, u32) {
    let queue = Lock::from_raw(R::create(Queue { waiting: 4_000, served: 0 }));
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| serve(&queue));
        }
    });
    let queue = queue.into_inner();
    (queue.waiting, queue.served)
}

fn main() {
    let runs = [run::<raw::Cas<_>>(), run::<raw::Spin<_>>(), run::<raw::Ticket<_>>(), run::<raw::Parking<_>>()];
    assert_eq!(runs, [(0, 4_000); 4]);
    println!("four locks each served 4,000 under one proof");
}
