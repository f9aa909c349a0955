//! A channel for one message. Each end is a value that is used up, and the receiver parks until the message is there.

use cap_macros::{invariant, region, verify};
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Thread};

#[region(
    guard SEND;
    invariant ready ==> own(message) && init(message) && SEND;
    action send by SEND { ready = true }
    action receive when ready { ready = false }
)]
struct Channel<T> {
    ready: AtomicBool,
    message: UnsafeCell<MaybeUninit<T>>,
}

unsafe impl<T: Send> Sync for Channel<T> {}

#[invariant(channel.SEND && own(channel.message))]
pub struct Sender<T> {
    channel: Arc<Channel<T>>,
    receiver: Thread,
}

/// It stays on the thread that made it, since that is the one which the sender wakes.
pub struct Receiver<T> {
    channel: Arc<Channel<T>>,
    not_send: PhantomData<*const ()>,
}

#[verify]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let channel = Arc::new(Channel { ready: AtomicBool::new(false), message: UnsafeCell::new(MaybeUninit::uninit()) });
    let sender = Sender { channel: Arc::clone(&channel), receiver: thread::current() };
    (sender, Receiver { channel, not_send: PhantomData })
}

#[verify]
impl<T> Sender<T> {
    pub fn send(self, message: T) {
        unsafe { (*self.channel.message.get()).write(message) };
        self.channel.ready.store(true, Ordering::Release);
        self.receiver.unpark();
    }
}

#[verify]
impl<T> Receiver<T> {
    pub fn receive(self) -> T {
        while !self.channel.ready.swap(false, Ordering::Acquire) {
            thread::park();
        }
        unsafe { (*self.channel.message.get()).assume_init_read() }
    }
}

#[verify]
impl<T> Drop for Channel<T> {
    fn drop(&mut self) {
        if *self.ready.get_mut() {
            unsafe { self.message.get_mut().assume_init_drop() }
        }
    }
}

fn main() {
    let (sender, receiver) = channel();
    let worker = thread::spawn(move || sender.send(String::from("one message")));
    assert_eq!(receiver.receive(), "one message");
    worker.join().unwrap();

    let witness = Arc::new(());
    channel().0.send(Arc::clone(&witness));
    assert_eq!(Arc::strong_count(&witness), 1);
    println!("one message arrived, and one that nobody received was dropped");
}
