// Nothing is known of the items of an iterator but their type. `'any` borrows from every argument that borrows.

pub mod iter {
    /// Stands for every iterator that the standard library makes.
    #[opaque] #[derive(Clone)] pub struct Iter<'a, T>;

    impl<T> Iterator for Iter<'_, T> { type Item = T; }

    #[foreign] pub fn once<T>(item: T) -> Iter<'any, T> {}
    #[foreign] pub fn empty<T>() -> Iter<'any, T> {}
    #[foreign] pub fn repeat<T>(item: T) -> Iter<'any, T> {}
    #[foreign] pub fn repeat_with<T, F: FnMut() -> T>(make: F) -> Iter<'any, T> {}
    #[foreign] pub fn from_fn<T, F: FnMut() -> Option<T>>(make: F) -> Iter<'any, T> {}

    /// Every iterator has it too.
    pub trait IntoIterator {
        type Item;
        type IntoIter;
        fn into_iter<I>(self) -> I where Self: IntoIterator<IntoIter = I>;
    }

    pub trait ExactSizeIterator: Iterator { fn len(&self) -> usize; }
    pub trait DoubleEndedIterator: Iterator { fn next_back<A>(&mut self) -> Option<A> where Self: Iterator<Item = A>; }

    impl<T> ExactSizeIterator for Iter<'_, T> {}
    impl<T> DoubleEndedIterator for Iter<'_, T> {}

    pub trait Iterator {
        type Item;

        fn next<A>(&mut self) -> Option<A> where Self: Iterator<Item = A>;
        fn nth<A>(&mut self, index: usize) -> Option<A> where Self: Iterator<Item = A>;
        fn last<A>(self) -> Option<A> where Self: Iterator<Item = A>;
        fn max<A>(self) -> Option<A> where Self: Iterator<Item = A>;
        fn min<A>(self) -> Option<A> where Self: Iterator<Item = A>;
        fn max_by_key<B, F: FnMut(&A) -> B, A>(self, key: F) -> Option<A> where Self: Iterator<Item = A>;
        fn min_by_key<B, F: FnMut(&A) -> B, A>(self, key: F) -> Option<A> where Self: Iterator<Item = A>;
        fn max_by<F: FnMut(&A, &A) -> crate::cmp::Ordering, A>(self, order: F) -> Option<A> where Self: Iterator<Item = A>;
        fn min_by<F: FnMut(&A, &A) -> crate::cmp::Ordering, A>(self, order: F) -> Option<A> where Self: Iterator<Item = A>;
        fn reduce<F: FnMut(A, A) -> A, A>(self, step: F) -> Option<A> where Self: Iterator<Item = A>;
        fn fold<B, F: FnMut(B, A) -> B, A>(self, first: B, step: F) -> B where Self: Iterator<Item = A>;
        fn for_each<F: FnMut(A), A>(self, visit: F) where Self: Iterator<Item = A>;
        fn try_for_each<F: FnMut(A) -> R, R, A>(&mut self, visit: F) -> R where Self: Iterator<Item = A>;
        fn all<F: FnMut(A) -> bool, A>(&mut self, test: F) -> bool where Self: Iterator<Item = A>;
        fn any<F: FnMut(A) -> bool, A>(&mut self, test: F) -> bool where Self: Iterator<Item = A>;
        fn find<F: FnMut(&A) -> bool, A>(&mut self, test: F) -> Option<A> where Self: Iterator<Item = A>;
        fn find_map<B, F: FnMut(A) -> Option<B>, A>(&mut self, test: F) -> Option<B> where Self: Iterator<Item = A>;
        fn position<F: FnMut(A) -> bool, A>(&mut self, test: F) -> Option<usize> where Self: Iterator<Item = A>;
        fn map<B, F: FnMut(A) -> B, A>(self, change: F) -> Iter<'any, B> where Self: Iterator<Item = A>;
        fn filter<F: FnMut(&A) -> bool, A>(self, test: F) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn filter_map<B, F: FnMut(A) -> Option<B>, A>(self, change: F) -> Iter<'any, B> where Self: Iterator<Item = A>;
        fn map_while<B, F: FnMut(A) -> Option<B>, A>(self, change: F) -> Iter<'any, B> where Self: Iterator<Item = A>;
        fn flat_map<J: IntoIterator<Item = B>, F: FnMut(A) -> J, B, A>(self, change: F) -> Iter<'any, B> where Self: Iterator<Item = A>;
        fn take_while<F: FnMut(&A) -> bool, A>(self, test: F) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn skip_while<F: FnMut(&A) -> bool, A>(self, test: F) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn inspect<F: FnMut(&A), A>(self, visit: F) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn take<A>(self, count: usize) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn skip<A>(self, count: usize) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn step_by<A>(self, step: usize) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn rev<A>(self) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn cycle<A>(self) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn fuse<A>(self) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn enumerate<A>(self) -> Iter<'any, (usize, A)> where Self: Iterator<Item = A>;
        fn chain<J: IntoIterator<Item = A>, A>(self, more: J) -> Iter<'any, A> where Self: Iterator<Item = A>;
        fn zip<J: IntoIterator<Item = B>, B, A>(self, other: J) -> Iter<'any, (A, B)> where Self: Iterator<Item = A>;
        fn flatten<A, B>(self) -> Iter<'any, B> where Self: Iterator<Item = A>, A: IntoIterator<Item = B>;
        fn copied<A>(self) -> Iter<'any, A> where Self: Iterator<Item = &A>;
        fn cloned<A>(self) -> Iter<'any, A> where Self: Iterator<Item = &A>;
        fn collect<B, A>(self) -> B where Self: Iterator<Item = A>, B: FromIterator<Element = A>;
        fn sum<S>(self) -> S;
        fn product<P>(self) -> P;
        fn count(self) -> usize;
        fn size_hint(&self) -> (usize, Option<usize>);
    }

    /// Says what a collection is collected from, where that is the only choice.
    pub trait FromIterator { type Element; }
}
