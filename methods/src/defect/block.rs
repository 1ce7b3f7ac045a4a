//! The polynomial `p` through the values on a block of `m` steps.

use hereditas::Result;
use hereditas::numerics::{Interpolation, Rule};
use hereditas::prelude::*;

/// Interpolation of a higher degree on equal steps magnifies errors by more than `2^25`.
pub(super) const MAX_DEGREE: usize = 32;

pub(super) fn check_degree(degree: usize) -> Result<()> {
    if (1..=MAX_DEGREE).contains(&degree) {
        return Ok(());
    }
    let message = format!("defect correction takes a degree from 1 to {MAX_DEGREE}, not {degree}");
    Err(Error::new(ErrorKind::InvalidInput, message))
}

/// The weights of `p` for one shape of block. Values hold all unknowns at the first point of the
/// block, then at the second, and so on.
pub(super) struct Block<T> {
    degree: usize,
    steps: Vec<StepWeights<T>>,
}

struct StepWeights<T> {
    /// The first of the points that `p` interpolates: 0, but for the steps beyond the degree.
    first: usize,
    defect: Defect<T>,
    /// The weights of each Chebyshev coefficient of `p` on the step.
    series: Vec<T>,
}

enum Defect<T> {
    /// The weights of `h p'` at the end of the step.
    AtEnd(Vec<T>),
    /// The weights of the integral of `F` over the step, on the `h F` at the ends of the steps.
    Mean(Vec<T>),
}

impl<T: Real> Block<T> {
    /// A block of equal steps, at least `degree` of them.
    pub fn uniform(degree: usize, steps: usize) -> Result<Self> {
        Self::new(degree, &(0..=steps).map(T::count).collect::<Vec<_>>(), true)
    }

    /// A block on any mesh points.
    pub fn on(degree: usize, times: &[T]) -> Result<Self> {
        Self::new(degree, times, false)
    }

    fn new(degree: usize, times: &[T], is_uniform: bool) -> Result<Self> {
        let (count, spare) = (degree + 1, times.len() - 1 - degree);
        let on_step = Interpolation::new(Rule::<T>::gauss(count)?.nodes())?;
        let mut steps = Vec::new();
        for (first, skipped) in [(0, 0), (spare, degree - spare)] {
            let (times, width) = (&times[first..][..count], times[first + degree] - times[first]);
            let nodes: Vec<T> = times.iter().map(|&t| (t - times[0]) / width).collect();
            let (values, slopes) = (Interpolation::new(&nodes)?, Interpolation::new(&nodes[1..])?);
            for pair in nodes.windows(2).skip(skipped) {
                let h = pair[1] - pair[0];
                let defect = if is_uniform {
                    Defect::AtEnd(values.slope_weights(pair[1]).into_iter().map(|w| h * w).collect())
                } else {
                    let (from, to) = (slopes.integral_weights(pair[0]), slopes.integral_weights(pair[1]));
                    Defect::Mean((0..degree).map(|k| (to[k] - from[k]) / (nodes[k + 1] - nodes[k])).collect())
                };
                let mut series = vec![T::zero(); count * count];
                for (&x, lagrange) in on_step.nodes().iter().zip(on_step.lagrange()) {
                    let weights = values.value_weights(pair[0] + h * x);
                    series
                        .chunks_exact_mut(count)
                        .zip(lagrange)
                        .for_each(|(row, &c)| T::axpy(c, &weights, row));
                }
                steps.push(StepWeights { first, defect, series });
            }
        }
        Ok(Self { degree, steps })
    }

    /// `h` times the defect of one unknown on `step`, given `h F` at the end of each step.
    pub fn defect(&self, step: usize, values: &[T], increments: &[T], unknown: usize) -> T {
        let n = increments.len() / self.steps.len();
        match &self.steps[step].defect {
            Defect::AtEnd(weights) => {
                self.combine(weights, step, values, unknown) - increments[step * n + unknown]
            }
            Defect::Mean(weights) => {
                let increments = increments[self.steps[step].first * n + unknown..].iter().step_by(n);
                let integral: T = weights.iter().zip(increments).map(|(&weight, &x)| weight * x).sum();
                values[(step + 1) * n + unknown] - values[step * n + unknown] - integral
            }
        }
    }

    /// `p` on one step.
    pub fn piece(&self, step: usize, values: &[T]) -> Piece<T> {
        let (count, n) = (self.degree + 1, values.len() / (self.steps.len() + 1));
        let mut series = Vec::with_capacity(n * count);
        for unknown in 0..n {
            let rows = self.steps[step].series.chunks_exact(count);
            series.extend(rows.map(|row| self.combine(row, step, values, unknown)));
            series[unknown * count] += values[step * n + unknown];
        }
        Piece::from_series(series).ending_at(&values[(step + 1) * n..][..n])
    }

    /// The weighted sum of one unknown's values less that at `step`, which spares cancellation.
    fn combine(&self, weights: &[T], step: usize, values: &[T], unknown: usize) -> T {
        let n = values.len() / (self.steps.len() + 1);
        let mut sum = T::zero();
        for (k, &weight) in weights.iter().enumerate() {
            sum += weight * (values[(self.steps[step].first + k) * n + unknown] - values[step * n + unknown]);
        }
        sum
    }
}
