//! The sequence of ever more accurate runs.
//!
//! Each run has another order, other steps and a tolerance 1000 times tighter than the one before,
//! and a wider type if there is one. So the difference of two runs is the error of the earlier,
//! with its rounding, and the later is returned.

use crate::prelude::*;
use crate::{Result, Work};

use super::compare::Comparison;

/// The digits by which the first run's tolerance exceeds the promise, and each later run's the last.
const FIRST_MARGIN: f64 = 2.0;
const STRIDE: f64 = 3.0;
/// Two runs must agree to this many digits beyond the promise.
pub(super) const AGREEMENT: f64 = 0.6;
const MAX_ROUNDS: usize = 8;
const CONFIRMING_DIGITS: f64 = 14.0;

/// One run.
pub(super) struct Rung<'a> {
    pub round: usize,
    /// The scalar type, counted from the narrowest.
    pub level: usize,
    pub promised: u32,
    pub digits: f64,
    /// Whether the run should exaggerate its rounding, as no wider type will show it.
    pub perturbed: bool,
    /// Whether to take fewer stages and shorter steps, over which rounding errors average out.
    pub short_steps: bool,
    /// The base-2 logarithm of each unknown's largest magnitude, if it is known.
    pub peaks: Option<&'a [f64]>,
}

/// A problem in the scalar types that are on offer.
pub(super) trait Runs {
    type Solution;

    /// The digits of each type, narrowest first.
    fn levels(&self) -> Vec<u32>;
    fn run(&self, rung: &Rung<'_>, earlier: Option<&Self::Solution>) -> Result<Self::Solution>;
    fn compare(&self, solution: &Self::Solution, better: &Self::Solution, digits: f64) -> Result<Comparison>;
    fn work(&self, solution: &Self::Solution) -> Work;
    /// The length of the interval, rounded.
    fn length(&self) -> f64;
    /// What to do for more digits than the widest type has.
    fn remedy(&self) -> String;
    /// Adds the time up to which the promise holds, and the solution that far.
    fn with_reach(&self, error: Error, solution: &Self::Solution, reach: f64) -> Error;
}

/// The last run, its difference from the one before, and the work of all.
pub(super) struct Confirmed<S> {
    pub solution: S,
    pub comparison: Comparison,
    pub work: Work,
}

/// Whether a more accurate run might not end in this error.
fn may_pass(kind: ErrorKind) -> bool {
    use ErrorKind::*;
    matches!(
        kind,
        BlowUp
            | SolutionCeases
            | RankChange
            | NonFinite
            | NewtonFailed
            | SingularMatrix
            | QuadratureFailed
            | InsufficientPrecision
            | AccuracyNotReached
            | Resonant
            | NoSolution
    )
}

pub(super) fn climb<R: Runs>(runs: &R, promised: u32) -> Result<Confirmed<R::Solution>> {
    let levels = runs.levels();
    let (top, needed) = (levels.len() - 1, f64::from(promised) + AGREEMENT);
    let too_narrow =
        |why: String| Error::new(ErrorKind::InsufficientPrecision, format!("{why}; {}", runs.remedy()));
    if promised == 0 {
        return Err(Error::new(ErrorKind::InvalidInput, "ask for at least one digit"));
    }
    if promised >= levels[top] {
        return Err(too_narrow(format!(
            "{promised} digits cannot be confirmed in a type that has {}",
            levels[top]
        )));
    }
    let level_for = |digits: f64| levels.iter().position(|&has| f64::from(has) >= digits).unwrap_or(top);
    let (mut digits, mut work) = (f64::from(promised.max(3)) + FIRST_MARGIN, Work::default());
    let mut level = level_for(digits + 1.0);
    let (mut last, mut comparison): (Option<Result<R::Solution>>, Option<Comparison>) = (None, None);
    let (mut saturated, mut short_steps) = (0, false);
    for round in 0..MAX_ROUNDS {
        let ceiling = f64::from(levels[level]);
        saturated += usize::from(level == top && digits >= ceiling);
        let peaks = comparison.as_ref().map(|comparison| &comparison.peaks[..]);
        // Few digits are enough to confirm a blow-up, and many are costly there.
        let blown = matches!(&last, Some(Err(error)) if error.kind() == ErrorKind::BlowUp);
        let asked = digits.min(if blown { CONFIRMING_DIGITS } else { ceiling }).min(ceiling);
        let perturbed = level == top && round % 2 == 0;
        let rung = Rung { round, level, promised, digits: asked, perturbed, short_steps, peaks };
        let result = runs.run(&rung, last.as_ref().and_then(|last| last.as_ref().ok()));
        let (mut next_digits, mut next_level) = (digits + STRIDE, level + 1);
        match (&last, result) {
            (_, Err(error)) if !may_pass(error.kind()) => return Err(error),
            (Some(Err(before)), Err(error)) if same_failure(before, &error, runs.length()) => {
                return Err(if asked < digits.min(ceiling) { before.clone() } else { error });
            }
            (_, Err(error)) => {
                // Beside a root singularity, steps are as short as the square of the tolerance.
                if error.kind() != ErrorKind::BlowUp {
                    next_level = next_level.max(level_for(2.2 * (digits + 1.0)));
                }
                if error.kind() == ErrorKind::InsufficientPrecision && level == top && round > 0 {
                    return Err(error);
                }
                (next_digits, last) = (digits + 1.0, Some(Err(error)));
            }
            (before, Ok(solution)) => {
                work += runs.work(&solution);
                let own = match before {
                    Some(Ok(before)) => runs.compare(before, &solution, needed)?,
                    _ => Comparison { digits: f64::NAN, ..runs.compare(&solution, &solution, needed)? },
                };
                if own.digits >= needed {
                    return Ok(Confirmed { solution, comparison: own, work });
                }
                if let (Some(unknown), Some(earlier)) = (own.unknown, &comparison)
                    && own.digits < 0.0
                    && earlier.digits < 0.0
                    && earlier.unknown == own.unknown
                    && own.peaks[unknown] < earlier.peaks[unknown] - 6.0
                    && (level >= 4.min(top) || saturated > 0)
                {
                    let message = "this unknown cannot be told from zero, so it has no digits to give; \
                                   leave it out, or solve with an absolute tolerance";
                    return Err(Error::new(ErrorKind::AccuracyNotReached, message).with_unknown(unknown));
                }
                if !own.digits.is_nan() {
                    // Once two runs have parted, the time at which they did gives the rate.
                    let lost = if own.digits > 1.0 {
                        needed - own.digits
                    } else {
                        ((digits - needed - STRIDE + 1.0) / own.reach).clamp(needed, 2.0 * digits)
                    };
                    next_digits = digits + STRIDE.max(lost - STRIDE + 1.0);
                    let spare = ceiling - next_digits;
                    if own.digits > 1.0 && spare > 2.0 * STRIDE + lost {
                        next_level = level;
                    }
                }
                (last, comparison) = (Some(Ok(solution)), Some(own));
            }
        }
        // At the end of the widest type, a near miss is worth one more pair of runs.
        short_steps = saturated >= 2;
        if saturated == 4
            || (short_steps && !comparison.as_ref().is_some_and(|last| last.digits > needed - 1.0))
        {
            break;
        }
        (digits, level) = (next_digits, next_level.max(level_for(next_digits + 1.0)).min(top));
    }
    let comparison = comparison.filter(|comparison| !comparison.digits.is_nan());
    match (last, comparison) {
        (Some(Err(error)), _) => Err(error),
        (Some(Ok(solution)), Some(comparison)) => {
            let why = format!(
                "only {:.0} of the {promised} digits could be confirmed beyond this time",
                comparison.digits.max(0.0).floor().min(f64::from(promised - 1))
            );
            let error = match saturated {
                0 => Error::new(
                    ErrorKind::AccuracyNotReached,
                    format!("{why}; the problem is too sensitive or too rough for refinement to help"),
                ),
                _ => too_narrow(format!("{why}, as rounding errors grow too large")),
            };
            Err(runs.with_reach(
                comparison.unknown.into_iter().fold(error, Error::with_unknown),
                &solution,
                comparison.reach,
            ))
        }
        _ => Err(too_narrow("only one run succeeded, so its digits could not be confirmed".to_owned())),
    }
}

fn same_failure(a: &Error, b: &Error, length: f64) -> bool {
    let together = match (a.time(), b.time()) {
        (Some(a), Some(b)) => (a - b).abs() <= 1e-4 * length,
        _ => true,
    };
    a.kind() == b.kind() && together && a.kind() != ErrorKind::InsufficientPrecision
}
