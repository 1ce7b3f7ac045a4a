//! The one error type: a cause, where it happened, and what was computed before it.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option or argument is outside its range.
    InvalidInput,
    /// An interval or mesh is empty, out of order or not finite.
    InvalidInterval,
    /// Collocation nodes are repeated, out of range or not allowed for the method.
    InvalidNodes,
    /// Sizes that must agree do not.
    DimensionMismatch,
    /// Text or a saved file cannot be read.
    Parse,
    /// A saved file has a format version that this release does not know.
    UnsupportedVersion,
    /// A file cannot be read or written.
    Io,
    /// The method does not apply to this problem.
    Unsupported,
    /// A solution was asked for outside its interval.
    OutOfRange,
    /// A function of the problem returned NaN or infinity.
    NonFinite,
    /// Newton's method did not converge.
    NewtonFailed,
    /// A matrix that must be invertible is not.
    SingularMatrix,
    /// A fixed-point equation of the problem is not a contraction.
    NotContractive,
    /// The method diverges with these settings.
    Divergent,
    /// The singular starting point admits no well-posed initial value problem.
    IllPosedStart,
    /// The given values break an equation.
    Inconsistent,
    /// An unknown needs a condition and has none.
    MissingCondition,
    /// A value before the start is needed and no history is given.
    MissingHistory,
    /// An equation reads a value later than the present.
    FutureArgument,
    /// The index is higher than the method can solve.
    IndexTooHigh,
    /// The rank of the matrix in front of the derivatives changes.
    RankChange,
    /// The solution grows without bound.
    BlowUp,
    /// The solution cannot be continued, although it stays bounded.
    SolutionCeases,
    /// There is more than one solution.
    NotUnique,
    /// There is no solution.
    NoSolution,
    /// The boundary problem is resonant: it has no solution or many.
    Resonant,
    /// An integral cannot be computed to the accuracy needed.
    QuadratureFailed,
    /// The scalar type has too few digits for the accuracy asked.
    InsufficientPrecision,
    /// Refinement did not confirm the accuracy asked.
    AccuracyNotReached,
    /// The limit on steps was reached.
    StepLimit,
    /// The limit on time was reached.
    TimeLimit,
    /// The request needs more memory than there is.
    TooLarge,
    /// The caller cancelled the work.
    Cancelled,
}

/// Why a computation failed, with the time, the equation and the residual where they are known.
///
/// The error is the same type in every precision, so `?` works across scalar types. What was
/// computed before the failure is kept: see [`Error::partial`].
///
/// ```
/// use hereditas::prelude::*;
///
/// let error = Mesh::uniform(1.0..1.0, 10).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidInterval);
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    time: Option<f64>,
    /// How far two runs differ on the time.
    time_error: f64,
    equation: Option<usize>,
    unknown: Option<usize>,
    residual: Option<f64>,
    partial: Option<Arc<dyn Any + Send + Sync>>,
}

impl Error {
    /// An error whose message names the cause and, after a semicolon, what to try next.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            time: None,
            time_error: 0.0,
            equation: None,
            unknown: None,
            residual: None,
            partial: None,
        }))
    }

    /// Records the time of the failure, unless a more exact one is already recorded.
    #[must_use]
    pub fn with_time(mut self, time: impl Into<Approximate>) -> Self {
        self.0.time.get_or_insert(time.into().0);
        self
    }

    /// Records the equation at fault, counted from 0.
    #[must_use]
    pub fn with_equation(mut self, equation: usize) -> Self {
        self.0.equation = Some(equation);
        self
    }

    /// Records the unknown at fault, counted from 0.
    #[must_use]
    pub fn with_unknown(mut self, unknown: usize) -> Self {
        self.0.unknown = Some(unknown);
        self
    }

    /// Records by how much an equation is missed.
    #[must_use]
    pub fn with_residual(mut self, residual: impl Into<Approximate>) -> Self {
        self.0.residual = Some(residual.into().0);
        self
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in words, without the time, the equation and the residual.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The time of the failure, rounded for reporting.
    pub fn time(&self) -> Option<f64> {
        self.0.time
    }

    /// The same without the digits on which the runs behind a promise differ, for a message.
    #[doc(hidden)]
    pub fn confirmed_time(&self) -> Option<f64> {
        let (time, place) = (self.0.time?, (2.0 * self.0.time_error).log10().ceil());
        let units = (time / 10_f64.powf(place)).round() + 0.0;
        Some(if units.abs() < 1e15 { format!("{units}e{place}").parse().unwrap_or(time) } else { time })
    }

    pub(crate) fn with_time_error(mut self, time_error: f64) -> Self {
        self.0.time_error = time_error;
        self
    }

    /// The equation at fault, counted from 0.
    pub fn equation(&self) -> Option<usize> {
        self.0.equation
    }

    /// The unknown at fault, counted from 0.
    pub fn unknown(&self) -> Option<usize> {
        self.0.unknown
    }

    /// By how much the equation is missed, rounded for reporting.
    pub fn residual(&self) -> Option<f64> {
        self.0.residual
    }

    pub(crate) fn attach(mut self, partial: Arc<dyn Any + Send + Sync>) -> Self {
        self.0.partial = Some(partial);
        self
    }

    pub(crate) fn attachment<A: Any>(&self) -> Option<&A> {
        self.0.partial.as_deref()?.downcast_ref()
    }
}

/// A number of any scalar type, rounded to be shown in an [`Error`].
#[derive(Clone, Copy, Debug)]
pub struct Approximate(pub(crate) f64);

/// Plain notation where it is short, and scientific otherwise.
fn readable(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place: Vec<String> = [
            self.confirmed_time().map(|t| format!("at t = {}", readable(t, 12))),
            self.equation().map(|i| format!("equation {i}")),
            self.unknown().map(|i| format!("unknown {i}")),
            self.residual().map(|r| format!("residual {}", readable(r, 4))),
        ]
        .into_iter()
        .flatten()
        .collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
