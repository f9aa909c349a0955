//! What earlier builds have proved, kept in `target/cap/`.
//!
//! Only successes are kept. Each entry holds all that it depends on, and counts only if that is the same byte
//! for byte. Whatever goes wrong with the folder or an entry, the work is done again.

pub mod expansions;
pub mod proofs;
mod store;

use crate::command_line;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Changes with the layout of the folder or of its entries.
const FORMAT: &str = "v1";

struct Cache {
    folder: PathBuf,
    /// Tells this build of the checker, with this Z3, from all others.
    checker: String,
}

fn cache() -> Option<&'static Cache> {
    static CACHE: OnceLock<Option<Cache>> = OnceLock::new();
    let open = || {
        let folder = folder()?.join(FORMAT);
        Some(Cache { folder, checker: format!("{}; {}", stamp(&own_file()?)?, cap_core::solver_identity().ok()?) })
    };
    CACHE.get_or_init(open).as_ref()
}

/// What `CAP_CACHE` says, or else a folder in the target folder of the cargo that started the compiler.
fn folder() -> Option<PathBuf> {
    let setting = std::env::var_os("CAP_CACHE").unwrap_or_default();
    if Path::new(&setting).is_absolute() {
        return Some(setting.into());
    }
    // A value that is not understood bypasses the cache, as `off` does.
    std::env::var_os("CARGO_MANIFEST_DIR").filter(|_| setting.is_empty() || setting == "on")?;
    let output = Path::new(command_line::values("--out-dir").chain(command_line::values("-o")).next()?);
    let is_target =
        |folder: &&Path| [".rustc_info.json", "CACHEDIR.TAG"].iter().any(|mark| folder.join(mark).is_file());
    Some(output.ancestors().find(is_target).unwrap_or(output).join("cap"))
}

/// Changes whenever the file is built again.
fn stamp(file: &Path) -> Option<String> {
    let facts = file.metadata().ok()?;
    Some(format!("{file:?} of {} bytes at {:?}", facts.len(), facts.modified().ok()?))
}

/// The compiled library that this code is in.
#[cfg(unix)]
fn own_file() -> Option<PathBuf> {
    use std::ffi::{CStr, OsStr, c_char, c_int};
    unsafe extern "C" {
        /// The information is four pointers, of which the first is the file's name.
        fn dladdr(address: *const (), information: *mut [*const c_char; 4]) -> c_int;
    }
    let mut information = [std::ptr::null(); 4];
    // SAFETY: the name lasts as long as this library is loaded.
    let name = unsafe {
        let is_found = dladdr(own_file as *const (), &mut information) != 0 && !information[0].is_null();
        is_found.then(|| CStr::from_ptr(information[0]))?
    };
    Some(<OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name.to_bytes()).into())
}

#[cfg(not(unix))]
fn own_file() -> Option<PathBuf> {
    command_line::values("--extern").find_map(|dependency| dependency.strip_prefix("cap_macros=")).map(PathBuf::from)
}
