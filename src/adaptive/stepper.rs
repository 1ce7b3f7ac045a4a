//! The solver, one step at a time.

use std::fmt;

use crate::Result;
use crate::prelude::*;
use crate::problem::causal::Term;

use super::Diagnosis;
use super::run::Run;

/// An adaptive solution under way, from [`Adaptive::stepper`].
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = -y(t - 1) in bounded memory, however long it runs.
/// let problem = Causal::new(0.0..500.0_f64, 1)
///     .term(Delay::at([Source::Value(0)], |t| t - 1.0))
///     .equations(|at, f| f[0] = at.dx[0] + at.m[0] * std::f64::consts::FRAC_PI_2)
///     .history(0, |t| (t * std::f64::consts::FRAC_PI_2).cos());
/// let mut stepper = Radau::new().stepper(&problem, Tolerance::new(1e-10, 1e-10))?;
/// while stepper.step()? {
///     stepper.forget_before(stepper.time() - 1.0)?;
/// }
/// assert!(stepper.solution().steps() < 10);
/// assert!((stepper.solution().last()[0] - 1.0).abs() < 1e-7);
/// # Ok::<(), Error>(())
/// ```
pub struct Stepper<T: Real> {
    run: Box<Run<T>>,
    failure: Option<Error>,
}

impl<T: Real> Stepper<T> {
    pub(super) fn new(run: Box<Run<T>>) -> Self {
        Self { run, failure: None }
    }

    /// Takes one step and returns true, or returns false at the end or after a stopping event.
    ///
    /// # Errors
    /// Those of [`solve_to`](crate::promise::solve_to). The solution so far stays here, and later calls fail alike.
    pub fn step(&mut self) -> Result<bool> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        self.run.heed_safeguards();
        self.run
            .step()
            .map_err(|error| self.failure.insert(error.with_time(self.run.equations.timeline.now())).clone())
    }

    /// The time that the solution has reached.
    pub fn time(&self) -> T {
        self.run.equations.timeline.now()
    }

    /// The structure of the system, and its start. Where the equations at the start do not give all
    /// values, as at a singular start, the first step completes them.
    pub fn diagnosis(&self) -> Diagnosis<T> {
        self.run.diagnosis()
    }

    /// The solution so far.
    pub fn solution(&self) -> &Solution<T> {
        &self.run.equations.timeline.solution
    }

    /// Takes a finished `solution` of the same equations as the steps so far, to go on from its end.
    ///
    /// # Errors
    /// If steps were taken already, or the solution does not start where the problem does.
    pub fn continuing(mut self, solution: Solution<T>) -> Result<Self> {
        if self.solution().steps() > 0 {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "only a stepper that has taken no step can continue a solution",
            ));
        }
        self.run.adopt(solution)?;
        Ok(self)
    }

    /// Lets the solver drop the solution before `time`. Should the equations read it after all,
    /// the step fails with [`ErrorKind::MissingHistory`].
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] if an integral runs from the start.
    pub fn forget_before(&mut self, time: T) -> Result<()> {
        let equations = &mut self.run.equations;
        let now = equations.timeline.now();
        if equations
            .system
            .terms()
            .iter()
            .any(|term| matches!(term, Term::Integral(integral) if integral.limits(now).is_none()))
        {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "an integral from the start reads the whole past, so none can be forgotten",
            ));
        }
        let dropped = equations.timeline.solution.forget_before(time);
        if dropped > 0 {
            equations.timeline.breakpoints.forget_before(equations.timeline.solution.interval().start);
            equations.terms.archive(&equations.timeline, dropped)?;
        }
        Ok(())
    }

    /// Takes all remaining steps.
    ///
    /// # Errors
    /// Those of [`solve_to`](crate::promise::solve_to).
    pub fn finish(mut self) -> Result<Solution<T>> {
        loop {
            match self.step() {
                Ok(true) => {}
                Ok(false) => {
                    self.run.report_conditioning();
                    return self.run.check_losses().map(|()| self.into_solution());
                }
                Err(error) => {
                    // A failure of other equations than the stated ones says nothing.
                    let is_limit = matches!(
                        error.kind(),
                        ErrorKind::Cancelled | ErrorKind::TimeLimit | ErrorKind::StepLimit
                    );
                    if !is_limit && self.solution().steps() > 0 {
                        self.run.check_losses()?;
                    }
                    return Err(error.with_partial(self.into_solution()));
                }
            }
        }
    }

    /// The solution so far, without further steps.
    pub fn into_solution(self) -> Solution<T> {
        self.run.equations.timeline.solution
    }
}

impl<T: Real> fmt::Debug for Stepper<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stepper")
            .field("time", &self.time())
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
