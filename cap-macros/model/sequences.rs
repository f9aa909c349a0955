// Only the length of a sequence is known. Each read of an element gives some value of its type.

pub mod slice {
    /// `[T]`. A call never changes its length.
    pub struct Slice<T> { len: usize, items: crate::marker::PhantomData<T> }

    impl<T> Slice<T> {
        #[trusted] fn any(&self) -> &T {}
        #[trusted] fn any_mut(&mut self) -> &mut T {}
        #[trusted] fn shuffle(&mut self) {}

        pub fn len(&self) -> usize { self.len }
        pub fn is_empty(&self) -> bool { self.len == 0 }
        pub fn index(&self, index: usize) -> &T { assert!(index < self.len); self.any() }
        pub fn index_mut(&mut self, index: usize) -> &mut T { assert!(index < self.len); self.any_mut() }
        pub fn get(&self, index: usize) -> Option<&T> { if index < self.len { Some(self.any()) } else { None } }
        pub fn get_mut(&mut self, index: usize) -> Option<&mut T> { if index < self.len { Some(self.any_mut()) } else { None } }
        pub unsafe fn get_unchecked(&self, index: usize) -> &T { crate::intrinsics::demand(index < self.len); self.any() }
        pub unsafe fn get_unchecked_mut(&mut self, index: usize) -> &mut T { crate::intrinsics::demand(index < self.len); self.any_mut() }
        pub fn first(&self) -> Option<&T> { self.get(0) }
        pub fn last(&self) -> Option<&T> { self.get(0) }
        pub fn swap(&mut self, first: usize, second: usize) { assert!(first < self.len && second < self.len); self.shuffle() }
        pub fn reverse(&mut self) { self.shuffle() }
    }

    /// `[T; N]`.
    #[opaque] #[derive(Clone, Copy)] pub struct Array<T, const N: usize>;

    impl<T, const N: usize> Array<T, N> {
        #[trusted] #[ensures(result.len == N)] fn view(&self) -> &Slice<T> {}
        #[trusted] #[ensures(result.len == N)] fn view_mut(&mut self) -> &mut Slice<T> {}
        pub fn len(&self) -> usize { N }
    }

    impl<T, const N: usize> crate::ops::Deref for Array<T, N> { type Target = Slice<T>; fn deref(&self) -> &Slice<T> { self.view() } }
    impl<T, const N: usize> crate::ops::DerefMut for Array<T, N> { fn deref_mut(&mut self) -> &mut Slice<T> { self.view_mut() } }
}

pub mod vec {
    use crate::slice::Slice;

    #[opaque] #[derive(Clone)] pub struct Vec<T> { items: Slice<T> }

    impl<T> Vec<T> {
        #[trusted] #[ensures(result.len() == 0)] pub fn new() -> Self {}
        #[foreign] #[ensures(result.len() == 0)] pub fn with_capacity(capacity: usize) -> Self {}
        #[foreign] #[ensures(self.len() == old(self.len()) + 1)] pub fn push(&mut self, value: T) {}
        #[foreign] #[ensures(self.len() == 0)] pub fn clear(&mut self) {}
        #[trusted]
        #[ensures(result.is_some() == (old(self.len()) > 0) && self.len() == (old(self.len()) - 1).max(0))]
        pub fn pop(&mut self) -> Option<T> {}

        pub fn len(&self) -> usize { self.items.len() }
        pub fn is_empty(&self) -> bool { self.items.is_empty() }
        pub fn as_slice(&self) -> &Slice<T> { &self.items }
    }

    impl<T> crate::ops::Deref for Vec<T> { type Target = Slice<T>; fn deref(&self) -> &Slice<T> { &self.items } }
    impl<T> crate::ops::DerefMut for Vec<T> { fn deref_mut(&mut self) -> &mut Slice<T> { &mut self.items } }
}
