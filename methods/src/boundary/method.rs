//! Global collocation as its users see it.

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::prelude::*;
use hereditas::promise::{self, Accuracy, Request, Solver};
use serde::{Deserialize, Serialize};

use super::guess::Shape;
use super::search::{FIRST_STEPS, begin};
use crate::radau::{MAX_STAGES, stages_for};

const DEFAULT_FIXED_STAGES: usize = 3;

/// Collocation on the whole mesh at once, for boundary problems without memory.
///
/// As a [`Solver`] it adapts the mesh. As a [`Discretization`] it collocates at the Radau points of a
/// given mesh, to which it adds the breakpoints, the switches and the times of the conditions.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y'' = y, with y(0) = 0 and y(1) = sinh 1
/// let problem = Causal::new(0.0..1.0_f64, 2)
///     .equations(|at, f| f.copy_from_slice(&[at.dx[0] - at.x[1], at.dx[1] - at.x[0]]))
///     .initial(0, 0.0)
///     .condition([(Source::Value(0), 1.0)], |y| y[0] - 1_f64.sinh());
/// let adapted = GlobalCollocation::new().solve_to(&problem, Digits(10))?;
/// assert!((adapted.at(0.5)?[0] - 0.5_f64.sinh()).abs() < 1e-10);
/// let on_mesh = GlobalCollocation::new().stages(4).solve(&problem, 10)?;
/// assert!((on_mesh.at(0.5)?[0] - 0.5_f64.sinh()).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GlobalCollocation {
    stages: Option<usize>,
}

impl GlobalCollocation {
    /// The method with stages that suit the accuracy, and 3 on a given mesh.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the number of stages, from 1 to 128. Error control takes at least 4.
    #[must_use]
    pub fn stages(mut self, stages: usize) -> Self {
        self.stages = Some(stages);
        self
    }

    /// Solves `problem` in its own scalar type, within the default limits. [`promise::solve_to`] takes
    /// others, and [`promise::solve_generic`] chooses the type.
    ///
    /// # Errors
    /// [`ErrorKind::Unsupported`] for an initial value problem or one with memory, and those of
    /// [`solve`](crate::solve).
    pub fn solve_to<T: Real, Class>(
        &self,
        problem: &impl CausalProblem<T, Class>,
        accuracy: impl Into<Accuracy<T>>,
    ) -> Result<Solution<T>> {
        promise::solve_to(self, &problem.to_causal()?, accuracy.into(), &Control::new())
    }

    /// The stages that were chosen, if they and `system` are fit for this method.
    fn check<T: Real>(&self, system: &Causal<T>) -> Result<Option<usize>> {
        let refusal = match self.stages {
            Some(stages) if !(1..=MAX_STAGES).contains(&stages) => {
                let message = format!("global-collocation takes 1 to {MAX_STAGES} stages, not {stages}");
                return Err(Error::new(ErrorKind::InvalidInput, message));
            }
            _ if !system.is_boundary_problem() => "needs a condition after the start",
            _ if !system.terms().is_empty() => "takes no delays or integrals",
            stages => return Ok(stages),
        };
        Err(Error::new(ErrorKind::Unsupported, format!("global-collocation {refusal}; use radau")))
    }

    /// Runs that check each other alternate between two numbers of stages.
    fn stages_for<T: Real>(&self, system: &Causal<T>, request: &Request<T>) -> Result<usize> {
        let stages = self.check(system)?.unwrap_or_else(|| stages_for(system, request.digits()));
        Ok(stages + request.check.as_ref().map_or(0, |check| check.round % 2))
    }
}

impl<T: Real> Solver<T, Causal<T>> for GlobalCollocation {
    fn run(&self, system: &Causal<T>, request: &Request<T>, watch: &Watch) -> Result<Solution<T>> {
        let stages = self.stages_for(system, request)?;
        super::solve(system, request.relative, request.absolute, stages, None, watch)
            .and_then(|solution| system.without_losses(solution, request))
    }

    fn rerun(
        &self,
        system: &Causal<T>,
        request: &Request<T>,
        earlier: &Solution<T>,
        watch: &Watch,
    ) -> Result<Solution<T>> {
        let stages = self.stages_for(system, request)?;
        let guess = promise::unsettled(earlier, request)?;
        super::solve(system, request.relative, request.absolute, stages, Some(&guess), watch)
            .and_then(|solution| system.without_losses(solution, request))
    }
}

impl<T: Real> Discretization<T, Causal<T>> for GlobalCollocation {
    /// A singular start, or a constraint among differential unknowns, loses the superconvergence at
    /// the mesh points.
    fn claim(&self, system: &Causal<T>) -> Claim {
        let s = self.stages.unwrap_or(DEFAULT_FIXED_STAGES).clamp(1, MAX_STAGES) as u32;
        let watch = Control::new().start();
        let run = self.check(system).and_then(|_| super::check(system));
        let run = run.and_then(|()| begin(system, Shape::Arched(1), FIRST_STEPS, &watch));
        let structure = run.ok().map(|run| run.posed.structure);
        let unconstrained = structure.filter(|structure| structure.constraints.is_empty());
        let is_ode = unconstrained.as_ref().is_some_and(|structure| !structure.slots.contains(&None));
        let dense = (s + u32::from(is_ode)).min(2 * s - 1);
        let order =
            if unconstrained.is_some_and(|structure| !structure.is_singular) { 2 * s - 1 } else { dense };
        Claim::new(format!("global-collocation:stages={s}"), order).with_dense_order(dense)
    }

    fn solve_with(&self, system: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let stages = self.check(system)?.unwrap_or(DEFAULT_FIXED_STAGES);
        super::solve_on(system, mesh, stages, &control.start())
    }

    fn adaptive(&self) -> Option<&dyn Solver<T, Causal<T>>> {
        Some(self)
    }
}
