use cap_macros::*;
use std::cell::UnsafeCell;
use std::ptr;
use std::sync::atomic::{Ordering::*, *};

// case: a counter that only grows
#[region(action grow(to: u8) when to >= count { count = to })]
struct Counter { count: AtomicU8 }
impl Counter {
    #[ensures(result.count == 0)]
    const fn new() -> Self {
        Counter { count: AtomicU8::new(0) }
    }
    #[ensures(self.count >= result)]
    //~ CAP210 >= => ==
    fn read(&self) -> u8 {
        self.count.load(Relaxed)
    }
    #[ensures(self.count >= to)]
    fn raise(&self, to: u8) {
        self.count.fetch_max(to, Relaxed);
        //~ CAP209 fetch_max => swap
        //~ CAP209 fetch_max => fetch_add
        //~ ok fetch_max(to, Relaxed) => fetch_update(Relaxed, Relaxed, |old| Some(old.max(to))).unwrap()
    }
    #[ensures(self.count == 0)]
    fn reset(&mut self) {
        *self.count.get_mut() = 0;
    }
}
static TOTAL: Counter = Counter::new();
#[ensures(result >= 5)]
fn with_static() -> u8 {
    TOTAL.raise(5);
    //~ CAP201 5 => 4 @ TOTAL.count
    TOTAL.count.load(Relaxed)
}
#[ensures(result == 0)]
fn with_local() -> u8 {
    let mut counter = Counter::new();
    counter.raise(5);
    counter.reset();
    //~ CAP201 reset => read @ into_inner
    counter.count.into_inner()
}

// case: one atomic step
#[region(action set(to: u8) { bits = to })]
struct Flags { bits: AtomicU8 }
#[atomic(flags.bits == old(flags.bits) | 4 && result == old(flags.bits))]
fn f(flags: &Flags) -> u8 {
    flags.bits.fetch_or(4, SeqCst)
    //~ CAP216 fetch_or => fetch_xor
    //~ CAP216 flags => flags.bits.swap(0, SeqCst); flags
}

// case: an atomic's reference stays with its region
#[region()]
struct Fixed { value: AtomicU8 }
#[verify]
fn f(fixed: &Fixed) -> u8 {
    fixed.value.load(Relaxed)
    //~ ok fixed.value.load => let atomic = &fixed.value; atomic.load
    //~ CAP111 fixed.value.load => println!("{:?}", fixed.value); fixed.value.load
    //~ ok fixed.value.load => let Fixed { value } = fixed; value.load
    //~ CAP209 load(Relaxed) => swap(1, Relaxed)
}

// case: a plain field is a parameter of the protocol
#[region(invariant used <= limit; action take when used < limit { used += 1 })]
struct Quota { used: AtomicU8, limit: u8 }
#[verify]
impl Quota {
    fn new(limit: u8) -> Self {
        Quota { used: AtomicU8::new(0), limit }
        //~ CAP208 new(0) => new(1)
    }
    fn take(&self) -> bool {
        self.used.fetch_update(Relaxed, Relaxed, |used| (used < self.limit).then(|| used + 1)).is_ok()
        //~ CAP209 used < self.limit => used < 200
    }
    fn left(&self) -> u8 {
        self.limit - self.used.load(Relaxed)
    }
    fn widen(&mut self) {
        self.limit = self.limit.saturating_add(1);
        //~ CAP208 add => sub @ fn widen
    }
}

// case: a pointer that hands over a box
#[region(invariant !slot.is_null() ==> boxed(slot); action put(new: *mut u8) { slot = new })]
struct Mailbox { slot: AtomicPtr<u8> }
#[verify]
impl Mailbox {
    fn exchange(&self, new: Box<u8>) -> Option<Box<u8>> {
        let old = self.slot.swap(Box::into_raw(new), AcqRel);
        //~ CAP213 AcqRel => Acquire
        //~ CAP214 AcqRel => Release
        //~ CAP202 swap(Box::into_raw(new), AcqRel) => load(Acquire) @ from_raw
        if old.is_null() { None } else { Some(unsafe { Box::from_raw(old) }) }
    }
}

// case: the two ends of a channel
#[region(
    guard SEND;
    guard RECEIVE;
    guard EMPTY;
    invariant state == 1 ==> own(message) && SEND;
    invariant state == 2 ==> SEND && RECEIVE;
    invariant state <= 2;
    action send by SEND when state == 0 { state = 1 }
    action receive by RECEIVE when state == 1 { state = 2 }
)]
struct Channel { state: AtomicU8, message: UnsafeCell<u8> }
#[invariant(channel.SEND && own(channel.message))]
struct Sender<'a> { channel: &'a Channel }
#[invariant(channel.RECEIVE)]
struct Receiver<'a> { channel: &'a Channel }
#[verify]
fn split(channel: &mut Channel) -> (Sender<'_>, Receiver<'_>) {
    *channel.state.get_mut() = 0;
    //~ CAP208 0 => 1 @ (Sender {
    (Sender { channel }, Receiver { channel })
}
#[verify]
fn send(sender: Sender<'_>, message: u8) {
    unsafe { *sender.channel.message.get() = message };
    sender.channel.state.store(1, Release);
    //~ CAP213 Release => Relaxed
    //~ ok sender => fence(Release); sender
}
#[verify]
fn receive(receiver: Receiver<'_>) -> u8 {
    while receiver.channel.state.compare_exchange(1, 2, Acquire, Relaxed).is_err() {}
    //~ CAP214 Acquire => Relaxed
    unsafe { *receiver.channel.message.get() }
}
#[verify]
fn both() -> u8 {
    let mut channel = Channel { state: AtomicU8::new(0), message: UnsafeCell::new(0) };
    let (sender, receiver) = split(&mut channel);
    send(sender, 3);
    receive(receiver)
}

// case: whoever builds a region gets its spare guards
#[region(guard OWNER; invariant value == 9 ==> OWNER; action set(to: u8) by OWNER { value = to })]
struct Register { value: AtomicU8 }
#[ensures(result.OWNER)]
//~ CAP208 result.OWNER => true @ write(&register)
fn new() -> Register {
    Register { value: AtomicU8::new(0) }
}
#[requires(register.OWNER)]
//~ CAP209 register.OWNER => true @ store
#[ensures(register.OWNER && register.value == 7)]
fn write(register: &Register) {
    register.value.store(7, Relaxed);
}
#[ensures(result == 7)]
fn f() -> u8 {
    let register = new();
    write(&register);
    register.value.load(Relaxed)
}

// case: a divisible guard
#[region(guard USE: share; action close by USE(1) { open = false })]
struct Gate { open: AtomicBool }
#[requires(gate.USE(1 / 2) && gate.open)]
#[ensures(gate.USE(1 / 2) && result)]
fn is_open(gate: &Gate) -> bool {
    gate.open.load(SeqCst)
}
#[requires(gate.USE(1 / 2) && gate.USE(1 / 2))]
//~ CAP209 gate.USE(1 / 2) && => @ swap
fn close(gate: &Gate) {
    gate.open.swap(false, SeqCst);
}

// case: ghost fields, ghost steps and atomic blocks
#[region(
    guard TURN(u8);
    guard DONE;
    ghost taken: bool = false;
    invariant !taken ==> DONE;
    action pass(k: u8) by TURN(k) { last = k }
    action take by TURN(0) when !taken { taken = true }
)]
struct Relay { last: AtomicU8 }
#[requires(relay.TURN(0..2) && !relay.taken)]
#[ensures(relay.DONE && relay.TURN(1))]
fn f(relay: &Relay) {
    #[atomic] {
        relay.last.swap(1, SeqCst);
        //~ CAP209 1 => 2
        ghost!(relay.take());
        //~ CAP201 ghost!(relay.take()); => @ #[atomic]
    }
}

// case: exclusive use ends the protocol
#[region(guard KEY; invariant !held ==> own(value) && KEY; action take when !held { held = true })]
struct Latch<T> { held: AtomicBool, value: UnsafeCell<T> }
#[verify]
impl<T> Latch<T> {
    fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
    fn try_take(&self) -> bool {
        !self.held.swap(true, Acquire)
    }
}
#[verify]
fn f() -> u8 {
    let mut latch = Box::new(Latch { held: AtomicBool::new(false), value: UnsafeCell::new(1u8) });
    latch.try_take();
    *latch.get_mut() / 2 + 1
    //~ CAP204 / 2 =>
}

// case: malformed regions
#[region(guard G; action step by G { small += 1 })]
//~ CAP107 small += 1 => small += 1; other = 0
//~ CAP107 small += 1 => plain = 1
//~ CAP107 by G => by H
//~ CAP107 guard G; => guard G; guard G;
//~ CAP107 guard G; => guard G; assume no_wrap(small);
//~ CAP101 guard G; => gaurd G;
//~ CAP106 guard G; => guard G; invariant !G;
//~ CAP106 guard G; => guard G; invariant cell > 0;
//~ CAP104 guard G; => guard G; invariant smal > 0;
struct Shape { small: AtomicU8, other: AtomicU8, plain: u8, cell: UnsafeCell<u8> }

// case: an atomic that comes from a type argument is not state
#[region()]
struct Holder<T> { state: AtomicU8, data: T }
#[requires(holder.state == 0)]
//~ CAP106 holder.state => holder.data
fn f(holder: &Holder<AtomicU8>) {}

// case: a loop that keeps its outcome in a variable
#[region(guard KEY; invariant !held ==> KEY; action take when !held { held = true })]
struct Latch { held: AtomicBool }
#[ensures(latch.KEY)]
fn f(latch: &Latch) {
    let mut won = false;
    while !won {
        won = latch.held.compare_exchange_weak(false, true, Relaxed, Relaxed).is_ok();
        //~ CAP201 is_ok => is_err @ while !won
    }
}

// case: an ordering that is chosen at run time
#[region(guard KEY; invariant !held ==> own(value) && KEY; action release by KEY { held = false })]
struct Lock { held: AtomicBool, value: UnsafeCell<u8> }
#[requires(lock.KEY && own(lock.value) && (order == Release || order == SeqCst))]
//~ CAP213 SeqCst => Relaxed @ store
//~ CAP205 SeqCst => AcqRel @ store
unsafe fn f(lock: &Lock, order: Ordering) {
    lock.held.store(false, order);
}

// case: an atomic function hides no step in a callee
#[region(action set(to: u8) { bits = to })]
struct Flags { bits: AtomicU8 }
#[verify]
const fn flags() -> Flags { Flags { bits: AtomicU8::new(0) } }
static FLAGS: Flags = flags();
#[verify]
fn helper() -> u8 { 1 }
//~ CAP216 1 => FLAGS.bits.swap(1, SeqCst) @ swap(helper
#[atomic]
fn f(flags: &Flags) {
    flags.bits.swap(helper(), SeqCst);
}

// case: a box leaves a region that is then dropped
#[region(invariant full ==> own(slot); action take when full { full = false })]
struct Parcel<T> { full: AtomicBool, slot: UnsafeCell<Option<T>> }
#[verify]
fn take<T>(parcel: &Parcel<T>) -> Option<T> {
    if parcel.full.swap(false, Acquire) { unsafe { (*parcel.slot.get()).take() } } else { None }
    //~ CAP207 parcel.full.swap => !parcel.full.swap
}
#[verify]
fn f(parcel: Parcel<Box<u8>>) -> Option<Box<u8>> {
    take(&parcel)
}

// case: two guards lend their data at once
#[region(guard KEY; invariant !held ==> own(value) && KEY; action take when !held { held = true })]
struct Lock { held: AtomicBool, value: UnsafeCell<u8> }
#[invariant(lock.KEY && own(lock.value))]
struct Held<'a> { lock: &'a Lock }
#[verify]
impl Lock {
    fn lock(&self) -> Held<'_> {
        while self.held.swap(true, Acquire) {}
        Held { lock: self }
    }
}
#[verify]
impl Held<'_> {
    fn value(&mut self) -> &mut u8 { unsafe { &mut *self.lock.value.get() } }
}
#[verify]
fn exchange(left: std::sync::Arc<Lock>, right: &Lock) {
    let (mut first, mut second) = (left.lock(), right.lock());
    let one = first.value();
    let other: *mut u8 = second.value();
    //~ CAP217 second.value(); => second.value(); second.value(); @ mem::swap
    std::mem::swap(one, unsafe { &mut *other });
}

// case: a number of shares that may be 0 lends nothing
#[region(guard PART: count, lends *self; invariant boxed(self);)]
struct Counted { flag: AtomicBool, value: u8 }
#[requires(block.PART(parts) && parts > 0)]
//~ CAP207 parts > 0 => parts >= 0 @ (*block).value
unsafe fn read_counted(block: *mut Counted, parts: u32) -> u8 {
    unsafe { (*block).value }
}
#[requires(block.PART(parts) && parts > 0)]
//~ CAP207 parts > 0 => parts >= 0 @ (*block).flag
unsafe fn load_counted(block: *mut Counted, parts: u32) -> bool {
    unsafe { (*block).flag.load(SeqCst) }
}
#[invariant(block.PART(2))]
//~ CAP106 PART(2) => PART(parts)
struct Parts { block: *mut Counted, parts: u32 }
