//! The same equations with other data.

use super::Causal;
use crate::problem::Problem;
use crate::scalar::Real;

impl<T: Clone> Causal<T> {
    /// This system without its initial values, conditions and histories.
    pub(crate) fn without_data(&self) -> Self {
        let mut system = self.clone();
        system.initial.clear();
        system.conditions.clear();
        system.histories.clear();
        system.formulas = None;
        system
    }
}

impl<T: Real> Causal<T> {
    /// This system without the conditions that read times after the start: what a shooting method
    /// completes with initial values.
    #[must_use]
    pub fn initial_part(&self) -> Self {
        let (mut system, start) = (self.clone(), self.interval().start);
        system.conditions.retain(|condition| condition.reads().iter().all(|read| read.1 == start));
        system
    }
}
