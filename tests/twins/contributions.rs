use cap_macros::{atomic, ensures, ghost, given, invariant, lemma, predicate, pure, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::*};
use std::thread;

#[region(
    contribution added: u64;
    invariant count == total(added);
    action add { count += 1; added += 1 }
    assume no_wrap(count);
)]
pub struct Counter { count: AtomicU64 }

#[verify]
impl Counter {
    #[ensures(result.added == 0)]
    fn new() -> Self { Counter { count: AtomicU64::new(0) } }
    #[ensures(mine(self.added) == old(mine(self.added)) + 1)]
    fn increment(&self) { self.count.fetch_add(1, SeqCst); }
    #[ensures(mine(self.added) == old(mine(self.added)) && result >= mine(self.added))]
    #[ensures(alone(self.added) ==> result == mine(self.added))]
    fn read(&self) -> u64 { self.count.load(SeqCst) }
}

// case: a step adds to the part of the thread that takes it
#[ensures(mine(counter.added) == old(mine(counter.added)) + 2)]
//~ CAP201 + 2 => + 1 @ fn twice
//~ CAP210 mine(counter.added) == old(mine(counter.added)) + 2 => mine(counter.added) >= 2 && counter.added == mine(counter.added) @ fn twice
//~ CAP209 mine(counter.added) == old(mine(counter.added)) + 2 => true @ fetch_add
fn twice(counter: &Counter) {
    counter.count.fetch_add(1, SeqCst);
    //~ CAP209 fetch_add(1 => fetch_add(2
    counter.increment();
}

// case: parts are split at a fork and summed at a join
#[ensures(result == 3)]
//~ CAP201 3 => 2 @ // end
fn three() -> u64 {
    let counter = Counter::new();
    counter.increment();
    thread::scope(|scope| {
        scope.spawn(|| counter.increment());
        ghost!(assert(!alone(counter.added) && counter.count >= 1));
        //~ CAP203 !alone(counter.added) => alone(counter.added)
        //~ CAP203 >= 1 => == 1
        scope.spawn(|| counter.increment());
    });
    ghost!(assert(alone(counter.added) && mine(counter.added) == 3 && other(counter.added) == 0));
    //~ CAP203 other(counter.added) == 0 => other(counter.added) == 1
    //~ CAP203 alone(counter.added) => false
    counter.read() // end
}

// case: whoever owns a region has the whole view of it
#[ensures(result == counter.added)]
//~ CAP201 == => > @ fn by_value
fn by_value(counter: Counter) -> u64 { counter.read() }

// case: the others have the rest of the total
#[requires(mine(counter.added) == 2)]
fn rest(counter: &Counter) {
    ghost!(assert(other(counter.added) >= 0 && counter.count == 2 + other(counter.added)));
    //~ CAP203 >= 0 => == 0
    //~ CAP203 2 + => 3 +
}
#[requires(alone(counter.added) && mine(counter.added) == 2)]
//~ CAP201 alone(counter.added) && => @ counter.read()
#[ensures(result == 2)]
fn by_itself(counter: &Counter) -> u64 { counter.read() }
#[requires(alone(counter.added) && other(counter.added) == 0)]
//~ CAP210 alone(counter.added) && =>
fn stable(counter: &Counter) {}

// case: a part cannot be forged or doubled
#[requires(mine(counter.added) == 1)]
#[ensures(mine(counter.added) == 1)]
fn with_one(counter: &Counter) {}
#[verify]
fn share_out() {
    let counter = Counter::new();
    counter.increment();
    counter.increment();
    //~ CAP202 counter.increment(); => @ // second
    thread::scope(|scope| {
        scope.spawn(|| with_one(&counter));
        scope.spawn(|| with_one(&counter)); // second
    });
}
#[requires(mine(first.added) == 1 && mine(second.added) == 1)]
fn with_both(first: &Counter, second: &Counter) {}
#[verify]
fn two_names() {
    let (counter, another) = (Counter::new(), Counter::new());
    counter.increment();
    another.increment();
    with_both(&counter, &another);
    //~ CAP202 &another => &counter
}

// case: a thread that loses a view is not alone again
#[verify]
fn lose(is_lost: bool) {
    let counter = Counter::new();
    thread::scope(|scope| {
        let child = scope.spawn(|| counter.increment());
        child.join().unwrap();
        //~ CAP203 child.join().unwrap(); => @ ghost!
        //~ CAP203 child.join().unwrap(); => if !is_lost { child.join().unwrap() } @ ghost!
        ghost!(assert(alone(counter.added) && counter.count == 1));
    });
}

// case: a loop carries a view
#[ensures(mine(counter.added) == old(mine(counter.added)) + rounds)]
fn repeat(counter: &Counter, rounds: u8) {
    #[invariant(mine(counter.added) == old(mine(counter.added)) + round)]
    for round in 0..rounds {
        counter.increment();
        //~ CAP206 counter.increment(); => @ #[invariant
    }
}
#[ensures(result == 0)]
fn inferred(rounds: u8) -> u64 {
    let counter = Counter::new();
    counter.read();
    for _ in 0..rounds {
        counter.read();
        //~ CAP202 read => increment @ // end
    }
    counter.read() // end
}

// case: unchecked code has no view
#[ensures(mine(counter.added) == old(mine(counter.added)) + 1)]
pub unsafe fn exported(counter: &Counter) { counter.increment() }
//~ CAP109 unsafe fn => fn @ #[ensures
pub struct Handle<'a>(&'a Counter);
#[verify]
impl Drop for Handle<'_> {
    #[ensures(true)]
    //~ CAP102 true => mine(self.0.added) >= 0
    fn drop(&mut self) {}
}
#[verify]
trait Task { #[ensures(true)] fn work(&self); }
#[verify]
impl Task for Counter {
    #[ensures(self.added >= 0)]
    //~ CAP102 self.added => mine(self.added)
    fn work(&self) {}
}
#[ensures(mine(counter.added) >= 0)]
fn private(counter: &Counter) {}
fn unchecked(counter: &Counter) {}
//~ CAP109 {} => { private(counter) }
fn run(task: impl Fn()) { task() }
#[ensures(mine(counter.added) >= 0)]
#[cap_macros::may_panic]
fn through_a_closure(counter: &Counter) {
    run(|| {});
    //~ CAP202 {} => counter.increment()
}

// case: threads that are spawned in a loop get no view
#[verify]
fn spawn_many(counter: &Counter, threads: u8) {
    thread::scope(|scope| for _ in 0..threads { scope.spawn(|| counter.count.load(SeqCst)); });
    //~ CAP202 counter.count.load(SeqCst) => counter.increment()
}

// case: a view is not stored or borrowed
#[invariant(counter.added >= 0)]
//~ CAP106 counter.added => mine(counter.added)
struct Stored<'a> { counter: &'a Counter }
#[predicate]
fn is_used(counter: &Counter) -> bool { counter.added >= 1 }
//~ CAP106 counter.added => mine(counter.added)
#[requires(mine(counter.added) == 1)]
//~ CAP106 mine(counter.added) == 1 => borrowed(mine(counter.added) == 1)
//~ CAP106 mine(counter.added) => mine(counter.count)
//~ CAP106 mine(counter.added) => mine(counter.added, 1)
//~ CAP104 mine(counter.added) == 1 => forall(|it: *const Counter| mine((*it).added) == 1)
fn shown(counter: &Counter) {}
#[requires(counter.added == 1)]
//~ CAP106 counter.added => mine(counter.added)
fn unshared(counter: &mut Counter) {}
#[requires(mine(counter.added) == 1)]
fn quantified(counter: &Counter) {
    ghost!(assert(mine(counter.added) == 1 && forall(|it: u8| mine(counter.added) + it >= 1)));
    //~ CAP106 |it: u8| mine(counter.added) + it => |it: *const Counter| mine((*it).added)
    ghost!(if counter.added == 1 {});
    //~ CAP106 counter.added => mine(counter.added)
}

// case: ghost state does not reach the running program
#[requires(mine(counter.added) == 1)]
fn peek(counter: &Counter) -> u64 {
    let mut seen = 0;
    ghost!(assert(seen == 0));
    //~ CAP101 assert(seen == 0) => seen = 1
    //~ CAP101 assert(seen == 0) => { seen = counter.added; }
    //~ CAP101 assert(seen == 0) => counter.added += 1
    //~ CAP101 assert(seen == 0) => return 1
    //~ CAP104 assert(seen == 0) => counter.increment()
    //~ CAP150 assert(seen == 0) => counter.add()
    ghost!({ let seen = counter.added; });
    ghost!(assert(seen == 0));
    seen
}

// case: an update must be local
#[region(
    contribution tokens: u64;
    //~ CAP107 u64 => i64
    //~ CAP107 u64 => Seq<u8>
    //~ CAP107 u64 => bool
    //~ CAP107 u64 => (u64, Option<u8>)
    contribution names: Set<u8>;
    contribution owners: Map<u8, bool>;
    contribution items: Bag<u8>;
    action give(count: u8) { tokens += count }
    //~ CAP220 += count => = count
    //~ CAP220 += count => *= 2
    action spend when mine(tokens) > 0 { tokens -= 1 }
    //~ CAP220 mine(tokens) => tokens
    action claim(name: u8) when !names.contains(name) { names = names.insert(name) }
    //~ CAP220 !names. => !mine(names).
    action forget(name: u8) when mine(names).contains(name) { names = names.remove(name) }
    //~ CAP220 mine(names) => names
    action flip(key: u8) when mine(owners).contains_key(key) { owners = owners.insert(key, !owners[key]) }
    //~ CAP220 mine(owners) => owners
    action put(item: u8) { items = items.insert(item) }
    //~ CAP107 action => internal action
    action take(item: u8) when mine(items).contains(item) { items = items.remove(item) }
    //~ CAP220 mine(items) => items
)]
struct Ledger {}

#[requires(mine(ledger.tokens) == 1)]
//~ CAP209 == 1 => == 0 @ ghost!
#[ensures(mine(ledger.tokens) == 0)]
fn pay(ledger: &Ledger) { ghost!(ledger.spend()); }

#[requires(mine(ledger.names).contains(1) && mine(ledger.owners) == Map::new().insert(2, true))]
#[ensures(!mine(ledger.names).contains(1) && !mine(ledger.owners)[2])]
fn own_keys(ledger: &Ledger) {
    ghost!(ledger.forget(1));
    //~ CAP209 (1) => (2)
    ghost!(assert(ledger.owners[2] && !other(ledger.owners).contains_key(2)));
    //~ CAP203 ledger.owners[2] => ledger.owners[3]
    ghost!(ledger.flip(2));
}

// case: the first total must be a valid one
#[region(
    contribution tokens: u64 = 2;
    //~ CAP203 2 => -2 @ ghost!
    action give { tokens += 1 }
)]
struct Purse {}
#[verify]
fn start() {
    let purse = Purse {};
    let shared = &purse; ghost!(assert(mine(shared.tokens) >= 2));
}

// case: a product of monoids
#[region(
    contribution both: (u64, Set<u8>);
    invariant both.0 == both.1.len();
    action note(name: u8) when !both.1.contains(name) { both = (both.0 + 1, both.1.insert(name)) }
    //~ CAP220 both.0 + 1 => 1
)]
struct Pairs {}
#[requires(alone(pairs.both) && mine(pairs.both) == (0, Set::new()))]
//~ CAP209 alone(pairs.both) && => @ ghost!
#[ensures(mine(pairs.both).0 == 1 && mine(pairs.both).1.contains(7))]
//~ CAP201 (7) => (8) @ ghost!
fn note(pairs: &Pairs) { ghost!(pairs.note(7)); }

// case: a user's monoid, which need not be cancellative
#[derive(Clone, Copy)]
struct Peak(u8);
#[verify]
impl Peak {
    #[pure]
    //~ CAP107 #[pure] => @ contribution peak
    fn empty() -> Self { Peak(0) }
    //~ CAP220 Peak(0) => Peak(1) @ contribution peak
    #[pure]
    fn join(self, other: Self) -> Self { if self.0 < other.0 { other } else { self } }
    //~ CAP220 self.0 < other.0 => self.0 == 0 @ contribution peak
    //~ CAP220 if self.0 < other.0 { other } else { self } => Peak(self.0.max(other.0) - self.0.min(other.0)) @ contribution peak
    //~ CAP105 other: Self) -> Self { if self.0 < other.0 { other } else { self } } => other: u8) -> Self { self } @ contribution peak
}
#[region(
    contribution peak: Peak;
    action raise(to: u8) { peak = peak.join(Peak(to)) }
    //~ CAP220 peak.join(Peak(to)) => Peak(to)
)]
struct Gauge {}
#[ensures(mine(gauge.peak).0 == old(mine(gauge.peak)).0.max(to))]
//~ CAP106 mine(gauge.peak).0 == => other(gauge.peak).0 ==
fn raise(gauge: &Gauge, to: u8) { ghost!(gauge.raise(to)); }
#[verify]
fn highest() {
    let gauge = Gauge {};
    thread::scope(|scope| {
        scope.spawn(|| raise(&gauge, 3));
        scope.spawn(|| raise(&gauge, 5));
    });
    ghost!(assert(gauge.peak.0 == 5));
    //~ CAP203 5 => 8
    //~ CAP203 5 => 3
}

// case: a user's monoid is not generic
struct Sum<T>(T);
#[region(
    contribution sum: u8;
    //~ CAP107 u8 => Sum<u8>
    //~ CAP107 u8 => T
)]
struct Summed<T> { tag: T }

// case: a user's partial monoid
#[derive(Clone, Copy)]
enum Turn { Theirs, Mine }
#[verify]
impl Turn {
    #[pure(ghost)]
    fn empty() -> Self { Turn::Theirs }
    //~ CAP220 Theirs => Mine @ contribution turn
    #[pure(ghost)]
    fn join(self, other: Self) -> Self { match self { Turn::Theirs => other, Turn::Mine => self } }
    #[pure(ghost)]
    fn fits(self, other: Self) -> bool { matches!(self, Turn::Theirs) || matches!(other, Turn::Theirs) }
    //~ CAP220 matches!(self, Turn::Theirs) || => @ contribution turn
    //~ CAP220 matches!(self, Turn::Theirs) || matches!(other, Turn::Theirs) => true @ action leave
    #[pure(ghost)]
    fn without(self, part: Self) -> Self { match part { Turn::Theirs => self, Turn::Mine => Turn::Theirs } }
}
#[region(
    contribution turn: Turn;
    invariant held == matches!(turn, Turn::Mine);
    action enter when !held { held = true; turn = Turn::Mine }
    action leave when matches!(mine(turn), Turn::Mine) { held = false; turn = Turn::Theirs }
)]
struct Door { held: AtomicBool }
#[requires(matches!(mine(door.turn), Turn::Mine))]
//~ CAP203 Mine => Theirs @ ghost!
fn leave(door: &Door) {
    ghost!(assert(door.held && matches!(other(door.turn), Turn::Theirs)));
    door.held.store(false, SeqCst);
}

// case: a view does not make a weak load current
#[region(
    contribution added: u64;
    invariant count == total(added);
    action add { count += 1; added += 1 }
    assume no_wrap(count);
)]
struct Weak { count: AtomicU64 }
#[requires(mine(weak.added) == 1)]
#[ensures(result >= 1)]
fn seen(weak: &Weak) -> u64 { weak.count.fetch_add(0, Relaxed) }
//~ CAP201 fetch_add(0, Relaxed) => load(Relaxed)

// case: a store that needs a view is not in free order
#[region(
    contribution rights: Set<u8>;
    action set(value: u8) when value < 3 { flag = value }
    //~ CAP215 value < 3 => mine(rights).contains(value) @ flag.store
)]
struct Board { flag: AtomicU8 }
#[requires(mine(board.rights).contains(1))]
fn post(board: &Board) { board.flag.store(1, Relaxed) }

// case: an internal action is no step, unless callers could tell
#[region(
    guard KEY;
    invariant parked ==> own(cell);
    invariant sealed ==> KEY;
    action bump { count = count % 7 + 1 }
    internal action park when !parked { parked = true }
    internal action seal when !sealed { sealed = true }
)]
struct Helped { count: AtomicU8, parked: AtomicBool, sealed: AtomicBool, cell: UnsafeCell<u8> }
#[region(
    ghost rounds: u64 = 0;
    action bump { count = !count }
    internal action help { rounds += 1 }
    //~ CAP216 internal => @ // the step
)]
struct Toggle { count: AtomicBool }
#[atomic(toggle.count != old(toggle.count))]
//~ CAP216 toggle.count != old(toggle.count) => toggle.rounds > old(toggle.rounds) @ // the step
fn toggle(toggle: &Toggle) {
    ghost!(toggle.help());
    toggle.count.fetch_xor(true, SeqCst); // the step
    ghost!(toggle.help());
}
#[requires(own(helped.cell) && helped.KEY)]
#[atomic(helped.count != 0)]
fn give_late(helped: &Helped, seen: u8) {
    let _early = 0;
    //~ CAP216 0 => helped.parked.swap(true, SeqCst) @ compare_exchange
    //~ CAP216 0 => helped.sealed.swap(true, SeqCst) @ compare_exchange
    while helped.count.compare_exchange(1, 2, SeqCst, SeqCst).is_err() {}
}
#[requires(own(helped.cell))]
#[atomic(helped.count != 0)]
fn give_after(helped: &Helped) {
    while helped.count.compare_exchange(1, 2, SeqCst, SeqCst).is_err() {}
    helped.parked.swap(true, SeqCst);
}
