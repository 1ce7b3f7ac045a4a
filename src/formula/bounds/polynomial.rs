//! The [`Variation`] of a Chebyshev series on a part of its step.

use smallvec::SmallVec;

use super::{Span, Variation, Wide};
use crate::formula::Interval;
use crate::formula::graph::Binary;
use crate::numerics::chebyshev;
use crate::scalar::Real;

/// `constant + scale * series`. The constant is apart, as it may dwarf the rest.
#[derive(Clone)]
pub(crate) struct Polynomial {
    constant: Interval,
    scale: Wide,
    series: SmallVec<[f64; 24]>,
}

impl Polynomial {
    pub fn new<T: Real>(series: &[T]) -> Self {
        let terms: SmallVec<[Wide; 24]> = series.iter().map(|&term| Wide::of(term)).collect();
        Self::of(series.first().map_or(Interval::UNKNOWN, |&first| Interval::point(first)), &terms)
    }

    fn of(constant: Interval, terms: &[Wide]) -> Self {
        let varying = terms.get(1..).unwrap_or_default();
        let scale = varying.iter().fold(Wide::ZERO, |scale, term| scale.max(term.abs()));
        let series = [0.0].into_iter().chain(varying.iter().map(|&term| (term / scale).to_f64())).collect();
        Self { constant, scale, series }
    }

    /// The derivative, on a step of this `length`.
    pub fn derivative(&self, length: Wide) -> Self {
        let (mut series, scale) = (self.series.clone(), self.scale / length);
        chebyshev::differentiate(&self.series, &mut series);
        let mean = scale * std::mem::take(&mut series[0]);
        Self { constant: Interval::between(mean.next(-1.0), mean.next(1.0)), scale, series }
    }

    /// The size of the terms, which its rounding goes by.
    pub fn size(&self) -> Wide {
        self.constant.most() + self.scale * sums(&self.series).0
    }

    pub fn over(&self, span: Span) -> Variation {
        let part;
        let series = match span == Span::WHOLE {
            true => &self.series[..],
            false => {
                part = chebyshev::restricted(&self.series, span.before, span.end());
                &part
            }
        };
        let (size, slope) = sums(series);
        let (whole_size, whole_slope) = sums(&self.series);
        let first = series.get(1).map_or(0.0, |first| first.abs());
        let [lower, upper] = match first > slope / 4.0 {
            // The first term outweighs the slopes of all others, so the ends are the extremes.
            true => {
                let ends = [chebyshev::left_value(series), series.iter().sum()];
                [ends[0].min(ends[1]), ends[0].max(ends[1])]
            }
            false => [series[0] - size, series[0] + size],
        };
        let rounding = f64::EPSILON * series.len() as f64 * whole_size;
        let varying = Interval::between(self.scale * (lower - rounding), self.scale * (upper + rounding));
        // A span below the resolution of its fractions has lost its slope to rounding.
        let slope = if span.width < f64::EPSILON * span.before { whole_slope * span.width } else { slope };
        Variation::new(self.constant.binary(Binary::Add, varying), self.scale * slope)
    }
}

/// Bounds on the distance from the first term, and by Markov's inequality on the slope.
fn sums(series: &[f64]) -> (f64, f64) {
    let terms = series.iter().enumerate().skip(1);
    terms.fold((0.0, 0.0), |(size, slope), (k, term)| {
        (size + term.abs(), slope + 2.0 * (k * k) as f64 * term.abs())
    })
}
