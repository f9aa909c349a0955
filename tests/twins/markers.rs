use cap_macros::*;
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::atomic::{Ordering::*, *};

// case: a lock sends its data, and its guard shares it
#[region(
    guard KEY;
    invariant !taken ==> own(data) && KEY;
    action take when !taken { taken = true }
)]
struct Lock<T> { taken: AtomicBool, data: UnsafeCell<T> }
//~ ok UnsafeCell<T> => UnsafeCell<Vec<T>>
//~ CAP110 UnsafeCell<T> => UnsafeCell<std::rc::Rc<T>>
unsafe impl<T: Send> Sync for Lock<T> {}
//~ CAP110 T: Send => T: Sync @ struct Lock
//~ ok <T: Send> Sync for Lock<T> => <U> Sync for Lock<U> where U: Send
//~ ok impl<T: Send> Sync for Lock<T> => impl Sync for Lock<u8>
//~ CAP110 impl<T: Send> Sync for Lock<T> => impl Sync for Lock<std::rc::Rc<u8>> @ struct Lock
#[invariant(lock.KEY && own(lock.data))]
struct Key<'a, T> { lock: &'a Lock<T>, marker: PhantomData<&'a mut T> }
//~ CAP110 &'a mut T => ()
//~ ok &'a mut T => *mut T
#[verify]
fn peek<T>(key: &Key<'_, T>) { let _data = unsafe { &*key.lock.data.get() }; }

// case: a shared guard must not lead back to its lock
#[region(
    guard KEY;
    invariant !taken ==> own(data) && KEY;
    action take when !taken { taken = true }
)]
struct Lock<T> { taken: AtomicBool, data: UnsafeCell<T> }
unsafe impl<T: Send> Sync for Lock<T> {}
#[invariant(lock.KEY && own(lock.data))]
struct Key<'a, T> { lock: &'a Lock<T> }
unsafe impl<T: Sync> Sync for Key<'_, T> {}
//~ CAP110 T: Sync => T: Send @ struct Key
#[verify]
impl<'a, T> Key<'a, T> {
    fn look(&self) -> bool { self.lock.taken.load(Relaxed) }
    //~ CAP110 bool { self.lock.taken.load(Relaxed) } => &'a Lock<T> { self.lock } @ struct Key
}

// case: frozen data is shared
#[region(invariant ready ==> frozen(data); invariant !ready ==> own(data); action publish { ready = true })]
struct Published<T> { ready: AtomicBool, data: UnsafeCell<T> }
unsafe impl<T: Send + Sync> Sync for Published<T> {}
//~ CAP110 Send + Sync => Send @ struct Published
//~ CAP110 Send + Sync => Sync @ struct Published

// case: an atomic pointer is Send and Sync whatever it points to
#[region(invariant !slot.is_null() ==> boxed(slot); action put(block: *mut T) { slot = block })]
struct Mailbox<T: Send> { slot: AtomicPtr<T> }
//~ CAP110 T: Send => T
//~ CAP110 <T: Send> { => <T> { worker: std::thread::JoinHandle<T>,

// case: any share of a counted block may be the last
#[region(
    guard REF: count, lends *self;
    invariant refs == total(REF);
    invariant refs > 0 ==> boxed(self);
    action drop by REF { refs -= 1 }
)]
struct Block<T> { refs: AtomicU64, value: T }
#[invariant(block.REF)]
struct Shared<T> { block: NonNull<Block<T>> }
unsafe impl<T: Send + Sync> Send for Shared<T> {}
//~ CAP110 Send + Sync => Send @ struct Shared
//~ CAP110 Send + Sync => Sync @ struct Shared

// case: a region is invariant in what it lets threads write
#[region(guard KEY; invariant !held ==> own(*data) && KEY; action take when !held { held = true })]
struct Apart<T> { held: AtomicBool, data: *mut T }
//~ CAP110 *mut T => NonNull<T>
//~ CAP110 *mut T => *const T
//~ ok *mut T => NonNull<T>, marker: PhantomData<*mut T>

// case: an impl is not hidden from the checker
#[region(invariant !taken ==> own(data); action take when !taken { taken = true })]
struct Lock<T> { taken: AtomicBool, data: UnsafeCell<T> }
//~ CAP110 Lock<T> { taken: AtomicBool, data: UnsafeCell<T> } => Hid<T> { taken: AtomicBool, data: UnsafeCell<T> } const _: () = { unsafe impl<T> Sync for Hid<T> {} };

// case: a trait object has the markers that are written on it
#[region(invariant !taken ==> own(job); action take when !taken { taken = true })]
struct Job { taken: AtomicBool, job: UnsafeCell<Box<dyn FnOnce() + Send>> }
//~ CAP110 + Send =>
//~ CAP110 + Send => + Sync
unsafe impl Sync for Job {}

// case: a wrapper without a protocol adds no marker
struct Wrapper<T>(std::sync::Mutex<T>, u8);
//~ CAP110 u8 => std::cell::Cell<u8> @ &wrapper.1
unsafe impl<T: Send> Sync for Wrapper<T> {}
//~ CAP110 T: Send => T @ let Wrapper
#[verify]
fn first<T>(wrapper: &Wrapper<T>, value: T) {
    let Wrapper(lock, _) = wrapper;
    *lock.lock().unwrap() = value;
}
#[verify]
fn second(wrapper: &Wrapper<u8>) { println!("{:?}", &wrapper.1) }
