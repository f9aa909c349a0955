//! An item's source, with its outline and errors between the lines.

use super::html::{escape, phrase};
use crate::records::{Error, Item, Place, Point};

pub fn listing(item: &Item) -> String {
    let (mut rows, mut shown_errors) = (String::new(), 0);
    let source = item.place.as_ref().and_then(|place| Some((place, std::fs::read_to_string(&place.path).ok()?)));
    if let Some((place, source)) = &source {
        let lines = (1..).zip(source.trim_start_matches('\u{feff}').lines());
        let lines: Vec<_> = lines.filter(|(number, _)| (place.line..=place.end_line).contains(number)).collect();
        let margin = lines.iter().filter(|(_, line)| !line.trim().is_empty()).map(|(_, line)| indent(line).len()).min();
        let (outline, mut latest) = (&item.details.outline, None);
        for (number, line) in lines {
            let line = line.get(margin.unwrap_or(0)..).unwrap_or_default();
            let point = outline.iter().find(|point| point.line == Some(number));
            rows += &assertion(point, indent(line), &mut latest);
            rows += &format!("<div class=\"line\" data-number=\"{number}\"><code>{}</code></div>\n", escape(line));
            for error in item.errors.iter().filter(|error| line_in(error, place) == Some(number)) {
                (rows, shown_errors) = (rows + &show_error(error), shown_errors + 1);
            }
        }
        rows += &assertion(outline.iter().find(|point| point.line.is_none()), "", &mut None);
    }
    if shown_errors < item.errors.len() {
        let is_elsewhere = |error: &&Error| source.as_ref().is_none_or(|(place, _)| line_in(error, place).is_none());
        rows.extend(item.errors.iter().filter(is_elsewhere).map(show_error));
    }
    format!("<div class=\"listing\">\n{rows}</div>\n")
}

fn indent(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

fn line_in(error: &Error, item: &Place) -> Option<usize> {
    error.place.as_ref().filter(|place| item.contains(place)).map(|place| place.line)
}

/// The row for a point, unless it says the same as the latest one.
fn assertion(point: Option<&Point>, indent: &str, latest: &mut Option<String>) -> String {
    let Some(Point { owned, sometimes_owned, known, line }) = point else { return String::new() };
    let known: Vec<_> = known.iter().map(|fact| format!("`{fact}`")).collect();
    let parts = [("owns", owned), ("may own", sometimes_owned), ("knows", &known)].into_iter();
    let parts = parts.filter(|(_, list)| !list.is_empty());
    let parts: Vec<_> = parts.map(|(verb, list)| format!("<b>{verb}</b> {}", phrase(&list.join(", ")))).collect();
    let text = if parts.is_empty() { "<b>owns</b> nothing".into() } else { parts.join("; ") };
    if latest.replace(text.clone()).is_some_and(|before| before == text) {
        return String::new();
    }
    let moment = if line.is_some() { "" } else { " on return" };
    format!("<div class=\"outline\"><code>{indent}</code><span>{{ {text} }}{moment}</span></div>\n")
}

fn show_error(error: &Error) -> String {
    format!("<div class=\"error\"><b>CAP{}</b> {}</div>\n", error.code, phrase(&error.message))
}
