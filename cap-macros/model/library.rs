pub mod sync {
    pub mod atomic {
        #[derive(Clone, Copy, PartialEq)]
        pub enum Ordering { Relaxed, Release, Acquire, AcqRel, SeqCst }

        pub struct Atomic<T> { value: T }

        pub type AtomicBool = Atomic<bool>;
        pub type AtomicPtr<T> = Atomic<*mut T>;
        pub type AtomicU8 = Atomic<u8>;
        pub type AtomicU16 = Atomic<u16>;
        pub type AtomicU32 = Atomic<u32>;
        pub type AtomicU64 = Atomic<u64>;
        pub type AtomicUsize = Atomic<usize>;
        pub type AtomicI8 = Atomic<i8>;
        pub type AtomicI16 = Atomic<i16>;
        pub type AtomicI32 = Atomic<i32>;
        pub type AtomicI64 = Atomic<i64>;
        pub type AtomicIsize = Atomic<isize>;

        #[intrinsic] pub fn fence(order: Ordering) {}
        pub fn compiler_fence(order: Ordering) { assert!(order != Ordering::Relaxed) }

        impl<T> Atomic<T> {
            pub fn new(value: T) -> Self { Atomic { value } }
            #[intrinsic] pub fn get_mut(&mut self) -> &mut T {}
            #[intrinsic] pub fn into_inner(self) -> T {}
            #[intrinsic] pub fn load(&self, order: Ordering) -> T {}
            #[intrinsic] pub fn store(&self, value: T, order: Ordering) {}
            #[intrinsic] pub fn swap(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_add(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_sub(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_and(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_nand(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_or(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_xor(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_min(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn fetch_max(&self, value: T, order: Ordering) -> T {}
            #[intrinsic] pub fn compare_exchange(&self, current: T, new: T, success: Ordering, failure: Ordering) -> Result<T, T> {}
            #[intrinsic] pub fn compare_exchange_weak(&self, current: T, new: T, success: Ordering, failure: Ordering) -> Result<T, T> {}

            pub fn fetch_update<F: FnMut(T) -> Option<T>>(&self, set: Ordering, fetch: Ordering, change: F) -> Result<T, T> {
                let mut seen = self.load(fetch);
                while let Some(next) = change(seen) {
                    match self.compare_exchange_weak(seen, next, set, fetch) {
                        Ok(old) => return Ok(old),
                        Err(now) => seen = now,
                    }
                }
                Err(seen)
            }
        }

        impl Atomic<bool> {
            pub fn fetch_not(&self, order: Ordering) -> bool { self.fetch_xor(true, order) }
        }

        impl<T: Default> Default for Atomic<T> { fn default() -> Self { Atomic::new(T::default()) } }
    }

    #[opaque] pub struct Arc<T>;

    impl<T> Arc<T> {
        #[trusted] pub fn new(value: T) -> Self {}
    }

    impl<T> Clone for Arc<T> { #[trusted] fn clone(&self) -> Self {} }
    impl<T> crate::ops::Deref for Arc<T> { type Target = T; #[trusted] fn deref(&self) -> &T {} }
}

pub mod thread {
    pub fn yield_now() {}
    // Parking may wake for no reason, so it orders nothing that a proof could use.
    pub fn park() {}
    #[trusted] pub fn current() -> Thread {}
    #[trusted] pub fn panicking() -> bool {}

    #[opaque] #[derive(Clone)] pub struct Thread;

    impl Thread {
        pub fn unpark(&self) {}
    }
}

pub mod string {
    #[opaque] #[derive(Clone)] pub struct String;

    impl String {
        #[trusted] pub fn new() -> Self {}
        #[trusted] pub fn len(&self) -> usize {}
        #[trusted] pub fn is_empty(&self) -> bool {}
    }

    impl From<&str> for String { #[trusted] fn from(text: &str) -> Self {} }
}

pub mod vec {
    #[opaque] #[derive(Clone)] pub struct Vec<T>;

    impl<T> Vec<T> {
        #[trusted] pub fn new() -> Self {}
        #[trusted] pub fn len(&self) -> usize {}
        #[trusted] pub fn is_empty(&self) -> bool {}
        #[foreign] pub fn push(&mut self, value: T) {}
        #[trusted] pub fn pop(&mut self) -> Option<T> {}
        #[foreign] pub fn clear(&mut self) {}
    }
}
