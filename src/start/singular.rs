//! Starts at which the equations degenerate, as `y' / t` does at 0, and whether they are well posed.

use crate::Result;
use crate::numerics::{Lu, eigenvalues};
use crate::prelude::*;

use super::consistent::{Freedom, search, solve};
use super::givens::{Givens, Start, check_complete};
use super::instant::Instant;
use super::vanishing::check_singular_delays;
use super::{Few, Structure};
use crate::equations::StageEquations;
use crate::numerics::magnitude::{larger, largest, log_ratio, ulps};

/// Behaviour at the start is told from two instants, this many halvings apart.
const HALVINGS: i32 = 8;
/// Larger systems are not searched for growing modes.
pub(super) const MAX_DENSE: usize = 200;
/// The farther instant lies a third of the bits from the start, but of no more bits than these, so
/// that the matrices there stay within the range of `f64`.
const MOST_BITS: u32 = 90;
/// From the farther instant to the nearer, in bits: `t x'` that falls by less does not vanish at the
/// start, and an algebraic unknown that grows by more is unbounded.
const PERSISTENCE: f64 = -0.1;
const UNBOUNDED_GROWTH: f64 = 0.3;
/// An equation is regular if its derivatives outweigh its values by so many bits.
const REGULAR_BITS: i32 = 10;
/// A value within so many bits of the distance from the start is zero there.
const ZERO_BITS: i32 = 8;
/// A constraint counts as a mode that decays like two to this power: far faster than any true one.
const CONSTRAINT_DECAY: i32 = 20;
/// Smaller exponents of a mode are taken for zero, as is a smaller excess of a gain over 1.
pub(super) const MARGIN: f64 = 1e-3;
/// An exponent that keeps this part of its size at the nearer instant has a limit at the start.
const STEADY: f64 = 0.9;
/// Entries below the first, beside none above the second, move no eigenvalue far from the diagonal.
const NEARLY_TRIANGULAR: (f64, f64) = (1e-4, 1e2);
/// Powers of the distance are handed on through at most so many unknowns, the order of an equation.
const LONGEST_CHAIN: usize = 8;

/// Starts from a singular point. The steps never evaluate the equations there, so only the values
/// are needed, and an assurance that one solution leaves from them.
pub(super) fn start<T: Real>(
    equations: &mut StageEquations<T>,
    mut givens: Givens<T>,
    structure: Structure,
) -> Result<Start<T>> {
    let (n, origin) = (equations.dimension(), equations.timeline.now());
    let least = ulps::<T>(2) * origin.abs();
    let ahead = |distance: T| (origin + larger(distance, least)) - origin;
    if (0..n)
        .any(|j| equations.continuous[j] && matches!(givens.freedom[n + j], Freedom::Second | Freedom::Last))
    {
        regular_values(
            equations,
            &mut givens,
            ahead(equations.timeline.length() * T::epsilon() * T::epsilon()),
        )?;
    }
    for j in 0..n {
        givens.freedom[n + j] = if equations.continuous[j] { Freedom::Fixed } else { Freedom::Second };
    }
    givens.unguessed.retain(|column| givens.freedom[*column] != Freedom::Fixed);
    let far = larger(
        equations.timeline.length().times_power_of_two(-(T::BITS.min(MOST_BITS) as i32) / 3),
        least.times_power_of_two(HALVINGS + 4),
    );
    let mut instant = Instant { ahead: ahead(far), initial: true, silent: &structure.fractional, kept: &[] };
    // Switches are set here, and conditions are checked after the first step.
    instant.settle(equations, &givens.point)?;
    instant.initial = false;
    let far = search(equations, &instant, &givens.freedom, &givens.unguessed, &givens.point)?.point;
    let (far_modes, far_ahead) = (modes(equations, instant.ahead), instant.ahead);
    instant.ahead = ahead(instant.ahead.times_power_of_two(-HALVINGS));
    let mut start_failure = None;
    if let Ok(near) = solve(equations, &instant, &givens.freedom, far.clone()) {
        if let (true, Some(far), Some(near)) =
            (structure.is_local(), far_modes, modes(equations, instant.ahead))
        {
            check_modes(n, far, near)?;
        }
        if structure.is_local() {
            check_singular_delays(equations, instant.ahead)?;
        }
        let persists =
            |&j: &usize| log_ratio(near.point.dx[j] * instant.ahead, far.dx[j] * far_ahead) > PERSISTENCE;
        let unbounded =
            |&j: &usize| !equations.continuous[j] && log_ratio(near.point.x[j], far.x[j]) > UNBOUNDED_GROWTH;
        start_failure = (0..n)
            .filter(|j| persists(j) || unbounded(j))
            .map(|j| broken(equations, j, near.point.dx[j] * instant.ahead))
            .next();
    }
    Ok(Start { point: far, structure, singular: true, start_failure })
}

fn broken<T: Real>(equations: &StageEquations<T>, unknown: usize, residue: T) -> Error {
    let message = "no continuous solution leaves the singular start from these values; \
                   the terms that are divided by the distance from it must vanish there";
    let error = Error::new(ErrorKind::Inconsistent, message).with_unknown(unknown);
    match equations.partials[0].entries()[1].iter().find(|entry| entry.1 == unknown) {
        Some(entry) => error.with_equation(entry.0).with_residual(residue),
        None => error,
    }
}

/// Finds missing values from the demand that the singular terms stay bounded.
fn regular_values<T: Real>(
    equations: &mut StageEquations<T>,
    givens: &mut Givens<T>,
    ahead: T,
) -> Result<()> {
    let n = equations.dimension();
    let mut instant = Instant { ahead, initial: true, silent: &[], kept: &[] };
    instant.residuals(equations, &givens.point)?;
    equations.differentiate(0, &givens.point.typical())?;
    let [by_x, by_dx, _] = equations.partials[0].entries();
    let mut sizes = vec![[T::zero(); 2]; n];
    by_x.iter().for_each(|&(row, _, slope)| sizes[row][0] += slope.abs() * ahead);
    by_dx.iter().for_each(|&(row, _, slope)| sizes[row][1] += slope.abs());
    let silent: Vec<usize> =
        (0..n).filter(|&row| sizes[row][0].times_power_of_two(REGULAR_BITS) < sizes[row][1]).collect();
    instant.silent = &silent;
    let mut freedom = givens.freedom.clone();
    freedom[..n].fill(Freedom::Fixed);
    let unguessed: Vec<usize> = givens.unguessed.iter().copied().filter(|&column| column >= n).collect();
    let outcome = search(equations, &instant, &freedom, &unguessed, &givens.point)?;
    check_complete(&equations.continuous, &freedom, &outcome.solved)?;
    let noise = (ahead / equations.timeline.length()).times_power_of_two(ZERO_BITS)
        * largest(&outcome.point.typical());
    for j in (0..n).filter(|&j| outcome.solved[n + j]) {
        givens.point.x[j] = Some(outcome.point.x[j]).filter(|x| x.abs() > noise).unwrap_or_else(T::zero);
    }
    Ok(())
}

/// The matrix `M` of `t x' = M x` near the last linearized instant, by rows. Constraints count as
/// modes that decay very fast.
fn modes<T: Real>(equations: &StageEquations<T>, ahead: T) -> Option<Few<f64>> {
    let (n, [by_x, by_dx, _]) = (equations.dimension(), equations.partials[0].entries());
    let mut lu = Lu::new(if n <= MAX_DENSE { n } else { return None }).ok()?;
    let shift = if equations.continuous.contains(&false) || equations.singular_mass {
        T::one().times_power_of_two(-CONSTRAINT_DECAY)
    } else {
        T::zero()
    };
    let mut columns = Few::from_elem(T::zero(), n * n);
    by_dx.iter().for_each(|&(row, j, slope)| lu.matrix_mut()[row * n + j] += slope);
    for &(row, j, slope) in by_x {
        lu.matrix_mut()[row * n + j] += shift * ahead * slope;
        columns[j * n + row] -= ahead * slope;
    }
    lu.factor().ok()?;
    columns.chunks_exact_mut(n).for_each(|column| lu.solve(column));
    Some((0..n * n).map(|index| columns[index % n * n + index / n].to_f64()).collect())
}

/// A mode `t^p` with `p > 0` can be added to any solution without changing its start.
fn check_modes(n: usize, mut far: Few<f64>, mut near: Few<f64>) -> Result<()> {
    // An unknown that is divided by t^2 vanishes like t, and is measured in that unit.
    let mut powers = Few::from_elem(0.0_f64, n);
    for _ in 0..n.min(LONGEST_CHAIN) {
        for index in
            (0..n * n).filter(|&index| index / n != index % n && far[index] != 0.0 && near[index] != 0.0)
        {
            let order = (log_ratio(far[index], near[index]) / f64::from(HALVINGS)).round();
            powers[index % n] = powers[index % n].max(powers[index / n] - order);
        }
    }
    let growth = |matrix: &mut [f64]| {
        (0..n).for_each(|j| matrix[j * n + j] -= powers[j]);
        let triangular = |lower: bool| {
            (0..n * n).all(|index| {
                (index / n > index % n) != lower
                    || index / n == index % n
                    || matrix[index].abs() < NEARLY_TRIANGULAR.0
            })
        };
        let bounded = matrix.iter().all(|entry| entry.abs() < NEARLY_TRIANGULAR.1);
        if bounded && (triangular(true) || triangular(false)) && (0..n).all(|j| matrix[j * n + j] < MARGIN) {
            return 0.0;
        }
        eigenvalues(matrix).map_or(0.0, |values| values.iter().map(|value| value.re).fold(0.0, f64::max))
    };
    let exponent = growth(&mut near);
    if exponent > MARGIN && exponent > STEADY * growth(&mut far) {
        let message = format!(
            "solutions that differ by a multiple of the power {exponent:.3} of the distance from the singular \
             start all have the same values there; give a condition at a later time instead"
        );
        return Err(Error::new(ErrorKind::IllPosedStart, message));
    }
    Ok(())
}
