//! Some unknowns of a solution, in any order.

use super::Solution;
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

impl<T: Real> Solution<T> {
    /// The solution whose unknown `i` is `unknowns[i]` of this one.
    ///
    /// ```
    /// use hereditas::prelude::*;
    ///
    /// let mut solution = Solution::starting_at(0.0, &[1.0, 2.0, 3.0])?;
    /// solution.push(1.0, Piece::linear(&[1.0, 2.0, 3.0], &[3.0, 2.0, 7.0]))?;
    /// assert_eq!(solution.select(&[2, 0])?.at(0.5)?, [5.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::DimensionMismatch`] if the list is empty, or names an unknown that is not there.
    pub fn select(&self, unknowns: &[usize]) -> Result<Self> {
        let n = self.dimension;
        if unknowns.is_empty() || unknowns.iter().any(|&unknown| unknown >= n) {
            let message = format!("select at least one unknown, and only from the {n} that there are");
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        let of_points = |values: &[T]| -> Vec<T> {
            values.chunks_exact(n).flat_map(|point| unknowns.iter().map(|&unknown| point[unknown])).collect()
        };
        let of_steps = |series: &[T]| -> Vec<T> {
            let steps = self.offsets.windows(2).filter_map(|ends| series.get(ends[0]..ends[1]));
            let mut selected = Vec::new();
            for step in steps {
                let terms = step.len() / n;
                selected.extend(unknowns.iter().flat_map(|&unknown| &step[unknown * terms..][..terms]));
            }
            selected
        };
        Ok(Self {
            dimension: unknowns.len(),
            times: self.times.clone(),
            values: of_points(&self.values),
            offsets: self.offsets.iter().map(|offset| offset / n * unknowns.len()).collect(),
            series: of_steps(&self.series),
            derivative_series: of_steps(&self.derivative_series),
            derivatives: of_points(&self.derivatives),
            jumps: self.jumps.clone(),
            stopped_by: self.stopped_by,
            error_estimate: self.error_estimate.as_deref().map(of_points),
            work: self.work,
        })
    }
}
