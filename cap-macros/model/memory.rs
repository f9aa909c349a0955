pub mod boxed {
    pub struct Box<T> { pointer: *mut T }

    impl<T> Box<T> {
        #[intrinsic] pub fn new(value: T) -> Box<T> {}
        #[intrinsic] pub unsafe fn from_raw(pointer: *mut T) -> Box<T> {}
        pub fn into_raw(boxed: Box<T>) -> *mut T { crate::intrinsics::retype(boxed) }
        pub fn leak<'a>(boxed: Box<T>) -> &'a mut T { crate::intrinsics::retype(boxed) }
    }
}

pub mod cell {
    use crate::intrinsics::retype;

    pub struct UnsafeCell<T> { value: T }

    impl<T> UnsafeCell<T> {
        pub fn new(value: T) -> Self { UnsafeCell { value } }
        pub fn get(&self) -> *mut T { retype(self) }
        pub fn raw_get(this: *const Self) -> *mut T { retype(this) }
        pub fn get_mut(&mut self) -> &mut T { &mut self.value }
        pub fn into_inner(self) -> T { self.value }
    }

    impl<T: Default> Default for UnsafeCell<T> { fn default() -> Self { UnsafeCell::new(T::default()) } }

    #[opaque] pub struct Cell<T>;

    impl<T> Cell<T> {
        #[trusted] pub fn new(value: T) -> Self {}
        #[trusted] pub fn get(&self) -> T {}
        #[trusted] pub fn replace(&self, value: T) -> T {}
        #[trusted] pub fn into_inner(self) -> T {}
        pub fn set(&self, value: T) { self.replace(value); }
    }
}

pub mod mem {
    use crate::intrinsics::{arbitrary, demand, duplicate, is_copy, overwrite, retype};

    pub fn drop<T>(value: T) {}
    #[trusted] pub fn size_of<T>() -> usize {}
    #[trusted] #[ensures(result > 0)] pub fn align_of<T>() -> usize {}
    #[trusted] pub fn needs_drop<T>() -> bool {}
    #[intrinsic] pub fn forget<T>(value: T) {}
    pub fn replace<T>(place: &mut T, value: T) -> T { let old = duplicate(place); overwrite(place, value); old }
    pub fn swap<T>(left: &mut T, right: &mut T) { let old = replace(left, duplicate(right)); overwrite(right, old) }
    pub fn take<T: Default>(place: &mut T) -> T { replace(place, T::default()) }

    /// Never dropped. The checker knows the type by name.
    #[derive(Clone, Copy)]
    pub struct ManuallyDrop<T> { value: T }

    impl<T> ManuallyDrop<T> {
        pub fn new(value: T) -> Self { ManuallyDrop { value } }
        pub fn into_inner(slot: Self) -> T { retype(slot) }
    }

    impl<T> crate::ops::Deref for ManuallyDrop<T> { type Target = T; fn deref(&self) -> &T { &self.value } }
    impl<T> crate::ops::DerefMut for ManuallyDrop<T> { fn deref_mut(&mut self) -> &mut T { &mut self.value } }

    /// `full` exists only in the proof. Taking the value out clears it, so that nothing is taken twice.
    #[derive(Clone, Copy)]
    pub struct MaybeUninit<T> { value: T, full: bool }

    impl<T> MaybeUninit<T> {
        pub fn new(value: T) -> Self { MaybeUninit { value, full: true } }
        pub fn uninit() -> Self { MaybeUninit { value: arbitrary(), full: false } }
        pub fn write(&mut self, value: T) -> &mut T { overwrite(self, MaybeUninit::new(value)); self.assume_init_mut() }
        pub unsafe fn assume_init(self) -> T { demand(self.full); duplicate(&self.value) }
        // Going through a pointer starts a loan, which ends if the value is taken out.
        pub unsafe fn assume_init_ref(&self) -> &T { demand(self.full); let lent = &*(&raw const *self); &lent.value }
        pub fn as_ptr(&self) -> *const T { self.assume_init_ref() }
        pub unsafe fn assume_init_mut(&mut self) -> &mut T { demand(self.full); let lent = &mut *(&raw mut *self); &mut lent.value }
        pub unsafe fn assume_init_read(&self) -> T {
            demand(self.full);
            if !is_copy::<T>() { self.full = false; }
            duplicate(&self.value)
        }
        pub unsafe fn assume_init_drop(&mut self) { self.assume_init_read(); }
    }
}

pub mod ptr {
    use crate::intrinsics::{demand, duplicate, overwrite, retype};

    pub fn null<T>() -> *const T { retype(0usize) }
    pub fn null_mut<T>() -> *mut T { retype(0usize) }
    pub fn eq<T>(left: *const T, right: *const T) -> bool { left == right }
    #[intrinsic] pub unsafe fn read<T>(pointer: *const T) -> T {}
    pub unsafe fn write<T>(pointer: *mut T, value: T) { overwrite(&mut *pointer, value) }
    pub unsafe fn replace<T>(pointer: *mut T, value: T) -> T { crate::mem::replace(&mut *pointer, value) }

    impl<T> *const T {
        pub fn is_null(self) -> bool { self == null() }
        pub fn cast_mut(self) -> *mut T { self as *mut T }
        pub fn cast<U>(self) -> *const U { self as *const U }
        pub unsafe fn read(self) -> T { read(self) }
        pub unsafe fn as_ref<'a>(self) -> Option<&'a T> { if self.is_null() { None } else { Some(&*self) } }
    }

    impl<T> *mut T {
        pub fn is_null(self) -> bool { self == null_mut() }
        pub fn cast_const(self) -> *const T { self as *const T }
        pub fn cast<U>(self) -> *mut U { self as *mut U }
        pub unsafe fn read(self) -> T { read(self) }
        pub unsafe fn write(self, value: T) { write(self, value) }
        pub unsafe fn replace(self, value: T) -> T { replace(self, value) }
        pub unsafe fn as_ref<'a>(self) -> Option<&'a T> { if self.is_null() { None } else { Some(&*self) } }
        pub unsafe fn as_mut<'a>(self) -> Option<&'a mut T> { if self.is_null() { None } else { Some(&mut *self) } }
    }

    #[derive(Clone, Copy, PartialEq)]
    pub struct NonNull<T> { pointer: *mut T }

    impl<T> NonNull<T> {
        pub fn new(pointer: *mut T) -> Option<Self> { if pointer.is_null() { None } else { Some(NonNull { pointer }) } }
        pub unsafe fn new_unchecked(pointer: *mut T) -> Self { demand(!pointer.is_null()); NonNull { pointer } }
        pub fn as_ptr(self) -> *mut T { self.pointer }
        pub unsafe fn as_ref<'a>(&self) -> &'a T { &*self.pointer }
        pub unsafe fn as_mut<'a>(&mut self) -> &'a mut T { &mut *self.pointer }
    }

    impl<T> From<&T> for NonNull<T> { fn from(reference: &T) -> Self { retype(reference) } }
    impl<T> From<&mut T> for NonNull<T> { fn from(reference: &mut T) -> Self { retype(reference) } }
}
