//! Axes: their range and their ticks. A logarithmic axis works on decimal logarithms.

use std::ops::Range;

/// Positions on the two axes.
pub(super) type Point = (f64, f64);

/// Mark the start and the end of an exponent. Text from users holds no control characters.
pub(super) const RAISE: char = '\u{1}';
pub(super) const LOWER: char = '\u{2}';

/// The label and the scale of one axis of a [`Plot`](super::Plot).
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(super) label: String,
    is_logarithmic: bool,
    range: Option<Range<f64>>,
}

/// An axis fitted to the data.
pub(super) struct Scale {
    pub range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
    pub minor_ticks: Vec<f64>,
    /// What the labels leave out, where they would otherwise all start with the same digits.
    pub offset: Option<String>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_logarithmic: false, range: None }
    }

    /// A logarithmic axis. Values that are not positive leave a gap.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { is_logarithmic: true, ..Self::linear(label) }
    }

    /// Shows exactly this range, unless it is empty. The default fits the data, with a margin.
    #[must_use]
    pub fn range(mut self, range: Range<f64>) -> Self {
        let range = self.position(range.start)..self.position(range.end);
        self.range = Some(range).filter(|range| is_drawable(range.end - range.start) && is_wide(range));
        self
    }

    pub(super) fn position(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    pub(super) fn fit(&self, positions: impl Iterator<Item = f64>) -> Scale {
        let range = self.range.clone().unwrap_or_else(|| self.around(positions));
        if self.is_logarithmic { logarithmic_scale(range) } else { linear_scale(range) }
    }

    fn around(&self, positions: impl Iterator<Item = f64>) -> Range<f64> {
        let extend = |range: Range<f64>, x: f64| range.start.min(x)..range.end.max(x);
        let data = positions.filter(|&x| is_drawable(x)).fold(f64::INFINITY..f64::NEG_INFINITY, extend);
        let margin = match data.start {
            f64::INFINITY => return 0.0..1.0,
            _ if self.is_logarithmic => {
                (0.04 * (data.end - data.start)).max((1.0 + data.start - data.end) / 2.0)
            }
            _ if is_wide(&data) => 0.05 * (data.end - data.start),
            value if value.abs() < 1e-280 => 1.0,
            value => 0.1 * value.abs(),
        };
        data.start - margin..data.end + margin
    }
}

impl Scale {
    /// From 0 at the start of the axis to 1 at its end.
    pub fn fraction(&self, position: f64) -> f64 {
        (position - self.range.start) / (self.range.end - self.range.start)
    }
}

/// Whether sums and differences of such numbers stay finite.
pub(super) fn is_drawable(position: f64) -> bool {
    position.abs() < 1e307
}

fn is_wide(range: &Range<f64>) -> bool {
    range.end - range.start > (1e-13 * range.start.abs()).max(1e-290)
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn multiples(step: f64, range: &Range<f64>) -> impl Iterator<Item = f64> + use<> {
    let (first, last) = ((range.start / step - 1e-9).ceil(), (range.end / step + 1e-9).floor());
    (first as i64..=last as i64).map(move |index| index as f64 * step)
}

fn linear_scale(range: Range<f64>) -> Scale {
    let step = round_step((range.end - range.start) / 8.0);
    let positions: Vec<f64> = multiples(step, &range).collect();
    let size = range.start.abs().max(range.end.abs());
    let offset = positions.first().copied().filter(|_| size > 1e6 * step);
    let shown = if offset.is_some() { range.end - range.start } else { size };
    let label = |x: f64| number(x - offset.unwrap_or(0.0), step, shown);
    Scale {
        ticks: positions.iter().map(|&x| (x, label(x))).collect(),
        minor_ticks: Vec::new(),
        offset: offset.map(|offset| number(offset, step, size)),
        range,
    }
}

/// A multiple of `step`, in the notation that suits numbers of this `size`.
fn number(value: f64, step: f64, size: f64) -> String {
    let decimals = |step: f64| (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
    let text = if value.abs() < step / 2.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&size) {
        format!("{value:.*}", decimals(step))
    } else {
        let exponent = size.log10().floor();
        let unit = 10_f64.powf(exponent);
        format!("{:.*}×{}", decimals(step / unit), value / unit, power_of_ten(exponent))
    };
    text.replace('-', "−")
}

fn power_of_ten(exponent: f64) -> String {
    format!("10{RAISE}{}{LOWER}", exponent as i64).replace('-', "−")
}

fn logarithmic_scale(range: Range<f64>) -> Scale {
    let decades = range.end - range.start;
    let step = round_step(decades / 10.0).max(1.0);
    let within = |digits: &'static [f64]| {
        let range = range.clone();
        multiples(1.0, &(range.start - 1.0..range.end))
            .flat_map(move |decade| digits.iter().map(move |digit| decade + digit.log10()))
            .filter(move |x| (range.start..=range.end).contains(x))
    };
    let ticks = if decades < 2.5 && range.start > -3.0 && range.end < 6.0 {
        let plain = |x: f64| number(10_f64.powf(x), 10_f64.powf(x.floor()), 1.0);
        within(&[1.0, 2.0, 5.0]).map(|x| (x, plain(x))).collect()
    } else {
        multiples(step, &range).map(|x| (x, power_of_ten(x))).collect()
    };
    let minor_ticks = match decades {
        ..=8.0 => within(&[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]).collect(),
        ..=60.0 => multiples(1.0, &range).collect(),
        _ => Vec::new(),
    };
    Scale { range, ticks, minor_ticks, offset: None }
}
