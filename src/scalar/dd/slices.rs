//! Kernels on slices of pairs, without branches, so that they compile to vector instructions.
//!
//! They need a fused multiply-add. Errors are relative to the terms of a sum, not to its result.

use std::f64::consts::LOG2_E;
use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use pulp::x86::V3;

use super::Dd;
use super::arithmetic::{ordered_two_sum, two_sum};
#[cfg(target_arch = "x86_64")]
use super::avx;
use super::loose::{RUN, accumulate, loose_sum, tidy};
use crate::scalar::slices::elementary::{ROUNDER, power_of_two};
use crate::scalar::slices::{has_fused_multiply_add, plain, widest};
use crate::scalar::{ComplexField, Real};

/// The number of values that go through a recurrence side by side.
const GROUP: usize = 16;

/// Pairs side by side, as vector registers hold them.
#[derive(Clone, Copy)]
struct Lanes<const N: usize> {
    high: [f64; N],
    low: [f64; N],
}

impl<const N: usize> Lanes<N> {
    const ZERO: Self = Self { high: [0.0; N], low: [0.0; N] };

    /// Up to `N` values, and zeros after them.
    #[inline(always)]
    fn load(values: &[Dd]) -> Self {
        let mut lanes = Self::ZERO;
        values.iter().take(N).enumerate().for_each(|(i, &value)| lanes.set(i, value));
        lanes
    }

    #[inline(always)]
    fn get(&self, i: usize) -> Dd {
        Dd { high: self.high[i], low: self.low[i] }
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Dd) {
        (self.high[i], self.low[i]) = (value.high, value.low);
    }
}

pub(super) fn dot(a: &[Dd], b: &[Dd]) -> Dd {
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = V3::try_new().filter(|_| length >= 8) {
        return simd.vectorize(
            #[inline(always)]
            || avx::dot(simd, a, b),
        );
    }
    if !has_fused_multiply_add() {
        return plain::dot(a, b);
    }
    widest(
        #[inline(always)]
        || {
            let mut sum = Dd::ZERO;
            for (k, (&a, &b)) in a.iter().zip(b).enumerate() {
                sum = accumulate(sum, a, b);
                if k % RUN == RUN - 1 {
                    sum = tidy(sum);
                }
            }
            tidy(sum)
        },
    )
}

pub(super) fn matvec(matrix: &[Dd], x: &[Dd], out: &mut [Dd]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = V3::try_new()
        && out.len() > 1
        && x.len() <= 4 * RUN
        && out.len() * x.len() <= matrix.len()
    {
        return simd.vectorize(
            #[inline(always)]
            || avx::matvec(simd, matrix, x, out),
        );
    }
    plain::matvec(matrix, x, out);
}

pub(super) fn axpy(factor: Dd, x: &[Dd], y: &mut [Dd]) {
    if !has_fused_multiply_add() {
        return plain::axpy(factor, x, y);
    }
    widest(
        #[inline(always)]
        move || {
            for (y, &x) in y.iter_mut().zip(x) {
                *y = tidy(accumulate(*y, factor, x));
            }
        },
    );
}

pub(super) fn chebyshev(coefficients: &[Dd], points: &[Dd], out: &mut [Dd]) {
    if !has_fused_multiply_add() {
        return plain::chebyshev(coefficients, points, out, |a, b, c| a * b + c);
    }
    widest(
        #[inline(always)]
        || match points.len() {
            ..2 => clenshaw::<1>(coefficients, points, out),
            2..5 => clenshaw::<4>(coefficients, points, out),
            5..9 => clenshaw::<8>(coefficients, points, out),
            9.. => clenshaw::<GROUP>(coefficients, points, out),
        },
    );
}

#[inline(always)]
fn clenshaw<const N: usize>(coefficients: &[Dd], points: &[Dd], out: &mut [Dd]) {
    for (points, out) in points.chunks(N).zip(out.chunks_mut(N)) {
        let (x, mut near, mut far) = (Lanes::<N>::load(points), Lanes::<N>::ZERO, Lanes::<N>::ZERO);
        for (k, &c) in coefficients.iter().enumerate().rev() {
            let factor = if k == 0 { 1.0 } else { 2.0 };
            for i in 0..N {
                let x = Dd { high: factor * x.high[i], low: factor * x.low[i] };
                let next = tidy(accumulate(loose_sum(c, -far.get(i)), x, near.get(i)));
                far.set(i, near.get(i));
                near.set(i, next);
            }
        }
        out.iter_mut().take(points.len()).enumerate().for_each(|(i, out)| *out = near.get(i));
    }
}

/// Within this size, an exponential is a pair of normal numbers.
const MAX_EXPONENT: f64 = 650.0;
/// What `Dd::LN_2` leaves out.
const LN_2_REST: f64 = 5.707_708_438_416_212e-34;
/// Taylor's series of the exponential, whose terms from `FIRST_SMALL_TERM` on need only `f64`.
static TAYLOR: LazyLock<[Dd; 24]> =
    LazyLock::new(|| std::array::from_fn(|k| (1..=k).map(Dd::count).product::<Dd>().recip()));
const FIRST_SMALL_TERM: usize = 14;

#[inline(always)]
fn exp_in_lanes(x: &Lanes<GROUP>, taylor: &[Dd; 24]) -> Lanes<GROUP> {
    let (mut r, mut sum, mut scale) = (Lanes::<GROUP>::ZERO, Lanes::<GROUP>::ZERO, [0.0; GROUP]);
    for (i, scale) in scale.iter_mut().enumerate() {
        let rounded = x.high[i].mul_add(LOG2_E, ROUNDER);
        let twos = rounded - ROUNDER;
        // The first difference is exact.
        let (high, low) = two_sum(twos.mul_add(-Dd::LN_2.high, x.high[i]), x.low[i]);
        r.set(
            i,
            tidy(accumulate(Dd { high, low }, Dd::single(-twos), Dd { high: Dd::LN_2.low, low: LN_2_REST })),
        );
        *scale = power_of_two(rounded);
    }
    for term in taylor[FIRST_SMALL_TERM..].iter().rev() {
        for i in 0..GROUP {
            sum.high[i] = sum.high[i].mul_add(r.high[i], term.high);
        }
    }
    for &term in taylor[..FIRST_SMALL_TERM].iter().rev() {
        for i in 0..GROUP {
            sum.set(i, accumulate(term, sum.get(i), r.get(i)));
        }
    }
    for (i, scale) in scale.into_iter().enumerate() {
        let (high, low) = ordered_two_sum(sum.high[i], sum.low[i]);
        sum.set(i, Dd { high: high * scale, low: low * scale });
    }
    sum
}

pub(super) fn exp(values: &mut [Dd]) {
    if !has_fused_multiply_add() {
        return values.iter_mut().for_each(|x| *x = x.exp());
    }
    let taylor = &*TAYLOR;
    widest(
        #[inline(always)]
        || {
            for group in values.chunks_mut(GROUP) {
                let results = exp_in_lanes(&Lanes::load(group), taylor);
                for (i, x) in group.iter_mut().enumerate() {
                    *x = if x.high.abs() < MAX_EXPONENT { results.get(i) } else { x.exp() };
                }
            }
        },
    );
}
