//! Solutions as saved data, format version 1. One record serves every scalar type.

use std::path::Path;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Solution;
use crate::error::{Error, ErrorKind, Result};
use crate::saved::{self, FormatVersion, Number};
use crate::scalar::Real;
use crate::work::Work;

const KIND: &str = "solution";

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    kind: String,
    version: FormatVersion,
    pub scalar: String,
    dimension: usize,
    times: Vec<Number>,
    values: Vec<Number>,
    /// For each step, the number of coefficients of one unknown.
    terms: Vec<usize>,
    series: Vec<Number>,
    derivative_series: Vec<Number>,
    derivatives: Vec<Number>,
    jumps: Vec<Number>,
    // Without these attributes, a damaged key would pass for an absent value.
    #[serde(deserialize_with = "Option::deserialize")]
    stopped_by: Option<usize>,
    #[serde(deserialize_with = "Option::deserialize")]
    error_estimate: Option<Vec<Number>>,
    work: Work,
}

impl Record {
    pub fn of<T: Real>(solution: &Solution<T>) -> Self {
        Self {
            kind: KIND.to_owned(),
            version: FormatVersion,
            scalar: T::name(),
            dimension: solution.dimension,
            times: write_all(&solution.times),
            values: write_all(&solution.values),
            terms: solution.offsets.windows(2).map(|pair| (pair[1] - pair[0]) / solution.dimension).collect(),
            series: write_all(&solution.series),
            derivative_series: write_all(&solution.derivative_series),
            derivatives: write_all(&solution.derivatives),
            jumps: write_all(&solution.jumps),
            stopped_by: solution.stopped_by,
            error_estimate: solution.error_estimate.as_deref().map(write_all),
            work: solution.work,
        }
    }

    pub fn from_json(text: &str) -> Result<Self> {
        saved::from_json(KIND, text)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a record has only strings for keys, and numbers that are finite")
    }

    pub fn solution<T: Real>(&self) -> Result<Solution<T>> {
        self.check_type(&T::name())?;
        let solution: Solution<T> = Solution {
            dimension: self.dimension,
            offsets: self.offsets().ok_or_else(|| corrupt("its arrays do not fit together"))?,
            times: read_all(&self.times)?,
            values: read_all(&self.values)?,
            series: read_all(&self.series)?,
            derivative_series: read_all(&self.derivative_series)?,
            derivatives: read_all(&self.derivatives)?,
            jumps: read_all(&self.jumps)?,
            stopped_by: self.stopped_by,
            error_estimate: self.error_estimate.as_deref().map(read_all).transpose()?,
            work: self.work,
        };
        if !solution.is_finite() {
            return Err(corrupt("it holds NaN or infinity"));
        }
        if ![&solution.times, &solution.jumps].iter().all(|times| times.is_sorted_by(|a, b| a < b)) {
            return Err(corrupt("its times do not increase"));
        }
        if !solution.jumps.iter().all(|&jump| solution.mesh_index(jump).is_some()) {
            return Err(corrupt("a jump is not at a mesh point"));
        }
        if !solution.error_estimate.iter().flatten().all(|&error| error >= T::zero()) {
            return Err(corrupt("its error estimate is negative or NaN"));
        }
        Ok(solution)
    }

    fn check_type(&self, scalar: &str) -> Result<()> {
        let message = if self.kind != KIND {
            format!("the data is of kind {:?}, not {KIND:?}", self.kind)
        } else if self.scalar != scalar {
            let saved = self.scalar.escape_debug();
            format!("the solution was saved in {saved}, not {scalar}; load it as `AnySolution` and cast it")
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Parse, message))
    }

    /// Where each step's coefficients start, if all lengths agree.
    fn offsets(&self) -> Option<Vec<usize>> {
        let (n, mut offsets, mut total) = (self.dimension, vec![0], 0_usize);
        for &terms in &self.terms {
            total = total.checked_add(terms.checked_mul(n).filter(|&length| length > 0)?)?;
            offsets.push(total);
        }
        let derivatives = [self.derivative_series.len(), self.derivatives.len()];
        let fits = n > 0
            && self.times.len() == offsets.len()
            && self.values.len() == self.times.len().checked_mul(n)?
            && self.series.len() == total
            && (derivatives == [0, 0] || derivatives == [total, self.values.len() - n])
            && self.error_estimate.as_ref().is_none_or(|estimate| estimate.len() == n);
        fits.then_some(offsets)
    }
}

fn corrupt(fault: &str) -> Error {
    Error::new(ErrorKind::Parse, format!("the saved solution is corrupt: {fault}"))
}

fn write_all<T: Real>(values: &[T]) -> Vec<Number> {
    let write = |value: &T| {
        let text = format!("{value:e}");
        let is_plain = T::BITS <= f64::MANTISSA_DIGITS && value.is_finite();
        is_plain.then(|| text.parse().ok()).flatten().map_or(Number::Text(text), Number::Plain)
    };
    values.iter().map(write).collect()
}

fn read_all<T: Real>(numbers: &[Number]) -> Result<Vec<T>> {
    let read = |number: &Number| match number {
        Number::Text(text) => T::parse(text).map_err(|_| corrupt("it holds text that is not a number")),
        Number::Plain(_) if T::BITS > f64::MANTISSA_DIGITS => {
            Err(corrupt("numbers wider than f64 must be strings, or they lose digits"))
        }
        Number::Plain(value) => T::parse(&format!("{value:e}")),
    };
    numbers.iter().map(read).collect()
}

impl<T: Real> Solution<T> {
    /// The solution as JSON, which [`from_json`](Self::from_json) reads back bit for bit.
    pub fn to_json(&self) -> String {
        Record::of(self).to_json()
    }

    /// Reads what [`to_json`](Self::to_json) wrote, or the text of a saved file.
    ///
    /// # Errors
    /// [`ErrorKind::Parse`] if the text is truncated, corrupt or of another scalar type, and
    /// [`ErrorKind::UnsupportedVersion`] if a newer release wrote it.
    pub fn from_json(text: &str) -> Result<Self> {
        Record::from_json(text)?.solution()
    }

    /// Writes the solution to a file, as JSON with a checksum.
    ///
    /// # Errors
    /// [`ErrorKind::Io`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        saved::save(path.as_ref(), &self.to_json())
    }

    /// Reads a solution from a file. [`AnySolution`](super::AnySolution) reads one of any type.
    ///
    /// # Errors
    /// [`ErrorKind::Io`], and those of [`from_json`](Self::from_json).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&saved::read(path.as_ref())?)
    }
}

impl<T: Real> Serialize for Solution<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Record::of(self).serialize(serializer)
    }
}

impl<'de, T: Real> Deserialize<'de> for Solution<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Record::deserialize(deserializer)?.solution().map_err(D::Error::custom)
    }
}
