//! What the generator needs to know of the families that a region holds.

use cap_core::lang::{Atom, Expr, Program, RegionType};

/// How many cells its members have, if it has any. A member's cells must be written `key` or `key + offset`.
pub fn size(program: &Program, region: &RegionType) -> Option<u32> {
    let mut bodies = Vec::new();
    for case in &region.interpretations {
        case.body.each_atom(&mut |atom, _| {
            if let Atom::Family { predicate, .. } = atom {
                bodies.extend(program.predicates.iter().filter(|it| it.name == *predicate).flat_map(|it| &it.body));
            }
        });
    }
    let mut last = 0;
    for body in &bodies {
        body.each_atom(&mut |atom, _| {
            if let Atom::Cell { address: Expr::Binary(_, _, offset), .. } = atom
                && let Expr::Int(offset) = **offset
            {
                last = last.max(offset as u32);
            }
        });
    }
    (!bodies.is_empty()).then_some(last + 1)
}
