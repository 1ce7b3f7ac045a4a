//! Convergence studies side by side, one for each value of a parameter.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::{ConvergenceReport, Failure};
use crate::error::{Error, ErrorKind, Result};
use crate::saved::FormatVersion;

/// A convergence study for each value of a parameter of the problem or the method. Its table has a
/// pair of columns, error and order, for each.
///
/// ```
/// use hereditas::study::ParameterReport;
/// use hereditas_methods::prelude::*;
///
/// let growth = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0]).exact(|t, y| y[0] = t.exp());
/// let report = ParameterReport::over("c", ["1/3", "1/2"], |c| {
///     Convergence::new(&growth, Collocation::new(Nodes::parse(c)?)).run()
/// })?;
/// let orders: Vec<f64> = report.studies().map(|study| study.observed_order.unwrap().round()).collect();
/// assert_eq!(orders, [1.0, 2.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ParameterReport {
    version: FormatVersion,
    /// The parameter's name.
    pub parameter: String,
    /// The values, in the order given.
    pub values: Vec<ParameterValue>,
}

/// The study at one value of a parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ParameterValue {
    /// The value, as it prints.
    pub value: String,
    /// The study, unless it failed.
    pub study: Option<ConvergenceReport>,
    /// Why it failed.
    pub failure: Option<Failure>,
}

impl ParameterReport {
    /// Runs `study` for each of the `values`. One that fails is marked in the report, beside the others.
    ///
    /// # Errors
    /// If there are no values, or no study finishes.
    pub fn over<V: Display>(
        parameter: impl Into<String>,
        values: impl IntoIterator<Item = V>,
        mut study: impl FnMut(V) -> Result<ConvergenceReport>,
    ) -> Result<Self> {
        let outcomes = values.into_iter().map(|value| (value.to_string(), study(value))).collect();
        Self::of(parameter.into(), outcomes)
    }

    fn of(parameter: String, outcomes: Vec<(String, Result<ConvergenceReport>)>) -> Result<Self> {
        if outcomes.iter().all(|(_, outcome)| outcome.is_err()) {
            let none =
                || Error::new(ErrorKind::InvalidInput, format!("a study over {parameter} needs values"));
            return Err(outcomes.into_iter().find_map(|(_, outcome)| outcome.err()).unwrap_or_else(none));
        }
        let values = outcomes.into_iter().map(|(value, outcome)| {
            let failure = outcome.as_ref().err().map(Failure::from);
            ParameterValue { value, study: outcome.ok(), failure }
        });
        Ok(Self { version: FormatVersion, parameter, values: values.collect() })
    }

    /// The studies that finished.
    pub fn studies(&self) -> impl Iterator<Item = &ConvergenceReport> + Clone {
        self.values.iter().filter_map(|value| value.study.as_ref())
    }
}
