use cap_macros::{ensures, invariant, may_panic, region, requires, verify};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::*};
use std::thread::{self, JoinHandle};

#[derive(Clone, Copy)]
pub struct Address(*mut u32);
unsafe impl Send for Address {}
unsafe impl Sync for Address {}

#[requires(own(*cell.0) && *cell.0 < 100)]
#[ensures(own(*cell.0) && *cell.0 == old(*cell.0) + 1 && result == old(*cell.0))]
pub unsafe fn advance(cell: Address) -> u32 {
    unsafe { *cell.0 += 1; *cell.0 - 1 }
}

#[requires(*count < 100)]
#[ensures(*count == old(*count) + 1)]
pub fn increment(count: &mut u32) { *count += 1 }

// case: ownership moves in at the fork and back at the join
#[ensures(result == 9)]
fn parent() -> u32 {
    let cell = Address(Box::into_raw(Box::new(4)));
    //~ CAP202 4 => 100 @ thread::spawn
    let child = thread::spawn(move || unsafe { advance(cell) });
    //~ CAP207 }); => }); let _ = unsafe { *cell.0 + 0 };
    //~ CAP202 }); => }); thread::spawn(move || unsafe { advance(cell) });
    let before = child.join().unwrap();
    //~ CAP202 child.join().unwrap() => 4 @ Box::from_raw
    before + *unsafe { Box::from_raw(cell.0) }
}

// case: each handle gives back what its own thread took
#[requires(own(*left.0) && own(*right.0) && *left.0 == 1 && *right.0 == 2)]
#[ensures(own(*right.0) && *right.0 == 3)]
unsafe fn parent(left: Address, right: Address) {
    let first = thread::spawn(move || unsafe { advance(left) });
    let second = thread::spawn(move || unsafe { advance(right) });
    if second.join().is_err() { std::process::abort() }
    //~ CAP201 second => first
}

// case: a handle is stored with the right to join it
#[invariant(running(handle, advance(cell)))]
pub struct Worker { handle: JoinHandle<u32>, cell: Address }
#[verify]
impl Worker {
    #[requires(own(*cell.0) && own(*other.0) && *cell.0 == 0)]
    unsafe fn start(cell: Address, other: Address) -> Worker {
        let handle = thread::spawn(move || unsafe { advance(cell) });
        Worker { handle, cell }
        //~ CAP212 cell => cell: other
    }
    fn finish(self) -> u32 {
        let Worker { handle, cell } = self;
        handle.join().unwrap();
        //~ CAP207 handle.join().unwrap(); => @ *cell.0 }
        unsafe { *cell.0 }
    }
}

// case: a thread's closure has a contract
#[ensures(result == 7)]
fn parent() -> u32 {
    let (mut total, step) = (1u32, 3u32);
    //~ CAP202 3u32 => 30u32 @ scope.spawn
    thread::scope(|scope| {
        scope.spawn(#[requires(total < 10 && step < 10)] #[ensures(total == old(total) + 2 * step)] || { total += step; total += step; });
        //~ CAP201 total += step; total += step; => total += step;
        //~ CAP204 total < 10 && =>
    });
    total
}

// case: only a thread's closure has a contract
#[verify]
fn inline(value: Option<u8>) -> Option<u8> {
    value.map(|value| value)
    //~ CAP102 |value| => #[requires(true)] |value|
}

// case: a scope waits for its threads
#[ensures(result == 5)]
fn parent() -> u32 {
    let (mut left, mut right) = (1, 2);
    thread::scope(|scope| {
        scope.spawn(|| increment(&mut left));
        //~ CAP201 increment(&mut left) => left = 2 @ left + right
        let second = scope.spawn(|| increment(&mut right));
        second.join().unwrap();
        //~ ok second.join().unwrap(); => return;
    });
    left + right
}

// case: what a scoped thread borrows stays as it is
#[verify]
fn parent() -> u32 {
    let mut value = 1u32;
    let alias = &raw mut value;
    let seen = thread::scope(|scope| {
        scope.spawn(|| value / 2);
        let second = scope.spawn(|| value / 3);
        let copy = unsafe { *alias };
        //~ CAP217 *alias => *alias = 2; 0 @ value / 2
        second.join().unwrap().min(copy)
    });
    unsafe { *alias = seen };
    value
}

// case: threads are spawned in a loop
#[region(action bump when hits < 200 { hits += 1 })]
pub struct Tally { hits: AtomicU8 }
#[verify]
impl Tally {
    #[requires(worker < 8)]
    fn hit(&self, worker: usize) {
        let _ = self.hits.fetch_update(Relaxed, Relaxed, |hits| if hits < 200 { Some(hits + 1) } else { None });
    }
    fn scoped(&self) {
        thread::scope(|scope| {
            for worker in 0..8 {
                //~ CAP202 0..8 => 0..9 @ scope.spawn
                scope.spawn(move || self.hit(worker));
                //~ CAP103 scope.spawn( => let _ = &raw const worker; scope.spawn(
            }
        });
    }
    fn detached(&'static self) {
        let mut handles = Vec::new();
        for worker in 0..4 {
            handles.push(thread::spawn(move || self.hit(worker)));
        }
        while let Some(handle) = handles.pop() {
            handle.join().unwrap();
        }
    }
}

// case: one cell cannot go to the threads of every round
#[requires(own(*cell.0) && *cell.0 == 0)]
unsafe fn parent(cell: Address) {
    #[invariant(own(*cell.0) && *cell.0 == round)]
    for round in 0..3 {
        let child = thread::spawn(move || unsafe { advance(cell) });
        child.join().unwrap();
        //~ CAP206 child.join().unwrap(); => @ #[invariant(own
    }
}

// case: a thread that is not scoped borrows only what lasts for ever
#[requires(own(*cell))]
unsafe fn parent(cell: *mut u32, lasting: &'static u32) {
    let view: &'static u32 = lasting;
    //~ CAP217 = lasting => = unsafe { &*cell } @ thread::spawn
    thread::spawn(move || *view);
}

// case: a guard goes to one thread, and its knowledge comes back
#[region(guard SET; action set by SET { flag = true })]
pub struct Flag { flag: AtomicBool }
#[verify]
impl Flag {
    #[requires(self.SET)]
    #[ensures(self.SET && self.flag)]
    unsafe fn set(&self) { self.flag.store(true, SeqCst) }

    #[requires(self.SET)]
    #[ensures(result)]
    unsafe fn parent(&self) -> bool {
        thread::scope(|scope| {
            scope.spawn(|| unsafe { self.set() });
            //~ CAP202 }); => }); unsafe { self.set() };
            //~ CAP205 }); => }); assert!(self.flag.load(SeqCst));
        });
        self.flag.load(SeqCst)
    }
}

// case: a thread panics only if its parent may
#[may_panic]
#[requires(limit > 0)]
fn risky(limit: u8) { assert!(limit > 1) }
#[may_panic]
//~ CAP205 may_panic => verify @ scope.spawn
fn parent() {
    thread::scope(|scope| { scope.spawn(|| risky(1)); });
}

// case: a scope is only spawned on
fn helper<'scope>(_: &'scope thread::Scope<'scope, '_>) {}
#[verify]
fn parent() {
    thread::scope(|scope| { scope.spawn(|| ()); });
    //~ CAP103 scope.spawn(|| ()) => helper(scope)
}
