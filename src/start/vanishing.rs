//! Delays that vanish at the start, as in `y' = c y'(t / 2)`. The present is then a fixed point of
//! the past, and unless that map contracts, many solutions share the start.

use super::instant::{Instant, Point};
use super::singular::{MARGIN, MAX_DENSE};
use crate::Result;
use crate::equations::StageEquations;
use crate::numerics::magnitude::{larger, ulps};
use crate::numerics::{Lu, eigenvalues};
use crate::prelude::*;

/// Refuses a regular start at which the gain is above 1.
pub(super) fn check_vanishing_delays<T: Real>(
    equations: &mut StageEquations<T>,
    point: &Point<T>,
) -> Result<()> {
    if equations.couplings.iter().next().is_none() || point.x.len() > MAX_DENSE {
        return Ok(());
    }
    // A little ahead, a read of the present is told from a read of the past.
    let length = equations.timeline.length();
    let ahead = larger(length * T::epsilon().sqrt(), ulps::<T>(12) * equations.timeline.now().abs());
    let instant = Instant { ahead, initial: false, silent: &[], kept: &[] };
    if instant.residuals(equations, point).and_then(|_| equations.linearize(0..1, &point.typical())).is_err()
    {
        return Ok(());
    }
    // Near the start a value is nothing beside its derivative, unless the derivatives cancel.
    let small = match equations.singular_mass {
        true => length.times_power_of_two(-(T::BITS as i32) / 3),
        false => T::zero(),
    };
    check_gain(gains(equations, ahead, [small, small])?.iter().map(|gain| gain[0].hypot(gain[1])))
}

/// The same at a singular start, as in `y' = 4 y(t / 2) / t`, by the instant that was linearized
/// `ahead` of it. A real gain above 1 for a change of slope means a mode `t^p` with `p > 1`.
pub(super) fn check_singular_delays<T: Real>(equations: &StageEquations<T>, ahead: T) -> Result<()> {
    if equations.couplings.iter().next().is_none() || equations.dimension() > MAX_DENSE {
        return Ok(());
    }
    let gains = gains(equations, ahead, [ahead, T::zero()])?;
    check_gain(gains.iter().filter(|gain| gain[1].abs() < MARGIN).map(|gain| gain[0]))
}

/// The complex factors by which changes of the slopes and the algebraic unknowns come back through the past.
/// With a unit of slope, a value changes by `value` at the instant and by `origin` at the start.
fn gains<T: Real>(equations: &StageEquations<T>, ahead: T, [value, origin]: [T; 2]) -> Result<Vec<[f64; 2]>> {
    let n = equations.dimension();
    let (mut present, mut past) = (Lu::new(n)?, vec![T::zero(); n * n]);
    let ([by_x, by_dx, by_m], continuous) = (equations.partials[0].entries(), &equations.continuous);
    by_dx.iter().for_each(|&(row, j, slope)| present.matrix_mut()[row * n + j] += slope);
    for &(row, j, slope) in by_x {
        present.matrix_mut()[row * n + j] += if continuous[j] { value * slope } else { slope };
    }
    let lagging = equations.terms.lagging(&equations.timeline);
    for (coupling, moments) in equations.couplings.iter() {
        let (j, level) = (coupling.unknown, T::from_estimate(moments[0]));
        let rise = T::from_estimate(moments[0] + moments[1]) * ahead.times_power_of_two(-1);
        let weight = match continuous[j] {
            true if origin.is_zero() || level.is_zero() => rise,
            true => origin * level,
            false => level,
        };
        for &(row, _, slope) in by_m.iter().filter(|entry| entry.1 == coupling.output) {
            let entry = if lagging[coupling.output] {
                &mut past[j * n + row]
            } else {
                &mut present.matrix_mut()[row * n + j]
            };
            *entry += slope * coupling.scale * weight;
        }
    }
    if present.factor().is_err() {
        return Ok(Vec::new());
    }
    past.chunks_exact_mut(n).for_each(|column| present.solve(column));
    let values =
        eigenvalues(&past.iter().map(|entry| entry.to_f64()).collect::<Vec<_>>()).unwrap_or_default();
    Ok(values.iter().map(|value| [-value.re, -value.im]).collect())
}

fn check_gain(gains: impl Iterator<Item = f64>) -> Result<()> {
    let radius = gains.fold(0.0, f64::max);
    if radius > 1.0 + MARGIN {
        let message = format!(
            "a delay vanishes at the start, and what it reads is fed back with the gain {radius:.3}; \
             above 1, the solution is not unique: many have the same start"
        );
        return Err(Error::new(ErrorKind::NotUnique, message));
    }
    Ok(())
}
