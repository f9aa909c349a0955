//! Reads a crate's files into modules and items. Each file is parsed once for each compilation.

use super::*;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use syn::visit::Visit;
use syn::{Item, UseTree, Visibility};

const MOST_MODULE_DEPTH: usize = 64;

struct File {
    shown: PathBuf,
    canonical: PathBuf,
    extent: Span,
    kind: CrateKind,
}

thread_local! {
    static FILES: RefCell<Vec<File>> = const { RefCell::new(Vec::new()) };
    static CRATES: RefCell<HashMap<PathBuf, &'static Crate>> = RefCell::default();
    static CANONICAL: RefCell<HashMap<PathBuf, PathBuf>> = RefCell::default();
}

/// The crate that is being compiled. It is empty if its root file is not known.
pub fn local_crate() -> &'static Crate {
    load_crate("crate", CrateKind::Local, invocation().root.clone().unwrap_or_default())
}

/// Each crate that has been read so far.
pub fn loaded_crates() -> Vec<&'static Crate> {
    CRATES.with_borrow(|crates| crates.values().copied().collect())
}

pub(super) fn dependency(name: &str) -> Option<&'static Crate> {
    thread_local!(static ROOTS: RefCell<HashMap<String, Option<PathBuf>>> = RefCell::default());
    let root = ROOTS.with_borrow_mut(|roots| {
        roots.entry(name.into()).or_insert_with(|| invocation().dependency_root(name)).clone()
    });
    Some(load_crate(name, CrateKind::Dependency, root?))
}

/// The innermost module and `impl` of this crate around a position.
pub fn surroundings(file: Option<&Path>, line: usize, column: usize) -> (&'static Module, Option<&'static Impl>) {
    let covers = |span: Span| {
        let (start, end) = (span.start(), span.end());
        is_in_file(span, file)
            && (start.line, start.column) <= (line, column)
            && (line, column) < (end.line, end.column)
    };
    let krate = local_crate();
    let module =
        krate.modules.borrow().iter().rev().copied().find(|module| covers(module.extent)).unwrap_or(krate.root());
    let is_around = |block: &&Impl| block.module == module && covers(block.item.brace_token.span.join());
    (module, krate.impls.borrow().iter().copied().find(is_around))
}

/// Adds an item that is not in the source files, such as one that a macro made. Only it can name itself.
pub fn graft(item: Item, parent: &'static Module, around: Option<&'static Impl>) -> &'static Module {
    let item = leak(item);
    let module = new_module(parent.krate, Some(parent), None, vec![item], syn::spanned::Spanned::span(item), None);
    match (item, around) {
        (Item::Fn(method), Some(block)) => {
            module.function(Owner::Impl(block), &method.attrs, &method.vis, &method.sig, Some(&method.block));
        }
        _ => module.fill(None),
    }
    module
}

pub fn is_in_file(span: Span, file: Option<&Path>) -> bool {
    let Some(file) = file else { return false };
    let file = CANONICAL.with_borrow_mut(|known| known.entry(file.into()).or_insert_with(|| canonical(file)).clone());
    FILES.with_borrow(|files| files.iter().any(|known| known.extent.join(span).is_some() && known.canonical == file))
}

/// Whether a span was read from a file of the crate that is being compiled.
pub fn is_local(span: Span) -> bool {
    FILES
        .with_borrow(|files| files.iter().any(|file| file.kind == CrateKind::Local && file.extent.join(span).is_some()))
}

/// `file:line:column`, for a span that was read from a file.
pub fn position(span: Span) -> Option<String> {
    let start = span.start();
    let show = |file: &File| format!("{}:{}:{}", file.shown.display(), start.line, start.column + 1);
    FILES.with_borrow(|files| files.iter().find(|file| file.extent.join(span).is_some()).map(show))
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn load_crate(name: &str, kind: CrateKind, root: PathBuf) -> &'static Crate {
    if let Some(krate) = CRATES.with_borrow(|crates| crates.get(&root).copied()) {
        return krate;
    }
    let krate = new_crate(name, kind);
    let (items, extent) = read(&root, kind).unwrap_or((Vec::new(), Span::call_site()));
    let folder = root.parent().unwrap_or(Path::new(""));
    new_module(krate, None, Some(name.into()), items, extent, None).fill(Some((folder, folder)));
    CRATES.with_borrow_mut(|crates| crates.insert(root, krate));
    krate
}

fn read(path: &Path, kind: CrateKind) -> Option<(Vec<&'static Item>, Span)> {
    let mut file = syn::parse_file(&crate::inputs::read(path)?).ok()?;
    let Some(ends) = file.items.first().zip(file.items.last()) else { return Some((Vec::new(), Span::call_site())) };
    let extent = syn::spanned::Spanned::span(ends.0).join(syn::spanned::Spanned::span(ends.1))?;
    FILES.with_borrow_mut(|files| files.push(File { shown: path.into(), canonical: canonical(path), extent, kind }));
    configure(&mut file.items, kind);
    Some((leak(file.items).iter().collect(), extent))
}

pub(super) fn new_crate(name: &str, kind: CrateKind) -> &'static Crate {
    let (modules, impls, traits, functions, adts) = Default::default();
    leak(Crate { name: name.into(), kind, modules, impls, traits, functions, adts })
}

pub(super) fn new_module(
    krate: &'static Crate,
    parent: Option<&'static Module>,
    name: Option<String>,
    items: Vec<&'static Item>,
    extent: Span,
    declaration: Option<&'static syn::ItemMod>,
) -> &'static Module {
    let attributes = declaration.map_or(&[][..], |module| &module.attrs);
    let module = leak(Module { krate, parent, name, attributes, items, extent, bindings: RefCell::default() });
    krate.modules.borrow_mut().push(module);
    module
}

/// The folder of a module's children, and the one that its `#[path]` attributes start from.
type Folders<'a> = Option<(&'a Path, &'a Path)>;

impl Module {
    fn bind(&self, name: String, visibility: &'static Visibility, target: Target) {
        self.bindings.borrow_mut().push(Binding { name, visibility, target });
    }

    pub(super) fn fill(&'static self, folders: Folders) {
        self.items.iter().for_each(|item| self.add(item, folders));
    }

    pub(super) fn add(&'static self, item: &'static Item, folders: Folders) {
        let define = |ident, visibility, definition| self.bind(name_of(ident), visibility, Target::Item(definition));
        match item {
            Item::Fn(free) => {
                let function = self.function(Owner::Free, &free.attrs, &free.vis, &free.sig, Some(&free.block));
                define(&free.sig.ident, &free.vis, Definition::Function(function));
            }
            Item::Struct(syn::ItemStruct { ident, vis, attrs, generics, .. })
            | Item::Enum(syn::ItemEnum { ident, vis, attrs, generics, .. }) => {
                let (name, variants, annotations) = (name_of(ident), OnceCell::new(), OnceCell::new());
                let adt = leak(Adt {
                    module: self,
                    name,
                    ident,
                    visibility: vis,
                    attributes: attrs,
                    generics,
                    item,
                    variants,
                    annotations,
                });
                self.krate.adts.borrow_mut().push(adt);
                define(ident, vis, Definition::Adt(adt));
            }
            Item::Const(item) => define(
                &item.ident,
                &item.vis,
                Definition::Constant(self.constant(Owner::Free, &item.ident, &item.ty, &item.expr)),
            ),
            Item::Static(item) => define(&item.ident, &item.vis, Definition::Static(self, item)),
            Item::Type(item) => define(&item.ident, &item.vis, Definition::Alias(self, item)),
            Item::Union(item) => define(&item.ident, &item.vis, Definition::Foreign(name_of(&item.ident))),
            Item::Trait(item) => define(&item.ident, &item.vis, Definition::Trait(self.fill_trait(item))),
            Item::Impl(item) => self.fill_impl(item),
            Item::Mod(item) => define(
                &item.ident,
                &item.vis,
                self.child(item, folders).map_or_else(|| Definition::Foreign(name_of(&item.ident)), Definition::Module),
            ),
            Item::Use(item) => {
                self.import(&item.tree, item.leading_colon.iter().map(|_| String::new()).collect(), &item.vis)
            }
            Item::ExternCrate(item) => {
                let name = name_of(item.rename.as_ref().map_or(&item.ident, |(_, name)| name));
                self.bind(name, &item.vis, Target::Import(vec![String::new(), name_of(&item.ident)]));
            }
            // What macros and foreign blocks define stays unknown, so a use of it is refused.
            _ => {}
        }
    }

    fn child(&'static self, item: &'static syn::ItemMod, folders: Folders) -> Option<&'static Module> {
        let name = name_of(&item.ident);
        let path = item.attrs.iter().find(|attribute| attribute.path().is_ident("path")).and_then(|attribute| {
            let syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(path), .. }) =
                &attribute.meta.require_name_value().ok()?.value
            else {
                return None;
            };
            Some(folders?.1.join(path.value()))
        });
        let folder = folders.map(|(children, _)| children.join(&name));
        let new = |items, extent| new_module(self.krate, Some(self), Some(name.clone()), items, extent, Some(item));
        if let Some((braces, items)) = &item.content {
            let module = new(items.iter().collect(), braces.span.join());
            module.fill(path.or(folder).as_deref().map(|folder| (folder, folder)));
            return Some(module);
        }
        if self.ancestors().count() > MOST_MODULE_DEPTH {
            return None;
        }
        let folder = folder?;
        let beside = folder.with_extension("rs");
        let file =
            path.clone().unwrap_or(if crate::inputs::read(&beside).is_some() { beside } else { folder.join("mod.rs") });
        let (items, extent) = read(&file, self.krate.kind)?;
        let module = new(items, extent);
        module.fill(Some((if path.is_some() { file.parent()? } else { &folder }, file.parent()?)));
        Some(module)
    }

    fn import(&self, tree: &UseTree, mut path: Vec<String>, visibility: &'static Visibility) {
        let (ident, rename) = match tree {
            UseTree::Path(step) => {
                path.push(name_of(&step.ident));
                return self.import(&step.tree, path, visibility);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path.clone(), visibility));
            }
            UseTree::Glob(_) => return self.bind("*".into(), visibility, Target::Import(path)),
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(name_of(&leaf.rename))),
        };
        if ident != "self" || path.is_empty() {
            path.push(name_of(ident));
        }
        self.bind(rename.unwrap_or_else(|| path[path.len() - 1].clone()), visibility, Target::Import(path));
    }

    fn fill_impl(&'static self, item: &'static syn::ItemImpl) {
        let (functions, constants, header) = Default::default();
        let block = leak(Impl { module: self, item, functions, constants, header });
        self.krate.impls.borrow_mut().push(block);
        for member in &item.items {
            if let syn::ImplItem::Fn(method) = member {
                let function =
                    self.function(Owner::Impl(block), &method.attrs, &method.vis, &method.sig, Some(&method.block));
                block.functions.borrow_mut().push(function);
            } else if let syn::ImplItem::Const(member) = member {
                block.constants.borrow_mut().push(self.constant(
                    Owner::Impl(block),
                    &member.ident,
                    &member.ty,
                    &member.expr,
                ));
            }
        }
    }

    fn fill_trait(&'static self, item: &'static syn::ItemTrait) -> &'static Trait {
        let declared = leak(Trait {
            module: self,
            name: name_of(&item.ident),
            item,
            functions: RefCell::default(),
            constants: RefCell::default(),
        });
        self.krate.traits.borrow_mut().push(declared);
        for member in &item.items {
            if let syn::TraitItem::Fn(method) = member {
                let function = self.function(
                    Owner::Trait(declared),
                    &method.attrs,
                    &item.vis,
                    &method.sig,
                    method.default.as_ref(),
                );
                declared.functions.borrow_mut().push(function);
            } else if let syn::TraitItem::Const(member) = member {
                let value = member
                    .default
                    .as_ref()
                    .map_or_else(|| leak(syn::Expr::Verbatim(Default::default())), |(_, value)| value);
                declared.constants.borrow_mut().push(self.constant(
                    Owner::Trait(declared),
                    &member.ident,
                    &member.ty,
                    value,
                ));
            }
        }
        declared
    }

    fn constant(
        &'static self,
        owner: Owner,
        ident: &syn::Ident,
        ty: &'static syn::Type,
        value: &'static syn::Expr,
    ) -> &'static Constant {
        leak(Constant { module: self, owner, name: name_of(ident), ty, value, typed: OnceCell::new() })
    }

    fn function(
        &'static self,
        owner: Owner,
        attributes: &'static [syn::Attribute],
        visibility: &'static Visibility,
        syntax: &'static syn::Signature,
        body: Option<&'static syn::Block>,
    ) -> &'static Function {
        let mut nested = NestedItems(Vec::new());
        body.into_iter().for_each(|block| nested.visit_block(block));
        let mut inner = self;
        if let Some(block) = body.filter(|_| !nested.0.is_empty()) {
            inner = new_module(self.krate, Some(self), None, nested.0, block.brace_token.span.join(), None);
            inner.fill(None);
        }
        let (name, (signature, annotations, typed, usage)) = (name_of(&syntax.ident), Default::default());
        let function = leak(Function {
            module: self,
            inner,
            owner,
            name,
            attributes,
            visibility,
            syntax,
            body,
            signature,
            annotations,
            typed,
            usage,
        });
        self.krate.functions.borrow_mut().push(function);
        function
    }
}

struct NestedItems(Vec<&'static Item>);

impl Visit<'static> for NestedItems {
    fn visit_item(&mut self, item: &'static Item) {
        self.0.push(item);
    }
}
