//! A stepping method as a solver.

use std::fmt;
use std::sync::Arc;

use super::run::Run;
use super::{Controller, Predictive, StepFamily, Stepper};
use crate::Result;
use crate::discretization::{Accuracy, Request, Solver, Watch};
use crate::prelude::*;
use crate::problem::causal::Term;
use crate::promise::{self, GenericCausalProblem, GenericSolver};

type ControllerFn = Arc<dyn Fn() -> Box<dyn Controller> + Send + Sync>;

/// A [`StepMethod`] under the driver: it solves to [`Digits`] or to a [`Tolerance`]. As a
/// [`Discretization`] it keeps to a given mesh, to which it adds the breakpoints that it meets.
#[derive(Clone)]
pub struct Adaptive<F> {
    family: F,
    controller: Option<ControllerFn>,
    precision: Option<Precision>,
    control: Control,
}

/// One method as a [`StepFamily`].
#[derive(Clone, Debug)]
pub struct Single<M>(M);

impl<T: Real, M: StepMethod<T> + Clone + 'static> StepFamily<T> for Single<M> {
    fn select(&self, _: &Causal<T>, _: Option<&Request<T>>) -> Result<Box<dyn StepMethod<T>>> {
        Ok(Box::new(self.0.clone()))
    }

    fn claim(&self) -> Claim {
        self.0.claim()
    }
}

impl<M> Adaptive<Single<M>> {
    /// The solver in which each run takes a clone of `method`.
    pub fn new(method: M) -> Self {
        Self::family(Single(method))
    }
}

impl<F> Adaptive<F> {
    /// The solver in which each run takes the method that `family` selects for it.
    pub fn family(family: F) -> Self {
        Self { family, controller: None, precision: None, control: Control::new() }
    }

    /// Replaces the [`Predictive`] rule for step sizes. Each run takes a clone.
    #[must_use]
    pub fn controller(self, controller: impl Controller + Clone + 'static) -> Self {
        Self { controller: Some(Arc::new(move || Box::new(controller.clone()))), ..self }
    }

    /// Fixes the scalar type of what [`solve_generic`](Self::solve_generic) returns.
    #[must_use]
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// Sets limits, progress reports and cancellation.
    #[must_use]
    pub fn control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// Solves `problem` in its own scalar type.
    ///
    /// # Errors
    /// Those of [`promise::solve_to`].
    pub fn solve_to<T: Real, Class>(
        &self,
        problem: &impl CausalProblem<T, Class>,
        accuracy: impl Into<Accuracy<T>>,
    ) -> Result<Solution<T>>
    where
        F: StepFamily<T>,
    {
        promise::solve_to(self, &problem.to_causal()?, accuracy.into(), &self.control)
    }

    /// Solves a problem that can be built in any scalar type, in types wide enough for the promise.
    ///
    /// # Errors
    /// Those of [`promise::solve_to`].
    pub fn solve_generic<Class>(
        &self,
        problem: &impl GenericCausalProblem<Class>,
        digits: Digits,
    ) -> Result<AnySolution>
    where
        Self: GenericSolver,
    {
        promise::solve_generic(self, problem, digits, self.precision, &self.control)
    }

    /// Starts an initial value problem, to be solved one step at a time. No default limits apply.
    ///
    /// # Errors
    /// If the problem or its start is refused.
    pub fn stepper<T: Real, Class>(
        &self,
        problem: &impl CausalProblem<T, Class>,
        tolerance: Tolerance<T>,
    ) -> Result<Stepper<T>>
    where
        F: StepFamily<T>,
    {
        self.start(problem.to_causal()?, Request::new(tolerance)?, None, self.control.start())
    }

    /// Starts one run, for a solver that is built on this one. On a `mesh` errors are not controlled,
    /// and `request` says only how well equations and integrals are solved.
    ///
    /// # Errors
    /// If the problem, its start or the mesh is refused.
    pub fn start<T: Real>(
        &self,
        system: Causal<T>,
        request: Request<T>,
        mesh: Option<&Mesh<T>>,
        watch: Watch,
    ) -> Result<Stepper<T>>
    where
        F: StepFamily<T>,
    {
        start(&self.family, self.controller.as_ref(), system, request, mesh, watch)
    }
}

fn start<T: Real>(
    family: &dyn StepFamily<T>,
    controller: Option<&ControllerFn>,
    system: Causal<T>,
    request: Request<T>,
    mesh: Option<&Mesh<T>>,
    watch: Watch,
) -> Result<Stepper<T>> {
    if system.is_boundary_problem() {
        let message =
            "a boundary problem has no start of its own: it is solved on its whole interval at once";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    system.validate()?;
    mesh.map_or(Ok(()), |mesh| mesh.check_within(&system.interval()))?;
    let method = family.select(&system, mesh.is_none().then_some(&request))?;
    let controller = controller.map_or_else(|| Box::new(Predictive::default()) as _, |make| make());
    Run::new(system, (method, controller), request, mesh, watch).map(Stepper::new)
}

impl<T: Real, F: StepFamily<T>> Solver<T, Causal<T>> for Adaptive<F> {
    fn run(&self, system: &Causal<T>, request: &Request<T>, watch: &Watch) -> Result<Solution<T>> {
        let solution = self.start(system.clone(), request.clone(), None, watch.clone())?.finish()?;
        // Any run but the first may be the one that is returned.
        if let Some(check) =
            request.check.as_ref().filter(|check| check.round > 0 && self.family.has_coefficients())
        {
            promise::check_consistency(system, &solution, &self.family.claim(), check.promised, watch)?;
        }
        Ok(solution)
    }
}

impl<T: Real, F: StepFamily<T>> Discretization<T, Causal<T>> for Adaptive<F> {
    fn claim(&self, system: &Causal<T>) -> Claim {
        with_memory(self.family.claim(), system)
    }

    fn solve_with(&self, system: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let request = Request::on_mesh(system, mesh, self.family.claim().order());
        self.start(system.clone(), request, Some(mesh), control.start())?.finish()
    }

    fn adaptive(&self) -> Option<&dyn Solver<T, Causal<T>>> {
        Some(self)
    }
}

/// What is read between mesh points brings its error to them, and a derivative has one order less.
fn with_memory<T: Real>(claim: Claim, system: &Causal<T>) -> Claim {
    let reads_derivative =
        |sources: &[Source]| sources.iter().any(|source| matches!(source, Source::Derivative(_)));
    let loss = |term: &Term<T>| match term {
        Term::Delay(delay) => reads_derivative(delay.sources()),
        Term::Integral(integral) => reads_derivative(integral.sources()),
        Term::Functional(_) => true,
    };
    match system.terms().iter().map(loss).max() {
        Some(loses) => {
            Claim::new(claim.name(), claim.order().min(claim.dense_order().saturating_sub(loses.into())))
        }
        None => claim,
    }
}

impl<F: fmt::Debug> fmt::Debug for Adaptive<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adaptive")
            .field("family", &self.family)
            .field("control", &self.control)
            .finish_non_exhaustive()
    }
}
