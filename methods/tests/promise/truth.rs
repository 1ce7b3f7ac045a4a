//! The solutions and their memory terms in closed form. Times count from the start.

use hereditas::nalgebra::Complex;
use hereditas_methods::prelude::*;

use crate::draw::{Case, Law, Memory, Read, Term};

/// The real part of the sum of `c exp(λ u)`, as pairs of `c` and `λ`.
#[derive(Clone)]
struct Exponentials<T>(Vec<(Complex<T>, Complex<T>)>);

fn exp<T: Real>(z: Complex<T>) -> Complex<T> {
    if z.im.is_zero() {
        return Complex::from(if z.re.is_zero() { T::one() } else { z.re.exp() });
    }
    let (sine, cosine) = z.im.sin_cos();
    Complex::new(cosine, sine) * z.re.exp()
}

impl<T: Real> Exponentials<T> {
    fn at(&self, u: T) -> T {
        self.0.iter().map(|&(c, rate)| (c * exp(rate * u)).re).sum()
    }

    fn derivative(&self) -> Self {
        Self(self.0.iter().map(|&(c, rate)| (c * rate, rate)).collect())
    }

    fn times(&self, other: &Self) -> Self {
        let half = T::ratio(1, 2);
        let pairs = self.0.iter().flat_map(|&a| other.0.iter().map(move |&b| (a, b)));
        Self(
            pairs
                .flat_map(|(a, b)| {
                    [(a.0 * b.0 * half, a.1 + b.1), (a.0 * b.0.conj() * half, a.1 + b.1.conj())]
                })
                .collect(),
        )
    }

    /// The integral of `exp(-decay lag)` times this at `u - lag`, over lags up to `reach`.
    fn faded(&self, u: T, reach: T, decay: Complex<T>) -> T {
        let part = |&(c, rate): &(Complex<T>, Complex<T>)| {
            let sum = rate + decay;
            let is_small = (sum * reach).norm_sqr() < T::ratio(1, 16);
            let moment = if is_small {
                moment(sum, reach, T::zero(), false)
            } else {
                (-exp(-sum * reach) + T::one()) / sum
            };
            (c * exp(rate * u) * moment).re
        };
        self.0.iter().map(part).sum()
    }

    /// The same with the kernel `lag^power`, times `ln(lag)` if asked.
    fn weighted(&self, u: T, reach: T, power: T, has_log: bool) -> T {
        self.0.iter().map(|&(c, rate)| (c * exp(rate * u) * moment(rate, reach, power, has_log)).re).sum()
    }
}

/// The integral of `lag^power exp(-rate lag)` from 0 to `reach`, term by term.
fn moment<T: Real>(rate: Complex<T>, reach: T, power: T, has_log: bool) -> Complex<T> {
    let (mut sum, mut term) = (Complex::from(T::zero()), Complex::from(T::one()));
    if reach <= T::zero() {
        return sum;
    }
    let log = if has_log { reach.ln() } else { T::zero() };
    for k in 1.. {
        let inverse = T::one() / (power + T::count(k));
        sum += term * if has_log { inverse * (log - inverse) } else { inverse };
        term *= -rate * (reach / T::count(k));
        if term.re.abs() + term.im.abs() < T::epsilon() {
            break;
        }
    }
    sum * reach.powf(power + T::one())
}

pub struct Truth<T> {
    case: Case,
    /// For each unknown, the smooth part of its value and of its derivative.
    waves: Vec<[Exponentials<T>; 2]>,
}

impl<T: Real> Truth<T> {
    pub fn new(case: &Case) -> Self {
        let waves = case.rows.iter().map(|row| {
            let (wave, zero) = (row.wave, Complex::from(T::zero()));
            let turning = exp(Complex::new(T::zero(), wave.phase.get()));
            let rate = Complex::new(wave.growth.get(), wave.frequency.get());
            let mut value = Exponentials(vec![(Complex::from(wave.level.get::<T>()), zero), (turning, rate)]);
            if matches!(row.law, Law::Velocity { .. }) {
                value = value.derivative();
            }
            [value.clone(), value.derivative()]
        });
        Self { case: case.clone(), waves: waves.collect() }
    }

    /// An unknown, before it is scaled.
    pub fn value(&self, unknown: usize, u: T) -> T {
        let row = &self.case.rows[unknown];
        let echoes =
            |lag: T| (0..).map(move |k| (k, u - lag * T::count(k))).take_while(|echo| echo.1 >= T::zero());
        let taylor = |x: T, k: usize| (1..=k).fold(T::one(), |term, j| term * x / T::count(j));
        match row.law {
            Law::Echo { gain, lag } => {
                echoes(lag.get()).map(|(k, v)| taylor(gain.get::<T>() * v, k) * (-v).exp()).sum()
            }
            Law::NeutralEcho { gain, neutral, lag } => {
                let choose = |n: usize, k: usize| (0..k).fold(1, |c, j| c * (n - j) / (j + 1));
                let part = |k: usize, j: usize, v: T| {
                    T::count(choose(k - 1, j - 1))
                        * neutral.get::<T>().powi((k - j) as i32)
                        * taylor(gain.get::<T>() * v, j)
                };
                T::one()
                    + echoes(lag.get()).map(|(k, v)| (1..=k).map(|j| part(k, j, v)).sum::<T>()).sum::<T>()
            }
            Law::Crossing { level } => {
                let level: T = level.get();
                if u < level.ln() { u.exp() } else { real!(level * (3 - 2 * level * (-u).exp())) }
            }
            _ => {
                self.waves[unknown][0].at(u)
                    + row.wave.power.map_or(T::zero(), |p| u.max(T::zero()).powf(p.get()))
            }
        }
    }

    /// The derivative of a forced unknown, but for the rough part of an algebraic one.
    pub fn derivative(&self, unknown: usize, u: T) -> T {
        let row = &self.case.rows[unknown];
        let rough = row.wave.power.filter(|_| !row.law.is_algebraic()).map(|p| p.get::<T>());
        self.waves[unknown][1].at(u) + rough.map_or(T::zero(), |p| p * u.max(T::zero()).powf(p - T::one()))
    }

    /// A memory term at the solution, where its unknown is `present`.
    pub fn term(&self, term: &Term, u: T, present: T) -> T {
        let (unknown, zero) = (term.unknown, Complex::from(T::zero()));
        if let Some(then) = argument(term.memory, u, present) {
            return if term.read == Read::Derivative {
                self.derivative(unknown, then)
            } else {
                self.value(unknown, then)
            };
        }
        let [value, derivative] = &self.waves[unknown];
        let read = match term.read {
            Read::Value => value.clone(),
            Read::Square => value.times(value),
            Read::Derivative => derivative.clone(),
        };
        match term.memory {
            Memory::Fading { decay, frequency } => {
                let decay = Complex::new(T::int(decay), T::int(frequency));
                let half = read.faded(u, u, decay);
                if frequency == 0 { half } else { (half + read.faded(u, u, decay.conj())) / T::int(2) }
            }
            Memory::Window(lag) => read.faded(u, lag.get(), zero),
            Memory::Tail(fraction) => read.faded(u, u - u * fraction.get(), zero),
            Memory::Log => read.weighted(u, u, T::zero(), true),
            Memory::Kinked(lag) => {
                let (lag, reach) = (lag.get::<T>(), u.min(lag.get()));
                lag * read.faded(u, reach, zero) - read.weighted(u, reach, T::one(), false)
            }
            Memory::Power(power) => {
                let p: T = power.get();
                let beta =
                    |q: T| real!(T::gamma(1 + p) * T::gamma(1 + q) / T::gamma(2 + p + q) * u.powf(1 + p + q));
                read.weighted(u, u, p, false)
                    + self.case.rows[unknown].wave.power.map_or(T::zero(), |q| beta(q.get()))
            }
            _ => unreachable!("delays have an argument"),
        }
    }
}

/// The time that a delay reads, where its unknown is `x`; none for an integral.
pub fn argument<T: Real>(memory: Memory, u: T, x: T) -> Option<T> {
    Some(match memory {
        Memory::Constant(lag) => u - lag.get(),
        Memory::Proportional(fraction) => u * fraction.get(),
        Memory::Vanishing(depth) => u - depth.get::<T>() * (u + u).sin().powi(2),
        Memory::StateDependent(lag) => u - lag.get::<T>() * real!((1 + x * x) / (2 + x * x)),
        _ => return None,
    })
}
