use cap_macros::{ensures, ghost, invariant, lemma, level, may_panic, predicate, pure, region, requires, verify};
use cap_runtime::{CasLock, Guard, Handle, Lock, RawLock, SpinLock, TicketLock, raw};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};

// case: locking gives the invariant, and unlocking must restore it
#[invariant(low <= high)]
pub struct Bounds { low: u8, high: u8 }
#[verify]
fn widen(lock: &SpinLock<Bounds>) -> u8 {
    let mut bounds = lock.lock();
    let width = bounds.high - bounds.low;
    bounds.low = 200;
    ghost!(assert(bounds.low == 200));
    //~ CAP203 200 => 0
    bounds.high = 255;
    //~ CAP202 255 => 100 @ drop(bounds)
    //~ CAP202 bounds.high = 255; => std::mem::forget(bounds); let bounds = 0;
    //~ CAP103 bounds.high = 255; => let bounds = std::mem::ManuallyDrop::new(bounds);
    //~ CAP103 bounds.high = 255; => let bounds = Box::leak(Box::new(bounds));
    drop(bounds);
    width
}
#[verify]
fn owned(mut lock: TicketLock<Bounds>) -> u8 {
    if let Some(mut bounds) = lock.try_lock() { bounds.low = 0; }
    //~ CAP202 low = 0 => high = 0
    lock.get_mut().high = 255;
    let bounds = lock.into_inner();
    bounds.high - bounds.low
}
#[requires(own(lock.cell()))]
unsafe fn bare(lock: &raw::Cas<u8>) {}
//~ CAP103 u8 => Bounds @ own(lock.cell())

// case: a forgotten standard guard cannot hide a broken invariant
#[invariant(value > 0)]
pub struct Positive { value: u8 }
#[verify]
fn forget(mutex: &std::sync::Mutex<Positive>) {
    let mut guard = mutex.lock().unwrap();
    guard.value = 1;
    //~ CAP202 1 => 0 @ forget(guard)
    std::mem::forget(guard);
}

// case: what was seen under a lock is not known after it
#[verify]
fn twice(lock: &CasLock<u8>) {
    let mut first = lock.lock();
    if *first < 10 {
        *first += 1;
        //~ CAP204 *first += 1 => drop(first); *lock.lock() += 1
    }
}

// case: a client cannot look inside a lock's predicate
#[verify]
fn client(lock: &raw::Spin<u8>) {
    lock.acquire();
    ghost!(assert(lock.locked()));
    //~ CAP203 lock.locked() => lock.KEY
    //~ CAP203 lock.locked() => lock.set
    //~ CAP114 assert => unfold
    unsafe { *lock.cell().get() = 1 };
    unsafe { lock.release() };
    //~ CAP202 lock.release() => lock.release(); lock.release()
    //~ CAP207 lock.release() => lock.release(); *lock.cell().get() = 2
}

// case: a client uses the axiom that no lock is held twice
#[requires(first.locked() && second.locked())]
#[ensures(first as *const R != second as *const R)]
unsafe fn differ<R: RawLock<u8>>(first: &R, second: &R) {
    ghost!(if first as *const R == second as *const R { first.locked_is_exclusive() });
    //~ CAP201 first.locked_is_exclusive() => @ unsafe fn differ
}

// case: another crate's implementation keeps the specification
#[region(guard KEY; invariant !busy ==> KEY && own(data); action take when !busy { busy = true } action give by KEY { busy = false })]
pub struct Own<T> { busy: AtomicBool, data: UnsafeCell<T> }
#[verify]
unsafe impl<T> RawLock<T> for Own<T> {
    #[predicate]
    fn locked(&self) -> bool { self.KEY }
    //~ CAP201 self.KEY => true @ fn locked_is_exclusive
    #[lemma]
    fn locked_is_exclusive(&self) {}
    fn create(data: T) -> Self { Own { busy: AtomicBool::new(false), data: UnsafeCell::new(data) } }
    #[pure]
    fn cell(&self) -> &UnsafeCell<T> { &self.data }
    fn acquire(&self) { while !self.try_acquire() {} }
    //~ CAP201 while ! => if !
    fn try_acquire(&self) -> bool { !self.busy.swap(true, Acquire) }
    unsafe fn release(&self) { self.busy.store(false, Release) }
    fn get_mut(&mut self) -> &mut T { self.data.get_mut() }
    fn dispose(self) -> T { self.data.into_inner() }
}

// case: a lock in the heap is freed only with all of its handle
#[verify]
fn life() -> u8 {
    let handle = Handle::<raw::Cas<u8>, u8>::new(1);
    ghost!(handle.split(1 / 4, 3 / 4));
    //~ CAP202 3 / 4 => 1
    let guard = unsafe { handle.get() }.lock();
    drop(guard);
    //~ CAP217 drop(guard); => ghost!(handle.merge(1 / 4, 3 / 4)); unsafe { handle.dispose() }; return *guard;
    ghost!(handle.merge(1 / 4, 3 / 4));
    //~ CAP202 ghost!(handle.merge(1 / 4, 3 / 4)); => @ let data
    let data = unsafe { handle.dispose() };
    //~ CAP202 handle.dispose() => let data = handle.dispose(); handle.get(); data
    data
}

// case: two locks that own each other's handles leak, which is no error
type Cyclic = Handle<raw::Spin<Option<Link>>, Option<Link>>;
#[invariant(other.is_lock(1 / 2))]
pub struct Link { other: Cyclic }
#[verify]
fn knot() {
    let (first, second) = (Cyclic::new(None), Cyclic::new(None));
    ghost!({ first.split(1 / 2, 1 / 2); second.split(1 / 2, 1 / 2); });
    //~ CAP212 second.split(1 / 2, 1 / 2); => @ other: second
    let link = Link { other: second };
    *unsafe { first.get() }.lock() = Some(link);
    let link = Link { other: first };
    *unsafe { second.get() }.lock() = Some(link);
}

// case: a lock is not taken twice
pub struct Pair { left: SpinLock<u8>, right: SpinLock<u8> }
static FIRST: CasLock<u8> = CasLock::new(0);
static SECOND: CasLock<u8> = CasLock::new(0);
#[verify]
impl Pair {
    fn peek(&self) -> u8 { *self.right.lock() }
    fn guard(&self) -> Guard<'_, raw::Spin<u8>, u8> { self.left.lock() }
    fn both(&self) -> u8 {
        let left = self.left.lock();
        let right = *self.right.lock();
        //~ CAP219 self.right => self.left
        //~ ok *self.right.lock() => self.left.try_lock().map_or(0, |again| *again)
        //~ CAP219 *self.right.lock() => *self.guard()
        right.min(*left).min(self.peek())
    }
    fn helper(&self) -> u8 {
        let right = self.right.lock();
        drop(right);
        //~ CAP219 drop(right); => @ self.peek() //
        self.peek() // again
    }
    fn statics() -> bool {
        let first = FIRST.lock();
        *first == *SECOND.lock()
        //~ CAP219 SECOND => FIRST
    }
}
#[requires(first as *const SpinLock<u8> != second as *const SpinLock<u8>)]
//~ CAP219 != => == @ *first.lock()
fn arguments(first: &SpinLock<u8>, second: &SpinLock<u8>, other: &SpinLock<u16>) -> bool {
    let _other = other.lock();
    *first.lock() == *second.lock()
}

// case: locks with levels are taken in rising order
#[level(1)]
static TABLE: SpinLock<u8> = SpinLock::new(0);
#[level(row = 2 + index, log = 1000)]
//~ CAP104 log => journal
pub struct Entry { index: u8, row: SpinLock<u8>, log: TicketLock<u8> }
#[verify]
fn note(entry: &Entry) { *entry.log.lock() = 1; }
#[verify]
fn count() -> u8 { *TABLE.lock() }
#[requires(first.index < second.index)]
//~ CAP219 < => <= @ second.row.lock
fn ordered(first: &Entry, second: &Entry) {
    let _table = TABLE.lock();
    //~ CAP219 TABLE.lock() => first.log.lock() @ first.row.lock
    let _first = first.row.lock();
    let _second = second.row.lock();
    //~ CAP219 second.row.lock() => { let row = &second.row; row.lock() }
    note(first);
    //~ CAP219 note(first) => count()
    //~ CAP219 note(first) => Some(1).map(|_| count())
}
