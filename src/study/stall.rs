//! Finding an `f64` constant or a fixed tolerance in a method of any order.
//!
//! No affordable mesh takes a method of low order to an error of `1e-16`. A few steps that are made
//! ever shorter do: their error falls like a fixed power of the step, no lower than the claimed
//! order, until rounding ends it. An inexact constant lowers that power long before.
//! All sizes are decimal logarithms.

use std::f64::consts::LOG10_2;

use super::Magnitude;
use super::verdict::Levels;

/// Each window is shorter than the last by this power of two.
pub(super) const SHRINK: i32 = 5;
const STRIDE: f64 = SHRINK as f64 * LOG10_2;
/// The cube of the epsilon of `f64`. An `f64` constant shows above it.
const DEEPEST: f64 = -47.0;

/// The errors of one measure on shorter and shorter windows, as far as they are not rounding.
pub(super) struct Descent {
    errors: Vec<Magnitude>,
    rounding: f64,
    floor: f64,
    windows: u32,
    pub is_over: bool,
}

impl Descent {
    pub fn new(levels: Levels) -> Self {
        let rounding = levels.overall + levels.epsilon() + 3.0;
        Self {
            errors: Vec::new(),
            rounding,
            floor: rounding.max(levels.overall + DEEPEST),
            windows: 0,
            is_over: false,
        }
    }

    pub fn push(&mut self, error: Magnitude) {
        if self.is_over {
            return;
        }
        self.windows += 1;
        // Equations with constraints magnify rounding by up to the inverse square of the step.
        let may_be_rounding = error.log10() < self.rounding + 2.0 * STRIDE * f64::from(self.windows + 1);
        let grows = self.errors.last().is_some_and(|last| error.log10() > last.log10() + STRIDE / 3.0);
        self.is_over = error.log10() <= self.floor || (grows && may_be_rounding);
        if !self.is_over {
            self.errors.push(error);
        } else if grows {
            self.errors.pop();
        }
    }

    /// The error from which on the power is lower than `claimed`, or than it had settled at.
    pub fn stall(&self, claimed: u32) -> Option<Magnitude> {
        let powers: Vec<f64> =
            self.errors.windows(2).map(|pair| (pair[0].log10() - pair[1].log10()) / STRIDE).collect();
        let settled = powers.windows(2).filter(|pair| (pair[0] - pair[1]).abs() < 0.1).map(|pair| pair[1]);
        let expected = settled.fold(f64::from(claimed), f64::max);
        let low = powers.iter().rev().take_while(|&&power| power < expected - 0.5).count();
        (low > 0).then(|| self.errors[self.errors.len() - low])
    }
}
