//! `hereditas solve`.

mod answer;
mod numbers;
mod points;
mod refine;

use hereditas::Result;
use hereditas::report::Table;
use hereditas::study::Magnitude;
use hereditas_methods::prelude::*;
use hereditas_model::Model;
use serde_json::{Value, json};

use self::answer::{Answer, Wide};
use self::points::Points;
use crate::arguments::Solve;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::method::Method;
use crate::registry::Registry;
use crate::source::Source;
use crate::text::{counted, rounded};

const DEFAULT_DIGITS: u32 = 8;
/// Digits that are printed beyond those that are promised.
const GUARD_DIGITS: u32 = 2;

/// How accurate the solution is to be.
#[derive(Clone, Copy)]
enum Goal {
    Digits(u32),
    Tolerance { relative: f64, absolute: f64 },
    Steps(usize),
}

impl Goal {
    fn of(call: &Solve, method: &Method) -> Outcome<Self> {
        if let Some(steps) = call.steps {
            return Ok(Self::Steps(steps));
        }
        let Some((relative, absolute)) = call.rtol.or(call.atol).zip(call.atol.or(call.rtol)) else {
            return Ok(Self::Digits(call.digits.unwrap_or(DEFAULT_DIGITS)));
        };
        if relative == 0.0 && absolute == 0.0 {
            return Err(Failure::bad_input("--rtol and --atol cannot both be zero"));
        }
        if method.adaptive().is_none() {
            let message = format!("{} takes equal steps, so it has no use for a tolerance", method.name);
            return Err(
                Failure::bad_input(message).help("give --steps N or --digits D, or use --method radau")
            );
        }
        Ok(Self::Tolerance { relative, absolute })
    }
}

/// The digits that a pair of tolerances aims at.
fn digits_of(relative: f64, absolute: f64) -> u32 {
    (-if relative > 0.0 { relative } else { absolute }.log10()).round().max(1.0) as u32
}

pub(crate) fn run(call: &Solve, registry: &Registry, console: &Console) -> Outcome {
    let method = registry.method(&call.method)?;
    let goal = Goal::of(call, &method)?;
    let source = Source::load(&call.input)?;
    let points = Points::of(call, &source, console.format)?;
    let mut control = console.control("solving");
    if let Some(steps) = call.max_steps {
        control = control.max_steps(steps);
    }
    if let Some(limit) = call.time_limit {
        control = control.time_limit(limit);
    }
    let printer = Printer { call, source: &source, points, goal, console };
    match compute(&method, &source.model, goal, call.precision, &control) {
        Ok(solution) => printer.solution(answer::of(&solution)?),
        Err(error) => {
            let failure = with_advice(registry.explain(&error, &method, &source), &error, call);
            Err(printer.offer_partial(&error, failure))
        }
    }
}

fn compute(
    method: &Method,
    model: &Model,
    goal: Goal,
    precision: Option<Precision>,
    control: &Control,
) -> Result<AnySolution> {
    let adaptive = method.adaptive().map(|solver| solver.clone().control(control.clone()));
    match (goal, adaptive) {
        (Goal::Steps(steps), _) => precision.unwrap_or(Precision::F64).visit(InSteps {
            method,
            model,
            steps,
            control,
            estimates_error: true,
        })?,
        (Goal::Digits(digits), Some(solver)) => {
            precision.into_iter().fold(solver, Radau::precision).solve_generic(model, Digits(digits))
        }
        (Goal::Digits(digits), None) => refine::to_digits(method, model, digits, precision, control),
        (Goal::Tolerance { relative, absolute }, solver) => {
            let precision = match precision {
                Some(precision) => precision,
                None => Precision::with_digits(digits_of(relative, absolute) + 2)?.max(Precision::F64),
            };
            let solver = &solver.unwrap_or_default();
            precision.visit(ToTolerance { solver, model, relative, absolute })?
        }
    }
}

/// The options that the library's advice stands for.
fn with_advice(failure: Failure, error: &Error, call: &Solve) -> Failure {
    match error.kind() {
        ErrorKind::StepLimit => failure.help("--max-steps N sets this limit"),
        ErrorKind::TimeLimit => failure.help("--time-limit SECONDS sets this limit"),
        ErrorKind::InsufficientPrecision if call.precision.is_some() => {
            failure.help("without --precision, the type is chosen to suit")
        }
        _ => failure,
    }
}

pub(super) struct ToTolerance<'a> {
    pub solver: &'a Radau,
    pub model: &'a Model,
    pub relative: f64,
    pub absolute: f64,
}

impl PrecisionVisitor for ToTolerance<'_> {
    type Output = Result<AnySolution>;

    fn visit<T: Real>(self) -> Self::Output {
        let tolerance = Tolerance::new(T::from_estimate(self.relative), T::from_estimate(self.absolute));
        AnySolution::new(self.solver.solve_to(&self.model.build::<T>()?, tolerance)?)
    }
}

pub(super) struct InSteps<'a> {
    pub method: &'a Method,
    pub model: &'a Model,
    pub steps: usize,
    pub control: &'a Control,
    pub estimates_error: bool,
}

impl PrecisionVisitor for InSteps<'_> {
    type Output = Result<AnySolution>;

    fn visit<T: Real>(self) -> Self::Output {
        let job = self.method.on::<T>(self.model)?;
        let mut solution = job.in_steps(self.steps, self.control)?;
        if !self.estimates_error {
            return AnySolution::new(solution);
        }
        let estimate = job.in_steps(2 * self.steps, self.control).and_then(|finer| {
            // The finer solution keeps this part of the error.
            let kept = T::one().times_power_of_two(-(job.claim.order().clamp(1, 64) as i32));
            Ok(Estimate::against(&solution, &finer)?.scaled((T::one() - kept).recip()).by_unknown())
        });
        solution.set_error_estimate(estimate.ok());
        AnySolution::new(solution)
    }
}

struct Printer<'a> {
    call: &'a Solve,
    source: &'a Source,
    points: Points,
    goal: Goal,
    console: &'a Console,
}

impl Printer<'_> {
    fn solution(&self, answer: &dyn Answer) -> Outcome {
        self.values(answer, true)?;
        let (variable, end) = (self.source.model.variable(), answer.interval().end);
        if answer.is_stopped() {
            let time = rounded(end.to_f64(), self.digits(answer).min(12));
            self.console.note(&format!("stopped at {variable} = {time}"));
        } else if self.source.model.has_stop() {
            self.console.note("the condition of `stop when` was never met");
        }
        self.console.note(&self.summary(answer));
        Ok(())
    }

    fn offer_partial(&self, error: &Error, failure: Failure) -> Failure {
        let Some(partial) = answer::partial(error) else { return failure };
        let reach =
            format!("{} = {}", self.source.model.variable(), rounded(partial.interval().end.to_f64(), 12));
        if !self.call.partial {
            return failure.help(format!("--partial prints what was computed up to {reach}"));
        }
        match self.values(partial, false) {
            Ok(()) => {
                failure.help(format!("the values up to {reach} are printed; their accuracy is not checked"))
            }
            Err(unprinted) => failure.help(unprinted.to_string()),
        }
    }

    /// The significant digits to print.
    fn digits(&self, answer: &dyn Answer) -> usize {
        let is_for_people = !matches!(self.console.format, Format::Csv | Format::Json);
        let digits = match self.goal {
            Goal::Digits(digits) => digits,
            Goal::Tolerance { relative, absolute } if is_for_people => digits_of(relative, absolute),
            _ => answer.precision().digits(),
        };
        (digits + GUARD_DIGITS) as usize
    }

    fn values(&self, answer: &dyn Answer, is_complete: bool) -> Outcome {
        let model = &self.source.model;
        let (times, left_out) = self.points.within(answer.interval(), answer.is_stopped() || !is_complete);
        let rows: Vec<Vec<Wide>> = times
            .iter()
            .map(|&time| answer.at(time))
            .collect::<Result<_>>()
            .map_err(|e| self.source.explain(&e))?;
        let style = numbers::Style::new(self.digits(answer), self.call.precision, self.console.format);
        let mut columns = vec![style.times(&times, self.points.time_digits(style.digits)).into_iter()];
        for unknown in 0..model.columns().len() {
            columns.push(style.values(&rows.iter().map(|row| row[unknown]).collect::<Vec<_>>()).into_iter());
        }
        let mut table = Table::new([model.variable().to_owned()].iter().chain(model.columns()));
        for _ in &times {
            table = table.row(columns.iter_mut().filter_map(Iterator::next));
        }
        match self.console.format {
            Format::Json => self.console.print(&self.json(&table, answer, is_complete))?,
            _ => self.console.table(&table)?,
        }
        if left_out > 0 {
            self.console.note(&format!("left out: {} of --at after the end", counted(left_out, "point")));
        }
        self.call.plotting.draw(|| {
            let only = if let [name] = model.columns() { name.as_str() } else { "" };
            answer.plot(model.columns()).labels(model.variable(), only)
        })
    }

    fn json(&self, table: &Table, answer: &dyn Answer, is_complete: bool) -> String {
        let table: Value = serde_json::from_str(&table.render(Format::Json)).unwrap_or_default();
        let promised = match self.goal {
            Goal::Digits(digits) if is_complete => Some(digits),
            _ => None,
        };
        let object = json!({
            "kind": "values",
            "version": table["version"],
            "method": self.call.method,
            "precision": answer.precision(),
            "digits": promised,
            "complete": is_complete,
            "stopped": answer.is_stopped(),
            "error_estimate": self.estimates(answer),
            "work": answer.work(),
            "columns": table["columns"],
            "rows": table["rows"],
        });
        format!("{object:#}\n")
    }

    /// The estimated largest error of each column.
    fn estimates(&self, answer: &dyn Answer) -> Option<Vec<Magnitude>> {
        Some(answer.estimates()?.into_iter().take(self.source.model.columns().len()).collect())
    }

    fn summary(&self, answer: &dyn Answer) -> String {
        let steps = counted(answer.steps(), "step");
        let run = format!("{}, {steps} in {}", self.call.method, answer.precision());
        let estimates = self.estimates(answer).unwrap_or_default();
        let largest = self
            .source
            .model
            .columns()
            .iter()
            .zip(estimates)
            .max_by(|a, b| a.1.log10().total_cmp(&b.1.log10()));
        let error = largest.map(|(name, error)| format!("largest estimated error {error:.1} in {name}"));
        match (self.goal, error) {
            (Goal::Digits(digits), Some(error)) => {
                format!("{}: {run}, {error}", counted(digits as usize, "digit"))
            }
            (_, Some(error)) => format!("no digits promised: {run}, {error}"),
            (_, None) => format!("no digits promised: {run}, error not estimated"),
        }
    }
}
