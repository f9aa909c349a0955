use cap_macros::{ensures, ghost, given, invariant, lemma, predicate, pure, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::*};

// case: sets
#[lemma]
#[requires(!one.contains(3) && one.is_subset(two))]
fn sets(one: Set<u8>, two: Set<u8>) {
    assert(one.insert(3).contains(3) && one.insert(3).remove(3) == one);
    //~ CAP203 one.insert(3).remove(3) == one => two.insert(3).remove(3) == two
    assert(one.insert(3).len() == one.len() + 1 && !one.insert(3).is_empty());
    //~ CAP203 one.insert(3).len() == one.len() => two.insert(3).len() == two.len()
    assert(one.union(two) == two && one.difference(two).is_empty());
    //~ CAP203 one.difference(two) => two.difference(one)
    //~ CAP203 == two => == one
    assert(two.difference(one).is_disjoint(one) && Set::new().is_subset(one));
    //~ CAP203 two.difference(one) => two
    //~ CAP104 is_disjoint => push
    //~ CAP105 is_disjoint(one) => is_disjoint(one, two)
    //~ CAP105 is_disjoint(one) => is_disjoint(3)
    //~ CAP105 Set::new().is_subset(one) => one.contains(true)
    //~ CAP105 Set::new().is_subset(one) => one[0] == 1
    //~ CAP105 Set::new().is_subset(one) => one < two
    //~ CAP105 Set::new().is_subset(one) => one == Bag::new()
    //~ CAP105 Set::new().is_subset(one) => one.union(Set::new().insert(true)).is_empty()
}

// case: maps
#[lemma]
#[requires(one.contains_key(1) && one[1] && one.is_disjoint(two))]
fn maps(one: Map<u8, bool>, two: Map<u8, bool>) {
    assert(!one.insert(1, false)[1] && one.insert(2, false)[1] && one.insert(1, true).remove(1) == one.remove(1));
    //~ CAP203 insert(1, true) => insert(2, true)
    //~ CAP203 insert(2, false)[1] => insert(2, false)[3]
    //~ CAP105 insert(1, true) => insert(1)
    assert(!one.remove(1).contains_key(1) && one.remove(1).len() == one.len() - 1);
    //~ CAP203 one.remove(1).len() => one.remove(2).len()
    assert(one.union(two)[1] && one.is_subset(one.union(two)) && one.union(two).difference(two) == one);
    //~ CAP203 one.union(two)[1] => one.union(two.insert(1, false))[1]
    //~ CAP203 one.is_subset(one.union(two)) => one.is_subset(one.insert(1, false))
    assert(one.keys().contains(1) && !two.keys().contains(1) && one.keys().len() == one.len() && !one.is_empty());
    //~ CAP203 !one.is_empty() => !two.is_empty()
    //~ CAP203 !two.keys().contains(1) => !two.keys().contains(2)
}

// case: sequences
#[lemma]
#[requires(one.len() == 2 && one[0] == 7)]
fn sequences(one: Seq<u8>, two: Seq<u8>) {
    assert(one.push(4).last() == 4 && one.push(4).pop() == one && one.push(4)[2] == 4);
    //~ CAP203 [2] => [1]
    //~ CAP203 one.push(4).pop() == one => two.pop().push(two.last()) == two
    assert(one.concat(two)[0] == 7 && one.concat(two).skip(2) == two && one.concat(two).take(2) == one);
    //~ CAP203 one.concat(two)[0] => two.concat(one)[0]
    //~ CAP203 skip(2) => skip(1)
    //~ CAP203 one.concat(two).take(2) == one => two.take(2).len() == 2
    assert(one.is_prefix_of(one.concat(two)) && one.contains(7) && !one.is_empty());
    //~ CAP203 one.concat(two) => one.take(1)
    //~ CAP203 contains(7) => contains(8)
    assert(one.concat(two).to_bag() == two.concat(one).to_bag());
    //~ CAP203 one.concat(two).to_bag() == two.concat(one).to_bag() => one.concat(two) == two.concat(one)
}

// case: bags
#[lemma]
#[requires(one.count(1) == 2)]
fn bags(one: Bag<u8>, two: Bag<u8>) {
    assert(one.remove(1).contains(1) && one.insert(1).count(1) == 3 && one.remove(1).len() == one.len() - 1);
    //~ CAP203 one.remove(1).contains => one.remove(1).remove(1).contains
    //~ CAP203 one.remove(1).len() => one.remove(2).len()
    assert(one.union(two).difference(two) == one && two.is_subset(one.union(two)) && !one.is_empty());
    //~ CAP203 one.union(two).difference(two) => one.difference(two).union(two)
    //~ CAP203 two.is_subset(one.union(two)) => one.union(one).is_subset(one)
    //~ CAP104 is_subset => is_disjoint
}

// case: any value can be an item
#[derive(Clone, Copy)]
struct Point { x: u8, is_lit: bool }
#[derive(Clone, Copy)]
enum Shape { Dot(Point), Line(u8), Blank }
#[lemma]
fn items(shape: Shape, maybe: Option<u8>, shapes: Set<Shape>, options: Set<Option<u8>>, rows: Seq<(u8, Set<u8>)>) {
    assert(if matches!(shape, Shape::Blank) { shapes.insert(shape).contains(Shape::Blank) } else { true });
    //~ CAP203 contains(Shape::Blank) => contains(Shape::Line(0))
    assert(shapes.is_empty() == (shapes.len() == 0));
    //~ CAP203 shapes.is_empty() == (shapes.len() == 0) => shapes.insert(Shape::Dot(Point { x: 0, is_lit: true })).contains(Shape::Dot(Point { x: 0, is_lit: false }))
    assert(options.insert(maybe).contains(None) || maybe.is_some());
    //~ CAP203 contains(None) => contains(Some(0))
    assert(options.remove(None).insert(Some(0)).remove(None).contains(Some(0)));
    assert(rows.push((1, Set::new().insert(2))).last().1.contains(2));
    //~ CAP203 contains(2) => contains(1)
    //~ CAP105 (1, Set::new().insert(2)) => (1, 2, 3)
}

// case: an item has no range and no invariant
#[invariant(half * 2 == whole)]
#[derive(Clone, Copy)]
struct Even { half: u8, whole: u8 }
#[lemma]
#[ensures(value < 256)]
fn is_small(value: u8) {}
#[lemma]
#[ensures(pair.0 < 256)]
fn is_small_first(pair: (u8, u8)) {}
#[lemma]
#[ensures(value.is_some() || value.is_none())]
fn is_either(value: Option<u8>) {}
#[lemma]
#[ensures(even.half >= 0)]
//~ CAP201 even.half >= 0 => even.half * 2 == even.whole @ fn is_even
fn is_even(even: Even) {}
#[pure]
#[ensures(result < 256)]
fn same(value: u8) -> u8 { value }
#[lemma]
#[requires(large[0] == 300 && small[0] == 3)]
fn ranges(large: Seq<u8>, small: Seq<u8>, options: Seq<Option<u8>>, maybe: Option<u8>) {
    is_small(small[0]);
    //~ CAP202 small[0] => large[0]
    is_small_first((small[0], 0));
    //~ CAP202 small[0] => large[0]
    is_either(maybe);
    //~ CAP202 maybe => options[0]
    is_even(Even { half: 1, whole: 3 });
    assert(same(large[0]) == 300);
    //~ CAP203 same(large[0]) == 300 => same(large[0]) == 0
}

// case: quantifiers over collections
#[lemma]
#[requires(forall(|key: u8| set.contains(key) ==> key < 10) && set.contains(item))]
#[ensures(item < 10 && exists(|key: u8| set.contains(key)))]
//~ CAP201 item < 10 => item < 9 @ fn bounded
//~ CAP201 exists => forall @ fn bounded
//~ CAP201 exists(|key: u8| set.contains(key)) => exists(|key: u8| set.contains(key) && key != item) @ fn bounded
//~ CAP201 exists(|key: u8| set.contains(key)) => forall(|key: Int| set.contains(key) ==> key < 10) @ fn bounded
//~ CAP106 |key: u8| set => |key: &u8| set
fn bounded(set: Set<u8>, item: u8) {}
#[lemma]
#[requires(forall(|at: Int| seq[at] < seq[at + 1]))]
#[ensures(seq[0] < seq[2])]
//~ CAP201 < => > @ fn endless
fn endless(seq: Seq<Int>) {}
#[lemma]
#[requires(forall(|pair: (u8, u8)| pairs.contains(pair) ==> pair.0 <= pair.1) && pairs.contains((low, high)))]
#[ensures(low <= high)]
//~ CAP201 <= => >= @ fn ordered
fn ordered(pairs: Set<(u8, u8)>, low: u8, high: u8) {}

// case: a generic proof may choose among more values than an instance has
#[lemma]
#[ensures(exists(|other: T| other != item))]
fn has_other<T>(item: T) {}
#[lemma]
#[ensures(exists(|pair: (u8, T)| pair.0 > 0 && pair.1 != one && pair.1 != two))]
fn has_third<T>(one: T, two: T) {}
#[lemma]
#[requires(if is_known { forall(|other: T| other == item) } else { true })]
#[ensures(!is_known)]
fn is_not_all<T>(item: T, is_known: bool) {}
#[verify]
fn instances(item: u8, unit: (), truth: bool) {
    ghost!(has_other(item));
    //~ CAP103 item => unit @ other != item
    ghost!(has_third(item, item));
    //~ CAP103 item, item => truth, !truth @ pair.0 > 0
    ghost!(is_not_all(item, false));
    //~ CAP103 item, false => unit, true @ other == item
    ghost!(assert(item < 256));
    //~ CAP203 item < 256 => false
}

// case: a recursion over collections must end
#[pure(ghost)]
#[cap_macros::decreases(seq.len())]
fn sum(seq: Seq<u8>) -> Int { if seq.is_empty() { 0 } else { sum(seq.pop()) + seq.last() } }
//~ CAP218 seq.is_empty() => seq.len() == 1
//~ CAP218 seq.pop() => seq.skip(0)
#[pure(ghost)]
#[cap_macros::decreases(from)]
fn down(from: Int) -> Int { if from <= 0 { 0 } else { down(from - 1) + 1 } }
//~ CAP218 <= => ==

// case: code has no collections and no unbounded integers
macro_rules! alias { () => { type Int = u8; type Set<T> = Vec<T>; } }
alias!();
#[pure(ghost)]
fn single(item: u8) -> Seq<u8> { Seq::new().push(item) }
#[given(ghostly: Seq<u8>)]
#[requires(ghostly == single(value) && value < 9)]
fn next(value: u8) -> u8 {
//~ CAP104 value: u8 => value: Int
    let more: u8 = 1;
    //~ CAP104 u8 => Int
    //~ CAP104 more: u8 = 1 => more = 1; let _: Option<Set<u8>> = None
    //~ CAP106 more: u8 = 1 => more = 1; single(1)
    value + more
}
struct Wrapper { value: u8 }
//~ CAP104 u8 => Int
#[verify]
fn unwrapped(wrapper: Wrapper) -> bool { wrapper.value > 0 }

// case: ghost fields that hold collections
#[region(
    guard LOG;
    ghost seen: Set<u8> = Set::new();
    //~ CAP107 Set<u8> => Set<&'static u8>
    //~ CAP105 Set::new() => Seq::new()
    ghost log: Seq<u8> = Seq::new();
    action see(value: u8) { last = value; seen = seen.insert(value) }
    //~ CAP210 seen.insert(value) => Set::new().insert(value) @ seen.contains(value)
    //~ CAP107 seen = seen.insert(value) => seen += seen
    action write(count: Int) by LOG { log = log.push(count) }
)]
struct Watch { last: AtomicU8 }
#[ensures(result.seen.is_empty())]
fn new() -> Watch { Watch { last: AtomicU8::new(0) } }
#[ensures(watch.seen.contains(value))]
fn see(watch: &Watch, value: u8) { watch.last.swap(value, SeqCst); }
#[requires(watch.LOG && watch.seen.contains(1))]
#[ensures(watch.LOG && watch.log.len() == old(watch.log).len() + 1)]
fn write(watch: &Watch) {
    ghost!({
        let before = watch.seen;
        if before.contains(1) { watch.write(before.len()) }
        //~ CAP201 contains(1) => contains(2) @ fn write
        assert(before.is_subset(watch.seen));
        //~ CAP203 before.is_subset(watch.seen) => before == watch.seen
    });
}

// case: a guard with several indices, or a set of them
#[region(
    guard SEAT(u8, u8);
    //~ CAP107 u8) => bool)
    guard NAME(u8);
    action sit(row: u8, seat: u8) by SEAT(row, seat) { last = row }
)]
struct Hall { last: AtomicU8 }
#[requires(hall.SEAT(1, 2..5) && hall.SEAT(2, 1))]
fn seats(hall: &Hall) {
    ghost!(assert(hall.SEAT(1, 2) && hall.SEAT(1, 3..5) && hall.SEAT(2, 1)));
    //~ CAP203 (1, 2) => (1, 3)
    //~ CAP203 (2, 1) => (2, 2)
    //~ CAP106 (2, 1) => (2)
    hall.last.store(2, SeqCst);
    //~ CAP209 2 => 3
}
#[given(names: Set<u8>)]
#[requires(hall.NAME(names) && names.contains(name))]
#[ensures(hall.NAME(name) && hall.NAME(names.remove(name)))]
//~ CAP201 names.remove(name) => names @ fn split
fn split(hall: &Hall, name: u8) {}

// case: pointers are compared by address
#[requires(std::ptr::eq(one, two))]
//~ CAP105 one, two => *one + 1, two
fn with_same(one: &u8, two: &u8) {}
#[requires(*one == *two)]
fn pass(one: &u8, two: &u8) { with_same(one, one) }
//~ CAP202 one, one => one, two
