//! Discrete convolutions of a sequence that grows by one entry at a time.
//!
//! Weights that exist only at whole lags cannot be interpolated in `t`, as the far field needs. So
//! finished blocks of doubling lengths are passed on by Fourier transforms (Hairer, Lubich and
//! Schlichte, "Fast numerical solution of nonlinear Volterra convolution equations").

use std::fmt;

use nalgebra::Complex;

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::problem::check_dimension;
use crate::scalar::Real;
use crate::work::Work;

/// Shorter blocks are summed faster than they are transformed.
const SHORTEST_BLOCK: usize = 64;

/// The sum of `weights[n - j] * x_j` over the `n` vectors `x_j` pushed so far, for any weights.
///
/// `N` steps cost `N log² N`. Errors are relative to the largest terms of a sum.
///
/// ```
/// use hereditas::memory::Convolution;
///
/// let (mut history, mut work) = (Convolution::new(vec![1.0, 2.0, 3.0_f64], 1)?, Default::default());
/// history.push(&[10.0], &mut work)?;
/// history.push(&[1.0], &mut work)?;
/// let mut sum = [0.0];
/// history.sum(&mut sum, &mut work)?;
/// assert_eq!(sum, [3.0 * 10.0 + 2.0 * 1.0]);
/// # Ok::<(), hereditas::Error>(())
/// ```
pub struct Convolution<T> {
    weights: Vec<T>,
    /// The weights of the lags within the shortest block, the longest lag first.
    recent: Vec<T>,
    dimension: usize,
    count: usize,
    /// For each component a row: the values so far, then the parts of later sums that are known.
    rows: Vec<T>,
    /// For each length of block, the transform of the weights.
    spectra: Vec<Vec<Complex<T>>>,
    /// The roots of unity of all transforms: entry `half + k` is `exp(-iπk / half)`.
    roots: Vec<Complex<T>>,
}

impl<T: Real> Convolution<T> {
    /// An empty history of vectors of `dimension` entries, with room for one for each weight.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`].
    pub fn new(weights: Vec<T>, dimension: usize) -> Result<Self> {
        let rows = filled(T::zero(), &[dimension, weights.len()])?;
        let recent = weights.iter().take(SHORTEST_BLOCK).skip(1).rev().copied().collect();
        let roots = vec![Complex::from(T::one())];
        Ok(Self { weights, recent, dimension, count: 0, rows, spectra: Vec::new(), roots })
    }

    /// The weights, by lag.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    /// Appends a vector.
    ///
    /// # Errors
    /// [`ErrorKind::DimensionMismatch`], and [`ErrorKind::OutOfRange`] if the weights are used up.
    pub fn push(&mut self, x: &[T], work: &mut Work) -> Result<()> {
        self.check(x.len())?;
        let length = self.weights.len();
        self.rows.chunks_exact_mut(length).zip(x).for_each(|(row, &x)| row[self.count] = x);
        self.count += 1;
        if self.count.is_multiple_of(SHORTEST_BLOCK) && self.count < length {
            self.pass_on(1 << self.count.trailing_zeros(), work);
        }
        Ok(())
    }

    /// Writes the sum for the next vector, without that vector's own term.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    pub fn sum(&self, out: &mut [T], work: &mut Work) -> Result<()> {
        self.check(out.len())?;
        let (n, latest) = (self.count, self.count % SHORTEST_BLOCK);
        work.kernel_evaluations += latest as u64;
        for (out, row) in out.iter_mut().zip(self.rows.chunks_exact(self.weights.len())) {
            *out = row[n] + T::dot(&self.recent[self.recent.len() - latest..], &row[n - latest..n]);
        }
        Ok(())
    }

    fn check(&self, entries: usize) -> Result<()> {
        if self.count == self.weights.len() {
            let message = format!("the convolution has only {} weights; make it with more", self.count);
            return Err(Error::new(ErrorKind::OutOfRange, message));
        }
        check_dimension("a vector of the convolution", entries, self.dimension)
    }

    /// Adds the share of the last `block` vectors to the next `block` sums.
    fn pass_on(&mut self, block: usize, work: &mut Work) {
        let padded = |values: &[T]| {
            let zeros = std::iter::repeat(Complex::from(T::zero()));
            values.iter().map(|&x| Complex::from(x)).chain(zeros).take(2 * block).collect::<Vec<_>>()
        };
        let level = (block / SHORTEST_BLOCK).ilog2() as usize;
        if level == self.spectra.len() {
            for index in self.roots.len()..2 * block {
                let half = 1 << index.ilog2();
                let (sin, cos) = (T::pi() * T::count(index - half) / T::count(half)).sin_cos();
                self.roots.push(Complex::new(cos, -sin));
            }
            let mut spectrum = padded(&self.weights);
            // The weight of lag 0 has no part in these sums, and would only add to their rounding.
            spectrum[0] = Complex::from(T::zero());
            transform(&mut spectrum, &self.roots);
            self.spectra.push(spectrum);
        }
        work.kernel_evaluations += 2 * block as u64 * u64::from(block.ilog2() + 1);
        for row in self.rows.chunks_exact_mut(self.weights.len()) {
            let (known, later) = row.split_at_mut(self.count);
            let mut values = padded(&known[known.len() - block..]);
            transform(&mut values, &self.roots);
            // The inverse transform is the transform of the conjugates.
            values.iter_mut().zip(&self.spectra[level]).for_each(|(x, weight)| *x = (*x * weight).conj());
            transform(&mut values, &self.roots);
            let exponent = -(values.len().ilog2() as i32);
            later
                .iter_mut()
                .zip(&values[block..])
                .for_each(|(sum, x)| *sum += x.re.times_power_of_two(exponent));
        }
    }
}

/// The discrete Fourier transform in place, of a length that is a power of two. The transforms of
/// other crates have their roots of unity in `f64`.
fn transform<T: Real>(values: &mut [Complex<T>], roots: &[Complex<T>]) {
    let bits = values.len().ilog2();
    for index in 0..values.len() {
        let mirrored = index.reverse_bits() >> (usize::BITS - bits);
        if index < mirrored {
            values.swap(index, mirrored);
        }
    }
    for half in (0..bits).map(|level| 1 << level) {
        for (even, odd) in values.chunks_exact_mut(2 * half).map(|pair| pair.split_at_mut(half)) {
            for ((even, odd), root) in even.iter_mut().zip(odd).zip(&roots[half..]) {
                let turned = *odd * root;
                (*even, *odd) = (*even + turned, *even - turned);
            }
        }
    }
}

impl<T> fmt::Debug for Convolution<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Convolution").field("count", &self.count).finish_non_exhaustive()
    }
}
