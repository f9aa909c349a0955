// Only the length of a sequence is known. Each read of an element gives some value of its type.

pub mod slice {
    use crate::intrinsics::{element, element_mut, grant, is_cell, may_be_empty, same_cells};

    pub type Iter<'a, T> = crate::iter::Iter<'a, &'a T>;
    pub type IterMut<'a, T> = crate::iter::Iter<'a, &'a mut T>;

    /// `[T]`. A call never changes its length.
    pub struct Slice<T> { len: usize, items: crate::marker::PhantomData<T> }

    impl<T> Slice<T> {
        #[trusted] fn any(&self) -> &T {}
        #[trusted] fn any_mut(&mut self) -> &mut T {}
        #[trusted] fn shuffle(&mut self) {}
        #[trusted] #[ensures(result.len == len)] fn part(&self, len: usize) -> &Self {}
        #[trusted] #[ensures(result.len == len)] fn part_mut(&mut self, len: usize) -> &mut Self {}
        #[trusted] #[ensures(result.0.len == at && result.1.len == old(self.len) - at)] fn halves(&mut self, at: usize) -> (&mut Self, &mut Self) {}
        #[foreign] fn mingle(&mut self, other: &Self) {}
        fn at(&self, index: usize) -> &T { if is_cell::<T>() { element(self, index) } else { self.any() } }
        fn at_mut(&mut self, index: usize) -> &mut T { if is_cell::<T>() { element_mut(self, index) } else { self.any_mut() } }

        pub fn len(&self) -> usize { grant(may_be_empty::<T>() || self.len <= isize::MAX as usize); self.len }
        pub fn is_empty(&self) -> bool { self.len == 0 }
        pub fn index(&self, index: usize) -> &T { assert!(index < self.len); self.at(index) }
        pub fn index_mut(&mut self, index: usize) -> &mut T { assert!(index < self.len); self.at_mut(index) }
        pub fn get(&self, index: usize) -> Option<&T> { if index < self.len { Some(self.any()) } else { None } }
        pub fn get_mut(&mut self, index: usize) -> Option<&mut T> { if index < self.len { Some(self.any_mut()) } else { None } }
        pub unsafe fn get_unchecked(&self, index: usize) -> &T { crate::intrinsics::demand(index < self.len); self.at(index) }
        pub unsafe fn get_unchecked_mut(&mut self, index: usize) -> &mut T { crate::intrinsics::demand(index < self.len); self.at_mut(index) }
        pub fn first(&self) -> Option<&T> { self.get(0) }
        pub fn last(&self) -> Option<&T> { self.get(0) }
        pub fn swap(&mut self, first: usize, second: usize) { assert!(first < self.len && second < self.len); self.shuffle() }
        pub fn reverse(&mut self) { self.shuffle() }
        pub fn first_mut(&mut self) -> Option<&mut T> { self.get_mut(0) }
        pub fn last_mut(&mut self) -> Option<&mut T> { self.get_mut(0) }
        /// `self[start..end]`, where no end is the length.
        pub fn index_range(&self, start: usize, end: Option<usize>) -> &Self { self.part(self.width(start, end)) }
        pub fn index_range_mut(&mut self, start: usize, end: Option<usize>) -> &mut Self { let len = self.width(start, end); self.part_mut(len) }
        fn width(&self, start: usize, end: Option<usize>) -> usize {
            let end = end.unwrap_or(self.len);
            assert!(start <= end && end <= self.len);
            end - start
        }
        pub fn split_at(&self, at: usize) -> (&Self, &Self) { assert!(at <= self.len); (self.part(at), self.part(self.len - at)) }
        pub fn split_at_mut(&mut self, at: usize) -> (&mut Self, &mut Self) { assert!(at <= self.len); self.halves(at) }
        pub fn copy_from_slice(&mut self, source: &Self) { assert!(self.len == source.len); self.mingle(source) }
        pub fn clone_from_slice(&mut self, source: &Self) { self.copy_from_slice(source) }
        #[trusted] pub fn iter(&self) -> Iter<'_, T> {}
        #[trusted] pub fn iter_mut(&mut self) -> IterMut<'_, T> {}
        #[trusted] fn parts(&self) -> crate::iter::Iter<'_, &Self> {}
        pub fn windows(&self, len: usize) -> crate::iter::Iter<'_, &Self> { assert!(len > 0); self.parts() }
        pub fn chunks(&self, len: usize) -> crate::iter::Iter<'_, &Self> { self.windows(len) }
        #[foreign] pub fn contains(&self, value: &T) -> bool {}
        #[foreign] pub fn fill(&mut self, value: T) {}
        #[foreign] pub fn sort(&mut self) {}
        #[foreign] pub fn sort_unstable(&mut self) {}
        #[foreign] pub fn sort_by<F: FnMut(&T, &T) -> crate::cmp::Ordering>(&mut self, order: F) {}
        #[foreign] pub fn sort_by_key<K, F: FnMut(&T) -> K>(&mut self, key: F) {}
        #[foreign] #[ensures(result.len() == self.len)] pub fn to_vec(&self) -> Vec<T> {}
    }

    /// `[T; N]`. One of cells or of `MaybeUninit`s holds the element that a proof follows.
    #[opaque] #[derive(Clone, Copy)] pub struct Array<T, const N: usize>;

    impl<T, const N: usize> Array<T, N> {
        #[trusted] #[ensures(result.len == N)] fn view(&self) -> &Slice<T> {}
        #[trusted] #[ensures(result.len == N)] fn view_mut(&mut self) -> &mut Slice<T> {}
        pub fn len(&self) -> usize { N }
        // Only such an array is indexed without its slice.
        pub fn index(&self, index: usize) -> &T { assert!(index < N); element(self, index) }
        pub fn index_mut(&mut self, index: usize) -> &mut T { assert!(index < N); element_mut(self, index) }
        #[foreign] pub fn map<F: FnMut(T) -> U, U>(self, change: F) -> Array<U, N> {}
    }

    impl<T, const N: usize> crate::ops::Deref for Array<T, N> { type Target = Slice<T>; fn deref(&self) -> &Slice<T> { let view = self.view(); if is_cell::<T>() { same_cells(self, view) } view } }
    impl<T: Default, const N: usize> Default for Array<T, N> { fn default() -> Self { crate::array::from_fn(|_| T::default()) } }
    impl<T, const N: usize> crate::ops::DerefMut for Array<T, N> { fn deref_mut(&mut self) -> &mut Slice<T> { self.view_mut() } }

    impl<T> IntoIterator for &Slice<T> { type Item = &'any T; type IntoIter = Iter<'any, T>; }
    impl<T> IntoIterator for &mut Slice<T> { type Item = &'any mut T; type IntoIter = IterMut<'any, T>; }
    impl<T, const N: usize> IntoIterator for &Array<T, N> { type Item = &'any T; type IntoIter = Iter<'any, T>; }
    impl<T, const N: usize> IntoIterator for Array<T, N> { type Item = T; type IntoIter = crate::iter::Iter<'any, T>; }
    impl<T> crate::iter::FromIterator for Box<Slice<T>> { type Element = T; }
}

pub mod array {
    use crate::intrinsics::{arbitrary, followed, is_followed, retype, store};

    pub fn from_fn<T, const N: usize, F: FnMut(usize) -> T>(make: F) -> [T; N] {
        if is_followed::<[T; N]>() {
            if N == 0 { return arbitrary(); }
            let at = if followed() < N { followed() } else { 0 };
            for index in 0..at { crate::mem::forget(make(index)); }
            let item = make(at);
            for index in at + 1..N { crate::mem::forget(make(index)); }
            retype(item)
        } else {
            for index in 0..N { store(make(index)); }
            arbitrary()
        }
    }
}

pub mod vec {
    use crate::intrinsics::has_pointers;
    use crate::slice::Slice;

    pub type IntoIter<T> = crate::iter::Iter<'any, T>;

    #[opaque] pub struct Vec<T> { items: Slice<T> }

    impl<T> Vec<T> {
        #[trusted] #[ensures(result.len() == 0)] pub fn new() -> Self {}
        #[foreign] #[ensures(result.len() == 0)] pub fn with_capacity(capacity: usize) -> Self {}
        #[foreign] #[ensures(self.len() == old(self.len()) + 1)] pub fn push(&mut self, value: T) {}
        #[foreign] #[ensures(self.len() == 0)] pub fn clear(&mut self) {}
        #[trusted] fn item(&self) -> T {}
        #[trusted] #[ensures(self.len() == old(self.len()) - 1)] fn shorten(&mut self) {}
        pub fn pop(&mut self) -> Option<T> { if self.is_empty() { None } else { self.shorten(); Some(self.item()) } }
        #[foreign] #[ensures(self.len() == old(self.len()) + more.len())] pub fn extend_from_slice(&mut self, more: &Slice<T>) {}
        #[foreign] #[ensures((*result).len() == self.len())] pub fn into_boxed_slice(self) -> Box<Slice<T>> {}
        #[foreign] #[ensures(self.len() == old(self.len()).min(len))] pub fn truncate(&mut self, len: usize) {}
        #[foreign] #[ensures(self.len() == len)] pub fn resize(&mut self, len: usize, value: T) {}
        #[foreign] #[ensures(self.len() == len)] pub fn resize_with<F: FnMut() -> T>(&mut self, len: usize, make: F) {}
        #[foreign] #[ensures(self.len() == old(self.len()))] pub fn reserve(&mut self, more: usize) {}
        #[foreign] #[ensures(self.len() == old(self.len()))] pub fn shrink_to_fit(&mut self) {}
        #[foreign] #[ensures(self.len() <= old(self.len()))] pub fn retain<F: FnMut(&T) -> bool>(&mut self, test: F) {}
        #[foreign] #[ensures(self.len() >= old(self.len()))] pub fn extend<I>(&mut self, more: I) {}
        #[foreign]
        #[ensures(self.len() == old(self.len()) + old(other.len()) && other.len() == 0)]
        pub fn append(&mut self, other: &mut Self) {}
        #[trusted] #[ensures(result >= self.len())] pub fn capacity(&self) -> usize {}
        #[foreign] #[ensures(self.len() == at && result.len() == old(self.len()) - at)] fn tail(&mut self, at: usize) -> Self {}

        #[trusted] fn drained(&self) -> crate::iter::Iter<'_, T> {}
        /// Any element may be lost if the iterator is leaked, so only an upper bound is known of the length.
        pub fn drain(&mut self, start: usize, end: Option<usize>) -> crate::iter::Iter<'_, T> {
            let end = end.unwrap_or(self.len());
            assert!(start <= end && end <= self.len());
            let kept = crate::intrinsics::arbitrary::<usize>();
            crate::intrinsics::grant(kept <= self.len() - (end - start));
            self.truncate(kept);
            self.drained()
        }
        pub fn insert(&mut self, index: usize, value: T) { assert!(index <= self.len()); self.push(value) }
        pub fn split_off(&mut self, at: usize) -> Self { assert!(at <= self.len()); self.tail(at) }
        pub fn remove(&mut self, index: usize) -> T { assert!(index < self.len()); self.pop().unwrap() }
        pub fn swap_remove(&mut self, index: usize) -> T { self.remove(index) }
        pub fn len(&self) -> usize { self.items.len() }
        pub fn is_empty(&self) -> bool { self.items.is_empty() }
        // The items are on the heap, so a write to the vector through a pointer must end their loan.
        pub fn as_slice(&self) -> &Slice<T> { if has_pointers() { &*(&raw const self.items) } else { &self.items } }
        pub fn as_mut_slice(&mut self) -> &mut Slice<T> { if has_pointers() { &mut *(&raw mut self.items) } else { &mut self.items } }
    }

    impl<T> crate::ops::Deref for Vec<T> { type Target = Slice<T>; fn deref(&self) -> &Slice<T> { self.as_slice() } }
    impl<T> crate::ops::DerefMut for Vec<T> { fn deref_mut(&mut self) -> &mut Slice<T> { self.as_mut_slice() } }
    impl<T> Clone for Vec<T> { #[foreign] #[ensures(result.len() == self.len())] fn clone(&self) -> Self {} }
    impl<T> Default for Vec<T> { fn default() -> Self { Vec::new() } }
    impl<T> IntoIterator for Vec<T> { type Item = T; type IntoIter = crate::iter::Iter<'any, T>; }
    impl<T> IntoIterator for &Vec<T> { type Item = &'any T; type IntoIter = crate::slice::Iter<'any, T>; }
    impl<T> IntoIterator for &mut Vec<T> { type Item = &'any mut T; type IntoIter = crate::slice::IterMut<'any, T>; }
    impl<T> crate::iter::FromIterator for Vec<T> { type Element = T; }

    /// `vec![value; len]`, and `vec![..]` of the elements of an array.
    #[foreign] #[ensures(result.len() == len)] pub fn from_elem<T>(value: T, len: usize) -> Vec<T> {}
    #[trusted] #[ensures(result.len() == N)] pub fn from_array<T, const N: usize>(elements: [T; N]) -> Vec<T> {}
}
