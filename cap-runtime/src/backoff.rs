//! How a thread waits between looks at a lock.

use cap_macros::verify;

/// The longest pause is two to this power, in spins.
const LONGEST: u32 = 6;
/// How often a thread that waits for its turn looks before it yields.
const LOOKS: u32 = 32;

pub struct Backoff {
    rounds: u32,
}

#[verify]
impl Backoff {
    #[inline]
    pub fn new() -> Self {
        Backoff { rounds: 0 }
    }

    /// Pauses twice as long each time, so that the holder gets the cache line to itself.
    #[cold]
    pub fn wait(&mut self) {
        for _ in 0..1u32 << self.rounds.min(LONGEST) {
            core::hint::spin_loop();
        }
        self.yield_after(LONGEST);
    }

    /// Pauses briefly, since everyone behind this thread waits for it too.
    #[cold]
    pub fn wait_in_line(&mut self) {
        core::hint::spin_loop();
        self.yield_after(LOOKS);
    }

    /// A long wait is most likely for a thread that has no core.
    fn yield_after(&mut self, rounds: u32) {
        if self.rounds < rounds {
            self.rounds += 1;
        } else {
            #[cfg(feature = "std")]
            std::thread::yield_now();
        }
    }
}
