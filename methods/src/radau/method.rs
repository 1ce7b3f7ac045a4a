//! The solver as its users see it.

use std::f64::consts::LOG10_2;
use std::ops::Range;
use std::time::Duration;

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::prelude::*;
use hereditas::problem::causal::Term;
use hereditas::solution::AnySolution;
use serde::{Deserialize, Serialize};

use super::dispatch::run_plan;
use super::magnitudes::ulps;
use super::plan::{MAX_STAGES, Plan, stages_for};
use super::promise::{in_any_type, in_one_type};
use super::stepper::Run;
use super::{Accuracy, Diagnosis, Digits, GenericCausalProblem, Stepper, Tolerance};

const DEFAULT_STEP_LIMIT: usize = 1_000_000;
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(300);
const DEFAULT_FIXED_STAGES: usize = 3;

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
        self.solve_system(problem.to_causal()?, accuracy.into())
    }

    fn solve_system<T: Real>(&self, system: Causal<T>, accuracy: Accuracy<T>) -> Result<Solution<T>> {
        match accuracy {
            Accuracy::Digits(Digits(digits)) => {
                in_one_type(&system, digits, self.checked_stages()?, &self.watch())
            }
            Accuracy::Tolerance(tolerance) => {
                let plan = self.plan(&system, tolerance)?;
                run_plan(system, plan, &self.watch(), None)
            }
        }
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
        in_any_type(
            &|precision| problem.system_in(precision),
            digits.0,
            self.precision,
            self.checked_stages()?,
            &self.watch(),
        )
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
        self.start(problem.to_causal()?, tolerance).map(Stepper::new)
    }

    /// Finds the structure and the consistent start of an initial value problem.
    ///
    /// # Errors
    /// If the problem or its start is refused, as by [`solve`].
    pub fn diagnose<T: Real, Class>(&self, problem: &impl CausalProblem<T, Class>) -> Result<Diagnosis<T>> {
        let mut run = self.start(problem.to_causal()?, Tolerance::new(ulps(12), T::zero()))?;
        let mut diagnosis = Diagnosis::of(&run);
        if !run.left.values_known {
            run.step()?;
            diagnosis.values = run.equations.timeline.solution.mesh_value(0).to_vec();
        }
        Ok(diagnosis)
    }

    fn start<T: Real>(&self, system: Causal<T>, tolerance: Tolerance<T>) -> Result<Run<T>> {
        if system.is_boundary_problem() {
            let message =
                "a boundary problem has no start of its own: it is solved on its whole interval at once";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let plan = self.plan(&system, tolerance)?;
        Run::new(system, plan, self.control.start())
    }

    fn plan<T: Real>(&self, system: &Causal<T>, tolerance: Tolerance<T>) -> Result<Plan<T>> {
        let Tolerance { relative, absolute } = tolerance.check()?;
        let mut plan = Plan { stages: 0, relative, absolute, caution: None, mesh: None };
        let digits = -plan.working().log2_magnitude() * LOG10_2;
        plan.stages = self.checked_stages()?.unwrap_or_else(|| stages_for(system, digits)).max(3);
        Ok(plan)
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

    fn watch(&self) -> Watch {
        self.control.clone().or_limits(DEFAULT_STEP_LIMIT, DEFAULT_TIME_LIMIT).start()
    }

    fn on_mesh<T: Real>(&self, system: Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        mesh.check_within(&system.interval())?;
        let stages = self.checked_stages()?.unwrap_or(DEFAULT_FIXED_STAGES);
        // The equations are solved far below the error of the method, but not to digits that it cannot have.
        let Range { start, end } = mesh.interval();
        let relative = (mesh.longest_step() / (end - start))
            .powi(2 * stages as i32 + 4)
            .times_power_of_two(-16 * stages as i32 - 32);
        let plan = Plan {
            stages,
            relative: relative.max(ulps(6)),
            absolute: T::zero(),
            caution: None,
            mesh: Some(mesh.points().to_vec()),
        };
        run_plan(system, plan, &control.start(), None)
    }
}

impl<T: Real> Discretization<T, Causal<T>> for Radau {
    /// The orders hold for smooth solutions. What is read between mesh points brings its error to them.
    fn claim(&self, system: &Causal<T>) -> Claim {
        let s = self.stages.unwrap_or(DEFAULT_FIXED_STAGES).clamp(1, MAX_STAGES) as u32;
        let run = self.start(system.clone(), Tolerance::new(ulps(12), T::zero())).ok();
        let algebraic = run
            .as_ref()
            .map_or(!system.declared_algebraic().is_empty(), |run| run.equations.continuous.contains(&false));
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
        match run {
            Some(run) if !run.structure.is_local() => order = s,
            Some(run) if !run.singular => {}
            _ => order = order.min(dense),
        }
        Claim::new(format!("radau:stages={s}"), order).with_dense_order(dense.min(order))
    }

    fn solve_with(&self, system: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        self.on_mesh(system.clone(), mesh, control)
    }
}
