//! The tables of the studies.

use std::fmt;

use super::{Cell, Report, Table};
use crate::study::{
    Check, ConvergenceReport, Failure, Magnitude, TradeoffReport, Verdict, VerificationReport,
};

impl Report for ConvergenceReport {
    const KIND: &str = "convergence";

    fn table(&self) -> Table {
        let by_unknown = if self.unknowns.len() > 1 { &self.unknowns[..] } else { &[] };
        let mut columns = ["steps", "error", "order"].map(String::from).to_vec();
        columns.extend(by_unknown.iter().map(|name| format!("error in {name}")));
        columns.push("note".to_owned());
        let title =
            format!("{} in {}: error {}, against {}", self.method, self.scalar, self.measure, self.baseline);
        let mut table = Table::new(columns).title(title);
        for run in &self.runs {
            let mut row = vec![run.steps.into(), run.error.into(), order(run.order)];
            row.extend((0..by_unknown.len()).map(|i| Cell::from(run.errors.get(i).copied())));
            row.push(note(run.failure.as_ref(), run.at_rounding_floor));
            table = table.row(row);
        }
        table.note(conclusion(self))
    }
}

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

impl Report for VerificationReport {
    const KIND: &str = "verification";

    fn table(&self) -> Table {
        let columns = [
            "problem",
            "steps",
            "error",
            "order on mesh",
            "claimed",
            "order everywhere",
            "claimed everywhere",
            "verdict",
            "note",
        ];
        let mut table = Table::new(columns).title(format!("{} in {}", self.method, self.scalar));
        for check in &self.checks {
            let finest = check.on_mesh.iter().flat_map(|study| &study.runs).rfind(|run| run.error.is_some());
            let mut row = vec![
                Cell::from(&check.problem),
                finest.map(|run| run.steps).into(),
                finest.and_then(|run| run.error).into(),
            ];
            for study in [check.on_mesh.as_ref(), check.everywhere.as_ref()] {
                row.push(order(study.and_then(|study| study.observed_order)));
                row.push(study.map(|study| study.claimed_order).into());
            }
            row.push(check.verdict.map_or("skipped".to_owned(), |verdict| verdict.to_string()).into());
            row.push(remark(check).into());
            table = table.row(row);
        }
        let advice = match self.verdict {
            Verdict::Stalls => STALL_ADVICE,
            Verdict::OrderReduced => "; check the weights, the starting values and the claim",
            Verdict::Diverges => "; check consistency and zero-stability",
            _ => "",
        };
        table.note(format!("{}{advice}", self.verdict))
    }
}

impl VerificationReport {
    /// For tests: passes if the verdict is [`Confirmed`](Verdict::Confirmed).
    ///
    /// # Panics
    /// Otherwise, with the table as the message.
    #[track_caller]
    pub fn assert_confirmed(&self) {
        assert!(self.verdict == Verdict::Confirmed, "the method's claim is not confirmed\n{self}");
    }
}

const STALL_ADVICE: &str = " far above rounding; look for an f64 constant or a fixed tolerance";

fn remark(check: &Check) -> Option<String> {
    let finest = check.on_mesh.as_ref().and_then(|study| study.runs.last());
    let failure = check.failure.as_ref().or(finest.and_then(|run| run.failure.as_ref()));
    match (failure, check.stalls_at, check.verdict) {
        (Some(failure), ..) => Some(failure.to_string()),
        (_, Some(error), _) => Some(format!("short steps stall near {error:.0}")),
        (.., None) => Some("at the rounding floor".to_owned()),
        _ => None,
    }
}

fn order(order: Option<f64>) -> Cell {
    order.map(|order| Cell::fixed(order, 2)).into()
}

fn note(failure: Option<&Failure>, at_rounding_floor: bool) -> Cell {
    match failure {
        Some(failure) => format!("failed: {failure}").into(),
        None => at_rounding_floor.then_some("rounding floor").into(),
    }
}

fn conclusion(study: &ConvergenceReport) -> String {
    let observed = study.observed_order.map_or("unknown".to_owned(), |order| format!("{order:.2}"));
    let advice = match study.verdict {
        Verdict::Stalls => STALL_ADVICE,
        Verdict::Inconclusive if study.runs.iter().any(|run| run.at_rounding_floor) => {
            "; use coarser meshes or a wider type"
        }
        Verdict::Inconclusive => "; add finer meshes",
        _ => "",
    };
    format!("order {observed}, claimed {}, {}{advice}", study.claimed_order, study.verdict)
}

macro_rules! display_as_table {
    ($($report:ty),*) => {$(
        impl fmt::Display for $report {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.table().fmt(f)
            }
        }
    )*};
}

display_as_table!(ConvergenceReport, TradeoffReport, VerificationReport);
