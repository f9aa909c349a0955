//! A reference count: a relaxed clone, a releasing drop, and an acquire fence before the block is freed.

use cap_macros::{invariant, region, verify};
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{self, AtomicU64, Ordering};

#[region(
    guard REF: count, lends *self;
    invariant refs == total(REF);
    invariant refs > 0 ==> boxed(self);
    action clone by REF { refs += 1 }
    action drop by REF { refs -= 1 }
    assume no_wrap(refs);
)]
struct Block<T> {
    refs: AtomicU64,
    value: T,
}

#[invariant(block.REF)]
pub struct Shared<T> {
    block: NonNull<Block<T>>,
}

unsafe impl<T: Send + Sync> Send for Shared<T> {}
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

#[verify]
impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        let block = Box::new(Block { refs: AtomicU64::new(1), value });
        Shared { block: NonNull::from(Box::leak(block)) }
    }

    /// The value, if no other pointer to it is left.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        let block = self.block.as_ptr();
        if unsafe { (*block).refs.load(Ordering::Acquire) } == 1 { Some(unsafe { &mut (*block).value }) } else { None }
    }
}

#[verify]
impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        let block = unsafe { self.block.as_ref() };
        block.refs.fetch_add(1, Ordering::Relaxed);
        Shared { block: self.block }
    }
}

#[verify]
impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &self.block.as_ref().value }
    }
}

#[verify]
impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        let block = unsafe { self.block.as_ref() };
        let before = block.refs.fetch_sub(1, Ordering::Release);
        if before == 1 {
            atomic::fence(Ordering::Acquire);
            drop(unsafe { Box::from_raw(self.block.as_ptr()) });
        }
    }
}

fn main() {
    let mut text = Shared::new(String::from("shared"));
    let copies = [text.clone(), text.clone()];
    assert!(text.get_mut().is_none());
    let readers = copies.map(|copy| std::thread::spawn(move || copy.len()));
    assert!(readers.into_iter().all(|reader| reader.join().unwrap() == 6));
    text.get_mut().unwrap().push_str(" no more");
    println!("{}", *text);
}
