//! The largest requests that a job takes.

use std::ops::RangeInclusive;

use crate::failure::{Failure, Outcome};

/// What the widest type, of 307 digits, can promise.
pub const MAX_DIGITS: u32 = 300;
/// The steps of one run.
pub const MAX_STEPS: usize = 10_000_000;
/// The rows of one solution.
pub const MAX_POINTS: usize = 1_000_000;

pub(crate) fn check(option: &str, value: usize, range: RangeInclusive<usize>) -> Outcome {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Failure::bad_input(format!(
        "{option}: give a whole number from {} to {}",
        range.start(),
        range.end()
    )))
}

pub(crate) fn check_digits(digits: u32) -> Outcome {
    check("--digits", digits as usize, 1..=MAX_DIGITS as usize)
}

pub(crate) fn check_steps(steps: &[usize]) -> Outcome {
    steps.iter().try_for_each(|&steps| check("--steps", steps, 1..=MAX_STEPS))
}
