//! The collocation equations of one step, for the unknowns `h U_j`:
//!
//! ```text
//! h U_j = h g(t_j, u(t_j)) + h (memory of earlier steps) + h² c_j Σ b_l K(t_j, s_jl, u(s_jl))
//! ```
//!
//! with `t_j = t_n + c_j h` and `s_jl = t_n + c_j ξ_l h`, for the rule's points `ξ` and weights `b`.

use hereditas::numerics::{Equations, all_finite, filled, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::scheme::Scheme;

/// Arrays hold all entries of the first unknown, then those of the second, unless they say otherwise.
pub(super) struct Stages<'a, T> {
    problem: &'a dyn VideProblem<T>,
    scheme: &'a Scheme<T>,
    dimension: usize,
    has_memory: bool,
    h: T,
    /// The time of each of the scheme's places.
    times: Vec<T>,
    /// The memory of earlier steps: all unknowns at the first node, then at the second.
    pub lag: Vec<T>,
    /// The part of `u` that earlier steps fix, at each place.
    known: Vec<T>,
    /// All of `u` at each place.
    u: Vec<T>,
    /// `g` at each node and `K` at its points, from the last residual: one node after another.
    rhs: Vec<T>,
    kernel: Vec<T>,
    scratch: Scratch<T>,
    pub work: Work,
}

struct Scratch<T> {
    point: Vec<T>,
    jacobian: Vec<T>,
    /// The derivatives of `g` or `K` by one unknown, or their shifted values.
    column: Vec<T>,
    unshifted: Vec<T>,
}

/// The time at `fraction` of the step from `t` to `end`, exact at both ends.
pub(super) fn time_at<T: Real>(t: T, end: T, fraction: T) -> T {
    if fraction == T::one() { end } else { t + fraction * (end - t) }
}

impl<'a, T: Real> Stages<'a, T> {
    pub fn new(problem: &'a dyn VideProblem<T>, scheme: &'a Scheme<T>) -> Result<Self> {
        let (n, m, q) = (problem.dimension(), scheme.nodes.len(), scheme.rule_nodes.len());
        let zeros = |shape: &[usize]| filled(T::zero(), shape);
        Ok(Self {
            problem,
            scheme,
            dimension: n,
            has_memory: problem.has_memory(),
            h: T::zero(),
            times: zeros(&[scheme.places()])?,
            lag: zeros(&[m, n])?,
            known: zeros(&[n, scheme.places()])?,
            u: zeros(&[n, scheme.places()])?,
            rhs: zeros(&[m, n])?,
            kernel: zeros(&[m, n, q])?,
            scratch: Scratch {
                point: zeros(&[n])?,
                jacobian: zeros(&[n, n])?,
                column: zeros(&[n, q])?,
                unshifted: zeros(&[q])?,
            },
            work: Work::default(),
        })
    }

    /// Moves to the step from `t` to `end`, which starts at `y` and has the known part of `data`.
    pub fn prepare(&mut self, t: T, end: T, y: &[T], data: &[T]) {
        let scheme = self.scheme;
        self.h = end - t;
        let (at_nodes, inner) = self.times.split_at_mut(scheme.nodes.len());
        for (j, inner) in inner.chunks_exact_mut(scheme.rule_nodes.len()).enumerate() {
            at_nodes[j] = time_at(t, end, scheme.nodes[j]);
            inner.iter_mut().zip(&scheme.rule_nodes).for_each(|(s, &x)| *s = time_at(t, at_nodes[j], x));
        }
        for (i, known) in self.known.chunks_exact_mut(scheme.places()).enumerate() {
            known.fill(y[i]);
            let data = &data[i * scheme.degree()..][..scheme.known()];
            for (&datum, basis) in data.iter().zip(scheme.at_stages.chunks_exact(scheme.places())) {
                T::axpy(datum, basis, known);
            }
        }
    }

    /// The time of node `j`.
    pub fn time(&self, j: usize) -> T {
        self.times[j]
    }

    /// The first of the places that the integral up to node `j` reads.
    fn first_inner(&self, j: usize) -> usize {
        self.scheme.nodes.len() + j * self.scheme.rule_nodes.len()
    }

    /// Copies `u` at one place to `scratch.point`.
    fn gather(&mut self, place: usize) {
        let places = self.times.len();
        self.scratch.point.iter_mut().enumerate().for_each(|(i, y)| *y = self.u[i * places + place]);
    }

    /// Subtracts `derivative * ψ(place)` from the derivatives of equation `i` at node `j`
    /// by the stages of unknown `k`, in `out`.
    fn chain(&self, out: &mut [T], (i, j): (usize, usize), k: usize, place: usize, derivative: T) {
        let (m, places) = (self.scheme.nodes.len(), self.times.len());
        if !derivative.is_zero() {
            let row = &mut out[((i * m + j) * self.dimension + k) * m..][..m];
            let basis = self.scheme.at_stages[self.scheme.known() * places + place..].iter().step_by(places);
            row.iter_mut().zip(basis).for_each(|(entry, &psi)| *entry -= derivative * psi);
        }
    }

    /// Adds the Jacobian that the problem wrote to `scratch.jacobian` at one place.
    fn chain_given(&self, out: &mut [T], j: usize, place: usize, factor: T) {
        for (index, &entry) in self.scratch.jacobian.iter().enumerate() {
            self.chain(out, (index / self.dimension, j), index % self.dimension, place, factor * entry);
        }
    }

    /// The shift for differencing by unknown `k`, in proportion to its size on this step.
    fn shift(&self, k: usize) -> T {
        let (n, places) = (self.dimension, self.times.len());
        let size_of = |k: usize| max_norm(&self.u[k * places..][..places]);
        let change_of = |k: usize| (self.h * (self.rhs[k] + self.lag[k])).abs();
        let largest = || (0..n).map(|k| size_of(k).max(change_of(k))).fold(T::zero(), T::max);
        let size =
            [size_of(k), change_of(k)].into_iter().find(|size| !size.is_zero()).unwrap_or_else(largest);
        // An unknown that is passing zero must still move the functions by more than their rounding.
        let size = size.max(change_of(k).min(max_norm(&self.u)));
        T::epsilon().sqrt() * if size.is_zero() { T::one() } else { size }
    }

    fn add_rhs_derivatives(&mut self, j: usize, out: &mut [T]) {
        let (n, t) = (self.dimension, self.times[j]);
        self.gather(j);
        self.scratch.jacobian.fill(T::zero());
        if self.problem.rhs_jacobian_at(t, &self.scratch.point, &mut self.scratch.jacobian) {
            return self.chain_given(out, j, j, self.h);
        }
        for k in 0..n {
            let (y, mut shift) = (self.scratch.point[k], -self.shift(k));
            // Forwards, then backwards if that leaves the function's domain.
            for _ in 0..2 {
                shift = -shift;
                self.scratch.point[k] = y + shift;
                self.scratch.column[..n].fill(T::zero());
                self.problem.rhs_at(t, &self.scratch.point, &mut self.scratch.column[..n]);
                self.work.evaluations += 1;
                if all_finite(&self.scratch.column[..n]) {
                    break;
                }
            }
            let shift = std::mem::replace(&mut self.scratch.point[k], y) - y;
            for i in 0..n {
                self.chain(
                    out,
                    (i, j),
                    k,
                    j,
                    self.h * (self.scratch.column[i] - self.rhs[j * n + i]) / shift,
                );
            }
        }
    }

    /// Adds the kernel's own Jacobian and returns true, if it has one.
    fn add_given_kernel_derivatives(&mut self, j: usize, out: &mut [T]) -> bool {
        for (l, &weight) in self.scheme.rule_weights.iter().enumerate() {
            let place = self.first_inner(j) + l;
            self.gather(place);
            let Scratch { point, jacobian, .. } = &mut self.scratch;
            jacobian.fill(T::zero());
            if !self.problem.kernel_jacobian_at(self.times[j], self.times[place], point, jacobian) {
                return false;
            }
            jacobian.iter_mut().for_each(|entry| *entry *= self.h);
            self.chain_given(out, j, place, self.h * self.scheme.nodes[j] * weight);
        }
        true
    }

    fn add_differenced_kernel_derivatives(&mut self, j: usize, out: &mut [T]) {
        let (n, q) = (self.dimension, self.scheme.rule_nodes.len());
        let (first, places) = (self.first_inner(j), self.times.len());
        for k in 0..n {
            let (row, mut shift) = (k * places + first..k * places + first + q, -self.shift(k));
            self.scratch.unshifted.copy_from_slice(&self.u[row.clone()]);
            for _ in 0..2 {
                shift = -shift;
                self.u[row.clone()].iter_mut().for_each(|y| *y += shift);
                let samples =
                    Samples::new(self.times[j], &self.times[first..][..q], &self.u[first..], places);
                self.problem.kernel_at_samples(&samples, &mut self.scratch.column);
                self.work.kernel_evaluations += q as u64;
                self.u[row.clone()].copy_from_slice(&self.scratch.unshifted);
                if all_finite(&self.scratch.column) {
                    break;
                }
            }
            for index in 0..n * q {
                let change = self.h * (self.scratch.column[index] - self.kernel[j * n * q + index]) / shift;
                let weight = self.h * self.scheme.nodes[j] * self.scheme.rule_weights[index % q];
                self.chain(out, (index / q, j), k, first + index % q, weight * change);
            }
        }
    }
}

impl<T: Real> Equations<T> for Stages<'_, T> {
    fn residual(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        let scheme = self.scheme;
        let (n, m, q, places) =
            (self.dimension, scheme.nodes.len(), scheme.rule_nodes.len(), scheme.places());
        let needed = if self.has_memory { places } else { m };
        self.u.copy_from_slice(&self.known);
        for i in 0..n {
            for j in 0..m {
                let psi = &scheme.at_stages[(scheme.known() + j) * places..][..needed];
                T::axpy(x[i * m + j], psi, &mut self.u[i * places..][..needed]);
            }
        }
        self.rhs.fill(T::zero());
        for j in 0..m {
            let (t, first) = (self.times[j], self.first_inner(j));
            self.gather(j);
            self.problem.rhs_at(t, &self.scratch.point, &mut self.rhs[j * n..][..n]);
            if self.has_memory {
                let samples = Samples::new(t, &self.times[first..][..q], &self.u[first..], places);
                self.problem.kernel_at_samples(&samples, &mut self.kernel[j * n * q..][..n * q]);
                self.work.kernel_evaluations += q as u64;
            }
        }
        self.work.evaluations += m as u64;
        for i in 0..n {
            for j in 0..m {
                let mean = T::dot(&scheme.rule_weights, &self.kernel[(j * n + i) * q..][..q]);
                let slope = self.rhs[j * n + i] + self.lag[j * n + i] + self.h * scheme.nodes[j] * mean;
                out[i * m + j] = x[i * m + j] - self.h * slope;
            }
        }
        Ok(())
    }

    /// By the chain rule, so that differences cost one residual for each unknown, not each stage.
    fn jacobian(&mut self, x: &[T], out: &mut [T]) -> Result<bool> {
        for j in 0..self.scheme.nodes.len() {
            self.add_rhs_derivatives(j, out);
            if self.has_memory && !self.add_given_kernel_derivatives(j, out) {
                self.add_differenced_kernel_derivatives(j, out);
            }
        }
        out.iter_mut().step_by(x.len() + 1).for_each(|entry| *entry += T::one());
        if !all_finite(out) {
            let message = "a derivative of the problem's functions is NaN or infinite; check their domain";
            return Err(Error::new(ErrorKind::NonFinite, message));
        }
        Ok(true)
    }
}
