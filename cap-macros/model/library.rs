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
        pub fn spin_loop_hint() {}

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
        impl<T> From<T> for Atomic<T> { fn from(value: T) -> Self { Atomic::new(value) } }
    }

    use crate::intrinsics::View;

    pub type TryLockResult<T> = Result<T, TryLockError<T>>;
    pub type LockResult<T> = Result<T, PoisonError<T>>;

    pub struct PoisonError<T> { guard: T }

    impl<T> PoisonError<T> {
        pub fn into_inner(self) -> T { self.guard }
        pub fn get_ref(&self) -> &T { &self.guard }
        pub fn get_mut(&mut self) -> &mut T { &mut self.guard }
    }

    fn maybe_poisoned<T>(guard: T) -> LockResult<T> {
        if crate::intrinsics::arbitrary::<bool>() { Ok(guard) } else { Err(PoisonError { guard }) }
    }

    pub enum TryLockError<T> { Poisoned(PoisonError<T>), WouldBlock }

    fn busy() -> bool { crate::intrinsics::arbitrary() }
    fn tried<T>(guard: T) -> TryLockResult<T> { maybe_poisoned(guard).map_err(TryLockError::Poisoned) }

    #[opaque] pub struct Mutex<T>;

    /// `site` numbers the expression that was locked, so that locking it again is noticed.
    #[invariant(own(*data))]
    pub struct MutexGuard<'a, T> { site: usize, lock: &'a Mutex<T>, data: *mut T }

    impl<T> Mutex<T> {
        #[trusted] pub fn new(value: T) -> Self {}
        // It may panic if this thread holds the lock, as a wait may if its `Condvar` has been used with another.
        #[foreign] fn acquire(&self) -> MutexGuard<'_, T> {}
        #[trusted] fn content(self) -> T {}
        #[trusted] fn content_mut(&mut self) -> &mut T {}

        pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
            let site = crate::intrinsics::lock_site(self);
            let mut guard = self.acquire();
            guard.site = site;
            maybe_poisoned(guard)
        }
        pub fn into_inner(self) -> LockResult<T> { maybe_poisoned(self.content()) }
        pub fn get_mut(&mut self) -> LockResult<&mut T> { maybe_poisoned(self.content_mut()) }
        pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> { if busy() { Err(TryLockError::WouldBlock) } else { let mut guard = self.acquire(); guard.site = usize::MAX; tried(guard) } }
        #[trusted] pub fn is_poisoned(&self) -> bool {}
        #[trusted] pub fn clear_poison(&self) {}
    }

    impl<T: Default> Default for Mutex<T> { fn default() -> Self { Mutex::new(T::default()) } }

    impl<T> MutexGuard<'_, T> {
        #[foreign] #[ensures(self.data == old(self.data) && self.site == old(self.site))] fn reacquire(&mut self) {}
    }

    impl<T> crate::ops::Deref for MutexGuard<'_, T> { type Target = T; fn deref(&self) -> &T { &*self.data } }
    impl<T> crate::ops::DerefMut for MutexGuard<'_, T> { fn deref_mut(&mut self) -> &mut T { &mut *self.data } }
    impl<T> Drop for MutexGuard<'_, T> { #[trusted] fn drop(&mut self) {} }

    #[opaque] pub struct Condvar;

    impl Condvar {
        #[trusted] pub fn new() -> Self {}
        #[trusted] pub fn notify_one(&self) {}
        #[trusted] pub fn notify_all(&self) {}
        pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
            let mut guard = guard;
            guard.reacquire();
            maybe_poisoned(guard)
        }
        pub fn wait_timeout<'a, T>(&self, guard: MutexGuard<'a, T>, limit: crate::time::Duration) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
            let mut guard = guard;
            guard.reacquire();
            maybe_poisoned((guard, WaitTimeoutResult(busy())))
        }
        pub fn wait_while<'a, T, F: FnMut(&mut T) -> bool>(&self, guard: MutexGuard<'a, T>, test: F) -> LockResult<MutexGuard<'a, T>> {
            let mut guard = guard;
            while test(&mut *guard) {
                guard.reacquire();
                if busy() { return Err(PoisonError { guard }); }
            }
            Ok(guard)
        }
        pub fn wait_timeout_while<'a, T, F: FnMut(&mut T) -> bool>(&self, guard: MutexGuard<'a, T>, limit: crate::time::Duration, test: F) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
            let mut guard = guard;
            while test(&mut *guard) {
                if busy() { return Ok((guard, WaitTimeoutResult(true))); }
                guard.reacquire();
                if busy() { return Err(PoisonError { guard: (guard, WaitTimeoutResult(busy())) }); }
            }
            Ok((guard, WaitTimeoutResult(false)))
        }
    }

    impl Default for Condvar { fn default() -> Self { Condvar::new() } }

    #[derive(Clone, Copy)] pub struct WaitTimeoutResult(bool);

    impl WaitTimeoutResult {
        pub fn timed_out(&self) -> bool { self.0 }
    }

    pub struct Arc<T> { view: View<T> }

    impl<T> Arc<T> {
        pub fn new(value: T) -> Self { Arc { view: View::new(value) } }
        pub fn ptr_eq(this: &Self, other: &Self) -> bool { this.view.pointer == other.view.pointer }
        #[trusted] #[ensures(result >= 1)] pub fn strong_count(this: &Self) -> usize {}
        #[trusted] pub fn weak_count(this: &Self) -> usize {}
        #[foreign] pub fn downgrade(this: &Self) -> Weak<T> {}
        #[trusted] pub fn get_mut(this: &mut Self) -> Option<&mut T> {}
        #[foreign] pub fn make_mut(this: &mut Self) -> &mut T {}
        #[trusted] pub fn try_unwrap(this: Self) -> Result<T, Self> {}
        #[trusted] pub fn into_inner(this: Self) -> Option<T> {}
    }

    impl<T> Clone for Arc<T> { #[trusted] #[ensures(result.view.pointer == self.view.pointer)] fn clone(&self) -> Self {} }
    impl<T> crate::ops::Deref for Arc<T> { type Target = T; fn deref(&self) -> &T { self.view.get() } }
    impl<T: Default> Default for Arc<T> { fn default() -> Self { Arc::new(T::default()) } }
    impl<T> From<T> for Arc<T> { fn from(value: T) -> Self { Arc::new(value) } }

    #[opaque] pub struct Barrier;
    #[opaque] pub struct Once;
    #[opaque] pub struct OnceLock<T>;

    impl Barrier { #[trusted] pub fn new(threads: usize) -> Self {} }

    impl Once {
        #[trusted] pub fn new() -> Self {}
        #[foreign] pub fn call_once<F: FnOnce()>(&self, work: F) {}
    }

    impl<T> OnceLock<T> {
        #[trusted] pub fn new() -> Self {}
        #[trusted] pub fn get(&self) -> Option<&T> {}
        #[trusted] pub fn set(&self, value: T) -> Result<(), T> {}
        #[foreign] pub fn get_or_init<F: FnOnce() -> T>(&self, make: F) -> &T {}
    }

    pub mod mpsc {
        #[opaque] pub struct Sender<T>;
        #[opaque] pub struct Receiver<T>;
        pub struct SendError<T>(pub T);
        #[derive(Clone, Copy, PartialEq)] pub struct RecvError;

        #[trusted] pub fn channel<T>() -> (Sender<T>, Receiver<T>) {}

        impl<T> Sender<T> { #[foreign] pub fn send(&self, value: T) -> Result<(), SendError<T>> {} }
        impl<T> Clone for Sender<T> { #[trusted] fn clone(&self) -> Self {} }
        impl<T> IntoIterator for Receiver<T> { type Item = T; type IntoIter = crate::iter::Iter<'any, T>; }

        impl<T> Receiver<T> {
            #[trusted] pub fn recv(&self) -> Result<T, RecvError> {}
            #[trusted] pub fn iter(&self) -> crate::iter::Iter<'_, T> {}
        }
    }

    #[opaque] pub struct Weak<T>;

    impl<T> Weak<T> {
        #[trusted] pub fn new() -> Self {}
        #[trusted] pub fn upgrade(&self) -> Option<Arc<T>> {}
        #[trusted] pub fn strong_count(&self) -> usize {}
    }

    impl<T> Clone for Weak<T> { #[trusted] fn clone(&self) -> Self {} }

    #[opaque] pub struct RwLock<T>;

    pub struct RwLockReadGuard<'a, T> { site: usize, lock: &'a RwLock<T>, view: View<T> }

    #[invariant(own(*data))]
    pub struct RwLockWriteGuard<'a, T> { site: usize, lock: &'a RwLock<T>, data: *mut T }

    impl<T> RwLock<T> {
        #[trusted] pub fn new(value: T) -> Self {}
        #[trusted] pub fn is_poisoned(&self) -> bool {}
        #[foreign] fn share(&self) -> RwLockReadGuard<'_, T> {}
        #[foreign] fn acquire(&self) -> RwLockWriteGuard<'_, T> {}
        #[trusted] fn content(self) -> T {}
        #[trusted] fn content_mut(&mut self) -> &mut T {}

        // Even a second read may wait for ever, behind a writer that waits for the first.
        pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
            let site = crate::intrinsics::lock_site(self);
            let mut guard = self.share();
            guard.site = site;
            maybe_poisoned(guard)
        }
        pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
            let site = crate::intrinsics::lock_site(self);
            let mut guard = self.acquire();
            guard.site = site;
            maybe_poisoned(guard)
        }
        pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> { if busy() { Err(TryLockError::WouldBlock) } else { let mut guard = self.share(); guard.site = usize::MAX; tried(guard) } }
        pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> { if busy() { Err(TryLockError::WouldBlock) } else { let mut guard = self.acquire(); guard.site = usize::MAX; tried(guard) } }
        pub fn into_inner(self) -> LockResult<T> { maybe_poisoned(self.content()) }
        pub fn get_mut(&mut self) -> LockResult<&mut T> { maybe_poisoned(self.content_mut()) }
    }

    impl<T: Default> Default for RwLock<T> { fn default() -> Self { RwLock::new(T::default()) } }
    impl<T> crate::ops::Deref for RwLockReadGuard<'_, T> { type Target = T; fn deref(&self) -> &T { self.view.get() } }
    impl<T> crate::ops::Deref for RwLockWriteGuard<'_, T> { type Target = T; fn deref(&self) -> &T { &*self.data } }
    impl<T> crate::ops::DerefMut for RwLockWriteGuard<'_, T> { fn deref_mut(&mut self) -> &mut T { &mut *self.data } }
    impl<T> Drop for RwLockReadGuard<'_, T> { #[trusted] fn drop(&mut self) {} }
    impl<T> Drop for RwLockWriteGuard<'_, T> { #[trusted] fn drop(&mut self) {} }
}

pub mod thread {
    pub fn yield_now() {}
    // Parking may wake for no reason, so it orders nothing that a proof could use.
    pub fn park() {}
    pub fn park_timeout(duration: crate::time::Duration) {}
    #[trusted] pub fn current() -> Thread {}
    #[trusted] pub fn panicking() -> bool {}

    #[trusted] pub fn sleep(duration: crate::time::Duration) {}
    #[foreign] pub fn spawn<F: FnOnce() -> T + 'static, T>(work: F) -> JoinHandle<T> {}

    #[opaque] pub struct JoinHandle<T>;
    /// What another thread has panicked with.
    #[opaque] pub struct Payload;

    impl<T> JoinHandle<T> {
        #[trusted] pub fn join(self) -> Result<T, Payload> {}
    }

    // The checker lowers these itself, with `spawn` and `join`, wherever it can follow the thread.
    #[foreign] pub fn scope<F: FnOnce(&Scope) -> T, T>(body: F) -> T {}

    #[opaque] pub struct Scope;
    #[opaque] pub struct ScopedJoinHandle<T>;

    impl Scope {
        #[foreign] pub fn spawn<F: FnOnce() -> T, T>(&self, work: F) -> ScopedJoinHandle<T> {}
    }

    impl<T> ScopedJoinHandle<T> {
        #[trusted] pub fn join(self) -> Result<T, Payload> {}
    }

    #[opaque] #[derive(Clone, Copy)] pub struct ThreadId;
    #[opaque] #[derive(Clone)] pub struct Thread;

    impl Thread {
        #[trusted] pub fn unpark(&self) {}
        #[trusted] pub fn id(&self) -> ThreadId {}
    }
}

pub mod time {
    #[opaque] #[derive(Clone, Copy)] pub struct Duration;

    impl Duration {
        #[trusted] pub fn from_secs(count: u64) -> Self {}
        #[trusted] pub fn from_millis(count: u64) -> Self {}
        #[trusted] pub fn from_micros(count: u64) -> Self {}
        #[trusted] pub fn from_nanos(count: u64) -> Self {}
        pub const ZERO: Duration = Duration::from_nanos(0);
    }

    #[opaque] #[derive(Clone, Copy)] pub struct Instant;

    impl Instant {
        #[trusted] pub fn now() -> Self {}
        #[trusted] pub fn elapsed(&self) -> Duration {}
    }

    impl crate::ops::Add<Duration> for Instant { type Output = Instant; }
    impl crate::ops::Sub<Instant> for Instant { type Output = Duration; }
    impl crate::ops::Add<Duration> for Duration { type Output = Duration; }
    impl crate::ops::Sub<Duration> for Duration { type Output = Duration; }
    impl crate::ops::Mul<u32> for Duration { type Output = Duration; }
}
