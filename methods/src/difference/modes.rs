//! All solutions of a difference equation, in a form that growth and decay do not spoil.
//!
//! The terms that meet their constraints are `x[n] = p[n] + E[n] y[n]`. The orthonormal columns of
//! `E[n]` are chosen so that `y[n + 1] = R[n] y[n] + g[n]` with a triangular `R[n]`. Each entry of `y`
//! then obeys a scalar recurrence, which is run outwards from the term where that mode is largest.

use hereditas::Result;
use hereditas::numerics::{Subspaces, filled, max_norm};
use hereditas::prelude::*;

use super::equation::{System, Walk};
use crate::linear::matrix::{Matrix, identity, magnitudes, orthonormal};
use crate::linear::start::Rows;

/// Matrices of one shape in one array.
struct Stack<T> {
    shape: [usize; 2],
    entries: Vec<T>,
}

impl<T: Real> Stack<T> {
    fn new(count: usize, rows: usize, columns: usize) -> Result<Self> {
        Ok(Self { shape: [rows, columns], entries: filled(T::zero(), &[count, rows, columns])? })
    }

    fn entry(&self, n: usize, row: usize, column: usize) -> T {
        self.entries[(n * self.shape[1] + column) * self.shape[0] + row]
    }

    fn get(&self, n: usize) -> Matrix<T> {
        Matrix::from_fn(self.shape[0], self.shape[1], |i, j| self.entry(n, i, j))
    }

    fn set(&mut self, n: usize, matrix: &Matrix<T>) {
        self.entries[n * matrix.len()..][..matrix.len()].copy_from_slice(matrix.as_slice());
    }
}

pub(super) struct Modes<T> {
    steps: usize,
    p: Stack<T>,
    e: Stack<T>,
    r: Stack<T>,
    /// What the rounding errors of `r` are relative to.
    sizes: Stack<T>,
    g: Stack<T>,
    /// For each mode, the term at which its value is prescribed.
    anchors: Vec<usize>,
    /// The directions in which the last term is free.
    free: Matrix<T>,
}

impl<T: Real> Modes<T> {
    pub fn new(system: &System<'_, T>, control: &Control) -> Result<Self> {
        let (steps, m, watch) = (system.times.len() - 1, system.dimension, control.start());
        let mut walk = Walk::new(system)?;
        let rank = walk.leading.rank();
        let (mut p, mut e) = (Stack::new(steps + 1, m, 1)?, Stack::new(steps + 1, m, rank)?);
        let (mut r, mut g) = (Stack::new(steps, rank, rank)?, Stack::new(steps, rank, 1)?);
        let mut sizes = Stack::new(steps, rank, rank)?;
        let (mut point, mut basis) = parametrize(&walk.constraints)?;
        if basis.ncols() != rank {
            return Err((system.singular)().with_time(system.times[0]));
        }
        p.set(0, &point);
        e.set(0, &basis);
        for n in 0..steps {
            watch.check(n, n as f64 / steps as f64)?;
            let transition = walk.advance()?;
            let (next_point, next_basis) = parametrize_with_rank(&walk.constraints, m - rank)?;
            let back = next_basis.transpose();
            r.set(n, &(&back * &transition.matrix * &basis));
            sizes.set(n, &(magnitudes(&back) * transition.sizes * magnitudes(&basis)));
            g.set(n, &(back * (transition.matrix * point + transition.offset - &next_point)));
            (point, basis) = (next_point, next_basis);
            p.set(n + 1, &point);
            e.set(n + 1, &basis);
        }
        let mut modes =
            Self { steps, p, e, r, sizes, g, anchors: Vec::new(), free: system.free_at_end(&walk) };
        modes.triangularize();
        modes.anchors = (0..rank)
            .map(|k| peak(&mut (0..steps).map(|n| modes.r.entry(n, k, k).log2_magnitude())))
            .collect();
        Ok(modes)
    }

    fn triangularize(&mut self) {
        let [m, rank] = self.e.shape;
        // Going backwards first puts the modes that grow most in front.
        let mut q = identity(rank);
        for n in (0..self.steps).rev() {
            q = orthonormal(&(self.r.get(n).transpose() * q));
        }
        self.e.set(0, &(self.e.get(0) * &q));
        let tolerance = T::count(16 * m) * T::epsilon();
        for n in 0..self.steps {
            let image = self.r.get(n) * &q;
            let next = orthonormal(&image);
            let back = next.transpose();
            let (r, noise) = (&back * image, magnitudes(&back) * self.sizes.get(n) * magnitudes(&q));
            // A mode that a singular step ends must not live on as rounding noise.
            let counts = |i: usize, j: usize| i <= j && r[(i, j)].abs() > tolerance * noise[(i, j)];
            self.r.set(
                n,
                &Matrix::from_fn(rank, rank, |i, j| if counts(i, j) { r[(i, j)] } else { T::zero() }),
            );
            self.sizes.set(n, &noise);
            self.g.set(n, &(back * self.g.get(n)));
            self.e.set(n + 1, &(self.e.get(n + 1) * &next));
            q = next;
        }
    }

    /// The number of parameters of a solution.
    pub fn count(&self) -> usize {
        self.anchors.len() + self.free.ncols()
    }

    /// For each term of a homogeneous solution, the size that its rounding errors are relative to.
    /// Where a mode ends by cancellation, that is far more than the size of the term.
    pub fn noise(&self, parameters: &[T]) -> Result<Vec<T>> {
        let (rank, y) = (self.anchors.len(), self.coordinates(parameters, false)?);
        let mut noise: Vec<T> = y.iter().map(|y| y.abs()).collect();
        for (k, &anchor) in self.anchors.iter().enumerate().rev() {
            let fresh =
                |n: usize| (0..rank).map(|j| self.sizes.entry(n, k, j) * y[n * rank + j].abs()).sum::<T>();
            let coupled = |noise: &[T], n: usize| {
                (k + 1..rank)
                    .map(|j| self.r.entry(n, k, j).abs() * noise[n * rank + j])
                    .fold(fresh(n), T::max)
            };
            for n in anchor..self.steps {
                noise[(n + 1) * rank + k] =
                    coupled(&noise, n).max(self.r.entry(n, k, k).abs() * noise[n * rank + k]);
            }
            for n in (0..anchor).rev() {
                noise[n * rank + k] =
                    coupled(&noise, n).max(noise[(n + 1) * rank + k]) / self.r.entry(n, k, k).abs();
            }
        }
        Ok((0..=self.steps).map(|n| max_norm(&noise[n * rank..][..rank])).collect())
    }

    /// All `y[n]` of the solution with these parameters.
    fn coordinates(&self, parameters: &[T], forced: bool) -> Result<Vec<T>> {
        let rank = self.anchors.len();
        let mut y = filled(T::zero(), &[self.steps + 1, rank])?;
        for (k, &anchor) in self.anchors.iter().enumerate().rev() {
            let drive = |y: &[T], n: usize| {
                let coupled: T = (k + 1..rank).map(|j| self.r.entry(n, k, j) * y[n * rank + j]).sum();
                if forced { coupled + self.g.entry(n, k, 0) } else { coupled }
            };
            y[anchor * rank + k] = parameters[k];
            for n in anchor..self.steps {
                y[(n + 1) * rank + k] = self.r.entry(n, k, k) * y[n * rank + k] + drive(&y, n);
            }
            for n in (0..anchor).rev() {
                y[n * rank + k] = (y[(n + 1) * rank + k] - drive(&y, n)) / self.r.entry(n, k, k);
            }
        }
        Ok(y)
    }

    /// All terms of the solution with these parameters; of the homogeneous equation unless `forced`.
    pub fn terms(&self, parameters: &[T], forced: bool) -> Result<Vec<T>> {
        let ([m, rank], count, y) = (self.e.shape, self.steps + 1, self.coordinates(parameters, forced)?);
        let mut x = if forced { self.p.entries.clone() } else { filled(T::zero(), &[count, m])? };
        for (index, &weight) in y.iter().enumerate() {
            T::axpy(weight, &self.e.entries[index * m..][..m], &mut x[index / rank * m..][..m]);
        }
        for (direction, &weight) in self.free.as_slice().chunks_exact(m).zip(&parameters[rank..]) {
            T::axpy(weight, direction, &mut x[self.steps * m..]);
        }
        Ok(x)
    }
}

/// One vector that meets the constraints, and an orthonormal basis of the differences.
fn parametrize<T: Real>(constraints: &Rows<T>) -> Result<(Matrix<T>, Matrix<T>)> {
    let tolerance = T::count(64 * constraints.matrix.ncols()) * T::epsilon();
    let rank = Subspaces::within(&constraints.matrix, &constraints.sizes, tolerance)?.rank();
    parametrize_with_rank(constraints, rank)
}

fn parametrize_with_rank<T: Real>(constraints: &Rows<T>, rank: usize) -> Result<(Matrix<T>, Matrix<T>)> {
    let spaces = Subspaces::new(&constraints.matrix)?.with_rank(rank);
    Ok((spaces.solve(&constraints.value), spaces.null_space()))
}

/// Where the running sum of `logarithms` is largest.
fn peak(logarithms: &mut dyn Iterator<Item = f64>) -> usize {
    let (mut sum, mut largest, mut at) = (0.0, 0.0, 0);
    for (n, logarithm) in logarithms.enumerate() {
        sum += logarithm;
        if sum > largest {
            (largest, at) = (sum, n + 1);
        }
    }
    at
}
