//! Suggests a near name for one that the checker cannot find.

use crate::error::{Code, Error};
use crate::world::{Crate, local_crate, model, model_crate};
use proc_macro2::TokenStream;
use syn::visit::Visit;

/// What assertions can name without declaring it.
const FORMS: [&str; 9] = ["result", "old", "own", "boxed", "frozen", "init", "total", "forall", "exists"];

/// Adds a suggestion to an error about an unknown name. `item` is the annotated item, whose own names come first.
pub fn near_name(error: &mut Error, item: &TokenStream) {
    if error.code != Code::UnknownName as u16 {
        return;
    }
    let quoted = error.message.split('`').nth(1).unwrap_or_default();
    let is_member = ["field", "method", "action", "guard"].iter().any(|word| error.message.contains(word));
    let mut known = Declared::default();
    if !is_member {
        syn::parse2::<syn::Item>(item.clone()).iter().for_each(|item| known.visit_item(item));
        known.0.extend(FORMS.map(String::from));
    }
    known.gather(local_crate());
    known.0.extend(model::names().map(String::from));
    known.gather(model_crate());
    let words = quoted.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty());
    let near = |name: &str| {
        let distance = |other: &String| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
        let others = known.0.iter().filter(|other| *other != name).map(|other| (distance(other), other));
        others.filter(|(distance, _)| distance * 3 <= name.len()).min_by_key(|(distance, _)| *distance)
    };
    if let Some((_, name)) = words.rev().filter(|word| !known.0.iter().any(|name| name == word)).find_map(near) {
        error.message += &format!("\nhelp: did you mean `{name}`?");
    }
}

/// Names in the order that they are declared.
#[derive(Default)]
struct Declared(Vec<String>);

impl Declared {
    fn gather(&mut self, krate: &'static Crate) {
        for adt in krate.adts.borrow().iter() {
            self.visit_item(adt.item);
            if let Some(region) = adt.region() {
                let guards = region.guards.iter().map(|guard| &guard.name);
                let ghosts = region.ghosts.iter().map(|ghost| &ghost.0);
                let actions = region.actions.iter().map(|action| &action.name);
                self.0.extend(guards.chain(ghosts).chain(actions).map(ToString::to_string));
            }
            self.0.push(adt.name.clone());
        }
        self.0.extend(krate.functions.borrow().iter().map(|function| function.name.clone()));
        for item in krate.modules.borrow().iter().flat_map(|module| &module.items) {
            if let syn::Item::Const(syn::ItemConst { ident, .. })
            | syn::Item::Static(syn::ItemStatic { ident, .. })
            | syn::Item::Type(syn::ItemType { ident, .. })
            | syn::Item::Mod(syn::ItemMod { ident, .. }) = item
            {
                self.0.push(ident.to_string());
            }
        }
    }
}

impl Visit<'_> for Declared {
    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.0.push(pattern.ident.to_string());
    }

    fn visit_field(&mut self, field: &syn::Field) {
        self.0.extend(field.ident.iter().map(ToString::to_string));
    }

    fn visit_variant(&mut self, variant: &syn::Variant) {
        self.0.push(variant.ident.to_string());
        self.visit_fields(&variant.fields);
    }
}
