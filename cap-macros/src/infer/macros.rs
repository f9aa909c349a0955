//! The macros that the checker knows. Any other could hide anything, so it is refused.

use super::*;
use crate::error::unsupported;
use crate::syntax::text;
use crate::types::model_item;
use crate::world::{Definition, Namespace, name_of};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Token, parse_quote_spanned};

const MOST_STEPS: usize = 16;

impl Inference {
    pub(super) fn macro_call(&mut self, call: &syn::Macro) -> Result<Expr> {
        let span = call.span();
        let typed = |kind, ty| Expr { kind, ty, span };
        if self.scope.module.annotation(&call.path).as_deref() == Some("ghost") {
            let step =
                Annotation { syntax: crate::syntax::parse(call.tokens.clone(), span)?, visible: self.visible.clone() };
            return Ok(typed(Kind::Ghost(Box::new(step)), Ty::UNIT));
        }
        let refused = || unsupported(span, format!("the macro `{}!`", text(&call.path)));
        let Some(name) = self.scope.module.standard_macro(&call.path) else { return refused() };
        if name == "matches" {
            let Ok((value, arm)) = call.parse_body_with(|input: ParseStream| matches_arguments(input, span)) else {
                return refused();
            };
            let place = self.place(&value)?;
            return self.arms(place, &[arm, parse_quote_spanned!(span=> _ => false)], None, span);
        }
        if ["concat", "stringify", "file", "module_path", "env", "include_str"].contains(&name.as_str()) {
            return Ok(typed(Kind::Arbitrary, Ty::reference(false, Ty::foreign("str"))));
        }
        if name == "cfg" {
            let holds = call
                .parse_body()
                .ok()
                .and_then(|condition| crate::world::holds(&condition, self.scope.module.krate.kind));
            return Ok(typed(holds.map_or(Kind::Arbitrary, |holds| Kind::Literal(holds.into())), Ty::Bool));
        }
        if name == "vec" {
            return self.vector(&call.tokens, span);
        }
        let Ok(arguments) = call.parse_body_with(Punctuated::<syn::Expr, Token![,]>::parse_terminated) else {
            return refused();
        };
        let arguments: Vec<_> = arguments.iter().collect();
        let (condition, message) = match (name.strip_prefix("debug_").unwrap_or(&name), &arguments[..]) {
            ("panic" | "unreachable" | "todo" | "unimplemented", message) => return self.panic(message, span),
            ("print" | "println" | "eprint" | "eprintln", message) => {
                let mut statements = self.format(message, span)?;
                statements.push(Stmt::Expr(self.model_call("print", None, span)?));
                return Ok(typed(Kind::Block(statements, None), Ty::UNIT));
            }
            ("format", message) => {
                let (statements, text) = (self.format(message, span)?, self.model_call("text", None, span)?);
                let ty = text.ty.clone();
                return Ok(typed(Kind::Block(statements, Some(Box::new(text))), ty));
            }
            ("format_args", message) => {
                let nothing = self.model_call("arguments", None, span)?;
                return self.shown(message, span)?.into_iter().try_fold(nothing, |rest, place| {
                    let reference = self.borrow(place, false);
                    self.model_call_with("show_later", vec![rest, reference], span)
                });
            }
            ("write" | "writeln", [destination, message @ ..]) => return self.write(destination, message, span),
            ("dbg", [value]) => {
                let value: syn::Expr =
                    parse_quote_spanned!(span=> match #value { __shown => { ::std::eprint!("{}", __shown); __shown } });
                return self.expr(&value, None);
            }
            ("line" | "column", []) => return Ok(typed(Kind::Arbitrary, Ty::Int(crate::types::Int { name: "u32" }))),
            (name @ ("addr_of" | "addr_of_mut"), [place]) => {
                return self.raw_borrow(place, name == "addr_of_mut", span);
            }
            ("assert", [condition, message @ ..]) => (self.coerced(condition, &Ty::Bool)?, message),
            ("assert_eq", [left, right, message @ ..]) => {
                (self.binary(syn::BinOp::Eq(Default::default()), left, right, span)?, message)
            }
            ("assert_ne", [left, right, message @ ..]) => {
                (self.binary(syn::BinOp::Ne(Default::default()), left, right, span)?, message)
            }
            _ => return refused(),
        };
        let diverges = self.diverges;
        let failure = typed(Kind::Cast(Box::new(self.panic(message, span)?)), Ty::UNIT);
        self.diverges = diverges;
        let choose = |condition, then, otherwise| {
            typed(Kind::If(Box::new(condition), Box::new(then), Box::new(otherwise)), Ty::UNIT)
        };
        let check = choose(condition, unit(span), failure);
        // A proof must hold with debug assertions and without.
        Ok(if name.starts_with("debug_") { choose(typed(Kind::Arbitrary, Ty::Bool), check, unit(span)) } else { check })
    }

    fn vector(&mut self, tokens: &proc_macro2::TokenStream, span: Span) -> Result<Expr> {
        let call: syn::Expr = match syn::parse2(quote::quote_spanned!(span=> [#tokens])) {
            Ok(syn::Expr::Repeat(syn::ExprRepeat { expr, len, .. })) => {
                parse_quote_spanned!(span=> ::std::vec::from_elem(#expr, #len))
            }
            Ok(array) => parse_quote_spanned!(span=> ::std::vec::from_array(#array)),
            Err(_) => return unsupported(span, "this use of `vec!`"),
        };
        let vector = self.expr(&call, None)?;
        self.guesses.retain(|(at, _)| at.byte_range() != span.byte_range());
        Ok(vector)
    }

    /// `write!` to a formatter, a `String`, or anything else of which nothing is known.
    fn write(&mut self, destination: &syn::Expr, message: &[&syn::Expr], span: Span) -> Result<Expr> {
        let mut place = self.place(destination)?;
        while matches!(self.table.resolve(&place.ty), Ty::Ref(..)) {
            place = self.deref(place)?;
        }
        let ty = self.known(&place.ty, place.span)?;
        if !ty.is_opaque() {
            return unsupported(place.span, format!("`write!` to `{ty}`"));
        }
        let error = match ty.adt().is_some_and(|adt| adt.is("Formatter") || adt.is("String")) {
            true => Ty::model("fmt::Error", Vec::new()),
            false => {
                let error = self.table.fresh();
                self.outside.push((error.clone(), span));
                error
            }
        };
        let (reference, shows) = (self.borrow(place, true), self.shows(message, span)?);
        let shown = self.after(shows, unit(span))?;
        let written = self.model_call_with("write", vec![reference, shown], span)?;
        self.equate(&written.ty, &Ty::model("result::Result", vec![Ty::UNIT, error]), span)?;
        Ok(written)
    }

    /// A value that comes after some steps. Unlike those of statements, their temporaries last.
    pub(super) fn after(&mut self, mut steps: Vec<Expr>, value: Expr) -> Result<Expr> {
        // Laying out a wide tuple is slow, so many steps make a tree.
        if steps.len() > MOST_STEPS {
            let later = steps.split_off(steps.len() / 2);
            steps = vec![self.after(steps, unit(value.span))?, self.after(later, unit(value.span))?];
        }

        let (ty, span) = (Ty::Tuple(steps.iter().map(|step| step.ty.clone()).collect()), value.span);
        let steps = Expr { kind: Kind::Build(0, steps.into_iter().enumerate().collect()), ty, span };
        self.model_call_with("second", vec![steps, value], span)
    }

    fn panic(&mut self, message: &[&syn::Expr], span: Span) -> Result<Expr> {
        if self.is_constant {
            return self.model_call("stop", None, span);
        }
        let panic = Box::new(Expr { kind: Kind::Panic, ty: Ty::Never, span });
        Ok(Expr { kind: Kind::Block(self.format(message, span)?, Some(panic)), ty: Ty::Never, span })
    }

    /// The arguments of a format string, written or named in it.
    fn shown(&mut self, message: &[&syn::Expr], span: Span) -> Result<Vec<Expr>> {
        let mut shown = Vec::new();
        for argument in message {
            match argument {
                syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(template), .. }) => {
                    for hole in template.value().replace("{{", "").split('{').skip(1) {
                        let name = hole.split([':', '}']).next().unwrap_or_default();
                        let local = self.visible.iter().rev().find(|(known, _)| known == name).map(|pair| pair.1);
                        shown.extend(local.map(|local| Expr {
                            kind: Kind::Local(local),
                            ty: self.locals[local].ty.clone(),
                            span,
                        }));
                    }
                }
                syn::Expr::Assign(named) => shown.push(self.place(&named.right)?),
                other => shown.push(self.place(other)?),
            }
        }
        Ok(shown)
    }

    /// Shows each argument of a format string to unknown code.
    fn shows(&mut self, message: &[&syn::Expr], span: Span) -> Result<Vec<Expr>> {
        let shown = self.shown(message, span)?;
        let show = |place: Expr| match self.table.resolve(&place.ty) {
            Ty::Bool | Ty::Int(_) | Ty::Unknown(_) => Ok(place),
            _ => {
                let reference = self.borrow(place, false);
                self.model_call("show", Some(reference), span)
            }
        };
        shown.into_iter().map(show).collect()
    }

    fn format(&mut self, message: &[&syn::Expr], span: Span) -> Result<Vec<Stmt>> {
        let shows = self.shows(message, span)?;
        Ok(vec![Stmt::Expr(self.after(shows, unit(span))?)])
    }

    pub(super) fn model_call(&mut self, name: &str, argument: Option<Expr>, span: Span) -> Result<Expr> {
        self.model_call_with(name, Vec::from_iter(argument), span)
    }

    pub(super) fn model_call_with(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let Definition::Function(function) = model_item(&format!("intrinsics::{name}"), Namespace::Value) else {
            unreachable!("the model declares it as a function")
        };
        let instance = self.instance(function, Vec::new(), Vec::new())?;
        let (signature, types) = (function.signature()?, instance.substitution()?);
        let arguments = arguments
            .into_iter()
            .zip(&signature.inputs)
            .map(|(argument, input)| self.coerce(argument, &input.substitute(&types)));
        let arguments = arguments.collect::<Result<_>>()?;
        Ok(Expr { kind: Kind::Call(instance, arguments), ty: signature.output.substitute(&types), span })
    }
}

pub fn matches_arguments(input: ParseStream, span: Span) -> syn::Result<(syn::Expr, syn::Arm)> {
    let value = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = syn::Pat::parse_multi_with_leading_vert(input)?;
    let guard: Vec<syn::Expr> =
        input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).into_iter().collect::<syn::Result<_>>()?;
    input.parse::<Option<Token![,]>>()?;
    Ok((value, parse_quote_spanned!(span=> #pattern #(if #guard)* => true)))
}

impl crate::world::Module {
    /// The name of the standard library's macro that a path stands for, unless the crate has its own of that name.
    pub fn standard_macro(&'static self, path: &syn::Path) -> Option<String> {
        let name = name_of(&path.segments.last()?.ident);
        match self.resolve(path, Namespace::Macro) {
            Some(Definition::Foreign(found)) if found.starts_with("std::") => {
                found.rsplit("::").next().map(String::from)
            }
            None if path.segments.len() == 1 && self.krate.macro_definitions(&name).is_empty() => Some(name),
            _ => None,
        }
    }
}
