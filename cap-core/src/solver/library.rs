//! Finds and loads Z3's shared library.
//!
//! It is loaded when a proof first needs it, not linked, so that a missing Z3 is an error that says what to do.
//! Only constructors, `check` and model evaluation are used, which are the same in every version from 4.8.12.

use libloading::Library;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const OLDEST: [c_uint; 3] = [4, 8, 12];
const NAMES: [&str; 5] = ["libz3.so.4", "libz3.so", "libz3.dylib", "libz3.dll", "z3.dll"];
/// Where package managers put it and the system's loader does not look.
const FOLDERS: [&str; 3] = ["/usr/local/lib", "/opt/homebrew/lib", "/home/linuxbrew/.linuxbrew/lib"];
const REMEDY: &str = "install it with `apt install libz3-4`, `dnf install z3-devel`, `pacman -S z3` or `brew install z3`; \
    or run `pip install z3-solver` and set `CAP_Z3` to the `libz3` file in that package";

/// A pointer to any object of Z3's.
pub(super) type Handle = *mut c_void;

macro_rules! api {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        /// Z3's functions, without their prefix. Each takes the context first, unless it makes one.
        pub(super) struct Api {
            $(pub $name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
        }

        impl Api {
            fn bind(library: &'static Library) -> Result<Api, libloading::Error> {
                // SAFETY: the signatures are those of `z3_api.h`, and the library is never unloaded.
                unsafe { Ok(Api { $($name: *library.get(concat!("Z3_", stringify!($name), "\0").as_bytes())?,)* }) }
            }
        }
    };
}

api! {
    get_version(*mut c_uint, *mut c_uint, *mut c_uint, *mut c_uint);
    mk_config() -> Handle;
    del_config(Handle);
    mk_context_rc(Handle) -> Handle;
    del_context(Handle);
    set_error_handler(Handle, Handle);
    get_error_code(Handle) -> c_int;
    inc_ref(Handle, Handle);
    dec_ref(Handle, Handle);
    mk_int_symbol(Handle, c_int) -> Handle;
    mk_string_symbol(Handle, *const c_char) -> Handle;
    mk_bool_sort(Handle) -> Handle;
    mk_int_sort(Handle) -> Handle;
    mk_real_sort(Handle) -> Handle;
    mk_set_sort(Handle, Handle) -> Handle;
    mk_const(Handle, Handle, Handle) -> Handle;
    mk_func_decl(Handle, Handle, c_uint, *const Handle, Handle) -> Handle;
    mk_app(Handle, Handle, c_uint, *const Handle) -> Handle;
    mk_int64(Handle, i64, Handle) -> Handle;
    mk_numeral(Handle, *const c_char, Handle) -> Handle;
    mk_true(Handle) -> Handle;
    mk_not(Handle, Handle) -> Handle;
    mk_unary_minus(Handle, Handle) -> Handle;
    mk_int2real(Handle, Handle) -> Handle;
    mk_empty_set(Handle, Handle) -> Handle;
    mk_set_complement(Handle, Handle) -> Handle;
    mk_eq(Handle, Handle, Handle) -> Handle;
    mk_le(Handle, Handle, Handle) -> Handle;
    mk_lt(Handle, Handle, Handle) -> Handle;
    mk_ge(Handle, Handle, Handle) -> Handle;
    mk_gt(Handle, Handle, Handle) -> Handle;
    mk_div(Handle, Handle, Handle) -> Handle;
    mk_mod(Handle, Handle, Handle) -> Handle;
    mk_ite(Handle, Handle, Handle, Handle) -> Handle;
    mk_implies(Handle, Handle, Handle) -> Handle;
    mk_and(Handle, c_uint, *const Handle) -> Handle;
    mk_add(Handle, c_uint, *const Handle) -> Handle;
    mk_sub(Handle, c_uint, *const Handle) -> Handle;
    mk_mul(Handle, c_uint, *const Handle) -> Handle;
    mk_set_union(Handle, c_uint, *const Handle) -> Handle;
    mk_false(Handle) -> Handle;
    mk_exists_const(Handle, c_uint, c_uint, *const Handle, c_uint, *const Handle, Handle) -> Handle;
    mk_forall_const(Handle, c_uint, c_uint, *const Handle, c_uint, *const Handle, Handle) -> Handle;
    mk_pattern(Handle, c_uint, *const Handle) -> Handle;
    params_set_double(Handle, Handle, Handle, f64);
    solver_get_reason_unknown(Handle, Handle) -> *const c_char;
    mk_params(Handle) -> Handle;
    params_inc_ref(Handle, Handle);
    params_dec_ref(Handle, Handle);
    params_set_uint(Handle, Handle, Handle, c_uint);
    params_set_bool(Handle, Handle, Handle, bool);
    mk_simple_solver(Handle) -> Handle;
    solver_inc_ref(Handle, Handle);
    solver_dec_ref(Handle, Handle);
    solver_set_params(Handle, Handle, Handle);
    solver_push(Handle, Handle);
    solver_pop(Handle, Handle, c_uint);
    solver_assert(Handle, Handle, Handle);
    solver_check(Handle, Handle) -> c_int;
    solver_get_model(Handle, Handle) -> Handle;
    solver_get_statistics(Handle, Handle) -> Handle;
    stats_inc_ref(Handle, Handle);
    stats_dec_ref(Handle, Handle);
    stats_size(Handle, Handle) -> c_uint;
    stats_get_key(Handle, Handle, c_uint) -> *const c_char;
    stats_is_uint(Handle, Handle, c_uint) -> bool;
    stats_get_uint_value(Handle, Handle, c_uint) -> c_uint;
    stats_get_double_value(Handle, Handle, c_uint) -> f64;
    model_inc_ref(Handle, Handle);
    model_dec_ref(Handle, Handle);
    model_eval(Handle, Handle, Handle, bool, *mut Handle) -> bool;
    get_bool_value(Handle, Handle) -> c_int;
    is_numeral_ast(Handle, Handle) -> bool;
    get_numeral_string(Handle, Handle) -> *const c_char;
}

pub(crate) struct Loaded {
    pub(super) api: Api,
    pub version: String,
    /// From `CAP_SEED`.
    pub seed: u32,
}

/// Z3, or a message that says why there is none and how to get it.
pub(crate) fn loaded() -> Result<&'static Loaded, &'static str> {
    static LOADED: OnceLock<Result<Loaded, String>> = OnceLock::new();
    LOADED.get_or_init(load).as_ref().map_err(String::as_str)
}

fn load() -> Result<Loaded, String> {
    let library = open().map_err(|reason| format!("proofs need Z3, and {reason}: {REMEDY}"))?;
    let api = Api::bind(Box::leak(Box::new(library)))
        .map_err(|_| format!("proofs need Z3, and the library that was found is not Z3 4.8.12 or later: {REMEDY}"))?;
    let [mut major, mut minor, mut build, mut revision] = [0; 4];
    // SAFETY: it only writes the four numbers.
    unsafe { (api.get_version)(&mut major, &mut minor, &mut build, &mut revision) };
    let version = format!("{major}.{minor}.{build}");
    if [major, minor, build] < OLDEST {
        return Err(format!("proofs need Z3 4.8.12 or later, and this is {version}: {REMEDY}"));
    }
    let seed = match setting("CAP_SEED") {
        None => 0,
        Some(seed) => seed.to_string_lossy().parse().map_err(|_| "`CAP_SEED` must be a number below 2^32")?,
    };
    Ok(Loaded { api, version, seed })
}

fn setting(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn open() -> Result<Library, String> {
    let open = |path: &Path| open_file(path).ok();
    let open_in = |folder: &Path| NAMES.iter().find_map(|name| open(&folder.join(name)));
    if let Some(chosen) = setting("CAP_Z3") {
        let library = if chosen.is_dir() { open_in(&chosen) } else { open(&chosen) };
        return library.ok_or_else(|| format!("`CAP_Z3` names `{}`, which cannot be loaded", chosen.display()));
    }
    let folders = setting("Z3_LIBRARY_PATH_OVERRIDE").into_iter().chain([PathBuf::new()]);
    let mut folders = folders.chain(FOLDERS.map(PathBuf::from));
    folders.find_map(|folder| open_in(&folder)).ok_or_else(|| "its library was not found".into())
}

/// rustc's LLVM exports parts of another C++ library, and a Z3 that mixes those with its own crashes. So Z3 is
/// bound to its own dependencies first.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn open_file(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    const DEEP_BIND: c_int = if cfg!(any(target_arch = "mips", target_arch = "mips64")) { 16 } else { 8 };
    // SAFETY: loading Z3 runs only its own constructors.
    unsafe { unix::Library::open(Some(path.as_os_str()), unix::RTLD_LAZY | DEEP_BIND).map(Library::from) }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn open_file(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: loading Z3 runs only its own constructors.
    unsafe { Library::new(path.as_os_str()) }
}
