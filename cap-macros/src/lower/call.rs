//! Calls: by contract, or by inlining the model of the standard library.

use super::usage::{Style, Unwinding, is_on_atomic};
use super::*;
use crate::error::{Code as Refusal, unsupported};
use crate::formula::{FALSE, equal};
use crate::infer::{self, Kind, PatternKind};
use crate::spec::values;
use crate::types::Instance;
use crate::world::{Constant, Owner};
use lang::{Call, Lend};
use spec::Declaration;

const MOST_FRAMES: usize = 64;

pub enum Argument {
    Value(Value),
    /// What a reference points to.
    Place(Box<Place>),
}

impl Lowering<'_> {
    pub(super) fn call(&mut self, instance: &Instance, written: &'static [infer::Expr], ty: &Ty) -> Result<Value> {
        let instance =
            Instance { function: instance.function, types: instance.types.iter().map(|ty| self.ty(ty)).collect() };
        let instance = instance.selected(&self.unit.generics)?;
        let (function, written): (_, Vec<_>) = (instance.function, written.iter().collect());
        if matches!(function.owner, Owner::Trait(of) if of.is("Clone"))
            && function.name == "clone"
            && ty.is_cloned_by_copy()
        {
            return self.target_of(written[0]).and_then(|place| self.read(&place));
        }
        if function.role().is_ghost() {
            return Err(Refusal::Assertion
                .at(self.span, format!("`{}` exists only in proofs, so code cannot call it", function.name)));
        }
        if let Some(value) = self.thread_call(&instance, &written, ty)? {
            return Ok(value);
        }
        if function.style() == Style::ByContract && !self.sees_through(function, &written) {
            return self.call_by_contract(&instance, &written, ty);
        }
        let is_of = |name| {
            function
                .signature()
                .is_ok_and(|signature| signature.self_ty.as_ref().is_some_and(|ty| ty.inside(name).is_some()))
        };
        self.is_never_dropped =
            function.name == "new" && is_of("ManuallyDrop") && matches!(written[0].kind, Kind::Build(..));
        if function.name == "forget"
            && function.style() == Style::Intrinsic
            && matches!(written[0].kind, Kind::Local(_))
        {
            self.place(written[0]).and_then(|place| self.refill(&place))?;
        }
        let (extent, mut arguments) = (self.open(ExtentKind::Bindings), Vec::new());
        for (index, argument) in written.iter().enumerate() {
            if function.takes_place(index) || function.name == "into_inner" && function.style() == Style::Intrinsic {
                let place = match &argument.kind {
                    _ if !function.takes_place(index) => self.place(argument)?,
                    Kind::Borrow(place) => self.place(place)?,
                    _ => self.target_of(argument)?,
                };
                if !matches!(self.ty(&argument.ty), Ty::Ref(_, false, _)) {
                    self.exclusive(&place)?;
                }
                // Only an atomic method may be trusted with a region's atomic.
                if place.state.is_some() && !is_on_atomic(function) {
                    self.stand_in(&place).and_then(|value| self.keep_in_sight(&value))?;
                }
                arguments.push(Argument::Place(Box::new(place)));
            } else {
                let value = self.value(argument)?;
                self.hold_across(argument, &value, &written[index + 1..], extent)?;
                arguments.push(Argument::Value(value));
            }
        }
        self.extents.truncate(extent);
        self.require_lenders()?;
        if function.style() == Style::Intrinsic {
            return self.intrinsic(&instance, arguments, ty);
        }
        let (body, usage) = (function.typed()?, Rc::new(function.usage()?.clone()));
        let caller = Some(self.frame().caller.clone().unwrap_or((self.span, function.name.clone())));
        let frame = Frame {
            body,
            usage,
            scope: function.scope(function.inner)?,
            types: instance.substitution()?,
            places: HashMap::new(),
            aliases: HashMap::new(),
            caller,
        };
        let (value, extent) = (self.inline(frame, arguments, ty)?, self.open(ExtentKind::Bindings));
        if written.iter().any(|argument| matches!(argument.kind, Kind::Closure(_))) {
            self.hold(ty, value.clone(), extent)?;
            self.drop_closures(&written)?;
        }
        self.extents.truncate(extent);
        Ok(value)
    }

    /// Whether a checked helper is lowered in place, since no contract could say what it does: it only leads to a
    /// region or a cell, or it works on the region's atomic that it is given.
    fn sees_through(&self, function: &'static crate::world::Function, written: &[&infer::Expr]) -> bool {
        let is_bare = function
            .attributes
            .iter()
            .all(|attribute| function.module.annotation(attribute.path()).is_none_or(|name| name == "verify"));
        let is_private = function.module.krate.kind == crate::world::CrateKind::Local
            && !matches!(function.visibility, syn::Visibility::Public(_));
        let is_own = matches!(function.owner, Owner::Free)
            || matches!(function.owner, Owner::Impl(block) if block.item.trait_.is_none());
        let Some((signature, body)) = (is_bare && is_private && is_own && function.is_annotated())
            .then(|| function.signature().ok().zip(function.typed().ok()))
            .flatten()
        else {
            return false;
        };
        let leads = match &signature.output {
            Ty::Ref(_, false, target) => target.is_cell() || target.region().is_some(),
            output => matches!(output, Ty::Ptr(..)) || output.inside("NonNull").is_some(),
        };
        let is_atomic = |argument: &&infer::Expr| matches!(self.ty(&argument.ty), Ty::Ref(_, false, target) if target.inside("Atomic").is_some());
        let is_annotated = |expr: &infer::Expr| {
            matches!(&expr.kind, Kind::Ghost(_))
                || matches!(&expr.kind, Kind::Loop(repeated) if !repeated.invariants.is_empty())
        };
        let has_closure =
            |argument: &&infer::Expr| self.ty(&argument.ty).mentions(&|part| matches!(part, Ty::Closure(_)));
        (leads || written.iter().any(is_atomic))
            && !written.iter().any(has_closure)
            && !body.function.value.any(&mut { is_annotated })
            && !self.frames.iter().any(|frame| std::ptr::eq(frame.body, body))
    }

    fn call_by_contract(&mut self, instance: &Instance, written: &[&'static infer::Expr], ty: &Ty) -> Result<Value> {
        let mut declaration = Declaration::of(instance, Unwinding::new(&self.unit.generics).call(instance))?;
        self.admit(instance, &declaration, written)?;
        self.keep_atomic(|search| !declaration.is_atomic() && search.call(instance));
        let has_guard = |ty: &Ty| ty.holds(&Ty::is_standard_guard);
        self.has_foreign_guard |= !instance.function.module.is_model()
            && declaration.params.iter().map(|param| &param.2).chain([ty]).any(has_guard);
        let (extent, mut values, mut captured) = (self.open(ExtentKind::Bindings), Vec::new(), Vec::new());
        for (index, argument) in written.iter().enumerate() {
            if let Some(closure) = self.closure_of(argument) {
                for (ty, value) in self.at(argument.span, |this| this.detach(closure, instance, index))? {
                    self.hold(&ty, value.clone(), extent)?;
                    declaration.capture(ty);
                    captured.push(value);
                }
                values.push(Value::UNIT);
            } else {
                let value = self.value(argument)?;
                let is_trusted = !instance.function.module.is_model() && instance.function.annotations()?.trusted;
                values.push(if is_trusted { self.for_trusted(value)? } else { value });
                self.hold_across(argument, &values[index], &written[index + 1..], extent)?;
            }
        }
        self.extents.truncate(extent);
        if !instance.function.module.is_model()
            && instance
                .function
                .declared()
                .into_iter()
                .chain([instance.function])
                .any(|each| each.annotations().is_ok_and(|found| !found.ensures.is_empty()))
        {
            self.withhold_guesses(declaration.params.iter().map(|param| &param.2).chain([ty]));
        }
        self.require_lenders()?;
        self.take_locks(instance, &declaration, written, &values)?;
        let (signature, types) = (instance.function.signature()?, instance.substitution()?);
        for (input, value) in signature.inputs.iter().zip(&values) {
            // A reference made from a raw pointer meets any bound, even `'static`.
            let is_kept = |part: &Ty| signature.generics.is_static(part) && part.substitute(&types).borrows();
            if input.mentions(&is_kept) {
                self.withhold_loans(std::slice::from_ref(value));
            }
        }
        let values = [values, captured].concat();
        if self.has_keeper(&instance.types) || !instance.function.signature()?.generics.keepers.is_empty() {
            self.withhold_loans(&values);
        }
        self.invoke(declaration, values)
    }

    /// Whether a bound lets code that runs for these types keep its arguments.
    fn has_keeper(&self, types: &[Ty]) -> bool {
        let is_keeper = |part: &Ty| self.unit.generics.keepers.iter().any(|keeper| keeper.erased() == part.erased());
        types.iter().any(|ty| ty.mentions(&is_keeper))
    }

    pub(super) fn withhold_loans(&mut self, arguments: &[Value]) {
        let is_free = crate::formula::all(arguments.iter().map(|argument| equal(&argument.loan, &ZERO)));
        self.prove(
            is_free,
            Code::Loan,
            "a reference that needs permission is given to code whose bound lets it keep it",
        );
    }

    pub(super) fn inline_constant(&mut self, constant: &'static Constant, types: Substitution) -> Result<Value> {
        if let Owner::Trait(of) = constant.owner {
            return self.trait_constant(constant, of, types);
        }
        self.constant_body(constant, types)
    }

    /// The constant of the type's `impl`, or the trait's default. For a type parameter it is some fixed value.
    fn trait_constant(
        &mut self,
        constant: &'static Constant,
        of: &'static crate::world::Trait,
        types: Substitution,
    ) -> Result<Value> {
        let (this, ty) = (&types[0].1, constant.scope()?.ty(constant.ty)?.erased().substitute(&types));
        if let Some((block, found)) = this.impl_of(of, &[], &self.unit.generics) {
            let own = block.constants.borrow().iter().copied().find(|own| own.name == constant.name);
            let (constant, types) = own.map_or((constant, types), |own| (own, found));
            return self.constant_body(constant, types);
        }
        let title = format!("`{}`", constant.name);
        let (Ty::Int(_) | Ty::Bool) = ty else {
            return self.invoke(Declaration::unknown("constant", title, Vec::new(), ty, false, self.span), Vec::new());
        };
        let slot = ty.slots()?[0];
        let value = slot
            .decode(&Expr::Apply(format!("const {}::{}::{}", this.key(), of.object_name(), constant.name), Vec::new()));
        // An assertion has no place for a statement that assumes its range.
        Ok(Value::scalar(crate::formula::choose(&slot.range(&value), &value, &slot.filler())))
    }

    fn constant_body(&mut self, constant: &'static Constant, types: Substitution) -> Result<Value> {
        let body = constant.typed()?;
        let ty = body.resolve(&body.function.value.ty).erased().substitute(&types);
        if ty.borrows_cells() {
            return unsupported(self.span, "a constant that holds a reference");
        }
        let frame =
            Frame { caller: Some((self.span, constant.name.clone())), ..Frame::new(body, constant.scope()?, types) };
        self.inline(frame, Vec::new(), &ty)
    }

    fn inline(&mut self, frame: Frame, arguments: Vec<Argument>, ty: &Ty) -> Result<Value> {
        if self.frames.len() > MOST_FRAMES {
            return Err(
                Refusal::TooLarge.at(self.span, format!("constants and library calls may nest {MOST_FRAMES} deep"))
            );
        }
        let (closure, caller) = (&frame.body.function, std::mem::replace(&mut self.current, self.frames.len()));
        self.frames.push(frame);
        let value = self.enter(closure, arguments, ty)?;
        self.frames.pop();
        self.current = caller;
        Ok(value)
    }

    /// Lowers a body in place. Its frame is the current one.
    pub(super) fn enter(&mut self, closure: &'static Closure, arguments: Vec<Argument>, ty: &Ty) -> Result<Value> {
        let run = |this: &mut Self| this.run(closure, arguments);
        let returns =
            closure.value.any(&mut |expr| matches!(expr.kind, Kind::Break(label, _) if label == closure.label));
        if returns { self.labelled(closure.label, ty, run) } else { run(self) }
    }

    pub(super) fn run(&mut self, closure: &'static Closure, arguments: Vec<Argument>) -> Result<Value> {
        self.within(ExtentKind::Block, |this, extent| {
            for (pattern, argument) in closure.params.iter().zip(arguments) {
                match (argument, &pattern.kind) {
                    (Argument::Value(value), _) => this.bind_value(pattern, value, extent)?,
                    (Argument::Place(place), PatternKind::Bind { local, .. }) => {
                        this.frames[this.current].aliases.extend([(*local, *place)])
                    }
                    (Argument::Place(_), _) => {}
                }
            }
            this.full(&closure.value)
        })
    }

    pub(super) fn call_value(
        &mut self,
        callee: &'static infer::Expr,
        arguments: &'static [infer::Expr],
        inputs: &[Ty],
        output: &Ty,
    ) -> Result<Value> {
        let callee = self.place(callee)?;
        let values = self.operands(&arguments.iter().collect::<Vec<_>>())?;
        self.require_lenders()?;
        let Ty::Closure(label) = callee.ty else {
            let is_unseen = matches!(&callee.ty, Ty::Foreign(name, _) if name == infer::UNSEEN);
            // Without a signature, the result may borrow from any argument.
            let declared = |ty: &Ty| {
                if is_unseen { self.ty(ty) } else { self.frame().body.resolve(ty).substitute(&self.frame().types) }
            };
            let inputs: Vec<_> = inputs.iter().map(declared).collect();
            let output = declared(output);
            if is_unseen {
                self.admit_unseen(&inputs, &values)?;
            }
            if inputs.iter().any(|input| input.has_bare_cell() || redirects(input)) {
                return unsupported(
                    self.span,
                    "giving unknown code an `UnsafeCell`, or references that it could redirect",
                );
            }
            let declaration = Declaration::unknown("call", "the closure".into(), inputs, output, true, self.span);
            self.read(&callee)?;
            self.keep_atomic(|_| true);
            let names_lifetime = callee.ty.signature().is_some()
                && declaration.params.iter().any(|param| param.2.lifetimes().iter().any(|name| name != "'call"));
            if names_lifetime || self.has_keeper(std::slice::from_ref(&callee.ty)) {
                self.withhold_loans(&values);
            }
            return self.invoke(declaration, values);
        };
        self.call_closure(label, values)
    }

    /// A function whose signature is not known may keep what it is given, and may move its receiver.
    fn admit_unseen(&mut self, inputs: &[Ty], values: &[Value]) -> Result<()> {
        if let Some(input) = inputs.iter().find(|input| input.mentions(&|part| matches!(part, Ty::Closure(_)))) {
            return unsupported(self.span, format!("giving `{input}` to a function whose signature it does not know"));
        }
        if let Some(Ty::Ref(_, _, receiver)) = inputs.first() {
            let body = self.frame().body;
            let reaches = |ty: &Ty| matches!(body.resolve(ty), Ty::Ptr(_, target) if target.owns(&|part| part.erased() == **receiver));
            let is_local = |expr: &infer::Expr| match &expr.kind {
                Kind::Borrow(_) => reaches(&expr.ty),
                Kind::Cast(inner) => reaches(&expr.ty) && matches!(inner.kind, Kind::Borrow(_)),
                _ => false,
            };
            if body.function.value.any(&mut { is_local }) {
                return unsupported(
                    self.span,
                    format!("an unknown method of `{receiver}` beside a raw pointer to one"),
                );
            }
        }
        self.withhold_loans(values.get(1..).unwrap_or_default());
        Ok(())
    }

    /// Refuses a call whose contract would not cover what the callee can do.
    pub(super) fn admit(
        &self,
        instance: &Instance,
        declaration: &Declaration,
        written: &[&'static infer::Expr],
    ) -> Result<()> {
        let (function, signature) = (instance.function, instance.function.signature()?);
        let is_unchecked = !function.is_annotated() && !function.module.is_model()
            || matches!(function.owner, Owner::Trait(of) if !of.has_contracts());
        if is_unchecked && function.syntax.unsafety.is_some() {
            return Err(Refusal::NoContract.at(
                self.span,
                format!("`{}` is unsafe, and has no contract that says when it may be called", function.name),
            ));
        }
        if is_unchecked && declaration.params.iter().any(|param| param.2.has_bare_cell() || redirects(&param.2)) {
            return unsupported(
                self.span,
                "giving unchecked code an `UnsafeCell`, or references that it could redirect",
            );
        }
        for (name, actual) in instance.substitution()? {
            let is_in = |ty: &&Ty| ty.mentions(&|part| *part == Ty::Param(name.clone()));
            let uses: Vec<_> = signature.inputs.iter().filter(is_in).collect();
            let may_move = signature.generics.outlives.iter().any(|(long, _)| *long == name)
                || uses.len() > 1
                || uses.iter().any(|input| input.has_mutable_reference())
                || actual.has_mutable_reference();
            let is_receiver = name == "Self" && uses.len() == 1 && actual.is_opaque();
            let is_seen = |part: &Ty| matches!(part, Ty::Ref(_, _, target) if !target.is_str());
            let is_written = |label| {
                written.iter().any(|argument| self.closure_of(argument).is_some_and(|closure| closure.label == label))
            };
            if actual.mentions(&|part| matches!(part, Ty::Closure(label) if !is_written(*label) && !self.free_closures.contains(&(self.current, *label)))) {
                return unsupported(self.span, "passing a closure on");
            } else if actual.holds(&is_seen) && may_move && !is_receiver && !keeps_apart(function) || actual.has_bare_cell() && !leaves_cells_alone(function) {
                return unsupported(
                    self.span,
                    format!(
                        "`{actual}` as a generic argument of this call, which could move its references or change its cells"
                    ),
                );
            }
        }
        Ok(())
    }

    /// Hands arguments over. Returns their loans, and those of them that the result depends on.
    pub(super) fn pass(&mut self, declaration: &Declaration, arguments: &[Value]) -> Result<(Vec<Expr>, Vec<Expr>)> {
        let (mut through, mut parents) = (Vec::new(), Vec::new());
        for (index, ((_, _, ty), argument)) in declaration.params.iter().zip(arguments).enumerate() {
            self.settle(ty, &argument.loan);
            self.keep_in_sight(argument)?;
            // The callee could free a region whose cell is vacant.
            if !matches!(ty, Ty::Ref(_, false, _)) && ty.owns(&|part| part.adt().is_some_and(|adt| adt.is_annotated()))
            {
                self.require_refilled(0);
            }
            if declaration.may_keep(index) {
                self.prove(
                    equal(&argument.loan, &ZERO),
                    Code::Loan,
                    "a reference that needs permission is given to code that may keep it",
                );
            }
            through.extend((argument.loan != ZERO).then(|| argument.loan.clone()));
            parents.extend((argument.loan != ZERO && declaration.lends(ty)).then(|| argument.loan.clone()));
        }
        Ok((through, parents))
    }

    pub(super) fn invoke(&mut self, declaration: Declaration, arguments: Vec<Value>) -> Result<Value> {
        let name = declaration.name.clone();
        if !self.unit.program.functions.iter().any(|known| known.name == name) {
            let function = declaration.contract(self.unit, false)?.function;
            self.unit.program.functions.push(function);
        }
        let (through, parents) = self.pass(&declaration, &arguments)?;
        let slots: Vec<_> = arguments.into_iter().map(|argument| argument.slots).collect();
        let mut lend = None;
        if declaration.is_backed() || declaration.params.iter().any(|param| declaration.lends(&param.2)) {
            let backing = declaration.backing(self.unit, &slots, declaration.output.lifetimes(), self.span)?;
            lend = Some(Lend { loan: self.fresh("loan", Sort::Int), backing, parents, what: self.quoted() });
        }
        let mut results = self.unit.variables(None, &declaration.output)?;
        let value = Value { slots: values(&results), loan: lend.as_ref().map_or(ZERO, |lend| Expr::var(&lend.loan)) };
        results.extend(declaration.unwinds.then(|| self.unit.variable("unwound", Sort::Bool)));
        let unwound = results.last().filter(|_| declaration.unwinds).map_or(FALSE, |unwound| Expr::var(&unwound.name));
        let call = Call {
            function: name,
            args: slots.concat(),
            results: results.iter().map(|result| result.name.clone()).collect(),
            through,
            lend,
        };
        self.locals.extend(results);
        self.check_lent()?;
        self.emit(StmtKind::Call(Box::new(call)));
        let reborrows = declaration.reborrows();
        self.unwind_if(unwound, declaration.may_panic.then_some(declaration.title))?;
        self.assume(Expr::Bool(declaration.output != Ty::Never));
        if reborrows {
            self.note_lent(&declaration.output, &value);
        }
        Ok(value)
    }
}

/// Whether code that is given this could make a reference behind a `&mut` point elsewhere.
fn redirects(ty: &Ty) -> bool {
    let has_reference = |target: &Ty| {
        !target.is_opaque() && target.holds(&|part| matches!(part, Ty::Ref(_, _, inner) if !inner.is_str()))
    };
    ty.owns(&|part| matches!(part, Ty::Ref(_, true, target) if has_reference(target)))
}

/// Whether it is a function of the model that moves the references in its arguments into nothing but its result.
fn keeps_apart(function: &'static crate::world::Function) -> bool {
    function.module.is_model() && function.module.name.as_deref() == Some("iter")
}

/// Whether it is a function of the model that runs no unknown code, and does not hide a type for such code to get later.
fn leaves_cells_alone(function: &'static crate::world::Function) -> bool {
    let hides = matches!(function.owner, Owner::Free) && function.module.name.as_deref() == Some("intrinsics");
    function.module.is_model() && !hides && function.annotations().is_ok_and(|found| found.trusted)
}
