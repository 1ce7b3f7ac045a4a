//! A method for a given mesh as a solver: its steps are halved until the solution settles.

use std::f64::consts::LOG10_2;
use std::marker::PhantomData;

use super::compare::compare;
use super::defect::{defect, resolution};
use super::{Request, Solver};
use crate::discretization::Watch;
use crate::prelude::*;
use crate::survey::Survey;
use crate::{Result, Work};

/// With many divisors, so that the mesh meets the breakpoints of usual delays.
const FIRST_STEPS: usize = 30;
/// A run that confirms another takes twice as many, and stays within the default limit.
const MOST_STEPS: usize = FIRST_STEPS << 14;
/// On fewer steps than this, a breakdown or a stall may be cured by more, and an error says little
/// about the steps that are needed.
const COARSE: usize = 4000;
/// A run aims this many digits beyond the promise, so that the next one agrees with it.
const MARGIN: f64 = 0.9;
/// The least gain, in digits, from halving the steps that counts as convergence.
const LEAST_GAIN: f64 = 0.1;
/// The digits that a defect may lack, and those beyond the aim at which it need not fall any more.
const DEFECT_SLACK: f64 = 2.0;

/// Makes a [`Solver`] of any [`Discretization`], by halving equal steps.
///
/// Agreement with itself would not reveal a method that converges to something else. So the solution
/// is also put into the equations, and its defect must be small and fall with the step.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = Vide::new(0.0..2.0_f64, [1.0]).kernel(|_, _, y, k| k[0] = -y[0]);
/// let solution = Refinement::new(Collocation::new(Nodes::gauss(3))).solve_to(&problem, Digits(9))?;
/// assert!((solution.at(1.234)?[0] - 1.234_f64.cos()).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Refinement<D, Class> {
    method: D,
    control: Control,
    class: PhantomData<fn() -> Class>,
}

impl<D, Class> Refinement<D, Class> {
    /// The solver for `method`. `Class` is inferred from the problem.
    pub fn new(method: D) -> Self {
        Self { method, control: Control::new(), class: PhantomData }
    }

    /// Sets limits, progress reports and cancellation.
    #[must_use]
    pub fn control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// Solves `problem` in its own scalar type.
    ///
    /// # Errors
    /// [`ErrorKind::AccuracyNotReached`] as soon as it is clear that half a million steps will not
    /// do, and those of the method and of [`solve_to`](super::solve_to).
    pub fn solve_to<T: Real, P: CausalProblem<T, Class>>(
        &self,
        problem: &P,
        digits: Digits,
    ) -> Result<Solution<T>>
    where
        D: Discretization<T, P>,
    {
        super::solve_to(self, problem, digits.into(), &self.control)
    }
}

impl<T: Real, P: CausalProblem<T, Class>, D: Discretization<T, P>, Class> Solver<T, P>
    for Refinement<D, Class>
{
    fn run(&self, problem: &P, request: &Request<T>, watch: &Watch) -> Result<Solution<T>> {
        let solve = |mesh: &_| self.method.solve_with(problem, mesh, &watch.control());
        refine(&problem.to_causal()?, &self.method.claim(problem), &solve, request, watch)
    }

    /// The earlier solution has passed its checks, or has been compared with one that has.
    fn rerun(
        &self,
        problem: &P,
        _: &Request<T>,
        earlier: &Solution<T>,
        watch: &Watch,
    ) -> Result<Solution<T>> {
        self.method.solve_with(problem, &finer(problem, earlier.steps())?, &watch.control())
    }
}

/// The next mesh after one that gave so many `steps`, some of which the method may have added.
fn finer<T: Real>(problem: &dyn Problem<T>, steps: usize) -> Result<Mesh<T>> {
    Mesh::uniform(problem.interval(), FIRST_STEPS << ((steps / FIRST_STEPS).max(1).ilog2() + 1))
}

#[inline(never)]
fn refine<T: Real>(
    system: &Causal<T>,
    claim: &Claim,
    solve: &dyn Fn(&Mesh<T>) -> Result<Solution<T>>,
    request: &Request<T>,
    watch: &Watch,
) -> Result<Solution<T>> {
    let promised = request.check.as_ref().map_or_else(|| request.digits(), |check| f64::from(check.promised));
    let (aim, length) = (promised + MARGIN, system.interval().end - system.interval().start);
    let mut search = Search { aim, order: f64::from(claim.dense_order().max(1)), agreements: Vec::new() };
    let (mut coarse, mut work, mut steps) = (None::<Solution<T>>, Work::default(), FIRST_STEPS);
    // The digits to which the coarse solution meets the equations, if that was looked into.
    let mut known_defect = None;
    loop {
        let mut fine = match solve(&Mesh::uniform(system.interval(), steps)?) {
            Err(error) if steps < COARSE && is_breakdown(&error) => {
                (coarse, known_defect, steps) = (None, None, 2 * steps);
                continue;
            }
            outcome => outcome?,
        };
        work += *fine.work();
        if let Some(coarse) = &coarse {
            search.agreements.push(compare(coarse, &fine, length, aim)?.digits);
            let (earlier_defect, digits) = (known_defect.take(), search.digits());
            let mut why = format!("with {steps}, its relative error is about {:.1e}", 10_f64.powf(-digits));
            if digits >= aim {
                let negligible = (aim + DEFECT_SLACK).min(resolution::<T>());
                let survey = Survey::new(system);
                let defect_of = |solution| defect(system, solution, negligible, survey.as_ref(), watch);
                let own = defect_of(&fine)?;
                if own >= negligible
                    || (own >= aim - DEFECT_SLACK
                        && own >= earlier_defect.map_or_else(|| defect_of(coarse), Ok)? + LEAST_GAIN)
                {
                    *fine.work_mut() = work;
                    return system.without_losses(fine, request);
                }
                known_defect = Some(own);
                why = format!("its solution settles, but misses the equations by {:.1e}", 10_f64.powf(-own));
            }
            if steps >= MOST_STEPS || (steps >= COARSE && known_defect.is_some()) || search.is_hopeless(steps)
            {
                let message = format!(
                    "{} does not reach {promised:.0} digits within {MOST_STEPS} steps: {why}; ask for fewer digits, \
                     or use another method",
                    claim.name()
                );
                return Err(Error::new(ErrorKind::AccuracyNotReached, message).with_partial(fine));
            }
        }
        (coarse, steps) = (Some(fine), 2 * steps);
    }
}

fn is_breakdown(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::NewtonFailed | ErrorKind::NonFinite | ErrorKind::SingularMatrix)
}

struct Search {
    aim: f64,
    order: f64,
    /// The digits to which each solution agreed with the one before.
    agreements: Vec<f64>,
}

impl Search {
    /// The digits of the last solution: its later changes form a geometric series. A fast rate may
    /// be an accident, so it counts as no more than that of order 2.
    fn digits(&self) -> f64 {
        let (gain, last) = match self.agreements[..] {
            [.., before, last] => (last - before, last),
            [last] => (0.0, last),
            [] => return 0.0,
        };
        let gain = gain.min(self.order.min(2.0) * LOG10_2).max(LEAST_GAIN / 4.0);
        last + (10_f64.powf(gain) - 1.0).log10()
    }

    fn is_hopeless(&self, steps: usize) -> bool {
        let has_stalled =
            matches!(self.agreements[..], [.., earlier, _, last] if last < earlier + 2.0 * LEAST_GAIN);
        let gain = match self.agreements[..] {
            [.., before, last] => (last - before).max(self.order * LOG10_2),
            _ => f64::INFINITY,
        };
        let needed = steps as f64 * ((self.aim - self.digits()) / gain).exp2();
        (steps >= COARSE && has_stalled) || (steps >= COARSE / 8 && needed > 16.0 * MOST_STEPS as f64)
    }
}
