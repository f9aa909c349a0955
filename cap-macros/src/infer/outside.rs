//! Calls of other crates' functions: by a contract that the user gives, or else as safe code that may do anything
//! which the types of its arguments allow.

use super::path::Named;
use super::*;
use crate::error::unsupported;
use crate::syntax::{bare, text};
use crate::types::{Instance, model_trait};
use crate::world::{CrateKind, Definition, Namespace, local_crate, name_of};
use syn::punctuated::Punctuated;

type Arguments = Punctuated<syn::Expr, syn::Token![,]>;

/// Modules whose functions matter to a proof even where they are safe, so that only the model may stand for them.
const DELICATE: [&str; 7] = ["cell", "hint", "intrinsics", "mem", "panic", "pin", "ptr"];
/// Types of the model of which an unknown method can do no harm.
const OPEN: &[&str] = &[
    "Slice",
    "Vec",
    "VecDeque",
    "HashMap",
    "HashSet",
    "BTreeMap",
    "BTreeSet",
    "String",
    "Duration",
    "Instant",
    "Thread",
    "Formatter",
    "Barrier",
    "Once",
    "OnceLock",
    "Sender",
    "Receiver",
    "Iter",
];

/// What a call's path names, such that two spellings of one function compare equal.
#[derive(PartialEq)]
enum Target {
    Function(&'static Function),
    Unseen(String),
}

impl Function {
    /// The path of the call that a `#[trusted(extern)]` function passes its parameters on to.
    pub fn forwarded(&'static self) -> Result<&'static syn::ExprPath> {
        let is_parameter = |(argument, input): (&syn::Expr, &syn::FnArg)| matches!(input, syn::FnArg::Typed(input) if text(&input.pat) == text(argument));
        let mut value = self.body.and_then(|body| crate::spec::only_expression(body).ok());
        if let Some(syn::Expr::Unsafe(inner)) = value {
            value = crate::spec::only_expression(&inner.block).ok();
        }
        if let Some(syn::Expr::Call(call)) = value
            && let syn::Expr::Path(path) = &*call.func
            && call.args.len() == self.syntax.inputs.len()
            && call.args.iter().zip(&self.syntax.inputs).all(is_parameter)
        {
            return match Inference::new(self.scope(self.inner)?).target_of(path) {
                Some(Target::Function(function)) if function.module.krate.kind != CrateKind::Dependency => {
                    Err(Code::Misplaced.at(
                        path.span(),
                        "this function is of this crate or of the checker's model, so it takes no outside contract",
                    ))
                }
                Some(_) => Ok(path),
                None => Err(Code::UnknownName.at(path.span(), format!("the checker cannot find `{}`", text(path)))),
            };
        }
        let message =
            "the body of a `#[trusted(extern)]` function must be one call by path, given the parameters in order";
        Err(Code::Misplaced.at(self.syntax.ident.span(), message))
    }
}

/// Each function of this crate that gives a contract to another crate's function of this name, with that function.
/// The nearest come first.
fn contracts(name: &str, from: &'static crate::world::Module) -> Vec<(&'static Function, Target)> {
    let functions = local_crate().functions.borrow().clone();
    let gives =
        |function: &&'static Function| {
            function.attributes.iter().any(
                |attribute| matches!(&attribute.meta, syn::Meta::List(list) if list.tokens.to_string() == "extern"),
            ) && function.annotations().is_ok_and(|annotations| annotations.is_extern)
        };
    let target = |function: &'static Function| {
        let path = function
            .forwarded()
            .ok()
            .filter(|path| path.path.segments.last().is_some_and(|last| last.ident == name))?;
        Some((function, Inference::new(function.scope(function.inner).ok()?).target_of(path)?))
    };
    let mut found: Vec<_> = functions.into_iter().filter(gives).filter_map(target).collect();
    found.sort_by_key(|(function, _)| from.ancestors().position(|outer| function.module.is_within(outer)));
    found
}

impl Inference {
    fn target_of(&mut self, path: &syn::ExprPath) -> Option<Target> {
        if let Ok(named) = self.unwitnessed(|this| this.named(path)) {
            return if let Named::Function(instance) = named {
                Some(Target::Function(instance.function))
            } else {
                None
            };
        }
        let (length, last) = (path.path.segments.len(), path.path.segments.last()?);
        match self.scope.module.resolve(&path.path, Namespace::Value) {
            _ if path.qself.is_some() => None,
            Some(Definition::Foreign(name)) => Some(Target::Unseen(name)),
            _ => Some(Target::Unseen(format!(
                "{}::{}",
                owner_name(&self.scope.path(&path.path, length.checked_sub(1).filter(|rest| *rest > 0)?).ok()?)?,
                last.ident
            ))),
        }
    }

    /// A call by path that has an outside contract, or whose callee the checker cannot see.
    pub(super) fn outside_call(
        &mut self,
        path: &syn::ExprPath,
        arguments: &Arguments,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Option<Expr>> {
        let name = path.path.segments.last().map(|last| name_of(&last.ident)).unwrap_or_default();
        let Some(target) = (!self.scope.module.is_model()).then(|| self.target_of(path)).flatten() else {
            return Ok(None);
        };
        let is_trait_method =
            matches!(target, Target::Function(function) if matches!(function.owner, crate::world::Owner::Trait(_)));
        if let Some((function, _)) =
            contracts(&name, self.scope.module).into_iter().find(|(_, known)| *known == target && !is_trait_method)
        {
            let instance = self.instance(function, Vec::new(), Vec::new())?;
            return self.apply(instance, None, arguments.iter().collect(), expected, span).map(Some);
        }
        let Target::Unseen(full) = target else { return Ok(None) };
        let parts: Vec<_> = full.split("::").collect();
        let is_delicate = |part: &&str| {
            DELICATE.contains(part)
                || ["atomic", "boxed", "option", "result", "Scope", "Builder", "JoinHandle", "scope"].contains(part)
        };
        let is_plain_cell = parts.contains(&"OnceCell");
        if self.is_unsafe
            || parts[0] != "std"
            || parts.iter().any(is_delicate) && !is_plain_cell
            || ["Arc", "Rc"].iter().any(|name| parts.contains(name))
        {
            return Ok(None);
        }
        self.unseen(&full, None, arguments, span).map(Some)
    }

    /// The outside contract of the method with this name and type of receiver.
    pub(super) fn contracted_method(&mut self, name: &str, receiver: &Ty) -> Option<Instance> {
        if self.scope.module.is_model() {
            return None;
        }
        let found = self.method(name, receiver).ok()?.map(|(function, _)| function);
        contracts(name, self.scope.module).into_iter().find_map(|(function, target)| {
            let instance = self.instance(function, Vec::new(), Vec::new()).ok()?;
            let first = function.signature().ok()?.inputs.first()?.substitute(&instance.substitution().ok()?);
            let core = if let Ty::Ref(_, _, core) = &first { core } else { &first };
            let is_meant = match found {
                Some(found) => target == Target::Function(found),
                None => target == Target::Unseen(format!("{}::{name}", owner_name(core)?)),
            };
            self.table.attempt(|table| (is_meant && table.unify(&first, receiver)).then_some(instance))
        })
    }

    /// A method of the standard library that the model leaves out. It is taken to have all the access that it could.
    pub(super) fn unknown_method(
        &mut self,
        mut receiver: Expr,
        call: &syn::ExprMethodCall,
        span: Span,
    ) -> Result<Option<Expr>> {
        let is_open = match self.table.resolve(&receiver.ty) {
            Ty::Adt(adt, _) => OPEN.iter().any(|name| adt.is(name)),
            ty @ Ty::Foreign(..) => ty.is_standard() && !ty.is_object() && !may_dereference(&ty),
            _ => false,
        };
        if !is_open || self.is_unsafe || self.scope.module.is_model() {
            return Ok(None);
        }
        // The method may be one of the `Vec` or `String` around the slice or text.
        if let Kind::Deref(inner) = &mut receiver.kind
            && let Kind::Call(instance, arguments) = &mut inner.kind
            && instance
                .types
                .first()
                .and_then(|ty| self.table.resolve(ty).adt())
                .is_some_and(|adt| adt.is("Vec") || adt.is("String"))
            && instance.function.name == "deref"
        {
            receiver = self.deref(arguments.remove(0))?;
        }
        let receiver = self.placed(receiver);
        let mutable = self.may_be_mutated(&receiver) && !self.table.resolve(&receiver.ty).is_str();
        let receiver = self.borrow(receiver, mutable);
        self.unseen(&name_of(&call.method), Some(receiver), &call.args, span).map(Some)
    }

    fn may_be_mutated(&self, place: &Expr) -> bool {
        match &place.kind {
            Kind::Local(local) => self.locals[*local].varies,
            Kind::Field(base, _) => self.may_be_mutated(base),
            Kind::Deref(pointer) => match (&pointer.kind, self.table.resolve(&pointer.ty)) {
                (Kind::Call(instance, arguments), Ty::Ref(_, false, _))
                    if ["deref", "index"].contains(&instance.function.name.as_str()) =>
                {
                    let has_twin = instance.function.name == "index"
                        || self.table.resolve(&instance.types[0]).implements(model_trait("DerefMut"), &self.generics);
                    has_twin && matches!(&arguments[0].kind, Kind::Borrow(inner) if self.may_be_mutated(inner))
                }
                (Kind::Borrow(inner), _) => self.may_be_mutated(inner),
                (_, Ty::Ref(_, mutable, _)) => mutable && !self.is_behind_shared(pointer),
                _ => self.may_be_mutated(pointer),
            },
            kind => matches!(kind, Kind::Temporary { .. }),
        }
    }

    fn is_behind_shared(&self, place: &Expr) -> bool {
        match &place.kind {
            Kind::Field(base, _) => self.is_behind_shared(base),
            Kind::Deref(pointer) => {
                matches!(pointer.kind, Kind::Call(..)) && !self.may_be_mutated(place)
                    || !matches!(pointer.kind, Kind::Call(..))
                        && (matches!(self.table.resolve(&pointer.ty), Ty::Ref(_, false, _))
                            || self.is_behind_shared(pointer))
            }
            _ => false,
        }
    }

    pub(super) fn unseen(
        &mut self,
        name: &str,
        receiver: Option<Expr>,
        written: &Arguments,
        span: Span,
    ) -> Result<Expr> {
        let mut arguments = Vec::from_iter(receiver);
        for syntax in written {
            if let syn::Expr::Closure(_) = bare(syntax) {
                return unsupported(
                    syntax.span(),
                    format!("giving a closure to `{name}`, whose signature it does not know"),
                );
            }
            let argument = if super::call::is_literal(syntax) {
                self.unwitnessed(|this| this.expr(syntax, None))?
            } else {
                self.expr(syntax, None)?
            };
            // A mutable reference is reborrowed, not moved.
            let ty = argument.ty.clone();
            arguments.push(self.coerce(argument, &ty)?);
        }
        let (inputs, ty) = (arguments.iter().map(|argument| argument.ty.clone()).collect(), self.table.fresh());
        self.outside.push((ty.clone(), span));
        let callee = self.placed(Expr { kind: Kind::Arbitrary, ty: Ty::Foreign(UNSEEN.into(), Vec::new()), span });
        Ok(Expr { kind: Kind::CallValue(Box::new(callee), arguments, inputs, ty.clone()), ty, span })
    }

    /// A result that nothing looks into is a value of which nothing is known. An integer must have its type written.
    pub(super) fn require_outside_types(&mut self) -> Result<()> {
        for (ty, span) in std::mem::take(&mut self.outside) {
            let mut open = Vec::new();
            open_variables(&self.table.resolve(&ty), &mut open);
            for variable in open {
                if !self.table.unify(&variable, &Ty::Foreign("_".into(), vec![Ty::Lifetime(String::new())])) {
                    return Err(Code::Type.at(
                        span,
                        "the checker does not know this function's signature; write out the type of its result",
                    ));
                }
            }
        }
        Ok(())
    }
}

fn open_variables(ty: &Ty, found: &mut Vec<Ty>) {
    found.extend(matches!(ty, Ty::Unknown(_)).then(|| ty.clone()));
    ty.arguments().iter().for_each(|part| open_variables(part, found));
}

/// The path of a type of the standard library, or of one whose source is not at hand.
fn owner_name(ty: &Ty) -> Option<String> {
    match ty {
        Ty::Adt(adt, _) if adt.module.is_model() => Some(format!("{}{}", adt.module.qualifier(), adt.name)),
        Ty::Foreign(path, _) => Some(path.clone()),
        Ty::Int(int) => Some(format!("std::{}", int.name)),
        _ => None,
    }
}

/// Whether a method call on it could reach a method of one of its arguments, which may have a contract.
fn may_dereference(ty: &Ty) -> bool {
    let Ty::Foreign(path, arguments) = ty else { return false };
    let name = path.rsplit("::").next().unwrap_or(path);
    let is_pointer = ["Rc", "Pin", "Cow", "Ref", "RefMut", "AssertUnwindSafe", "PeekMut"].contains(&name)
        || name.starts_with("Lazy")
        || name.ends_with("Guard");
    path == "_" || is_pointer && !arguments.is_empty() || ["Wrapping", "Saturating"].contains(&name)
}
