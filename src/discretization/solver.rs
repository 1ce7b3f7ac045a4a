//! A method that can be asked for an accuracy.

use std::f64::consts::LOG10_2;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Tolerance, Watch};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::numerics::magnitude::{larger, ulps};
use crate::problem::Problem;
use crate::scalar::Real;
use crate::solution::Solution;

/// Where only an absolute tolerance is given, the work is done to at least these bits.
const LEAST_BITS: i32 = 20;

/// A method that chooses its own mesh. That is all that the [promise](crate::promise) of digits needs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be asked for an accuracy on `{P}`",
    note = "wrap a `StepMethod` in `Adaptive::new`, and a `Discretization` in `Refinement::new`"
)]
pub trait Solver<T: Real, P: Problem<T>>: Send + Sync {
    /// Solves `problem` once, about as accurately as `request` says.
    ///
    /// # Errors
    /// Why the run could not be completed, with the solution so far.
    fn run(&self, problem: &P, request: &Request<T>, watch: &Watch) -> Result<Solution<T>>;

    /// Solves more accurately than in an `earlier` run, which may serve as a guess.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    fn rerun(
        &self,
        problem: &P,
        request: &Request<T>,
        earlier: &Solution<T>,
        watch: &Watch,
    ) -> Result<Solution<T>> {
        let _ = earlier;
        self.run(problem, request, watch)
    }
}

impl<T: Real, P: Problem<T>, S: Solver<T, P> + ?Sized> Solver<T, P> for &S {
    fn run(&self, problem: &P, request: &Request<T>, watch: &Watch) -> Result<Solution<T>> {
        (**self).run(problem, request, watch)
    }

    fn rerun(
        &self,
        problem: &P,
        request: &Request<T>,
        earlier: &Solution<T>,
        watch: &Watch,
    ) -> Result<Solution<T>> {
        (**self).rerun(problem, request, earlier, watch)
    }
}

/// How accurate one run of a [`Solver`] is to be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request<T> {
    /// The error that a step may add, as a part of each unknown.
    pub relative: T,
    /// The error that it may add besides.
    pub absolute: T,
    /// Set for a run that backs a promise of digits.
    pub check: Option<Check<T>>,
}

/// The place of a run among those that back a promise. Their differences reveal their errors, so
/// they should share as little as they can.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check<T> {
    /// The number of runs before this one. Vary the order or the mesh with it.
    pub round: usize,
    /// The digits of the promise.
    pub promised: u32,
    /// The digits that this run aims at.
    pub digits: f64,
    /// Whether to add errors of a few roundings, because no wider type will show what rounding does.
    pub perturbed: bool,
    /// Whether to take a lower order and shorter steps, over which rounding errors average out.
    pub short_steps: bool,
    /// The largest magnitude of each unknown, if an earlier run found it.
    pub peaks: Option<Vec<T>>,
    /// Whether to keep an unknown from coming to rest by underflow or by rounding.
    pub(crate) offsets_stalls: bool,
    /// The unknowns that die down and grow back, each with the least motion to follow it to.
    pub(crate) dips: Vec<(usize, T)>,
    /// Where to say whether a run in the same type could confirm this one.
    pub(crate) conditioning: Option<Tally>,
    /// Whether this is such a run, which must fail if rounding in the formulas could matter.
    pub(crate) bounds_rounding: bool,
    /// Whether a wider type takes over if this run gives up.
    pub(crate) can_widen: bool,
}

/// The answers of the driver's runs to one request. A solver that makes several, or none, says no.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally(Arc<AtomicUsize>);

impl Tally {
    pub fn add(&self, answer: bool) {
        self.0.fetch_add(if answer { 1 } else { 2 }, Ordering::Relaxed);
    }

    pub fn says_yes(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 1
    }
}

impl PartialEq for Tally {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: Real> Request<T> {
    /// A single run to `tolerance`.
    ///
    /// # Errors
    /// If the tolerance is negative, zero, not finite, or below the rounding of `T`.
    pub fn new(tolerance: Tolerance<T>) -> Result<Self> {
        let Tolerance { relative, absolute } = tolerance.check()?;
        Ok(Self { relative, absolute, check: None })
    }

    /// For a run of a method of `order` on a given `mesh` of a problem: its equations are solved
    /// far below the error of the method, but not to digits that it cannot have.
    pub fn on_mesh(problem: &dyn Problem<T>, mesh: &Mesh<T>, order: u32) -> Self {
        let (interval, order) = (problem.interval(), order.min(T::BITS) as i32);
        let step = mesh.longest_step() / (interval.end - interval.start);
        let relative = step.powi(order + 5).times_power_of_two(-8 * order - 40);
        Self { relative: relative.max(ulps(6)), absolute: T::zero(), check: None }
    }

    /// The relative accuracy to work at, also when only an absolute one was asked for.
    pub fn working(&self) -> T {
        let implied = self.absolute.min(T::one().times_power_of_two(-LEAST_BITS));
        larger(if self.relative < T::epsilon() { implied } else { self.relative }, T::epsilon())
    }

    /// The digits to choose a method's order for.
    pub fn digits(&self) -> f64 {
        match &self.check {
            Some(check) if check.short_steps => check.digits * 0.6,
            Some(check) => check.digits,
            None => -self.working().log2_magnitude() * LOG10_2,
        }
    }
}
