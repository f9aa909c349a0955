//! Applies `cfg` and `cfg_attr`. One that cannot be decided stays, and is refused where it matters.

use super::{CrateKind, invocation};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, ImplItem, Item, Meta, Stmt, TraitItem};

pub fn configure(items: &mut Vec<Item>, kind: CrateKind) {
    let mut configuration = Configuration(kind);
    configuration.items(items);
    items.iter_mut().for_each(|item| configuration.visit_item_mut(item));
}

/// Whether a condition holds in a crate. The features of a dependency are not known.
pub fn holds(condition: &Meta, kind: CrateKind) -> Option<bool> {
    let Meta::List(list) = condition else {
        let option = condition.to_token_stream().to_string().replace(' ', "");
        return match kind {
            CrateKind::Dependency if option == "test" => Some(false),
            CrateKind::Dependency if option.starts_with("feature=") => None,
            _ => invocation().option(&option),
        };
    };
    let parts = list.parse_args_with(Punctuated::<Meta, syn::Token![,]>::parse_terminated).ok()?;
    let values: Vec<_> = parts.iter().map(|part| holds(part, kind)).collect();
    let decided_by =
        |value| if values.contains(&Some(value)) { Some(value) } else { (!values.contains(&None)).then_some(!value) };
    match list.path.get_ident()?.to_string().as_str() {
        "not" => values.first()?.map(|value| !value),
        "all" => decided_by(false),
        "any" => decided_by(true),
        _ => None,
    }
}

struct Configuration(CrateKind);

impl Configuration {
    /// Whether the owner of these attributes exists.
    fn keeps(&self, attributes: &mut Vec<Attribute>) -> bool {
        let mut pending: Vec<_> = std::mem::take(attributes).into_iter().rev().collect();
        while let Some(attribute) = pending.pop() {
            if attribute.path().is_ident("cfg") {
                match attribute.parse_args().ok().and_then(|condition| holds(&condition, self.0)) {
                    Some(true) => {}
                    Some(false) => return false,
                    None => attributes.push(attribute),
                }
            } else if let Some((condition, inner)) = crate::erase::conditional(&attribute) {
                match holds(&condition, self.0) {
                    Some(true) => {
                        pending.extend(inner.into_iter().rev().map(|meta| Attribute { meta, ..attribute.clone() }))
                    }
                    Some(false) => {}
                    None => attributes.push(attribute),
                }
            } else {
                attributes.push(attribute);
            }
        }
        true
    }

    fn keeps_item(&self, item: &mut Item) -> bool {
        macro_rules! kinds {
            ($($kind:ident)*) => { match item { $(Item::$kind(item) => self.keeps(&mut item.attrs),)* _ => true } };
        }
        kinds!(Const Enum ExternCrate Fn ForeignMod Impl Macro Mod Static Struct Trait Type Union Use)
    }

    fn keeps_expr(&self, expr: &mut Expr) -> bool {
        macro_rules! kinds {
            ($($kind:ident)*) => { match expr { $(Expr::$kind(expr) => self.keeps(&mut expr.attrs),)* _ => true } };
        }
        kinds!(Block Unsafe If Match Loop While ForLoop Call MethodCall Macro Return Break Continue Struct Path Lit)
    }

    fn items(&self, items: &mut Vec<Item>) {
        items.retain_mut(|item| self.keeps_item(item));
    }

    fn list<T, P: Default>(&self, list: &mut Punctuated<T, P>, attributes: fn(&mut T) -> &mut Vec<Attribute>) {
        let kept = std::mem::take(list)
            .into_pairs()
            .filter_map(|mut pair| self.keeps(attributes(pair.value_mut())).then_some(pair));
        *list = kept.collect();
    }
}

impl VisitMut for Configuration {
    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        if let Some((_, items)) = &mut module.content {
            configure(items, self.0);
        }
    }

    fn visit_item_impl_mut(&mut self, block: &mut syn::ItemImpl) {
        block.items.retain_mut(|member| match member {
            ImplItem::Fn(member) => self.keeps(&mut member.attrs),
            ImplItem::Const(member) => self.keeps(&mut member.attrs),
            ImplItem::Type(member) => self.keeps(&mut member.attrs),
            _ => true,
        });
        visit_mut::visit_item_impl_mut(self, block);
    }

    fn visit_item_trait_mut(&mut self, block: &mut syn::ItemTrait) {
        block
            .items
            .retain_mut(|member| if let TraitItem::Fn(member) = member { self.keeps(&mut member.attrs) } else { true });
        visit_mut::visit_item_trait_mut(self, block);
    }

    fn visit_item_enum_mut(&mut self, item: &mut syn::ItemEnum) {
        self.list(&mut item.variants, |variant| &mut variant.attrs);
        visit_mut::visit_item_enum_mut(self, item);
    }

    fn visit_fields_mut(&mut self, fields: &mut syn::Fields) {
        match fields {
            syn::Fields::Named(fields) => self.list(&mut fields.named, |field| &mut field.attrs),
            syn::Fields::Unnamed(fields) => self.list(&mut fields.unnamed, |field| &mut field.attrs),
            syn::Fields::Unit => {}
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        block.stmts.retain_mut(|statement| match statement {
            Stmt::Local(local) => self.keeps(&mut local.attrs),
            Stmt::Item(item) => self.keeps_item(item),
            Stmt::Expr(expr, _) => self.keeps_expr(expr),
            Stmt::Macro(call) => self.keeps(&mut call.attrs),
        });
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_match_mut(&mut self, expr: &mut syn::ExprMatch) {
        expr.arms.retain_mut(|arm| self.keeps(&mut arm.attrs));
        visit_mut::visit_expr_match_mut(self, expr);
    }

    fn visit_expr_struct_mut(&mut self, expr: &mut syn::ExprStruct) {
        self.list(&mut expr.fields, |field| &mut field.attrs);
        visit_mut::visit_expr_struct_mut(self, expr);
    }
}
