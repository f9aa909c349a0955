//! A whole function: its entry, and its exits by returning and by unwinding.

use super::call::Argument;
use super::usage::Unwinding;
use super::*;
use crate::error::Code as Refusal;
use crate::formula::{FALSE, at_most, not, offset, or};
use crate::spec::{Declaration, Entry, Hold, values};
use crate::syntax::Role;
use crate::types::Instance;
use crate::world::Function;

/// What leaving the proved function takes.
pub struct Exit {
    pub entry: Entry,
    declaration: Declaration,
    arguments: Vec<Vec<Expr>>,
    results: Vec<Var>,
    assertion: Option<Assertion>,
}

/// Adds a function with its body to the unit. Returns the first thing that its written precondition owns.
pub fn function(unit: &mut Unit, function: &'static Function) -> Result<Option<lang::Label>> {
    let signature = function.signature()?;
    (unit.generics, unit.viewer) = (signature.generics.clone(), Some(function.module));
    let instance = Instance { function, types: signature.generics.params.iter().cloned().map(Ty::Param).collect() };
    if function.role() != Role::Code {
        unit.declare_theory(&instance)?;
    }
    if function.role().is_ghost() || function.body.is_none() && !function.is_promised() {
        return Ok(None);
    }
    let declaration = Declaration::of(&instance, Unwinding::new(&unit.generics).call(&instance))?;
    if function.role() != Role::Code && declaration.unwinds {
        return crate::error::unsupported(declaration.span, "a pure function that runs or drops unknown code");
    }
    if function.annotations()?.is_extern {
        function.forwarded()?;
    }
    let code = match function.annotations()?.trusted || function.body.is_none() {
        true => None,
        false => Some((
            Frame::new(function.typed()?, function.scope(function.inner)?, Vec::new()),
            &function.typed()?.function,
        )),
    };
    prove(unit, declaration, code, |_, _| Ok(()))
}

/// Adds a function or closure to the unit. `prepare` may take arguments from the front before the rest are bound.
pub(super) fn prove(
    unit: &mut Unit,
    declaration: Declaration,
    code: Option<(Frame, &'static Closure)>,
    prepare: impl FnOnce(&mut Lowering, &mut Vec<Value>) -> Result<()>,
) -> Result<Option<lang::Label>> {
    let contract = declaration.contract(unit, true)?;
    let mut proved = lang::Function { name: format!("{} itself", contract.function.name), ..contract.function };
    if let Some((frame, closure)) = code {
        let (mut params, mut arguments) = (values(&proved.params).into_iter(), Vec::new());
        for (_, _, ty) in &declaration.params {
            arguments.push(params.by_ref().take(ty.size()?).collect::<Vec<_>>());
        }
        let mut values = arguments.iter().map(|slots| Value { slots: slots.clone(), loan: ZERO }).collect();
        let end = last_part(&closure.value);
        let mut lowering = Lowering::new(unit, end);
        lowering.frames.push(frame);
        lowering.locals.extend(proved.results.iter().filter(|_| contract.exit.is_some()).cloned());
        let results = proved.results.clone();
        lowering.exit =
            Some(Rc::new(Exit { entry: contract.entry, declaration, arguments, results, assertion: contract.exit }));
        for (name, ty) in lowering.unit.generics.constants.clone() {
            let value = crate::formula::parameter(&Ty::Param(name)).expect("it is a parameter");
            lowering.assume(ty.slots()?[0].range(&value));
        }
        lowering.keep_levels(&closure.value)?;
        prepare(&mut lowering, &mut values)?;
        let rest = lowering.with_nothing_lent(|lowering| {
            let value = lowering.run(closure, values.into_iter().map(Argument::Value).collect())?;
            lowering.leave(0).and_then(|()| lowering.finish(Some(value)))
        })?;
        if let Some(guessed) = lowering.guessed.take() {
            lowering.emit(StmtKind::Assign(guessed, FALSE));
        }
        let (locals, block) = (lowering.locals, [lowering.block, rest].concat());
        proved.body = Some(lang::Body { locals, block, end: unit.span(end) });
    }
    unit.program.functions.push(proved);
    Ok(contract.demands)
}

/// The value of a constant, for an assertion.
pub fn constant(unit: &mut Unit, body: &'static Body, types: &Substitution, span: Span) -> Result<Term> {
    let mut lowering = Lowering::new(unit, span);
    let scope = Scope::new(crate::world::model_crate().root(), Default::default(), None);
    lowering.frames.push(Frame::new(body, scope, types.clone()));
    let value = lowering.run(&body.function, Vec::new())?;
    if !lowering.block.is_empty() {
        return Err(Refusal::Assertion
            .at(span, "an assertion can name a constant only if literals and operators give its value"));
    }
    Ok(Term::value(lowering.ty(&body.function.value.ty), value.slots))
}

/// The value of a constant integer expression.
pub fn integer(scope: Scope, written: &syn::Expr) -> Result<i128> {
    let (span, body) = (syn::spanned::Spanned::span(written), crate::infer::constant_expression(scope, written)?);
    if let At::Value(slots) = constant(&mut Unit::default(), crate::world::leak(body), &Vec::new(), span)?.at {
        match slots[..] {
            [Expr::Int(value)] => return Ok(value),
            [Expr::Bool(truth)] => return Ok(truth.into()),
            _ => {}
        }
    }
    crate::error::unsupported(span, "a constant here whose value it cannot work out")
}

/// The code that is blamed when a body ends without keeping its contract.
fn last_part(body: &crate::infer::Expr) -> Span {
    match &body.kind {
        crate::infer::Kind::Block(_, Some(tail)) | crate::infer::Kind::Cast(tail) => last_part(tail),
        crate::infer::Kind::Borrow(inner) | crate::infer::Kind::Deref(inner)
            if inner.span.byte_range() == body.span.byte_range() =>
        {
            last_part(inner)
        }
        _ => body.span,
    }
}

impl Frame {
    pub(super) fn new(body: &'static Body, scope: Scope, types: Substitution) -> Frame {
        Frame {
            body,
            usage: Rc::new(Usage::of(body)),
            scope,
            types,
            places: HashMap::new(),
            aliases: HashMap::new(),
            caller: None,
        }
    }
}

impl Lowering<'_> {
    /// Leaves the function after its locals are dropped: with a value, or else by unwinding.
    pub(super) fn finish(&mut self, value: Option<Value>) -> Result<()> {
        let Some(exit) = self.exit.clone() else { return Ok(()) };
        let (declaration, unwinds) = (&exit.declaration, value.is_none());
        for ((_, _, ty), slots) in declaration.params.iter().zip(&exit.arguments) {
            let place = Place::of_value(ty, Value { slots: slots.clone(), loan: ZERO });
            if declaration.returns_as(ty) == Hold::Exclusive {
                self.dissolve_lent(&place)?;
            }
        }
        let mut slots = match value {
            Some(value) if value.slots.len() == declaration.output.size()? => self.hand_over(&exit, value)?,
            _ => Value::filler(&declaration.output)?.slots,
        };
        self.give_back(&self.lent.clone())?;
        slots.extend(declaration.unwinds.then_some(Expr::Bool(unwinds)));
        self.emit(StmtKind::Return(slots));
        Ok(())
    }

    /// Whether a place is one that a shared parameter shows, so that the function can take nothing of what it owns.
    pub(super) fn is_only_borrowed(&self, place: &Place) -> Result<bool> {
        let (Some(exit), Location::Memory(address)) = (&self.exit, &place.at) else { return Ok(false) };
        for ((_, _, param), slots) in exit.declaration.params.iter().zip(&exit.arguments) {
            let Ty::Ref(_, false, target) = param else { continue };
            if crate::spec::readable(target)?
                .into_iter()
                .enumerate()
                .any(|(at, is_shown)| is_shown && offset(&slots[0], at) == *address)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes it that no `&mut` parameter points into the cells of a region whose block the function takes for its own.
    pub(super) fn apart_from_parameters(&mut self, ty: &Ty, block: &Expr) -> Result<()> {
        let Some(exit) = self.exit.clone() else { return Ok(()) };
        for cell in ty.members()?.into_iter().filter(|member| member.is_inline) {
            for ((_, _, param), slots) in exit.declaration.params.iter().zip(&exit.arguments) {
                let Ty::Ref(_, true, target) = param else { continue };
                let (start, end) = (offset(block, cell.offset), offset(block, cell.offset + cell.size));
                self.assume(or(&at_most(&offset(&slots[0], target.size()?), &start), &at_most(&end, &slots[0])));
            }
        }
        Ok(())
    }

    /// Dissolves the regions behind the mutable references in a value.
    pub(super) fn dissolve_lent(&mut self, place: &Place) -> Result<()> {
        if let Ty::Ref(_, true, _) = place.ty {
            return self.end_sharing(place);
        }
        for member in place.ty.members()?.into_iter().filter(|member| member.ty.has_mutable_reference()) {
            let is_there = if place.ty.is_enum() {
                crate::formula::equal(&self.tag(place)?, &crate::formula::number(member.variant))
            } else {
                TRUE
            };
            self.when(is_there, |this| this.dissolve_lent(&place.member(&member)))?;
        }
        Ok(())
    }

    /// Shows that what a result borrows stays there for as long as its type says.
    fn hand_over(&mut self, exit: &Exit, value: Value) -> Result<Vec<Expr>> {
        let output = &exit.declaration.output;
        self.settle(output, &value.loan);
        self.keep_in_sight(&value)?;
        let mut lifetimes = output.lifetimes();
        lifetimes.dedup();
        for lifetime in lifetimes.into_iter().filter(|_| value.loan != ZERO) {
            let within = exit.declaration.backing(self.unit, &exit.arguments, vec![lifetime], self.span)?;
            self.when(not(&self.is_other_element(output, &value)?), |this| {
                this.alive(&value.loan, Some(within), "the result");
                Ok(())
            })?;
        }
        let Some(assertion) = exit.assertion.clone() else { return Ok(value.slots) };
        for (result, slot) in exit.results.iter().zip(&value.slots) {
            self.emit(StmtKind::Assign(result.name.clone(), slot.clone()));
        }
        self.emit(StmtKind::Assert {
            assertion,
            code: Code::Postcondition,
            message: format!("{} cannot return this", exit.declaration.title),
        });
        if output.has_mutable_reference() {
            // The caller may write anything through the result, and the parameters' invariants must survive that.
            self.invoke(Declaration::writer(output, self.span)?, vec![value.clone()])?;
        }
        Ok(value.slots)
    }

    pub(super) fn alive(&mut self, loan: &Expr, within: Option<Assertion>, what: &str) {
        if *loan != ZERO {
            self.emit(StmtKind::Alive { loan: loan.clone(), within, what: what.into() });
        }
    }

    /// An `#[atomic]` function must not run code that could take a step which its contract does not show.
    pub(super) fn keep_atomic(&mut self, may_step: impl FnOnce(&mut Unwinding) -> bool) {
        let mut search = Unwinding::new(&self.unit.generics);
        search.counts_statics = true;
        if self.exit.as_ref().is_some_and(|exit| exit.declaration.is_atomic()) && may_step(&mut search) {
            self.prove(
                FALSE,
                Code::Atomicity,
                "this function must be one atomic step, but this runs code that may change shared state",
            );
        }
    }

    pub(super) fn may_panic(&self) -> bool {
        self.exit.as_ref().is_some_and(|exit| exit.declaration.may_panic)
    }

    pub(super) fn panic(&mut self) -> Result<()> {
        if !self.may_panic() {
            self.prove(FALSE, Code::Panic, format!("{} may panic", self.quoted()));
        }
        self.unwind_if(Expr::Bool(self.may_panic()), None)?;
        self.assume(FALSE);
        Ok(())
    }

    /// Unwinds if a callee has. `panicker` names a callee that may have started the panic itself.
    pub(super) fn unwind_if(&mut self, unwound: Expr, panicker: Option<String>) -> Result<()> {
        if let Some(title) = panicker.filter(|_| !self.may_panic()) {
            self.prove(
                not(&unwound),
                Code::Panic,
                format!("{title} is marked `#[may_panic]`, and this function is not"),
            );
        } else if self.is_unwinding {
            // A second panic aborts.
            self.assume(not(&unwound));
        } else if self.exit.as_ref().is_some_and(|exit| exit.declaration.unwinds) {
            self.is_unwinding = true;
            self.when(unwound, |this| this.leave(0).and_then(|()| this.finish(None)))?;
            self.is_unwinding = false;
        } else {
            self.prove(not(&unwound), Code::Panic, format!("{} may panic", self.quoted()));
        }
        Ok(())
    }
}
