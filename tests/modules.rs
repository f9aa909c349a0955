//! Reads an example with its module files, for `build.rs`.

use std::error::Error;
use std::path::{Path, PathBuf};
use syn::{Expr, ExprLit, Item, Lit};

/// The example as one file, and the paths in `examples` of the files that it came from.
pub fn read(examples: &Path, root: &str) -> Result<(syn::File, Vec<String>), Box<dyn Error>> {
    let mut reader = Reader { examples, paths: Vec::new() };
    let file = reader.file(Path::new(root), Path::new(""))?;
    Ok((file, reader.paths))
}

struct Reader<'a> {
    examples: &'a Path,
    paths: Vec<String>,
}

impl Reader<'_> {
    /// `children` is the folder of the file's own modules.
    fn file(&mut self, path: &Path, children: &Path) -> Result<syn::File, Box<dyn Error>> {
        self.paths.push(path.to_string_lossy().into_owned());
        let mut file = syn::parse_file(&std::fs::read_to_string(self.examples.join(path))?)?;
        self.inline(&mut file.items, &folder_of(path), children)?;
        Ok(file)
    }

    /// `beside` is the folder from which a `#[path]` starts.
    fn inline(&mut self, items: &mut [Item], beside: &Path, children: &Path) -> Result<(), Box<dyn Error>> {
        for item in items {
            let Item::Mod(module) = item else { continue };
            let named = children.join(module.ident.to_string());
            if let Some((_, items)) = &mut module.content {
                self.inline(items, &named, &named)?;
                continue;
            }
            let file = match module.attrs.iter().find_map(stated_path).map(|path| beside.join(path)) {
                Some(path) => self.file(&path, &folder_of(&path))?,
                None if self.examples.join(&named).join("mod.rs").is_file() => {
                    self.file(&named.join("mod.rs"), &named)?
                }
                None => self.file(&named.with_extension("rs"), &named)?,
            };
            module.attrs.retain(|attribute| stated_path(attribute).is_none());
            module.attrs.extend(file.attrs);
            (module.content, module.semi) = (Some((Default::default(), file.items)), None);
        }
        Ok(())
    }
}

fn folder_of(file: &Path) -> PathBuf {
    file.parent().unwrap_or(file).into()
}

fn stated_path(attribute: &syn::Attribute) -> Option<String> {
    match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(ExprLit { lit: Lit::Str(path), .. }) if attribute.path().is_ident("path") => Some(path.value()),
        _ => None,
    }
}
