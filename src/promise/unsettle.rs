//! An earlier solution as a guess that the next run cannot just keep.
//!
//! Where a dip joins two parts of a solution, their balance can be too fine for Newton's matrix,
//! which then leaves it as it was guessed. Two runs would agree on whatever the first had found.

use std::borrow::Cow;
use std::f64::consts::LOG2_10;

use super::Request;
use super::dips::dips;
use crate::Result;
use crate::numerics::magnitude::{larger, largest, scaled};
use crate::prelude::*;

/// The guess is off by so many digits more than the promise allows, and by no more than the last.
const EXCESS: f64 = 2.0;
const FEWEST_DIGITS: f64 = 2.0;

/// `earlier`, moved a little if it has a dip.
///
/// # Errors
/// If that overflows.
#[doc(hidden)]
pub fn unsettled<'a, T: Real>(
    earlier: &'a Solution<T>,
    request: &Request<T>,
) -> Result<Cow<'a, Solution<T>>> {
    let Some(check) = request.check.as_ref().filter(|_| !dips(earlier).is_empty()) else {
        return Ok(Cow::Borrowed(earlier));
    };
    let part = scaled(T::one(), -(f64::from(check.promised) - EXCESS).max(FEWEST_DIGITS) * LOG2_10);
    let (n, steps) = (earlier.dimension(), earlier.steps());
    let peak = |j: usize| {
        (0..steps).fold(T::zero(), |peak, step| larger(peak, largest(earlier.segment(step).series(j))))
    };
    let peaks: Vec<T> = (0..n).map(peak).collect();
    let mut moved = Solution::starting_at(earlier.interval().start, earlier.mesh_value(0))?;
    for step in 0..steps {
        let mut series = Vec::new();
        for (j, &peak) in peaks.iter().enumerate() {
            let first = series.len();
            series.extend(earlier.segment(step).series(j));
            // No pattern that an exact cancellation could undo.
            series[first] += part * peak * T::ratio(1 + ((step * step + 3 * j) % 7) as i64, 7);
        }
        let end = earlier.times()[step + 1];
        moved.push(end, Piece::from_series(series))?;
        if earlier.jumps().contains(&end) {
            moved.jump_to(earlier.mesh_value(step + 1))?;
        }
    }
    Ok(Cow::Owned(moved))
}
