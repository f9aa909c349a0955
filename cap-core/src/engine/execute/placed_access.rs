//! Accesses to the fields of placed regions, and ghost steps on them.

use super::Paths;
use super::access::{Modification, is_sequential};
use crate::engine::explain::Deed;
use crate::engine::regions::{Change, Write};
use crate::engine::report::Blame;
use crate::engine::state::{Key, Known, State, Touch};
use crate::engine::weak::{Instant, Read};
use crate::engine::{Engine, Proof, Rule};
use crate::lang::{Access, AtomicUse, Expr, Operation, Order, Span, Update};
use crate::term::Term;
use crate::{Code, Failure};

/// The field that an access reaches.
#[derive(Clone, Copy)]
struct Site<'a> {
    known: &'a Known,
    field: usize,
    span: Span,
}

impl<'p> Engine<'p> {
    /// Runs the access in the cases where it reaches a field, and returns the state in the others.
    pub(super) fn placed_access(
        &mut self,
        mut state: State<'p>,
        access: &'p Access,
        address: Term,
        span: Span,
    ) -> Proof<(Paths<'p>, Option<State<'p>>)> {
        let mut fields = Vec::new();
        for region in 0..self.types.len() {
            fields.extend(
                self.atomic_fields(region).into_iter().map(|(field, offset, uses)| (region, field, offset, uses)),
            );
        }
        let reaches = |state: &State, &(region, _, offset, _): &(usize, usize, u32, AtomicUse)| {
            Term::any(state.regions.iter().map(|known| known.is(region, address.offset(-i128::from(offset)))))
        };
        fields.retain(|field| reaches(&state, field) != Term::FALSE);
        fields.sort_by_key(|field| reaches(&state, field) != Term::TRUE);
        if !fields.is_empty() {
            self.settle(&mut state);
        }
        let (mut paths, mut rest) = (Vec::new(), Some(state));
        for (region, field, offset, uses) in fields {
            let Some(state) = rest else { break };
            let cases;
            (cases, rest) = self.split_by_region(state, |known| known.is(region, address.offset(-i128::from(offset))));
            for (mut state, known) in cases {
                keep_promises(access, uses, span)?;
                self.start_access(&mut state, &known, access, span)?;
                paths.extend(self.field_access(state, Site { known: &known, field, span }, access)?);
            }
        }
        Ok((self.after_step(paths), rest))
    }

    pub(super) fn ghost(
        &mut self,
        mut state: State<'p>,
        (region, id): (&str, &'p Expr),
        action: &str,
        args: &'p [Expr],
        span: Span,
    ) -> Proof<Paths<'p>> {
        let mut scope = self.scope(&state);
        let (region, id, args) = (scope.region_number(region), scope.eval(id), scope.eval_all(args));
        let declaration = &self.program.regions[region];
        let action = declaration.actions.iter().find(|declared| declared.name == action).expect("actions are declared");
        self.settle(&mut state);
        let (cases, rest) = self.split_by_region(state, |known| known.is(region, id));
        if let Some(unknown) = rest {
            let message = format!("this {} may not be shared with this thread here", declaration.title);
            self.require(&unknown, Term::FALSE, &Blame::new(Code::Access, span, message))?;
        }
        let mut paths = Vec::new();
        for (mut state, known) in cases {
            self.enter(&mut state, &known, Term::int(0), span)?;
            paths.extend(self.step(state, &known, &Change::Ghost(action, args.clone()), span)?);
        }
        Ok(self.after_step(paths))
    }

    pub(super) fn start_access(
        &mut self,
        state: &mut State<'p>,
        known: &Known,
        access: &'p Access,
        span: Span,
    ) -> Proof<()> {
        if state.accessed {
            let message = "an atomic block may hold one access to a region's field, and this is a second";
            self.require(state, Term::FALSE, &Blame::new(Code::Atomicity, span, message))?;
        }
        state.accessed = self.activation.in_atomic_block;
        let through = self.eval(state, &access.through);
        self.enter(state, known, through, span)
    }

    pub(super) fn after_step(&self, mut paths: Paths<'p>) -> Paths<'p> {
        paths.iter_mut().for_each(|state| state.settled = self.activation.in_atomic_block);
        paths
    }

    /// Any use of a region is a read of its header.
    fn enter(&mut self, state: &mut State<'p>, known: &Known, through: Term, span: Span) -> Proof<()> {
        let title = &self.declaration(known).title;
        if !state.open.is_empty() {
            let message = format!("an atomic block that opens an abstract region cannot also use {title}");
            self.require(state, Term::FALSE, &Blame::new(Code::Atomicity, span, message))?;
        }
        state.end_sole_access();
        state.touch(&[Touch { address: known.id, when: Term::TRUE, writes: false }], &[through]);
        let header =
            state.heap.find(&mut self.solver, &state.facts, (Key::Cell, &[known.id]), Term::TRUE, |_| Term::TRUE);
        let message = format!("this {title} may have been freed or moved");
        self.require(state, header.present, &Blame::new(Code::Access, span, message))?;
        // What the region itself handed out was within this thread's reach before.
        for (debt, paid) in header.debts(&state.heap) {
            let paid = paid.or(debt.id.equals(known.id));
            if !self.solver.proves(&state.facts, paid) {
                return Err(self
                    .missing_acquire(&state.facts.with(paid.not()), &debt, &format!("this {title}"), span)
                    .into());
            }
        }
        state.heap.note_use(known.id);
        Ok(())
    }

    fn field_access(&mut self, mut state: State<'p>, site: Site<'_>, access: &'p Access) -> Proof<Paths<'p>> {
        let Site { known, field, span } = site;
        match &access.operation {
            Operation::Load(name) => {
                let instant = self.visible_instant(&mut state, known, field);
                self.assign(&mut state, name, instant.state[field].to_cell());
                Ok(vec![self.look(state, site, &instant, access.order)?])
            }
            Operation::Store(value) => {
                let write = Write { field, value: self.eval(&state, value), order: access.order, is_store: true };
                self.step(state, known, &Change::Write(write), span)
            }
            Operation::Update(update) => {
                let mut paths = self.failed_update(state.clone(), site, update)?;
                paths.extend(self.successful_update(state.clone(), site, update, access.order)?);
                paths.extend(self.overtaking_update(&state, site, update, access.order)?);
                Ok(paths)
            }
        }
    }

    fn look(&mut self, mut state: State<'p>, site: Site<'_>, instant: &Instant, order: Order) -> Proof<State<'p>> {
        self.observe(&mut state, site.known, site.field, instant, Read { span: site.span, order });
        self.note_deed(&state, &site.known.at(&instant.state), Deed::Read(site.field), site.span);
        self.note_look(&mut state, site.span)?;
        Ok(self.glimpse(state, site.known))
    }

    fn failed_update(&mut self, mut state: State<'p>, site: Site<'_>, update: &'p Update) -> Proof<Paths<'p>> {
        if !update.spurious && update.when == Expr::Bool(true) {
            return Ok(Vec::new());
        }
        let instant = self.visible_instant(&mut state, site.known, site.field);
        let when = self.modification(&mut state, update, instant.state[site.field].to_cell()).when;
        let Some(mut state) = self.split(state, when.and(Term::bool(!update.spurious))).1 else {
            return Ok(Vec::new());
        };
        self.report_write(&mut state, update, Term::FALSE);
        Ok(vec![self.look(state, site, &instant, update.failure)?])
    }

    /// The update may come before a store that has been made already. It must then change nothing.
    fn overtaking_update(
        &mut self,
        state: &State<'p>,
        site: Site<'_>,
        update: &'p Update,
        order: Order,
    ) -> Proof<Paths<'p>> {
        let Site { known, field, span } = site;
        if !self.enforces(Rule::UpdateOrder) || self.is_register(known.region, field) {
            return Ok(Vec::new());
        }
        let Instant { state: then, stale } = self.overtaken(state, known, field);
        let (mut state, old) = (state.clone(), then[field].to_cell());
        let Modification { new, when, trusted } = self.modification(&mut state, update, old);
        let Some(mut state) = self.split(state, Term::all([stale, when, trusted])).0 else { return Ok(Vec::new()) };
        let name = &self.declaration(known).fields[field].name;
        let message =
            format!("this update of `{name}` may come before a store that this thread has not seen, and be lost");
        self.require(&state, new.equals(old), &Blame::new(Code::WriteOrder, span, message))?;
        self.report_write(&mut state, update, Term::TRUE);
        Ok(vec![self.look(state, site, &Instant { state: then, stale: Term::TRUE }, order)?])
    }

    fn successful_update(
        &mut self,
        mut state: State<'p>,
        site: Site<'_>,
        update: &'p Update,
        order: Order,
    ) -> Proof<Paths<'p>> {
        let Site { known, field, span } = site;
        let is_register = self.is_register(known.region, field);
        let instant =
            if is_register { self.visible_instant(&mut state, known, field) } else { Instant::present(known) };
        let Modification { new, when, trusted } = self.modification(&mut state, update, instant.state[field].to_cell());
        let Some(mut state) = self.split(state, when.and(trusted)).0 else { return Ok(Vec::new()) };
        self.report_write(&mut state, update, Term::TRUE);
        self.observe(&mut state, known, field, &instant, Read { span, order });
        self.step(state, known, &Change::Write(Write { field, value: new, order, is_store: is_register }), span)
    }
}

fn keep_promises(access: &Access, uses: AtomicUse, span: Span) -> Proof<()> {
    let broken = match access.operation {
        _ if uses.sequential && !is_sequential(access) => "every access to it is `SeqCst`",
        Operation::Store(_) if uses.only_updated => "every write to it is a read-modify-write",
        Operation::Store(_) | Operation::Update(_) if uses.released && !access.order.releases() => {
            "every write to it releases"
        }
        Operation::Load(_) | Operation::Store(_) | Operation::Update(_) => return Ok(()),
    };
    Err(Failure::new(Code::IllFormed, span, format!("the region of {} promises that {broken}", access.what)).into())
}
