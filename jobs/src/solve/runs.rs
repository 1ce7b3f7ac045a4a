//! A method on a model in a scalar type that is chosen at run time, for each kind of goal.

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::promise::{self, AnyRuns};
use hereditas_model::Model;

use crate::method::{Job, Method};

/// For a promise: the method's own steps if it chooses them, and else ever more equal ones.
pub(super) struct ToDigits<'a> {
    pub method: &'a Method,
    pub model: &'a Model,
}

impl<'a> PrecisionVisitor for ToDigits<'a> {
    type Output = Result<AnyRuns<'a>>;

    fn visit<T: Real>(self) -> Self::Output {
        if let Some(solver) = self.method.solver::<T>() {
            return Ok(AnyRuns::new(solver, self.model.build::<T>()?));
        }
        let (job, mut system) = (self.method.on::<T>(self.model)?, self.model.build::<T>()?);
        if system.dimension() != job.problem.dimension() {
            // Nested integrals give the general form unknowns of its own.
            system = self.model.to_neutral::<T>()?.to_causal()?;
        }
        Ok(AnyRuns::new(Refinement::new(job), system))
    }
}

/// A job solves the model in the form of its class, whatever general form it is checked against.
impl<T: Real> Discretization<T, Causal<T>> for Job<'_, T> {
    fn claim(&self, _: &Causal<T>) -> Claim {
        self.claim.clone()
    }

    fn solve_with(&self, _: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        (self.solve)(mesh, control)
    }
}

pub(crate) struct ToTolerance<'a> {
    pub method: &'a Method,
    pub model: &'a Model,
    pub relative: f64,
    pub absolute: f64,
    pub control: &'a Control,
}

impl PrecisionVisitor for ToTolerance<'_> {
    type Output = Result<AnySolution>;

    fn visit<T: Real>(self) -> Self::Output {
        let equal_steps =
            || Error::new(ErrorKind::Unsupported, format!("{} takes equal steps", self.method.name));
        let solver = self.method.solver::<T>().ok_or_else(equal_steps)?;
        let tolerance = Tolerance::new(T::from_estimate(self.relative), T::from_estimate(self.absolute));
        AnySolution::new(promise::solve_to(
            solver,
            &self.model.build::<T>()?,
            tolerance.into(),
            self.control,
        )?)
    }
}

/// The narrowest type from `least` on that holds the constants of `model`, or else `least`.
pub(super) fn fitting(model: &Model, least: Precision) -> Precision {
    struct Holds<'a>(&'a Model);

    impl PrecisionVisitor for Holds<'_> {
        type Output = bool;

        fn visit<T: Real>(self) -> bool {
            self.0.check_constants::<T>(&Default::default()).is_ok()
        }
    }

    let mut types = std::iter::successors(Some(least), |precision| precision.wider());
    types.find(|precision| precision.visit(Holds(model)).unwrap_or(false)).unwrap_or(least)
}
