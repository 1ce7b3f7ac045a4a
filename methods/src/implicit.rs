//! The equation of an implicit step with one stage.

use hereditas::numerics::{Equations, Newton, all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

/// The equations `y_i = known_i + weights_i f_i(y)`.
pub(crate) struct ImplicitStep<'a, T> {
    pub rhs: &'a dyn Fn(&[T], &mut [T]),
    /// Writes the derivative of `f` and returns true, if it is known.
    pub jacobian: &'a dyn Fn(&[T], &mut [T]) -> bool,
    pub known: &'a [T],
    pub weights: &'a [T],
}

impl<T: Real> ImplicitStep<'_, T> {
    pub fn solve(self, newton: &mut Newton<T>, guess: &[T], work: &mut Work) -> Result<Vec<T>> {
        newton.set_scale(max_norm(guess).max(max_norm(self.known)));
        let (mut y, mut counted) = (guess.to_vec(), Counted(self, 0));
        let outcome = newton.solve(&mut counted, &mut y, work);
        work.evaluations += counted.1;
        outcome.map(|()| y)
    }
}

struct Counted<'a, T>(ImplicitStep<'a, T>, u64);

impl<T: Real> Equations<T> for Counted<'_, T> {
    fn residual(&mut self, y: &[T], out: &mut [T]) -> Result<()> {
        let ImplicitStep { rhs, known, weights, .. } = self.0;
        self.1 += 1;
        out.fill(T::zero());
        rhs(y, out);
        (0..y.len()).for_each(|i| out[i] = y[i] - known[i] - weights[i] * out[i]);
        Ok(())
    }

    fn jacobian(&mut self, y: &[T], out: &mut [T]) -> Result<bool> {
        // A derivative may be infinite where the function is not, as that of a root at zero.
        if !((self.0.jacobian)(y, out) && all_finite(out)) {
            return Ok(false);
        }
        for (i, row) in out.chunks_exact_mut(y.len()).enumerate() {
            row.iter_mut().for_each(|entry| *entry *= -self.0.weights[i]);
            row[i] += T::one();
        }
        Ok(true)
    }
}
