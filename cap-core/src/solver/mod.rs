//! The one gateway to Z3: a single incremental solver whose stack follows the path being explored.

mod bounds;
mod encode;
mod facts;
mod laws;
mod library;
mod z3;

pub(crate) use facts::Facts;
pub(crate) use library::loaded;
pub(crate) use z3::{forget_context, has_context};

use crate::lang::Sort;
use crate::term::{Laps, Term};
use encode::Encoder;
use facts::Link;
use std::rc::Rc;
use z3::{Check, Session};

/// Z3's resource budget for one query. Unlike a clock, it gives the same verdict on every machine.
const QUERY_BUDGET: u32 = 4_000_000;
const SHORT_BUDGET: u32 = 200_000;
const MOST_QUERIES: u32 = 50_000;
/// Z3's resource budget for one proof, and after how many queries it is looked at.
const PROOF_BUDGET: u32 = 40_000_000;
const QUERIES_PER_AUDIT: u32 = 16;

pub(crate) struct Solver {
    encoder: Encoder,
    /// The facts that Z3 holds, and where each of its scopes starts among them.
    asserted: Vec<Rc<Link>>,
    scopes: Vec<usize>,
    laps: Laps,
    /// The laps that Z3 has been told of, each with how many facts came before it.
    told: Vec<(Term, usize)>,
    /// The budgets are divided by this.
    thrift: u32,
    /// Whether Z3 has seen other proofs, whose terms would change what the triggers match.
    is_used: bool,
    queries: u32,
    doubt: bool,
    /// Whether any budget ran out before the present one was given.
    strain: bool,
    /// Z3's count of resources when the proof started, and how many it has used since.
    start: u32,
    used: u32,
    aside: Option<Box<Solver>>,
    /// Whether the present queries leave out the laws and universal facts of collections.
    is_shallow: bool,
}

enum Answer<T> {
    Unsat,
    Sat(T),
    Unknown,
}

impl Solver {
    /// A solver with this fraction of the budgets: 1 for all, 10 for a tenth.
    pub fn new(thrift: u32) -> Self {
        let mut z3 = Session::new(QUERY_BUDGET / thrift);
        z3.push();
        let (start, encoder) = (z3.resources(), Encoder::new(z3));
        let (asserted, scopes) = Default::default();
        Solver {
            encoder,
            asserted,
            scopes,
            laps: Laps::default(),
            told: Vec::new(),
            thrift,
            is_used: false,
            queries: 0,
            doubt: false,
            strain: false,
            start,
            used: 0,
            aside: None,
            is_shallow: false,
        }
    }

    /// Leaves no budget once collections come up, so that a new Z3 must decide the proof.
    pub fn mark_as_used(&mut self) {
        self.is_used = true;
    }

    /// Gives the next proof a budget of its own.
    pub fn start_proof(&mut self) {
        self.strain = self.was_strained();
        (self.queries, self.doubt, self.start, self.used) = (0, false, self.resources(), 0);
        self.aside.iter_mut().for_each(|aside| aside.start_proof());
    }

    /// A solver for questions that do not depend on the path, so that this one can keep its stack.
    pub fn aside(&mut self) -> &mut Solver {
        self.aside.get_or_insert_with(|| Box::new(Solver::new(self.thrift)))
    }

    /// Whether a query of this proof ran out of budget, so that its failure may not be the program's fault.
    pub fn in_doubt(&self) -> bool {
        self.doubt
    }

    /// Whether any budget has ever run out.
    pub fn was_strained(&self) -> bool {
        self.strain || self.doubt || self.exhausted() || self.aside.as_ref().is_some_and(|aside| aside.was_strained())
    }

    /// Casts doubt on a failure, unless the cases that it happens in are sure to exist.
    pub fn confirm(&mut self, facts: &Facts) {
        self.doubt |= matches!(self.query(facts, Term::TRUE, None::<fn(&mut Encoder)>), Answer::Unknown);
    }

    /// Whether collections have come up, so that a quantifier is used only through its triggers.
    pub fn relies_on_triggers(&self) -> bool {
        self.encoder.z3.has_triggers
    }

    pub fn exhausted(&self) -> bool {
        let is_unsteady = self.is_used && self.relies_on_triggers();
        is_unsteady || self.queries >= MOST_QUERIES / self.thrift || self.used >= PROOF_BUDGET / self.thrift
    }

    /// About how much of Z3's budget this proof has used.
    pub fn used(&self) -> u32 {
        self.used
    }

    fn resources(&self) -> u32 {
        self.encoder.z3.resources()
    }

    pub fn proves(&mut self, facts: &Facts, goal: Term) -> bool {
        !self.allows(facts, goal.not())
    }

    /// False only if the facts rule the condition out.
    pub fn allows(&mut self, facts: &Facts, condition: Term) -> bool {
        !matches!(self.query(facts, condition, None::<fn(&mut Encoder)>), Answer::Unsat)
    }

    /// Whether a short search proves the goal. With collections, a proof is quick and finding none is not.
    pub fn soon_proves(&mut self, facts: &Facts, goal: Term) -> bool {
        self.encoder.z3.allow(SHORT_BUDGET.min(QUERY_BUDGET / self.thrift));
        let is_proved = self.proves(facts, goal);
        self.encoder.z3.allow(QUERY_BUDGET / self.thrift);
        is_proved
    }

    /// For questions that only simplify. Finding that the universal facts decide nothing is what takes longest.
    fn shallowly<T>(&mut self, ask: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_shallow, true);
        let answer = ask(self);
        self.is_shallow = outer;
        answer
    }

    /// False only if the facts plainly rule the condition out.
    pub fn plainly_allows(&mut self, facts: &Facts, condition: Term) -> bool {
        self.shallowly(|solver| solver.allows(facts, condition))
    }

    /// The condition, or a constant if the facts plainly decide it.
    pub fn decide(&mut self, facts: &Facts, condition: Term) -> Term {
        self.shallowly(|solver| match condition {
            Term::TRUE | Term::FALSE => condition,
            _ if !solver.allows(facts, condition) => Term::FALSE,
            _ if solver.proves(facts, condition) => Term::TRUE,
            _ => condition,
        })
    }

    /// As [`Solver::decide`] for each, in fewer queries.
    pub fn decide_each(&mut self, facts: &Facts, conditions: &[Term]) -> Vec<Term> {
        let both: Vec<_> = conditions.iter().flat_map(|&condition| [condition, condition.not()]).collect();
        let allowed = self.allows_each(facts, &both);
        let decided = |(allowed, &condition): (&[bool], &Term)| match allowed {
            [false, _] => Term::FALSE,
            [_, false] => Term::TRUE,
            _ => condition,
        };
        allowed.chunks(2).zip(conditions).map(decided).collect()
    }

    /// For each condition, false only if the facts plainly rule it out.
    pub fn allows_each(&mut self, facts: &Facts, conditions: &[Term]) -> Vec<bool> {
        self.shallowly(|solver| solver.truly_allows_each(facts, conditions))
    }

    /// The place of some condition that the facts do not plainly rule out.
    pub fn some_allowed(&mut self, facts: &Facts, conditions: &[Term]) -> Option<usize> {
        self.shallowly(|solver| solver.search(facts, conditions))?.0.iter().position(|&met| met)
    }

    /// As [`Solver::allows`] for each, in fewer queries. A constant stands for itself.
    pub fn truly_allows_each(&mut self, facts: &Facts, conditions: &[Term]) -> Vec<bool> {
        let mut allowed: Vec<_> = conditions.iter().map(|&condition| condition == Term::TRUE).collect();
        loop {
            let open: Vec<_> = (0..allowed.len()).filter(|&at| !allowed[at] && conditions[at] != Term::FALSE).collect();
            let probes: Vec<_> = open.iter().map(|&at| conditions[at]).collect();
            let Some((met, is_all)) = self.search(facts, &probes) else { return allowed };
            for (at, met) in open.into_iter().zip(met) {
                allowed[at] = met;
            }
            if is_all {
                return allowed;
            }
        }
    }

    /// `None` if the facts rule out every condition. Otherwise marks some, at least one, that they do not.
    pub fn some_of(&mut self, facts: &Facts, conditions: &[Term]) -> Option<Vec<bool>> {
        self.search(facts, conditions).map(|(met, _)| met)
    }

    /// As [`Solver::some_of`], and whether it has marked all that it could.
    fn search(&mut self, facts: &Facts, conditions: &[Term]) -> Option<(Vec<bool>, bool)> {
        if let [only] = conditions {
            return self.allows(facts, *only).then(|| (vec![true], true));
        }
        let read = |model: &mut Encoder| -> Vec<bool> {
            // The laws of collections are used only on the terms that a model needs, so it can misjudge the others.
            conditions
                .iter()
                .map(|&condition| !condition.has_builtin() && model.truth_of(condition) == Some(true))
                .collect()
        };
        match self.query(facts, Term::any(conditions.iter().copied()), Some(read)) {
            Answer::Unsat => None,
            Answer::Sat(Some(met)) if met.contains(&true) => Some((met, false)),
            // A model need not settle a quantifier or an equation of sets.
            Answer::Sat(_) | Answer::Unknown => {
                let met: Vec<_> = conditions.iter().map(|&condition| self.allows(facts, condition)).collect();
                met.contains(&true).then_some((met, true))
            }
        }
    }

    /// That the terms have the values of some one case that the facts allow.
    pub fn sample(&mut self, facts: &Facts, terms: &[Term]) -> Term {
        let read = |model: &mut Encoder| {
            let pinned = |&term: &Term| match term.sort() {
                Sort::Int => Some(term.equals(Term::int(model.number_of(term)?))),
                Sort::Bool => Some(term.equals(Term::bool(model.truth_of(term)?))),
                Sort::Permission | Sort::Fraction => None,
            };
            Term::all(terms.iter().filter_map(pinned).collect::<Vec<_>>())
        };
        match self.query(facts, Term::TRUE, Some(read)) {
            Answer::Sat(Some(sample)) => sample,
            Answer::Sat(None) | Answer::Unsat | Answer::Unknown => Term::TRUE,
        }
    }

    /// The value of an integer, if the facts allow just one.
    pub fn only_value(&mut self, facts: &Facts, term: Term) -> Option<i128> {
        let Answer::Sat(value) = self.query(facts, Term::TRUE, Some(|model: &mut Encoder| model.number_of(term)))
        else {
            return None;
        };
        value.flatten().filter(|&value| self.proves(facts, term.equals(Term::int(value))))
    }

    /// Values that the facts allow together. Each in turn is the nearest to zero that is not negative if
    /// it can be, so that a counterexample does not depend on Z3's version. The facts gain those values.
    pub fn least_values(&mut self, facts: &mut Facts, terms: &[Term]) -> Vec<Option<String>> {
        let mut value_of = |&term: &Term| {
            let (value, shown) = match term.sort() {
                Sort::Bool => {
                    let truth = !self.allows(facts, term.not());
                    (Term::bool(truth), truth.to_string())
                }
                Sort::Int => {
                    let value = self.least_integer(facts, term)?;
                    (Term::int(value), value.to_string())
                }
                Sort::Permission | Sort::Fraction => return None,
            };
            facts.assume(term.equals(value));
            matches!(self.query(facts, Term::TRUE, None::<fn(&mut Encoder)>), Answer::Sat(_)).then_some(shown)
        };
        terms.iter().map(&mut value_of).collect()
    }

    fn least_integer(&mut self, facts: &Facts, term: Term) -> Option<i128> {
        let natural = Term::int(0).at_most(term);
        let (sign, size) = if self.allows(facts, natural) { (1, term) } else { (-1, term.neg()) };
        let facts = facts.with(Term::int(0).at_most(size));
        let mut size_up_to = |bound: i128| {
            let read = |model: &mut Encoder| model.number_of(size);
            match self.query(&facts, size.at_most(Term::int(bound)), Some(read)) {
                Answer::Sat(value) => value.flatten(),
                Answer::Unsat | Answer::Unknown => None,
            }
        };
        let (mut low, mut high) = (0, size_up_to(0).or_else(|| size_up_to(i128::MAX))?);
        // The solver's value is usually the least already, so try just below it before halving.
        let mut probe = high - 1;
        while low < high {
            match size_up_to(probe) {
                Some(smaller) => high = smaller,
                None => low = probe + 1,
            }
            probe = low + (high - low) / 2;
        }
        Some(sign * high)
    }

    fn query<T>(
        &mut self,
        facts: &Facts,
        condition: Term,
        read: Option<impl FnOnce(&mut Encoder) -> T>,
    ) -> Answer<Option<T>> {
        let refutation = condition.not();
        if condition == Term::FALSE || facts.links().take(8).any(|link| [refutation, Term::FALSE].contains(&link.fact))
        {
            return Answer::Unsat;
        }
        if self.exhausted() {
            self.doubt = true;
            return Answer::Unknown;
        }
        self.queries += 1;
        if self.queries.is_multiple_of(QUERIES_PER_AUDIT) {
            self.used = self.resources().wrapping_sub(self.start);
        }
        self.follow(facts, condition);
        self.encoder.push();
        self.assert(condition);
        if self.relies_on_triggers() {
            let in_depth = self.encoder.polarity.in_depth;
            self.encoder.assert(if self.is_shallow { in_depth.not() } else { in_depth });
        }
        let answer = match self.encoder.z3.check() {
            Check::Unsat => Answer::Unsat,
            Check::Sat => Answer::Sat(read.map(|read| read(&mut self.encoder))),
            Check::Unknown => {
                let used = self.resources().wrapping_sub(self.start);
                self.doubt |= used.wrapping_sub(self.used) >= QUERY_BUDGET / self.thrift;
                self.used = used;
                Answer::Unknown
            }
        };
        self.encoder.pop();
        answer
    }

    /// Asserts the next fact, with what holds of any lap that it is the first to speak of.
    fn assert(&mut self, fact: Term) {
        let depth = self.asserted.len();
        self.told.retain(|&(_, before)| before < depth);
        for &lap in self.laps.of(fact).iter() {
            if self.told.iter().all(|&(known, _)| known != lap) {
                self.encoder.assert(Laps::facts(lap, self.told.iter().map(|&(known, _)| known)));
                self.told.push((lap, depth));
            }
        }
        self.encoder.assert(fact);
    }

    /// Makes Z3 hold exactly these facts, encoded as the condition will be.
    fn follow(&mut self, facts: &Facts, condition: Term) {
        let held = |link: &&Rc<Link>| self.asserted.get(link.depth - 1).is_some_and(|same| Rc::ptr_eq(same, link));
        let mut shared = facts.links().find(held).map_or(0, |link| link.depth);
        let mut theories = Vec::new();
        for term in facts.links().take(facts.depth() - shared).map(|link| link.fact).chain([condition]) {
            theories.extend(self.encoder.new_theories(term));
            if self.encoder.digits.survey(term) || !theories.is_empty() {
                shared = 0;
            }
        }
        while self.asserted.len() > shared {
            self.asserted.truncate(self.scopes.pop().expect("every fact is in a scope"));
            self.encoder.pop();
        }
        theories.into_iter().for_each(|theory| self.encoder.tell_laws(theory));
        let start = self.asserted.len();
        let missing: Vec<_> = facts.links().take(facts.depth() - start).cloned().collect();
        for link in missing.into_iter().rev() {
            // Paths have just parted at `shared`, and are likely to do so again.
            if self.asserted.len() == start || self.asserted.len() == shared {
                self.scopes.push(self.asserted.len());
                self.encoder.push();
            }
            self.assert(link.fact);
            self.asserted.push(link);
        }
    }
}
