//! Patterns, with their default binding modes written out.

use super::expr::{field_index, field_types};
use super::path::Named;
use super::*;
use crate::error::unsupported;
use crate::syntax::{positions, text};
use crate::world::{Definition, Namespace, name_of};
use syn::{BinOp, Pat};

/// Whether bindings borrow, and if so whether mutably.
type Mode = Option<bool>;

impl Inference {
    pub(super) fn pattern(&mut self, syntax: &Pat, ty: &Ty) -> Result<Pattern> {
        self.subpattern(syntax, ty, None, self.visible.len())
    }

    /// A pattern that is matched against a place.
    pub(super) fn matching(&mut self, syntax: &Pat, place: &mut Expr) -> Result<Pattern> {
        let pattern = self.pattern(syntax, &place.ty)?;
        let writes =
            |&(local, borrows): &(usize, bool)| borrows && matches!(self.locals[local].ty, Ty::Ref(_, true, _));
        if pattern.bindings().iter().any(writes) {
            self.make_mutable(place);
        }
        Ok(pattern)
    }

    pub(super) fn binding(&mut self, name: String, ty: &Ty, varies: bool, span: Span) -> Pattern {
        let inner = Box::new(Pattern { kind: PatternKind::Any, ty: ty.clone(), span });
        self.guesses.push((span, Guess::Binding(ty.clone())));
        Pattern {
            kind: PatternKind::Bind { local: self.local(Some(name), ty.clone(), varies), borrows: false, inner },
            ty: ty.clone(),
            span,
        }
    }

    /// The names from `first` on in `visible` are bound by this pattern, perhaps in another alternative.
    fn subpattern(&mut self, syntax: &Pat, ty: &Ty, mode: Mode, first: usize) -> Result<Pattern> {
        let span = syntax.span();
        let kind = match syntax {
            Pat::Wild(_) => PatternKind::Any,
            // Nothing is known of any text, so it may match or not.
            Pat::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }) => PatternKind::Unknown,
            Pat::Paren(inner) => return self.subpattern(&inner.pat, ty, mode, first),
            Pat::Type(typed) => {
                let written = self.written(&typed.ty)?;
                self.equate(ty, &written, span)?;
                return self.subpattern(&typed.pat, ty, mode, first);
            }
            Pat::Or(cases) => PatternKind::Or(
                cases.cases.iter().map(|case| self.subpattern(case, ty, mode, first)).collect::<Result<_>>()?,
            ),
            Pat::Ident(name) if !self.is_constant(name) => {
                let mode = if name.by_ref.is_some() {
                    Some(name.mutability.is_some())
                } else {
                    mode.filter(|_| name.mutability.is_none())
                };
                let bound = mode.map_or(ty.clone(), |mutable| Ty::reference(mutable, ty.clone()));
                let earlier =
                    self.visible[first..].iter().find(|(known, _)| *known == name_of(&name.ident)).map(|pair| pair.1);
                let local = earlier.unwrap_or_else(|| {
                    self.local(
                        Some(name_of(&name.ident)),
                        bound.clone(),
                        name.by_ref.is_none() && name.mutability.is_some(),
                    )
                });
                self.guesses.push((name.ident.span(), Guess::Binding(bound)));
                let inner = match &name.subpat {
                    Some((_, inner)) => self.subpattern(inner, ty, mode, first)?,
                    None => Pattern { kind: PatternKind::Any, ty: ty.clone(), span },
                };
                PatternKind::Bind { local, borrows: mode.is_some(), inner: Box::new(inner) }
            }
            Pat::Reference(reference) => {
                let target = self.table.fresh();
                self.equate(ty, &Ty::reference(reference.mutability.is_some(), target.clone()), span)?;
                PatternKind::Deref(Box::new(self.subpattern(&reference.pat, &target, None, first)?))
            }
            _ => match self.table.resolve(ty) {
                Ty::Ref(_, mutable, target) => PatternKind::Deref(Box::new(self.subpattern(
                    syntax,
                    &target,
                    Some(mutable && mode != Some(false)),
                    first,
                )?)),
                _ => self.destructure(syntax, ty, mode, first)?,
            },
        };
        Ok(Pattern { kind, ty: ty.clone(), span })
    }

    fn is_constant(&self, name: &syn::PatIdent) -> bool {
        let found = self.scope.module.resolve(&name.ident.clone().into(), Namespace::Value);
        // A capitalised name that the checker cannot find may be a constant that a macro made.
        name_of(&name.ident).starts_with(char::is_uppercase)
            || matches!(found, Some(Definition::Constant(_) | Definition::Variant(..) | Definition::Adt(_)))
    }

    fn destructure(&mut self, syntax: &Pat, ty: &Ty, mode: Mode, first: usize) -> Result<PatternKind> {
        let span = syntax.span();
        let equals = BinOp::Eq(Default::default());
        let (found, variant, fields) = match syntax {
            Pat::Lit(literal) => return self.comparisons(vec![(equals, &syn::Expr::Lit(literal.clone()))], ty),
            Pat::Range(range) => {
                let upper = if let syn::RangeLimits::Closed(_) = range.limits {
                    BinOp::Le(Default::default())
                } else {
                    BinOp::Lt(Default::default())
                };
                let bounds = [(BinOp::Ge(Default::default()), &range.start), (upper, &range.end)];
                return self.comparisons(
                    bounds.into_iter().filter_map(|(op, bound)| Some((op, bound.as_deref()?))).collect(),
                    ty,
                );
            }
            Pat::Ident(name) => {
                let path = syn::ExprPath { attrs: Vec::new(), qself: None, path: name.ident.clone().into() };
                return self.destructure(&Pat::Path(path), ty, mode, first);
            }
            Pat::Path(path) => match self.named(path)? {
                Named::Constructor(found, variant) => {
                    self.guesses.push((span, Guess::Variant(found.clone(), variant)));
                    (found, variant, Vec::new())
                }
                _ => return self.comparisons(vec![(equals, &syn::Expr::Path(path.clone()))], ty),
            },
            Pat::Tuple(tuple) => {
                let has_rest = tuple.elems.iter().any(|part| matches!(part, Pat::Rest(_)));
                let found = if has_rest {
                    self.known(ty, span)?
                } else {
                    Ty::Tuple(tuple.elems.iter().map(|_| self.table.fresh()).collect())
                };
                let count = found.arguments().len();
                (found, 0, positions(&tuple.elems, count, span)?)
            }
            Pat::TupleStruct(tuple) => {
                let (found, variant) = self.constructor(&tuple.path)?;
                let count = field_types(&found, variant)?.len();
                (found, variant, positions(&tuple.elems, count, span)?)
            }
            Pat::Struct(record) => {
                let (found, variant) = self.constructor(&record.path)?;
                record.fields.iter().try_for_each(|field| self.only_attributes(&field.attrs, None))?;
                let fields =
                    record.fields.iter().map(|field| Ok((field_index(&found, variant, &field.member)?, &*field.pat)));
                let fields = fields.collect::<Result<_>>()?;
                (found, variant, fields)
            }
            _ => return unsupported(span, format!("the pattern `{}`", text(syntax))),
        };
        self.equate(&found, ty, span)?;
        let types = field_types(&found, variant)?;
        let names = found.fields()?;
        if let Some((_, field)) = fields.iter().find(|(index, _)| {
            found.adt().is_some_and(|adt| !adt.is_enum() && adt.projected(&names[*index].1).is_some())
        }) {
            return unsupported(field.span(), "a pattern for a reference to a region's atomic; name the field instead");
        }
        let fields =
            fields.into_iter().map(|(index, field)| Ok((index, self.subpattern(field, &types[index], mode, first)?)));
        Ok(PatternKind::Variant(variant, fields.collect::<Result<_>>()?))
    }

    fn comparisons(&mut self, bounds: Vec<(BinOp, &syn::Expr)>, ty: &Ty) -> Result<PatternKind> {
        let bounds = bounds.into_iter().map(|(op, bound)| Ok((op, self.coerced(bound, ty)?)));
        Ok(PatternKind::Compare(bounds.collect::<Result<_>>()?))
    }
}
