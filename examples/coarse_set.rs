//! `contains`, `add` and `remove` of a set behind one lock keep the specification by `in`, `out` and `own`, and `own`
//! is exclusive. The proof knows only the abstract lock, and the sequential set inside is proved too. From *Concurrent
//! Abstract Predicates*, sections 3.1 and 3.2.
//!
//! It is all in `set/`. The lock is leaked, so that it outlives the set.

mod set;

use cap_runtime::raw;
use set::coarse::CoarseSet;

fn main() {
    assert_eq!(CoarseSet::<raw::Spin<_>>::run_client(), (false, true, false));
    assert_eq!(CoarseSet::<raw::Ticket<_>>::run_client(), (false, true, false));
    println!("two threads removed a key each, behind a spin lock and behind a ticket lock");
}
