//! The convergence study: one method on one problem, over finer and finer meshes.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::floor::Levels;
use super::growth::Growth;
use super::jobs::in_parallel;
use super::judge::{Judge, RerunFn};
use super::measure::{Distance, Truth};
use super::trial::{Measured, Trial};
use super::{Baseline, ConvergenceReport, Magnitude, Measure};
use crate::discretization::{Claim, Control, Discretization};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::numerics::max_norm;
use crate::problem::{Problem, check_dimension};
use crate::scalar::Real;
use crate::solution::Solution;
use crate::work::Work;

type SolveFn<'a, T> = Arc<dyn Fn(&Mesh<T>, &Control) -> Result<Solution<T>> + Send + Sync + 'a>;

/// Without a known solution, each run is compared with one whose steps are cut into this many.
const FINER: usize = 4;

/// Measures a method's errors and orders on one problem, and judges its claim.
///
/// Errors are taken against a [`reference`](Self::reference) if one is given, else against the
/// problem's exact solution, else against the same method on a finer mesh. The runs go in parallel.
///
/// ```
/// use hereditas::prelude::*;
///
/// let decay = Causal::new(0.0..1.0, 1).exact(|t: f64, x| x[0] = (-t).exp());
/// let euler = Convergence::from_fn(&decay, Claim::new("euler", 1), |mesh, control| {
///     march(&decay, mesh, control, &[1.0], |step| Ok(Piece::linear(step.x, &[step.x[0] * (1.0 - step.h)])))
/// });
/// let study = euler.steps([16, 32, 64]).run()?;
/// assert_eq!(study.verdict, Verdict::Confirmed);
/// assert!(study.to_string().ends_with("order 1.01, claimed 1, confirmed"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Convergence<'a, T> {
    problem: &'a dyn Problem<T>,
    claim: Claim,
    solve: SolveFn<'a, T>,
    meshes: Meshes<T>,
    grading: Option<T>,
    rerun: Option<Arc<RerunFn<'a>>>,
    measure: Measure,
    unknowns: Option<Vec<usize>>,
    names: Option<Vec<String>>,
    reference: Option<&'a Solution<T>>,
    control: Control,
}

#[derive(Clone)]
enum Meshes<T> {
    Steps(Vec<usize>),
    Given(Vec<Mesh<T>>),
}

impl<'a, T: Real> Convergence<'a, T> {
    /// A study of `method`, or a reference to it, on `problem`.
    pub fn new<P: Problem<T>>(problem: &'a P, method: impl Discretization<T, P> + 'a) -> Self {
        Self::from_fn(problem, method.claim(problem), move |mesh, control| {
            method.solve_with(problem, mesh, control)
        })
    }

    /// A study of any function that solves `problem` on a mesh.
    pub fn from_fn(
        problem: &'a dyn Problem<T>,
        claim: Claim,
        solve: impl Fn(&Mesh<T>, &Control) -> Result<Solution<T>> + Send + Sync + 'a,
    ) -> Self {
        Self {
            problem,
            claim,
            solve: Arc::new(solve),
            meshes: Meshes::Steps(vec![8, 16, 32, 64, 128]),
            grading: None,
            rerun: None,
            measure: Measure::default(),
            unknowns: None,
            names: None,
            reference: None,
            control: Control::new(),
        }
    }

    /// The numbers of steps, in any ratio, of uniform or [graded](Self::grading) meshes.
    /// The default is 8, 16, 32, 64, 128.
    #[must_use]
    pub fn steps(mut self, steps: impl IntoIterator<Item = usize>) -> Self {
        self.meshes = Meshes::Steps(steps.into_iter().collect());
        self
    }

    /// Grades the meshes of [`steps`](Self::steps), as [`Mesh::graded`] does.
    #[must_use]
    pub fn grading(mut self, exponent: T) -> Self {
        self.grading = Some(exponent);
        self
    }

    /// Grades them as the method's claim asks, if it does.
    #[must_use]
    pub fn claimed_grading(mut self) -> Self {
        self.grading = self.claim.grading().map(T::from_estimate);
        self
    }

    /// The same study in a wider type. It runs only if rounding may be why the claim is not confirmed,
    /// or a run is suspected of it, and then decides: an error that changes with the type is rounding.
    ///
    /// ```
    /// use hereditas_methods::prelude::*;
    ///
    /// fn growth<T: Real>() -> Vide<T> {
    ///     Vide::new(real!(0..1), [T::one()]).rhs(|_, y, dy| dy[0] = y[0]).exact(|t, y| y[0] = t.exp())
    /// }
    ///
    /// let (method, steps) = (Collocation::new(Nodes::gauss(5)), [4, 8, 16]);
    /// let wider = || Convergence::new(&growth::<Dd>(), &method).steps(steps).run();
    /// let study = Convergence::new(&growth::<f64>(), &method).steps(steps).rerun(wider).run()?;
    /// assert!(study.runs[1].at_rounding_floor && study.verdict == Verdict::Confirmed);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn rerun(mut self, wider: impl Fn() -> Result<ConvergenceReport> + Send + Sync + 'a) -> Self {
        self.rerun = Some(Arc::new(wider));
        self
    }

    /// Any meshes. Orders are taken from the ratios of their longest steps.
    #[must_use]
    pub fn meshes(mut self, meshes: impl IntoIterator<Item = Mesh<T>>) -> Self {
        self.meshes = Meshes::Given(meshes.into_iter().collect());
        self
    }

    /// Where to measure the errors. The default is on the mesh.
    #[must_use]
    pub fn measure(mut self, measure: Measure) -> Self {
        self.measure = measure;
        self
    }

    /// Measures only these unknowns, counted from 0.
    #[must_use]
    pub fn unknowns(mut self, unknowns: impl IntoIterator<Item = usize>) -> Self {
        self.unknowns = Some(unknowns.into_iter().collect());
        self
    }

    /// A name for each unknown of the problem. The default is `x0`, `x1` and so on.
    #[must_use]
    pub fn names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// A solution to take for the truth. Its error estimate, if any, raises the rounding floor.
    #[must_use]
    pub fn reference(mut self, reference: &'a Solution<T>) -> Self {
        self.reference = Some(reference);
        self
    }

    /// Limits for each run, progress after each run, and cancellation.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Runs the study. A run that fails or is cancelled is marked in the report, beside the others.
    ///
    /// # Errors
    /// If the options do not fit the problem, or no run finishes.
    #[inline(never)]
    pub fn run(&self) -> Result<ConvergenceReport> {
        self.check_options()?;
        let meshes = self.sorted_meshes()?;
        let trials = in_parallel(meshes.len(), &self.control, &|i| self.trial(&meshes[i], &[self.measure]));
        self.judge().report(&trials, 0, self.measure)
    }

    fn check_options(&self) -> Result<()> {
        let n = self.problem.dimension();
        check_dimension("the list of names", self.names.as_ref().map_or(n, Vec::len), n)?;
        check_dimension("the reference solution", self.reference.map_or(n, Solution::dimension), n)?;
        if self.unknowns.as_ref().is_some_and(|chosen| chosen.is_empty() || chosen.iter().any(|&i| i >= n)) {
            let message = format!("choose at least one unknown to measure, each below {n}");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        Ok(())
    }

    fn sorted_meshes(&self) -> Result<Vec<Mesh<T>>> {
        let given = match &self.meshes {
            Meshes::Given(meshes) => meshes.clone(),
            Meshes::Steps(steps) => {
                steps.iter().map(|&steps| self.mesh(self.problem.interval(), steps)).collect::<Result<_>>()?
            }
        };
        let sizes: Vec<f64> = given.iter().map(|mesh| mesh.longest_step().log2_magnitude()).collect();
        Ok(coarsest_first(&sizes)?.into_iter().map(|i| given[i].clone()).collect())
    }

    pub(super) fn mesh(&self, interval: Range<T>, steps: usize) -> Result<Mesh<T>> {
        Mesh::graded(interval, steps, self.grading.unwrap_or(T::one()))
    }

    fn truth(&self) -> Option<Truth<'a, T>> {
        self.reference.map(Truth::Solution).or_else(|| Truth::exact(self.problem))
    }

    fn measured_unknowns(&self) -> Vec<usize> {
        self.unknowns.clone().unwrap_or_else(|| (0..self.problem.dimension()).collect())
    }

    pub(super) fn trial(&self, mesh: &Mesh<T>, measures: &[Measure]) -> Trial {
        let outcome = self.solve_and_measure(mesh, measures);
        Trial {
            steps: mesh.steps(),
            step_size: Magnitude::of(mesh.longest_step()),
            grading: mesh.grading(),
            outcome,
        }
    }

    fn solve_and_measure(&self, mesh: &Mesh<T>, measures: &[Measure]) -> Result<(Work, Vec<Measured>)> {
        let control = self.control.silent();
        control.start().check(0, 0.0)?;
        let solution = (self.solve)(mesh, &control)?;
        check_dimension("the method's solution", solution.dimension(), self.problem.dimension())?;
        let finer;
        let (truth, factor) = match self.truth() {
            Some(truth) => (truth, T::one()),
            None => {
                finer = (self.solve)(&mesh.refined_alike(FINER)?, &control)?;
                // The finer solution keeps this part of the error.
                let order = self.claim.order_on(mesh.grading());
                let kept: T = if order.value() > 0.0 { order } else { 1.into() }.kept(mesh.steps(), FINER);
                (Truth::Solution(&finer), (T::one() - kept).recip())
            }
        };
        let mut measured = Vec::new();
        for &measure in measures {
            measured.push(self.summarise(truth.distance(&solution, measure)?, factor));
        }
        Ok((*solution.work(), measured))
    }

    fn summarise(&self, distance: Distance<T>, factor: T) -> Measured {
        let unknowns = self.measured_unknowns();
        let largest = |values: &[T]| {
            unknowns
                .iter()
                .filter_map(|&i| values.get(i))
                .fold(T::zero(), |largest, &value| largest.max(value))
        };
        let reference_error = self.reference.and_then(Solution::error_estimate).map_or(T::zero(), largest);
        Measured {
            errors: unknowns.iter().map(|&i| Magnitude::of(distance.errors[i] * factor)).collect(),
            error: Magnitude::of(largest(&distance.errors) * factor),
            levels: Levels {
                bits: T::BITS,
                measured: Magnitude::of(largest(&distance.sizes)).log10(),
                overall: Magnitude::of(max_norm(&distance.sizes)).log10(),
                reference_error: Magnitude::of(reference_error).log10(),
            },
            growth: Growth::of(distance.on_mesh, distance.sizes.len(), max_norm(&distance.sizes)),
        }
    }

    pub(super) fn judge(&self) -> Judge<'_> {
        let name = |i: usize| self.names.as_ref().map_or_else(|| format!("x{i}"), |names| names[i].clone());
        Judge {
            claim: &self.claim,
            scalar: T::name(),
            unknowns: self.measured_unknowns().into_iter().map(name).collect(),
            baseline: match self.truth() {
                Some(Truth::Exact(_)) => Baseline::Exact,
                Some(_) => Baseline::Reference,
                None => Baseline::Finer,
            },
            rerun: self.rerun.as_deref(),
        }
    }
}

/// The indices of the step sizes, from the largest to the smallest.
fn coarsest_first(sizes: &[f64]) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    crate::numerics::sort_by(&mut order, |&a, &b| sizes[b].total_cmp(&sizes[a]));
    if order.is_empty() || order.windows(2).any(|pair| sizes[pair[0]] == sizes[pair[1]]) {
        let message = "a convergence study needs meshes, each with a step size of its own";
        return Err(Error::new(ErrorKind::InvalidInput, message));
    }
    Ok(order)
}

impl<T> fmt::Debug for Convergence<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Convergence")
            .field("claim", &self.claim)
            .field("measure", &self.measure)
            .finish_non_exhaustive()
    }
}
