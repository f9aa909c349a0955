use cap_macros::*;

// case: addition, subtraction and multiplication
#[requires(a < 100 && b <= a)]
#[ensures(result == (a - b) * 2 + 1)]
fn f(a: u8, b: u8) -> u8 {
    (a - b) * 2 + 1
    //~ CAP204 (a - b) => (b - a)
    //~ CAP204 * 2 => * 3
    //~ CAP201 + 1 => + 2
}

// case: signed division rounds towards zero
#[requires(d != 0 && n > i32::MIN)]
//~ CAP204 d != 0 => true @ (n / d
//~ CAP204 n > i32::MIN => true @ (n / d
#[ensures(n == -7 && d == 2 ==> result == (-3, -1))]
//~ CAP201 (-3, -1) => (-4, 1) @ (n / d
fn f(n: i32, d: i32) -> (i32, i32) {
    (n / d, n % d)
}

// case: negation
#[requires(x > -128)]
//~ CAP204 -128 => -129 @ -x
fn f(x: i8) -> i8 {
    -x
}

// case: an unconstrained literal is an i32
#[verify]
fn f() {
    let mut x = 2_147_483_646;
    x += 1;
    //~ CAP204 1 => 2
}

// case: a literal takes its type from a later use
#[verify]
fn f() -> u8 {
    let x = 200;
    let y = x + 55;
    //~ CAP204 55 => 56
    y
}

// case: casts truncate
#[ensures(result.0 == x % 256 && result.1 < 0 && result.2 == 1)]
fn f(x: u32) -> (u8, i8, u64) {
    (x as u8, 200u8 as i8, true as u64)
    //~ CAP201 x as u8 => (x as u16 / 256) as u8
    //~ CAP201 200u8 => 100u8
}

// case: the widest integers
#[requires(x < u128::MAX)]
//~ CAP204 < => <= @ x + 1
fn f(x: u128) -> u128 {
    x + 1
}

// case: checked, wrapping and saturating methods
#[ensures(a + b <= 255 ==> result.0 == Some(a + b))]
#[ensures(a + b > 255 ==> result.0.is_none() && result.1 == a + b - 256 && result.2 == 255)]
fn f(a: u8, b: u8) -> (Option<u8>, u8, u8) {
    (a.checked_add(b), a.wrapping_add(b), a.saturating_add(b))
    //~ CAP201 checked_add => checked_sub
    //~ CAP201 wrapping_add => saturating_add
    //~ CAP201 a.saturating_add => a.wrapping_add
}

// case: masks and shifts
const LOW: u32 = (1 << 4) - 1;
#[requires(n < 32)]
//~ CAP204 < => <= @ x & LOW
#[ensures(result.0 < 16 && result.1 <= x && result.2 == u32::MAX - x)]
fn f(x: u32, n: u32) -> (u32, u32, u32) {
    (x & LOW, x >> n, !x)
    //~ CAP201 x & LOW => x | LOW
}

// case: structs, tuples and associated constants
#[derive(Clone, Copy, PartialEq)]
struct Point { x: i32, y: i32 }
impl Point {
    const ORIGIN: Point = Point { x: 0, y: 0 };
    #[ensures(result.x == self.y && result.y == self.x)]
    const fn flipped(self) -> Self {
        let Point { x, y } = self;
        Self { x: y, y: x }
        //~ CAP201 y: x => y
    }
}
#[ensures(result)]
fn f(p: Point) -> bool {
    p.flipped().flipped() == p && Point::ORIGIN.flipped() == Point::ORIGIN
    //~ CAP201 p.flipped().flipped() => p.flipped()
}

// case: enums and their discriminants
enum Shape { Dot, Line(u8), Box { wide: u8, high: u8 } }
#[derive(Clone, Copy)]
enum Level { Low = 3, High }
#[ensures(match shape { Shape::Dot => result == 0, Shape::Line(n) => result == n, Shape::Box { wide, .. } => result >= wide })]
fn size(shape: &Shape) -> u16 {
    match shape {
    //~ CAP201 shape => &Shape::Dot
        Shape::Dot => 0,
        Shape::Line(length) => *length as u16,
        Shape::Box { wide, high } => u16::from(*wide) + u16::from(*high),
    }
}
#[ensures(3 <= result && result <= 4)]
//~ CAP201 <= 4 => <= 3 @ level as
fn number(level: Level) -> u8 {
    level as u8
}

// case: generic functions keep their values
#[ensures(result == if first { a } else { b })]
fn pick<T: Copy>(first: bool, a: T, b: T) -> T {
    if first { a } else { b }
    //~ CAP201 { b } => { a }
}
#[ensures(result == (1, true))]
fn f() -> (u8, bool) {
    pick(true, (1, true), (2, false))
    //~ CAP201 pick(true => pick(false
}

// case: a variable is read before a later operand changes it
#[ensures(result == 3)]
fn f() -> u8 {
    let mut x = 1;
    x + { x = 2; x }
    //~ CAP201 x + { x = 2; x } => ({ x = 2; x }) + x
}

// case: combinators and closures
#[ensures(result <= 10)]
fn f(x: Option<u8>) -> u8 {
    x.filter(|n| *n < 10).map(|n| n + 1).unwrap_or(0)
    //~ CAP201 < 10 => < 11
    //~ CAP204 .filter(|n| *n < 10) =>
    //~ CAP205 unwrap_or(0) => unwrap()
}

// case: quantifiers
#[requires(exists(|k: u32| n == 2 * k))]
//~ CAP201 2 * k => 3 * k @ n / 2
#[ensures(forall(|k: u32| 2 * k == n ==> k == result) && 2 * result == n)]
fn half(n: u32) -> u32 {
    n / 2
}

// case: a type's invariant
#[invariant(low <= high)]
#[derive(Clone, Copy)]
struct Interval { low: u8, high: u8 }
#[verify]
impl Interval {
    fn new(a: u8, b: u8) -> Self {
        Interval { low: a.min(b), high: a.max(b) }
        //~ CAP212 a.max(b) => b.min(7)
    }
    fn width(&self) -> u8 {
        self.high - self.low
    }
    fn grow(&mut self) {
        self.high = self.high.saturating_add(1);
        //~ CAP201 saturating_add => wrapping_add @ fn grow
    }
}

// case: a returned mutable reference cannot break an invariant
#[invariant(small < 10)]
struct Pair { small: u8, any: u8 }
#[verify]
fn part(pair: &mut Pair) -> &mut u8 {
    &mut pair.any
    //~ CAP201 any => small
}

// case: an unsatisfiable precondition
#[requires(x < 5)]
//~ CAP211 x < 5 => x < 0 @ fn f
fn f(x: u8) {}

// case: trait methods
trait Measure { fn measure(&self) -> u8; }
struct Fixed;
impl Measure for Fixed {
    #[ensures(result == 4)]
    fn measure(&self) -> u8 { 4 }
}
#[verify]
fn f<M: Measure>(other: &M) -> u8 {
    Fixed.measure() + 1
    //~ CAP204 Fixed => other
}

// case: a trusted contract is assumed, and nothing more
#[trusted]
#[ensures(result < 6)]
//~ CAP204 result < 6 => true @ roll() + 1
fn roll() -> u8 { [3, 4].iter().sum::<u8>() % 6 }
#[verify]
fn f() -> u8 {
    roll() + 1
}

// case: what is not understood is refused
#[verify]
fn f(x: u8) -> u8 {
    x
    //~ CAP103 x => { let [y] = [x]; y }
    //~ CAP103 x => { let _ = async {}; x }
    //~ CAP103 x => { thread_local!(static Y: u8 = 0); x }
    //~ CAP113 x => x.reverse_bits()
    //~ CAP113 x => unsafe { std::mem::zeroed() }
}

// case: the base of a struct, and destructuring assignment
struct Trio { a: u8, b: u8, c: Box<u8> }
#[ensures(result.a == trio.b && result.b == 7)]
fn f(trio: Trio) -> Trio {
    let mut new = Trio { a: 7, ..trio };
    (new.a, new.b) = (new.b, new.a);
    //~ CAP201 (new.b, new.a) => (new.a, new.b) @ new // done
    new // done
}

// case: conversions and comparisons
#[ensures(result.is_some() == (x < 256))]
fn narrow(x: u32) -> Option<u8> {
    let wide: u64 = x.into();
    u8::try_from(wide).ok()
    //~ CAP201 wide => wide / 2
}
#[verify]
fn distance(a: u8, b: u8) -> u8 {
    match a.cmp(&b) { std::cmp::Ordering::Less => b - a, _ => a - b }
    //~ CAP204 Less => Equal
}

// case: strings are passed around, and nothing is known of them
#[verify]
fn length(text: &str) -> usize { text.len() }
#[verify]
fn f(x: u8) -> usize {
    length(&format!("{x}")) / 2 + 1
    //~ CAP204 / 2 =>
}
