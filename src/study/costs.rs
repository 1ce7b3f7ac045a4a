//! The results of a precision trade-off, as data.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Baseline, Failure, Magnitude, Measure};
use crate::saved::FormatVersion;
use crate::scalar::Precision;
use crate::work::Work;

/// What a [`Tradeoff`](super::Tradeoff) study found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TradeoffReport {
    pub(super) version: FormatVersion,
    /// Where the errors were measured.
    pub measure: Measure,
    /// What the solutions were compared with.
    pub baseline: Baseline,
    /// The error for which the table names the cheapest run.
    pub target: Option<Magnitude>,
    /// The runs by method, then by precision, then by rising effort.
    pub runs: Vec<TradeoffRun>,
}

impl TradeoffReport {
    /// The fastest run whose error is at most `error`.
    pub fn cheapest(&self, error: f64) -> Option<&TradeoffRun> {
        self.cheapest_where(|reached| reached <= error)
    }

    pub(crate) fn cheapest_where(&self, suffices: impl Fn(Magnitude) -> bool) -> Option<&TradeoffRun> {
        let good = self.runs.iter().filter(|run| run.error.is_some_and(&suffices));
        good.filter_map(|run| Some((run.seconds?, run)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, run)| run)
    }
}

/// One solve of a trade-off study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TradeoffRun {
    /// The method's name.
    pub method: String,
    /// The scalar type.
    pub precision: Precision,
    /// What the method was asked for.
    pub effort: Effort,
    /// The largest error of any unknown, unless the run failed.
    pub error: Option<Magnitude>,
    /// The shortest time of a few solves, unless the run failed.
    pub seconds: Option<f64>,
    /// Whether rounding has taken over, so that only a wider type gains accuracy.
    pub at_rounding_floor: bool,
    /// The work that the run took.
    pub work: Work,
    /// Why the run failed.
    pub failure: Option<Failure>,
}

impl TradeoffRun {
    pub(super) fn unfinished(method: &str, precision: Precision, effort: Effort) -> Self {
        let (method, work) = (method.to_owned(), Work::default());
        Self {
            method,
            precision,
            effort,
            error: None,
            seconds: None,
            at_rounding_floor: false,
            work,
            failure: None,
        }
    }
}

/// How hard a solver is asked to work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effort {
    /// This many steps, equal or graded.
    Steps(usize),
    /// This many correct digits.
    Digits(u32),
}

impl fmt::Display for Effort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Steps(steps) => format!("{steps} steps"),
            Self::Digits(digits) => format!("{digits} digits"),
        })
    }
}
