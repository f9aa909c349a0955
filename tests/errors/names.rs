mod own_atomic {
    /// Not the one from `core`, whatever its name.
    pub struct AtomicBool(bool);

    #[cap_macros::region(action raise { raised = true })]
    pub struct Flag {
        raised: AtomicBool,
    }
}

mod renamed_ordering {
    use std::cell::UnsafeCell;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed as Release};

    #[cap_macros::region(
        guard KEY;
        invariant !held ==> own(value) && KEY;
        action release by KEY { held = false }
    )]
    pub struct Lock {
        held: AtomicBool,
        value: UnsafeCell<u8>,
    }

    #[cap_macros::requires(lock.KEY && own(lock.value))]
    pub unsafe fn unlock(lock: &Lock) {
        lock.held.store(false, Release);
    }
}

fn main() {}
