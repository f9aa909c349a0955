//! The cache saves work, and no state of it changes a verdict.

use cap_tests::{Message, macros, messages, rustc, write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

const ROOT: &str = "mod numbers;
#[cap_macros::ensures(result <= 4)] pub fn caller() -> u8 { numbers::halve(8) }
#[cap_macros::verify] pub fn other(n: u8) -> u8 { n / 3 + numbers::STEP }
";
const NUMBERS: &str = "pub const STEP: u8 = 1;
#[cap_macros::ensures(2 * result <= n)] pub fn halve(n: u8) -> u8 { n / 2 }
";

struct Project(PathBuf);

impl Project {
    /// A crate that has been proved once.
    fn new(name: &str) -> Project {
        let project = Project(Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache").join(name));
        write(&project.0, &[("lib.rs", ROOT), ("numbers.rs", NUMBERS)]);
        assert_eq!(project.verdict(), []);
        project
    }

    fn save(&self, file: &str, text: &str) {
        std::fs::write(self.0.join(file), text).unwrap();
    }

    fn rustc(&self, arguments: &[&str]) -> Command {
        let mut command = rustc(&self.0, "lib.rs", arguments);
        command.env("CAP_CACHE", self.0.join("cache"));
        command
    }

    fn verdict(&self) -> Vec<u16> {
        codes(messages(&mut self.rustc(&[])))
    }

    /// Each entry, and when it was written.
    fn entries(&self) -> Vec<(PathBuf, SystemTime)> {
        let (mut entries, mut pending) = (Vec::new(), vec![self.0.join("cache")]);
        while let Some(path) = pending.pop() {
            match path.read_dir() {
                Ok(inside) => pending.extend(inside.map(|entry| entry.unwrap().path())),
                Err(_) => entries.push((path.clone(), path.metadata().unwrap().modified().unwrap())),
            }
        }
        entries.sort();
        entries
    }
}

fn codes(messages: Vec<Message>) -> Vec<u16> {
    let code = |message: &Message| message.text.split_once("[CAP").and_then(|(_, rest)| rest[..3].parse().ok());
    messages.iter().map(|message| code(message).unwrap_or_else(|| panic!("{message:?}"))).collect()
}

/// The functions that the engine had to prove.
fn proved_anew(rustc: &mut Command) -> Vec<String> {
    let report = String::from_utf8(rustc.env("CAP_TIME", "1").output().unwrap().stderr).unwrap();
    let anew = report.lines().filter(|line| line.starts_with("cap:") && !line.ends_with("(cached)"));
    let mut names: Vec<_> = anew.map(|line| line.split('`').nth(1).unwrap().to_string()).collect();
    names.sort();
    names
}

#[test]
fn only_what_has_changed_is_proved_again() {
    let project = Project::new("changes");
    let entries = project.entries();
    assert_eq!((project.verdict(), entries.len()), (Vec::new(), 6));
    assert_eq!(project.entries(), entries, "an expansion was not replayed");
    project.save("numbers.rs", &format!("\n\n  // Everything moves.\n{}", NUMBERS.replace("n / 2", "n / 4")));
    assert_eq!(proved_anew(&mut project.rustc(&[])), ["halve"]);
    project.save("numbers.rs", &NUMBERS.replace("2 * result <= n", "result <= n / 2"));
    assert_eq!(proved_anew(&mut project.rustc(&[])), ["caller", "halve"]);
}

#[test]
fn a_change_elsewhere_is_refused_every_time() {
    let project = Project::new("elsewhere");
    for (old, new, code) in [("2 * result", "result", 201), ("= 1", "= 200", 204), ("n / 2", "n", 201)] {
        project.save("numbers.rs", &NUMBERS.replace(old, new));
        assert_eq!([project.verdict(), project.verdict()], [[code]; 2], "{new}");
        project.save("numbers.rs", NUMBERS);
        assert_eq!(project.verdict(), []);
    }
}

#[test]
fn options_and_dependencies_count() {
    let project = Project::new("options");
    project.save("numbers.rs", &format!("#[cfg(wide)] pub const STEP: u8 = 200; #[cfg(not(wide))] {NUMBERS}"));
    assert_eq!((project.verdict(), codes(messages(&mut project.rustc(&["--cfg=wide"])))), (vec![], vec![204]));
    project.save("lib.rs", &ROOT.replace("mod numbers;", ""));
    for (library, expected) in [(NUMBERS.into(), vec![]), (NUMBERS.replace("2 * result", "result"), vec![201])] {
        project.save("numbers.rs", &library);
        assert_eq!(codes(cap_tests::check(&project.0, "numbers.rs", &[])), []);
        assert_eq!(codes(messages(&mut project.rustc(&["--extern=numbers=libnumbers.rmeta"]))), expected);
    }
}

#[test]
fn another_checker_or_solver_proves_everything_again() {
    let (project, all) = (Project::new("builds"), ["caller", "halve", "other"]);
    let copy = project.0.join(macros().file_name().unwrap());
    let with_copy = || project.rustc(&[&format!("--extern=cap_macros={}", copy.display())]);
    for _ in 0..2 {
        std::fs::copy(macros(), &copy).unwrap();
        assert_eq!(proved_anew(&mut with_copy()), all);
        assert!(proved_anew(&mut with_copy()).is_empty());
    }
    std::fs::remove_file(copy).unwrap();
    assert_eq!(proved_anew(project.rustc(&[]).env("CAP_SEED", "12345")), all);
    assert_eq!(codes(messages(project.rustc(&[]).env("CAP_Z3", "absent"))), [303]);
}

#[test]
fn off_neither_reads_nor_writes() {
    let project = Project::new("off");
    project.save("lib.rs", &ROOT.replace("n / 3", "n / 5"));
    let entries = project.entries();
    assert_eq!(proved_anew(project.rustc(&[]).env("CAP_CACHE", "off")), ["caller", "halve", "other"]);
    assert_eq!(project.entries(), entries);
}

#[test]
fn damaged_entries_are_misses() {
    let project = Project::new("damage");
    let damages: [fn(&mut Vec<u8>); 4] = [
        Vec::clear,
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| *bytes.iter_mut().nth_back(20).unwrap() ^= 1,
        |bytes| bytes.fill(0),
    ];
    for damage in damages {
        let whole: Vec<_> =
            project.entries().into_iter().map(|(path, _)| (std::fs::read(&path).unwrap(), path)).collect();
        for (mut bytes, path) in whole.clone() {
            damage(&mut bytes);
            std::fs::write(path, bytes).unwrap();
        }
        assert_eq!(project.verdict(), []);
        assert!(whole.iter().all(|(bytes, path)| std::fs::read(path).unwrap().len() == bytes.len()), "not mended");
    }
}

/// As if two names collided: the entries of a right program stand where those of a wrong one would.
#[test]
fn an_entry_counts_only_for_what_it_holds() {
    let project = Project::new("mixed");
    let paths: Vec<_> = project.entries().into_iter().map(|(path, _)| path).collect();
    let contents: Vec<_> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    paths.iter().zip(contents.iter().cycle().skip(1)).for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
    assert_eq!(proved_anew(&mut project.rustc(&[])), ["caller", "halve", "other"]);
    assert_eq!(project.verdict(), []);
}

#[test]
fn a_folder_that_cannot_be_written_is_harmless() {
    let project = Project::new("unwritable");
    // Permissions do not bind root, but nobody can make a folder inside a file.
    let blocked = project.0.join("lib.rs/cache");
    let locked = project.0.join("locked");
    std::fs::create_dir(&locked).unwrap();
    let mut permissions = locked.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&locked, permissions).unwrap();
    for (source, expected) in [(NUMBERS.into(), vec![]), (NUMBERS.replace("n / 2", "n"), vec![201])] {
        project.save("numbers.rs", &source);
        for folder in [&blocked, &locked] {
            assert_eq!(codes(messages(project.rustc(&[]).env("CAP_CACHE", folder))), expected);
        }
    }
}

#[test]
fn builds_at_once_share_a_cache() {
    let project = Project::new("at once");
    project.save("wrong.rs", &ROOT.replace("<= 4", "<= 3"));
    for _ in 0..3 {
        std::fs::remove_dir_all(project.0.join("cache")).unwrap();
        let wrong = || codes(messages(rustc(&project.0, "wrong.rs", &[]).env("CAP_CACHE", project.0.join("cache"))));
        std::thread::scope(|scope| {
            let builds = [scope.spawn(|| project.verdict()), scope.spawn(|| project.verdict()), scope.spawn(wrong)];
            assert_eq!(builds.map(|build| build.join().unwrap()), [vec![], vec![], vec![201]]);
        });
    }
}

/// The first proof relies on every access being `SeqCst`. A later item, from a macro, must still be held to that.
#[test]
fn a_replayed_expansion_still_binds_later_ones() {
    let project = Project::new("replay");
    let source = "use std::sync::atomic::{AtomicU8, Ordering::*};
        #[cap_macros::region(action set(to: u8) { level = to })] pub struct Dial { level: AtomicU8 }
        #[cap_macros::verify] pub fn set(dial: &Dial) { dial.level.store(1, SeqCst) }
        macro_rules! pass { ($item:item) => { $item } }
        pass! { #[cap_macros::verify] pub fn late(dial: &Dial) -> u8 { dial.level.load(Relaxed) } }";
    project.save("lib.rs", source);
    let uncached = codes(messages(project.rustc(&[]).env("CAP_CACHE", "off")));
    assert!(!uncached.is_empty());
    assert_eq!([project.verdict(), project.verdict()], [uncached.clone(), uncached]);
}
