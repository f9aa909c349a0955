//! Places that no plain address can stand for: a region's atomic, an element of cells, and the value in a
//! `MaybeUninit`.
//!
//! A pointer to one is a made-up value that this body knows by name. It lasts through `let` and inlined calls. Anywhere
//! else it is an address to which nobody has access, so nothing wrong can be proved of it.

use super::*;
use crate::error::{Code as Refusal, unsupported};
use crate::formula::{FALSE, choose, equal, not};
use crate::spec::{first_cell, followed};

impl Place {
    /// An element, where it is known to be the followed one.
    pub fn followed(&self) -> Place {
        let wrapper = self.wrapper.as_ref().map(|wrapper| Box::new(wrapper.followed()));
        let mut place = self.clone();
        (place.is_followed, place.wrapper) = (TRUE, wrapper);
        place
    }

    /// The flag of the wrapper that it is the whole value of.
    fn own_flag(&self) -> Result<Option<Place>> {
        let whole = self.wrapper.as_ref().filter(|wrapper| wrapper.ty.arguments()[0] == self.ty);
        whole.map(|wrapper| Ok(wrapper.member(&wrapper.ty.member(0, 1)?))).transpose()
    }
}

/// The offsets of the flags in a type's values.
fn flags(ty: &Ty) -> Result<Vec<usize>> {
    let mut found = Vec::from_iter(ty.is_flagged().then(|| ty.size().map(|size| size - 1)).transpose()?);
    for member in ty.members()?.into_iter().filter(|_| ty.pointee().is_none()) {
        found.extend(flags(&member.ty)?.into_iter().map(|at| member.offset + at));
    }
    Ok(found)
}

/// How many flags a value has or leads to, outside regions. A type that goes on too long counts as having many.
fn count_flags(ty: &Ty, depth: usize) -> usize {
    match ty.pointee() {
        _ if ty.region().is_some() || ty.is_opaque() && !ty.is_followed() => 0,
        _ if ty.inside("MaybeUninit").is_some() => 1,
        Some(_) if depth > 2 => 2 * usize::from(ty.holds(&Ty::is_flagged)),
        Some(target) => count_flags(target, depth + 1),
        None if ty.size().is_err() => 2,
        None => ty.fields().map_or(2, |fields| fields.iter().map(|field| count_flags(&field.2, depth)).sum()),
    }
}

impl Lowering<'_> {
    pub(super) fn stand_in(&mut self, place: &Place) -> Result<Value> {
        let pointer = self.arbitrary(&Ty::reference(false, Ty::UNIT))?.slots.remove(0);
        let mut place = place.clone();
        place.owner = None;
        let loan = place.through.clone();
        self.stand_ins.push((pointer.clone(), place));
        Ok(Value { slots: vec![pointer], loan })
    }

    /// The place of this type that a pointer stands for, if it is a made-up one.
    pub(super) fn stood_for(&self, pointer: &Expr, ty: &Ty) -> Result<Option<Place>> {
        Ok(match self.stand_ins.iter().find(|(known, _)| known == pointer) {
            Some((_, place)) if place.ty.erased() == ty.erased() => Some(place.clone()),
            Some((_, cell)) if cell.ty.inside("UnsafeCell").is_some_and(|content| content.erased() == ty.erased()) => {
                Some(cell.member(&cell.ty.member(0, 0)?))
            }
            _ => None,
        })
    }

    /// The region's atomic that a value refers to, if it does.
    pub(super) fn atomic_in(&self, value: &Value) -> Option<Place> {
        let is_in = |(pointer, place): &&(Expr, Place)| place.state.is_some() && value.slots.contains(pointer);
        self.stand_ins.iter().find(is_in).map(|(_, place)| place.clone())
    }

    /// Refuses a value that refers to a region's atomic, where it goes out of this body's sight.
    pub(super) fn keep_in_sight(&self, value: &Value) -> Result<()> {
        let Some((region, field)) = self.atomic_in(value).and_then(|place| place.state) else { return Ok(()) };
        let message = format!(
            "`{field}` is part of the state of `{region}`, so a reference to it cannot be stored, returned or given to this code"
        );
        Err(Refusal::AtomicEscapes.at(self.span, message))
    }

    /// What a trusted function gets for a region's atomic, which it is taken only to wait on or read.
    pub(super) fn for_trusted(&mut self, value: Value) -> Result<Value> {
        let Some(atomic) = self.atomic_in(&value).filter(|_| value.slots.len() == 1) else { return Ok(value) };
        atomic.governed.iter().for_each(|(_, header)| {
            let name = self.fresh("read", Sort::Int);
            self.access(header.clone(), lang::Operation::Load(name), &atomic.through)
        });
        self.scratch(&atomic.ty)
    }

    /// A reference to new cells that hold some value.
    fn scratch(&mut self, ty: &Ty) -> Result<Value> {
        let (address, value) = (self.allocate(ty)?, self.any_element(ty)?);
        self.store(ty, &address, &value.slots, &ZERO)?;
        Ok(Value::scalar(address))
    }

    fn other_element(&mut self, ty: &Ty) -> Result<Value> {
        let reference = self.scratch(ty)?;
        self.scratch.extend((0..ty.size()?).map(|at| crate::formula::offset(&reference.slots[0], at)));
        Ok(reference)
    }

    /// When the one reference in a value is to an element that is not followed. Its loan is then for the proof that
    /// follows that element to check.
    pub(super) fn is_other_element(&self, ty: &Ty, value: &Value) -> Result<Expr> {
        let slots = ty.slots()?;
        let mut addresses = slots.iter().zip(&value.slots).filter(|(slot, _)| **slot == Scalar::Address);
        let (Some((_, address)), None) = (addresses.next(), addresses.next()) else { return Ok(FALSE) };
        Ok(self.scratch.iter().fold(FALSE, |any, cell| crate::formula::or(&any, &equal(address, cell))))
    }

    /// An element that is not followed may hold anything, and what is wrong with its use shows where it is followed.
    fn any_element(&mut self, ty: &Ty) -> Result<Value> {
        let mut value = self.arbitrary(ty)?;
        for at in flags(ty)? {
            value.slots[at] = TRUE;
            let has_guessed = self.has_guessed();
            self.emit(StmtKind::Assign(has_guessed, TRUE));
        }
        Ok(value)
    }

    /// The variable that says whether an element which is not followed has been taken to hold a value.
    fn has_guessed(&mut self) -> Name {
        let name = self.guessed.take().unwrap_or_else(|| self.fresh("guessed", Sort::Bool));
        self.guessed.insert(name).clone()
    }

    /// A value that is about to be stored. Were a guessed flag to reach the followed element, no proof would check it.
    pub(super) fn without_guesses(&mut self, ty: &Ty, mut value: Value) -> Result<Value> {
        for at in flags(ty)? {
            if !matches!(value.slots[at], Expr::Bool(_)) {
                let (has_guessed, any) = (Expr::Var(self.has_guessed()), self.arbitrary(&Ty::Bool)?);
                value.slots[at] = self.snapshot(choose(&has_guessed, &any.slots[0], &value.slots[at]), Sort::Bool);
            }
        }
        Ok(value)
    }

    /// A contract could pass a guessed flag on too, from one of these types to another.
    pub(super) fn withhold_guesses<'t>(&mut self, types: impl Iterator<Item = &'t Ty>) {
        if types.map(|ty| count_flags(ty, 0)).sum::<usize>() > 1 {
            let has_guessed = Expr::Var(self.has_guessed());
            self.prove(
                not(&has_guessed),
                Code::Precondition,
                "this call may copy an element of an array that holds no value yet",
            );
        }
    }

    /// Runs one step where an element is the followed one, and another where it is not.
    fn either_element(
        &mut self,
        place: &Place,
        ty: &Ty,
        followed: impl FnOnce(&mut Self, &Place) -> Result<Value>,
        other: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let result = self.merge(ty)?;
        self.branch(
            place.is_followed.clone(),
            |this| followed(this, &place.followed()).map(|value| this.deliver(value, &result)),
            |this| other(this).map(|value| this.deliver(value, &result)),
        )?;
        Ok(result.value())
    }

    pub(super) fn read_element(&mut self, place: &Place) -> Result<Value> {
        let other = |this: &mut Self| if place.is_flag { Ok(Value::scalar(TRUE)) } else { this.any_element(&place.ty) };
        self.either_element(place, &place.ty, Self::read, other)
    }

    /// A reference to the cell at an index of an array or slice.
    pub(super) fn element(&mut self, cells: &Place, index: &Expr) -> Result<Value> {
        let ty = &cells.ty.arguments()[0];
        let is_owning = |part: &Ty| {
            part.borrows_cells() && matches!(part, Ty::Ref(..))
                || part.adt().is_some_and(|adt| adt.is_annotated() || adt.is("Box") || adt.is("View"))
        };
        let Location::Memory(address) = &cells.at else {
            return unsupported(self.span, "indexing this array of cells; bind it with `let` and borrow it");
        };
        if ty.holds(&is_owning) {
            return unsupported(
                self.span,
                format!("indexing cells of type `{ty}`; make the code generic over their content"),
            );
        }
        let mut place = cells.clone();
        (place.ty, place.governed) = (ty.clone(), Vec::new());
        if cells.ty.inside("Slice").is_some() {
            place.at = Location::Memory(first_cell(address));
        }
        if place.is_followed != TRUE {
            return unsupported(self.span, "an array of cells inside an element of another");
        }
        place.is_followed = self.snapshot(equal(index, &followed()), Sort::Bool);
        self.stand_in(&place)
    }

    /// The borrow of a place that has no plain address, if this is one.
    pub(super) fn borrow_indirectly(&mut self, place: &Place, ty: &Ty) -> Result<Option<Value>> {
        let (is_pointer, is_element) = (matches!(ty, Ty::Ptr(..)), place.is_followed != TRUE);
        if place.state.is_some() && !matches!(ty, Ty::Ref(_, false, _)) {
            return self.stand_in(place).and_then(|value| self.keep_in_sight(&value)).map(|()| None);
        } else if place.state.is_some()
            || is_element && (is_pointer || place.ty.is_cell())
            || is_pointer && place.wrapper.is_some()
        {
            return self.stand_in(place).map(Some);
        } else if is_element {
            return self
                .either_element(place, ty, |this, place| this.borrow(place, ty), |this| this.other_element(&place.ty))
                .map(Some);
        }
        let (Some(wrapper), Location::Memory(address)) = (&place.wrapper, &place.at) else { return Ok(None) };
        // The loan covers the flag, so it ends if the value is taken out.
        self.require_full(place)?;
        let mut whole = (**wrapper).clone();
        (whole.through, whole.is_raw) = (place.through.clone(), true);
        let loan = self.borrow(&whole, &Ty::reference(matches!(ty, Ty::Ref(_, true, _)), whole.ty.clone()))?.loan;
        Ok(Some(Value { slots: vec![address.clone()], loan }))
    }

    /// A pointer to the value in the `MaybeUninit` or `ManuallyDrop` that this one points to.
    pub(super) fn content(&mut self, ty: &Ty, pointer: Value) -> Result<Value> {
        let wrapper = self.deref(&Place::of_value(&Ty::Ptr(true, Box::new(ty.clone())), pointer))?;
        self.require_full(&wrapper)?;
        let mut value = wrapper.member(&ty.member(0, 0)?);
        value.wrapper = Some(Box::new(wrapper));
        self.stand_in(&value)
    }

    pub(super) fn require_full(&mut self, place: &Place) -> Result<()> {
        let Some(wrapper) = &place.wrapper else { return Ok(()) };
        let mut flag = wrapper.member(&wrapper.ty.member(0, 1)?);
        flag.wrapper = None;
        let is_full = self.read(&flag)?.slots.remove(0);
        self.prove(
            is_full,
            Code::Precondition,
            format!("{} may be undefined behaviour: there may be no value there", self.quoted()),
        );
        Ok(())
    }

    /// Prepares a write. One of a whole value needs none to be there.
    pub(super) fn fill(&mut self, place: &Place) -> Result<()> {
        match place.own_flag()? {
            Some(flag) => self.write(&flag, Value::scalar(TRUE)),
            None => self.require_full(place).and_then(|()| self.refill(place)),
        }
    }

    /// Notes that the whole value of a wrapper is moved out, if that is what this is.
    pub(super) fn empty(&mut self, place: &Place) -> Result<bool> {
        place.own_flag()?.map_or(Ok(false), |flag| self.write(&flag, Value::scalar(FALSE)).map(|()| true))
    }
}
