//! The Chebyshev points of a panel, and quadrature on them for the weights of its integrals.

use std::f64::consts::{FRAC_PI_2, LN_2, PI, TAU};
use std::sync::Arc;

use crate::Result;
use crate::numerics::cached;
use crate::prelude::*;

/// A rule for moments resolves so many degrees more than it is asked for.
const SPARE_DEGREES: f64 = 16.0;

/// The Chebyshev points of the first kind on `[0, 1]`, in rising order. Neither end is among them.
pub(super) struct Grid<T> {
    pub nodes: Vec<T>,
    /// Row `i` holds the polynomials below the grid's size at node `i`.
    basis: Vec<T>,
    /// Row `k` gives coefficient `k` from the values at the nodes.
    to_series: Vec<T>,
}

impl<T: Real> Grid<T> {
    pub fn shared(size: usize) -> Result<Arc<Self>> {
        cached([size, 0], || {
            let mut cosines: Vec<T> =
                (0..=size).map(|j| (T::pi() * T::count(j) / T::count(2 * size)).cos()).collect();
            (0..size).rev().for_each(|j| cosines.push(-cosines[j]));
            (1..2 * size).rev().for_each(|j| cosines.push(cosines[j]));
            let entry = |i: usize, k: usize| cosines[k * (2 * (size - i) - 1) % (4 * size)];
            let norms = [1, 2].map(|part| T::count(part) / T::count(size));
            let pairs = || (0..size * size).map(|index| (index / size, index % size));
            Ok(Self {
                nodes: (0..size).map(|i| (entry(i, 1) + T::one()).times_power_of_two(-1)).collect(),
                basis: pairs().map(|(i, k)| entry(i, k)).collect(),
                to_series: pairs().map(|(k, i)| entry(i, k) * norms[k.min(1)]).collect(),
            })
        })
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A series at the nodes. It may have one term more than there are nodes, which vanishes on them.
    pub fn values(&self, series: &[T]) -> Vec<T> {
        let mut values = vec![T::zero(); self.len()];
        T::matvec(&self.basis, &series[..self.len()], &mut values);
        values
    }

    /// The coefficients from the `first` on, of the polynomial through `values`.
    pub fn series(&self, values: &[T], first: usize) -> Vec<T> {
        let mut series = vec![T::zero(); self.len() - first];
        T::matvec(&self.to_series[first * self.len()..], values, &mut series);
        series
    }

    /// The weights at the nodes of the rule that has these Chebyshev moments.
    pub fn weights(&self, moments: &[T]) -> Vec<T> {
        let norm = T::int(2) / T::count(self.len());
        let mut scaled = vec![T::zero(); self.len()];
        T::axpy(norm, moments, &mut scaled);
        scaled[0] = scaled[0].times_power_of_two(-1);
        self.values(&scaled)
    }
}

/// The sums of `weights` times each of the first `count` Chebyshev polynomials at the `positions`.
///
/// As `T_(j + l) = 2 T_j T_l - T_(j - l)`, only a few polynomials are evaluated, and inner products
/// give the rest.
pub(super) fn moments<T: Real>(positions: &[T], weights: &[T], count: usize) -> Vec<T> {
    let (points, stride) = (positions.len(), count.isqrt().max(2));
    let onward = |factor: &[T], last: &[T], before: &mut [T]| {
        for index in 0..points {
            before[index] = factor[index] * last[index] - before[index];
        }
    };
    let doubled = |row: &[T]| row.iter().map(|&value| value + value).collect::<Vec<T>>();
    // Row `l` holds `2 T_l`.
    let mut table = [vec![T::int(2); points], doubled(positions)].concat();
    for l in 2..=stride {
        table.extend_from_within((l - 2) * points..(l - 1) * points);
        let (known, row) = table.split_at_mut(l * points);
        onward(&known[points..], &known[(l - 1) * points..], row);
    }
    let (table, leap) = table.split_at(stride * points);
    let mut sums = vec![T::zero(); count.next_multiple_of(stride)];
    let mut row = weights.to_vec();
    let mut before: Vec<T> = row.iter().zip(leap).map(|(&w, &c)| (w * c).times_power_of_two(-1)).collect();
    for first in (0..count).step_by(stride) {
        T::matvec(table, &row, &mut sums[first..first + stride]);
        for l in 0..stride {
            let sum = sums[first + l];
            sums[first + l] =
                if first == 0 || l == 0 { sum.times_power_of_two(-1) } else { sum - sums[first - l] };
        }
        onward(leap, &row, &mut before);
        std::mem::swap(&mut row, &mut before);
    }
    sums.truncate(count);
    sums
}

/// The weight `w^left (1 - w^root)^power` on `[0, 1]`.
#[derive(PartialEq)]
pub(super) struct Weight<T> {
    pub root: T,
    pub left: T,
    pub power: T,
    pub has_logarithm: bool,
}

impl<T: Real> Weight<T> {
    /// The first `count` Chebyshev moments to so many `bits`, and those of the weight times
    /// `ln(1 - w^root)` if it has a logarithm. The rule is Takahasi and Mori's ("Double exponential
    /// formulas for numerical integration"), which takes any powers at the ends.
    pub fn moments(&self, count: usize, bits: f64) -> [Vec<T>; 2] {
        let (one, decay) = (T::one(), (bits + 4.0) * LN_2);
        // The roots of unity of `1 - w^root` bound the strip in which the integrand is analytic.
        let strip = 0.8 * FRAC_PI_2 / PI.hypot(self.root.to_f64().ln());
        // The highest polynomials oscillate fastest, but have the smallest coefficients.
        let step = TAU / (FRAC_PI_2 * (count as f64 + SPARE_DEGREES)).hypot(decay / strip);
        let reach = |power: T| {
            let order = (power + one).to_f64();
            let extent = decay / order + self.root.to_f64().ln() + 4.0;
            ((extent / PI).asinh() / step).ceil() as i64
        };
        let (h, log_root) = (T::from_estimate(step), self.root.ln());
        let exp = |mut values: Vec<T>| {
            T::exp_slice(&mut values);
            values
        };
        // w = 1 / (1 + exp(-z)) and z = pi sinh x. Logarithms keep the distance from an end from underflowing.
        let (below, above) = (reach(self.left), reach(self.power));
        let growths = exp((0..=below.max(above)).map(|k| h * T::int(k)).collect());
        let times_pi = |sign: T| growths.iter().map(move |&growth| (growth + sign / growth) * T::frac_pi_2());
        let (z, slopes): (Vec<T>, Vec<T>) = (times_pi(-one).collect(), times_pi(one).collect());
        let smalls = exp(z.iter().map(|&z| -z).collect());
        let nears: Vec<T> =
            smalls.iter().map(|&small| if small < T::epsilon() { -small } else { -small.ln_1p() }).collect();
        let [mut positions, mut exponents, mut log_gaps] = [(); 3].map(|()| Vec::new());
        for k in -below..=above {
            let index = k.unsigned_abs() as usize;
            let (small, near, far) = (smalls[index], nears[index], nears[index] - z[index]);
            let (log_w, log_rest) = if k >= 0 { (near, far) } else { (far, near) };
            let log_gap = if k > 0 && small * self.root < T::epsilon() {
                log_root + log_rest
            } else if (self.root * log_w).to_f64() < -decay || (self.power.is_zero() && !self.has_logarithm) {
                T::zero()
            } else {
                (-(self.root * log_w).exp_m1()).ln()
            };
            let position = (one - small) / (one + small);
            positions.push(if k >= 0 { position } else { -position });
            exponents.push((self.left + one) * log_w + log_rest + self.power * log_gap);
            log_gaps.push(log_gap);
        }
        let mut weights = exp(exponents);
        (-below..).zip(&mut weights).for_each(|(k, weight)| *weight *= h * slopes[k.unsigned_abs() as usize]);
        let logarithmic: Vec<T> = weights.iter().zip(log_gaps).map(|(&weight, log)| weight * log).collect();
        let with_logarithm = self.has_logarithm.then(|| moments(&positions, &logarithmic, count));
        [moments(&positions, &weights, count), with_logarithm.unwrap_or_default()]
    }
}
