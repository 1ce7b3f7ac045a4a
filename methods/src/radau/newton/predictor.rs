//! First guesses for the stages of a step.

use hereditas::scalar::Real;
use hereditas::solution::Segment;

/// Continues the polynomials of the last step. A guess needs few digits, so this works in `f64`.
#[derive(Default)]
pub(super) struct Predictor {
    /// Row `k` holds `T_k - 1` at the new stages.
    basis: Vec<f64>,
    series: Vec<f64>,
    sums: Vec<f64>,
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
        let (s, terms) = (nodes.len(), last.series(0).len());
        self.basis.clear();
        self.basis.resize(s, 0.0);
        self.basis.extend(nodes.iter().map(|c| 2.0 * ratio * c));
        self.basis.resize(s * terms.max(2), 0.0);
        for k in 2..terms {
            let (lower, row) = self.basis.split_at_mut(k * s);
            for (((value, x), near), far) in
                row.iter_mut().zip(&lower[s..]).zip(&lower[(k - 1) * s..]).zip(&lower[(k - 2) * s..])
            {
                *value = 2.0 * (x * near + x + near) - far;
            }
        }
        self.sums.resize(s, 0.0);
        for (j, out) in out.chunks_exact_mut(s).enumerate() {
            let inverse = T::one() / typical[j];
            self.series.clear();
            self.series.extend(last.series(j).iter().map(|&c| (c * inverse).to_f64()));
            // Outside its step the series diverges in the end, so it stops before its smallest pair of terms.
            let term = |k: usize| (self.series[k] * self.basis[k * s + s - 1]).abs();
            let (mut kept, mut least) = (terms.min(2), f64::INFINITY);
            for k in 1..terms - 1 {
                if term(k) + term(k + 1) < least {
                    (kept, least) = (k + 1, term(k) + term(k + 1));
                }
            }
            // A term as large as the unknown itself is no guide.
            if least > 4.0 && terms > 2 {
                kept = 1;
            }
            self.sums.fill(0.0);
            for (&c, row) in self.series[..kept].iter().zip(self.basis.chunks_exact(s)).skip(1) {
                f64::axpy(c, row, &mut self.sums);
            }
            for (out, &sum) in out.iter_mut().zip(&self.sums) {
                *out = if sum.is_finite() { T::from_estimate(sum) * typical[j] } else { T::zero() };
            }
        }
    }
}
