//! The history as a [`FarField`](super::FarField) sees it.

use std::ops::Range;

use crate::error::Result;
use crate::scalar::Real;
use crate::work::Work;

/// A history cut into cells, each of which adds a function of `t` to a sum.
///
/// The sums may be asked for at any `t` from the end of the cells to the end of the interval.
/// A failure or a NaN at a time that the caller did not ask for is harmless: those cells are then
/// summed directly.
pub trait Cells<T: Real> {
    /// The ends of the cells, in increasing order: cell `k` spans entries `k` to `k + 1`.
    fn boundaries(&self) -> &[T];

    /// Adds the direct sum over `cells` at time `t` to `out`.
    ///
    /// # Errors
    /// Those of the implementer's kernel.
    fn add(&mut self, cells: Range<usize>, t: T, out: &mut [T], work: &mut Work) -> Result<()>;

    /// Does [`add`](Self::add) at each of `times`; `out` holds one sum after another.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    fn add_at_times(
        &mut self,
        cells: Range<usize>,
        times: &[T],
        out: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        let outputs = (out.len() / times.len().max(1)).max(1);
        let mut sums = times.iter().zip(out.chunks_exact_mut(outputs));
        sums.try_for_each(|(&t, out)| self.add(cells.clone(), t, out, work))
    }

    /// Does [`add`](Self::add) for each of some scattered cells.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    fn add_each(&mut self, cells: &[usize], t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        cells.iter().try_for_each(|&cell| self.add(cell..cell + 1, t, out, work))
    }

    /// Two of `cells` that are worth watching for narrow peaks, or the same one twice: one that
    /// adds a typical share of their sum, and one where the solution starts something new.
    ///
    /// By default they are chosen by length, as an adaptive mesh is fine where something happens.
    fn landmarks(&self, cells: Range<usize>) -> [usize; 2] {
        let ends = self.boundaries();
        let length = |cell: usize| ends[cell + 1] - ends[cell];
        let short = (ends[cells.end] - ends[cells.start]) / T::count(4 * cells.len());
        let typical = cells.clone().find(|&cell| length(cell) >= short).unwrap_or(cells.start);
        let is_shorter = |cell, best| length(cell) < length(best).min(short);
        [typical, cells.fold(typical, |best, cell| if is_shorter(cell, best) { cell } else { best })]
    }
}
