//! A function's contract: what its types own, and what its annotations add.

use super::{Entry, Hold, Spec, Term, Unit, Usage, first_resource, values};
use crate::error::{Code, Result, unsupported};
use crate::formula::{TRUE, all, equal, not, number, offset};
use crate::syntax::{Annotations, Role};
use crate::types::{Generics, Instance, STATIC, Scope, Substitution, Ty};
use crate::world::{Owner, model_crate, name_of};
use cap_core::lang::{Assertion, Atom, Expr, Function, Label, Sort, Time, Var};
use proc_macro2::Span;

/// Something that can be called. Its types keep the lifetimes of its signature.
pub struct Declaration {
    pub name: String,
    pub title: String,
    pub span: Span,
    /// Each parameter's name, pattern and type.
    pub params: Vec<(String, Option<&'static syn::Pat>, Ty)>,
    pub output: Ty,
    pub unwinds: bool,
    /// Whether it may start a panic of its own.
    pub may_panic: bool,
    scope: Scope,
    types: Substitution,
    annotations: Option<&'static Annotations>,
    /// The function whose contract this is, after the trait's declaration of it if that has one.
    instances: Vec<Instance>,
    /// The variables that a closure captures by reference. Its contract names them, and not the references.
    by_reference: Vec<String>,
    /// `Drop::drop` need not give back its type's invariant.
    is_destructor: bool,
    /// Whether it takes nothing of its arguments but what their mutable references point to.
    only_writes: bool,
}

pub struct Contract {
    pub function: Function,
    pub entry: Entry,
    /// What a body must show of a result that borrows, before it gives back what the result borrows from.
    pub exit: Option<Assertion>,
    /// The first thing that a written precondition owns.
    pub demands: Option<Label>,
}

impl Declaration {
    /// Code that is known by its types alone.
    pub fn unknown(name: &str, title: String, inputs: Vec<Ty>, output: Ty, unwinds: bool, span: Span) -> Self {
        let lifetimes = inputs.iter().chain([&output]).flat_map(Ty::lifetimes).collect::<Vec<_>>().join(",");
        let name =
            format!("{name}{} -> {} {lifetimes}", Ty::Tuple(inputs.clone()).key(), output.key()).trim_end().to_string();
        let params = inputs.into_iter().map(|ty| (String::new(), None, ty)).collect();
        let scope = Scope::new(model_crate().root(), Generics::default(), None);
        Declaration {
            name,
            title,
            span,
            params,
            output,
            unwinds,
            may_panic: false,
            scope,
            types: Vec::new(),
            annotations: None,
            instances: Vec::new(),
            by_reference: Vec::new(),
            is_destructor: false,
            only_writes: false,
        }
    }

    /// Stands for all that a caller may do through the mutable references in a result.
    pub fn writer(result: &Ty, span: Span) -> Result<Self> {
        if result.owns(&|part| matches!(part, Ty::Ref(_, true, target) if target.borrows_cells())) {
            return unsupported(span, "returning a mutable reference to something that borrows");
        }
        let title = "the caller's use of the result".into();
        Ok(Declaration {
            only_writes: true,
            ..Declaration::unknown("write", title, vec![result.clone()], Ty::UNIT, false, span)
        })
    }

    /// Takes back for good what the mutable references in a result point to.
    pub fn lender(result: &Ty, span: Span) -> Self {
        let (title, kept) = (
            "giving back a `&mut` that a call has lent".into(),
            result.substitute(&[(String::new(), Ty::Lifetime(STATIC.into()))]),
        );
        Declaration { only_writes: true, ..Declaration::unknown("return", title, vec![kept], Ty::UNIT, false, span) }
    }

    pub fn of(instance: &Instance, unwinds: bool) -> Result<Self> {
        let (function, types) = (instance.function, instance.substitution()?);
        let signature = function.signature()?;
        let param = |(input, ty): (&'static syn::FnArg, &Ty)| match input {
            syn::FnArg::Receiver(_) => ("self".into(), None, ty.substitute(&types)),
            syn::FnArg::Typed(typed) => {
                let name = if let syn::Pat::Ident(name) = &*typed.pat { name_of(&name.ident) } else { String::new() };
                (name.clone(), name.is_empty().then_some(&*typed.pat), ty.substitute(&types))
            }
        };
        let owner = signature
            .self_ty
            .as_ref()
            .map(|ty| ty.substitute(&types).key() + "::")
            .unwrap_or_else(|| function.module.qualifier());
        let start = function.syntax.ident.span().start();
        Ok(Declaration {
            name: format!(
                "{owner}{}{}@{}:{}",
                function.name,
                Ty::Foreign(String::new(), instance.types.clone()).key(),
                start.line,
                start.column
            ),
            title: format!("`{}`", function.name),
            span: function.syntax.ident.span(),
            params: function.syntax.inputs.iter().zip(&signature.inputs).map(param).collect(),
            output: signature.output.substitute(&types),
            unwinds,
            may_panic: function.annotations()?.may_panic,
            scope: function.scope(function.module)?,
            annotations: if function.is_annotated() { Some(function.annotations()?) } else { None },
            instances: instance.declared()?.into_iter().chain([instance.clone()]).collect(),
            by_reference: Vec::new(),
            is_destructor: matches!(function.owner, Owner::Impl(block) if block.implemented().is_some_and(|of| of.is("Drop"))),
            only_writes: false,
            types,
        })
    }

    pub fn is_atomic(&self) -> bool {
        self.atomic().is_some()
    }

    /// The function that has `#[atomic]`, with where that is and what it says.
    fn atomic(&self) -> Option<(&Instance, &'static (Span, Option<syn::Expr>))> {
        self.instances
            .iter()
            .find_map(|instance| Some((instance, instance.function.annotations().ok()?.atomic.as_ref()?)))
    }

    /// Whether the result may point into what the precondition borrows.
    pub fn is_backed(&self) -> bool {
        self.output.borrows() && self.borrows_by_clause()
    }

    pub fn borrows_by_clause(&self) -> bool {
        let declared = self.inherited().and_then(|declared| declared.function.annotations().ok());
        declared.into_iter().chain(self.annotations).any(|found| !found.borrowed_clauses().is_empty())
    }

    /// Gives a closure its contract, with the name of each capture and whether it is by reference.
    pub fn annotate(
        &mut self,
        contract: &'static Annotations,
        scope: Scope,
        types: Substitution,
        captures: impl Iterator<Item = (String, bool)>,
    ) {
        (self.annotations, self.scope, self.types) = (Some(contract), scope, types);
        for (param, (name, is_reference)) in self.params.iter_mut().zip(captures) {
            self.by_reference.extend(is_reference.then(|| name.clone()));
            param.0 = name;
        }
    }

    fn terms(&self, arguments: &[Vec<Expr>]) -> Vec<Term> {
        self.params.iter().zip(arguments).map(|(param, slots)| Term::value(param.2.clone(), slots.clone())).collect()
    }

    /// The trait's declaration of the function, if it has a contract.
    fn inherited(&self) -> Option<&Instance> {
        self.instances.first().filter(|_| self.instances.len() > 1)
    }

    /// Adds something that a closure among the arguments holds.
    pub fn capture(&mut self, ty: Ty) {
        self.name += &format!(" with {}", ty.key());
        self.params.push((String::new(), None, ty));
    }

    /// The lifetimes of the parameters that keep a result with these lifetimes alive.
    fn sources(&self, mut lifetimes: Vec<String>) -> Vec<String> {
        let outlives = &self.scope.generics.borrow().outlives;
        while let Some((long, _)) =
            outlives.iter().find(|(long, short)| lifetimes.contains(short) && !lifetimes.contains(long))
        {
            lifetimes.push(long.clone());
        }
        lifetimes.retain(|lifetime| lifetime != STATIC);
        lifetimes
    }

    /// Whether the result borrows from a parameter.
    pub fn lends(&self, param: &Ty) -> bool {
        let sources = self.sources(self.output.lifetimes());
        self.output.borrows() && param.lifetimes().iter().any(|lifetime| sources.contains(lifetime))
    }

    /// Whether the callee could store a parameter's references where they outlast the call.
    pub fn may_keep(&self, index: usize) -> bool {
        let lifetimes = self.params[index].2.lifetimes();
        let others = self.params.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, param)| &param.2);
        let is_open = |target: &Ty| {
            target.holds(&|part| {
                part.is_opaque() && !part.is_str()
                    || part.is_cell()
                    || matches!(part, Ty::Ptr(..))
                    || part.inside("Atomic").is_some()
            })
        };
        let stores = |part: &Ty| matches!(part, Ty::Ref(_, mutable, target) if (*mutable || is_open(target)) && target.lifetimes().iter().any(|inner| lifetimes.contains(inner)));
        self.params[index].2.borrows()
            && (lifetimes.iter().any(|lifetime| lifetime == STATIC) || { others }.any(|other| other.mentions(&stores)))
    }

    /// Whether the result may point into what the function gives back, or is a mutable reference on loan.
    pub fn reborrows(&self) -> bool {
        let mut lenders = self.params.iter().filter(|param| self.lends(&param.2));
        lenders.any(|param| param.2.has_mutable_reference() || self.output.has_mutable_reference())
    }

    /// How a mutable parameter is given back: with its regions running if the result shares one.
    pub fn returns_as(&self, param: &Ty) -> Hold {
        let shares = self.output.holds(
            &|part| matches!(part, Ty::Ref(_, false, target) if target.holds(&|inner| inner.region().is_some())),
        );
        if shares && self.lends(param) { Hold::Formed } else { Hold::Exclusive }
    }

    /// What the arguments lend to a result with these lifetimes.
    pub fn backing(
        &self,
        unit: &mut Unit,
        arguments: &[Vec<Expr>],
        lifetimes: Vec<String>,
        span: Span,
    ) -> Result<Assertion> {
        let (mut spec, sources) = (Spec::of_types(unit, span, "what the result borrows"), self.sources(lifetimes));
        for ((_, _, ty), slots) in self.params.iter().zip(arguments) {
            spec.holding(self.returns_as(ty), |spec| spec.lent(ty, slots, &sources))?;
        }
        let by_types = resources(spec.finish());
        for instance in self.instances.iter().filter(|_| !sources.is_empty()) {
            let clauses = instance.function.annotations()?.borrowed_clauses();
            spec.within(instance, &self.terms(arguments), |spec| {
                clauses.into_iter().try_for_each(|clause| spec.borrow(clause))
            })?;
        }
        Ok(match (by_types, spec.finish()) {
            (by_types, written) if written == Assertion::TRUE => by_types,
            (Assertion::Exists(variables, body), written) => {
                Assertion::Exists(variables, Box::new(Assertion::Star(vec![*body, written])))
            }
            (by_types, written) => Assertion::Star(vec![by_types, written]),
        })
    }

    /// `is_proved` says that this is for the proof of the body, and not for a caller.
    pub fn contract(&self, unit: &mut Unit, is_proved: bool) -> Result<Contract> {
        let mut spec = Spec::new(unit, self.scope.clone(), self.types.clone(), Usage::Contract, self.span);
        let (mut params, mut arguments) = (Vec::new(), Vec::new());
        spec.is_given = is_proved;
        for (name, pattern, ty) in &self.params {
            let (variables, term) = spec.declare(name, ty)?;
            match self.only_writes {
                true => spec.mutable_referents(ty, &values(&variables))?,
                false => spec.owned(ty, &values(&variables), None)?,
            }
            pattern.map(|pattern| spec.pattern(pattern, &term)).transpose()?;
            if self.by_reference.contains(name) {
                let place = spec.follow(&term, self.span)?;
                spec.names.push((name.clone(), place));
            }
            arguments.push(values(&variables));
            params.extend(variables);
        }
        let by_types = spec.parts.len();
        self.inherited().map(|declared| spec.preconditions(declared, &self.terms(&arguments))).transpose()?;
        let by_trait = spec.parts.len();
        spec.names.splice(..0, spec.text.given.clone());
        self.annotations.map(|annotations| spec.written_preconditions(annotations)).transpose()?;
        let demands = spec.parts[by_trait..].iter().chain(&spec.parts[by_types..by_trait]).find_map(first_resource);
        let (logical, requires) = (std::mem::take(&mut spec.variables), spec.finish());
        let entry =
            Entry { heap: std::mem::take(&mut spec.heap), names: spec.names.clone(), given: spec.text.given.clone() };

        (spec.entry, spec.is_given) = (Some(entry.clone()), !is_proved);
        let (mut results, _) = spec.declare("result", &self.output)?;
        let (result, ranges) = (values(&results), spec.finish());
        let unwound = self.unwinds.then(|| spec.unit.variable("unwound", Sort::Bool));
        let returned = unwound.as_ref().map_or(TRUE, |unwound| not(&Expr::var(&unwound.name)));
        results.extend(unwound);
        let mut exit = None;
        if self.reborrows() {
            spec.keep_shared(self, &arguments, &entry)?;
            spec.when(if is_proved { TRUE } else { returned.clone() }, |spec| {
                self.reborrowed(spec, &arguments, &result)
            })?;
            if is_proved {
                exit = Some(spec.finish());
                spec.keep_shared(self, &arguments, &entry)?;
                spec.skips = (true, true);
                spec.when(returned, |spec| spec.owned(&self.output, &result, None))?;
            }
            self.give_back(&mut spec, &arguments, &entry)?;
        } else {
            spec.keep_shared(self, &arguments, &entry)?;
            self.give_back(&mut spec, &arguments, &entry)?;
            spec.label = Label { span: spec.unit.span(self.span), text: "what the result owns".into() };
            spec.when(returned, |spec| {
                spec.owned(&self.output, &result, None).and_then(|()| self.postconditions(spec, &arguments, &result))
            })?;
        }
        let ensures = Assertion::Star(vec![ranges, spec.finish()]);
        let step = self.step(&mut spec, &entry, &arguments, &result)?;
        let (name, title, span) = (self.name.clone(), self.title.clone(), unit.span(self.span));
        let function =
            Function { name, title, span, params, results, logical, requires, ensures, step, strict: true, body: None };
        Ok(Contract { function, entry, exit, demands })
    }

    fn postconditions(&self, spec: &mut Spec, arguments: &[Vec<Expr>], result: &[Expr]) -> Result<()> {
        let (terms, result) = (self.terms(arguments), Term::value(self.output.clone(), result.to_vec()));
        spec.return_views();
        self.inherited().map(|declared| spec.postconditions(declared, &terms, Some(&result))).transpose()?;
        if let Some(instance) =
            self.instances.last().filter(|instance| matches!(instance.function.role(), Role::Pure { .. }))
        {
            spec.is_value_of(instance, terms, &result, self.span)?;
        }
        self.annotations
            .iter()
            .flat_map(|annotations| &annotations.ensures)
            .try_for_each(|clause| spec.assertion(clause))
    }

    fn reborrowed(&self, spec: &mut Spec, arguments: &[Vec<Expr>], result: &[Expr]) -> Result<()> {
        spec.owned(&self.output, result, None)?;
        let by_types = spec.parts.len();
        spec.usage = Usage::Closed;
        self.postconditions(spec, arguments, result)?;
        spec.usage = Usage::Contract;
        match spec.parts[by_types..].iter().find_map(first_resource) {
            Some(label) => unsupported(
                spec.unit.spans[label.span.start as usize],
                "ownership in the postcondition of a function that reborrows a `&mut`",
            ),
            None => Ok(()),
        }
    }

    fn give_back(&self, spec: &mut Spec, arguments: &[Vec<Expr>], entry: &Entry) -> Result<()> {
        spec.skips = (true, false);
        for ((name, _, ty), slots) in self.params.iter().zip(arguments) {
            spec.label = Label { span: spec.unit.span(self.span), text: describe(name) };
            spec.each_reference(ty, slots, &mut |spec, reference, address| match reference {
                Ty::Ref(lifetime, true, target) if lifetime != STATIC => {
                    spec.pin(target, address, entry)?;
                    if self.is_destructor {
                        let contents = spec.cells(target, address)?;
                        return spec.remains(target, &contents, address);
                    }
                    spec.holding(self.returns_as(ty), |spec| spec.place(target, address))
                }
                _ => Ok(()),
            })?;
        }
        spec.skips = (false, false);
        Ok(())
    }

    fn step(
        &self,
        spec: &mut Spec,
        entry: &Entry,
        arguments: &[Vec<Expr>],
        result: &[Expr],
    ) -> Result<Option<(Expr, Label)>> {
        let Some((instance, (span, description))) = self.atomic() else {
            return Ok(None);
        };
        if self.params.iter().any(|param| param.2.has_mutable_reference()) {
            return Err(Code::Misplaced.at(*span, "an `#[atomic]` function cannot take a mutable reference"));
        }
        let Some(description) = description else {
            return Ok(Some((TRUE, Label { span: spec.unit.span(*span), text: "`#[atomic]`".into() })));
        };
        (spec.heap, spec.usage, spec.time) = (entry.heap.clone(), Usage::Closed, Time::Now);
        spec.label_with(description);
        spec.text.is_in_step = true;
        let described = match self.inherited().filter(|declared| *declared == instance) {
            Some(declared) => spec.within(declared, &self.terms(arguments), |spec| {
                spec.names.push(("result".into(), Term::value(self.output.clone(), result.to_vec())));
                spec.condition(description)
            }),
            None => spec.condition(description),
        };
        Ok(Some((described?, spec.label.clone())))
    }
}

fn describe(name: &str) -> String {
    if name.is_empty() { "what an argument owns".into() } else { format!("what `{name}` owns") }
}

/// The assertion without its facts, which a loan does not need.
fn resources(assertion: Assertion) -> Assertion {
    let inner = |boxed: Box<Assertion>| Box::new(resources(*boxed));
    match assertion {
        Assertion::Atom(Atom::Pure(_) | Atom::Definition(_) | Atom::Dormant(_), _) => Assertion::TRUE,
        Assertion::Atom(..) => assertion,
        Assertion::Star(parts) => {
            Assertion::Star(parts.into_iter().map(resources).filter(|part| *part != Assertion::TRUE).collect())
        }
        Assertion::Or(left, right) => Assertion::Or(inner(left), inner(right)),
        Assertion::If(condition, then, otherwise) => Assertion::If(condition, inner(then), inner(otherwise)),
        Assertion::Exists(variables, body) => Assertion::Exists(variables, inner(body)),
        Assertion::Borrowed(body) => Assertion::Borrowed(inner(body)),
    }
}

type Visitor<'v, S> = &'v mut dyn FnMut(&mut S, &Ty, &Expr) -> Result<()>;

impl Spec<'_> {
    fn declare(&mut self, name: &str, ty: &Ty) -> Result<(Vec<Var>, Term)> {
        let variables = self.unit.variables(Some(name).filter(|name| !name.is_empty()), ty)?;
        let term = Term::value(ty.clone(), values(&variables));
        self.label.text = describe(name);
        if self.is_given {
            self.atom(Atom::Pure(all(ty
                .slots()?
                .iter()
                .zip(values(&variables))
                .map(|(slot, value)| slot.range(&value)))));
        }
        self.names.push((name.into(), term.clone()));
        Ok((variables, term))
    }

    /// Visits each reference that is a part of a value, under the condition that it is there.
    pub fn each_reference(&mut self, ty: &Ty, slots: &[Expr], visit: Visitor<Self>) -> Result<()> {
        if let Ty::Ref(..) = ty {
            return visit(self, ty, &slots[0]);
        }
        if ty.inside("Box").is_some_and(|content| content.borrows_cells() && !content.is_opaque()) {
            return unsupported(
                self.unit.spans[self.label.span.start as usize],
                "a `Box` of references in a signature",
            );
        }
        for member in ty.members()?.into_iter().filter(|member| member.ty.borrows_cells()) {
            let is_there = if ty.is_enum() { equal(&slots[0], &number(member.variant)) } else { TRUE };
            self.when(is_there, |spec| spec.each_reference(&member.ty, member.of(slots), visit))?;
        }
        Ok(())
    }

    /// What the mutable references in a value point to.
    pub fn mutable_referents(&mut self, ty: &Ty, slots: &[Expr]) -> Result<()> {
        self.each_reference(ty, slots, &mut |spec, reference, address| match reference {
            Ty::Ref(_, true, target) => spec.place(target, address),
            _ => Ok(()),
        })
    }

    /// Starts a postcondition. What is behind a shared parameter has not changed.
    fn keep_shared(&mut self, declaration: &Declaration, arguments: &[Vec<Expr>], entry: &Entry) -> Result<()> {
        let (variables, parts) = (self.variables.len(), self.parts.len());
        self.heap = entry.heap.clone();
        (self.heap.held, self.heap.known) = (Vec::new(), Vec::new());
        let mut kept = super::Heap::default();
        for ((_, _, ty), slots) in declaration.params.iter().zip(arguments) {
            self.each_reference(ty, slots, &mut |spec, reference, address| {
                if let Ty::Ref(_, false, _) = reference {
                    spec.owned(reference, std::slice::from_ref(address), None)?;
                    kept.held.extend(spec.heap.held.iter().cloned());
                    kept.known.extend(spec.heap.known.iter().cloned());
                }
                Ok(())
            })?;
        }
        kept.contents =
            entry.heap.contents.iter().filter(|(address, _)| kept.held.contains(address)).cloned().collect();
        kept.held.retain(|address| kept.contents.iter().any(|(at, _)| at == address));
        self.heap = kept;
        self.variables.truncate(variables);
        self.parts.truncate(parts);
        Ok(())
    }

    /// A call may not redirect the references behind a `&mut`, since its caller keeps their loans. Nor can it
    /// change the length of a slice.
    fn pin(&mut self, ty: &Ty, address: &Expr, entry: &Entry) -> Result<()> {
        let is_slice = ty.inside("Slice").is_some();
        if !is_slice && (!ty.borrows_cells() || ty.is_opaque()) {
            return Ok(());
        }
        if !is_slice && !ty.is_enum() && ty.pointee().is_none() {
            return ty
                .members()?
                .iter()
                .try_for_each(|member| self.pin(&member.ty, &offset(address, member.offset), entry));
        }
        let addresses: Vec<_> = (0..ty.size()?).map(|index| offset(address, index)).collect();
        let pinned: Vec<_> = entry.heap.contents.iter().filter(|(at, _)| addresses.contains(at)).cloned().collect();
        self.heap.contents.extend(pinned.iter().cloned());
        let slots: Vec<_> = ty
            .slots()?
            .iter()
            .zip(&addresses)
            .map(|(slot, at)| {
                pinned.iter().find(|pair| pair.0 == *at).map_or(slot.filler(), |pair| slot.decode(&pair.1))
            })
            .collect();
        self.each_reference(ty, &slots, &mut |spec, reference, inner| match reference {
            Ty::Ref(_, true, target) => spec.pin(target, inner, entry),
            _ => Ok(()),
        })
    }

    /// What the references of these lifetimes in a value point to.
    fn lent(&mut self, ty: &Ty, slots: &[Expr], sources: &[String]) -> Result<()> {
        self.each_reference(ty, slots, &mut |spec, reference, address| {
            let Ty::Ref(lifetime, _, target) = reference else { return Ok(()) };
            if sources.contains(lifetime) {
                return spec.owned(reference, std::slice::from_ref(address), None);
            }
            if !target.lifetimes().iter().any(|inner| sources.contains(inner)) || target.region().is_some() {
                return Ok(());
            }
            // Only a shared reference can be copied out from behind one that lives less long.
            let term = Term { ty: (**target).clone(), at: super::At::Memory(address.clone(), super::Reach::Shared) };
            let contents = spec.read(&term, Span::call_site())?;
            spec.each_reference(target, &contents, &mut |spec, inner, address| match inner {
                Ty::Ref(_, false, _) => spec.lent(inner, std::slice::from_ref(address), sources),
                _ => Ok(()),
            })
        })
    }
}

impl Unit {
    /// Has a struct's own annotations proved: a region's declaration, or that an invariant is stable and can hold.
    pub fn declare_struct(&mut self, ty: &Ty, span: Span) -> Result<()> {
        if ty.region().is_some() {
            let name = self.region(ty)?;
            self.program.regions.iter_mut().for_each(|region| region.imported = region.name != name);
            return Ok(());
        }
        let declaration =
            Declaration::unknown("invariant", format!("a value of `{ty}`"), vec![ty.clone()], Ty::UNIT, false, span);
        let mut function = declaration.contract(self, true)?.function;
        function.ensures = Assertion::TRUE;
        function.body = Some(cap_core::lang::Body { locals: Vec::new(), block: Vec::new(), end: function.span });
        self.program.functions.push(function);
        Ok(())
    }

    /// Whether a struct's invariant is more than facts.
    pub fn owns_anything(&mut self, ty: &Ty, span: Span) -> Result<bool> {
        if let Some(adt) = ty.adt() {
            (self.generics, self.viewer) = (adt.scope()?.generics.into_inner(), Some(adt.module));
        }
        let slots = values(&self.variables(None, ty)?);
        let mut spec = Spec::of_types(self, span, "");
        spec.invariants(ty, &slots, None)?;
        Ok(first_resource(&spec.finish()).is_some())
    }
}
