pub fn model() {
    let new = || RwLock::new(crate::Tracked::new());
    let read = |lock: &RwLock<crate::Tracked>| lock.read().read();
    let write = |lock: &RwLock<crate::Tracked>| lock.write().write();
    let downgrade = |lock: &RwLock<crate::Tracked>| {
        let writer = lock.write();
        writer.write();
        writer.downgrade().read();
    };
    crate::both(new, write, read);
    crate::both(new, write, write);
    crate::both(new, downgrade, read);
}
