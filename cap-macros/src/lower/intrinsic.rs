//! The functions of the model that have no body.

use super::call::Argument;
use super::*;
use crate::error::Code as Refusal;
use crate::formula::{FALSE, equal, not, number};
use crate::types::Instance;
use lang::{Call, Function};

impl Lowering<'_> {
    pub(super) fn intrinsic(&mut self, instance: &Instance, arguments: Vec<Argument>, ty: &Ty) -> Result<Value> {
        let (mut places, mut values) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Place(place) => places.push(*place),
                Argument::Value(value) => values.push(value),
            }
        }
        let inputs = instance.function.signature()?.inputs.iter().skip(places.len());
        let is_open = |(input, value): (&Ty, &Value)| {
            input.adt().is_some_and(|adt| adt.is("Ordering")) && !matches!(value.slots[0], Expr::Int(_))
        };
        let Some(open) = inputs.zip(&values).position(is_open) else {
            return self.apply(instance, &places, values, ty);
        };
        // An ordering that is chosen at run time makes one case for each.
        let result = self.merge(ty)?;
        self.assume(Scalar::Tag(spec::ORDERS.len()).range(&values[open].slots[0]));
        for order in (0..spec::ORDERS.len()).map(number) {
            let mut chosen = values.clone();
            let is_chosen = equal(&std::mem::replace(&mut chosen[open].slots[0], order.clone()), &order);
            let places = places.iter().map(|place| Argument::Place(Box::new(place.clone())));
            let arguments = places.chain(chosen.into_iter().map(Argument::Value)).collect();
            self.when(is_chosen, |this| {
                this.intrinsic(instance, arguments, ty).map(|value| this.deliver(value, &result))
            })?;
        }
        Ok(result.value())
    }

    fn apply(&mut self, instance: &Instance, places: &[Place], mut values: Vec<Value>, ty: &Ty) -> Result<Value> {
        let name = instance.function.name.as_str();
        if let Some(place) =
            places.first().filter(|_| instance.function.signature().is_ok_and(|signature| signature.self_ty.is_some()))
        {
            return self.atomic(name, place, values, ty);
        }
        let subject = instance.types.first().unwrap_or(&Ty::Never);
        Ok(match (name, subject) {
            ("exact" | "narrow", Ty::Int(_)) => values.remove(0),
            ("retype", _) if ty.is_followed() => self.without_guesses(ty, values.remove(0))?,
            ("retype", _) => self.refuse_hidden_guard(subject, true).map(|()| values.remove(0))?,
            ("wrap", Ty::Int(int)) => self.wrapped(*int, values.remove(0).slots.remove(0)),
            ("least", Ty::Int(int)) => Value::scalar(int.least()),
            ("greatest", Ty::Int(int)) => Value::scalar(int.greatest()),
            ("bits", Ty::Int(int)) => Value::scalar(Expr::Int(int.bits().into())),
            ("arbitrary", _) => self.arbitrary(ty)?,
            ("is_copy", _) => Value::scalar(Expr::Bool(subject.is_copy(&self.unit.generics))),
            ("duplicate", _) => self.read(&places[0])?,
            ("overwrite", _) => self.write(&places[0], values.remove(0)).map(|()| Value::UNIT)?,
            ("grant", _) => {
                self.assume(values.remove(0).slots.remove(0));
                Value::UNIT
            }
            ("may_be_empty", _) => Value::scalar(Expr::Bool(super::arithmetic::may_be_empty(subject))),
            ("forget", _) => self.leak(subject, values.remove(0)).map(|()| Value::UNIT)?,
            ("lock_site", _) => self.lock_site(&places[0])?,
            ("pass_on", _) => {
                let is_poison = Expr::Bool(subject.is_foreign_panic());
                self.when(is_poison, |this| this.unwind_if(TRUE, None))?;
                Value::UNIT
            }
            ("demand" | "stop", _) => {
                let holds = values.pop().map_or(TRUE, |mut holds| holds.slots.remove(0));
                self.prove(
                    holds,
                    Code::Precondition,
                    format!("{} may be undefined behaviour: its safety condition may not hold", self.quoted()),
                );
                self.assume(if name == "stop" { FALSE } else { TRUE });
                Value::UNIT
            }
            ("read", _) => {
                let place =
                    self.deref(&Place::of_value(&Ty::Ptr(false, Box::new(subject.clone())), values.remove(0)))?;
                self.read_raw(&place)?
            }
            ("transmute", _) => self.transmute(subject, ty, values.remove(0))?,
            ("content", _) => self.content(subject, values.remove(0))?,
            ("followed", _) => {
                self.assume(ty.slots()?[0].range(&spec::followed()));
                Value::scalar(spec::followed())
            }
            ("is_cell", _) => Value::scalar(Expr::Bool(subject.inside("UnsafeCell").is_some())),
            ("element" | "element_mut", _) => self.element(&places[0], &values[0].slots[0])?,
            ("same_cells", _) => {
                if let (Location::Memory(array), Location::Memory(slice)) = (&places[0].at, &places[1].at) {
                    self.assume(equal(&spec::first_cell(slice), array));
                }
                Value::UNIT
            }
            ("empties_any", _) => {
                let empties = |function: &'static crate::world::Function| {
                    ["take", "drop"].contains(&function.name.as_str())
                        && function
                            .signature()
                            .is_ok_and(|signature| signature.self_ty.as_ref().is_some_and(Ty::is_flagged))
                };
                let is_call = |expr: &crate::infer::Expr| matches!(&expr.kind, crate::infer::Kind::Call(callee, _) if empties(callee.function));
                Value::scalar(Expr::Bool(
                    self.frames.iter().any(|frame| frame.body.function.value.any(&mut { is_call })),
                ))
            }
            ("has_pointers", _) => {
                let is_pointer = |ty: &Ty| matches!(ty, Ty::Ptr(..)) || ty.inside("NonNull").is_some();
                let shows = |part: &Ty| {
                    is_pointer(part)
                        || part.adt().is_some_and(|adt| !adt.module.is_model() && adt.is_annotated())
                            && part.holds(&is_pointer)
                };
                let body = self.frames[0].body;
                Value::scalar(Expr::Bool(body.function.value.any(&mut |expr| body.resolve(&expr.ty).mentions(&shows))))
            }
            ("is_followed", _) => Value::scalar(Expr::Bool(subject.is_followed())),

            ("is_integer", _) => Value::scalar(Expr::Bool(matches!(subject, Ty::Int(_)))),
            ("may_be_uninit", _) => {
                Value::scalar(Expr::Bool(subject.inside("Array").unwrap_or(subject).inside("MaybeUninit").is_some()))
            }
            ("remember", _) => self.remember(&places[0], &places[1]).map(|()| Value::UNIT)?,
            ("forget_cells", _) => {
                self.forget_cells();
                Value::UNIT
            }
            ("is_in_view", _) => Value::scalar(Expr::Bool(subject.is_in_view())),
            ("put_in_view", _) => self.put_in_view(subject, values.remove(0))?,
            ("new", _) => {
                let (Value { slots, loan }, address) = (values.remove(0), self.allocate(subject)?);
                self.settle(subject, &loan);
                self.store(subject, &address, &slots, &ZERO)?;
                self.account(subject, address.clone(), true)?;
                Value { slots: vec![address], loan }
            }
            ("from_raw", _) => {
                ty.pointee().inspect(|target| self.visit(target, &values[0].slots[0]));
                self.reclaim(ty, values.remove(0))?
            }
            ("fence", _) => self.fence(&values[0]).map(|()| Value::UNIT)?,
            _ => return Err(Refusal::Type.at(self.span, format!("the checker cannot apply this to `{subject}`"))),
        })
    }

    /// Refuses to lock a mutex while a guard that was taken from the same expression is alive.
    fn lock_site(&mut self, mutex: &Place) -> Result<Value> {
        let Location::Memory(address) = &mutex.at else { return self.arbitrary(&Ty::Math) };
        if !self.mutexes.contains(address) {
            self.mutexes.push(address.clone());
        }
        let site = number(self.mutexes.iter().position(|known| known == address).unwrap_or(0));
        // A guard that has come from elsewhere could be of any mutex, and would raise false alarms.
        let is_guard = |part: &Ty| part.is_standard_guard();
        let is_given =
            self.frames[0].body.function.params.iter().any(|param| param.ty.holds(&is_guard)) || self.has_foreign_guard;
        for variable in
            self.extents.iter().flat_map(|extent| extent.variables.clone()).filter(|_| !is_given).collect::<Vec<_>>()
        {
            self.each_live(&variable, &is_guard, &mut |this, guard| {
                let held = this.read(&guard.member(&guard.ty.member(0, 0)?))?;
                let message = "this thread may still hold the mutex that it locks here, and would then wait for ever";
                this.prove(not(&equal(&held.slots[0], &site)), Code::Precondition, message);
                Ok(())
            })?;
        }
        Ok(Value::scalar(site))
    }

    /// Moves a value to the heap, and gives up all but read access to it, which lasts while a new handle is owned.
    fn put_in_view(&mut self, ty: &Ty, value: Value) -> Result<Value> {
        let (pointer, handle) = (self.allocate(ty)?, self.allocate(&Ty::Math)?);
        self.settle(ty, &value.loan);
        self.store(ty, &pointer, &value.slots, &ZERO)?;
        let (address, scope) = (Expr::var("address"), Expr::var("handle"));
        let shown = self.by_types("the shared value", |spec| spec.shown(ty, &address, &scope))?;
        let arguments = [("address", pointer.clone()), ("handle", handle.clone())];
        self.trade(format!("share {}", ty.key()), "`Arc::new`", &arguments, shown, Assertion::TRUE);
        Ok(Value { slots: vec![pointer, handle], loan: ZERO })
    }

    /// Makes a box of a pointer, which needs all that the box will own.
    fn reclaim(&mut self, ty: &Ty, pointer: Value) -> Result<Value> {
        self.settle(&Ty::Ptr(true, Box::new(Ty::UNIT)), &pointer.loan);
        let what = format!("the block behind {}", self.quoted());
        let block = self.by_types(&what, |spec| {
            spec.block(&ty.arguments()[0], &pointer.slots[0]);
            Ok(())
        })?;
        let message = "this pointer cannot be made a `Box`";
        self.emit(StmtKind::Assert { assertion: block, code: Code::Precondition, message: message.into() });
        self.apart_from_parameters(&ty.arguments()[0], &pointer.slots[0])?;
        self.exclusive(&Place::of_value(ty, pointer.clone()))?;
        let assertion = self.by_types(&what, |spec| spec.owned(ty, &pointer.slots, None))?;
        self.emit(StmtKind::Assert { assertion, code: Code::Precondition, message: message.into() });
        Ok(pointer)
    }

    /// Gains or gives up the right to free a block.
    pub(super) fn account(&mut self, ty: &Ty, address: Expr, gains: bool) -> Result<()> {
        let right = self.by_types("the right to free the block", |spec| {
            spec.block(ty, &Expr::var("address"));
            Ok(())
        })?;
        match gains {
            true => self.trade(
                format!("allocate {}", ty.key()),
                "`Box::new`",
                &[("address", address)],
                Assertion::TRUE,
                right,
            ),
            false => self.trade(
                format!("deallocate {}", ty.key()),
                "the drop of a `Box`",
                &[("address", address)],
                right,
                Assertion::TRUE,
            ),
        }
        Ok(())
    }

    /// Takes back cells that a move has put out of reach.
    pub(super) fn occupy(&mut self, address: &Expr, length: usize) -> Result<()> {
        let cells = self
            .by_types("", |spec| spec.cells(&Ty::Tuple(vec![Ty::Math; length]), &Expr::var("address")).map(|_| ()))?;
        self.trade(
            format!("occupy {length}"),
            "an assignment",
            &[("address", address.clone())],
            Assertion::TRUE,
            cells,
        );
        Ok(())
    }

    /// Gives one thing for another on trust. Both speak of the named arguments.
    fn trade(&mut self, name: Name, title: &str, arguments: &[(&str, Expr)], requires: Assertion, ensures: Assertion) {
        if !self.unit.program.functions.iter().any(|known| known.name == name) {
            let (span, params, title) = (
                self.unit.span(self.span),
                arguments.iter().map(|(name, _)| Var::new(*name, Sort::Int)).collect(),
                title.into(),
            );
            let function = Function {
                name: name.clone(),
                title,
                span,
                params,
                results: Vec::new(),
                logical: Vec::new(),
                requires,
                ensures,
                step: None,
                strict: true,
                body: None,
            };
            self.unit.program.functions.push(function);
        }
        self.emit(StmtKind::Call(Box::new(Call {
            function: name,
            args: arguments.iter().map(|(_, value)| value.clone()).collect(),
            results: Vec::new(),
            through: Vec::new(),
            lend: None,
        })));
    }
}
