//! The tables of convergence studies.

use std::fmt;

use super::{Cell, Report, Table};
use crate::discretization::Order;
use crate::study::{
    Baseline, ConvergenceReport, Failure, ParameterReport, ParameterValue, TradeoffReport, Verdict,
    VerificationReport,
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
        let title = grading(self).iter().fold(title, |title, grading| format!("{title}, {grading}"));
        let mut table = Table::new(columns).title(title);
        for run in &self.runs {
            let mut row = vec![run.steps.into(), run.error.into(), order(run.order)];
            row.extend((0..by_unknown.len()).map(|i| Cell::from(run.errors.get(i).copied())));
            row.push(note(run.failure.as_ref(), run.at_rounding_floor));
            table = table.row(row);
        }
        if let Some(rerun) = &self.rerun {
            let order = observed(rerun.observed_order);
            table = table.note(format!("rerun in {}: order {order}, {}", rerun.scalar, rerun.verdict));
        }
        table.note(conclusion(self))
    }
}

impl Report for ParameterReport {
    const KIND: &str = "parameter";

    fn table(&self) -> Table {
        let label = |value: &ParameterValue| format!("{} = {}", self.parameter, value.value);
        let mut table = Table::new(["steps"]);
        for value in &self.values {
            table = table.group(label(value), &["error", "order"]);
        }
        if let Some(first) = self.studies().next() {
            let shared = self.studies().all(|study| study.method == first.method);
            let subject = if shared { first.method.clone() } else { "each method".to_owned() };
            table = table.title(format!("{subject} in {}: error {}", first.scalar, first.measure));
        }
        let mut meshes: Vec<usize> =
            self.studies().flat_map(|study| &study.runs).map(|run| run.steps).collect();
        meshes.sort_unstable();
        meshes.dedup();
        for steps in meshes {
            let runs = self.values.iter().map(|value| value.study.as_ref()?.finished(steps));
            let pairs = runs
                .flat_map(|run| [run.and_then(|run| run.error).into(), order(run.and_then(|run| run.order))]);
            table = table.row([steps.into()].into_iter().chain(pairs));
        }
        self.values
            .iter()
            .fold(table, |table, value| table.note(format!("{}: {}", label(value), outcome(value))))
    }
}

/// What a table of one study would say in its title, its column of notes and its last line.
fn outcome(value: &ParameterValue) -> String {
    let Some(study) = &value.study else {
        return value.failure.as_ref().map_or("failed".to_owned(), |failure| format!("failed: {failure}"));
    };
    let mut parts = vec![conclusion(study)];
    parts.extend(grading(study));
    parts.extend((study.baseline != Baseline::Exact).then(|| format!("against {}", study.baseline)));
    let floor = study.runs.iter().find(|run| run.at_rounding_floor);
    parts.extend(floor.map(|run| format!("rounding floor at {} steps", run.steps)));
    let failed = study.runs.iter().filter_map(|run| Some((run.steps, run.failure.as_ref()?)));
    parts.extend(failed.map(|(steps, failure)| format!("{steps} steps failed: {failure}")));
    parts.join("; ")
}

fn grading(study: &ConvergenceReport) -> Option<String> {
    study.grading.map(|exponent| format!("grading {}", Order::new(exponent)))
}

pub(super) fn claimed(order: Order) -> Cell {
    match order.unless_whole() {
        None => order.whole_part().into(),
        Some(order) => Cell::fixed(order.value(), 2).shown_as(order.to_string()),
    }
}

pub(super) fn order(order: Option<f64>) -> Cell {
    order.map(|order| Cell::fixed(order, 2)).into()
}

pub(super) fn note(failure: Option<&Failure>, at_rounding_floor: bool) -> Cell {
    match failure {
        Some(failure) => format!("failed: {failure}").into(),
        None => at_rounding_floor.then_some("rounding floor").into(),
    }
}

fn observed(order: Option<f64>) -> String {
    order.map_or("unknown".to_owned(), |order| format!("{order:.2}"))
}

fn conclusion(study: &ConvergenceReport) -> String {
    let advice = match (study.verdict, &study.rerun) {
        (Verdict::Stalls, None) => "; rerun in a wider type to rule out rounding",
        (Verdict::Stalls, _) => "; check that the weights are consistent, and any fixed tolerance",
        (Verdict::Inconclusive, _) if study.runs.iter().any(|run| run.at_rounding_floor) => {
            "; use coarser meshes or a wider type"
        }
        (Verdict::Inconclusive, _) => "; add finer meshes",
        _ => "",
    };
    let advice = study.cause.map_or(advice.to_owned(), |cause| format!("; {cause}"));
    format!("order {}, claimed {}, {}{advice}", observed(study.observed_order), study.claim(), study.verdict)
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

display_as_table!(ConvergenceReport, ParameterReport, TradeoffReport, VerificationReport);
