//! A table as `tabular`s that fit a page. Widths are in characters, of half an em each.

use super::text::{heading, number, text};
use crate::report::{Cell, Table};

/// The line of the class `article`, in its normal and its footnote size.
const LINE: usize = 68;
const SMALL_LINE: usize = 82;
/// The space between columns, by default and in the small size.
const GAP: usize = 2;
const SMALL_GAP: usize = 1;
/// Narrower paragraphs cannot be read.
const NARROWEST: usize = 12;
/// Notes under a narrow table may be this wide.
const NOTE: usize = 56;
/// The lines of one `tabular`, which cannot break across pages.
const PAGE: usize = 38;

struct Column {
    is_numeric: bool,
    width: usize,
    /// Whether its text is wider, and is broken into lines.
    is_wrapped: bool,
}

/// The lines that set `table`.
pub fn tabulars(table: &Table) -> Vec<String> {
    let (columns, is_small) = layout(table);
    let (line, gap) = if is_small { (SMALL_LINE, SMALL_GAP) } else { (LINE, GAP) };
    let room = total(&columns, gap).clamp(NOTE, line);
    let across = |paragraph: &String| -> Vec<String> {
        let row = |line: String| format!("\\multicolumn{{{}}}{{l}}{{{}}} \\\\", columns.len(), text(&line));
        wrapped(paragraph, room).into_iter().map(row).collect()
    };
    let kind = |column: &Column| if column.is_numeric { 'r' } else { 'l' };
    let mut rows = vec![(0..columns.len()).map(|index| header(table, index, &columns[index])).collect()];
    rows.extend(table.rows.iter().map(|row| row.iter().zip(&columns).map(entry).collect()));
    let rows: Vec<String> = table.aligned(rows).iter().map(|row| row.join(" & ") + " \\\\").collect();
    let (mut lines, pages) = (Vec::new(), pages(table, &columns));
    for (page, range) in pages.iter().enumerate() {
        lines.extend((page > 0).then(String::new));
        lines.extend(is_small.then(|| "{\\footnotesize\\setlength{\\tabcolsep}{2.5pt}%".to_owned()));
        lines.push(format!("\\begin{{tabular}}{{{}}}", columns.iter().map(kind).collect::<String>()));
        lines.extend(table.title.iter().filter(|_| page == 0).flat_map(across));
        lines.push("\\hline".to_owned());
        lines.extend(groups(table));
        lines.extend([rows[0].clone(), "\\hline".to_owned()]);
        // Room for exponents below the rule.
        lines.extend((!range.is_empty()).then(|| "\\rule{0pt}{2.5ex}%".to_owned()));
        lines.extend_from_slice(&rows[1..][range.clone()]);
        lines.push("\\hline".to_owned());
        lines.extend(table.notes().iter().filter(|_| page + 1 == pages.len()).flat_map(across));
        lines.push(if is_small { "\\end{tabular}}" } else { "\\end{tabular}" }.to_owned());
    }
    lines
}

fn width(cell: &Cell) -> usize {
    // A number's `e` becomes `×10` with space around it, and its exponent shrinks.
    cell.short.chars().count() + if cell.shows_number && cell.short.contains('e') { 4 } else { 0 }
}

fn total(columns: &[Column], gap: usize) -> usize {
    columns.iter().map(|column| column.width + gap).sum()
}

/// The columns, and whether they need the small size. Headings are broken first, then long texts.
fn layout(table: &Table) -> (Vec<Column>, bool) {
    let columns = |heading: fn(&str) -> usize| -> Vec<Column> {
        let column = |(index, is_numeric): (usize, bool)| {
            let own = heading(table.name_within_group(index));
            let width = table.rows.iter().map(|row| width(&row[index])).fold(own, usize::max);
            Column { is_numeric, width, is_wrapped: false }
        };
        table.numeric_columns().into_iter().enumerate().map(column).collect()
    };
    let whole = columns(|name| name.chars().count());
    if total(&whole, GAP) <= LINE {
        return (whole, false);
    }
    let mut columns = columns(|name| name.split(' ').map(|word| word.chars().count()).max().unwrap_or(0));
    let is_small = total(&columns, GAP) > LINE;
    let mut excess = total(&columns, SMALL_GAP).saturating_sub(SMALL_LINE);
    while excess > 0
        && let Some(widest) = columns.iter_mut().filter(|column| !column.is_numeric).max_by_key(|c| c.width)
        && widest.width > NARROWEST
    {
        (widest.width, widest.is_wrapped, excess) = (widest.width - 1, true, excess - 1);
    }
    (columns, is_small)
}

/// Lines of at most `room` characters. A long word is broken after punctuation, if it has any.
fn wrapped(paragraph: &str, room: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in paragraph.split_inclusive(' ') {
        let is_long = word.trim_end().chars().count() > room;
        for piece in word.split_inclusive(|c| is_long && matches!(c, ',' | ':' | '=' | '-' | '+' | '/')) {
            match lines.last_mut() {
                Some(line)
                    if line.is_empty() || line.chars().count() + piece.trim_end().chars().count() <= room =>
                {
                    *line += piece;
                }
                _ => lines.push(piece.to_owned()),
            }
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

/// `lines` above one another, with the one at `anchor`, top or bottom, in line with the row.
fn stacked(lines: Vec<String>, anchor: char, column: &Column) -> String {
    if lines.len() == 1 {
        return lines.concat();
    }
    let side = if column.is_numeric { 'r' } else { 'l' };
    format!("\\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{}\\end{{tabular}}", lines.join("\\\\ "))
}

fn header(table: &Table, index: usize, column: &Column) -> String {
    let name = table.name_within_group(index);
    let whole = heading(name, &table.formulas);
    // A break could cut through the name of a formula.
    if whole != text(name) {
        return whole;
    }
    stacked(wrapped(name, column.width).iter().map(|line| text(line)).collect(), 'b', column)
}

fn lines_of(cell: &Cell, column: &Column) -> Vec<String> {
    if column.is_wrapped { wrapped(&cell.short, column.width) } else { vec![cell.short.clone()] }
}

fn entry((cell, column): (&Cell, &Column)) -> String {
    if cell.shows_number {
        return number(&cell.short);
    }
    stacked(lines_of(cell, column).iter().map(|line| text(line)).collect(), 't', column)
}

/// The row of the labels that span columns, if there are any.
fn groups(table: &Table) -> Option<String> {
    let (mut cells, mut next) = (Vec::new(), 0);
    for (label, columns) in &table.groups {
        cells.resize(cells.len() + columns.start - next, String::new());
        cells.push(format!("\\multicolumn{{{}}}{{c}}{{{}}}", columns.len(), heading(label, &table.formulas)));
        next = columns.end;
    }
    (!cells.is_empty()).then(|| cells.join(" & ") + " \\\\")
}

/// The rows of each `tabular`.
fn pages(table: &Table, columns: &[Column]) -> Vec<std::ops::Range<usize>> {
    let (mut pages, mut start, mut filled) = (Vec::new(), 0, 0);
    for (index, row) in table.rows.iter().enumerate() {
        let height =
            row.iter().zip(columns).map(|(cell, column)| lines_of(cell, column).len()).max().unwrap_or(1);
        if filled > 0 && filled + height > PAGE {
            pages.push(start..index);
            (start, filled) = (index, 0);
        }
        filled += height;
    }
    pages.push(start..table.rows.len());
    pages
}
