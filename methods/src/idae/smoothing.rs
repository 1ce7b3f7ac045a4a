//! How fast each entry of the kernel vanishes on the diagonal `s = t`.
//!
//! An entry is `ν`-smoothing if it behaves like `k(t) (t - s)^(ν - 1) / (ν - 1)!` there.

use std::ops::Range;

use hereditas::Result;
use hereditas::prelude::*;

use super::decoupling::kernel_at;
use crate::linear::fit::{Fit, Scale};
use crate::linear::matrix::{Matrix, epsilon_to};

/// Higher derivatives of a fit are mostly noise.
const MAX_DEGREE: usize = 8;

/// Uneven, so as not to fall on the zeros of a periodic coefficient.
const PERCENTAGES: [i64; 9] = [0, 7, 19, 31, 47, 59, 73, 89, 100];

pub(super) fn sample_times<T: Real>(interval: Range<T>) -> [T; 9] {
    let length = interval.end - interval.start;
    PERCENTAGES.map(|percent| (interval.start + length * T::ratio(percent, 100)).min(interval.end))
}

/// The kernel next to the diagonal at `t`, as a function of `t - s`, and the length of the fit.
fn near_diagonal<T: Real>(problem: &dyn IdaeProblem<T>, t: T) -> Result<Option<(Fit<T>, T)>> {
    let Range { start, end } = problem.interval();
    let mut length = (end - start) / T::int(2);
    // The first derivative that does not vanish is the same by `t` and by `-s`.
    let forwards = t - start < length;
    let kernel = &mut |moved: T| match forwards {
        true => kernel_at(problem, moved.min(end), t),
        false => kernel_at(problem, t, moved.max(start)),
    };
    for _ in 0..T::BITS.min(80) / 2 {
        let reach = if forwards { t + length } else { t - length };
        if let Some(fit) = Fit::new(t..reach, kernel, Scale::Entry, epsilon_to(3, 4))? {
            return Ok(Some((fit, length)));
        }
        length /= T::int(2);
    }
    Ok(None)
}

/// The degree of each entry, by columns: 0 for one that is zero. Nothing if an entry is not
/// smooth at the diagonal, or too flat.
pub(super) fn degrees<T: Real>(problem: &dyn IdaeProblem<T>) -> Result<Option<Vec<usize>>> {
    let (count, times) = (problem.dimension().pow(2), sample_times(problem.interval()));
    let (mut degrees, mut occurs) = (vec![usize::MAX; count], vec![false; count]);
    for (index, &t) in times.iter().enumerate().filter(|_| problem.has_memory()) {
        let fit = match near_diagonal(problem, t) {
            Ok(Some((fit, _))) => fit,
            Err(error) if error.kind() != ErrorKind::NonFinite => return Err(error),
            _ => return Ok(None),
        };
        for (entry, degree) in degrees.iter_mut().enumerate() {
            let shows = |&order: &usize| {
                let (value, error) = fit.derivative_at_start(entry, order);
                value.abs() > T::int(32) * error
            };
            *degree = (0..MAX_DEGREE).find(shows).map_or(*degree, |order| (order + 1).min(*degree));
            occurs[entry] |= !fit.derivative_at_start(entry, 0).1.is_zero();
        }
        for &s in &times[..index] {
            let kernel = kernel_at(problem, t, s)?;
            occurs.iter_mut().zip(kernel.as_slice()).for_each(|(occurs, k)| *occurs |= !k.is_zero());
        }
    }
    let known = |(degree, occurs)| if occurs { (degree <= MAX_DEGREE).then_some(degree) } else { Some(0) };
    Ok(degrees.into_iter().zip(occurs).map(known).collect())
}

/// The matrices `K_0` to `K_(count - 1)` at `t`, with time measured in `unit`. `K_l` holds the
/// `l`-th derivative of the entries of degree `l + 1`.
pub(super) fn diagonals<T: Real>(
    problem: &dyn IdaeProblem<T>,
    degrees: &[usize],
    count: usize,
    (t, unit): (T, T),
) -> Result<Vec<Matrix<T>>> {
    let n = problem.dimension();
    let mut all = vec![Matrix::zeros(n, n); count];
    if count == 0 {
        return Ok(all);
    }
    let on_diagonal = kernel_at(problem, t, t)?;
    let needs_fit = degrees.iter().any(|degree| (2..=count).contains(degree));
    let fit = if needs_fit { near_diagonal(problem, t)? } else { None };
    for (entry, &degree) in degrees.iter().enumerate().filter(|entry| (1..=count).contains(entry.1)) {
        let order = degree - 1;
        all[order][entry] = unit
            * match &fit {
                _ if order == 0 => on_diagonal[entry],
                Some((fit, length)) => {
                    fit.derivative_at_start(entry, order).0 * (unit / *length).powi(order as i32)
                }
                None => {
                    return Err(Error::new(ErrorKind::Unsupported, "the kernel is not smooth").with_time(t));
                }
            };
    }
    Ok(all)
}
