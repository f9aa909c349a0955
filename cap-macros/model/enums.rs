pub mod option {
    #[derive(Clone, Copy, PartialEq)]
    pub enum Option<T> { None, Some(T) }

    impl<T> Option<T> {
        pub fn is_some(&self) -> bool { match *self { Some(_) => true, None => false } }
        pub fn is_none(&self) -> bool { match *self { Some(_) => false, None => true } }
        pub fn is_some_and<F: FnOnce(T) -> bool>(self, test: F) -> bool { match self { Some(value) => test(value), None => false } }
        pub fn as_ref(&self) -> Option<&T> { match *self { Some(ref value) => Some(value), None => None } }
        pub fn as_mut(&mut self) -> Option<&mut T> { match *self { Some(ref mut value) => Some(value), None => None } }
        pub fn unwrap(self) -> T { match self { Some(value) => value, None => panic!() } }
        pub fn expect(self, message: &str) -> T { self.unwrap() }
        pub unsafe fn unwrap_unchecked(self) -> T { match self { Some(value) => value, None => crate::hint::unreachable_unchecked() } }
        pub fn unwrap_or(self, other: T) -> T { match self { Some(value) => value, None => other } }
        pub fn unwrap_or_else<F: FnOnce() -> T>(self, make: F) -> T { match self { Some(value) => value, None => make() } }
        pub fn unwrap_or_default(self) -> T where T: Default { match self { Some(value) => value, None => T::default() } }
        pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Option<U> { match self { Some(value) => Some(change(value)), None => None } }
        pub fn map_or<U, F: FnOnce(T) -> U>(self, other: U, change: F) -> U { match self { Some(value) => change(value), None => other } }
        pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, next: F) -> Option<U> { match self { Some(value) => next(value), None => None } }
        pub fn filter<F: FnOnce(&T) -> bool>(self, test: F) -> Option<T> {
            if let Some(value) = self { if test(&value) { return Some(value); } }
            None
        }
        pub fn or(self, other: Option<T>) -> Option<T> { match self { Some(value) => Some(value), None => other } }
        pub fn or_else<F: FnOnce() -> Option<T>>(self, make: F) -> Option<T> { match self { Some(value) => Some(value), None => make() } }
        pub fn ok_or<E>(self, error: E) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(error) } }
        pub fn ok_or_else<E, F: FnOnce() -> E>(self, make: F) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(make()) } }
        pub fn is_none_or<F: FnOnce(T) -> bool>(self, test: F) -> bool { self.map_or(true, test) }
        pub fn map_or_else<U, D: FnOnce() -> U, F: FnOnce(T) -> U>(self, make: D, change: F) -> U { match self { Some(value) => change(value), None => make() } }
        pub fn and<U>(self, next: Option<U>) -> Option<U> { match self { Some(_) => next, None => None } }
        pub fn insert(&mut self, value: T) -> &mut T { *self = Some(value); self.as_mut().unwrap() }
        pub fn get_or_insert(&mut self, value: T) -> &mut T { if self.is_none() { *self = Some(value); } self.as_mut().unwrap() }
        pub fn get_or_insert_with<F: FnOnce() -> T>(&mut self, make: F) -> &mut T { if self.is_none() { *self = Some(make()); } self.as_mut().unwrap() }
        pub fn take(&mut self) -> Option<T> { crate::mem::replace(self, None) }
        pub fn take_if<F: FnOnce(&mut T) -> bool>(&mut self, test: F) -> Option<T> { if self.as_mut().is_some_and(test) { self.take() } else { None } }
        pub fn inspect<F: FnOnce(&T)>(self, visit: F) -> Option<T> { if let Some(value) = &self { visit(value); } self }
        pub fn xor(self, other: Option<T>) -> Option<T> {
            match (self, other) { (Some(value), None) | (None, Some(value)) => Some(value), _ => None }
        }
        pub fn zip<U>(self, other: Option<U>) -> Option<(T, U)> { match (self, other) { (Some(left), Some(right)) => Some((left, right)), _ => None } }
        pub fn as_deref<U>(&self) -> Option<&U> where T: crate::ops::Deref<Target = U> { match self { Some(value) => Some(&**value), None => None } }
        pub fn as_deref_mut<U>(&mut self) -> Option<&mut U> where T: crate::ops::DerefMut<Target = U> { match self { Some(value) => Some(&mut **value), None => None } }
        #[trusted] pub fn iter(&self) -> crate::iter::Iter<'_, &T> {}
        pub fn replace(&mut self, value: T) -> Option<T> { crate::mem::replace(self, Some(value)) }
    }

    impl<T> Option<&T> {
        pub fn copied(self) -> Option<T> { match self { Some(value) => Some(*value), None => None } }
    }

    impl<T: Clone> Option<&T> {
        pub fn cloned(self) -> Option<T> { match self { Some(value) => Some(T::clone(value)), None => None } }
    }

    impl<T> Option<Option<T>> {
        pub fn flatten(self) -> Option<T> { match self { Some(inner) => inner, None => None } }
    }

    impl<T, E> Option<Result<T, E>> {
        pub fn transpose(self) -> Result<Option<T>, E> { match self { Some(inner) => inner.map(Some), None => Ok(None) } }
    }

    impl<T> IntoIterator for Option<T> { type Item = T; type IntoIter = crate::iter::Iter<'any, T>; }
}

pub mod result {
    #[derive(Clone, Copy, PartialEq)]
    pub enum Result<T, E> { Ok(T), Err(E) }

    impl<T, E> Result<T, E> {
        pub fn is_ok(&self) -> bool { match *self { Ok(_) => true, Err(_) => false } }
        pub fn is_err(&self) -> bool { match *self { Ok(_) => false, Err(_) => true } }
        pub fn ok(self) -> Option<T> { match self { Ok(value) => Some(value), Err(_) => None } }
        pub fn err(self) -> Option<E> { match self { Ok(_) => None, Err(error) => Some(error) } }
        pub fn as_ref(&self) -> Result<&T, &E> { match *self { Ok(ref value) => Ok(value), Err(ref error) => Err(error) } }
        pub fn unwrap(self) -> T { match self { Ok(value) => value, Err(error) => { crate::intrinsics::pass_on::<E>(); panic!() } } }
        pub fn expect(self, message: &str) -> T { self.unwrap() }
        pub fn is_ok_and<F: FnOnce(T) -> bool>(self, test: F) -> bool { match self { Ok(value) => test(value), Err(_) => false } }
        pub fn map_or<U, F: FnOnce(T) -> U>(self, other: U, change: F) -> U { match self { Ok(value) => change(value), Err(_) => other } }
        pub fn or_else<U, F: FnOnce(E) -> Result<T, U>>(self, next: F) -> Result<T, U> { match self { Ok(value) => Ok(value), Err(error) => next(error) } }
        pub fn unwrap_err(self) -> E { match self { Ok(_) => panic!(), Err(error) => error } }
        pub fn unwrap_or(self, other: T) -> T { match self { Ok(value) => value, Err(_) => other } }
        pub fn unwrap_or_else<F: FnOnce(E) -> T>(self, make: F) -> T { match self { Ok(value) => value, Err(error) => make(error) } }
        pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Result<U, E> { match self { Ok(value) => Ok(change(value)), Err(error) => Err(error) } }
        pub fn map_err<U, F: FnOnce(E) -> U>(self, change: F) -> Result<T, U> { match self { Ok(value) => Ok(value), Err(error) => Err(change(error)) } }
        pub fn and_then<U, F: FnOnce(T) -> Result<U, E>>(self, next: F) -> Result<U, E> { match self { Ok(value) => next(value), Err(error) => Err(error) } }
        pub fn and<U>(self, next: Result<U, E>) -> Result<U, E> { match self { Ok(_) => next, Err(error) => Err(error) } }
        pub fn or<U>(self, other: Result<T, U>) -> Result<T, U> { match self { Ok(value) => Ok(value), Err(_) => other } }
        pub fn as_mut(&mut self) -> Result<&mut T, &mut E> { match *self { Ok(ref mut value) => Ok(value), Err(ref mut error) => Err(error) } }
        pub fn is_err_and<F: FnOnce(E) -> bool>(self, test: F) -> bool { match self { Ok(_) => false, Err(error) => test(error) } }
        pub fn map_or_else<U, D: FnOnce(E) -> U, F: FnOnce(T) -> U>(self, make: D, change: F) -> U { match self { Ok(value) => change(value), Err(error) => make(error) } }
        pub fn inspect<F: FnOnce(&T)>(self, visit: F) -> Self { if let Ok(value) = &self { visit(value); } self }
        pub fn inspect_err<F: FnOnce(&E)>(self, visit: F) -> Self { if let Err(error) = &self { visit(error); } self }
        pub fn expect_err(self, message: &str) -> E { self.unwrap_err() }
        pub fn unwrap_or_default(self) -> T where T: Default { match self { Ok(value) => value, Err(_) => T::default() } }
        pub unsafe fn unwrap_unchecked(self) -> T { match self { Ok(value) => value, Err(_) => crate::hint::unreachable_unchecked() } }
    }

    impl<T, E> Result<Option<T>, E> {
        pub fn transpose(self) -> Option<Result<T, E>> { match self { Ok(inner) => inner.map(Ok), Err(error) => Some(Err(error)) } }
    }
}
