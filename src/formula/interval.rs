//! Interval arithmetic in `f64`, rounded outwards.

use std::f64::consts::{PI, TAU};

use super::graph::{Binary, Function};
use crate::scalar::Real;

/// The relative error allowed for in a function of `libm`. Most err by under 2 units in the last
/// place, and `gamma` by about 10.
const FUNCTION_ERROR: f64 = 64.0 * f64::EPSILON;

/// Below this size, the rounding error of a product or a quotient may itself underflow.
const LEAST_EXACT: f64 = f64::MIN_POSITIVE / (f64::EPSILON * f64::EPSILON);

/// Where the gamma function is least on the positive axis, and a lower bound of it there.
const GAMMA_MINIMUM: (f64, f64) = (1.461_632_144_968_362_3, 0.885_603_194_410_888);

/// A closed set of real numbers that is known to hold a value, whatever the rounding.
///
/// Bounds are in `f64` for every scalar type, since they decide where to look and never become a
/// result. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    lower: f64,
    upper: f64,
    is_defined: bool,
}

impl Interval {
    /// Nothing is known.
    pub(super) const UNKNOWN: Self =
        Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY, is_defined: false };

    /// The numbers between two of any type, in either order.
    pub fn new<T: Real>(from: T, to: T) -> Self {
        Self::point(from).hull(Self::point(to))
    }

    /// The narrowest interval that holds a number. NaN gives one that is not defined.
    pub fn point<T: Real>(value: T) -> Self {
        let nearest = value.to_f64();
        match value.partial_cmp(&T::from_estimate(nearest)) {
            None => Self::UNKNOWN,
            Some(_) if nearest.is_infinite() => Self::rounded(nearest, f64::NAN),
            Some(side) => Self::rounded(nearest, f64::from(side as i8)),
        }
    }

    /// The lower bound.
    pub fn lower(self) -> f64 {
        self.lower
    }

    /// The upper bound.
    pub fn upper(self) -> f64 {
        self.upper
    }

    /// Whether `value` lies within the bounds.
    pub fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    /// Whether the formula is known to have a value throughout. Otherwise it may leave its domain
    /// or meet a pole, and the bounds hold wherever it does not.
    pub fn is_defined(self) -> bool {
        self.is_defined
    }

    /// `value + error`, of which only the sign is used. It is NaN if that is not known.
    pub(super) fn rounded(value: f64, error: f64) -> Self {
        let lower = if error >= 0.0 { value } else { value.next_down() };
        let upper = if error <= 0.0 { value } else { value.next_up() };
        Self { lower, upper, is_defined: true }
    }

    /// The true value of a function, of which `libm` gave `value`.
    fn approximate(value: f64) -> Self {
        let [a, b] = [1.0 - FUNCTION_ERROR, 1.0 + FUNCTION_ERROR]
            .map(|factor| value.clamp(f64::MIN, f64::MAX) * factor);
        Self::rounded(a, f64::NAN).hull(Self::rounded(b, f64::NAN))
    }

    pub(super) fn hull(self, other: Self) -> Self {
        let is_defined = self.is_defined && other.is_defined;
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper), is_defined }
    }

    /// The part within bounds that the value is known to keep.
    pub(super) fn clamped(self, lower: f64, upper: f64) -> Self {
        Self { lower: self.lower.clamp(lower, upper), upper: self.upper.clamp(lower, upper), ..self }
    }

    pub(super) fn defined_if(self, condition: bool) -> Self {
        Self { is_defined: self.is_defined && condition, ..self }
    }

    fn abs(self) -> Self {
        self.clamped(0.0, f64::INFINITY)
            .hull(self.call(Function::Neg).clamped(0.0, f64::INFINITY))
            .clamped(self.lower.max(-self.upper).max(0.0), f64::INFINITY)
    }

    pub(super) fn square(self) -> Self {
        self.abs().binary(Binary::Mul, self.abs()).clamped(0.0, f64::INFINITY)
    }

    pub(super) fn binary(self, operation: Binary, other: Self) -> Self {
        let corners = |of: Self, value: fn(f64, f64) -> Self| {
            let row = |a| value(a, other.lower).hull(value(a, other.upper));
            row(of.lower).hull(row(of.upper))
        };
        let result = match operation {
            Binary::Add => Self { upper: sum(self.upper, other.upper).upper, ..sum(self.lower, other.lower) },
            Binary::Sub => self.binary(Binary::Add, other.call(Function::Neg)),
            Binary::Mul => corners(self, product),
            Binary::Div if other.contains(0.0) => Self::UNKNOWN,
            Binary::Div => corners(self, quotient),
            // A negative number has whole powers.
            Binary::Pow if self.lower < 0.0 && other.upper.floor() >= other.lower => Self::UNKNOWN,
            Binary::Pow => {
                // Adding zero turns -0 into 0, whose negative powers are positive.
                corners(self.clamped(0.0, f64::INFINITY), |a, b| Self::approximate(libm::pow(a + 0.0, b)))
                    .clamped(0.0, f64::INFINITY)
                    .defined_if(self.lower > 0.0 || self.lower == 0.0 && other.lower > 0.0)
            }
        };
        result.defined_if(self.is_defined && other.is_defined)
    }

    pub(super) fn call(self, function: Function) -> Self {
        const ALL: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
        const UNIT: (f64, f64) = (-1.0, 1.0);
        const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);
        let result = match function {
            Function::Neg => Self { lower: -self.upper, upper: -self.lower, ..self },
            Function::Sin => self.wave(libm::sin, 0.25),
            Function::Cos => self.wave(libm::cos, 0.0),
            Function::Tan if self.may_meet(PI, 0.5) => Self::UNKNOWN,
            Function::Tan => self.monotone(libm::tan, ALL, ALL),
            Function::Asin => self.monotone(libm::asin, UNIT, ALL),
            Function::Acos => self.monotone(libm::acos, UNIT, POSITIVE),
            Function::Atan => self.monotone(libm::atan, ALL, ALL),
            Function::Sinh => self.monotone(libm::sinh, ALL, ALL),
            Function::Cosh => self.abs().monotone(libm::cosh, ALL, (1.0, f64::INFINITY)),
            Function::Tanh => self.monotone(libm::tanh, ALL, UNIT),
            Function::Asinh => self.monotone(libm::asinh, ALL, ALL),
            Function::Acosh => self.monotone(libm::acosh, (1.0, f64::INFINITY), POSITIVE),
            Function::Atanh => self.monotone(libm::atanh, UNIT, ALL).defined_if(self.abs().upper < 1.0),
            Function::Exp => self.monotone(libm::exp, ALL, POSITIVE),
            Function::Ln => self.monotone(libm::log, POSITIVE, ALL).defined_if(self.lower > 0.0),
            Function::Sqrt => self.monotone(libm::sqrt, POSITIVE, POSITIVE),
            Function::Gamma if self.lower <= 0.0 => Self::UNKNOWN,
            Function::Gamma => {
                let (ends, (place, least)) = (self.monotone(libm::tgamma, ALL, POSITIVE), GAMMA_MINIMUM);
                if self.contains(place) { ends.hull(Self::point(least)) } else { ends }
            }
        };
        result.defined_if(self.is_defined)
    }

    fn monotone(self, function: fn(f64) -> f64, domain: (f64, f64), range: (f64, f64)) -> Self {
        let inside = self.clamped(domain.0, domain.1);
        let ends = Self::approximate(function(inside.lower)).hull(Self::approximate(function(inside.upper)));
        ends.clamped(range.0, range.1).defined_if(inside == self)
    }

    /// A sine or cosine, whose crest is at this fraction of its period.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let [first, last] = [self.lower, self.upper].map(|end| function(end.clamp(f64::MIN, f64::MAX)));
        let ends = Self::approximate(first).hull(Self::approximate(last));
        Self {
            lower: if self.may_meet(TAU, crest + 0.5) { -1.0 } else { ends.lower.max(-1.0) },
            upper: if self.may_meet(TAU, crest) { 1.0 } else { ends.upper.min(1.0) },
            is_defined: true,
        }
    }

    /// Whether the interval may hold `period * (phase + n)` for a whole `n`.
    fn may_meet(self, period: f64, phase: f64) -> bool {
        let [first, last] = [self.lower, self.upper].map(|end| end / period - phase);
        let margin = FUNCTION_ERROR * (1.0 + first.abs().max(last.abs()));
        (last + margin).floor() >= first - margin
    }
}

/// Knuth's sum with its exact error, which is NaN on overflow.
fn sum(a: f64, b: f64) -> Interval {
    let value = a + b;
    let of_b = value - a;
    Interval::rounded(value, (a - (value - of_b)) + (b - of_b))
}

fn is_ordinary(value: f64) -> bool {
    value.is_finite() && value.abs() > LEAST_EXACT
}

fn product(a: f64, b: f64) -> Interval {
    match a * b {
        _ if a == 0.0 || b == 0.0 => Interval::rounded(0.0, 0.0),
        value => Interval::rounded(value, if is_ordinary(value) { a.mul_add(b, -value) } else { f64::NAN }),
    }
}

fn quotient(a: f64, b: f64) -> Interval {
    match a / b {
        _ if a == 0.0 || b.is_infinite() => Interval::rounded(0.0, 0.0),
        value if is_ordinary(value) && is_ordinary(a) => {
            Interval::rounded(value, (-value).mul_add(b, a) * b.signum())
        }
        value => Interval::rounded(value, f64::NAN),
    }
}
