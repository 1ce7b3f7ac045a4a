//! The weights of convolution quadrature (Lubich, "Discretized fractional calculus").

use super::Convolution;
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::{Lu, all_finite, filled};
use crate::scalar::{Dd, Real};
use crate::work::Work;

/// Backward differentiation is not zero-stable beyond this order.
const MAX_BDF_ORDER: usize = 6;

/// The fractional integral of order `a` by a linear multistep method, on the mesh `t_n = n h`:
/// `h^a` times the sum of `ω_(n - j) f_j` over `1 ≤ j ≤ n` and of `w_(n, j) f_j` over the first few `j`.
///
/// The starting weights `w` make the rule exact for chosen powers of `t`. It leaves out `f_0`, which
/// in a stiff equation is far larger than all later values. A negative `a` gives the
/// Riemann-Liouville derivative of order `-a`.
///
/// ```
/// use hereditas::memory::ConvolutionRule;
///
/// // Backward Euler gives the weights of Grünwald and Letnikov.
/// assert_eq!(ConvolutionRule::bdf(1, -0.5_f64)?.weights(3)?, [1.0, -0.5, -0.125, -0.0625]);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ConvolutionRule<T> {
    /// The method's polynomials, the coefficient of the newest value first.
    rho: Vec<T>,
    sigma: Vec<T>,
    pub(super) order: T,
    pub(super) powers: Vec<T>,
}

impl<T: Real> ConvolutionRule<T> {
    /// The rule of the implicit method `Σ alpha y = h Σ beta f`, with the oldest value first, for the
    /// integral of `order`. Whole numbers keep the coefficients exact.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] unless all are finite and the last `alpha` and `beta` have the same sign.
    pub fn multistep(alpha: &[T], beta: &[T], order: T) -> Result<Self> {
        let is_implicit = alpha.last().zip(beta.last()).is_some_and(|(&a, &b)| a * b > T::zero());
        if !(is_implicit && all_finite(alpha) && all_finite(beta) && order.is_finite()) {
            let message = "convolution quadrature needs a finite order and an implicit method, whose last \
                           `alpha` and `beta` have the same sign";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let [rho, sigma] = [alpha, beta].map(|list| list.iter().rev().copied().collect());
        Ok(Self { rho, sigma, order, powers: Vec::new() })
    }

    /// The rule of the backward differentiation formula of `steps` steps, for the integral of `order`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] unless there are 1 to 6 steps and the order is finite.
    pub fn bdf(steps: usize, order: T) -> Result<Self> {
        if !(1..=MAX_BDF_ORDER).contains(&steps) {
            let message = format!("convolution quadrature has the orders 1 to {MAX_BDF_ORDER}, not {steps}");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        // The sum of the backward differences over their orders, times a common multiple of those.
        const MULTIPLE: i64 = 60;
        let (mut alpha, mut difference) = (vec![0; steps + 1], vec![0; steps + 1]);
        difference[steps] = 1;
        for k in 1..=steps as i64 {
            (0..steps).for_each(|j| difference[j] -= difference[j + 1]);
            alpha.iter_mut().zip(&difference).for_each(|(alpha, entry)| *alpha += MULTIPLE / k * entry);
        }
        Self::multistep(&alpha.into_iter().map(T::int).collect::<Vec<_>>(), &[T::int(MULTIPLE)], order)
    }

    /// Adds starting weights on as many mesh points, from `t = h` on, as there are `powers` of `t`
    /// that the rule shall integrate exactly.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] unless the powers are finite, above -1 and increasing.
    pub fn exact_on(self, powers: impl IntoIterator<Item = T>) -> Result<Self> {
        let powers: Vec<T> = powers.into_iter().collect();
        if powers.first().is_none_or(|&least| least > -T::one())
            && powers.is_sorted_by(|a, b| a < b)
            && all_finite(&powers)
        {
            return Ok(Self { powers, ..self });
        }
        Err(Error::new(
            ErrorKind::InvalidInput,
            "the powers for starting weights must be above -1 and increase",
        ))
    }

    /// The powers of `t` that the rule integrates exactly.
    pub fn powers(&self) -> &[T] {
        &self.powers
    }

    /// The weights `ω_0` to `ω_steps`: the Taylor coefficients of `(σ / ρ)^a`.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`].
    pub fn weights(&self, steps: usize) -> Result<Vec<T>> {
        if T::BITS < Dd::BITS {
            return Ok(cast_all(&self.widened().weights(steps)?));
        }
        // The generating function solves ρ σ ω' = a (ρ σ' - ρ' σ) ω.
        let degree = self.rho.len() + self.sigma.len() - 2;
        let [mut product, mut wronskian] = [(); 2].map(|()| vec![T::zero(); degree + 1]);
        for (i, &rho) in self.rho.iter().enumerate() {
            for (j, &sigma) in self.sigma.iter().enumerate() {
                product[i + j] += rho * sigma;
                wronskian[i + j] += (T::count(j) - T::count(i)) * rho * sigma;
            }
        }
        let mut weights = filled((self.sigma[0] / self.rho[0]).powf(self.order), &[steps.saturating_add(1)])?;
        for n in 1..=steps {
            let term = |k: usize| (self.order * wronskian[k] - T::count(n - k) * product[k]) * weights[n - k];
            weights[n] = (1..=degree.min(n)).map(term).sum::<T>() / (T::count(n) * product[0]);
        }
        Ok(weights)
    }

    /// The starting weights `w_(n, j)` for `n` from 1 to `steps`, a row for each `n`.
    ///
    /// Their linear system is ill conditioned, so `f32` and `f64` get them from [`Dd`].
    /// [`ConvolutionMemory`](super::ConvolutionMemory) applies them without forming them.
    ///
    /// # Errors
    /// [`ErrorKind::SingularMatrix`] if the type cannot tell the powers apart, and [`ErrorKind::TooLarge`].
    pub fn starting_weights(&self, steps: usize) -> Result<Vec<T>> {
        if T::BITS < Dd::BITS {
            return Ok(cast_all(&self.widened().starting_weights(steps)?));
        }
        let (count, work) = (self.powers.len(), &mut Work::default());
        let mut rows = filled(T::zero(), &[steps, count])?;
        let (mut history, system) = (Convolution::new(self.weights(steps)?, count)?, self.vandermonde(true)?);
        let factors = self.integral_factors();
        for (n, row) in (1..).zip(rows.chunks_exact_mut(count.max(1))) {
            let (values, own) = (self.powers_at(n), history.weights()[0]);
            let raised = T::count(n).powf(self.order);
            history.sum(row, work)?;
            (0..count).for_each(|k| row[k] = (factors[k] * raised - own) * values[k] - row[k]);
            system.solve(row);
            history.push(&values, work)?;
        }
        Ok(rows)
    }

    pub(super) fn widened(&self) -> ConvolutionRule<Dd> {
        let [rho, sigma, powers] = [&self.rho, &self.sigma, &self.powers].map(|list| cast_all(list));
        ConvolutionRule { rho, sigma, order: self.order.cast(), powers }
    }

    pub(super) fn powers_at(&self, n: usize) -> Vec<T> {
        self.powers.iter().map(|&power| T::count(n).powf(power)).collect()
    }

    /// The integral of `t^p` is `t^(p + a)` times such a factor.
    pub(super) fn integral_factors(&self) -> Vec<T> {
        let factor = |&power: &T| (power + T::one()).gamma() / (power + T::one() + self.order).gamma();
        // At a pole of the lower gamma function the derivative vanishes.
        self.powers
            .iter()
            .map(factor)
            .map(|factor| if factor.is_finite() { factor } else { T::zero() })
            .collect()
    }

    /// The factored matrix of the powers at the first mesh points, a row for each point or else each power.
    pub(super) fn vandermonde(&self, is_by_power: bool) -> Result<Lu<T>> {
        let count = self.powers.len();
        let mut matrix = Lu::new(count)?;
        for j in 0..count {
            for (k, value) in self.powers_at(j + 1).into_iter().enumerate() {
                matrix.matrix_mut()[if is_by_power { k * count + j } else { j * count + k }] = value;
            }
        }
        matrix.factor().map(|()| matrix)
    }
}

pub(super) fn cast_all<T: Real, U: Real>(values: &[T]) -> Vec<U> {
    values.iter().map(|value| value.cast()).collect()
}
