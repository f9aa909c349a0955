//! A reference count with weak pointers. The strong pointers together hold one weak count, and a count that would
//! overflow aborts.

use cap_macros::{invariant, region, verify};
use std::cell::UnsafeCell;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{self, AtomicUsize, Ordering};

#[region(
    guard STRONG: count, lends *self, value;
    guard WEAK: count, lends *self;
    invariant strong == total(STRONG) && weak == total(WEAK) + (strong > 0) as usize;
    invariant (strong > 0 ==> own(value)) && (weak > 0 ==> boxed(self));
    action add_strong when strong > 0 { strong += 1 }
    action drop_strong by STRONG { strong -= 1 }
    action add_weak when weak > 0 { weak += 1 }
    action drop_weak by WEAK { weak -= 1 }
)]
struct Block<T> {
    strong: AtomicUsize,
    weak: AtomicUsize,
    value: UnsafeCell<ManuallyDrop<T>>,
}

#[invariant(block.STRONG)]
pub struct Strong<T> {
    block: NonNull<Block<T>>,
}

#[invariant(block.WEAK)]
pub struct Weak<T> {
    block: NonNull<Block<T>>,
}

unsafe impl<T: Send + Sync> Sync for Block<T> {}
unsafe impl<T: Send + Sync> Send for Strong<T> {}
unsafe impl<T: Send + Sync> Sync for Strong<T> {}
unsafe impl<T: Send + Sync> Send for Weak<T> {}
unsafe impl<T: Send + Sync> Sync for Weak<T> {}

/// Adds one to a count that is not zero, and says whether it did.
#[verify]
fn increment(count: &AtomicUsize) -> bool {
    let next = |old: usize| (old > 0).then(|| old.checked_add(1).unwrap_or_else(|| std::process::abort()));
    count.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).is_ok()
}

#[verify]
impl<T> Strong<T> {
    pub fn new(value: T) -> Self {
        let value = UnsafeCell::new(ManuallyDrop::new(value));
        let block = Box::new(Block { strong: AtomicUsize::new(1), weak: AtomicUsize::new(1), value });
        Strong { block: NonNull::from(Box::leak(block)) }
    }

    pub fn downgrade(this: &Self) -> Weak<T> {
        increment(&this.block().weak);
        Weak { block: this.block }
    }

    fn block(&self) -> &Block<T> {
        unsafe { self.block.as_ref() }
    }
}

#[verify]
impl<T> Weak<T> {
    pub fn upgrade(&self) -> Option<Strong<T>> {
        increment(&self.block().strong).then(|| Strong { block: self.block })
    }

    fn block(&self) -> &Block<T> {
        unsafe { self.block.as_ref() }
    }
}

#[verify]
impl<T> Clone for Strong<T> {
    fn clone(&self) -> Self {
        increment(&self.block().strong);
        Strong { block: self.block }
    }
}

#[verify]
impl<T> Clone for Weak<T> {
    fn clone(&self) -> Self {
        increment(&self.block().weak);
        Weak { block: self.block }
    }
}

#[verify]
impl<T> Deref for Strong<T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.block().value.get() }
    }
}

#[verify]
impl<T> Drop for Strong<T> {
    fn drop(&mut self) {
        if self.block().strong.fetch_sub(1, Ordering::Release) == 1 {
            atomic::fence(Ordering::Acquire);
            // It frees the block even if the value's drop panics.
            let _last = Weak { block: self.block };
            unsafe { ManuallyDrop::drop(&mut *self.block().value.get()) };
        }
    }
}

#[verify]
impl<T> Drop for Weak<T> {
    fn drop(&mut self) {
        if self.block().weak.fetch_sub(1, Ordering::Release) == 1 {
            atomic::fence(Ordering::Acquire);
            drop(unsafe { Box::from_raw(self.block.as_ptr()) });
        }
    }
}

fn main() {
    let text = Strong::new(String::from("shared"));
    let weak = Strong::downgrade(&text);
    let readers =
        [weak.clone(), weak.clone()].map(|weak| std::thread::spawn(move || weak.upgrade().map(|text| text.len())));
    drop(text.clone());
    drop(text);
    assert!(readers.into_iter().all(|reader| matches!(reader.join().unwrap(), None | Some(6))));
    assert!(weak.upgrade().is_none());
    println!("the value went with its last strong pointer");
}
