// Nothing is known of any text, and formatting runs unknown code.

pub mod fmt {
    #[everywhere] pub trait Debug { fn fmt(&self, out: &mut Formatter<'_>) -> Result; }
    #[everywhere] pub trait Display { fn fmt(&self, out: &mut Formatter<'_>) -> Result; }
    pub trait Pointer { fn fmt(&self, out: &mut Formatter<'_>) -> Result; }

    pub type Result = crate::result::Result<(), Error>;

    #[derive(Clone, Copy, PartialEq)] pub struct Error;
    #[opaque] #[derive(Clone, Copy)] pub struct Arguments<'a>;
    #[opaque] pub struct Formatter<'a>;
    /// Stands for `DebugStruct` and `DebugMap`, whose entries have names.
    #[opaque] pub struct NamedEntries<'a>;
    /// Stands for `DebugTuple`, `DebugList` and `DebugSet`.
    #[opaque] pub struct Entries<'a>;

    impl Formatter<'_> {
        #[foreign] pub fn write_str(&mut self, text: &str) -> Result {}
        #[foreign] pub fn pad(&mut self, text: &str) -> Result {}
        #[trusted] pub fn alternate(&self) -> bool {}
        #[foreign] pub fn debug_struct(&mut self, name: &str) -> NamedEntries<'_> {}
        #[foreign] pub fn debug_map(&mut self) -> NamedEntries<'_> {}
        #[foreign] pub fn debug_tuple(&mut self, name: &str) -> Entries<'_> {}
        #[foreign] pub fn debug_list(&mut self) -> Entries<'_> {}
        #[foreign] pub fn debug_set(&mut self) -> Entries<'_> {}
    }

    impl NamedEntries<'_> {
        pub fn field<T>(&mut self, name: &str, value: &T) -> &mut Self { crate::intrinsics::show(value); self }
        pub fn entry<K, T>(&mut self, key: &K, value: &T) -> &mut Self { crate::intrinsics::show(key); self.field("", value) }
        #[foreign] pub fn finish(&mut self) -> Result {}
        #[foreign] pub fn finish_non_exhaustive(&mut self) -> Result {}
    }

    impl Entries<'_> {
        pub fn field<T>(&mut self, value: &T) -> &mut Self { crate::intrinsics::show(value); self }
        pub fn entry<T>(&mut self, value: &T) -> &mut Self { self.field(value) }
        pub fn entries<I>(&mut self, values: I) -> &mut Self { crate::intrinsics::use_up(values); self }
        #[foreign] pub fn finish(&mut self) -> Result {}
        #[foreign] pub fn finish_non_exhaustive(&mut self) -> Result {}
    }
}

pub mod string {
    #[opaque] #[derive(Clone)] pub struct String;

    /// Stands for every error of `parse`.
    #[opaque] pub struct ParseError;

    pub trait ToString { fn to_string(&self) -> String; }

    impl<T: crate::fmt::Display> ToString for T {}

    impl String {
        #[trusted] pub fn new() -> Self {}
        #[trusted] pub fn len(&self) -> usize {}
        #[trusted] pub fn is_empty(&self) -> bool {}
        #[trusted] pub fn as_str(&self) -> &str {}
        #[foreign] pub fn with_capacity(capacity: usize) -> Self {}
    }

    impl crate::ops::Deref for String { type Target = str; #[trusted] fn deref(&self) -> &str {} }
    impl From<&str> for String { #[trusted] fn from(text: &str) -> Self {} }
    impl Into<String> for &str { #[trusted] fn into(self) -> String {} }

    impl str {
        #[trusted] pub fn len(&self) -> usize {}
        #[trusted] pub fn is_empty(&self) -> bool {}
        #[trusted] pub fn trim(&self) -> &str {}
        #[trusted] pub fn as_bytes(&self) -> &[u8] {}
        #[foreign] pub fn to_owned(&self) -> String {}
        #[trusted] pub fn bytes(&self) -> crate::iter::Iter<'_, u8> {}
        #[trusted] pub fn chars(&self) -> crate::iter::Iter<'_, char> {}
        #[trusted] pub fn lines(&self) -> crate::iter::Iter<'_, &str> {}
        #[trusted] pub fn split_whitespace(&self) -> crate::iter::Iter<'_, &str> {}
        #[foreign] pub fn split<P>(&self, pattern: P) -> crate::iter::Iter<'_, &str> {}
        #[foreign] pub fn parse<T>(&self) -> Result<T, ParseError> {}
    }
}
