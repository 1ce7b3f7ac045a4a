//! Results in the order of a model's columns, for a class that orders its unknowns otherwise.

use std::ops::Range;
use std::sync::Arc;

use hereditas::Result;
use hereditas::prelude::*;

pub(crate) struct InColumns<T> {
    problem: Arc<dyn Problem<T>>,
    /// The column of each unknown of the problem.
    columns: Vec<usize>,
    /// The unknown of each column.
    unknowns: Vec<usize>,
}

impl<T: Real> InColumns<T> {
    pub fn new(problem: Arc<dyn Problem<T>>, columns: Vec<usize>) -> Self {
        let mut unknowns: Vec<usize> = (0..columns.len()).collect();
        unknowns.sort_by_key(|&unknown| columns[unknown]);
        Self { problem, columns, unknowns }
    }

    /// Reorders a solution of the problem, or what an error holds of one.
    pub fn outcome(&self, outcome: Result<Solution<T>>) -> Result<Solution<T>> {
        let mut error = match outcome {
            Ok(solution) => return solution.select(&self.unknowns),
            Err(error) => error,
        };
        if let Some(&column) = error.unknown().and_then(|unknown| self.columns.get(unknown)) {
            error = error.with_unknown(column);
        }
        let partial = error.partial::<T>().map(|partial| partial.select(&self.unknowns)).transpose()?;
        Err(partial.into_iter().fold(error, Error::with_partial))
    }
}

impl<T: Real> Problem<T> for InColumns<T> {
    fn dimension(&self) -> usize {
        self.problem.dimension()
    }

    fn interval(&self) -> Range<T> {
        self.problem.interval()
    }

    fn exact_at(&self, t: T, x: &mut [T]) -> bool {
        let mut values = vec![T::zero(); self.dimension()];
        let is_known = self.problem.exact_at(t, &mut values);
        x.iter_mut().zip(&self.unknowns).for_each(|(x, &unknown)| *x = values[unknown]);
        is_known
    }
}
