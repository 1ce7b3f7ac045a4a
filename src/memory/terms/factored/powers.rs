//! The past under the weight `(t - s)^p`, from the Legendre series of the densities on a few stretches.
//!
//! Neighbouring stretches merge once they are far enough from the present for the first terms of
//! the series to suffice. So their number grows with the logarithm of the past's length over the
//! latest step, however the mesh is graded.
//!
//! The moments `M_k(x)` of `(x - u)^p P_k(u)` over `-1 < u < min(x, 1)` obey
//! `(k + p + 2) M_(k+1) = (2k + 1) x M_k - (k - p - 1) M_(k-1)`. For `x = (ρ + 1/ρ) / 2 > 1` they fall
//! like `ρ^-k` while the other solution grows, so the recurrence runs backwards unless `ρ` is
//! close to 1 (Gautschi, "Computational aspects of three-term recurrence relations").

use std::sync::Arc;

use super::legendre;
use super::past::Condenser;
use crate::Work;
use crate::memory::terms::Panel;
use crate::memory::terms::integrator::{Integrator, Leaf};
use crate::numerics::magnitude::larger;
use crate::prelude::*;
use crate::problem::causal::weight::multiply;

/// Higher powers lose digits in the recurrence.
const MAX_POWER: i64 = 8;
/// Series are cut off this many bits below the tolerance, as the ends of the steps are far more
/// accurate than that.
const GUARD_BITS: f64 = 12.0;
/// Nor need they be more accurate than so many bits below rounding.
const ROUNDING_BITS: f64 = 2.0;
/// The recurrence runs forwards where its last term loses no more bits than this.
const FORWARD_LOSS: f64 = 4.0;
/// So many times go through the recurrence side by side, in the processor's own types.
const LANES: usize = 16;

pub(super) struct PowerSums<T> {
    power: T,
    panel: Arc<Panel<T>>,
    bits: f64,
    /// A stretch may end this many of its widths before the present.
    clearance: T,
    /// The integral of the weight over the whole interval.
    mass: T,
    /// Oldest first, and then those of the open step, latest first.
    stretches: Vec<Stretch<T>>,
    closed: usize,
    /// For each density, the integral of its modulus, and what its errors on the open step count against.
    totals: Vec<T>,
    references: Vec<T>,
    length: T,
    /// The moments are `scales[k] y^k m_k`, where `m_(k-1) = 2 x y m_k - backward[k] y² m_(k+1)` for any `y`.
    scales: Vec<T>,
    backward: Vec<T>,
    /// The Legendre polynomials at the Gauss points, point after point.
    to_values: Vec<T>,
    distances: Vec<T>,
    sums: Vec<T>,
    single: Vec<T>,
    room: Vec<T>,
}

struct Stretch<T> {
    /// It ends `gap` before `anchor`, the end of a step.
    anchor: T,
    gap: T,
    width: T,
    /// For each density its Legendre coefficients, and then the mean of its modulus.
    series: Vec<T>,
}

/// Writes the means of the Legendre polynomials of `[0, 1]` up to `fraction`, under the weight
/// `(fraction - s)^power`.
pub(super) fn inner_moments<T: Real>(power: T, fraction: T, out: &mut [T]) {
    let (x, order) = (fraction + fraction - T::one(), power + T::one());
    forward(power, x, [T::one(), x - (fraction + fraction) * order / (order + T::one())], out);
}

fn forward<T: Real>(power: T, x: T, [mut own, mut next]: [T; 2], out: &mut [T]) {
    for (k, out) in out.iter_mut().enumerate() {
        *out = own;
        let later = T::count(2 * k + 3) * x * next - (T::count(k) - power) * own;
        (own, next) = (next, later / (T::count(k + 3) + power));
    }
}

/// As `from_fn`, which is not always inlined into vectorized code.
#[inline(always)]
fn lanes<U: Copy + Default, const N: usize>(entry: impl Fn(usize) -> U) -> [U; N] {
    let mut lanes = [U::default(); N];
    for (i, lane) in lanes.iter_mut().enumerate() {
        *lane = entry(i);
    }
    lanes
}

/// `log2 ρ` for a stretch that ends so many of its `widths` before `t`.
fn decay(widths: f64) -> f64 {
    2.0 * (widths.sqrt() + (widths + 1.0).sqrt()).log2()
}

impl<T: Real> PowerSums<T> {
    /// For the densities of `integrator`, on an interval of `length`.
    pub fn new(power: T, integrator: &Integrator<T>, length: T) -> Option<Self> {
        (power <= T::int(MAX_POWER)).then_some(())?;
        let (panel, order) = (integrator.panel.clone(), power + T::one());
        let (q, zeros) = (panel.len() - 2, vec![T::zero(); integrator.integral.outputs()]);
        let bits = (GUARD_BITS - integrator.tolerance.log2_magnitude())
            .min(f64::from(T::BITS) + ROUNDING_BITS)
            + power.to_f64().max(0.0);
        let ellipse = (bits / q as f64).exp2();
        let mut scales = vec![T::one()];
        for k in 1..q {
            scales.push(scales[k - 1] * (T::count(k) - order) / T::ratio(2 * k as i64 + 1, 2));
        }
        let points: Vec<T> = panel.nodes[..q].iter().map(|&node| node + node - T::one()).collect();
        let mut by_degree = vec![T::zero(); q * q];
        legendre(&points, &mut by_degree);
        Some(Self {
            clearance: T::from_estimate((ellipse + 1.0 / ellipse) / 4.0 - 0.5),
            mass: length.powf(order) / order,
            to_values: (0..q * q).map(|at| by_degree[at % q * q + at / q]).collect(),
            totals: zeros.clone(),
            references: zeros,
            power,
            panel,
            bits,
            scales,
            length,
            stretches: Vec::new(),
            closed: 0,
            backward: Vec::new(),
            distances: Vec::new(),
            sums: Vec::new(),
            single: vec![T::zero(); q],
            room: Vec::new(),
        })
    }

    /// Replaces a stretch and the next by their union.
    fn merge(&mut self, index: usize) {
        let (q, earlier) = (self.scales.len(), self.stretches.remove(index));
        let later = &mut self.stretches[index];
        let width = earlier.width + later.width;
        let shares = [earlier.width / width, later.width / width];
        self.room.resize(2 * q * (q + 2), T::zero());
        let (points, rest) = self.room.split_at_mut(2 * q);
        let (weights, polynomials) = rest.split_at_mut(2 * q);
        for j in 0..q {
            points[j] = (shares[0] * self.panel.nodes[j]).times_power_of_two(1) - T::one();
            points[q + j] = T::one() - (shares[1] * self.panel.rest[j]).times_power_of_two(1);
            (weights[j], weights[q + j]) = shares.map(|share| share * self.panel.weights()[j]).into();
        }
        legendre(points, polynomials);
        for (first, second) in earlier.series.chunks_exact(q + 1).zip(later.series.chunks_exact_mut(q + 1)) {
            T::matvec(&self.to_values, &first[..q], &mut points[..q]);
            T::matvec(&self.to_values, &second[..q], &mut points[q..]);
            multiply(points, weights);
            T::matvec(polynomials, points, &mut second[..q]);
            second[..q].iter_mut().enumerate().for_each(|(k, moment)| *moment *= T::count(2 * k + 1));
            second[q] = shares[0] * first[q] + shares[1] * second[q];
        }
        later.width = width;
    }

    /// Sums all stretches at `N` of the `times` after another.
    #[inline(always)]
    fn sum_in_lanes<const N: usize>(&mut self, times: &[T], values: &mut [T], magnitudes: &mut [T]) {
        for (group, own) in times.chunks(N).enumerate() {
            let padded: [T; N] = lanes(|i| own[i.min(own.len() - 1)]);
            self.sums.clear();
            self.sums.resize(2 * N * self.totals.len(), T::zero());
            for index in 0..self.stretches.len() {
                let far = &self.distances[index * times.len() + group * N..][..N];
                let far = lanes(|i| far[i]);
                self.add(index, [padded, far], own.len());
            }
            for (density, sums) in self.sums.chunks_exact(2 * N).enumerate() {
                let first = density * times.len() + group * N;
                values[first..][..own.len()].copy_from_slice(&sums[..own.len()]);
                magnitudes[first..][..own.len()].copy_from_slice(&sums[N..][..own.len()]);
            }
        }
    }

    /// Adds a stretch to the `sums`, at `count` times where the weight at its start is `far`.
    #[inline(always)]
    fn add<const N: usize>(&mut self, index: usize, [times, far]: [[T; N]; 2], count: usize) {
        let (q, power, one) = (self.scales.len(), self.power, T::one());
        let Stretch { anchor, gap, width, ref series } = self.stretches[index];
        let lags: [T; N] = lanes(|i| (times[i] - anchor) + gap);
        let per_width = one / width;
        let widths: [f64; N] = lanes(|i| (lags[i] * per_width).to_f64());
        let closest = (FORWARD_LOSS * std::f64::consts::LN_2 / (2 * q) as f64).powi(2);
        let mut nearest = f64::MAX;
        for &widths in &widths[..count] {
            nearest = if widths >= closest && widths < nearest { widths } else { nearest };
        }
        let reach = self.bits / decay(nearest);
        let terms = (reach as usize + 2).min(q);
        let last = terms.max((terms + reach as usize) / 2 + 2);
        for k in self.backward.len()..=last {
            let below = T::ratio(((2 * k + 1) * (2 * k + 3)) as i64, 4);
            self.backward.push((T::count(k + 2) + power) * (T::count(k) - power) / below);
        }
        // With `y` near `1 / ρ`, the `m_k` keep their size.
        let stretch: [T; N] = lanes(|i| {
            let inverse = 1.0 / (1.0 + 2.0 * widths[i]);
            T::from_estimate(2.0 / (1.0 + (1.0 - inverse * inverse).sqrt()))
        });
        let y: [T; N] = lanes(|i| stretch[i] * width / (width + lags[i] + lags[i]).times_power_of_two(1));
        let square: [T; N] = lanes(|i| y[i] * y[i]);
        self.room.resize(self.room.len().max(N * (q + 1)), T::zero());
        let (moments, single) = (self.room.as_chunks_mut::<N>().0, &mut self.single);
        let (mut own, mut next) = ([one; N], [one; N]);
        for k in (1..=last).rev() {
            let factor = self.backward[k];
            (own, next) = (lanes(|i| stretch[i] * own[i] - factor * square[i] * next[i]), own);
            moments[(k - 1).min(terms)] = own;
        }
        // The first two moments are tied by `(x + p + 1) M_0 - (p + 2) M_1 = 2 (x + 1)^(p+1)`.
        let (half, ratio) = ((power + one + one) * width.times_power_of_two(-1), self.scales[1]);
        let mut factor: [T; N] = lanes(|i| {
            let tie = lags[i] * own[i] + half * (own[i] - ratio * y[i] * next[i]);
            width * far[i] * ((lags[i] + width) / tie)
        });
        for (moment, &scale) in moments[..terms].iter_mut().zip(&self.scales) {
            *moment = lanes(|i| moment[i] * factor[i] * scale);
            factor = lanes(|i| factor[i] * y[i]);
        }
        let mut terms = terms;
        for i in 0..count {
            if widths[i] >= closest {
                continue;
            }
            touching(power, [lags[i], width, far[i]], single);
            moments[terms..q].fill([T::zero(); N]);
            moments.iter_mut().zip(&*single).for_each(|(moment, &value)| moment[i] = value);
            terms = q;
        }
        let totals = self.sums.as_chunks_mut::<N>().0.as_chunks_mut::<2>().0;
        for ([values, magnitudes], series) in totals.iter_mut().zip(series.chunks_exact(q + 1)) {
            let mut sums = [T::zero(); N];
            if N == 1 {
                sums[0] = T::dot(moments[..terms].as_flattened(), series);
            } else {
                for (moment, &coefficient) in moments[..terms].iter().zip(series) {
                    sums = lanes(|i| sums[i] + coefficient * moment[i]);
                }
            }
            *values = lanes(|i| values[i] + sums[i]);
            *magnitudes = lanes(|i| magnitudes[i] + moments[0][i] * series[q]);
        }
    }
}

/// Writes the moments of a stretch of `width` that ends only `lag` before `t`. `far` is the weight
/// at its start.
#[inline(never)]
fn touching<T: Real>(power: T, [lag, width, far]: [T; 3], out: &mut [T]) {
    let (order, widths) = (power + T::one(), (lag + lag) / width);
    let (x, far, near) = (T::one() + widths, far * (lag + width), lag.powf(order));
    let first = (far - near) / order;
    forward(power, x, [first, x * first - ((x + T::one()) * far - widths * near) / (order + T::one())], out);
}

impl<T: Real> Condenser<T> for PowerSums<T> {
    fn begin(&mut self, length: T, elapsed: T) {
        // Under a falling weight, an error is at its largest beside the past when its step has just ended.
        let mut share = T::one() / length;
        if self.power < T::zero() {
            share *= (self.power + T::one()) * ((elapsed + length) / length).powf(self.power);
        }
        self.references.iter_mut().zip(&self.totals).for_each(|(size, &total)| *size = total * share);
        self.length = length;
    }

    fn take(&mut self, leaf: Leaf<T>, on: &Integrator<T>, floors: &[T], noise: &[T]) -> Option<bool> {
        let q = self.scales.len();
        let mut share = leaf.width / self.length;
        if self.power < T::zero() && share < T::one() {
            share = share.powf(self.power + T::one());
        }
        let mut series = vec![T::zero(); floors.len() * (q + 1)];
        let mut noise = noise.iter();
        let rows = on.values.chunks_exact(q + 2).zip(series.chunks_exact_mut(q + 1));
        for ((values, series), (reference, &floor)) in rows.zip(self.references.iter_mut().zip(floors)) {
            let measure = self.panel.measure(values)?;
            *reference = larger(*reference, measure.size * share);
            let is_noise = noise.next().is_some_and(|&noise| measure.error <= noise);
            if !is_noise && measure.error * share > on.tolerance * larger(*reference, floor / self.mass) {
                return Some(false);
            }
            T::matvec(&self.panel.to_legendre, &values[..q], &mut series[..q]);
            series[q] = measure.size;
        }
        let sizes = series[q..].iter().step_by(q + 1);
        self.totals.iter_mut().zip(sizes).for_each(|(total, &size)| *total += size * leaf.width);
        self.stretches.push(Stretch { anchor: T::zero(), gap: leaf.gap, width: leaf.width, series });
        Some(true)
    }

    fn finish(&mut self, now: T) {
        self.stretches[self.closed..].reverse();
        self.stretches[self.closed..].iter_mut().for_each(|stretch| stretch.anchor = now);
        let mut index = 0;
        while let Some([earlier, later]) = self.stretches.get(index..index + 2) {
            if (now - later.anchor) + later.gap >= self.clearance * (earlier.width + later.width) {
                self.merge(index);
            } else {
                index += 1;
            }
        }
        self.closed = self.stretches.len();
    }

    fn sum(&mut self, _: T, times: &[T], values: &mut [T], magnitudes: &mut [T], work: &mut Work) {
        self.distances.clear();
        for Stretch { anchor, gap, width, .. } in &self.stretches {
            self.distances.extend(times.iter().map(|&t| (t - *anchor) + *gap + *width));
        }
        T::pow_slice(&mut self.distances, self.power);
        work.kernel_evaluations += self.distances.len() as u64;
        self.distances.extend([T::one(); LANES]);
        T::vectorized(
            #[inline(always)]
            || {
                if const { T::BITS > f64::MANTISSA_DIGITS } {
                    self.sum_in_lanes::<1>(times, values, magnitudes);
                } else if times.len() <= LANES / 2 {
                    self.sum_in_lanes::<{ LANES / 2 }>(times, values, magnitudes);
                } else {
                    self.sum_in_lanes::<LANES>(times, values, magnitudes);
                }
            },
        );
    }
}
