//! Threads write what a region owns through a shared reference, so the region must be invariant in that type.
//! Otherwise safe code could put a short-lived reference where a long-lived one is expected.

use crate::error::{Code, Error};
use crate::spec::Handed;
use crate::syntax::GuardClause;
use crate::types::Ty;
use crate::world::Adt;

const MOST_DEPTH: usize = 8;
const INVARIANT: [&str; 8] = ["OnceLock", "Atomic", "Cell", "Mutex", "RefCell", "RwLock", "UnsafeCell", "OnceCell"];

pub fn variance(adt: &'static Adt, handed: &[(Ty, Handed)]) -> Option<Error> {
    let ty = adt.own_type();
    // A counted block is owned only by the last thread that can reach it.
    let region = adt.region();
    let owns_itself = |data: &Ty| {
        data.erased() == ty.erased() && region.is_some_and(|region| region.guards.iter().any(GuardClause::lends_self))
    };
    // A reference to a whole region is invariant by itself, but one to its atomic is not.
    let fields = ty.declared_fields().ok()?;
    if region.is_none() && fields.iter().all(|(name, _)| adt.projected(name).is_none()) {
        return None;
    }
    let mut owned = handed.iter().filter_map(|(owner, handed)| match handed {
        Handed::Owned(data) if owner.erased() == ty.erased() && !owns_itself(data) => Some(data),
        Handed::Owned(_) | Handed::Read(_) | Handed::Lent(..) | Handed::Guard(..) => None,
    });
    owned.find_map(|data| {
        let is_written = |param: &&Ty| match param {
            // The clauses do not say which lifetime it is.
            Ty::Lifetime(_) => !data.lifetimes().is_empty(),
            _ => data.mentions(&|part| part == *param),
        };
        let param = ty.arguments().iter().filter(is_written).find(|param| !is_invariant(&ty, param, 0))?;
        let message = format!(
            "`{}` lets threads write a `{data}`, but is not invariant in `{param}`\n\
             help: point to it with `*mut`, or add a field of type `PhantomData<*mut {data}>`",
            adt.name
        );
        Some(Code::Threads.at(adt.ident.span(), message))
    })
}

/// Whether the type is known to be invariant in a parameter or lifetime.
fn is_invariant(ty: &Ty, param: &Ty, depth: usize) -> bool {
    let names = |part: &Ty| match param {
        Ty::Lifetime(name) => part.lifetimes().contains(name),
        _ => part.mentions(&|inner| inner == param),
    };
    let is_cell = match ty {
        Ty::Adt(adt, _) => INVARIANT.iter().any(|name| adt.is(name)),
        Ty::Foreign(path, _) => path.starts_with("std::") && INVARIANT.iter().any(|name| path.ends_with(name)),
        _ => matches!(ty, Ty::Ptr(true, _) | Ty::Ref(_, true, _) | Ty::Projection(..)),
    };
    if is_cell {
        return ty.arguments().iter().any(names);
    }
    let parts = match ty.adt().filter(|adt| !adt.module.is_model()) {
        Some(_) => ty.declared_fields().into_iter().flatten().map(|field| field.1).collect(),
        None => ty.arguments().to_vec(),
    };
    depth < MOST_DEPTH && parts.iter().any(|part| is_invariant(part, param, depth + 1))
}
