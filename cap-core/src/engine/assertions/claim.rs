//! Claims: assertions whose variables have been replaced by terms.

use super::Scope;
use crate::engine::state::{GuardKey, Key, Monoid, whole_share};
use crate::lang::{Amount, Assertion, Atom, Guard, Label, Ownership, Sort, Span};
use crate::term::Term;
use std::rc::Rc;

/// A block of constant length up to this is its cells. A longer one is a set of addresses.
pub(crate) const MOST_BLOCK_CELLS: i128 = 1024;

pub(in crate::engine) enum Claim<'p> {
    Leaf(Leaf<'p>, &'p Label),
    Star(Vec<Rc<Claim<'p>>>),
    Or(Vec<Rc<Claim<'p>>>),
    If(Term, Rc<Claim<'p>>, Rc<Claim<'p>>),
    /// The symbols are new, so a claim must be renewed before it is used again on one path.
    Exists(Vec<Term>, Rc<Claim<'p>>),
    Borrowed(Rc<Claim<'p>>),
}

#[derive(Clone)]
pub(in crate::engine) enum Leaf<'p> {
    Fact(Term, Role),
    Chunk {
        key: Key<'p>,
        inputs: Vec<Term>,
        outputs: Vec<Term>,
    },
    Frozen {
        address: Term,
        value: Term,
        scope: Option<Term>,
    },
    Content {
        address: Term,
        value: Term,
    },
    /// A frozen cell of a member that goes into its family.
    Kept {
        address: Term,
        value: Term,
    },
    /// A set of addresses.
    Block(Term),
    Region {
        region: usize,
        id: Term,
        args: Vec<Term>,
        state: Option<Vec<Term>>,
    },
    Guard {
        id: Term,
        key: GuardKey<'p>,
        amount: Term,
    },
    Dormant {
        region: usize,
        args: Vec<Term>,
        cells: Vec<Term>,
        spare: Vec<(GuardKey<'p>, Term)>,
    },
}

/// What a fact stands for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Role {
    /// A condition of the user's, which holds of all that the thread can still read too.
    Seen,
    /// A condition on the present alone.
    Plain,
    /// A condition that needs no proof.
    Definition,
    /// The condition under which one alternative applies.
    Case,
    /// That the region with this identifier is in some state.
    State(Term),
    /// That a change to a region of this type is one of its actions.
    Action(usize),
}

pub(in crate::engine) static UNLABELLED: Label = Label { span: Span { start: 0, end: 0 }, text: String::new() };

impl<'p> Claim<'p> {
    pub fn leaf(leaf: Leaf<'p>, label: &'p Label) -> Rc<Self> {
        Rc::new(Claim::Leaf(leaf, label))
    }

    pub fn unlabelled(leaf: Leaf<'p>) -> Rc<Self> {
        Claim::leaf(leaf, &UNLABELLED)
    }

    pub fn fact(fact: Term, role: Role) -> Rc<Self> {
        Claim::unlabelled(Leaf::Fact(fact, role))
    }

    pub fn star(parts: impl IntoIterator<Item = Rc<Self>>) -> Rc<Self> {
        Rc::new(Claim::Star(parts.into_iter().collect()))
    }

    /// Cells with any content.
    pub fn block(address: Term, length: Term, label: &'p Label) -> Rc<Self> {
        match length.as_int() {
            Some(length) if (0..=MOST_BLOCK_CELLS).contains(&length) => {
                let values: Vec<_> = (0..length).map(|_| Term::fresh(Sort::Int)).collect();
                let cell = |(at, &value): (usize, &Term)| {
                    let inputs = vec![address.offset(at as i128)];
                    Claim::leaf(Leaf::Chunk { key: Key::Cell, inputs, outputs: vec![value] }, label)
                };
                let cells = Claim::star(values.iter().enumerate().map(cell));
                Rc::new(Claim::Exists(values, cells))
            }
            _ => {
                let addresses = address.at_most(Term::INDEX).and(Term::INDEX.less(address.add(length)));
                let sized = Claim::leaf(Leaf::Fact(Term::int(0).at_most(length), Role::Plain), label);
                Claim::star([sized, Claim::leaf(Leaf::Block(addresses), label)])
            }
        }
    }

    /// Calls `visit` on each leaf, and `condition` on each condition between them.
    pub fn walk(&self, visit: &mut impl FnMut(&Leaf<'p>), condition: &mut impl FnMut(Term)) {
        match self {
            Claim::Leaf(leaf, _) => visit(leaf),
            Claim::Star(parts) | Claim::Or(parts) => parts.iter().for_each(|part| part.walk(visit, condition)),
            Claim::If(test, then, otherwise) => {
                condition(*test);
                then.walk(visit, condition);
                otherwise.walk(visit, condition);
            }
            Claim::Exists(_, body) | Claim::Borrowed(body) => body.walk(visit, condition),
        }
    }

    /// Calls `visit` on each leaf that is not borrowed.
    pub fn walk_owned(&self, visit: &mut impl FnMut(&Leaf<'p>)) {
        match self {
            Claim::Leaf(leaf, _) => visit(leaf),
            Claim::Star(parts) | Claim::Or(parts) => parts.iter().for_each(|part| part.walk_owned(visit)),
            Claim::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|part| part.walk_owned(visit)),
            Claim::Exists(_, body) => body.walk_owned(visit),
            Claim::Borrowed(_) => {}
        }
    }

    /// The same claim with new existential symbols, to consume where this one was produced.
    pub fn renewed(&self) -> Rc<Self> {
        self.renamed(&mut Vec::new())
    }

    pub(super) fn renamed(&self, names: &mut Vec<(Term, Term)>) -> Rc<Self> {
        Rc::new(match self {
            Claim::Leaf(leaf, label) => {
                let mut leaf = leaf.clone();
                leaf.for_each_term(&mut |term| *term = term.substitute(names));
                Claim::Leaf(leaf, label)
            }
            Claim::Star(parts) => Claim::Star(parts.iter().map(|part| part.renamed(names)).collect()),
            Claim::Or(cases) => Claim::Or(cases.iter().map(|case| case.renamed(names)).collect()),
            Claim::If(test, then, otherwise) => {
                Claim::If(test.substitute(names), then.renamed(names), otherwise.renamed(names))
            }
            Claim::Exists(symbols, body) => {
                let new: Vec<_> = symbols.iter().map(|symbol| Term::fresh(symbol.sort())).collect();
                let outer = names.len();
                names.extend(symbols.iter().copied().zip(new.iter().copied()));
                let body = body.renamed(names);
                names.truncate(outer);
                Claim::Exists(new, body)
            }
            Claim::Borrowed(body) => Claim::Borrowed(body.renamed(names)),
        })
    }

    /// The claim with each leaf replaced.
    pub fn map(&self, replace: &impl Fn(&Leaf<'p>) -> Leaf<'p>) -> Rc<Self> {
        let each = |parts: &[Rc<Self>]| parts.iter().map(|part| part.map(replace)).collect();
        Rc::new(match self {
            Claim::Leaf(leaf, label) => Claim::Leaf(replace(leaf), label),
            Claim::Star(parts) => Claim::Star(each(parts)),
            Claim::Or(cases) => Claim::Or(each(cases)),
            Claim::If(test, then, otherwise) => Claim::If(*test, then.map(replace), otherwise.map(replace)),
            Claim::Exists(symbols, body) => Claim::Exists(symbols.clone(), body.map(replace)),
            Claim::Borrowed(body) => Claim::Borrowed(body.map(replace)),
        })
    }

    /// The claim less the leaves that pass the test, which is told the existential symbols around each.
    pub fn without(self: &Rc<Self>, bound: &mut Vec<Term>, test: &impl Fn(&Leaf<'p>, &[Term]) -> bool) -> Rc<Self> {
        let mut each = |parts: &[Rc<Self>]| parts.iter().map(|part| part.without(bound, test)).collect();
        Rc::new(match &**self {
            Claim::Star(parts) => Claim::Star(each(parts)),
            Claim::Or(cases) => Claim::Or(each(cases)),
            Claim::Leaf(leaf, _) if test(leaf, bound) => Claim::Star(Vec::new()),
            Claim::Leaf(..) => return self.clone(),
            Claim::If(condition, then, otherwise) => {
                Claim::If(*condition, then.without(bound, test), otherwise.without(bound, test))
            }
            Claim::Borrowed(body) => Claim::Borrowed(body.without(bound, test)),
            Claim::Exists(symbols, body) => {
                bound.extend(symbols);
                Claim::Exists(symbols.clone(), body.without(bound, test))
            }
        })
    }

    pub fn any_term(&self, test: impl Fn(Term) -> bool) -> bool {
        let (mut in_leaf, mut in_condition) = (false, false);
        self.walk(&mut |leaf| in_leaf = in_leaf || leaf.terms().into_iter().any(&test), &mut |term| {
            in_condition |= test(term)
        });
        in_leaf || in_condition
    }

    pub fn any_leaf(&self, test: impl Fn(&Leaf<'p>) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |leaf| found |= test(leaf), &mut |_| {});
        found
    }

    pub fn names_region(&self) -> bool {
        self.any_leaf(|leaf| matches!(leaf, Leaf::Region { .. } | Leaf::Guard { .. } | Leaf::Dormant { .. }))
            || self.any_term(Term::reads_field)
    }

    /// Whether another thread's step could change its truth.
    pub fn reads_shared_state(&self) -> bool {
        self.any_leaf(|leaf| matches!(leaf, Leaf::Region { state: Some(_), .. })) || self.any_term(Term::reads_field)
    }
}

impl<'p> Leaf<'p> {
    pub fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        self.clone().for_each_term(&mut |term| terms.push(*term));
        terms
    }

    pub fn for_each_term(&mut self, visit: &mut impl FnMut(&mut Term)) {
        match self {
            Leaf::Fact(term, _) | Leaf::Block(term) => visit(term),
            Leaf::Chunk { inputs, outputs, .. } => inputs.iter_mut().chain(outputs).for_each(visit),
            Leaf::Frozen { address, value, scope } => [address, value].into_iter().chain(scope).for_each(visit),
            Leaf::Content { address, value } | Leaf::Kept { address, value } => {
                [address, value].into_iter().for_each(visit)
            }
            Leaf::Region { id, args, state, .. } => {
                [id].into_iter().chain(args).chain(state.iter_mut().flatten()).for_each(visit)
            }
            Leaf::Guard { id, amount, .. } => [id, amount].into_iter().for_each(visit),
            Leaf::Dormant { args, cells, spare, .. } => {
                args.iter_mut().chain(cells).chain(spare.iter_mut().map(|guard| &mut guard.1)).for_each(visit)
            }
        }
    }
}

impl<'p> Scope<'p> {
    pub fn claim(&mut self, assertion: &'p Assertion) -> Rc<Claim<'p>> {
        match assertion {
            Assertion::Atom(atom, label) => self.atom(atom, label),
            Assertion::Star(parts) => Claim::star(parts.iter().map(|part| self.claim(part))),
            Assertion::Or(left, right) => Rc::new(Claim::Or(vec![self.claim(left), self.claim(right)])),
            Assertion::If(condition, then, otherwise) => match self.eval(condition) {
                Term::TRUE => self.claim(then),
                Term::FALSE => self.claim(otherwise),
                condition => Rc::new(Claim::If(condition, self.claim(then), self.claim(otherwise))),
            },
            Assertion::Exists(vars, body) => {
                let (symbols, body) = self.under(vars, |scope| scope.claim(body));
                Rc::new(Claim::Exists(symbols, body))
            }
            Assertion::Borrowed(body) => Rc::new(Claim::Borrowed(self.claim(body))),
        }
    }

    /// Some amounts of guards, and that they are amounts at all.
    pub fn guards(&mut self, guards: &'p [Guard]) -> (Vec<(GuardKey<'p>, Term)>, Term) {
        let mut proper = Term::TRUE;
        let mut amount_of = |guard: &'p Guard| {
            let key = GuardKey { name: &guard.name, kind: guard.amount.kind() };
            let amount = match &guard.amount {
                Amount::Unique => Term::TRUE,
                Amount::Index(index) => Term::INDEX.equals(self.eval(index)),
                Amount::Indices(name, condition) => self.set(name, condition),
                Amount::Count(count) => self.eval(count),
                Amount::View { monoid, share, value } => {
                    let (share, value) = (self.eval(share), self.eval(value));
                    let view = Term::view(share, value);
                    let is_valid = Monoid::numbered(*monoid).is_valid(value);
                    proper = Term::all([proper, key.is_some(view), share.at_most(whole_share()), is_valid]);
                    view
                }
                Amount::Permission(permission) => {
                    let (amount, defined) = self.eval_partial(permission);
                    proper = Term::all([proper, defined, key.is_some(amount)]);
                    amount
                }
                Amount::Fraction(fraction) => {
                    let amount = self.eval(fraction);
                    proper = Term::all([proper, key.none().less(amount), amount.at_most(key.full())]);
                    amount
                }
            };
            (key, amount)
        };
        (guards.iter().map(&mut amount_of).collect(), proper)
    }

    fn atom(&mut self, atom: &'p Atom, label: &'p Label) -> Rc<Claim<'p>> {
        let provided = |proper, leaf| match proper {
            Term::TRUE => Claim::leaf(leaf, label),
            _ => Claim::star([Claim::leaf(leaf, label), Claim::leaf(Leaf::Fact(proper, Role::Plain), label)]),
        };
        let leaf = match atom {
            Atom::Pure(condition) => {
                self.read_old = false;
                let fact = self.eval(condition);
                Leaf::Fact(fact, if self.read_old { Role::Plain } else { Role::Seen })
            }
            Atom::Definition(condition) => Leaf::Fact(self.eval(condition), Role::Definition),
            Atom::Cell { address, value, ownership } => {
                let (address, value) = (self.eval(address), self.eval(value));
                match ownership {
                    Ownership::Own => Leaf::Chunk { key: Key::Cell, inputs: vec![address], outputs: vec![value] },
                    Ownership::Frozen { scope } => {
                        Leaf::Frozen { address, value, scope: scope.as_ref().map(|scope| self.eval(scope)) }
                    }
                    Ownership::Content => Leaf::Content { address, value },
                }
            }
            Atom::Block { address, length } => return Claim::block(self.eval(address), self.eval(length), label),
            Atom::Region { region, id, args, state } => Leaf::Region {
                region: self.region_number(region),
                id: self.eval(id),
                args: self.eval_all(args),
                state: state.as_ref().map(|state| self.eval_all(state)),
            },
            Atom::Guard { id, guard } => {
                let (amounts, proper) = self.guards(std::slice::from_ref(guard));
                return provided(proper, Leaf::Guard { id: self.eval(id), key: amounts[0].0, amount: amounts[0].1 });
            }
            Atom::Predicate { name, args } => {
                Leaf::Chunk { key: Key::Predicate(name), inputs: self.eval_all(args), outputs: Vec::new() }
            }
            Atom::Family { predicate, collection } => {
                Leaf::Chunk { key: Key::Family(predicate), inputs: Vec::new(), outputs: vec![self.eval(collection)] }
            }
            Atom::Thread { handle, function, args } => Leaf::Chunk {
                key: Key::Thread(function),
                inputs: vec![self.eval(handle)],
                outputs: self.eval_all(args),
            },
            Atom::Dormant(dormant) => {
                let (spare, proper) = self.guards(&dormant.spare);
                let (args, cells) = (self.eval_all(&dormant.args), self.eval_all(&dormant.cells));
                return provided(
                    proper,
                    Leaf::Dormant { region: self.region_number(&dormant.region), args, cells, spare },
                );
            }
        };
        Claim::leaf(leaf, label)
    }
}
