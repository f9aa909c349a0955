//! `cargo cap lower`: the core program that is proved for a function or struct.

use crate::cargo::{Selection, Show};
use crate::records::Item;
use crate::status::{Status, say};

pub fn lower(selection: &Selection, name: &str) -> Result<Status, String> {
    let run = selection.check("lower", Show::Errors)?;
    let is_named = |item: &&Item| format!("::{}", item.full_name()).ends_with(&format!("::{name}"));
    let named: Vec<_> = run.items.iter().filter(is_named).collect();
    if named.is_empty() {
        let last = |path: &str| path.rsplit("::").next().unwrap_or_default().to_string();
        let nearest = run.items.iter().min_by_key(|item| strsim::osa_distance(&last(&item.name), &last(name)));
        let help = nearest.map(|item| format!("; the nearest is `{}`", item.name)).unwrap_or_default();
        return Err(format!("no checked function or struct is called `{name}`{help}"));
    }
    for item in named {
        let core = item.core.as_ref().ok_or_else(|| format!("`{}` cannot be lowered", item.name))?;
        let place = item.place.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
        say!("// {}{place}: {}\n{core}", item.full_name(), item.verdict());
    }
    Ok(Status::Proved)
}
