//! Whether Taylor series or Radau collocation is the cheaper way to a promise.

use hereditas::prelude::*;
use hereditas::promise;
use hereditas_model::Model;

use crate::method::Method;

/// Up to here Radau works in the processor's vectors, and Taylor series cannot catch up.
const LEAST_DIGITS: u32 = 26;
/// Both are tried at this tolerance in `f64`, which costs next to nothing beside multiprecision.
/// Stiffness shows there as a number of steps.
const PILOT: f64 = 1e-9;
const MOST_STEPS: usize = 100_000;
/// For each digit: the stages of Radau, its Newton iterations, and the order of Taylor.
const STAGES: f64 = 0.8;
const ITERATIONS: f64 = 1.0 / 12.0;
const ORDER: f64 = 1.15;
/// About this part of the operations of a formula are products of two series.
const PRODUCTS: f64 = 0.25;

/// Whether `taylor` can solve the model, and is likely to take fewer operations than `radau`.
pub(super) fn prefers_taylor(
    [radau, taylor]: [&Method; 2],
    model: &Model,
    digits: u32,
    control: &Control,
) -> bool {
    let compare = || {
        let system = model.build::<f64>().ok()?;
        let operations = system.formulas()?.explicit()?.operations() as f64;
        let pilot = |method: &Method, limit: usize| {
            let (tolerance, control) = (Tolerance::new(PILOT, PILOT), control.silent().max_steps(limit));
            Some(promise::solve_to(method.solver::<f64>()?, &system, tolerance.into(), &control))
        };
        let (digits, unknowns) = (f64::from(digits), system.dimension() as f64);
        let (stages, order) = (STAGES * digits, ORDER * digits);
        let of_radau = (1.0 + ITERATIONS * digits) * stages * (operations + stages * unknowns);
        let of_taylor = order * order / 2.0 * (PRODUCTS * operations + unknowns);
        // One step shows whether Taylor takes the problem at all.
        if pilot(taylor, 1)?.is_err_and(|error| error.kind() != ErrorKind::StepLimit) {
            return None;
        }
        // The pilot of Radau has more stages than its digits call for, and so half the steps.
        let affordable = 2.0 * (pilot(radau, MOST_STEPS)?.ok()?.steps() + 2) as f64 * of_radau / of_taylor;
        pilot(taylor, affordable as usize)?.ok()
    };
    digits >= LEAST_DIGITS && compare().is_some()
}
