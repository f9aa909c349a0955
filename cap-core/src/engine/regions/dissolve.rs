//! The end of a region's protocol (CAP §4.4), and the dormant form that a placed region then has.

use crate::Code;
use crate::engine::assertions::Producing;
use crate::engine::report::Blame;
use crate::engine::state::{Chunk, GuardKey, Hold, Key, Known, Purse, State, Tenure, Touch};
use crate::engine::{Engine, Proof};
use crate::lang::{FieldKind, Sort, Span};
use crate::term::Term;

impl<'p> Engine<'p> {
    pub(in crate::engine) fn dissolve(
        &mut self,
        mut state: State<'p>,
        region: usize,
        id: Term,
        span: Span,
    ) -> Proof<Vec<State<'p>>> {
        let title = &self.program.regions[region].title;
        let blame =
            |reason: &str| Blame::new(Code::Access, span, format!("this {title} may still be shared: {reason}"));
        if self.layout(region).is_some() {
            let header = state.heap.find(&mut self.solver, &state.facts, (Key::Cell, &[id]), Term::TRUE, |cell| {
                Term::bool(cell.is_owned())
            });
            let formed = Term::any(state.regions.iter().map(|known| known.is(region, id)));
            if !self.solver.allows(&state.facts, formed) {
                return Ok(vec![state]);
            }
            self.require(&state, header.present, &blame("this thread does not own it"))?;
            self.require_paid(&state, &header, title, span)?;
        }
        self.settle(&mut state);
        let (cases, rest) = self.split_by_region(state, |known| known.is(region, id));
        let mut results = Vec::new();
        for (mut state, known) in cases {
            let known = Known { id, ..known };
            self.assume_totals(&mut state, &known);
            self.produce(&mut state, &self.interpretation(&known), Term::TRUE, Producing::Inside);
            if self.layout(region).is_some() {
                recall(&mut state, self.placed_cells(&known), &known);
            } else {
                let all = state.heap.guards.purse(id, Hold::Owned).is_full(&self.declaration(&known).guards);
                self.require(&state, all, &blame("this thread may not have all its guards"))?;
            }
            state.forget_region(id, Term::TRUE);
            self.refresh(&mut state, &[]);
            state.assume(state.heap.separation());
            results.push(state);
        }
        if let Some(unknown) = &rest
            && self.layout(region).is_none()
        {
            self.require(unknown, Term::FALSE, &blame("nothing is known of it here"))?;
        }
        Ok(results.into_iter().chain(rest).collect())
    }

    /// The state in each case in which a known region meets the condition, and in the case that none does.
    pub(in crate::engine) fn split_by_region(
        &mut self,
        mut state: State<'p>,
        condition: impl Fn(&Known) -> Term,
    ) -> (Vec<(State<'p>, Known)>, Option<State<'p>>) {
        let conditions: Vec<_> = state.regions.iter().map(&condition).collect();
        let certain = |known: &Known| Known { when: Term::TRUE, ..known.clone() };
        let conditions = if conditions.contains(&Term::TRUE) {
            conditions
        } else {
            self.solver.decide_each(&state.facts, &conditions)
        };
        if let Some(at) = conditions.iter().position(|&condition| condition == Term::TRUE) {
            let known = certain(&state.regions[at]);
            return (vec![(state, known)], None);
        }
        let mut cases = Vec::new();
        for (at, condition) in conditions.into_iter().enumerate().filter(|(_, condition)| *condition != Term::FALSE) {
            cases.push((State { facts: state.facts.with(condition), ..state.clone() }, certain(&state.regions[at])));
            state.assume(condition.not());
        }
        (cases, self.solver.allows(&state.facts, Term::TRUE).then_some(state))
    }

    /// The offsets of the cells that dissolving gives back, each with its content if that is a field's.
    fn placed_cells(&self, known: &Known) -> Vec<(u32, Option<Term>)> {
        let inline = self
            .layout(known.region)
            .iter()
            .flat_map(|layout| &layout.inline)
            .map(|&offset| (offset, None))
            .collect::<Vec<_>>();
        let fields = self.declaration(known).fields.iter().zip(known.state.iter()).filter_map(|(field, value)| {
            match field.kind {
                FieldKind::Atomic { offset, .. } | FieldKind::Ghost { offset } => Some((offset, Some(value.to_cell()))),
                FieldKind::Abstract | FieldKind::Derived => None,
            }
        });
        inline.into_iter().chain(fields).collect()
    }

    /// The fields of a dormant region, and that its cells hold values of the fields' sorts.
    pub(in crate::engine) fn dormant_fields(
        &self,
        region: usize,
        cells: &[Term],
        derived: &mut dyn FnMut(Sort) -> Term,
    ) -> (Vec<Term>, Term) {
        let mut proper = Term::TRUE;
        let fields = self.program.regions[region].fields.iter().map(|field| match field.kind {
            FieldKind::Atomic { offset, .. } | FieldKind::Ghost { offset } => {
                let value = cells[offset as usize].read_as(field.sort);
                proper = proper.and(value.to_cell().equals(cells[offset as usize]));
                value
            }
            FieldKind::Abstract | FieldKind::Derived => derived(field.sort),
        });
        (fields.collect(), proper)
    }

    pub(in crate::engine) fn produce_dormant(
        &mut self,
        state: &mut State<'p>,
        region: usize,
        args: &[Term],
        cells: &[Term],
        spare: &[(GuardKey<'p>, Term)],
        when: Term,
    ) {
        let id = Term::fresh(Sort::Int);
        let (fields, proper) = self.dormant_fields(region, cells, &mut Term::fresh);
        let known = Known { region, id, args: args.into(), state: fields.into(), when };
        // Made-up guards stay apart from the thread's, which they could otherwise be mistaken for.
        let ours = std::mem::take(&mut state.heap.guards);
        spare.iter().for_each(|&(key, amount)| state.heap.guards.add(id, key, key.only_if(when, amount), Hold::Owned));
        self.produce(state, &self.interpretation(&known), when, Producing::Contract(None));
        let foreign = std::mem::replace(&mut state.heap.guards, ours).0.into_iter().filter(|holding| holding.id != id);
        foreign.for_each(|holding| state.heap.guards.add(holding.id, holding.key, holding.amount, holding.hold));
        let mut facts = vec![proper, self.views_bound_totals(&known, &Purse::default())];
        for chunk in state.heap.chunks.iter().filter(|chunk| chunk.key == Key::Cell) {
            let content = chunk.inputs[0].sub(id).as_int().and_then(|offset| cells.get(usize::try_from(offset).ok()?));
            facts.extend(content.map(|content| chunk.held.implies(content.equals(chunk.outputs[0]))));
        }
        state.assume(when.implies(Term::all(facts)));
        state.heap.chunks.retain(|chunk| !chunk.inputs.iter().any(|input| input.mentions(&[id])));
        thaw(state, |chunk| chunk.tenure == Tenure::Frozen(Some(id)));
    }
}

/// Makes the thread the one owner of a placed region's cells, wherever they were.
fn recall(state: &mut State, cells: Vec<(u32, Option<Term>)>, known: &Known) {
    thaw(state, |chunk| chunk.inside && chunk.tenure == Tenure::Frozen(Some(known.id)));
    for (offset, field) in cells {
        let address = known.id.offset(offset);
        let held = state.heap.chunks.iter().filter(|chunk| chunk.is_owned());
        let content = held.fold(Term::fresh(Sort::Int), |other, chunk| match chunk.is(Key::Cell, &[address]) {
            Term::FALSE => other,
            here => here.choose(chunk.outputs[0], other),
        });
        state.heap.restrict(|chunk| match chunk.key {
            Key::Cell if field.is_none() => chunk.inputs[0].differs(address),
            _ => Term::TRUE,
        });
        state.heap.chunks.push(Chunk::cell(address, field.unwrap_or(content), Term::TRUE, Tenure::Owned));
        state.touch(&[Touch { address, when: Term::TRUE, writes: true }], &[]);
    }
}

/// Turns frozen cells back into owned ones, each once however often it is named.
fn thaw(state: &mut State, chosen: impl Fn(&Chunk) -> bool) {
    let (frozen, rest) = std::mem::take(&mut state.heap.chunks).into_iter().partition(|chunk| chosen(chunk));
    state.heap.chunks = rest;
    let frozen: Vec<Chunk> = frozen;
    for (at, chunk) in frozen.iter().enumerate() {
        let again = Term::any(frozen[..at].iter().map(|earlier| earlier.is(Key::Cell, &chunk.inputs)));
        state.heap.chunks.push(Chunk { tenure: Tenure::Owned, ..chunk.only_if(again.not()) });
    }
}
