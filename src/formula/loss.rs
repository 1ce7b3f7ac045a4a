//! What each operation loses altogether: a term that a sum absorbs, or a result beyond the range.
//!
//! Ordinary rounding differs from type to type, so comparing two runs shows it. A total loss can be
//! the same in both. Sizes and losses are base-2 logarithms, and only their order matters.

use std::f64::consts::{LN_2, LOG2_10, LOG2_E};

use super::graph::{Binary, Function};

/// The loss of an exact number, and the size of zero.
pub(crate) const NOTHING: f64 = f64::NEG_INFINITY;

/// A computed number. The size of one that has overflowed is that of the true result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rough {
    pub value: f64,
    pub size: f64,
    pub loss: f64,
}

impl Rough {
    /// The size that the true number may have.
    fn extent(self) -> f64 {
        self.size.max(self.loss)
    }
}

/// The true size of a result, and the loss that it has from its operands and its own operation.
pub(super) struct Estimate {
    pub size: f64,
    pub loss: f64,
}

/// `is_absorbed` says that a sum equals one of its terms.
pub(super) fn of_binary(operation: Binary, a: Rough, b: Rough, is_absorbed: bool, bits: f64) -> Estimate {
    let (size, loss) = match operation {
        Binary::Add | Binary::Sub => {
            let absorbed = if is_absorbed { a.size.min(b.size) } else { NOTHING };
            (a.size.max(b.size), absorbed.max(a.loss).max(b.loss))
        }
        Binary::Mul => (a.size + b.size, (a.loss + b.extent()).max(b.loss + a.extent())),
        Binary::Div => (a.size - b.extent(), (a.loss - b.extent()).max(b.loss + a.size - 2.0 * b.extent())),
        Binary::Pow => {
            let (size, log) = (b.value * a.extent(), (a.extent().abs() * LN_2).log2());
            let absorbed = if b.size + log < -bits { b.size + log } else { NOTHING };
            (size, (size + b.size + a.loss - a.extent()).max(size + b.loss + log).max(absorbed))
        }
    };
    Estimate { size, loss }
}

/// `result` is the size that the function gave for `x`.
pub(super) fn of_call(function: Function, x: Rough, result: f64, bits: f64) -> Estimate {
    use Function::*;
    let (extent, growth) = (x.extent(), x.value.abs() * LOG2_E);
    let size = match function {
        Exp => x.value * LOG2_E,
        Sinh | Cosh if growth > bits => growth - 1.0,
        Sqrt => x.size / 2.0,
        Ln | Asinh | Acosh if !result.is_finite() && result > 0.0 => (extent.abs() * LN_2).log2(),
        Gamma if !result.is_finite() && x.value.abs() > 1.0 => x.value * (x.size - LOG2_E),
        _ => result,
    };
    let slope = match function {
        Neg | Sin => 0.0,
        Cos => extent.min(0.0),
        Tan => 2.0 * size.max(0.0),
        Asin | Acos | Acosh => (-(1.0 - x.value * x.value).abs().log2() / 2.0).min(-x.loss / 2.0),
        Atan => -2.0 * extent.max(0.0),
        Sinh | Cosh => growth,
        Tanh => -2.0 * growth,
        Asinh => -extent.max(0.0),
        Atanh => -(1.0 - x.value * x.value).log2(),
        Exp => size,
        Ln => -extent,
        Sqrt => -extent / 2.0,
        Gamma => size + extent.abs(),
    };
    // The next term of a series, where the result holds nothing of it.
    let absorbed = match function {
        Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh if 2.0 * x.size < -bits => 3.0 * x.size,
        Cos | Cosh if 2.0 * x.size < -bits => 2.0 * x.size,
        Exp | Acos if x.size < -bits => x.size,
        Sinh | Cosh if 2.0 * growth > bits => -growth,
        Tanh if 2.0 * growth > bits => 1.0 - 2.0 * growth,
        Atan if x.size > bits => -x.size,
        _ => NOTHING,
    };
    Estimate { size, loss: absorbed.max(x.loss + slope) }
}

/// A number without a sign, such as `1.5e-400`. Digits beyond those of the type are lost.
pub(super) fn of_decimal(text: &str, bits: f64) -> Estimate {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let Some(first) = digits.find(|digit| digit != '0') else {
        return Estimate { size: NOTHING, loss: NOTHING };
    };
    let size = (exponent.parse().unwrap_or(0.0) + whole.len() as f64 - first as f64 - 0.5) * LOG2_10;
    let is_long = digits.trim_matches('0').len() as f64 * LOG2_10 > bits;
    Estimate { size, loss: if is_long { size - bits } else { NOTHING } }
}
