//! What a value owns by its type: the cells behind its pointers, its invariants, and its regions.

use super::{At, Reach, Spec, Term, Usage};
use crate::error::{Code, Result, unsupported};
use crate::formula::{TRUE, all, choose, equal, number, offset};
use crate::types::{Generics, STATIC, Scalar, Ty};
use cap_core::lang::{Assertion, Atom, Dormant, Expr, Ownership, Sort, Var};
use proc_macro2::Span;

/// How a place is held.
#[derive(Clone, PartialEq)]
pub enum Hold {
    Exclusive,
    /// Exclusively, but with the protocols of its regions running.
    Formed,
    Borrowed,
    /// For reading, as long as this region lives or for ever.
    Frozen(Option<Expr>),
}

/// Says that a cell is not a region's `UnsafeCell`, which exclusive use of the region would take back.
pub fn standalone(address: &Expr) -> Expr {
    equal(&Expr::Apply("standalone".into(), vec![address.clone()]), &number(1))
}

/// Which slots a shared reference can read.
pub fn readable(ty: &Ty) -> Result<Vec<bool>> {
    let mut slots = vec![ty.inside("UnsafeCell").is_none(); ty.size()?];
    if ty.inside("UnsafeCell").is_some() || ty.inside("Box").is_some() {
        return Ok(slots);
    }
    slots.iter_mut().skip(1).take(ty.ghosts()?.len()).for_each(|ghost| *ghost = false);
    for member in ty.members()? {
        let inner = if member.is_state { vec![false] } else { readable(&member.ty)? };
        slots[member.offset..][..member.size].copy_from_slice(&inner);
    }
    Ok(slots)
}

/// Whether two values are equal, part by part. With `generics`, that must be what the type's `==` does.
pub fn equality(ty: &Ty, left: &[Expr], right: &[Expr], generics: Option<&Generics>, span: Span) -> Result<Expr> {
    let is_derived = |adt: &crate::world::Adt| adt.derives().iter().any(|(name, _)| name == "PartialEq");
    match (ty, generics) {
        (Ty::Bool | Ty::Int(_) | Ty::Math | Ty::Ptr(..), _) => return Ok(equal(&left[0], &right[0])),
        (Ty::Tuple(_), _) => {}
        (_, None) if ty.collection().is_some() => return Ok(equal(&left[0], &right[0])),
        (_, None) if ty.is_member() => return Ok(equal(&ty.pack(left, span)?, &ty.pack(right, span)?)),
        (Ty::Adt(adt, _), Some(_)) if is_derived(adt) => {}
        (Ty::Param(_) | Ty::Projection(..), None) => return Ok(equal(&left[0], &right[0])),
        (Ty::Adt(..), None)
            if !ty.is_opaque() && ty.region().is_none() && ty.pointee().is_none() && ty.inside("Atomic").is_none() => {}
        _ => return unsupported(span, format!("comparing values of type `{ty}`")),
    }
    let mut conditions: Vec<_> = ty.is_enum().then(|| equal(&left[0], &right[0])).into_iter().collect();
    for member in ty.members()? {
        let is_there = if ty.is_enum() { equal(&left[0], &number(member.variant)) } else { TRUE };
        conditions.push(choose(
            &is_there,
            &equality(&member.ty, member.of(left), member.of(right), generics, span)?,
            &TRUE,
        ));
    }
    Ok(all(conditions))
}

impl Spec<'_> {
    fn here(&self) -> Span {
        self.unit.spans[self.label.span.start as usize]
    }

    /// Names the content of a cell. Without an ownership, something else holds the cell.
    pub(super) fn cell(&mut self, address: Expr, slot: Scalar, ownership: Option<Ownership>) -> Expr {
        let known = self.heap.contents.iter().find(|(at, _)| *at == address).map(|(_, content)| content.clone());
        let content = known.unwrap_or_else(|| {
            let content = self.fresh("content", Sort::Int);
            self.heap.contents.push((address.clone(), content.clone()));
            content
        });
        if let Some(ownership) = ownership {
            self.heap.held.push(address.clone());
            self.atom(Atom::Cell { address, value: content.clone(), ownership });
            if self.is_given {
                let is_encoded = equal(&slot.encode(&slot.decode(&content)), &content);
                self.atom(Atom::Pure(if slot == Scalar::Bool { is_encoded } else { slot.range(&content) }));
            }
        }
        slot.decode(&content)
    }

    /// Holds the cells of a place, and not what their contents own. Returns the contents.
    pub fn cells(&mut self, ty: &Ty, address: &Expr) -> Result<Vec<Expr>> {
        let ownership = if let Hold::Frozen(scope) = &self.hold {
            Ownership::Frozen { scope: scope.clone() }
        } else {
            Ownership::Own
        };
        let (is_exclusive, readable) = (self.hold == Hold::Exclusive, readable(ty)?);
        let hold = |(index, slot): (usize, Scalar)| match is_exclusive || readable[index] {
            true => self.cell(offset(address, index), slot, Some(ownership.clone())),
            false => slot.filler(),
        };
        Ok(ty.slots()?.into_iter().enumerate().map(hold).collect())
    }

    /// Runs a step whose places are held in another way. Nothing is held more strongly than what leads to it.
    pub fn holding(&mut self, hold: Hold, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = self.hold.clone();
        if matches!(outer, Hold::Borrowed | Hold::Frozen(_)) && hold != Hold::Frozen(None) {
            return step(self);
        }
        self.hold = hold;
        let outcome = match self.hold {
            Hold::Borrowed => self.apart(step).map(|inner| self.parts.push(Assertion::Borrowed(Box::new(inner)))),
            _ => step(self),
        };
        self.hold = outer;
        outcome
    }

    /// Holds a place, and all that its content owns.
    pub(super) fn place(&mut self, ty: &Ty, address: &Expr) -> Result<()> {
        if self.unfolding.contains(ty) || self.unfolding.len() > 16 {
            return unsupported(self.here(), format!("recursive ownership, as in `{ty}`"));
        }
        self.unfolding.push(ty.clone());
        let contents = self.cells(ty, address)?;
        self.owned(ty, &contents, Some(address))?;
        self.unfolding.pop();
        Ok(())
    }

    /// The right to free a block of this type, which nobody has while it is shared.
    pub fn block(&mut self, ty: &Ty, address: &Expr) {
        if matches!(self.hold, Hold::Exclusive | Hold::Formed) {
            let name = format!("allocation of {}", ty.unwrapped().erased().key());
            self.unit.declare_predicate(&name, vec![Var::new("address", Sort::Int)], self.label.span);
            self.atom(Atom::Predicate { name, args: vec![address.clone()] });
        }
    }

    /// Says of each cell of a place, other than those in a region's `UnsafeCell`, that it stands alone.
    pub fn stands_alone(&mut self, ty: &Ty, address: &Expr) -> Result<()> {
        let facts = ty.standalone_offsets()?.into_iter().map(|index| standalone(&offset(address, index)));
        self.atom(Atom::Pure(all(facts)));
        Ok(())
    }

    pub fn owned(&mut self, ty: &Ty, slots: &[Expr], address: Option<&Expr>) -> Result<()> {
        match ty {
            Ty::Ref(lifetime, mutable, target) => return self.referent(lifetime, *mutable, target, &slots[0]),
            Ty::Adt(adt, arguments) if adt.is("Box") => {
                self.place(&arguments[0], &slots[0])?;
                self.block(&arguments[0], &slots[0]);
                return self.stands_alone(&arguments[0], &slots[0]);
            }
            Ty::Adt(adt, arguments) if adt.is("View") => return self.view(&arguments[0], &slots[0], &slots[1]),
            Ty::Adt(adt, _) if adt.is("ManuallyDrop") => self.atom(Atom::Pure(slots[slots.len() - 1].clone())),
            Ty::Adt(adt, _) if adt.is("MaybeUninit") || adt.is("UnsafeCell") && self.hold != Hold::Exclusive => {
                return Ok(());
            }
            _ => {}
        }
        self.owned_fields(ty, slots, address)?;
        if ty.region().is_some() {
            let (region, args) = (self.unit.region(ty)?, super::region::arguments(ty, slots)?);
            match address.filter(|_| self.hold != Hold::Exclusive) {
                Some(address) => {
                    self.heap.known.push(address.clone());
                    self.atom(Atom::Region { region, id: address.clone(), args, state: None });
                }
                None => {
                    let cells = ty.slots()?.iter().zip(slots).map(|(slot, value)| slot.encode(value)).collect();
                    self.atom(Atom::Dormant(Box::new(Dormant { region, args, cells, spare: Vec::new() })));
                }
            }
        }
        self.invariants(ty, slots, address)
    }

    /// The handle of a view, and read access to its value for as long as that is held.
    fn view(&mut self, target: &Ty, pointer: &Expr, handle: &Expr) -> Result<()> {
        self.cells(&Ty::Math, handle)?;
        self.stands_alone(&Ty::Math, handle)?;
        self.shown(target, pointer, handle)
    }

    pub fn shown(&mut self, target: &Ty, pointer: &Expr, handle: &Expr) -> Result<()> {
        if !target.is_in_view() {
            return Ok(());
        }
        let inner = if self.hold == Hold::Borrowed { Hold::Borrowed } else { Hold::Frozen(Some(handle.clone())) };
        let outer = std::mem::replace(&mut self.hold, inner);
        let outcome = self.place(target, pointer);
        self.hold = outer;
        outcome.and_then(|()| self.stands_alone(target, pointer))
    }

    /// What is left for the fields' own drops after `Drop::drop`, which may have emptied a `ManuallyDrop`.
    pub(super) fn remains(&mut self, ty: &Ty, slots: &[Expr], address: &Expr) -> Result<()> {
        self.owned_members(ty, slots, Some(address), |member| member.inside("ManuallyDrop").is_none())
    }

    pub(super) fn owned_fields(&mut self, ty: &Ty, slots: &[Expr], address: Option<&Expr>) -> Result<()> {
        self.owned_members(ty, slots, address, |_| true)
    }

    fn owned_members(
        &mut self,
        ty: &Ty,
        slots: &[Expr],
        address: Option<&Expr>,
        is_wanted: fn(&Ty) -> bool,
    ) -> Result<()> {
        for member in ty.members()? {
            // What a region's cells hold is for its invariant to say.
            if !member.is_inline && is_wanted(&member.ty) {
                let is_there = if ty.is_enum() { equal(&slots[0], &number(member.variant)) } else { TRUE };
                let address = address.map(|address| offset(address, member.offset));
                self.when(is_there, |this| this.owned(&member.ty, member.of(slots), address.as_ref()))?;
            }
        }
        Ok(())
    }

    fn referent(&mut self, lifetime: &str, mutable: bool, target: &Ty, address: &Expr) -> Result<()> {
        let is_skipped = if mutable { self.skips.1 } else { self.skips.0 };
        match (lifetime == STATIC, mutable) {
            _ if target.is_str() => Ok(()),
            (true, false) => self.holding(Hold::Frozen(None), |this| this.place(target, address)),
            (false, _) if self.inside.is_some() && mutable => {
                unsupported(self.here(), "a mutable reference that a region owns")
            }
            // A region cannot keep what is only borrowed.
            (false, _) if is_skipped || self.inside.is_some() => Ok(()),
            (_, true) => self.place(target, address),
            (false, false) => self.holding(Hold::Borrowed, |this| this.place(target, address)),
        }
    }

    /// The `#[invariant]`s of a struct, and not those of its fields.
    pub fn invariants(&mut self, ty: &Ty, slots: &[Expr], address: Option<&Expr>) -> Result<()> {
        let Some(adt) = ty.adt() else { return Ok(()) };
        let invariants = &adt.annotations()?.invariants;
        if invariants.is_empty() {
            return Ok(());
        }
        let at = match address.filter(|_| self.hold != Hold::Exclusive) {
            Some(address) => At::Memory(address.clone(), Reach::Shared),
            None => At::Value(slots.to_vec()),
        };
        self.inside_struct(Term { ty: ty.clone(), at }, adt, Usage::Stored, |this| {
            let ties = this.ties.len();
            let outcome =
                this.tie(ty).and_then(|()| invariants.iter().try_for_each(|invariant| this.assertion(invariant)));
            this.ties.truncate(ties);
            outcome
        })
    }

    /// Runs a step on the text of a struct's annotations.
    pub(super) fn inside_struct<T>(
        &mut self,
        this: Term,
        adt: &'static crate::world::Adt,
        usage: Usage,
        step: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let ty = this.ty.clone();
        let context = format!(" in the invariant of `{}`", adt.name);
        let mut saved = (
            adt.scope()?,
            ty.substitution(),
            vec![("self".into(), this.clone())],
            Some(this),
            usage,
            context,
            self.label.clone(),
        );
        let mut exchange = |spec: &mut Self| {
            let (scope, types, names, this, usage, context, label) = &mut saved;
            std::mem::swap(&mut spec.scope, scope);
            std::mem::swap(&mut spec.types, types);
            std::mem::swap(&mut spec.names, names);
            std::mem::swap(&mut spec.this, this);
            std::mem::swap(&mut spec.usage, usage);
            std::mem::swap(&mut spec.context, context);
            std::mem::swap(&mut spec.label, label);
        };
        exchange(self);
        let is_in_function = std::mem::take(&mut self.text.is_in_function);
        let outcome = step(self);
        self.text.is_in_function = is_in_function;
        exchange(self);
        outcome
    }

    /// Says where the tied pointers of the present struct point, and lets `*pointer` stand for that cell.
    fn tie(&mut self, ty: &Ty) -> Result<()> {
        let (Some(this), span) = (self.this.clone(), self.here()) else { return Ok(()) };
        for tie in ty.ties()? {
            let region = self.member(&this, &tie.region, span).and_then(|reference| self.follow(&reference, span))?;
            let (cell, pointer) = (self.member(&region, &tie.cell, span)?, self.member(&this, &tie.pointer, span)?);
            let (At::Memory(address, _), value) = (&cell.at, self.read(&pointer, span)?.remove(0)) else { continue };
            self.label.text = format!("that `{}` points to `{}`{}", tie.pointer.name, tie.cell.name, self.context);
            self.atom(Atom::Pure(equal(&value, address)));
            self.ties.push((value, cell));
        }
        Ok(())
    }

    /// Names the content of a place that something else holds.
    pub(super) fn read(&mut self, term: &Term, span: Span) -> Result<Vec<Expr>> {
        let (address, reach) = match &term.at {
            At::Value(slots) => return Ok(slots.clone()),
            At::Memory(address, reach) => (address, reach),
        };
        let mut contents = Vec::new();
        for (index, slot) in term.ty.slots()?.into_iter().enumerate() {
            let address = offset(address, index);
            let is_named = self.heap.held.contains(&address)
                || self.usage == Usage::Closed && self.heap.contents.iter().any(|(at, _)| *at == address);
            let ownership = match (self.usage, reach) {
                _ if is_named => None,
                (Usage::Stored, Reach::Raw | Reach::Cell(_)) => {
                    return Err(Code::Assertion.at(
                        span,
                        "an invariant must first own what it reads through a pointer or cell; add `own(..)`",
                    ));
                }
                _ if self.text.is_framed => {
                    return Err(Code::Assertion.at(span, "a definition can read only its arguments and what it owns"));
                }
                (Usage::Closed, _) => {
                    return Err(Code::Assertion.at(span, "this place is not held here, so its content cannot be read"));
                }
                (Usage::Loop, Reach::Exclusive) => Some(Ownership::Own),
                _ => Some(Ownership::Content),
            };
            contents.push(self.cell(address, slot, ownership));
        }
        Ok(contents)
    }
}

impl Ty {
    /// The offsets of its cells that are not in a region's `UnsafeCell`.
    pub fn standalone_offsets(&self) -> Result<Vec<usize>> {
        let mut offsets: Vec<_> = (0..self.size()?).collect();
        for member in self.members()?.into_iter().filter(|_| self.pointee().is_none()) {
            let inner = if member.is_inline { Vec::new() } else { member.ty.standalone_offsets()? };
            offsets.retain(|at| {
                !(member.offset..member.offset + member.size).contains(at) || inner.contains(&(at - member.offset))
            });
        }
        Ok(offsets)
    }

    /// Whether a shared reference to it can reach a cell that no region looks after.
    pub fn has_bare_cell(&self) -> bool {
        let is_bare = |part: &Ty| match part {
            Ty::Ptr(..) => false,
            _ if part.is_cell() => part.inside("UnsafeCell").is_some_and(Ty::is_cell),
            _ if part.pointee().is_some() || part.is_opaque() || part.inside("View").is_some() => {
                part.arguments().iter().any(Ty::is_cell)
            }
            _ => part
                .members()
                .is_ok_and(|members| members.iter().any(|member| !member.is_inline && member.ty.is_cell())),
        };
        self.is_cell() || self.holds(&is_bare)
    }
}
