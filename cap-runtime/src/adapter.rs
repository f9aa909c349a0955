//! A lock around `()` is a raw mutex for `lock_api`.

use crate::{Lock, RawLock, raw};
use cap_macros::{ensures, requires, verify};

/// A protocol that can be built in a constant.
pub trait Constant: RawLock<()> {
    const FREE: Self;
}

#[allow(clippy::declare_interior_mutable_const)]
impl Constant for raw::Cas<()> {
    const FREE: Self = Self::new(());
}

#[allow(clippy::declare_interior_mutable_const)]
impl Constant for raw::Spin<()> {
    const FREE: Self = Self::new(());
}

#[cfg(target_has_atomic = "64")]
#[allow(clippy::declare_interior_mutable_const)]
impl Constant for raw::Ticket<()> {
    const FREE: Self = Self::new(());
}

#[verify]
unsafe impl<R: Constant> lock_api::RawMutex for Lock<R, ()> {
    const INIT: Self = Self::from_raw(R::FREE);

    type GuardMarker = lock_api::GuardNoSend;

    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[ensures(self.raw.locked())]
    fn lock(&self) {
        self.acquire();
    }

    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[ensures(result ==> self.raw.locked())]
    fn try_lock(&self) -> bool {
        self.try_acquire()
    }

    #[inline]
    #[cfg_attr(feature = "instrument", track_caller)]
    #[requires(self.raw.locked())]
    unsafe fn unlock(&self) {
        unsafe { self.release() }
    }
}
