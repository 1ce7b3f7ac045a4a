//! The solver as its users see it.

use hereditas::Result;
use hereditas::adaptive::{Diagnosis, Stepper};
use hereditas::discretization::Watch;
use hereditas::numerics::magnitude::ulps;
use hereditas::prelude::*;
use hereditas::problem::causal::Term;
use hereditas::promise::{self, Accuracy, GenericCausalProblem, Request, Solver};
use serde::{Deserialize, Serialize};

use super::step::{MAX_STAGES, StageCount, stages_for};
use crate::boundary;

const DEFAULT_FIXED_STAGES: usize = 3;
/// Fewer stages leave too few coefficients to estimate the error from.
const LEAST_ADAPTIVE_STAGES: usize = 3;

/// Solves a problem of any class to [`Digits`] or to a [`Tolerance`], with the [`Radau`] solver.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = 1 - the integral of y, whose solution is sin t.
/// let problem = Vide::new(0.0..10.0_f64, [0.0]).rhs(|_, _, dy| dy[0] = 1.0).kernel(|_, _, y, k| k[0] = -y[0]);
/// let solution = solve(&problem, Digits(12))?;
/// assert!((solution.at(7.5)?[0] - 7.5_f64.sin()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// The [`ErrorKind`] names why there is no answer to trust, and [`Error::partial`] holds the
/// solution up to there.
pub fn solve<T: Real, Class>(
    problem: &impl CausalProblem<T, Class>,
    accuracy: impl Into<Accuracy<T>>,
) -> Result<Solution<T>> {
    Radau::new().solve_to(problem, accuracy)
}

/// Adaptive collocation at the Radau points, for every causal system.
///
/// With its defaults it is [`solve`]. As a [`Discretization`] it keeps to a given mesh, to which it
/// adds the breakpoints that it meets.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = Causal::new(0.0..2.0_f64, 1).equations(|at, f| f[0] = at.dx[0] - at.x[0] * at.x[0]).initial(0, 1.0);
/// let error = Radau::new().control(Control::new().max_steps(5000)).solve_to(&problem, Digits(8)).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::BlowUp);
/// assert!((error.time().unwrap() - 1.0).abs() < 1e-8);
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Radau {
    stages: Option<usize>,
    precision: Option<Precision>,
    #[serde(skip)]
    control: Control,
}

impl Radau {
    /// The solver with its defaults: stages that suit the accuracy, at most a million steps a run,
    /// and five minutes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the number of stages, from 1 to 128. Error control takes at least 3, which is also
    /// the default on a given mesh.
    #[must_use]
    pub fn stages(mut self, stages: usize) -> Self {
        self.stages = Some(stages);
        self
    }

    /// Fixes the scalar type of what [`solve_generic`](Self::solve_generic) returns.
    #[must_use]
    pub fn precision(mut self, precision: Precision) -> Self {
        self.precision = Some(precision);
        self
    }

    /// Sets limits, progress reports and cancellation.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Solves `problem` in its own scalar type.
    ///
    /// # Errors
    /// As for [`solve`].
    pub fn solve_to<T: Real, Class>(
        &self,
        problem: &impl CausalProblem<T, Class>,
        accuracy: impl Into<Accuracy<T>>,
    ) -> Result<Solution<T>> {
        promise::solve_to(self, &problem.to_causal()?, accuracy.into(), &self.control)
    }

    /// Solves a problem that can be built in any scalar type, in types wide enough for the promise.
    /// This also covers the rounding of the problem's own constants.
    ///
    /// ```
    /// use hereditas_methods::prelude::*;
    ///
    /// struct Decay;
    ///
    /// impl GenericProblem for Decay {
    ///     type In<T: Real> = Vide<T>;
    ///
    ///     fn build<T: Real>(&self) -> Result<Vide<T>, Error> {
    ///         Ok(Vide::new(T::zero()..T::one(), [T::one()]).rhs(|_, y, dy| dy[0] = -y[0]))
    ///     }
    /// }
    ///
    /// let solution = Radau::new().solve_generic(&Decay, Digits(20))?.cast::<Dd>()?;
    /// assert_eq!(format!("{:.20}", solution.last()[0]), "0.36787944117144232160");
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`solve`].
    pub fn solve_generic<Class>(
        &self,
        problem: &impl GenericCausalProblem<Class>,
        digits: Digits,
    ) -> Result<AnySolution> {
        self.checked_stages()?;
        promise::solve_generic(self, problem, digits, self.precision, &self.control)
    }

    /// Starts an initial value problem, to be solved one step at a time. No default limits apply.
    ///
    /// # Errors
    /// If the problem or its start is refused, as by [`solve`].
    pub fn stepper<T: Real, Class>(
        &self,
        problem: &impl CausalProblem<T, Class>,
        tolerance: Tolerance<T>,
    ) -> Result<Stepper<T>> {
        self.start(problem.to_causal()?, tolerance)
    }

    /// Finds the structure and the consistent start of an initial value problem.
    ///
    /// # Errors
    /// If the problem or its start is refused, as by [`solve`].
    pub fn diagnose<T: Real, Class>(&self, problem: &impl CausalProblem<T, Class>) -> Result<Diagnosis<T>> {
        let mut stepper = self.start(problem.to_causal()?, Tolerance::new(ulps(12), T::zero()))?;
        let mut diagnosis = stepper.diagnosis();
        if diagnosis.singular_start || diagnosis.first_kind || diagnosis.fractional {
            stepper.step()?;
            diagnosis.values = stepper.diagnosis().values;
        }
        Ok(diagnosis)
    }

    fn start<T: Real>(&self, system: Causal<T>, tolerance: Tolerance<T>) -> Result<Stepper<T>> {
        let request = Request::new(tolerance)?;
        let stages = StageCount(self.stages_for(&system, &request)?);
        Adaptive::family(stages).start(system, request, None, self.control.start())
    }

    /// Runs that check each other alternate between two numbers of stages.
    fn stages_for<T: Real>(&self, system: &Causal<T>, request: &Request<T>) -> Result<usize> {
        let stages = self.checked_stages()?.unwrap_or_else(|| stages_for(system, request.digits()));
        Ok(stages.max(LEAST_ADAPTIVE_STAGES) + request.check.as_ref().map_or(0, |check| check.round % 2))
    }

    fn checked_stages(&self) -> Result<Option<usize>> {
        match self.stages {
            Some(stages) if !(1..=MAX_STAGES).contains(&stages) => Err(Error::new(
                ErrorKind::InvalidInput,
                format!("radau takes 1 to {MAX_STAGES} stages, not {stages}"),
            )),
            stages => Ok(stages),
        }
    }
}

/// One run. A boundary problem starts its iteration from the `earlier` solution, if there is one.
#[inline(never)]
fn run<T: Real>(
    system: &Causal<T>,
    stages: usize,
    request: &Request<T>,
    mesh: Option<&Mesh<T>>,
    earlier: Option<&Solution<T>>,
    watch: &Watch,
) -> Result<Solution<T>> {
    let start =
        |system, request| Adaptive::family(StageCount(stages)).start(system, request, mesh, watch.clone());
    match (system.is_boundary_problem(), mesh) {
        (false, _) => start(system.clone(), request.clone())?.finish(),
        _ if !system.terms().is_empty() => boundary::shoot(system, &start, request.clone(), earlier),
        (_, Some(mesh)) => boundary::solve_on(system, mesh, stages, watch),
        (_, None) => {
            let guess = earlier.map(|earlier| promise::unsettled(earlier, request)).transpose()?;
            let solution =
                boundary::solve(system, request.relative, request.absolute, stages, guess.as_deref(), watch)?;
            system.without_losses(solution, request)
        }
    }
}

impl<T: Real> Solver<T, Causal<T>> for Radau {
    fn run(&self, system: &Causal<T>, request: &Request<T>, watch: &Watch) -> Result<Solution<T>> {
        run(system, self.stages_for(system, request)?, request, None, None, watch)
    }

    fn rerun(
        &self,
        system: &Causal<T>,
        request: &Request<T>,
        earlier: &Solution<T>,
        watch: &Watch,
    ) -> Result<Solution<T>> {
        run(system, self.stages_for(system, request)?, request, None, Some(earlier), watch)
    }
}

impl<T: Real> Discretization<T, Causal<T>> for Radau {
    /// The orders hold for smooth solutions. What is read between mesh points brings its error to them.
    fn claim(&self, system: &Causal<T>) -> Claim {
        let s = self.stages.unwrap_or(DEFAULT_FIXED_STAGES).clamp(1, MAX_STAGES) as u32;
        let start =
            self.start(system.clone(), Tolerance::new(ulps(12), T::zero())).ok().map(|run| run.diagnosis());
        let algebraic =
            !start.as_ref().map_or(system.declared_algebraic(), |start| &start.algebraic).is_empty();
        let dense = if algebraic { s } else { s + 1 };
        let derivative =
            |sources: &[Source]| sources.iter().any(|source| matches!(source, Source::Derivative(_)));
        let order = |term: &Term<T>| match term {
            Term::Delay(delay) if !derivative(delay.sources()) => dense,
            Term::Integral(integral)
                if integral.singularity().is_none() && integral.limits(system.interval().end).is_none() =>
            {
                2 * s - 1
            }
            Term::Integral(integral) if !derivative(integral.sources()) => dense,
            _ => s,
        };
        let mut order = system.terms().iter().map(order).fold(2 * s - 1, u32::min);
        match start {
            Some(start) if start.first_kind || start.fractional => order = s,
            Some(start) if !start.singular_start => {}
            _ => order = order.min(dense),
        }
        Claim::new(format!("radau:stages={s}"), order).with_dense_order(dense.min(order))
    }

    fn solve_with(&self, system: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        mesh.check_within(&system.interval())?;
        let stages = self.checked_stages()?.unwrap_or(DEFAULT_FIXED_STAGES);
        let request = Request::on_mesh(system, mesh, 2 * stages as u32 - 1);
        run(system, stages, &request, Some(mesh), None, &control.start())
    }

    fn adaptive(&self) -> Option<&dyn Solver<T, Causal<T>>> {
        Some(self)
    }
}
