// The checker's account of the standard library. It is never compiled.
//
// A function with a body is inlined. `#[intrinsic]` ones are lowered by the checker, `#[trusted]` ones are known by
// their contract, and `#[foreign]` ones run unknown code, so they may also unwind. An `#[opaque]` type shows no fields.

pub mod prelude {
    pub use crate::boxed::Box;
    pub use crate::clone::Clone;
    pub use crate::cmp::{Eq, Ord, PartialEq, PartialOrd};
    pub use crate::convert::{From, Into};
    pub use crate::default::Default;
    pub use crate::marker::{Copy, Send, Sized, Sync};
    pub use crate::mem::drop;
    pub use crate::ops::{Drop, Fn, FnMut, FnOnce};
    pub use crate::option::Option::{self, None, Some};
    pub use crate::result::Result::{self, Err, Ok};
    pub use crate::string::String;
    pub use crate::vec::Vec;
}

mod intrinsics {
    /// Holds of every machine integer.
    pub trait Integer {}

    #[intrinsic] pub fn exact<T>(value: T) -> Math {}
    #[intrinsic] pub fn wrap<T>(value: Math) -> T {}
    /// For a value that is known to be in range.
    #[intrinsic] pub fn narrow<T>(value: Math) -> T {}
    #[intrinsic] pub fn least<T>() -> T {}
    #[intrinsic] pub fn greatest<T>() -> T {}
    #[intrinsic] pub fn bits<T>() -> u32 {}
    #[intrinsic] pub fn arbitrary<T>() -> T {}
    #[intrinsic] pub fn is_copy<T>() -> bool {}
    /// A condition without which the operation is undefined behaviour.
    #[intrinsic] pub fn demand(condition: bool) {}
    #[intrinsic] pub fn stop() -> ! {}
    /// Reads a place, and leaves the caller to see that only one of the two copies is used.
    #[intrinsic] pub fn duplicate<T>(place: &T) -> T {}
    #[intrinsic] pub fn overwrite<T>(place: &mut T, value: T) {}
    /// The same slots at another type.
    #[intrinsic] pub fn retype<T, U>(value: T) -> U {}
    /// Proves that no guard in sight holds this mutex, and numbers it.
    #[intrinsic] pub fn lock_site<T>(mutex: &T) -> usize {}
    /// Unwinds if the error says that another thread has panicked, which is no panic of this one's own.
    #[intrinsic] pub fn pass_on<E>() {}
    #[foreign] pub fn show<T>(value: &T) {}
    #[foreign] pub fn print() {}

    pub fn fits<T: Integer>(value: Math) -> bool { exact(least::<T>()) <= value && value <= exact(greatest::<T>()) }
    pub fn checked<T: Integer>(value: Math) -> Option<T> { if fits::<T>(value) { Some(narrow(value)) } else { None } }
    pub fn saturated<T: Integer>(value: Math) -> T {
        if value < exact(least::<T>()) { least() } else if value > exact(greatest::<T>()) { greatest() } else { narrow(value) }
    }

    impl<T: Integer> T {
        pub const MIN: T = least();
        pub const MAX: T = greatest();
        pub const BITS: u32 = bits::<T>();

        pub fn checked_add(self, other: T) -> Option<T> { checked(exact(self) + exact(other)) }
        pub fn checked_sub(self, other: T) -> Option<T> { checked(exact(self) - exact(other)) }
        pub fn checked_mul(self, other: T) -> Option<T> { checked(exact(self) * exact(other)) }
        pub fn checked_neg(self) -> Option<T> { checked(-exact(self)) }
        pub fn checked_div(self, other: T) -> Option<T> {
            if exact(other) == 0 { None } else { checked(exact(self) / exact(other)) }
        }
        pub fn checked_rem(self, other: T) -> Option<T> {
            match self.checked_div(other) { Some(_) => Some(self % other), None => None }
        }
        pub fn wrapping_add(self, other: T) -> T { wrap(exact(self) + exact(other)) }
        pub fn wrapping_sub(self, other: T) -> T { wrap(exact(self) - exact(other)) }
        pub fn wrapping_mul(self, other: T) -> T { wrap(exact(self) * exact(other)) }
        pub fn wrapping_neg(self) -> T { wrap(-exact(self)) }
        pub fn saturating_add(self, other: T) -> T { saturated(exact(self) + exact(other)) }
        pub fn saturating_sub(self, other: T) -> T { saturated(exact(self) - exact(other)) }
        pub fn saturating_mul(self, other: T) -> T { saturated(exact(self) * exact(other)) }
        pub fn overflowing_add(self, other: T) -> (T, bool) { (self.wrapping_add(other), !fits::<T>(exact(self) + exact(other))) }
        pub fn overflowing_sub(self, other: T) -> (T, bool) { (self.wrapping_sub(other), !fits::<T>(exact(self) - exact(other))) }
        pub fn overflowing_mul(self, other: T) -> (T, bool) { (self.wrapping_mul(other), !fits::<T>(exact(self) * exact(other))) }
        pub fn min(self, other: T) -> T { if other < self { other } else { self } }
        pub fn max(self, other: T) -> T { if other < self { self } else { other } }
        pub fn clamp(self, low: T, high: T) -> T { assert!(low <= high); self.max(low).min(high) }
        pub fn abs(self) -> T { if exact(self) < 0 { -self } else { self } }
    }

    impl bool {
        pub fn then<T, F: FnOnce() -> T>(self, make: F) -> Option<T> { if self { Some(make()) } else { None } }
        pub fn then_some<T>(self, value: T) -> Option<T> { if self { Some(value) } else { None } }
    }
}

pub mod marker {
    pub trait Copy: Clone {}
    pub trait Send {}
    pub trait Sized {}
    pub trait Sync {}

    #[derive(Clone, Copy, PartialEq)]
    pub struct PhantomData<T>;
}

pub mod ops {
    pub trait Deref { type Target; fn deref(&self) -> &Self::Target; }
    pub trait DerefMut: Deref { fn deref_mut(&mut self) -> &mut Self::Target; }
    pub trait Drop { fn drop(&mut self); }
    pub trait Fn {}
    pub trait FnMut {}
    pub trait FnOnce {}
}

pub mod clone {
    pub trait Clone { fn clone(&self) -> Self; }
}

pub mod cmp {
    use crate::intrinsics::Integer;

    pub trait PartialEq {}
    pub trait Eq {}
    pub trait PartialOrd {}
    pub trait Ord {}

    pub fn min<T: Integer>(left: T, right: T) -> T { left.min(right) }
    pub fn max<T: Integer>(left: T, right: T) -> T { left.max(right) }
}

pub mod convert {
    use crate::intrinsics::{Integer, exact, narrow};

    pub trait From<T> { fn from(value: T) -> Self; }
    pub trait Into<T> { fn into(self) -> T; }

    impl<T: Integer, U: Integer> From<U> for T { fn from(value: U) -> T { narrow(exact(value)) } }
    impl<T: Integer> From<bool> for T { fn from(value: bool) -> T { value as T } }
    impl<T: Integer, U: Integer> Into<U> for T { fn into(self) -> U { narrow(exact(self)) } }
}

pub mod default {
    use crate::intrinsics::{Integer, narrow};

    pub trait Default { fn default() -> Self; }

    impl<T: Integer> Default for T { fn default() -> T { narrow(0) } }
    impl Default for bool { fn default() -> bool { false } }
    impl<T> Default for *mut T { fn default() -> *mut T { crate::ptr::null_mut() } }
    impl<T> Default for Option<T> { fn default() -> Option<T> { None } }
}

pub mod hint {
    pub fn spin_loop() {}
    pub fn black_box<T>(value: T) -> T { value }
    pub unsafe fn unreachable_unchecked() -> ! { crate::intrinsics::demand(false); crate::intrinsics::stop() }
}

pub mod process {
    pub fn abort() -> ! { crate::intrinsics::stop() }
    pub fn exit(code: i32) -> ! { crate::intrinsics::stop() }
}
