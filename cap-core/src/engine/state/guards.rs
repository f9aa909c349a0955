//! Guard algebras. An amount of any kind of guard is one term, so amounts merge like other values.

use super::monoid::{self, Monoid, whole_share};
use crate::lang::{GuardAlgebra, GuardDecl, GuardKind, Sort};
use crate::term::Term;

/// Guards of one name and different kinds are different guards, of which a region declares one at most.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) struct GuardKey<'p> {
    pub name: &'p str,
    pub kind: GuardKind,
}

/// Amounts of one region's guards.
#[derive(Clone, Default)]
pub(in crate::engine) struct Purse<'p>(pub Vec<(GuardKey<'p>, Term)>);

/// Amounts of the guards of all regions. Two identifiers may name one region.
#[derive(Clone, Default)]
pub(in crate::engine) struct Holdings<'p>(pub Vec<Holding<'p>>);

#[derive(Clone, Copy)]
pub(in crate::engine) struct Holding<'p> {
    pub id: Term,
    pub key: GuardKey<'p>,
    pub amount: Term,
    pub hold: Hold,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Hold {
    Owned,
    /// For as long as this loan lives, or for ever.
    Borrowed(Option<usize>),
}

impl<'p> GuardKey<'p> {
    pub fn of(guard: &'p GuardDecl) -> Self {
        GuardKey { name: &guard.name, kind: guard.kind }
    }

    /// Whether a thread can hand some on and still have some.
    pub fn splits(self) -> bool {
        !matches!(self.kind, GuardKind::Unique | GuardKind::Indexed)
    }

    pub fn none(self) -> Term {
        match self.kind {
            GuardKind::Unique | GuardKind::Indexed => Term::FALSE,
            GuardKind::Permission => Term::permission(false),
            GuardKind::Fraction => Term::fraction(0, 1),
            GuardKind::Counting => Term::int(0),
            GuardKind::Contribution(number) => Monoid::numbered(number).no_view(),
        }
    }

    pub fn full(self) -> Term {
        match self.kind {
            GuardKind::Unique | GuardKind::Indexed => Term::TRUE,
            GuardKind::Permission => Term::permission(true),
            GuardKind::Fraction => Term::fraction(1, 1),
            GuardKind::Counting => Term::int(-1),
            GuardKind::Contribution(number) => Term::view(whole_share(), Monoid::numbered(number).empty),
        }
    }

    pub fn only_if(self, condition: Term, amount: Term) -> Term {
        condition.choose(amount, self.none())
    }

    pub fn is_some(self, amount: Term) -> Term {
        match self.kind {
            GuardKind::Indexed => amount.has_member(),
            GuardKind::Contribution(_) => monoid::is_some(amount),
            _ => amount.differs(self.none()),
        }
    }

    pub fn is_full(self, amount: Term) -> Term {
        match self.kind {
            GuardKind::Indexed => amount.not().has_member().not(),
            GuardKind::Contribution(_) => amount.view_parts()[0].equals(whole_share()),
            _ => amount.equals(self.full()),
        }
    }

    /// Two amounts together, and whether they can exist together.
    pub fn compose(self, left: Term, right: Term) -> (Term, Term) {
        if left == self.none() {
            return (right, Term::TRUE);
        }
        if right == self.none() {
            return (left, Term::TRUE);
        }
        match self.kind {
            GuardKind::Unique | GuardKind::Indexed => (left.or(right), self.is_some(left.and(right)).not()),
            GuardKind::Permission => (left.union(right), left.disjoint(right)),
            GuardKind::Fraction => (left.add(right), left.add(right).at_most(self.full())),
            GuardKind::Counting => {
                let (first, second, sum) = (is_authority(left), is_authority(right), left.add(right));
                (sum, first.and(second).not().and(first.or(second).implies(is_authority(sum))))
            }
            GuardKind::Contribution(number) => Monoid::numbered(number).compose(left, right),
        }
    }

    /// What is left of `held` without `wanted`, and whether it has that much.
    pub fn subtract(self, held: Term, wanted: Term) -> (Term, Term) {
        if held == wanted {
            return (self.none(), Term::TRUE);
        }
        if wanted == self.none() {
            return (held, Term::TRUE);
        }
        match self.kind {
            GuardKind::Unique | GuardKind::Indexed => {
                (held.and(wanted.not()), self.is_some(wanted.and(held.not())).not())
            }
            GuardKind::Permission => (held.intersect(wanted.complement()), wanted.disjoint(held.complement())),
            GuardKind::Fraction => (held.sub(wanted), wanted.at_most(held)),
            GuardKind::Counting => {
                let (authority, within) = (is_authority(held), wanted.at_most(held));
                (held.sub(wanted), is_authority(wanted).choose(authority.and(within), authority.or(within)))
            }
            GuardKind::Contribution(number) => Monoid::numbered(number).subtract(held, wanted),
        }
    }

    pub fn contains(self, held: Term, wanted: Term) -> Term {
        self.subtract(held, wanted).1
    }
}

fn is_authority(count: Term) -> Term {
    debug_assert_eq!(count.sort(), Sort::Int);
    count.less(Term::int(0))
}

impl<'p> Purse<'p> {
    /// All the guards that a new region has.
    pub fn minted(algebra: &'p GuardAlgebra) -> Self {
        let mut purse = Purse::default();
        purse.fill(algebra, Term::TRUE);
        purse
    }

    pub fn amount(&self, key: GuardKey<'p>) -> Term {
        self.0.iter().find(|entry| entry.0 == key).map_or_else(|| key.none(), |entry| entry.1)
    }

    pub fn set(&mut self, key: GuardKey<'p>, amount: Term) {
        self.0.retain(|entry| entry.0 != key);
        if amount != key.none() {
            self.0.push((key, amount));
        }
    }

    pub fn is_some(&self) -> Term {
        Term::any(self.0.iter().map(|&(key, amount)| key.is_some(amount)))
    }

    /// Adds an amount, and says whether it can exist beside the rest of that guard.
    pub fn add(&mut self, key: GuardKey<'p>, amount: Term) -> Term {
        let (sum, compatible) = key.compose(self.amount(key), amount);
        self.set(key, sum);
        compatible
    }

    /// Whether all these purses can exist at once.
    pub fn coexist(algebra: &'p GuardAlgebra, purses: &[&Purse<'p>]) -> Term {
        let mut sum = Purse::default();
        let entries = purses.iter().flat_map(|purse| &purse.0);
        let compatible: Vec<_> = entries.map(|&(key, amount)| sum.add(key, amount)).collect();
        Term::all(compatible).and(sum.belongs_to(algebra))
    }

    /// Whether this holds only declared guards, and from one side of each sum.
    pub fn belongs_to(&self, algebra: &'p GuardAlgebra) -> Term {
        let declared = algebra.declared();
        let foreign = self.0.iter().filter(|entry| !declared.iter().any(|&guard| GuardKey::of(guard) == entry.0));
        Term::all(foreign.map(|&(key, amount)| key.is_some(amount).not())).and(self.keeps_to_one_side(algebra))
    }

    fn keeps_to_one_side(&self, algebra: &'p GuardAlgebra) -> Term {
        match algebra {
            GuardAlgebra::Guard(_) => Term::TRUE,
            GuardAlgebra::Product(parts) => Term::all(parts.iter().map(|part| self.keeps_to_one_side(part))),
            GuardAlgebra::Sum(sides) => {
                let (mut valid, mut earlier) = (Term::TRUE, Term::FALSE);
                for side in sides {
                    let keys = side.declared().into_iter().map(GuardKey::of);
                    let some = Term::any(keys.map(|key| key.is_some(self.amount(key))));
                    valid = Term::all([valid, earlier.and(some).not(), self.keeps_to_one_side(side)]);
                    earlier = earlier.or(some);
                }
                valid
            }
        }
    }

    pub fn is_full(&self, algebra: &'p GuardAlgebra) -> Term {
        match algebra {
            GuardAlgebra::Guard(guard) => GuardKey::of(guard).is_full(self.amount(GuardKey::of(guard))),
            GuardAlgebra::Product(parts) => Term::all(parts.iter().map(|part| self.is_full(part))),
            GuardAlgebra::Sum(sides) => Term::any(sides.iter().map(|side| self.is_full(side))),
        }
    }

    /// Removes an amount, and says whether there was that much.
    pub fn take(&mut self, key: GuardKey<'p>, wanted: Term) -> Term {
        let (rest, enough) = key.subtract(self.amount(key), wanted);
        self.set(key, rest);
        enough
    }

    /// Where `when` holds, trades all of another side of a sum for all of the side that has `key`.
    pub fn trade_for(&mut self, algebra: &'p GuardAlgebra, key: GuardKey<'p>, when: Term) {
        let (GuardAlgebra::Product(parts) | GuardAlgebra::Sum(parts)) = algebra else { return };
        let has_key = |part: &'p GuardAlgebra| part.declared().into_iter().any(|guard| GuardKey::of(guard) == key);
        let Some(wanted) = parts.iter().position(has_key) else { return };
        if let GuardAlgebra::Sum(sides) = algebra {
            for (_, side) in sides.iter().enumerate().filter(|(at, _)| *at != wanted) {
                let traded = when.and(self.is_full(side));
                for key in side.declared().into_iter().map(GuardKey::of) {
                    self.set(key, key.only_if(traded.not(), self.amount(key)));
                }
                self.fill(&sides[wanted], traded);
            }
        }
        self.trade_for(&parts[wanted], key, when);
    }

    /// Whether this has all of `wanted`, trading where it must.
    pub fn covers(&self, algebra: &'p GuardAlgebra, wanted: &[(GuardKey<'p>, Term)]) -> Term {
        let mut rest = self.clone();
        Term::all(wanted.iter().map(|&(key, amount)| {
            rest.trade_for(algebra, key, Term::TRUE);
            rest.take(key, amount)
        }))
    }

    fn fill(&mut self, algebra: &'p GuardAlgebra, when: Term) {
        match algebra {
            GuardAlgebra::Guard(guard) => {
                let key = GuardKey::of(guard);
                self.set(key, when.choose(key.full(), self.amount(key)));
            }
            GuardAlgebra::Product(parts) => parts.iter().for_each(|part| self.fill(part, when)),
            GuardAlgebra::Sum(sides) => sides.iter().take(1).for_each(|side| self.fill(side, when)),
        }
    }
}

impl<'p> Holdings<'p> {
    /// What is held of one region's guards in this way, under any of its names.
    pub fn purse(&self, id: Term, hold: Hold) -> Purse<'p> {
        let mut purse = Purse::default();
        for holding in self.0.iter().filter(|holding| holding.hold == hold) {
            let amount = holding.key.only_if(holding.id.equals(id), holding.amount);
            let sum = holding.key.join(purse.amount(holding.key), amount, hold);
            purse.set(holding.key, sum);
        }
        purse
    }

    /// The ways in which guards are borrowed.
    pub fn borrowings(&self) -> Vec<Hold> {
        let mut holds = Vec::new();
        for holding in &self.0 {
            if holding.hold != Hold::Owned && !holds.contains(&holding.hold) {
                holds.push(holding.hold);
            }
        }
        holds
    }

    /// What can be shown of one region's guards: what is owned, or else what is borrowed.
    pub fn visible(&self, id: Term, accept: impl Fn(GuardKey, Hold) -> bool) -> Purse<'p> {
        let mut purse = Purse::default();
        for hold in [Hold::Owned].into_iter().chain(self.borrowings()) {
            for (key, amount) in self.purse(id, hold).0.into_iter().filter(|entry| accept(entry.0, hold)) {
                purse.set(key, key.join(purse.amount(key), amount, Hold::Borrowed(None)));
            }
        }
        purse
    }

    pub fn add(&mut self, id: Term, key: GuardKey<'p>, amount: Term, hold: Hold) {
        match self.0.iter_mut().find(|holding| (holding.id, holding.key, holding.hold) == (id, key, hold)) {
            Some(holding) => holding.amount = key.join(holding.amount, amount, hold),
            None if amount == key.none() => {}
            None => self.0.push(Holding { id, key, amount, hold }),
        }
    }

    /// Makes this the amount that is owned of a guard, under all of the region's names.
    pub fn replace(&mut self, id: Term, key: GuardKey<'p>, amount: Term) {
        self.restrict(|holding| {
            holding.id.equals(id).and(Term::bool((holding.key, holding.hold) == (key, Hold::Owned))).not()
        });
        self.add(id, key, amount, Hold::Owned);
    }

    /// Where `when` holds, removes the guards of this region under all of its names.
    pub fn void(&mut self, id: Term, when: Term) {
        self.restrict(|holding| when.and(holding.id.equals(id)).not());
    }

    /// Keeps each holding only under the condition that `keep` gives.
    pub fn restrict(&mut self, mut keep: impl FnMut(&Holding<'p>) -> Term) {
        self.0.retain_mut(|holding| {
            holding.amount = holding.key.only_if(keep(holding), holding.amount);
            holding.amount != holding.key.none()
        });
    }
}

impl GuardKey<'_> {
    /// Owned amounts add up. Borrowed ones may be one and the same, so only the larger counts.
    fn join(self, left: Term, right: Term, hold: Hold) -> Term {
        let overlaps = matches!(self.kind, GuardKind::Counting | GuardKind::Fraction);
        match hold {
            _ if left == self.none() => right,
            _ if right == self.none() => left,
            Hold::Borrowed(_) if overlaps => self.contains(left, right).choose(left, right),
            _ if matches!(self.kind, GuardKind::Unique | GuardKind::Indexed) => left.or(right),
            _ => self.compose(left, right).0,
        }
    }
}
