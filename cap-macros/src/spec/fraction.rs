//! Fractions: the amounts of a `share` guard, and the values of `Frac`.

use super::{Spec, Term};
use crate::error::{Code, Result};
use crate::syntax::bare;
use crate::types::Ty;
use crate::world::name_of;
use cap_core::lang::{BinaryOp, Expr};
use syn::BinOp;
use syn::spanned::Spanned;

impl Spec<'_> {
    /// Whether this is arithmetic on a variable that is a fraction.
    pub(super) fn is_fraction(&self, syntax: &syn::Expr) -> bool {
        match bare(syntax) {
            syn::Expr::Binary(syn::ExprBinary {
                op: BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_),
                left,
                right,
                ..
            }) => self.is_fraction(left) || self.is_fraction(right),
            syn::Expr::Path(path) => path.path.get_ident().map(name_of).is_some_and(|name| {
                self.names.iter().rfind(|(known, _)| *known == name).is_some_and(|(_, term)| term.ty.is_fraction())
            }),
            _ => false,
        }
    }

    pub(super) fn fraction_term(&mut self, syntax: &syn::Expr) -> Result<Term> {
        Ok(Term::value(Ty::fraction(), vec![self.fraction(syntax)?]))
    }

    pub(super) fn fraction(&mut self, syntax: &syn::Expr) -> Result<Expr> {
        match bare(syntax) {
            syn::Expr::Binary(syn::ExprBinary { op: op @ (BinOp::Add(_) | BinOp::Sub(_)), left, right, .. }) => {
                let op = if let BinOp::Add(_) = op { BinaryOp::Add } else { BinaryOp::Sub };
                Ok(Expr::binary(op, self.fraction(left)?, self.fraction(right)?))
            }
            syn::Expr::Binary(syn::ExprBinary { op: BinOp::Mul(_), left, right, .. }) => {
                Ok(Expr::binary(BinaryOp::Mul, self.fraction(left)?, self.fraction(right)?))
            }
            syn::Expr::Binary(syn::ExprBinary { op: BinOp::Div(_), left, right, .. }) => {
                Ok(match (self.fraction(left)?, self.whole(right, 1)?) {
                    (Expr::Fraction(above, 1), below) => Expr::Fraction(above, below),
                    (above, below) => Expr::binary(BinaryOp::Mul, above, Expr::Fraction(1, below)),
                })
            }
            name if self.is_fraction(name) => self.scalar(name, &Ty::fraction()),
            whole => Ok(Expr::Fraction(self.whole(whole, 0)?, 1)),
        }
    }

    fn whole(&mut self, syntax: &syn::Expr, least: u32) -> Result<u32> {
        let value =
            if let Expr::Int(value) = self.scalar(syntax, &Ty::Math)? { u32::try_from(value).ok() } else { None };
        let message = "a fraction is made of constants and `Frac` variables, as in `1 / 2` or `part + rest`";
        value.filter(|value| *value >= least).ok_or_else(|| Code::Assertion.at(syntax.span(), message))
    }

    pub(super) fn fraction_operation(&mut self, binary: &syn::ExprBinary) -> Result<Term> {
        let op = match binary.op {
            BinOp::Eq(_) => BinaryOp::Eq,
            BinOp::Ne(_) => BinaryOp::Ne,
            BinOp::Lt(_) => BinaryOp::Lt,
            BinOp::Le(_) => BinaryOp::Le,
            BinOp::Gt(_) => BinaryOp::Gt,
            BinOp::Ge(_) => BinaryOp::Ge,
            BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) => {
                return self.fraction_term(&syn::Expr::Binary(binary.clone()));
            }
            _ => return Err(Code::Type.at(binary.op.span(), "this operator does not take fractions")),
        };
        Ok(Term::value(Ty::Bool, vec![Expr::binary(op, self.fraction(&binary.left)?, self.fraction(&binary.right)?)]))
    }
}
