//! What a `Cell` was last seen to hold. No other thread can write it, so that lasts until this one runs anything that
//! could.

use super::*;
use crate::formula::{FALSE, all, and, choose, equal};

#[derive(Clone)]
pub struct Sighting {
    /// Whether it still holds.
    flag: Name,
    address: Expr,
    ty: Ty,
    slots: Vec<Expr>,
}

impl Lowering<'_> {
    pub(super) fn remember(&mut self, cell: &Place, value: &Place) -> Result<()> {
        let (Location::Memory(address), false) = (&cell.at, value.ty.points()) else { return Ok(()) };
        let slots = self.read(value)?.slots;
        for earlier in self.sightings.clone().into_iter().filter(|earlier| earlier.ty == value.ty) {
            let same = all(slots.iter().zip(&earlier.slots).map(|(now, then)| equal(now, then)));
            self.assume(choose(&and(&Expr::Var(earlier.flag), &equal(address, &earlier.address)), &same, &TRUE));
        }
        let flag = self.fresh("seen", Sort::Bool);
        self.emit(StmtKind::Assign(flag.clone(), TRUE));
        self.unset_flags.push(flag.clone());
        self.sightings.push(Sighting { flag, address: address.clone(), ty: value.ty.clone(), slots });
        Ok(())
    }

    pub(super) fn forget_cells(&mut self) {
        self.sightings.clone().into_iter().for_each(|sighting| self.emit(StmtKind::Assign(sighting.flag, FALSE)));
    }
}
