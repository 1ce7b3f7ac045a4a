//! Tables 1 to 8 of Liang and Brunner, "Collocation methods for integro-differential algebraic
//! equations with index 1". The problem and the printed figures are with the methods.

use hereditas::Result;
use hereditas::prelude::*;

use super::source::Source;
use super::{Agreement, Entry};
use crate::idae::published::{self, Part, PrintedTable};

/// The rounding errors of the authors' double precision stay below this.
const ROUNDING: f64 = 2e-15;

const PROJECTOR: &str = "Errors are at t = 1 on Example 2.11, with the projector Q0 = [[1, 0], [-1, 0]].";
const RATIOS: &str = "The row that the paper heads \"Order\" is the ratio of the last two errors.";
const CAPTION: &str = "The caption in the paper says u, but the errors are those of v.";

const fn source<const NUMBER: usize>(name: &'static str, title: &'static str) -> Source {
    let notes: &[&str] = if published::TABLES[NUMBER - 1].number == 4 {
        &[PROJECTOR, RATIOS, CAPTION]
    } else {
        &[PROJECTOR, RATIOS]
    };
    Source { name, title, notes, compute: |control| compute(&published::TABLES[NUMBER - 1], control) }
}

pub(super) const TABLES: &[Source] = &[
    source::<1>("liang-brunner-1", "errors of u, continuous collocation at two nodes"),
    source::<2>("liang-brunner-2", "errors of v, continuous collocation at two nodes"),
    source::<3>("liang-brunner-3", "errors of u, continuous collocation at three nodes"),
    source::<4>("liang-brunner-4", "errors of v, continuous collocation at three nodes"),
    source::<5>("liang-brunner-5", "errors of u, mixed collocation at two nodes"),
    source::<6>("liang-brunner-6", "errors of v, mixed collocation at two nodes"),
    source::<7>("liang-brunner-7", "errors of u, mixed collocation at three nodes"),
    source::<8>("liang-brunner-8", "errors of v, mixed collocation at three nodes"),
];

#[inline]
fn compute(table: &PrintedTable, control: &Control) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for (column, nodes) in table.nodes.into_iter().enumerate() {
        let mut last = [0.0; 2];
        for (steps, printed) in table.steps.into_iter().zip(&table.errors) {
            let both = published::errors::<Dd>(table.mixed, nodes, steps, control)?;
            last = [last[1], both[usize::from(table.part == Part::V)].to_f64()];
            let printed = format!("{:.4e}", printed[column]);
            let entry = Entry::new(format!("{nodes}, error"), format!("N = {steps}"), &printed, last[1]);
            entries.push(within(entry, ROUNDING));
        }
        if let Some(printed) = table.ratios[column] {
            let (at, ratio) = (format!("N = {}", table.steps[3]), last[0] / last[1]);
            let entry = Entry::new(format!("{nodes}, ratio"), at, &format!("{printed:.2e}"), ratio);
            entries.push(within(entry, ratio * ROUNDING / last[1]));
        }
    }
    Ok(entries)
}

fn within(mut entry: Entry, rounding: f64) -> Entry {
    if entry.agreement == Agreement::Differs && entry.is_near(&entry.printed, rounding) {
        entry.agreement = Agreement::Rounding;
    }
    entry
}
