//! First guesses for the stages of a step.

use hereditas::scalar::Real;
use hereditas::solution::Segment;

/// Continues the polynomials of the last step. A guess needs few digits, so this works in `f64`.
#[derive(Default)]
pub(super) struct Predictor {
    /// The new stages on the last step's scale from -1 to 1, and the guess there.
    points: Vec<f64>,
    sums: Vec<f64>,
    series: Vec<f64>,
}

impl Predictor {
    /// Writes the increments at `nodes` of a step that is `ratio` times as long as `last`.
    pub fn extrapolate<T: Real>(
        &mut self,
        last: &Segment<'_, T>,
        ratio: f64,
        nodes: &[f64],
        typical: &[T],
        out: &mut [T],
    ) {
        self.points.clear();
        self.points.extend(nodes.iter().map(|c| 1.0 + 2.0 * ratio * c));
        self.sums.resize(nodes.len(), 0.0);
        for (j, out) in out.chunks_exact_mut(nodes.len()).enumerate() {
            let inverse = T::one() / typical[j];
            self.series.clear();
            self.series.extend(last.series(j).iter().map(|&c| (c * inverse).to_f64()));
            let kept = useful_terms(&self.series, 2.0 * ratio);
            self.series[0] = -self.series[1..kept].iter().sum::<f64>();
            f64::chebyshev_slice(&self.series[..kept], &self.points, &mut self.sums);
            for (out, &sum) in out.iter_mut().zip(&self.sums) {
                *out = if sum.is_finite() { T::from_estimate(sum) * typical[j] } else { T::zero() };
            }
        }
    }
}

/// At `1 + beyond` a series diverges in the end, so it stops before its smallest pair of terms.
fn useful_terms(series: &[f64], beyond: f64) -> usize {
    let [_, first, rest @ ..] = series else { return 1 };
    let (mut kept, mut least) = (2, f64::INFINITY);
    // The polynomials there, less their value at 1.
    let (mut far, mut near, mut term) = (0.0, beyond, (first * beyond).abs());
    for (k, c) in rest.iter().enumerate() {
        (far, near) = (near, 2.0 * (beyond * near + beyond + near) - far);
        let pair = std::mem::replace(&mut term, (c * near).abs()) + term;
        if pair < least {
            (kept, least) = (k + 2, pair);
        }
    }
    // A term as large as the unknown itself is no guide.
    if least > 4.0 && !rest.is_empty() { 1 } else { kept }
}
