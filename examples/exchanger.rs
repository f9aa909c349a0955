//! The exchanger of section 4.1 of Nanevski's *Separation Logic and Concurrency*: exchanges come in matching pairs, and
//! are made during the call. Two threads that are alone both fail, or each has the other's value.
//!
//! The two ends of an exchange have the times `t` and `-t`, where the notes use `t` and `t + 1`. As there, an offer that
//! has been made is never freed.

use cap_macros::{ensures, ghost, member, region, requires, verify};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::thread;

const OPEN: u64 = 0;
const WITHDRAWN: u64 = 1;
/// An answer is stored as this much more than its value.
const ANSWERED: u64 = 2;

#[member]
struct Offer {
    value: u32,
    hole: AtomicU64,
}

#[region(
    // What each thread gave and got, and the offers that it has yet to withdraw or collect.
    contribution history: Map<Int, (Int, Int)>;
    contribution waiting: Set<*mut Offer>;
    ghost clock: Int = 0;
    ghost offers: Map<*mut Offer, Offer> = Map::new();
    ghost made_at: Map<*mut Offer, Int> = Map::new();
    ghost answered_at: Map<*mut Offer, Int> = Map::new();
    ghost answered: Map<Int, *mut Offer> = Map::new();
    invariant members(offers) && (current.is_null() || offers.contains_key(current)) && clock >= 0;
    invariant forall(|offer: *mut Offer| made_at.contains_key(offer) == offers.contains_key(offer));
    invariant forall(|offer: *mut Offer| offers.contains_key(offer) && offers[offer].hole == OPEN ==> waiting.contains(offer));

    // Each end of an exchange has its twin, or the twin waits to be collected.
    invariant forall(|time: Int| history.contains_key(time) ==> time != 0 && -clock <= time && time <= clock && {
        if history.contains_key(-time) {
            history[-time].0 == history[time].1 && history[-time].1 == history[time].0
        } else {
            waiting.contains(answered[time]) && offers[answered[time]].hole >= ANSWERED && answered_at[answered[time]] == time
        }
    });
    invariant forall(|offer: *mut Offer| waiting.contains(offer) ==> offers.contains_key(offer) && made_at[offer] <= clock && {
        let (time, hole) = (answered_at[offer], offers[offer].hole);
        hole == OPEN || hole >= ANSWERED && hole - ANSWERED <= u32::MAX
            && time > made_at[offer] && answered[time] == offer && !history.contains_key(-time)
            && history.contains_key(time) && history[time].0 == hole - ANSWERED && history[time].1 == offers[offer].value
    });

    action make(offer: *mut Offer, content: Offer) when current.is_null() && !offers.contains_key(offer) && content.hole == OPEN {
        current = offer;
        offers = offers.insert(offer, content);
        made_at = made_at.insert(offer, clock);
        waiting = waiting.insert(offer)
    }
    action withdraw(offer: *mut Offer) when mine(waiting).contains(offer) && offers[offer].hole == OPEN {
        offers[offer].hole = WITHDRAWN;
        waiting = waiting.remove(offer)
    }
    action answer(offer: *mut Offer, value: u32) when offers[offer].hole == OPEN {
        offers[offer].hole = value + ANSWERED;
        history = history.insert(clock + 1, (value, offers[offer].value));
        answered_at = answered_at.insert(offer, clock + 1);
        answered = answered.insert(clock + 1, offer);
        clock += 1
    }
    action collect(offer: *mut Offer) when mine(waiting).contains(offer) && offers[offer].hole >= ANSWERED {
        history = history.insert(-answered_at[offer], (offers[offer].value, offers[offer].hole - ANSWERED));
        waiting = waiting.remove(offer)
    }
    action clear { current = null_mut() }
)]
struct Exchanger {
    current: AtomicPtr<Offer>,
}

#[verify]
impl Exchanger {
    #[requires(mine(self.waiting).is_empty())]
    #[ensures(mine(self.waiting).is_empty() && match result {
        Some(got) => exists(|time: Int| {
            (time > old(self.clock) || -time > old(self.clock))
                && mine(self.history) == old(mine(self.history)).insert(time, (value, got))
        }),
        None => mine(self.history) == old(mine(self.history)),
    })]
    fn exchange(&self, value: u32) -> Option<u32> {
        let ours = Box::into_raw(Box::new(Offer { value, hole: AtomicU64::new(OPEN) }));
        if self.current.compare_exchange(null_mut(), ours, SeqCst, SeqCst).is_ok() {
            thread::yield_now();
            let hole = unsafe { (*ours).hole.compare_exchange(OPEN, WITHDRAWN, SeqCst, SeqCst) }.err()?;
            ghost!(self.collect(ours));
            return Some((hole - ANSWERED) as u32);
        }
        drop(unsafe { Box::from_raw(ours) });
        let theirs = self.current.load(SeqCst);
        if theirs.is_null() {
            return None;
        }
        let answer = unsafe { (*theirs).hole.compare_exchange(OPEN, u64::from(value) + ANSWERED, SeqCst, SeqCst) };
        let _ = self.current.compare_exchange(theirs, null_mut(), SeqCst, SeqCst);
        answer.ok().map(|_| unsafe { (*theirs).value })
    }
}

#[ensures(result == (None, None) || result == (Some(right), Some(left)))]
fn swap(left: u32, right: u32) -> (Option<u32>, Option<u32>) {
    let exchanger = Exchanger { current: AtomicPtr::new(null_mut()) };
    thread::scope(|scope| {
        let other = scope.spawn(|| exchanger.exchange(left));
        let got = exchanger.exchange(right);
        (other.join().unwrap(), got)
    })
}

fn main() {
    let swaps = (0..2_000).map(|left| (swap(left, 7), left)).filter(|&(got, _)| got != (None, None));
    let count = swaps.inspect(|&(got, left)| assert_eq!(got, (Some(7), Some(left)))).count();
    println!("two threads met {count} times in 2,000, and swapped their values each time");
}
