//! The memory sum of a method that chooses its own quadrature.

use std::fmt;
use std::ops::Range;

use super::points::{Kernel, Points};
use super::{Cells, FarField};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;
use crate::work::Work;

/// The cost, in values of a kernel in `f64`, of the points that the smallest window should span.
const WINDOW_COST: usize = 96;

/// The sum of `weight * K(t, s, x(s))` over the quadrature points of all finished steps.
///
/// A long history is summed by a [`FarField`] at the full precision of `T`, so `N` steps cost
/// `N log N`. Long sums use rayon's threads, and give the same bits with any number of them.
///
/// ```
/// use hereditas::memory::Memory;
/// use hereditas::prelude::*;
///
/// let kernel = |samples: &Samples<'_, f64>, out: &mut [f64]| {
///     samples.each_point(1, out, |t, s, x, k| k[0] = x[0] / (1.0 + t - s));
/// };
/// let (mut memory, mut sum) = (Memory::new(0.0..1.0, 1, 1, &kernel), [0.0]);
/// for k in 0..1000 {
///     memory.push((f64::from(k) + 0.5) / 1e3, 1e-3, &[1.0])?;
/// }
/// memory.sum(1.0, &mut sum, &mut hereditas::Work::default())?;
/// assert!((sum[0] - 2f64.ln()).abs() < 1e-7);
/// # Ok::<(), Error>(())
/// ```
pub struct Memory<'a, T> {
    points: Points<'a, T>,
    far: Option<FarField<T>>,
}

impl<'a, T: Real> Memory<'a, T> {
    /// An empty memory for a kernel of `inputs` values and `outputs` results, to be summed at
    /// times within `interval`.
    ///
    /// The kernel may be called ahead of the sums, at any later `t` in the interval.
    pub fn new(interval: Range<T>, inputs: usize, outputs: usize, kernel: Kernel<'a, T>) -> Self {
        let points = Points::new(interval.start, inputs, outputs, kernel);
        let finest = (WINDOW_COST / points.cost()).max(16);
        Self { points, far: Some(FarField::new(interval, outputs, T::zero()).with_finest_window(finest)) }
    }

    /// Evaluates the kernel at every point in every sum, at a cost of `N^2` for `N` steps.
    #[must_use]
    pub fn direct(mut self) -> Self {
        self.far = None;
        self
    }

    /// Appends a quadrature point. Sums are fast only while points come in order of `s`.
    ///
    /// # Errors
    /// [`ErrorKind::DimensionMismatch`] if `x` has too few inputs, and [`ErrorKind::TooLarge`].
    pub fn push(&mut self, s: T, weight: T, x: &[T]) -> Result<()> {
        let inputs = self.points.shape().0;
        let x = x.get(..inputs).ok_or_else(|| mismatch("inputs", inputs, x.len()))?;
        // The end of one step and the start of the next may differ by rounding.
        let last = self.points.boundaries()[self.points.len()];
        let is_in_order = s >= last || last - s <= T::epsilon().times_power_of_two(2) * last.abs();
        if !is_in_order {
            self.far = None;
        }
        self.points.push(s, weight, x)
    }

    /// Writes the sum at `t` to `out`. It is NaN where the kernel is.
    ///
    /// # Errors
    /// [`ErrorKind::DimensionMismatch`] if `out` has the wrong length, and [`ErrorKind::TooLarge`].
    pub fn sum(&mut self, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        let (count, outputs) = (self.points.len(), self.points.shape().1);
        match &mut self.far {
            _ if out.len() != outputs => Err(mismatch("outputs", outputs, out.len())),
            Some(far) => far.sum(&mut self.points, count, t, out, work),
            None => {
                out.fill(T::zero());
                self.points.add(0..count, t, out, work)
            }
        }
    }
}

impl<T: Real> fmt::Debug for Memory<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory").field("points", &self.points.len()).finish_non_exhaustive()
    }
}

fn mismatch(what: &str, expected: usize, given: usize) -> Error {
    Error::new(ErrorKind::DimensionMismatch, format!("the kernel has {expected} {what}, not {given}"))
}
