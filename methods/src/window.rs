//! Dense output for methods that give values on a uniform mesh alone.

use hereditas::Result;
use hereditas::numerics::Interpolation;
use hereditas::prelude::*;

/// Interpolates a fixed number of consecutive mesh values around each step.
pub(crate) struct Window<T> {
    points: usize,
    /// The interpolation of the last step, with its numbers of points before and after that step's start.
    last: ([usize; 2], Interpolation<T>),
}

impl<T: Real> Window<T> {
    pub fn new(points: usize) -> Result<Self> {
        Ok(Self { points, last: ([0, 0], Interpolation::new(&[T::zero()])?) })
    }

    /// The polynomial of the step after `past`. `later` holds the values at its end and at any later
    /// mesh points, which serve where the past is too short.
    pub fn piece(&mut self, past: &Solution<T>, later: &[T]) -> Result<Piece<T>> {
        let (n, now) = (past.dimension(), past.steps());
        let before = now.min(self.points - 2);
        let after = (later.len() / n).min(self.points - 1 - before);
        if self.last.0 != [before, after] {
            let nodes: Vec<T> = (0..=before + after).map(|j| T::count(j) - T::count(before)).collect();
            self.last = ([before, after], Interpolation::new(&nodes)?);
        }
        let earlier = (now - before..=now).flat_map(|index| past.mesh_value(index));
        let values: Vec<T> = earlier.chain(&later[..after * n]).copied().collect();
        Ok(Piece::interpolating(&self.last.1, &values).ending_at(&later[..n]))
    }
}
