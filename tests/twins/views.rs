use cap_macros::*;
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};

// case: a guard that holds an atomic and a pointer
#[region(guard KEY; invariant !held ==> own(value) && KEY; action take when !held { held = true } action give by KEY { held = false })]
pub struct Lock<T> { held: AtomicBool, value: UnsafeCell<T> }
unsafe impl<T: Send> Sync for Lock<T> {}
#[invariant(flag.KEY && own(*data))]
//~ CAP107 flag.KEY => flag.KYE @ pub struct Guard
pub struct Guard<'a, T> { flag: &'a AtomicBool, data: *mut T }
unsafe impl<T: Send> Send for Guard<'_, T> {}
//~ CAP110 T: Send => T @ pub struct Guard
#[verify]
impl<T> Lock<T> {
    fn lock(&self, other: &Self) -> Guard<'_, T> {
        while self.held.swap(true, Acquire) {}
        //~ CAP214 Acquire => Relaxed
        Guard { flag: &self.held, data: self.value.get() }
        //~ ok self.value.get() => unsafe { &mut *self.value.get() }
        //~ CAP212 self.value => other.value
    }
}
#[verify]
impl<T> Guard<'_, T> {
    fn get(&mut self) -> &mut T { unsafe { &mut *self.data } }
}
#[verify]
impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        self.flag.store(false, Release);
        //~ CAP213 Release => Relaxed
        //~ CAP207 Release); => Release); let _late = unsafe { &mut *self.data };
        //~ ok self.flag.store => let flag = self.flag; flag.store
    }
}
#[verify]
fn exchange<'a, T>(first: &mut Guard<'a, T>, second: &mut Guard<'a, T>) {
    let (_left, _right) = (first.flag, second.flag);
    //~ CAP103 let (_left, _right) = (first.flag, second.flag) => std::mem::swap(&mut first.flag, &mut second.flag)
}

// case: such a guard must be invariant
#[region(guard KEY; invariant !held ==> own(value) && KEY; action take when !held { held = true } action give by KEY { held = false })]
pub struct Lock<T> { held: AtomicBool, value: UnsafeCell<T> }
#[invariant(held.KEY && own(*data))]
pub struct Guard<'a, T> { held: &'a AtomicBool, data: *mut T }
//~ CAP110 *mut T => *const T
#[invariant(lock.KEY && own(lock.value) && data == lock.value.get())]
pub struct Whole<'a, T> { lock: &'a Lock<T>, data: *mut T }
#[verify]
fn whole<T>(lock: &Lock<T>) -> Option<Whole<'_, T>> {
    (!lock.held.swap(true, Acquire)).then(|| Whole { lock, data: unsafe { &mut *lock.value.get() } })
}
#[verify]
fn get<'g, T>(guard: &'g mut Whole<'_, T>) -> &'g mut T { unsafe { &mut *guard.data } }

// case: helpers that lead to a cell or work on an atomic
#[region(guard KEY; invariant state == 0 ==> own(count) && KEY; action take when state == 0 { state = 1 } action give by KEY { state = 0 })]
struct Counter { state: AtomicU32, count: Cell<u8> }
unsafe impl Sync for Counter {}
#[trusted]
fn futex_wait(_word: &AtomicU32, _expected: u32) {}
fn unchecked_wait(_word: &AtomicU32, _expected: u32) {}
#[verify]
fn acquire(state: &AtomicU32) {
//~ CAP111 fn acquire => pub fn acquire @ acquire(&self.state)
    while state.compare_exchange(0, 1, Acquire, Relaxed).is_err() { futex_wait(state, 1) }
    //~ CAP111 futex_wait => unchecked_wait @ acquire(&self.state)
    //~ CAP209 (0, 1 => (0, 2 @ acquire(&self.state)
}
#[verify]
impl Counter {
    const fn new() -> Self { Counter { state: AtomicU32::new(0), count: Cell::new(0) } }
    fn cell(&self) -> *mut u8 { self.count.as_ptr() }
    fn advance(&self) {
        acquire(&self.state);
        //~ CAP207 acquire(&self.state); => @ if self.count.get()
        if self.count.get() < 9 { self.count.set(unsafe { *self.cell() } + 1) }
        //~ CAP204 < 9 => > 9
        self.state.store(0, Release);
    }
}

// case: an array of atomics
#[region(
    guard SIDE(usize);
    ghost owner: usize = 2;
    invariant 0 <= owner && owner <= 2 && (owner < 2 ==> wants[owner]) && (owner == 2 ==> own(data));
    action raise(side: usize) by SIDE(side) { wants[side] = true }
    action lower(side: usize) by SIDE(side) { wants[side] = false; owner = if owner == side { 2 } else { owner } }
    action enter(side: usize) by SIDE(side) when side < 2 && wants[side] && !wants[1 - side] && owner != side { owner = side }
)]
struct Flags { wants: [AtomicBool; 2], data: UnsafeCell<u8> }
unsafe impl Sync for Flags {}
#[verify]
impl Flags {
    #[ensures(result.SIDE(0..2) && !result.wants[1])]
    fn new() -> Self { Flags { wants: [const { AtomicBool::new(false) }; 2], data: UnsafeCell::new(0) } }
    //~ CAP201 [const { AtomicBool::new(false) }; 2] => [AtomicBool::new(false), AtomicBool::new(true)]
    //~ ok [const { AtomicBool::new(false) }; 2] => Default::default()
    #[requires(side < 2 && self.SIDE(side) && self.owner != side)]
    unsafe fn attempt(&self, side: usize) {
        self.wants[side].store(true, SeqCst);
        //~ CAP209 [side] => [1 - side]
        //~ CAP205 [side] => [side + 1]
        #[atomic]
        {
            if !self.wants[1 - side].load(SeqCst) { ghost!(self.enter(side)); } else { return }
            //~ CAP209 !self.wants[1 - side] => self.wants[side]
        }
        unsafe { *self.data.get() = 1 };
        self.wants[side].store(false, SeqCst);
    }
    fn is_idle(&self) -> bool {
        for flag in &self.wants { if flag.load(SeqCst) { return false } }
        self.wants.len() == 2
    }
}

// case: an array of locks
#[region(
    guard KEY(usize);
    invariant !held[0] ==> own(cells[0]) && KEY(0);
    invariant !held[1] ==> own(cells[1]) && KEY(1);
    action take(k: usize) when k < 2 && !held[k] { held[k] = true }
    action give(k: usize) by KEY(k) when k < 2 { held[k] = false }
)]
struct Stripes { held: [AtomicBool; 2], cells: [UnsafeCell<u8>; 2] }
#[requires(k < 2)]
fn clear(stripes: &Stripes, k: usize) {
    while stripes.held[k].swap(true, Acquire) {}
    unsafe { *stripes.cells[k].get() = 0 };
    //~ CAP207 [k] => [1 - k]
    stripes.held[k].store(false, Release);
    //~ CAP209 [k] => [1 - k]
    //~ CAP213 Release => Relaxed
}

// case: each thread claims a cell of its own
#[region(
    invariant next <= N && forall(|k: usize| next <= k && k < N ==> own(cells[k]));
    action claim when next < N { next += 1 }
)]
struct Pool<T, const N: usize> { next: std::sync::atomic::AtomicUsize, cells: [UnsafeCell<MaybeUninit<T>>; N] }
unsafe impl<T: Send, const N: usize> Sync for Pool<T, N> {}
//~ CAP110 T: Send => T @ struct Pool
#[verify]
impl<T, const N: usize> Pool<T, N> {
    fn new() -> Self { Pool { next: Default::default(), cells: [const { UnsafeCell::new(MaybeUninit::uninit()) }; N] } }
    fn slot(&self, at: usize) -> *mut MaybeUninit<T> { if at >= N { std::process::abort() } self.cells[at].get() }
    fn put(&self, value: T) -> Option<T> {
        let at = self.next.fetch_update(Relaxed, Relaxed, |next| (next < N).then(|| next + 1)).ok()?;
        //~ CAP207 let at = self.next.fetch_update(Relaxed, Relaxed, |next| (next < N).then(|| next + 1)).ok()?; => let at = self.next.load(Acquire); @ .write(value)
        unsafe { (*self.slot(at)).write(value) };
        //~ CAP207 (at) => (at / 2)
        Some(unsafe { self.cells[at].get().cast::<T>().read() })
        //~ CAP205 [at] => [at + 1]
        //~ CAP202 self.cells[at].get().cast::<T>().read() => (*self.cells[at].get()).assume_init_drop(); self.cells[at].get().cast::<T>().read()
    }
}

// case: slices of cells
#[requires(at < cells.len() && own(cells[at]))]
#[ensures(own(cells[at]) && cells[at] == 1)]
unsafe fn mark(cells: &[UnsafeCell<u8>], at: usize) { unsafe { *cells[at].get() = 1 } }
//~ CAP201 = 1 => = 2
//~ CAP207 [at] => [0]
#[verify]
fn local(plain: &[Cell<u8>], flags: &[AtomicBool]) {
    let cells = [UnsafeCell::new(0), UnsafeCell::new(0), UnsafeCell::new(0)];
    unsafe { mark(&cells, 2) };
    //~ CAP202 2 => 3
    ghost!(assert(cells[2] == 1 && cells[0] == 0));
    //~ CAP203 [0] == 0 => [1] == 1
    for (cell, flag) in plain.iter().zip(flags) { cell.set(flag.load(Relaxed) as u8) }
}

// case: elements that are not followed hold anything
#[verify]
fn aliased(cells: &mut [UnsafeCell<u8>; 4], first: usize, second: usize) {
    let (one, other) = (cells[first % 4].get(), cells[second % 4].get());
    unsafe { (*one, *other) = (1, 2) };
    assert!(unsafe { *one } <= u8::MAX);
    //~ CAP205 <= u8::MAX => == 1
}

// case: an array of MaybeUninit
#[invariant(len <= N && forall(|k: usize| k < len ==> init(items[k])))]
struct Stack<T, const N: usize> { len: usize, items: [MaybeUninit<T>; N] }
#[verify]
impl<T, const N: usize> Stack<T, N> {
    fn new() -> Self { Stack { len: 0, items: unsafe { MaybeUninit::uninit().assume_init() } } }
    //~ CAP212 len: 0 => len: N
    fn push(&mut self, item: T) {
        if self.len < N { self.items[self.len].write(item); self.len += 1 }
        //~ CAP201 self.items[self.len] => self.items[0]
    }
    fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(unsafe { self.items[self.len].assume_init_read() })
        //~ CAP201 self.items[self.len] => self.items[0]
    }
    fn get(&self, at: usize) -> Option<&T> { (at < self.len).then(|| unsafe { self.items[at].assume_init_ref() }) }
    //~ CAP202 self.len => N
}
#[verify]
impl<T, const N: usize> Drop for Stack<T, N> {
    fn drop(&mut self) {
        let len = self.len;
        #[invariant(forall(|k: usize| at <= k && k < len ==> init(self.items[k])))]
        for at in 0..len { unsafe { self.items[at].assume_init_drop() } }
        //~ CAP202 0..len => 0..N
    }
}

// case: copying an empty element does not fill another
#[ensures(*to == *from)]
fn copy(from: &mut MaybeUninit<u8>, to: &mut MaybeUninit<u8>) { *to = *from }
#[verify]
fn second() -> u8 {
    let mut empty = [MaybeUninit::<u8>::uninit(); 2];
    let mut other = [MaybeUninit::<u8>::uninit(); 2];
    other[1] = MaybeUninit::new(1);
    //~ CAP202 MaybeUninit::new(1) => empty[0] @ assume_init
    //~ CAP202 other[1] = MaybeUninit::new(1) => other = [empty[1], empty[0]] @ assume_init
    //~ CAP202 other[1] = MaybeUninit::new(1) => std::mem::swap(&mut empty[0], &mut other[1]) @ assume_init
    //~ CAP202 other[1] = MaybeUninit::new(1) => copy(&mut empty[0], &mut other[1])
    unsafe { other[1].assume_init() }
}
