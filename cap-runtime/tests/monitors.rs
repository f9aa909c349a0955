//! What the feature `instrument` reports.

use cap_macros::{lemma, monitored, predicate, pure, region, trusted, verify};
use cap_runtime::{CasLock, Lock, RawLock, SpinLock, TicketLock};
use lock_api::RawMutex;
use std::cell::UnsafeCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread;

/// A lock that nothing proves, and that counts its holders where it should exclude them.
#[monitored]
#[region(
    guard KEY;
    invariant holders == 0 ==> KEY && own(data);
    action enter when holders == 0 { holders = 1 }
    action leave by KEY when holders == 1 { holders = 0 }
)]
struct Broken {
    holders: AtomicU8,
    data: UnsafeCell<()>,
}

#[monitored]
#[verify]
unsafe impl RawLock<()> for Broken {
    #[predicate]
    fn locked(&self) -> bool {
        self.KEY
    }

    #[lemma]
    fn locked_is_exclusive(&self) {}

    fn create(data: ()) -> Self {
        Broken { holders: AtomicU8::new(0), data: UnsafeCell::new(data) }
    }

    #[pure]
    fn cell(&self) -> &UnsafeCell<()> {
        &self.data
    }

    #[trusted]
    fn acquire(&self) {
        self.holders.fetch_add(1, Acquire);
    }

    #[trusted]
    fn try_acquire(&self) -> bool {
        self.holders.swap(1, Acquire) <= 1
    }

    #[trusted]
    unsafe fn release(&self) {
        self.holders.store(0, Release);
    }

    fn get_mut(&mut self) -> &mut () {
        self.data.get_mut()
    }

    fn dispose(self) {}
}

/// The message of the panic, in which this file's name and all columns are left out.
fn report<T>(action: impl FnOnce() -> T) -> String {
    let message = *catch_unwind(AssertUnwindSafe(action)).err().expect("a report").downcast::<String>().unwrap();
    let mut parts = message.split(concat!(file!(), ":"));
    let start = parts.next().unwrap().to_string();
    parts.fold(start, |text, part| {
        let (line, rest) = part.split_once(':').unwrap();
        format!("{text}line {line}{}", rest.trim_start_matches(char::is_numeric))
    })
}

#[test]
fn a_write_that_is_no_action_is_reported() {
    let lock = Broken::create(());
    lock.acquire();
    let line = include_str!("monitors.rs").lines().position(|line| line.contains("fetch_add")).unwrap() + 1;
    let expected = format!("no action of `Broken` changes `holders` from 1 to 2, as the write at line {line} has");
    assert_eq!(report(|| lock.acquire()), expected);
}

#[test]
fn a_second_holder_is_reported() {
    let lock = Lock::from_raw(Broken::create(()));
    let (_guard, first) = (lock.lock(), line!());
    let (report, second) = (report(|| lock.try_lock()), line!());
    assert_eq!(report, format!("a lock has two holders: it was taken at line {first}, and now at line {second}"));
}

#[test]
fn unlocking_a_free_lock_is_reported() {
    let lock = TicketLock::new(());
    let (report, line) = (report(|| unsafe { lock.unlock() }), line!());
    assert_eq!(report, format!("a lock that is free is unlocked at line {line}"));
}

#[test]
fn unlocking_for_another_thread_is_reported() {
    let lock = SpinLock::new(());
    let (_guard, first) = (lock.lock(), line!());
    let (unlock, second) = (|| report(|| unsafe { lock.unlock() }), line!());
    let report = thread::scope(|scope| scope.spawn(unlock).join().unwrap());
    assert_eq!(report, format!("a lock that another thread took at line {first} is unlocked at line {second}"));
}

#[test]
fn locking_twice_is_reported() {
    let lock = CasLock::new(0);
    let (guard, first) = (lock.lock(), line!());
    let (report, second) = (report(|| lock.lock()), line!());
    assert_eq!(report, format!("a lock is taken twice by one thread: at line {first}, and again at line {second}"));
    drop(guard);
    assert_eq!(*lock.lock(), 0);
}

#[test]
fn a_cycle_is_reported_before_it_deadlocks() {
    let (first, second, third) = (CasLock::new(()), SpinLock::new(()), TicketLock::new(()));
    let start = line!();
    drop((first.lock(), second.lock()));
    drop((second.lock(), third.lock()));
    drop((first.lock(), third.try_lock()));
    drop((third.lock(), first.try_lock()));
    let report = report(|| drop((third.lock(), first.lock())));
    assert!(report.starts_with("locks are taken in a cycle"), "{report}");
    let lines: Vec<u32> =
        report.lines().skip(1).map(|edge| edge.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    assert_eq!(lines, [start + 1, start + 2, start + 5], "{report}");
}

#[test]
fn acquisitions_contention_and_waiting_are_counted() {
    let lock = TicketLock::new(());
    let guard = lock.lock();
    assert!(lock.try_lock().is_none());
    drop(guard);
    let alone = lock.statistics();
    assert_eq!((alone.acquisitions, alone.contentions, alone.waiting.is_zero()), (1, 1, true));
    // A waiter counts once it has the lock, so try until one has really had to wait.
    let mut rounds = 0;
    while lock.statistics().contentions == 1 {
        let guard = lock.lock();
        thread::scope(|scope| {
            scope.spawn(|| drop(lock.lock()));
            thread::sleep(std::time::Duration::from_millis(5));
            drop(guard);
        });
        rounds += 1;
    }
    let shared = lock.statistics();
    assert_eq!((shared.acquisitions, shared.contentions, shared.waiting.is_zero()), (1 + 2 * rounds, 2, false));
}
