//! Calls, method look-up and closures.

use super::coerce::MOST_DEREFS;
use super::path::{Named, no_method};
use super::*;
use crate::error::unsupported;
use crate::types::{Instance, impls_near, inherent_impls};
use crate::world::{Owner, name_of};

impl Inference {
    pub(super) fn call(&mut self, call: &syn::ExprCall, expected: Option<&Ty>, span: Span) -> Result<Expr> {
        if let syn::Expr::Path(path) = &*call.func {
            if let Some(found) = self.outside_call(path, &call.args, expected, span)? {
                return Ok(found);
            }
            match self.named(path)? {
                Named::Function(instance) => {
                    return self.apply(instance, None, call.args.iter().collect(), expected, span);
                }
                Named::Constructor(ty, variant) => {
                    return self.build(ty, variant, call.args.iter().enumerate().collect(), expected, span);
                }
                Named::Local(_) | Named::Constant(..) | Named::Static(..) => {}
            }
        }
        let mut callee = self.place(&call.func)?;
        while self.table.resolve(&callee.ty).pointee().is_some() {
            callee = self.deref(callee)?;
        }
        let Some((inputs, output)) = self.callable(&callee.ty).filter(|(inputs, _)| inputs.len() == call.args.len())
        else {
            return unsupported(callee.span, format!("calling a value of type `{}`", self.table.resolve(&callee.ty)));
        };
        let arguments =
            call.args.iter().zip(&inputs).map(|(argument, ty)| self.coerced(argument, ty)).collect::<Result<_>>()?;
        Ok(Expr { kind: Kind::CallValue(Box::new(callee), arguments, inputs, output.clone()), ty: output, span })
    }

    pub(super) fn callable(&self, ty: &Ty) -> Option<(Vec<Ty>, Ty)> {
        match self.table.resolve(ty) {
            Ty::Closure(label) => self
                .closures
                .iter()
                .find(|closure| closure.0 == label)
                .map(|closure| (closure.1.clone(), closure.2.clone())),
            Ty::Ref(_, _, target) => self.callable(&target),
            ty => ty.signature().or_else(|| {
                self.generics.bounds.iter().filter(|bound| bound.ty == ty).find_map(|bound| bound.call.clone())
            }),
        }
    }

    pub(super) fn method_call(
        &mut self,
        call: &syn::ExprMethodCall,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Expr> {
        if let Some(test) = range_test(call) {
            return self.expr(&test, None);
        }

        if call.method == "len"
            && let Some((_, count)) = self.atomic_array(&call.receiver)?
        {
            return Ok(Expr {
                kind: Kind::Literal(count as i128),
                ty: Ty::Int(crate::types::Int { name: "usize" }),
                span,
            });
        }
        let mut receiver = self.expr(&call.receiver, None)?;
        let (name, first) = (name_of(&call.method), self.known(&receiver.ty, receiver.span)?);
        let own = call.turbofish.as_ref().map_or(Ok(Vec::new()), |list| self.scope.angled(list))?;
        for _ in 0..MOST_DEREFS {
            let ty = self.known(&receiver.ty, receiver.span)?;
            let mut adjustments = vec![
                (None, ty.clone()),
                (Some(false), Ty::reference(false, ty.clone())),
                (Some(true), Ty::reference(true, ty.clone())),
            ];
            if let Ty::Ptr(true, target) = &ty {
                adjustments.push((None, Ty::Ptr(false, target.clone())));
            }
            for (borrow, adjusted) in adjustments {
                let instance = match (self.contracted_method(&name, &adjusted), self.method(&name, &adjusted)?) {
                    (Some(instance), _) => instance,
                    (None, Some((function, types))) => self.instance(function, types, own)?,
                    (None, None) => continue,
                };
                let receiver = if let Some(mutable) = borrow { self.borrow(receiver, mutable) } else { receiver };
                if let (true, Some(syn::Expr::Range(range))) =
                    (name == "drain" && instance.function.module.is_model(), call.args.first())
                {
                    let drained = self.apply(
                        instance,
                        Some(receiver),
                        super::sequence::ends(range, span).iter().collect(),
                        None,
                        span,
                    );
                    self.guesses.retain(|(at, _)| at.byte_range() != span.byte_range());
                    return drained;
                }
                // Only the result says what a chain is collected into.
                let expected = expected.filter(|_| ["collect", "sum", "product"].contains(&name.as_str()));
                return self.apply(instance, Some(receiver), call.args.iter().collect(), expected, span);
            }
            // A type that the checker cannot see all of may have the method itself.
            let is_partly_known = ty.adt().is_some_and(|adt| {
                adt.module.is_model()
                    && ty.is_opaque()
                    && !["Arc", "Array", "Vec", "String"].iter().any(|name| adt.is(name))
            });
            if is_partly_known || self.deref_target(&ty).is_none() {
                break;
            }

            receiver = self.deref(receiver)?;
        }
        self.unknown_method(receiver, call, span)?.ok_or_else(|| no_method(&first, &call.method))
    }

    /// The method whose `self` has this type, with the types of its `impl`. An inherent one comes first.
    pub(super) fn method(&mut self, name: &str, receiver: &Ty) -> Result<Option<(&'static Function, Vec<Ty>)>> {
        let is_wanted = |function: &&Function| function.name == name && function.syntax.receiver().is_some();
        for block in inherent_impls(receiver, name) {
            let Some(function) = block.functions.borrow().iter().copied().find(is_wanted) else { continue };
            let Ok(header) = block.header() else { continue };
            let is_near = |part: &Ty| part.has_head_of(&header.self_ty) || matches!(header.self_ty, Ty::Param(_));
            if receiver.mentions(&is_near)
                && let Some(types) = self.fit_impl(block, &function.signature()?.inputs[0], receiver)
            {
                return Ok(Some((function, types)));
            }
        }
        for of in self.traits() {
            let Some(function) = of.functions.borrow().iter().copied().find(is_wanted) else { continue };
            let (declared, generics) = (&function.signature()?.inputs[0], &self.generics);
            let this = self.table.attempt(|table| {
                let this = table.fresh();
                let fits = table.unify(&declared.substitute(&[("Self".into(), this.clone())]), receiver);
                (fits && table.resolve(&this).implements(of, generics)).then_some(this)
            });
            if let Some(this) = this {
                return Ok(Some((function, vec![this])));
            }
        }
        Ok(None)
    }

    pub(super) fn apply(
        &mut self,
        instance: Instance,
        receiver: Option<Expr>,
        written: Vec<&syn::Expr>,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Expr> {
        let (signature, substitution) = (instance.function.signature()?, instance.substitution()?);
        let count = written.len() + usize::from(receiver.is_some());
        if signature.inputs.len() != count {
            return Err(Code::Type.at(
                span,
                format!("the checker expected {} arguments here, and found {count}", signature.inputs.len()),
            ));
        }
        let output = signature.output.substitute(&substitution);
        // A pointer may yet be coerced, so the expected type says nothing sure of it.
        let is_sure = |ty: &Ty| ty.adt().is_some() && !ty.inside("Box").is_some_and(Ty::is_object);
        if let Some(expected) = expected.filter(|expected| is_sure(&self.table.resolve(expected))) {
            self.table.attempt(|table| table.unify(&output, expected).then_some(()));
        }
        let (mut arguments, mut inputs) = (Vec::new(), signature.inputs.iter());
        if let Some((receiver, input)) = receiver.and_then(|receiver| Some((receiver, inputs.next()?))) {
            arguments.push(self.coerce(receiver, &input.substitute(&substitution))?);
        }
        let mut bindings = signature.generics.bindings.clone();
        for (syntax, input) in written.into_iter().zip(inputs) {
            self.solve_bindings(&mut bindings, &substitution);
            let ty = input.substitute(&substitution);
            let call = signature
                .generics
                .bounds
                .iter()
                .filter(|bound| bound.ty == *input)
                .find_map(|bound| bound.call.as_ref());
            let Some((takes, gives)) = call else {
                // The model leaves out the bound that would say which integer this is, and its value is not used.
                let is_free = |part: &Ty| {
                    matches!(part, Ty::Param(_))
                        && signature
                            .inputs
                            .iter()
                            .chain([&signature.output])
                            .filter(|other| other.mentions(&|inner| inner == part))
                            .count()
                            == 1
                };
                let is_ignored = instance.function.module.is_model() && input.mentions(&is_free) && is_literal(syntax);
                arguments.push(if is_ignored {
                    self.unwitnessed(|this| this.coerced(syntax, &ty))?
                } else {
                    self.coerced(syntax, &ty)?
                });
                continue;
            };
            let takes: Vec<_> = takes.iter().map(|ty| ty.substitute(&substitution)).collect();
            let argument = self.function_argument(syntax, takes, gives.substitute(&substitution))?;
            arguments.push(self.coerce(argument, &ty)?);
        }
        self.choose_bound(&instance)?;
        self.choose_impl(&instance)?;
        self.solve_bindings(&mut bindings, &substitution);
        Ok(Expr { kind: Kind::Call(instance, arguments), ty: output, span })
    }

    /// Learns the associated types that a callee's bounds name, as far as the types that they belong to are known.
    pub(super) fn solve_bindings(&mut self, bindings: &mut Vec<(Ty, String, Ty)>, substitution: &[(String, Ty)]) {
        bindings.retain(|(base, name, value)| {
            let base = self.table.resolve(&base.substitute(substitution));
            let is_open = matches!(base, Ty::Unknown(_));
            let found = base.associated(name, &self.generics).erased();
            // Items may be known only as a projection, but a collection that is not in the model says nothing.
            if !is_open
                && (["Item", "Output", "Target"].contains(&name.as_str()) || !matches!(found, Ty::Projection(..)))
            {
                self.table.attempt(|table| table.unify(&found, &value.substitute(substitution)).then_some(()));
            }
            is_open
        });
    }

    /// Learns what it can from the only `impl` that a trait's method can come from.
    pub(super) fn choose_impl(&mut self, instance: &Instance) -> Result<()> {
        let Owner::Trait(of) = instance.function.owner else { return Ok(()) };
        let actual =
            self.table.resolve(&Ty::Tuple(instance.types[..instance.function.signature()?.inherited].to_vec()));
        let bounds: Vec<_> = self
            .generics
            .bindings
            .iter()
            .filter(|(ty, name, _)| *ty == actual.arguments()[0] && *name == of.name)
            .collect();
        if let [(_, _, arguments)] = bounds[..] {
            let open = Ty::Tuple(actual.arguments()[1..].to_vec());
            self.table.attempt(|table| table.unify(&open, arguments).then_some(()));
        }
        let (before, mut fitting) = (self.table.clone(), Vec::new());
        for block in impls_near(&actual.arguments()[0], Some(of)) {
            let Some((header, (_, arguments))) =
                block.header().ok().and_then(|header| Some((header, header.of.as_ref().filter(|pair| pair.0 == of)?)))
            else {
                continue;
            };
            let declared = Ty::Tuple(std::iter::once(&header.self_ty).chain(arguments).cloned().collect());
            if self.fit_impl(block, &declared, &actual).is_some() {
                fitting.push(std::mem::replace(&mut self.table, before.clone()));
            }
        }
        if fitting.len() == 1 && !matches!(actual.arguments()[0], Ty::Unknown(_)) {
            self.table = fitting.remove(0);
        }
        Ok(())
    }

    pub(super) fn function_argument(&mut self, syntax: &syn::Expr, inputs: Vec<Ty>, output: Ty) -> Result<Expr> {
        let span = syntax.span();
        match syntax {
            syn::Expr::Closure(closure) => return self.closure(closure, inputs, output),
            syn::Expr::Path(path) if matches!(self.named(path)?, Named::Function(_) | Named::Constructor(..)) => {
                let names: Vec<_> =
                    (0..inputs.len()).map(|index| quote::format_ident!("__argument{index}", span = span)).collect();
                let closure = syn::parse_quote_spanned!(span=> |#(#names),*| #path(#(#names),*));
                return self.unwitnessed(|this| this.closure(&closure, inputs, output));
            }
            _ => {}
        }
        let argument = self.expr(syntax, None)?;
        if let Some((takes, gives)) = self.callable(&argument.ty) {
            self.equate(&Ty::Tuple([takes, vec![gives]].concat()), &Ty::Tuple([inputs, vec![output]].concat()), span)?;
        }
        Ok(argument)
    }

    pub(super) fn closure(&mut self, closure: &syn::ExprClosure, inputs: Vec<Ty>, output: Ty) -> Result<Expr> {
        let span = closure.span();
        if closure.asyncness.is_some() || closure.inputs.len() != inputs.len() {
            return unsupported(span, "this kind of closure");
        }
        if let syn::ReturnType::Type(_, written) = &closure.output {
            let written = self.written(written)?;
            self.equate(&written, &output, span)?;
        }
        let (first_local, diverges) = (self.locals.len(), self.diverges);
        let is_constant = std::mem::take(&mut self.is_constant);
        let label = self.enter(TargetKind::Function, None, output.clone());
        let (params, value) = self.scoped(|this| {
            let params =
                closure.inputs.iter().zip(&inputs).map(|(param, ty)| this.pattern(param, ty)).collect::<Result<_>>()?;
            Ok((params, this.coerced(&closure.body, &output)?))
        })?;
        self.targets.pop();
        (self.diverges, self.is_constant) = (diverges, is_constant);
        self.closures.push((label, inputs, output));
        let closure = Closure {
            params,
            label,
            value,
            first_local,
            moves: closure.capture.is_some(),
            contract: self.closure_contract(closure)?,
        };
        Ok(Expr { kind: Kind::Closure(Box::new(closure)), ty: Ty::Closure(label), span })
    }
}

/// `(low..=high).contains(&value)` as comparisons, if all three are names or literals.
fn range_test(call: &syn::ExprMethodCall) -> Option<syn::Expr> {
    use crate::syntax::bare;
    let (syn::Expr::Range(range), Some(syn::Expr::Reference(value))) = (bare(&call.receiver), call.args.first()) else {
        return None;
    };
    let (start, end, value) = (range.start.as_ref()?, range.end.as_ref()?, &value.expr);
    let is_plain = |expr: &syn::Expr| matches!(bare(expr), syn::Expr::Path(_) | syn::Expr::Lit(_));
    let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
    (call.method == "contains" && is_closed && [start, end, value].into_iter().all(|part| is_plain(part)))
        .then(|| syn::parse_quote_spanned!(call.method.span()=> ((#start) <= #value) & (#value <= (#end))))
}

/// Whether it is a literal, or a range or array of literals, or a reference to one.
pub(super) fn is_literal(syntax: &syn::Expr) -> bool {
    match crate::syntax::bare(syntax) {
        syn::Expr::Reference(syn::ExprReference { expr, .. }) | syn::Expr::Unary(syn::ExprUnary { expr, .. }) => {
            is_literal(expr)
        }
        syn::Expr::Array(array) => array.elems.iter().all(is_literal),
        syn::Expr::Range(range) => range.start.iter().chain(&range.end).all(|end| is_literal(end)),
        other => matches!(other, syn::Expr::Lit(_)),
    }
}
