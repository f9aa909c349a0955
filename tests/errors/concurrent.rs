use cap_macros::{atomic, ensures, region, requires, verify};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};

#[region(
    guard KEY;
    invariant !held ==> own(value) && KEY;
    action acquire when !held { held = true }
    action release by KEY { held = false }
)]
struct Lock {
    held: AtomicBool,
    value: UnsafeCell<u8>,
}

impl Lock {
    #[requires(self.KEY)]
    unsafe fn keeps_the_value(&self) {
        self.held.store(false, Release);
    }

    #[verify]
    fn has_no_key(&self) {
        self.held.swap(false, Release);
    }

    #[ensures(result ==> self.held)]
    fn unstable(&self) -> bool {
        self.held.load(Acquire)
    }

    #[requires(self.KEY && own(self.value))]
    unsafe fn does_not_release(&self) {
        self.held.store(false, Relaxed);
    }

    #[verify]
    fn does_not_acquire(&self) -> u8 {
        while self.held.swap(true, Relaxed) {}
        unsafe { *self.value.get() }
    }

    #[atomic]
    fn two_steps(&self) {
        while self.held.swap(true, Acquire) {}
        self.held.store(false, Release);
    }
}

#[region(action raise { raised = true } action lower when raised { raised = false })]
struct Flag {
    raised: AtomicBool,
}

#[verify]
fn store_may_be_overtaken(flag: &Flag) {
    flag.raised.store(true, Relaxed);
}

fn main() {}
