//! Initial value problems: one term after another.

use hereditas::Result;
use hereditas::prelude::*;

use super::Solvability;
use super::equation::{System, Walk};
use crate::linear::matrix::{Matrix, column};
use crate::linear::start::{Family, Rows, are_all_at};

impl<T: Real> System<'_, T> {
    pub fn solve(&self, control: &Control) -> Result<Solvability<T>> {
        if !are_all_at(self.conditions, 0) {
            return self.solve_boundary(control);
        }
        let (m, constraints) = (self.dimension, Walk::new(self)?.constraints);
        let mut family = Family::everything(m);
        for rows in [Rows::conditions(self.conditions, m), constraints] {
            family = match family.meeting(&rows)? {
                Ok(family) => family,
                Err(miss) => return Ok(Solvability::None { residual: miss.residual }),
            };
        }
        let (particular, free) = self.march(family.point.as_slice(), true, control)?;
        let homogeneous = |start| Ok(self.march(start, false, &control.silent())?.0);
        let mut basis: Vec<_> =
            family.directions.as_slice().chunks_exact(m).map(homogeneous).collect::<Result<_>>()?;
        for last in free.as_slice().chunks_exact(m) {
            let mut terms = vec![T::zero(); m * (self.times.len() - 1)];
            terms.extend_from_slice(last);
            basis.push(self.sequence(&terms)?);
        }
        Ok(Solvability::of(particular, basis))
    }

    /// The sequence from a consistent `start`, and the directions in which its last term is free.
    pub fn march(&self, start: &[T], forced: bool, control: &Control) -> Result<(Solution<T>, Matrix<T>)> {
        let mut walk = Walk::new(self)?;
        let mesh = Mesh::from_points(self.times)?;
        let solution = march(&Causal::new(mesh.interval(), self.dimension), &mesh, control, start, |step| {
            let transition = walk.advance()?;
            let mut next = transition.matrix * column(step.x);
            if forced {
                next += transition.offset;
            }
            step.work.evaluations += 1;
            Ok(Piece::linear(step.x, next.as_slice()))
        })?;
        Ok((solution, self.free_at_end(&walk)))
    }

    pub fn free_at_end(&self, walk: &Walk<'_, T>) -> Matrix<T> {
        if self.augmented { Matrix::zeros(self.dimension, 0) } else { walk.leading.null.clone() }
    }

    /// All terms, one after another, as a solution.
    pub fn sequence(&self, terms: &[T]) -> Result<Solution<T>> {
        let m = self.dimension;
        let mut solution = Solution::starting_at(self.times[0], &terms[..m])?;
        for (&t, term) in self.times.iter().zip(terms.chunks_exact(m)).skip(1) {
            solution.push(t, Piece::linear(solution.last(), term))?;
        }
        Ok(solution)
    }
}
