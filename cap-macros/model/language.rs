// The checker's account of the standard library. It is never compiled.
//
// A function with a body is inlined. `#[intrinsic]` ones are lowered by the checker, `#[trusted]` ones are known by
// their contract, and `#[foreign]` ones run unknown code, so they may also unwind. An `#[opaque]` type shows no fields.
// An `#[everywhere]` trait is taken to hold of each type of the library; rustc refuses a use where it does not.

pub mod prelude {
    pub use crate::boxed::Box;
    pub use crate::clone::Clone;
    pub use crate::cmp::{Eq, Ord, PartialEq, PartialOrd};
    pub use crate::convert::{AsMut, AsRef, From, Into, TryFrom, TryInto};
    pub use crate::default::Default;
    pub use crate::iter::{DoubleEndedIterator, ExactSizeIterator, IntoIterator, Iterator};
    pub use crate::marker::{Copy, Send, Sized, Sync};
    pub use crate::mem::{align_of, drop, size_of};
    pub use crate::ops::{Drop, Fn, FnMut, FnOnce};
    pub use crate::option::Option::{self, None, Some};
    pub use crate::result::Result::{self, Err, Ok};
    pub use crate::string::{String, ToString};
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
    /// Takes an element of an array for good.
    #[trusted] pub fn store<T: 'static>(element: T) {}
    pub fn second<A, T>(first: A, value: T) -> T { value }
    #[foreign] pub fn print() {}
    #[foreign] pub fn use_up<T>(value: T) {}
    /// What `write!` does with its destination, and what `format_args!` makes.
    #[foreign] pub fn write<W, R>(destination: &mut W, shown: ()) -> R {}
    #[trusted] pub fn arguments() -> crate::fmt::Arguments<'static> {}
    #[trusted] pub fn show_later<'a, T>(rest: crate::fmt::Arguments<'a>, value: &'a T) -> crate::fmt::Arguments<'a> {}
    /// The coercions to a function pointer and to a `dyn` type.
    #[trusted] pub fn function_pointer<F, P>(function: F) -> P {}
    #[foreign] pub fn box_closure<F: Fn() + 'static, P>(closure: F) -> P {}
    #[trusted] pub fn unsize<T, U>(value: &T) -> &U {}
    #[trusted] pub fn unsize_mut<T, U>(value: &mut T) -> &mut U {}
    #[trusted] pub fn unsize_box<T: 'static, U>(value: Box<T>) -> Box<U> {}
    /// A fact that the library guarantees.
    #[intrinsic] pub fn grant(fact: bool) {}
    #[intrinsic] pub fn may_be_empty<T>() -> bool {}
    /// Of a sequence of cells, a proof follows the one at this index, which may be any.
    #[intrinsic] pub fn followed() -> usize {}
    #[intrinsic] pub fn is_cell<T>() -> bool {}
    /// Whether it is an array of which a proof follows an element.
    #[intrinsic] pub fn is_followed<T>() -> bool {}
    #[intrinsic] pub fn is_integer<T>() -> bool {}
    #[intrinsic] pub fn may_be_uninit<T>() -> bool {}
    /// Notes what a `Cell` holds, which stays so until it or any other is written, or unknown code runs.
    #[intrinsic] pub fn remember<C, T>(cell: &C, value: &T) {}
    #[intrinsic] pub fn forget_cells() {}
    /// Whether the function that is proved handles a raw pointer, or a type of its own that holds one.
    #[intrinsic] pub fn has_pointers() -> bool {}
    /// Whether the function that is proved takes the value out of any `ManuallyDrop`.
    #[intrinsic] pub fn empties_any() -> bool {}
    /// A pointer to the value in a `MaybeUninit`. Writing through it fills that, and moving out empties it.
    #[intrinsic] pub fn content<W, T>(wrapper: *const W) -> *const T {}
    #[intrinsic] pub fn element<S, T>(cells: &S, index: usize) -> &T {}
    #[intrinsic] pub fn element_mut<S, T>(cells: &mut S, index: usize) -> &mut T {}
    /// Says that a slice has the cells of an array.
    #[intrinsic] pub fn same_cells<A, S>(array: &A, slice: &S) {}
    pub fn pick<T>(index: usize, this: T, other: T) -> T {
        if index == followed() { crate::mem::forget(other); this } else { crate::mem::forget(this); other }
    }

    /// Read access to a value for as long as the cell at `handle` is owned. Many views may show one value.
    pub struct View<T> { pub pointer: *const T, handle: *mut u8 }

    /// Whether a proof follows what a view of this type shows. If not, each look gives some value.
    #[intrinsic] pub fn is_in_view<T>() -> bool {}
    #[intrinsic] fn put_in_view<T>(value: T) -> View<T> {}

    impl<T> View<T> {
        #[trusted] fn hide(value: T) -> Self {}
        #[trusted] fn any(&self) -> &T {}
        pub fn new(value: T) -> Self { if is_in_view::<T>() { put_in_view(value) } else { View::hide(value) } }
        pub fn get(&self) -> &T { if is_in_view::<T>() { retype(self.pointer) } else { self.any() } }
    }

    impl<T> Drop for View<T> { #[trusted] fn drop(&mut self) {} }
    #[foreign] pub fn text() -> String {}
    #[trusted] #[ensures(result <= most)] pub fn up_to(most: u32) -> u32 {}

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
        pub fn cmp(&self, other: &T) -> crate::cmp::Ordering {
            use crate::cmp::Ordering::*;
            if *self < *other { Less } else if *self == *other { Equal } else { Greater }
        }
        pub fn count_ones(self) -> u32 { up_to(bits::<T>()) }
        pub fn count_zeros(self) -> u32 { up_to(bits::<T>()) }
        pub fn leading_zeros(self) -> u32 { up_to(bits::<T>() - (exact(self) != 0) as u32) }
        pub fn trailing_zeros(self) -> u32 { up_to(bits::<T>() - (exact(self) != 0) as u32) }
        pub fn wrapping_shl(self, distance: u32) -> T { self << distance % bits::<T>() }
        pub fn wrapping_shr(self, distance: u32) -> T { self >> distance % bits::<T>() }
        pub fn checked_shl(self, distance: u32) -> Option<T> { if distance < bits::<T>() { Some(self << distance) } else { None } }
        pub fn checked_shr(self, distance: u32) -> Option<T> { if distance < bits::<T>() { Some(self >> distance) } else { None } }
        pub fn wrapping_div(self, other: T) -> T { assert!(exact(other) != 0); wrap(exact(self) / exact(other)) }
        pub fn saturating_div(self, other: T) -> T { assert!(exact(other) != 0); saturated(exact(self) / exact(other)) }
        pub fn checked_abs(self) -> Option<T> { if exact(self) < 0 { self.checked_neg() } else { Some(self) } }
        pub fn wrapping_abs(self) -> T { if exact(self) < 0 { self.wrapping_neg() } else { self } }
        pub fn saturating_neg(self) -> T { saturated(-exact(self)) }
        pub fn rem_euclid(self, other: T) -> T {
            let rest = exact(self % other);
            narrow(if rest >= 0 { rest } else if exact(other) < 0 { rest - exact(other) } else { rest + exact(other) })
        }
        pub fn abs(self) -> T { if exact(self) < 0 { -self } else { self } }
        pub fn signum(self) -> T { narrow(if exact(self) < 0 { -1 } else if exact(self) == 0 { 0 } else { 1 }) }
        pub fn is_positive(self) -> bool { exact(self) > 0 }
        pub fn is_negative(self) -> bool { exact(self) < 0 }
        #[trusted] #[ensures((result ==> self > 0) && (self == 1 || self == 2 ==> result))] pub fn is_power_of_two(self) -> bool {}
        pub fn is_multiple_of(self, other: T) -> bool { if exact(other) == 0 { exact(self) == 0 } else { exact(self % other) == 0 } }
        pub fn div_ceil(self, other: T) -> T { self / other + narrow(if exact(self % other) > 0 { 1 } else { 0 }) }
        #[trusted] pub fn rotate_left(self, distance: u32) -> T {}
        #[trusted] pub fn rotate_right(self, distance: u32) -> T {}
        #[trusted] pub fn swap_bytes(self) -> T {}
        pub fn pow(self, exponent: u32) -> T {
            if exponent == 0 { narrow(1) }
            else if exponent == 1 { self }
            else if exponent == 2 { self * self }
            else if exponent == 3 { self * self * self }
            else { assert!(exact(self) == 2 && exponent < bits::<T>() - (exact(least::<T>()) < 0) as u32); narrow::<T>(1) << exponent }
        }
        pub fn next_power_of_two(self) -> T {
            assert!(exact(self) <= exact(greatest::<T>()) / 2 + 1);
            let power = arbitrary::<T>();
            grant(self <= power && exact(power) > 0 && (exact(power) == 1 || exact(power) < 2 * exact(self)));
            power
        }
        pub fn midpoint(self, other: T) -> T { narrow((exact(self) + exact(other)) / 2) }
        pub fn max_value() -> T { greatest() }
        pub fn min_value() -> T { least() }
    }

    impl u8 { pub fn abs_diff(self, other: u8) -> u8 { self.max(other) - self.min(other) } }
    impl u16 { pub fn abs_diff(self, other: u16) -> u16 { self.max(other) - self.min(other) } }
    impl u32 { pub fn abs_diff(self, other: u32) -> u32 { self.max(other) - self.min(other) } }
    impl u64 { pub fn abs_diff(self, other: u64) -> u64 { self.max(other) - self.min(other) } }
    impl usize { pub fn abs_diff(self, other: usize) -> usize { self.max(other) - self.min(other) } }

    impl i8 { pub fn unsigned_abs(self) -> u8 { narrow(if self < 0 { -exact(self) } else { exact(self) }) } }
    impl i16 { pub fn unsigned_abs(self) -> u16 { narrow(if self < 0 { -exact(self) } else { exact(self) }) } }
    impl i32 { pub fn unsigned_abs(self) -> u32 { narrow(if self < 0 { -exact(self) } else { exact(self) }) } }
    impl i64 { pub fn unsigned_abs(self) -> u64 { narrow(if self < 0 { -exact(self) } else { exact(self) }) } }
    impl isize { pub fn unsigned_abs(self) -> usize { narrow(if self < 0 { -exact(self) } else { exact(self) }) } }
    impl u16 {
        #[trusted] pub fn to_le_bytes(self) -> [u8; 2] {}
        #[trusted] pub fn from_le_bytes(bytes: [u8; 2]) -> Self {}
        #[trusted] pub fn to_be_bytes(self) -> [u8; 2] {}
        #[trusted] pub fn from_be_bytes(bytes: [u8; 2]) -> Self {}
    }
    impl u32 {
        #[trusted] pub fn to_le_bytes(self) -> [u8; 4] {}
        #[trusted] pub fn from_le_bytes(bytes: [u8; 4]) -> Self {}
        #[trusted] pub fn to_be_bytes(self) -> [u8; 4] {}
        #[trusted] pub fn from_be_bytes(bytes: [u8; 4]) -> Self {}
    }
    impl u64 {
        #[trusted] pub fn to_le_bytes(self) -> [u8; 8] {}
        #[trusted] pub fn from_le_bytes(bytes: [u8; 8]) -> Self {}
        #[trusted] pub fn to_be_bytes(self) -> [u8; 8] {}
        #[trusted] pub fn from_be_bytes(bytes: [u8; 8]) -> Self {}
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
    pub trait Add<R> { type Output; fn add<O>(self, other: R) -> O where Self: Add<R, Output = O>; }
    pub trait Sub<R> { type Output; fn sub<O>(self, other: R) -> O where Self: Sub<R, Output = O>; }
    pub trait Mul<R> { type Output; fn mul<O>(self, other: R) -> O where Self: Mul<R, Output = O>; }
    pub trait Div<R> { type Output; fn div<O>(self, other: R) -> O where Self: Div<R, Output = O>; }
    pub trait Rem<R> { type Output; fn rem<O>(self, other: R) -> O where Self: Rem<R, Output = O>; }
    pub trait BitAnd<R> { type Output; fn bitand<O>(self, other: R) -> O where Self: BitAnd<R, Output = O>; }
    pub trait BitOr<R> { type Output; fn bitor<O>(self, other: R) -> O where Self: BitOr<R, Output = O>; }
    pub trait BitXor<R> { type Output; fn bitxor<O>(self, other: R) -> O where Self: BitXor<R, Output = O>; }

    #[derive(Clone, Copy, PartialEq)] pub struct RangeFull;
    #[derive(Clone, PartialEq)] pub struct Range<T> { pub start: T, pub end: T }
    #[derive(Clone, PartialEq)] pub struct RangeFrom<T> { pub start: T }
    /// Iterating may leave it empty with its ends as they are, so nothing is concluded from them.
    #[opaque] #[derive(Clone)] pub struct RangeInclusive<T>;

    impl<T: crate::intrinsics::Integer> Range<T> {
        pub fn contains(&self, value: &T) -> bool { self.start <= *value && *value < self.end }
        pub fn is_empty(&self) -> bool { self.end <= self.start }
    }

    impl<T> RangeInclusive<T> {
        #[trusted] pub fn new(start: T, end: T) -> Self {}
    }

    impl<T> Iterator for Range<T> { type Item = T; }
    impl<T> Iterator for RangeFrom<T> { type Item = T; }
    impl<T> Iterator for RangeInclusive<T> { type Item = T; }
}

pub mod clone {
    pub trait Clone { fn clone(&self) -> Self; fn clone_from(&mut self, source: &Self); }
}

pub mod cmp {
    use crate::intrinsics::is_integer;

    #[everywhere] pub trait PartialEq<R> { fn eq(&self, other: &R) -> bool; fn ne(&self, other: &R) -> bool; }
    pub trait Eq: PartialEq {}
    #[everywhere]
    pub trait PartialOrd<R>: PartialEq {
        fn partial_cmp(&self, other: &R) -> Option<Ordering>;
        fn lt(&self, other: &R) -> bool;
        fn le(&self, other: &R) -> bool;
        fn gt(&self, other: &R) -> bool;
        fn ge(&self, other: &R) -> bool;
    }
    pub trait Ord: PartialOrd {
        fn cmp(&self, other: &Self) -> Ordering;
        fn max(self, other: Self) -> Self;
        fn min(self, other: Self) -> Self;
    }

    #[derive(Clone, Copy, PartialEq)]
    pub enum Ordering { Less = -1, Equal = 0, Greater = 1 }

    impl Ordering {
        pub fn is_lt(self) -> bool { self == Ordering::Less }
        pub fn is_le(self) -> bool { self != Ordering::Greater }
        pub fn is_eq(self) -> bool { self == Ordering::Equal }
        pub fn is_ge(self) -> bool { self != Ordering::Less }
        pub fn is_gt(self) -> bool { self == Ordering::Greater }
        pub fn reverse(self) -> Self { if self.is_lt() { Ordering::Greater } else if self.is_gt() { Ordering::Less } else { self } }
        pub fn then(self, other: Self) -> Self { if self.is_eq() { other } else { self } }
    }

    pub fn min<T: Ord>(left: T, right: T) -> T { if is_integer::<T>() { if right < left { right } else { left } } else { Ord::min(left, right) } }
    pub fn max<T: Ord>(left: T, right: T) -> T { if is_integer::<T>() { if right < left { left } else { right } } else { Ord::max(left, right) } }
}

pub mod convert {
    use crate::intrinsics::{Integer, arbitrary, checked, exact, narrow};
    use crate::num::TryFromIntError;

    #[derive(Clone, Copy, PartialEq)] pub enum Infallible {}

    pub trait From<T> { fn from(value: T) -> Self; }
    pub trait Into<T> { fn into(self) -> T; }
    pub trait AsRef<T> { fn as_ref(&self) -> &T; }
    pub trait AsMut<T> { fn as_mut(&mut self) -> &mut T; }
    pub trait TryFrom<T> { fn try_from(value: T) -> Result<Self, TryFromIntError>; }
    pub trait TryInto<T> { fn try_into(self) -> Result<T, TryFromIntError>; }

    impl<T: Integer, U: Integer> TryFrom<U> for T { fn try_from(value: U) -> Result<T, TryFromIntError> { checked(exact(value)).ok_or(arbitrary()) } }
    impl<T: Integer, U: Integer> TryInto<U> for T { fn try_into(self) -> Result<U, TryFromIntError> { checked(exact(self)).ok_or(arbitrary()) } }
    impl<T: Integer, U: Integer> From<U> for T { fn from(value: U) -> T { narrow(exact(value)) } }
    impl<T> AsRef<T> for Box<T> { fn as_ref(&self) -> &T { &**self } }
    impl<T> AsMut<T> for Box<T> { fn as_mut(&mut self) -> &mut T { &mut **self } }
    impl<T> AsRef<T> for crate::sync::Arc<T> { fn as_ref(&self) -> &T { &**self } }
    impl<T: Integer> From<bool> for T { fn from(value: bool) -> T { value as T } }
    impl<T: Integer, U: Integer> Into<U> for T { fn into(self) -> U { narrow(exact(self)) } }
}

pub mod num {
    #[opaque] #[derive(Clone, Copy)] pub struct TryFromIntError;

    #[invariant(value != 0)] #[derive(Clone, Copy, PartialEq)] pub struct NonZero<T> { value: T }

    pub type NonZeroU8 = NonZero<u8>;
    pub type NonZeroU16 = NonZero<u16>;
    pub type NonZeroU32 = NonZero<u32>;
    pub type NonZeroU64 = NonZero<u64>;
    pub type NonZeroUsize = NonZero<usize>;

    impl<T: crate::intrinsics::Integer> NonZero<T> {
        pub fn new(value: T) -> Option<Self> { if crate::intrinsics::exact(value) == 0 { None } else { Some(NonZero { value }) } }
        pub unsafe fn new_unchecked(value: T) -> Self { Self::new(value).unwrap_unchecked() }
        pub fn get(self) -> T { self.value }
    }
}

pub mod hash {
    #[everywhere] pub trait Hash { fn hash<H>(&self, state: &mut H); }
}

pub mod ffi {
    #[opaque] pub struct c_void;
}

pub mod default {
    use crate::intrinsics::{Integer, narrow};
    use crate::marker::PhantomData;

    pub trait Default { fn default() -> Self; }

    impl<T: Integer> Default for T { fn default() -> T { narrow(0) } }
    impl Default for bool { fn default() -> bool { false } }
    impl<T> Default for *mut T { fn default() -> *mut T { crate::ptr::null_mut() } }
    impl<T> Default for Option<T> { fn default() -> Option<T> { None } }
    impl<T> Default for PhantomData<T> { fn default() -> Self { PhantomData } }
    impl Default for String { fn default() -> Self { String::new() } }
}

pub mod hint {
    pub fn spin_loop() {}
    pub fn black_box<T>(value: T) -> T { value }
    pub unsafe fn assert_unchecked(condition: bool) { crate::intrinsics::demand(condition) }
    pub unsafe fn unreachable_unchecked() -> ! { crate::intrinsics::demand(false); crate::intrinsics::stop() }
}

pub mod process {
    pub fn abort() -> ! { crate::intrinsics::stop() }
    pub fn exit(code: i32) -> ! { crate::intrinsics::stop() }
}

// The limits of the integers under their older names.
pub mod u8 { pub const MIN: u8 = crate::intrinsics::least(); pub const MAX: u8 = crate::intrinsics::greatest(); }
pub mod u16 { pub const MIN: u16 = crate::intrinsics::least(); pub const MAX: u16 = crate::intrinsics::greatest(); }
pub mod u32 { pub const MIN: u32 = crate::intrinsics::least(); pub const MAX: u32 = crate::intrinsics::greatest(); }
pub mod u64 { pub const MIN: u64 = crate::intrinsics::least(); pub const MAX: u64 = crate::intrinsics::greatest(); }
pub mod usize { pub const MIN: usize = crate::intrinsics::least(); pub const MAX: usize = crate::intrinsics::greatest(); }
pub mod i8 { pub const MIN: i8 = crate::intrinsics::least(); pub const MAX: i8 = crate::intrinsics::greatest(); }
pub mod i16 { pub const MIN: i16 = crate::intrinsics::least(); pub const MAX: i16 = crate::intrinsics::greatest(); }
pub mod i32 { pub const MIN: i32 = crate::intrinsics::least(); pub const MAX: i32 = crate::intrinsics::greatest(); }
pub mod i64 { pub const MIN: i64 = crate::intrinsics::least(); pub const MAX: i64 = crate::intrinsics::greatest(); }
pub mod isize { pub const MIN: isize = crate::intrinsics::least(); pub const MAX: isize = crate::intrinsics::greatest(); }
