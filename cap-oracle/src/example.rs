//! Files that are proved as they stand.

use crate::mutate::{Edit, Mutant, infer_promises, mutants};
use cap_core::lang::Program;
use cap_core::{text, verify};
use std::collections::BTreeSet;
use std::path::Path;

/// A `.t` file.
pub struct Example {
    /// The file's name.
    pub name: String,
    /// Its text.
    pub source: String,
    /// Its tree.
    pub program: Program,
}

/// What became of the edits of some examples.
#[derive(Debug, Default)]
pub struct Survey {
    /// How many were made.
    pub edits: usize,
    /// How many were proved.
    pub survivors: usize,
    /// Each difference from the list of harmless edits.
    pub surprises: Vec<String>,
}

impl Example {
    /// The `.t` files of a folder, by name.
    ///
    /// # Errors
    ///
    /// If there is none, or one cannot be read or is not proved.
    pub fn all_in(folder: &Path) -> Result<Vec<Example>, String> {
        let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<_> = entries.map_err(|error| format!("{}: {error}", folder.display()))?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "t"));
        paths.sort();
        if paths.is_empty() {
            return Err(format!("{} holds no `.t` file", folder.display()));
        }
        paths.iter().map(|path| Example::load(path).map_err(|error| format!("{}: {error}", path.display()))).collect()
    }

    fn load(path: &Path) -> Result<Example, String> {
        let source = String::from_utf8_lossy(&std::fs::read(path).map_err(|error| error.to_string())?).into_owned();
        let program = text::read(&source).map_err(|errors| errors[0].message.clone())?;
        if let Some(failure) = verify(&program).first() {
            return Err(format!("not proved: {}", failure.message));
        }
        Ok(Example { name: path.file_name().unwrap_or_default().to_string_lossy().into(), source, program })
    }

    /// Each edit of these kinds, with a name such as `lock.t:12:Drop`. Later edits of a line get a `'` each.
    pub fn mutants(&self, edits: &[Edit]) -> Vec<(String, Mutant)> {
        let mut named: Vec<(String, Mutant)> = Vec::new();
        for mut mutant in mutants(&self.program, edits) {
            let line = 1 + self.source[..mutant.span.start as usize].matches('\n').count();
            let mut name = format!("{}:{line}:{:?}", self.name, mutant.edit);
            while named.iter().any(|(other, _)| *other == name) {
                name.push('\'');
            }
            infer_promises(&mut mutant.program);
            named.push((name, mutant));
        }
        named
    }

    /// Checks every edit of the examples against a list of those that are harmless.
    ///
    /// In the list, a line that starts with `#` gives a reason, and the other lines name the edits that it covers.
    pub fn survey(examples: &[Example], edits: &[Edit], harmless: &str) -> Survey {
        let names = harmless.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace);
        let (mut listed, mut survey) = (names.collect::<BTreeSet<_>>(), Survey::default());
        for example in examples {
            for (name, mutant) in example.mutants(edits) {
                survey.edits += 1;
                if verify(&changed_part(&example.program, &mutant.program)).is_empty() {
                    survey.survivors += 1;
                    if !listed.remove(name.as_str()) {
                        let place = example.source[mutant.span.start as usize..mutant.span.end as usize].lines().next();
                        survey.surprises.push(format!("{name} is proved: {}", place.unwrap_or_default()));
                    }
                }
            }
        }
        survey.surprises.extend(listed.iter().map(|name| format!("{name} is listed, but is not proved")));
        survey
    }
}

/// The edited program, less each body whose proof stands as it was: proofs see only declarations and contracts.
pub fn changed_part(proved: &Program, edited: &Program) -> Program {
    let interface = |program: &Program| {
        let mut program = program.clone();
        program.functions.iter_mut().for_each(|function| function.body = None);
        program
    };
    let mut part = edited.clone();
    if interface(proved) == interface(edited) {
        let pairs = part.functions.iter_mut().zip(&proved.functions);
        pairs.filter(|(new, old)| new == old).for_each(|(new, _)| new.body = None);
    }
    part
}
