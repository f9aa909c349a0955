//! Reads a `.twins` file. Blank lines part its twins, each of which is:
//!
//! ```text
//! # What the bug is.
//! @ set/coarse.rs
//! - old text, which may run over several lines, and must occur once
//! + new text, if any
//! ! CAP207 part of the line that is blamed
//! ```
//!
//! A twin may make several edits. They are to the example's root file, until an `@` line names another.
//! Indentation is ignored.

use crate::Files;

#[derive(Default)]
pub struct Twin {
    pub bug: String,
    pub code: String,
    pub blamed: String,
    edits: Vec<Edit>,
}

struct Edit {
    file: String,
    old: Vec<String>,
    new: Vec<String>,
}

pub fn parse(list: &str, root: &str) -> Vec<Twin> {
    unindented(list).split("\n\n").filter(|text| !text.trim().is_empty()).map(|text| Twin::parse(text, root)).collect()
}

pub fn unindented(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join("\n")
}

impl Twin {
    fn parse(text: &str, root: &str) -> Twin {
        let (mut twin, mut file, mut previous) = (Twin::default(), root, "");
        for line in text.trim().lines() {
            let (mark, rest) = line.split_at(1);
            let rest = rest.trim();
            match (mark, twin.edits.last_mut()) {
                ("#", _) => twin.bug = rest.into(),
                ("@", _) => file = rest,
                ("-", Some(edit)) if previous == "-" => edit.old.push(rest.into()),
                ("-", _) => twin.edits.push(Edit { file: file.into(), old: vec![rest.into()], new: Vec::new() }),
                ("+", Some(edit)) => edit.new.push(rest.into()),
                ("!", _) => {
                    let (code, blamed) = rest.split_once(' ').expect("a code is followed by the blamed text");
                    (twin.code, twin.blamed) = (format!("[{code}]"), blamed.trim().into());
                }
                _ => panic!("`{line}` is no part of a twin"),
            }
            previous = mark;
        }
        assert!(!twin.bug.is_empty() && !twin.edits.is_empty() && !twin.code.is_empty(), "incomplete:\n{text}");
        twin
    }

    pub fn apply(&self, files: &Files) -> Result<Files, String> {
        let mut files = files.clone();
        for edit in &self.edits {
            let text = files.get_mut(&edit.file).ok_or(format!("{}: there is no {}", self.bug, edit.file))?;
            let old = edit.old.join("\n");
            match text.matches(&old).count() {
                1 => *text = text.replace(&old, &edit.new.join("\n")),
                count => return Err(format!("{}: `{old}` occurs {count} times", self.bug)),
            }
        }
        Ok(files)
    }
}
