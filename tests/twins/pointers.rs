use cap_macros::*;
use std::cell::UnsafeCell;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr::{self, NonNull};

// case: pointers into a MaybeUninit
#[verify]
fn round_trip<T>(value: T) -> T {
    let mut slot = MaybeUninit::<T>::uninit();
    unsafe { slot.as_mut_ptr().write(value) };
    //~ CAP202 slot.as_mut_ptr().write(value) => *slot.as_mut_ptr() = value
    unsafe { slot.as_ptr().read() }
    //~ CAP202 slot.as_ptr().read() => slot.as_ptr().read(); slot.assume_init()
}
#[verify]
fn through_a_cell<T: Clone>(value: T) -> T {
    let cell = UnsafeCell::new(MaybeUninit::<T>::uninit());
    let pointer = cell.get().cast::<T>();
    unsafe { ptr::write(pointer, value) };
    let seen = unsafe { &*(cell.get() as *const T) };
    let copy = seen.clone();
    //~ CAP217 let copy => unsafe { ptr::drop_in_place(pointer) }; let copy
    unsafe { ptr::drop_in_place(pointer) };
    //~ CAP202 ptr::drop_in_place(pointer) => pointer.drop_in_place(); pointer.drop_in_place()
    copy
}

// case: a ManuallyDrop is emptied once
struct Holder<T> { value: ManuallyDrop<T> }
#[verify]
impl<T> Drop for Holder<T> {
    fn drop(&mut self) {
        unsafe { ManuallyDrop::drop(&mut self.value) };
        //~ CAP202 ManuallyDrop::drop(&mut self.value) => ManuallyDrop::drop(&mut self.value); ManuallyDrop::take(&mut self.value)
    }
}
#[verify]
fn unwrap<T>(mut holder: Holder<T>) -> T {
    let value = unsafe { ManuallyDrop::take(&mut holder.value) };
    mem::forget(holder);
    //~ CAP202 mem::forget => drop
    value
}
#[verify]
fn dangling(mut text: ManuallyDrop<String>) -> usize {
    let pointer = &*text as *const String;
    let length = unsafe { &*pointer }.len();
    //~ CAP217 let length => unsafe { ManuallyDrop::drop(&mut text) }; let length
    length
}

// case: ptr::read moves a value out
struct Pair<T> { left: T, right: T }
impl<T> Drop for Pair<T> { fn drop(&mut self) {} }
#[verify]
fn split<T>(pair: Pair<T>) -> (T, T) {
    let pair = ManuallyDrop::new(pair);
    unsafe { (ptr::read(&pair.left), ptr::read(&pair.right)) }
    //~ CAP207 pair.right => pair.left
}
#[verify]
fn left<T>(pair: Pair<T>) -> T {
    let left = unsafe { ptr::read(&pair.left) };
    mem::forget(pair);
    //~ CAP207 mem::forget => drop
    left
}
#[verify]
fn exchange<T>(place: &mut T, new: T) -> T {
    let old = unsafe { ptr::read(place) };
    unsafe { ptr::write(place, new) };
    //~ CAP207 unsafe { ptr::write(place, new) } => mem::forget(new) @ old // given
    old // given
}
#[verify]
fn copy<T: Copy>(place: &T) -> T { unsafe { ptr::read(place) } }
//~ CAP207 T: Copy => T
#[requires(own(*pointer))]
//~ CAP201 #[requires(own(*pointer))] => #[requires(own(*pointer))] #[ensures(own(*pointer))] @ ptr::read(pointer)
unsafe fn take<T>(pointer: *mut T) -> T { unsafe { ptr::read(pointer) } }

// case: a guard that aborts ends the unwinding
struct Abort;
#[verify]
impl Drop for Abort { fn drop(&mut self) { std::process::abort() } }
//~ CAP207 std::process::abort() => @ change(old)
#[verify]
fn rebuild<T>(place: &mut T, change: impl FnOnce(T) -> T) {
    let guard = Abort;
    let old = unsafe { ptr::read(place) };
    let new = change(old);
    unsafe { ptr::write(place, new) };
    mem::forget(guard);
}

// case: a pointer comes back from another type
struct Node { value: u32 }
#[repr(transparent)]
struct Wrapped(Node);
#[ensures(result == 7)]
fn erased() -> u32 {
    let node = Box::into_raw(Box::new(Node { value: 7 }));
    let any = NonNull::new(node).unwrap().cast::<()>().as_ptr() as *mut std::ffi::c_void;
    let number = any.cast::<Node>() as usize;
    unsafe { Box::from_raw(number as *mut Node) }.value
    //~ CAP202 number as *mut Node => (number / 2) as *mut Node
    //~ CAP202 Box::from_raw(number as *mut Node) }.value => *Box::from_raw(any as *mut u32) }
}
#[requires(boxed(data as *mut Node))]
unsafe fn callback(data: *mut ()) -> u32 { unsafe { Box::from_raw(data.cast::<Node>()) }.value }
#[verify]
fn registers(wrapped: &Wrapped) -> u32 {
    let value = unsafe { (*(wrapped as *const Wrapped).cast::<Node>()).value };
    unsafe { callback(Box::into_raw(Box::new(Node { value })).cast()) }
    //~ CAP202 Node { value } => value
}

// case: enums stored as integers
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
enum State { Idle = 1, Busy, Done = 7 }
#[requires(stored == State::Busy as u8 || stored == 7)]
//~ CAP202 == 7 => == 3 @ transmute
#[ensures(result as u8 == stored && result != State::Idle)]
fn decode(stored: u8) -> State { unsafe { mem::transmute(stored) } }

// case: a value is not stolen from a lock that is never unlocked
#[verify]
fn steal<T>(lock: &std::sync::Mutex<Box<T>>, new: Box<T>) -> Box<T> {
    let mut guard = lock.lock().unwrap();
    let old = mem::replace(&mut *guard, new);
    //~ CAP207 mem::replace(&mut *guard, new) => unsafe { ptr::read(&*guard) } @ mem::forget(guard)
    mem::forget(guard);
    old
}

// case: what is formatted later keeps its loan
#[requires(boxed(text))]
unsafe fn later(text: *mut String) {
    let borrowed = unsafe { &*text };
    let message = format_args!("{borrowed}");
    println!("{message}");
    //~ CAP217 println! => drop(unsafe { Box::from_raw(text) }); println!
}

// case: a block is freed as the type that it was made as
#[repr(C)]
struct Pair { first: u32, second: u64 }
#[repr(transparent)]
struct Named(u32);
#[verify]
fn free() {
    let pair = Box::into_raw(Box::new(Pair { first: 1, second: 2 }));
    drop(unsafe { Box::from_raw(pair) });
    //~ CAP202 (pair) => (pair as *mut u32)
    //~ CAP202 (pair) => (&raw mut (*pair).first)
    drop(unsafe { Box::from_raw(Box::into_raw(Box::new(Named(1))) as *mut u32) });
}

// case: a packed field may be misaligned
#[repr(C)]
//~ CAP103 (C) => (C, packed) @ fn wide
struct Record { tag: u8, wide: u64 }
#[verify]
fn wide(record: &Record) -> u64 { unsafe { *(&raw const record.wide) } }

// case: a pointer into a cell does not outlast its variant
#[verify]
fn read() -> u8 {
    let mut either: Result<UnsafeCell<u8>, u64> = Ok(UnsafeCell::new(1));
    let Ok(cell) = &either else { return 0 };
    let pointer = cell.get();
    let seen = unsafe { *pointer };
    //~ CAP217 let seen => either = Err(5); let seen
    either = Err(6);
    seen
}

// case: a slice or text does not outlast a write to its owner
#[verify]
fn items(list: &mut Vec<u8>) {
    let pointer = &raw mut *list;
    let items = list.as_slice();
    println!("{items:?}");
    //~ CAP217 println! => unsafe { *pointer = Vec::new() }; println!
    unsafe { *pointer = Vec::new() };
}
#[verify]
fn text(text: &mut String) -> bool {
    let pointer = &raw mut *text;
    let shown: &str = unsafe { &*pointer };
    matches!(shown, "yes")
    //~ CAP217 matches! => unsafe { *pointer = String::new() }; matches!
}

// case: a bound may imply that a reference is kept for ever
trait Keep {}
impl Keep for u8 {}
impl<T> Keep for &T where T: Sized {}
//~ CAP103 T: Sized => T: 'static @ keep(unsafe
fn keep<T: Keep>(_value: T) {}
//~ CAP103 T: Keep => T: std::any::Any @ keep(unsafe
#[verify]
fn lend(number: &u8) { keep(unsafe { &*(number as *const u8) }) }

// case: what a lent element owns goes back with it
#[invariant(boxed(pointer))]
struct Owner { pointer: *mut u8 }
#[requires(!all.is_empty())]
fn first(mut all: Vec<Owner>) -> u8 {
    let owner = &mut all[0];
    let pointer = owner.pointer;
    let seen = unsafe { *pointer };
    //~ CAP217 let seen => all.clear(); let seen
    //~ CAP217 unsafe { *pointer } => { let shown = unsafe { &*pointer }; all = Vec::new(); *shown }
    //~ CAP217 *pointer => pointer.replace({ all = Vec::new(); 1 })
    all.clear();
    seen
}

// case: two types of one name are not one type
#[verify]
fn reread(order: &std::cmp::Ordering) {
    let _same: std::cmp::Ordering = unsafe { *(order as *const std::cmp::Ordering).cast::<()>().cast() };
    //~ CAP207 _same: std::cmp => _other: std::sync::atomic
}
