pub fn model() {
    let set = |once: &Once<crate::Tracked>| drop(once.set(crate::Tracked::new()));
    crate::both(Once::new, set, |once| once.get().into_iter().for_each(crate::Tracked::read));
    crate::both(Once::new, set, set);
}
