//! Random regions, shared out among threads that do nothing yet.

use fastrand::Rng;

const GUARDS: [&str; 3] = ["F", "G", "H"];

/// The header, the atomics `a` and `b`, the ghost `g`, and two cells of data.
const SIZE: u32 = 6;

struct Draft<'a> {
    rng: &'a mut Rng,
    fields: &'a [&'a str],
    /// The guard that every action needs, if there is one.
    sole_writer: Option<&'a str>,
    invariants: Vec<String>,
    actions: Vec<String>,
    /// What each thread starts with.
    holdings: Vec<Vec<String>>,
}

pub fn source(rng: &mut Rng) -> String {
    let shapes: [&[&str]; 5] = [&["a"], &["a"], &["a", "b"], &["a", "b"], &["a", "b", "g"]];
    let (fields, threads) = (shapes[rng.usize(..shapes.len())], rng.usize(2..=3));
    let is_counted = rng.u32(..5) == 0;
    let sole_writer = (rng.u32(..5) == 0).then_some("F");
    let mut draft =
        Draft { rng, fields, sole_writer, invariants: vec![], actions: vec![], holdings: vec![vec![]; threads] };
    for field in &fields[usize::from(is_counted)..] {
        draft.protocol(field);
    }
    if is_counted {
        draft.count_readers();
    } else {
        draft.place_cell(4);
    }
    if draft.rng.bool() {
        draft.place_cell(5);
    }
    for guard in GUARDS {
        let condition = (draft.rng.u32(..3) == 0).then(|| draft.condition());
        draft.place(condition, &format!("r@{guard}"), &format!("x@{guard}"));
    }
    if fields.len() > 1 && draft.rng.u32(..3) == 0 {
        let relation = draft.pick(&["b <= a", "b = 0 || a > 0", "a <= b + 1", "a = 0 || b = 0"]);
        draft.invariants.push(format!("({relation})"));
    }
    draft.region(is_counted) + &draft.threads()
}

impl Draft<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// A condition on the state, and whether it holds at the start, when all fields are 0.
    fn condition(&mut self) -> (String, bool) {
        let (field, other, value) = (self.pick(self.fields), self.pick(self.fields), self.rng.u32(..3));
        match self.rng.u32(..8) {
            0..3 => (format!("{field} = {value}"), value == 0),
            3 => (format!("{field} > {value}"), false),
            4 => (format!("{field} != {value}"), value != 0),
            5 => (format!("{field} % 2 = {}", value % 2), value % 2 == 0),
            6 if field != other => (format!("{field} > {other}"), false),
            _ => (format!("{field} = {value} && {other} <= 1"), value == 0),
        }
    }

    fn protocol(&mut self, field: &str) {
        if self.rng.u32(..8) == 0 {
            let values = 1..=self.rng.u32(1..=2);
            return self.actions.extend(values.map(|value| format!("{{ {field} := {value}; }}")));
        }
        if self.rng.u32(..4) == 0 {
            self.action("true".into(), format!("{field} := {field} + 1"));
        } else {
            for from in 0..self.rng.u32(1..=3) {
                self.action(format!("{field} = {from}"), format!("{field} := {}", from + 1));
            }
        }
        if self.rng.bool() {
            let (from, to) = (self.rng.u32(..4), self.rng.u32(..4));
            let when = if from == to { "true".into() } else { format!("{field} = {from}") };
            self.action(when, format!("{field} := {to}"));
        }
    }

    fn action(&mut self, mut when: String, update: String) {
        let guard = self.sole_writer.or_else(|| self.pick(&[None, None, Some("F"), Some("F"), Some("G"), Some("H")]));
        let by = guard.map(|guard| format!("by {guard}")).unwrap_or_default();
        if self.fields.len() > 1 && self.rng.u32(..4) == 0 {
            when = format!("{when} && {}", self.condition().0);
        }
        self.actions.push(format!("{by} when {when} {{ {update}; }}"));
    }

    /// Makes `a` count the shares that may read the first cell. At -1 one thread owns it.
    fn count_readers(&mut self) {
        self.invariants.push("(a >= 0 ? r@READ|-1 - a| &*& r + 4 |-> _ : a = -1 &*& r@READ|-1|)".into());
        self.actions.extend(["when a >= 0 { a := a + 1; }".into(), "by READ|1| { a := a - 1; }".into()]);
        self.action("a = 0".into(), "a := -1".into());
        let readers = self.rng.u32(..2);
        self.action("a = -1".into(), format!("a := {readers}"));
    }

    fn place_cell(&mut self, offset: u32) {
        let (condition, value) = (self.condition(), self.pick(&["_", "_", "7"]));
        let frozen = if !condition.1 && self.rng.u32(..4) == 0 { " frozen in r" } else { "" };
        self.place(Some(condition), &format!("r + {offset} |-> {value}{frozen}"), &format!("x + {offset} |-> 7"));
    }

    /// The region owns a resource while the condition holds. Otherwise a thread starts with it.
    fn place(&mut self, condition: Option<(String, bool)>, inside: &str, outside: &str) {
        if !condition.as_ref().is_some_and(|(_, at_start)| *at_start) {
            let thread = self.rng.usize(..self.holdings.len());
            self.holdings[thread].push(outside.into());
        }
        self.invariants.extend(condition.map(|(condition, _)| format!("({condition} ? {inside} : true)")));
    }

    fn region(&self, is_counted: bool) -> String {
        let fields = self.fields.iter().zip(["atomic 1", "atomic 2", "ghost 3"]);
        let fields: String = fields.map(|(name, kind)| format!("field {name} {kind};\n")).collect();
        let actions: String =
            self.actions.iter().enumerate().map(|(at, it)| format!("action step{at} {it}\n")).collect();
        let guards = GUARDS.join(" * ") + if is_counted { " * |READ| lends (r + 4)" } else { "" };
        let invariant = self.invariants.join(" &*& ");
        format!(
            "region R(r) placed {SIZE} inline 4, 5 {{\n{fields}guards {guards};\ninvariant {invariant};\n{actions}}}\n"
        )
    }

    fn threads(&self) -> String {
        let start = format!("; {}", vec!["0"; self.fields.len()].join(", "));
        let (mut text, mut calls) = (String::new(), Vec::new());
        for (thread, holding) in self.holdings.iter().enumerate() {
            // A thread starts at some later time, so it knows the first state only if no other can change that.
            let is_sole = self.sole_writer.is_some_and(|guard| holding.contains(&format!("x@{guard}")));
            let start = if is_sole { start.as_str() } else { "" };
            let holding: String = holding.iter().map(|resource| format!(" &*& {resource}")).collect();
            text += &format!("function t{thread}(x) requires borrowed(x |-> _) &*& R(x{start}){holding}; {{}}\n");
            calls.push(format!("t{thread}(x)"));
        }
        let stores: String =
            (1..SIZE).map(|at| format!("[x + {at}].plain := {};", if at < 4 { 0 } else { 7 })).collect();
        format!("{text}function main() {{ x := alloc({SIZE}); {stores} assert R(x); {}; }}\n", calls.join(" || "))
    }
}
