//! Lowers assertions and guards.

use super::scope::Binding;
use super::sorts::{BOOL, FRACTION, INT, PERMISSION};
use super::{Lowerer, inferred, stored};
use crate::lang::{Amount, Assertion, Atom, Dormant, Expr, Guard, Label, Ownership, RegionForm, Var};
use crate::text::syntax::{self, Form, Holding, Instance, State, Term};

/// The body, for some values of the variables.
pub fn exists(vars: Vec<Var>, body: Assertion) -> Assertion {
    if vars.is_empty() { body } else { Assertion::Exists(vars, Box::new(body)) }
}

fn star(parts: Vec<Assertion>) -> Assertion {
    <[Assertion; 1]>::try_from(parts).map_or_else(Assertion::Star, |[only]| only)
}

impl Lowerer<'_> {
    /// All of these clauses, in which each free variable is existential.
    pub(super) fn closed<'t>(&mut self, clauses: impl IntoIterator<Item = &'t Term>) -> Assertion {
        let (body, implicit) = self.open(|this| this.clauses(clauses));
        exists(self.introduced(&implicit), body)
    }

    pub(super) fn clauses<'t>(&mut self, clauses: impl IntoIterator<Item = &'t Term>) -> Assertion {
        star(clauses.into_iter().map(|clause| self.assertion(clause)).collect())
    }

    pub(super) fn assertion(&mut self, term: &Term) -> Assertion {
        match &*term.form {
            Form::Star(parts) => self.clauses(parts),
            Form::Or(left, right) => Assertion::Or(self.boxed(left), self.boxed(right)),
            Form::Conditional([condition, then, otherwise]) => {
                Assertion::If(self.expr(condition, BOOL), self.boxed(then), self.boxed(otherwise))
            }
            Form::Exists(binders, body) => {
                self.scoped(|this| Assertion::Exists(this.bind_all(binders, inferred), this.boxed(body)))
            }
            Form::Borrowed(body) => Assertion::Borrowed(self.boxed(body)),
            Form::Guards(id, guards) => self.held_guards(id, guards),
            _ => self.atom(term).map_or(Assertion::TRUE, |atom| Assertion::Atom(atom, self.label(term.span))),
        }
    }

    pub(super) fn guards(&mut self, guards: &[syntax::Guard]) -> Vec<Guard> {
        guards.iter().map(|guard| Guard { name: guard.name.clone(), amount: self.amount(&guard.amount) }).collect()
    }

    pub(super) fn predicate_arguments(&mut self, instance: &Instance) -> Vec<Expr> {
        let Some(&predicate) = self.predicates.get(instance.ident.name.as_str()) else {
            self.unknown("region or predicate", &instance.ident);
            return Vec::new();
        };
        self.arguments(&instance.ident, &instance.args, predicate.params.iter().map(inferred))
    }

    fn boxed(&mut self, term: &Term) -> Box<Assertion> {
        Box::new(self.assertion(term))
    }

    /// `None` after an error.
    fn atom(&mut self, term: &Term) -> Option<Atom> {
        Some(match &*term.form {
            Form::Cell { address, value, holding } => Atom::Cell {
                address: self.expr(address, INT),
                value: self.expr(value, INT),
                ownership: match holding {
                    Holding::Own => Ownership::Own,
                    Holding::Frozen(scope) => Ownership::Frozen { scope: scope.as_ref().map(|id| self.region_id(id)) },
                    Holding::Content => Ownership::Content,
                },
            },
            Form::Block { address, length } => {
                Atom::Block { address: self.expr(address, INT), length: self.expr(length, INT) }
            }
            Form::Instance(instance, State::Unwritten) if !self.regions.contains_key(instance.ident.name.as_str()) => {
                Atom::Predicate { name: instance.ident.name.clone(), args: self.predicate_arguments(instance) }
            }
            Form::Instance(instance, state) => self.region_atom(instance, state)?,
            Form::Definition(condition) => Atom::Definition(self.expr(condition, BOOL)),
            Form::Family(predicate, collection) => {
                Atom::Family { predicate: predicate.name.clone(), collection: self.expr(collection, INT) }
            }
            Form::Thread(handle, function) => self.thread(handle, function)?,
            Form::Dormant { region, cells, spare } => {
                let params = &self.region_named(&region.ident)?.params[1..];
                Atom::Dormant(Box::new(Dormant {
                    region: region.ident.name.clone(),
                    args: self.arguments(&region.ident, &region.args, params.iter().map(inferred)),
                    cells: self.integers(cells),
                    spare: self.guards(spare),
                }))
            }
            // What is no expression either is refused there.
            _ => Atom::Pure(self.expr(term, BOOL)),
        })
    }

    fn region_atom(&mut self, Instance { ident, args }: &Instance, state: &State) -> Option<Atom> {
        let region = self.region_named(ident)?;
        let (args, state) = match (state, &region.form) {
            (State::Values(values), _) => (&args[..], Some(&values[..])),
            (State::Unwritten, RegionForm::Abstract { .. }) => {
                let (args, state) = args.split_at(args.len().min(region.params.len()));
                (args, Some(state))
            }
            (State::Unknown, _) | (State::Unwritten, RegionForm::Placed(_)) => (&args[..], None),
        };
        let Some((id, args)) = args.split_first() else {
            self.error(ident.span, format!("`{}` needs a region's identifier as its first argument", ident.name));
            return None;
        };
        let (id, errors) = (self.region_id(id), self.errors.len());
        let args = self.arguments(ident, args, region.params[1..].iter().map(inferred));
        let fields = region.fields.iter().map(|(binder, _)| stored(binder));
        // Too few arguments leave no state, which is the same mistake.
        let state = state.filter(|state| !state.is_empty() || errors == self.errors.len());
        let state = state.map(|state| self.arguments(ident, state, fields));
        Some(Atom::Region { region: ident.name.clone(), id, args, state })
    }

    fn thread(&mut self, handle: &Term, Instance { ident, args }: &Instance) -> Option<Atom> {
        let function = self.function_named(ident)?;
        let mut declared = function.params.iter().map(stored).chain(function.logical.iter().map(inferred));
        let handle = self.expr(handle, INT);
        let args = args.iter().map(|arg| match declared.next() {
            Some(of) => self.expr(arg, of),
            None => self.infer(arg).0,
        });
        Some(Atom::Thread { handle, function: ident.name.clone(), args: args.collect() })
    }

    fn held_guards(&mut self, id: &Term, guards: &[syntax::Guard]) -> Assertion {
        let (owner, id) = (self.excerpt(id.span), self.region_id(id));
        let atoms = self.guards(guards).into_iter().zip(guards).map(|(guard, written)| {
            let label = Label { span: written.span, text: format!("`{owner}@{}`", self.excerpt(written.span)) };
            Assertion::Atom(Atom::Guard { id: id.clone(), guard }, label)
        });
        star(atoms.collect())
    }

    fn amount(&mut self, amount: &syntax::Amount) -> Amount {
        match amount {
            syntax::Amount::Unique => Amount::Unique,
            syntax::Amount::Permission(term) => Amount::Permission(self.expr(term, PERMISSION)),
            syntax::Amount::Fraction(term) => Amount::Fraction(self.expr(term, FRACTION)),
            syntax::Amount::Index(term) => Amount::Index(self.expr(term, INT)),
            syntax::Amount::Count(term) => Amount::Count(self.expr(term, INT)),
            syntax::Amount::View(share, monoid, value) => Amount::View {
                monoid: self.monoid_number(monoid),
                share: self.expr(share, FRACTION),
                value: self.expr(value, INT),
            },
            syntax::Amount::Indices(index, condition) => self.scoped(|this| {
                this.scope.bind(&index.name, Binding { of: INT, annotated: true });
                Amount::Indices(index.name.clone(), this.expr(condition, BOOL))
            }),
        }
    }
}
