//! Which predicate, pure function or lemma a call in an annotation names.

use super::path::Named;
use super::*;
use crate::syntax::{Annotations, Role, assertion};
use crate::types::{Instance, Substitution};
use crate::world::name_of;

pub enum Callee<'s> {
    Path(&'s syn::ExprPath),
    /// With the type of its receiver.
    Method(&'s syn::Ident, Ty),
}

/// A call in an annotation. Its types are those of the proof, and not of the declaration that it stands in.
pub struct ProofCall {
    inference: Inference,
    instance: Instance,
}

fn behind_references(ty: &Ty) -> &Ty {
    if let Ty::Ref(_, _, target) = ty { behind_references(target) } else { ty }
}

impl ProofCall {
    /// `types` says what the parameters of `scope` stand for, and `generics` what is known of those.
    pub fn find(scope: &Scope, types: &Substitution, generics: &Generics, callee: Callee) -> Result<Option<Self>> {
        let mut inference = Inference::new(scope.clone());
        let found = match callee {
            Callee::Path(path) => match inference.named(path) {
                Ok(Named::Function(instance)) => {
                    inference.choose_bound(&instance)?;
                    let actual = |ty: &Ty| inference.table.resolve(ty).substitute(types);
                    Some(Instance { function: instance.function, types: instance.types.iter().map(actual).collect() })
                }
                _ => None,
            },
            Callee::Method(name, receiver) => inference.proof_method(&name_of(name), &receiver, types, generics)?,
        };
        inference.generics = generics.clone();
        Ok(found.map(|instance| ProofCall { inference, instance }))
    }

    pub fn role(&self) -> Result<Role> {
        Ok(self.instance.function.annotations()?.proof.role)
    }

    pub fn takes_fraction(&self, index: usize) -> bool {
        self.instance.function.signature().is_ok_and(|found| found.inputs.get(index).is_some_and(Ty::is_fraction))
    }

    /// The function for arguments of these types, where they are known.
    pub fn instance(self, arguments: &[Option<Ty>], span: Span) -> Result<Instance> {
        let ProofCall { mut inference, instance } = self;
        let (inputs, types) = (&instance.function.signature()?.inputs, instance.substitution()?);
        if inputs.len() != arguments.len() {
            let message =
                format!("the checker expected {} arguments here, and found {}", inputs.len(), arguments.len());
            return Err(Code::Type.at(span, message));
        }
        for (input, actual) in inputs.iter().zip(arguments) {
            let Some(actual) = actual else { continue };
            let input = input.substitute(&types);
            let (mut wanted, mut actual) = (behind_references(&input), behind_references(actual));
            if let (Ty::Ptr(_, target), Some(pointee)) = (wanted, actual.pointee().or(actual.inside("NonNull"))) {
                (wanted, actual) = (target, pointee);
            }
            // A misfit is reported where the argument is bound.
            if !actual.mentions(&|part| matches!(part, Ty::Math | Ty::Never)) {
                inference.table.attempt(|table| table.unify(wanted, actual).then_some(()));
            }
        }
        inference.choose_bound(&instance)?;
        inference.choose_impl(&instance)?;
        let types: Vec<_> = instance.types.iter().map(|ty| inference.table.resolve(ty).erased()).collect();
        if types.iter().any(|ty| ty.mentions(&|part| matches!(part, Ty::Unknown(_)))) {
            return Err(Code::Type.at(span, "the checker cannot infer the type arguments here; write them out"));
        }
        Instance { function: instance.function, types }.selected(&inference.generics)
    }
}

impl Inference {
    fn proof_method(
        &mut self,
        name: &str,
        receiver: &Ty,
        types: &Substitution,
        generics: &Generics,
    ) -> Result<Option<Instance>> {
        // Generic text must mean the same for every type, also one with a method of its own of this name.
        for bound in std::mem::replace(&mut self.generics, generics.clone()).bounds {
            let function = bound.of.functions.borrow().iter().copied().find(|function| function.name == name);
            if let Some(function) = function.filter(|_| bound.ty.substitute(types).erased() == receiver.erased()) {
                let outer = std::iter::once(&bound.ty).chain(&bound.arguments).map(|ty| ty.substitute(types));
                return self.instance(function, outer.collect(), Vec::new()).map(Some);
            }
        }
        for adjusted in [receiver.clone(), Ty::reference(false, receiver.clone())] {
            if let Some((function, outer)) = self.method(name, &adjusted)? {
                return self.instance(function, outer, Vec::new()).map(Some);
            }
        }
        Ok(None)
    }

    pub(super) fn closure_contract(&self, closure: &syn::ExprClosure) -> Result<Option<&'static Annotations>> {
        let mut found = Annotations::default();
        for attribute in &closure.attrs {
            match self.scope.module.annotation(attribute.path()).as_deref() {
                Some("requires") => found.requires.push(assertion(attribute)?),
                Some("ensures") => found.ensures.push(assertion(attribute)?),
                _ => self.only_attributes(std::slice::from_ref(attribute), None)?,
            }
        }
        Ok((!found.requires.is_empty() || !found.ensures.is_empty()).then(|| crate::world::leak(found)))
    }

    /// Learns a trait's arguments from the only bound that gives its method to a type.
    pub(super) fn choose_bound(&mut self, instance: &Instance) -> Result<()> {
        let crate::world::Owner::Trait(of) = instance.function.owner else { return Ok(()) };
        let (this, outer) = (self.table.resolve(&instance.types[0]), instance.function.signature()?.inherited);
        let mut bounds = self.generics.bounds.iter().filter(|bound| bound.of == of && bound.ty == this);
        if let Some(first) = bounds.next().filter(|first| bounds.all(|other| other.arguments == first.arguments)) {
            let (found, given) = (Ty::Tuple(instance.types[1..outer].to_vec()), Ty::Tuple(first.arguments.clone()));
            self.table.attempt(|table| table.unify(&found, &given).then_some(()));
        }
        Ok(())
    }
}
