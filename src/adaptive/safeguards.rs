//! Checks for what the error estimate cannot see: a smooth numerical solution that is not the
//! only one, or that an unstable problem would leave.

use crate::Result;
use crate::numerics::{Lu, eigenvalues};
use crate::prelude::*;
use crate::problem::causal::{State, Switch};

use crate::equations::StageEquations;
use crate::numerics::magnitude::larger;

/// Larger systems go without these checks, whose cost grows with the cube of the size.
const MAX_SIZE: usize = 48;

/// The sum of the Jacobians by `x` and by `dx` at a stage, each column times its `weight`, and the
/// scales of its rows, which are found unless given.
fn combine<T: Real>(
    equations: &StageEquations<T>,
    stage: usize,
    weight: &dyn Fn(usize, usize) -> T,
    rows: Option<&[T]>,
) -> (Vec<f64>, Vec<T>) {
    let n = equations.dimension();
    let entries = || {
        (0..2).flat_map(|block| {
            equations.partials[stage].entries()[block]
                .iter()
                .map(move |&(row, j, slope)| (row, j, slope * weight(block, j)))
        })
    };
    let rows = rows.map(<[T]>::to_vec).unwrap_or_else(|| {
        let mut rows = vec![T::zero(); n];
        entries().for_each(|(row, _, value)| rows[row] = larger(rows[row], value.abs()));
        rows
    });
    let mut matrix = vec![0.0; n * n];
    entries().for_each(|(row, j, value)| matrix[row * n + j] += (value / rows[row]).to_f64());
    (matrix, rows)
}

fn factored(matrix: &[f64], n: usize) -> Option<Lu<f64>> {
    let mut lu = Lu::new(n).ok()?;
    lu.matrix_mut().copy_from_slice(matrix);
    lu.factor().ok().map(|()| lu)
}

/// The sign of the determinant of the matrix that fixes derivatives and algebraic values at a
/// stage. Where it changes, solutions branch or end.
pub(super) fn orientation<T: Real>(
    equations: &StageEquations<T>,
    stage: usize,
    typical: &[T],
) -> Option<bool> {
    let (n, length) = (equations.dimension(), equations.timeline.trial.length);
    let by_dx = equations.partials[stage].entries()[1];
    let explicit = by_dx.len() == n
        && by_dx.iter().all(|entry| (entry.2.abs() - T::one()).abs() < T::one().times_power_of_two(-10));
    if explicit
        || n > MAX_SIZE
        || (equations.singular_mass && length.times_power_of_two(20) < equations.timeline.length())
    {
        return None;
    }
    let weight = |block: usize, j: usize| match block {
        0 if equations.continuous[j] && !equations.singular_mass => T::zero(),
        0 => typical[j],
        _ => (typical[j] / length).times_power_of_two(if equations.singular_mass { 16 } else { 0 }),
    };
    factored(&combine(equations, stage, &weight, None).0, n).map(|lu| lu.determinant_is_positive())
}

/// The factor by which the trial is too long for a mode that grows. An implicit method damps whatever
/// it does not resolve, which would pass an unstable path off as a stable one.
pub(super) fn unresolved_growth<T: Real>(
    equations: &StageEquations<T>,
    order: usize,
    typical: &[T],
) -> Option<f64> {
    const SHIFT: f64 = 0.618;
    let (n, length) = (equations.dimension(), equations.timeline.trial.length);
    let last = equations.states.times.len() - 1;
    if n > MAX_SIZE {
        return None;
    }
    let shifted = |block: usize, j: usize| {
        if block == 0 { typical[j] } else { typical[j] * T::from_estimate(SHIFT) / length }
    };
    let (matrix, rows) = combine(equations, last, &shifted, None);
    let (mass, _) = combine(equations, last, &|block, j| T::count(block) * typical[j] / length, Some(&rows));
    let lu = factored(&matrix, n)?;
    let mut columns: Vec<f64> = (0..n * n).map(|index| mass[index % n * n + index / n]).collect();
    columns.chunks_exact_mut(n).for_each(|column| lu.solve(column));
    let values = eigenvalues(&columns).ok()?;
    let fraction = (length / equations.timeline.length()).to_f64();
    // Tiny eigenvalues stand for constraints and very stiff modes, and their signs are rounding.
    let floor = 1e-6 * values.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max);
    let modes = values.iter().filter(|value| value.re.hypot(value.im) > floor).map(|value| {
        let square = value.re * value.re + value.im * value.im;
        (SHIFT - value.re / square, value.im / square)
    });
    let growing = modes.filter(|&(re, im)| re > fraction && re > 1e-3 * im.abs());
    growing
        .map(|(re, im)| re.hypot(im) / (order as f64 / 2.0))
        .filter(|&excess| excess > 1.0)
        .reduce(f64::max)
}

/// Refuses an unknown that rests where its own growth has an infinite slope, as `y' = sqrt y` does
/// at 0: it may as well leave at any time.
pub(super) fn check_rest<T: Real>(
    equations: &StageEquations<T>,
    resting: &[bool],
    typical: &[T],
) -> Result<()> {
    let (n, stage) = (equations.dimension(), equations.states.times.len() - 1);
    if n > MAX_SIZE {
        return Ok(());
    }
    let (at, system) = (equations.states.at(stage), &equations.system);
    let (mut x, mut base, mut moved) = (at.x.to_vec(), vec![T::zero(); n], vec![T::zero(); n]);
    system.residual_at(&at, &mut base);
    for (j, direction) in (0..n).filter(|&j| resting[j]).flat_map(|j| [(j, T::one()), (j, -T::one())]) {
        let mut slopes = |halvings: u32| {
            x[j] = at.x[j] + direction * typical[j].times_power_of_two(-(halvings as i32));
            let step = x[j] - at.x[j];
            // The switches follow the state here, as they would on a solution that left.
            let probe = State::new(at.t, &x, at.dx, at.m, at.on);
            let position = |(switch, &on): (&Switch<T>, &bool)| match switch.value(&probe) {
                value if value == switch.value(&at) => on,
                value => value > T::zero(),
            };
            let on: Vec<bool> = system.switches().iter().zip(at.on).map(position).collect();
            system.residual_at(&State::new(at.t, &x, at.dx, at.m, &on), &mut moved);
            x[j] = at.x[j];
            moved.iter().zip(&base).map(|(&moved, &base)| (moved - base) / step).collect::<Vec<_>>()
        };
        let (far, near) = (slopes(T::BITS / 4), slopes(T::BITS / 2));
        for &(row, _, mass) in equations.partials[stage].entries()[1].iter().filter(|entry| resting[entry.1])
        {
            let (far, near) = (-far[row] / mass, -near[row] / mass);
            if far > T::zero() && near > far.times_power_of_two(1) {
                let message = "the solution rests where the equation is not Lipschitz, and may leave at any time; \
                               start away from this value";
                return Err(Error::new(ErrorKind::NotUnique, message).with_equation(row).with_unknown(j));
            }
        }
    }
    Ok(())
}
