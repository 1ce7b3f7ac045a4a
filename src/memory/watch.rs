//! Peaks that fall between the nodes of a window, and that only its sentinels see.

use super::Cells;
use super::absorb::Sampler;
use super::surprises::Surprises;
use super::window::Window;
use crate::error::Result;
use crate::scalar::Real;
use crate::work::Work;

impl<T: Real> Surprises<T> {
    /// Finds the sentinels that make `output` miss its interpolant at `t`, and says if there are any.
    ///
    /// One alone points to a peak at its lag, and several to a peak at this time.
    pub fn investigate(
        &mut self,
        (t, output): (T, usize),
        window: &Window<T>,
        sampler: &mut Sampler<T>,
        cells: &mut dyn Cells<T>,
        work: &mut Work,
    ) -> Result<bool> {
        let nodes = sampler.grid.nodes.len();
        let (mut cardinals, mut actual) = (vec![T::zero(); nodes], vec![T::zero(); window.bounds.len()]);
        let share = window.bounds[output].slack / T::count(2 * window.sentinels.len());
        let mut culprits = Vec::new();
        for (&cell, &origin) in window.sentinels.iter().zip(&window.origins) {
            actual.fill(T::zero());
            cells.add(cell..cell + 1, t, &mut actual, work)?;
            sampler.move_to(origin);
            let is_sampled = sampler.sample(cell..cell + 1, cells, work)?;
            let row = &sampler.sentinel[output * nodes..][..nodes];
            let total = sampler.grid.cardinals((t - origin.start) / origin.width, &mut cardinals);
            let miss = (T::dot(&cardinals, row) / total - actual[output]).abs();
            if !(is_sampled
                && sampler.grid.fit(row).is_some_and(|fit| miss <= sampler.slack(&fit).max(share)))
            {
                culprits.push(cell);
            }
        }
        let ends = cells.boundaries();
        match culprits[..] {
            [] => return Ok(false),
            [cell] => self.lags.push(t - ends[cell + 1]..t - ends[cell]),
            _ => self.times.push(t),
        }
        Ok(true)
    }
}
