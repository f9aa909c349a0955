//! The variables of inference, and their unification. Lifetimes take no part.

use crate::types::{Int, Ty};

#[derive(Clone, Default)]
pub struct Table {
    /// Each variable's type so far, and whether it must be an integer.
    variables: Vec<(Option<Ty>, bool)>,
}

impl Table {
    pub fn fresh(&mut self) -> Ty {
        self.variables.push((None, false));
        Ty::Unknown(self.variables.len() - 1)
    }

    pub fn fresh_integer(&mut self) -> Ty {
        self.variables.push((None, true));
        Ty::Unknown(self.variables.len() - 1)
    }

    pub fn is_integer(&self, variable: usize) -> bool {
        self.variables[variable].1
    }

    /// Gives a variable to each hole of a written type.
    pub fn fill(&mut self, ty: &Ty) -> Ty {
        if *ty == Ty::Unknown(usize::MAX) { self.fresh() } else { ty.map(&mut |part| self.fill(part)) }
    }

    pub fn resolve(&self, ty: &Ty) -> Ty {
        match ty {
            Ty::Unknown(variable) => match self.variables.get(*variable) {
                Some((Some(bound), _)) => self.resolve(bound),
                _ => ty.clone(),
            },
            _ => ty.map(&mut |part| self.resolve(part)).normalized(),
        }
    }

    /// Runs a step, and takes back what it decided unless it succeeds.
    pub fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.clone();
        let result = step(self);
        if result.is_none() {
            *self = before;
        }
        result
    }

    pub fn unify(&mut self, left: &Ty, right: &Ty) -> bool {
        match (self.resolve(left), self.resolve(right)) {
            (Ty::Unknown(left), Ty::Unknown(right)) if left == right => true,
            (Ty::Unknown(left), Ty::Unknown(right)) => {
                self.variables[right].1 |= self.variables[left].1;
                self.variables[left].0 = Some(Ty::Unknown(right));
                true
            }
            (Ty::Unknown(variable), ty) | (ty, Ty::Unknown(variable)) => {
                let fits = !self.is_integer(variable) || matches!(ty, Ty::Int(_) | Ty::Math);
                let binds = fits && !ty.mentions(&|part| *part == Ty::Unknown(variable));
                if binds {
                    self.variables[variable].0 = Some(ty);
                }
                binds
            }
            (left, right) => {
                left.has_head_of(&right)
                    && left.arguments().iter().zip(right.arguments()).all(|(left, right)| self.unify(left, right))
            }
        }
    }

    /// Every variable's type, after rustc's fallbacks.
    pub fn solution(mut self) -> Vec<Ty> {
        for (ty, is_integer) in &mut self.variables {
            ty.get_or_insert(if *is_integer { Ty::Int(Int { name: "i32" }) } else { Ty::UNIT });
        }
        (0..self.variables.len()).map(|variable| self.resolve(&Ty::Unknown(variable))).collect()
    }
}
