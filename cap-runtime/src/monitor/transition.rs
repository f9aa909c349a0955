//! An atomic field whose writes are held against its region's actions. `#[monitored]` makes the code that uses it.

#![allow(missing_docs)]

use core::sync::atomic::{self, Ordering};

pub struct Monitored<'a, A> {
    pub region: &'static str,
    pub field: &'static str,
    pub atomic: &'a A,
    /// Whether some action takes the field from one value to the other.
    pub allows: fn(i128, i128) -> bool,
}

impl<A> Monitored<'_, A> {
    #[track_caller]
    fn check(&self, before: i128, after: i128) {
        let Monitored { region, field, allows, .. } = self;
        let here = core::panic::Location::caller();
        assert!(
            before == after || allows(before, after),
            "no action of `{region}` changes `{field}` from {before} to {after}, as the write at {here} has"
        );
    }
}

macro_rules! updates {
    ($value:ty; $($method:ident $result:expr),*) => {$(
        #[track_caller]
        pub fn $method(&self, operand: $value, order: Ordering) -> $value {
            let (before, result): ($value, fn($value, $value) -> $value) = (self.atomic.$method(operand, order), $result);
            self.check(before as i128, result(before, operand) as i128);
            before
        }
    )*};
}

macro_rules! exchanges {
    ($value:ty; $($method:ident)*) => {$(
        #[track_caller]
        pub fn $method(&self, current: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
            let before = self.atomic.$method(current, new, success, failure)?;
            self.check(before as i128, new as i128);
            Ok(before)
        }
    )*};
}

macro_rules! writes {
    ($value:ty) => {
        exchanges!($value; compare_exchange compare_exchange_weak);
        updates!($value; swap |_, new| new);

        /// A swap, since the monitor needs the value that is overwritten.
        #[track_caller]
        pub fn store(&self, value: $value, order: Ordering) {
            self.swap(value, order);
        }

        #[track_caller]
        pub fn fetch_update(&self, set: Ordering, fetch: Ordering, mut change: impl FnMut($value) -> Option<$value>) -> Result<$value, $value> {
            let mut after = None;
            let before = self.atomic.fetch_update(set, fetch, |seen| *after.insert(change(seen)))?;
            self.check(before as i128, after.flatten().unwrap_or(before) as i128);
            Ok(before)
        }
    };
}

macro_rules! bitwise {
    ($value:ty) => {
        updates!($value; fetch_and |old, mask| old & mask, fetch_nand |old, mask| !(old & mask));
        updates!($value; fetch_or |old, mask| old | mask, fetch_xor |old, mask| old ^ mask);
    };
}

macro_rules! integers {
    ($($width:literal $atomic:ident $value:ty),*) => {$(
        #[cfg(target_has_atomic = $width)]
        impl Monitored<'_, atomic::$atomic> {
            writes!($value);
            bitwise!($value);
            updates!($value; fetch_add <$value>::wrapping_add, fetch_sub <$value>::wrapping_sub);
            updates!($value; fetch_min <$value>::min, fetch_max <$value>::max);
        }
    )*};
}

impl Monitored<'_, atomic::AtomicBool> {
    writes!(bool);
    bitwise!(bool);
}

impl<T> Monitored<'_, atomic::AtomicPtr<T>> {
    writes!(*mut T);
}

integers!("8" AtomicU8 u8, "16" AtomicU16 u16, "32" AtomicU32 u32, "64" AtomicU64 u64, "ptr" AtomicUsize usize);
integers!("8" AtomicI8 i8, "16" AtomicI16 i16, "32" AtomicI32 i32, "64" AtomicI64 i64, "ptr" AtomicIsize isize);
