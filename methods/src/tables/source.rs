//! What the tables of every paper are made from.

use hereditas::Result;
use hereditas::prelude::*;

use super::Entry;

/// One published table, and how to compute it.
#[derive(Debug)]
pub(super) struct Source {
    pub name: &'static str,
    pub title: &'static str,
    /// Where the computation has to depart from the printed text.
    pub notes: &'static [&'static str],
    /// This function and all that lead to it are `#[inline]`, so that only a program that uses the
    /// tables compiles their methods.
    pub compute: fn(&Control) -> Result<Vec<Entry>>,
}

/// The size of the largest error of any unknown, at each mesh point.
pub(super) fn mesh_errors(problem: &dyn Problem<Dd>, solution: &Solution<Dd>) -> Vec<f64> {
    let mut errors = vec![Dd::zero(); problem.dimension()];
    let error = |(index, &t): (usize, &Dd)| {
        problem.exact_at(t, &mut errors);
        Dd::axpy(-Dd::one(), solution.mesh_value(index), &mut errors);
        hereditas::numerics::max_norm(&errors).to_f64()
    };
    solution.times().iter().enumerate().map(error).collect()
}
