//! What the stages of a step do not see of a formula.

use super::Step;
use crate::formula::bounds::{Bounds, Span};
use crate::prelude::*;

impl<T: Real> Step<'_, T> {
    /// For each output, how far it may be from what its values at the stages suggest.
    pub fn unseen(&self, formula: &Bounds) -> Vec<f64> {
        self.over(formula, Span::WHOLE, self.samples).iter().map(|output| output.hidden.to_f64()).collect()
    }
}
