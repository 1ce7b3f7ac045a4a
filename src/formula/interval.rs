//! Interval arithmetic with the digits of `f64` and unlimited range, rounded outwards.

use std::f64::consts::{LN_2, PI, TAU};

use super::graph::{Binary, Function};
use super::wide::Wide;
use crate::scalar::Real;

/// The relative error allowed for in a function of `libm`. Most err by under 2 units in the last
/// place, and `gamma` by about 10.
const FUNCTION_ERROR: f64 = 64.0 * f64::EPSILON;

/// The exponential of more than this has no digit left.
const LARGEST_POWER: f64 = 1e13;

/// Where the gamma function is least on the positive axis, and a lower bound of it there.
const GAMMA_MINIMUM: (f64, f64) = (1.461_632_144_968_362_3, 0.885_603_194_410_888);

const ALL: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const UNIT: [f64; 2] = [-1.0, 1.0];
const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];
const FROM_ONE: [f64; 2] = [1.0, f64::INFINITY];

/// A closed set of real numbers that is known to hold a value, whatever the rounding.
///
/// Bounds have the digits of `f64` for every scalar type, since they decide where to look and never
/// become a result. They neither overflow nor underflow on the way. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub(crate) low: Wide,
    pub(crate) high: Wide,
    is_defined: bool,
}

impl Interval {
    /// Nothing is known.
    pub(crate) const UNKNOWN: Self =
        Self { low: Wide::ordinary(f64::NEG_INFINITY), high: Wide::INFINITY, is_defined: false };

    /// The numbers between two of any type, in either order.
    pub fn new<T: Real>(from: T, to: T) -> Self {
        Self::point(from).hull(Self::point(to))
    }

    /// The narrowest interval that holds a number. NaN gives one that is not defined.
    pub fn point<T: Real>(value: T) -> Self {
        let nearest = Wide::of(value);
        match value.partial_cmp(&nearest.to()) {
            None => Self::UNKNOWN,
            Some(side) => Self::rounded((nearest, f64::from(side as i8))),
        }
    }

    /// The lower bound, rounded down to the range of `f64`.
    pub fn lower(self) -> f64 {
        let nearest = self.low.to_f64();
        if Wide::new(nearest) > self.low { nearest.next_down() } else { nearest }
    }

    /// The upper bound, rounded up to the range of `f64`.
    pub fn upper(self) -> f64 {
        -self.negated().lower()
    }

    /// Whether `value` lies within [`lower`](Self::lower) and [`upper`](Self::upper).
    pub fn contains(self, value: f64) -> bool {
        self.lower() <= value && value <= self.upper()
    }

    /// Whether the formula is known to have a value throughout. Otherwise it may leave its domain
    /// or meet a pole, and the bounds hold wherever it does not.
    pub fn is_defined(self) -> bool {
        self.is_defined
    }

    /// What is NaN, as the difference of two infinities is, has no bound.
    #[inline]
    pub(crate) fn between(low: Wide, high: Wide) -> Self {
        match low <= high {
            true => Self { low, high, is_defined: true },
            false => Self::UNKNOWN,
        }
    }

    /// A value and its error, of which only the sign is used. It is NaN if that is not known.
    #[inline]
    pub(super) fn rounded((value, error): (Wide, f64)) -> Self {
        let low = if error >= 0.0 { value } else { value.next(-1.0) };
        Self::between(low, if error <= 0.0 { value } else { value.next(1.0) })
    }

    /// The true value of a function, of which `libm` gave `value`.
    fn approximate(value: Wide) -> Self {
        Self::within(value, FUNCTION_ERROR)
    }

    fn within(value: Wide, error: f64) -> Self {
        let (a, b) = (value * (1.0 - error), value * (1.0 + error));
        Self::between(a.min(b), a.max(b))
    }

    /// The exponential of a `power` that has been rounded.
    fn exponential(power: f64) -> Self {
        let held = power.clamp(-LARGEST_POWER, LARGEST_POWER);
        let Self { low, high, .. } = Self::within(Wide::exp(held), FUNCTION_ERROR * (1.0 + held.abs() / 8.0));
        Self::between(
            if power < held { Wide::ZERO } else { low },
            if power > held { Wide::INFINITY } else { high },
        )
    }

    #[inline]
    pub(crate) fn hull(self, other: Self) -> Self {
        let is_defined = self.is_defined && other.is_defined;
        Self { low: self.low.min(other.low), high: self.high.max(other.high), is_defined }
    }

    /// The part within bounds that the value is known to keep.
    pub(super) fn clamped(self, [lower, upper]: [f64; 2]) -> Self {
        let clamp = |end: Wide| end.max(Wide::new(lower)).min(Wide::new(upper));
        Self { low: clamp(self.low), high: clamp(self.high), ..self }
    }

    pub(super) fn defined_if(self, condition: bool) -> Self {
        Self { is_defined: self.is_defined && condition, ..self }
    }

    /// The largest magnitude.
    #[inline]
    pub(crate) fn most(self) -> Wide {
        self.high.max(-self.low)
    }

    /// The smallest magnitude.
    #[inline]
    pub(crate) fn least(self) -> Wide {
        self.low.max(-self.high).max(Wide::ZERO).abs()
    }

    #[inline]
    pub(crate) fn width(self) -> Wide {
        (self.high - self.low).min(Wide::INFINITY)
    }

    /// Whether zero is inside, and no end.
    pub(super) fn straddles(self) -> bool {
        self.low < Wide::ZERO && self.high > Wide::ZERO
    }

    #[inline]
    fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low, ..self }
    }

    fn abs(self) -> Self {
        Self { low: self.least(), high: self.most(), ..self }
    }

    pub(super) fn square(self) -> Self {
        let (least, most) = (self.least(), self.most());
        Self { low: (least * least).next(-1.0), high: (most * most).next(1.0), ..self }
    }

    #[inline]
    pub(crate) fn binary(self, operation: Binary, other: Self) -> Self {
        let sum = |other: Self| {
            Self::between(
                Self::rounded(self.low.sum(other.low)).low,
                Self::rounded(self.high.sum(other.high)).high,
            )
        };
        let result = match operation {
            Binary::Add => sum(other),
            Binary::Sub => sum(other.negated()),
            Binary::Mul => self.product(other),
            Binary::Div => self.quotient(other),
            Binary::Pow => self.power(other),
        };
        result.defined_if(self.is_defined && other.is_defined)
    }

    fn product(self, other: Self) -> Self {
        let [a, b, c, d] =
            [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        Self::between(a.min(b).min(c.min(d)).next(-1.0), a.max(b).max(c.max(d)).next(1.0))
    }

    fn quotient(self, other: Self) -> Self {
        if other.straddles() || other.most().is_zero() {
            return Self::UNKNOWN;
        }
        let top = if other.high > Wide::ZERO { self } else { self.negated() };
        let by = |a: Wide, is_away_from_zero: bool| {
            Self::rounded(a.quotient(if is_away_from_zero { other.least() } else { other.most() }))
        };
        Self::between(by(top.low, top.low < Wide::ZERO).low, by(top.high, top.high > Wide::ZERO).high)
            .defined_if(!other.least().is_zero())
    }

    fn power(self, exponent: Self) -> Self {
        let (first, last) = (exponent.lower(), exponent.upper());
        // A negative number has whole powers.
        if self.low < Wide::ZERO && last.floor() >= first {
            let size = self.abs().power(exponent);
            return match first == last {
                true if first % 2.0 == 0.0 => size,
                true if self.high <= Wide::ZERO => size.negated(),
                true => size.hull(size.negated()),
                false => Self::UNKNOWN,
            };
        }
        let base = self.clamped(POSITIVE);
        let corner = |a: Wide, b: f64| match libm::pow(a.abs().to_f64(), b) {
            value if a.is_ordinary() && (value.is_normal() || a.is_zero() || !a.is_finite()) => {
                Self::approximate(Wide::new(value))
            }
            _ => Self::exponential(a.ln() * b),
        };
        let row = |b: f64| corner(base.low, b).hull(corner(base.high, b));
        let range = if first == last { row(first) } else { row(first).hull(row(last)) };
        range.defined_if(self.low > Wide::ZERO || self.low.is_zero() && first > 0.0)
    }

    pub(super) fn call(self, function: Function) -> Self {
        let logarithm = |x: Wide| Self::approximate(Wide::new(x.ln()));
        let doubled = |x: Wide| Self::approximate(Wide::new(x.abs().ln() + LN_2).with_sign_of(x));
        let result = match function {
            Function::Neg => self.negated(),
            Function::Sin => self.wave(&|x| odd(libm::sin, x), 0.25),
            Function::Cos => self.wave(&|x| plain(libm::cos, x), 0.0),
            Function::Tan if self.may_meet(PI, 0.5) => Self::UNKNOWN,
            Function::Tan => self.monotone(&|x| odd(libm::tan, x), ALL, ALL),
            Function::Asin => self.monotone(&|x| odd(libm::asin, x), UNIT, ALL),
            Function::Acos => self.monotone(&|x| plain(libm::acos, x), UNIT, POSITIVE),
            Function::Atan => self.monotone(&|x| odd(libm::atan, x), ALL, ALL),
            Function::Sinh => self.monotone(&|x| hyperbolic(x, odd(libm::sinh, x)), ALL, ALL),
            Function::Cosh => self.abs().monotone(&|x| hyperbolic(x, plain(libm::cosh, x)), ALL, FROM_ONE),
            Function::Tanh => self.monotone(&|x| odd(libm::tanh, x), ALL, UNIT),
            Function::Asinh => {
                self.monotone(&|x| if is_huge(x) { doubled(x) } else { odd(libm::asinh, x) }, ALL, ALL)
            }
            Function::Acosh => self.monotone(
                &|x| if is_huge(x) { doubled(x) } else { plain(libm::acosh, x) },
                FROM_ONE,
                POSITIVE,
            ),
            Function::Atanh => {
                self.monotone(&|x| odd(libm::atanh, x), UNIT, ALL).defined_if(self.most() < Wide::ONE)
            }
            Function::Exp => self.monotone(&|x| Self::exponential(x.to_f64()), ALL, POSITIVE),
            Function::Ln => self.monotone(&logarithm, POSITIVE, ALL).defined_if(self.low > Wide::ZERO),
            Function::Sqrt => self.monotone(&|x| Self::rounded((x.sqrt(), f64::NAN)), POSITIVE, POSITIVE),
            Function::Gamma if self.low < Wide::ZERO => Self::UNKNOWN,
            Function::Gamma => {
                let (ends, (place, least)) = (self.monotone(&gamma, ALL, POSITIVE), GAMMA_MINIMUM);
                (if self.contains(place) { ends.hull(Self::point(least)) } else { ends })
                    .defined_if(!self.low.is_zero())
            }
        };
        result.defined_if(self.is_defined)
    }

    fn monotone(self, function: &dyn Fn(Wide) -> Self, domain: [f64; 2], range: [f64; 2]) -> Self {
        let inside = self.clamped(domain);
        function(inside.low).hull(function(inside.high)).clamped(range).defined_if(inside == self)
    }

    /// A sine or cosine, whose crest is at this fraction of its period.
    fn wave(self, function: &dyn Fn(Wide) -> Self, crest: f64) -> Self {
        let whole = Self::between(-Wide::ONE, Wide::ONE);
        let (has_trough, has_crest) = (self.may_meet(TAU, crest + 0.5), self.may_meet(TAU, crest));
        if has_trough && has_crest {
            return whole;
        }
        let ends = function(self.low).hull(function(self.high)).clamped(UNIT);
        Self::between(
            if has_trough { whole.low } else { ends.low },
            if has_crest { whole.high } else { ends.high },
        )
    }

    /// Whether the interval may hold `period * (phase + n)` for a whole `n`.
    fn may_meet(self, period: f64, phase: f64) -> bool {
        let [first, last] = [self.low, self.high].map(|end| end.to_f64() / period - phase);
        let margin = FUNCTION_ERROR * (1.0 + first.abs().max(last.abs()));
        !margin.is_finite() || (last + margin).floor() >= first - margin
    }
}

fn is_huge(x: Wide) -> bool {
    !x.is_ordinary() && x.abs() > Wide::ONE
}

fn plain(function: fn(f64) -> f64, x: Wide) -> Interval {
    Interval::approximate(Wide::new(function(x.to_f64())))
}

/// A function that is its argument near zero.
fn odd(function: fn(f64) -> f64, x: Wide) -> Interval {
    if x.is_ordinary() || is_huge(x) { plain(function, x) } else { Interval::approximate(x) }
}

/// The hyperbolic sine or cosine, which is `found` unless that has overflowed.
fn hyperbolic(x: Wide, found: Interval) -> Interval {
    match Interval::exponential(x.abs().to_f64() - LN_2) {
        _ if found.most().is_finite() => found,
        size if x < Wide::ZERO => size.negated(),
        size => size,
    }
}

fn gamma(x: Wide) -> Interval {
    match plain(libm::tgamma, x) {
        found if found.high.is_finite() => found,
        _ if x < Wide::ONE => Interval::approximate(Wide::ONE / x.abs()),
        _ => Interval::exponential(libm::lgamma(x.to_f64())),
    }
}
