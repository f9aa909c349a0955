use cap_macros::*;

// case: closures in variables
#[ensures(result == 7)]
fn counted() -> u8 {
    let (mut calls, step) = (0u8, 3);
    let mut advance = |by: u8| { calls += by; calls };
    //~ CAP204 calls += by => calls -= by
    advance(step);
    advance(4)
    //~ CAP201 4 => 5
}
fn run(work: impl FnOnce()) { work() }
#[verify]
fn passed(x: Option<u8>) -> u8 {
    let halve = |x: u8| x / 2;
    let mut flag = 0u8;
    let raise = || flag = 255;
    run(raise);
    x.map(halve).unwrap_or(0) + 1
    //~ CAP204 + 1 => + flag
}

// case: function pointers
#[requires(x > 0)]
fn less(x: u8) -> u8 { x - 1 }
#[verify]
fn same(x: u8) -> u8 { x }
#[verify]
fn pointed(given: fn(u8) -> u8) -> u8 {
    let own: fn(u8) -> u8 = same;
    //~ CAP202 same => less
    own(given(1)) / 2 + 1
    //~ CAP204  / 2 =>
}

// case: trait objects
trait Shape { fn sides(&self) -> u8; fn grow(&mut self); }
struct Square(u8);
impl Shape for Square { fn sides(&self) -> u8 { 4 } fn grow(&mut self) { self.0 = 0 } }
#[verify]
fn corners(shape: &dyn Shape, notify: &dyn Fn(u8)) -> u8 {
    notify(1);
    shape.sides() / 2 + 1
    //~ CAP204  / 2 =>
}
#[verify]
fn coerced() -> Box<dyn Shape> {
    let mut square = Square(1);
    let shape: &dyn Shape = &square;
    //~ CAP205 &dyn Shape = &square => &mut dyn Shape = &mut square @ assert!
    shape.sides();
    assert!(square.0 == 1);
    Box::new(square)
}

// case: constants of traits
trait Limited { const MOST: u8; const LEAST: u8 = 1; }
struct Small;
impl Limited for Small { const MOST: u8 = 9; }
#[requires(x < L::MOST)]
#[ensures(result <= L::MOST)]
fn next<L: Limited>(x: u8) -> u8 { x + 1 }
//~ CAP204 x + 1 => x + L::LEAST
#[verify]
fn small() -> u8 { next::<Small>(8) + 246 - Small::LEAST }
//~ CAP202 (8) => (9)

// case: constant blocks and parameters
struct Table<const N: usize = 4, const STRICT: bool = true>([u8; N]);
#[verify]
impl<const N: usize, const STRICT: bool> Table<N, STRICT> {
    fn first(&self) -> u8 {
        const { assert!(N > 0) };
        //~ CAP205 N > 0 => N < 9 @ self.0[0]
        if STRICT { const BASE: u8 = 1; self.0[0] / BASE } else { 0 }
    }
}
#[verify]
fn by_default(table: &Table) -> u8 { let same = table; same.0[3] }
//~ CAP205 [3] => [same.0[0] as usize % 5]

// case: operators of traits
#[derive(Clone, Copy)]
struct Metres(u8);
impl std::ops::Add for Metres {
    type Output = Metres;
    #[ensures(result.0 >= self.0)]
    fn add(self, other: Metres) -> Metres { Metres(self.0.saturating_add(other.0)) }
}
impl PartialEq<u8> for Metres { #[ensures(!result)] fn eq(&self, _: &u8) -> bool { false } }
impl PartialEq for Metres { #[ensures(result)] fn eq(&self, _: &Metres) -> bool { true } }
#[verify]
fn compared<T: PartialOrd>(left: &T, right: &T, length: Metres) -> bool {
    assert!((length + length).0 >= length.0);
    assert!(length == length);
    //~ CAP205 == length => == 3u8
    assert!(left < right || true);
    //~ CAP205 true => left >= right
    Some(left) == Some(right)
}

// case: contracts for other crates' functions
#[trusted(extern)]
#[ensures(result <= 32)]
fn leading_ones(x: u32) -> u32 { u32::leading_ones(x) }
#[trusted(extern)]
#[ensures(result > 0)]
//~ CAP204 result > 0 => result >= 0 @ 100 /
fn id() -> u32 { std::process::id() }
//~ CAP102 std::process::id() => 1 + std::process::id()
#[trusted(extern)]
#[requires(at <= 9)]
fn split<T>(list: &mut std::collections::LinkedList<T>, at: usize) -> std::collections::LinkedList<T> {
    std::collections::LinkedList::split_off(list, at)
}
#[verify]
fn uses(list: &mut std::collections::LinkedList<u8>, x: u32) -> u32 {
    list.split_off(9);
    //~ CAP202 9 => 10
    100 / std::process::id() + x.leading_ones()
}

// case: closures in a Box, and the arguments of a bound
#[verify]
fn later(jobs: &mut Vec<Box<dyn Fn(u8) -> u8 + Send>>, name: impl AsRef<str>) -> usize {
    jobs.push(Box::new(move |x| x / 2));
    //~ CAP204 x / 2 => x * 2
    name.as_ref().len()
}

// case: a Copy type may have a clone of its own
#[derive(Clone, Copy)] struct Number(u8);
//~ CAP205 #[derive(Clone, Copy)] => impl Clone for Number { fn clone(&self) -> Self { Number(0) } } #[derive(Copy)] @ assert!
#[verify]
fn cloned() {
    assert!(matches!(Some(Number(1)).clone(), Some(Number(1))));
}
#[ensures(result == *value)]
fn same<T: Copy>(value: &T) -> T { *value }
//~ CAP201 { *value } => { value.clone() }
