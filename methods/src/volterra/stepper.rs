//! One step: predict, solve the collocation equations, and read off the polynomial.

use hereditas::memory::Memory;
use hereditas::numerics::{Newton, chebyshev, filled, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::history::History;
use super::scheme::Scheme;
use super::stages::{Stages, time_at};

/// Extrapolation of a higher degree magnifies rounding errors more than it gains, in `f64`.
const PREDICTOR_DEGREE_PER_53_BITS: usize = 8;

/// Takes the steps of one scheme, and allocates only for their results.
pub(super) struct Stepper<'a, T> {
    scheme: &'a Scheme<T>,
    stages: Stages<'a, T>,
    newton: Newton<T>,
    predictor: Predictor<T>,
    /// The data of the step, one unknown after another.
    data: Vec<T>,
    /// The `h U_j`, and the size that each is measured against.
    unknowns: Vec<T>,
    scales: Vec<T>,
    point: Vec<T>,
}

impl<'a, T: Real> Stepper<'a, T> {
    pub fn new(problem: &'a dyn VideProblem<T>, scheme: &'a Scheme<T>) -> Result<Self> {
        let n = problem.dimension();
        let unknowns = filled(T::zero(), &[n, scheme.nodes.len()])?;
        Ok(Self {
            scheme,
            newton: Newton::new(unknowns.len())?.keeping_jacobian(),
            stages: Stages::new(problem, scheme)?,
            predictor: Predictor::new(scheme, n)?,
            data: filled(T::zero(), &[n, scheme.degree()])?,
            scales: unknowns.clone(),
            unknowns,
            point: filled(T::zero(), &[n])?,
        })
    }

    /// Takes the step from `t` to `end`, and adds it to `history` and `memory`.
    pub fn step(
        &mut self,
        (t, end): (T, T),
        history: &mut History<T>,
        mut memory: Option<&mut Memory<'_, T>>,
        work: &mut Work,
    ) -> Result<Piece<T>> {
        let (n, h) = (history.value.len(), end - t);
        self.take_over(history, h);
        self.stages.prepare(t, end, &history.value, &self.data);
        if let Some(memory) = &mut memory {
            for j in 0..self.scheme.nodes.len() {
                memory.sum(self.stages.time(j), &mut self.stages.lag[j * n..][..n], work)?;
            }
        }
        let solved = self.collocate(h, work);
        *work += std::mem::take(&mut self.stages.work);
        solved?;
        if let Some(memory) = memory {
            for (l, (&x, &weight)) in self.scheme.rule_nodes.iter().zip(&self.scheme.rule_weights).enumerate()
            {
                memory.push(time_at(t, end, x), h * weight, self.at_rule_point(l, &history.value))?;
            }
        }
        Ok(self.finish(history, h))
    }

    /// The last step's polynomial at point `l` of the rule, where that step started at `y`.
    pub fn at_rule_point(&mut self, l: usize, y: &[T]) -> &[T] {
        let degree = self.scheme.degree();
        let basis = &self.scheme.at_rule[l * degree..][..degree];
        for (i, value) in self.point.iter_mut().enumerate() {
            *value = y[i] + T::dot(basis, &self.data[i * degree..][..degree]);
        }
        &self.point
    }

    /// Fills the known data. A starting method takes over less than `history` holds.
    fn take_over(&mut self, history: &History<T>, h: T) {
        let (scheme, n) = (self.scheme, history.value.len());
        let (m, degree) = (scheme.nodes.len(), scheme.degree());
        for i in 0..n {
            let known = &mut self.data[i * degree..][..scheme.known()];
            let (differences, slopes) = known.split_at_mut(scheme.values - 1);
            differences.iter_mut().enumerate().for_each(|(k, datum)| *datum = history.differences[k * n + i]);
            slopes.iter_mut().enumerate().for_each(|(k, datum)| *datum = h * history.slopes[k * n + i]);
            self.scales[i * m..][..m].fill(history.value[i].abs().max(max_norm(known)));
        }
    }

    /// Solves for the `h U_j`, from zero if the prediction fails, and completes the data.
    fn collocate(&mut self, h: T, work: &mut Work) -> Result<()> {
        self.newton.set_scales(&self.scales);
        let is_trusted = self.predictor.predict(&self.scheme.nodes, h);
        self.unknowns.copy_from_slice(&self.predictor.prediction);
        if !is_trusted || self.newton.solve(&mut self.stages, &mut self.unknowns, work).is_err() {
            self.unknowns.fill(T::zero());
            self.newton.solve(&mut self.stages, &mut self.unknowns, work)?;
        }
        self.predictor.judge(&self.unknowns);
        let (m, degree) = (self.scheme.nodes.len(), self.scheme.degree());
        for i in 0..self.point.len() {
            self.data[(i + 1) * degree - m..][..m].copy_from_slice(&self.unknowns[i * m..][..m]);
        }
        Ok(())
    }

    fn finish(&mut self, history: &mut History<T>, h: T) -> Piece<T> {
        let (n, degree) = (history.value.len(), self.scheme.degree());
        let (at_end, slope_at_end) = self.scheme.at_end.split_at(degree);
        let mut series = vec![T::zero(); n * (degree + 1)];
        for i in 0..n {
            let (data, series) =
                (&self.data[i * degree..][..degree], &mut series[i * (degree + 1)..][..=degree]);
            T::matvec(&self.scheme.series, data, series);
            series[0] += history.value[i];
            self.predictor.remember(i, series, h);
            history.advance(i, T::dot(at_end, data), T::dot(slope_at_end, data) / h);
        }
        Piece::from_series(series).ending_at(&history.value)
    }
}

/// Guesses the `h U_j` by extrapolating the last step.
///
/// On a stiff problem that can lead Newton's method to a wrong root, so a guess is used only
/// when the one before it was close.
struct Predictor<T> {
    terms: usize,
    /// The leading Chebyshev coefficients of the last step, and its length.
    series: Vec<T>,
    h: T,
    /// The scaled slopes of the Chebyshev polynomials at the next nodes, for one ratio of steps.
    slopes: Vec<T>,
    ratio: T,
    prediction: Vec<T>,
    was_close: bool,
}

impl<T: Real> Predictor<T> {
    fn new(scheme: &Scheme<T>, dimension: usize) -> Result<Self> {
        let terms = 1 + scheme.degree().min(PREDICTOR_DEGREE_PER_53_BITS * T::BITS as usize / 53);
        Ok(Self {
            terms,
            series: filled(T::zero(), &[dimension, terms])?,
            h: T::zero(),
            slopes: filled(T::zero(), &[scheme.nodes.len(), terms])?,
            ratio: T::zero(),
            prediction: filled(T::zero(), &[dimension, scheme.nodes.len()])?,
            was_close: false,
        })
    }

    fn remember(&mut self, unknown: usize, series: &[T], h: T) {
        self.series[unknown * self.terms..][..self.terms].copy_from_slice(&series[..self.terms]);
        self.h = h;
    }

    /// Fills `prediction` for a step of length `h`, and says whether to use it.
    fn predict(&mut self, nodes: &[T], h: T) -> bool {
        if self.h.is_zero() {
            return false;
        }
        let ratio = h / self.h;
        if (ratio - self.ratio).abs() > T::epsilon().sqrt() * ratio {
            self.ratio = ratio;
            // From the right, so that the row can hold the series of one polynomial at a time.
            for (row, &c) in self.slopes.chunks_exact_mut(self.terms).zip(nodes) {
                for k in (0..row.len()).rev() {
                    row[..k].fill(T::zero());
                    row[k] = ratio;
                    row[k] = chebyshev::slope(&row[..=k], T::one() + ratio * c);
                }
            }
        }
        for (i, prediction) in self.prediction.chunks_exact_mut(nodes.len()).enumerate() {
            T::matvec(&self.slopes, &self.series[i * self.terms..][..self.terms], prediction);
        }
        self.was_close && ratio <= T::int(4)
    }

    fn judge(&mut self, solution: &[T]) {
        T::axpy(-T::one(), solution, &mut self.prediction);
        self.was_close = T::int(4) * max_norm(&self.prediction) < max_norm(solution);
        self.prediction.fill(T::zero());
    }
}
