//! The residual that a chosen solution leaves in a causal system.

use std::sync::{Arc, Mutex, PoisonError};

use super::Manufactured;
use super::chosen::pick;
use super::quadrature::integrate;
use crate::error::Result;
use crate::problem::causal::{Integral, Past, Singularity, Source, State, Term};
use crate::problem::{Causal, Problem, Samples};
use crate::scalar::Real;

/// Solvers return to the same times in every iteration, so recent residuals are kept.
const SLOT_BITS: u32 = 10;

struct Remembered<T> {
    t: T,
    on: Vec<bool>,
    residual: Vec<T>,
}

pub(super) struct Forcing<T> {
    chosen: Manufactured<T>,
    system: Causal<T>,
    /// The start and the breakpoints, in order: integrals are split there.
    cuts: Vec<T>,
    slots: Mutex<Vec<Option<Remembered<T>>>>,
}

impl<T: Real> Forcing<T> {
    pub fn new(chosen: &Manufactured<T>, system: Causal<T>) -> Result<Arc<Self>> {
        let system = system.breakpoints(chosen.breakpoints.iter().copied());
        system.validate()?;
        chosen.check(system.dimension(), system.interval())?;
        let mut cuts = [system.declared_breakpoints(), &[system.interval().start]].concat();
        crate::numerics::sort_by(&mut cuts, |a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let slots = Mutex::new((0..1 << SLOT_BITS).map(|_| None).collect());
        Ok(Arc::new(Self { chosen: chosen.clone(), system, cuts, slots }))
    }

    /// Adds `factor` times the residuals at `t` to `out`, from equation `first` on.
    ///
    /// The switches are the solver's, so the solution solves either form of the equations and the
    /// forcing is as smooth over a step as they are.
    pub fn add(&self, factor: T, t: T, on: &[bool], first: usize, out: &mut [T]) {
        let slot = (t.to_f64().to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS)) as usize;
        let slots = || self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = slots()[slot].as_ref().filter(|known| known.t == t && known.on == on) {
            return T::axpy(factor, &known.residual[first..], out);
        }
        let residual = self.residual(t, on);
        T::axpy(factor, &residual[first..], out);
        slots()[slot] = Some(Remembered { t, on: on.to_vec(), residual });
    }

    fn residual(&self, t: T, on: &[bool]) -> Vec<T> {
        let n = self.system.dimension();
        let both = self.chosen.at(n, t);
        let (x, dx) = both.split_at(n);
        let mut m = vec![T::zero(); self.system.terms().iter().map(Term::outputs).sum()];
        let mut filled = 0;
        for term in self.system.terms() {
            let (at, mut outputs) = (State::new(t, x, dx, &m, on), vec![T::zero(); term.outputs()]);
            match term {
                Term::Delay(delay) => {
                    let then = self.chosen.at(n, delay.argument(&at));
                    outputs = delay.sources().iter().map(|&source| pick(&then, source)).collect();
                }
                Term::Integral(integral) => self.add_integral(integral, t, &mut outputs),
                Term::Functional(functional) => functional.evaluate(&at, self, &mut outputs),
            }
            m[filled..][..outputs.len()].copy_from_slice(&outputs);
            filled += outputs.len();
        }
        let mut residual = vec![T::zero(); n];
        self.system.residual_at(&State::new(t, x, dx, &m, on), &mut residual);
        residual
    }

    /// The pieces of `from..to` between the cuts, each with the sign of the direction.
    fn pieces(&self, from: T, to: T) -> Vec<(T, T, T)> {
        let (low, high, sign) = if from <= to { (from, to, T::one()) } else { (to, from, -T::one()) };
        let inner = self.cuts.iter().copied().filter(|&cut| low < cut && cut < high);
        let points: Vec<T> = [low].into_iter().chain(inner).chain([high]).collect();
        points.windows(2).filter(|pair| pair[0] != pair[1]).map(|pair| (pair[0], pair[1], sign)).collect()
    }

    fn add_integral(&self, integral: &Integral<T>, t: T, out: &mut [T]) {
        let (from, to) = integral.limits(t).unwrap_or((self.system.interval().start, t));
        let (power, has_log) = match integral.singularity() {
            Some(Singularity::Power(power)) => (power, false),
            Some(Singularity::PowerLog(power)) => (power, true),
            None => (T::zero(), false),
        };
        let kernel = |s: T, lag: T, factor: T, out: &mut [T]| {
            let both = self.chosen.at(self.system.dimension(), s);
            let inputs: Vec<T> = integral.sources().iter().map(|&source| pick(&both, source)).collect();
            integral.kernel(&Samples::new(t, &[s], &inputs, 1).with_lags(&[lag]), out);
            out.iter_mut().for_each(|value| *value *= factor);
        };
        let log = |x: T| if has_log { x.ln() } else { T::one() };
        let weight = |lag: T| if power.is_zero() { log(lag) } else { lag.powf(power) * log(lag) };
        let mut magnitudes = vec![T::zero(); out.len()];
        let mut add = |sign: T, from: T, to: T, integrand: &dyn Fn(T, &mut [T])| {
            T::axpy(sign, &integrate(from, to, &mut magnitudes, integrand), out);
        };
        // The recent past usually weighs most, so it comes first.
        for (low, high, sign) in self.pieces(from, to).into_iter().rev() {
            if high != t {
                add(sign, low, high, &|s, out| kernel(s, t - s, weight(t - s), out));
                continue;
            }
            // Times are exact near the start, and lags near the present.
            let middle = low + (t - low).times_power_of_two(-1);
            if power >= T::zero() {
                add(sign, T::zero(), t - middle, &|lag, out| kernel(t - lag, lag, weight(lag), out));
            } else {
                // In `u = lag^(1 + power)` the power is gone, however close to -1.
                let root = T::one() / (T::one() + power);
                add(sign, T::zero(), (t - middle).powf(T::one() + power), &|u, out| {
                    let lag = u.powf(root);
                    kernel(t - lag, lag, if has_log { root * root * u.ln() } else { root }, out);
                });
            }
            add(sign, low, middle, &|s, out| kernel(s, t - s, weight(t - s), out));
        }
    }
}

impl<T: Real> Past<T> for Forcing<T> {
    fn value(&self, unknown: usize, t: T) -> T {
        self.chosen.read(self.system.dimension(), Source::Value(unknown), t)
    }

    fn derivative(&self, unknown: usize, t: T) -> T {
        self.chosen.read(self.system.dimension(), Source::Derivative(unknown), t)
    }

    fn integral(&self, from: T, to: T, integrand: &dyn Fn(T) -> T) -> T {
        let mut magnitude = [T::zero()];
        let part = |(low, high, sign): (T, T, T)| {
            sign * integrate(low, high, &mut magnitude, &|s, out| out[0] = integrand(s))[0]
        };
        self.pieces(from, to).into_iter().rev().map(part).sum()
    }
}
