#![allow(unused_variables)]

use cap_macros::{ensures, ghost, invariant, requires, verify};

#[requires(x == 3)]
#[ensures(result > x)]
fn postcondition(x: u8) -> u8 {
    x
}

#[verify]
fn precondition() -> u8 {
    postcondition(4)
}

#[verify]
fn assertion(x: u8) {
    ghost!(assert(x > 0));
}

#[verify]
fn overflow(x: u8) -> u8 {
    x + 1
}

#[verify]
fn panic(x: Option<u8>) -> u8 {
    x.unwrap()
}

#[verify]
fn loop_invariant() {
    let mut round = 0u8;
    #[invariant(round < 3)]
    while round < 3 {
        round += 1;
    }
}

#[verify]
unsafe fn access(pointer: *const u8) -> u8 {
    unsafe { *pointer }
}

#[requires(x > 255)]
fn unsatisfiable(x: u8) {}

#[invariant(value % 2 == 0)]
struct Even {
    value: u8,
}

#[verify]
fn type_invariant() -> Even {
    Even { value: 1 }
}

#[verify]
fn loan(x: &u8) -> &'static u8 {
    unsafe { &*(x as *const u8) }
}

fn main() {}
