//! The constants of a tape in each scalar type that it has been bound to.

use std::any::Any;
use std::sync::{Mutex, PoisonError};

use crate::numerics::all_finite;
use crate::scalar::Real;

#[derive(Debug, Default)]
pub(super) struct Constants(Mutex<Vec<Box<dyn Any + Send>>>);

impl Constants {
    /// What is not finite is not kept, as a time limit may have cut it short.
    pub fn get_or<T: Real>(&self, compute: impl FnOnce() -> Vec<T>) -> Vec<T> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(values) = known.iter().find_map(|values| values.downcast_ref::<Vec<T>>()) {
            return values.clone();
        }
        let values = compute();
        if all_finite(&values) {
            known.push(Box::new(values.clone()));
        }
        values
    }
}
