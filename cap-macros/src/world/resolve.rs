//! Name resolution: imports, globs, preludes and other crates.

use super::*;
use crate::erase::NAMES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Type,
    Value,
    Macro,
}

const MACRO_CRATE: &str = "cap_macros";

/// The look-ups that are under way, since imports may form cycles.
type Trail = Vec<(&'static Module, String, Namespace)>;

impl Definition {
    fn is_in(&self, namespace: Namespace) -> bool {
        match self {
            Definition::Foreign(_) => true,
            Definition::Variant(..) => namespace != Namespace::Macro,
            Definition::Adt(adt) if namespace == Namespace::Value => {
                matches!(adt.item, syn::Item::Struct(item) if !matches!(item.fields, syn::Fields::Named(_)))
            }
            Definition::Module(_) | Definition::Adt(_) | Definition::Trait(_) | Definition::Alias(..) => {
                namespace == Namespace::Type
            }
            Definition::Function(_) | Definition::Constant(_) | Definition::Static(..) => namespace == Namespace::Value,
        }
    }

    pub fn is_same(&self, other: &Definition) -> bool {
        use Definition::*;
        match (self, other) {
            (Module(left), Module(right)) => left == right,
            (Adt(left), Adt(right)) => left == right,
            (Variant(left, first), Variant(right, second)) => left == right && first == second,
            (Function(left), Function(right)) => left == right,
            (Constant(left), Constant(right)) => left == right,
            (Static(_, left), Static(_, right)) => std::ptr::eq(*left, *right),
            (Trait(left), Trait(right)) => left == right,
            (Alias(_, left), Alias(_, right)) => std::ptr::eq(*left, *right),
            (Foreign(left), Foreign(right)) => left == right,
            _ => false,
        }
    }

    fn member(&self, name: &str, namespace: Namespace, from: &'static Module, trail: &mut Trail) -> Option<Definition> {
        match self {
            Definition::Module(module) if name == "super" => Some(Definition::Module(module.parent?.named())),
            Definition::Module(module) => module.own(name, namespace, from, trail),
            Definition::Adt(adt) => {
                let syn::Item::Enum(item) = adt.item else { return None };
                Some(Definition::Variant(
                    adt,
                    item.variants.iter().position(|variant| name_of(&variant.ident) == name)?,
                ))
            }
            Definition::Foreign(path) if path == MACRO_CRATE => (namespace == Namespace::Macro
                && NAMES.contains(&name))
            .then(|| Definition::Foreign(format!("{path}::{name}"))),
            _ => None,
        }
    }
}

impl Module {
    pub fn resolve(&'static self, path: &syn::Path, namespace: Namespace) -> Option<Definition> {
        self.resolve_prefix(path, path.segments.len(), namespace)
    }

    /// Resolves the first segments of a path.
    pub fn resolve_prefix(&'static self, path: &syn::Path, length: usize, namespace: Namespace) -> Option<Definition> {
        let names = path.segments.iter().take(length).map(|segment| name_of(&segment.ident));
        self.resolve_names(
            &path.leading_colon.iter().map(|_| String::new()).chain(names).collect::<Vec<_>>(),
            namespace,
        )
    }

    pub fn resolve_names(&'static self, names: &[String], namespace: Namespace) -> Option<Definition> {
        self.walk(names, namespace, &mut Trail::new())
    }

    /// The name of the annotation that an attribute's or macro's path stands for.
    pub fn annotation(&'static self, path: &syn::Path) -> Option<String> {
        let last = name_of(&path.segments.last()?.ident);
        if self.is_model() {
            return NAMES.contains(&last.as_str()).then_some(last);
        }
        match self.resolve(path, Namespace::Macro) {
            Some(Definition::Foreign(path)) => Some(path.strip_prefix(MACRO_CRATE)?.strip_prefix("::")?.to_string()),
            Some(_) => None,
            None => {
                // The imports around an item that is not in a file cannot be seen.
                let is_unseen =
                    self.ancestors().any(|module| module.parent.is_some() && position(module.extent).is_none());
                let uses_macros = |item: &&syn::Item| matches!(item, syn::Item::ExternCrate(item) if item.ident == MACRO_CRATE && has_attribute(&item.attrs, "macro_use"));
                (NAMES.contains(&last.as_str()) && (is_unseen || self.krate.root().items.iter().any(uses_macros)))
                    .then_some(last)
            }
        }
    }

    /// The names that imports in this module give to annotations.
    pub fn annotation_aliases(&'static self) -> Vec<String> {
        let renames = |binding: &Binding| matches!(&binding.target, Target::Import(path) if path.last().is_some_and(|last| NAMES.contains(&last.as_str()) && *last != binding.name));
        let is_ours = |name: &String| {
            let found = self.resolve_names(std::slice::from_ref(name), Namespace::Macro);
            matches!(found, Some(Definition::Foreign(path)) if path.starts_with(MACRO_CRATE))
        };
        let bindings = self.bindings.borrow().clone();
        bindings.into_iter().filter(renames).map(|binding| binding.name).filter(is_ours).collect()
    }

    /// The traits whose methods can be called here.
    pub fn traits_in_scope(&'static self) -> Vec<&'static Trait> {
        let mut modules: Vec<_> = self.ancestors().take_while(|module| *module != self.named()).collect();
        modules.extend([self.named(), prelude()]);
        let (mut traits, mut next) = (Vec::new(), 0);
        while let Some(&module) = modules.get(next) {
            next += 1;
            let bindings = module.bindings.borrow().clone();
            for binding in bindings.iter().filter(|binding| module.shows(binding.visibility, self)) {
                match module.follow(&binding.target, Namespace::Type, &mut Trail::new()) {
                    Some(Definition::Trait(found)) if !traits.contains(&found) => traits.push(found),
                    Some(Definition::Module(found)) if binding.name == "*" && !modules.contains(&found) => {
                        modules.push(found)
                    }
                    _ => {}
                }
            }
        }
        traits
    }

    fn walk(&'static self, names: &[String], namespace: Namespace, trail: &mut Trail) -> Option<Definition> {
        let namespace_at = |index: usize| if index + 1 == names.len() { namespace } else { Namespace::Type };
        let (mut found, used) = match names.first()?.as_str() {
            "" => (self.external(names.get(1)?)?, 2),
            "crate" => (Definition::Module(self.krate.root()), 1),
            "self" => (Definition::Module(self.named()), 1),
            "super" => (Definition::Module(self.named().parent?.named()), 1),
            name => (self.lexical(name, namespace_at(0), trail)?, 1),
        };
        for (index, name) in names.iter().enumerate().skip(used) {
            found = match (found.member(name, namespace_at(index), self, trail), found) {
                (Some(member), _) => member,
                (None, Definition::Module(module)) if module.is_model() => {
                    Definition::Foreign([vec!["std".into()], module.path(), vec![name.clone()]].concat().join("::"))
                }
                (None, Definition::Foreign(path)) if path != MACRO_CRATE => {
                    Definition::Foreign(format!("{path}::{name}"))
                }
                (None, _) => return None,
            };
        }
        found.is_in(namespace).then_some(found)
    }

    fn lexical(&'static self, name: &str, namespace: Namespace, trail: &mut Trail) -> Option<Definition> {
        for module in self.ancestors() {
            if let Some(found) = module.own(name, namespace, self, trail) {
                return Some(found);
            }
            if module.name.is_some() {
                break;
            }
        }
        prelude()
            .own(name, namespace, self, trail)
            .or_else(|| self.external(name).filter(|_| namespace == Namespace::Type))
    }

    fn external(&'static self, name: &str) -> Option<Definition> {
        if matches!(name, "std" | "core" | "alloc") {
            return Some(Definition::Module(model_crate().root()));
        }
        let file = invocation().dependency(name);
        if name == MACRO_CRATE
            || file.and_then(|file| file.file_name()?.to_str()).is_some_and(|file| file.contains("cap_macros-"))
        {
            return Some(Definition::Foreign(MACRO_CRATE.into()));
        }
        let is_named =
            file.is_some() || (self.krate.kind == CrateKind::Dependency && name.starts_with(char::is_lowercase));
        match is_named.then(|| load::dependency(name))? {
            Some(krate) => Some(Definition::Module(krate.root())),
            None => file.map(|_| Definition::Foreign(name.into())),
        }
    }

    fn follow(&'static self, target: &Target, namespace: Namespace, trail: &mut Trail) -> Option<Definition> {
        match target {
            Target::Item(definition) => definition.is_in(namespace).then(|| definition.clone()),
            Target::Import(path) => self.walk(path, namespace, trail),
        }
    }

    /// A name that this module declares or imports. One with two meanings is foreign, so nothing is assumed of it.
    fn own(
        &'static self,
        name: &str,
        namespace: Namespace,
        from: &'static Module,
        trail: &mut Trail,
    ) -> Option<Definition> {
        let key = (self, name.to_string(), namespace);
        if trail.contains(&key) {
            return None;
        }
        trail.push(key);
        if namespace == Namespace::Value && self.is_model() {
            model::read(model::Kind::Function, name);
        }
        let bound = |name: &str| -> Vec<Binding> {
            let named: Vec<_> = self.bindings.borrow().iter().filter(|binding| binding.name == name).cloned().collect();
            named.into_iter().filter(|binding| self == from || self.shows(binding.visibility, from)).collect()
        };
        let mut found: Vec<_> =
            bound(name).iter().filter_map(|binding| self.follow(&binding.target, namespace, trail)).collect();
        if found.is_empty() {
            // While a glob's own path is resolved, it and its siblings offer nothing.
            let globs = (self, "*".to_string(), Namespace::Type);
            if !trail.contains(&globs) {
                trail.push(globs);
                let sources: Vec<_> =
                    bound("*").iter().filter_map(|glob| self.follow(&glob.target, Namespace::Type, trail)).collect();
                trail.pop();
                found.extend(sources.iter().filter_map(|source| source.member(name, namespace, self, trail)));
            }
        }
        trail.pop();
        // An import from `std` that the model lacks stands in every namespace, so anything known comes first.
        let is_guess = |found: &Definition| matches!(found, Definition::Foreign(path) if path.starts_with("std::"));
        if !found.iter().all(is_guess) {
            found.retain(|found| !is_guess(found));
        }
        let first = found.first()?;
        Some(if found.iter().all(|other| other.is_same(first)) {
            first.clone()
        } else {
            Definition::Foreign(name.into())
        })
    }
}

fn prelude() -> &'static Module {
    let is_prelude = |module: &&Module| module.name.as_deref() == Some("prelude");
    model_crate().modules.borrow().iter().copied().find(is_prelude).expect("the model has a prelude")
}
