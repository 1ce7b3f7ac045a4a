//! A failure as people read it: the cause, the line at fault, and what to try.

use std::io::{self, IsTerminal};

use console::{Style, measure_text_width};
use hereditas_jobs::{Failure, Place};

/// The pieces of the frame round a line: top, side, side of the underline, bottom, and the underline.
const PLAIN: [&str; 5] = [",-", "|", ":", "`----", "^"];
const DRAWN: [&str; 5] = ["╭─", "│", "·", "╰────", "─"];

pub(crate) fn render(failure: &Failure) -> String {
    let mut lines = vec![format!("{} {failure}", style().red().apply_to("error:"))];
    lines.extend(failure.place().map(framed));
    for (index, hint) in failure.hints().iter().enumerate() {
        let label = if index == 0 { "help:" } else { "" };
        lines.push(format!("  {:5} {hint}", style().cyan().apply_to(label)));
    }
    lines.join("\n")
}

fn style() -> Style {
    Style::new().for_stderr()
}

fn framed(place: &Place) -> String {
    let can_draw = io::stderr().is_terminal() && console::Term::stderr().features().wants_emoji();
    let [top, side, gap, bottom, mark] = if can_draw { DRAWN } else { PLAIN };
    let Place { file, line, column, excerpt, span, .. } = place;
    let margin = " ".repeat(line.to_string().len() + 2);
    let position = style().cyan().bold().apply_to(format!("{file}:{line}:{column}"));
    let indent = " ".repeat(measure_text_width(&excerpt[..span.start]));
    let marks = mark.repeat(measure_text_width(&excerpt[span.clone()]).max(1));
    [
        format!("{margin}{top}[{position}]"),
        format!(" {} {side} {excerpt}", style().dim().apply_to(line)),
        format!("{margin}{gap} {indent}{}", style().magenta().bold().apply_to(marks)),
        format!("{margin}{bottom}"),
    ]
    .join("\n")
}
