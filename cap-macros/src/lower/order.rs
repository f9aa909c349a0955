//! A thread waits for no lock that it may hold, and takes the locks that have levels in rising order.

use super::acquisitions::{Acquisition, Code as Text, Level, Root, Search, Step};
use super::*;
use crate::error::Code as Refusal;
use crate::formula::{FALSE, all, and, at_most, equal, less, not, number, offset, or, subtract};
use crate::infer::{self, Kind};
use crate::spec::Declaration;
use crate::syntax::mentions;
use crate::types::{Generics, Instance};
use quote::ToTokens;

#[derive(Default)]
pub struct Locks {
    /// Each place in the code that takes a lock with a level: whether it has, the lock's address, and the level.
    taken: Vec<(Name, Expr, Expr)>,
    /// The address and size of each `static` that has been named.
    pub statics: Vec<(Expr, usize)>,
}

/// The address of a lock that is about to be taken, and its level.
struct Wanted {
    acquisition: Acquisition,
    address: Expr,
    level: Option<Expr>,
}

fn may_be_same(left: &Ty, right: &Ty) -> bool {
    [left, right].iter().any(|ty| matches!(ty, Ty::Param(_) | Ty::Projection(..)))
        || left.has_head_of(right)
            && left.arguments().iter().zip(right.arguments()).all(|(left, right)| may_be_same(left, right))
}

impl Lowering<'_> {
    fn text(&self) -> Text<'_> {
        Text { body: self.frame().body, types: &self.frame().types }
    }

    /// Refuses a reference to a lock with a level that could be used to take it without a look at that level.
    pub(super) fn keep_levels(&self, expr: &infer::Expr) -> Result<()> {
        let is_levelled = |expr: &infer::Expr| match &expr.kind {
            Kind::Borrow(place) => {
                !matches!(self.ty(&expr.ty), Ty::Ref(_, true, _)) && self.text().level(place).is_some()
            }
            _ => false,
        };
        let is_method = matches!(&expr.kind, Kind::Call(callee, _) if callee.function.syntax.receiver().is_some());
        for (index, child) in expr.children().into_iter().enumerate() {
            if is_levelled(child) && !(is_method && index == 0) {
                let message =
                    "a lock with a level can only be the receiver of a method\nhelp: pass the struct that holds it";
                return Err(Refusal::LockOrder.at(child.span, message));
            }
            self.keep_levels(child)?;
        }
        Ok(())
    }

    /// Checks the locks that a call may take against those that are held.
    pub(super) fn take_locks(
        &mut self,
        instance: &Instance,
        declaration: &Declaration,
        written: &[&infer::Expr],
        arguments: &[Value],
    ) -> Result<()> {
        let has_guard = |ty: &Ty| ty.owns(&Ty::is_lock_guard);
        let holders: Vec<_> = self
            .extents
            .iter()
            .flat_map(|extent| &extent.variables)
            .filter(|place| has_guard(&place.ty))
            .cloned()
            .collect();
        if holders.is_empty()
            && !has_guard(&declaration.output)
            && !declaration.params.iter().any(|param| has_guard(&param.2))
        {
            return Ok(());
        }
        let (text, mut search) = (self.text(), Search::new(&self.unit.generics));
        let levelled = |found: Acquisition| match found.path {
            Some((Root::Argument(index), _)) => text.levelled(found, written[index]),
            _ => found,
        };
        let mut found: Vec<_> = search.call(instance).into_iter().map(levelled).collect();
        let closures = written
            .iter()
            .filter(|argument| matches!(argument.kind, Kind::Closure(_)) && !instance.function.is_spawn());
        closures.for_each(|closure| found.extend(search.expr(text, closure)));
        let wanted: Vec<_> =
            found.into_iter().map(|found| self.locate_lock(found, declaration, arguments)).collect::<Result<_>>()?;
        for wanted in wanted.iter().filter(|wanted| wanted.acquisition.waits) {
            self.separate_statics();
            // The caller has answered for a guard that is a parameter.
            for holder in holders.iter().filter(|holder| !self.is_parameter(holder)).collect::<Vec<_>>() {
                let is_recent = !self.is_carried_round(holder);
                self.each_live(holder, &Ty::is_lock_guard, &mut |this, guard| {
                    this.may_wait(guard, is_recent, wanted, &declaration.title)
                })?;
            }
            for ((_, _, ty), argument) in
                declaration.params.iter().zip(arguments).filter(|(param, _)| param.2.is_lock_guard())
            {
                self.may_wait(&Place::of_value(&ty.erased(), argument.clone()), true, wanted, &declaration.title)?;
            }
        }
        for Wanted { address, level, .. } in wanted.into_iter().filter(|_| has_guard(&declaration.output)) {
            let Some(level) = level else { continue };
            let (flag, address, level) =
                (self.fresh("locked", Sort::Bool), self.snapshot(address, Sort::Int), self.snapshot(level, Sort::Int));
            self.emit(StmtKind::Assign(flag.clone(), TRUE));
            self.unset_flags.push(flag.clone());
            self.locks.taken.push((flag, address, level));
        }
        Ok(())
    }

    fn is_parameter(&self, variable: &Place) -> bool {
        let (frame, owner) = (&self.frames[0], |place: &Place| place.owner.as_ref().map(|owner| Rc::as_ptr(&owner.0)));
        let mut params = frame
            .body
            .function
            .params
            .iter()
            .flat_map(infer::Pattern::bindings)
            .filter(|(local, _)| !frame.body.locals[*local].varies);
        params.any(|(local, _)| frame.places.get(&local).is_some_and(|place| owner(place) == owner(variable)))
    }

    /// Whether a variable may hold what an earlier round of a loop has put there.
    fn is_carried_round(&self, variable: &Place) -> bool {
        let round = self.extents.iter().rposition(|extent| extent.kind == ExtentKind::Round).unwrap_or(0);
        let Some((owner, _)) = variable.owner.as_ref().filter(|owner| owner.0.varies) else { return false };
        let mut outer = self.extents[..round].iter().flat_map(|extent| &extent.variables);
        outer.any(|other| other.owner.as_ref().is_some_and(|other| Rc::ptr_eq(&other.0, owner)))
    }

    fn separate_statics(&mut self) {
        let statics = self.locks.statics.clone();
        for (index, (address, size)) in statics.iter().enumerate() {
            let apart = |(other, length): &(Expr, usize)| {
                or(&at_most(&offset(address, *size), other), &at_most(&offset(other, *length), address))
            };
            self.assume(all(statics[..index].iter().filter(|other| other.0 != *address).map(apart)));
        }
    }

    fn locate_lock(
        &mut self,
        acquisition: Acquisition,
        declaration: &Declaration,
        arguments: &[Value],
    ) -> Result<Wanted> {
        let mut place = match &acquisition.path {
            Some((Root::Argument(index), _)) => {
                Some(Place::of_value(&declaration.params[*index].2.erased(), arguments[*index].clone()))
            }
            Some((Root::Local(local), _)) => self
                .frame()
                .places
                .get(local)
                .filter(|place| matches!(place.ty, Ty::Ref(..)) || matches!(place.at, Location::Memory(_)))
                .cloned(),
            Some((Root::Static(module, item), _)) => {
                let ty = Scope::new(module, Generics::default(), None).ty(&item.ty)?.erased();
                Some(self.static_place(module, item, ty)?)
            }
            None => None,
        };
        for step in acquisition.path.iter().flat_map(|(_, steps)| steps.iter().copied()) {
            place = match (place, step) {
                (Some(pointer), Step::Deref) if pointer.ty.pointee().is_some() => Some(self.deref(&pointer)?),
                (Some(base), Step::Field(index)) if !base.ty.is_opaque() => {
                    Some(base.member(&base.ty.member(0, index)?))
                }
                _ => None,
            };
        }
        let address =
            if let Some(Location::Memory(address)) = place.map(|place| place.at) { Some(address) } else { None };
        let level = acquisition.level.as_ref().map(|level| self.level(level, address.as_ref())).transpose()?;
        let address = match address {
            Some(address) => address,
            None => self.arbitrary(&Ty::Math)?.slots.remove(0),
        };
        Ok(Wanted { acquisition, address, level })
    }

    fn level(&mut self, level: &Level, lock: Option<&Expr>) -> Result<Expr> {
        let (module, owner, written) = match level {
            Level::Static(module, attribute) => {
                (*module, Term::value(Ty::UNIT, Vec::new()), crate::syntax::assertion(attribute)?)
            }
            Level::Field(ty, member, written) => {
                let tokens = written.to_token_stream();
                if lock.is_none()
                    && (mentions(tokens.clone(), "self")
                        || ty.members()?.iter().any(|other| mentions(tokens.clone(), &other.name)))
                {
                    return Ok(self.arbitrary(&Ty::Math)?.slots.remove(0));
                }
                let at = At::Memory(subtract(lock.unwrap_or(&ZERO), &number(member.offset)), Reach::Shared);
                (crate::world::model_crate().root(), Term { ty: ty.clone(), at }, (*written).clone())
            }
        };
        let (scope, mut steps) = (Scope::new(module, Generics::default(), None), spec::Steps::default());
        let level =
            Spec::new(self.unit, scope, Vec::new(), spec::Usage::Body, self.span).level(owner, &written, &mut steps)?;
        self.locals.extend(steps.locals);
        self.block.extend(steps.block);
        Ok(level)
    }

    /// Proves that a lock may be waited for while a guard is alive. A recent guard's lock is among those that are noted.
    fn may_wait(&mut self, guard: &Place, is_recent: bool, wanted: &Wanted, title: &str) -> Result<()> {
        let member = guard.ty.held_lock().ok_or_else(|| Refusal::Bug.at(self.span, "this guard has no lock"))?;
        let held = self.read(&guard.member(&member))?.slots.remove(0);
        let is_it = |(flag, address, _): &(Name, Expr, Expr)| and(&Expr::var(flag), &equal(address, &held));
        let taken = &self.locks.taken;
        let name = guard
            .owner
            .as_ref()
            .and_then(|owner| owner.0.name.as_ref())
            .map_or("a guard".into(), |name| format!("`{name}`"));
        let (holds, message) = match &wanted.level {
            Some(level) => {
                let surely = taken.iter().fold(FALSE, |any, site| or(&any, &and(&is_it(site), &less(&site.2, level))));
                let in_any_case = all(taken.iter().map(|site| or(&not(&is_it(site)), &less(&site.2, level))));
                let message = format!(
                    "{title} may take a lock out of order: its level may not be above that of the lock that {name} holds"
                );
                (if is_recent { or(&surely, &in_any_case) } else { surely }, message)
            }
            None if member.ty.pointee().is_some_and(|lock| may_be_same(&lock.erased(), &wanted.acquisition.lock)) => {
                let has_level = taken.iter().fold(FALSE, |any, site| or(&any, &is_it(site)));
                let message = format!(
                    "{title} may wait for ever for the lock that {name} holds; if the two differ, require that or give them levels"
                );
                (
                    or(
                        &not(&equal(&held, &wanted.address)),
                        &and(&has_level, &Expr::Bool(wanted.acquisition.path.is_none())),
                    ),
                    message,
                )
            }
            None => return Ok(()),
        };
        self.prove(holds, Code::LockOrder, message);
        Ok(())
    }
}
