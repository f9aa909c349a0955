//! The methods of atomics. Those of a region's fields are steps; any other atomic holds an arbitrary value.

use super::*;
use crate::error::unsupported;
use crate::formula::{add, at_most, binary, choose, equal, less, not, number, operator, subtract};
use lang::{Access, BinaryOp, Operation, Order, Update};

/// `no_wrap` covers increments up to this, since a counter that takes larger ones can wrap in practice.
const LARGEST_UNWRAPPED_STEP: i128 = 16;

impl Lowering<'_> {
    /// The ordering that a value names. One that is not allowed makes the method panic.
    fn order(&mut self, value: &Value, forbidden: &[Order]) -> Result<Order> {
        let Expr::Int(tag @ 0..5) = value.slots[0] else {
            return unsupported(self.span, "an ordering that is chosen at run time");
        };
        let order = spec::ORDERS[tag as usize];
        let is_allowed = !forbidden.contains(&order);
        self.prove(Expr::Bool(is_allowed), Code::Panic, format!("this operation panics with the ordering `{order:?}`"));
        Ok(if is_allowed { order } else { Order::SeqCst })
    }

    pub(super) fn fence(&mut self, order: &Value) -> Result<()> {
        let order = self.order(order, &[Order::Relaxed])?;
        self.emit(StmtKind::Fence(order));
        Ok(())
    }

    pub(super) fn atomic(&mut self, method: &str, place: &Place, arguments: Vec<Value>, ty: &Ty) -> Result<Value> {
        let content = place.member(&place.ty.member(0, 0)?);
        if method == "get_mut" || method == "into_inner" {
            return self.exclusive_content(&content, place.state.is_some(), ty);
        }
        let (kind, old) = (content.ty.slots()?[0], self.fresh("seen", Sort::Int));
        let seen = kind.decode(&Expr::var(&old));
        let operands: Vec<_> = arguments.iter().map(|argument| argument.slots[0].clone()).collect();
        arguments.iter().for_each(|argument| self.settle(&content.ty, &argument.loan));
        let mut update = Update {
            old: old.clone(),
            new: ZERO,
            when: TRUE,
            spurious: false,
            failure: Order::Relaxed,
            wrote: None,
            trusted: TRUE,
        };
        let (operation, order) = match method {
            "load" => (Operation::Load(old.clone()), self.order(&arguments[0], &[Order::Release, Order::AcqRel])?),
            "store" => (
                Operation::Store(kind.encode(&operands[0])),
                self.order(&arguments[1], &[Order::Acquire, Order::AcqRel])?,
            ),
            "compare_exchange" | "compare_exchange_weak" => {
                (update.when, update.new) =
                    (equal(&Expr::var(&old), &kind.encode(&operands[0])), kind.encode(&operands[1]));
                (update.spurious, update.wrote) = (method.ends_with("weak"), Some(self.fresh("wrote", Sort::Bool)));
                update.failure = self.order(&arguments[3], &[Order::Release, Order::AcqRel])?;
                (Operation::Update(Box::new(update.clone())), self.order(&arguments[2], &[])?)
            }
            _ => {
                let order = self.order(&arguments[1], &[])?;
                (update.new, update.failure) = (kind.encode(&self.modified(method, kind, &seen, &operands[0])?), order);
                let is_counted = place.state.as_ref().is_some_and(|(region, field)| spec::no_wrap(region, field));
                if let (true, "fetch_add", Scalar::Int(int), Expr::Int(0..=LARGEST_UNWRAPPED_STEP)) =
                    (is_counted, method, kind, &operands[0])
                {
                    update.new = add(&seen, &operands[0]);
                    update.trusted = at_most(&update.new, &int.greatest());
                }
                (Operation::Update(Box::new(update.clone())), order)
            }
        };
        match (&place.at, &place.state) {
            (Location::Memory(address), Some((region, field))) => {
                self.unit.region(region)?;
                let access = Access {
                    address: address.clone(),
                    operation,
                    order,
                    through: place.through.clone(),
                    what: format!("`{field}`"),
                };
                self.emit(StmtKind::Access(Box::new(access)));
            }
            (Location::Slots(_), Some(_)) => {
                return unsupported(self.span, "an atomic operation on a region that is never borrowed");
            }
            (_, None) => {
                // The read shows that the atomic is still there.
                self.read(place)?;
                [&old].into_iter().chain(&update.wrote).for_each(|name| self.emit(StmtKind::Havoc(name.clone())));
                let wrote = update.wrote.as_ref().map_or(TRUE, Expr::var);
                self.assume(choose(&wrote, &update.when, &TRUE));
            }
        }
        if method == "store" {
            return Ok(Value::UNIT);
        }
        self.assume(kind.range(&seen));
        Ok(match update.wrote {
            Some(wrote) => {
                Value { slots: vec![choose(&Expr::Var(wrote), &ZERO, &number(1)), seen.clone(), seen], loan: ZERO }
            }
            None => Value::scalar(seen),
        })
    }

    /// What a read-modify-write stores.
    fn modified(&self, method: &str, kind: Scalar, old: &Expr, operand: &Expr) -> Result<Expr> {
        let bitwise = |op| operator(op, old, operand, kind == Scalar::Bool, true).unwrap_or(ZERO);
        Ok(match (method, kind) {
            ("swap", _) => operand.clone(),
            ("fetch_add", Scalar::Int(int)) => int.wrap_once(&add(old, operand)),
            ("fetch_sub", Scalar::Int(int)) => int.wrap_once(&subtract(old, operand)),
            ("fetch_min", Scalar::Int(_)) => choose(&less(operand, old), operand, old),
            ("fetch_max", Scalar::Int(_)) => choose(&less(old, operand), operand, old),
            ("fetch_and", Scalar::Bool | Scalar::Int(_)) => bitwise(syn::BinOp::BitAnd(Default::default())),
            ("fetch_or", Scalar::Bool | Scalar::Int(_)) => bitwise(syn::BinOp::BitOr(Default::default())),
            ("fetch_xor", Scalar::Bool | Scalar::Int(_)) => bitwise(syn::BinOp::BitXor(Default::default())),
            ("fetch_nand", Scalar::Bool) => not(&binary(BinaryOp::And, old, operand)),
            ("fetch_nand", Scalar::Int(int)) => int.complement(&binary(BinaryOp::BitAnd, old, operand)),
            _ => return unsupported(self.span, format!("`{method}` on this atomic")),
        })
    }

    fn exclusive_content(&mut self, content: &Place, is_known: bool, ty: &Ty) -> Result<Value> {
        let (seen, any) = (self.read(content)?, self.arbitrary(&content.ty)?);
        match ty {
            Ty::Ref(..) if is_known => self.borrow(content, ty),
            Ty::Ref(..) => self.write(content, any).and_then(|()| self.borrow(content, ty)),
            _ => Ok(if is_known { seen } else { any }),
        }
    }
}
