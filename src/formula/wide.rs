//! Numbers with the digits of `f64` and a range beyond that of any scalar type.

use std::cmp::Ordering;
use std::f64::consts::LN_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::scalar::Real;

/// The bits by which a block scales, and that factor.
const BLOCK_BITS: f64 = 512.0;
const BLOCK: f64 = f64::from_bits((1023 + 512) << 52);
/// A mantissa keeps below this and above its inverse, so one operation neither overflows nor loses
/// its rounding error.
const MANTISSA: f64 = f64::from_bits((1023 + 256) << 52);

/// `mantissa * 2^(512 block)`. Numbers of ordinary size, zero and the infinities are in block 0.
///
/// As bounds need it, zero times infinity is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Wide {
    mantissa: f64,
    block: f64,
}

impl Wide {
    pub const ZERO: Self = Self::ordinary(0.0);
    pub const ONE: Self = Self::ordinary(1.0);
    pub const INFINITY: Self = Self::ordinary(f64::INFINITY);

    /// A number that is known to be in block 0.
    pub const fn ordinary(mantissa: f64) -> Self {
        Self { mantissa, block: 0.0 }
    }

    #[inline]
    pub fn new(value: f64) -> Self {
        Self::normal(value, 0.0)
    }

    /// The nearest to a number of any type.
    #[inline]
    pub fn of<T: Real>(value: T) -> Self {
        match value.to_f64() {
            nearest if nearest.is_normal() || value.is_zero() || !value.is_finite() => Self::new(nearest),
            _ => {
                let block = (value.log2_magnitude() / BLOCK_BITS).round();
                Self::normal(value.times_power_of_two(-(block * BLOCK_BITS) as i32).to_f64(), block)
            }
        }
    }

    #[inline]
    pub fn to<T: Real>(self) -> T {
        let mantissa = T::from_estimate(self.mantissa);
        if self.block == 0.0 {
            mantissa
        } else {
            mantissa.times_power_of_two((self.block * BLOCK_BITS) as i32)
        }
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        if self.block == 0.0 {
            self.mantissa
        } else {
            libm::scalbn(self.mantissa, (self.block * BLOCK_BITS) as i32)
        }
    }

    #[inline]
    fn normal(mantissa: f64, block: f64) -> Self {
        match (1.0 / MANTISSA..MANTISSA).contains(&mantissa.abs()) {
            true => Self { mantissa, block },
            false if mantissa == 0.0 || !mantissa.is_finite() => Self::ordinary(mantissa),
            false => Self::rescaled(mantissa, block),
        }
    }

    #[cold]
    fn rescaled(mantissa: f64, block: f64) -> Self {
        match mantissa.abs() < 1.0 {
            true => Self::normal(mantissa * BLOCK, block - 1.0),
            false => Self::normal(mantissa / BLOCK, block + 1.0),
        }
    }

    #[inline]
    pub fn is_ordinary(self) -> bool {
        self.block == 0.0
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    #[inline]
    pub fn with_sign_of(self, other: Self) -> Self {
        Self { mantissa: self.mantissa.copysign(other.mantissa), ..self }
    }

    /// The smaller, or the one that is not NaN.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self || self.mantissa.is_nan() { other } else { self }
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        if other > self || self.mantissa.is_nan() { other } else { self }
    }

    /// The neighbour on the side of `direction`. Zero and the infinities stay.
    #[inline]
    pub fn next(self, direction: f64) -> Self {
        match self.mantissa {
            mantissa if mantissa == 0.0 || !mantissa.is_finite() => self,
            mantissa if direction > 0.0 => Self::normal(mantissa.next_up(), self.block),
            mantissa => Self::normal(mantissa.next_down(), self.block),
        }
    }

    /// The sum, and the sign of what rounding took from it.
    #[inline]
    pub fn sum(self, other: Self) -> (Self, f64) {
        let (large, small) = match self.block == other.block {
            true => (self, other.mantissa),
            false => {
                let (large, small) = if self.abs() > other.abs() { (self, other) } else { (other, self) };
                if large.block - small.block != 1.0 {
                    return (large, small.mantissa);
                }
                (large, small.mantissa / BLOCK)
            }
        };
        let value = large.mantissa + small;
        let of_small = value - large.mantissa;
        (Self::normal(value, large.block), (large.mantissa - (value - of_small)) + (small - of_small))
    }

    /// The quotient, and the sign of what rounding took from it.
    pub fn quotient(self, other: Self) -> (Self, f64) {
        let rounded = self.mantissa / other.mantissa;
        (self / other, (-rounded).mul_add(other.mantissa, self.mantissa) * other.mantissa.signum())
    }

    pub fn ln(self) -> f64 {
        libm::log(self.mantissa) + self.block * BLOCK_BITS * LN_2
    }

    pub fn exp(power: f64) -> Self {
        let block = if power.is_finite() { (power / (BLOCK_BITS * LN_2)).round() } else { 0.0 };
        Self::normal(libm::exp(power - block * BLOCK_BITS * LN_2), block)
    }

    pub fn sqrt(self) -> Self {
        let half = (self.block / 2.0).floor();
        let odd = if self.block == 2.0 * half { 1.0 } else { MANTISSA };
        Self::normal(self.mantissa.sqrt() * odd, half)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let product = self.mantissa * other.mantissa;
        match self.block != other.block && product > 0.0 && product.is_finite() {
            true => {
                (self.block * self.mantissa.signum()).partial_cmp(&(other.block * other.mantissa.signum()))
            }
            false => self.mantissa.partial_cmp(&other.mantissa),
        }
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.sum(other).0
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.sum(-other).0
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        match self.is_zero() || other.is_zero() {
            true => Self::ZERO,
            false => Self::normal(self.mantissa * other.mantissa, self.block + other.block),
        }
    }
}

impl Mul<f64> for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::new(factor)
    }
}

impl Div for Wide {
    type Output = Self;

    /// Zero over anything is zero.
    #[inline]
    fn div(self, other: Self) -> Self {
        match self.is_zero() {
            true => Self::ZERO,
            false => Self::normal(self.mantissa / other.mantissa, self.block - other.block),
        }
    }
}
