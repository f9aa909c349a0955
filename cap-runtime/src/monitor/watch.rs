//! What is noted of one lock, and of the locks that each thread holds.

use super::order::{self, Taken};
use core::cell::RefCell;
use core::fmt::Write;
use core::panic::Location;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;
use std::string::String;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::vec::Vec;

/// How a lock has been used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// How often it was taken.
    pub acquisitions: u64,
    /// How often a thread found it held, whether it then waited or gave up.
    pub contentions: u64,
    /// How long threads have waited for it in all.
    pub waiting: Duration,
}

pub struct Watch {
    /// It is given at first use, so that a lock can be made in a constant and moved.
    number: AtomicUsize,
    state: Mutex<State>,
}

struct State {
    /// Where the present holder took the lock.
    holder: Option<&'static Location<'static>>,
    statistics: Statistics,
}

std::thread_local!(static HELD: RefCell<Vec<Taken>> = const { RefCell::new(Vec::new()) });

/// `None` while the thread ends, when nothing is known of what it holds.
fn with_held<T>(action: impl FnOnce(&mut Vec<Taken>) -> T) -> Option<T> {
    HELD.try_with(|held| action(&mut held.borrow_mut())).ok()
}

impl Watch {
    pub const fn new() -> Self {
        let statistics = Statistics { acquisitions: 0, contentions: 0, waiting: Duration::ZERO };
        Watch { number: AtomicUsize::new(0), state: Mutex::new(State { holder: None, statistics }) }
    }

    pub fn statistics(&self) -> Statistics {
        self.state().statistics
    }

    /// Reports a wait that could last for ever, before it starts.
    #[track_caller]
    pub fn arrive(&self) -> Instant {
        let (number, here) = (self.number(), Location::caller());
        let held = with_held(|held| held.clone()).unwrap_or_default();
        if let Some((_, first)) = held.iter().find(|(other, _)| *other == number) {
            panic!("a lock is taken twice by one thread: at {first}, and again at {here}");
        }
        if let Err(cycle) = held.into_iter().try_for_each(|earlier| order::add((earlier, (number, here)))) {
            let mut report = String::from("locks are taken in a cycle, which can deadlock:");
            for ((first, first_at), (second, second_at)) in cycle {
                let _ = write!(report, "\n  lock {first} at {first_at}, then lock {second} at {second_at}");
            }
            panic!("{report}");
        }
        Instant::now()
    }

    #[track_caller]
    pub fn enter(&self, arrival: Instant, is_contended: bool) {
        if is_contended {
            let statistics = &mut self.state().statistics;
            statistics.contentions += 1;
            statistics.waiting += arrival.elapsed();
        }
        self.tried(true);
    }

    #[track_caller]
    pub fn tried(&self, is_taken: bool) {
        let (mut state, here) = (self.state(), Location::caller());
        if !is_taken {
            state.statistics.contentions += 1;
            return;
        }
        if let Some(first) = state.holder {
            drop(state);
            panic!("a lock has two holders: it was taken at {first}, and now at {here}");
        }
        state.holder = Some(here);
        state.statistics.acquisitions += 1;
        with_held(|held| held.push((self.number(), here)));
    }

    #[track_caller]
    pub fn leave(&self) {
        let (holder, here) = (self.state().holder, Location::caller());
        let Some(taken) = holder else { panic!("a lock that is free is unlocked at {here}") };
        if self.disown() == Some(false) {
            panic!("a lock that another thread took at {taken} is unlocked at {here}");
        }
        self.state().holder = None;
    }

    /// Takes the lock off this thread's list, and says whether it was there.
    fn disown(&self) -> Option<bool> {
        with_held(|held| {
            held.iter().rposition(|(other, _)| *other == self.number()).map(|at| held.remove(at)).is_some()
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn number(&self) -> usize {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        if self.number.load(Relaxed) == 0 {
            let _ = self.number.compare_exchange(0, NEXT.fetch_add(1, Relaxed), Relaxed, Relaxed);
        }
        self.number.load(Relaxed)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if *self.number.get_mut() != 0 {
            self.disown();
            order::forget(self.number());
        }
    }
}
