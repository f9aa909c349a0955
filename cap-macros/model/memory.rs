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
    use crate::intrinsics::{forget_cells, is_copy, remember, retype};

    pub struct UnsafeCell<T> { value: T }

    impl<T> UnsafeCell<T> {
        pub fn new(value: T) -> Self { UnsafeCell { value } }
        pub fn get(&self) -> *mut T { retype(self) }
        pub fn raw_get(this: *const Self) -> *mut T { retype(this) }
        pub fn get_mut(&mut self) -> &mut T { &mut self.value }
        pub fn into_inner(self) -> T { self.value }
    }

    impl<T: Default> Default for UnsafeCell<T> { fn default() -> Self { UnsafeCell::new(T::default()) } }

    #[opaque] #[derive(Clone)] pub struct Cell<T>;

    impl<T> Cell<T> {
        #[trusted] pub fn new(value: T) -> Self {}
        #[trusted] fn content(&self) -> T {}
        #[trusted] fn exchange(&self, value: T) -> T {}
        pub fn get(&self) -> T { let value = self.content(); remember(self, &value); value }
        pub fn replace(&self, value: T) -> T {
            if is_copy::<T>() {
                let old = self.get();
                self.exchange(value);
                forget_cells();
                remember(self, &value);
                old
            } else {
                let old = self.exchange(value);
                forget_cells();
                old
            }
        }
        #[trusted] pub fn into_inner(self) -> T {}
        #[trusted] pub fn get_mut(&mut self) -> &mut T {}
        pub fn set(&self, value: T) { self.replace(value); }
        pub fn take(&self) -> T where T: Default { self.replace(T::default()) }
        pub fn update<F: FnOnce(T) -> T>(&self, change: F) { self.set(change(self.get())) }
        #[foreign] pub fn swap(&self, other: &Self) {}
    }

    impl<T: Default> Default for Cell<T> { fn default() -> Self { Cell::new(T::default()) } }

    /// A borrow that conflicts with another panics inside the library, which is not ruled out.
    #[opaque] pub struct RefCell<T>;
    pub struct Ref<'a, T> { cell: &'a RefCell<T>, view: crate::intrinsics::View<T> }
    #[invariant(own(*data))] pub struct RefMut<'a, T> { cell: &'a RefCell<T>, data: *mut T }

    impl<T> RefCell<T> {
        #[trusted] pub fn new(value: T) -> Self {}
        #[trusted] pub fn into_inner(self) -> T {}
        #[trusted] pub fn get_mut(&mut self) -> &mut T {}
        #[foreign] pub fn replace(&self, value: T) -> T {}
        #[foreign] pub fn take(&self) -> T {}
        #[foreign] pub fn borrow(&self) -> Ref<'_, T> {}
        #[foreign] pub fn borrow_mut(&self) -> RefMut<'_, T> {}
    }

    impl<T> crate::ops::Deref for Ref<'_, T> { type Target = T; fn deref(&self) -> &T { self.view.get() } }
    impl<T> crate::ops::Deref for RefMut<'_, T> { type Target = T; fn deref(&self) -> &T { &*self.data } }
    impl<T> crate::ops::DerefMut for RefMut<'_, T> { fn deref_mut(&mut self) -> &mut T { &mut *self.data } }
    impl<T> Drop for RefMut<'_, T> { #[trusted] fn drop(&mut self) {} }

    pub mod guarded {
        /// A `Cell` that its struct's annotations name. It needs permission, like any `UnsafeCell`.
        pub struct UnsafeCell<T> { value: T }

        impl<T> UnsafeCell<T> {
            pub fn as_ptr(&self) -> *mut T { crate::intrinsics::retype(self) }
            pub fn get(&self) -> T { *self.as_ptr() }
            pub fn replace(&self, value: T) -> T { self.as_ptr().replace(value) }
            pub fn into_inner(self) -> T { self.value }
            pub fn get_mut(&mut self) -> &mut T { &mut self.value }
            pub fn set(&self, value: T) { self.replace(value); }
            pub fn take(&self) -> T where T: Default { self.replace(T::default()) }
            pub fn update<F: FnOnce(T) -> T>(&self, change: F) { self.set(change(self.get())) }
        }

        impl<T: Default> Default for UnsafeCell<T> { fn default() -> Self { UnsafeCell { value: T::default() } } }
    }
}

pub mod mem {
    use crate::intrinsics::{arbitrary, content, demand, duplicate, empties_any, is_copy, overwrite};

    pub fn drop<T>(value: T) {}
    #[trusted] fn some_size() -> usize {}
    pub fn size_of<T>() -> usize { if crate::intrinsics::is_integer::<T>() { crate::intrinsics::bits::<T>() as usize / 8 } else { some_size() } }
    #[trusted] #[ensures(result > 0)] pub fn align_of<T>() -> usize {}
    #[trusted] pub fn needs_drop<T>() -> bool {}
    #[intrinsic] pub fn forget<T>(value: T) {}
    pub fn replace<T>(place: &mut T, value: T) -> T { let old = duplicate(place); overwrite(place, value); old }
    pub fn swap<T>(left: &mut T, right: &mut T) { let old = replace(left, duplicate(right)); overwrite(right, old) }
    pub fn take<T: Default>(place: &mut T) -> T { replace(place, T::default()) }

    #[intrinsic] pub unsafe fn transmute<T, U>(value: T) -> U {}

    /// Never dropped. `full` exists only in the proof, and holds wherever safe code could see the value.
    #[derive(Clone, Copy)]
    pub struct ManuallyDrop<T> { value: T, full: bool }

    impl<T> ManuallyDrop<T> {
        pub fn new(value: T) -> Self { ManuallyDrop { value, full: true } }
        pub fn into_inner(slot: Self) -> T { demand(slot.full); duplicate(&slot.value) }
        pub unsafe fn take(slot: &mut Self) -> T {
            demand(slot.full);
            let value = duplicate(&slot.value);
            if !is_copy::<T>() { slot.full = false; }
            value
        }
        pub unsafe fn drop(slot: &mut Self) { Self::take(slot); }
    }

    // Going through a pointer starts a loan, which ends if the value is taken out.
    impl<T> crate::ops::Deref for ManuallyDrop<T> {
        type Target = T;
        fn deref(&self) -> &T {
            demand(self.full);
            if empties_any() { let lent = &*(&raw const *self); &lent.value } else { &self.value }
        }
    }
    impl<T> crate::ops::DerefMut for ManuallyDrop<T> {
        fn deref_mut(&mut self) -> &mut T {
            demand(self.full);
            if empties_any() { let lent = &mut *(&raw mut *self); &mut lent.value } else { &mut self.value }
        }
    }

    /// `full` exists only in the proof. Taking the value out clears it, so that nothing is taken twice.
    #[derive(Clone, Copy)]
    pub struct MaybeUninit<T> { value: T, full: bool }

    impl<T> MaybeUninit<T> {
        pub fn new(value: T) -> Self { MaybeUninit { value, full: true } }
        pub fn uninit() -> Self { MaybeUninit { value: arbitrary(), full: false } }
        pub fn write(&mut self, value: T) -> &mut T { overwrite(self, MaybeUninit::new(value)); self.assume_init_mut() }
        pub unsafe fn assume_init(self) -> T { demand(self.full || crate::intrinsics::may_be_uninit::<T>()); duplicate(&self.value) }
        pub unsafe fn assume_init_ref(&self) -> &T { demand(self.full); let lent = &*(&raw const *self); &lent.value }
        pub fn as_ptr(&self) -> *const T { content(&raw const *self) }
        pub fn as_mut_ptr(&mut self) -> *mut T { content(&raw const *self).cast_mut() }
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
    pub unsafe fn swap<T>(left: *mut T, right: *mut T) { let old = replace(left, duplicate(&*right)); write(right, old) }
    pub unsafe fn drop_in_place<T>(pointer: *mut T) { read(pointer); }
    pub unsafe fn read_volatile<T>(pointer: *const T) -> T { read(pointer) }
    pub unsafe fn write_volatile<T>(pointer: *mut T, value: T) { write(pointer, value) }
    pub fn from_ref<T>(reference: &T) -> *const T { reference }
    pub fn from_mut<T>(reference: &mut T) -> *mut T { reference }
    #[trusted] pub fn addr_eq<T, U>(left: *const T, right: *const U) -> bool {}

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
        pub unsafe fn swap(self, other: *mut T) { swap(self, other) }
        pub unsafe fn drop_in_place(self) { drop_in_place(self) }
        pub fn addr(self) -> usize { self as usize }
        pub unsafe fn as_ref<'a>(self) -> Option<&'a T> { if self.is_null() { None } else { Some(&*self) } }
        pub unsafe fn as_mut<'a>(self) -> Option<&'a mut T> { if self.is_null() { None } else { Some(&mut *self) } }
    }

    #[derive(Clone, Copy, PartialEq)]
    pub struct NonNull<T> { pointer: *mut T }

    impl<T> NonNull<T> {
        pub fn new(pointer: *mut T) -> Option<Self> { if pointer.is_null() { None } else { Some(NonNull { pointer }) } }
        pub unsafe fn new_unchecked(pointer: *mut T) -> Self { demand(!pointer.is_null()); NonNull { pointer } }
        pub fn as_ptr(self) -> *mut T { self.pointer }
        pub fn cast<U>(self) -> NonNull<U> { NonNull { pointer: self.pointer as *mut U } }
        pub fn dangling() -> Self { crate::intrinsics::arbitrary() }
        pub fn from_ref(reference: &T) -> Self { retype(reference) }
        pub fn from_mut(reference: &mut T) -> Self { retype(reference) }
        pub unsafe fn read(self) -> T { read(self.pointer) }
        pub unsafe fn write(self, value: T) { write(self.pointer, value) }
        pub unsafe fn drop_in_place(self) { drop_in_place(self.pointer) }
        pub unsafe fn as_ref<'a>(&self) -> &'a T { &*self.pointer }
        pub unsafe fn as_mut<'a>(&mut self) -> &'a mut T { &mut *self.pointer }
    }

    impl<T> From<&T> for NonNull<T> { fn from(reference: &T) -> Self { retype(reference) } }
    impl<T> From<&mut T> for NonNull<T> { fn from(reference: &mut T) -> Self { retype(reference) } }
    impl<T> Into<NonNull<T>> for &T { fn into(self) -> NonNull<T> { retype(self) } }
    impl<T> Into<NonNull<T>> for &mut T { fn into(self) -> NonNull<T> { retype(self) } }
}
