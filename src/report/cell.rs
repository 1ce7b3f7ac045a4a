//! One entry of a table.

use serde_json::Value;

use crate::scalar::Real;
use crate::study::Magnitude;

/// One entry of a [`Table`](super::Table): text, a number, or nothing.
///
/// Strings, counts, [`Magnitude`]s and options of them convert with `into()`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub(super) content: Content,
    /// Whether `short` is a number. Numbers are not escaped, so nothing else may pass as one.
    pub(super) shows_number: bool,
    /// For people to read.
    pub(super) short: String,
    /// For programs to read.
    pub(super) full: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Content {
    #[default]
    Empty,
    Text,
    Number,
    /// A number that a reader of JSON would damage by rounding it to `f64`.
    WideNumber,
}

impl Cell {
    /// No entry.
    pub fn empty() -> Self {
        Self::default()
    }

    /// A number that is shown with `decimals` places, such as an order. CSV and JSON hold all digits.
    pub fn fixed(value: f64, decimals: usize) -> Self {
        let decimals = decimals.min(MAX_DIGITS);
        Self::number(value.is_finite(), format!("{value:.decimals$}"), format!("{value:?}"))
    }

    /// A number that is shown with `digits` significant digits, such as an error. CSV and JSON
    /// hold all digits.
    pub fn scientific(value: f64, digits: usize) -> Self {
        let decimals = digits.clamp(1, MAX_DIGITS) - 1;
        Self::number(value.is_finite(), format!("{value:.decimals$e}"), format!("{value:e}"))
    }

    /// A number with `digits` significant digits in every format. In JSON it is a string if its
    /// type is wider than `f64`.
    pub fn real<T: Real>(value: T, digits: usize) -> Self {
        let text = format!("{value:.*e}", digits.clamp(1, MAX_DIGITS) - 1);
        Self::number(T::BITS <= f64::MANTISSA_DIGITS && value.is_finite(), text.clone(), text)
    }

    /// The same entry, with other text for people to read. CSV and JSON are unchanged.
    #[must_use]
    pub fn shown_as(self, text: impl Into<String>) -> Self {
        let short = text.into();
        Self { shows_number: self.is_number() && short.parse::<f64>().is_ok(), short, ..self }
    }

    fn number(fits_f64: bool, short: String, full: String) -> Self {
        let content = if fits_f64 { Content::Number } else { Content::WideNumber };
        Self { content, shows_number: true, short, full }
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self.content, Content::Number | Content::WideNumber)
    }

    pub(super) fn to_json(&self) -> Value {
        match self.content {
            Content::Empty => Value::Null,
            Content::Number => self.full.parse().unwrap_or_else(|_| self.full.as_str().into()),
            Content::Text | Content::WideNumber => self.full.as_str().into(),
        }
    }
}

/// The standard formatter panics on a precision near `u16::MAX`.
const MAX_DIGITS: usize = 60_000;

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { content: Content::Text, shows_number: false, short: text.clone(), full: text }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<Magnitude> for Cell {
    fn from(size: Magnitude) -> Self {
        Self::number(size.fits_f64(), format!("{size:.3}"), size.to_string())
    }
}

impl<V: Into<Self>> From<Option<V>> for Cell {
    fn from(value: Option<V>) -> Self {
        value.map_or_else(Self::empty, Into::into)
    }
}

macro_rules! integer_cells {
    ($($type:ty),*) => {$(
        impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                let exact_in_f64 = (value as i128).abs() <= 1 << f64::MANTISSA_DIGITS;
                Self::number(exact_in_f64, value.to_string(), value.to_string())
            }
        }
    )*};
}

integer_cells!(i32, i64, u32, u64, usize);
