//! The table of the verifier.

use super::convergence::{claimed, order};
use super::{Cell, Report, Table};
use crate::discretization::Order;
use crate::study::{Cause, Check, Verdict, VerificationReport};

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
                row.push(study.map(|study| claimed(study.claim())).into());
            }
            row.push(check.verdict.map_or("skipped".to_owned(), |verdict| verdict.to_string()).into());
            row.push(remark(check, &self.scalar).into());
            table = table.row(row);
        }
        for skipped in self.left_out() {
            let mut row = vec![Cell::empty(); columns.len() - 2];
            row[0] = Cell::from(&skipped.problem);
            table = table.row(row.into_iter().chain(["skipped".into(), Cell::from(&skipped.reason)]));
        }
        let longest =
            self.checks.iter().filter(|check| check.verdict.is_some()).map(|check| check.longest_run);
        if let Some(steps) = longest.min().flatten() {
            table = table.note(format!("stability was watched over runs of at least {steps} steps"));
        }
        table.note(conclusion(self))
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

/// The verdict, with the number of problems that it stands on and what to look for.
fn conclusion(report: &VerificationReport) -> String {
    let count = |verdict| report.checks.iter().filter(|check| check.verdict == verdict).count();
    let (all, verdict) = (report.checks.len() + report.left_out().count(), report.verdict);
    let (checked, found) = (report.checks.len() - count(None), count(Some(verdict)));
    let gravest = report.checks.iter().filter(|check| check.verdict == Some(verdict));
    // An f64 constant shows on most problems. On a few, a larger defect can be that small by chance.
    let of_f64 = report.checks.iter().filter(|check| check.cause == Some(Cause::F64Constant)).count();
    let is_credible = |cause: &Cause| *cause != Cause::F64Constant || 2 * of_f64 > checked;
    let advice = match (verdict, gravest.filter_map(|check| check.cause).find(is_credible)) {
        (_, Some(cause @ Cause::F64Constant)) => format!("; {cause}"),
        (_, Some(Cause::Unstable { .. })) => "; the method is not zero-stable".to_owned(),
        (_, Some(Cause::LowerOrderTerm { .. })) => {
            "; look for a slightly wrong coefficient, a fixed tolerance, or a start that is not smooth"
                .to_owned()
        }
        (Verdict::Stalls, _) => "; check that the weights are consistent, and any fixed tolerance".to_owned(),
        (Verdict::OrderReduced, _) => "; check the weights, the starting values and the claim".to_owned(),
        (Verdict::Diverges, _) => "; check consistency and zero-stability".to_owned(),
        _ => String::new(),
    };
    let coverage = match (checked - found, all - checked) {
        (0, 0) => String::new(),
        (0, skipped) => format!(" ({skipped} skipped)"),
        (_, skipped) => format!(" ({checked} checked, {skipped} skipped)"),
    };
    format!("{verdict} on {found} of {all} problems{coverage}{advice}")
}

fn remark(check: &Check, scalar: &str) -> Option<String> {
    let study = check.on_mesh.as_ref();
    let finest = study.and_then(|study| study.runs.last());
    let failure = check.failure.as_ref().or(finest.and_then(|run| run.failure.as_ref()));
    let finding = match (failure, check.stalls_at, check.cause) {
        (Some(failure), ..) => Some(failure.to_string()),
        (_, Some(error), _) => Some(format!("short steps stall near {error:.0}")),
        (.., Some(cause)) => Some(cause.to_string()),
        _ => check.verdict.is_none().then(|| "at the rounding floor".to_owned()),
    };
    let grading =
        study.and_then(|study| study.grading).map(|exponent| format!("grading {}", Order::new(exponent)));
    let other = study.filter(|study| study.scalar != scalar).map(|study| format!("in {}", study.scalar));
    [finding, grading, other].into_iter().flatten().reduce(|all, next| format!("{all}; {next}"))
}
