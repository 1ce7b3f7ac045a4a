//! The memory sum of a method that chooses its own quadrature.

use std::ops::Range;

use crate::error::Result;
use crate::problem::Samples;
use crate::scalar::Real;
use crate::work::Work;

/// A kernel on slices: see [`Samples`] for the layout.
pub type Kernel<'a, T> = &'a (dyn Fn(&Samples<'_, T>, &mut [T]) + Sync);

/// The sum of `weight * K(t, s, x(s))` over the quadrature points of all finished steps.
pub struct Memory<'a, T> {
    kernel: Kernel<'a, T>,
    inputs: usize,
    outputs: usize,
    points: Vec<(T, T, Vec<T>)>,
}

impl<'a, T: Real> Memory<'a, T> {
    /// An empty memory for a kernel of `inputs` values and `outputs` results, to be summed at
    /// times within `interval`.
    pub fn new(interval: Range<T>, inputs: usize, outputs: usize, kernel: Kernel<'a, T>) -> Self {
        let _ = interval;
        Self { kernel, inputs, outputs, points: Vec::new() }
    }

    /// Appends a quadrature point. Points come in order of `s`.
    pub fn push(&mut self, s: T, weight: T, x: &[T]) -> Result<()> {
        self.points.push((s, weight, x[..self.inputs].to_vec()));
        Ok(())
    }

    /// Writes the sum at `t` to `out`.
    pub fn sum(&mut self, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        let mut values = vec![T::zero(); self.outputs];
        out.fill(T::zero());
        for (s, weight, x) in &self.points {
            (self.kernel)(&Samples::new(t, &[*s], x, 1), &mut values);
            T::axpy(*weight, &values, out);
        }
        work.kernel_evaluations += self.points.len() as u64;
        Ok(())
    }
}
