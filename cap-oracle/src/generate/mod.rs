//! Seeded programs on which the checker and the explorer must agree.
//!
//! Few random programs can be proved, and those say little. So a *walk* starts from a correct protocol, or from
//! a random region with idle threads, and makes one random change at a time. It keeps a change if the program
//! is still proved and can still finish, and so drifts to the edge of what the checker allows.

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
    /// Those that were proved and have a fault, or that hit a bug of the checker.
    pub findings: Vec<Finding>,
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
        let mut rng = Rng::with_seed(seed);
        let from_scratch = rng.bool();
        let source = if from_scratch {
            scratch::source(&mut rng)
        } else {
            protocols[rng.usize(..protocols.len())].source.clone()
        };
        let mut current = text::read(&source).unwrap_or_else(|errors| panic!("{errors:?} in\n{source}"));
        let only_sequential = from_scratch && rng.u32(..8) == 0;
        let findings = self.findings.len();
        if !self.judge(seed, &current, &current, checker) {
            return;
        }
        for _ in 0..CHANGES {
            let mut next = current.clone();
            if rng.u32(..10) < if from_scratch { 2 } else { 5 } {
                edit(&mut next, &mut rng);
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
        self.undecided += usize::from(failures.iter().any(|failure| failure.code == Code::GaveUp));
        if proved && found.fault.is_some() || failures.iter().any(|failure| failure.code == Code::Bug) {
            self.findings.push(Finding { seed, fault: found.fault.filter(|_| proved), source: text::print(program) });
        }
        proved && !found.truncated
    }
}

fn edit(program: &mut Program, rng: &mut Rng) {
    use Edit::*;
    let edits = [Weaken, Weaken, Weaken, Relax, Swap, Swap, Drop, Constant, Guard, Split];
    for _ in 0..[1, 1, 1, 2][rng.usize(..4)] {
        edit_at_random(program, edits[rng.usize(..edits.len())], rng);
    }
}
