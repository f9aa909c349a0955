//! A reusable barrier for any number of parties: `wait` trades a token of this phase for one of the next, and tokens
//! of two phases never coexist. The property is that of Caper's `Barrier`; as there, phases are even and odd in turn.
//!
//! The phase's number is plain memory: a token lets its party read it, and the last to arrive writes it when no token
//! is out. The orderings are `SeqCst` because the proof needs a waiter's load to show the present phase.

use cap_macros::{ensures, ghost, invariant, lemma, predicate, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::thread;

// A party that waits holds `TO_EVEN` or `TO_ODD`. `ahead` counts those that wait for the next phase, and `behind`
// those that have yet to see this one.
#[region(
    guard PARTY: count, lends phase;
    guard TO_EVEN: count;
    guard TO_ODD: count;
    guard LAST;
    ghost ahead: u32 = 0;
    ghost behind: u32 = 0;
    invariant total(PARTY) + ahead + behind == parties;
    invariant !is_odd ==> total(TO_ODD) == ahead && total(TO_EVEN) == behind;
    invariant is_odd ==> total(TO_EVEN) == ahead && total(TO_ODD) == behind;
    invariant ahead < parties ==> arrived == ahead && own(phase) && LAST;
    action arrive by PARTY { arrived += 1; ahead += 1 }
    action reset by LAST { arrived = 0 }
    action open by LAST when arrived == 0 { is_odd = !is_odd; behind = ahead; ahead = 0 }
    action enter_even by TO_EVEN when !is_odd { behind -= 1 }
    action enter_odd by TO_ODD when is_odd { behind -= 1 }
)]
pub struct Barrier {
    arrived: AtomicU32,
    is_odd: AtomicBool,
    parties: u32,
    phase: UnsafeCell<u64>,
}

/// One party's token for the present phase.
#[invariant(barrier.PARTY)]
pub struct Party<'a> {
    barrier: &'a Barrier,
}

unsafe impl Sync for Barrier {}

#[verify]
impl Barrier {
    #[requires(parties > 0)]
    #[ensures(result.PARTY(parties))]
    fn new(parties: u32) -> Self {
        Barrier { arrived: AtomicU32::new(0), is_odd: AtomicBool::new(false), parties, phase: UnsafeCell::new(0) }
    }

    /// A token of an odd or even phase. That it is stable means that the phase lasts while it is held.
    #[predicate]
    fn token(&self, is_odd: bool) -> bool {
        self.PARTY && self.is_odd == is_odd
    }

    #[lemma]
    #[requires(self.token(first) && self.token(second))]
    #[ensures(self.token(first) && self.token(second) && first == second)]
    fn phases_never_coexist(&self, first: bool, second: bool) {}
}

#[verify]
impl Party<'_> {
    pub fn phase(&self) -> u64 {
        unsafe { *self.barrier.phase.get() }
    }

    /// Waits for all the parties, and comes back with a token of the next phase.
    #[ensures(self.barrier.is_odd != old(self.barrier.is_odd))]
    pub fn wait(&mut self) {
        let barrier = self.barrier;
        let is_odd = barrier.is_odd.load(SeqCst);
        if barrier.arrived.fetch_add(1, SeqCst) + 1 == barrier.parties {
            unsafe { *barrier.phase.get() = (*barrier.phase.get()).wrapping_add(1) };
            barrier.arrived.store(0, SeqCst);
            barrier.is_odd.store(!is_odd, SeqCst);
        } else {
            while barrier.is_odd.load(SeqCst) == is_odd {
                thread::yield_now();
            }
        }
        ghost!(if is_odd { barrier.enter_even() } else { barrier.enter_odd() });
    }
}

#[verify]
fn take_part(mut party: Party<'_>, rounds: u64, check: fn(u64, u64)) {
    for round in 0..rounds {
        check(round, party.phase());
        party.wait();
    }
}

#[requires(parties > 0)]
fn in_step(parties: u32, rounds: u64, check: fn(u64, u64)) {
    let barrier = &Barrier::new(parties);
    thread::scope(|scope| {
        let mut unstarted = parties;
        #[invariant(barrier.PARTY(unstarted))]
        while unstarted > 0 {
            unstarted -= 1;
            let party = Party { barrier };
            scope.spawn(move || take_part(party, rounds, check));
        }
    });
}

fn main() {
    in_step(4, 100, |round, phase| assert_eq!(round, phase));
    println!("four threads kept in step for 100 phases");
}
