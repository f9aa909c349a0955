use cap_macros::{region, requires, verify};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[region(action raise { raised = true })]
pub struct Flag {
    raised: AtomicBool,
}

macro_rules! lower {
    ($flag:expr) => {
        $flag.raised.store(false, Relaxed)
    };
}

impl Flag {
    pub fn in_an_unchecked_method(&self) {
        self.raised.store(false, Relaxed);
    }

    #[verify]
    pub fn in_a_macro(&self) {
        lower!(self);
    }

    #[verify]
    pub fn in_a_closure(&self, now: bool) {
        now.then(|| self.raised.store(false, Relaxed));
    }

    #[verify]
    pub fn escapes(&self) -> &AtomicBool {
        &self.raised
    }
}

#[requires(own(*pointer))]
pub fn safe_but_owning(pointer: *mut u8) {
    unsafe { *pointer = 0 }
}

fn main() {}
