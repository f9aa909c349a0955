#![allow(unused_variables)]

use cap_macros::{ensures, ghost, invariant, region, requires, verify};
use std::sync::atomic::AtomicU32;

#[requires(x <)]
fn malformed(x: u8) {}

#[region(guard KEY invariant KEY;)]
struct MissingSemicolon {
    state: AtomicU32,
}

#[invariant(true)]
fn misplaced() {}

fn unchecked_step() {
    ghost!(assert(true));
}

#[verify]
fn unsupported(x: u8) -> u8 {
    async { x };
    x
}

#[ensures(reslt == x)]
fn unknown_name(x: u8) -> u8 {
    x
}

#[region(guard KEY; invariant state == 0 ==> KYE;)]
struct UnknownGuard {
    state: AtomicU32,
}

#[requires(limit < MAXIMUM)]
fn nothing_near(limit: u8) {}

#[requires(x + 1)]
fn wrong_type(x: u8) {}

#[requires(!own(*pointer))]
unsafe fn negated_ownership(pointer: *mut u8) {}

#[region(assume no_wrap(count);)]
struct SmallCounter {
    count: AtomicU32,
}

type Four<T> = (T, T, T, T);

#[verify]
fn too_large(_: Four<Four<Four<Four<Four<u8>>>>>) {}

unsafe fn demanding() {}

#[verify]
fn no_contract() {
    unsafe { demanding() }
}

fn main() {}
