//! The precision trade-off: error against time, for each method in each scalar type.

use std::fmt;
use std::time::Duration;

use super::floor::Levels;
use super::ladder::{Plan, Solver};
use super::measure::{Distance, Truth};
use super::{Magnitude, Measure, TradeoffReport};
use crate::discretization::{Control, GenericMethod, Order};
use crate::error::Result;
use crate::numerics::max_norm;
use crate::problem::GenericProblem;
use crate::scalar::{Precision, PrecisionVisitor, Real};
use crate::solution::AnySolution;

/// Runs methods in several scalar types with rising effort, and measures error, time and work.
///
/// Errors are taken in the next wider type: against a [`reference`](Self::reference) if one is
/// given, else against the exact solution, else against the same method with more effort. The runs
/// go one at a time, as they are timed. In each type, the effort stops rising once rounding has
/// taken over or one run has used up the [`budget`](Self::budget).
///
/// ```no_run
/// use hereditas::prelude::*;
/// use hereditas_methods::Collocation;
///
/// struct Sine;
///
/// impl GenericProblem for Sine {
///     type In<T: Real> = Vide<T>;
///
///     fn build<T: Real>(&self) -> Result<Vide<T>, Error> {
///         let problem = Vide::new(T::zero()..T::one(), [T::zero()]).exact(|t, y| y[0] = t.sin());
///         Ok(problem.rhs(|_, _, dy| dy[0] = T::one()).kernel(|_, _, y, k| k[0] = -y[0]))
///     }
/// }
///
/// let report = Tradeoff::new(&Sine).method(Collocation::new(Nodes::parse("gauss4")?)).run()?;
/// assert_eq!(report.cheapest(1e-20).map(|run| run.precision), Some(Precision::Dd));
/// # Ok::<(), Error>(())
/// ```
pub struct Tradeoff<'a, G> {
    problem: &'a G,
    plan: Plan<'a>,
}

impl<'a, G: GenericProblem> Tradeoff<'a, G> {
    /// A study of `problem`, with no methods yet.
    pub fn new(problem: &'a G) -> Self {
        let plan = Plan {
            solvers: Vec::new(),
            precisions: Precision::available().iter().copied().filter(|&p| p <= Precision::Mp512).collect(),
            steps: (2..=16).map(|doublings| 1 << doublings).collect(),
            digits: vec![2, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 36, 44, 56, 72, 100, 140, 200, 280],
            budget: Duration::from_millis(250),
            measure: Measure::default(),
            target: None,
            reference: None,
            control: Control::new(),
        };
        Self { problem, plan }
    }

    /// Adds a fixed-mesh method. It runs on the graded meshes that its claim names, else on uniform ones.
    #[must_use]
    pub fn method(self, method: impl GenericMethod<G> + 'a) -> Self {
        let grading = method.claim_on(self.problem).ok().and_then(|claim| claim.grading());
        self.method_graded(method, grading.unwrap_or(1.0))
    }

    /// Adds a fixed-mesh method on [graded](crate::Mesh::graded) meshes of this exponent.
    #[must_use]
    pub fn method_graded(self, method: impl GenericMethod<G> + 'a, exponent: f64) -> Self {
        let problem = self.problem;
        // A problem that cannot be built fails again in each run, where the error is kept.
        let mut name = method.claim_on(problem).map_or("method".to_owned(), |claim| claim.name().to_owned());
        if exponent != 1.0 {
            name += &format!(", grading {}", Order::new(exponent));
        }
        self.by_steps(name, move |precision, steps, control| {
            method.solve_in(precision, problem, steps, exponent, control)
        })
    }

    /// Adds any function that solves the problem in a given precision and number of steps.
    #[must_use]
    pub fn by_steps(
        mut self,
        name: impl Into<String>,
        solve: impl Fn(Precision, usize, &Control) -> Result<AnySolution> + 'a,
    ) -> Self {
        self.plan.solvers.push((name.into(), Solver::BySteps(Box::new(solve))));
        self
    }

    /// Adds any function that solves the problem in a given precision to a number of digits, as an
    /// adaptive solver does.
    #[must_use]
    pub fn by_digits(
        mut self,
        name: impl Into<String>,
        solve: impl Fn(Precision, u32, &Control) -> Result<AnySolution> + 'a,
    ) -> Self {
        self.plan.solvers.push((name.into(), Solver::ByDigits(Box::new(solve))));
        self
    }

    /// The scalar types. The default is those of this build, up to 512 bits.
    #[must_use]
    pub fn precisions(mut self, precisions: impl IntoIterator<Item = Precision>) -> Self {
        self.plan.precisions = sorted(precisions.into_iter().collect());
        self
    }

    /// The numbers of steps. The default is 4, 8, 16 and so on, up to 65536.
    #[must_use]
    pub fn steps(mut self, steps: impl IntoIterator<Item = usize>) -> Self {
        self.plan.steps = sorted(steps.into_iter().collect());
        self
    }

    /// The numbers of digits, of which each type gets those it holds. The default is 2, 4, 6 and
    /// so on in growing strides, up to 280.
    #[must_use]
    pub fn digits(mut self, digits: impl IntoIterator<Item = u32>) -> Self {
        self.plan.digits = sorted(digits.into_iter().collect());
        self
    }

    /// A run that takes longer is the last of its method and type. The default is 0.25 s.
    #[must_use]
    pub fn budget(mut self, budget: Duration) -> Self {
        self.plan.budget = budget;
        self
    }

    /// Where to measure the errors. The default is on the mesh.
    #[must_use]
    pub fn measure(mut self, measure: Measure) -> Self {
        self.plan.measure = measure;
        self
    }

    /// The error for which the table names the cheapest run. The default is a range of errors.
    #[must_use]
    pub fn target(mut self, error: f64) -> Self {
        self.plan.target = Some(error);
        self
    }

    /// A solution to take for the truth. Its error estimate, if any, raises the rounding floor.
    #[must_use]
    pub fn reference(mut self, reference: &'a AnySolution) -> Self {
        self.plan.reference = Some(reference);
        self
    }

    /// Limits for each run, progress after each method and type, and cancellation.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.plan.control = control;
        self
    }

    /// Runs the study. A run that fails or is cancelled is marked in the report, beside the others.
    ///
    /// # Errors
    /// If there is nothing to run, or no run finishes.
    pub fn run(&self) -> Result<TradeoffReport> {
        let (problem, measure) = (self.problem, self.plan.measure);
        let is_exact = Truth::exact(&problem.build::<f64>()?).is_some();
        self.plan.run(is_exact, &|solution, truth| {
            let precision = solution.precision();
            precision.wider().unwrap_or(precision).visit(Compare { problem, solution, truth, measure })?
        })
    }
}

fn sorted<V: Ord>(mut values: Vec<V>) -> Vec<V> {
    values.sort_unstable();
    values.dedup();
    values
}

struct Compare<'a, G> {
    problem: &'a G,
    solution: &'a AnySolution,
    truth: Option<&'a AnySolution>,
    measure: Measure,
}

impl<G: GenericProblem> PrecisionVisitor for Compare<'_, G> {
    type Output = Result<(Magnitude, Levels)>;

    fn visit<T: Real>(self) -> Self::Output {
        let (solution, mut reference_error) = (self.solution.cast::<T>()?, T::zero());
        let Distance { errors, sizes, .. } = match self.truth {
            None => Truth::Exact(&self.problem.build::<T>()?).distance(&solution, self.measure)?,
            Some(truth) => {
                let truth = truth.cast::<T>()?;
                reference_error = max_norm(truth.error_estimate().unwrap_or_default());
                Truth::Wider(&truth, self.solution.precision().bits()).distance(&solution, self.measure)?
            }
        };
        let (size, reference_error) =
            (Magnitude::of(max_norm(&sizes)).log10(), Magnitude::of(reference_error).log10());
        let levels =
            Levels { bits: self.solution.precision().bits(), measured: size, overall: size, reference_error };
        Ok((Magnitude::of(max_norm(&errors)), levels))
    }
}

impl<G> fmt::Debug for Tradeoff<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tradeoff")
            .field("methods", &self.plan.solvers.iter().map(|(name, _)| name).collect::<Vec<_>>())
            .field("precisions", &self.plan.precisions)
            .finish_non_exhaustive()
    }
}
