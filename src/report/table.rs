//! The one table printer.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde_json::{Value, json};

use super::{Cell, escape, latex};
use crate::error::{Error, ErrorKind, Result};
use crate::saved::FormatVersion;

/// How a [`Table`] or a [`Report`](super::Report) is written. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns for a terminal.
    #[default]
    Table,
    /// A header and the rows, without title and notes.
    Csv,
    /// One object, with its kind and format version.
    Json,
    /// A pipe table.
    Markdown,
    /// A `tabular` that needs no package, or several if one would not fit a page.
    Latex,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "table" => Ok(Self::Table),
            "csv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            "markdown" => Ok(Self::Markdown),
            "latex" => Ok(Self::Latex),
            _ => {
                let message = format!("`{name}` is not a format; use table, csv, json, markdown or latex");
                Err(Error::new(ErrorKind::InvalidInput, message))
            }
        }
    }
}

/// Named columns and rows of [`Cell`]s, with a title above and notes below.
///
/// Text stays plain text in every format: it is never read as markup, a formula or a command.
///
/// ```
/// use hereditas::report::{Cell, Format, Table};
///
/// let table = Table::new(["method", "order"]).row(["euler".into(), Cell::fixed(0.996, 2)]);
/// assert_eq!(table.to_string(), "method  order\n------  -----\neuler    1.00");
/// assert_eq!(table.render(Format::Csv), "method,order\neuler,0.996\n");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    pub(super) title: Option<String>,
    header: Vec<Cell>,
    /// Labels that LaTeX sets across columns, whose names end in them.
    pub(super) groups: Vec<(String, Range<usize>)>,
    /// Names in the header, each with the author's formula for it.
    pub(super) formulas: Vec<(String, String)>,
    pub(super) rows: Vec<Vec<Cell>>,
    notes: Vec<String>,
}

impl Table {
    /// A table of these columns and no rows yet.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: columns.into_iter().map(|name| Cell::from(name.into())).collect(), ..Self::default() }
    }

    /// Sets the line above the table.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Appends a row. A short one is filled with empty cells, and a long one adds unnamed columns.
    #[must_use]
    pub fn row(mut self, cells: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        self.push(cells.into_iter().map(Into::into).collect());
        self
    }

    /// Appends a line below the table.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// In LaTeX, sets `formula` wherever the whole word or phrase `name` stands in the header.
    ///
    /// The formula is taken as it is, so it must be your own. All other text stays plain.
    ///
    /// ```
    /// use hereditas::report::{Format, Table};
    ///
    /// let table = Table::new(["error in y"]).math("error in y", r"\|y - y_h\|_\infty");
    /// assert!(table.render(Format::Latex).contains(r"$\|y - y_h\|_\infty$"));
    /// assert_eq!(table.render(Format::Csv), "error in y\n");
    /// ```
    #[must_use]
    pub fn math(mut self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        self.formulas.push((name.into(), formula.into()));
        self
    }

    /// The table without its title and notes, as suits one with a caption.
    #[must_use]
    pub fn bare(self) -> Self {
        Self { title: None, notes: Vec::new(), ..self }
    }

    /// Appends columns that share a `label`.
    pub(super) fn group(mut self, label: String, columns: &[&str]) -> Self {
        let start = self.header.len();
        self.header.extend(columns.iter().map(|name| Cell::from(format!("{name} {label}"))));
        self.groups.push((label, start..self.header.len()));
        self
    }

    /// The name of a column, less the label of its group.
    pub(super) fn name_within_group(&self, column: usize) -> &str {
        let name = &self.header[column].short;
        let group = self.groups.iter().find(|(_, columns)| columns.contains(&column));
        group.and_then(|(label, _)| name.strip_suffix(label)).map_or(name, str::trim_end)
    }

    /// The lines below the table, which CSV leaves out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The table as text that ends in a line break.
    pub fn render(&self, format: Format) -> String {
        let lines = match format {
            Format::Table => self.terminal(),
            Format::Csv => self.csv(),
            Format::Json => self.json(),
            Format::Markdown => self.markdown(),
            Format::Latex => latex::tabulars(self),
        };
        lines.join("\n") + "\n"
    }

    fn push(&mut self, mut row: Vec<Cell>) {
        if row.len() > self.header.len() {
            self.header.resize(row.len(), Cell::from(""));
            self.rows.iter_mut().for_each(|earlier| earlier.resize(row.len(), Cell::empty()));
        }
        row.resize(self.header.len(), Cell::empty());
        self.rows.push(row);
    }

    /// For each column, whether it holds numbers, which are aligned on the right.
    pub(super) fn numeric_columns(&self) -> Vec<bool> {
        (0..self.header.len()).map(|column| self.rows.iter().any(|row| row[column].shows_number)).collect()
    }

    /// The header and the rows, with each cell written by `write`.
    fn texts(&self, write: fn(&Cell) -> String) -> Vec<Vec<String>> {
        std::iter::once(&self.header).chain(&self.rows).map(|row| row.iter().map(write).collect()).collect()
    }

    /// The written header and `rows`, padded so that the columns line up.
    pub(super) fn aligned(&self, mut rows: Vec<Vec<String>>) -> Vec<Vec<String>> {
        for (column, numeric) in self.numeric_columns().into_iter().enumerate() {
            let width = rows.iter().map(|row| row[column].chars().count()).fold(MIN_WIDTH, usize::max);
            for row in &mut rows {
                let text = &mut row[column];
                let padding = " ".repeat(width - text.chars().count());
                text.insert_str(if numeric { 0 } else { text.len() }, &padding);
            }
        }
        rows
    }

    fn terminal(&self) -> Vec<String> {
        let mut rows = self.aligned(self.texts(|cell| escape::plain(&cell.short)));
        rows.insert(1, rows[0].iter().map(|name| "-".repeat(name.chars().count())).collect());
        let mut lines: Vec<String> = self.title.iter().map(|title| escape::plain(title)).collect();
        lines.extend(rows.iter().map(|row| row.join("  ").trim_end().to_owned()));
        lines.extend(self.notes.iter().map(|note| escape::plain(note)));
        lines
    }

    fn csv(&self) -> Vec<String> {
        let rows =
            self.texts(|cell| if cell.is_number() { cell.full.clone() } else { escape::csv(&cell.full) });
        rows.iter().map(|row| row.join(",")).collect()
    }

    fn json(&self) -> Vec<String> {
        let values = |row: &Vec<Cell>| Value::Array(row.iter().map(Cell::to_json).collect());
        let object = json!({
            "kind": "table",
            "version": FormatVersion,
            "title": self.title,
            "columns": values(&self.header),
            "rows": self.rows.iter().map(values).collect::<Value>(),
            "notes": self.notes,
        });
        vec![format!("{object:#}")]
    }

    fn markdown(&self) -> Vec<String> {
        let mut rows = self.aligned(self.texts(|cell| escape::markdown(&cell.short)));
        let rule = |(name, numeric): (&String, bool)| {
            "-".repeat(name.chars().count() - 1) + if numeric { ":" } else { "-" }
        };
        rows.insert(1, rows[0].iter().zip(self.numeric_columns()).map(rule).collect());
        let mut lines: Vec<String> =
            self.title.iter().map(|title| escape::markdown_paragraph(title) + "\n").collect();
        lines.extend(rows.iter().map(|row| format!("| {} |", row.join(" | "))));
        lines.extend(self.notes.iter().map(|note| format!("\n{}", escape::markdown_paragraph(note))));
        lines
    }
}

/// A rule in Markdown needs a dash and a colon.
const MIN_WIDTH: usize = 2;

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.terminal().join("\n"))
    }
}
