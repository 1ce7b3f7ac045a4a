//! One step: the series, the length that it is good for, and its error.

use hereditas::Result;
use hereditas::adaptive::{Attempt, Feature, Properties, StepMethod, Trial};
use hereditas::discretization::Request;
use hereditas::prelude::*;

use super::chain::Chain;
use super::equations::Equations;
use super::family::claim;
use super::polynomials::{Polynomials, ToChebyshev};

/// Fewer terms say too little about the radius of convergence to cut a step by.
const LEAST_ORDER_FOR_RADIUS: usize = 6;
/// The points at which the defect is taken, unless a promise asks for all the driver counts on.
const DEFECT_POINTS: usize = 2;
/// An error of so many roundings counts as none. It does not fall with the order, and the driver
/// would shorten the steps of a high order without end.
const ROUNDINGS: i64 = 4;

pub(super) struct Step<T> {
    equations: Equations<T>,
    chain: Chain<T>,
    to_chebyshev: ToChebyshev<T>,
    defect_points: usize,
}

impl<T: Real> Step<T> {
    pub fn new(equations: Equations<T>, chain: Chain<T>, request: Option<&Request<T>>) -> Self {
        let is_promised = request.is_some_and(|request| request.check.is_some());
        let defect_points = if is_promised { points(chain.order()) } else { DEFECT_POINTS };
        Self { equations, to_chebyshev: ToChebyshev::new(chain.order()), chain, defect_points }
    }

    /// The error of each unknown, from how far the polynomials miss the equations.
    ///
    /// The last terms would be cheaper, but they know only the start of the step: not a pulse or a
    /// smooth breakpoint within it, nor rounding, nor the errors in the chain of delays.
    fn error(&self, trial: &mut Trial<'_, T>, x: &Polynomials<T>) -> Result<Vec<T>> {
        let (mut errors, derivatives) = (vec![T::zero(); trial.x.len()], x.derivatives());
        for point in (0..self.defect_points).rev() {
            let t = trial.end - trial.h * T::count(point) / T::count(self.defect_points);
            let [values, own] = x.values_with(&derivatives, (t - trial.t) / trial.h);
            for (unknown, slope) in trial.slope(t, &values)?.into_iter().enumerate() {
                // The defect starts from zero, so its integral is about half its largest value or less.
                let error = (own[unknown] - trial.h * slope).abs().times_power_of_two(-1);
                let size = trial.x[unknown].abs().max(values[unknown].abs());
                if error > size * T::epsilon() * T::int(ROUNDINGS) {
                    errors[unknown] = errors[unknown].max(error);
                }
            }
        }
        Ok(errors)
    }
}

/// The points at which the driver looks at a step.
fn points(order: usize) -> usize {
    order + 1
}

/// The base-2 logarithm of the part of the trial that is likely to meet the tolerance, if the terms
/// go on falling as the last two have. Two are needed, since every other one may be zero.
fn log_reach<T: Real>(trial: &Trial<'_, T>, x: &Polynomials<T>) -> f64 {
    let (order, mut reach) = (x.degree(), 0.0_f64);
    // An unknown that leaves zero has no size yet.
    for (unknown, series) in x.each().enumerate().filter(|entry| !entry.1[0].is_zero()) {
        let size = trial.scales.typical()[unknown].log2_magnitude();
        let allowed = trial.scales.allowed(unknown).log2_magnitude() - (order as f64).log2();
        let within_radius = (allowed - size) / (order + 1) as f64;
        for k in [order - 1, order] {
            reach = reach.min(within_radius + (size - series[k].log2_magnitude()) / k as f64);
        }
    }
    reach
}

impl<T: Real> StepMethod<T> for Step<T> {
    fn claim(&self) -> Claim {
        claim(self.chain.order())
    }

    fn properties(&self) -> Properties {
        let order = self.chain.order();
        Properties::new(order + 1).points(points(order)).taking(&[Feature::Delay]).explicit()
    }

    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>> {
        let planned = trial.h;
        let mut x = self.chain.expand(&mut self.equations, [trial.t, planned], trial.x, trial.switches());
        // Each order is one pass over the formulas.
        trial.equations.work_mut().evaluations += x.degree() as u64;
        if !x.is_finite() {
            let message =
                "the solution has no Taylor series here, as where a root or a divisor is zero; use radau";
            return Err(Error::new(ErrorKind::NonFinite, message));
        }
        if x.degree() >= LEAST_ORDER_FOR_RADIUS {
            let reach = log_reach(trial, &x);
            if reach < 0.0 {
                trial.shorten(planned * T::from_estimate(reach.exp2()));
            }
        }
        if trial.h != planned {
            x.rescale(trial.h / planned);
        }
        if trial.is_perturbed() {
            x.each_mut().for_each(|series| series[1] += series[1] * T::epsilon().times_power_of_two(1));
        }
        let attempt = Attempt::new(self.to_chebyshev.piece(&x));
        self.chain.record([trial.t, trial.h], trial.switches(), x.clone());
        Ok(if trial.is_controlled() { attempt.with_error(self.error(trial, &x)?) } else { attempt })
    }
}
