//! Blocks, branches, loops and early exits.

use super::*;
use crate::error::unsupported;
use syn::parse_quote_spanned;

impl Inference {
    pub(super) fn marked_block(
        &mut self,
        attributes: &[syn::Attribute],
        name: Option<&syn::Label>,
        block: &syn::Block,
        expected: Option<&Ty>,
    ) -> Result<Expr> {
        let mut expr = match name {
            None => self.block(block, expected, false)?,
            Some(_) => {
                let (ty, diverges) = (self.result(expected), self.diverges);
                let label = self.enter(TargetKind::Block, name, ty.clone());
                let value = self.block(block, Some(&ty), false)?;
                let value = self.coerce(value, &ty)?;
                self.targets.pop();
                self.diverges = diverges;
                Expr { span: value.span, kind: Kind::Labelled(label, Box::new(value)), ty }
            }
        };
        if let Some(attribute) =
            attributes.iter().find(|attribute| self.scope.module.annotation(attribute.path()).is_some())
        {
            crate::syntax::no_arguments(attribute)?;
            expr = Expr { ty: expr.ty.clone(), span: expr.span, kind: Kind::Atomic(Box::new(expr)) };
        }
        Ok(expr)
    }

    fn result(&mut self, expected: Option<&Ty>) -> Ty {
        expected.cloned().unwrap_or_else(|| self.table.fresh())
    }

    pub(super) fn block(&mut self, block: &syn::Block, expected: Option<&Ty>, is_outermost: bool) -> Result<Expr> {
        let diverged = std::mem::take(&mut self.diverges);
        let (statements, tail) = self.scoped(|this| {
            let (mut statements, mut tail) = (Vec::new(), None);
            for (index, statement) in block.stmts.iter().enumerate() {
                let is_last = index + 1 == block.stmts.len();
                match statement {
                    syn::Stmt::Local(local) => statements.push(this.declaration(local)?),
                    syn::Stmt::Item(item) if is_outermost && !matches!(item, syn::Item::Macro(_)) => {}
                    syn::Stmt::Item(item)
                        if matches!(item, syn::Item::Use(_) | syn::Item::Impl(_)) || this.is_only_of_its_name(item) => {
                    }
                    syn::Stmt::Item(item) => {
                        return unsupported(
                            item.span(),
                            "an item in an inner block that hides another name, or a macro definition",
                        );
                    }
                    syn::Stmt::Expr(expr, None) if is_last => tail = Some(this.expr(expr, expected)?),
                    syn::Stmt::Expr(expr, _) => statements.push(Stmt::Expr(this.expr(expr, None)?)),
                    syn::Stmt::Macro(call) => {
                        this.only_attributes(&call.attrs, None)?;
                        let expr = this.macro_call(&call.mac)?;
                        this.diverges |= expr.ty == Ty::Never;
                        if is_last && call.semi_token.is_none() {
                            tail = Some(expr)
                        } else {
                            statements.push(Stmt::Expr(expr))
                        }
                    }
                }
            }
            Ok((statements, tail))
        })?;
        let ty = tail.as_ref().map_or(if self.diverges { Ty::Never } else { Ty::UNIT }, |tail| tail.ty.clone());
        self.diverges |= diverged;
        Ok(Expr { kind: Kind::Block(statements, tail.map(Box::new)), ty, span: block.brace_token.span.join() })
    }

    /// Whether an item of an inner block can be taken for one of the whole body.
    fn is_only_of_its_name(&self, item: &syn::Item) -> bool {
        use crate::world::{Definition, Namespace};
        let name = match item {
            syn::Item::Const(item) => &item.ident,
            syn::Item::Static(item) => &item.ident,
            syn::Item::Struct(item) => &item.ident,
            syn::Item::Enum(item) => &item.ident,
            syn::Item::Fn(item) => &item.sig.ident,
            _ => return false,
        };
        let (path, module) = (name.clone().into(), self.scope.module);
        self.locals.iter().all(|local| local.name != Some(name.to_string()))
            && [Namespace::Type, Namespace::Value].into_iter().all(|space| {
                module.parent.is_some_and(|outer| outer.resolve(&path, space).is_none())
                    && !matches!(module.resolve(&path, space), Some(Definition::Foreign(_)))
            })
    }

    fn declaration(&mut self, local: &syn::Local) -> Result<Stmt> {
        self.only_attributes(&local.attrs, None)?;
        let (syntax, written) = match &local.pat {
            syn::Pat::Type(typed) => (&*typed.pat, Some(self.written(&typed.ty)?)),
            other => (other, None),
        };
        let Some(init) = &local.init else {
            let ty = self.result(written.as_ref());
            let pattern = self.pattern(syntax, &ty)?;
            pattern.bindings().into_iter().for_each(|(local, _)| self.locals[local].varies = true);
            return Ok(Stmt::Let(pattern, None, None));
        };
        let mut value = match &written {
            Some(ty) => self.coerced(&init.expr, ty)?,
            None => self.expr(&init.expr, None)?,
        };
        extend_operands(&mut value, false)?;
        let diverges = self.diverges;
        let otherwise = init.diverge.as_ref().map(|(_, block)| self.expr(block, None)).transpose()?;
        self.diverges = diverges;
        let mut place = self.placed(value);
        let pattern = self.matching(syntax, &mut place)?;
        if has_ref_binding(syntax) {
            extend_place(&mut place, false)?;
        }
        Ok(Stmt::Let(pattern, Some(place), otherwise.map(Box::new)))
    }

    /// Infers one of several branches. Returns it, and notes whether it may finish.
    fn branch(&mut self, ty: &Ty, finishes: &mut bool, infer: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let diverged = std::mem::take(&mut self.diverges);
        let value = infer(self)?;
        *finishes |= self.table.resolve(&value.ty) != Ty::Never;
        self.diverges = diverged;
        self.coerce(value, ty)
    }

    pub(super) fn choice(&mut self, choice: &syn::ExprIf, expected: Option<&Ty>, span: Span) -> Result<Expr> {
        let (ty, mut finishes) = (if choice.else_branch.is_some() { self.result(expected) } else { Ty::UNIT }, false);
        let (condition, then) = self.scoped(|this| {
            let condition = this.coerced(&choice.cond, &Ty::Bool)?;
            Ok((condition, this.branch(&ty, &mut finishes, |this| this.block(&choice.then_branch, Some(&ty), false))?))
        })?;
        let otherwise = self.branch(&ty, &mut finishes, |this| match &choice.else_branch {
            Some((_, otherwise)) => this.expr(otherwise, Some(&ty)),
            None => Ok(unit(span)),
        })?;
        Ok(never_unless(
            finishes,
            Expr { kind: Kind::If(Box::new(condition), Box::new(then), Box::new(otherwise)), ty, span },
        ))
    }

    pub(super) fn arms(
        &mut self,
        mut place: Expr,
        written: &[syn::Arm],
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Expr> {
        let (ty, mut finishes, mut arms) = (self.result(expected), false, Vec::new());
        for arm in written {
            self.only_attributes(&arm.attrs, None)?;
            arms.push(self.scoped(|this| {
                let (pattern, diverges) = (this.matching(&arm.pat, &mut place)?, this.diverges);
                let guard = arm.guard.as_ref().map(|(_, guard)| this.coerced(guard, &Ty::Bool)).transpose()?;
                this.diverges = diverges;
                Ok(Arm {
                    pattern,
                    guard,
                    value: this.branch(&ty, &mut finishes, |this| this.expr(&arm.body, Some(&ty)))?,
                })
            })?);
        }
        Ok(never_unless(finishes, Expr { kind: Kind::Match(Box::new(place), arms), ty, span }))
    }

    pub(super) fn repeat(&mut self, syntax: &syn::Expr, expected: Option<&Ty>, span: Span) -> Result<Expr> {
        let (attributes, name, block, ty) = match syntax {
            syn::Expr::ForLoop(repeated) if as_range(&repeated.expr).is_none_or(|(range, _)| range.end.is_none()) => {
                return self.over_items(repeated);
            }
            syn::Expr::Loop(repeated) => (&repeated.attrs, &repeated.label, &repeated.body, self.result(expected)),
            syn::Expr::While(repeated) => (&repeated.attrs, &repeated.label, &repeated.body, Ty::UNIT),
            syn::Expr::ForLoop(repeated) => (&repeated.attrs, &repeated.label, &repeated.body, Ty::UNIT),
            _ => unreachable!("only loops are passed"),
        };
        let diverges = self.diverges;
        let repeated = self.scoped(|this| {
            let range = if let syn::Expr::ForLoop(repeated) = syntax { Some(this.range(repeated)?) } else { None };
            let mut invariants = Vec::new();
            for attribute in
                attributes.iter().filter(|attribute| this.scope.module.annotation(attribute.path()).is_some())
            {
                invariants
                    .push(Annotation { syntax: crate::syntax::assertion(attribute)?, visible: this.visible.clone() });
            }
            let label = this.enter(TargetKind::Loop, name.as_ref(), ty.clone());
            let head = match syntax {
                syn::Expr::While(repeated) => Head::While(this.coerced(&repeated.cond, &Ty::Bool)?),
                _ => range.unwrap_or(Head::Always),
            };
            Ok(Loop { label, head, body: this.block(block, Some(&Ty::UNIT), false)?, invariants })
        })?;
        self.diverges = diverges;
        let finishes =
            self.targets.pop().is_some_and(|target| target.is_left) || !matches!(repeated.head, Head::Always);
        Ok(never_unless(finishes, Expr { kind: Kind::Loop(Box::new(repeated)), ty, span }))
    }

    fn range(&mut self, repeated: &syn::ExprForLoop) -> Result<Head> {
        let Some((syn::ExprRange { start: Some(start), end: Some(end), limits, .. }, reversed)) =
            as_range(&repeated.expr)
        else {
            return unsupported(repeated.expr.span(), "a `for` loop over a range without an end");
        };
        let ty = self.table.fresh_integer();
        let (start, end) = (self.coerced(start, &ty)?, Box::new(self.coerced(end, &ty)?));
        Ok(Head::Range {
            pattern: self.pattern(&repeated.pat, &ty)?,
            start,
            end,
            reversed,
            inclusive: matches!(limits, syn::RangeLimits::Closed(_)),
        })
    }

    pub(super) fn target(&self, returns: bool, name: Option<&syn::Lifetime>, span: Span) -> Result<usize> {
        let is_meant = |target: &Target| match name {
            Some(name) => target.name == Some(name.to_string()),
            None => target.kind == if returns { TargetKind::Function } else { TargetKind::Loop },
        };
        self.targets
            .iter()
            .rposition(is_meant)
            .ok_or_else(|| Code::UnknownName.at(span, "the checker finds no loop to leave"))
    }

    pub(super) fn leave(
        &mut self,
        returns: bool,
        name: Option<&syn::Lifetime>,
        value: Option<&syn::Expr>,
        span: Span,
    ) -> Result<Expr> {
        let target = self.target(returns, name, span)?;
        self.targets[target].is_left = true;
        let (label, ty) = (self.targets[target].label, self.targets[target].ty.clone());
        let value = match value {
            Some(value) => self.coerced(value, &ty)?,
            None => self.coerce(unit(span), &ty)?,
        };
        Ok(Expr { kind: Kind::Break(label, Box::new(value)), ty: Ty::Never, span })
    }

    pub(super) fn question_mark(&mut self, attempt: &syn::ExprTry, span: Span) -> Result<Expr> {
        let operand = self.expr(&attempt.expr, None)?;
        let (ty, output) =
            (self.known(&operand.ty, span)?, self.table.resolve(&self.targets[self.target(true, None, span)?].ty));
        let arms: [syn::Arm; 2] = if ty.inside("Option").is_some() {
            [
                parse_quote_spanned!(span=> ::core::option::Option::Some(__value) => __value),
                parse_quote_spanned!(span=> _ => return ::core::option::Option::None),
            ]
        } else if ty.inside("Result").is_some() {
            let is_same =
                |wanted| self.table.attempt(|table| table.unify(&ty.arguments()[1], wanted).then_some(())).is_some();
            let error: syn::Expr = match output.arguments().get(1).is_none_or(is_same) {
                true => parse_quote_spanned!(span=> __error),
                false => parse_quote_spanned!(span=> ::core::convert::From::from(__error)),
            };
            [
                parse_quote_spanned!(span=> ::core::result::Result::Ok(__value) => __value),
                parse_quote_spanned!(span=> ::core::result::Result::Err(__error) => return ::core::result::Result::Err(#error)),
            ]
        } else {
            return unsupported(span, format!("`?` on `{ty}`"));
        };
        // The operand is moved, even if it is a place.
        let moved = Expr { ty, span, kind: Kind::Block(Vec::new(), None) };
        let operand = if operand.is_place() {
            Expr { kind: Kind::Block(Vec::new(), Some(Box::new(operand))), ..moved }
        } else {
            operand
        };
        let place = self.placed(operand);
        self.unwitnessed(|this| this.arms(place, &arms, None, span))
    }
}

/// The range that a `for` loop runs over, and whether it runs backwards.
fn as_range(syntax: &syn::Expr) -> Option<(&syn::ExprRange, bool)> {
    match crate::syntax::bare(syntax) {
        syn::Expr::Range(range) => Some((range, false)),
        syn::Expr::MethodCall(call) if call.method == "rev" => {
            as_range(&call.receiver).map(|(range, reversed)| (range, !reversed))
        }
        _ => None,
    }
}

fn never_unless(finishes: bool, expr: Expr) -> Expr {
    if finishes {
        expr
    } else {
        Expr { span: expr.span, kind: Kind::Block(vec![Stmt::Expr(expr)], None), ty: Ty::Never }
    }
}

fn has_ref_binding(pattern: &syn::Pat) -> bool {
    crate::syntax::mentions(quote::ToTokens::to_token_stream(pattern), "ref")
}

/// Whether the checker added this step around its operand, whose span it then has.
fn is_implicit(step: Span, operand: &Expr) -> bool {
    step.byte_range() == operand.span.byte_range()
}

/// Marks the temporaries that a `let` keeps to the end of its block, as in `let x = &make();`.
fn extend_operands(expr: &mut Expr, is_conditional: bool) -> Result<()> {
    let span = expr.span;
    match &mut expr.kind {
        Kind::Borrow(place) if !is_implicit(span, place) => {
            if let Kind::Temporary { value, .. } = &mut place.kind {
                extend_operands(value, is_conditional)?;
            }
            extend_place(place, is_conditional)
        }
        Kind::Deref(pointer) if !is_implicit(span, pointer) => Ok(()),
        Kind::Borrow(inner)
        | Kind::Deref(inner)
        | Kind::Cast(inner)
        | Kind::Block(_, Some(inner))
        | Kind::Atomic(inner) => extend_operands(inner, is_conditional),
        Kind::Labelled(_, inner) => extend_operands(inner, true),
        Kind::Build(_, fields) => fields.iter_mut().try_for_each(|(_, field)| extend_operands(field, is_conditional)),
        Kind::If(_, then, otherwise) => extend_operands(then, true).and_then(|()| extend_operands(otherwise, true)),
        Kind::Match(_, arms) => arms.iter_mut().try_for_each(|arm| extend_operands(&mut arm.value, true)),
        Kind::Call(instance, arguments) if is_deref(instance) && is_implicit(span, &arguments[0]) => {
            extend_operands(&mut arguments[0], is_conditional)
        }
        Kind::Call(instance, arguments)
            if instance.function.module.is_model() && instance.function.name == "show_later" =>
        {
            extend_operands(&mut arguments[0], is_conditional)
                .and_then(|()| extend_place(&mut arguments[1], is_conditional))
        }
        _ => Ok(()),
    }
}

fn extend_place(place: &mut Expr, is_conditional: bool) -> Result<()> {
    let span = place.span;
    match &mut place.kind {
        Kind::Temporary { .. } if is_conditional => unsupported(span, "a borrowed temporary that outlives its branch"),
        Kind::Temporary { extended, value, .. } => {
            *extended = true;
            if let Kind::Borrow(_) = value.kind { extend_place(value, false) } else { Ok(()) }
        }
        Kind::Field(base, _) | Kind::Element(base, ..) | Kind::Deref(base) | Kind::Borrow(base) => {
            extend_place(base, is_conditional)
        }
        Kind::Call(instance, arguments)
            if is_index(instance) || is_deref(instance) && is_implicit(span, &arguments[0]) =>
        {
            extend_place(&mut arguments[0], is_conditional)
        }
        _ => Ok(()),
    }
}

fn is_deref(instance: &crate::types::Instance) -> bool {
    matches!(instance.function.owner, crate::world::Owner::Trait(of) if of.is("Deref") || of.is("DerefMut"))
}

fn is_index(instance: &crate::types::Instance) -> bool {
    instance.function.module.is_model() && instance.function.name.starts_with("index")
}
