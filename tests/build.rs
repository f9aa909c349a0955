//! Writes each example, and each way of weakening one of its orderings by one step, for `orderings/main.rs`,
//! and a macro that lists the examples, so that each has tests of its own.

mod modules;

use quote::{ToTokens, format_ident, quote};
use std::path::Path;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Item, Stmt, parse_quote};

const ANNOTATIONS: [&str; 7] = ["atomic", "ensures", "invariant", "may_panic", "region", "requires", "verify"];

/// Counts the weakenings of a file, and makes the chosen one.
#[derive(Default)]
struct Weakener {
    chosen: Option<usize>,
    function: String,
    /// The name of each weakening so far.
    names: Vec<String>,
    /// For each, the atomic's name if the access was `SeqCst`.
    sequential: Vec<Option<String>>,
}

/// Turns an example into the same code on loom's atomics.
struct ForLoom;

fn weaker(operation: &str, is_last: bool, order: &str) -> &'static [&'static str] {
    let only_reads = operation == "load" || is_last && (operation.starts_with("compare_exchange"));
    match order {
        "SeqCst" if only_reads => &["Acquire"],
        "SeqCst" if operation == "store" => &["Release"],
        "SeqCst" => &["AcqRel"],
        "AcqRel" => &["Acquire", "Release"],
        "Acquire" | "Release" => &["Relaxed"],
        _ => &[],
    }
}

impl Weakener {
    /// Whether this weakening is the one to make.
    fn offer(&mut self, name: String, sequential: Option<String>) -> bool {
        self.sequential.push(sequential);
        self.names.push(format!("{} {name}", self.function));
        self.chosen == Some(self.names.len() - 1)
    }
}

impl VisitMut for Weakener {
    fn visit_signature_mut(&mut self, signature: &mut syn::Signature) {
        self.function = signature.ident.to_string();
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        visit_mut::visit_expr_method_call_mut(self, call);
        let (operation, count) = (call.method.to_string(), call.args.len());
        let atomic = match &*call.receiver {
            Expr::Field(field) => field.member.to_token_stream().to_string(),
            other => other.to_token_stream().to_string(),
        };
        for (at, argument) in call.args.iter_mut().enumerate() {
            let Expr::Path(syn::ExprPath { path, .. }) = argument else { continue };
            let order = path.segments.last().expect("a path has a name").ident.to_string();
            for new in weaker(&operation, at + 1 == count, &order) {
                if self.offer(format!("{operation} {new}"), (order == "SeqCst").then(|| atomic.clone())) {
                    // The example may import only the orderings that it uses.
                    let new = format_ident!("{new}");
                    *path = parse_quote!(::core::sync::atomic::Ordering::#new);
                }
            }
        }
    }

    fn visit_expr_call_mut(&mut self, call: &mut syn::ExprCall) {
        visit_mut::visit_expr_call_mut(self, call);
        if call.func.to_token_stream().to_string().ends_with("fence") && self.offer("compiler_fence".into(), None) {
            call.func = parse_quote!(::core::sync::atomic::compiler_fence);
        }
    }
}

impl VisitMut for ForLoom {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        attributes.retain(|attribute| !ANNOTATIONS.iter().chain(&["doc"]).any(|name| attribute.path().is_ident(name)));
    }

    fn visit_signature_mut(&mut self, signature: &mut syn::Signature) {
        signature.constness = None;
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        block.stmts.retain(|statement| !matches!(statement, Stmt::Macro(call) if call.mac.path.is_ident("ghost")));
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_item_use_mut(&mut self, import: &mut syn::ItemUse) {
        let syn::UseTree::Path(root) = &mut import.tree else { return };
        if matches!(&*root.tree, syn::UseTree::Path(next) if next.ident == "sync" || next.ident == "hint") {
            root.ident = format_ident!("loom");
        }
    }

    fn visit_file_mut(&mut self, file: &mut syn::File) {
        file.items.retain(|item| match item {
            Item::Use(import) => !matches!(&import.tree, syn::UseTree::Path(root) if root.ident == "cap_macros"),
            Item::Fn(function) => function.sig.ident != "main",
            _ => true,
        });
        visit_mut::visit_file_mut(self, file);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../examples");
    println!("cargo::rerun-if-changed=orderings/scenarios");
    let mut paths =
        Path::new("../examples").read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rs"));
    paths.sort();
    let (mut modules, mut variants, mut examples) = (Vec::new(), Vec::new(), Vec::new());
    for path in paths {
        let example = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (mut original, files) = modules::read(Path::new("../examples"), &format!("{example}.rs"))?;
        let name = format_ident!("{example}");
        examples.push(quote!($test!(#name, &[#(#files),*]);));
        let mut counter = Weakener::default();
        counter.visit_file_mut(&mut original);
        let scenario = Path::new("orderings/scenarios").join(format!("{example}.rs")).canonicalize().ok();
        for chosen in [None].into_iter().chain((0..counter.names.len()).map(Some)) {
            let mut file = original.clone();
            Weakener { chosen, ..Weakener::default() }.visit_file_mut(&mut file);
            let source = file.to_token_stream().to_string();
            let mut model = quote!(None);
            if let Some(scenario) = scenario.as_ref().map(|scenario| scenario.to_string_lossy()) {
                let module = format_ident!("variant_{}", variants.len());
                ForLoom.visit_file_mut(&mut file);
                modules.push(
                    quote!(#[allow(dead_code, unused_imports, clippy::all)] mod #module { #file include!(#scenario); }),
                );
                model = quote!(Some(#module::model));
            }
            let weakening = chosen.map_or("", |at| &counter.names[at]);
            let sequential = chosen.and_then(|at| counter.sequential[at].as_deref()).unwrap_or_default();
            variants.push(quote!(Variant {
                example: #example, weakening: #weakening, sequential: #sequential, source: #source, model: #model
            }));
        }
    }
    let generated = quote!(#(#modules)* const VARIANTS: &[Variant] = &[#(#variants),*];);
    let list = quote!(
        macro_rules! for_each_example { ($test:ident) => { #(#examples)* } }
    );
    let output = std::env::var("OUT_DIR")?;
    std::fs::write(Path::new(&output).join("examples.rs"), list.to_string())?;
    Ok(std::fs::write(Path::new(&output).join("variants.rs"), generated.to_string())?)
}
