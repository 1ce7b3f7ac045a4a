//! Finding a defect that is too small for any affordable mesh to show.
//!
//! A few steps over an ever shorter start of the interval, a *window*, have an error that falls like
//! a fixed power of their length, until rounding ends it. A term of lower order takes over long
//! before, however small its factor. All sizes are decimal logarithms.

use std::f64::consts::LOG10_2;

use super::Magnitude;
use super::floor::Levels;
use super::verdict::{FLAT, STALLED_GROWTH};

/// Each window is shorter than the last by this power of two.
pub(super) const SHRINK: i32 = 5;
const STRIDE: f64 = SHRINK as f64 * LOG10_2;
/// The cube of the epsilon of `f64`. An `f64` constant shows above it.
const DEEPEST: f64 = -47.0;
/// A method of high order gets there in few windows. It goes on to one that is 1e-12 long.
const MIN_WINDOWS: usize = 8;
/// A defect costs a whole order, and no error in measuring comes near half of one.
const LOSS: f64 = 0.5;
/// Two powers that differ by less are those of one term, free of noise.
const CLEAN: f64 = 0.002;
/// A smaller rise of the order from one mesh to the next leads nowhere.
const RISING: f64 = 0.02;
/// How often the steps of a window are doubled before their order counts as too low.
const DOUBLINGS: u32 = 4;

/// What short steps show.
#[derive(Clone, Copy, Debug)]
pub(super) enum Defect {
    /// A term of lower order, as large as the rounding of `f64`, rules from this error on.
    OfF64(Magnitude),
    /// More steps do not lower this error.
    Stall(Magnitude),
    /// The error has this order, which is less than claimed.
    LowerOrder(f64),
}

/// The errors of one measure on shorter and shorter windows, as far as they are not rounding.
pub(super) struct Descent {
    errors: Vec<Magnitude>,
    /// The error that ended the descent.
    last: Option<Magnitude>,
    levels: Levels,
    pub is_over: bool,
}

impl Descent {
    pub fn new(levels: Levels) -> Self {
        Self { errors: Vec::new(), last: None, levels, is_over: false }
    }

    fn rounding(&self) -> f64 {
        self.levels.overall + self.levels.epsilon() + 3.0
    }

    /// Equations with constraints magnify rounding by up to the inverse square of the step.
    fn magnified_rounding(&self, window: usize) -> f64 {
        self.rounding() + 2.0 * STRIDE * (window + 1) as f64
    }

    /// A bound on rounding in the window of `errors[index]`. It is no more than in any shorter one.
    fn noise(&self, index: usize) -> f64 {
        let shorter = self.errors[index + 1..].iter().chain(&self.last).map(|error| error.log10());
        shorter.fold(self.magnified_rounding(index + 1), f64::min).max(self.rounding())
    }

    pub fn push(&mut self, error: Magnitude) {
        if self.is_over {
            return;
        }
        let window = self.errors.len() + 1;
        let may_be_rounding = error.log10() < self.magnified_rounding(window);
        let grows = self.errors.last().is_some_and(|last| error.log10() > last.log10() + STRIDE / 3.0);
        let is_deep = window > MIN_WINDOWS && error.log10() <= self.levels.overall + DEEPEST;
        self.is_over = error.log10() <= self.rounding() || is_deep || (grows && may_be_rounding);
        if !self.is_over {
            self.errors.push(error);
        } else {
            self.last = if grows { self.errors.pop() } else { Some(error) };
        }
    }

    /// The defect of a method whose first mesh has `steps` steps on an interval of this `length`.
    /// `error(window, steps)` takes further runs.
    pub fn defect(
        &self,
        claimed: f64,
        (steps, length): (usize, f64),
        error: &dyn Fn(usize, usize) -> Option<Magnitude>,
    ) -> Option<Defect> {
        if let Some(level) = self.stall_of_f64(claimed, steps, length) {
            return Some(Defect::OfF64(level));
        }
        let has_room =
            |&(index, error): &(usize, &Magnitude)| error.log10() > self.noise(index) + claimed * LOG10_2;
        let (index, &first) = self.errors.iter().enumerate().rfind(has_room)?;
        let (mut coarse, mut orders) = (first, [f64::NAN; 3]);
        for doubling in 1..=DOUBLINGS {
            let fine = error(index + 1, steps << doubling)?;
            orders = [orders[1], orders[2], (coarse.log10() - fine.log10()) / LOG10_2];
            if orders[2] >= claimed - LOSS || fine.log10() < self.noise(index) {
                return None;
            }
            coarse = fine;
        }
        let [earlier, before, order] = orders;
        match order {
            // With a root just inside the unit circle, the order is still on its way up.
            _ if order - before > RISING.max(0.75 * (before - earlier)) => None,
            FLAT.. => Some(Defect::LowerOrder(order)),
            STALLED_GROWTH.. => Some(Defect::Stall(coarse)),
            _ => None,
        }
    }

    /// The error from which on the power is lower than `claimed`, or than it had settled at, if the
    /// factor of that lower power is no larger than the rounding of `f64`.
    fn stall_of_f64(&self, claimed: f64, steps: usize, length: f64) -> Option<Magnitude> {
        let powers: Vec<f64> =
            self.errors.windows(2).map(|pair| (pair[0].log10() - pair[1].log10()) / STRIDE).collect();
        let settled = powers.windows(2).filter(|pair| (pair[0] - pair[1]).abs() < 0.1).map(|pair| pair[1]);
        let expected = settled.fold(claimed, f64::max);
        let low = powers.iter().rev().take_while(|&&power| power < expected - LOSS).count();
        // The first low power may still hold some of the higher one.
        let pure = &powers[powers.len() - low + usize::from(low > 1)..];
        let power = match *pure {
            [.., before, last] if (last - before).abs() < CLEAN => last,
            // Rounded values scatter about a whole power.
            _ => (pure.iter().sum::<f64>() / pure.len() as f64).round(),
        };
        // The error is factor · window · step^(power - 1), with a long interval in its own units.
        let window = length.max(0.0) - STRIDE * self.errors.len() as f64;
        let step = window - (steps as f64).log10();
        let factor = self.errors.last()?.log10() - window - (power - 1.0) * step;
        let factor = if power < 1.0 { self.errors.last()?.log10() } else { factor };
        (low > 0 && self.levels.is_that_of_f64(factor)).then(|| self.errors[self.errors.len() - low])
    }
}
