use cap_macros::*;
use std::cell::UnsafeCell;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::sync::{Arc, Condvar, Mutex, RwLock};
use std::time::Duration;

// case: clones of an Arc show one value
#[ensures(result == 5)]
fn shared() -> u32 {
    let first = Arc::new((5u32, Box::new(0u8)));
    let second = Arc::clone(&first);
    //~ CAP205 Arc::clone(&first) => Arc::new((5, Box::new(0u8))) @ ptr_eq
    assert!(Arc::ptr_eq(&first, &second) && Arc::strong_count(&first) > 0);
    let pointer = &second.0 as *const u32;
    drop(first);
    //~ CAP207 drop(first) => drop((first, second)) @ *pointer
    unsafe { *pointer }
}
#[verify]
fn unique(mut count: Arc<u8>) -> u8 {
    if *count > 9 { return 0 }
    let weak = Arc::downgrade(&count);
    //~ CAP204 let weak => if let Some(count) = Arc::get_mut(&mut count) { *count = 255 } let weak @ *count + 1
    *count + 1
    //~ CAP205 *count + 1 => *weak.upgrade().unwrap()
}
struct Link { next: Option<Arc<Link>> }
#[verify]
fn chain(next: Arc<Link>) -> bool { Arc::new(Link { next: Some(next) }).next.is_some() }

// case: a guard of a region behind an Arc
#[region(guard FILL; invariant done ==> own(slot) && FILL; action finish by FILL { done = true })]
struct Job { done: AtomicBool, slot: UnsafeCell<u8> }
unsafe impl Sync for Job {}
#[invariant(job.FILL && own(job.slot))]
struct Worker { job: Arc<Job> }
#[verify]
fn start() -> (Worker, Arc<Job>) {
    let job = Arc::new(Job { done: AtomicBool::new(false), slot: UnsafeCell::new(0) });
    (Worker { job: job.clone() }, job)
    //~ CAP212 (Worker => finish(Worker { job: job.clone() }); (Worker
}
#[verify]
fn finish(worker: Worker) {
    let slot = worker.job.slot.get();
    unsafe { *slot = 1 };
    //~ CAP207 unsafe { *slot = 1 } => drop(worker); unsafe { *slot = 1 }; return
    worker.job.done.store(true, Release);
    //~ CAP213 Release => Relaxed
}

// case: a reader-writer lock
#[verify]
fn bump(lock: &RwLock<u8>) -> u8 {
    let seen = lock.read().unwrap();
    let next = if *seen < 9 { *seen + 1 } else { 0 };
    drop(seen);
    //~ CAP202 drop(seen); => @ lock.write()
    let mut value = lock.write().unwrap();
    *value = next;
    let pointer = &raw const *value;
    unsafe { *pointer + 1 }
    //~ CAP217 unsafe { *pointer + 1 } => drop(value); unsafe { *pointer }
}
#[verify]
fn peek(lock: &RwLock<u8>, other: &Mutex<u8>) -> u8 {
    let Ok(seen) = lock.try_read() else { return 0 };
    let pointer = &raw const *seen;
    let value = unsafe { *pointer };
    //~ CAP207 *pointer => *pointer.cast_mut() = 1; 0
    //~ CAP207 let value => drop(seen); let value
    other.try_lock().map_or(value, |other| *other)
    //~ CAP205 other.try_lock().map_or(value, |other| *other) => *other.try_lock().unwrap()
}

// case: a queue under a mutex and a condition variable
#[derive(Default)]
struct Queue<T> { items: Mutex<VecDeque<T>>, filled: Condvar }
#[verify]
impl<T> Queue<T> {
    fn push(self: &Arc<Self>, item: T) {
        self.items.lock().unwrap().push_back(item);
        self.filled.notify_one();
    }
    fn pop(&self) -> T {
        let mut items = self.items.lock().unwrap();
        while items.is_empty() { items = self.filled.wait(items).unwrap() }
        //~ CAP205 while => if @ items.pop_front().unwrap() // waited
        items.pop_front().unwrap() // waited
    }
    fn pop_while(&self) -> T {
        let mut items = self.filled.wait_while(self.items.lock().unwrap(), |items| items.is_empty()).unwrap();
        items.pop_front().unwrap()
    }
    fn pop_soon(&self, limit: Duration) -> Option<T> {
        let items = self.items.lock().unwrap();
        let (mut items, waited) = self.filled.wait_timeout_while(items, limit, |items| items.is_empty()).unwrap();
        if waited.timed_out() { None } else { Some(items.pop_front().unwrap()) }
        //~ CAP205 waited.timed_out() => false
    }
}

// case: a queue of jobs
type Job = Box<dyn FnOnce() + Send>;
fn show(_value: &dyn std::fmt::Debug) {}
#[verify]
fn work(jobs: &Mutex<VecDeque<Job>>, label: Box<dyn std::fmt::Debug + Send>) {
    jobs.lock().unwrap().push_back(Box::new(|| println!("done")));
    let next = jobs.lock().unwrap().pop_front();
    if let Some(job) = next { job() }
    //~ CAP205 if let Some(job) = next { job() } => next.unwrap()();
    show(&*label);
    show(&label);
}

// case: text under a lock is not kept by code that asks for a static value
#[verify]
fn announce(name: &Mutex<String>) {
    let guard = name.lock().unwrap();
    let shown: &'static str = unsafe { &*(&*guard as *const String) };
    let all = ["nobody"];
    //~ CAP217 "nobody" => shown
    let text = "nobody";
    //~ CAP217 "nobody" => shown @ spawn
    std::thread::spawn(move || println!("{text}"));
}

// case: a forgotten borrow of a RefCell leaves its data valid
#[invariant(count > 0)]
struct Positive { count: u8 }
#[verify]
fn set(cell: &std::cell::RefCell<Positive>) {
    let mut borrowed = cell.borrow_mut();
    borrowed.count = 1;
    //~ CAP202 = 1 => = 0 @ forget
    std::mem::forget(borrowed);
}

// case: more of what vectors and poisoned locks do
#[verify]
fn last<'a>(names: &mut Vec<&'a str>, bytes: &mut Vec<u8>, lock: &Mutex<u8>) -> Option<&'a str> {
    bytes.extend([1, 2]);
    bytes.resize_with(4, || 0);
    //~ CAP205 (4, => (3, @ bytes[3]
    bytes[3] = match lock.lock() { Ok(guard) => *guard, Err(poison) => **poison.get_ref() };
    names.pop()
}

// case: a lent region is mended before its lender is used
#[region(invariant !ready;)]
struct Never { ready: AtomicBool }
#[requires(!all.is_empty())]
fn touch(all: &mut Vec<Never>) {
    let first = &mut all[0];
    *first.ready.get_mut() = false;
    //~ CAP208 false => true
    all.clear();
    std::process::abort()
}

// case: the library may unwind where it runs unknown code or documents a panic
#[invariant(count > 0)]
struct Positive { count: u8 }
struct Quiet;
//~ CAP103 struct Quiet; => struct Loud; type Quiet = Loud; const _: () = { impl Drop for Loud { fn drop(&mut self) {} } }; @ fn mend
#[verify]
fn mend<T>(number: &mut Positive, all: &mut Vec<T>, rest: Vec<T>, lock: &Mutex<u8>, _quiet: Quiet) {
    let units = rest.into_iter().map(|_| ());
    number.count = 0;
    let _seen = all.len();
    //~ CAP201 all.len() => all.clear()
    //~ CAP201 all.len() => drop(units)
    //~ CAP201 all.len() => lock.lock()
    number.count = 1;
}

// case: an Arc of a bare cell gives no access to it
#[verify]
fn share() {
    let shared = Arc::new(UnsafeCell::new(1u8));
    let other = Arc::clone(&shared);
    let _pointer = other.get();
    //~ CAP207 other.get() => unsafe { *other.get() }
    //~ CAP103 _pointer = other.get() => _object: &dyn std::any::Any = &*other
    //~ CAP103 other.get() => format_args!("{other:?}")
}
