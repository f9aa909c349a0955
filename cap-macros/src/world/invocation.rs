//! What rustc was asked to do, read from the command line of the process that the macro runs in.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

#[derive(Default)]
pub struct Invocation {
    /// The crate's root file.
    pub root: Option<PathBuf>,
    pub edition: u32,
    /// The name and compiled file of each dependency.
    externs: Vec<(String, PathBuf)>,
    /// The `--cfg` options, without spaces.
    options: Vec<String>,
    /// The arguments that decide rustc's built-in options.
    target_arguments: Vec<String>,
    built_in: OnceLock<Option<Vec<String>>>,
}

pub fn invocation() -> &'static Invocation {
    static INVOCATION: OnceLock<Invocation> = OnceLock::new();
    INVOCATION.get_or_init(|| Invocation::read(crate::command_line::arguments().iter().cloned()))
}

impl Invocation {
    fn read(mut arguments: impl Iterator<Item = String>) -> Self {
        let mut found = Invocation { edition: 2015, ..Invocation::default() };
        while let Some(argument) = arguments.next() {
            let mut value = |flag: &str| match argument.strip_prefix(flag)? {
                "" => arguments.next(),
                rest if flag.starts_with("--") => rest.strip_prefix('=').map(String::from),
                rest => Some(rest.to_string()),
            };
            if let Some(edition) = value("--edition") {
                found.edition = edition.parse().unwrap_or(u32::MAX);
            } else if let Some(dependency) = value("--extern") {
                let (name, file) = dependency.split_once('=').unwrap_or((&dependency, ""));
                found.externs.push((name.rsplit(':').next().unwrap_or(name).into(), file.into()));
            } else if let Some(option) = value("--cfg") {
                found.options.push(option.replace(' ', ""));
            } else if let Some(target) = value("--target") {
                found.target_arguments.push(format!("--target={target}"));
            } else if let Some(setting) = value("-C").or_else(|| value("--codegen")) {
                found.target_arguments.push(format!("-C{setting}"));
            } else if argument == "-O" {
                found.target_arguments.push(argument);
            } else if argument == "--test" {
                found.options.push("test".into());
            } else if argument.to_ascii_lowercase().ends_with(".rs") && Path::new(&argument).is_file() {
                found.root = Some(argument.into());
            }
        }
        found
    }

    /// Whether an option such as `unix` or `feature="std"` is set, if that can be found out.
    pub fn option(&self, option: &str) -> Option<bool> {
        const BUILT_IN: [&str; 6] = ["target_", "unix", "windows", "debug_assertions", "panic=", "proc_macro"];
        if self.options.iter().any(|set| set == option) {
            return Some(true);
        }
        if !BUILT_IN.iter().any(|start| option.starts_with(start)) {
            return Some(false);
        }
        let built_in = self.built_in.get_or_init(|| {
            let sibling =
                std::env::current_exe().ok()?.with_file_name(format!("rustc{}", std::env::consts::EXE_SUFFIX));
            let rustc = if sibling.is_file() { sibling } else { "rustc".into() };
            let output = Command::new(rustc).arg("--print=cfg").args(&self.target_arguments).output().ok()?;
            output.status.success().then(|| String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect())
        });
        Some(built_in.as_ref()?.iter().any(|set| set == option))
    }

    /// Whether the macro runs in rust-analyzer's server, which produces no program.
    pub fn is_editor(&self) -> bool {
        let program = std::env::current_exe().unwrap_or_default();
        self.root.is_none()
            && program.file_stem().is_some_and(|name| name.to_string_lossy().starts_with("rust-analyzer"))
    }

    /// Whether the crate's root says `no_std` anywhere.
    pub fn may_lack_std(&self) -> bool {
        static FOUND: OnceLock<bool> = OnceLock::new();
        *FOUND
            .get_or_init(|| self.root.as_ref().and_then(crate::inputs::read).is_none_or(|text| text.contains("no_std")))
    }

    /// The width of the target's `usize`. A witness confirms it.
    pub fn pointer_bits(&self) -> u32 {
        let is_cross = self.target_arguments.iter().any(|argument| argument.starts_with("--target="));
        let is_width = |bits: &u32| self.option(&format!("target_pointer_width=\"{bits}\"")) == Some(true);
        is_cross.then(|| [16, 32, 64].into_iter().find(is_width)).flatten().unwrap_or(usize::BITS)
    }

    /// The compiled file of a dependency.
    pub fn dependency(&self, name: &str) -> Option<&Path> {
        self.externs.iter().find(|(known, _)| known == name).map(|(_, file)| file.as_path())
    }

    /// The root file of a dependency: the first source in the list that rustc wrote beside its compiled file.
    pub fn dependency_root(&self, name: &str) -> Option<PathBuf> {
        let list = match self.dependency(name) {
            Some(file) => file.with_file_name(format!("{}.d", file.file_stem()?.to_str()?.strip_prefix("lib")?)),
            None => self.indirect_list(name)?,
        };
        let text = crate::inputs::read(list)?;
        let sources = text.lines().next()?.split_once(": ")?.1.replace("\\ ", "\0");
        Some(sources.split(' ').next()?.replace('\0', " ").into())
    }

    /// The list of sources of a dependency's dependency, if there is only one crate of that name.
    fn indirect_list(&self, name: &str) -> Option<PathBuf> {
        let folder = self.externs.iter().find_map(|(_, file)| file.parent())?;
        let files =
            std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
        let lists: Vec<_> =
            files.filter(|file| file.starts_with(&format!("{name}-")) && file.ends_with(".d")).collect();
        let sources = |list: &String| {
            Some(crate::inputs::read(folder.join(list))?.lines().next()?.split_once(": ")?.1.to_string())
        };
        lists
            .iter()
            .all(|list| sources(list) == sources(&lists[0]))
            .then(|| lists.first().map(|list| folder.join(list)))?
    }
}
