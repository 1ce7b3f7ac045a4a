//! A solution in equal steps, with an estimate of its error that an adaptive solve has tested.

use std::time::{Duration, Instant};

use hereditas::Result;
use hereditas::estimate::Reliability;
use hereditas::study::Magnitude;
use hereditas_methods::prelude::*;
use hereditas_model::Model;

use crate::method::Method;

/// The most digits of the first reference, which are cheap and show every gross fault.
const FIRST_DIGITS: u32 = 6;
/// The time for the first reference and for a second of more digits, unless the meshes took longer.
const REFERENCE_TIMES: [Duration; 2] = [Duration::from_secs(5), Duration::from_millis(250)];
/// An error between the mesh points is named if it is this many times the estimate at them.
const NOTABLE_FACTOR: i64 = 10;
/// The steps of each solution in which that error is measured.
const SAMPLED_STEPS: usize = 1000;
/// Where in a step, in 97ths, which no round time of a jump is.
const INSIDE: [i64; 3] = [17, 43, 79];

/// What is known about the estimate of a solution's error.
#[derive(Clone, Debug)]
pub(super) struct Assessment {
    pub reliability: Reliability,
    /// The largest error of each column between the mesh points, if one is far above the estimate.
    pub between: Option<Vec<Magnitude>>,
}

pub(super) struct InSteps<'a> {
    pub method: &'a Method,
    pub model: &'a Model,
    pub steps: usize,
    pub control: &'a Control,
    pub time_limit: Option<Duration>,
}

impl PrecisionVisitor for InSteps<'_> {
    type Output = Result<(AnySolution, Option<Assessment>)>;

    fn visit<T: Real>(self) -> Self::Output {
        // The time limit is one for the solution and all its checks.
        let (began, control) = (Instant::now(), self.control.start().control());
        let job = self.method.on::<T>(self.model)?;
        let mut solution = job.in_steps(self.steps, &control)?;
        // A stop or a breakpoint changes the solution's mesh, but the other runs take equal steps too.
        let again = |mesh: &Mesh<T>| {
            let ratio = mesh.steps() as f64 / solution.steps() as f64;
            job.in_steps((ratio * self.steps as f64).round().max(1.0) as usize, &control)
        };
        let estimate = Halving::new().estimate_from_fn(&job.claim, &solution, &again).ok();
        solution.set_error_estimate(estimate.as_ref().map(Estimate::by_unknown));
        let assessment = estimate.map(|estimate| self.assess(estimate, &solution, began)).transpose()?;
        Ok((AnySolution::new(solution)?, assessment))
    }
}

impl InSteps<'_> {
    fn assess<T: Real>(
        &self,
        mut estimate: Estimate<T>,
        solution: &Solution<T>,
        began: Instant,
    ) -> Result<Assessment> {
        let (columns, spent): (Vec<usize>, _) = ((0..self.model.columns().len()).collect(), began.elapsed());
        let (needed, mut between) = (digits_needed(&estimate, solution), None);
        for (digits, time) in [needed.min(FIRST_DIGITS), needed].into_iter().zip(REFERENCE_TIMES) {
            let reference =
                match self.reference(digits, time.max(spent), began).map(|found| found.cast::<T>()) {
                    Ok(Ok(reference)) => reference.select(&columns)?,
                    // The true solution is too large for the type, or does not exist.
                    Ok(Err(_)) => return Ok(Assessment { reliability: Reliability::Unreliable, between }),
                    Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                    Err(error) if refutes(&error, digits) => {
                        return Ok(Assessment { reliability: Reliability::Unreliable, between });
                    }
                    Err(_) => break,
                };
            estimate = estimate.checked_against(&reference)?;
            between = errors_between(solution, &estimate.by_unknown(), &reference);
            if estimate.reliability() == Reliability::Confirmed || digits == needed {
                break;
            }
        }
        Ok(Assessment { reliability: estimate.reliability(), between })
    }

    fn reference(&self, digits: u32, time: Duration, began: Instant) -> Result<AnySolution> {
        let left = self.time_limit.map_or(time, |limit| limit.saturating_sub(began.elapsed()));
        Radau::new()
            .control(self.control.clone().time_limit(time.min(left)))
            .solve_generic(self.model, Digits(digits))
    }
}

/// Whether the failure of a reference shows that no mesh has the solution.
fn refutes(error: &Error, digits: u32) -> bool {
    match error.kind() {
        ErrorKind::BlowUp | ErrorKind::SolutionCeases => true,
        ErrorKind::InsufficientPrecision => digits <= FIRST_DIGITS,
        _ => false,
    }
}

/// The digits of a reference that measures the smallest error in `estimate`.
fn digits_needed<T: Real>(estimate: &Estimate<T>, solution: &Solution<T>) -> u32 {
    let digits = |(unknown, error): (usize, T)| {
        let sizes = (0..=solution.steps()).map(|index| solution.mesh_value(index)[unknown].abs());
        let bits = sizes.fold(T::zero(), T::max).log2_magnitude() - error.log2_magnitude();
        (bits.min(T::BITS.into()) * std::f64::consts::LOG10_2).ceil() as u32 + 1
    };
    estimate.by_unknown().into_iter().enumerate().map(digits).fold(2, u32::max)
}

fn errors_between<T: Real>(
    solution: &Solution<T>,
    estimates: &[T],
    reference: &Solution<T>,
) -> Option<Vec<Magnitude>> {
    let [mut errors, mut peaks] = [(); 2].map(|()| vec![T::zero(); reference.dimension()]);
    for times in [solution.times(), reference.times()] {
        for ends in times.windows(2).step_by(times.len().div_ceil(SAMPLED_STEPS)) {
            for t in INSIDE.map(|n| ends[0] + (ends[1] - ends[0]) * T::ratio(n, 97)) {
                let (Ok(values), Ok(truths)) = (solution.at(t), reference.at(t)) else { continue };
                for (i, truth) in truths.into_iter().enumerate() {
                    (errors[i], peaks[i]) =
                        (errors[i].max((values[i] - truth).abs()), peaks[i].max(truth.abs()));
                }
            }
        }
    }
    let (uncertainties, factor) = (reference.error_estimate()?, T::int(NOTABLE_FACTOR));
    let known = |i: usize| estimates[i] + uncertainties[i] + factor * T::epsilon() * peaks[i];
    let is_notable = (0..errors.len()).any(|i| errors[i] > factor * known(i));
    is_notable.then(|| errors.into_iter().map(Magnitude::of).collect())
}
