use cap_macros::*;
use std::cell::{Cell, UnsafeCell};
use std::mem::{self, MaybeUninit};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU8, Ordering::*};

// case: references to locals
#[ensures(*x == old(*x) + 1)]
#[requires(*x < 255)]
fn bump(x: &mut u8) {
    *x += 1;
}
#[ensures(result == (3, 1))]
fn f() -> (u8, u8) {
    let mut pair = (1, 1);
    let first = &mut pair.0;
    //~ CAP201 pair.0 => pair.1 @ pair // done
    bump(first);
    bump(first);
    pair // done
}

// case: a call forgets what it may have written
#[verify]
fn touch(x: &mut u8, y: &u8) {}
#[ensures(result == 1)]
fn f() -> u8 {
    let (mut a, b) = (1, 1);
    touch(&mut a, &b);
    b
    //~ CAP201 b => a
}

// case: a returned reference
#[ensures(*result == old(pair.0))]
fn first(pair: &mut (u8, u8)) -> &mut u8 {
    &mut pair.0
    //~ CAP201 pair.0 => pair.1
}
#[ensures(*result >= *a)]
fn larger<'a>(a: &'a u8, b: &'a u8) -> &'a u8 {
    if *a < *b { b } else { a }
    //~ CAP201 < => >
}
#[verify]
fn f() -> u8 {
    let mut pair = (1, 2);
    *first(&mut pair) += 254;
    *larger(&pair.0, &pair.1) - pair.0
    //~ CAP204 *larger(&pair.0, &pair.1) - pair.0 => pair.0 + 1
}

// case: a pointer to a local dies with it
#[verify]
fn f() -> u8 {
    let outer = 1;
    let pointer = { let inner = 2; &raw const outer };
    //~ CAP207 const outer => const inner @ *pointer
    unsafe { *pointer }
}

// case: a reference from a pointer cannot outlive its permission
#[verify]
fn f<'a>(x: &'a u8, y: &u8) -> &'a u8 {
    let local = 0u8;
    unsafe { &*(x as *const u8) }
    //~ CAP217 x as => y as
    //~ CAP217 x as => &local as
}

// case: a write ends a shared reference from a pointer
#[requires(own(*p))]
#[ensures(own(*p))]
unsafe fn f(p: *mut u8) -> u8 {
    unsafe {
        *p = 1;
        let r = &*p;
        *r
        //~ CAP217 *r => *p = 2; *r
    }
}

// case: two mutable references from one pointer
#[requires(own(*p) && own(*q))]
unsafe fn f(p: *mut u8, q: *mut u8) {
    let (a, b) = unsafe { (&mut *p, &mut *q) };
    //~ CAP217 *q => *p
    mem::swap(a, b);
}

// case: a shared reference gives no right to write
#[verify]
fn f(x: &mut u8, y: &u8) {
    unsafe { *(x as *mut u8) = 1 }
    //~ CAP207 x as *mut u8 => y as *const u8 as *mut u8
}

// case: a pointer needs permission
#[requires(!p.is_null() ==> own(*p))]
unsafe fn f(p: *const u8) -> u8 {
    if p.is_null() { 0 } else { unsafe { p.read() } }
    //~ CAP207 p.is_null() => !p.is_null()
}

// case: a box is freed once
#[ensures(result == 6)]
fn f() -> u8 {
    let mut boxed = Box::new((5, Box::new(0)));
    boxed.0 += 1;
    let pointer = Box::into_raw(boxed);
    let value = unsafe { (*pointer).0 };
    drop(unsafe { Box::from_raw(pointer) });
    value
    //~ CAP207 value => unsafe { (*pointer).0 }
    //~ CAP202 value => unsafe { Box::from_raw(pointer).0 }
}

// case: only a box's block can be freed
#[verify]
fn f() {
    let mut local = 1u8;
    let pointer = Box::into_raw(Box::new(local));
    //~ CAP202 Box::into_raw(Box::new(local)) => &raw mut local @ from_raw
    drop(unsafe { Box::from_raw(pointer) });
}

// case: a struct that owns a block
#[invariant(boxed(pointer))]
struct Unique { pointer: NonNull<u8> }
#[verify]
impl Unique {
    fn new() -> Self {
        Unique { pointer: NonNull::from(Box::leak(Box::new(0))) }
    }
    fn get(&mut self) -> &mut u8 {
    //~ CAP207 &mut self => &self @ &mut *self
        unsafe { &mut *self.pointer.as_ptr() }
    }
    fn copy(&self) -> Self {
        Self::new()
        //~ CAP212 Self::new() => Unique { pointer: self.pointer }
    }
}
#[verify]
impl Drop for Unique {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.pointer.as_ptr()) });
    }
}
#[verify]
fn f() -> u8 {
    let mut unique = Unique::new();
    let pointer = &raw mut *unique.get();
    unsafe { *pointer }
    //~ CAP217 unsafe => drop(unique); unsafe
}

// case: replace, take and swap
#[ensures(result == old(*slot) && slot.is_none() && *a == old(*b))]
fn f(slot: &mut Option<u8>, a: &mut u8, b: &mut u8) -> Option<u8> {
    mem::swap(a, b);
    slot.take()
    //~ CAP201 take() => replace(0)
}

// case: a cell that is not owned cannot be read
struct Bare { value: UnsafeCell<u8> }
#[requires(own(bare.value))]
//~ CAP207 own(bare.value) => true @ get()
unsafe fn f(bare: &Bare) -> u8 {
    unsafe { *bare.value.get() }
}

// case: cells and atomics outside a region hold anything
#[verify]
fn f() -> u8 {
    let (cell, atomic) = (Cell::new(0u8), AtomicU8::new(0));
    cell.set(255);
    atomic.store(255, Relaxed);
    cell.get() / 2 + atomic.load(Relaxed) / 2
    //~ CAP204 cell.get() / 2 => cell.get()
    //~ CAP204 atomic.load(Relaxed) / 2 => atomic.into_inner()
    //~ CAP205 Relaxed => { let order = Release; order }
}

// case: uninitialised memory
#[ensures(result == 4)]
fn f() -> u8 {
    let mut slot = MaybeUninit::uninit();
    slot.write(4u8);
    //~ CAP202 slot.write(4u8) => let _: MaybeUninit<u8> = slot @ assume_init
    unsafe { slot.assume_init() }
}

// case: a value cannot be duplicated
#[verify]
fn f<T>(value: T) -> T {
    let slot = MaybeUninit::new(value);
    unsafe { slot.assume_init_read() }
    //~ CAP202 slot.assume_init_read() => slot.assume_init_read(); slot.assume_init_read()
    //~ CAP207 slot.assume_init_read() => ptr::read(slot.assume_init_ref()); slot.assume_init_read()
}

// case: a static reference is for ever
#[verify]
fn keep(x: &'static u8) {}
#[verify]
fn f() {
    let pointer = Box::into_raw(Box::new(1));
    let leaked = Box::leak(unsafe { Box::from_raw(pointer) });
    keep(leaked);
    //~ CAP202 ; => ; drop(unsafe { Box::from_raw(pointer) });
}

// case: pointers keep their types
#[verify]
fn f(x: &u8) -> u8 {
    unsafe { *(x as *const u8) }
    //~ CAP207 *(x as *const u8) => *(x as *const u8 as *const bool) as u8
}

// case: an unsafe function needs a contract
#[verify]
//~ CAP113 #[verify] => @ unsafe { danger
unsafe fn danger() {}
#[verify]
fn f() {
    unsafe { danger() }
}

// case: a reference into a slot ends when its value is taken
#[verify]
fn look<T>(value: &T) {}
#[verify]
fn f<T>(value: T) -> T {
    let slot = MaybeUninit::new(value);
    let reference = unsafe { slot.assume_init_ref() };
    look(reference);
    //~ CAP217 look => drop(unsafe { slot.assume_init_read() }); look
    unsafe { ptr::read(&slot).assume_init() }
}

// case: what a call lends keeps its invariants
#[invariant(value < 10)]
struct Digit { value: u8 }
#[verify]
fn first(pair: &mut (Digit, Digit)) -> &mut Digit { &mut pair.0 }
#[verify]
fn again(pair: &mut (Digit, Digit)) -> &mut Digit { first(pair) }
#[verify]
fn f(pair: &mut (Digit, Digit), digits: &mut [Digit]) {
    first(pair).value = 9;
    //~ CAP212 9 => 10
    for digit in digits { digit.value /= 2; }
    //~ CAP212 /= => +=
}
#[verify]
fn g(pair: &mut (Digit, Digit)) {
    first(pair).value = 9
    //~ CAP202 9 => 10
}

// case: and so does a region that it lends
#[region(invariant count <= 1;)]
struct Bit { count: AtomicU8 }
#[verify]
fn inner(boxed: &mut Box<Bit>) -> &mut Bit { boxed }
#[verify]
fn f(boxed: &mut Box<Bit>) {
    *inner(boxed).count.get_mut() = 1
    //~ CAP208 1 => 2
}

// case: a value that is moved or dropped cannot be read
#[verify]
fn local<T>(value: T, look: impl Fn(&T)) {
    let pointer: *const T = &value;
    look(unsafe { &*pointer });
    //~ CAP207 look => drop(value); look
}
#[verify]
fn part<T>(boxed: Box<(T, mem::ManuallyDrop<T>)>, look: impl Fn(&T)) {
    let (first, second): (*const T, *const T) = (&boxed.0, &*boxed.1);
    drop(boxed.0);
    look(unsafe { &*second });
    //~ CAP207 second => first
    //~ CAP207 look => drop(mem::ManuallyDrop::into_inner(boxed.1)); look
}
#[verify]
fn set_again(mut text: String, again: bool) -> usize {
    let length = text.len();
    if again { drop(text); text = String::new(); }
    match Some(text) { Some(text) if text.len() > length => 1, _ => 0 }
}

// case: a pointer into a variant ends with it
#[verify]
fn f(choice: &mut Result<u8, bool>) -> u8 {
    let Ok(inner) = choice else { return 0 };
    let pointer: *mut u8 = inner;
    unsafe { *pointer }
    //~ CAP217 unsafe => *choice = Err(true); unsafe
}

// case: two things of no size may share an address
#[ensures(!result)]
fn f<T>(a: &mut (T, u8), b: &mut (T, u8)) -> bool {
//~ CAP201 (T, u8), b: &mut (T, u8) => T, b: &mut T @ ptr::eq
    ptr::eq(a, b)
}

// case: a pointer into a collection ends when the collection changes
#[verify]
fn f(items: &mut Vec<u8>) -> u8 {
    if items.is_empty() { return 0; }
    let pointer: *const u8 = &items[0];
    unsafe { *pointer }
    //~ CAP217 unsafe => items.clear(); unsafe
}

// case: a bound that names a lifetime lets its code keep a reference
#[verify]
fn visit<'a>(_owner: &'a u8, work: impl for<'b> FnOnce(&'b u8)) {
//~ CAP217 for<'b> FnOnce(&'b u8) => FnOnce(&'a u8) @ work(
    let block = Box::into_raw(Box::new(1u8));
    work(unsafe { &*block });
    drop(unsafe { Box::from_raw(block) });
}
#[verify]
fn convert<'a, R: From<&'a u8>>(owner: &'a u8) -> R {
    let block = Box::into_raw(Box::new(1u8));
    let converted = R::from(owner);
    //~ CAP217 owner => unsafe { &*block }
    drop(unsafe { Box::from_raw(block) });
    converted
}

// case: text borrows from what it is made of
fn text_of(owner: &String) -> &str { owner }
#[verify]
fn length(owner: String) -> usize {
    let block = Box::into_raw(Box::new(owner));
    let text = text_of(unsafe { &*block });
    let before = measure(text);
    drop(unsafe { Box::from_raw(block) });
    before
    //~ CAP217 before => before.max(measure(text))
}
fn measure(text: &str) -> usize { text.len() }

// case: a cast cannot lengthen a lifetime
#[verify]
fn same(text: &str) -> &str {
    let pointer = &raw const text;
    //~ CAP103 &raw const text => &raw const text as *const &'static str
    //~ CAP103 &raw const text => (&raw const text).cast::<&'static str>()
    unsafe { *pointer }
}
