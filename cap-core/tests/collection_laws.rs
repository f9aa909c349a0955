//! Holds the laws of collections against real ones. Random expressions are evaluated here, and the checker must prove
//! no false claim about them, and many true ones.

use cap_core::{text, verify};
use fastrand::Rng;
use std::collections::BTreeMap;

const KINDS: [&str; 4] = ["Set", "Map", "Seq", "Bag"];

/// A set maps its items to 1, a bag to their counts, and a sequence maps each index to its item.
type Entries = BTreeMap<i64, i64>;

/// An expression of the core language, and what it means.
struct Written<T>(String, T);

fn call(function: &str, kind: &str, args: &[&dyn ToString]) -> String {
    let kind = if kind.is_empty() { String::new() } else { format!("({kind})") };
    format!("apply `std.{function}{kind}`({})", args.iter().map(|arg| arg.to_string()).collect::<Vec<_>>().join(", "))
}

fn sequence<'a>(items: impl Iterator<Item = &'a i64>) -> Entries {
    (0..).zip(items.copied()).collect()
}

fn insert(kind: &str, mut entries: Entries, item: i64, value: i64) -> Entries {
    match kind {
        "Set" => entries.insert(item, 1),
        "Map" => entries.insert(item, value),
        "Seq" => entries.insert(entries.len() as i64, item),
        _ => entries.insert(item, 1 + entries.get(&item).unwrap_or(&0)),
    };
    entries
}

fn join(kind: &str, mut left: Entries, right: &Entries) -> Entries {
    match kind {
        "Seq" => return sequence(left.values().chain(right.values())),
        "Bag" => right.iter().for_each(|(item, count)| *left.entry(*item).or_default() += count),
        _ => left.extend(right),
    }
    left
}

fn without(kind: &str, mut left: Entries, right: &Entries) -> Entries {
    left.retain(|item, count| match right.get(item) {
        Some(taken) if kind == "Bag" => {
            *count -= taken;
            *count > 0
        }
        taken => taken.is_none(),
    });
    left
}

struct Writer {
    rng: Rng,
    /// Equations that give names to parts, so that the solver has to find what the simplifier would.
    names: Vec<String>,
}

impl Writer {
    fn collection(&mut self, kind: &str, depth: u32) -> Written<Entries> {
        let Written(text, entries) = self.unnamed(kind, depth);
        if self.rng.u32(..3) != 0 {
            return Written(text, entries);
        }
        self.names.push(format!("name{} = {text}", self.names.len()));
        Written(format!("name{}", self.names.len() - 1), entries)
    }

    fn unnamed(&mut self, kind: &str, depth: u32) -> Written<Entries> {
        let Some(depth) = depth.checked_sub(1) else { return Written(call("Empty", kind, &[]), Entries::new()) };
        let (choice, item, value) = (self.rng.u32(..10), self.rng.i64(0..3), self.rng.i64(0..2));
        let source = match (choice, kind) {
            (0, "Set") => "Map",
            (0, "Bag") => "Seq",
            _ => kind,
        };
        let Written(left, old) = self.collection(source, depth);
        let (text, new) = match (choice, kind) {
            (0, "Set") => (call("Keys", "", &[&left]), old.keys().map(|key| (*key, 1)).collect()),
            (0, "Bag") => {
                (call("Items", "", &[&left]), old.values().fold(Entries::new(), |bag, it| insert(kind, bag, *it, 0)))
            }
            (1 | 2, "Seq") => {
                let count = self.rng.usize(..=old.len());
                match choice {
                    1 => (call("Take", "", &[&left, &count]), sequence(old.values().take(count))),
                    _ => (call("Skip", "", &[&left, &count]), sequence(old.values().skip(count))),
                }
            }
            (1, _) => (call("Remove", kind, &[&left, &item]), without(kind, old, &[(item, 1)].into())),
            (2..5, _) => {
                let Written(right, other) = self.collection(kind, depth.min(2));
                match choice {
                    2 => (call("Without", kind, &[&left, &right]), without(kind, old, &other)),
                    _ => (call("Join", kind, &[&left, &right]), join(kind, old, &other)),
                }
            }
            (_, "Map") => (call("Insert", kind, &[&left, &item, &value]), insert(kind, old, item, value)),
            _ => (call("Insert", kind, &[&left, &item]), insert(kind, old, item, value)),
        };
        Written(text, new)
    }

    /// A number that a collection determines.
    fn observation(&mut self, kind: &str) -> Written<i64> {
        let (Written(left, one), item) = (self.collection(kind, 4), self.rng.i64(0..3));
        let choice = self.rng.u32(..6);
        let (function, value) = match (choice, kind) {
            (0, "Bag") => return Written(call("Len", kind, &[&left]), one.values().sum()),
            (0, _) => return Written(call("Len", kind, &[&left]), one.len() as i64),
            (1 | 2, "Bag") => ("Get", *one.get(&item).unwrap_or(&0)),
            (1, "Map" | "Seq") if one.contains_key(&item) => ("Get", one[&item]),
            (1 | 2, "Seq") => ("Has", one.values().any(|it| *it == item).into()),
            (1 | 2, _) => ("Has", one.contains_key(&item).into()),
            _ => {
                let Written(right, two) = self.collection(kind, 3);
                let is_within = one.iter().all(|(key, value)| match kind {
                    "Bag" => two.get(key) >= Some(value),
                    _ => two.get(key) == Some(value),
                });
                let (function, truth) = match (choice, kind) {
                    (3, "Set" | "Map") => ("Disjoint", one.keys().all(|key| !two.contains_key(key))),
                    (3 | 4, _) => ("Within", is_within),
                    _ => return Written(format!("(if {left} = {right} then 1 else 0)"), (one == two).into()),
                };
                return Written(call(function, kind, &[&left, &right]), truth.into());
            }
        };
        Written(call(function, kind, &[&left, &item]), value)
    }
}

fn is_proved(known: &[String], claim: &str) -> bool {
    let source = format!(
        "function claim() requires true{}; ensures {claim}; {{}}",
        known.iter().fold(String::new(), |all, it| all + " &*& " + it)
    );
    let failures = verify(&text::read(&source).unwrap_or_else(|errors| panic!("{errors:?} in {source}")));
    let is_verdict = |code| [cap_core::Code::Postcondition, cap_core::Code::GaveUp].contains(code);
    assert!(failures.iter().all(|failure| is_verdict(&failure.code)), "{failures:?} in {source}");
    failures.is_empty()
}

#[test]
fn only_true_claims_are_proved() {
    const CLAIMS: u64 = 60;
    for kind in KINDS {
        let mut proved = 0;
        for seed in 0..CLAIMS {
            let mut writer = Writer { rng: Rng::with_seed(seed), names: Vec::new() };
            let Written(text, value) = writer.observation(kind);
            assert!(!is_proved(&writer.names, &format!("{text} != {value}")), "{text} is {value}: {:?}", writer.names);
            proved += u64::from(is_proved(&writer.names, &format!("{text} = {value}")));
        }
        assert!(proved * 5 >= CLAIMS * 2, "only {proved} of {CLAIMS} true claims about a {kind} are proved");
    }
}

#[test]
fn a_pair_is_its_parts() {
    let pair = |first: &dyn ToString, second: &dyn ToString| call("Pair", "", &[first, second]);
    let known = [format!("one = {}", pair(&1, &2)), format!("two = {}", pair(&2, &1))];
    let [first, second] = ["First", "Second"].map(|part| move |whole: &str| call(part, "", &[&whole]));
    assert!(is_proved(&known, &format!("one != two && {} = 1 && {} = 1", first("one"), second("two"))));
    assert!(is_proved(&known, &format!("{} = two", pair(&second("one"), &first("one")))));
    assert!(!is_proved(&known, &format!("{} = {}", first("one"), first("two"))));
}
