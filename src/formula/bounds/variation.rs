//! How much a value changes over a stretch, and how much of that samples may miss.

use super::{Setting, Wide};
use crate::formula::Interval;
use crate::formula::graph::{Binary, Function, Tie};
use crate::numerics::mittag_leffler;
use crate::scalar::Real;

/// Powers and quotients fall off so slowly that samples see them from this many times further away
/// than an exponential.
const POWER_REACH: f64 = 4.0;
/// A product may change faster than its factors by this much.
const PRODUCT_REACH: f64 = 2.0;
/// An end of a range that is this little beyond zero, beside its width, is zero but for rounding.
const TOUCHING: f64 = 1e-12;

/// A function on a stretch, as the sum of a part that samples resolve and one that they may miss.
#[derive(Clone, Copy, Debug)]
pub struct Variation {
    pub(crate) range: Interval,
    /// The greatest slope of the resolved part, times the length that one set of samples covers.
    pub(crate) change: Wide,
    /// The greatest magnitude of the other part.
    pub(crate) hidden: Wide,
    /// Whether a zero at the end of the range may be taken inside the stretch, as that of a square is.
    pub(super) has_inner_zero: bool,
}

impl Variation {
    pub(crate) const UNKNOWN: Self = Self::new(Interval::UNKNOWN, Wide::ZERO);

    pub(crate) const fn new(range: Interval, change: Wide) -> Self {
        Self { range, change, hidden: Wide::ZERO, has_inner_zero: false }
    }

    pub(crate) fn constant<T: Real>(value: T) -> Self {
        Self::new(Interval::point(value), Wide::ZERO)
    }

    /// The same values as a parameter, which does not vary along the stretch.
    pub(crate) fn fixed(self) -> Self {
        Self::new(self.range, Wide::ZERO)
    }

    pub(crate) fn hiding(self, hidden: Wide) -> Self {
        Self { hidden: self.hidden + hidden, ..self }
    }

    /// Too steep for the samples, so that all its change is hidden.
    pub(crate) fn steep(self) -> Self {
        Self { change: Wide::ZERO, hidden: self.range.width(), ..self }
    }

    /// One or the other, in different places.
    pub(crate) fn hull(self, other: Self) -> Self {
        Self {
            range: self.range.hull(other.range),
            change: self.change.max(other.change),
            hidden: self.hidden.max(other.hidden),
            has_inner_zero: self.has_inner_zero || other.has_inner_zero,
        }
    }

    /// A function of this one, with its `range` and greatest `slope`, which is smooth on `scale`.
    fn through(self, range: Interval, slope: Wide, scale: Wide, setting: &Setting<'_>) -> Self {
        let result = Self { range, change: slope * self.change, hidden: slope * self.hidden, ..self };
        match self.change > scale * setting.samples {
            true => Self {
                hidden: range.width().min(slope * self.range.width()).max(Wide::ZERO),
                ..result.steep()
            },
            false => result,
        }
    }

    /// The same for a function that is singular at zero.
    fn through_power(self, range: Interval, slope: Wide, exponent: Wide, setting: &Setting<'_>) -> Self {
        let touches = self.range.least().is_zero()
            && self.range.high.min(-self.range.low) <= self.range.most() * TOUCHING
            && !self.has_inner_zero;
        if setting.has_singular_ends && touches && self.hidden.is_zero() && !self.change.is_zero() {
            // A singularity at an end has no scale of its own, and so nothing to hide.
            return Self::new(range, range.width());
        }
        self.through(range, slope, self.range.least() * POWER_REACH / exponent.max(Wide::ONE), setting)
    }

    /// Adds the rounding of the operation that gave this.
    pub(super) fn rounded(self, setting: &Setting<'_>) -> Self {
        match setting.rounding.is_zero() {
            true if self.hidden.is_zero() => self,
            true => Self { hidden: self.hidden.min(self.range.width()), ..self },
            false => self.hiding(setting.rounding * self.range.most()),
        }
    }

    pub(super) fn square(self, setting: &Setting<'_>) -> Self {
        let has_inner_zero = self.has_inner_zero || self.range.straddles();
        Self { range: self.range.square(), has_inner_zero, ..self.binary(Binary::Mul, self, setting) }
    }

    pub(super) fn binary(self, operation: Binary, other: Self, setting: &Setting<'_>) -> Self {
        let range = self.range.binary(operation, other.range);
        let combine = |a: Self, by_a: Wide, b: Self, by_b: Wide| Self {
            range,
            change: a.change * by_a + b.change * by_b,
            hidden: a.hidden * by_a + b.hidden * by_b,
            has_inner_zero: a.has_inner_zero || b.has_inner_zero,
        };
        let (most, least) = (range.most(), other.range.least());
        match operation {
            Binary::Add | Binary::Sub => combine(self, Wide::ONE, other, Wide::ONE),
            Binary::Mul => match combine(self, other.range.most(), other, self.range.most()) {
                // High powers are products, and as narrow as any pulse.
                product
                    if product.change > most * (PRODUCT_REACH * setting.samples)
                        && product.change.is_finite()
                        && !(self.change.is_zero() || other.change.is_zero()) =>
                {
                    product.steep()
                }
                product => product,
            },
            Binary::Div => {
                let by_divisor = other.through_power(range, most / least, Wide::ONE, setting);
                combine(self, Wide::ONE / least, by_divisor, Wide::ONE)
            }
            Binary::Pow => {
                let (exponent, log) = (other.range.most(), self.range.call(Function::Ln).most());
                let nearest =
                    if other.range.low >= Wide::ONE { self.range.most() } else { self.range.least() };
                let by_base = self.through_power(range, exponent * most / nearest, exponent, setting);
                combine(
                    by_base,
                    Wide::ONE,
                    other.through(range, most * log, Wide::ONE / log, setting),
                    Wide::ONE,
                )
            }
        }
    }

    pub(super) fn call(self, function: Function, setting: &Setting<'_>) -> Self {
        use Function::*;
        let (range, one) = (self.range.call(function), Wide::ONE);
        if function == Neg || (self.change.is_zero() && self.hidden.is_zero()) {
            return Self { range, ..self };
        }
        let (most, least) = (range.most(), self.range.least());
        // The distance from the edge of the domain.
        let inside = |edge: Self| Self { has_inner_zero: self.has_inner_zero, ..edge };
        let edge = |sign: f64| {
            let gap = Interval::point(sign).binary(Binary::Sub, self.range);
            inside(Self { range: gap, ..self })
        };
        let nearer = if -self.range.low > self.range.high { -1.0 } else { 1.0 };
        match function {
            Neg | Sin | Cos => self.through(range, self.slope_of_wave(function), one, setting),
            Exp => self.through(range, most, one, setting),
            Sinh | Cosh => self.through(range, most + one, one, setting),
            Tan => self.through(range, one + most * most, one * POWER_REACH / most.max(one), setting),
            Tanh => {
                let slope = (Wide::exp(-2.0 * least.to_f64().min(1e12)) * 4.0).min(one);
                let result = self.through(range, slope, one * 0.5, setting);
                // Its range cannot show how flat it is beside 1.
                let is_flat = slope < one && setting.rounding.is_zero();
                Self { hidden: if is_flat { result.hidden.min(slope) } else { result.hidden }, ..result }
            }
            Atan => self.through(range, one / (one + least * least), least.max(one) * POWER_REACH, setting),
            Asinh => self.through(range, one / least.max(one), least.max(one) * POWER_REACH, setting),
            Ln => self.through_power(range, one / least, one, setting),
            Sqrt => self.through_power(range, one / least.sqrt() * 0.5, one, setting),
            Asin | Acos | Acosh => {
                edge(nearer).through_power(range, one / edge(nearer).range.least().sqrt(), one, setting)
            }
            Atanh => edge(nearer).through_power(range, one / edge(nearer).range.least(), one, setting),
            Gamma => {
                let rate = Wide::new(self.range.most().max(one).ln()) + one / least + one;
                self.through(range, most * rate, one / rate, setting)
            }
        }
    }

    fn slope_of_wave(self, function: Function) -> Wide {
        // Near a crest, the rounding of the argument does little.
        match self.change.is_zero() {
            true => {
                self.range.call(if function == Function::Sin { Function::Cos } else { Function::Sin }).most()
            }
            false => Wide::ONE,
        }
    }

    /// `then` where this is positive.
    pub(super) fn choose(self, tie: Tie, then: Self, otherwise: Self) -> Self {
        let (above, below) = (self.range.high, -self.range.low);
        if below < Wide::ZERO || above < Wide::ZERO {
            return if below < Wide::ZERO { then } else { otherwise };
        }
        let both = then.hull(otherwise);
        if self.change.is_zero() && self.hidden.is_zero() {
            return both;
        }
        if tie != Tie::Either {
            return if self.range.straddles() { both.steep() } else { both };
        }
        // Branches that meet are as far from each other as the test is from zero.
        let (depth, main) = if above > below { (below, then) } else { (above, otherwise) };
        let gap = both.range.width() * depth / self.range.width();
        match depth <= self.range.width() * TOUCHING && self.range.width().is_finite() {
            true => main,
            false => Self { has_inner_zero: true, ..both }.hiding((gap * 2.0).min(Wide::INFINITY)),
        }
    }

    /// `E_{a,b}` of this. It grows like `exp(z^(1/a))`, and falls like a power or, for `a > 1`, swings.
    pub(super) fn mittag_leffler(self, a: Self, b: Self, setting: &Setting<'_>) -> Self {
        let (order, [first, last]) = (a.range.upper(), [self.range.lower(), self.range.upper()]);
        let at = |z: f64| Interval::point(mittag_leffler(order, b.range.upper(), z));
        let mut range = at(first).hull(at(last));
        let swings = first < 0.0 && (order > 1.0 || b.range.upper() < order);
        if swings {
            let most = range.hull(at(0.0)).most();
            range = Interval::between(-most, most);
        }
        let (one, reach) = (Wide::ONE, self.range.most().max(Wide::ONE));
        let rate = match last > 0.0 || swings || order >= 1.0 {
            true => Wide::exp(reach.ln() * (1.0 / order - 1.0).max(0.0)) * (1.0 / order),
            false => one / self.range.least().max(one),
        };
        let by_orders = a.change + b.change + a.hidden + b.hidden;
        let result = self.through(range, range.most() * rate, one / rate, setting);
        Self { change: result.change + range.most() * by_orders, ..result }
    }
}
