//! The sum over a long history in `N log N` operations.
//!
//! The interval is halved again and again into windows. Cells that end at least one width before
//! a window are a smooth function of `t` on it, even if the kernel is singular at `s = t`. They are
//! summed once at its Chebyshev nodes, and its halves inherit the interpolant. So a cell is summed
//! a fixed number of times for each size of window, and only the latest cells at every `t`.
//! Where the kernel proves smooth up to `s = t`, a window takes all cells before it, at a third of the cost.

use std::ops::Range;

use super::Cells;
use super::absorb::{Sampler, Source};
use super::grid::{node_bits, nodes_for};
use super::surprises::Surprises;
use super::window::Window;
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::scalar::Real;
use crate::work::Work;

/// No mesh is graded so strongly that more halvings would pay.
const MAX_DEPTH: i32 = 100;

/// The number of latest cells whose mean length stands for the present step.
const RECENT_CELLS: usize = 8;

/// So few cells next to a window are not worth a test of their smoothness.
const FEWEST_NEAR_CELLS: usize = 16;

/// Sums [`Cells`] at many times, with the far past interpolated in `t` wherever that pays.
///
/// Every interpolant is checked, and cells on which the kernel has a kink, a peak or fast
/// oscillations are left to smaller windows or summed directly. A few cells of every age are also
/// evaluated at each time asked for, which shows peaks between the nodes. Only a spike that is
/// narrow in both `t` and `s` can pass unseen.
///
/// ```
/// use std::ops::Range;
/// use hereditas::memory::{Cells, FarField};
/// use hereditas::{Result, Work};
///
/// /// The midpoint rule for the integral of 1 / (1 + t - s).
/// struct Midpoints(Vec<f64>);
///
/// impl Cells<f64> for Midpoints {
///     fn boundaries(&self) -> &[f64] {
///         &self.0
///     }
///
///     fn add(&mut self, cells: Range<usize>, t: f64, out: &mut [f64], work: &mut Work) -> Result<()> {
///         work.kernel_evaluations += cells.len() as u64;
///         for ends in self.0[cells.start..=cells.end].windows(2) {
///             out[0] += (ends[1] - ends[0]) / (1.0 + t - (ends[0] + ends[1]) / 2.0);
///         }
///         Ok(())
///     }
/// }
///
/// let mut cells = Midpoints((0..=10_000).map(|k| f64::from(k) / 1e4).collect());
/// let (mut far, mut sum, mut work) = (FarField::new(0.0..1.0, 1, 1e-12), [0.0], Work::default());
/// for count in 1..=10_000 {
///     let t = cells.0[count];
///     far.sum(&mut cells, count, t, &mut sum, &mut work)?;
/// }
/// assert!((sum[0] - 2f64.ln()).abs() < 1e-9);
/// assert!(work.kernel_evaluations < 5_000_000);
/// # Ok::<(), hereditas::Error>(())
/// ```
pub struct FarField<T> {
    outputs: usize,
    tolerance: T,
    nodes: usize,
    /// The fewest cells that a window should span.
    finest: usize,
    max_depth: usize,
    /// For each depth the window in use, and the one before it, as `t` may go back.
    levels: Vec<[Window<T>; 2]>,
    depth: usize,
    /// No window holds this cell or a later one.
    reach: usize,
    /// Made when the first window is, so that short runs pay nothing.
    tools: Option<Tools<T>>,
    surprises: Surprises<T>,
    sums: u64,
    /// The count of sums at which to ask again whether a smaller window would pay.
    next_review: u64,
    /// The cells that direct sums would have taken, less twice those that windows have.
    credit: u64,
}

struct Tools<T> {
    sampler: Sampler<T>,
    cardinals: Vec<T>,
    interpolated: Vec<T>,
    watched: Vec<T>,
    /// The size of each output in recent sums.
    scales: Vec<T>,
    /// For each depth, how the cells next to its windows have fared.
    setbacks: Vec<Setbacks>,
}

/// Makes a test that keeps failing ever rarer.
#[derive(Clone, Copy, Default)]
struct Setbacks {
    failures: u32,
    pause: u32,
}

impl Setbacks {
    fn is_due(&mut self) -> bool {
        self.pause = self.pause.saturating_sub(1);
        self.pause == 0
    }

    fn record(&mut self, has_passed: bool) {
        self.failures = if has_passed { 0 } else { (self.failures + 1).min(16) };
        self.pause = 1 << self.failures;
    }
}

impl<T: Real> FarField<T> {
    /// Prepares for sums of `outputs` values at times in `interval`; at other times they are direct.
    ///
    /// Each output's error stays near `rel_tol` times the sum of the magnitudes of its terms.
    /// A tolerance of zero asks for all that `T` can give.
    pub fn new(interval: Range<T>, outputs: usize, rel_tol: T) -> Self {
        let (tightest, loosest) = (T::epsilon().times_power_of_two(4), T::one().times_power_of_two(-12));
        let asked = rel_tol.times_power_of_two(-4);
        let tolerance = if asked > tightest { asked.min(loosest) } else { tightest };
        let nodes = nodes_for(-tolerance.log2_magnitude());
        let (root, max_depth) = root_window(&interval, nodes);
        Self {
            outputs,
            tolerance,
            nodes,
            finest: 2,
            max_depth: if outputs == 0 { 0 } else { max_depth },
            levels: vec![[root, Window::unused()]],
            depth: 0,
            reach: 0,
            tools: None,
            surprises: Surprises::none(),
            sums: 0,
            next_review: 0,
            credit: 0,
        }
    }

    /// For cells so cheap that a window must span many of them to pay.
    pub(super) fn with_finest_window(mut self, cells: usize) -> Self {
        self.finest = cells;
        self
    }

    /// Writes the sum over the first `cell_count` cells at time `t` to `out`.
    ///
    /// Both `t` and `cell_count` may go back. A cell may change only after a call that left it out.
    ///
    /// # Errors
    /// Those of `cells` at `t`, [`ErrorKind::DimensionMismatch`] if `out` has the wrong length or
    /// there are too few cells, and [`ErrorKind::TooLarge`].
    pub fn sum(
        &mut self,
        cells: &mut dyn Cells<T>,
        cell_count: usize,
        t: T,
        out: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        check_sizes(out.len(), self.outputs, cell_count, cells.boundaries().len())?;
        self.forget_from(cell_count);
        out.fill(T::zero());
        if cell_count == 0 {
            return Ok(());
        }
        self.sums += 1;
        self.credit = self.credit.saturating_add(cell_count as u64);
        if self.sums >= self.next_review || !self.levels[self.depth][0].serves(t) {
            self.choose_window(cells, cell_count, t, work)?;
        }
        if !self.interpolate(cells, cell_count, t, out, work)? {
            out.fill(T::zero());
            cells.add(0..cell_count, t, out, work)?;
        }
        if let Some(tools) = &mut self.tools {
            // The scale fades slowly, to bridge the zeros of a sum that oscillates.
            for (scale, value) in tools.scales.iter_mut().zip(out).filter(|(_, value)| value.is_finite()) {
                *scale = (*scale - scale.times_power_of_two(-6)).max(value.abs());
            }
        }
        Ok(())
    }

    /// Drops the windows that hold `cell` or a later one.
    fn forget_from(&mut self, cell: usize) {
        if cell < self.reach {
            let windows = self.levels[1..].iter_mut().flatten();
            windows.filter(|window| window.front > cell).for_each(|window| window.is_valid = false);
            self.reach = cell;
        }
    }

    /// Finds or builds the smallest window around `t` that pays.
    fn choose_window(&mut self, cells: &mut dyn Cells<T>, count: usize, t: T, work: &mut Work) -> Result<()> {
        self.next_review = self.sums + self.nodes as u64;
        self.depth = 0;
        if count < 4 * self.finest || !self.levels[0][0].serves(t) {
            return Ok(());
        }
        self.depth = (1..self.levels.len()).rev().find(|&depth| self.recall(depth, t)).unwrap_or(0);
        let ends = cells.boundaries();
        let recent = count.min(RECENT_CELLS.max(self.finest));
        let cells_per_window =
            (2.0 * self.nodes as f64 * count as f64 / self.sums as f64).max(self.finest as f64);
        let step = (ends[count] - ends[count - recent]) / T::count(recent);
        let smallest = (step * T::from_estimate(cells_per_window)).max(t - ends[count]);
        while self.depth < self.max_depth
            && self.levels[self.depth][0].width >= smallest + smallest
            && self.halve(cells, count, t, work)?
        {
            self.depth += 1;
        }
        Ok(())
    }

    /// Puts a known window around `t` to use at `depth`, if there is one.
    fn recall(&mut self, depth: usize, t: T) -> bool {
        let pair = &mut self.levels[depth];
        if !pair[0].serves(t) && pair[1].serves(t) {
            pair.swap(0, 1);
        }
        pair[0].serves(t)
    }

    /// Builds the half of the present window that holds `t`, unless that costs too much as yet.
    fn halve(&mut self, cells: &mut dyn Cells<T>, count: usize, t: T, work: &mut Work) -> Result<bool> {
        if self.levels.len() == self.depth + 1 {
            self.levels.push([Window::unused(), Window::unused()]);
        }
        let (above, below) = self.levels.split_at_mut(self.depth + 1);
        let (parent, pair) = (&above[self.depth][0], &mut below[0]);
        let width = parent.width.times_power_of_two(-1);
        let is_later = t > parent.start + width;
        let horizon = if is_later { parent.start } else { parent.start - width };
        let front = cells.boundaries()[1..=count].partition_point(|&s| s <= horizon).max(parent.front);
        let runs =
            || parent.rough.iter().cloned().chain(Some(parent.front..front)).filter(|run| !run.is_empty());
        // Whatever the kernel, windows then add at most about half to the cost of direct sums.
        let cost_of = |run: &Range<usize>| 2 * self.nodes as u64 * (run.len() as u64 + 2);
        let Some(credit) = self.credit.checked_sub(runs().map(|run| cost_of(&run)).sum()) else {
            return Ok(false);
        };
        self.credit = credit;
        pair.swap(0, 1);
        let window = &mut pair[0];
        window.become_half_of(parent, is_later);
        window.front = front;
        if front > 0 {
            let tools = match &mut self.tools {
                Some(tools) => tools,
                none => none.insert(Tools::new(self.nodes, self.outputs, self.tolerance)?),
            };
            window.inherit(parent, is_later, &tools.sampler.grid, self.outputs)?;
            let near = front..cells.boundaries()[1..=count].partition_point(|&s| s < window.start);
            let mut source = Source { cells, surprises: &self.surprises, scales: &tools.scales, work };
            runs().try_for_each(|run| tools.sampler.absorb(run, window, &mut source))?;
            let (setbacks, cost) = (&mut tools.setbacks[self.depth], cost_of(&near));
            if near.len() >= FEWEST_NEAR_CELLS && cost <= self.credit && setbacks.is_due() {
                self.credit -= cost;
                setbacks.record(tools.sampler.absorb_near(near, window, &mut source)?);
            }
        }
        (window.is_valid, self.reach) = (true, self.reach.max(window.front));
        Ok(true)
    }

    /// Sums with the present window; false if it has nothing to give, or proves wrong at `t`.
    fn interpolate(
        &mut self,
        cells: &mut dyn Cells<T>,
        count: usize,
        t: T,
        out: &mut [T],
        work: &mut Work,
    ) -> Result<bool> {
        let window = &self.levels[self.depth][0];
        let Some(tools) = self.tools.as_mut().filter(|_| !window.sentinels.is_empty()) else {
            return Ok(false);
        };
        let factor =
            tools.sampler.grid.cardinals((t - window.start) / window.width, &mut tools.cardinals).recip();
        T::matvec(&window.values, &tools.cardinals, &mut tools.interpolated);
        tools.watched.fill(T::zero());
        cells.add_each(&window.sentinels, t, &mut tools.watched, work)?;
        for run in window.rough.iter().cloned().chain(Some(window.front..count)).filter(|run| !run.is_empty())
        {
            cells.add(run, t, out, work)?;
        }
        let (far, expected) = tools.interpolated.split_at(self.outputs);
        for (i, bounds) in window.bounds.iter().enumerate() {
            let size = bounds.size + out[i].abs();
            let allowed = self.tolerance * size;
            out[i] += factor * far[i];
            let miss = (factor * expected[i] - tools.watched[i]).abs();
            let is_expected = miss <= bounds.slack || miss <= T::epsilon() * allowed;
            if !miss.is_finite() {
                return Ok(false);
            }
            let is_outgrown = bounds.neglected > allowed.times_power_of_two(2);
            if is_outgrown {
                // The sum has shrunk so far that what was neglected matters.
                tools.sampler.share = tools.sampler.share.times_power_of_two(-8).max(T::epsilon());
                tools.scales[i] = size;
            }
            if is_outgrown
                || !is_expected
                    && self.surprises.investigate((t, i), window, &mut tools.sampler, cells, work)?
            {
                self.forget_from(0);
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<T: Real> Tools<T> {
    fn new(nodes: usize, outputs: usize, tolerance: T) -> Result<Self> {
        Ok(Self {
            sampler: Sampler::new(nodes, outputs, tolerance)?,
            cardinals: vec![T::zero(); nodes],
            interpolated: filled(T::zero(), &[2, outputs])?,
            watched: filled(T::zero(), &[outputs])?,
            scales: filled(T::zero(), &[outputs])?,
            setbacks: vec![Setbacks::default(); MAX_DEPTH as usize],
        })
    }
}

impl<T> std::fmt::Debug for FarField<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FarField")
            .field("outputs", &self.outputs)
            .field("nodes", &self.nodes)
            .finish_non_exhaustive()
    }
}

/// The window that all others are parts of, and how often it can be halved with exact nodes.
///
/// It ends where the interval does, as a kernel may not exist beyond.
fn root_window<T: Real>(interval: &Range<T>, nodes: usize) -> (Window<T>, usize) {
    let mut root = Window::unused();
    let length = (interval.end - interval.start).log2_magnitude();
    let magnitude = interval.start.abs().max(interval.end.abs()).log2_magnitude();
    if !(interval.start < interval.end && length.is_finite() && magnitude.is_finite()) {
        return (root, 0);
    }
    let (exponent, last_bit) = (length.floor() as i32 + 1, magnitude.floor() as i32 + 2 - T::BITS as i32);
    let end = interval.end.times_power_of_two(-last_bit).floor().times_power_of_two(last_bit);
    root.width = T::one().times_power_of_two(exponent);
    root.start = end - root.width;
    root.is_valid = root.start.is_finite() && !T::one().times_power_of_two(last_bit).is_zero();
    (root, (exponent - last_bit - node_bits(nodes)).clamp(0, MAX_DEPTH) as usize)
}

#[inline]
fn check_sizes(given: usize, outputs: usize, cell_count: usize, boundaries: usize) -> Result<()> {
    if given == outputs && (cell_count == 0 || cell_count < boundaries) {
        return Ok(());
    }
    let message = if given == outputs {
        format!("{cell_count} cells need more than {boundaries} boundaries")
    } else {
        format!("the sum has {outputs} outputs, but there is room for {given}")
    };
    Err(Error::new(ErrorKind::DimensionMismatch, message))
}
