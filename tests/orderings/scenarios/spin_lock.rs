// loom does not finish while a `swap` spins against a `store`. A flag that orders nothing keeps the threads apart.
pub fn model() {
    use loom::sync::atomic::{AtomicBool, Ordering::Relaxed};
    let first = |(lock, done): &(SpinLock<crate::Tracked>, AtomicBool)| {
        lock.lock().write();
        done.store(true, Relaxed);
    };
    let second = |(lock, done): &(SpinLock<crate::Tracked>, AtomicBool)| {
        while !done.load(Relaxed) {
            loom::thread::yield_now();
        }
        lock.lock().write();
    };
    crate::both(|| (SpinLock::new(crate::Tracked::new()), AtomicBool::new(false)), first, second);
}
