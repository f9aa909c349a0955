pub fn model() {
    crate::both(|| TicketLock::new(crate::Tracked::new()), |lock| lock.lock().write(), |lock| lock.lock().write());
}
