//! Producing: adding what a claim owns and says to a state.

use super::{Claim, Family, Leaf, Role};
use crate::engine::Engine;
use crate::engine::state::{Chunk, GuardKey, Hold, Key, Known, State, Tenure, read_field};
use crate::lang::Sort;
use crate::term::Term;
use std::rc::Rc;

/// Where a claim comes from.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Producing {
    /// A contract or a predicate. What it borrows lasts as long as this loan, or for ever.
    Contract(Option<usize>),
    /// A loop invariant. What it borrows is held already.
    Invariant,
    /// A region that is being opened.
    Inside,
    /// A region at some other instant, of which only the facts matter.
    History,
}

struct Pending<'p> {
    claim: Rc<Claim<'p>>,
    when: Term,
    borrowed: bool,
}

impl<'p> Engine<'p> {
    pub(in crate::engine) fn produce(
        &mut self,
        state: &mut State<'p>,
        claim: &Rc<Claim<'p>>,
        when: Term,
        from: Producing,
    ) {
        self.produce_each(state, &[(claim.clone(), when)], from);
    }

    /// Produces some of what a region holds. A family that lends cells is marked as bound to that region.
    pub(in crate::engine) fn produce_inside(&mut self, state: &mut State<'p>, claim: &Rc<Claim<'p>>, known: &Known) {
        let first = state.heap.chunks.len();
        self.produce(state, claim, known.when, Producing::Inside);
        // Nobody visits the families of a region that is only a value inside this one.
        for chunk in state.heap.chunks.iter_mut().skip(first).filter(|_| self.types[known.region].has_family) {
            if matches!(chunk.key, Key::Family(name) if Family::named(self.program, name).lends()) {
                chunk.tenure = Tenure::Frozen(Some(known.id));
            }
        }
    }

    pub(in crate::engine) fn produce_each(
        &mut self,
        state: &mut State<'p>,
        claims: &[(Rc<Claim<'p>>, Term)],
        from: Producing,
    ) {
        let mut level: Vec<_> =
            claims.iter().cloned().map(|(claim, when)| Pending { claim, when, borrowed: false }).collect();
        let (mut last, mut named) = (Vec::new(), Vec::new());
        let (mut cells, mut guards) = (false, false);
        // Regions come first at each level of conditions, since all else may read their fields.
        while !level.is_empty() {
            let mut flat = Vec::new();
            level.drain(..).for_each(|pending| flatten(pending, &mut flat));
            flat.sort_by_key(|pending| !matches!(*pending.claim, Claim::Leaf(Leaf::Region { .. }, _)));
            for Pending { claim, when, borrowed } in flat {
                match &*claim {
                    Claim::If(condition, then, otherwise) => {
                        self.note_hint(*condition);
                        let condition = resolve(&state.regions, *condition);
                        level.push(Pending { claim: then.clone(), when: when.and(condition), borrowed });
                        level.push(Pending { claim: otherwise.clone(), when: when.and(condition.not()), borrowed });
                    }
                    Claim::Leaf(leaf @ (Leaf::Fact(..) | Leaf::Content { .. }), _) => last.push((leaf.clone(), when)),
                    Claim::Leaf(leaf, label) => {
                        let mut leaf = leaf.clone();
                        leaf.for_each_term(&mut |term| *term = resolve(&state.regions, *term));
                        if let Leaf::Chunk { key: Key::Cell, inputs, .. } = &leaf {
                            self.journal.name(inputs[0], label);
                        } else if let Leaf::Frozen { address, .. } = leaf {
                            self.journal.name(address, label);
                        } else if let Leaf::Region { id, .. } = leaf {
                            named.push(id);
                        }
                        guards |= matches!(leaf, Leaf::Guard { .. } | Leaf::Region { .. });
                        cells |= !matches!(leaf, Leaf::Guard { .. } | Leaf::Region { .. });
                        // What is frozen for ever outlasts any loan.
                        match (from, borrowed && !matches!(leaf, Leaf::Frozen { scope: None, .. })) {
                            (Producing::Contract(loan), true) => {
                                self.produce_leaf(state, leaf, when, Hold::Borrowed(loan), from)
                            }
                            (_, true) => last.extend(as_content(leaf).map(|content| (content, when))),
                            (_, false) => self.produce_leaf(state, leaf, when, Hold::Owned, from),
                        }
                    }
                    Claim::Star(_) | Claim::Or(_) | Claim::Exists(..) | Claim::Borrowed(_) => unreachable!("flattened"),
                }
            }
        }
        if guards {
            self.assume_guards_declared(state);
        }
        if matches!(from, Producing::Contract(_) | Producing::Invariant) && !last.is_empty() {
            self.lend_cells(state, |_| true);
        } else if from == Producing::Inside && last.iter().any(|(leaf, _)| matches!(leaf, Leaf::Content { .. })) {
            self.lend_cells(state, |known| named.contains(&known.id));
        }
        for (leaf, when) in last {
            self.produce_leaf(state, leaf, when, Hold::Owned, from);
        }
        if cells && from != Producing::History {
            state.assume(state.heap.separation());
        }
    }

    fn produce_leaf(&mut self, state: &mut State<'p>, leaf: Leaf<'p>, when: Term, hold: Hold, from: Producing) {
        let inside = from == Producing::Inside;
        let add = |state: &mut State<'p>, chunk: Chunk<'p>| {
            let tenure = if let Hold::Borrowed(loan) = hold { Tenure::Borrowed(loan) } else { chunk.tenure };
            let learned = state.heap.add(Chunk { tenure, inside, ..chunk });
            state.assume(learned);
        };
        match leaf {
            Leaf::Fact(fact, role) => {
                self.note_hint(fact);
                state.assume(when.implies(resolve(&state.regions, fact)));
                if role == Role::Seen && fact.reads_field() && from != Producing::History {
                    self.assume_seen(state, fact, when);
                }
            }
            Leaf::Chunk { key, inputs, outputs } => {
                if matches!(key, Key::Thread(_))
                    && hold == Hold::Owned
                    && matches!(from, Producing::Contract(_) | Producing::Invariant)
                {
                    state.assume(when.implies(state.heap.is_no_thread(inputs[0])));
                }
                add(state, Chunk::new(key, &inputs, &outputs, when, Tenure::Owned))
            }
            Leaf::Frozen { address, value, scope } => {
                add(state, Chunk::cell(address, value, when, Tenure::Frozen(scope)))
            }
            Leaf::Content { address, value } => {
                let (address, value) = (resolve(&state.regions, address), resolve(&state.regions, value));
                let (solver, place) = (&mut self.solver, (Key::Cell, &[address][..]));
                let found = if from == Producing::History {
                    // Of another instant, only what shows without the solver is worth knowing.
                    state.heap.find(solver, &state.facts, place, when, |chunk| Term::bool(chunk.inputs[0] == address))
                } else {
                    state.heap.find_copy(solver, &state.facts, place, when)
                };
                state.assume(when.and(found.present).implies(value.equals(found.value(&state.heap))));
            }
            Leaf::Kept { .. } => unreachable!("it is only ever consumed"),
            Leaf::Block(addresses) => {
                let addresses = when.and(addresses);
                let taken = state.heap.blank.or(Term::INDEX.at_most_zero());
                state.assume(Term::exists(&[Term::INDEX], addresses.and(taken)).not());
                state.heap.blank = state.heap.blank.or(addresses);
            }
            Leaf::Region { region, id, args, state: fields } => {
                let fields = fields.unwrap_or_else(|| self.fresh_fields(region));
                learn_region(state, Known { region, id, args: args.into(), state: fields.into(), when });
            }
            Leaf::Guard { id, key, amount } => produce_guard(state, id, key, key.only_if(when, amount), hold, inside),
            Leaf::Dormant { region, args, cells, spare } => {
                self.produce_dormant(state, region, &args, &cells, &spare, when)
            }
        }
    }

    /// A region has only the guards that it declares, and only one side of a sum at a time.
    pub(in crate::engine) fn assume_guards_declared(&self, state: &mut State<'p>) {
        for known in &state.regions {
            let purse = state.heap.guards.purse(known.id, Hold::Owned);
            state.facts.assume(known.when.implies(purse.belongs_to(&self.declaration(known).guards)));
        }
    }
}

fn flatten<'p>(pending: Pending<'p>, flat: &mut Vec<Pending<'p>>) {
    let Pending { when, borrowed, .. } = pending;
    match &*pending.claim {
        _ if when == Term::FALSE => {}
        Claim::Star(parts) => {
            parts.iter().for_each(|part| flatten(Pending { claim: part.clone(), when, borrowed }, flat))
        }
        Claim::Exists(_, body) => flatten(Pending { claim: body.clone(), when, borrowed }, flat),
        Claim::Borrowed(body) => flatten(Pending { claim: body.clone(), when, borrowed: true }, flat),
        Claim::Or(cases) => {
            let mut rest = when;
            for (at, case) in cases.iter().enumerate() {
                let chosen = if at + 1 == cases.len() { Term::TRUE } else { Term::fresh(Sort::Bool) };
                flatten(Pending { claim: case.clone(), when: rest.and(chosen), borrowed }, flat);
                rest = rest.and(chosen.not());
            }
            if cases.is_empty() {
                flat.push(Pending { claim: Claim::fact(Term::FALSE, Role::Plain), when, borrowed });
            }
        }
        Claim::If(..) | Claim::Leaf(..) => flat.push(pending),
    }
}

/// What a borrowed leaf says to a thread that holds it already.
fn as_content(leaf: Leaf<'_>) -> Option<Leaf<'_>> {
    match leaf {
        Leaf::Chunk { key: Key::Cell, inputs, outputs } => {
            Some(Leaf::Content { address: inputs[0], value: outputs[0] })
        }
        Leaf::Frozen { address, value, .. } => Some(Leaf::Content { address, value }),
        Leaf::Region { .. } => Some(leaf),
        _ => None,
    }
}

/// The term with each field replaced by its present value, or by an unknown one if its region is not known.
pub(in crate::engine) fn resolve(regions: &[Known], term: Term) -> Term {
    term.resolve_fields(&mut |key, id| Some(read_field(regions, key, id).unwrap_or_else(|| Term::fresh(key.sort))))
}

pub(in crate::engine) fn learn_region(state: &mut State, new: Known) {
    for known in &state.regions {
        let agree = match known.region == new.region {
            true => Term::all_equal(&known.args, &new.args).and(Term::all_equal(&known.state, &new.state)),
            false => Term::FALSE,
        };
        state.facts.assume(Term::all([known.when, new.when, known.id.equals(new.id)]).implies(agree));
    }
    let Some(known) = state.regions.iter_mut().find(|known| (known.region, known.id) == (new.region, new.id)) else {
        return state.regions.push(new);
    };
    let either =
        |old: &[Term], new: &[Term]| old.iter().zip(new).map(|(&old, &new)| known.when.choose(old, new)).collect();
    (known.args, known.state) = (either(&known.args, &new.args), either(&known.state, &new.state));
    known.when = known.when.or(new.when);
}

fn produce_guard<'p>(state: &mut State<'p>, id: Term, key: GuardKey<'p>, amount: Term, hold: Hold, inside: bool) {
    let guards = &mut state.heap.guards;
    if hold == Hold::Owned {
        state.facts.assume(key.compose(guards.purse(id, Hold::Owned).amount(key), amount).1);
    }
    guards.add(id, key, amount, hold);
    // What is borrowed may be the thread's own, but it does not lie in a region.
    if inside {
        for hold in guards.borrowings() {
            state.facts.assume(key.compose(guards.purse(id, hold).amount(key), amount).1);
        }
    }
}
