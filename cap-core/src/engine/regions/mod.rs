//! Shared regions: what they own, how other threads change them, and how this thread does.

mod abstract_step;
mod contribution;
mod declaration;
mod dissolve;
mod growth;
mod interference;
mod placed_step;
mod transition;

pub(super) use interference::pairs;
pub(super) use placed_step::{Change, Write};
pub(super) use transition::{Ours, Shape, fresh_params};

use super::assertions::{Claim, Leaf, Role, Scope};
use super::state::Known;
use super::weak::Summary;
use super::{Engine, Rule};
use crate::lang::{Atom, AtomicUse, Expr, Field, FieldKind, GuardAlgebra, GuardDecl, Program, RegionType, Sort};
use crate::term::{FastMap, FieldKey, Term};
use std::rc::Rc;

/// With more states than this, a region's actions are treated as if there were infinitely many.
const MOST_FINITE_STATES: usize = 24;

/// What the engine works out about a region type.
pub(super) struct TypeInfo {
    /// A region of this type made of symbols that stand for any region's.
    pub generic: Known,
    pub has_sum: bool,
    pub has_family: bool,
    growth: Option<growth::Growth>,
    /// Whether its accesses may see stale values.
    pub weak: bool,
    /// Its states, if they are a few constants.
    pub finite: Option<Vec<Term>>,
    /// Conditions on `generic` that its clauses or the user's assertions mention.
    pub hints: Vec<Term>,
    pub summary: Summary,
    /// Whether others' actions are transitive, for each amount of its guards that this thread has held.
    transitive: FastMap<Vec<Term>, bool>,
}

impl TypeInfo {
    pub fn of_all(program: &Program) -> Vec<TypeInfo> {
        let mut types: Vec<_> = program.regions.iter().enumerate().map(|(at, _)| TypeInfo::new(program, at)).collect();
        for (at, weak) in weak_regions(program).into_iter().enumerate() {
            types[at].weak = weak;
        }
        types
    }

    fn new(program: &Program, region: usize) -> TypeInfo {
        let declaration = &program.regions[region];
        let generic = Known {
            region,
            id: Term::fresh(Sort::Int),
            args: declaration.params.iter().map(|param| Term::fresh(param.sort)).collect(),
            state: declaration.fields.iter().map(|field| Term::fresh(field.sort)).collect(),
            when: Term::TRUE,
        };
        let mut scope = region_scope(program, &generic);
        let (mut states, mut conditions, mut has_family) = (Vec::new(), Vec::new(), false);
        for case in &declaration.interpretations {
            case.body.each_atom(&mut |atom, _| has_family |= matches!(atom, Atom::Family { .. }));
            scope.under(&case.vars, |scope| {
                states
                    .push(case.state.as_ref().map(|state| scope.eval(state)).filter(|state| state.as_int().is_some()));
                scope.claim(&case.body).walk(&mut |_| {}, &mut |condition| conditions.push(condition));
            });
        }
        for action in &declaration.actions {
            action.views.iter().for_each(|(_, name)| scope.bind(name, Term::fresh(Sort::Int)));
            scope.under(&action.params, |scope| {
                conditions.push(scope.eval(&action.when));
                for (name, value) in &action.updates {
                    conditions.push(generic.state[field_number(declaration, name)].equals(scope.eval(value)));
                }
            });
        }
        let own: Vec<_> = generic.symbols().collect();
        let mut hints: Vec<_> = conditions.iter().flat_map(|condition| condition.atoms_with(&generic.state)).collect();
        // A disjunction may be preserved when none of its sides is.
        let parts = conditions.iter().flat_map(|condition| condition.conjuncts());
        hints.extend(parts.filter(|part| part.not().conjuncts().len() > 1));
        hints.sort_unstable();
        hints.dedup();
        // Where a position is on its lap comes round again, so it is not worth tracking.
        let mut laps = crate::term::Laps::default();
        hints.retain(|hint| laps.of(*hint).is_empty());
        hints.retain(|hint| !hint.reads_field() && hint.symbols().iter().all(|symbol| own.contains(symbol)));
        let finite = states.into_iter().collect::<Option<Vec<_>>>().filter(|states| states.len() <= MOST_FINITE_STATES);
        TypeInfo {
            generic,
            has_sum: has_sum(&declaration.guards),
            has_family,
            growth: None,
            weak: false,
            finite,
            hints,
            summary: Summary::default(),
            transitive: FastMap::default(),
        }
    }

    pub fn drop_hints_about(&mut self, symbols: &[Term]) {
        self.hints.retain(|hint| !hint.mentions(symbols));
        self.summary.forget_reach();
    }
}

/// For each region type, whether it is weak: by its own fields, or by speaking of a weak region.
pub(crate) fn weak_regions(program: &Program) -> Vec<bool> {
    let is_weak = |kind: &FieldKind| matches!(kind, FieldKind::Atomic { uses, .. } if !uses.sequential);
    let mut weak: Vec<_> =
        program.regions.iter().map(|region| region.fields.iter().any(|field| is_weak(&field.kind))).collect();
    loop {
        let names_weak = |region: &RegionType| {
            let (mut found, mut seen) = (false, Vec::new());
            let mut pending: Vec<_> = region.interpretations.iter().map(|case| (&case.body, true)).collect();
            while let Some((assertion, is_own)) = pending.pop() {
                assertion.each_atom(&mut |atom, _| {
                    let mut others =
                        program.regions.iter().zip(&weak).filter(|(_, weak)| **weak).map(|(other, _)| other);
                    match atom {
                        Atom::Region { region, .. } => found |= others.any(|other| other.name == *region),
                        Atom::Guard { id, guard } if !is_own || *id != Expr::var(&region.id) => {
                            found |= others
                                .any(|other| other.guards.declared().iter().any(|declared| declared.name == guard.name))
                        }
                        Atom::Predicate { name, .. } | Atom::Family { predicate: name, .. }
                            if !seen.contains(&name) =>
                        {
                            seen.push(name);
                            for predicate in program.predicates.iter().filter(|predicate| predicate.name == *name) {
                                found |= predicate.is_weak;
                                pending.extend(predicate.body.iter().map(|body| (body, false)));
                            }
                        }
                        _ => {}
                    }
                });
            }
            found
        };
        match (0..weak.len()).find(|&at| !weak[at] && names_weak(&program.regions[at])) {
            Some(at) => weak[at] = true,
            None => return weak,
        }
    }
}

fn has_sum(algebra: &GuardAlgebra) -> bool {
    match algebra {
        GuardAlgebra::Guard(_) => false,
        GuardAlgebra::Product(parts) => parts.iter().any(has_sum),
        GuardAlgebra::Sum(_) => true,
    }
}

pub(super) fn field_number(declaration: &RegionType, name: &str) -> usize {
    declaration.fields.iter().position(|field| field.name == name).expect("fields are declared")
}

fn region_scope<'p>(program: &'p Program, known: &Known) -> Scope<'p> {
    let declaration = &program.regions[known.region];
    let mut scope = Scope::new(program).with(&declaration.params, &known.args);
    scope.bind(&declaration.id, known.id);
    declaration.fields.iter().zip(known.state.iter()).for_each(|(field, &value)| scope.bind(&field.name, value));
    scope
}

impl Known {
    fn symbols(&self) -> impl Iterator<Item = Term> {
        [self.id].into_iter().chain(self.args.iter().chain(self.state.iter()).copied())
    }

    /// The substitution that turns what is said of this generic region into the same of `other`.
    pub(super) fn renamed_to(&self, other: &Known) -> Vec<(Term, Term)> {
        self.symbols().zip(other.symbols()).filter(|pair| pair.0 != pair.1).collect()
    }
}

impl<'p> Engine<'p> {
    pub(super) fn declaration(&self, known: &Known) -> &'p RegionType {
        &self.program.regions[known.region]
    }

    pub(super) fn region_scope(&self, known: &Known) -> Scope<'p> {
        region_scope(self.program, known)
    }

    pub(super) fn is_weak(&self, region: usize) -> bool {
        self.types[region].weak
    }

    /// Whether every value that a region of this type is read at is its present one.
    pub(super) fn reads_are_current(&self, region: usize) -> bool {
        !self.is_weak(region) || !self.enforces(Rule::StaleLoads)
    }

    pub(super) fn fresh_fields(&self, region: usize) -> Vec<Term> {
        self.types[region].generic.fresh_state()
    }

    /// Each atomic field's number, offset and uses.
    pub(super) fn atomic_fields(&self, region: usize) -> Vec<(usize, u32, AtomicUse)> {
        let fields = self.program.regions[region].fields.iter().enumerate();
        let atomic = |(at, field): (usize, &Field)| match field.kind {
            FieldKind::Atomic { offset, uses } => Some((at, offset, uses)),
            FieldKind::Abstract | FieldKind::Ghost { .. } | FieldKind::Derived => None,
        };
        fields.filter_map(atomic).collect()
    }

    pub(super) fn lent_addresses(&self, known: &Known, guard: &'p GuardDecl) -> Vec<Term> {
        self.region_scope(known).eval_all(&guard.lends)
    }

    /// All that the region owns and says in its state.
    pub(super) fn interpretation(&self, known: &Known) -> Rc<Claim<'p>> {
        let mut scope = self.region_scope(known);
        let cases = self.declaration(known).interpretations.iter().map(|case| {
            scope.next_alternative();
            let (symbols, body) = scope.under(&case.vars, |scope| {
                let state = case.state.as_ref().map_or(Term::TRUE, |state| known.state[0].equals(scope.eval(state)));
                let applies = [state, scope.eval(&case.when)].map(|fact| Claim::fact(fact, Role::Case));
                Claim::star(applies.into_iter().chain([scope.claim(&case.body)]))
            });
            Rc::new(Claim::Exists(symbols, body))
        });
        Rc::new(Claim::Or(cases.collect()))
    }

    /// What opening the region gives. A weak region's knowledge of others comes with acquired writes instead.
    pub(super) fn contents(&self, known: &Known) -> Rc<Claim<'p>> {
        let interpretation = self.interpretation(known);
        if self.is_weak(known.region) {
            interpretation
                .without(&mut Vec::new(), &|leaf, _| matches!(leaf, Leaf::Fact(fact, _) if fact.reads_field()))
        } else {
            interpretation
        }
    }

    /// Remembers what an assertion says of a region's fields, as something that interference may preserve.
    pub(super) fn note_hint(&mut self, fact: Term) {
        for (key, id) in fact.fields_read() {
            let generic = self.types[key.region].generic.state.clone();
            let is_ours = |other: FieldKey, other_id| other.region == key.region && other_id == id;
            let hint =
                fact.resolve_fields(&mut |other, other_id| is_ours(other, other_id).then(|| generic[other.field]));
            let hints = &mut self.types[key.region].hints;
            if !hint.reads_field() && !hints.contains(&hint) {
                hints.push(hint);
            }
        }
    }
}
