//! Multipoint boundary problems: the shooting matrix, taken on modes that stay bounded.

use hereditas::Result;
use hereditas::numerics::{Subspaces, max_norm};
use hereditas::prelude::*;
use hereditas::problem::LinearCondition;

use super::Solvability;
use super::equation::{Equation, System};
use super::modes::Modes;
use crate::linear::matrix::{Matrix, column, epsilon_to, larger, magnitudes, row_sizes, scaled};
use crate::linear::start::Family;

impl<T: Real> System<'_, T> {
    pub fn solve_boundary(&self, control: &Control) -> Result<Solvability<T>> {
        let modes = Modes::new(self, control)?;
        let shooting = self.shooting_matrix(&modes)?;
        let particular = modes.terms(&vec![T::zero(); modes.count()], true)?;
        let gaps = self.gaps(&particular);
        if let Some((_, gap)) = shooting.miss(&gaps, &self.sizes(max_norm(&particular))) {
            return Ok(Solvability::None { residual: -gap });
        }
        let Family { point, directions } = Family::solving(&shooting, &column(&gaps));
        let mut x = modes.terms(point.as_slice(), true)?;
        // The particular solution may be far larger than the true one, and so may its rounding.
        let correction = modes.terms(shooting.solve(&column(&self.gaps(&x))).as_slice(), false)?;
        T::axpy(T::one(), &correction, &mut x);
        let solution = self.sequence(&x)?;
        self.verify(&x, max_norm(&x).max(epsilon_to::<T>(1, 4) * max_norm(&particular)))?;
        let homogeneous = |parameters| self.sequence(&modes.terms(parameters, false)?);
        let basis = directions.as_slice().chunks_exact(modes.count().max(1)).map(homogeneous);
        Ok(Solvability::of(solution, basis.collect::<Result<_>>()?))
    }

    /// Puts a solution of this size into the conditions and the equations as they were given.
    fn verify(&self, x: &[T], size: T) -> Result<()> {
        let (m, allowed) = (self.dimension, self.tolerance().max(T::epsilon().sqrt()));
        let check = |gaps: &[T], sizes: &[T]| {
            let message = "the boundary problem is too ill-conditioned for this scalar type; use a wider one";
            match gaps.iter().zip(sizes).find(|(gap, size)| gap.abs() > allowed * **size) {
                Some((&gap, _)) => {
                    Err(Error::new(ErrorKind::InsufficientPrecision, message).with_residual(gap))
                }
                None => Ok(()),
            }
        };
        for (n, &t) in self.times.iter().enumerate().take(self.times.len() - 1) {
            let Equation { a, b, q, .. } = (self.equation)(n)?;
            let sizes =
                scaled(&row_sizes(&larger(&a, &b)), size) * column(&vec![T::one(); m]) + magnitudes(&q);
            let gaps = a * column(&x[(n + 1) * m..][..m]) - b * column(&x[n * m..][..m]) - q;
            check(gaps.as_slice(), sizes.as_slice()).map_err(|error| error.with_time(t))?;
        }
        check(&self.gaps(x), &self.sizes(size))
    }

    /// The left-hand side of each condition on each mode.
    pub fn shooting_matrix(&self, modes: &Modes<T>) -> Result<Subspaces<T>> {
        let m = self.dimension;
        let mut matrix = Matrix::zeros(self.conditions.len(), modes.count());
        let mut sizes = matrix.clone();
        for mode in 0..modes.count() {
            let mut parameters = vec![T::zero(); modes.count()];
            parameters[mode] = T::one();
            let (x, noise) = (modes.terms(&parameters, false)?, modes.noise(&parameters)?);
            for (row, condition) in self.conditions.iter().enumerate() {
                matrix[(row, mode)] = self.left_side(condition, &x);
                // An exact zero is one of structure. Any other entry has the noise of its whole term.
                for &(coefficient, _, n) in
                    condition.terms().iter().filter(|term| !x[term.2 * m + term.1].is_zero())
                {
                    sizes[(row, mode)] += coefficient.abs() * max_norm(&x[n * m..][..m]).max(noise[n]);
                }
            }
        }
        Subspaces::within(&matrix, &sizes, self.tolerance())
    }

    fn tolerance(&self) -> T {
        epsilon_to::<T>(3, 4).max(T::count(4 * self.times.len() + 64) * T::epsilon())
    }

    fn left_side(&self, condition: &LinearCondition<T, usize>, x: &[T]) -> T {
        condition.terms().iter().map(|&(coefficient, i, n)| coefficient * x[n * self.dimension + i]).sum()
    }

    /// What each condition lacks.
    fn gaps(&self, x: &[T]) -> Vec<T> {
        self.conditions.iter().map(|condition| condition.value() - self.left_side(condition, x)).collect()
    }

    /// The size of each condition on a sequence of this size.
    fn sizes(&self, size: T) -> Vec<T> {
        let of = |condition: &LinearCondition<T, usize>| {
            condition.value().abs() + condition.terms().iter().map(|term| term.0.abs() * size).sum::<T>()
        };
        self.conditions.iter().map(of).collect()
    }
}
