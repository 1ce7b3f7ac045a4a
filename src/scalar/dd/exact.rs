//! What needs exact integers: decimal text, remainders, and angles of many turns.

use std::sync::LazyLock;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::float::FloatCore;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Dd;
use crate::error::Result;
use crate::scalar::primitive::scale;
use crate::scalar::text::{Decimal, Digits, parse_primitive};

/// `integer * 2^exponent`.
#[derive(Clone)]
struct Dyadic {
    integer: BigInt,
    exponent: i32,
}

impl Dyadic {
    fn from_f64(x: f64) -> Self {
        let (significand, exponent, sign) = x.integer_decode();
        Self { integer: BigInt::from(significand) * sign, exponent: exponent.into() }
    }

    fn from_pair(x: Dd) -> Self {
        let high = Self::from_f64(x.high);
        if x.low == 0.0 { high } else { high.combine(&Self::from_f64(x.low), |a, b| a + b) }
    }

    fn combine(&self, other: &Self, operation: fn(BigInt, BigInt) -> BigInt) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let aligned = |x: &Self| &x.integer << (x.exponent - exponent);
        Self { integer: operation(aligned(self), aligned(other)), exponent }
    }

    /// Rounds once, also among the subnormal numbers.
    fn to_f64(&self) -> f64 {
        let magnitude = self.integer.magnitude();
        let dropped = (magnitude.bits() as i32 - 53).max(-1074 - self.exponent).max(0);
        let mut kept = (magnitude >> dropped).to_u64().unwrap_or(0);
        if let Some(half) = (dropped as u64).checked_sub(1).filter(|&half| magnitude.bit(half)) {
            kept += u64::from(kept % 2 == 1 || magnitude.trailing_zeros() != Some(half));
        }
        let value = scale(kept as f64, self.exponent + dropped);
        if self.integer.is_negative() { -value } else { value }
    }

    fn to_pair(&self) -> Dd {
        let high = self.to_f64();
        if !high.is_finite() {
            return Dd::single(high);
        }
        Dd::renormalized(high, self.combine(&Self::from_f64(high), |a, b| a - b).to_f64(), high)
    }
}

/// `value * 2^twos * 10^tens`, cut off to an integer, and whether that is exact.
fn scaled(value: BigUint, twos: i64, tens: i64) -> (BigUint, bool) {
    let part = |twos: i64, tens: i64| BigUint::from(10u8).pow(tens.max(0) as u32) << twos.max(0);
    let (numerator, denominator) = (value * part(twos, tens), part(-twos, -tens));
    let quotient = &numerator / &denominator;
    let is_exact = &quotient * denominator == numerator;
    (quotient, is_exact)
}

pub(super) fn parse(text: &str) -> Result<Dd> {
    /// More digits than this cannot change any pair.
    const MOST_DIGITS: usize = 1500;

    let high: f64 = parse_primitive(text)?;
    if high == 0.0 || !high.is_finite() {
        return Ok(Dd::single(high));
    }
    let text = text.trim().trim_start_matches(['+', '-']);
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let all = [whole, fraction].concat();
    let all = all.trim_start_matches('0');
    let digits = &all[..all.len().min(MOST_DIGITS)];
    let tens = parse_primitive::<i64>(exponent)? - fraction.len() as i64 + (all.len() - digits.len()) as i64;
    // The rest may be as small as the last digit given, and needs 53 bits of its own.
    let twos = (200 + 4 * digits.len() as i64 + 4 * tens.abs() - high.abs().log2() as i64).min(1100);
    let (integer, is_exact) = scaled(parse_primitive(digits)?, twos, tens);
    let sign = if high < 0.0 { Sign::Minus } else { Sign::Plus };
    let integer = BigInt::from_biguint(sign, (integer << 1u8) + u8::from(!is_exact));
    Ok(Dyadic { integer, exponent: -(twos as i32) - 1 }.to_pair())
}

impl Decimal for Dd {
    fn special(&self) -> Option<f64> {
        (self.high == 0.0 || !self.high.is_finite()).then_some(self.high)
    }

    fn is_below_zero(&self) -> bool {
        self.high < 0.0
    }

    fn leading_digits(&self, count: usize) -> Digits {
        let Dyadic { integer, exponent } = Dyadic::from_pair(*self);
        let tens = count as i64 + 1 - self.high.abs().log10().floor() as i64;
        let (integer, is_exact) = scaled(integer.into_parts().1, exponent.into(), tens);
        let mut digits = integer.to_string().into_bytes();
        let point = digits.len() as i64 - tens;
        let is_exact = digits.drain(count..).all(|digit| digit == b'0') && is_exact;
        Digits { digits, point, is_exact }
    }

    fn is_read_from(&self, text: &str) -> bool {
        parse(text).is_ok_and(|read| read == *self || read == -*self)
    }

    fn usual_digits(&self) -> usize {
        36
    }
}

pub(super) fn remainder(x: Dd, y: Dd) -> Dd {
    if x.high.is_finite() && y.high.is_infinite() {
        return x;
    }
    if x.special().is_some() || y.special().is_some() {
        return Dd::single(x.high % y.high);
    }
    let rest = Dyadic::from_pair(x).combine(&Dyadic::from_pair(y), |a, b| a % b);
    if rest.integer.is_zero() { Dd::single(0.0f64.copysign(x.high)) } else { rest.to_pair() }
}

/// A finite angle less its whole turns.
pub(super) fn within_one_turn(x: Dd) -> Dd {
    /// The range of `f64`, the bits of a pair, and some to spare.
    const BITS: i32 = 1250;
    static TURN: LazyLock<Dyadic> = LazyLock::new(|| {
        // Machin: pi / 4 = 4 atan(1/5) - atan(1/239).
        let atan_of_reciprocal = |n: i32| {
            let (mut power, mut sum, mut k) = ((BigInt::from(1) << BITS) / n, BigInt::ZERO, 1);
            while !power.is_zero() {
                sum += &power / k;
                power /= -n * n;
                k += 2;
            }
            sum
        };
        Dyadic { integer: atan_of_reciprocal(5) * 32 - atan_of_reciprocal(239) * 8, exponent: -BITS }
    });
    Dyadic::from_pair(x).combine(&TURN, |a, b| a % b).to_pair()
}
