//! The choice of a scalar type at run time.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Dd, Real};
use crate::error::{Error, ErrorKind, Result};

/// One of the built-in scalar types, ordered from narrow to wide.
///
/// ```
/// use hereditas::prelude::*;
///
/// struct Pi;
///
/// impl PrecisionVisitor for Pi {
///     type Output = String;
///
///     fn visit<T: Real>(self) -> String {
///         format!("{:.25}", T::pi())
///     }
/// }
///
/// let precision = Precision::with_digits(26)?;
/// assert_eq!(precision, Precision::Dd);
/// assert_eq!(precision.visit(Pi)?, "3.1415926535897932384626434");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// `f32`.
    F32,
    /// `f64`.
    F64,
    /// [`Dd`].
    Dd,
    /// `Mp<2>`.
    Mp128,
    /// `Mp<4>`.
    Mp256,
    /// `Mp<8>`.
    Mp512,
    /// `Mp<16>`.
    Mp1024,
}

/// Code that is generic over the scalar type, to be run by [`Precision::visit`].
pub trait PrecisionVisitor {
    /// The result, which is the same type in every precision.
    type Output;

    /// Runs in the scalar type `T`.
    fn visit<T: Real>(self) -> Self::Output;
}

impl Precision {
    /// Every precision, narrowest first, whether or not this build has it.
    pub const ALL: &[Self] =
        &[Self::F32, Self::F64, Self::Dd, Self::Mp128, Self::Mp256, Self::Mp512, Self::Mp1024];

    /// The precisions of this build, narrowest first. Those beyond [`Dd`] need the feature `rug`.
    pub fn available() -> &'static [Self] {
        if cfg!(feature = "rug") { Self::ALL } else { &Self::ALL[..=Self::Dd as usize] }
    }

    /// Whether this build has the type.
    pub fn is_available(self) -> bool {
        Self::available().contains(&self)
    }

    /// The precision that stands for `T`, if there is one.
    pub fn of<T: Real>() -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|precision| precision.bits() == T::BITS && precision.name() == T::name())
    }

    /// The narrowest precision with at least `bits` bits.
    ///
    /// # Errors
    /// [`ErrorKind::InsufficientPrecision`] if this build has none; the message says what would help.
    pub fn with_bits(bits: u32) -> Result<Self> {
        Self::narrowest(bits, "bits", Self::bits)
    }

    /// The narrowest precision with at least `digits` decimal digits.
    ///
    /// # Errors
    /// As for [`with_bits`](Self::with_bits).
    pub fn with_digits(digits: u32) -> Result<Self> {
        Self::narrowest(digits, "digits", Self::digits)
    }

    fn narrowest(wanted: u32, unit: &str, size: fn(Self) -> u32) -> Result<Self> {
        match Self::ALL.iter().copied().find(|&precision| size(precision) >= wanted) {
            Some(precision) if precision.is_available() => Ok(precision),
            Some(precision) => Err(precision.unavailable()),
            None => {
                let most = size(Self::Mp1024);
                let message = format!(
                    "{wanted} {unit} are needed and the widest built-in type has {most}; \
                     ask for fewer, or use a wider `Mp<LIMBS>` from Rust"
                );
                Err(Error::new(ErrorKind::InsufficientPrecision, message))
            }
        }
    }

    pub(crate) fn unavailable(self) -> Error {
        let message = format!(
            "the precision {self} is needed and this build stops at dd ({} digits); \
             build with `--features rug` for more digits",
            Self::Dd.digits()
        );
        Error::new(ErrorKind::InsufficientPrecision, message)
    }

    /// The next wider precision of this build.
    pub fn wider(self) -> Option<Self> {
        Self::available().get(self as usize + 1).copied()
    }

    /// The name, as [`Real::name`] gives it: `f64`, `dd`, `mp256`.
    pub const fn name(self) -> &'static str {
        ["f32", "f64", "dd", "mp128", "mp256", "mp512", "mp1024"][self as usize]
    }

    /// Bits in the significand.
    pub const fn bits(self) -> u32 {
        [f32::MANTISSA_DIGITS, f64::MANTISSA_DIGITS, Dd::BITS, 128, 256, 512, 1024][self as usize]
    }

    /// Decimal digits that the type always holds.
    pub const fn digits(self) -> u32 {
        ((self.bits() - 1) as f64 * std::f64::consts::LOG10_2) as u32
    }

    /// Runs `visitor` in this precision's type.
    ///
    /// # Errors
    /// [`ErrorKind::InsufficientPrecision`] if the type needs the feature `rug` and it is off.
    pub fn visit<V: PrecisionVisitor>(self, visitor: V) -> Result<V::Output> {
        match self {
            Self::F32 => Ok(visitor.visit::<f32>()),
            Self::F64 => Ok(visitor.visit::<f64>()),
            Self::Dd => Ok(visitor.visit::<Dd>()),
            #[cfg(feature = "rug")]
            Self::Mp128 => Ok(visitor.visit::<super::Mp<2>>()),
            #[cfg(feature = "rug")]
            Self::Mp256 => Ok(visitor.visit::<super::Mp<4>>()),
            #[cfg(feature = "rug")]
            Self::Mp512 => Ok(visitor.visit::<super::Mp<8>>()),
            #[cfg(feature = "rug")]
            Self::Mp1024 => Ok(visitor.visit::<super::Mp<16>>()),
            #[cfg(not(feature = "rug"))]
            _ => Err(self.unavailable()),
        }
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads a name, in which `mp` may be left out: `f64`, `dd`, `mp256`, `256`.
impl FromStr for Precision {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase();
        let matches = |known: &Self| name == known.name() || name == known.name().trim_start_matches("mp");
        Self::ALL.iter().copied().find(matches).ok_or_else(|| {
            let message = format!("`{text}` is not a precision; use f32, f64, dd, 128, 256, 512 or 1024");
            Error::new(ErrorKind::Parse, message)
        })
    }
}
