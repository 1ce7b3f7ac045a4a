//! Weakly singular integrals over the past, by product integration.

use std::fmt;
use std::ops::Range;

use super::moments::Moments;
use super::points::{Kernel, grow};
use super::product_rule::radius_and_distance;
use super::{Cells, FarField, ProductRule};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::problem::{Samples, check_dimension};
use crate::scalar::Real;
use crate::work::Work;

/// The cells whose powers and kernel values are computed on one slice.
const BATCH: usize = 64;

/// The integral of `(t - s)^power` times a piecewise polynomial over all finished steps, on any mesh.
///
/// The polynomial of a step interpolates what is pushed for it at the nodes of a [`ProductRule`],
/// or a kernel of that. `N` steps cost `N log N`: a kernel is summed on a [`FarField`], and without one
/// each long run of steps is summed from its moments.
///
/// ```
/// use hereditas::memory::{ProductMemory, ProductRule};
/// use hereditas::prelude::*;
///
/// // The integral of s / sqrt(1 - s) is 4/3, and the product trapezoidal rule is exact for it.
/// let mut memory = ProductMemory::new(0.0..1.0_f64, ProductRule::new(-0.5, &[0.0, 1.0])?, 1)?;
/// for step in Mesh::graded(0.0..1.0, 1000, 3.0)?.points().windows(2) {
///     memory.push(step[1], step)?;
/// }
/// let mut sum = [0.0];
/// memory.sum(1.0, &mut sum, &mut hereditas::Work::default())?;
/// assert!((sum[0] - 4.0 / 3.0).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
pub struct ProductMemory<'a, T> {
    steps: Steps<'a, T>,
    far: Far<T>,
}

enum Far<T> {
    Field(Box<FarField<T>>),
    Moments(Moments<T>),
}

struct Steps<'a, T> {
    rule: ProductRule<T>,
    kernel: Option<Kernel<'a, T>>,
    inputs: usize,
    ends: Vec<T>,
    /// Step after step and node after node, all inputs.
    values: Vec<T>,
    batch: Batch<T>,
}

/// Room for the work on a batch of cells.
struct Batch<T> {
    cells: Vec<usize>,
    ratios: Vec<T>,
    factors: Vec<T>,
    weights: Vec<T>,
    /// The arguments and the results of a kernel.
    points: Vec<T>,
    rows: Vec<T>,
    results: Vec<T>,
}

impl<'a, T: Real> ProductMemory<'a, T> {
    /// An empty memory of `dimension` integrands, to be summed at times within `interval`.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`].
    pub fn new(interval: Range<T>, rule: ProductRule<T>, dimension: usize) -> Result<Self> {
        Self::of(interval, rule, [dimension; 2], None)
    }

    /// An empty memory for the integrand `K(t, s, x(s))` of `inputs` values and `outputs` results.
    /// The kernel may be called ahead of the sums, at any later `t` in the interval.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`].
    pub fn with_kernel(
        interval: Range<T>,
        rule: ProductRule<T>,
        inputs: usize,
        outputs: usize,
        kernel: Kernel<'a, T>,
    ) -> Result<Self> {
        Self::of(interval, rule, [inputs, outputs], Some(kernel))
    }

    fn of(
        interval: Range<T>,
        rule: ProductRule<T>,
        [inputs, outputs]: [usize; 2],
        kernel: Option<Kernel<'a, T>>,
    ) -> Result<Self> {
        let points = BATCH * rule.nodes().len();
        let for_kernel = |rows| filled(T::zero(), &[rows, if kernel.is_some() { points } else { 0 }]);
        let batch = Batch {
            cells: Vec::with_capacity(BATCH),
            ratios: vec![T::zero(); BATCH],
            factors: vec![T::zero(); BATCH],
            weights: vec![T::zero(); points],
            points: for_kernel(1)?,
            rows: for_kernel(inputs)?,
            results: for_kernel(outputs)?,
        };
        let far = match kernel {
            Some(_) => Far::Field(Box::new(FarField::new(interval.clone(), outputs, T::zero()))),
            None => Far::Moments(Moments::new(&rule, inputs)),
        };
        let steps = Steps { rule, kernel, inputs, ends: vec![interval.start], values: Vec::new(), batch };
        Ok(Self { steps, far })
    }

    /// The rule, which also gives the weights of the step that is not finished.
    pub fn rule(&self) -> &ProductRule<T> {
        &self.steps.rule
    }

    /// Appends the step up to `end`. `values` holds all inputs at the first node, then at the
    /// second, and so on.
    ///
    /// # Errors
    /// [`ErrorKind::DimensionMismatch`], [`ErrorKind::InvalidInterval`] unless the step ends after
    /// the last one, and [`ErrorKind::TooLarge`].
    pub fn push(&mut self, end: T, values: &[T]) -> Result<()> {
        let Steps { rule, inputs, ends, values: all, .. } = &mut self.steps;
        check_dimension("the values of a step", values.len(), inputs.saturating_mul(rule.nodes().len()))?;
        if !(end > ends[ends.len() - 1] && end.is_finite()) {
            return Err(Error::new(ErrorKind::InvalidInterval, "a step must end after it starts"));
        }
        grow(all, values.len())?;
        grow(ends, 1)?;
        ends.push(end);
        all.extend_from_slice(values);
        match &mut self.far {
            Far::Moments(moments) => moments.update(rule, ends, all),
            Far::Field(_) => Ok(()),
        }
    }

    /// Writes the integral over the steps, as far as they lie before `t`.
    ///
    /// # Errors
    /// [`ErrorKind::DimensionMismatch`] if `out` has the wrong length, and [`ErrorKind::TooLarge`].
    pub fn sum(&mut self, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        let ends = &self.steps.ends[1..];
        let is_later = ends.last().is_none_or(|&last| last <= t);
        let (whole, all) =
            (if is_later { ends.len() } else { ends.partition_point(|&s| s <= t) }, ends.len());
        let rest = match &mut self.far {
            Far::Field(far) => far.sum(&mut self.steps, whole, t, out, work).map(|()| whole)?,
            Far::Moments(moments) => {
                check_dimension("the sums", out.len(), self.steps.inputs)?;
                out.fill(T::zero());
                let mut done = 0;
                while let Some(near) =
                    moments.add(&self.steps.rule, &self.steps.ends[..=whole], &mut done, t, out, work)
                {
                    self.steps.add(near, t, out, work)?;
                }
                done
            }
        };
        self.steps.add(rest..all.min(whole + 1), t, out, work)
    }
}

impl<T: Real> Steps<'_, T> {
    /// Adds the integrals over the cells of the batch.
    fn add_batch(&mut self, t: T, out: &mut [T], work: &mut Work) {
        let Batch { cells, ratios, factors, weights, points, rows, results } = &mut self.batch;
        let (nodes, inputs, cell) =
            (self.rule.nodes(), self.inputs, |k: usize| self.ends[k]..self.ends[k + 1]);
        let (m, count) = (nodes.len(), cells.len() * nodes.len());
        work.kernel_evaluations += count as u64;
        for ((&k, ratio), factor) in cells.iter().zip(&mut *ratios).zip(&mut *factors) {
            let (radius, distance) = radius_and_distance(t, &cell(k));
            (*ratio, *factor) = (radius / distance, distance);
        }
        T::pow_slice(&mut factors[..cells.len()], self.rule.power());
        for (place, (&k, weights)) in cells.iter().zip(weights.chunks_exact_mut(m)).enumerate() {
            self.rule.weights_from(t, cell(k), ratios[place], factors[place], weights);
            for (l, &weight) in weights.iter().enumerate() {
                let values = &self.values[(k * m + l) * inputs..][..inputs];
                if self.kernel.is_none() {
                    out.iter_mut().zip(values).for_each(|(out, &value)| *out += weight * value);
                    continue;
                }
                let (point, Range { start, end }) = (place * m + l, cell(k));
                points[point] = start + (end - start) * nodes[l];
                values.iter().enumerate().for_each(|(j, &value)| rows[j * count + point] = value);
            }
        }
        if let Some(kernel) = self.kernel {
            let results = &mut results[..out.len() * count];
            kernel(&Samples::new(t, &points[..count], rows, count), results);
            out.iter_mut()
                .zip(results.chunks_exact(count))
                .for_each(|(out, row)| *out += T::dot(row, weights));
        }
    }
}

impl<T: Real> Cells<T> for Steps<'_, T> {
    fn boundaries(&self) -> &[T] {
        &self.ends
    }

    fn add(&mut self, cells: Range<usize>, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        for first in cells.clone().step_by(BATCH) {
            self.batch.cells.clear();
            self.batch.cells.extend(first..cells.end.min(first + BATCH));
            self.add_batch(t, out, work);
        }
        Ok(())
    }

    fn add_each(&mut self, cells: &[usize], t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        for part in cells.chunks(BATCH) {
            part.clone_into(&mut self.batch.cells);
            self.add_batch(t, out, work);
        }
        Ok(())
    }
}

impl<T: Real> fmt::Debug for ProductMemory<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProductMemory").field("steps", &(self.steps.ends.len() - 1)).finish_non_exhaustive()
    }
}
