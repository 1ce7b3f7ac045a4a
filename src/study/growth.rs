//! Finding an instability from the way errors grow within a run, before it shows in their size.
//!
//! The error of a stable method is a smooth function of time. An unstable one adds `c ρ^n` at step
//! `n`. Differences of high order remove the smooth part, and leave the rest to be measured.

use std::f64::consts::LOG10_2;
use std::ops::Range;

use crate::scalar::Real;

/// The highest order of the differences.
const DIFFERENCES: usize = 6;
/// Fewer steps leave too few differences in each part.
const MIN_STEPS: usize = 16;
/// The parts of a run that are compared, a quarter of it apart, and clear of its start.
const PARTS: [Range<f64>; 3] = [0.2..0.45, 0.45..0.7, 0.7..0.95];
/// A tenfold growth within half a run is beyond what noise in the differences can feign.
const EVIDENT: f64 = 1.0;
/// The least growth that can be told from the drift of a stable method.
const FAINT: f64 = 0.03;
/// By what part two estimates of one root's logarithm may differ.
const AGREEMENT: f64 = 0.25;

/// How much the rough part of the error grows over half of a run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Growth {
    steps: usize,
    /// In the differences of each order, as far as they stand clear of rounding.
    decades: [f64; DIFFERENCES],
    orders: usize,
}

impl Growth {
    /// From the signed errors of `n` unknowns at each mesh point, of a solution of this `size`.
    pub fn of<T: Real>(mut errors: Vec<T>, n: usize, size: T) -> Option<Self> {
        let steps = errors.len().checked_div(n)?.checked_sub(1).filter(|&steps| steps >= MIN_STEPS)?;
        let (mut decades, mut orders) = ([0.0; DIFFERENCES], 0);
        for order in 1..=DIFFERENCES.min(steps / 8) {
            (n..errors.len()).for_each(|i| errors[i - n] = errors[i] - errors[i - n]);
            errors.truncate(errors.len() - n);
            let noise = (size * T::epsilon()).times_power_of_two(order as i32);
            let sum = |point: &[T]| point.iter().fold(noise, |sum, &error| sum + error.abs());
            let sizes: Vec<f64> = errors.chunks(n).map(|point| logarithm(sum(point))).collect();
            let [early, middle, late] = PARTS.map(|part| median(&sizes, part, steps));
            // Each difference doubles the noise, and shrinks the part of a root near 1.
            if order > 1 && early < logarithm(noise) + 1.0 {
                break;
            }
            // A root shows in both quarters, and the sudden rise behind a breakpoint in one.
            decades[order - 1] = (late - early).min(4.0 * (middle - early).min(late - middle).max(0.0));
            orders = order;
        }
        decades.iter().all(|growth| growth.is_finite()).then_some(Self { steps, decades, orders })
    }

    /// The growth of two runs, in differences of one order: a smooth error grows differently in each.
    fn of_both(coarse: Self, fine: Self) -> [f64; 2] {
        [coarse, fine].map(|run| run.decades[coarse.orders.min(fine.orders) - 1])
    }

    fn rise(coarse: Self, fine: Self) -> f64 {
        let [coarse, fine] = Self::of_both(coarse, fine);
        fine - coarse
    }

    fn latest(self) -> f64 {
        self.decades[self.orders - 1]
    }

    /// Whether this run amplifies errors, and more so than a `coarser` one: rounding does not.
    pub fn is_evident(self, coarser: Option<Self>) -> bool {
        let [coarse, fine] = coarser.map_or([0.0, self.latest()], |coarser| Self::of_both(coarser, self));
        fine > EVIDENT + coarse.max(0.0) / 2.0 && fine - coarse > EVIDENT / 2.0
    }

    /// The logarithm of the root. Growth in time, or like a power of the steps, cancels from it.
    fn rate(coarse: Self, fine: Self) -> f64 {
        2.0 * Self::rise(coarse, fine) / (fine.steps as f64 - coarse.steps as f64)
    }
}

fn logarithm<T: Real>(size: T) -> f64 {
    size.log2_magnitude() * LOG10_2
}

/// The median, which ignores the spikes at kinks, of the differences that are centred in `part`.
fn median(sizes: &[f64], part: Range<f64>, steps: usize) -> f64 {
    let shift = (steps + 1 - sizes.len()) / 2;
    let index = |part: f64| ((part * steps as f64).round() as usize - shift).min(sizes.len() - 1);
    let mut sizes = sizes[index(part.start)..=index(part.end)].to_vec();
    let middle = sizes.len() / 2;
    *sizes.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The modulus of a root outside the unit circle, if ever finer `runs` agree on one. More of
/// them must if it is all that speaks against the method.
pub(super) fn unstable_root(runs: &[Growth], is_sole_evidence: bool) -> Option<f64> {
    let rates: Vec<f64> = runs.windows(2).map(|pair| Growth::rate(pair[0], pair[1])).collect();
    let (&rate, decades) = (rates.last()?, runs.last()?.latest());
    let agreeing = rates.iter().rev().take_while(|&&other| (other - rate).abs() < AGREEMENT * rate).count();
    // The fainter the growth, the more meshes must show it.
    let is_shown =
        (agreeing >= 2 && decades > EVIDENT && !is_sole_evidence) || (agreeing >= 3 && decades > 4.0 * FAINT);
    is_shown.then(|| 10_f64.powf(rate))
}

/// Whether the growth rises with the steps, and ever faster, so that a longer run is called for.
pub(super) fn is_rising(runs: &[Growth]) -> bool {
    let &[.., coarse, fine] = runs else { return false };
    let rise = Growth::rise(coarse, fine);
    let earlier = runs.len().checked_sub(3).map_or(0.0, |index| Growth::rise(runs[index], coarse));
    fine.latest() > FAINT && rise > FAINT / 2.0 && (rise > earlier || rise > EVIDENT)
}
