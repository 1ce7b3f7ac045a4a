//! Kernels that are products of known weights and of densities, which do not depend on `t`.

use std::fmt;
use std::ops::{Add, Mul};
use std::sync::Arc;

use super::{Integral, Source};
use crate::problem::Samples;
use crate::scalar::Real;

type WeightFn<T> = Arc<dyn Fn(T, T) -> T + Send + Sync>;
type CoefficientsFn<T> = Arc<dyn Fn(T, &mut [T]) + Send + Sync>;

/// The known factor `k(t, s)` of an integrand `k(t, s) g(s, x(s))`, for [`Integral::factored`].
///
/// Weights can be added, and multiplied by a number. Unless one of them is a
/// [`function`](Self::function), a step takes the same work however long the past is.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = -(the integral of cos(t - s) y(s)), so y = (1 + cos(√2 t)) / 2
/// let problem = Causal::new(0.0..100.0_f64, 1)
///     .term(Integral::factored([Source::Value(0)], Weight::cos(0.0, 1.0), |_, y| y[0]))
///     .equations(|at, f| f[0] = at.dx[0] + at.m[0])
///     .initial(0, 1.0);
/// let exact = (1.0 + (100.0 * 2_f64.sqrt()).cos()) / 2.0;
/// assert!((solve(&problem, Digits(9))?.last()[0] - exact).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Weight<T> {
    /// Each with its amplitude.
    terms: Vec<(T, Shape<T>)>,
}

#[derive(Clone)]
enum Shape<T> {
    Mode(Mode<T>),
    Function(WeightFn<T>),
}

impl<T: Real> Weight<T> {
    /// The weight 1. With [`Integral::times`], it gives a fractional integral.
    pub fn one() -> Self {
        Self::exp(T::zero())
    }

    /// `exp(rate (t - s))`. A memory that fades has a negative rate.
    pub fn exp(rate: T) -> Self {
        Self::cos(rate, T::zero())
    }

    /// `exp(rate (t - s)) cos(frequency (t - s))`.
    pub fn cos(rate: T, frequency: T) -> Self {
        Self::of(Shape::Mode(Mode { degree: 0, rate, frequency, is_sine: false }))
    }

    /// `exp(rate (t - s)) sin(frequency (t - s))`.
    pub fn sin(rate: T, frequency: T) -> Self {
        Self::of(Shape::Mode(Mode { degree: 0, rate, frequency, is_sine: true }))
    }

    /// Any `weight(t, s)`. It is also called with `s` up to a step later than `t`, and may then return NaN.
    pub fn function(weight: impl Fn(T, T) -> T + Send + Sync + 'static) -> Self {
        Self::of(Shape::Function(Arc::new(weight)))
    }

    /// This weight times `(t - s)^power`.
    #[must_use]
    pub fn times_lag(mut self, power: u8) -> Self {
        for (_, shape) in &mut self.terms {
            match shape {
                Shape::Mode(mode) => mode.degree += usize::from(power),
                Shape::Function(weight) => {
                    let own = weight.clone();
                    *weight = Arc::new(move |t, s| own(t, s) * (t - s).powi(power.into()));
                }
            }
        }
        self
    }

    fn of(shape: Shape<T>) -> Self {
        Self { terms: vec![(T::one(), shape)] }
    }

    /// Multiplies each row of `out` by the weight at the samples.
    fn apply(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        let count = samples.len();
        crate::formula::with_scratch(5 * count, |scratch| {
            let (sum, rest) = scratch.split_at_mut(count);
            let (lags, rest) = rest.split_at_mut(count);
            let (real, rest) = rest.split_at_mut(count);
            let (imaginary, values) = rest.split_at_mut(count);
            sum.fill(T::zero());
            samples.lags(lags);
            for (amplitude, shape) in &self.terms {
                match shape {
                    Shape::Mode(mode) => {
                        mode.exponentials(lags, real, imaginary);
                        values.copy_from_slice(if mode.is_sine { imaginary } else { real });
                        (0..mode.degree).for_each(|_| multiply(values, lags));
                    }
                    Shape::Function(weight) => {
                        values.iter_mut().zip(samples.s()).for_each(|(k, &s)| *k = weight(samples.t(), s));
                    }
                }
                T::axpy(*amplitude, values, sum);
            }
            out.chunks_exact_mut(count.max(1)).for_each(|row| multiply(row, sum));
        });
    }

    /// The kernel of this weight times the `densities`, and its factors.
    pub(super) fn times_densities(self, densities: Integral<T>) -> (Integral<T>, Factors<T>) {
        let (outputs, sources) = (densities.outputs(), densities.sources().to_vec());
        let (weight, own) = (self.clone(), densities.clone());
        let whole = Integral::on_slices(sources.clone(), outputs, move |samples, out| {
            own.kernel(samples, out);
            weight.apply(samples, out);
        });
        let mode =
            |(_, shape): &(T, Shape<T>)| if let Shape::Mode(mode) = shape { Some(*mode) } else { None };
        let (densities, weights) = match self.terms.iter().map(mode).collect::<Option<Vec<_>>>() {
            Some(modes) => {
                let count = outputs.saturating_mul(modes.len());
                let scaled = Integral::on_slices(sources, count, move |samples, out| {
                    let (first, rest) = out.split_at_mut(outputs * samples.len());
                    densities.kernel(samples, first);
                    for (rows, term) in rest.chunks_exact_mut(first.len().max(1)).zip(&self.terms[1..]) {
                        rows.iter_mut().zip(&*first).for_each(|(scaled, &value)| *scaled = value * term.0);
                    }
                    first.iter_mut().for_each(|value| *value *= self.terms[0].0);
                });
                (scaled, Weights::Modes(modes))
            }
            None => {
                let weight = Integral::on_slices(Vec::<Source>::new(), 1, move |samples, out| {
                    out.fill(T::one());
                    self.apply(samples, out);
                });
                (densities, Weights::General(weight))
            }
        };
        let product = |index| Product { output: index % outputs, weight: index / outputs, coefficient: None };
        let products = (0..densities.outputs()).map(product).collect();
        (whole, Factors { products, densities, coefficients: (0, Arc::new(|_, _| ())), weights })
    }
}

impl<T> Add for Weight<T> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        self
    }
}

impl<T: Real> Mul<T> for Weight<T> {
    type Output = Self;

    fn mul(mut self, factor: T) -> Self {
        self.terms.iter_mut().for_each(|term| term.0 *= factor);
        self
    }
}

impl<T> fmt::Debug for Weight<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weight").field("terms", &self.terms.len()).finish_non_exhaustive()
    }
}

/// `lag^degree exp(rate lag)` times the cosine or the sine of `frequency lag`.
#[derive(Clone, Copy)]
pub(crate) struct Mode<T> {
    pub degree: usize,
    pub rate: T,
    pub frequency: T,
    pub is_sine: bool,
}

impl<T: Real> Mode<T> {
    pub fn is_one(&self) -> bool {
        self.degree == 0 && self.rate.is_zero() && self.frequency.is_zero() && !self.is_sine
    }

    /// A bound on the integral of its modulus over lags up to `length`.
    pub fn mass(&self, length: T) -> T {
        let order = T::count(self.degree + 1);
        let reach = if self.rate * length < -order { order / -self.rate } else { length };
        let growth = if self.rate > T::zero() { (self.rate * length).exp() } else { T::one() };
        growth * reach.powi(self.degree as i32 + 1) / order
    }

    /// Writes the two parts of `exp((rate + i frequency) lag)`.
    pub fn exponentials(&self, lags: &[T], real: &mut [T], imaginary: &mut [T]) {
        let scaled =
            |out: &mut [T], factor: T| out.iter_mut().zip(lags).for_each(|(x, &lag)| *x = factor * lag);
        if self.rate.is_zero() {
            real.fill(T::one());
        } else {
            scaled(real, self.rate);
            T::exp_slice(real);
        }
        if self.frequency.is_zero() {
            return imaginary.fill(T::zero());
        }
        scaled(imaginary, self.frequency);
        crate::formula::with_scratch(imaginary.len(), |cosines| {
            cosines.copy_from_slice(imaginary);
            T::cos_slice(cosines);
            T::sin_slice(imaginary);
            multiply(imaginary, real);
            multiply(real, cosines);
        });
    }
}

/// Multiplies each value by its factor.
#[inline]
pub(crate) fn multiply<T: Real>(values: &mut [T], factors: &[T]) {
    values.iter_mut().zip(factors).for_each(|(value, &factor)| *value *= factor);
}

/// A kernel whose outputs are sums of products `coefficient(t) weight(t, s) density(s, x(s))`.
pub(crate) struct Factors<T> {
    pub products: Vec<Product>,
    /// One output for each product.
    pub densities: Integral<T>,
    /// Their number, and the function that writes them.
    pub coefficients: (usize, CoefficientsFn<T>),
    pub weights: Weights<T>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Product {
    pub output: usize,
    pub weight: usize,
    /// None stands for 1.
    pub coefficient: Option<usize>,
}

pub(crate) enum Weights<T> {
    Modes(Vec<Mode<T>>),
    /// One output for each weight, and no sources.
    General(Integral<T>),
}
