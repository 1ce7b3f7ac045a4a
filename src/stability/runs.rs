//! The growth of errors from a whole run, for a method whose state is not known.
//!
//! Once its start is over, a method's values on a test equation obey a linear recurrence with constant
//! coefficients, which Prony's method recovers. A fractional equation has none, so there the growth
//! itself is measured.

use nalgebra::{Complex, ComplexField, DVector};

use super::equation::KICK_STEPS;
use super::matrix::{Matrix, Solver, spectral_radius, values};
use super::{Equation, TestEquation};
use crate::error::{ErrorKind, Result};
use crate::scalar::Real;

/// The steps of a run. They are a multiple of most lengths of blocks.
const STEPS: usize = 72;
/// With a delay, each root of the equation adds one to the recurrence. Few outlast this many delays.
const DELAYS: usize = 24;
const FRACTIONAL_STEPS: usize = 128;
/// How many more steps are tried, for a method that takes them in blocks.
const SPARE_STEPS: usize = 16;
/// The longest recurrence that is sought.
const MAX_TERMS: usize = 20;
/// The solution of a fractional equation shows whether it decays once `|λ|^(1/a) t` has passed this.
const TRANSIENT: f64 = 8.0;

pub(super) struct Runs<'a, T> {
    solve: Box<Solver<'a, T>>,
    equation: Equation,
    steps: usize,
}

impl<'a, T: Real> Runs<'a, T> {
    /// Finds a number of steps that the method takes.
    pub fn new(solve: Box<Solver<'a, T>>, equation: Equation) -> Result<Self> {
        let steps = match equation {
            Equation::Delay { steps } => STEPS.max(2 * KICK_STEPS + DELAYS * steps),
            Equation::Fractional { .. } => FRACTIONAL_STEPS,
            _ => STEPS,
        };
        let mut runs = Self { solve, equation, steps };
        let mut refusal = None;
        for more in 0..=SPARE_STEPS {
            runs.steps = steps + more;
            match runs.run(T::ratio(-1, 4).into(), Complex::default(), false) {
                Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => {
                    refusal.get_or_insert(error);
                }
                _ => return Ok(runs),
            }
        }
        refusal.map_or(Ok(runs), Err)
    }

    fn run(&self, z: Complex<T>, w: Complex<T>, is_kicked: bool) -> Result<Vec<Complex<T>>> {
        let equation = TestEquation::new(self.equation, z, w, [T::one(), T::zero()], self.steps);
        values(&*self.solve, &equation.kicked(is_kicked))
    }

    /// A matrix with the roots that the run shows, or just with the modulus of the largest.
    pub fn matrix(&self, z: Complex<T>, w: Complex<T>) -> Result<Matrix<T>> {
        match self.equation {
            // The start like t^a stirs up every root, unless the solution is constant.
            Equation::Fractional { order } => {
                let values = self.run(z, w, z == Complex::default())?;
                Ok(single(fractional_growth(&values, z, T::from_estimate(order))))
            }
            _ => recurrence(&self.run(z, w, true)?),
        }
    }
}

/// How far the errors of a fit may move a simple root off the unit circle.
pub(super) fn tolerance<T: Real>() -> T {
    T::epsilon().sqrt() * T::int(4)
}

fn single<T: Real>(root: T) -> Matrix<T> {
    Matrix::from_element(1, 1, root.into())
}

fn largest<T: Real>(values: &[Complex<T>]) -> T {
    values.iter().fold(T::zero(), |largest, value| largest.max(value.re.hypot(value.im)))
}

/// The growth in a step from the last quarter but one of `values` to the last, each at least `noise`.
fn growth<T: Real>(values: &[Complex<T>], noise: T) -> T {
    let quarter = values.len() / 4;
    let (early, late) = values[values.len() - 2 * quarter..].split_at(quarter);
    let early = largest(early).max(noise);
    if early.is_zero() { early } else { root(largest(late).max(noise) / early, quarter) }
}

fn root<T: Real>(value: T, degree: usize) -> T {
    if value.is_zero() { value } else { value.powf(T::count(degree).recip()) }
}

fn recurrence<T: Real>(values: &[Complex<T>]) -> Result<Matrix<T>> {
    let tail = &values[(2 * KICK_STEPS).max(values.len() / 3)..];
    let (rate, noise) = (growth(tail, T::zero()), T::epsilon().powf(T::ratio(2, 3)));
    // What is left of a solution that has died out may be rounding alone.
    let left = largest(&tail[tail.len() * 3 / 4..]) / largest(values);
    let bound = (left < noise).then(|| root(left, values.len()));
    let crude = bound.map_or(rate, |bound| bound.min(rate));
    if !(crude > T::zero() && crude.is_finite()) {
        return Ok(single(crude));
    }
    // Without its growth, the whole tail counts alike.
    let mut scale = largest(&tail[..tail.len() / 4]);
    let level = |value: &Complex<T>| {
        scale *= rate;
        value / scale
    };
    let level: Vec<Complex<T>> = tail.iter().map(level).collect();
    let fitted = match bound {
        None => fit(&level, rate, noise)?,
        Some(bound) => match fit(&level, rate, noise)?.filter(|&(radius, _)| radius < bound.sqrt()) {
            // Then only the values just after the kick stand clear of rounding.
            None => fit(&values[KICK_STEPS * 3 / 2..], T::one(), noise)?,
            fitted => fitted,
        },
    };
    Ok(fitted.map_or_else(|| single(crude), |(_, matrix)| matrix))
}

/// The spectral radius and the matrix of the recurrence of `values`, which were divided by the powers of `rate`.
fn fit<T: Real>(values: &[Complex<T>], rate: T, noise: T) -> Result<Option<(T, Matrix<T>)>> {
    let Some((whole, part)) = companion(values, noise).zip(companion(&values[2..], noise)) else {
        return Ok(None);
    };
    // A root that the fit made up does not come back on a part of the data.
    let radius = spectral_radius(&whole)?;
    let is_real = (radius - spectral_radius(&part)?).abs() <= noise.sqrt();
    Ok(is_real.then(|| (radius * rate, whole.map(|entry| entry * rate))))
}

/// The companion matrix of the shortest recurrence that `values` obey to within `noise`, by
/// orthogonalizing each shift of them against the earlier ones.
fn companion<T: Real>(values: &[Complex<T>], noise: T) -> Option<Matrix<T>> {
    let most = MAX_TERMS.min(values.len() / 3);
    let (mut basis, mut triangle) = (Vec::<DVector<Complex<T>>>::new(), Matrix::zeros(most + 1, most + 1));
    for terms in 0..=most {
        let mut shift = DVector::from_column_slice(&values[terms..][..values.len() - most]);
        // A second pass removes what rounding left in the first.
        for (row, unit) in basis.iter().enumerate().cycle().take(2 * terms) {
            let part = unit.dotc(&shift);
            shift.axpy(-part, unit, T::one().into());
            triangle[(row, terms)] += part;
        }
        let rest = shift.norm();
        if terms > 0 && rest <= noise * triangle[(0, 0)].re {
            let mut matrix = Matrix::from_fn(terms, terms, |i, j| T::count(usize::from(i == j + 1)).into());
            for row in (0..terms).rev() {
                let known = (row + 1..terms).map(|k| triangle[(row, k)] * matrix[(k, terms - 1)]);
                let sum = known.fold(triangle[(row, terms)], |sum, term| sum - term);
                matrix[(row, terms - 1)] = sum / triangle[(row, row)];
            }
            return matrix.iter().all(|entry| entry.is_finite()).then_some(matrix);
        }
        triangle[(terms, terms)] = rest.into();
        basis.push(shift.unscale(rest));
    }
    None
}

/// A stable solution decays like a power of time, which differences all but remove.
fn fractional_growth<T: Real>(values: &[Complex<T>], z: Complex<T>, order: T) -> T {
    let differences =
        |values: &[Complex<T>]| values.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>();
    let (first, late) = (differences(values), values.len() * 3 / 4);
    let second = differences(&first);
    let noise = largest(&values[..values.len() / 2]) * T::epsilon().powf(T::ratio(3, 4));
    let measured = growth(&second, noise);
    if z == Complex::default() {
        return measured.max(T::one());
    }
    let frequency = z.modulus().powf(order.recip());
    let is_smooth = largest(&second[late..]) * T::int(4) <= largest(&first[late..]) + noise;
    if !is_smooth || frequency * T::count(values.len()) > T::from_estimate(TRANSIENT) {
        return measured;
    }
    // The run is too short to tell. But steps this short follow the equation, whose growth is known.
    let angle = z.argument().abs() / order;
    if angle < T::frac_pi_2() { (frequency * angle.cos()).exp() } else { measured.min(T::one()) }
}
