//! The table of a precision trade-off.

use super::convergence::note;
use super::{Cell, Report, Table};
use crate::study::{Magnitude, TradeoffReport};

impl Report for TradeoffReport {
    const KIND: &str = "tradeoff";

    fn table(&self) -> Table {
        let columns = [
            "method",
            "precision",
            "asked",
            "steps",
            "error",
            "seconds",
            "evaluations",
            "kernel evaluations",
            "note",
        ];
        let mut table =
            Table::new(columns).title(format!("error {}, against {}", self.measure, self.baseline));
        for run in &self.runs {
            let count = |count: u64| Cell::from(run.error.map(|_| count));
            table = table.row([
                Cell::from(&run.method),
                run.precision.name().into(),
                run.effort.to_string().into(),
                count(run.work.steps),
                run.error.into(),
                run.seconds.map(|seconds| Cell::scientific(seconds, 2)).into(),
                count(run.work.evaluations),
                count(run.work.kernel_evaluations),
                note(run.failure.as_ref(), run.at_rounding_floor),
            ]);
        }
        match self.target {
            Some(target) => table
                .note(choice(self, target).unwrap_or_else(|| format!("no run reaches an error of {target}"))),
            None => {
                let targets = [1e-4, 1e-8, 1e-12, 1e-16, 1e-24, 1e-32, 1e-50, 1e-100].map(Magnitude::of);
                targets.into_iter().filter_map(|target| choice(self, target)).fold(table, Table::note)
            }
        }
    }
}

fn choice(tradeoff: &TradeoffReport, target: Magnitude) -> Option<String> {
    let run = tradeoff.cheapest_where(|error| error <= target)?;
    let (method, precision, effort, seconds) = (&run.method, run.precision, run.effort, run.seconds?);
    Some(format!("cheapest for an error of {target}: {method} in {precision} with {effort}, {seconds:.1e} s"))
}
