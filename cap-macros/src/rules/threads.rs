//! A struct's `Send` and `Sync`, written or inferred, must have the bounds that it needs for what its annotations
//! let it hand between threads.

use super::hidden::hidden_marker;
use super::markers::{Condition, Conditions, Marker, is_raw};
use crate::error::{Code, Error, Result};
use crate::infer::Kind;
use crate::spec::Handed;
use crate::syntax::{GuardClause, bare, member_name, mentions};
use crate::types::{Substitution, Ty};
use crate::world::{Adt, Function};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

/// A type that must have a marker, and why.
struct Need(Ty, Marker, String);

struct Analysis<'a> {
    /// What each annotated type's clauses hold.
    handed: &'a [(Ty, Handed)],
    needs: Vec<Need>,
    shared: Vec<Ty>,
}

pub fn threads(adt: &'static Adt, handed: &[(Ty, Handed)]) -> Result<Vec<Error>> {
    let (ty, mut errors) = (adt.own_type().erased(), Vec::new());
    if let Some(span) = hidden_marker(adt) {
        let message = format!(
            "the checker cannot read an `unsafe impl` for `{}` inside a macro or a constant; write it as an item",
            adt.name
        );
        return Ok(vec![Code::Threads.at(span, message)]);
    }
    for marker in [Marker::Send, Marker::Sync] {
        let impls = marker.impls(adt);
        let mut analysis = Analysis { handed, needs: Vec::new(), shared: Vec::new() };
        analysis.of_clauses(&ty, marker)?;
        if impls.is_empty() {
            let mut given = Conditions::new(|_| false);
            given.of(&ty, marker);
            if !given.found.iter().any(|condition| matches!(condition, Condition::Never(..))) {
                given.of_bounds(&adt.scope()?.generics.borrow().bounds, &[]);
                errors.extend(unmet(adt, &analysis.needs, &Vec::new(), &given).map(|(lack, bound)| {
                    let message = format!(
                        "rustc makes `{}` `{marker}` even where {lack}\nhelp: write an `unsafe impl {marker}`{bound}",
                        adt.name
                    );
                    Code::Threads.at(adt.ident.span(), message)
                }));
            }
            continue;
        }
        analysis.of_fields(&ty, marker)?;
        for block in impls {
            let (header, mut given) = (block.header()?, Conditions::new(|_| false));
            given.of_bounds(&header.generics.bounds, &[]);
            errors.extend(unmet(adt, &analysis.needs, &header.self_ty.substitution(), &given).map(|(lack, bound)| {
                let line = block.item.self_ty.span().start().line;
                let help = if bound.is_empty() { String::new() } else { format!("\nhelp: write that `impl`{bound}") };
                let message =
                    format!("the `unsafe impl` on line {line} makes `{}` `{marker}` even where {lack}{help}", adt.name);
                Code::Threads.at(adt.ident.span(), message)
            }));
        }
    }
    Ok(errors)
}

/// The first need that the given conditions do not meet, and the bound that would.
fn unmet(
    adt: &'static Adt,
    needs: &[Need],
    substitution: &Substitution,
    given: &Conditions,
) -> Option<(String, String)> {
    needs.iter().find_map(|Need(ty, marker, why)| {
        // The links of a private node are followed only as the annotations allow.
        let mut wanted =
            Conditions::new(move |node| node.module == adt.module && node.module.reach(node.visibility).is_some());
        let ty = ty.substitute(substitution);
        if !is_raw(&ty) {
            wanted.of(&ty, *marker);
        }
        wanted.found.into_iter().find(|condition| !given.found.contains(condition)).map(|condition| match condition {
            Condition::Has(part, marker) => {
                (format!("`{part}` is not `{marker}`, but {why}"), format!(" with the bound `{part}: {marker}`"))
            }
            Condition::Never(part, marker) => {
                (format!("it holds `{part}`, which is never `{marker}`, and {why}"), String::new())
            }
        })
    })
}

impl Analysis<'_> {
    fn held_by(&self, owner: &Ty) -> Vec<Handed> {
        self.handed
            .iter()
            .filter(|(other, _)| other.erased() == owner.erased())
            .map(|(_, handed)| handed.clone())
            .collect()
    }

    /// A region that holds its own block holds its other fields.
    fn need(&mut self, owner: &Ty, ty: &Ty, marker: Marker, why: &str) -> Result<()> {
        if ty.erased() != owner.erased() || owner.region().is_none() {
            self.needs.push(Need(ty.clone(), marker, why.into()));
            return Ok(());
        }
        for field in ty.members()?.into_iter().filter(|member| !member.is_state).map(|member| member.ty) {
            match (field.inside("UnsafeCell"), marker) {
                (_, Marker::Sync) if field.is_cell() => {}
                (content, _) => self.needs.push(Need(content.unwrap_or(&field).clone(), marker, why.into())),
            }
        }
        Ok(())
    }

    fn of_clauses(&mut self, ty: &Ty, marker: Marker) -> Result<()> {
        if let Some(region) = ty.region().filter(|_| marker == Marker::Sync) {
            self.of_shared_region(ty)?;
            // A counted block hands nothing over by reference alone. Whatever holds its shares answers for that.
            if region.guards.iter().any(GuardClause::lends_self)
                && region.actions.iter().all(|action| !action.by.is_empty())
            {
                self.needs.retain(|Need(_, marker, _)| *marker == Marker::Sync);
            }
            return Ok(());
        }
        for handed in self.held_by(ty) {
            match (handed, marker) {
                (Handed::Owned(data), Marker::Send) => {
                    self.need(ty, &data, marker, &format!("sending it sends a `{data}`"))?
                }
                (Handed::Read(data) | Handed::Lent(_, data), Marker::Send) if ty.region().is_some() => {
                    self.need(ty, &data, marker, &format!("sending it sends a `{data}`"))?
                }
                (Handed::Owned(_), Marker::Sync) if !is_ever_shared(ty) => {}
                (Handed::Owned(data) | Handed::Read(data) | Handed::Lent(_, data), _) => {
                    self.need(ty, &data, Marker::Sync, &format!("that shares a `{data}` between threads"))?
                }
                (Handed::Guard(region, _), _) if region.erased() == *ty => {}
                (Handed::Guard(region, name), _) => {
                    for handed in self.held_by(&region) {
                        if let Handed::Lent(lender, data) = handed
                            && lender == name
                        {
                            self.need(
                                &region,
                                &data,
                                Marker::Sync,
                                &format!("`{name}` shares a `{data}` between threads"),
                            )?;
                        }
                    }
                    if marker == Marker::Send || reaches_protocol(ty)? {
                        self.of_shared_region(&region)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// What several threads need to take steps on one region.
    fn of_shared_region(&mut self, region: &Ty) -> Result<()> {
        if self.shared.contains(region) {
            return Ok(());
        }
        self.shared.push(region.clone());
        for handed in self.held_by(region) {
            match handed {
                Handed::Owned(data) => self.need(
                    region,
                    &data,
                    Marker::Send,
                    &format!("`{region}` hands a `{data}` from thread to thread"),
                )?,
                Handed::Read(data) | Handed::Lent(_, data) => self.need(
                    region,
                    &data,
                    Marker::Sync,
                    &format!("`{region}` lets several threads read a `{data}` at once"),
                )?,
                Handed::Guard(other, _) => self.of_shared_region(&other)?,
            }
        }
        Ok(())
    }

    /// An `unsafe impl` also answers for the fields that rustc would have looked at.
    fn of_fields(&mut self, ty: &Ty, marker: Marker) -> Result<()> {
        let is_passive = marker == Marker::Sync && ty.region().is_none() && !reaches_protocol(ty)?;
        for (_, name, field) in ty.fields()? {
            let is_governed = marker == Marker::Sync && ty.region().is_some() && field.is_cell();
            let is_tied = ty.ties()?.iter().any(|tie| tie.pointer.name == name);
            let why = format!("its field `{name}` goes with it");
            match &field {
                _ if is_governed || is_tied || field.inside("PhantomData").is_some() => {}
                Ty::Ref(_, false, target) if is_passive && target.region().is_some() => {
                    self.need(target, target, marker, &why)?
                }
                _ => self.needs.push(Need(field.clone(), marker, why)),
            }
        }
        Ok(())
    }
}

/// Whether any code that can see the struct's fields may have a shared reference to it.
fn is_ever_shared(ty: &Ty) -> bool {
    let Some(adt) = ty.adt() else { return true };
    let has_it = |ty: &Ty| ty.holds(&|part| part.adt() == Some(adt));
    let modules = super::modules_that_see(adt);
    let functions = adt.module.krate.functions.borrow().clone();
    functions
        .into_iter()
        .filter(|function| modules.contains(&function.module) && function.is_annotated() && function.body.is_some())
        .any(|function| {
            let Ok(body) = function.typed() else { return true };
            let shares = |ty: &Ty| {
                body.resolve(ty)
                    .holds(&|part| matches!(part, Ty::Ref(_, false, target) | Ty::Ptr(_, target) if has_it(target)))
            };
            body.function.value.any(&mut |expr| match &expr.kind {
                Kind::Static(..) => has_it(&expr.ty),
                Kind::Closure(closure) if !closure.moves => closure
                    .value
                    .any(&mut |inner| matches!(inner.kind, Kind::Local(_)) && has_it(&body.resolve(&inner.ty))),
                _ => shares(&expr.ty),
            })
        })
}

/// Whether a shared reference to the struct may lead to a step on a region that it points to. Reading
/// that region's cells, and loading its atomics, do not count.
fn reaches_protocol(ty: &Ty) -> Result<bool> {
    let Some(adt) = ty.adt() else { return Ok(true) };
    let is_shared =
        |part: &Ty| matches!(part, Ty::Ref(_, false, target) if target.holds(&|inner| inner.adt() == Some(adt)));
    let takes_it = |function: &&'static Function| {
        function.signature().map_or(true, |signature| signature.inputs.iter().any(|input| input.holds(&is_shared)))
    };
    let modules = super::modules_that_see(adt);
    let functions: Vec<_> = adt
        .module
        .krate
        .functions
        .borrow()
        .iter()
        .copied()
        .filter(|function| modules.contains(&function.module))
        .collect();
    for (_, name, field) in ty.fields()?.into_iter().filter(|field| field.2.mentions(&|part| part.region().is_some())) {
        let target = field.pointee().or(field.inside("NonNull")).filter(|target| target.region().is_some());
        let parts = target.map_or(Ok(Vec::new()), Ty::fields)?.into_iter();
        let mut search = Uses { field: name, parts: parts.map(|(_, name, ty)| (name, ty)).collect(), found: false };
        functions.iter().copied().filter(takes_it).for_each(|function| {
            search.visit_signature(function.syntax);
            function.body.into_iter().for_each(|body| search.visit_block(body));
        });
        if search.found {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Looks, by spelling, for a use of a field that does more than lead to one of these parts of its region.
struct Uses {
    field: String,
    parts: Vec<(String, Ty)>,
    found: bool,
}

impl Uses {
    /// If the expression is `base.field.part`, perhaps through a raw pointer: the base, and the part's type.
    fn projection<'e>(&self, expr: &'e syn::Expr) -> Option<(&'e syn::Expr, Ty)> {
        let syn::Expr::Field(outer) = bare(expr) else { return None };
        let (_, part) = self.parts.iter().find(|(name, _)| *name == member_name(&outer.member))?;
        let mut inner = bare(&outer.base);
        loop {
            inner = match inner {
                syn::Expr::MethodCall(call) if call.method == "as_ref" || call.method == "as_ptr" => {
                    bare(&call.receiver)
                }
                syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => bare(expr),
                syn::Expr::Field(field) if member_name(&field.member) == self.field => {
                    return Some((&field.base, part.clone()));
                }
                _ => return None,
            };
        }
    }
}

impl Visit<'_> for Uses {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        let harmless = match expr {
            syn::Expr::MethodCall(call) if call.method == "load" => self.projection(&call.receiver),
            _ => self.projection(expr).filter(|(_, part)| !part.holds(&|inner| inner.inside("Atomic").is_some())),
        };
        match (harmless, expr) {
            (Some((base, _)), _) => self.visit_expr(base),
            (None, syn::Expr::Field(field)) if member_name(&field.member) == self.field => self.found = true,
            (None, _) => visit::visit_expr(self, expr),
        }
    }

    fn visit_pat_struct(&mut self, pattern: &syn::PatStruct) {
        self.found |= pattern.fields.iter().any(|field| member_name(&field.member) == self.field);
        visit::visit_pat_struct(self, pattern);
    }

    fn visit_pat_tuple_struct(&mut self, pattern: &syn::PatTupleStruct) {
        self.found |= self.field.starts_with(|first: char| first.is_ascii_digit());
        visit::visit_pat_tuple_struct(self, pattern);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.found |= mentions(call.tokens.to_token_stream(), &self.field);
    }
}
