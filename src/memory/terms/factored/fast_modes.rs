//! The Legendre moments of a mode that is too fast for a panel to interpolate.
//!
//! By parts, the integrals `M_k` of `exp(z (x - u)) P_k(u)` over `-1 < u < x` obey
//! `(2k + 1) M_k - z (M_(k+1) - M_(k-1)) = P_(k+1)(x) - P_(k-1)(x)`. That runs forwards while it is
//! stable, and is solved as a tridiagonal system from there on (Olver, "Numerical solution of
//! second-order linear difference equations"). Derivatives by `z` give the powers of the lag.

use nalgebra::Complex;

use super::legendre;
use crate::prelude::*;
use crate::problem::causal::weight::Mode;

/// The natural logarithm of the growth of rounding errors that running forwards may cause.
const FORWARD_LOSS: f64 = 1.0;

/// Up to this modulus of `z` the closed form of the first moment cancels, and the tridiagonal system
/// has no small pivot, so it takes that moment too.
const SLOW: f64 = 2.0;

/// Whether the moments keep their digits, for a mode whose exponent changes by `turn` on the panel.
pub(super) fn is_stable<T: Real>(mode: &Mode<T>, turn: T) -> bool {
    turn.to_f64() <= 2.0 * SLOW || turn >= T::count(2 * mode.degree)
}

/// The last moment that is found by running forwards, and the last of the tridiagonal system.
fn plan(z: Complex<f64>, count: usize, bits: f64) -> (usize, usize) {
    let growth = |k: usize| {
        let ratio = (k as f64 + 0.5) / z;
        (ratio + nalgebra::ComplexField::sqrt(ratio * ratio + 1.0)).norm_sqr().ln().abs() / 2.0
    };
    let passes = |from: usize, end: usize, limit: f64| {
        let mut sum = 0.0;
        (from..end).find(|&k| {
            sum += growth(k);
            sum > limit || sum.is_nan()
        })
    };
    match if z.norm_sqr() <= SLOW * SLOW { Some(0) } else { passes(0, count - 1, FORWARD_LOSS) } {
        Some(k) => (k, passes(count, usize::MAX, bits * std::f64::consts::LN_2).unwrap_or(count)),
        None => (count - 1, count - 1),
    }
}

/// For each of the `lengths`, the integrals up to there of the mode times `count` Legendre
/// polynomials of a panel of `width`.
pub(super) fn moments<T: Real>(mode: &Mode<T>, width: T, lengths: &[T], count: usize, bits: f64) -> Vec<T> {
    let (half, stages, zero) = (width.times_power_of_two(-1), lengths.len(), Complex::from(T::zero()));
    let z = Complex::new(mode.rate * half, mode.frequency * half);
    let (turn, last) = plan(
        Complex::new(z.re.to_f64(), z.im.to_f64()),
        count + mode.degree,
        bits + 8.0 * mode.degree as f64,
    );
    let (inverse, is_slow) = (Complex::from(T::one()) / z, z.norm_sqr().to_f64() <= SLOW * SLOW && turn == 0);
    let spans: Vec<T> = lengths.iter().map(|&length| length / half).collect();
    let mut room = vec![T::zero(); (last + 5) * stages];
    let (real, rest) = room.split_at_mut(stages);
    let (imaginary, rest) = rest.split_at_mut(stages);
    let (points, polynomials) = rest.split_at_mut(stages);
    points.iter_mut().zip(&spans).for_each(|(x, &span)| *x = span - T::one());
    legendre(points, polynomials);
    mode.exponentials(lengths, real, imaginary);
    // The inverse pivots of an elimination from the last row upwards.
    let mut pivots = vec![zero; last + 2];
    for k in (turn + 1..=last).rev() {
        pivots[k] = Complex::from(T::one()) / (z * z * pivots[k + 1] + T::count(2 * k + 1));
    }
    // One moment after another, at all stages. Those of the power before drive those of the next.
    let mut own: Vec<Complex<T>> = polynomials.iter().map(|&value| value.into()).collect();
    let mut lower = own.clone();
    for power in 0..=mode.degree {
        std::mem::swap(&mut own, &mut lower);
        let factor = T::count(power.max(1));
        let drive = |k: usize, i: usize| {
            let below = if k == 0 { -lower[i] } else { lower[(k - 1) * stages + i] };
            (lower[(k + 1) * stages + i] - below) * factor
        };
        own[(last + 1) * stages..].fill(zero);
        for k in (turn + 1..=last).rev() {
            for i in 0..stages {
                own[k * stages + i] = (drive(k, i) + z * own[(k + 1) * stages + i]) * pivots[k];
            }
        }
        for i in 0..stages {
            own[i] = if is_slow {
                (drive(0, i) + z * own[stages + i]) / (z * z * pivots[1] - z + T::one())
            } else {
                (Complex::new(real[i], imaginary[i]) * spans[i].powi(power as i32) - lower[i] * factor)
                    * inverse
            };
        }
        for k in 0..last {
            let carry = z * pivots[k + 1];
            for (i, at) in (k * stages..(k + 1) * stages).enumerate() {
                own[at + stages] = if k < turn {
                    let below = if k == 0 { -own[i] } else { own[at - stages] };
                    below + (own[at] * T::count(2 * k + 1) - drive(k, i)) * inverse
                } else {
                    own[at + stages] - carry * own[at]
                };
            }
        }
    }
    let scale = half.powi(mode.degree as i32 + 1);
    let part = |value: Complex<T>| scale * if mode.is_sine { value.im } else { value.re };
    (0..stages * count).map(|at| part(own[at % count * stages + at / count])).collect()
}
