//! `--digits` for a method of equal steps: they are refined until the solution agrees with the
//! adaptive solver's. Agreement with itself would not reveal a wrong limit.

use std::time::Duration;

use hereditas::Result;
use hereditas_methods::prelude::*;
use hereditas_model::Model;

use crate::method::Method;

/// With many divisors, so that the mesh meets the breakpoints of usual delays.
const FIRST_STEPS: usize = 30;
const MOST_STEPS: usize = 1 << 20;
const TIME_LIMIT: Duration = Duration::from_secs(30);
/// Thousandths of a step, uneven so as not to fall on a method's own nodes.
const INSIDE: [i64; 9] = [0, 11, 83, 217, 361, 531, 689, 831, 973];

pub(super) fn to_digits(
    method: &Method,
    model: &Model,
    digits: u32,
    precision: Option<Precision>,
    control: &Control,
) -> Result<AnySolution> {
    let precision = match precision {
        Some(precision) if precision.digits() < digits + 2 => {
            let message = format!("{digits} digits cannot be promised in {precision}; ask for fewer");
            return Err(Error::new(ErrorKind::InsufficientPrecision, message));
        }
        Some(precision) => precision,
        None => Precision::with_digits(digits + 5)?.max(Precision::F64),
    };
    // A method that does not fit is refused before any long work.
    method.on::<f64>(model)?;
    let reference = &Radau::new().control(control.clone()).solve_generic(model, Digits(digits + 1))?;
    let control = &control.clone().or_limits(2 * MOST_STEPS, TIME_LIMIT);
    precision.visit(Refine { method, model, digits, reference, control })?
}

struct Refine<'a> {
    method: &'a Method,
    model: &'a Model,
    digits: u32,
    reference: &'a AnySolution,
    control: &'a Control,
}

impl PrecisionVisitor for Refine<'_> {
    type Output = Result<AnySolution>;

    fn visit<T: Real>(self) -> Self::Output {
        let (job, reference) = (self.method.on::<T>(self.model)?, self.reference.cast::<T>()?);
        let mut search = Search { steps: FIRST_STEPS, order: job.claim.dense_order(), misses: Vec::new() };
        loop {
            let outcome = job.in_steps(search.steps, self.control).and_then(|mut solution| {
                let (errors, relative) = distance(&solution, &reference, self.model.columns().len())?;
                solution.set_error_estimate(Some(errors));
                // Half of the allowance is left for the reference, the sampling and the printing.
                Ok((
                    solution,
                    relative.log2_magnitude() + 1.0 + f64::from(self.digits) * std::f64::consts::LOG2_10,
                ))
            });
            match outcome {
                Ok((solution, miss)) if miss <= 0.0 => return AnySolution::new(solution),
                outcome => search.advance(outcome.map(|(_, miss)| miss), &self.method.name, self.digits)?,
            }
        }
    }
}

struct Search {
    steps: usize,
    order: u32,
    /// For each run, the binary logarithm of its error over the allowance.
    misses: Vec<f64>,
}

impl Search {
    fn advance(&mut self, outcome: Result<f64>, method: &str, digits: u32) -> Result<()> {
        use ErrorKind::*;
        let miss = match outcome {
            Ok(miss) => miss,
            Err(error)
                if matches!(error.kind(), NewtonFailed | NonFinite | SingularMatrix) && self.steps < 4000 =>
            {
                self.steps *= 2;
                return Ok(());
            }
            Err(error) => return Err(error),
        };
        self.misses.push(miss);
        let needed = self.steps as f64 * (miss / f64::from(self.order.max(1))).exp2();
        let has_stalled =
            self.steps > 4000 && matches!(self.misses[..], [.., earlier, _, last] if last > earlier - 1.0);
        // On a coarse mesh the error says little about the steps that are needed.
        if has_stalled
            || 2 * self.steps > MOST_STEPS
            || (self.steps > 900 && needed > 2.0 * MOST_STEPS as f64)
        {
            let error = 0.5 * miss.exp2() / 10f64.powi(digits as i32);
            let message = format!(
                "{method} does not reach {digits} digits within {MOST_STEPS} steps: with {}, its relative error is \
                 {error:.1e}; ask for fewer digits, give --steps N, or use --method radau",
                self.steps
            );
            return Err(Error::new(AccuracyNotReached, message));
        }
        self.steps *= 2;
        Ok(())
    }
}

/// The largest error of each of the first `count` unknowns, and the largest relative to its size.
/// Both meshes are sampled, so that no narrow feature of either solution is missed.
fn distance<T: Real>(solution: &Solution<T>, truth: &Solution<T>, count: usize) -> Result<(Vec<T>, T)> {
    let (mut errors, mut sizes) = (vec![T::zero(); count], vec![T::zero(); count]);
    let (interval, true_end) = (solution.interval(), truth.interval().end);
    let end = interval.end.min(true_end);
    let fractions = INSIDE.map(|thousandths| T::ratio(thousandths, 1000));
    let steps = solution.times().windows(2).chain(truth.times().windows(2));
    for time in steps.flat_map(|step| fractions.map(|part| step[0] + (step[1] - step[0]) * part)).chain([end])
    {
        let (values, true_values) = (solution.at(time.min(end))?, truth.at(time.min(end))?);
        for i in 0..count {
            errors[i] = errors[i].max((values[i] - true_values[i]).abs());
            sizes[i] = sizes[i].max(true_values[i].abs());
        }
    }
    let mut relative = (interval.end - true_end).abs() / (true_end - interval.start);
    for (&error, size) in errors.iter().zip(sizes).filter(|(error, _)| !error.is_zero()) {
        relative = relative.max(error / size);
    }
    Ok((errors, relative))
}
