//! Printing for the wide types, by the same rules as for `f64`.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Visitor};

use super::Real;
use crate::error::{Error, ErrorKind, Result};

/// Plain notation gives way to scientific beyond this power of ten.
const LONGEST_PLAIN: i64 = 400;

/// Checks that `text` is a number, and returns the nearest `f64`.
pub(super) fn parse_primitive<F: std::str::FromStr>(text: &str) -> Result<F> {
    text.trim().parse().map_err(|_| Error::new(ErrorKind::Parse, format!("`{text}` is not a number")))
}

/// A magnitude as `0.digits * 10^point`.
pub(super) struct Digits {
    /// In ASCII.
    pub digits: Vec<u8>,
    pub point: i64,
    /// Whether nothing but zeros follows.
    pub is_exact: bool,
}

/// A number that can be printed.
pub(super) trait Decimal {
    /// The value, if it is zero, infinite or NaN.
    fn special(&self) -> Option<f64>;
    fn is_below_zero(&self) -> bool;
    /// The leading `count` digits of the magnitude, cut off.
    fn leading_digits(&self, count: usize) -> Digits;
    /// Whether `text` is read as the magnitude.
    fn is_read_from(&self, text: &str) -> bool;
    /// Digits that usually tell a number from its neighbours.
    fn usual_digits(&self) -> usize;
}

impl Digits {
    /// Rounds half to even, keeping fewer digits than there are.
    fn rounded(&self, count: usize) -> Self {
        let (kept, dropped) = self.digits.split_at(count);
        let is_tie = dropped[0] == b'5' && self.is_exact && dropped[1..].iter().all(|&digit| digit == b'0');
        let up = if is_tie { kept.last().is_some_and(|digit| digit % 2 == 1) } else { dropped[0] >= b'5' };
        let (mut digits, mut point) = (kept.to_vec(), self.point);
        if up {
            let changing = digits.iter().rposition(|&digit| digit != b'9');
            digits[changing.map_or(0, |i| i + 1)..].fill(b'0');
            if let Some(i) = changing {
                digits[i] += 1;
            } else {
                digits.insert(0, b'1');
                point += 1;
            }
        }
        Self { digits, point, is_exact: false }
    }

    fn digit(&self, index: i64) -> char {
        usize::try_from(index).ok().and_then(|i| self.digits.get(i)).map_or('0', |&digit| digit.into())
    }

    fn plain(&self, point: i64, decimals: usize) -> String {
        let whole = (point.min(1) - 1..point).map(|i| self.digit(i));
        let fraction = (point..point + decimals as i64).map(|i| self.digit(i));
        whole.chain((decimals > 0).then_some('.')).chain(fraction).collect()
    }

    fn scientific(&self, decimals: usize) -> String {
        format!("{}e{}", self.plain(1, decimals), self.point - 1)
    }
}

/// The fewest digits that read back as the same number.
fn shortest(x: &dyn Decimal) -> Digits {
    let suffice = |all: &Digits, count: usize| x.is_read_from(&all.rounded(count).scientific(count - 1));
    let mut enough = x.usual_digits();
    let mut all = x.leading_digits(enough + 1);
    while !suffice(&all, enough) && !all.is_exact {
        enough *= 2;
        all = x.leading_digits(enough + 1);
    }
    all.digits.push(b'0');
    let (mut too_few, mut enough) = (0, enough + 1);
    while enough - too_few > 1 {
        let middle = usize::midpoint(too_few, enough);
        *if suffice(&all, middle) { &mut enough } else { &mut too_few } = middle;
    }
    let mut digits = all.rounded(enough);
    digits.digits.truncate(enough);
    digits
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Display,
    Debug,
    LowerExp,
    UpperExp,
}

pub(super) fn format(x: &dyn Decimal, style: Style, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if let Some(value) = x.special() {
        return match style {
            Style::Display => fmt::Display::fmt(&value, f),
            Style::Debug => fmt::Debug::fmt(&value, f),
            Style::LowerExp => fmt::LowerExp::fmt(&value, f),
            Style::UpperExp => fmt::UpperExp::fmt(&value, f),
        };
    }
    let point = || x.leading_digits(2).point;
    let is_plain = match (style, f.precision()) {
        (Style::LowerExp | Style::UpperExp, _) => false,
        (Style::Debug, None) => (-3..=16).contains(&shortest(x).point),
        (_, None) => point().abs() <= LONGEST_PLAIN,
        (_, Some(_)) => point() <= LONGEST_PLAIN,
    };
    let text = match (is_plain, f.precision()) {
        (false, Some(decimals)) => x.leading_digits(decimals + 2).rounded(decimals + 1).scientific(decimals),
        (false, None) => {
            let digits = shortest(x);
            digits.scientific(digits.digits.len() - 1)
        }
        (true, Some(decimals)) => {
            let digits = match usize::try_from(point() + decimals as i64) {
                Ok(count) => x.leading_digits(count + 2).rounded(count),
                Err(_) => Digits { digits: Vec::new(), point: 0, is_exact: false },
            };
            digits.plain(digits.point, decimals)
        }
        (true, None) => {
            let digits = shortest(x);
            let decimals = (digits.digits.len() as i64 - digits.point).max((style == Style::Debug).into());
            digits.plain(digits.point, decimals as usize)
        }
    };
    let text = if style == Style::UpperExp { text.replace('e', "E") } else { text };
    f.pad_integral(!x.is_below_zero(), "", &text)
}

/// Reads a number that was saved as text.
#[derive(Default)]
pub(super) struct NumberVisitor<T>(PhantomData<T>);

impl<T: Real> Visitor<'_> for NumberVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a number of type {}", T::name())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        T::parse(text).map_err(E::custom)
    }
}
