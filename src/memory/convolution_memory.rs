//! The history of convolution quadrature with starting weights.
//!
//! Starting weights amount to this: fit the chosen powers to the first values, integrate the fit
//! exactly, and apply the convolution to what is left. That takes one convolution, not one a power.

use super::convolution_rule::cast_all;
use super::{Convolution, ConvolutionRule};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::max_norm;
use crate::problem::check_dimension;
use crate::scalar::{Dd, Real};
use crate::work::Work;

/// A fit of more powers is too ill conditioned for `f64`.
const MAX_NARROW_POWERS: usize = 4;

/// The sums of a [`ConvolutionRule`] over a growing sequence `f_1`, `f_2`, …, at a cost of `N log² N`.
///
/// Sums are for the step `h = 1`: multiply them by `h^a`.
///
/// ```
/// use hereditas::memory::{ConvolutionMemory, ConvolutionRule};
/// use hereditas::prelude::*;
///
/// // The half integral of sqrt(t) is Γ(3/2) t.
/// let rule = ConvolutionRule::bdf(2, 0.5_f64)?.exact_on([0.0, 0.5, 1.0])?;
/// let (mut memory, mut work, mut sum) = (ConvolutionMemory::new(&rule, 100, 1)?, Default::default(), [0.0]);
/// for j in 1..100 {
///     memory.push(&[f64::from(j).sqrt()], &mut work)?;
/// }
/// memory.sum(&mut sum, &mut work)?;
/// assert!((sum[0] + memory.own_weight() * 10.0 - 100.0 * Real::gamma(1.5)).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct ConvolutionMemory<T>(Width<T>);

/// The fit grows far beyond the values, so a narrow type hands it to a wider one.
#[derive(Debug)]
enum Width<T> {
    Own(Fitted<T>),
    Wide(Fitted<Dd>),
}

#[derive(Debug)]
struct Fitted<T> {
    rule: ConvolutionRule<T>,
    factors: Vec<T>,
    remainders: Convolution<T>,
    /// For each component its first values, and once they are complete the coefficients of its fit.
    fits: Vec<Vec<T>>,
    count: usize,
    /// The powers at the next mesh point.
    powers: Vec<T>,
    /// The largest value so far, and by how much the terms of the fit may exceed it.
    largest: T,
    max_cancellation: T,
}

impl<T: Real> ConvolutionMemory<T> {
    /// An empty history of vectors of `dimension` entries, for a mesh of `steps` steps.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`].
    pub fn new(rule: &ConvolutionRule<T>, steps: usize, dimension: usize) -> Result<Self> {
        let growth = rule.powers.last().map_or(0.0, |power| power.to_f64() * (steps as f64).log2());
        let is_delicate = rule.powers.len() > MAX_NARROW_POWERS || growth > f64::from(T::BITS / 4);
        let tolerance = T::epsilon().sqrt();
        Ok(Self(if T::BITS < Dd::BITS && is_delicate {
            Width::Wide(Fitted::new(rule.widened(), steps, dimension, tolerance.cast())?)
        } else {
            Width::Own(Fitted::new(rule.clone(), steps, dimension, tolerance)?)
        }))
    }

    /// The weight `ω_0` of the next value, which [`sum`](Self::sum) leaves out.
    pub fn own_weight(&self) -> T {
        match &self.0 {
            Width::Own(fitted) => fitted.remainders.weights()[0],
            Width::Wide(fitted) => fitted.remainders.weights()[0].cast(),
        }
    }

    /// Appends the value at the next mesh point.
    ///
    /// # Errors
    /// Those of [`Convolution::push`], and [`ErrorKind::SingularMatrix`] if the type cannot tell the
    /// rule's powers apart.
    pub fn push(&mut self, f: &[T], work: &mut Work) -> Result<()> {
        match &mut self.0 {
            Width::Own(fitted) => fitted.push(f.to_vec(), work),
            Width::Wide(fitted) => fitted.push(cast_all(f), work),
        }
    }

    /// Writes the rule's sum at the next mesh point, without the term of the value there.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] before all values with starting weights are pushed,
    /// [`ErrorKind::InsufficientPrecision`] if those weights cost more than half of the digits, and
    /// those of [`Convolution::sum`].
    pub fn sum(&self, out: &mut [T], work: &mut Work) -> Result<()> {
        match &self.0 {
            Width::Own(fitted) => fitted.sum(out, work),
            Width::Wide(fitted) => {
                let mut wide = cast_all(out);
                fitted.sum(&mut wide, work).map(|()| out.copy_from_slice(&cast_all(&wide)))
            }
        }
    }
}

impl<T: Real> Fitted<T> {
    fn new(rule: ConvolutionRule<T>, steps: usize, dimension: usize, tolerance: T) -> Result<Self> {
        Ok(Self {
            remainders: Convolution::new(rule.weights(steps)?, dimension)?,
            factors: rule.integral_factors(),
            fits: vec![Vec::new(); dimension],
            count: 0,
            powers: Vec::new(),
            largest: T::zero(),
            max_cancellation: tolerance / T::epsilon(),
            rule,
        })
    }

    fn push(&mut self, mut f: Vec<T>, work: &mut Work) -> Result<()> {
        check_dimension("a vector of the convolution", f.len(), self.fits.len())?;
        self.largest = self.largest.max(max_norm(&f));
        for (f, fit) in f.iter_mut().zip(&mut self.fits) {
            if self.count < self.factors.len() {
                fit.push(std::mem::take(f));
            } else {
                *f -= T::dot(fit, &self.powers);
            }
        }
        self.count += 1;
        if self.count == self.factors.len() {
            let system = self.rule.vandermonde(false)?;
            self.fits.iter_mut().for_each(|fit| system.solve(fit));
        }
        self.powers = self.rule.powers_at(self.count + 1);
        self.remainders.push(&f, work)
    }

    fn sum(&self, out: &mut [T], work: &mut Work) -> Result<()> {
        if self.count < self.factors.len() {
            let message =
                format!("the first sum needs the {} values with starting weights", self.factors.len());
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        self.remainders.sum(out, work)?;
        let (raised, own) = (T::count(self.count + 1).powf(self.rule.order), self.remainders.weights()[0]);
        for (out, fit) in out.iter_mut().zip(&self.fits) {
            for ((&coefficient, &power), &factor) in fit.iter().zip(&self.powers).zip(&self.factors) {
                let term = coefficient * power;
                if term.abs() > self.max_cancellation * self.largest {
                    let message = "the starting weights cost more than half of the digits; use a wider type \
                                   or a lower order";
                    return Err(Error::new(ErrorKind::InsufficientPrecision, message));
                }
                *out += term * (factor * raised - own);
            }
        }
        Ok(())
    }
}
