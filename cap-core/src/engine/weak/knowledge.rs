//! What a weak region's invariant says of other regions' fields.
//!
//! It is not true of the region as a whole, since its readers may be behind in those other regions.
//! It belongs to the writes of the one field that it depends on, and goes to whoever acquires them.

use super::Rule;
use crate::engine::assertions::{Claim, Leaf, Producing, Role, resolve};
use crate::engine::regions::Write;
use crate::engine::report::Blame;
use crate::engine::state::{Heap, Known, State};
use crate::engine::{Engine, Proof};
use crate::lang::{Label, Sort, Span};
use crate::term::Term;
use crate::{Code, Failure};

/// A fact about other regions, and the condition under which the invariant says it.
struct Piece<'p> {
    when: Term,
    fact: Term,
    label: &'p Label,
}

fn collect<'p>(claim: &Claim<'p>, when: Term, pieces: &mut Vec<Piece<'p>>) {
    match claim {
        Claim::Leaf(Leaf::Fact(fact, _), label) if fact.reads_field() => {
            pieces.push(Piece { when, fact: *fact, label })
        }
        Claim::Leaf(..) => {}
        Claim::Star(parts) => parts.iter().for_each(|part| collect(part, when, pieces)),
        Claim::Or(cases) if cases.len() == 1 => collect(&cases[0], when, pieces),
        // No field says which case holds, and `prove_knowledge` refuses the unknown that stands for it.
        Claim::Or(cases) => cases.iter().for_each(|case| collect(case, Term::fresh(Sort::Bool), pieces)),
        Claim::If(test, then, otherwise) => {
            collect(then, when.and(*test), pieces);
            collect(otherwise, when.and(test.not()), pieces);
        }
        Claim::Exists(_, body) | Claim::Borrowed(body) => collect(body, when, pieces),
    }
}

impl<'p> Engine<'p> {
    fn pieces(&self, known: &Known) -> Vec<Piece<'p>> {
        let mut pieces = Vec::new();
        collect(&self.interpretation(known), Term::TRUE, &mut pieces);
        pieces
    }

    /// The pieces that come with this field's writes, in the region's `known` state.
    fn pieces_of(&self, known: &Known, field: usize) -> Vec<Piece<'p>> {
        let generic = &self.types[known.region].generic;
        let mut pieces = self.pieces(generic);
        pieces.retain(|piece| {
            piece.when.and(piece.fact).mentioned(&generic.state).iter().all(|&read| read == generic.state[field])
        });
        let renaming = generic.renamed_to(known);
        let rename = |piece: Piece<'p>| Piece {
            when: piece.when.substitute(&renaming),
            fact: piece.fact.substitute(&renaming),
            ..piece
        };
        pieces.into_iter().map(rename).collect()
    }

    /// Proves that each piece has a field to belong to, and stays true whatever becomes of the region's guards.
    pub(in crate::engine) fn prove_knowledge(&mut self, state: &State<'p>, known: &Known) -> Proof<()> {
        let title = &self.declaration(known).title;
        for Piece { when, fact, label } in
            self.pieces(known).into_iter().filter(|_| self.is_weak(known.region)).collect::<Vec<_>>()
        {
            let atomic: Vec<_> =
                self.atomic_fields(known.region).into_iter().map(|(field, ..)| known.state[field]).collect();
            let mut varying = when.symbols();
            varying.extend(fact.symbols());
            varying.retain(|symbol| *symbol != known.id && !known.args.contains(symbol));
            if varying.iter().any(|symbol| *symbol != varying[0] || !atomic.contains(symbol)) || when.reads_field() {
                let message = format!(
                    "{} speaks of another region, so it may depend on one atomic field of {title} and nothing else",
                    label.text
                );
                return Err(Failure::new(Code::IllFormed, label.span, message).into());
            }
            let claim = Claim::leaf(Leaf::Fact(fact, Role::Plain), label);
            let mut alone = State { heap: Heap::default(), facts: state.facts.with(when), ..state.clone() };
            self.produce(&mut alone, &claim, Term::TRUE, Producing::Invariant);
            self.require_stable(&alone, &claim, None, &format!("the invariant of {title}"), label.span)?;
        }
        Ok(())
    }

    pub(super) fn learn_knowledge(&mut self, state: &mut State<'p>, then: &Known, field: usize) {
        for Piece { when, fact, label } in self.pieces_of(then, field) {
            self.settle(state);
            self.produce(
                state,
                &Claim::leaf(Leaf::Fact(fact, Role::Seen), label),
                then.when.and(when),
                Producing::Invariant,
            );
        }
    }

    /// Proves what a write tells its readers, unless the write that it continues has told them.
    pub(in crate::engine) fn send_knowledge(
        &mut self,
        state: &State<'p>,
        known: &Known,
        after: &[Term],
        write: &Write,
        span: Span,
    ) -> Proof<()> {
        let generic = self.types[known.region].generic.clone();
        let varies = self
            .pieces_of(&generic, write.field)
            .into_iter()
            .map(|piece| piece.when.and(piece.fact).mentions(&generic.state));
        let pieces = self.pieces_of(known, write.field).into_iter().zip(self.pieces_of(&known.at(after), write.field));
        for ((old, new), _) in pieces.zip(varies).filter(|(_, varies)| *varies) {
            let told = if write.is_store { Term::FALSE } else { old.when.and(weakens(old.fact, new.fact)) };
            let news = State { facts: state.facts.with(new.when.and(told.not())), ..state.clone() };
            if !self.solver.allows(&news.facts, Term::TRUE) {
                continue;
            }
            let (title, text) = (&self.declaration(known).title, &new.label.text);
            let message = format!("the invariant of {title} may not hold after this step: {text} may not hold");
            self.require(&news, resolve(&news.regions, new.fact), &Blame::new(Code::RegionInvariant, span, message))?;
            let seen = self.is_seen(&news, new.fact, &[]);
            let message = format!(
                "this write tells that {text} holds, but this thread's loads may still see a value that breaks it"
            );
            self.require(&news, resolve(&news.regions, seen), &Blame::new(Code::Acquire, span, message))?;
            if !write.order.releases() && self.enforces(Rule::Knowledge) {
                return Err(self.untold(write, new.label, span).into());
            }
        }
        Ok(())
    }
}

/// That one fact implies another whatever the fields that they read.
fn weakens(old: Term, new: Term) -> Term {
    let mut fields = Vec::new();
    let implied = old.implies(new).resolve_fields(&mut |key, _| {
        fields.push(Term::fresh(key.sort));
        fields.last().copied()
    });
    Term::forall(&fields, implied)
}
