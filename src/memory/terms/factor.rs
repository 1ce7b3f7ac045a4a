//! Quadrature weights that carry a weakly singular factor of `t - s`.

use crate::prelude::*;

use super::panel::Panel;

/// Past this many terms, a series costs as much as the powers that it replaces.
const SERIES_TERMS: usize = 24;

pub(super) struct Factor<T> {
    power: T,
    logarithmic: bool,
    /// The weights for `u^power` on `[0, 1]`, and their derivatives by the power.
    touching: [Vec<T>; 2],
    /// The binomial coefficients of the power and their derivatives, for wide types.
    binomials: Vec<[T; 2]>,
    /// Row `k` holds the Gauss weights times the `k`-th power of the distance from the panel's end.
    moments: Vec<T>,
    log_tolerance: f64,
    /// Gauss weights serve on a panel that lies at least this many of its widths before `t`.
    pub clearance: T,
}

impl<T: Real> Factor<T> {
    pub fn new(singularity: Singularity<T>, panel: &Panel<T>, tolerance: T) -> Self {
        let (Singularity::Power(power) | Singularity::PowerLog(power)) = singularity;
        let logarithmic = matches!(singularity, Singularity::PowerLog(_));
        let (q, one) = (panel.len() - 2, T::one());
        // The moments of the Legendre polynomials are products, differentiated here as they grow.
        let mut touching = [vec![T::zero(); q], vec![T::zero(); q]];
        let mut moment = [one / (power + one), -one / ((power + one) * (power + one))];
        for (k, row) in panel.to_legendre.chunks_exact(q).enumerate() {
            (0..2).for_each(|part| T::axpy(moment[part], row, &mut touching[part]));
            let below = power + T::count(k + 2);
            let ratio = (T::count(k) - power) / below;
            moment = [moment[0] * ratio, moment[1] * ratio - moment[0] * (one + ratio) / below];
        }
        let (mut binomials, mut moments) = (Vec::new(), Vec::new());
        if T::BITS > f64::MANTISSA_DIGITS {
            let (mut binomial, mut row) = ([one, T::zero()], panel.weights().to_vec());
            for k in 0..SERIES_TERMS {
                binomials.push(binomial);
                moments.extend_from_slice(&row);
                let (above, below) = (power - T::count(k), T::count(k + 1));
                binomial = [binomial[0] * above / below, (binomial[1] * above + binomial[0]) / below];
                row.iter_mut().zip(&panel.rest).for_each(|(entry, &rest)| *entry *= rest);
            }
        }
        // A Gauss rule converges like the Bernstein ellipse through the singularity, to the power -2q.
        let log_tolerance = tolerance.log2_magnitude() - 4.0;
        let ellipse = (-log_tolerance / (2 * q) as f64).exp2();
        let clearance = T::from_estimate(((ellipse + 1.0 / ellipse) / 4.0 - 0.5).max(0.1));
        Self { power, logarithmic, touching, binomials, moments, log_tolerance, clearance }
    }

    /// Writes the weights of a panel of `width` that ends `gap` before `t`.
    pub fn weights(&self, panel: &Panel<T>, gap: T, width: T, out: &mut [T], spare: &mut [T]) {
        if gap.is_zero() {
            let scale = width * width.powf(self.power);
            out.fill(T::zero());
            T::axpy(if self.logarithmic { scale * width.ln() } else { scale }, &self.touching[0], out);
            if self.logarithmic {
                T::axpy(scale, &self.touching[1], out);
            }
        } else if !self.by_series(gap, width, out) {
            out.iter_mut().zip(&panel.rest).for_each(|(lag, &rest)| *lag = gap + width * rest);
            if self.logarithmic {
                spare.copy_from_slice(out);
                T::ln_slice(spare);
            }
            if self.power == T::ratio(-1, 2) {
                out.iter_mut().for_each(|lag| *lag = T::one() / lag.sqrt());
            } else if self.power.is_zero() {
                out.fill(T::one());
            } else {
                T::pow_slice(out, self.power);
            }
            if self.logarithmic {
                out.iter_mut().zip(&*spare).for_each(|(factor, &logarithm)| *factor *= logarithm);
            }
            out.iter_mut().zip(panel.weights()).for_each(|(factor, &weight)| *factor *= weight * width);
        }
    }

    /// On a graded mesh most panels are far narrower than their gap, and one power serves them.
    fn by_series(&self, gap: T, width: T, out: &mut [T]) -> bool {
        if self.binomials.is_empty() {
            return false;
        }
        let ratio = width / gap;
        let terms = (self.log_tolerance / ratio.log2_magnitude()).ceil();
        if !(1.0..SERIES_TERMS as f64).contains(&terms) {
            return false;
        }
        let (mut scale, logarithm) = (width * gap.powf(self.power), self.logarithmic.then(|| gap.ln()));
        out.fill(T::zero());
        for (binomial, row) in
            self.binomials.iter().zip(self.moments.chunks_exact(out.len())).take(terms as usize + 1)
        {
            T::axpy(scale * logarithm.map_or(binomial[0], |ln| binomial[0] * ln + binomial[1]), row, out);
            scale *= ratio;
        }
        true
    }
}
