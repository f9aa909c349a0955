//! The connectives of assertions, and the forms that own memory.

use super::{At, Handed, Hold, Reach, Spec, Term, Usage};
use crate::error::{Code, Result, unsupported};
use crate::formula::{TRUE, all, and, choose, equal, not, number, or};
use crate::syntax::{bare, text};
use crate::types::{Scalar, Ty};
use crate::world::name_of;
use cap_core::lang::{Assertion, Atom, Expr, Label, Quantifier, Var};
use proc_macro2::Span;
use syn::BinOp;
use syn::spanned::Spanned;

/// The name and only argument of a call such as `own(..)`.
pub fn form(syntax: &syn::Expr) -> Option<(String, &syn::Expr)> {
    let syn::Expr::Call(call) = syntax else { return None };
    let syn::Expr::Path(path) = &*call.func else { return None };
    Some((name_of(path.path.get_ident()?), call.args.first().filter(|_| call.args.len() == 1)?))
}

pub fn only_expression(block: &syn::Block) -> Result<&syn::Expr> {
    match &block.stmts[..] {
        [syn::Stmt::Expr(expr, None)] => Ok(expr),
        _ => Err(Code::Assertion.at(block.span(), "a block in an assertion holds one expression and no statements")),
    }
}

/// The condition that an assertion is, if it owns and names nothing.
fn as_condition(assertion: &Assertion) -> Option<Expr> {
    match assertion {
        Assertion::Atom(Atom::Pure(condition), _) => Some(condition.clone()),
        Assertion::Star(parts) => parts.iter().map(as_condition).collect::<Option<Vec<_>>>().map(all),
        Assertion::If(condition, then, otherwise) => {
            Some(choose(condition, &as_condition(then)?, &as_condition(otherwise)?))
        }
        Assertion::Atom(..) | Assertion::Or(..) | Assertion::Exists(..) | Assertion::Borrowed(_) => None,
    }
}

impl Spec<'_> {
    pub(super) fn label_with(&mut self, syntax: &syn::Expr) {
        self.label = Label { span: self.unit.span(syntax.span()), text: format!("`{}`{}", text(syntax), self.context) };
    }

    pub fn assertion(&mut self, syntax: &syn::Expr) -> Result<()> {
        let syntax = bare(syntax);
        self.label_with(syntax);
        match syntax {
            syn::Expr::Binary(syn::ExprBinary { op: BinOp::And(_), left, right, .. }) => {
                self.assertion(left).and_then(|()| self.assertion(right))
            }
            syn::Expr::Binary(syn::ExprBinary { op: BinOp::ShrAssign(_), left, right, .. }) => {
                let names = self.names.len();
                let condition = self.condition(left)?;
                self.when(condition, |this| this.assertion(right))?;
                self.names.truncate(names);
                Ok(())
            }
            syn::Expr::Binary(_)
            | syn::Expr::Call(_)
            | syn::Expr::MethodCall(_)
            | syn::Expr::Unary(_)
            | syn::Expr::Index(_)
                if self.about_element(syntax)? =>
            {
                Ok(())
            }
            syn::Expr::Binary(syn::ExprBinary { op: BinOp::Or(_), left, right, .. }) => {
                let (left, right) =
                    (self.branch(|this| this.assertion(left))?, self.branch(|this| this.assertion(right))?);
                self.label_with(syntax);
                match (as_condition(&left), as_condition(&right)) {
                    (Some(left), Some(right)) => self.atom(Atom::Pure(or(&left, &right))),
                    _ => self.parts.push(Assertion::Or(Box::new(left), Box::new(right))),
                }
                Ok(())
            }
            syn::Expr::Block(block) => self.with_bindings(&block.block, Self::assertion),
            syn::Expr::Unsafe(block) => self.with_bindings(&block.block, Self::assertion),
            syn::Expr::If(choice) => {
                let names = self.names.len();
                let condition = self.condition(&choice.cond)?;
                let then = self.branch(|this| this.with_bindings(&choice.then_branch, Self::assertion))?;
                self.names.truncate(names);
                let otherwise = self.branch(|this| {
                    choice.else_branch.iter().try_for_each(|(_, otherwise)| this.assertion(otherwise))
                })?;
                self.either(condition, then, otherwise);
                Ok(())
            }
            syn::Expr::Match(cases) => {
                let term = self.term(&cases.expr)?;
                self.cases(&term, &cases.arms, cases.match_token.span)
            }
            _ => self.simple(syntax),
        }
    }

    fn cases(&mut self, term: &Term, arms: &[syn::Arm], span: Span) -> Result<()> {
        let Some((arm, rest)) = arms.split_first() else {
            // rustc does not see the `match`, so a case that is left out is one that must not happen.
            self.label =
                Label { span: self.unit.span(span), text: format!("one of the cases of the `match`{}", self.context) };
            self.atom(Atom::Pure(Expr::Bool(false)));
            return Ok(());
        };
        let names = self.names.len();
        let condition = self.arm(arm, term)?;
        let then = self.branch(|this| this.assertion(&arm.body))?;
        self.names.truncate(names);
        let is_covered = rest.is_empty() && condition == TRUE;
        let otherwise = if is_covered { Assertion::TRUE } else { self.branch(|this| this.cases(term, rest, span))? };
        self.either(condition, then, otherwise);
        Ok(())
    }

    fn simple(&mut self, syntax: &syn::Expr) -> Result<()> {
        let span = syntax.span();
        match form(syntax).as_ref().map(|(name, argument)| (name.as_str(), *argument)) {
            Some(("own", place)) => {
                let term = self.term(place)?;
                // Generic code hands out such a cell's content as a valid value, also after its owner has leaked it.
                let is_of_call = matches!(bare(place), syn::Expr::MethodCall(_) | syn::Expr::Call(_));
                let is_guarded = self.this.as_ref().is_some_and(|this| this.ty.is_lock_guard());
                if is_of_call && !is_guarded && term.ty.has_rules() {
                    return crate::error::unsupported(
                        span,
                        format!(
                            "owning a cell of `{}`, which has an invariant, other than by a `#[holds]` guard",
                            term.ty
                        ),
                    );
                }
                self.own(term, Hold::Exclusive, span)
            }
            Some(("frozen", place)) => {
                if let syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) = bare(place)
                    && let reference = self.term(expr)?
                    && matches!(&reference.ty, Ty::Ref(lifetime, false, _) if lifetime == crate::types::STATIC)
                {
                    return self.read(&reference, span).and_then(|address| self.owned(&reference.ty, &address, None));
                }
                let term = self.term(place)?;
                let region = if let At::Memory(_, Reach::Cell(region)) = &term.at { region.clone() } else { None };
                let scope = region.or(self.inside.as_ref().map(|inside| inside.0.clone()));
                self.own(term, Hold::Frozen(scope), span)
            }
            Some(("boxed", pointer)) => {
                let pointer = self.term(pointer)?;
                let target = self.follow(&pointer, span)?;
                let At::Memory(address, _) = &target.at else { unreachable!("a pointer leads to memory") };
                self.own(target.clone(), Hold::Exclusive, span)?;
                self.block(&target.ty, address);
                Ok(())
            }
            Some(("init", place)) => {
                let term = self.term(place)?;
                let Some(ty) = term.ty.inside("MaybeUninit") else {
                    return Err(Code::Assertion.at(span, "`init` takes a `MaybeUninit`"));
                };
                let mut slots = self.read(&term, span)?;
                let full = slots.pop().unwrap_or(TRUE);
                self.atom(Atom::Pure(full));
                self.owned(ty, &slots, if let At::Memory(address, _) = &term.at { Some(address) } else { None })
            }
            Some(("exists", closure)) => {
                let names = self.names.len();
                let (variables, range, body) = self.binders(closure)?;
                let inner = self.apart(|this| this.assertion(body))?;
                self.names.truncate(names);
                self.label_with(syntax);
                match as_condition(&inner) {
                    Some(condition) => self.atom(Atom::Pure(Expr::Quantified(
                        Quantifier::Exists,
                        variables,
                        Box::new(and(&range, &condition)),
                    ))),
                    None => {
                        self.variables.extend(variables);
                        self.parts.push(inner);
                        self.atom(Atom::Pure(range));
                    }
                }
                Ok(())
            }
            Some(("borrowed", _)) => {
                Err(Code::Assertion.at(span, "`borrowed(..)` can only be one of the conjuncts of a precondition"))
            }
            _ if self.predicate(syntax)? || self.family(syntax)? || self.running(syntax)? || self.guard(syntax)? => {
                Ok(())
            }
            _ => self.condition(syntax).map(|condition| self.atom(Atom::Pure(condition))),
        }
    }

    fn own(&mut self, term: Term, hold: Hold, span: Span) -> Result<()> {
        let At::Memory(address, reach @ (Reach::Raw | Reach::Cell(_))) = &term.at else {
            return Err(Code::Assertion.at(
                span,
                "only `*pointer` and the `UnsafeCell` of a shared struct can be owned; the rest follows from types",
            ));
        };
        self.hand(if hold == Hold::Exclusive { Handed::Owned(term.ty.clone()) } else { Handed::Read(term.ty.clone()) });
        // A region's own block is owned while its protocol runs.
        let is_self = self.inside.as_ref().is_some_and(|inside| inside.0 == *address);
        self.holding(if is_self { Hold::Formed } else { hold }, |this| {
            if is_self {
                let contents = this.cells(&term.ty, address)?;
                this.owned_fields(&term.ty, &contents, Some(address))?;
            } else {
                this.place(&term.ty, address)?;
            }
            if *reach == Reach::Raw { this.stands_alone(&term.ty, address) } else { Ok(()) }
        })
    }

    /// Brings the variables of a quantifier into scope. Returns them, their ranges and its body.
    pub(super) fn binders<'s>(&mut self, closure: &'s syn::Expr) -> Result<(Vec<Var>, Expr, &'s syn::Expr)> {
        let malformed = |span| {
            Code::Assertion.at(span, "a quantifier takes a closure with typed parameters, as in `forall(|k: u32| ..)`")
        };
        let syn::Expr::Closure(closure) = closure else { return Err(malformed(closure.span())) };
        let (mut variables, mut range) = (Vec::new(), TRUE);
        for input in &closure.inputs {
            let syn::Pat::Type(syn::PatType { pat, ty, .. }) = input else { return Err(malformed(input.span())) };
            let syn::Pat::Ident(name) = &**pat else { return Err(malformed(input.span())) };
            let (parts, fact) = self.chosen_binder(&name.ident, ty)?;
            variables.extend(parts);
            range = and(&range, &fact);
        }
        Ok((variables, range, &closure.body))
    }

    /// A variable that a proof may choose a value for. A generic proof may choose any integer for a type parameter, so
    /// each instance must have as many values: `exists(|other: T| other != item)` is not true of `()`.
    pub(super) fn chosen_binder(&mut self, name: &syn::Ident, written: &syn::Type) -> Result<(Vec<Var>, Expr)> {
        let is_generic = |part: &Ty| matches!(part, Ty::Param(_) | Ty::Projection(..));
        let (generic, (variables, _)) = (self.scope.ty(written)?, self.binder(name, written)?);
        let (mut kinds, mut pending) = (Vec::new(), vec![generic]);
        while let Some(part) = pending.pop() {
            if is_generic(&part) {
                let actual = part.substitute(&self.types);
                let slots = actual.slots()?;
                if slots.is_empty() || slots.iter().any(|slot| matches!(slot, Scalar::Bool | Scalar::Tag(_))) {
                    let what = format!(
                        "a variable over `{part}` where that is `{actual}`, which is empty or has a `bool` or an enum"
                    );
                    return unsupported(written.span(), what);
                }
                kinds.extend(slots.iter().map(|_| Scalar::Any));
                continue;
            }
            let (slots, places) = (part.slots()?, part.packed_slots()?);
            let mut members = if part.mentions(&is_generic) { part.members()? } else { Vec::new() };
            let leading = members.first().map_or(slots.len(), |first| first.offset);
            kinds.extend(places.iter().filter(|at| **at < leading).map(|at| slots[*at]));
            members.retain(|member| !(part.is_member() && member.ty.is_cell()));
            pending.extend(members.into_iter().rev().map(|member| member.ty));
        }
        if kinds.len() != variables.len() {
            return unsupported(written.span(), "a variable of this type");
        }
        let range = all(kinds.iter().zip(super::values(&variables)).map(|(kind, value)| kind.range(&value)));
        Ok((variables, range))
    }

    pub(super) fn binder(&mut self, name: &syn::Ident, written: &syn::Type) -> Result<(Vec<Var>, Expr)> {
        let (ty, name) = (self.ty(written)?, name_of(name));
        if ty.borrows() || ty.owns(&|part| part.inside("Box").is_some() || part.region().is_some()) {
            return Err(Code::Assertion.at(written.span(), "this cannot be or hold a reference, a box or a region"));
        }
        let (kinds, mut variables, mut range) = (ty.slots()?, Vec::new(), TRUE);
        let mut slots: Vec<_> = kinds.iter().map(|kind| kind.filler()).collect();
        for at in ty.packed_slots()? {
            let variable = self.unit.variable(&name, kinds[at].sort());
            slots[at] = Expr::var(&variable.name);
            range = and(&range, &kinds[at].range(&slots[at]));
            variables.push(variable);
        }
        self.names.push((name, Term::value(ty, slots)));
        Ok((variables, range))
    }

    pub(super) fn quantified(&mut self, quantifier: Quantifier, closure: &syn::Expr) -> Result<Expr> {
        let (names, usage) = (self.names.len(), std::mem::replace(&mut self.usage, Usage::Closed));
        let (variables, range, body) = self.binders(closure)?;
        let body = self.condition(body)?;
        self.names.truncate(names);
        self.usage = usage;
        let body = if quantifier == Quantifier::Forall { or(&not(&range), &body) } else { and(&range, &body) };
        Ok(Expr::Quantified(quantifier, variables, Box::new(body)))
    }

    /// Binds the names of an arm, and returns when it is taken.
    pub(super) fn arm(&mut self, arm: &syn::Arm, term: &Term) -> Result<Expr> {
        let matches = self.pattern(&arm.pat, term)?;
        Ok(and(&matches, &arm.guard.as_ref().map_or(Ok(TRUE), |(_, guard)| self.condition(guard))?))
    }

    /// Binds the names of a pattern, and returns when it matches.
    pub(super) fn pattern(&mut self, pattern: &syn::Pat, term: &Term) -> Result<Expr> {
        use syn::Pat;
        let span = pattern.span();
        let (path, fields): (Option<syn::Path>, _) = match pattern {
            Pat::Wild(_) => return Ok(TRUE),
            Pat::Paren(inner) => return self.pattern(&inner.pat, term),
            Pat::Reference(inner) => {
                return self.follow(term, span).and_then(|target| self.pattern(&inner.pat, &target));
            }
            Pat::Ident(name) if name.subpat.is_none() && !name_of(&name.ident).starts_with(char::is_uppercase) => {
                self.names.push((name_of(&name.ident), term.clone()));
                return Ok(TRUE);
            }
            _ if matches!(term.ty, Ty::Ref(..)) => {
                return self.follow(term, span).and_then(|target| self.pattern(pattern, &target));
            }
            Pat::Or(cases) => {
                let names = self.names.len();
                let any = cases
                    .cases
                    .iter()
                    .try_fold(Expr::Bool(false), |any, case| Ok(or(&any, &self.pattern(case, term)?)));
                return if self.names.len() == names {
                    any
                } else {
                    Err(Code::Assertion.at(span, "alternatives in an assertion cannot bind names"))
                };
            }
            Pat::Lit(literal) => return self.equals(term, &syn::Expr::Lit(literal.clone())),
            Pat::Path(path) => return self.equals(term, &syn::Expr::Path(path.clone())),
            Pat::Ident(name) if name.subpat.is_none() => return self.equals(term, &syn::parse_quote!(#name)),
            Pat::Range(range) => return self.in_range(term, range),
            Pat::Tuple(tuple) => (None, Err(&tuple.elems)),
            Pat::TupleStruct(tuple) => (Some(tuple.path.clone()), Err(&tuple.elems)),
            Pat::Struct(record) => (Some(record.path.clone()), Ok(&record.fields)),
            _ => {
                return Err(
                    Code::Assertion.at(span, format!("an assertion cannot hold the pattern `{}`", text(pattern)))
                );
            }
        };
        let (variant, mut conditions) = self.variant(path.as_ref(), term, span)?;
        let members: Vec<_> = term.ty.members()?.into_iter().filter(|member| member.variant == variant).collect();
        let fields = match fields {
            Err(positional) => crate::syntax::positions(positional, members.len(), span)?
                .into_iter()
                .map(|(index, field)| (index.to_string(), field))
                .collect(),
            Ok(named) => {
                named.iter().map(|field| (crate::syntax::member_name(&field.member), &*field.pat)).collect::<Vec<_>>()
            }
        };
        for (name, field) in fields {
            let member = members
                .iter()
                .find(|member| member.name == name)
                .ok_or_else(|| self.no_field(&term.ty, &name, span))?;
            let part = self.member(term, member, span)?;
            conditions = and(&conditions, &self.pattern(field, &part)?);
        }
        Ok(conditions)
    }

    /// The variant of a term's type that a path names, and the condition that the term is of it.
    pub(super) fn variant(&mut self, path: Option<&syn::Path>, term: &Term, span: Span) -> Result<(usize, Expr)> {
        let variant = match path.map(|path| crate::infer::variant_path(&self.scope, path)) {
            None if matches!(term.ty, Ty::Tuple(_)) => 0,
            Some(Some((adt, variant))) if Some(adt) == term.ty.adt() => variant,
            _ => return Err(Code::Type.at(span, format!("this is not a form of `{}`", term.ty))),
        };
        Ok((variant, if term.ty.is_enum() { equal(&self.tag(term, span)?, &number(variant)) } else { TRUE }))
    }
}
