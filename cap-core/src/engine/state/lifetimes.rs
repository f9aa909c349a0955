//! What lasts only while something else is held: loans, lent and frozen cells, knowledge of regions.

use super::{Chunk, GuardKey, Heap, Hold, Key, Known, State, Tenure};
use crate::engine::Engine;
use crate::lang::{RegionForm, Sort};
use crate::term::Term;
use std::rc::Rc;

/// A reference that needs its backing for as long as it is used.
#[derive(Clone)]
pub(in crate::engine) struct Loan<'p> {
    pub number: usize,
    pub alive: Term,
    pub parents: Vec<Term>,
    /// Whether the reference points straight at the backing, so that passing it on passes the backing on.
    pub direct: bool,
    /// What must stay writable, and what must stay readable.
    pub exclusive: Rc<Heap<'p>>,
    pub shared: Rc<Heap<'p>>,
}

/// A use of a cell, which ends the loans that it conflicts with.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Touch {
    pub address: Term,
    pub when: Term,
    pub writes: bool,
}

impl<'p> State<'p> {
    /// Whether `loan` is alive. The number 0 stands for no loan.
    pub(in crate::engine) fn is_alive(&self, loan: Term) -> Term {
        let known = self.loans.iter().map(|known| loan.equals(Term::int(known.number as i128)).and(known.alive));
        loan.is_zero().or(Term::any(known))
    }

    /// For each loan, whether one of `through` is that loan or descends from it.
    fn goes_through(&self, through: &[Term]) -> Vec<Term> {
        let mut reached = vec![Term::FALSE; self.loans.len()];
        for (at, loan) in self.loans.iter().enumerate().rev() {
            let number = Term::int(loan.number as i128);
            let is_among = |loans: &[Term]| Term::any(loans.iter().map(|other| other.equals(number)));
            let by_child = self.loans.iter().zip(&reached).map(|(child, reached)| match *reached {
                Term::FALSE => Term::FALSE,
                reached => reached.and(is_among(&child.parents)),
            });
            reached[at] = is_among(through).or(Term::any(by_child));
        }
        reached
    }

    /// Ends the loans that conflict with these uses, other than those that the uses go through.
    pub(in crate::engine) fn touch(&mut self, touches: &[Touch], through: &[Term]) {
        let exempt = self.goes_through(through);
        // Reading what a live loan lends conflicts with nothing that the start of that loan did not.
        let is_lent = |address| {
            self.heap.has_cell(address, |chunk| matches!(chunk.tenure, Tenure::Borrowed(Some(_)))) == Term::TRUE
        };
        let touches: Vec<_> = touches.iter().filter(|touch| touch.writes || !is_lent(touch.address)).collect();
        for (loan, exempt) in self.loans.iter_mut().zip(exempt) {
            let conflicts = touches.iter().map(|touch| {
                let is_direct = |chunk: &Chunk| touch.writes && chunk.tenure == Tenure::Borrowed(None);
                let shared = loan.shared.has_cell(touch.address, is_direct);
                touch.when.and(loan.exclusive.has_cell(touch.address, |_| true).or(shared))
            });
            loan.alive = loan.alive.and(exempt.or(Term::any(conflicts).not()));
        }
    }
}

impl Touch {
    pub fn all_of(heap: &Heap, writes: bool) -> Vec<Touch> {
        let cells = heap.chunks.iter().filter(|chunk| chunk.key == Key::Cell);
        cells.map(|cell| Touch { address: cell.inputs[0], when: cell.held, writes }).collect()
    }
}

impl<'p> Loan<'p> {
    /// Whether the heap holds the backing. What this loan or a later one lends does not count.
    fn is_backed_by(&self, heap: &Heap<'p>) -> Term {
        let earlier = |loan: Option<usize>| loan.is_none_or(|loan| loan < self.number);
        let independent = |chunk: &Chunk| match chunk.tenure {
            Tenure::Borrowed(loan) | Tenure::Lent { hold: Hold::Borrowed(loan), .. } => earlier(loan),
            Tenure::Owned | Tenure::Frozen(_) | Tenure::Lent { hold: Hold::Owned, .. } => true,
        };
        let mut needs = Vec::new();
        for (backing, exclusive) in [(&self.exclusive, true), (&self.shared, false)] {
            for chunk in &backing.chunks {
                let writable = exclusive && chunk.is_writable();
                let on_loan = matches!(chunk.tenure, Tenure::Borrowed(Some(_)));
                let will_do = |held: &Chunk<'p>| {
                    independent(held) && (held.is_writable() || !writable) && (held.tenure == chunk.tenure || !on_loan)
                };
                needs.push(chunk.held.implies(heap.has(chunk.key, &chunk.inputs, will_do)));
            }
            for holding in &backing.guards.0 {
                let will_do = |_: GuardKey, hold| match hold {
                    Hold::Owned => true,
                    Hold::Borrowed(loan) => !exclusive && earlier(loan),
                };
                needs.push(
                    holding.key.contains(heap.guards.visible(holding.id, will_do).amount(holding.key), holding.amount),
                );
            }
        }
        Term::all(needs)
    }
}

impl<'p> Engine<'p> {
    /// Brings all that depends on other resources up to date. Mutable references in `spared` are with a callee.
    /// Cells that are newly lent are marked as `inside`.
    pub(in crate::engine) fn refresh_marking(&mut self, state: &mut State<'p>, spared: &[Term]) {
        self.lend_cells(state, |_| true);
        loop {
            let mut ended = self.end_cells(state);
            ended |= self.end_loans(state, spared);
            ended |= self.end_regions(state);
            if !ended || self.solver.exhausted() {
                break;
            }
        }
        self.tidy(state);
    }

    pub(in crate::engine) fn refresh(&mut self, state: &mut State<'p>, spared: &[Term]) {
        self.refresh_marking(state, spared);
        state.heap.chunks.iter_mut().for_each(|chunk| chunk.inside = false);
    }

    /// Whether the thread may go on knowing this region.
    pub(in crate::engine) fn is_in_reach(&self, heap: &Heap<'p>, known: &Known) -> Term {
        match self.declaration(known).form {
            RegionForm::Abstract { disposable: false } => Term::TRUE,
            RegionForm::Abstract { disposable: true } => heap.guards.visible(known.id, |_, _| true).is_some(),
            RegionForm::Placed(_) => heap.has_cell(known.id, |_| true),
        }
    }

    pub(in crate::engine) fn lend_cells(&mut self, state: &mut State<'p>, chosen: impl Fn(&Known) -> bool) {
        for known in state.regions.clone().into_iter().filter(chosen) {
            for guard in self.declaration(&known).guards.declared().into_iter().filter(|guard| !guard.lends.is_empty())
            {
                let key = GuardKey::of(guard);
                let addresses = self.lent_addresses(&known, guard);
                for hold in [Hold::Owned].into_iter().chain(state.heap.guards.borrowings()) {
                    let has = known.when.and(key.is_some(state.heap.guards.purse(known.id, hold).amount(key)));
                    for &address in &addresses {
                        let lent_so = state.heap.chunks.iter().map(|chunk| match chunk.tenure {
                            Tenure::Lent { id, guard, hold: way, .. } if guard == key && way == hold => {
                                id.equals(known.id).and(chunk.is(Key::Cell, &[address]))
                            }
                            _ => Term::FALSE,
                        });
                        let lacks = self.solver.decide(&state.facts, has.and(Term::any(lent_so).not()));
                        let tenure = Tenure::Lent { id: known.id, guard: key, hold, sole: false };
                        let cell =
                            Chunk { inside: true, ..Chunk::cell(address, Term::fresh(Sort::Int), lacks, tenure) };
                        let is_lent =
                            |other: &&Chunk| matches!(other.tenure, Tenure::Lent { .. } | Tenure::Borrowed(None));
                        let names = state.heap.chunks.iter().filter(is_lent).filter(|other| other.key == Key::Cell);
                        let agree = Term::all(names.map(|other| {
                            Term::all([lacks, other.is(Key::Cell, &[address]), other.usable()])
                                .implies(other.outputs[0].equals(cell.outputs[0]))
                        }));
                        let learned = state.heap.add(cell).and(agree);
                        state.assume(learned);
                    }
                }
            }
        }
    }

    fn end_cells(&mut self, state: &mut State<'p>) -> bool {
        let lasts = |chunk: &Chunk<'p>| match chunk.tenure {
            Tenure::Owned | Tenure::Borrowed(None) | Tenure::Frozen(None) => Term::TRUE,
            Tenure::Borrowed(Some(loan)) => state.is_alive(Term::int(loan as i128)),
            Tenure::Frozen(Some(scope)) => state.heap.has_cell(scope, |header| header.tenure != chunk.tenure),
            Tenure::Lent { id, guard, hold, .. } => guard.is_some(state.heap.guards.purse(id, hold).amount(guard)),
        };
        let conditions: Vec<_> = state.heap.chunks.iter().map(|chunk| (chunk.held, lasts(chunk))).collect();
        let Some(narrowed) = self.narrow(state, &conditions) else { return false };
        state.heap.chunks.iter_mut().zip(narrowed).for_each(|(chunk, held)| chunk.held = held);
        state.heap.restrict(|_| Term::TRUE);
        true
    }

    fn end_loans(&mut self, state: &mut State<'p>, spared: &[Term]) -> bool {
        let lasts = |(loan, spared): (&Loan<'p>, Term)| {
            let parents = Term::all(loan.parents.iter().map(|&parent| state.is_alive(parent)));
            let spared = spared.and(Term::bool(loan.direct && !loan.exclusive.chunks.is_empty()));
            (loan.alive, parents.and(spared.or(loan.is_backed_by(&state.heap))))
        };
        let conditions: Vec<_> = state.loans.iter().zip(state.goes_through(spared)).map(lasts).collect();
        let narrowed = self.narrow(state, &conditions);
        state.loans.iter_mut().zip(narrowed.iter().flatten()).for_each(|(loan, &alive)| loan.alive = alive);
        let lasts = |hold| match hold {
            Hold::Borrowed(Some(loan)) => state.is_alive(Term::int(loan as i128)),
            Hold::Borrowed(None) | Hold::Owned => Term::TRUE,
        };
        let holdings = state.heap.guards.0.iter();
        let conditions: Vec<_> =
            holdings.map(|holding| (holding.key.is_some(holding.amount), lasts(holding.hold))).collect();
        let Some(kept) = self.narrow(state, &conditions) else { return narrowed.is_some() };
        let mut kept = kept.into_iter();
        state.heap.guards.restrict(|_| kept.next().expect("one condition for each holding"));
        true
    }

    fn end_regions(&mut self, state: &mut State<'p>) -> bool {
        let conditions: Vec<_> =
            state.regions.iter().map(|known| (known.when, self.is_in_reach(&state.heap, known))).collect();
        let Some(narrowed) = self.narrow(state, &conditions) else { return false };
        for (known, when) in state.regions.clone().iter().zip(narrowed) {
            if when != known.when {
                let ends = known.when.and(when.not());
                self.give_up_inline_cells(state, known, ends);
                state.forget_region(known.id, ends);
            }
        }
        true
    }

    /// Whoever ends up with a region takes its inline cells back, so they go with its header. A cell that is held by
    /// another name is behind a reference, which keeps the region alive.
    fn give_up_inline_cells(&mut self, state: &mut State<'p>, known: &Known, ends: Term) {
        for &offset in self.layout(known.region).iter().flat_map(|layout| &layout.inline) {
            let address = known.id.offset(offset);
            let is_other = |chunk: &Chunk<'p>| match chunk.key {
                Key::Cell if chunk.is_owned() => Term::all([ends, chunk.held, chunk.inputs[0].differs(address)]),
                _ => Term::TRUE,
            };
            let others: Vec<_> = state.heap.chunks.iter().map(is_other).collect();
            let mut others = self.solver.allows_each(&state.facts, &others).into_iter();
            state.heap.restrict(|_| ends.not().or(Term::bool(others.next() == Some(true))));
        }
    }

    /// For each pair, both conditions; or `None` if the first implies the second in every pair.
    fn narrow(&mut self, state: &State<'p>, conditions: &[(Term, Term)]) -> Option<Vec<Term>> {
        let ends: Vec<_> = conditions.iter().map(|&(now, lasts)| now.and(lasts.not())).collect();
        let may_end = self.solver.allows_each(&state.facts, &ends);
        let narrowed = |(&(now, lasts), &may_end): (&(Term, Term), &bool)| if may_end { now.and(lasts) } else { now };
        may_end.contains(&true).then(|| conditions.iter().zip(&may_end).map(narrowed).collect())
    }
}

impl State<'_> {
    /// Where `when` holds, drops all knowledge and guards of a region, since its address may be used again.
    pub(in crate::engine) fn forget_region(&mut self, id: Term, when: Term) {
        let lasts = |other: Term| when.and(other.equals(id)).not();
        self.heap.guards.void(id, when);
        self.heap.restrict(|chunk| match chunk.tenure {
            Tenure::Frozen(Some(scope)) => lasts(scope),
            _ => Term::TRUE,
        });
        self.regions.iter_mut().for_each(|known| known.when = known.when.and(lasts(known.id)));
        self.regions.retain(|known| known.when != Term::FALSE);
        self.observations.iter_mut().for_each(|seen| seen.when = seen.when.and(lasts(seen.id)));
        self.observations.retain(|seen| seen.when != Term::FALSE);
    }
}
