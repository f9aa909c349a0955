//! `cargo cap explain`: a page for each error code.

use crate::status::{Status, say};

macro_rules! pages {
    ($($code:literal)*) => { &[$(($code, include_str!(concat!("../explanations/CAP", $code, ".md")))),*] };
}

/// Each page starts with its title, and has a wrong program and a mended one, which the tests compile.
const PAGES: &[(u16, &str)] = pages![
    101 102 103 104 105 106 107 108 109 110 111 112 113 114 150
    201 202 203 204 205 206 207 208 209 210 211 212 213 214 215 216 217 218 219 220
    301 302 303
];

pub fn explain(code: Option<&str>) -> Result<Status, String> {
    let Some(code) = code else {
        PAGES.iter().filter_map(|(_, page)| page.lines().next()).for_each(|title| say!("{}", &title["# ".len()..]));
        return Ok(Status::Proved);
    };
    let bare = code.trim().trim_matches(['[', ']']).to_uppercase();
    let number = bare.strip_prefix("CAP").unwrap_or(&bare).parse().ok();
    let page = PAGES.iter().find(|(known, _)| Some(*known) == number);
    let (_, page) = page.ok_or_else(|| format!("there is no error `{code}`; `cargo cap explain` lists them all"))?;
    let mut is_code = false;
    for line in page.lines() {
        match line.strip_prefix("```") {
            Some(_) => is_code = !is_code,
            None if is_code && !line.is_empty() => say!("    {line}"),
            None => say!("{}", line.strip_prefix("# ").unwrap_or(line)),
        }
    }
    Ok(Status::Proved)
}
