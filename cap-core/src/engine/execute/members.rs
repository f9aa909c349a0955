//! The members of a family that a region holds: reading their frozen cells, and atomic accesses to their other cells.

use super::Paths;
use super::access::{Modification, is_sequential};
use crate::Code;
use crate::engine::assertions::{Family, Leaf};
use crate::engine::regions::Change;
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, Heap, Key, Known, State, Tenure};
use crate::engine::{Engine, Proof, Rule};
use crate::lang::{Access, Operation, Sort, Span};
use crate::term::Term;

impl<'p> Engine<'p> {
    /// The regions that hold families, each with those families.
    fn keepers(&self, state: &State<'p>) -> Vec<(Known, Vec<(Family<'p>, Term)>)> {
        let with_families = state.regions.iter().filter(|known| self.types[known.region].has_family).map(|known| {
            let mut families = Vec::new();
            let mut note = |leaf: &Leaf<'p>| {
                if let Leaf::Chunk { key: Key::Family(name), outputs, .. } = leaf {
                    families.push((Family::named(self.program, name), outputs[0]));
                }
            };
            self.contents(known).walk(&mut note, &mut |_| {});
            (known.clone(), families)
        });
        with_families.collect()
    }

    /// The cells that a region's families have at this key. The state learns what the members say.
    fn member_cells(&mut self, state: &mut State<'p>, known: &Known, key: Term, only_lending: bool) -> Heap<'p> {
        let is_wanted = |leaf: &Leaf<'p>| match leaf {
            Leaf::Chunk { key: Key::Family(name), .. } => !only_lending || Family::named(self.program, name).lends(),
            _ => false,
        };
        let families = self.contents(known).without(&mut Vec::new(), &|leaf, _| !is_wanted(leaf));
        let mut scratch = State { facts: state.facts.clone(), ..State::default() };
        let is_reached = state.heap.has_cell(known.id, |header| header.debts.is_empty());
        self.produce_inside(&mut scratch, &families, &Known { when: known.when.and(is_reached), ..known.clone() });
        self.single_out(&mut scratch, key, |_| true);
        state.facts = scratch.facts;
        scratch.heap
    }

    /// Takes a key out of the thread's own families, and gets read access to it from those of the regions.
    pub(super) fn visit(&mut self, state: &mut State<'p>, key: Term) {
        self.single_out(state, key, |chunk| !chunk.inside);
        for (known, _) in self.keepers(state).into_iter().filter(|keeper| keeper.1.iter().any(|one| one.0.lends())) {
            if state.heap.has_cell(key, |_| true) == Term::TRUE {
                break;
            }
            for cell in self.member_cells(state, &known, key, true).chunks {
                if cell.key == Key::Cell && matches!(cell.tenure, Tenure::Frozen(_)) {
                    let tenure = if self.enforces(Rule::FrozenMembers) { cell.tenure } else { Tenure::Owned };
                    let learned = state.heap.add(Chunk { inside: false, tenure, ..cell });
                    state.assume(learned);
                }
            }
        }
    }

    /// The region and key of the member that is sure to have a cell at this address which is not frozen.
    pub(super) fn member_at(&mut self, state: &State<'p>, address: Term) -> Option<(Known, Term)> {
        for (known, families) in self.keepers(state) {
            for (family, collection) in families {
                let (any, mut keys) = (Term::fresh(Sort::Int), Vec::new());
                let mut note = |leaf: &Leaf<'p>| {
                    if let Leaf::Chunk { key: Key::Cell, inputs, .. } = leaf {
                        keys.extend(inputs[0].sub(any).as_int().map(|offset| address.offset(-offset)));
                    }
                };
                family
                    .member(collection, any, |address, value| Leaf::Kept { address, value })
                    .walk(&mut note, &mut |_| {});
                let is_member =
                    |key: &Term| self.solver.proves(&state.facts, known.when.and(collection.has(family.kind, *key)));
                if let Some(key) = keys.into_iter().find(is_member) {
                    return Some((Known { when: Term::TRUE, ..known }, key));
                }
            }
        }
        None
    }

    /// An atomic access to a cell of a member, on a settled state.
    pub(super) fn member_access(
        &mut self,
        mut state: State<'p>,
        (known, key): (Known, Term),
        access: &'p Access,
        span: Span,
    ) -> Proof<Paths<'p>> {
        let (address, what) = (self.eval(&state, &access.address), &access.what);
        if !is_sequential(access) {
            let message = format!("{what} belongs to a member of a region, so every access to it must be `SeqCst`");
            self.require(&state, Term::FALSE, &Blame::new(Code::Atomicity, span, message))?;
        }
        self.start_access(&mut state, &known, access, span)?;
        let cells = self.member_cells(&mut state, &known, key, false);
        let found = cells.find(&mut self.solver, &state.facts, (Key::Cell, &[address]), Term::TRUE, |cell| {
            Term::bool(cell.is_owned())
        });
        let message = format!("{what} is used, but its region may not hold it");
        self.require(&state, found.present, &Blame::new(Code::Access, span, message))?;
        let old = found.value(&cells);
        let (writing, looking) = match &access.operation {
            Operation::Load(name) => {
                self.assign(&mut state, name, old);
                (None, Some(state))
            }
            Operation::Store(value) => (Some((self.eval(&state, value), state)), None),
            Operation::Update(update) => {
                let Modification { new, when, trusted } = self.modification(&mut state, update, old);
                let wrote = if update.spurious { when.and(Term::fresh(Sort::Bool)) } else { when };
                state.assume(wrote.implies(trusted));
                let (mut writing, mut looking) = self.split(state, wrote);
                writing.iter_mut().for_each(|state| self.report_write(state, update, Term::TRUE));
                looking.iter_mut().for_each(|state| self.report_write(state, update, Term::FALSE));
                (writing.map(|state| (new, state)), looking)
            }
        };
        let mut paths = Vec::new();
        if let Some(mut state) = looking {
            self.note_look(&mut state, span)?;
            paths.push(state);
        }
        if let Some((new, state)) = writing {
            paths.extend(self.step(state, &known, &Change::Member { key, address, old, new, what }, span)?);
        }
        Ok(self.after_step(paths))
    }
}
