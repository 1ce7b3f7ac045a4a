//! The interpolation nodes of a window, scaled to `[0, 1]`.
//!
//! They are Chebyshev points rounded to a few bits. A window's width is a power of two, so its
//! nodes are exact in `T`, however small it is compared with `t`.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::error::Result;
use crate::numerics::{cached, filled};
use crate::scalar::Real;

/// The number of last Chebyshev coefficients that estimate the error.
const TAIL: usize = 3;

/// The bits that a node gains if the kernel is singular one width from the window: `log2(3 + √8)`.
const BITS_PER_NODE: f64 = 2.543;

/// The number of nodes that resolve such a kernel to `bits` bits.
pub(super) fn nodes_for(bits: f64) -> usize {
    (bits / BITS_PER_NODE).ceil() as usize + TAIL + 2
}

/// The bits after the point in each of `count` nodes.
pub(super) fn node_bits(count: usize) -> i32 {
    2 * count.ilog2() as i32 + 2
}

pub(super) struct Grid<T> {
    pub nodes: Vec<T>,
    weights: Vec<T>,
    ones: Vec<T>,
    /// Rows that take values to their last Chebyshev coefficients.
    tail: Vec<T>,
    /// Matrices that take values to those on the earlier and the later half.
    pub halves: [Vec<T>; 2],
}

/// What the values of one function at the nodes show.
pub(super) struct Fit<T> {
    /// The error of the interpolant, if the coefficients go on falling.
    pub error: T,
    pub largest: T,
    /// The size near the end of the window at which the function is smaller.
    pub size: T,
    /// The largest value less the smallest.
    pub variation: T,
}

impl<T: Real> Grid<T> {
    pub fn shared(count: usize) -> Result<Arc<Self>> {
        cached([count, 0], || Self::new(count))
    }

    fn new(count: usize) -> Result<Self> {
        let bits = node_bits(count);
        let node = |j: usize| {
            let x = 0.5 - 0.5 * (PI * j as f64 / (count - 1) as f64).cos();
            T::from_estimate((x * 2f64.powi(bits)).round()).times_power_of_two(-bits)
        };
        let nodes: Vec<T> = (0..count).map(node).collect();
        // The factor 4 keeps the products near 1.
        let product = |x: T| {
            let others = nodes.iter().filter(|&&other| other != x);
            others.fold(T::one(), |product, &other| product * (x - other).times_power_of_two(2))
        };
        let weights: Vec<T> = nodes.iter().map(|&x| product(x).recip()).collect();
        let norm = weights.iter().map(|weight| weight.abs()).sum::<T>().times_power_of_two(-1);
        let mut tail = vec![T::zero(); TAIL * count];
        for (j, (&x, &weight)) in nodes.iter().zip(&weights).enumerate() {
            let mut polynomials = [T::zero(); TAIL];
            crate::numerics::chebyshev::basis(x, &mut polynomials);
            (0..TAIL).for_each(|k| tail[k * count + j] = weight / norm * polynomials[k]);
        }
        let mut grid =
            Self { nodes, weights, ones: vec![T::one(); count], tail, halves: [Vec::new(), Vec::new()] };
        for half in 0..2 {
            let mut matrix = filled(T::zero(), &[count, count])?;
            for (row, &x) in matrix.chunks_exact_mut(count).zip(&grid.nodes) {
                let total = grid.cardinals((T::count(half) + x).times_power_of_two(-1), row);
                row.iter_mut().for_each(|entry| *entry /= total);
            }
            grid.halves[half] = matrix;
        }
        Ok(grid)
    }

    /// Writes the Lagrange polynomials at `x`, times a common factor, and returns that factor.
    pub fn cardinals(&self, x: T, out: &mut [T]) -> T {
        T::vectorized(
            #[inline(always)]
            || {
                for ((out, &node), &weight) in out.iter_mut().zip(&self.nodes).zip(&self.weights) {
                    *out = weight / (x - node);
                }
            },
        );
        let total = T::dot(out, &self.ones);
        if total.is_finite() {
            return total;
        }
        out.fill(T::zero());
        let nearest = self.nodes.partition_point(|&node| node + T::epsilon() < x);
        out[nearest.min(self.nodes.len() - 1)] = T::one();
        T::one()
    }

    /// Judges the values at the nodes; `None` if one is not finite.
    pub fn fit(&self, values: &[T]) -> Option<Fit<T>> {
        let mut tail = [T::zero(); TAIL];
        T::matvec(&self.tail, values, &mut tail);
        let greater = |a: T, b: T| if b > a { b } else { a };
        let largest = |values: &[T]| values.iter().fold(T::zero(), |a, b| greater(a, b.abs()));
        let (low, high) = (values.iter()).fold((values[0], values[0]), |(low, high), &value| {
            (if value < low { value } else { low }, greater(high, value))
        });
        let quarter = values.len().div_ceil(4);
        let fit = Fit {
            error: largest(&tail),
            largest: greater(high, -low),
            size: largest(&values[..quarter]).min(largest(&values[values.len() - quarter..])),
            variation: high - low,
        };
        // Sums of cardinals times values must not overflow either.
        (tail[0].is_finite() && (fit.largest / T::epsilon()).is_finite()).then_some(fit)
    }
}
