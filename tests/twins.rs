//! Programs that must be proved, each beside the small edits that must be refused.
//!
//! A file in `twins/` starts with shared items, and each line `// case: name` starts a case. A comment line
//! `//~ CAP204 old => new` makes a twin of its case, with that edit to the nearest line of code above. The twin must
//! be refused with that code on that line, or on the line that holds the text after a closing ` @ `. A twin with the
//! code `ok` must still be proved.

use cap_tests::{check, write};
use std::ops::Range;
use std::path::Path;

/// A module of the generated crate.
struct Program {
    name: String,
    lines: Range<usize>,
    /// The code and line of the error that it must have.
    refusal: Option<(String, usize)>,
}

#[derive(Default)]
struct Generated {
    source: Vec<String>,
    programs: Vec<Program>,
}

impl Generated {
    fn add(&mut self, name: String, lines: &[String], refusal: Option<(&str, usize)>) {
        self.source.push(format!("mod program{} {{ use super::*;", self.programs.len()));
        let first = self.source.len() + 1;
        self.source.extend(lines.iter().cloned().chain(["}".into()]));
        let refusal = refusal.map(|(code, index)| (format!("[{code}]"), first + index));
        self.programs.push(Program { name, lines: first..first + lines.len(), refusal });
    }

    fn add_case(&mut self, case: &str) {
        let (name, body) = case.split_once('\n').expect("a case has a body");
        let (mut lines, mut edits) = (Vec::<String>::new(), Vec::new());
        for line in body.lines() {
            match line.trim_start().strip_prefix("//~ ") {
                Some(edit) => edits.push((lines.len() - 1, edit)),
                None => lines.push(line.into()),
            }
        }
        self.add(name.into(), &lines, None);
        for (index, edit) in edits {
            let (code, change) = edit.split_once(' ').expect("an edit starts with a code");
            let (change, blamed) = change.rsplit_once(" @ ").map_or((change, None), |(change, at)| (change, Some(at)));
            let (old, new) = change.split_once(" =>").expect("an edit has an arrow");
            assert!(lines[index].contains(old), "{name}: `{}` has no `{old}`", lines[index]);
            let mut twin = lines.clone();
            twin[index] = lines[index].replacen(old, new.trim_start(), 1);
            let find = |text| twin.iter().position(|line| line.contains(text)).expect("the blamed text is there");
            self.add(format!("{name}: {edit}"), &twin, (code != "ok").then(|| (code, blamed.map_or(index, find))));
        }
    }
}

fn run(name: &str, arguments: &[&str]) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("twins").join(name).with_extension("rs");
    let text = std::fs::read_to_string(path).expect("the file is there").replace("\r\n", "\n");
    let mut parts = text.split("// case: ");
    let shared = parts.next().unwrap_or_default().lines().map(String::from);
    let mut generated = Generated { source: shared.collect(), ..Generated::default() };
    generated.programs.push(Program {
        name: "shared items".into(),
        lines: 0..generated.source.len() + 1,
        refusal: None,
    });
    parts.for_each(|case| generated.add_case(case));

    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    write(&folder, &[("lib.rs", &generated.source.join("\n"))]);
    let check = if text.contains("cap_runtime") { cap_tests::check_client } else { check };
    let messages = check(&folder, "lib.rs", &[&["-Awarnings"], arguments].concat());
    let mut complaints = Vec::new();
    for program in &generated.programs {
        let found: Vec<_> = messages.iter().filter(|message| program.lines.contains(&message.line)).collect();
        let is_right = match &program.refusal {
            None => found.is_empty(),
            // A twin that rustc itself refuses would show nothing.
            Some((code, line)) => {
                found.iter().any(|message| message.line == *line && message.text.contains(code))
                    && found.iter().all(|message| message.text.contains("[CAP"))
            }
        };
        if !is_right {
            let show = |message: &&cap_tests::Message| {
                format!("\n    {}\n      {}", generated.source[message.line - 1].trim(), message.text)
            };
            complaints.push(format!("{}{}", program.name, found.iter().map(show).collect::<String>()));
        }
    }
    assert!(complaints.is_empty(), "wrong verdicts in {}:\n{}", folder.display(), complaints.join("\n"));
}

macro_rules! files {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            run(stringify!($name), &[]);
        }
    )*};
}

files!(bugs pointers handles views library iterators traits markers orderings values sequences control closures memory drops regions privacy);
files!(predicates contracts threads locks collections families contributions);

#[test]
fn edition_2021() {
    run("edition_2021", &["--edition=2021"]);
}
