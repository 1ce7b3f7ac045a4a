//! Partial derivatives of the equations and the conditions, given or differenced.

use hereditas::numerics::{all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::problem::causal::{Jacobian, State};

/// Writes `F` at `t`, where `point` holds the unknowns and then their derivatives.
pub(super) fn equations<T: Real>(system: &Causal<T>, t: T, point: &[T], on: &[bool], out: &mut [T]) {
    let (x, dx) = point.split_at(out.len());
    out.fill(T::zero());
    system.residual_at(&State::new(t, x, dx, &[], on), out);
}

/// Writes the derivatives of `F` by `point`, by rows, and returns the calls of `F` that it took.
pub(super) fn linearize<T: Real>(
    system: &Causal<T>,
    t: T,
    point: &[T],
    on: &[bool],
    sizes: &[T],
    out: &mut [T],
) -> u64 {
    let n = point.len() / 2;
    let mut given = Jacobian::default();
    if system.jacobian_at(&State::new(t, &point[..n], &point[n..], &[], on), &mut given) {
        out.fill(T::zero());
        for (offset, entries) in [0, n].into_iter().zip(given.entries()) {
            for &(equation, unknown, value) in entries.iter().filter(|entry| entry.0 < n && entry.1 < n) {
                out[equation * 2 * n + offset + unknown] += value;
            }
        }
        if all_finite(out) {
            return 0;
        }
    }
    difference(&|point, f| equations(system, t, point, on, f), point, sizes, out);
    1 + 4 * point.len() as u64
}

/// Writes the derivatives of `function` by rows. `sizes` are typical magnitudes of its arguments.
///
/// Each entry is differenced with a short step, and with a long one that wins where the two agree
/// within the rounding of the short. Linear terms then come out exact however small their argument.
pub(super) fn difference<T: Real>(
    function: &dyn Fn(&[T], &mut [T]),
    point: &[T],
    sizes: &[T],
    out: &mut [T],
) {
    let (columns, rows) = (point.len(), out.len() / point.len().max(1));
    let (mut moved, mut centre) = (point.to_vec(), vec![T::zero(); rows]);
    let (mut above, mut below) = (centre.clone(), centre.clone());
    function(point, &mut centre);
    let mut quotients = |column: usize, step: T, store: &mut dyn FnMut(usize, T)| {
        let (high, here, low) = (point[column] + step, point[column], point[column] - step);
        moved[column] = high;
        function(&moved, &mut above);
        moved[column] = low;
        function(&moved, &mut below);
        moved[column] = here;
        for row in 0..rows {
            // At the edge of a function's domain, only one side has a value.
            let quotient = match (above[row].is_finite(), below[row].is_finite()) {
                (true, true) => (above[row] - below[row]) / (high - low),
                (true, false) => (above[row] - centre[row]) / (high - here),
                (false, _) => (centre[row] - below[row]) / (here - low),
            };
            store(row, quotient);
        }
    };
    let short = |column: usize| {
        let size = point[column].abs().max(sizes[column].times_power_of_two(-6));
        size.times_power_of_two(-(T::BITS as i32) / 3)
    };
    for column in 0..columns {
        quotients(column, short(column), &mut |row, quotient| out[row * columns + column] = quotient);
    }
    let terms = |row: usize| (0..columns).map(|j| (out[row * columns + j] * point[j]).abs()).sum::<T>();
    let terms: Vec<T> = (0..rows).map(|row| centre[row].abs() + terms(row)).collect();
    let long = max_norm(sizes).max(max_norm(&terms));
    for column in 0..columns {
        let step = short(column);
        quotients(column, long, &mut |row, quotient| {
            let entry = &mut out[row * columns + column];
            if (quotient - *entry).abs() <= T::int(4) * T::epsilon() * (terms[row] / step + entry.abs()) {
                *entry = quotient;
            }
        });
    }
}

/// A number in `[1/2, 3/2)` with no simple relation to those of other indices.
pub(super) fn scattered<T: Real>(index: usize) -> T {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    T::int(32_768 + (mixed >> 48) as i64).times_power_of_two(-16)
}
