//! Seeded programs on which the checker and the explorer must agree.
//!
//! Few random programs can be proved, and those say little. So a *walk* starts from a correct protocol, or from
//! a random region with idle threads, and makes one random change at a time. It keeps a change if the program
//! is still proved and can still finish, and so drifts to the edge of what the checker allows.

mod members;
mod moves;
mod scratch;

use crate::example::{Example, changed_part};
use crate::explore::{Fault, Limits, explore};
use crate::mutate::{Edit, edit_at_random, infer_promises};
use cap_core::lang::Program;
use cap_core::{Code, Failure, text};
use fastrand::Rng;

/// How many changes one walk tries.
const CHANGES: usize = 40;

const LIMITS: Limits = Limits { states: 20_000, rounds: 3 };

/// What some walks came to.
#[derive(Debug, Default)]
pub struct Tally {
    /// Programs that both judges saw.
    pub programs: usize,
    /// Those that the checker proved.
    pub proved: usize,
    /// Proved ones that were too large to explore to the end.
    pub truncated: usize,
    /// Those in which the explorer found a fault.
    pub faulty: usize,
    /// Those on which the checker gave up.
    pub undecided: usize,
    /// Those with a contribution.
    pub with_contributions: Counts,
    /// Those with a family.
    pub with_families: Counts,
    /// Those that were proved and have a fault, or that hit a bug of the checker.
    pub findings: Vec<Finding>,
}

/// The programs that have some feature.
#[derive(Debug, Default)]
pub struct Counts {
    /// Those that both judges saw.
    pub programs: usize,
    /// Those that the checker proved.
    pub proved: usize,
    /// Those in which the explorer found a fault.
    pub faulty: usize,
}

/// A program on which the checker is wrong.
#[derive(Debug)]
pub struct Finding {
    /// The walk that made it.
    pub seed: u64,
    /// The fault in a proved program. `None` if the checker reported a bug of its own.
    pub fault: Option<Fault>,
    /// The program as text.
    pub source: String,
}

impl Tally {
    /// Takes the walk of this seed, as far as its first finding. Each protocol must have a `main`.
    pub fn walk(&mut self, seed: u64, protocols: &[Example], checker: &dyn Fn(&Program) -> Vec<Failure>) {
        let mut rng = Rng::with_seed(!seed);
        self.walk_from(seed, rng.bool().then(|| &protocols[rng.usize(..protocols.len())]), checker);
    }

    /// As [`Tally::walk`], from this protocol or else from a random region.
    pub fn walk_from(&mut self, seed: u64, protocol: Option<&Example>, checker: &dyn Fn(&Program) -> Vec<Failure>) {
        let (mut rng, from_scratch) = (Rng::with_seed(seed), protocol.is_none());
        let source = protocol.map_or_else(|| scratch::source(&mut rng), |protocol| protocol.source.clone());
        let mut current = text::read(&source).unwrap_or_else(|errors| panic!("{errors:?} in\n{source}"));
        let has_family = current.regions.iter().any(|region| members::size(&current, region).is_some());
        let only_sequential = has_family || from_scratch && rng.u32(..8) == 0;
        let findings = self.findings.len();
        if !self.judge(seed, &current, &current, checker) {
            return;
        }
        for _ in 0..CHANGES {
            let mut next = current.clone();
            if rng.u32(..10) < if from_scratch { 2 } else { 5 } {
                edit(&mut next, &mut rng, has_family);
            } else {
                moves::insert(&mut next, &mut rng, only_sequential);
            }
            // A promise that is left as it was may now be false, and the checker must notice.
            if rng.u32(..8) != 0 {
                infer_promises(&mut next);
            }
            if next != current && self.judge(seed, &next, &changed_part(&current, &next), checker) {
                current = next;
            }
            if self.findings.len() > findings {
                return;
            }
        }
    }

    /// Whether the program is worth keeping. All but `unproved` is proved already.
    fn judge(
        &mut self,
        seed: u64,
        program: &Program,
        unproved: &Program,
        checker: &dyn Fn(&Program) -> Vec<Failure>,
    ) -> bool {
        let Ok(found) = explore(program, "main", LIMITS) else { return false };
        // What waits for ever would make all that follows it vacuous.
        if found.fault.is_none() && found.results.is_empty() {
            return false;
        }
        let failures = checker(unproved);
        let proved = failures.is_empty();
        self.programs += 1;
        self.proved += usize::from(proved);
        self.truncated += usize::from(proved && found.truncated);
        self.faulty += usize::from(found.fault.is_some());
        let has_family = program.regions.iter().any(|region| members::size(program, region).is_some());
        let features =
            [(&mut self.with_contributions, !program.monoids.is_empty()), (&mut self.with_families, has_family)];
        for (counts, _) in features.into_iter().filter(|(_, has_it)| *has_it) {
            counts.programs += 1;
            counts.proved += usize::from(proved);
            counts.faulty += usize::from(found.fault.is_some());
        }
        self.undecided += usize::from(failures.iter().any(|failure| failure.code == Code::GaveUp));
        if proved && found.fault.is_some() || failures.iter().any(|failure| failure.code == Code::Bug) {
            self.findings.push(Finding { seed, fault: found.fault.filter(|_| proved), source: text::print(program) });
        }
        proved && !found.truncated
    }
}

fn edit(program: &mut Program, rng: &mut Rng, has_family: bool) {
    use Edit::*;
    let mut edits = vec![Weaken, Swap, Swap, Drop, Constant, Guard, Split, Repeat];
    // Any weaker ordering is refused out of hand beside a family.
    edits.extend(if has_family { [Constant, Drop, Swap] } else { [Weaken, Weaken, Relax] });
    edits.extend(program.monoids.first().map(|_| Part));
    for _ in 0..[1, 1, 1, 2][rng.usize(..4)] {
        edit_at_random(program, edits[rng.usize(..edits.len())], rng);
    }
}
