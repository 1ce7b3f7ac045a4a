//! Accuracy against time, for each method and precision.

use std::time::Duration;

use hereditas::discretization::Order;
use hereditas::study::{self, TradeoffReport};
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::grading::Grading;
use crate::limits;
use crate::method::Method;
use crate::solve::ToTolerance;
use crate::source::Source;

/// How many times its budget a run may take before it is broken off.
const OVERRUN: u32 = 40;

/// Measures accuracy against time, for each method and precision.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tradeoff {
    /// The scalar types; if none is given, all up to 256 bits or to those that `digits` needs.
    pub precisions: Vec<Precision>,
    /// The numbers of steps; if none is given, they double until rounding or the time ends it.
    pub steps: Vec<usize>,
    /// The exponent of the meshes, as a formula in the model's constants; by default as each method claims.
    pub grading: Option<String>,
    /// Names the cheapest run whose error is at most `10^-digits`.
    pub digits: Option<u32>,
    /// The time of a run after which a precision is refined no more: a quarter of a second by default.
    pub time_limit: Duration,
}

impl Default for Tradeoff {
    fn default() -> Self {
        Self {
            precisions: Vec::new(),
            steps: Vec::new(),
            grading: None,
            digits: None,
            time_limit: Duration::from_millis(250),
        }
    }
}

impl Tradeoff {
    /// Compares `methods` on the model in `source`.
    ///
    /// # Errors
    /// If an option is out of range, or a method does not fit the model.
    pub fn run(&self, methods: &[Method], source: &Source, context: &Context<'_>) -> Outcome<TradeoffReport> {
        let first = methods.first().ok_or_else(|| Failure::bad_input("--method: give at least one"))?;
        limits::check_steps(&self.steps)?;
        self.digits.map_or(Ok(()), limits::check_digits)?;
        let registry = context.registry();
        let model = &source.model;
        let grading =
            &self.grading.as_ref().map_or(Ok(Grading::Claimed), |text| Grading::parse(text, source))?;
        let mut study = study::Tradeoff::new(model)
            .precisions(precisions(self))
            .budget(self.time_limit)
            .control(context.control("timing").time_limit(self.time_limit.saturating_mul(OVERRUN)));
        if !self.steps.is_empty() {
            study = study.steps(self.steps.iter().copied());
        }
        if let Some(digits) = self.digits {
            study = study.target(power_of_a_tenth(digits));
        }
        for method in methods {
            let job = method.on::<f64>(model).map_err(|error| registry.explain(&error, method, source))?;
            let name = match grading.exponent::<f64>(&job.claim) {
                1.0 => job.claim.name().to_owned(),
                exponent => format!("{}, grading {}", job.claim.name(), Order::new(exponent)),
            };
            study = match method.is_adaptive() && self.steps.is_empty() && self.grading.is_none() {
                // Tolerances time the solver alone: the promise of digits would add its own checks.
                true => study.by_digits(&method.name, move |precision, digits, control| {
                    let tolerance = power_of_a_tenth(digits);
                    precision.visit(ToTolerance {
                        method,
                        model,
                        relative: tolerance,
                        absolute: tolerance,
                        control,
                    })?
                }),
                false => study.by_steps(name, move |precision, steps, control| {
                    precision.visit(Graded { method, source, steps, grading, control })?
                }),
            };
        }
        study.run().map_err(|error| registry.explain(&error, first, source))
    }
}

struct Graded<'a> {
    method: &'a Method,
    source: &'a Source,
    steps: usize,
    grading: &'a Grading,
    control: &'a Control,
}

impl PrecisionVisitor for Graded<'_> {
    type Output = hereditas::Result<AnySolution>;

    fn visit<T: Real>(self) -> Self::Output {
        let job = self.method.on::<T>(&self.source.model)?;
        let mesh = Mesh::graded(job.problem.interval(), self.steps, self.grading.exponent(&job.claim))?;
        AnySolution::new((job.solve)(&mesh, self.control)?)
    }
}

fn precisions(call: &Tradeoff) -> Vec<Precision> {
    if !call.precisions.is_empty() {
        return call.precisions.clone();
    }
    let needed = call.digits.map(|digits| Precision::with_digits(digits + 2).unwrap_or(Precision::Mp1024));
    let widest = needed.unwrap_or(Precision::Mp256).max(Precision::Mp256);
    Precision::available().iter().copied().filter(|&precision| precision <= widest).collect()
}

fn power_of_a_tenth(digits: u32) -> f64 {
    format!("1e-{digits}").parse().unwrap_or(f64::MIN_POSITIVE)
}
