//! The locks on real threads.

use cap_runtime::{CasLock, Lock, RawLock, SpinLock, TicketLock, raw};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

const THREADS: u64 = 16;
const ROUNDS: u64 = 2_000;

fn on_many_threads(work: impl Fn(u64) + Sync) {
    thread::scope(|scope| {
        for _ in 0..THREADS {
            scope.spawn(|| (0..ROUNDS).for_each(&work));
        }
    });
}

fn stress<R: RawLock<(u64, u64)> + Sync>() {
    let lock = Lock::<R, _>::from((0, 0));
    on_many_threads(|round| {
        let tried = if round % 3 == 0 { lock.try_lock() } else { None };
        let mut pair = tried.unwrap_or_else(|| lock.lock());
        let seen = pair.0;
        assert_eq!(seen, pair.1);
        pair.0 = seen + 1;
        // A second holder would now have time to see the halves differ.
        if round % 1_000 == 0 {
            thread::yield_now();
        }
        pair.1 = seen + 1;
    });
    assert_eq!(lock.into_inner(), (THREADS * ROUNDS, THREADS * ROUNDS));
}

fn alone<R: RawLock<u8>>() {
    let mut lock = Lock::<R, u8>::default();
    *lock.get_mut() = 1;
    let guard = lock.try_lock().unwrap();
    assert!(lock.try_lock().is_none());
    assert_eq!(format!("{lock:?} {guard}"), "Lock(<locked>) 1");
    drop(guard);
    let interrupted = catch_unwind(AssertUnwindSafe(|| {
        let mut data = lock.lock();
        *data = 2;
        panic!("while it is held");
    }));
    assert!(interrupted.is_err());
    assert_eq!(format!("{lock:?}"), "Lock(2)");
}

fn behind_lock_api<R: lock_api::RawMutex + Sync>() {
    let mutex = lock_api::Mutex::<R, u64>::new(0);
    on_many_threads(|_| *mutex.lock() += 1);
    let guard = mutex.lock();
    assert!(mutex.is_locked() && *guard == THREADS * ROUNDS);
}

#[test]
fn sixteen_threads_lose_no_update() {
    stress::<raw::Cas<_>>();
    stress::<raw::Spin<_>>();
    stress::<raw::Ticket<_>>();
    #[cfg(feature = "parking_lot")]
    stress::<raw::Parking<_>>();
}

#[test]
fn a_lock_is_held_until_its_guard_goes_even_by_a_panic() {
    alone::<raw::Cas<_>>();
    alone::<raw::Spin<_>>();
    alone::<raw::Ticket<_>>();
    #[cfg(feature = "parking_lot")]
    alone::<raw::Parking<_>>();
}

#[test]
fn each_lock_is_a_raw_mutex() {
    behind_lock_api::<CasLock<()>>();
    behind_lock_api::<SpinLock<()>>();
    behind_lock_api::<TicketLock<()>>();
}

#[test]
#[cfg(not(feature = "instrument"))]
fn without_instruments_a_lock_is_only_its_protocol() {
    assert_eq!((size_of::<CasLock<()>>(), size_of::<SpinLock<()>>(), size_of::<TicketLock<()>>()), (1, 1, 16));
}
