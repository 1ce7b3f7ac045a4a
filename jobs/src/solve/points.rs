//! The times at which a solution is printed.

use std::ops::Range;

use hereditas::prelude::*;

use super::answer::Wide;
use crate::failure::{Failure, Outcome};
use crate::limits;
use crate::source::{Source, fault};
use crate::text::rounded;

/// The digits of a requested time that are echoed even when fewer are promised.
const ECHOED_DIGITS: usize = 15;

/// The times at which a [`Solved`](super::Solved) is printed.
#[derive(Clone, Debug)]
pub struct Points {
    /// The model's interval, free of the rounding of the solution's type.
    interval: Range<Wide>,
    /// Empty for an even grid.
    requested: Vec<Wide>,
    grid: Option<usize>,
}

impl Points {
    /// The times in `lists` such as `"0.5, pi/2"`. Without any, an even `grid` of that many points: by
    /// default 101 in CSV and JSON, and 11 for people.
    ///
    /// # Errors
    /// If a time is not a constant within the model's interval, or the grid is out of range.
    pub fn new(source: &Source, lists: &[String], grid: Option<usize>) -> Outcome<Self> {
        grid.map_or(Ok(()), |grid| limits::check("--points", grid, 2..=limits::MAX_POINTS))?;
        let model = &source.model;
        let interval = model.interval::<Wide>();
        let slack = Wide::int(16) * Wide::epsilon() * interval.start.abs().max(interval.end.abs());
        let mut requested = Vec::new();
        for list in lists {
            for constant in model.constants(list).map_err(|error| fault(&error).within("--at"))? {
                let time: Wide = constant.value();
                if !(interval.start - slack..=interval.end + slack).contains(&time) {
                    let [time, start, end] =
                        [time, interval.start, interval.end].map(|t| rounded(t.to_f64(), 17));
                    let message = format!(
                        "--at: {time} is outside the interval {} = {start} .. {end}",
                        model.variable()
                    );
                    return Err(Failure::bad_input(message));
                }
                requested.push(time.clamp(interval.start, interval.end));
            }
        }
        Ok(Self { interval, requested, grid })
    }

    /// The times for a solution on `covered`, and how many requested ones lie beyond it. One that
    /// `ends_early` has its end as the last time.
    pub(super) fn within(
        &self,
        covered: Range<Wide>,
        ends_early: bool,
        format: Format,
    ) -> (Vec<Wide>, usize) {
        let (start, end) = (self.interval.start, if ends_early { covered.end } else { self.interval.end });
        if self.requested.is_empty() {
            let last =
                self.grid.unwrap_or(if matches!(format, Format::Csv | Format::Json) { 101 } else { 11 }) - 1;
            let inner = |i| (start * Wide::count(last - i) + end * Wide::count(i)) / Wide::count(last);
            return ([start].into_iter().chain((1..last).map(inner)).chain([end]).collect(), 0);
        }
        let mut times: Vec<Wide> = self.requested.iter().copied().filter(|&time| time <= end).collect();
        let left_out = self.requested.len() - times.len();
        if ends_early && times.last() != Some(&end) {
            times.push(end);
        }
        (times, left_out)
    }

    /// The significant digits of a time that has `digits` relative to the length of the interval.
    pub(super) fn time_digits(&self, digits: usize) -> usize {
        let Range { start, end } = self.interval;
        let shared =
            (start.abs().max(end.abs()) / (end - start)).log2_magnitude() * std::f64::consts::LOG10_2;
        let needs = |time: &Wide| {
            let text = format!("{time:.ECHOED_DIGITS$e}");
            let mantissa = text.split('e').next().unwrap_or_default().trim_end_matches('0');
            mantissa.chars().filter(char::is_ascii_digit).count()
        };
        let typed = self.requested.iter().map(needs).filter(|&needed| needed <= ECHOED_DIGITS);
        typed.fold(digits + shared.ceil() as usize, usize::max)
    }
}
