//! The past under weights `lag^n exp(λ lag)`, for complex `λ`.
//!
//! The integrals with the powers up to `n`, at the present, give those at any later time by the
//! binomial theorem. Only lags occur, so nothing overflows or cancels on a long or shifted interval.

use super::past::Condenser;
use crate::Work;
use crate::memory::terms::integrator::{Integrator, Leaf};
use crate::numerics::magnitude::{larger, tiny};
use crate::prelude::*;
use crate::problem::causal::weight::{Mode, Product, multiply};

/// The real and the imaginary part of an integral, and the integral of the modulus.
type Sum<T> = [T; 3];

pub(super) struct ModeSums<T> {
    modes: Vec<Group<T>>,
    sums: Vec<Sum<T>>,
    /// What the leaf that is being judged would add.
    parts: Vec<Sum<T>>,
    room: Vec<T>,
}

struct Group<T> {
    mode: Mode<T>,
    /// The products with this weight, each with the place of its first sum.
    products: Vec<(usize, usize)>,
    /// A bound on the integral of the weight's modulus over the interval.
    mass: T,
}

impl<T: Real> ModeSums<T> {
    /// `None` if a mode grows so much over the `length` that a density which underflows could matter.
    pub fn new(modes: &[Mode<T>], products: &[Product], length: T) -> Option<Self> {
        let mut groups = Vec::new();
        for &mode in modes {
            let growth = (larger(T::zero(), mode.rate) * length).exp();
            let is_finite = mode.rate.is_finite() && mode.frequency.is_finite();
            (is_finite && growth * tiny() < T::epsilon() * T::epsilon()).then_some(())?;
            groups.push(Group { mode, products: Vec::new(), mass: mode.mass(length) });
        }
        let mut count = 0;
        for (index, product) in products.iter().enumerate() {
            groups[product.weight].products.push((index, count));
            count += modes[product.weight].degree + 1;
        }
        let sums = vec![[T::zero(); 3]; count];
        Some(Self { modes: groups, parts: sums.clone(), sums, room: Vec::new() })
    }
}

/// Writes `exp(λ lag)` and its modulus to the three thirds of `room`.
fn rotations<'a, T: Real>(mode: &Mode<T>, lags: &[T], room: &'a mut [T]) -> [&'a mut [T]; 3] {
    let (real, rest) = room.split_at_mut(lags.len());
    let (imaginary, modulus) = rest.split_at_mut(lags.len());
    Mode { frequency: T::zero(), ..*mode }.exponentials(lags, modulus, imaginary);
    Mode { rate: T::zero(), ..*mode }.exponentials(lags, real, imaginary);
    multiply(real, modulus);
    multiply(imaginary, modulus);
    [real, imaginary, modulus]
}

/// Moves the sums of the powers of the lag on by `shift`, over which the exponential gains `turn`.
fn advance<T: Real>(sums: &mut [Sum<T>], shift: T, turn: Sum<T>) {
    for sweep in 1..sums.len() {
        for k in (sweep..sums.len()).rev() {
            sums[k] = std::array::from_fn(|part| sums[k][part] + shift * sums[k - 1][part]);
        }
    }
    for sum in sums {
        *sum = [sum[0] * turn[0] - sum[1] * turn[1], sum[0] * turn[1] + sum[1] * turn[0], sum[2] * turn[2]];
    }
}

impl<T: Real> Condenser<T> for ModeSums<T> {
    fn begin(&mut self, length: T, _: T) {
        for Group { mode, products, .. } in &self.modes {
            let turn = rotations(mode, &[length], &mut [T::zero(); 3]).map(|part| part[0]);
            products
                .iter()
                .for_each(|&(_, first)| advance(&mut self.sums[first..][..=mode.degree], length, turn));
        }
    }

    fn take(&mut self, leaf: Leaf<T>, on: &Integrator<T>, floors: &[T], noise: &[T]) -> Option<bool> {
        let points = on.panel.len();
        self.room.resize(4 * points, T::zero());
        let (row, room) = self.room.split_at_mut(points);
        for Group { mode, products, mass } in &self.modes {
            let weights = rotations(mode, &on.lags, room);
            let fading = weights[2][points - 2].min(weights[2][points - 1]);
            let peak = larger(weights[2][points - 2], weights[2][points - 1]);
            let parts = if mode.frequency.is_zero() { 1 } else { 2 };
            for &(product, first) in products {
                let sums = &mut self.parts[first..][..=mode.degree];
                sums.fill([T::zero(); 3]);
                for (part, weight) in weights.iter().enumerate().take(parts) {
                    row.copy_from_slice(&on.values[product * points..][..points]);
                    multiply(row, weight);
                    let mut noise = noise.get(product).map_or(T::zero(), |&noise| noise * peak);
                    let mut floor = floors[product] / *mass * leaf.width * fading;
                    for (sum, known) in sums.iter_mut().zip(&self.sums[first..]) {
                        let measure = on.panel.measure(row)?;
                        (sum[part], sum[2]) =
                            (measure.mean * leaf.width, larger(sum[2], measure.size * leaf.width));
                        let allowed = on.tolerance * larger(known[2] + sum[2], floor);
                        if measure.error > noise
                            && measure.error * leaf.width > allowed
                            && on.panel.quadrature_error(row, measure.error) * leaf.width > allowed
                        {
                            return Some(false);
                        }
                        multiply(row, &on.lags);
                        floor *= leaf.gap + leaf.width;
                        noise *= leaf.gap + leaf.width;
                    }
                }
            }
        }
        T::axpy(T::one(), self.parts.as_flattened(), self.sums.as_flattened_mut());
        Some(true)
    }

    fn sum(&mut self, now: T, times: &[T], values: &mut [T], magnitudes: &mut [T], work: &mut Work) {
        self.room.resize(4 * times.len(), T::zero());
        let (shifts, room) = self.room.split_at_mut(times.len());
        shifts.iter_mut().zip(times).for_each(|(shift, &t)| *shift = t - now);
        for Group { mode, products, .. } in &self.modes {
            let turns = rotations(mode, shifts, room);
            work.kernel_evaluations += times.len() as u64;
            for &(product, first) in products {
                let sums = &mut self.parts[first..][..=mode.degree];
                for (index, &shift) in shifts.iter().enumerate() {
                    sums.copy_from_slice(&self.sums[first..][..=mode.degree]);
                    advance(sums, shift, std::array::from_fn(|part| turns[part][index]));
                    let (entry, sum) = (product * times.len() + index, sums[mode.degree]);
                    (values[entry], magnitudes[entry]) = (sum[usize::from(mode.is_sine)], sum[2]);
                }
            }
        }
    }
}
