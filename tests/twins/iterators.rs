use cap_macros::*;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;

// case: chains are called, and their closures are proved
#[verify]
fn evens(all: &[u32]) -> Vec<u32> {
    all.iter().filter(|x| **x % 2 == 0).map(|x| x / 2).collect()
    //~ CAP204 x / 2 => x * 2
}
#[verify]
fn total(all: &Vec<u32>) -> u64 {
    let sum: u64 = all.iter().map(|&x| x as u64).sum();
    let most = all.iter().copied().max().unwrap_or(0);
    //~ CAP205 unwrap_or(0) => unwrap()
    sum.saturating_add(most as u64)
}
#[verify]
fn pairs(left: Vec<u8>, right: &[u8]) -> usize {
    let joined = left.into_iter().zip(right).map(|(a, b)| a as u16 + *b as u16).collect::<Vec<_>>();
    //~ CAP204 a as u16 + *b as u16 => a + *b
    joined.len() + (0..10).rev().step_by(2).count() / 2
}
struct Named { name: String, age: u8 }
#[verify]
fn oldest(people: &[Named]) -> Option<&String> {
    people.iter().max_by_key(|person| person.age).map(|person| &person.name)
}
#[verify]
fn names(people: &[Named]) -> Vec<&str> {
    people.iter().map(|person| person.name.as_str()).collect()
}

// case: a chain forgets what its closure writes
#[verify]
fn count(all: &mut [u8]) {
    let (mut seen, fixed) = (0u8, 0u8);
    all.iter_mut().for_each(|x| { *x = fixed; seen = seen.wrapping_add(1) });
    assert!(fixed == 0);
    //~ CAP205 fixed => seen
}

// case: an iterator over locked data does not outlast the permission
#[requires(boxed(list))]
unsafe fn first(list: *mut Vec<u8>) -> Option<u8> {
    let mut items = unsafe { &*list }.iter().copied();
    let found = items.next();
    //~ CAP217 let found => drop(unsafe { Box::from_raw(list) }); let found
    found
}

// case: loops over any iterator
struct Countdown(u8);
#[verify]
impl Iterator for Countdown {
    type Item = u8;
    fn next(&mut self) -> Option<u8> { self.0 = self.0.checked_sub(1)?; Some(self.0) }
}
#[verify]
fn each<I: IntoIterator<Item = (u8, bool)>>(items: I, queue: VecDeque<u8>, range: Range<u8>) -> u8 {
    let mut last = 0;
    for (value, wanted) in items { if wanted { last = value / 2 + 1 } }
    //~ CAP204 value / 2 => value
    for value in queue { last = value }
    for value in Countdown(3).chain(range) { last ^= value }
    for letter in "text".chars() { if letter == 'x' { break } }
    last
}
#[verify]
fn numbered(all: &[u8], same: &[u8; 4]) -> u8 {
    let mut last = 0;
    for (at, value) in same.iter().enumerate() { last = same[at] ^ value }
    //~ CAP205 same[at] => all[at]
    for value in all.iter().skip(1) { last = *value }
    last
}

// case: the lengths of vectors and queues
#[ensures(result.len() == 3)]
fn built() -> Vec<u8> {
    let mut all = vec![1, 2];
    all.extend_from_slice(&vec![0; 3]);
    all.insert(5, 9);
    //~ CAP205 insert(5 => insert(6
    all.swap_remove(5);
    //~ CAP205 (5) => (6)
    let tail = all.split_off(3);
    assert!(tail.len() == 2 && tail.clone().len() == 2 && all[1..].len() == 2 && all[..=2].len() == 3);
    //~ CAP205 ..=2 => ..=3
    all
}
#[requires(!queue.is_empty())]
#[ensures(queue.len() == old(queue.len()))]
fn rotate(queue: &mut VecDeque<u8>) -> u8 {
    let first = queue.pop_front().unwrap();
    queue.push_back(first);
    //~ CAP205 queue.push_back(first); => @ queue[0]
    queue[0]
}
#[verify]
fn halves(all: &mut [u8]) {
    let (left, right) = all.split_at_mut(all.len() / 2);
    let width = left.len();
    right[..width].copy_from_slice(left);
    //~ CAP205 right[..width] => right
}

// case: functions of the library that the model leaves out
#[verify]
fn tally(counts: &mut HashMap<String, u32>, word: &str) -> u32 {
    let seen: Option<&u32> = counts.get(word);
    let seen = seen.copied().unwrap_or(0);
    //~ CAP205 unwrap_or(0) => unwrap()
    counts.insert(word.to_string(), seen.saturating_add(1));
    //~ CAP204 seen.saturating_add(1) => seen + 1
    if counts.contains_key("all") { return 0 }
    //~ CAP105 counts.contains_key("all") => counts.remove_entry("all").unwrap().1 > 0
    //~ CAP105 counts.contains_key("all") => counts.capacity() + 1 > 0
    let mut fresh: HashMap<u8, u8> = HashMap::new();
    fresh.clear();
    seen
}
#[requires(all.len() == 2)]
fn unknown_methods_may_write(all: &mut Vec<u8>, text: &mut String) -> u8 {
    text.push_str("more");
    //~ CAP205 text.push_str("more") => all.dedup() @ all[1]
    //~ CAP113 text.push_str("more") => unsafe { all.set_len(0) }
    all[1]
}

// case: a closure knows the numbers that it captures
#[requires(parts > 0)]
//~ CAP204 parts > 0 => parts >= 0 @ x / parts
fn shares(all: &[u8], parts: u8) -> Vec<u8> {
    all.iter().map(|x| x / parts).collect()
    //~ CAP204 x / parts => x + parts
}

// case: maps, channels and cells of the library
#[verify]
fn containers(words: &str, lines: std::sync::mpsc::Receiver<String>, log: &std::cell::RefCell<Vec<u8>>) -> u32 {
    let mut counts = HashMap::new();
    for word in words.split(',') { *counts.entry(word.len()).or_insert(0u32) ^= 1 }
    //~ CAP204 ^= => +=
    for line in lines { log.borrow_mut().push(line.parse().unwrap_or(0)) }
    counts.reserve(4);
    counts.get(&1).copied().unwrap_or(0)
}

// case: a closure that captures only numbers still keeps its contract, and owns nothing
#[requires(own(*(address as *mut u8)))]
#[ensures(own(*(address as *mut u8)))]
unsafe fn poke(address: usize) { unsafe { *(address as *mut u8) = 1 } }
#[requires(own(*(address as *mut u8)))]
unsafe fn later(address: usize) {
    unsafe { poke(address) };
    //~ CAP202 unsafe { poke(address) } => std::thread::spawn(move || { std::thread::yield_now(); unsafe { poke(address) } })
    std::thread::spawn(#[ensures(result == address)] move || address);
    //~ CAP201 result == address => result == 7
}

// case: a drain leaves at most the rest
#[requires(all.len() == 6)]
#[ensures(all.len() <= 4)]
//~ CAP201 <= 4 => >= 1 @ all.drain
fn cut(all: &mut Vec<u8>) { all.drain(4..); }
//~ CAP205 4.. => 7..
