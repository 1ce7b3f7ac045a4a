//! Moves cells into a window's interpolant, where they prove smooth in `t`.

use std::ops::Range;
use std::sync::Arc;

use super::Cells;
use super::grid::{Fit, Grid};
use super::surprises::Surprises;
use super::window::{Origin, Window};
use crate::error::{ErrorKind, Result};
use crate::numerics::filled;
use crate::scalar::Real;
use crate::work::Work;

/// A run of cells is tried in at most so many parts, each about as long as the window.
const MAX_PARTS: usize = 8;

/// Samples cells at the nodes of a window and judges the result.
pub(super) struct Sampler<T> {
    pub grid: Arc<Grid<T>>,
    /// The error allowed in one part, relative to its size.
    pub tolerance: T,
    /// The share of a recent sum's tolerance that a part may use, whatever its own size.
    pub share: T,
    times: Vec<T>,
    /// The relative change of a value that rounding `t` would cause, for a variation of 1.
    jitter: T,
    by_time: Vec<T>,
    /// One row of values for each output: of a part, and of its sentinel.
    part: Vec<T>,
    pub sentinel: Vec<T>,
    /// For each output of the part: its size, its neglected error, and its sentinel's slack.
    verdicts: Vec<[T; 3]>,
}

/// What a window is built from.
pub(super) struct Source<'a, T> {
    pub cells: &'a mut dyn Cells<T>,
    pub surprises: &'a Surprises<T>,
    /// The size of each output in recent sums.
    pub scales: &'a [T],
    pub work: &'a mut Work,
}

impl<T: Real> Sampler<T> {
    pub fn new(nodes: usize, outputs: usize, tolerance: T) -> Result<Self> {
        let rows = || filled(T::zero(), &[outputs, nodes]);
        Ok(Self {
            grid: Grid::shared(nodes)?,
            tolerance,
            share: T::one().times_power_of_two(-4),
            times: vec![T::zero(); nodes],
            jitter: T::zero(),
            by_time: rows()?,
            part: rows()?,
            sentinel: rows()?,
            verdicts: filled([T::zero(); 3], &[outputs])?,
        })
    }

    pub fn move_to(&mut self, Origin { start, width }: Origin<T>) {
        self.times.iter_mut().zip(&self.grid.nodes).for_each(|(t, &x)| *t = start + width * x);
        let most = T::one().times_power_of_two(-(T::BITS as i32) * 2 / 3);
        self.jitter = (T::epsilon() * (start.abs() / width)).min(most);
    }

    /// Interpolates what it can of `run` on `window`, and defers the rest.
    pub fn absorb(
        &mut self,
        run: Range<usize>,
        window: &mut Window<T>,
        from: &mut Source<'_, T>,
    ) -> Result<()> {
        let origin = Origin { start: window.start, width: window.width };
        self.move_to(origin);
        let ends = from.cells.boundaries();
        let (first, span) = (ends[run.start + 1], ends[run.end] - ends[run.start + 1]);
        let parts = ((span / window.width).to_f64().ceil() as usize).clamp(1, MAX_PARTS);
        let mut start = run.start;
        for part in 1..=parts {
            let ends = from.cells.boundaries();
            let limit = first + span * T::count(part) / T::count(parts);
            let within = ends[start + 1..=run.end].partition_point(|&s| s <= limit);
            let end = if part == parts { run.end } else { start + within };
            if end == start {
                continue;
            }
            let is_suspect = from.surprises.touch(window.start..window.end(), ends[start]..ends[end]);
            if is_suspect || !self.try_part(start..end, origin, window, from)? {
                window.defer(start..end);
            }
            start = end;
        }
        Ok(())
    }

    /// Takes in `run`, which ends where `window` starts, if its last cell is smooth there. Says
    /// whether all of it was interpolated.
    pub fn absorb_near(
        &mut self,
        run: Range<usize>,
        window: &mut Window<T>,
        from: &mut Source<'_, T>,
    ) -> Result<bool> {
        self.move_to(Origin { start: window.start, width: window.width });
        let is_sampled = self.sample(run.end - 1..run.end, from.cells, from.work)?;
        let is_smooth = |fit: Fit<T>| fit.error <= self.tolerance * fit.largest + self.jitter * fit.variation;
        let mut fits = self.sentinel.chunks_exact(self.times.len()).map(|row| self.grid.fit(row));
        if !(is_sampled && fits.all(|fit| fit.is_some_and(is_smooth))) {
            return Ok(false);
        }
        self.absorb(run.clone(), window, from)?;
        window.front = run.end;
        Ok(window.rough.last().is_none_or(|rough| rough.end <= run.start))
    }

    fn try_part(
        &mut self,
        part: Range<usize>,
        origin: Origin<T>,
        window: &mut Window<T>,
        from: &mut Source<'_, T>,
    ) -> Result<bool> {
        if !self.sample(part.clone(), from.cells, from.work)? {
            return Ok(false);
        }
        std::mem::swap(&mut self.part, &mut self.sentinel);
        let [typical, novel] =
            from.cells.landmarks(part.clone()).map(|cell| cell.clamp(part.start, part.end - 1));
        if !self.sample(typical..typical + 1, from.cells, from.work)?
            || !self.judge(part.len(), window, from.scales)
        {
            return Ok(false);
        }
        T::axpy(T::one(), &self.part, &mut window.values);
        for (bounds, &[size, neglected, slack]) in window.bounds.iter_mut().zip(&self.verdicts) {
            bounds.size += size;
            bounds.neglected += neglected;
            bounds.slack += slack;
        }
        self.post(typical, origin, window);
        // The oldest cell meets every lag before the others do.
        let oldest = (part.start == 0 && novel != 0).then_some(0);
        for cell in oldest.into_iter().chain([novel]).filter(|&cell| cell != typical) {
            let is_sampled = self.sample(cell..cell + 1, from.cells, from.work)?;
            let rows = || self.sentinel.chunks_exact(self.times.len()).map(|row| self.grid.fit(row));
            if is_sampled && rows().all(|fit| fit.is_some()) {
                let pairs = window.bounds.iter_mut().zip(rows().flatten());
                pairs.for_each(|(bounds, fit)| bounds.slack += self.slack(&fit));
                self.post(cell, origin, window);
            }
        }
        Ok(true)
    }

    /// Makes the cell that was sampled last a sentinel of `window`.
    fn post(&self, cell: usize, origin: Origin<T>, window: &mut Window<T>) {
        T::axpy(T::one(), &self.sentinel, &mut window.values[self.sentinel.len()..]);
        window.sentinels.push(cell);
        window.origins.push(origin);
    }

    /// Whether every output of the sampled part, of `count` cells, is resolved.
    fn judge(&mut self, count: usize, window: &Window<T>, scales: &[T]) -> bool {
        let nodes = self.times.len();
        let rounding = T::epsilon() * T::from_estimate(4.0 * (count as f64).sqrt());
        for (i, (&scale, bounds)) in scales.iter().zip(&window.bounds).enumerate() {
            let fit = |rows: &[T]| self.grid.fit(&rows[i * nodes..][..nodes]);
            let (Some(part), Some(sentinel)) = (fit(&self.part), fit(&self.sentinel)) else {
                return false;
            };
            let error = part.error.max(sentinel.error).max(T::epsilon() * part.largest);
            // Terms that cancel, and a kernel that is sensitive to `t`, leave noise in any sum.
            let noise = rounding * sentinel.size + self.jitter * part.variation.min(part.size);
            let is_resolved = error <= self.tolerance * (part.size + bounds.size) + noise;
            // An unresolved part may be as large as this anywhere between the nodes.
            let worst = (error * T::count(nodes)).min(part.largest + part.largest);
            if !is_resolved && worst > self.share * self.tolerance * scale {
                return false;
            }
            let (size, neglected) = if is_resolved { (part.size, T::zero()) } else { (T::zero(), worst) };
            self.verdicts[i] = [size, neglected, self.slack(&sentinel)];
        }
        true
    }

    /// By how much a sentinel may miss its interpolant without cause for alarm.
    pub fn slack(&self, fit: &Fit<T>) -> T {
        let noise = fit.error + T::epsilon() * fit.largest;
        noise.times_power_of_two(6)
            + (self.jitter * fit.variation + self.tolerance * fit.size).times_power_of_two(2)
    }

    /// Fills `sentinel` with the sum over `run` at the nodes; false if the cells refuse.
    pub fn sample(&mut self, run: Range<usize>, cells: &mut dyn Cells<T>, work: &mut Work) -> Result<bool> {
        self.by_time.fill(T::zero());
        if let Err(error) = cells.add_at_times(run, &self.times, &mut self.by_time, work) {
            let must_stop =
                matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::TimeLimit | ErrorKind::TooLarge);
            return if must_stop { Err(error) } else { Ok(false) };
        }
        let (nodes, outputs) = (self.times.len(), self.verdicts.len());
        for (i, row) in self.sentinel.chunks_exact_mut(nodes).enumerate() {
            row.iter_mut().enumerate().for_each(|(j, value)| *value = self.by_time[j * outputs + i]);
        }
        Ok(true)
    }
}
