use cap_macros::*;
use std::fmt::{self, Write};
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

// case: formatting
struct Point { x: u8, label: String }
#[verify]
impl fmt::Debug for Point {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Point").field("x", &(self.x / 2)).field("label", &format_args!("{}", self.label)).finish()
        //~ CAP204 self.x / 2 => self.x + 2
    }
}
#[verify]
impl fmt::Display for Point {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({}", self.x / 2)?;
        //~ CAP204 self.x / 2 => 2 / self.x
        self.label.fmt(out)?;
        writeln!(out, ")")
    }
}
#[verify]
fn describe(point: &Point) -> String {
    let mut text = point.to_string();
    let _ = write!(text, "{point:?} at {}", line!());
    if dbg!(text.len()) > 3 && text != "four" { text } else { concat!("a", "b").into() }
}

// case: combinators
#[ensures(result == (left.is_some() != right.is_some()))]
fn one_of(left: Option<u8>, right: Option<u8>) -> bool {
    left.xor(right).is_some()
    //~ CAP201 xor => zip
}
#[requires(nested == Some(Some(3)))]
fn flat(nested: Option<Option<u8>>, name: &Option<String>, outcome: Result<u8, ()>) -> u8 {
    let length = name.as_deref().map_or(0, |name| name.len());
    let kept = outcome.inspect(|value| assert!(*value <= u8::MAX)).and(Ok(1u8)).unwrap_or_default();
    nested.flatten().unwrap() - kept
    //~ CAP204 - kept => - length as u8
}

// case: numbers that are not zero, and numbers that are not followed
#[verify]
fn share(total: u32, parts: NonZeroU32, scale: f32) -> u32 {
    let weight = (scale * 2.0) as u32;
    total / parts.get()
    //~ CAP204 parts.get() => weight
}
#[requires(x > 0)]
fn wrap(x: u32) -> NonZeroU32 {
    unsafe { NonZeroU32::new_unchecked(x) }
    //~ CAP202 (x) => (x - 1)
}
#[verify]
fn waits(limit: Duration, x: u8) -> u8 {
    let deadline = Instant::now() + limit;
    while Instant::now() < deadline { std::thread::park_timeout(limit) }
    if (1..=9).contains(&x) || (10..20).contains(&x) { x - 1 } else { core::u8::MAX }
    //~ CAP204 1..=9 => 0..=9
}

// case: a Cell keeps its value until something could change it
fn unknown(_cell: &std::cell::Cell<u8>) {}
#[verify]
fn count(cell: &std::cell::Cell<u8>, other: &std::cell::Cell<u8>) {
    if cell.get() < 9 {
        other.get();
        //~ CAP204 other.get() => other.set(255) @ cell.set
        //~ CAP204 other.get() => unknown(other) @ cell.set
        //~ CAP204 other.get() => for _ in 0..2 { other.update(|x| x | 1) } @ cell.set
        cell.set(cell.get() + 1);
        assert!(cell.get() <= 9);
    }
}
#[verify]
fn replaced(cell: &mut std::cell::Cell<u8>) {
    cell.set(1);
    assert!(cell.get() == 1);
    //~ CAP205 assert! => *cell = std::cell::Cell::new(2); assert!
    //~ CAP205 assert! => *cell.get_mut() = 2; assert!
}

// case: a slice of things of no size may be of any length
#[verify]
fn longer(all: &[std::mem::ManuallyDrop<u8>], bytes: &[u8]) -> usize { bytes.len() + 1 }
//~ CAP204 <u8>], bytes: &[u8]) -> usize { bytes => <()>]) -> usize { all
