//! The same equations with other data.

use super::Causal;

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
