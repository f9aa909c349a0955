//! Consuming: taking what a claim owns out of a state.
//!
//! An attempt never fails on the spot. It collects the conditions under which it succeeds, so that
//! several attempts can share the cases of one path between them.

use super::{Appetite, Claim, Leaf, Role, resolve};
use crate::engine::Engine;
use crate::engine::state::{Chunk, GuardKey, Heap, Hold, Key, State};
use crate::engine::weak::Debt;
use crate::lang::{GuardKind, Label};
use crate::solver::Facts;
use crate::term::Term;
use std::rc::Rc;

/// One way of consuming some claims, part done.
#[derive(Clone)]
pub(in crate::engine) struct Attempt<'p> {
    pub state: State<'p>,
    pub tasks: Vec<Task<'p>>,
    /// The path condition with every need so far.
    pub(super) context: Facts,
    pub(super) needs: Vec<Need<'p>>,
    /// What the attempt has found to be true in any case.
    pub(super) learned: Term,
    /// Existential symbols that matching may still give a value.
    pub unknown: Vec<Term>,
    /// Existential symbols that are in use, and left to the solver.
    pub(super) pinned: Vec<Term>,
    pub(super) values: Vec<(Term, Term)>,
    /// What this attempt calls the goal's unknowns.
    pub(super) renamed: Vec<(Term, Term)>,
    /// Pinned permissions, each with what was held of its guard.
    pub(super) portions: Vec<(Term, GuardKey<'p>, Term)>,
    pub moved: Moved<'p>,
    /// The made-up addresses at which dormant regions were tried out.
    pub(super) trials: Vec<Term>,
    pub may_create: bool,
    /// Whether what is taken comes back, so that a cell that a sole share may write will do as owned.
    pub returns: bool,
    pub checks_seen: bool,
    /// For the caller to tell its alternatives apart.
    pub tag: usize,
}

/// Where resources went.
#[derive(Clone, Default)]
pub(in crate::engine) struct Moved<'p> {
    /// What the goal took, and what it only borrowed.
    pub taken: Heap<'p>,
    pub shown: Heap<'p>,
    /// What went into regions.
    pub given: Vec<(Chunk<'p>, &'p Label)>,
    pub created: Vec<Term>,
}

#[derive(Clone)]
pub(in crate::engine) struct Task<'p> {
    pub claim: Rc<Claim<'p>>,
    pub when: Term,
    pub borrowed: bool,
    /// The type of the region whose interpretation this is.
    pub region: Option<usize>,
    /// Whether that region is only being tried out.
    pub trial: bool,
    /// How many creations of regions this is nested in.
    pub depth: u32,
}

/// A condition of an attempt's success.
#[derive(Clone)]
pub(in crate::engine) struct Need<'p> {
    pub condition: Term,
    pub want: Want<'p>,
    pub label: &'p Label,
    pub region: Option<usize>,
}

#[derive(Clone)]
pub(in crate::engine) enum Want<'p> {
    Fact(Role),
    /// That the thread cannot read a value that breaks a fact.
    Seen,
    Chunk(Key<'p>, Option<Term>),
    Guard(GuardKey<'p>, Term),
    Region,
    Acquired(Debt),
}

pub(super) enum Progress<'p> {
    Done(Box<Attempt<'p>>),
    Dead(Box<Attempt<'p>>),
    /// Any one of these will do, and the first is preferred.
    Choice(Vec<Attempt<'p>>),
}

/// Tasks run in this order. A region may have to be formed before its guards and fields exist.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    Regions,
    Cells,
    Rest,
}

impl<'p> Task<'p> {
    pub fn new(claim: Rc<Claim<'p>>) -> Self {
        Task { claim, when: Term::TRUE, borrowed: false, region: None, trial: false, depth: 0 }
    }

    pub fn with(&self, claim: Rc<Claim<'p>>) -> Self {
        Task { claim, ..self.clone() }
    }

    pub(super) fn under(&self, condition: Term, claim: &Rc<Claim<'p>>) -> Self {
        Task { when: self.when.and(condition), ..self.with(claim.clone()) }
    }
}

impl<'p> Attempt<'p> {
    pub fn new(state: &State<'p>) -> Self {
        Attempt {
            state: state.clone(),
            tasks: Vec::new(),
            context: state.facts.clone(),
            needs: Vec::new(),
            learned: Term::TRUE,
            unknown: Vec::new(),
            pinned: Vec::new(),
            values: Vec::new(),
            renamed: Vec::new(),
            portions: Vec::new(),
            moved: Moved::default(),
            trials: Vec::new(),
            may_create: true,
            returns: false,
            checks_seen: true,
            tag: 0,
        }
    }

    pub fn fresh_unknown(&mut self, like: Term) -> Term {
        let symbol = Term::fresh(like.sort());
        self.unknown.push(symbol);
        symbol
    }

    pub(super) fn need(&mut self, task: &Task<'p>, condition: Term, want: Want<'p>, label: &'p Label) {
        let condition = task.when.implies(condition);
        self.context.assume(condition);
        self.needs.push(Need { condition, want, label, region: task.region });
    }

    pub(super) fn learn(&mut self, fact: Term) {
        self.context.assume(fact);
        self.learned = self.learned.and(fact);
    }

    /// The term with all that is known of its existential symbols and fields filled in.
    pub(super) fn current(&self, term: Term) -> Term {
        let term = term.substitute(&self.values);
        if term.reads_field() { resolve(&self.state.regions, term).substitute(&self.values) } else { term }
    }

    pub(super) fn is_fixed(&self, term: Term) -> bool {
        !term.mentions(&self.unknown)
    }

    pub(super) fn bind(&mut self, symbol: Term, value: Term) {
        self.unknown.retain(|&other| other != symbol);
        self.values.push((symbol, value));
    }

    fn pin(&mut self, terms: &[Term]) {
        for term in terms {
            for symbol in self.current(*term).mentioned(&self.unknown) {
                self.unknown.retain(|&other| other != symbol);
                self.pinned.push(symbol);
            }
        }
    }

    fn unfold_tasks(&mut self) {
        let mut stack = std::mem::take(&mut self.tasks);
        stack.reverse();
        while let Some(task) = stack.pop() {
            match &*task.claim {
                _ if task.when == Term::FALSE => {}
                Claim::Star(parts) => stack.extend(parts.iter().rev().map(|part| task.with(part.clone()))),
                Claim::Or(cases) if cases.len() == 1 => stack.push(task.with(cases[0].clone())),
                Claim::Exists(symbols, body) => {
                    self.unknown.extend(symbols);
                    stack.push(task.with(body.clone()));
                }
                Claim::Borrowed(body) => stack.push(Task { borrowed: true, ..task.with(body.clone()) }),
                Claim::Or(_) | Claim::If(..) | Claim::Leaf(..) => self.tasks.push(task),
            }
        }
    }

    /// Whether one of two branches has an unknown that also matters outside it.
    fn share_unknowns(&self, then: &Claim<'p>, otherwise: &Claim<'p>) -> bool {
        let unknowns = |claim: &Claim<'p>| {
            let mut found = Vec::new();
            let mut conditions = Vec::new();
            claim.walk(&mut |leaf| found.extend(leaf.terms()), &mut |condition| conditions.push(condition));
            found.into_iter().chain(conditions).flat_map(|term| term.mentioned(&self.unknown)).collect::<Vec<_>>()
        };
        let (first, second) = (unknowns(then), unknowns(otherwise));
        let either = [&first[..], &second].concat();
        let states = self.state.regions.iter().flat_map(|known| known.args.iter().chain(known.state.iter()));
        let reads_open_state = (then.reads_shared_state() || otherwise.reads_shared_state())
            && states.clone().any(|&term| !self.is_fixed(self.current(term)));
        let mut results = states.chain(self.renamed.iter().map(|(_, name)| name));
        reads_open_state
            || first.iter().any(|symbol| second.contains(symbol))
            || results.any(|term| term.mentions(&either))
            || self.tasks.iter().any(|task| task.claim.any_term(|term| term.mentions(&either)))
    }

    /// How soon to choose for a task that cannot run yet. Choices that bind the most come first.
    fn urgency(&self, task: &Task<'p>) -> u8 {
        match &*task.claim {
            Claim::Or(_) => 0,
            Claim::If(condition, ..) if self.is_fixed(self.current(*condition)) => 1,
            Claim::Leaf(Leaf::Region { .. }, _) => 2,
            Claim::Leaf(Leaf::Chunk { .. } | Leaf::Frozen { .. } | Leaf::Content { .. }, _) => 3,
            Claim::Leaf(Leaf::Guard { id, .. }, _) => 4 + u8::from(self.is_fixed(self.current(*id))),
            Claim::If(..) => 6,
            _ => 7,
        }
    }
}

impl<'p> Engine<'p> {
    /// Runs an attempt up to its next choice, if it may still succeed in some case that is `uncovered`.
    pub(super) fn advance(&mut self, mut attempt: Attempt<'p>, uncovered: Term, appetite: Appetite) -> Progress<'p> {
        'sweeps: loop {
            attempt.unfold_tasks();
            for phase in [Phase::Regions, Phase::Cells, Phase::Rest] {
                if self.sweep(&mut attempt, phase) {
                    continue 'sweeps;
                }
            }
            break;
        }
        let Some(at) = (0..attempt.tasks.len()).min_by_key(|&at| attempt.urgency(&attempt.tasks[at])) else {
            return Progress::Done(Box::new(attempt));
        };
        // Facts that wait for a value can rule a choice out already.
        let waiting = attempt.tasks.iter().filter_map(|task| match &*task.claim {
            Claim::Leaf(Leaf::Fact(fact, role), label) if !fact.reads_field() && *role != Role::Definition => {
                let condition = task.when.implies(attempt.current(*fact));
                Some(Need { condition, want: Want::Fact(*role), label, region: task.region })
            }
            _ => None,
        });
        let waiting: Vec<_> = waiting.collect();
        let needed = Term::all(waiting.iter().map(|need| need.condition)).and(uncovered);
        if !self.solver.plainly_allows(&attempt.context, needed) {
            attempt.needs.extend(waiting);
            return Progress::Dead(Box::new(attempt));
        }
        let task = attempt.tasks.remove(at);
        if task.when != Term::TRUE && !self.solver.plainly_allows(&attempt.context, task.when) {
            return Progress::Choice(vec![attempt]);
        }
        Progress::Choice(self.choose(attempt, at, &task, appetite))
    }

    /// Runs each task of this phase that needs no choice, and says whether there was one.
    fn sweep(&mut self, attempt: &mut Attempt<'p>, phase: Phase) -> bool {
        let mut ran = false;
        // New tasks go to the end, and wait for the next sweep.
        let (mut at, mut end) = (0, attempt.tasks.len());
        while at < end {
            if phase_of(&attempt.tasks[at].claim) == phase {
                let task = attempt.tasks.remove(at);
                if self.run(attempt, &task) {
                    (ran, end) = (true, end - 1);
                    continue;
                }
                attempt.tasks.insert(at, task);
            }
            at += 1;
        }
        ran
    }

    fn run(&mut self, attempt: &mut Attempt<'p>, task: &Task<'p>) -> bool {
        match &*task.claim {
            Claim::Leaf(leaf, label) => self.match_leaf(attempt, task, leaf, label),
            Claim::If(condition, then, otherwise) => {
                let condition = attempt.current(*condition);
                if !attempt.is_fixed(condition) {
                    return false;
                }
                let condition = self.solver.decide(&attempt.context.with(task.when), condition);
                // A value that is found in one branch may be wrong for the other.
                if ![Term::TRUE, Term::FALSE].contains(&condition) && attempt.share_unknowns(then, otherwise) {
                    return false;
                }
                attempt.tasks.extend([task.under(condition, then), task.under(condition.not(), otherwise)]);
                true
            }
            Claim::Star(_) | Claim::Or(_) | Claim::Exists(..) | Claim::Borrowed(_) => false,
        }
    }

    fn choose(&mut self, mut attempt: Attempt<'p>, at: usize, task: &Task<'p>, appetite: Appetite) -> Vec<Attempt<'p>> {
        let instead = |attempt: &Attempt<'p>, claim: Rc<Claim<'p>>| {
            let mut alternative = attempt.clone();
            alternative.tasks.insert(at, task.with(claim));
            alternative
        };
        let given = |case: Term, claim: &Rc<Claim<'p>>| Claim::star([Claim::fact(case, Role::Case), claim.clone()]);
        let (leaf, label) = match &*task.claim {
            Claim::Or(cases) if cases.is_empty() => {
                return vec![instead(&attempt, Claim::fact(Term::FALSE, Role::Plain))];
            }
            Claim::Or(cases) => return cases.iter().map(|case| instead(&attempt, case.clone())).collect(),
            Claim::If(condition, then, otherwise) => {
                return vec![
                    instead(&attempt, given(*condition, then)),
                    instead(&attempt, given(condition.not(), otherwise)),
                ];
            }
            Claim::Leaf(leaf, label) => (leaf, *label),
            Claim::Star(_) | Claim::Exists(..) | Claim::Borrowed(_) => unreachable!("unfolded"),
        };
        let mut current = leaf.clone();
        current.for_each_term(&mut |term| *term = attempt.current(*term));
        if let Leaf::Region { .. } = current {
            return self.choose_region(attempt, task, &current, label);
        }
        let mut alternatives = Vec::new();
        let (wanted, mut candidates) = candidates(&attempt, &current, appetite);
        if let Leaf::Chunk { .. } = current {
            // A chunk that is sure to have the known arguments comes first, since another may fit in some cases only.
            candidates.sort_by_cached_key(|candidate| {
                let known = wanted.iter().zip(candidate).filter(|(pattern, _)| attempt.is_fixed(**pattern));
                let agrees = Term::all(known.map(|(pattern, &value)| pattern.equals(value)));
                self.solver.plainly_allows(&attempt.context, task.when.and(agrees.not()))
            });
        }
        for candidate in candidates {
            let mut alternative = instead(&attempt, task.claim.clone());
            for (&pattern, &value) in wanted.iter().zip(&candidate) {
                alternative.solve(pattern.equals(value));
            }
            alternative.pin(&wanted);
            alternatives.push(alternative);
        }
        if alternatives.is_empty() {
            if let Leaf::Guard { id, key, amount } = current
                && key.kind == GuardKind::Permission
                && attempt.unknown.contains(&amount)
            {
                attempt.portions.push((amount, key, attempt.state.heap.guards.visible(id, |_, _| true).amount(key)));
            }
            attempt.pin(&current.terms());
            alternatives.push(instead(&attempt, task.claim.clone()));
        }
        alternatives
    }
}

impl Attempt<'_> {
    /// Gives values to the unknowns that this fact determines.
    pub(super) fn solve(&mut self, mut fact: Term) -> Term {
        loop {
            fact = fact.substitute(&self.values);
            let unknown = fact.mentioned(&self.unknown);
            let solution = |part: Term| part.solve_for(&unknown).filter(|solution| !solution.1.mentions(&unknown));
            match unknown.first().and_then(|_| fact.conjuncts().into_iter().find_map(solution)) {
                Some((symbol, value)) => self.bind(symbol, value),
                None => return fact,
            }
        }
    }
}

/// The terms of a leaf that must be known before it can be matched, and values to try for them.
fn candidates(attempt: &Attempt, leaf: &Leaf, appetite: Appetite) -> (Vec<Term>, Vec<Vec<Term>>) {
    let heap = &attempt.state.heap;
    let held = |key| heap.chunks.iter().filter(|chunk| chunk.key == key).map(|chunk| chunk.inputs.to_vec()).collect();
    let (wanted, mut values): (_, Vec<Vec<Term>>) = match *leaf {
        Leaf::Chunk { key: key @ Key::Family(_), ref outputs, .. } => {
            let families = heap.chunks.iter().filter(|chunk| chunk.key == key);
            (outputs.clone(), families.map(|chunk| chunk.outputs.to_vec()).collect())
        }
        Leaf::Chunk { key, ref inputs, .. } => (inputs.clone(), held(key)),
        Leaf::Frozen { address, .. } | Leaf::Content { address, .. } if !attempt.is_fixed(address) => {
            (vec![address], held(Key::Cell))
        }
        Leaf::Guard { id, key, .. } if !attempt.is_fixed(id) => {
            let holders = heap.guards.0.iter().filter(|holding| holding.key == key).map(|holding| holding.id);
            (vec![id], holders.chain(attempt.state.regions.iter().map(|known| known.id)).map(|id| vec![id]).collect())
        }
        Leaf::Guard { id, key, amount } if key.kind == GuardKind::Fraction => {
            let all = heap.guards.visible(id, |_, _| true).amount(key);
            let half = all.mul(Term::fraction(1, 2));
            let order = if appetite == Appetite::All { [all, half] } else { [half, all] };
            (vec![amount], order.map(|amount| vec![amount]).into())
        }
        Leaf::Guard { id, key: key @ GuardKey { kind: GuardKind::Contribution(_), .. }, amount } => {
            let ([all, part], empty) =
                (heap.guards.purse(id, Hold::Owned).amount(key).view_parts(), key.none().view_parts()[1]);
            let half = all.mul(Term::fraction(1, 2));
            let mut views = vec![vec![all, part], vec![half, part], vec![half, empty]];
            if appetite == Appetite::Part {
                views.reverse();
            }
            (amount.view_parts().into(), views)
        }
        _ => (Vec::new(), Vec::new()),
    };
    let mut seen = Vec::new();
    values.retain(|value| {
        !seen.contains(value) && {
            seen.push(value.clone());
            true
        }
    });
    (wanted, values)
}

fn phase_of(claim: &Claim) -> Phase {
    match claim {
        Claim::Leaf(Leaf::Region { .. }, _) => Phase::Regions,
        // What one family gives up, another may take.
        Claim::Leaf(Leaf::Chunk { key: Key::Family(_), outputs, .. }, _) if !outputs[0].reads_field() => Phase::Regions,
        Claim::Leaf(Leaf::Guard { .. }, _) => Phase::Rest,
        Claim::Leaf(leaf, _) if leaf.terms().into_iter().any(Term::reads_field) => Phase::Rest,
        Claim::If(condition, ..) if condition.reads_field() => Phase::Rest,
        _ => Phase::Cells,
    }
}
