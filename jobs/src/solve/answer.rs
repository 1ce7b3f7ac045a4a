//! A solution as the printing needs it, so that the printing is compiled only once.

use std::ops::Range;

use hereditas::prelude::*;
use hereditas::study::Magnitude;
use hereditas::{Result, Work};

/// The type that holds the numbers of all others.
#[cfg(feature = "rug")]
pub(super) type Wide = Mp<16>;
#[cfg(not(feature = "rug"))]
pub(super) type Wide = Dd;

pub(super) trait Answer {
    fn precision(&self) -> Precision;
    fn interval(&self) -> Range<Wide>;
    fn steps(&self) -> usize;
    fn work(&self) -> Work;
    fn is_stopped(&self) -> bool;
    fn estimates(&self) -> Option<Vec<Magnitude>>;
    fn at(&self, time: Wide) -> Result<Vec<Wide>>;
    fn plot(&self, names: &[String]) -> Plot;
    fn without_estimate(&self) -> Result<AnySolution>;
}

impl<T: Real> Answer for Solution<T> {
    fn precision(&self) -> Precision {
        Precision::of::<T>().unwrap_or(Precision::F64)
    }

    fn interval(&self) -> Range<Wide> {
        let interval = self.interval();
        interval.start.cast()..interval.end.cast()
    }

    fn steps(&self) -> usize {
        self.steps()
    }

    fn work(&self) -> Work {
        *self.work()
    }

    fn is_stopped(&self) -> bool {
        self.stopped_by().is_some()
    }

    fn estimates(&self) -> Option<Vec<Magnitude>> {
        Some(self.error_estimate()?.iter().copied().map(Magnitude::of).collect())
    }

    fn at(&self, time: Wide) -> Result<Vec<Wide>> {
        let Range { start, end } = self.interval();
        let near = time.cast::<T>().clamp(start, end);
        let mut values = self.at(near)?;
        // Far from zero, rounding the time to `T` would cost digits; the slope makes up for it.
        let missed: T = (time - near.cast()).cast();
        if near > start && !missed.is_zero() {
            T::axpy(missed, &self.derivative(near)?, &mut values);
        }
        Ok(values.into_iter().map(Real::cast).collect())
    }

    fn plot(&self, names: &[String]) -> Plot {
        Plot::solution(self, names)
    }

    fn without_estimate(&self) -> Result<AnySolution> {
        let mut solution = self.clone();
        solution.set_error_estimate(None);
        AnySolution::new(solution)
    }
}

enum Holder<'a> {
    Solution(&'a AnySolution),
    Error(&'a Error),
}

impl<'a> PrecisionVisitor for Holder<'a> {
    type Output = Option<&'a dyn Answer>;

    fn visit<T: Real>(self) -> Self::Output {
        let solution = match self {
            Self::Solution(any) => any.downcast_ref::<T>(),
            Self::Error(error) => error.partial::<T>(),
        };
        solution.map(|solution| solution as _)
    }
}

pub(super) fn of(solution: &AnySolution) -> Option<&dyn Answer> {
    solution.precision().visit(Holder::Solution(solution)).ok()?
}

/// What was computed before `error`, if that is at least one step.
pub(super) fn partial(error: &Error) -> Option<&dyn Answer> {
    let found =
        Precision::available().iter().find_map(|precision| precision.visit(Holder::Error(error)).ok()?);
    found.filter(|answer| answer.steps() > 0)
}
