//! Draws a region's states and steps as SVG.
//!
//! The states stand in a column. Each arrow has rows of its own on their sides and a lane of its own beside them:
//! on the right if it leads down or back to its state, and on the left if it leads up. So no text is ever crossed.

use super::html::escape;
use crate::records::{Diagram, State};

/// The width of a character, and other lengths, in pixels.
const LETTER: usize = 8;
const ROW: usize = 24;
const LANE: usize = 16;
const GAP: usize = 28;
const PADDING: usize = 14;

/// All the steps from one state to another.
struct Arrow {
    from: usize,
    to: usize,
    label: String,
    /// 0 for the left, 1 for the right.
    side: usize,
    lane: usize,
    /// The rows at which it leaves and arrives.
    rows: [usize; 2],
}

pub fn draw(diagram: &Diagram, name: &str) -> String {
    let texts: Vec<_> = diagram.states.iter().map(texts).collect();
    let (arrows, rows) = arrows(diagram);
    let margin = |side: usize| {
        let beside = || arrows.iter().filter(|arrow| arrow.side == side);
        (beside().map(|arrow| width(&arrow.label) + 2 * PADDING).max().unwrap_or(0), beside().count() * LANE + 2)
    };
    let (margins, box_width) =
        ([margin(0), margin(1)], texts.iter().flatten().map(|text| width(text)).max().unwrap_or(0) + 2 * PADDING);
    let left = margins[0].0 + margins[0].1;
    let (mut shapes, mut tops, mut bottom) = (String::new(), Vec::new(), 2);
    for (texts, rows) in texts.iter().zip(&rows) {
        let (top, height) = (bottom, texts.len().max(rows[0]).max(rows[1]) * ROW + ROW);
        shapes += &format!(
            "<g class=\"state\"><rect x=\"{left}\" y=\"{top}\" width=\"{box_width}\" height=\"{height}\" rx=\"10\"/>"
        );
        for (at, text) in texts.iter().enumerate() {
            let (x, y) = (left + box_width / 2, top + (height - texts.len() * ROW) / 2 + at * ROW + 17);
            shapes += &format!("<text x=\"{x}\" y=\"{y}\">{}</text>", escape(text));
        }
        shapes += "</g>\n";
        tops.push(top);
        bottom += height + GAP;
    }
    for Arrow { from, to, label, side, lane, rows } in &arrows {
        let [start, end] = [(from, rows[0]), (to, rows[1])].map(|(state, row)| tops[*state] + (row + 1) * ROW);
        let (edge, outward, anchor) = if *side == 0 { (left, -1, "end") } else { (left + box_width, 1, "start") };
        let out = |distance: usize| edge as isize + outward * distance as isize;
        let (turn, base, x, y) = (out(margins[*side].0 + lane * LANE), out(9), out(PADDING), start - 6);
        shapes += &format!(
            "<g class=\"step\"><path d=\"M{edge} {start}H{turn}V{end}H{base}\"/><polygon points=\"{edge},{end} {base},{} {base},{}\"/>\
             <text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{}</text></g>\n",
            end - 4,
            end + 4,
            escape(label),
        );
    }
    let (width, height) = (left + box_width + margins[1].0 + margins[1].1, (bottom + 2).saturating_sub(GAP));
    let title = escape(&format!("The states of {name}"));
    format!(
        "<figure><svg role=\"img\" aria-label=\"{title}\" width=\"{width}\" viewBox=\"0 0 {width} {height}\">\n{shapes}</svg></figure>\n"
    )
}

fn width(text: &str) -> usize {
    text.chars().map(|letter| if letter.len_utf8() > 2 { 2 * LETTER } else { LETTER }).sum()
}

/// The lines in a state's box.
fn texts(state: &State) -> Vec<String> {
    let condition = if state.conditions.is_empty() { "any state".into() } else { state.conditions.join(" && ") };
    let owned = state.owned.iter().map(|name| format!("holds {}", name.replace('`', "")));
    let nothing = state.owned.is_empty().then(|| "holds nothing".into());
    [condition].into_iter().chain(owned).chain(nothing).collect()
}

/// The arrows, and how many rows they take on each side of each state.
fn arrows(diagram: &Diagram) -> (Vec<Arrow>, Vec<[usize; 2]>) {
    let mut pairs: Vec<_> = diagram.steps.iter().map(|step| (step.from, step.to)).collect();
    pairs.sort_by_key(|&(from, to)| (from.abs_diff(to), from, to));
    pairs.dedup();
    let (mut rows, mut lanes) = (vec![[0; 2]; diagram.states.len()], [0; 2]);
    let next = |count: &mut usize| std::mem::replace(count, *count + 1);
    let arrow = |(from, to): (usize, usize)| {
        let steps = diagram.steps.iter().filter(|step| (step.from, step.to) == (from, to));
        let names = steps.map(|step| match &step.by[..] {
            [] => step.action.clone(),
            guards => format!("{} by {}", step.action, guards.join(" && ")),
        });
        let (label, side) = (names.collect::<Vec<_>>().join(", "), usize::from(to >= from));
        Arrow {
            from,
            to,
            label,
            side,
            lane: next(&mut lanes[side]),
            rows: [from, to].map(|state| next(&mut rows[state][side])),
        }
    };
    (pairs.into_iter().map(arrow).collect(), rows)
}
