//! Sizes for reports, in a range that no scalar type exceeds.

use std::cmp::Ordering;
use std::f64::consts::LOG10_2;
use std::fmt;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::saved::Number;
use crate::scalar::Real;

/// The size of a number to about 16 digits, also beyond the range of `f64`: an error of `1e-400`.
///
/// It prints in scientific notation. In JSON it is a number if `f64` holds it, and else a string.
///
/// ```
/// use hereditas::study::Magnitude;
///
/// let error = Magnitude::of(-1.25e-7);
/// assert_eq!(format!("{error:.2}"), "1.25e-7");
/// assert!(error < 1e-6);
/// ```
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Magnitude {
    /// The size itself if `exponent` is zero, and else in `[1, 10)`.
    mantissa: f64,
    exponent: i32,
}

impl Magnitude {
    /// The size of `value`. NaN counts as infinite.
    pub fn of<T: Real>(value: T) -> Self {
        let (size, rounded) = (value.abs(), value.abs().to_f64());
        if !value.is_finite() {
            return Self { mantissa: f64::INFINITY, exponent: 0 };
        }
        if rounded.is_normal() || T::from_estimate(rounded) == size {
            return Self { mantissa: rounded, exponent: 0 };
        }
        let exponent = (size.log2_magnitude() * LOG10_2).floor() as i32;
        Self::normalised((size / T::int(10).powi(exponent)).to_f64(), exponent)
    }

    /// The decimal logarithm; minus infinity at zero.
    pub fn log10(self) -> f64 {
        self.mantissa.log10() + f64::from(self.exponent)
    }

    /// The nearest `f64`, which is zero or infinite outside that type's range.
    pub fn to_f64(self) -> f64 {
        if self.exponent == 0 { self.mantissa } else { self.to_string().parse().unwrap_or(f64::NAN) }
    }

    /// Whether an `f64` holds this size.
    pub(crate) fn fits_f64(self) -> bool {
        self.exponent == 0 && self.mantissa.is_finite()
    }

    fn normalised(mantissa: f64, exponent: i32) -> Self {
        match mantissa {
            10.0.. => Self { mantissa: mantissa / 10.0, exponent: exponent.saturating_add(1) },
            ..1.0 => Self { mantissa: mantissa * 10.0, exponent: exponent.saturating_sub(1) },
            _ => Self { mantissa, exponent },
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let rounded: f64 = text.parse().ok().filter(|&size: &f64| size >= 0.0)?;
        match text.split_once('e') {
            Some((mantissa, exponent)) if !rounded.is_normal() => {
                let mantissa = mantissa.parse().ok().filter(|mantissa| (1.0..10.0).contains(mantissa))?;
                Some(Self { mantissa, exponent: exponent.parse().ok()? })
            }
            _ => Some(Self::of(rounded)),
        }
    }
}

impl PartialOrd for Magnitude {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self.exponent == other.exponent {
            return self.mantissa.partial_cmp(&other.mantissa);
        }
        let by_logarithm = self.log10().partial_cmp(&other.log10())?;
        Some(by_logarithm.then(self.exponent.cmp(&other.exponent)))
    }
}

impl PartialEq<f64> for Magnitude {
    fn eq(&self, other: &f64) -> bool {
        self.exponent == 0 && self.mantissa == *other
    }
}

impl PartialOrd<f64> for Magnitude {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        if *other >= 0.0 { self.partial_cmp(&Self::of(*other)) } else { 0.0.partial_cmp(other) }
    }
}

impl fmt::Display for Magnitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = match f.precision() {
            Some(decimals) => format!("{:.decimals$e}", self.mantissa),
            None => format!("{:e}", self.mantissa),
        };
        if let Some((digits, own)) = text.split_once('e') {
            text = format!("{digits}e{}", own.parse().unwrap_or(0) + i64::from(self.exponent));
        }
        f.pad_integral(true, "", &text)
    }
}

impl fmt::LowerExp for Magnitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Magnitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Magnitude {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number =
            if self.fits_f64() { Number::Plain(self.mantissa) } else { Number::Text(self.to_string()) };
        number.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Magnitude {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let size = match Number::deserialize(deserializer)? {
            Number::Plain(size) => (size >= 0.0).then(|| Self::of(size)),
            Number::Text(text) => Self::parse(&text),
        };
        size.ok_or_else(|| D::Error::custom("expected a number that is not negative"))
    }
}
