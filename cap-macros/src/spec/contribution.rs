//! Contributions: the monoid of a type, and `mine`, `other` and `alone` in assertions.

use super::collection::holds;
use super::{At, Spec, Term, Unit, Usage, form};
use crate::error::{Code, Result};
use crate::formula::{TRUE, ZERO, add, all, and, at_most, choose, equal, subtract};
use crate::infer::{Callee, ProofCall};
use crate::syntax::{Role, bare, member_name, text};
use crate::types::{Scalar, Ty, paired, unpaired};
use crate::world::name_of;
use cap_core::lang::{Amount, Assertion, Atom, Builtin, Collection, Expr, Guard, Label, Monoid, Sort, Time};
use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

const FORMS: [&str; 3] = ["mine", "other", "alone"];

/// What an assertion holds of one contribution.
#[derive(Clone)]
pub struct View {
    id: Expr,
    name: String,
    monoid: usize,
    share: Expr,
    value: Expr,
}

/// The operations of a monoid, on two values.
struct Operations {
    empty: Expr,
    join: Expr,
    fits: Expr,
    without: Expr,
    /// Whether `without` is only a guess, for a user's type that has none.
    is_guessed: bool,
}

/// The variable for the acting thread's part in an action.
pub fn part_of(contribution: &str) -> String {
    format!("mine({contribution})")
}

impl Unit {
    /// The number of a type's monoid.
    pub(super) fn monoid(&mut self, ty: &Ty, span: Span) -> Result<usize> {
        let name = ty.erased().to_string();
        if let Some(known) = self.monoids.iter().position(|known| *known == ty.erased()) {
            return Ok(known);
        }
        let operands = ["left", "right"].map(|hint| self.variable(hint, Sort::Int).name);
        let Operations { empty, join, fits, without, .. } =
            self.operations(ty, operands.each_ref().map(Expr::var), span)?;
        let span = self.span(span);
        self.monoids.push(ty.erased());
        self.program.monoids.push(Monoid { name, span, operands, empty, join, fits, without });
        Ok(self.monoids.len() - 1)
    }

    fn operations(&mut self, ty: &Ty, [left, right]: [Expr; 2], span: Span) -> Result<Operations> {
        let both = |function: Builtin| function.of([left.clone(), right.clone()]);
        match (ty, ty.collection()) {
            (Ty::Int(int), _) if !int.is_signed() => {
                let fits = and(&at_most(&ZERO, &left), &at_most(&ZERO, &right));
                Ok(Operations {
                    empty: ZERO,
                    join: add(&left, &right),
                    fits,
                    without: subtract(&left, &right),
                    is_guessed: false,
                })
            }
            (_, Some(kind @ (Collection::Set | Collection::Map | Collection::Bag))) => Ok(Operations {
                empty: Builtin::Empty(kind).of([]),
                join: both(Builtin::Join(kind)),
                fits: if kind == Collection::Bag { TRUE } else { holds(both(Builtin::Disjoint(kind))) },
                without: both(Builtin::Without(kind)),
                is_guessed: false,
            }),
            (Ty::Tuple(parts), _)
                if parts.len() > 1 && parts.iter().all(|part| part.size().is_ok_and(|size| size == 1)) =>
            {
                let sides = unpaired(left, parts.len()).into_iter().zip(unpaired(right, parts.len()));
                let each = parts.iter().zip(sides).map(|(part, sides)| self.operations(part, sides.into(), span));
                let each = each.collect::<Result<Vec<_>>>()?;
                let of_each = |get: fn(&Operations) -> &Expr| each.iter().map(get).cloned().collect::<Vec<_>>();
                Ok(Operations {
                    empty: paired(of_each(|part| &part.empty)),
                    join: paired(of_each(|part| &part.join)),
                    fits: all(of_each(|part| &part.fits)),
                    without: paired(of_each(|part| &part.without)),
                    is_guessed: each.iter().any(|part| part.is_guessed),
                })
            }
            // Its laws are proved once, and another instance could have other functions.
            (Ty::Adt(adt, _), _) if !adt.module.is_model() && !adt.parameters().is_empty() => {
                Err(Code::Region.at(span, format!("to be a contribution, `{}` cannot be generic", adt.name)))
            }
            (Ty::Adt(adt, _), _) if !adt.module.is_model() => self.own_operations(ty, [left, right], span),
            _ => {
                let kinds =
                    "an unsigned integer, a `Set`, `Map` or `Bag`, a tuple of those, or a type with `empty` and `join`";
                Err(Code::Region.at(span, format!("a contribution is {kinds}, and not `{ty}`")))
            }
        }
    }

    /// By the pure functions of a user's type.
    fn own_operations(&mut self, ty: &Ty, sides: [Expr; 2], span: Span) -> Result<Operations> {
        let adt = ty.adt().expect("it is a struct or an enum");
        let scope = crate::types::Scope::new(adt.module, Default::default(), Some(ty.clone()));
        let mut spec = Spec::new(self, scope, Vec::new(), Usage::Closed, span);
        let terms = [spec.unpacked(ty, sides[0].clone())?, spec.unpacked(ty, sides[1].clone())?];
        let mut call = |name: &str, terms: &[Term], result: &Ty| -> Result<Option<Expr>> {
            let name = syn::Ident::new(name, span);
            let found = ProofCall::find(
                &spec.scope,
                &spec.types,
                &spec.unit.generics,
                Callee::Path(&syn::parse_quote!(Self::#name)),
            )?;
            let Some(callee) = found.filter(|callee| matches!(callee.role(), Ok(Role::Pure { .. }))) else {
                return Ok(None);
            };
            let instance = callee.instance(&vec![Some(ty.clone()); terms.len()], span)?;
            if instance.argument_types()?.iter().any(|taken| *taken != ty.erased()) {
                return Err(Code::Type.at(span, format!("`{name}` must take values of `{ty}`")));
            }
            let value = spec.pure_value(&instance, terms, span)?;
            let slots = spec.typed(value, result, span)?;
            Ok(Some(if *result == Ty::Bool { slots[0].clone() } else { ty.pack(&slots, span)? }))
        };
        let lacks = |name: &str| {
            Code::Region.at(span, format!("to be a contribution, `{ty}` needs a `#[pure]` function `{name}`"))
        };
        let empty = call("empty", &[], ty)?.ok_or_else(|| lacks("empty"))?;
        let join = call("join", &terms, ty)?.ok_or_else(|| lacks("join"))?;
        let (mut fits, without) = (call("fits", &terms, &Ty::Bool)?.unwrap_or(TRUE), call("without", &terms, ty)?);
        // Only some integers stand for values of the type.
        for (packed, term) in sides.iter().zip(&terms) {
            let At::Value(slots) = &term.at else { continue };
            let signs = ty.slots()?.into_iter().zip(slots).map(|(kind, slot)| match kind {
                Scalar::Int(int) if !int.is_signed() => at_most(&ZERO, slot),
                Scalar::Tag(_) => kind.range(slot),
                _ => TRUE,
            });
            fits = all([fits, equal(&ty.pack(slots, span)?, packed), all(signs)]);
        }
        let (is_guessed, guess) = (without.is_none(), choose(&equal(&sides[0], &sides[1]), &empty, &sides[0]));
        Ok(Operations { empty, join, fits, without: without.unwrap_or(guess), is_guessed })
    }
}

#[derive(Default)]
struct Mentions<'s>(Vec<&'s syn::Expr>);

impl<'s> Visit<'s> for Mentions<'s> {
    fn visit_expr(&mut self, expr: &'s syn::Expr) {
        self.0.extend(form(expr).filter(|(name, _)| FORMS.contains(&name.as_str())).map(|_| expr));
        visit::visit_expr(self, expr);
    }
}

impl Spec<'_> {
    /// The region and the name of the contribution that this is, if it is one.
    pub(super) fn contribution(&mut self, syntax: &syn::Expr) -> Result<Option<(Term, String, Ty)>> {
        let (region, name) = match bare(syntax) {
            syn::Expr::Field(field) => (
                Some(self.term(&field.base).and_then(|base| self.target(base, syntax.span()))?),
                member_name(&field.member),
            ),
            syn::Expr::Path(path) => (self.this.clone(), path.path.get_ident().map(name_of).unwrap_or_default()),
            _ => return Ok(None),
        };
        let Some(region) = region else { return Ok(None) };
        let found = region.ty.contributions()?.into_iter().find(|(known, _)| *known == name);
        Ok(found.map(|(name, ty)| (region, name, ty)))
    }

    /// `mine(..)`, `other(..)` or `alone(..)` of a contribution, if this is one of those.
    pub(super) fn subjective(&mut self, syntax: &syn::Expr) -> Result<Option<Term>> {
        let Some((word, argument)) = form(syntax).filter(|(name, _)| FORMS.contains(&name.as_str())) else {
            return Ok(None);
        };
        let (Some((region, name, ty)), span) = (self.contribution(argument)?, syntax.span()) else { return Ok(None) };
        let monoid = self.unit.monoid(&ty, span)?;
        let is_own = matches!((&self.inside, &region.at), (Some((id, _)), At::Memory(address, _)) if id == address);
        let (share, value) = match &mut self.viewed {
            Some(viewed) if is_own && word != "alone" => {
                viewed.extend((!viewed.contains(&name)).then(|| name.clone()));
                (ZERO, Expr::var(part_of(&name)))
            }
            _ => self.view_of(&region, &name, monoid, syntax).map(|view| (view.share, view.value))?,
        };
        Ok(Some(match word.as_str() {
            "mine" => self.unpacked(&ty, value)?,
            "alone" => Term::value(Ty::Bool, vec![equal(&share, &Expr::Fraction(1, 1))]),
            _ => {
                let total = self.shared_state(&region, &name, span)?;
                let Operations { without, is_guessed: false, .. } = self.unit.operations(&ty, [total, value], span)?
                else {
                    let message = format!("`other` needs a `#[pure]` function `without` for `{ty}`");
                    return Err(Code::Assertion.at(span, message));
                };
                self.unpacked(&ty, without)?
            }
        }))
    }

    fn view_of(&mut self, region: &Term, name: &str, monoid: usize, syntax: &syn::Expr) -> Result<View> {
        let span = syntax.span();
        if self.this.is_some() || !self.text.defining.is_empty() || self.text.is_lending || self.text.is_in_step {
            let message =
                "a thread's own part can be named only in a contract, an action, a loop's invariant and `assert`";
            return Err(Code::Assertion.at(span, message));
        }
        if self.is_dormant(region) {
            return Err(Code::Assertion.at(span, "this region is not shared, so all of its total is this thread's"));
        }
        let id = self.know(region, span)?;
        let is_it = |view: &&View| view.id == id && view.name == name;
        if let Some(view) = self.heap.views.iter().find(is_it) {
            return Ok(view.clone());
        }
        let on_entry = self.entry.iter().flat_map(|entry| &entry.heap.views).find(is_it).map(|view| view.share.clone());
        if self.time == Time::Old {
            return Err(Code::Assertion.at(span, format!("the contract does not name `{}`", text(syntax))));
        }
        // A loop gives back what the function must. An `assert` takes whatever is there.
        let share =
            on_entry.filter(|_| self.usage != Usage::Body).unwrap_or_else(|| self.fresh("share", Sort::Fraction));
        Ok(self.claim_view(View { id, name: name.into(), monoid, share, value: ZERO }))
    }

    fn claim_view(&mut self, view: View) -> View {
        let view = View { value: self.fresh("mine", Sort::Int), ..view };
        let amount = Amount::View { monoid: view.monoid, share: view.share.clone(), value: view.value.clone() };
        let atom = Atom::Guard { id: view.id.clone(), guard: Guard { name: view.name.clone(), amount } };
        let label = Label { span: self.label.span, text: format!("this thread's view of `{}`", view.name) };
        self.claimed.push(Assertion::Atom(atom, label));
        self.heap.views.push(view.clone());
        view
    }

    /// A function takes a view of each contribution that its contract speaks of.
    pub(super) fn take_views<'s>(&mut self, clauses: impl Iterator<Item = &'s syn::Expr>) -> Result<()> {
        let mut mentions = Mentions::default();
        clauses.for_each(|clause| mentions.visit_expr(clause));
        for mention in mentions.0 {
            self.label_with(mention);
            self.subjective(mention)?;
        }
        self.parts.append(&mut self.claimed);
        Ok(())
    }

    /// A function gives back each view that it took, with the same fraction.
    pub(super) fn return_views(&mut self) {
        for view in self.entry.iter().flat_map(|entry| entry.heap.views.clone()).collect::<Vec<_>>() {
            if !self.heap.views.iter().any(|known| known.id == view.id && known.name == view.name) {
                self.claim_view(view);
            }
        }
    }
}
