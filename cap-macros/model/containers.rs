// The length of a `VecDeque` is known. Of the other containers, only the types of what goes in and comes out are.

pub mod collections {
    use crate::iter::{FromIterator, Iter};
    use crate::slice::Slice;

    pub mod vec_deque { pub use super::VecDeque; }

    #[opaque] pub struct VecDeque<T> { items: Slice<T> }

    impl<T> VecDeque<T> {
        #[trusted] #[ensures(result.len() == 0)] pub fn new() -> Self {}
        #[foreign] #[ensures(result.len() == 0)] pub fn with_capacity(capacity: usize) -> Self {}
        #[foreign] #[ensures(self.len() == old(self.len()) + 1)] pub fn push_back(&mut self, value: T) {}
        #[foreign] #[ensures(self.len() == 0)] pub fn clear(&mut self) {}
        #[trusted] fn item(&self) -> T {}
        #[trusted] #[ensures(self.len() == old(self.len()) - 1)] fn shorten(&mut self) {}
        pub fn pop_back(&mut self) -> Option<T> { if self.is_empty() { None } else { self.shorten(); Some(self.item()) } }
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
        pub fn insert(&mut self, index: usize, value: T) { assert!(index <= self.len()); self.push_back(value) }
        pub fn split_off(&mut self, at: usize) -> Self { assert!(at <= self.len()); self.tail(at) }
        pub fn remove(&mut self, index: usize) -> Option<T> { if index < self.len() { self.pop_back() } else { None } }
        pub fn push_front(&mut self, value: T) { self.push_back(value) }
        pub fn pop_front(&mut self) -> Option<T> { self.pop_back() }
        pub fn len(&self) -> usize { self.items.len() }
        pub fn is_empty(&self) -> bool { self.items.is_empty() }
        pub fn get(&self, index: usize) -> Option<&T> { self.items.get(index) }
        pub fn get_mut(&mut self, index: usize) -> Option<&mut T> { self.items.get_mut(index) }
        pub fn front(&self) -> Option<&T> { self.get(0) }
        pub fn front_mut(&mut self) -> Option<&mut T> { self.get_mut(0) }
        pub fn back(&self) -> Option<&T> { self.get(0) }
        pub fn back_mut(&mut self) -> Option<&mut T> { self.get_mut(0) }
        pub fn swap(&mut self, first: usize, second: usize) { self.items.swap(first, second) }
        pub fn contains(&self, value: &T) -> bool { self.items.contains(value) }
        pub fn iter(&self) -> crate::slice::Iter<'_, T> { self.items.iter() }
        pub fn iter_mut(&mut self) -> crate::slice::IterMut<'_, T> { self.items.iter_mut() }
    }

    impl<T> Clone for VecDeque<T> { #[foreign] #[ensures(result.len() == self.len())] fn clone(&self) -> Self {} }
    impl<T> Default for VecDeque<T> { fn default() -> Self { VecDeque::new() } }
    impl<T> IntoIterator for VecDeque<T> { type Item = T; type IntoIter = crate::iter::Iter<'any, T>; }
    impl<T> IntoIterator for &VecDeque<T> { type Item = &'any T; type IntoIter = crate::slice::Iter<'any, T>; }
    impl<T> IntoIterator for &mut VecDeque<T> { type Item = &'any mut T; type IntoIter = crate::slice::IterMut<'any, T>; }
    impl<T> crate::iter::FromIterator for VecDeque<T> { type Element = T; }

    /// Stands for `RandomState`.
    #[opaque] #[derive(Clone)] pub struct Hasher;
    /// Stands for the entries of both maps.
    #[opaque] pub struct MapEntry<'a, V>;

    impl<'a, V> MapEntry<'a, V> {
        #[foreign] pub fn or_insert(self, value: V) -> &'a mut V {}
        #[foreign] pub fn or_insert_with<F: FnOnce() -> V>(self, make: F) -> &'a mut V {}
        #[foreign] pub fn or_default(self) -> &'a mut V {}
        #[foreign] pub fn and_modify<F: FnOnce(&mut V)>(self, change: F) -> Self {}
    }

    #[opaque] #[derive(Clone)] pub struct HashMap<K, V, S = Hasher>;

    impl<K, V> HashMap<K, V, Hasher> { #[trusted] pub fn new() -> Self {} }

    impl<K, V, S> HashMap<K, V, S> {
        #[trusted] pub fn len(&self) -> usize {}
        #[trusted] pub fn is_empty(&self) -> bool {}
        #[foreign] pub fn insert(&mut self, key: K, value: V) -> Option<V> {}
        #[foreign] pub fn remove<Q>(&mut self, key: &Q) -> Option<V> {}
        #[foreign] pub fn get<Q>(&self, key: &Q) -> Option<&V> {}
        #[foreign] pub fn get_mut<Q>(&mut self, key: &Q) -> Option<&mut V> {}
        #[foreign] pub fn entry(&mut self, key: K) -> MapEntry<'_, V> {}
        #[foreign] pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, test: F) {}
        #[trusted] pub fn iter(&self) -> Iter<'_, (&K, &V)> {}
        #[trusted] pub fn keys(&self) -> Iter<'_, &K> {}
        #[trusted] pub fn values(&self) -> Iter<'_, &V> {}
        #[trusted] pub fn values_mut(&mut self) -> Iter<'_, &mut V> {}
    }

    impl<K, V, S> IntoIterator for HashMap<K, V, S> { type Item = (K, V); type IntoIter = Iter<'any, (K, V)>; }
    impl<K, V, S> IntoIterator for &HashMap<K, V, S> { type Item = (&'any K, &'any V); type IntoIter = Iter<'any, (&'any K, &'any V)>; }
    impl<K, V, S> FromIterator for HashMap<K, V, S> { type Element = (K, V); }

    #[opaque] #[derive(Clone)] pub struct BTreeMap<K, V>;

    impl<K, V> BTreeMap<K, V> { #[trusted] pub fn new() -> Self {} }

    impl<K, V> BTreeMap<K, V> {
        #[trusted] pub fn len(&self) -> usize {}
        #[trusted] pub fn is_empty(&self) -> bool {}
        #[foreign] pub fn insert(&mut self, key: K, value: V) -> Option<V> {}
        #[foreign] pub fn remove<Q>(&mut self, key: &Q) -> Option<V> {}
        #[foreign] pub fn get<Q>(&self, key: &Q) -> Option<&V> {}
        #[foreign] pub fn get_mut<Q>(&mut self, key: &Q) -> Option<&mut V> {}
        #[foreign] pub fn entry(&mut self, key: K) -> MapEntry<'_, V> {}
        #[foreign] pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, test: F) {}
        #[trusted] pub fn iter(&self) -> Iter<'_, (&K, &V)> {}
        #[trusted] pub fn keys(&self) -> Iter<'_, &K> {}
        #[trusted] pub fn values(&self) -> Iter<'_, &V> {}
        #[trusted] pub fn values_mut(&mut self) -> Iter<'_, &mut V> {}
    }

    impl<K, V> IntoIterator for BTreeMap<K, V> { type Item = (K, V); type IntoIter = Iter<'any, (K, V)>; }
    impl<K, V> IntoIterator for &BTreeMap<K, V> { type Item = (&'any K, &'any V); type IntoIter = Iter<'any, (&'any K, &'any V)>; }
    impl<K, V> FromIterator for BTreeMap<K, V> { type Element = (K, V); }

    #[opaque] #[derive(Clone)] pub struct HashSet<T, S = Hasher>;

    impl<T> HashSet<T, Hasher> { #[trusted] pub fn new() -> Self {} }

    impl<T, S> HashSet<T, S> {
        #[trusted] pub fn len(&self) -> usize {}
        #[foreign] pub fn insert(&mut self, value: T) -> bool {}
        #[trusted] pub fn iter(&self) -> Iter<'_, &T> {}
    }

    impl<T, S> IntoIterator for HashSet<T, S> { type Item = T; type IntoIter = Iter<'any, T>; }
    impl<T, S> IntoIterator for &HashSet<T, S> { type Item = &'any T; type IntoIter = Iter<'any, &'any T>; }
    impl<T, S> FromIterator for HashSet<T, S> { type Element = T; }

    #[opaque] #[derive(Clone)] pub struct BTreeSet<T>;

    impl<T> BTreeSet<T> { #[trusted] pub fn new() -> Self {} }

    impl<T> BTreeSet<T> {
        #[trusted] pub fn len(&self) -> usize {}
        #[foreign] pub fn insert(&mut self, value: T) -> bool {}
        #[trusted] pub fn iter(&self) -> Iter<'_, &T> {}
    }

    impl<T> IntoIterator for BTreeSet<T> { type Item = T; type IntoIter = Iter<'any, T>; }
    impl<T> IntoIterator for &BTreeSet<T> { type Item = &'any T; type IntoIter = Iter<'any, &'any T>; }
    impl<T> FromIterator for BTreeSet<T> { type Element = T; }
}

pub mod rc {
    use crate::intrinsics::View;

    pub struct Rc<T> { view: View<T> }

    impl<T> Rc<T> {
        pub fn new(value: T) -> Self { Rc { view: View::new(value) } }
        #[trusted] #[ensures(result >= 1)] pub fn strong_count(this: &Self) -> usize {}
        #[trusted] pub fn try_unwrap(this: Self) -> Result<T, Self> {}
    }

    impl<T> Clone for Rc<T> { #[trusted] #[ensures(result.view.pointer == self.view.pointer)] fn clone(&self) -> Self {} }
    impl<T> crate::ops::Deref for Rc<T> { type Target = T; fn deref(&self) -> &T { self.view.get() } }
}

pub mod panic {
    #[foreign] pub fn catch_unwind<F: FnOnce() -> R, R>(work: F) -> Result<R, crate::thread::Payload> {}
    /// Passing on a panic is no panic of this code's own.
    pub fn resume_unwind(payload: crate::thread::Payload) -> ! { crate::intrinsics::pass_on::<crate::thread::Payload>(); panic!() }
}
