//! Threads that prove. They last as long as the process, so that each starts Z3 once.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, Once, OnceLock, PoisonError};

/// Terms and statements are walked recursively. Only the part that is used takes memory.
const STACK_BYTES: usize = 512 << 20;
/// Cargo runs several compilers at once, and each thread's Z3 takes about 20 MB.
const MOST_BY_DEFAULT: usize = 4;

type Job = Box<dyn FnOnce() + Send>;

struct Pool {
    jobs: VecDeque<Job>,
    threads: usize,
    busy: usize,
}

static POOL: Mutex<Pool> = Mutex::new(Pool { jobs: VecDeque::new(), threads: 0, busy: 0 });
static HAS_JOB: Condvar = Condvar::new();
static IS_IDLE: Condvar = Condvar::new();
static IS_EXITING: AtomicBool = AtomicBool::new(false);

/// How many proofs run at once: `CAP_JOBS`, or else one for each core.
pub fn jobs() -> usize {
    static JOBS: OnceLock<usize> = OnceLock::new();
    let chosen = || std::env::var("CAP_JOBS").ok()?.parse().ok().filter(|jobs| *jobs > 0);
    let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(MOST_BY_DEFAULT);
    *JOBS.get_or_init(|| chosen().unwrap_or_else(cores))
}

/// Queues a job, which must not panic. It is dropped if no thread can be started.
pub(crate) fn submit(job: impl FnOnce() + Send + 'static) {
    static AT_EXIT: Once = Once::new();
    unsafe extern "C" {
        safe fn atexit(handler: extern "C" fn()) -> std::ffi::c_int;
    }
    AT_EXIT.call_once(|| _ = atexit(stop));
    let mut pool = lock();
    if pool.busy + pool.jobs.len() >= pool.threads && pool.threads < jobs() {
        let thread = std::thread::Builder::new().name("cap-prover".into()).stack_size(STACK_BYTES).spawn(work);
        pool.threads += usize::from(thread.is_ok());
    }
    if pool.threads > 0 {
        pool.jobs.push_back(Box::new(job));
        HAS_JOB.notify_one();
    }
}

/// Whether the process is ending, so that nobody will read a verdict.
pub(crate) fn is_exiting() -> bool {
    IS_EXITING.load(Relaxed)
}

fn lock() -> MutexGuard<'static, Pool> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

fn work() {
    let mut pool = lock();
    while !is_exiting() {
        let Some(job) = pool.jobs.pop_front() else {
            pool = HAS_JOB.wait(pool).unwrap_or_else(PoisonError::into_inner);
            continue;
        };
        pool.busy += 1;
        drop(pool);
        job();
        pool = lock();
        pool.busy -= 1;
        IS_IDLE.notify_all();
    }
}

/// A proof that nobody waited for must be out of Z3 before Z3's destructors run.
extern "C" fn stop() {
    IS_EXITING.store(true, Relaxed);
    // Windows has ended the other threads by now.
    if cfg!(unix) {
        drop(IS_IDLE.wait_while(lock(), |pool| pool.busy > 0));
    }
}
