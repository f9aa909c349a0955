//! Flattens a type to scalar slots. In memory, each slot is one cell.
//!
//! An enum is its variant's number, then the fields of every variant side by side. A region starts with its header
//! and its ghost fields, and a member with a header.

use super::{Int, Substitution, Ty};
use crate::error::{Code, Result};
use crate::world::has_attribute;
use proc_macro2::Span;

const MOST_SLOTS: usize = 512;
const MOST_DEPTH: usize = 48;

/// What one slot holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Bool,
    Int(Int),
    /// The number of one of so many variants.
    Tag(usize),
    /// An address that is not null.
    Address,
    Fraction,
    Any,
}

/// A field of a tuple, struct or variant.
#[derive(Clone)]
pub struct Member {
    pub variant: usize,
    pub index: usize,
    pub name: String,
    pub ty: Ty,
    pub offset: usize,
    pub size: usize,
    /// Whether it is declared as an atomic of a region or a member. One that comes from a type argument is only data.
    pub is_state: bool,
    /// Whether it is declared as an `UnsafeCell` of a region.
    pub is_inline: bool,
}

impl Member {
    pub fn of<'a, T>(&self, slots: &'a [T]) -> &'a [T] {
        &slots[self.offset..self.offset + self.size]
    }
}

impl Ty {
    pub fn is_enum(&self) -> bool {
        self.adt().is_some_and(|adt| adt.is_enum())
    }

    /// Whether its values are one slot that says nothing of them.
    pub fn is_opaque(&self) -> bool {
        match self {
            Ty::Adt(adt, _) => adt.module.is_model() && has_attribute(adt.attributes, "opaque"),
            _ => matches!(self, Ty::Param(_) | Ty::Projection(..) | Ty::Foreign(..)),
        }
    }

    /// Whether it is an `UnsafeCell`, or an array or slice of them.
    pub fn is_cell(&self) -> bool {
        self.inside("Array").or(self.inside("Slice")).unwrap_or(self).inside("UnsafeCell").is_some()
    }

    /// Whether it is an array of which a proof follows one element.
    pub fn is_followed(&self) -> bool {
        self.inside("Array")
            .is_some_and(|element| element.inside("UnsafeCell").or(element.inside("MaybeUninit")).is_some())
    }

    /// Whether it has a `repr` that names this.
    pub fn has_repr(&self, name: &str) -> bool {
        let names = |attribute: &syn::Attribute| {
            attribute.path().is_ident("repr")
                && crate::syntax::mentions(quote::ToTokens::to_token_stream(attribute), name)
        };
        self.adt().is_some_and(|adt| adt.attributes.iter().any(names))
    }

    /// The type inside any wrappers that are sure to have its layout.
    pub fn unwrapped(&self) -> Ty {
        let is_wrapper = self.inside("UnsafeCell").is_some() || self.has_repr("transparent") && self.size().is_ok();
        match self.fields().as_deref() {
            Ok([(_, _, only)]) if is_wrapper => only.unwrapped(),
            _ => self.clone(),
        }
    }

    /// Whether it is a value and a flag that says if the value is there.
    pub fn is_flagged(&self) -> bool {
        self.inside("ManuallyDrop").or(self.inside("MaybeUninit")).is_some()
    }

    /// Whether a proof follows a value of it behind an `Arc` or a read guard. All who share it get what it owns, so it
    /// may own nothing that has one holder, and it must be of finite depth.
    pub fn is_in_view(&self) -> bool {
        fn fits(ty: &Ty, depth: usize) -> bool {
            match ty.inside("View") {
                _ if depth > 12 => false,
                Some(inner) => fits(inner, depth + 1),
                None if ty.is_opaque() => !ty.is_str(),
                None => {
                    let has_invariant = ty.adt().is_some_and(|adt| adt.is_annotated() && adt.region().is_none());
                    let parts = ty
                        .inside("Box")
                        .map_or_else(|| ty.fields(), |inner| Ok(vec![(0, String::new(), inner.clone())]));
                    !has_invariant
                        && !matches!(ty, Ty::Ref(..))
                        && parts.is_ok_and(|parts| parts.iter().all(|part| fits(&part.2, depth + 1)))
                }
            }
        }
        fits(self, 0) && !self.has_bare_cell()
    }

    pub fn substitution(&self) -> Substitution {
        self.adt()
            .map_or(Vec::new(), |adt| adt.parameters().into_iter().zip(self.arguments().iter().cloned()).collect())
    }

    /// The variant, name and type of each field.
    pub fn fields(&self) -> Result<Vec<(usize, String, Ty)>> {
        match self {
            Ty::Tuple(parts) => {
                Ok(parts.iter().enumerate().map(|(index, part)| (0, index.to_string(), part.clone())).collect())
            }
            Ty::Adt(adt, parts) if adt.is("Array") && self.is_followed() => {
                Ok(vec![(0, "[]".into(), parts[0].clone())])
            }
            Ty::Adt(adt, _) => {
                let (substitution, mut fields) = (self.substitution(), Vec::new());
                for (number, variant) in adt.variants()?.iter().enumerate() {
                    fields.extend(
                        variant.fields.iter().map(|(name, ty, _)| (number, name.clone(), ty.substitute(&substitution))),
                    );
                }
                Ok(fields)
            }
            _ => Ok(Vec::new()),
        }
    }

    pub fn members(&self) -> Result<Vec<Member>> {
        let (mut members, mut offset) = (Vec::<Member>::new(), self.leading_slots()?.len());
        for (variant, name, ty) in self.fields()? {
            let (index, size) = (members.iter().filter(|member| member.variant == variant).count(), ty.size()?);
            let region = self
                .adt()
                .filter(|adt| adt.region().is_some() || self.is_member())
                .map(|adt| adt.variants())
                .transpose()?;
            let declared = region.map(|variants| &variants[0].fields[index].1);
            members.push(Member {
                variant,
                index,
                name,
                ty,
                offset,
                size,
                is_state: declared.is_some_and(|ty| ty.inside("Atomic").is_some()),
                is_inline: declared.is_some_and(Ty::is_cell) && !self.is_member(),
            });
            offset += size;
        }
        Ok(members)
    }

    pub fn member(&self, variant: usize, index: usize) -> Result<Member> {
        let found = self.members()?.into_iter().find(|member| (member.variant, member.index) == (variant, index));
        found.ok_or_else(|| Code::Bug.at(Span::call_site(), format!("`{self}` has no field {index}")))
    }

    pub fn size(&self) -> Result<usize> {
        Ok(self.slots()?.len())
    }

    pub fn slots(&self) -> Result<Vec<Scalar>> {
        let mut slots = Vec::new();
        self.flatten(&mut slots, 0)?;
        Ok(slots)
    }

    fn flatten(&self, slots: &mut Vec<Scalar>, depth: usize) -> Result<()> {
        if slots.len() > MOST_SLOTS || depth > MOST_DEPTH {
            let span = self.adt().map_or_else(Span::call_site, |adt| adt.ident.span());
            return Err(
                Code::TooLarge.at(span, format!("a type may have {MOST_SLOTS} scalar parts, nested {MOST_DEPTH} deep"))
            );
        }
        if self.inside("Box").or(self.inside("NonNull")).is_some() {
            slots.push(Scalar::Address);
            return Ok(());
        }
        slots.extend(self.leading_slots()?);
        self.fields()?.iter().try_for_each(|(_, _, ty)| ty.flatten(slots, depth + 1))
    }

    fn leading_slots(&self) -> Result<Vec<Scalar>> {
        Ok(match self {
            Ty::Bool => vec![Scalar::Bool],
            Ty::Int(int) => vec![Scalar::Int(*int)],
            Ty::Ref(..) => vec![Scalar::Address],
            _ if self.is_str() => Vec::new(),
            _ if self.is_fraction() => vec![Scalar::Fraction],
            Ty::Math | Ty::Ptr(..) | Ty::Param(_) | Ty::Projection(..) | Ty::Foreign(..) => vec![Scalar::Any],
            Ty::Adt(adt, _) if self.is_opaque() && adt.variants()?[0].fields.is_empty() && !self.is_followed() => {
                vec![Scalar::Any]
            }
            Ty::Adt(adt, _) if adt.is_enum() => vec![Scalar::Tag(adt.variants()?.len())],
            Ty::Adt(adt, _) if adt.annotations()?.region.is_some() || self.is_member() => {
                let ghost = |(_, ty): (String, Ty)| if ty == Ty::Bool { Scalar::Bool } else { Scalar::Any };
                std::iter::once(Scalar::Any).chain(self.ghosts()?.into_iter().map(ghost)).collect()
            }
            Ty::Adt(..)
            | Ty::Tuple(_)
            | Ty::Never
            | Ty::Closure(_)
            | Ty::Constant(_)
            | Ty::Lifetime(_)
            | Ty::Unknown(_) => Vec::new(),
        })
    }

    /// The ghost fields of a region, which follow its header.
    pub fn ghosts(&self) -> Result<Vec<(String, Ty)>> {
        let (Some(adt), Some(region)) = (self.adt(), self.region()) else { return Ok(Vec::new()) };
        let ghost = |(name, written, _): &(syn::Ident, syn::Type, _)| match adt.scope()?.ty(written)? {
            Ty::Int(_) => Ok((name.to_string(), Ty::Math)),
            ty if ty.borrows()
                || ty.is_fraction()
                || ty.owns(&|part| part.inside("Box").is_some() || part.region().is_some()) =>
            {
                Err(Code::Region
                    .at(name.span(), "a ghost field cannot be a fraction, or hold a reference, a box or a region"))
            }
            ty => Ok((name.to_string(), ty.substitute(&self.substitution()))),
        };
        region.ghosts.iter().map(ghost).collect()
    }

    /// The ghost fields that are totals of contributions.
    pub fn contributions(&self) -> Result<Vec<(String, Ty)>> {
        let (Some(adt), Some(region)) = (self.adt(), self.region()) else { return Ok(Vec::new()) };
        let totals = region.ghosts.iter().filter(|(name, ..)| region.contributions.contains(name));
        totals
            .map(|(name, ty, _)| Ok((name.to_string(), adt.scope()?.ty(ty)?.substitute(&self.substitution()))))
            .collect()
    }

    /// Whether the test holds of the type, or of a part of what its values own or borrow.
    pub fn holds(&self, test: &dyn Fn(&Ty) -> bool) -> bool {
        self.search(test, &|ty| !matches!(ty, Ty::Ptr(..)), &mut Vec::new())
    }

    /// As `holds`, without following shared references.
    pub fn owns(&self, test: &dyn Fn(&Ty) -> bool) -> bool {
        self.search(test, &|ty| !matches!(ty, Ty::Ptr(..) | Ty::Ref(_, false, _)), &mut Vec::new())
    }

    fn search(&self, test: &dyn Fn(&Ty) -> bool, enters: &dyn Fn(&Ty) -> bool, seen: &mut Vec<Ty>) -> bool {
        if test(self) || seen.len() > MOST_SLOTS {
            return true;
        }
        let is_code = matches!(self, Ty::Foreign(name, _) if name == "fn" || name == "unsafe fn");
        if is_code || !enters(self) || self.arguments().is_empty() && self.adt().is_none() || seen.contains(self) {
            return false;
        }
        seen.push(self.clone());
        if self.pointee().is_some() || self.is_opaque() || self.inside("PhantomData").or(self.inside("View")).is_some()
        {
            return self.arguments().iter().any(|part| part.search(test, enters, seen));
        }
        self.fields().map_or(true, |fields| fields.iter().any(|(_, _, ty)| ty.search(test, enters, seen)))
    }

    /// Whether its values may borrow something.
    pub fn borrows(&self) -> bool {
        self.holds(&|part| matches!(part, Ty::Ref(..) | Ty::Lifetime(_)))
    }

    /// As `borrows`, leaving out text, which has no cells to follow.
    pub fn borrows_cells(&self) -> bool {
        self.holds(&|part| match part {
            Ty::Ref(_, _, target) => !target.is_str(),
            _ => matches!(part, Ty::Lifetime(_)),
        })
    }

    /// Whether its values may hold or borrow a struct with an `#[invariant]` of the user's.
    pub fn has_type_invariant(&self) -> bool {
        self.holds(&|part| {
            part.adt().is_some_and(|adt| adt.is_annotated() && !adt.module.is_model() && adt.region().is_none())
        })
    }

    /// Whether a value of it can be invalid though all its scalars are in range.
    pub fn has_rules(&self) -> bool {
        self.owns(&|part| part.adt().is_some_and(|adt| adt.is_annotated()))
    }

    pub fn has_mutable_reference(&self) -> bool {
        self.owns(&|part| matches!(part, Ty::Ref(_, true, _)))
    }

    /// Whether its values may depend on a loan.
    pub fn points(&self) -> bool {
        self.borrows() || self.holds(&|part| matches!(part, Ty::Ptr(..)))
    }
}
