//! Lowers region declarations.

use super::sorts::{BOOL, INT};
use super::{Lowerer, inferred, stored};
use crate::lang::{
    Action, BinaryOp, Expr, Field, FieldKind, GuardAlgebra, GuardDecl, GuardKind, Interpretation, Monoid, Name,
    RegionType,
};
use crate::text::syntax::{self, Algebra, Change, Ident, Kind};

impl<'a> Lowerer<'a> {
    pub(super) fn region_named(&mut self, ident: &Ident) -> Option<&'a syntax::Region> {
        let region = self.regions.get(ident.name.as_str()).copied();
        if region.is_none() {
            self.unknown("region", ident);
        }
        region
    }

    pub(super) fn monoid_number(&mut self, ident: &Ident) -> usize {
        self.monoids.iter().position(|monoid| monoid.ident.name == ident.name).unwrap_or_else(|| {
            self.unknown("monoid", ident);
            0
        })
    }

    pub(super) fn monoid(&mut self, monoid: &syntax::Monoid) -> Monoid {
        let (Ident { name, span }, [empty, join, fits, without]) = (monoid.ident.clone(), &monoid.operations);
        let empty = self.expr(empty, INT);
        let operands = monoid.operands.each_ref().map(|operand| self.bind_integer(operand));
        Monoid {
            name,
            span,
            operands,
            empty,
            join: self.expr(join, INT),
            fits: self.expr(fits, BOOL),
            without: self.expr(without, INT),
        }
    }

    fn bind_integer(&mut self, ident: &Ident) -> Name {
        self.bind(&syntax::Binder { ident: ident.clone(), kind: Some(Kind::Int) }, INT).name
    }

    pub(super) fn region(&mut self, region: &syntax::Region) -> RegionType {
        let (id, params) = (&region.params[0], &region.params[1..]);
        if !matches!(id.kind, None | Some(Kind::Int | Kind::Region)) {
            self.error(id.ident.span, "a region's first parameter is its identifier, of sort `rid` or `int`");
        }
        RegionType {
            name: region.ident.name.clone(),
            title: format!("`{}`", region.ident.name),
            span: region.ident.span,
            id: self.bind(id, if id.kind.is_some() { stored(id) } else { self.identifier }).name,
            params: self.bind_all(params, inferred),
            fields: region.fields.iter().map(|(binder, kind)| self.declare_field(binder, kind)).collect(),
            form: region.form.clone(),
            guards: region.guards.as_ref().map_or(GuardAlgebra::Product(Vec::new()), |guards| self.algebra(guards)),
            interpretations: region
                .interpretations
                .iter()
                .map(|it| self.scoped(|this| this.interpretation(it)))
                .collect(),
            actions: region.actions.iter().map(|action| self.scoped(|this| this.action(region, action))).collect(),
            imported: region.imported,
        }
    }

    fn declare_field(&mut self, binder: &syntax::Binder, kind: &FieldKind) -> Field {
        let var = self.bind(binder, stored(binder));
        Field { name: var.name, sort: var.sort, kind: kind.clone() }
    }

    fn algebra(&mut self, algebra: &Algebra) -> GuardAlgebra {
        match algebra {
            Algebra::Guard { ident, kind, lends } => GuardAlgebra::Guard(GuardDecl {
                name: ident.name.clone(),
                span: ident.span,
                kind: *kind,
                lends: self.integers(lends),
            }),
            Algebra::Contribution { ident, monoid } => GuardAlgebra::Guard(GuardDecl {
                name: ident.name.clone(),
                span: ident.span,
                kind: GuardKind::Contribution(self.monoid_number(monoid)),
                lends: Vec::new(),
            }),
            Algebra::Product(parts) => GuardAlgebra::Product(parts.iter().map(|part| self.algebra(part)).collect()),
            Algebra::Sum(parts) => GuardAlgebra::Sum(parts.iter().map(|part| self.algebra(part)).collect()),
        }
    }

    fn interpretation(&mut self, clause: &syntax::Interpretation) -> Interpretation {
        let (mut lowered, implicit) = self.open(|this| Interpretation {
            span: clause.span,
            vars: this.bind_all(&clause.vars, inferred),
            when: this.optional(clause.when.as_ref(), BOOL, Expr::Bool(true)),
            state: clause.state.as_ref().map(|state| this.expr(state, INT)),
            body: this.assertion(&clause.body),
        });
        lowered.vars.extend(self.introduced(&implicit));
        lowered
    }

    fn action(&mut self, region: &syntax::Region, action: &syntax::Action) -> Action {
        let (mut lowered, implicit) = self.open(|this| {
            let views =
                action.views.iter().map(|(guard, part)| (guard.name.clone(), this.bind_integer(part))).collect();
            let params = this.bind_all(&action.params, inferred);
            let condition = action.when.as_ref().map(|when| this.expr(when, BOOL));
            let by = this.guards(&action.by);
            let (before, updates) = this.change(region, &action.change);
            let when =
                condition.into_iter().chain(before).reduce(|left, right| Expr::binary(BinaryOp::And, left, right));
            Action {
                name: action.name.clone(),
                span: action.span,
                params,
                by,
                when: when.unwrap_or(Expr::Bool(true)),
                updates,
                views,
                writes: action.writes.as_ref().map(|parts| parts.each_ref().map(|part| this.expr(part, INT))),
                is_internal: action.is_internal,
            }
        });
        // A misspelt field would otherwise become a parameter, and allow far more than was meant.
        if let (Change::Updates(_), Some((name, _))) = (&action.change, implicit.names.first()) {
            self.error(action.span, format!("`{name}` is neither a field nor a parameter of this action"));
        }
        lowered.params.extend(self.introduced(&implicit));
        lowered
    }

    /// What a change asks of the state before it, and what it assigns.
    fn change(&mut self, region: &syntax::Region, change: &Change) -> (Option<Expr>, Vec<(Name, Expr)>) {
        match (change, &region.fields[..]) {
            (Change::Transition(before, after), [(state, FieldKind::Abstract)]) => {
                let state = &state.ident.name;
                let before = Expr::binary(BinaryOp::Eq, Expr::var(state), self.expr(before, INT));
                (Some(before), vec![(state.clone(), self.expr(after, INT))])
            }
            (Change::Transition(before, _), _) => {
                self.error(before.span, "`~>` needs an abstract state; write `action name { field := value; }`");
                (None, Vec::new())
            }
            (Change::Updates(updates), _) => {
                let updates = updates.iter().map(|(field, value)| {
                    let of = self.resolve(&field.name, field.span);
                    (field.name.clone(), self.expr(value, of))
                });
                (None, updates.collect())
            }
        }
    }
}
