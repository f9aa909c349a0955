//! Sets of events and relations on them, as bits.

use std::ops::BitOr;

/// Bit `n` stands for event `n`.
pub type Events = u128;

pub fn only(event: usize) -> Events {
    1 << event
}

pub fn members(mut events: Events) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (events != 0).then(|| events.trailing_zeros() as usize)?;
        events &= events - 1;
        Some(first)
    })
}

/// For each event, those that come before it.
#[derive(Clone)]
pub struct Relation(Vec<Events>);

impl Relation {
    pub fn new(size: usize, before: impl Fn(usize) -> Events) -> Relation {
        Relation((0..size).map(before).collect())
    }

    /// `self ; next`.
    pub fn then(&self, next: &Relation) -> Relation {
        Relation(next.0.iter().map(|middle| members(*middle).fold(0, |all, event| all | self.0[event])).collect())
    }

    pub fn is_acyclic(&self) -> bool {
        let mut left = (0..self.0.len()).fold(0, |all, event| all | only(event));
        while let Some(first) = members(left).find(|event| self.0[*event] & left == 0) {
            left &= !only(first);
        }
        left == 0
    }
}

impl BitOr<&Relation> for Relation {
    type Output = Relation;

    fn bitor(mut self, other: &Relation) -> Relation {
        self.0.iter_mut().zip(&other.0).for_each(|(mine, theirs)| *mine |= theirs);
        self
    }
}
