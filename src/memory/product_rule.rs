//! Product integration: weights that integrate a power of `t - s` times a polynomial exactly.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::all_finite;
use crate::scalar::Real;

/// Weights near a cell lose up to two bits for each node.
const MAX_NODES: usize = 24;
/// The series of the weights grows longer with the power, and no equation needs a larger one.
const MAX_POWER: i64 = 1000;

/// The weights `w_l` with `∫ (t - s)^power p(s) ds = Σ w_l p(s_l)` over one cell, for every
/// polynomial `p` of a degree below the number of nodes `s_l`.
///
/// They keep their relative accuracy however short the cell is beside its distance from `t`, where
/// the textbook differences of powers cancel.
///
/// ```
/// use hereditas::memory::ProductRule;
///
/// // The product trapezoidal rule for 1 / sqrt(t - s), on the last step before t = 1
/// let (rule, mut weights) = (ProductRule::new(-0.5, &[0.0, 1.0_f64])?, [0.0; 2]);
/// rule.weights(1.0, 0.0..1.0, &mut weights);
/// assert!((weights[0] - 2.0 / 3.0).abs() < 1e-15 && (weights[1] - 4.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProductRule<T> {
    power: T,
    nodes: Vec<T>,
    /// Each Lagrange polynomial in powers of `u`, which runs from -1 to 1 over the cell.
    lagrange: Vec<Vec<T>>,
    /// For each of them, its integrals times the powers of `u`.
    pub(super) moments: Vec<Vec<T>>,
    /// The series of `(1 - x)^power`.
    pub(super) binomials: Vec<T>,
    /// Each weight as a series in the ratio of the cell's radius to its distance.
    series: Vec<Vec<T>>,
}

impl<T: Real> ProductRule<T> {
    /// The rule for `(t - s)^power` on `nodes`, which are given as fractions of a cell.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] unless `-1 < power ≤ 1000`, and [`ErrorKind::InvalidNodes`] unless
    /// there are 1 to 24 distinct nodes.
    pub fn new(power: T, nodes: &[T]) -> Result<Self> {
        if !(power > -T::one() && power <= T::int(MAX_POWER)) {
            let message = format!("the power of t - s must be above -1 and at most {MAX_POWER}, not {power}");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let centred: Vec<T> = nodes.iter().take(MAX_NODES).map(|&node| node + node - T::one()).collect();
        let lagrange: Vec<Vec<T>> = (0..centred.len()).map(|l| lagrange_polynomial(&centred, l)).collect();
        if !((1..=MAX_NODES).contains(&nodes.len()) && all_finite(nodes) && all_finite(&lagrange.concat())) {
            let message = format!("product integration needs 1 to {MAX_NODES} distinct, finite nodes");
            return Err(Error::new(ErrorKind::InvalidNodes, message));
        }
        let terms = T::BITS as usize + 2 + power.to_f64().ceil() as usize;
        let next = |binomial: &mut T, j: usize| {
            Some(std::mem::replace(binomial, *binomial * (T::count(j) - power) / T::count(j + 1)))
        };
        let binomials: Vec<T> = (0..terms).scan(T::one(), next).collect();
        let moment = |polynomial: &[T], j: usize| {
            let even = polynomial.iter().enumerate().skip(j % 2).step_by(2);
            even.map(|(k, &c)| (c + c) / T::count(j + k + 1)).sum()
        };
        let moments: Vec<Vec<T>> =
            lagrange.iter().map(|polynomial| (0..terms).map(|j| moment(polynomial, j)).collect()).collect();
        let series =
            moments.iter().map(|row| row.iter().zip(&binomials).map(|(&m, &b)| m * b).collect()).collect();
        Ok(Self { power, nodes: nodes.to_vec(), lagrange, moments, binomials, series })
    }

    /// The power of `t - s`.
    pub fn power(&self) -> T {
        self.power
    }

    /// The nodes, as fractions of a cell.
    pub fn nodes(&self) -> &[T] {
        &self.nodes
    }

    /// Writes one weight for each node, for the integral over the part of `cell` before `t`.
    pub fn weights(&self, t: T, cell: Range<T>, out: &mut [T]) {
        let (radius, distance) = radius_and_distance(t, &cell);
        self.weights_from(t, cell, radius / distance, distance.powf(self.power), out);
    }

    /// As [`weights`](Self::weights), given the radius over the distance and the distance to the power.
    #[inline]
    pub(super) fn weights_from(&self, t: T, cell: Range<T>, ratio: T, factor: T, out: &mut [T]) {
        let Some(terms) = self.terms(ratio) else { return self.near_weights(t, cell, out) };
        let scale = (cell.end - cell.start).times_power_of_two(-1) * factor;
        for (out, series) in out.iter_mut().zip(&self.series) {
            *out = scale * series[..terms].iter().rev().fold(T::zero(), |sum, &term| sum * ratio + term);
        }
    }

    /// How many terms a series needs at this ratio, if it is positive and below 1/2.
    #[inline]
    pub(super) fn terms(&self, ratio: T) -> Option<usize> {
        // The exponent of the ratio tells how many bits each term gains.
        let gain = 1022_u32.checked_sub((ratio.to_f64().to_bits() >> 52) as u32)?;
        Some((self.binomials.len() as u32 - 1).checked_div(gain)? as usize + 1)
    }

    /// By the recurrence of the moments, which is stable while `t` is within a cell's length of its centre.
    fn near_weights(&self, t: T, cell: Range<T>, out: &mut [T]) {
        out.fill(T::zero());
        if t <= cell.start {
            return;
        }
        let ((radius, distance), raised) = (radius_and_distance(t, &cell), self.power + T::one());
        let (mut at_start, at_end) =
            ((t - cell.start).powf(raised), (t - cell.end).max(T::zero()).powf(raised));
        let (centre, mut moment) = (distance / radius, T::zero());
        for k in 0..self.nodes.len() {
            moment = (T::count(k) * centre * moment + at_start - at_end) / (raised + T::count(k));
            at_start = -at_start;
            out.iter_mut().zip(&self.lagrange).for_each(|(out, polynomial)| *out += polynomial[k] * moment);
        }
    }
}

/// Half the length of `cell`, and how far `t` lies after its centre.
#[inline]
pub(super) fn radius_and_distance<T: Real>(t: T, cell: &Range<T>) -> (T, T) {
    let radius = (cell.end - cell.start).times_power_of_two(-1);
    (radius, (t - cell.end) + radius)
}

fn lagrange_polynomial<T: Real>(nodes: &[T], l: usize) -> Vec<T> {
    let mut polynomial = vec![T::one()];
    for (_, &node) in nodes.iter().enumerate().filter(|&(other, _)| other != l) {
        polynomial.push(T::zero());
        let mut lower = T::zero();
        for c in &mut polynomial {
            (*c, lower) = ((lower - node * *c) / (nodes[l] - node), *c);
        }
    }
    polynomial
}
