//! Printed and recomputed values side by side, as data and as text.

use std::fmt;

use hereditas::report::{Cell, Format, FormatVersion, Report, Table};
use hereditas::study::Failure;
use serde::{Deserialize, Serialize};

/// What [`Tables`](super::Tables) computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TablesReport {
    pub(super) version: FormatVersion,
    /// The tables.
    pub tables: Vec<PublishedTable>,
}

/// One table of a paper.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PublishedTable {
    /// The authors and the table's number: `fazeli-2`.
    pub name: String,
    /// What it shows.
    pub title: String,
    /// Where the computation has to depart from the printed text.
    pub notes: Vec<String>,
    /// Its figures; none if the computation failed.
    pub entries: Vec<Entry>,
    /// Why the computation failed.
    pub failure: Option<Failure>,
}

/// One figure of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    /// The method, and what is measured.
    pub quantity: String,
    /// The mesh or the time.
    pub at: String,
    /// The figure in the paper.
    pub printed: String,
    /// The figure computed here.
    pub computed: f64,
    /// How they compare.
    pub agreement: Agreement,
}

/// How a printed figure compares with the computed one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Agreement {
    /// They agree to one unit of the last printed digit.
    Matches,
    /// They differ by the rounding errors of the authors' double precision.
    Rounding,
    /// The printed figure is a known misprint.
    Misprint,
    /// They are known to differ, and no reading of the paper gives the printed figure.
    NotReproducible,
    /// They differ, and should not.
    Differs,
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Matches => "matches",
            Self::Rounding => "rounding in the paper",
            Self::Misprint => "misprint",
            Self::NotReproducible => "not reproducible",
            Self::Differs => "differs",
        })
    }
}

impl Entry {
    pub(super) fn new(
        quantity: impl Into<String>,
        at: impl Into<String>,
        printed: &str,
        computed: f64,
    ) -> Self {
        let (quantity, at, printed) = (quantity.into(), at.into(), printed.to_owned());
        let mut entry = Self { quantity, at, printed, computed, agreement: Agreement::Differs };
        if entry.is_near(&entry.printed, 0.0) {
            entry.agreement = Agreement::Matches;
        }
        entry
    }

    /// Marks a known difference, but only if the computed figure is the `known` one.
    pub(super) fn explained(mut self, known: &str, agreement: Agreement) -> Self {
        if self.agreement == Agreement::Differs && self.is_near(known, 0.0) {
            self.agreement = agreement;
        }
        self
    }

    /// Whether the computed figure is within one unit of the last digit of `figure`, and `slack`.
    pub(super) fn is_near(&self, figure: &str, slack: f64) -> bool {
        let (decimals, exponent) = layout(figure);
        let unit = 10_f64.powi(exponent.unwrap_or(0) - decimals as i32);
        figure.parse().is_ok_and(|figure: f64| (self.computed - figure).abs() < unit + slack)
    }

    /// The computed figure is shown like the printed one, with two more digits.
    fn cells(&self) -> [Cell; 5] {
        let computed = match layout(&self.printed) {
            (decimals, Some(_)) => Cell::scientific(self.computed, decimals + 3),
            (decimals, None) => Cell::fixed(self.computed, decimals + 2),
        };
        let printed = self.printed.parse().map_or_else(
            |_| Cell::from(&self.printed),
            |value| match layout(&self.printed) {
                (decimals, Some(_)) => Cell::scientific(value, decimals + 1),
                (decimals, None) => Cell::fixed(value, decimals),
            },
        );
        [
            Cell::from(&self.quantity),
            Cell::from(&self.at),
            printed,
            computed,
            self.agreement.to_string().into(),
        ]
    }
}

/// The number of decimals in a figure, and its exponent.
fn layout(figure: &str) -> (usize, Option<i32>) {
    let (mantissa, exponent) = figure.split_once('e').unwrap_or((figure, ""));
    (mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len()), exponent.parse().ok())
}

const COLUMNS: [&str; 5] = ["quantity", "at", "printed", "computed", "agreement"];

impl PublishedTable {
    /// The number of entries with this `agreement`.
    pub fn count(&self, agreement: Agreement) -> usize {
        self.entries.iter().filter(|entry| entry.agreement == agreement).count()
    }

    fn summary(&self) -> String {
        use Agreement::{Differs, Matches, Misprint, NotReproducible, Rounding};
        if let Some(failure) = &self.failure {
            return format!("failed: {failure}");
        }
        let others =
            [Rounding, Misprint, NotReproducible, Differs].into_iter().filter(|&kind| self.count(kind) > 0);
        let others: String = others.map(|kind| format!("; {kind}: {}", self.count(kind))).collect();
        format!("{} of {} match{others}", self.count(Matches), self.entries.len())
    }

    fn table(&self) -> Table {
        let table = Table::new(COLUMNS).title(format!("{}: {}", self.name, self.title));
        let table = self.entries.iter().map(Entry::cells).fold(table, Table::row);
        self.notes.iter().fold(table, Table::note).note(self.summary())
    }
}

impl TablesReport {
    /// Whether every table was computed, and differs from print only where that is known.
    pub fn is_as_expected(&self) -> bool {
        self.tables.iter().all(|table| table.failure.is_none() && table.count(Agreement::Differs) == 0)
    }
}

impl Report for TablesReport {
    const KIND: &str = "tables";

    fn table(&self) -> Table {
        let mut all = Table::new(["table"].into_iter().chain(COLUMNS));
        for table in &self.tables {
            let name = || [Cell::from(&table.name)].into_iter();
            all = table.entries.iter().fold(all, |all, entry| all.row(name().chain(entry.cells())));
            if table.failure.is_some() {
                all = all.row(name().chain(vec![Cell::empty(); 4]).chain([table.summary().into()]));
            }
        }
        all
    }

    fn sections(&self) -> Vec<Table> {
        let empty = self.tables.is_empty().then(|| self.table());
        self.tables.iter().map(PublishedTable::table).chain(empty).collect()
    }
}

impl fmt::Display for TablesReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(Format::Table).trim_end())
    }
}
