//! How each kind of leaf is consumed.

use super::{Attempt, Claim, Leaf, Role, Task, Want};
use crate::engine::Engine;
use crate::engine::state::{Chunk, Found, GuardKey, Hold, Holding, Key, Known, Purse, Tenure, whole_share};
use crate::lang::{FieldKind, Label, Layout, RegionForm, Sort};
use crate::term::Term;

/// How deeply the creation of one region may ask for another's.
const MOST_NESTED_CREATIONS: u32 = 4;

impl<'p> Attempt<'p> {
    /// Asks that a pattern has this value.
    pub(super) fn unify(&mut self, task: &Task<'p>, pattern: Term, value: Term, role: Role, label: &'p Label) {
        if self.unknown.contains(&pattern) && self.is_fixed(value) {
            self.bind(pattern, value);
        } else if pattern != value {
            self.tasks.push(task.with(Claim::leaf(Leaf::Fact(pattern.equals(value), role), label)));
        }
    }

    pub(super) fn need_found(&mut self, task: &Task<'p>, found: &Found, want: Want<'p>, label: &'p Label) {
        self.need(task, found.present, want, label);
        for (debt, paid) in found.debts(&self.state.heap) {
            self.need(task, paid, Want::Acquired(debt), label);
        }
    }

    pub(super) fn record(&mut self, task: &Task<'p>, chunks: Vec<Chunk<'p>>, label: &'p Label) {
        match task.region {
            Some(_) if !task.trial => self.moved.given.extend(chunks.into_iter().map(|chunk| (chunk, label))),
            _ => self.moved.taken.chunks.extend(chunks),
        }
    }
}

impl<'p> Engine<'p> {
    /// Consumes a leaf, unless that must wait for a value or a choice.
    pub(super) fn match_leaf(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        leaf: &Leaf<'p>,
        label: &'p Label,
    ) -> bool {
        let mut current = leaf.clone();
        current.for_each_term(&mut |term| *term = attempt.current(*term));
        let fixed = |terms: &[Term]| terms.iter().all(|&term| attempt.is_fixed(term));
        match current {
            Leaf::Fact(fact, Role::Definition) if fixed(&[fact]) => attempt.learn(fact),
            Leaf::Fact(_, Role::Definition) => return false,
            Leaf::Fact(fact, role) => {
                let fact = attempt.solve(fact);
                if !attempt.is_fixed(fact) {
                    return false;
                }
                attempt.need(task, fact, Want::Fact(role), label);
                if let Leaf::Fact(unresolved, Role::Seen) = *leaf
                    && attempt.checks_seen
                    && unresolved.reads_field()
                {
                    let mut whole = attempt.state.clone();
                    whole.heap.guards.0.extend(&attempt.moved.taken.guards.0);
                    let formed = [&attempt.moved.created[..], &attempt.trials].concat();
                    let seen = self.is_seen(&whole, unresolved.substitute(&attempt.values), &formed);
                    attempt.need(task, attempt.current(seen), Want::Seen, label);
                }
            }
            Leaf::Chunk { key: Key::Family(name), outputs, .. } if !task.borrowed => {
                return self.take_family(attempt, task, (name, outputs[0]), label);
            }
            Leaf::Kept { address, value } if fixed(&[address]) => {
                self.take_kept(attempt, task, [address, value], label)
            }
            Leaf::Chunk { key, inputs, outputs } if fixed(&inputs) => match task.borrowed {
                true => self.show_chunk(attempt, task, (key, &inputs), &outputs, label),
                false => self.take_chunk(attempt, task, (key, &inputs), &outputs, label),
            },
            Leaf::Content { address, value } if fixed(&[address]) => self.show_chunk(
                attempt,
                &Task { borrowed: false, ..task.clone() },
                (Key::Cell, &[address]),
                &[value],
                label,
            ),
            Leaf::Frozen { address, value, scope: Some(_) } if task.borrowed && fixed(&[address]) => {
                self.show_chunk(attempt, task, (Key::Cell, &[address]), &[value], label)
            }
            Leaf::Frozen { address, value, scope } if fixed(&[address]) && fixed(scope.as_slice()) => {
                self.freeze(attempt, task, Chunk::cell(address, value, task.when, Tenure::Frozen(scope)), label)
            }
            Leaf::Block(addresses) if fixed(&[addresses]) => take_block(attempt, task, addresses, label),
            Leaf::Guard { id, key, amount } if fixed(&[id, amount]) => {
                self.take_guard(attempt, task, id, key, amount, label)
            }
            Leaf::Region { id, .. } if fixed(&[id]) => return self.match_region(attempt, task, &current, label, false),
            Leaf::Dormant { region, args, cells, spare } if fixed(&cells) => {
                self.try_out(attempt, task, (region, &args), &cells, &spare, label)
            }
            _ => return false,
        }
        true
    }

    fn take_chunk(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        (key, inputs): (Key<'p>, &[Term]),
        outputs: &[Term],
        label: &'p Label,
    ) {
        if key == Key::Cell {
            attempt.state.heap.carve(inputs[0]);
        }
        let sole_will_do = attempt.returns && task.region.is_none();
        let owned = |chunk: &Chunk| Term::bool(chunk.is_owned() || sole_will_do && chunk.is_writable());
        let found = attempt.state.heap.find(&mut self.solver, &attempt.context, (key, inputs), task.when, owned);
        attempt.need_found(task, &found, Want::Chunk(key, inputs.first().copied()), label);
        for (&pattern, value) in outputs.iter().zip(found.outputs(&attempt.state.heap, outputs)) {
            attempt.unify(task, pattern, value, Role::Plain, label);
        }
        let removed = attempt.state.heap.remove(&found);
        attempt.record(task, removed, label);
    }

    /// Finds a chunk among those that were held at the start, and takes nothing.
    fn show_chunk(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        (key, inputs): (Key<'p>, &[Term]),
        outputs: &[Term],
        label: &'p Label,
    ) {
        if key == Key::Cell {
            attempt.state.heap.carve(inputs[0]);
        }
        let remaining = attempt.state.heap.chunks.len();
        let given = attempt.moved.given.iter().map(|given| &given.0);
        let gone = attempt.moved.taken.chunks.iter().chain(given.filter(|_| !task.borrowed));
        attempt.state.heap.chunks.extend(gone.cloned());
        let found = attempt.state.heap.find_copy(&mut self.solver, &attempt.context, (key, inputs), task.when);
        attempt.need_found(task, &found, Want::Chunk(key, inputs.first().copied()), label);
        let values = found.outputs(&attempt.state.heap, outputs);
        attempt.state.heap.chunks.truncate(remaining);
        if task.borrowed {
            attempt.moved.shown.chunks.push(Chunk::new(key, inputs, &values, task.when, Tenure::Borrowed(None)));
        }
        for (&pattern, value) in outputs.iter().zip(values) {
            attempt.unify(task, pattern, value, Role::Plain, label);
        }
    }

    fn freeze(&mut self, attempt: &mut Attempt<'p>, task: &Task<'p>, wanted: Chunk<'p>, label: &'p Label) {
        attempt.state.heap.carve(wanted.inputs[0]);
        let will_do = |chunk: &Chunk| match (chunk.tenure, wanted.tenure) {
            (Tenure::Frozen(Some(held)), Tenure::Frozen(Some(scope))) => held.equals(scope),
            (held, wanted) => Term::bool(held == wanted || held == Tenure::Owned),
        };
        let place = (Key::Cell, &*wanted.inputs);
        let found = attempt.state.heap.find(&mut self.solver, &attempt.context, place, task.when, will_do);
        attempt.need_found(task, &found, Want::Chunk(Key::Cell, Some(wanted.inputs[0])), label);
        attempt.unify(task, wanted.outputs[0], found.value(&attempt.state.heap), Role::Plain, label);
        let mut removed = attempt.state.heap.remove(&found);
        for chunk in removed.iter_mut().filter(|chunk| chunk.is_owned()) {
            attempt.state.heap.chunks.push(Chunk { tenure: wanted.tenure, debts: Vec::new(), ..chunk.clone() });
            if !task.trial {
                chunk.tenure = wanted.tenure;
            }
        }
        attempt.record(task, removed, label);
    }

    fn take_guard(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        id: Term,
        key: GuardKey<'p>,
        amount: Term,
        label: &'p Label,
    ) {
        let wanted = key.only_if(task.when, amount);
        attempt.state.end_sole_access();
        if task.borrowed {
            let mut held = attempt.state.heap.guards.clone();
            held.0.extend(&attempt.moved.taken.guards.0);
            attempt.need(
                task,
                key.contains(held.visible(id, |_, _| true).amount(key), wanted),
                Want::Guard(key, id),
                label,
            );
            attempt.moved.shown.guards.add(id, key, wanted, Hold::Borrowed(None));
        } else {
            let mut purse = self.pool_guards(attempt, id, key, wanted);
            for known in &attempt.state.regions {
                if self.types[known.region].has_sum {
                    let trades = Term::all([known.when, known.id.equals(id), task.when]);
                    purse.trade_for(&self.declaration(known).guards, key, self.solver.decide(&attempt.context, trades));
                }
            }
            let enough = purse.take(key, wanted);
            attempt.need(task, enough, Want::Guard(key, id), label);
            purse.0.into_iter().for_each(|(key, rest)| attempt.state.heap.guards.add(id, key, rest, Hold::Owned));
            if task.region.is_none() || task.trial {
                attempt.moved.taken.guards.add(id, key, wanted, Hold::Owned);
            }
        }
        // A share hands on what it lends. Its own region takes it back without that.
        let lends = |chunk: &&Chunk| matches!(chunk.tenure, Tenure::Lent { guard, .. } if guard == key);
        for chunk in attempt.state.heap.chunks.iter().filter(lends).cloned().collect::<Vec<_>>() {
            let Tenure::Lent { id: lender, .. } = chunk.tenure else { continue };
            let returns = task.region.is_some() && attempt.state.open.last().is_some_and(|open| open.known.id == id);
            for debt in chunk.debts.into_iter().filter(|debt| !returns || debt.is_relayed) {
                let owes = Term::all([chunk.held, lender.equals(id), key.is_some(wanted), debt.unacquired]);
                attempt.need(task, owes.not(), Want::Acquired(debt), label);
            }
        }
    }

    /// Takes out what is owned of a region's guard, or of all its guards if they trade, under any name.
    fn pool_guards(&self, attempt: &mut Attempt<'p>, id: Term, key: GuardKey<'p>, wanted: Term) -> Purse<'p> {
        let trades = self.types.iter().any(|info| info.has_sum);
        let holdings = &mut attempt.state.heap.guards;
        let suffices = |held: &Holding<'p>| {
            (held.id, held.key, held.hold) == (id, key, Hold::Owned) && key.contains(held.amount, wanted) == Term::TRUE
        };
        let by_this_name = holdings.0.iter().any(suffices);
        let matters = |held: &Holding| {
            held.hold == Hold::Owned && (trades || held.key == key) && (held.id == id || !by_this_name || trades)
        };
        let same: Vec<_> =
            holdings.0.iter().map(|held| if matters(held) { held.id.equals(id) } else { Term::FALSE }).collect();
        let mut purse = Purse::default();
        for (holding, &same) in holdings.0.iter().zip(&same) {
            purse.add(holding.key, holding.key.only_if(same, holding.amount));
        }
        let mut same = same.into_iter();
        holdings.restrict(|_| same.next().expect("one answer for each holding").not());
        purse
    }

    /// Matches a region whose identifier is known. Unless `insist`, it leaves a real choice for later.
    fn match_region(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        leaf: &Leaf<'p>,
        label: &'p Label,
        insist: bool,
    ) -> bool {
        let Leaf::Region { region, id, ref args, ref state } = *leaf else { unreachable!("a region is asked for") };
        let mut matches: Vec<_> = attempt.state.regions.iter().map(|known| known.is(region, id)).collect();
        if let Some(sure) = matches.iter().position(|&same| same == Term::TRUE || same == task.when) {
            matches = (0..matches.len()).map(|at| Term::bool(at == sure)).collect();
        }
        let facts = attempt.context.with(task.when);
        let allowed = self.solver.allows_each(&facts, &matches);
        let candidates = attempt.state.regions.iter().zip(matches).zip(allowed).filter(|candidate| candidate.1);
        let candidates: Vec<_> = candidates.map(|((known, same), _)| (known.clone(), same)).collect();
        let present = Term::any(candidates.iter().map(|candidate| candidate.1));
        if !insist && self.layout(region).is_some() && attempt.may_create && !self.solver.proves(&facts, present) {
            if candidates.is_empty() {
                self.form(attempt, task, leaf, label);
            }
            return candidates.is_empty();
        }
        attempt.need(task, present, Want::Region, label);
        let arity = args.len();
        for (at, &pattern) in args.iter().chain(state.iter().flatten()).enumerate() {
            let part = |known: &Known| if at < arity { known.args[at] } else { known.state[at - arity] };
            let parts = candidates.iter().rev().map(|(known, same)| (part(known), *same));
            if let Some((value, _)) = parts.reduce(|(later, _), (here, same)| (same.choose(here, later), same)) {
                let role = if at < arity { Role::Plain } else { Role::State(id) };
                attempt.unify(task, attempt.current(pattern), attempt.current(value), role, label);
            }
        }
        true
    }

    /// The ways to meet a region claim: as each region that is known, or as a new one.
    pub(super) fn choose_region(
        &mut self,
        attempt: Attempt<'p>,
        task: &Task<'p>,
        leaf: &Leaf<'p>,
        label: &'p Label,
    ) -> Vec<Attempt<'p>> {
        let Leaf::Region { region, id, ref args, ref state } = *leaf else { unreachable!("a region is asked for") };
        let as_region = |id| Leaf::Region { region, id, args: args.clone(), state: state.clone() };
        let named = |value: Term| {
            let mut alternative = attempt.clone();
            alternative.unify(task, id, value, Role::Case, label);
            alternative
        };
        let mut alternatives = Vec::new();
        let names: Vec<_> = match attempt.is_fixed(id) {
            true => vec![id],
            false => {
                let mut known: Vec<_> = attempt.state.regions.iter().filter(|known| known.region == region).collect();
                // The likeliest first: those with the very same arguments, and among them the newest.
                known.reverse();
                known.sort_by_key(|known| known.args.iter().zip(args).filter(|(held, wanted)| held != wanted).count());
                known.into_iter().map(|known| known.id).collect()
            }
        };
        for name in names {
            let mut alternative = named(name);
            self.match_region(&mut alternative, task, &as_region(name), label, true);
            alternatives.push(alternative);
        }
        if attempt.may_create && task.depth < MOST_NESTED_CREATIONS {
            if self.layout(region).is_none() {
                let name = Term::fresh(Sort::Int);
                let mut alternative = named(name);
                let fields = self.fresh_fields(region);
                alternative.unknown.extend(&fields);
                self.create(&mut alternative, task, &as_region(name), &fields, label, Term::TRUE);
                alternatives.push(alternative);
            } else if attempt.is_fixed(id) {
                let mut alternative = attempt.clone();
                self.form(&mut alternative, task, leaf, label);
                alternatives.push(alternative);
            }
        }
        if alternatives.is_empty() {
            let mut hopeless = attempt;
            hopeless.need(task, Term::FALSE, Want::Region, label);
            alternatives.push(hopeless);
        }
        alternatives
    }

    /// Starts the protocol of a placed region whose cells the thread owns.
    fn form(&mut self, attempt: &mut Attempt<'p>, task: &Task<'p>, leaf: &Leaf<'p>, label: &'p Label) {
        let Leaf::Region { region, id, .. } = *leaf else { unreachable!("a region is asked for") };
        let owned = |chunk: &Chunk| Term::bool(chunk.is_owned());
        let mut cell = |attempt: &mut Attempt<'p>, offset: u32| {
            let address = id.offset(offset);
            attempt.state.heap.carve(address);
            let found =
                attempt.state.heap.find(&mut self.solver, &attempt.context, (Key::Cell, &[address]), task.when, owned);
            attempt.need_found(task, &found, Want::Region, label);
            found
        };
        // Each protocol has a header of its own, which tells what is said of it from what was said of an earlier one.
        for (at, used) in cell(attempt, 0).parts {
            let header = &mut attempt.state.heap.chunks[at];
            header.outputs = [used.choose(Term::fresh(Sort::Int), header.outputs[0])].into();
        }
        let mut dormant = Term::TRUE;
        let mut fields = Vec::new();
        for field in &self.program.regions[region].fields {
            let (FieldKind::Atomic { offset, .. } | FieldKind::Ghost { offset }) = field.kind else {
                fields.push(attempt.fresh_unknown(Term::fresh(field.sort)));
                continue;
            };
            dormant = attempt.state.heap.has_cell(id.offset(offset), Chunk::is_owned);
            let found = cell(attempt, offset);
            let content = found.value(&attempt.state.heap);
            fields.push(content.read_as(field.sort));
            attempt.need(task, content.read_as(field.sort).to_cell().equals(content), Want::Region, label);
            let removed = attempt.state.heap.remove(&found);
            attempt.moved.given.extend(removed.into_iter().map(|chunk| (chunk, label)));
        }
        self.create(attempt, task, leaf, &fields, label, dormant);
    }

    /// Makes a region known, mints its guards, and asks for its interpretation. `new` says that no
    /// other region has its identifier.
    fn create(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        leaf: &Leaf<'p>,
        fields: &[Term],
        label: &'p Label,
        new: Term,
    ) {
        let Leaf::Region { region, id, ref args, ref state } = *leaf else { unreachable!("a region is asked for") };
        let regions = attempt.state.regions.iter().map(|known| known.when.implies(known.id.differs(id)));
        let guards =
            attempt.state.heap.guards.0.iter().map(|held| held.key.is_some(held.amount).implies(held.id.differs(id)));
        attempt.learn(new.implies(Term::all(regions.chain(guards))));
        let known = Known { region, id, args: args[..].into(), state: fields.into(), when: task.when };
        let mut minted = Purse::minted(&self.program.regions[region].guards);
        for one in self.contributions(region) {
            minted.set(one.key, Term::view(whole_share(), fields[one.field]));
            attempt.need(task, one.monoid.is_valid(fields[one.field]), Want::Region, label);
        }
        for (key, amount) in minted.0 {
            attempt.state.heap.guards.add(id, key, key.only_if(task.when, amount), Hold::Owned);
        }
        for (&pattern, &field) in state.iter().flatten().zip(fields) {
            attempt.unify(task, pattern, field, Role::Plain, label);
        }
        let inner = Task {
            borrowed: false,
            region: Some(region),
            depth: task.depth + 1,
            ..task.with(self.interpretation(&known))
        };
        attempt.tasks.push(inner);
        if !task.trial {
            attempt.moved.created.push(id);
        }
        attempt.state.regions.push(known);
    }

    /// Shows that a region could be formed from these cells, by forming it at a made-up address.
    fn try_out(
        &mut self,
        attempt: &mut Attempt<'p>,
        task: &Task<'p>,
        (region, args): (usize, &[Term]),
        cells: &[Term],
        spare: &[(GuardKey<'p>, Term)],
        label: &'p Label,
    ) {
        let id = Term::fresh(Sort::Int);
        let Some(Layout { inline, .. }) = self.layout(region) else { unreachable!("only placed regions are dormant") };
        let cell = |&offset: &u32| Chunk::cell(id.offset(offset), cells[offset as usize], task.when, Tenure::Owned);
        attempt.state.heap.chunks.extend(inline.iter().map(cell));
        attempt.trials.push(id);
        let (fields, proper) = self.dormant_fields(region, cells, &mut |sort| attempt.fresh_unknown(Term::fresh(sort)));
        attempt.need(task, proper, Want::Fact(Role::Plain), label);
        let task = Task { trial: true, ..task.clone() };
        self.create(
            attempt,
            &task,
            &Leaf::Region { region, id, args: args.to_vec(), state: None },
            &fields,
            label,
            Term::TRUE,
        );
        let spare = spare.iter().map(|&(key, amount)| Claim::leaf(Leaf::Guard { id, key, amount }, label));
        attempt.tasks.push(task.with(Claim::star(spare)));
    }

    pub(in crate::engine) fn layout(&self, region: usize) -> Option<&'p Layout> {
        match &self.program.regions[region].form {
            RegionForm::Placed(layout) => Some(layout),
            RegionForm::Abstract { .. } => None,
        }
    }
}

fn take_block<'p>(attempt: &mut Attempt<'p>, task: &Task<'p>, addresses: Term, label: &'p Label) {
    let addresses = task.when.and(addresses);
    let heap = &mut attempt.state.heap;
    let held = heap.blank.or(heap.has_cell(Term::INDEX, |chunk| chunk.is_owned() && chunk.debts.is_empty()));
    heap.blank = heap.blank.and(addresses.not());
    heap.restrict(|chunk| match chunk.key {
        Key::Cell => addresses.substitute(&[(Term::INDEX, chunk.inputs[0])]).not(),
        Key::Predicate(_) | Key::Family(_) | Key::Thread(_) => Term::TRUE,
    });
    attempt.need(task, Term::forall(&[Term::INDEX], addresses.implies(held)), Want::Chunk(Key::Cell, None), label);
    if task.region.is_none() || task.trial {
        attempt.moved.taken.blank = attempt.moved.taken.blank.or(addresses);
    }
}
