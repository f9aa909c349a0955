//! Fields that the checker sees otherwise than they are declared, so that annotations can speak of them:
//!
//! - a short array of atomics in a region is one field for each element;
//! - a `Cell` in a region is an `UnsafeCell`;
//! - a reference to a region's atomic, on which a guard is named, is a reference to the whole region.

use super::{Member, Ty};
use crate::error::{Code, Result};
use crate::syntax::{bare, member_name, mentions, text};
use crate::world::Adt;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

const MOST_ATOMICS: i128 = 16;

pub type Field = (String, Ty, &'static syn::Field);

/// A pointer field that always points to a cell of the region which another field refers to.
pub struct Tie {
    pub pointer: Member,
    pub region: Member,
    pub cell: Member,
}

/// The name of the declared field that a field comes from.
pub fn declared_name(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

impl Adt {
    pub(super) fn view(&'static self, declared: &[Field]) -> Result<Vec<Field>> {
        let (mut fields, clauses) = (Vec::new(), self.region().map(|region| region.tokens.clone()).unwrap_or_default());
        for (name, ty, syntax) in declared.iter().cloned() {
            let is_named = mentions(clauses.clone(), &name);
            match (&ty, ty.arguments()) {
                (Ty::Adt(adt, _), [element, length])
                    if is_named && adt.is("Array") && element.inside("Atomic").is_some() =>
                {
                    let &Ty::Constant(length @ 1..=MOST_ATOMICS) = length else {
                        let message =
                            format!("an array of atomics in a region needs a constant length from 1 to {MOST_ATOMICS}");
                        return Err(Code::Region.at(syntax.ty.span(), message));
                    };
                    fields.extend((0..length).map(|index| (format!("{name}[{index}]"), element.clone(), syntax)));
                }
                (Ty::Adt(adt, arguments), _) if is_named && adt.is("Cell") => {
                    fields.push((name, Ty::model("cell::guarded::UnsafeCell", arguments.clone()), syntax));
                }
                (Ty::Ref(lifetime, false, atomic), _) => match self.region_around(&name, atomic)? {
                    Some((region, _)) => {
                        fields.push((name, Ty::Ref(lifetime.clone(), false, Box::new(region)), syntax))
                    }
                    None => fields.push((name, ty, syntax)),
                },
                _ => fields.push((name, ty, syntax)),
            }
        }
        Ok(fields)
    }

    /// For a field that refers to an atomic and is used to name a guard: that guard's region, and the atomic's index.
    fn region_around(&'static self, field: &str, atomic: &Ty) -> Result<Option<(Ty, usize)>> {
        let mut named = Selected { field, names: Vec::new() };
        self.annotations().iter().flat_map(|found| &found.invariants).for_each(|invariant| named.visit_expr(invariant));
        let Some(first) = named.names.first().filter(|_| atomic.inside("Atomic").is_some()) else { return Ok(None) };
        let declares = |adt: &&'static Adt| {
            adt.region().is_some_and(|region| named.names.iter().any(|name| region.guard(name).is_some()))
        };
        let adts = self.module.krate.adts.borrow().clone();
        let near = |outer: &'static crate::world::Module| {
            adts.iter().copied().filter(|adt| adt.module.is_within(outer)).filter(declares).collect::<Vec<_>>()
        };
        let refuse = |why: &str| {
            Err(Code::Region.at(
                self.ident.span(),
                format!("the checker cannot tell which region's atomic `{field}.{first}` means: {why}"),
            ))
        };
        let Some([adt]) = self
            .module
            .ancestors()
            .map(near)
            .find(|found| !found.is_empty())
            .and_then(|found| <[_; 1]>::try_from(found).ok())
        else {
            return refuse("exactly one region nearby must declare that guard");
        };
        let own: Vec<_> =
            self.own_type().arguments().iter().filter(|part| matches!(part, Ty::Param(_))).cloned().collect();
        let argument = |wanted: &Ty| match wanted {
            Ty::Lifetime(_) => Some(Ty::Lifetime(String::new())),
            _ => own.iter().find(|ours| *ours == wanted || own.len() == 1 && adt.parameters().len() == 1).cloned(),
        };
        let Some(arguments) = adt.own_type().arguments().iter().map(argument).collect() else {
            return refuse(&format!("this struct needs the type parameters of `{}`, by the same names", adt.name));
        };
        let region = Ty::Adt(adt, arguments);
        let mut atomics: Vec<_> =
            region.fields()?.into_iter().enumerate().filter(|(_, (_, _, ty))| ty == atomic).collect();
        let is_guarded = |name: &str| {
            let mut actions = adt.region().into_iter().flat_map(|region| &region.actions);
            actions.any(|action| {
                !action.by.is_empty()
                    && action.assignments.iter().any(|step| text(step).split(' ').next() == Some(name))
            })
        };
        let preferences: [&dyn Fn(&str) -> bool; 2] = [&|name| name == field, &is_guarded];
        for prefers in preferences {
            if atomics.iter().any(|(_, (_, name, _))| prefers(name)) {
                atomics.retain(|(_, (_, name, _))| prefers(name));
            }
        }
        match atomics[..] {
            [(index, _)] => Ok(Some((region, index))),
            _ => refuse(&format!("give the field the name of one `{atomic}` of `{}`", adt.name)),
        }
    }

    /// If this field is declared as a reference to an atomic but seen as one to its region, the atomic's index there.
    pub fn projected(&'static self, field: &str) -> Option<usize> {
        let (_, ty, _) = self.variants().ok()?.first()?.declared.iter().find(|declared| declared.0 == field)?;
        let Ty::Ref(_, false, atomic) = ty else { return None };
        self.region_around(field, atomic).ok()?.map(|(_, index)| index)
    }
}

/// Collects each `name` in `field.name` and `field.name(..)`.
struct Selected<'a> {
    field: &'a str,
    names: Vec<String>,
}

impl Visit<'_> for Selected<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        let selected = match expr {
            syn::Expr::Field(part) => Some((&part.base, member_name(&part.member))),
            syn::Expr::MethodCall(call) => Some((&call.receiver, call.method.to_string())),
            _ => None,
        };
        let is_ours = |base: &syn::Expr| text(base).trim_start_matches("self.") == self.field;
        self.names.extend(selected.filter(|(base, _)| is_ours(base)).map(|(_, name)| name));
        visit::visit_expr(self, expr);
    }
}

/// Whether an assertion has this part, outside any condition.
fn states(assertion: &syn::Expr, part: &str) -> bool {
    match bare(assertion) {
        syn::Expr::Binary(both) if matches!(both.op, syn::BinOp::And(_)) => {
            states(&both.left, part) || states(&both.right, part)
        }
        other => other.to_token_stream().to_string().replace(' ', "").replace("self.", "") == part,
    }
}

impl Ty {
    /// The first field and the number of fields that an array of atomics has become.
    pub fn atomic_array(&self, name: &str) -> Option<(usize, usize)> {
        let (fields, prefix) = (self.fields().ok()?, format!("{name}["));
        let first = fields.iter().position(|field| field.1.starts_with(&prefix))?;
        Some((first, fields.iter().filter(|field| field.1.starts_with(&prefix)).count()))
    }

    /// The name and type of each field as rustc sees it.
    pub fn declared_fields(&self) -> Result<Vec<(String, Ty)>> {
        let variants = self.adt().map_or(Ok(&[][..]), Adt::variants)?;
        let fields = variants.iter().flat_map(|variant| &variant.declared);
        Ok(fields.map(|(name, ty, _)| (name.clone(), ty.substitute(&self.substitution()))).collect())
    }

    /// Beside a reference to an atomic, a pointer is tied to the region's only cell of its type. Beside a reference to
    /// the region, the invariant must say `pointer == region.cell.get()`.
    pub fn ties(&self) -> Result<Vec<Tie>> {
        let (Some(adt), mut ties) = (self.adt().filter(|adt| adt.is_annotated() && !adt.module.is_model()), Vec::new())
        else {
            return Ok(Vec::new());
        };
        let (invariants, members) = (&adt.annotations()?.invariants, self.members()?);
        // What is tied must not depend on the type's arguments.
        let declared = adt.own_type().members()?;
        for (region, own) in members.iter().zip(&declared).filter(|_| !invariants.is_empty()) {
            let (Ty::Ref(_, false, target), Ty::Ref(_, false, own)) = (&region.ty, &own.ty) else { continue };
            let cells: Vec<_> = own.members()?.into_iter().filter(|member| member.is_inline).collect();
            for (pointer, own) in members.iter().zip(&declared) {
                let content = match &own.ty {
                    Ty::Ptr(_, content) => Some(&**content),
                    Ty::Ref(_, false, cell) => cell.inside("UnsafeCell"),
                    other => other.inside("NonNull"),
                };
                let fitting: Vec<_> =
                    cells.iter().filter(|cell| content.is_some() && cell.ty.inside("UnsafeCell") == content).collect();
                let is_stated = |cell: &&&Member| {
                    invariants.iter().any(|invariant| {
                        states(invariant, &format!("{}=={}.{}.get()", pointer.name, region.name, cell.name))
                    })
                };
                let is_implied = fitting.len() == 1 && adt.projected(&region.name).is_some();
                if let Some(cell) = fitting.iter().find(|cell| is_implied || is_stated(cell)) {
                    ties.push(Tie {
                        pointer: pointer.clone(),
                        region: region.clone(),
                        cell: target.member(0, cell.index)?,
                    });
                }
            }
        }
        Ok(ties)
    }
}
