use cap_macros::*;
use std::sync::atomic::{AtomicU8, Ordering::*};

// case: unchecked code cannot touch a region
#[region()]
#[derive(Debug, Default)]
pub struct Fixed { state: AtomicU8, label: u8 }
//~ CAP108 state => pub state
struct Other { state: u8 }
fn unchecked(fixed: &Fixed, other: Other) -> u8 {
    fixed.label + other.state
    //~ CAP108 other.state => fixed.state.swap(1, Relaxed)
    //~ CAP108 other.state => (|| fixed.state.swap(1, Relaxed))()
    //~ CAP108 other.state => { println!("{}", fixed.state.swap(1, Relaxed)); 0 }
    //~ CAP108 other.state => { let Fixed { state, .. } = fixed; state.swap(1, Relaxed) }
    //~ CAP108 other.state => { macro_rules! poke { ($f:ident)=> { fixed.$f.swap(1, Relaxed) } } poke!(state) }
}
mod child {
    fn peek(fixed: &super::Fixed) -> u8 { fixed.label }
    //~ CAP108 label => state.swap(1, super::Relaxed)
}

// case: checked code cannot hide an access
#[region()]
struct Fixed { state: AtomicU8 }
macro_rules! poke { ($atomic:expr) => { $atomic.swap(1, Relaxed) } }
#[verify]
fn checked(fixed: &Fixed, x: Option<u8>) -> u8 {
    fixed.state.load(Relaxed)
    //~ CAP103 fixed.state.load(Relaxed) => poke!(fixed.state)
    //~ CAP209 fixed.state.load(Relaxed) => x.unwrap_or_else(|| fixed.state.swap(1, Relaxed))
    //~ CAP209 fixed.state => println!("{}", fixed.state.swap(1, Relaxed)); fixed.state
    //~ CAP108 fixed.state.load(Relaxed) => fn inner(it: &Fixed) -> u8 { it.state.swap(1, Relaxed) } inner(fixed)
}

// case: only checked code builds a type with an invariant
#[invariant(0 < value)]
#[derive(Clone, Copy, PartialEq)]
//~ CAP212 PartialEq => Default
struct Positive { value: u8 }
type Alias = Positive;
#[verify]
//~ CAP108 #[verify] => @ Alias {
//~ ok verify => trusted
const fn one() -> Positive {
    Alias { value: 1 }
}
const ONE: Positive = one();
//~ CAP108 one() => Positive { value: 0 }

// case: what owns something cannot be derived a copy
#[invariant(own(*pointer))]
#[derive(Debug)]
//~ CAP108 Debug => Clone
struct Token { pointer: *mut u8 }

// case: a safe function's callers are bound by types alone
#[requires(own(*pointer))]
pub unsafe fn clear(pointer: *mut u8) {
//~ CAP109 unsafe fn => fn @ requires
    unsafe { *pointer = 0 }
}

// case: a private one may require ownership if all its callers are checked
#[requires(own(*pointer))]
#[ensures(own(*pointer))]
fn clear(pointer: *mut u8) {
    unsafe { *pointer = 0 }
}
#[verify]
//~ CAP109 #[verify] => @ clear(&raw
fn caller() {
    let mut x = 1;
    clear(&raw mut x);
}

// case: a trait's method has no precondition
struct Number(u8);
impl Clone for Number {
    #[ensures(result.0 == self.0)]
    //~ CAP102 ensures(result.0 == self.0) => requires(self.0 > 0)
    fn clone(&self) -> Self { Number(self.0) }
}

// case: names mean what they are bound to
use std::sync::atomic::Ordering::Relaxed as Weak;
use std::sync::atomic::Ordering::Release as Strong;
//~ CAP213 Release => Relaxed @ store
#[region(guard KEY; invariant !held ==> own(value) && KEY; action release by KEY { held = false })]
struct Lock { held: std::sync::atomic::AtomicBool, value: std::cell::UnsafeCell<u8> }
#[requires(lock.KEY && own(lock.value))]
unsafe fn release(lock: &Lock) {
    lock.held.store(false, Strong);
}

// case: code from a macro is checked like any other
macro_rules! halver {
    ($name:ident, $x:ident, $value:expr) => {
        #[verify]
        fn $name($x: u8) -> u8 { $value }
    };
}
halver!(half, x, x / 2);
//~ CAP204 x / 2 => x * 2

// case: a whole module
#[verify]
mod numbers {
    pub struct Byte(pub u8);
    impl Byte {
        pub fn half(&self) -> u8 { self.0 / 2 }
        //~ CAP204 / => *
        #[cfg(any())]
        //~ CAP204 any => all @ fn next
        pub fn next(&self) -> u8 { self.0 + 1 }
    }
}

// case: items inside a constant are unchecked code too
#[region()]
struct Fixed { state: AtomicU8, label: u8 }
const _: () = {
    impl Fixed { fn peek(&self) -> u8 { self.label } }
    //~ CAP108 label => state.swap(1, Relaxed)
};

// case: what owns something cannot be copied
#[invariant(own(*pointer))]
struct Token { pointer: *mut u8 }
impl Clone for Token { fn clone(&self) -> Self { loop {} } }
impl Unpin for Token {}
//~ CAP108 Unpin => Copy

// case: a macro cannot add functions to a checked impl
macro_rules! method { () => { fn next(&self) -> u8 { self.0 + 1 } } }
struct Byte(u8);
#[verify]
impl Byte {
    fn get(&self) -> u8 { self.0 }
    //~ CAP103 fn get => method!(); fn get
}
