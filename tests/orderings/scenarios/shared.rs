pub fn model() {
    loom::model(|| {
        let mut mine = Shared::new(crate::Tracked::new());
        let theirs = mine.clone();
        let other = loom::thread::spawn(move || theirs.read());
        match mine.get_mut() {
            Some(alone) => alone.write(),
            None => mine.read(),
        }
        drop(mine);
        other.join().unwrap();
    });
}
