// Kinds of bug that have been found in real libraries. Each case is the mended code, and each twin puts the bug back.

use cap_macros::*;
use std::cell::UnsafeCell;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicU64, Ordering::*, fence};
use std::thread::{self, Thread};

// case: 1. a writer learns that the readers have gone from a relaxed read
const WRITER: u32 = 1 << 31;
#[region(
    guard READ: count, lends data;
    guard WRITE;
    ghost writing: bool = false;
    invariant total(READ) == state % WRITER && (state < WRITER ==> WRITE) && (writing ==> state == WRITER);
    invariant !writing ==> own(data);
    action join when state < WRITER - 1 { state += 1 }
    action leave by READ { state -= 1 }
    action announce when state < WRITER { state += WRITER }
    action enter by WRITE when state == WRITER && !writing { writing = true }
    action finish by WRITE when writing { state = 0; writing = false }
)]
struct Lock { state: AtomicU32, data: UnsafeCell<u32> }
#[invariant(lock.WRITE && !lock.writing)]
struct Waiting<'a> { lock: &'a Lock }
#[verify]
impl Lock {
    fn read(&self) -> Option<u32> {
        self.state.fetch_update(Acquire, Relaxed, |state| (state < WRITER - 1).then(|| state + 1)).ok()?;
        let seen = unsafe { *self.data.get() };
        self.state.fetch_sub(1, Release);
        Some(seen)
    }
    fn announce(&self) -> Option<Waiting<'_>> {
        (self.state.fetch_or(WRITER, Relaxed) < WRITER).then(|| Waiting { lock: self })
    }
}
#[verify]
impl Waiting<'_> {
    fn write_after_a_load(self) {
        while self.lock.state.load(Acquire) != WRITER {}
        //~ CAP214 Acquire => Relaxed
        ghost!(self.lock.enter());
        unsafe { *self.lock.data.get() = 1 };
        self.lock.state.swap(0, Release);
    }
    fn write_after_a_failed_exchange(self) {
        while self.lock.state.compare_exchange(WRITER + 1, WRITER + 1, Acquire, Acquire) != Err(WRITER) {}
        //~ CAP214 Acquire, Acquire => Acquire, Relaxed
        ghost!(self.lock.enter());
        unsafe { *self.lock.data.get() = 2 };
        self.lock.state.swap(0, Release);
    }
}

// case: 2. a published pointer is loaded relaxed, then followed
#[region(
    invariant !settings.is_null() ==> frozen(*settings);
    action publish(new: *mut (u32, u32)) when settings.is_null() { settings = new }
)]
struct Published { settings: AtomicPtr<(u32, u32)> }
#[verify]
impl Published {
    fn publish(&self, limit: u32) {
        let new = Box::into_raw(Box::new((limit, 0)));
        if self.settings.compare_exchange(ptr::null_mut(), new, Release, Relaxed).is_err() {
            drop(unsafe { Box::from_raw(new) });
        }
    }
    fn limit(&self) -> Option<u32> {
        let settings = self.settings.load(Acquire);
        //~ CAP214 Acquire => Relaxed
        unsafe { settings.as_ref() }.map(|settings| settings.0)
    }
}

// case: 3. a relaxed flag relies on unpark for its ordering
#[region(guard GIVE; invariant done ==> own(answer) && GIVE; action give by GIVE { done = true } action take when done { done = false })]
struct Reply { done: AtomicBool, answer: UnsafeCell<u32> }
#[invariant(reply.GIVE && own(reply.answer))]
struct Promise<'a> { reply: &'a Reply, waiter: Thread }
#[verify]
fn keep(promise: Promise<'_>) {
    unsafe { *promise.reply.answer.get() = 42 };
    promise.reply.done.store(true, Release);
    //~ CAP213 Release => Relaxed
    promise.waiter.unpark();
}
#[verify]
fn wait(reply: &Reply) -> u32 {
    thread::park();
    while !reply.done.swap(false, Acquire) { thread::park() }
    //~ CAP214 Acquire => Relaxed
    unsafe { *reply.answer.get() }
}

// case: 4. a record is touched after the decrement that lets its owner free it
#[region(
    guard USER: count, lends *self;
    invariant users == total(USER) && (users > 0 ==> boxed(self));
    action leave by USER { users -= 1 }
)]
struct Record { users: AtomicU32, owner: Thread }
#[invariant(record.USER)]
struct Worker { record: *mut Record }
#[verify]
fn finish(Worker { record }: Worker) {
    let owner = unsafe { &(*record).owner }.clone();
    //~ CAP217 .clone() => @ owner.unpark()
    if unsafe { (*record).users.fetch_sub(1, AcqRel) } == 1 {
        drop(unsafe { Box::from_raw(record) });
    } else {
        owner.unpark();
        //~ CAP207 owner.unpark() => unsafe { (*record).owner.unpark() }
    }
}

// case: 5. an owning pointer is loaded where it should be swapped out
#[region(
    invariant !letter.is_null() ==> boxed(letter);
    action replace(new: *mut String) { letter = new }
)]
struct Mailbox { letter: AtomicPtr<String> }
#[verify]
impl Mailbox {
    fn post(&self, letter: String) {
        let old = self.letter.swap(Box::into_raw(Box::new(letter)), AcqRel);
        if !old.is_null() { drop(unsafe { Box::from_raw(old) }) }
    }
    fn take(&self) -> Option<Box<String>> {
        let letter = self.letter.swap(ptr::null_mut(), Acquire);
        //~ CAP202 swap(ptr::null_mut(), Acquire) => load(Acquire) @ from_raw(letter)
        (!letter.is_null()).then(|| unsafe { Box::from_raw(letter) })
    }
}

// case: 6. a sent bit is set after the channel has closed
const SENT: u8 = 1;
const CLOSED: u8 = 2;
#[region(
    guard TX;
    guard RX;
    ghost taken: bool = false;
    invariant state <= 3 && (taken ==> state == SENT | CLOSED);
    invariant state & SENT != 0 ==> TX && (!taken ==> own(slot) && init(slot));
    action send by TX { state |= SENT }
    //~ ok by TX => by TX when state & CLOSED == 0
    action close by RX { state |= CLOSED }
    action receive by RX when state == SENT | CLOSED && !taken { taken = true }
)]
struct Channel<T> { state: AtomicU8, slot: UnsafeCell<MaybeUninit<T>> }
unsafe impl<T: Send> Sync for Channel<T> {}
#[invariant(channel.TX && own(channel.slot))]
struct Sender<'a, T> { channel: &'a Channel<T> }
#[invariant(channel.RX && !channel.taken)]
struct Receiver<'a, T> { channel: &'a Channel<T> }
#[verify]
fn send<T>(Sender { channel }: Sender<'_, T>, value: T) -> Result<(), T> {
    unsafe { (*channel.slot.get()).write(value) };
    let is_closed = channel.state.compare_exchange(0, SENT, Release, Relaxed).is_err();
    //~ CAP207 compare_exchange(0, SENT, Release, Relaxed).is_err() => fetch_or(SENT, AcqRel) & CLOSED != 0 @ if is_closed
    if is_closed { Err(unsafe { (*channel.slot.get()).assume_init_read() }) } else { Ok(()) }
}
#[verify]
fn close_and_receive<T>(Receiver { channel }: Receiver<'_, T>) -> Option<T> {
    channel.state.fetch_or(CLOSED, Relaxed);
    if channel.state.load(Acquire) & SENT == 0 { return None }
    ghost!(channel.receive());
    Some(unsafe { (*channel.slot.get()).assume_init_read() })
}

// case: 7. a waiter rules out a state that a failed initialisation returns to
const EMPTY: u8 = 0;
const RUNNING: u8 = 1;
const READY: u8 = 2;
#[region(
    guard RUN;
    invariant state <= READY && (state == EMPTY ==> own(value) && RUN) && (state == READY ==> frozen(value) && RUN);
    action start when state == EMPTY { state = RUNNING }
    action fail by RUN { state = EMPTY }
    action finish by RUN { state = READY }
)]
struct Lazy { state: AtomicU8, value: UnsafeCell<u32> }
#[verify]
fn get_or_try(lazy: &Lazy, fresh: Option<u32>) -> Option<u32> {
    while lazy.state.compare_exchange(EMPTY, RUNNING, Acquire, Relaxed).is_err() {
        match lazy.state.load(Acquire) {
            READY => return Some(unsafe { *lazy.value.get() }),
            RUNNING | EMPTY => std::hint::spin_loop(),
            //~ CAP202 RUNNING | EMPTY => RUNNING @ unreachable_unchecked
            _ => unsafe { std::hint::unreachable_unchecked() },
        }
    }
    let Some(value) = fresh else {
        lazy.state.store(EMPTY, Release);
        return None;
    };
    unsafe { *lazy.value.get() = value };
    lazy.state.store(READY, Release);
    fresh
}

// case: 8. leaked read guards wrap the reader count
#[region(
    guard READ: count, lends data;
    guard WRITE;
    invariant total(READ) == state / 2 && (state % 2 == 0 ==> own(data) && WRITE) && (state % 2 == 1 ==> state == 1);
    action join when state % 2 == 0 { state += 2 }
    action leave by READ { state -= 2 }
    action lock when state == 0 { state = 1 }
    action unlock by WRITE { state = 0 }
)]
struct Lock { state: AtomicU32, data: UnsafeCell<u32> }
#[invariant(lock.READ)]
struct Reader<'a> { lock: &'a Lock }
#[verify]
fn try_read(lock: &Lock) -> Option<Reader<'_>> {
    let state = lock.state.load(Relaxed) & !1;
    let more = state.checked_add(2)?;
    //~ CAP209 checked_add(2)? => wrapping_add(2) @ compare_exchange
    lock.state.compare_exchange(state, more, Acquire, Relaxed).ok().map(|_| Reader { lock })
}
#[verify]
impl Drop for Reader<'_> { fn drop(&mut self) { self.lock.state.fetch_sub(2, Release); } }

// case: 9. a plain store erases another reader's provisional increment
#[region(
    guard READ: count, lends data;
    guard TRYING: count;
    guard WRITE;
    invariant state / 2 == total(READ) + total(TRYING);
    invariant if state % 2 == 0 { own(data) && WRITE } else { total(READ) == 0 };
    ghost refused: usize = 0;
    invariant total(TRYING) == refused;
    action attempt { refused += state % 2; state += 2 }
    action back_off by TRYING { state -= 2; refused -= 1 }
    action leave by READ { state -= 2 }
    action lock when state == 0 { state = 1 }
    action unlock by WRITE { state -= 1 }
    assume no_wrap(state);
)]
struct Lock { state: AtomicU64, data: UnsafeCell<u32> }
#[verify]
impl Lock {
    fn try_read(&self) -> Option<u32> {
        if self.state.fetch_add(2, Acquire) & 1 != 0 {
            self.state.fetch_sub(2, Relaxed);
            return None;
        }
        let seen = unsafe { *self.data.get() };
        self.state.fetch_sub(2, Release);
        Some(seen)
    }
    fn try_write(&self, value: u32) {
        if self.state.compare_exchange(0, 1, Acquire, Relaxed).is_ok() {
            unsafe { *self.data.get() = value };
            self.state.fetch_and(!1, Release);
            //~ CAP209 fetch_and(!1, Release) => store(0, Release)
        }
    }
}

// case: 10. a duplicate handle is alive across a call that panics
#[region(
    guard REF: count, lends *self;
    invariant refs == total(REF) && (refs > 0 ==> boxed(self));
    action release by REF { refs -= 1 }
)]
struct Block { refs: AtomicU32, value: u32 }
#[invariant(block.REF)]
struct Handle { block: NonNull<Block> }
#[invariant(block.REF)]
struct Thin { block: NonNull<Block> }
#[verify]
impl Drop for Handle {
    fn drop(&mut self) {
        if unsafe { self.block.as_ref() }.refs.fetch_sub(1, Release) == 1 {
            fence(Acquire);
            drop(unsafe { Box::from_raw(self.block.as_ptr()) });
        }
    }
}
#[verify]
fn with_copy(handle: &Handle, visit: impl FnOnce(&Handle)) {
    let copy = ManuallyDrop::new(unsafe { ptr::read(handle) });
    //~ CAP202 ManuallyDrop::new(unsafe { ptr::read(handle) }) => unsafe { ptr::read(handle) } @ visit(&copy)
    visit(&copy);
    mem::forget(copy);
}
#[verify]
fn with_handle(thin: &Thin, visit: impl FnOnce(&Handle)) {
    let handle = ManuallyDrop::new(Handle { block: thin.block });
    //~ CAP212 ManuallyDrop::new(Handle { block: thin.block }) => Handle { block: thin.block }
    visit(&handle);
    mem::forget(handle);
    //~ CAP202 mem::forget(handle) => drop(ManuallyDrop::into_inner(handle))
}
