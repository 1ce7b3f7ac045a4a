//! The Mittag-Leffler function of a real argument, in any precision.
//!
//! Away from zero it is the inverse Laplace transform of `s^(a - b) / (s^a - z)` at time 1. With
//! `s = w²` the contour is the line `Re w = m`, on which the trapezoidal rule converges
//! geometrically (Weideman and Trefethen, "Parabolic and hyperbolic contours for computing the
//! Bromwich integral"). The error that a pole causes in that rule is known in closed form, so one
//! contour serves every `z`, and its nodes are computed once for each `a` and `b`.

use std::any::Any;
use std::cell::RefCell;
use std::f64::consts::{E, LN_2, TAU};

use nalgebra::Complex;

use crate::scalar::Real;

/// Below this order the series needs too many terms near `|z| = 1`.
const LEAST_SERIES_ORDER: f64 = 1.0 / 16.0;
/// Terms that fall from a later peak are still needed where the gamma function overflows `f64`.
const LARGEST_SERIES_PEAK: f64 = 16.0;
/// The number of poles grows with `a`, and that of nodes with `|b|`.
const LARGEST_PARAMETER: f64 = 1e4;
/// Errors are made smaller than rounding by a factor of `e` to this power.
const MARGIN: f64 = 8.0;
/// The pairs of parameters whose coefficients a thread keeps.
const KEPT: usize = 8;

/// The Mittag-Leffler function `E_{a,b}(z)`: the sum of `z^k / Γ(a k + b)` over `k ≥ 0`.
///
/// Away from its zeros it keeps its relative accuracy, also for large negative `z`, where that sum
/// cancels. It is NaN unless `z` is finite, `0 < a ≤ 10⁴` and `|b| ≤ 10⁴`.
///
/// ```
/// use hereditas::numerics::mittag_leffler;
///
/// // E_{1/2,1}(-x) = exp(x²) erfc(x)
/// assert!((mittag_leffler(0.5, 1.0, -100.0_f64) / 0.005641613782989433 - 1.0).abs() < 1e-14);
/// ```
pub fn mittag_leffler<T: Real>(a: T, b: T, z: T) -> T {
    if T::BITS < f64::MANTISSA_DIGITS {
        return mittag_leffler(a.to_f64(), b.to_f64(), z.to_f64()).cast();
    }
    let (order, shift) = (a.to_f64(), b.to_f64());
    if !(order > 0.0 && order <= LARGEST_PARAMETER && shift.abs() <= LARGEST_PARAMETER && z.is_finite()) {
        return T::from_estimate(f64::NAN);
    }
    // The terms of the series grow until `a k + b` reaches this.
    let peak = (z.log2_magnitude() / order).exp2();
    let terms_fall =
        order >= LEAST_SERIES_ORDER && peak <= shift.clamp(1.0, LARGEST_SERIES_PEAK).max(order / E);
    if terms_fall || z.abs() <= T::ratio(1, 2) {
        with_coefficients(a, b, |known| known.series(z))
    } else if is_whole(a) && is_whole(b) {
        without_branch_cut(a, b, z)
    } else if is_pole_of_gamma(b - a) {
        // The term in `1 / z` vanishes, and the integral would cancel it only to rounding.
        with_coefficients(a, b - a, |known| known.contour_integral(z)) / z
    } else {
        with_coefficients(a, b, |known| known.contour_integral(z))
    }
}

fn is_whole<T: Real>(x: T) -> bool {
    x == x.floor()
}

fn is_pole_of_gamma<T: Real>(x: T) -> bool {
    x <= T::zero() && is_whole(x)
}

fn reciprocal_gamma<T: Real>(x: T) -> T {
    let gamma = x.gamma();
    if is_pole_of_gamma(x) || !gamma.is_finite() { T::zero() } else { gamma.recip() }
}

fn polar<T: Real>(modulus: T, angle: T) -> Complex<T> {
    let (sin, cos) = angle.sin_cos();
    Complex::new(modulus * cos, modulus * sin)
}

/// A root `s` of `s^a = z` in the upper half plane.
struct Pole<T> {
    /// The square root of `s`.
    w: Complex<T>,
    /// The residue, doubled if the conjugate of `s` is another pole.
    residue: Complex<T>,
}

fn poles<T: Real>(a: T, b: T, z: T) -> Vec<Pole<T>> {
    let (log, modulus) = (z.abs().ln() / a, z.abs().powf(a.recip()));
    let half_turns = (usize::from(z < T::zero())..).step_by(2).map(T::count).take_while(|&k| k <= a);
    let pole = |k: T| {
        let (angle, is_real) = (T::pi() * k / a, k.is_zero() || k == a);
        let s = match k + k == a {
            // A rounded cosine of a right angle would give the oscillation a growth.
            true => Complex::new(T::zero(), modulus),
            false if is_real => Complex::new(if k.is_zero() { modulus } else { -modulus }, T::zero()),
            false => polar(modulus, angle),
        };
        let size = (s.re + (T::one() - b) * log).exp() * T::int(if is_real { 1 } else { 2 }) / a;
        let phase = if size.is_zero() { size } else { s.im + (T::one() - b) * angle };
        Pole { w: polar(modulus.sqrt(), angle.times_power_of_two(-1)), residue: polar(size, phase) }
    };
    half_turns.map(pole).collect()
}

/// For whole `a` and `b` the transform is rational, and the function is the sum of its residues.
fn without_branch_cut<T: Real>(a: T, b: T, z: T) -> T {
    let arguments = (1..).map(|k| (k, b - a * T::int(k.into()))).take_while(|&(_, x)| x > T::zero());
    let at_origin: T = arguments.map(|(k, x)| reciprocal_gamma(x) * z.recip().powi(k)).sum();
    poles(a, b, z).iter().map(|pole| pole.residue.re).sum::<T>() - at_origin
}

/// What depends on the parameters alone, computed as far as it was needed.
struct Coefficients<T> {
    a: T,
    b: T,
    series: Vec<T>,
    /// The real part of `w` on the contour, and the distance of the nodes.
    abscissa: T,
    spacing: T,
    /// For nodes at whole and at half multiples of the spacing: the numerator, and `s^a`.
    nodes: [Vec<[Complex<T>; 2]>; 2],
}

fn with_coefficients<T: Real>(a: T, b: T, job: impl FnOnce(&mut Coefficients<T>) -> T) -> T {
    thread_local!(static RECENT: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) });
    RECENT.with_borrow_mut(|recent| {
        let mut same_type = recent.iter_mut().filter_map(|known| known.downcast_mut::<Coefficients<T>>());
        if let Some(known) = same_type.find(|known| known.a == a && known.b == b) {
            return job(known);
        }
        let mut known = Coefficients::new(a, b);
        let value = job(&mut known);
        recent.truncate(KEPT - 1);
        recent.insert(0, Box::new(known));
        value
    })
}

/// The natural logarithm of the accuracy aimed at.
fn decay<T: Real>() -> f64 {
    f64::from(T::BITS) * LN_2 + MARGIN
}

impl<T: Real> Coefficients<T> {
    fn new(a: T, b: T) -> Self {
        // The contour passes the saddle point of `exp(s) s^(a - b)`, so that the sum does not cancel.
        let saddle = (b - a).to_f64().max(1.0);
        let abscissa = saddle.sqrt();
        // The error falls like `exp(-rate)`, less what the growth on the right and the singularity
        // at the origin take.
        let mut rate = decay::<T>().max(2.0 * abscissa * (abscissa + decay::<T>().sqrt()));
        for _ in 0..4 {
            rate = rate.max(decay::<T>() + saddle * (1.0 + 2.0 * (rate / (2.0 * saddle)).ln()));
        }
        let [abscissa, spacing] = [abscissa, TAU * abscissa / rate].map(T::from_estimate);
        Self { a, b, series: Vec::new(), abscissa, spacing, nodes: [Vec::new(), Vec::new()] }
    }

    fn series(&mut self, z: T) -> T {
        let (mut sum, mut power) = (T::zero(), T::one());
        for k in 0.. {
            let argument = self.a * T::count(k) + self.b;
            if k == self.series.len() {
                self.series.push(reciprocal_gamma(argument));
            }
            let term = power * self.series[k];
            // Left of 1 a coefficient can be small by chance.
            let is_negligible = term.abs() <= T::epsilon().times_power_of_two(-4) * sum.abs();
            let is_spent = power.is_zero() || power.abs() < T::epsilon() * T::epsilon() && !sum.is_zero();
            sum += term;
            if is_spent || !sum.is_finite() || argument >= T::one() && is_negligible {
                break;
            }
            power *= z;
        }
        sum
    }

    fn contour_integral(&mut self, z: T) -> T {
        // A pole next to the branch cut is no worse than the cut itself.
        let mut poles = poles(self.a, self.b, z);
        poles.retain(|pole| pole.w.re > self.spacing / T::pi() && pole.residue != Complex::default());
        // Each pole, in spacings from the contour's real point.
        let place = |pole: &Pole<T>| Complex::new(pole.w.re - self.abscissa, pole.w.im).unscale(self.spacing);
        let places: Vec<Complex<T>> = poles.iter().map(place).collect();
        let clearance = |offset: f64| {
            let distance = |place: &Complex<T>| {
                let along = place.im.to_f64() - offset;
                place.re.to_f64().hypot(along - along.round())
            };
            places.iter().map(distance).fold(0.25, f64::min)
        };
        let is_staggered = clearance(0.5) >= clearance(0.0);
        let offset = if is_staggered { T::ratio(1, 2) } else { T::zero() };
        if self.nodes[usize::from(is_staggered)].is_empty() {
            self.nodes[usize::from(is_staggered)] = self.contour(offset);
        }
        // Scaled, so that the squares in a complex quotient cannot overflow.
        let scale = z.abs().max(T::one()).recip();
        let terms = self.nodes[usize::from(is_staggered)].iter();
        let rule: T = terms.map(|[numerator, power]| (numerator / (power - z).scale(scale)).re).sum();
        let share = |(pole, place): (&Pole<T>, &Complex<T>)| {
            // The residue counts in full far right of the contour, and not at all far left of it.
            let exponent = -T::two_pi() * place.re;
            if exponent.to_f64() < -decay::<T>() {
                return pole.residue.re;
            }
            let wave = polar((-exponent.abs()).exp(), T::two_pi() * (place.im - offset));
            let one = Complex::from(T::one());
            let factor = if exponent < T::zero() { one / (one - wave.conj()) } else { wave / (wave - one) };
            (pole.residue * factor).re
        };
        rule * scale + poles.iter().zip(&places).map(share).sum::<T>()
    }

    /// The nodes of the upper half of the contour, until their terms are negligible.
    fn contour(&self, offset: T) -> Vec<[Complex<T>; 2]> {
        let (mut nodes, mut largest) = (Vec::new(), f64::NEG_INFINITY);
        let (twice_a, power) = (self.a + self.a, T::one() + (self.a - self.b).times_power_of_two(1));
        loop {
            let w = Complex::new(self.abscissa, self.spacing * (T::count(nodes.len()) + offset));
            let (log, angle, s) = (w.norm_sqr().ln().times_power_of_two(-1), w.im.atan2(w.re), w * w);
            let weight = self.spacing / T::pi() * T::int(if w.im.is_zero() { 1 } else { 2 });
            let size = s.re + power * log;
            let numerator = polar(weight * size.exp(), s.im + power * angle);
            nodes.push([numerator, polar((twice_a * log).exp(), twice_a * angle)]);
            largest = largest.max(size.to_f64());
            if size.to_f64() < largest - decay::<T>() {
                return nodes;
            }
        }
    }
}
