//! Places: reading, writing and borrowing them, and the loans that go with them.

use super::*;
use crate::error::{Code as Refusal, unsupported};
use crate::formula::{all, equal, number, offset, or};
use crate::infer::{self, Kind};
use crate::spec::{Declaration, Hold, readable, standalone};
use crate::syntax::mentions;
use crate::types::{Member, STATIC};
use lang::{Access, Lend, Operation, Order};

#[derive(Clone)]
pub struct Place {
    pub ty: Ty,
    pub at: Location,
    /// The loan that an access goes through.
    pub through: Expr,
    /// The loan of what it holds.
    loan: Expr,
    /// The variable that owns it, and the fields and boxes that lead to it.
    pub owner: Option<(Rc<Variable>, Vec<usize>)>,
    /// Whether a borrow of it needs a loan, as when it is reached by a raw pointer.
    pub is_raw: bool,
    /// The regions whose protocols govern it.
    pub governed: Vec<(Ty, Expr)>,
    /// The region and the field, if it is one of a region's atomics.
    pub state: Option<(Ty, String)>,
    /// When it is there at all. An element of cells is, if it is the one that the proof follows.
    pub is_followed: Expr,
    /// The `MaybeUninit` or `ManuallyDrop` that it is the value of, or a part of that, if a pointer led past its flag.
    pub wrapper: Option<Box<Place>>,
    /// Whether it is such a flag.
    pub is_flag: bool,
    /// The address of the tag of the innermost enum that it is in.
    tag: Option<Expr>,
}

#[derive(Clone)]
pub enum Location {
    Slots(Vec<Expr>),
    Memory(Expr),
}

pub struct Variable {
    pub name: Option<String>,
    /// For each part that is dropped on its own, the variable that says whether it still has to be.
    pub flags: Vec<(Vec<usize>, Name)>,
    /// The parts among them that are regions.
    pub regions: Vec<Vec<usize>>,
    pub varies: bool,
    /// How many core variables were declared before it.
    pub age: usize,
}

impl Place {
    pub fn of_value(ty: &Ty, value: Value) -> Place {
        let at = Location::Slots(value.slots);
        Place {
            ty: ty.clone(),
            at,
            through: ZERO,
            loan: value.loan,
            owner: None,
            is_raw: false,
            governed: Vec::new(),
            state: None,
            is_followed: TRUE,
            wrapper: None,
            is_flag: false,
            tag: None,
        }
    }

    pub fn member(&self, member: &Member) -> Place {
        let mut part = Place { ty: member.ty.clone(), state: None, ..self.clone() };
        part.at = match &self.at {
            Location::Slots(slots) => Location::Slots(member.of(slots).to_vec()),
            Location::Memory(address) => Location::Memory(offset(address, member.offset)),
        };
        part.owner.iter_mut().for_each(|(_, path)| path.extend([member.variant, member.index]));
        // A pointer into a variant must not outlive it, so a borrow there starts a loan.
        part.is_raw |= self.ty.is_enum();
        if let (Location::Memory(address), true) = (&self.at, self.ty.is_enum()) {
            part.tag = Some(address.clone());
        }
        part.is_flag = self.ty.is_flagged() && member.index == 1;
        part.state = member.is_state.then(|| (self.ty.clone(), member.name.clone()));
        if let (Some(region), Location::Memory(address)) = (self.ty.region(), &self.at)
            && (part.state.is_some() || member.is_inline || mentions(region.tokens.clone(), &member.name))
        {
            part.governed.push((self.ty.clone(), address.clone()));
        }
        part
    }
}

impl Lowering<'_> {
    /// Makes a variable, which the caller must put in an extent. Without a value it starts uninitialised.
    pub(super) fn variable(
        &mut self,
        name: Option<&str>,
        ty: &Ty,
        value: Option<Value>,
        varies: bool,
        in_memory: bool,
    ) -> Result<Place> {
        let varies = varies
            || value.is_none()
            || !matches!(ty, Ty::Ref(..)) && ty.owns(&|part| part.inside("MaybeUninit").is_some());
        let (age, is_set) = (self.locals.len(), value.is_some());
        let Value { slots, mut loan } = value.map_or_else(|| Value::filler(ty), Ok)?;
        let (mut flags, mut regions) = (Vec::new(), Vec::new());
        for (path, is_region) in self.drop_units(ty, Vec::new())? {
            regions.extend(is_region.then(|| path.clone()));
            let flag = self.fresh("live", Sort::Bool);
            self.emit(StmtKind::Assign(flag.clone(), TRUE));
            self.hints.push((flag.clone(), Expr::var(&flag), true));
            flags.push((path, flag));
        }
        if varies && ty.points() {
            let variable = self.fresh("loan", Sort::Int);
            self.hints.push((variable.clone(), equal(&Expr::var(&variable), &loan), true));
            self.emit(StmtKind::Assign(variable.clone(), std::mem::replace(&mut loan, Expr::var(variable))));
        }
        let at = if in_memory {
            self.settle(ty, &loan);
            let address = self.allocate(ty)?;
            self.store(ty, &address, &slots, &ZERO)?;
            Location::Memory(address)
        } else {
            let variables = self.unit.variables(name, ty)?;
            let keep = |((variable, slot), kind): ((Var, Expr), Scalar)| {
                if !varies && (variable.shown.is_none() || matches!(slot, Expr::Int(_) | Expr::Bool(_))) {
                    return slot;
                }
                self.hints.push((variable.name.clone(), kind.range(&Expr::var(&variable.name)), false));
                self.emit(StmtKind::Assign(variable.name.clone(), slot));
                self.locals.push(variable.clone());
                Expr::Var(variable.name)
            };
            Location::Slots(variables.into_iter().zip(slots).zip(ty.slots()?).map(keep).collect())
        };
        let owner = Some((Rc::new(Variable { name: name.map(String::from), flags, regions, varies, age }), Vec::new()));
        let place = Place { at, owner, ..Place::of_value(ty, Value { slots: Vec::new(), loan }) };
        if !is_set {
            self.set_flags(&place, false)?;
        }
        Ok(place)
    }

    pub(super) fn allocate(&mut self, ty: &Ty) -> Result<Expr> {
        if ty.size()? == 0 {
            return Ok(self.arbitrary(&Ty::reference(false, Ty::UNIT))?.slots.remove(0));
        }
        let name = self.fresh("address", Sort::Int);
        self.emit(StmtKind::Alloc(name.clone(), number(ty.size()?)));
        let address = Expr::Var(name);
        self.assume(all(ty.standalone_offsets()?.into_iter().map(|at| standalone(&offset(&address, at)))));
        Ok(address)
    }

    /// Declares a local of the body in an extent.
    pub(super) fn declare(&mut self, local: usize, value: Option<Value>, extent: usize) -> Result<Place> {
        let declared = &self.frame().body.locals[local];
        let name = declared.name.as_deref().filter(|name| self.frame().caller.is_none() && !name.starts_with("__"));
        let place =
            self.variable(name, &self.ty(&declared.ty), value, declared.varies, self.frame().usage.in_memory[local])?;
        self.extents[extent].variables.push(place.clone());
        self.frames[self.current].places.insert(local, place.clone());
        Ok(place)
    }

    pub(super) fn place(&mut self, expr: &'static infer::Expr) -> Result<Place> {
        self.at(expr.span, |this| match &expr.kind {
            Kind::Local(local) => this
                .frame()
                .places
                .get(local)
                .cloned()
                .ok_or_else(|| Refusal::Bug.at(expr.span, "this local has no place")),
            Kind::Temporary { local, value, .. }
                if this.is_viewed(value)
                    && (this.frame().usage.in_memory[*local] || this.frame().body.locals[*local].varies) =>
            {
                unsupported(this.span, "borrowing a field that refers to a region's atomic; copy it instead")
            }
            Kind::Temporary { local, value, extended } => {
                let value = this.value(value)?;
                let extent = this.innermost(if *extended { ExtentKind::Block } else { ExtentKind::Temporaries });
                this.declare(*local, Some(value), extent)
            }
            Kind::Field(base, index) => this.place(base).and_then(|base| Ok(base.member(&base.ty.member(0, *index)?))),
            Kind::Element(first, count, index) => {
                let (mut place, index) = (this.place(first)?, this.value(index)?.slots.remove(0));
                this.when(crate::formula::at_most(&number(*count), &index), Self::panic)?;
                let Location::Memory(address) = &mut place.at else {
                    return unsupported(this.span, "indexing a region that is never borrowed");
                };
                *address = crate::formula::add(address, &index);
                place
                    .state
                    .iter_mut()
                    .for_each(|(_, name)| *name = format!("{}[..]", crate::types::declared_name(name)));
                Ok(place)
            }
            Kind::Deref(pointer) => this.target_of(pointer),
            Kind::Static(module, item) => this.static_place(module, item, this.ty(&expr.ty)),
            _ => this.value(expr).map(|value| Place::of_value(&this.ty(&expr.ty), value)),
        })
    }

    /// Whether a value is worked out from a field that is seen as a reference to its region. It is then only a copy.
    fn is_viewed(&self, value: &infer::Expr) -> bool {
        if let Kind::Borrow(atomic) = &value.kind
            && let Kind::Field(region, _) = &atomic.kind
            && let Kind::Deref(field) = &region.kind
            && let Kind::Field(base, index) = &field.kind
        {
            let owner = self.ty(&base.ty);
            return owner
                .adt()
                .zip(owner.member(0, *index).ok())
                .is_some_and(|(adt, member)| adt.projected(&member.name).is_some());
        }
        false
    }

    pub(super) fn static_place(
        &mut self,
        module: &'static crate::world::Module,
        item: &syn::ItemStatic,
        ty: Ty,
    ) -> Result<Place> {
        let (name, size) = (format!("static {}{}", module.qualifier(), item.ident), ty.size()?);
        let (ty, address) = (Ty::Ref(STATIC.into(), false, Box::new(ty)), Expr::Apply(name.clone(), Vec::new()));
        let title = format!("`{}`", item.ident);
        let reference =
            self.invoke(Declaration::unknown(&name, title, Vec::new(), ty.clone(), false, self.span), Vec::new())?;
        self.assume(equal(&reference.slots[0], &address));
        if self.locks.statics.iter().all(|known| known.0 != address) {
            self.locks.statics.push((address, size));
        }
        self.deref(&Place::of_value(&ty, reference))
    }

    /// The place that an expression points to.
    pub(super) fn target_of(&mut self, pointer: &'static infer::Expr) -> Result<Place> {
        match pointer.kind {
            Kind::Local(local) if self.frame().aliases.contains_key(&local) => Ok(self.frame().aliases[&local].clone()),
            _ => self.place(pointer).and_then(|pointer| self.deref(&pointer)),
        }
    }

    pub(super) fn deref(&mut self, pointer: &Place) -> Result<Place> {
        let is_raw = matches!(pointer.ty, Ty::Ptr(..));
        let Some(target) = pointer.ty.pointee().filter(|target| !(is_raw && target.is_str())) else {
            return unsupported(self.span, format!("dereferencing `{}`", pointer.ty));
        };
        let Value { mut slots, loan } = self.read(pointer)?;
        self.require_lenders()?;
        if let Some(place) = self.stood_for(&slots[0], target)? {
            return Ok(Place { through: loan.clone(), loan, is_raw: true, ..place });
        }
        if is_raw {
            self.visit(target, &slots[0]);
        }
        let at = Location::Memory(slots.remove(0));
        if pointer.ty.adt().is_some() {
            let owner = pointer.owner.clone().map(|(variable, path)| (variable, [path, vec![0]].concat()));
            return Ok(Place {
                ty: target.clone(),
                at,
                owner,
                governed: Vec::new(),
                state: None,
                wrapper: None,
                tag: None,
                ..pointer.clone()
            });
        }
        // What a mutable reference points to is no more ours than the reference is.
        let is_raw = is_raw || pointer.is_raw && matches!(pointer.ty, Ty::Ref(_, true, _));
        Ok(Place { at, through: loan.clone(), is_raw, ..Place::of_value(target, Value { slots, loan }) })
    }

    /// Gets what the families at hand have of the member at this address, if it is one.
    pub(super) fn visit(&mut self, target: &Ty, address: &Expr) {
        if target.is_member() {
            self.emit(StmtKind::Visit(address.clone()));
        }
    }

    pub(super) fn access(&mut self, address: Expr, operation: Operation, through: &Expr) {
        self.emit(StmtKind::Access(Box::new(Access {
            address,
            operation,
            order: Order::Plain,
            through: through.clone(),
            what: self.quoted(),
        })));
    }

    /// Copies a place's content, whatever its type.
    pub(super) fn read(&mut self, place: &Place) -> Result<Value> {
        if place.is_followed != TRUE {
            return self.read_element(place);
        }
        self.require_full(place)?;

        let (kinds, varies) = (place.ty.slots()?, place.owner.as_ref().is_some_and(|owner| owner.0.varies));
        let slots = match &place.at {
            Location::Slots(slots) if varies => {
                slots.iter().zip(&kinds).map(|(slot, kind)| self.snapshot(slot.clone(), kind.sort())).collect()
            }
            Location::Slots(slots) => slots.clone(),
            Location::Memory(address) => {
                let load = |(index, kind): (usize, &Scalar)| {
                    let name = self.fresh("read", Sort::Int);
                    self.access(offset(address, index), Operation::Load(name.clone()), &place.through);
                    self.assume(kind.range(&Expr::var(&name)));
                    kind.decode(&Expr::Var(name))
                };
                kinds.iter().enumerate().map(load).collect()
            }
        };
        let has_loan = if let Location::Slots(_) = place.at { place.ty.points() } else { place.ty.borrows() };
        Ok(Value { slots, loan: if has_loan { self.loan_of(place) } else { ZERO } })
    }

    fn loan_of(&mut self, place: &Place) -> Expr {
        match &place.owner {
            Some((variable, _)) if variable.varies => self.snapshot(place.loan.clone(), Sort::Int),
            _ => place.loan.clone(),
        }
    }

    /// The number of the variant that an enum is.
    pub(super) fn tag(&mut self, place: &Place) -> Result<Expr> {
        let at = if let Location::Slots(slots) = &place.at {
            Location::Slots(slots[..1].to_vec())
        } else {
            place.at.clone()
        };
        let tag = self.read(&Place { ty: Ty::Math, at, ..place.clone() })?.slots.remove(0);
        if let Location::Memory(_) = place.at {
            self.assume(place.ty.slots()?[0].range(&tag));
        }
        Ok(tag)
    }

    /// Copies or moves a place's content.
    pub(super) fn take(&mut self, place: &Place) -> Result<Value> {
        if place.ty.is_copy(&self.unit.generics) {
            return self.read(place);
        }
        self.exclusive(place)?;
        let value = self.read(place)?;
        self.mark_moved(place).map(|()| value)
    }

    pub(super) fn store(&mut self, ty: &Ty, address: &Expr, slots: &[Expr], through: &Expr) -> Result<()> {
        for (index, (kind, slot)) in ty.slots()?.iter().zip(slots).enumerate() {
            self.access(offset(address, index), Operation::Store(kind.encode(slot)), through);
        }
        Ok(())
    }

    /// Overwrites a place, and drops nothing.
    pub(super) fn write(&mut self, place: &Place, value: Value) -> Result<()> {
        if place.is_followed != TRUE {
            return self.when(place.is_followed.clone(), |this| this.write(&place.followed(), value));
        }
        self.fill(place)?;
        if place.ty.holds(&|part| part.inside("Cell").is_some()) {
            self.forget_cells();
        }
        self.unshare(place, &|_| false)?;
        match &place.at {
            Location::Memory(address) => {
                self.settle(&place.ty, &value.loan);
                let stored = self.without_guesses(&place.ty, value.clone())?;
                self.store(&place.ty, address, &stored.slots, &place.through)?;
            }
            Location::Slots(slots) => {
                for (slot, new) in slots.iter().zip(value.slots) {
                    let (Expr::Var(name), Some(true)) = (slot, place.owner.as_ref().map(|owner| owner.0.varies)) else {
                        return Err(
                            Refusal::Type.at(self.span, "the checker takes this place for one that cannot be assigned")
                        );
                    };
                    self.emit(StmtKind::Assign(name.clone(), new));
                }
            }
        }
        match (&place.owner, &place.loan) {
            _ if !place.ty.points() => {}
            (Some((variable, path)), Expr::Var(name)) if variable.varies => {
                let loan = if path.is_empty() { value.loan } else { self.join(&place.loan, &value.loan)? };
                self.emit(StmtKind::Assign(name.clone(), loan));
            }
            _ if place.ty.borrows() => {
                let is_covered = or(&equal(&value.loan, &ZERO), &equal(&value.loan, &place.loan));
                self.prove(
                    is_covered,
                    Code::Loan,
                    "a reference that needs permission is stored where the checker cannot follow it",
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// A raw pointer that goes where its loan cannot follow must have none.
    pub(super) fn settle(&mut self, ty: &Ty, loan: &Expr) {
        if ty.points() && !ty.borrows() {
            self.prove(
                equal(loan, &ZERO),
                Code::Loan,
                "a raw pointer made from a reference that needs permission goes where the checker cannot follow it",
            );
        }
    }

    /// A loan that is alive while both are.
    pub(super) fn join(&mut self, first: &Expr, second: &Expr) -> Result<Expr> {
        if *first == ZERO || *second == ZERO || first == second {
            return Ok(if *first == ZERO { second } else { first }.clone());
        }
        let loan = self.fresh("loan", Sort::Int);
        let lend = Lend {
            loan: loan.clone(),
            backing: Assertion::TRUE,
            parents: vec![first.clone(), second.clone()],
            what: self.quoted(),
        };
        let sum = StmtKind::Assign(loan.clone(), crate::formula::add(first, second));
        let is_one = or(&equal(first, &ZERO), &equal(second, &ZERO));
        let blocks =
            [sum, StmtKind::Lend(Box::new(lend))].map(|kind| vec![Stmt { kind, span: self.unit.span(self.span) }]);
        let [one, both] = blocks;
        self.emit(StmtKind::If(is_one, one, both));
        Ok(Expr::Var(loan))
    }

    /// A reference or raw pointer of this type to a place.
    pub(super) fn borrow(&mut self, place: &Place, ty: &Ty) -> Result<Value> {
        if let Some(value) = self.borrow_indirectly(place, ty)? {
            return Ok(value);
        }
        let Location::Memory(address) = &place.at else {
            return Err(Refusal::Bug.at(self.span, "this place has no address"));
        };
        let (is_reference, is_mutable) = (matches!(ty, Ty::Ref(..)), matches!(ty, Ty::Ref(_, true, _)));
        if is_mutable {
            self.exclusive(place)?;
        }
        let mut loan = place.through.clone();
        // A shared reference shows nothing of a cell, but the variant around it must last.
        let shown = match is_mutable || readable(&place.ty)?.contains(&true) {
            true => Some((&place.ty, address)),
            false => place.tag.as_ref().map(|tag| (&Ty::Math, tag)),
        };
        if let Some((shown, at)) = shown.filter(|_| is_reference && place.is_raw) {
            let (hold, what) = (if is_mutable { Hold::Exclusive } else { Hold::Borrowed }, self.quoted());
            let backing = self.by_types(&what, |spec| spec.holding(hold, |spec| spec.cells(shown, at).map(|_| ())))?;
            let name = self.fresh("loan", Sort::Int);
            self.emit(StmtKind::Lend(Box::new(Lend { loan: name.clone(), backing, parents: vec![loan], what })));
            loan = Expr::Var(name);
        } else if place.ty.borrows() {
            let held = self.loan_of(place);
            loan = self.join(&loan, &held)?;
        }
        Ok(Value { slots: vec![address.clone()], loan })
    }

    /// Prepares for exclusive use of a place: no region in or around it is shared any longer.
    pub(super) fn exclusive(&mut self, place: &Place) -> Result<()> {
        self.end_sharing(place).and_then(|()| self.renew(place, 0))
    }

    /// Gives a new content to each part of a type that may be a region, as forming gives one to a region's header.
    fn renew(&mut self, place: &Place, depth: usize) -> Result<()> {
        let generics = &self.unit.generics;
        if generics.bounds.iter().all(|bound| !bound.of.has_contracts())
            || !place.ty.owns(&|part| part.is_abstract_region(generics))
        {
            return Ok(());
        }
        if place.ty.pointee().is_some() {
            return if depth < 8 {
                self.deref(place).and_then(|target| self.renew(&target, depth + 1))
            } else {
                unsupported(self.span, format!("recursive ownership, as in `{}`", place.ty))
            };
        }
        if let (Location::Memory(address), true) = (&place.at, place.ty.is_opaque() && place.ty.adt().is_none()) {
            let unknown = self.arbitrary(&place.ty)?;
            return self.store(&place.ty, address, &unknown.slots, &place.through);
        }
        for member in place.ty.members()? {
            let is_there = if place.ty.is_enum() { equal(&self.tag(place)?, &number(member.variant)) } else { TRUE };
            self.when(is_there, |this| this.renew(&place.member(&member), depth))?;
        }
        Ok(())
    }

    pub(super) fn end_sharing(&mut self, place: &Place) -> Result<()> {
        self.unshare(place, &|pointer| !matches!(pointer, Ty::Ptr(..) | Ty::Ref(_, false, _)))
    }

    fn unshare(&mut self, place: &Place, follows: &dyn Fn(&Ty) -> bool) -> Result<()> {
        for (ty, id) in &place.governed {
            self.end_protocol(ty, id)?;
        }
        self.dissolve(place, follows, 0)
    }

    fn end_protocol(&mut self, ty: &Ty, id: &Expr) -> Result<()> {
        // Saying which cells are inline keeps the others from being recalled with them.
        let inline = ty
            .members()?
            .into_iter()
            .filter(|member| member.is_inline)
            .flat_map(|member| member.offset..member.offset + member.size);
        self.assume(all(inline.map(|at| crate::formula::not(&standalone(&offset(id, at))))));
        let region = self.unit.region(ty)?;
        self.emit(StmtKind::Dissolve { region, id: id.clone() });
        Ok(())
    }

    /// Dissolves the regions in a place, and those behind the pointers that are to be followed.
    pub(super) fn dissolve(&mut self, place: &Place, follows: &dyn Fn(&Ty) -> bool, depth: usize) -> Result<()> {
        if !place.ty.owns(&|part| part.region().is_some()) {
            return Ok(());
        }
        if place.ty.pointee().is_some() {
            return match depth {
                _ if !follows(&place.ty) => Ok(()),
                0..8 => self.deref(place).and_then(|target| self.dissolve(&target, follows, depth + 1)),
                _ => unsupported(self.span, format!("recursive ownership, as in `{}`", place.ty)),
            };
        }
        if let (Some(_), Location::Memory(id)) = (place.ty.region(), &place.at) {
            self.end_protocol(&place.ty, id)?;
        }
        for member in place.ty.members()? {
            let is_there = if place.ty.is_enum() { equal(&self.tag(place)?, &number(member.variant)) } else { TRUE };
            self.when(is_there, |this| this.dissolve(&place.member(&member), follows, depth))?;
        }
        Ok(())
    }
}
