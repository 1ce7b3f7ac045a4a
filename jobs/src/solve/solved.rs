//! A solution with what is needed to present it.

use hereditas::Result;
use hereditas::estimate::Reliability;
use hereditas::prelude::*;
use hereditas::report::Table;
use hereditas::study::Magnitude;
use serde_json::{Value, json};

use super::answer::{self, Answer, Wide};
use super::steps::Assessment;
use super::{Goal, Points, Solve, digits_of, numbers};
use crate::failure::Outcome;
use crate::method::Method;
use crate::source::Source;
use crate::text::{counted, rounded};

/// Digits that are printed beyond those that are promised.
const GUARD_DIGITS: u32 = 2;

/// The result of a [`Solve`]: a solution, with the names of its columns and the digits that it has.
#[derive(Clone, Debug)]
pub struct Solved {
    /// An error holds a partial solution.
    outcome: Result<AnySolution>,
    assessment: Option<Assessment>,
    job: Solve,
    spec: String,
    source: Source,
}

impl Solved {
    pub(super) fn new(
        outcome: Result<AnySolution>,
        assessment: Option<Assessment>,
        job: &Solve,
        method: &Method,
        source: &Source,
    ) -> Self {
        Self { outcome, assessment, job: job.clone(), spec: method.spec().to_owned(), source: source.clone() }
    }

    fn answer(&self) -> &dyn Answer {
        let answer = self.outcome.as_ref().map_or_else(answer::partial, answer::of);
        answer.expect("a job solves in a built-in type, and keeps only errors that hold a solution")
    }

    /// Whether the goal was met, as opposed to a [partial](Solve::partial) result.
    pub fn is_complete(&self) -> bool {
        self.outcome.is_ok()
    }

    /// Whether the estimate of the error can be believed, if the goal was a number of steps and there is one.
    pub fn reliability(&self) -> Option<Reliability> {
        self.assessment.as_ref().map(|assessment| assessment.reliability)
    }

    fn is_unreliable(&self) -> bool {
        self.reliability() == Some(Reliability::Unreliable)
    }

    /// The solution. Its first unknowns are the model's columns. An unreliable estimate of its error is left out.
    ///
    /// # Errors
    /// Those of [`AnySolution::new`].
    pub fn into_solution(self) -> Result<AnySolution> {
        if self.is_complete() && !self.is_unreliable() {
            self.outcome
        } else {
            self.answer().without_estimate()
        }
    }

    /// Where the solution ends, in words such as `t = 1.5`.
    pub fn reach(&self) -> String {
        self.end_to(12)
    }

    fn end_to(&self, digits: usize) -> String {
        format!(
            "{} = {}",
            self.source.model.variable(),
            rounded(self.answer().interval().end.to_f64(), digits)
        )
    }

    /// The remarks that go with [`render`](Self::render): points left out and, for a complete solution,
    /// a stop and the accuracy.
    pub fn notes(&self, points: &Points, format: Format) -> Vec<String> {
        let (mut notes, left_out) = (Vec::new(), self.times(points, format).1);
        if left_out > 0 {
            notes.push(format!("left out: {} of --at after the end", counted(left_out, "point")));
        }
        if self.is_complete() {
            if self.answer().is_stopped() {
                notes.push(format!("stopped at {}", self.end_to(self.digits(format).min(12))));
            } else if self.source.model.has_stop() {
                notes.push("the condition of `stop when` was never met".to_owned());
            }
            notes.push(self.summary());
        }
        notes
    }

    /// The values at `points`, with the digits that the goal warrants.
    ///
    /// # Errors
    /// If the solution cannot be evaluated there.
    pub fn render(&self, points: &Points, format: Format) -> Outcome<String> {
        let (model, answer, times) = (&self.source.model, self.answer(), self.times(points, format).0);
        let rows: Result<Vec<Vec<Wide>>> = times.iter().map(|&time| answer.at(time)).collect();
        let rows = rows.map_err(|error| self.source.explain(&error))?;
        let style = numbers::Style::new(self.digits(format), self.job.precision, format);
        let mut columns = vec![style.times(&times, points.time_digits(style.digits)).into_iter()];
        for unknown in 0..model.columns().len() {
            columns.push(style.values(&rows.iter().map(|row| row[unknown]).collect::<Vec<_>>()).into_iter());
        }
        let mut table = Table::new([model.variable().to_owned()].iter().chain(model.columns()));
        for _ in &times {
            table = table.row(columns.iter_mut().filter_map(Iterator::next));
        }
        Ok(if format == Format::Json { self.json(&table) } else { table.render(format) })
    }

    /// The columns against the independent variable.
    pub fn plot(&self) -> Plot {
        let model = &self.source.model;
        let only = if let [name] = model.columns() { name.as_str() } else { "" };
        self.answer().plot(model.columns()).labels(model.variable(), only)
    }

    fn times(&self, points: &Points, format: Format) -> (Vec<Wide>, usize) {
        let answer = self.answer();
        points.within(answer.interval(), answer.is_stopped() || !self.is_complete(), format)
    }

    /// The significant digits to print.
    fn digits(&self, format: Format) -> usize {
        let is_for_people = !matches!(format, Format::Csv | Format::Json);
        let digits = match self.job.goal {
            Goal::Digits(digits) => digits,
            Goal::Tolerance { relative, absolute } if is_for_people => digits_of(relative, absolute),
            _ => self.answer().precision().digits(),
        };
        (digits + GUARD_DIGITS) as usize
    }

    fn json(&self, table: &Table) -> String {
        let (answer, is_complete) = (self.answer(), self.is_complete());
        let table: Value = serde_json::from_str(&table.render(Format::Json)).unwrap_or_default();
        let promised = match self.job.goal {
            Goal::Digits(digits) if is_complete => Some(digits),
            _ => None,
        };
        let object = json!({
            "kind": "values",
            "version": table["version"],
            "method": self.spec,
            "precision": answer.precision(),
            "digits": promised,
            "complete": is_complete,
            "stopped": answer.is_stopped(),
            "error_estimate": self.estimates(),
            "reliability": self.reliability(),
            "error_between": self.errors_between(),
            "work": answer.work(),
            "columns": table["columns"],
            "rows": table["rows"],
        });
        format!("{object:#}\n")
    }

    /// The estimated largest error of each column.
    fn estimates(&self) -> Option<Vec<Magnitude>> {
        Some(self.answer().estimates()?.into_iter().take(self.source.model.columns().len()).collect())
    }

    fn errors_between(&self) -> Option<&[Magnitude]> {
        self.assessment.as_ref()?.between.as_deref()
    }

    /// The largest of the columns' `errors`, in words such as `1.5e-7 in y`.
    fn largest(&self, errors: &[Magnitude]) -> Option<String> {
        let named = self.source.model.columns().iter().zip(errors);
        let (name, error) = named.max_by(|a, b| a.1.log10().total_cmp(&b.1.log10()))?;
        Some(format!("{error:.1} in {name}"))
    }

    fn summary(&self) -> String {
        let answer = self.answer();
        let steps = counted(answer.steps(), "step");
        let run = format!("{}, {steps} in {}", self.spec, answer.precision());
        let remark = match self.errors_between().and_then(|errors| self.largest(errors)) {
            _ if self.is_unreliable() => {
                "; this estimate is unreliable and may be off by orders of magnitude, so take more steps or use --digits".to_owned()
            }
            Some(between) => format!(", but {between} between the mesh points"),
            None => String::new(),
        };
        let largest = self.largest(&self.estimates().unwrap_or_default());
        let error = largest.map(|largest| format!("largest estimated error {largest}{remark}"));
        match (self.job.goal, error) {
            (Goal::Digits(digits), Some(error)) => {
                format!("{}: {run}, {error}", counted(digits as usize, "digit"))
            }
            (_, Some(error)) => format!("no digits promised: {run}, {error}"),
            (_, None) => format!("no digits promised: {run}, error not estimated"),
        }
    }
}
