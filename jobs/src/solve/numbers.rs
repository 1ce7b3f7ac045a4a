//! The columns of a solution as cells: scientific for programs, and plain for people where that
//! is short.

use std::f64::consts::LOG10_2;

use hereditas::prelude::*;
use hereditas::report::Cell;

use super::answer::Wide;

/// The powers of ten between which plain notation is easier to read.
const PLAIN: std::ops::Range<f64> = -4.0..7.0;

/// The digits that tell all `f64` apart.
const F64_DIGITS: usize = 17;

pub(super) struct Style {
    pub digits: usize,
    fits_f64: bool,
    is_for_people: bool,
}

impl Style {
    /// A type that the solver chose does not make the numbers wide: only their digits do.
    pub fn new(digits: usize, fixed: Option<Precision>, format: Format) -> Self {
        let is_for_people = !matches!(format, Format::Csv | Format::Json);
        Self { digits, fits_f64: fixed.is_none_or(|precision| precision <= Precision::F64), is_for_people }
    }

    pub fn values(&self, values: &[Wide]) -> Vec<Cell> {
        self.cells(values, self.digits, self.plain(values, self.digits))
    }

    /// As [`values`](Self::values), without the zeros that all times end in.
    pub fn times(&self, times: &[Wide], digits: usize) -> Vec<Cell> {
        let shown = self.plain(times, digits).map(|mut texts| {
            while texts.iter().all(|text| text.contains('.') && text.ends_with(['0', '.']))
                && !texts.is_empty()
            {
                texts.iter_mut().for_each(|text| _ = text.pop());
            }
            texts
        });
        self.cells(times, digits, shown)
    }

    fn cells(&self, values: &[Wide], digits: usize, shown: Option<Vec<String>>) -> Vec<Cell> {
        let cell = |&value: &Wide| {
            let value = if value.is_zero() { Wide::zero() } else { value };
            let near = value.to_f64();
            let is_narrow = self.fits_f64 && digits <= F64_DIGITS && (near.is_normal() || value.is_zero());
            if is_narrow { Cell::real(near, digits) } else { Cell::real(value, digits) }
        };
        match shown {
            Some(texts) => {
                values.iter().map(cell).zip(texts).map(|(cell, text)| cell.shown_as(text)).collect()
            }
            None => values.iter().map(cell).collect(),
        }
    }

    /// The column with one number of decimals, at which its smallest entry keeps `digits`.
    fn plain(&self, values: &[Wide], digits: usize) -> Option<Vec<String>> {
        let powers = || {
            values
                .iter()
                .filter(|value| !value.is_zero())
                .map(|value| value.log2_magnitude() * LOG10_2 + 1e-12)
        };
        if !(self.is_for_people && powers().all(|power| PLAIN.contains(&power) && power < digits as f64)) {
            return None;
        }
        let smallest = powers().reduce(f64::min).unwrap_or(0.0).floor();
        let decimals = (digits as f64 - 1.0 - smallest) as usize;
        let text =
            |&value: &Wide| format!("{:.decimals$}", if value.is_zero() { Wide::zero() } else { value });
        Some(values.iter().map(text).collect())
    }
}
