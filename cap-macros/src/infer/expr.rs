//! Operators, literals, fields and struct expressions.

use super::coerce::MOST_DEREFS;
use super::*;
use crate::error::unsupported;
use crate::syntax::{compound_operator, member_name, text};
use crate::types::Int;
use syn::BinOp;

impl Inference {
    pub(super) fn any_expr(&mut self, syntax: &syn::Expr, expected: Option<&Ty>) -> Result<Expr> {
        use syn::Expr as E;
        let span = syntax.span();
        self.attributes(syntax)?;
        let expr = match syntax {
            E::Paren(inner) => self.expr(&inner.expr, expected)?,
            E::Group(inner) => self.expr(&inner.expr, expected)?,
            E::Lit(syn::ExprLit { lit: syn::Lit::Float(number), .. }) => self.float(number.suffix(), expected, span),
            E::Lit(literal) => self.literal(&literal.lit)?,
            E::Path(_) | E::Closure(_) if self.is_function_pointer(syntax, expected) => {
                self.function_pointer(syntax, expected)?
            }
            E::Path(path) => self.value_path(path)?,
            E::Field(field) => self.field(field, span)?,
            E::Unary(unary) => self.unary(unary, span)?,
            E::Binary(binary) => self.binary(binary.op, &binary.left, &binary.right, span)?,
            E::Assign(assign) => self.assign(None, &assign.left, &assign.right, span)?,
            E::Reference(reference) => {
                let place = self.expr(&reference.expr, None)?;
                Expr { span, ..self.borrow(place, reference.mutability.is_some()) }
            }
            E::RawAddr(raw) => {
                self.raw_borrow(&raw.expr, matches!(raw.mutability, syn::PointerMutability::Mut(_)), span)?
            }
            E::Cast(cast) => self.cast(cast, expected, span)?,
            E::Tuple(tuple) => {
                let ty = Ty::Tuple(tuple.elems.iter().map(|_| self.table.fresh()).collect());
                self.build(ty, 0, tuple.elems.iter().enumerate().collect(), expected, span)?
            }
            E::Struct(literal) => self.struct_literal(literal, expected, span)?,
            E::Call(call) => self.call(call, expected, span)?,
            E::MethodCall(call) => self.method_call(call, expected, span)?,
            E::Block(block) => self.marked_block(&block.attrs, block.label.as_ref(), &block.block, expected)?,
            E::Unsafe(block) => {
                let outer = std::mem::replace(&mut self.is_unsafe, true);
                let value = self.marked_block(&block.attrs, None, &block.block, expected);
                self.is_unsafe = outer;
                value?
            }
            E::If(choice) => self.choice(choice, expected, span)?,
            E::Let(test) => {
                let mut place = self.place(&test.expr)?;
                let pattern = self.matching(&test.pat, &mut place)?;
                Expr { kind: Kind::Let(Box::new(pattern), Box::new(place)), ty: Ty::Bool, span }
            }
            E::Match(cases) => {
                let place = self.place(&cases.expr)?;
                self.arms(place, &cases.arms, expected, span)?
            }
            E::Loop(_) | E::While(_) => self.repeat(syntax, expected, span)?,
            E::ForLoop(_) => {
                // The temporaries of its head end with it, as those of a branch do.
                let (always, rounds) =
                    (Expr { kind: Kind::Literal(1), ty: Ty::Bool, span }, self.repeat(syntax, expected, span)?);
                Expr { kind: Kind::If(Box::new(always), Box::new(rounds), Box::new(unit(span))), ty: Ty::UNIT, span }
            }
            E::Break(exit) => self.leave(false, exit.label.as_ref(), exit.expr.as_deref(), span)?,
            E::Return(exit) => self.leave(true, None, exit.expr.as_deref(), span)?,
            E::Continue(next) => {
                let target = self.target(false, next.label.as_ref(), span)?;
                Expr { kind: Kind::Continue(self.targets[target].label), ty: Ty::Never, span }
            }
            E::Try(attempt) => self.question_mark(attempt, span)?,
            E::Macro(call) => self.macro_call(&call.mac)?,
            E::Closure(closure) => {
                let (inputs, output) =
                    (closure.inputs.iter().map(|_| self.table.fresh()).collect(), self.table.fresh());
                self.closure(closure, inputs, output)?
            }
            E::Array(array) => {
                self.array(array.elems.iter().collect(), Ty::Constant(array.elems.len() as i128), expected, span)?
            }
            E::Repeat(array) => self.array(vec![&array.expr], self.scope.constant(&array.len)?, expected, span)?,
            E::Index(element) => self.index(element, span)?,
            E::Range(range) => self.range_value(range, span)?,
            E::Async(_) | E::Await(_) => return unsupported(span, "`async` code"),
            E::Const(block) => {
                let outer = std::mem::replace(&mut self.is_constant, true);
                let value = self.block(&block.block, expected, false);
                self.is_constant = outer;
                value?
            }
            _ => return unsupported(span, format!("the expression `{}`", text(syntax))),
        };
        if matches!(
            syntax,
            E::Call(_)
                | E::MethodCall(_)
                | E::Cast(_)
                | E::Struct(_)
                | E::Lit(syn::ExprLit { lit: syn::Lit::Int(_), .. })
        ) {
            self.guesses.push((span, Guess::Expression(expr.ty.clone())));
        }
        Ok(expr)
    }

    /// Refuses an attribute that could remove or rewrite the expression.
    fn attributes(&self, syntax: &syn::Expr) -> Result<()> {
        use syn::Expr as E;
        macro_rules! attributes_of {
            ($($kind:ident)*) => { match syntax { $(E::$kind(expr) => &expr.attrs[..],)* _ => &[] } };
        }
        let attributes = attributes_of!(Paren Group Lit Path Field Unary Binary Assign Reference RawAddr Cast Tuple Struct
            Call MethodCall Block Unsafe If Let Match Loop While ForLoop Break Return Continue Try Macro Array Repeat Index Closure Range Const);
        let allowed = match syntax {
            E::Loop(_) | E::While(_) | E::ForLoop(_) => Some("invariant"),
            E::Block(_) | E::Unsafe(_) => Some("atomic"),
            _ => None,
        };
        self.only_attributes(attributes, allowed)
    }

    pub(super) fn only_attributes(&self, attributes: &[syn::Attribute], allowed: Option<&str>) -> Result<()> {
        for attribute in attributes.iter().filter(|attribute| !crate::syntax::is_inert(attribute)) {
            match self.scope.module.annotation(attribute.path()) {
                Some(name) if Some(name.as_str()) == allowed => {}
                Some(name) => return Err(Code::Misplaced.at(attribute.span(), format!("`#[{name}]` cannot be here"))),
                None => return unsupported(attribute.span(), format!("`#[{}]` here", text(attribute.path()))),
            }
        }
        Ok(())
    }

    pub(super) fn literal(&mut self, literal: &syn::Lit) -> Result<Expr> {
        let span = literal.span();
        let (kind, ty) = match literal {
            syn::Lit::Bool(truth) => (Kind::Literal(truth.value.into()), Ty::Bool),
            syn::Lit::Byte(byte) => (Kind::Literal(byte.value().into()), Ty::Int(Int { name: "u8" })),
            syn::Lit::Int(number) if !number.suffix().starts_with('f') => {
                let Ok(value) = number.base10_parse() else { return unsupported(span, "literals above `i128::MAX`") };
                (Kind::Literal(value), Int::named(number.suffix()).map_or_else(|| self.table.fresh_integer(), Ty::Int))
            }
            syn::Lit::Str(_) => (Kind::Arbitrary, Ty::reference(false, Ty::foreign("str"))),
            syn::Lit::Char(_) => (Kind::Arbitrary, Ty::foreign("char")),
            _ => return unsupported(span, format!("the literal `{}`", text(literal))),
        };
        Ok(Expr { kind, ty, span })
    }

    fn field(&mut self, field: &syn::ExprField, span: Span) -> Result<Expr> {
        let (name, mut base) = (member_name(&field.member), self.expr(&field.base, None)?);
        for _ in 0..MOST_DEREFS {
            let ty = self.known(&base.ty, base.span)?;
            let found = ty.fields()?.into_iter().enumerate().find(|(_, (_, known, _))| *known == name);
            if let Some((index, (_, _, field_ty))) = found.filter(|_| !ty.is_enum()) {
                let is_visible = match ty.adt() {
                    Some(adt) => adt.module.shows(&adt.variants()?[0].fields[index].2.vis, self.scope.module),
                    None => true,
                };
                if is_visible && ty.has_repr("packed") {
                    return unsupported(span, "fields of a packed struct, which may be misaligned");
                }
                if let Some(atomic) = ty.adt().and_then(|adt| adt.projected(&name)).filter(|_| is_visible) {
                    let reference = Expr { kind: Kind::Field(Box::new(self.placed(base)), index), ty: field_ty, span };
                    return self.atomic_behind(reference, atomic);
                } else if is_visible {
                    self.guesses.push((field.member.span(), Guess::Field(ty, name, field_ty.clone())));
                    return Ok(Expr { kind: Kind::Field(Box::new(self.placed(base)), index), ty: field_ty, span });
                }
            }
            if ty.atomic_array(&name).is_some() {
                return Err(Code::AtomicEscapes.at(
                    span,
                    format!("`{name}` is part of the state of `{ty}`, so it can only be indexed or looped over"),
                ));
            }
            if let Ty::Foreign(..) = ty {
                return unsupported(field.member.span(), format!("looking inside `{ty}`"));
            }
            if self.deref_target(&ty).is_none() {
                break;
            }
            base = self.deref(base)?;
        }
        Err(Code::UnknownName.at(
            field.member.span(),
            format!("the checker finds no field `{name}` in `{}`", self.table.resolve(&base.ty)),
        ))
    }

    fn unary(&mut self, unary: &syn::ExprUnary, span: Span) -> Result<Expr> {
        let operand = self.expr(&unary.expr, None)?;
        if let syn::UnOp::Deref(_) = unary.op {
            return Ok(Expr { span, ..self.deref(operand)? });
        }
        let operand = self.scalar(operand)?;
        Ok(match (unary.op, &operand.kind) {
            (syn::UnOp::Neg(_), Kind::Literal(value)) => Expr { kind: Kind::Literal(-value), ty: operand.ty, span },
            _ => Expr { ty: operand.ty.clone(), kind: Kind::Unary(unary.op, Box::new(operand)), span },
        })
    }

    /// Operators look through references to their operands.
    pub(super) fn scalar(&mut self, mut operand: Expr) -> Result<Expr> {
        while matches!(self.table.resolve(&operand.ty), Ty::Ref(..)) {
            operand = self.deref(operand)?;
        }
        Ok(operand)
    }

    pub(super) fn binary(&mut self, op: BinOp, left: &syn::Expr, right: &syn::Expr, span: Span) -> Result<Expr> {
        if let Some(op) = compound_operator(op) {
            return self.assign(Some(op), left, right, span);
        }
        if let BinOp::And(_) | BinOp::Or(_) = op {
            let (left, diverges) = (self.coerced(left, &Ty::Bool)?, self.diverges);
            let right = self.coerced(right, &Ty::Bool)?;
            self.diverges = diverges;
            return Ok(Expr { kind: Kind::Binary(op, Box::new(left), Box::new(right)), ty: Ty::Bool, span });
        }
        let left = self.expr(left, None)?;
        let left = match self.overloaded(op, left, right, span)? {
            Ok(call) => return Ok(call),
            Err(left) => self.scalar(left)?,
        };
        let right = self.operand(op, &left.ty, right)?;
        let compares =
            matches!(op, BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_));
        if matches!(op, BinOp::Eq(_) | BinOp::Ne(_))
            && matches!(self.table.resolve(&left.ty), Ty::Adt(..) | Ty::Tuple(_))
        {
            let equal = Expr {
                kind: Kind::Equal(Box::new(self.placed(left)), Box::new(self.placed(right))),
                ty: Ty::Bool,
                span,
            };
            let negated = |equal| Expr {
                kind: Kind::Unary(syn::UnOp::Not(Default::default()), Box::new(equal)),
                ty: Ty::Bool,
                span,
            };
            return Ok(if let BinOp::Ne(_) = op { negated(equal) } else { equal });
        }
        let ty = if compares { Ty::Bool } else { left.ty.clone() };
        Ok(Expr { kind: Kind::Binary(op, Box::new(left), Box::new(right)), ty, span })
    }

    fn operand(&mut self, op: BinOp, left: &Ty, syntax: &syn::Expr) -> Result<Expr> {
        let right = self.expr(syntax, Some(left).filter(|left| self.table.resolve(left).is_float()))?;
        let right = self.scalar(right)?;
        if let BinOp::Shl(_) | BinOp::Shr(_) = op { Ok(right) } else { self.coerce(right, left) }
    }

    fn assign(&mut self, op: Option<BinOp>, left: &syn::Expr, right: &syn::Expr, span: Span) -> Result<Expr> {
        if let syn::Expr::Infer(_) = left {
            let place = self.place(right)?;
            let pattern = Pattern { kind: PatternKind::Any, ty: place.ty.clone(), span };
            return Ok(Expr {
                kind: Kind::Block(vec![Stmt::Let(pattern, Some(place), None)], None),
                ty: Ty::UNIT,
                span,
            });
        }
        if let (None, syn::Expr::Tuple(targets)) = (op, left) {
            let (mut parts, mut assignments) = (Vec::new(), Vec::new());
            for (index, target) in targets.elems.iter().enumerate() {
                // A `_` leaves its part where it is.
                if let syn::Expr::Infer(_) = target {
                    parts.push(quote::quote!(#target));
                } else {
                    let name = quote::format_ident!("__part{index}", span = span);
                    parts.push(quote::quote!(#name));
                    assignments.push(quote::quote_spanned!(span=> #target = #name;));
                }
            }
            return self
                .expr(&syn::parse_quote_spanned!(span=> { let (#(#parts,)*) = #right; #(#assignments)* }), None);
        }
        let mut place = self.expr(left, None)?;
        if !place.is_place() {
            return unsupported(place.span, "this assignment");
        }
        if op.is_some()
            && self
                .table
                .resolve(&place.ty)
                .adt()
                .is_some_and(|adt| ["String", "Duration", "Instant"].iter().any(|name| adt.is(name)))
        {
            let receiver = self.borrow(place, true);
            let call = self.unseen("this operator", Some(receiver), &[right.clone()].into_iter().collect(), span)?;
            return self.coerce(call, &Ty::UNIT);
        }
        self.make_mutable(&mut place);
        let value = match op {
            Some(op) => self.operand(op, &place.ty, right)?,
            None => self.coerced(right, &place.ty)?,
        };
        Ok(Expr { kind: Kind::Assign(op, Box::new(place), Box::new(value)), ty: Ty::UNIT, span })
    }

    pub(super) fn raw_borrow(&mut self, place: &syn::Expr, mutable: bool, span: Span) -> Result<Expr> {
        let mut place = self.place(place)?;
        if mutable {
            self.make_mutable(&mut place);
        }
        Ok(Expr { ty: Ty::Ptr(mutable, Box::new(place.ty.clone())), kind: Kind::Borrow(Box::new(place)), span })
    }

    fn cast(&mut self, cast: &syn::ExprCast, expected: Option<&Ty>, span: Span) -> Result<Expr> {
        let (operand, ty) = (self.expr(&cast.expr, None)?, self.written(&cast.ty)?);
        match (self.table.resolve(&operand.ty), &ty) {
            (Ty::Ref(_, _, from) | Ty::Ptr(_, from), Ty::Ptr(_, to)) => {
                // What is expected says most about `as *mut _`, but a reference can only become a pointer to its own type.
                let hint = expected
                    .map(|expected| self.table.resolve(expected))
                    .filter(|_| matches!(self.table.resolve(&operand.ty), Ty::Ptr(..)));
                if let Some(Ty::Ptr(_, wanted)) = hint {
                    self.table.attempt(|table| table.unify(&wanted, to).then_some(()));
                }
                self.table.attempt(|table| table.unify(&from, to).then_some(()));
            }
            // A literal takes the type that it is cast to.
            (Ty::Unknown(_), Ty::Int(_)) if is_literal(&operand) => self.equate(&operand.ty, &ty, span)?,
            (_, Ty::Unknown(_)) => {}
            (_, Ty::Ref(..)) => return self.coerce(operand, &ty),
            _ => {}
        }
        Ok(Expr { kind: Kind::Cast(Box::new(operand)), ty, span })
    }

    fn struct_literal(&mut self, literal: &syn::ExprStruct, expected: Option<&Ty>, span: Span) -> Result<Expr> {
        let (ty, variant) = self.constructor(&literal.path)?;
        let mut fields = Vec::new();
        if literal.rest.is_none() && self.has_views(&ty)? {
            return self.build_viewed(ty, literal, expected, span);
        }
        for field in &literal.fields {
            self.only_attributes(&field.attrs, None)?;
            fields.push((field_index(&ty, variant, &field.member)?, &field.expr));
        }
        let Some(rest) = &literal.rest else { return self.build(ty, variant, fields, expected, span) };
        // The written fields come first. Then the base is evaluated, and the others are moved out of it.
        let (types, mut built) = (field_types(&ty, variant)?, Vec::new());
        for (index, field) in fields {
            built.push((index, self.coerced(field, &types[index])?));
        }
        let base = self.coerced(rest, &ty)?;
        let mut base = Some(self.placed(base));
        let again = base.as_ref().and_then(same_place);
        let again = again.ok_or_else(|| {
            Code::Unsupported.at(rest.span(), "the checker does not support this base of a struct; bind it with `let`")
        })?;
        for index in (0..types.len()).filter(|index| built.iter().all(|field| field.0 != *index)).collect::<Vec<_>>() {
            let place = base.take().or_else(|| same_place(&again));
            built.extend(place.map(|place| {
                (index, Expr { kind: Kind::Field(Box::new(place), index), ty: types[index].clone(), span })
            }));
        }
        if base.is_some() {
            return unsupported(rest.span(), "a base that gives no field");
        }
        Ok(Expr { kind: Kind::Build(variant, built), ty, span })
    }

    pub(super) fn build(
        &mut self,
        ty: Ty,
        variant: usize,
        fields: Vec<(usize, &syn::Expr)>,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Expr> {
        if let Some(expected) = expected {
            self.table.attempt(|table| table.unify(&ty, expected).then_some(()));
        }
        let types = field_types(&ty, variant)?;
        if types.len() != fields.len() {
            return Err(Code::Type.at(span, format!("the checker expected {} fields here", types.len())));
        }
        let fields = fields.into_iter().map(|(index, field)| Ok((index, self.coerced(field, &types[index])?)));
        Ok(Expr { kind: Kind::Build(variant, fields.collect::<Result<_>>()?), ty, span })
    }
}

/// Names a place again, without running anything twice.
fn same_place(place: &Expr) -> Option<Expr> {
    let kind = match &place.kind {
        Kind::Local(local) | Kind::Temporary { local, .. } => Kind::Local(*local),
        Kind::Field(base, index) => Kind::Field(Box::new(same_place(base)?), *index),
        Kind::Deref(pointer) => Kind::Deref(Box::new(same_place(pointer)?)),
        _ => return None,
    };
    Some(Expr { kind, ty: place.ty.clone(), span: place.span })
}

fn is_literal(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Unary(_, operand) => is_literal(operand),
        kind => matches!(kind, Kind::Literal(_)),
    }
}

pub fn field_types(ty: &Ty, variant: usize) -> Result<Vec<Ty>> {
    Ok(ty.fields()?.into_iter().filter(|field| field.0 == variant).map(|field| field.2).collect())
}

pub fn field_index(ty: &Ty, variant: usize, member: &syn::Member) -> Result<usize> {
    let name = member_name(member);
    let index = ty.fields()?.iter().filter(|field| field.0 == variant).position(|field| field.1 == name);
    index.ok_or_else(|| Code::UnknownName.at(member.span(), format!("the checker finds no field `{name}` in `{ty}`")))
}
