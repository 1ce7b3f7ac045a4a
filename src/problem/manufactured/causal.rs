//! The causal system that is made to have the chosen solution.

use super::Manufactured;
use super::forcing::Forcing;
use crate::error::Result;
use crate::problem::causal::Source;
use crate::problem::{Causal, CausalProblem, Problem};
use crate::scalar::Real;

impl<T: Real> Manufactured<T> {
    /// A problem of any class as a causal system with this solution.
    ///
    /// An unknown with no condition starts from the solution, and so does the search for a
    /// consistent start. A boundary problem keeps its own guesses.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn causal<Class>(&self, problem: &impl CausalProblem<T, Class>) -> Result<Causal<T>> {
        self.restate(problem.to_causal()?)
    }

    fn restate(&self, original: Causal<T>) -> Result<Causal<T>> {
        let forcing = Forcing::new(self, original.clone())?;
        let (n, start) = (original.dimension(), original.interval().start);
        let mut system =
            original.without_data().breakpoints(self.breakpoints.iter().copied()).exact(self.exact(n));
        for &(unknown, _) in original.given_values() {
            system = system.initial(unknown, self.read(n, Source::Value(unknown), start));
        }
        for condition in original.conditions() {
            let values: Vec<T> =
                condition.reads().iter().map(|&(source, t)| self.read(n, source, t)).collect();
            let (miss, condition) = (condition.residual(&values), condition.clone());
            system =
                system.condition(condition.reads().to_vec(), move |values| condition.residual(values) - miss);
        }
        // In a boundary problem, a history would stand in for a missing condition.
        let has_history = !original.is_boundary_problem() || !original.terms().is_empty();
        for unknown in (0..n).filter(|_| has_history) {
            let sources = [Source::Value(unknown), Source::Derivative(unknown)];
            system = system
                .history(sources[0], self.part(n, sources[0]))
                .history(sources[1], self.part(n, sources[1]));
            for source in sources.into_iter().filter(|_| !original.is_boundary_problem()) {
                let value = self.read(n, source, start);
                if value.is_finite() && original.guess_at(source, start).is_none() {
                    system = system.guess(source, move |_| value);
                }
            }
        }
        Ok(system.equations(move |at, f| {
            original.residual_at(at, f);
            forcing.add(-T::one(), at.t, at.on, 0, f);
        }))
    }
}
