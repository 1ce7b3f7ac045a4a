//! The splitting of an equation of index 1 into `u = P x` and `v = Q x`.
//!
//! With a projector `Q` onto the null space of `A`, `P = I - Q`, `B0 = B - A P'`, `A1 = A + B0 Q`
//! and the memory integral `m`,
//!
//! ```text
//! u' - P' u + P A1⁻¹ (B0 u + m - f) = 0,        v + Q A1⁻¹ (B0 u + m - f) = 0.
//! ```

use std::ops::Range;
use std::rc::Rc;

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::problem::LinearCondition;

use crate::linear::fit::Slope;
use crate::linear::leading::{LastLeading, Leading, a_at, b_at};
use crate::linear::matrix::{self, Matrix, epsilon_to, identity, norm};
use crate::linear::transferable::{index_change, rank_change};

/// The equation without its integral, which decides the start and whether the index is 1.
#[derive(Clone, Copy)]
pub(super) struct Local<'a, T>(pub &'a dyn IdaeProblem<T>);

impl<T: Real> Problem<T> for Local<'_, T> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn interval(&self) -> Range<T> {
        self.0.interval()
    }
}

impl<T: Real> LinearDaeProblem<T> for Local<'_, T> {
    fn a_at(&self, t: T, a: &mut [T]) {
        self.0.a_at(t, a);
    }

    fn b_at(&self, t: T, b: &mut [T]) {
        self.0.b_at(t, b);
    }

    fn forcing_at(&self, t: T, f: &mut [T]) {
        self.0.forcing_at(t, f);
    }

    fn conditions(&self) -> Result<Vec<LinearCondition<T>>> {
        self.0.conditions()
    }
}

pub(super) fn kernel_at<T: Real>(problem: &dyn IdaeProblem<T>, t: T, s: T) -> Result<Matrix<T>> {
    let shape = [problem.dimension(); 2];
    matrix::read("the kernel", shape, &|k| problem.kernel_at(t, s, k)).map_err(|error| error.with_time(t))
}

/// The projector `Q` at `t`: the problem's own, checked, or else the orthogonal one.
pub(super) fn projector<T: Real>(
    problem: &dyn IdaeProblem<T>,
    t: T,
    leading: &Leading<T>,
) -> Result<Matrix<T>> {
    let n = problem.dimension();
    let mut entries = vec![T::zero(); n * n];
    if !problem.projector_at(t, &mut entries) {
        return Ok(&leading.null * leading.null.transpose());
    }
    let q = matrix::read("the projector", [n, n], &|q| q.copy_from_slice(&entries))?;
    let defect = norm(&(&q * &leading.null - &leading.null)).max(norm(&(leading.range.transpose() * &q)));
    if defect > epsilon_to::<T>(2, 3) * norm(&q).max(T::one()) {
        let message = "the given Q does not project onto the null space of A; correct it or leave it out";
        return Err(Error::new(ErrorKind::InvalidInput, message).with_time(t).with_residual(defect));
    }
    Ok(q)
}

/// The coefficients of the decoupled equations at one time.
pub(super) struct Coefficients<T> {
    /// `P A1⁻¹ B0 - P'`
    pub u_from_u: Matrix<T>,
    /// `Q A1⁻¹ B0`
    pub v_from_u: Matrix<T>,
    /// `P A1⁻¹`
    pub to_u: Matrix<T>,
    /// `Q A1⁻¹`
    pub to_v: Matrix<T>,
}

pub(super) struct Decoupling<'a, T> {
    projectors: Projectors<'a, T>,
    slope: Slope<T>,
}

struct Projectors<'a, T> {
    problem: &'a dyn IdaeProblem<T>,
    last: LastLeading<T>,
    rank: usize,
}

impl<T: Real> Projectors<'_, T> {
    fn p_at(&mut self, t: T) -> Result<(Matrix<T>, Rc<Leading<T>>)> {
        let leading = self.last.of(a_at(&Local(self.problem), t)?)?;
        if leading.rank() != self.rank {
            return Err(rank_change().with_time(t));
        }
        Ok((identity(leading.a.nrows()) - projector(self.problem, t, &leading)?, leading))
    }
}

impl<'a, T: Real> Decoupling<'a, T> {
    pub fn new(problem: &'a dyn IdaeProblem<T>, interval: Range<T>) -> Result<Self> {
        let mut last = LastLeading::default();
        let rank = last.of(a_at(&Local(problem), interval.start)?)?.rank();
        Ok(Self {
            projectors: Projectors { problem, last, rank },
            slope: Slope::new(interval, epsilon_to(2, 3)),
        })
    }

    pub fn p_at(&mut self, t: T) -> Result<Matrix<T>> {
        Ok(self.projectors.p_at(t)?.0)
    }

    pub fn at(&mut self, t: T) -> Result<Coefficients<T>> {
        let (p, leading) = self.projectors.p_at(t)?;
        let p_slope = self.slope.at(t, &p, &mut |s| Ok(self.projectors.p_at(s)?.0))?;
        let b = b_at(&Local(self.projectors.problem), t)?;
        let b0 = &b - &leading.a * &p_slope;
        // A1 is inverted in two blocks, so that A and B, whose units differ, are never added.
        let invert = |block: Matrix<T>| matrix::inverse(&block).ok_or_else(|| index_change().with_time(t));
        let to_v = &leading.null * invert(&leading.left * &b * &leading.null)? * &leading.left;
        let rest = leading.differential_rows(&(identity(p.nrows()) - &b0 * &to_v));
        let to_u =
            p * &leading.range * invert(leading.differential_rows(&leading.a) * &leading.range)? * rest;
        Ok(Coefficients { u_from_u: &to_u * b0 - p_slope, v_from_u: &to_v * b, to_u, to_v })
    }
}
