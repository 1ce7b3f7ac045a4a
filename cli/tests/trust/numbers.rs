//! The type in which truths are computed, and the functions that it lacks.

use std::rc::Rc;

use hereditas::prelude::*;

/// 77 digits, and exponents far beyond those of `f64`.
pub type Wide = Mp<4>;

/// A function of the time since the start.
pub type Curve = Rc<dyn Fn(Wide) -> Wide>;

pub fn int(value: i64) -> Wide {
    Wide::int(value)
}

/// `value` to at most `digits` digits, as a person would type it.
pub fn decimal(value: Wide, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = text.split_once('e').unwrap();
    let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
    if exponent == "0" { mantissa.to_owned() } else { format!("{mantissa}e{exponent}") }
}

pub fn rounded(value: Wide, digits: usize) -> Wide {
    Wide::parse(&decimal(value, digits)).unwrap()
}

/// The sum of the terms from `first` on, each being `ratio(n)` times the one before.
fn series(first: Wide, ratio: impl Fn(i64) -> Wide) -> Wide {
    let (mut sum, mut term, mut n) = (first, first, 1);
    while term.abs() > Wide::epsilon() * sum.abs() {
        term *= ratio(n);
        (sum, n) = (sum + term, n + 1);
    }
    sum
}

/// The integral of `exp(-u^2)` from 0 to `x`.
pub fn gaussian_integral(x: Wide) -> Wide {
    // The tail beyond 12 is below 1e-63.
    if x.abs() > int(12) {
        return x.signum() * Wide::pi().sqrt() / int(2);
    }
    let twice_square = int(2) * x * x;
    (-x * x).exp() * series(x, |n| twice_square / int(2 * n + 1))
}

/// `log(2 cosh x)`, whose derivative is `tanh x`.
pub fn log_cosh(x: Wide) -> Wide {
    x.abs() + (int(-2) * x.abs()).exp().ln_1p()
}

/// The integral of [`log_cosh`] from 0 to `x`, by Landen's identity for the dilogarithm.
pub fn log_cosh_integral(x: Wide) -> Wide {
    let z = (int(-2) * x.abs()).exp();
    let ratio = z / (int(1) + z);
    let dilogarithm =
        -series(ratio, |n| ratio * Wide::ratio(n * n, (n + 1) * (n + 1))) - z.ln_1p().powi(2) / int(2);
    x.signum() * (x * x + dilogarithm + Wide::pi().powi(2) / int(12)) / int(2)
}

pub fn laguerre(degree: i64, x: Wide) -> Wide {
    let next = |(before, last): (Wide, Wide), n| {
        (last, ((int(2 * n + 1) - x) * last - int(n) * before) / int(n + 1))
    };
    (0..degree).fold((int(0), int(1)), next).1
}

/// Where the increasing function `rising` is zero between 0 and `end`, to 39 digits of `end`.
pub fn bisect(end: Wide, rising: impl Fn(Wide) -> Wide) -> Wide {
    let (mut low, mut width) = (int(0), end);
    for _ in 0..130 {
        width /= int(2);
        if rising(low + width) <= int(0) {
            low += width;
        }
    }
    low
}
