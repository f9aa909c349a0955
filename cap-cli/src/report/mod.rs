//! `cargo cap report`: one page of HTML with each region's diagram and each function's proof outline.

mod diagram;
mod html;
mod listing;

use crate::audit;
use crate::cargo::{Run, Selection, Show};
use crate::check::Tally;
use crate::records::{Item, Kind};
use crate::status::{Status, progress};
use html::{escape, phrase};
use std::path::Path;

pub fn report(selection: &Selection, output: &Path) -> Result<Status, String> {
    let run = selection.check("report", Show::Errors)?;
    if run.items.is_empty() {
        return Err("the build failed before anything was checked, so there is nothing to report".into());
    }
    let written = std::fs::create_dir_all(output.parent().unwrap_or(Path::new("")));
    let written = written.and_then(|()| std::fs::write(output, page(&run)));
    written.map_err(|error| format!("cannot write `{}`: {error}", output.display()))?;
    progress("Wrote", true, &output.display().to_string());
    Ok(run.status())
}

fn page(run: &Run) -> String {
    let mut crates: Vec<_> = run.items.iter().map(|item| &item.krate[..]).collect();
    crates.dedup();
    let name = |item: &Item| escape(&if crates.len() > 1 { item.full_name() } else { item.name.clone() });
    let (mut index, mut sections) = (String::new(), String::new());
    for (number, item) in run.items.iter().enumerate() {
        if crates.len() > 1 && (number == 0 || run.items[number - 1].krate != item.krate) {
            index += &format!("<li class=\"crate\">{}</li>\n", escape(&item.krate));
        }
        let link = escape(&item.name).replace("::", "::<wbr>");
        index += &format!("<li class=\"{}\"><a href=\"#item-{number}\">{link}</a></li>\n", class(item));
        sections += &section(item, number, &name(item));
    }
    let (title, style) = (escape(&crates.join(", ")), include_str!("style.css"));
    let failed = if run.failure.is_some() { " <strong>The build failed.</strong>" } else { "" };
    format!(
        r##"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Proofs of {title}</title>
<style>
{style}</style>
</head>
<body>
<nav aria-label="Items"><ul>
{index}<li><a href="#assumptions">Assumptions</a></li>
</ul></nav>
<main>
<h1>Proofs of {title}</h1>
<p id="summary">{}.{failed}</p>
<p class="aside">A line in braces says what the thread owns and knows at that point, on every path and whatever other
threads do. It is left out where nothing has changed, and shows only simple facts.</p>
<p><label><input type="checkbox" id="outlines" checked> Show what is owned and known</label></p>
{sections}<section id="assumptions">
<h2>Assumptions</h2>
{}<p class="aside"><code>cargo cap audit</code> also lists unchecked <code>unsafe</code> code.</p>
</section>
</main>
</body>
</html>
"##,
        Tally::of(run).summary(),
        assumptions(run),
    )
}

fn class(item: &Item) -> String {
    item.verdict().replace(' ', "-")
}

fn section(item: &Item, number: usize, name: &str) -> String {
    let kind = match item.kind {
        Kind::Function | Kind::Trusted => "fn",
        Kind::Region => "region",
        Kind::Type => "struct",
    };
    let place = item.place.as_ref().map(|place| escape(&format!("{}:{}", place.file, place.line))).unwrap_or_default();
    let diagram = item.details.diagram.as_ref().map(|diagram| diagram::draw(diagram, &item.name)).unwrap_or_default();
    format!(
        "<section id=\"item-{number}\" class=\"{}\">\n<h2><span class=\"aside\">{kind}</span> <code>{name}</code> \
         <span class=\"verdict\">{}</span> <span class=\"place aside\">{place}</span></h2>\n{diagram}{}</section>\n",
        class(item),
        item.verdict(),
        listing::listing(item),
    )
}

fn assumptions(run: &Run) -> String {
    let list = |(heading, entries): (&str, Vec<String>)| {
        let entries: String =
            entries.iter().map(|entry| format!("<li><code>{}</code></li>\n", escape(entry))).collect();
        format!("<h3>{}</h3>\n<ul>\n{entries}</ul>\n", phrase(heading))
    };
    audit::sections(run).into_iter().filter(|(_, entries)| !entries.is_empty()).map(list).collect()
}
