//! From a method's attempt to a step that can be judged: one that agrees with what it read of
//! itself, has its algebraic unknowns, and has an error.

use super::method::OwnEstimate;
use super::run::Run;
use super::trial::Circumstances;
use super::{Attempt, LocalError, Trial};
use crate::Result;
use crate::numerics::magnitude::{larger, largest, log_ratio, ulps};
use crate::numerics::{all_finite, chebyshev};
use crate::prelude::*;
use crate::problem::check_dimension;
use crate::start::Few;

/// A step that reads itself is repeated at most so often before it is shortened.
const SWEEPS: u32 = 8;
/// On a given mesh it cannot be, and slow convergence must do.
const SWEEPS_PER_BIT: u32 = 4;

/// A step whose polynomials are on the timeline.
pub(super) struct Candidate<T> {
    pub end: T,
    /// It has its values at the end.
    pub piece: Piece<T>,
    pub end_slope: Few<T>,
    pub error: LocalError,
    /// The power of the length that the error goes with.
    pub order: usize,
    pub keeps_factors: bool,
}

impl<T: Real> Run<T> {
    /// Lets the method take the step to `end`, or to an earlier end of its own choice.
    pub(super) fn candidate(
        &mut self,
        mut end: T,
        mut circumstances: Circumstances<T>,
    ) -> Result<Candidate<T>> {
        let (now, n) = (self.equations.timeline.now(), self.left.x.len());
        self.allow_for_cancellation(end);
        self.slopes.begin_trial();
        let limit = if self.mesh.is_some() { SWEEPS_PER_BIT * T::BITS } else { SWEEPS };
        let (mut sweeps, mut previous) = (0, f64::INFINITY);
        let attempt = loop {
            let mut trial = Trial {
                t: now,
                h: end - now,
                end,
                x: &self.left.x,
                dx: &self.left.dx,
                equations: &mut self.equations,
                scales: &mut self.scales,
                slopes: &mut self.slopes,
                circumstances,
            };
            let mut attempt = self.method.step(&mut trial).and_then(|attempt| checked(attempt, n))?;
            if trial.circumstances.last != circumstances.last {
                end = trial.circumstances.last;
                self.planned = end - now;
            }
            circumstances = Circumstances { shortest: None, ..trial.circumstances };
            if self.slopes.is_used && self.equations.continuous.contains(&false) {
                self.solve_constraints(&mut attempt.piece, circumstances.last)?;
            }
            if !matches!(attempt.estimate, Some(OwnEstimate::Measured(_))) {
                self.measure(&attempt.piece);
            }
            let change =
                if self.slopes.overlaps { self.change(&attempt.piece.series) } else { f64::NEG_INFINITY };
            self.equations.timeline.trial.set_series(&attempt.piece.series, n);
            let (rate, left) = (change - previous, change - self.scales.share().log2_magnitude());
            let is_rounding = rate >= 0.0 && change <= -3.0;
            if left <= 0.0 || (rate < -1.0 && rate.is_finite() && left + rate + 1.0 <= 0.0) || is_rounding {
                break attempt;
            }
            (sweeps, previous) = (sweeps + 1, change);
            if sweeps == limit || (rate >= 0.0 && sweeps > 2) {
                let message = "the step depends too strongly on its own values, through a memory term; try shorter steps";
                return Err(Error::new(ErrorKind::NewtonFailed, message));
            }
            self.equations.timeline.poll()?;
            self.slopes.begin_sweep();
        };
        let order = self.properties.order + usize::from(attempt.estimate.is_none());
        let error = match attempt.estimate {
            _ if self.mesh.is_some() => LocalError::new(0.0, 0),
            Some(OwnEstimate::Measured(error)) => error,
            Some(OwnEstimate::Difference(difference)) => self.local_error(difference)?,
            None => {
                self.step_doubling(end, circumstances).and_then(|difference| self.local_error(difference))?
            }
        };
        let end_slope = attempt.end_slope.unwrap_or_else(|| self.end_slope());
        Ok(Candidate {
            end,
            piece: attempt.piece,
            end_slope,
            error,
            order,
            keeps_factors: attempt.keeps_factors,
        })
    }

    /// The candidate stretched or cut to `end`, along its polynomials.
    pub(super) fn cut(&mut self, candidate: Candidate<T>, end: T) -> Candidate<T> {
        let trial = &mut self.equations.timeline.trial;
        let (fraction, n) = ((end - trial.start) / trial.length, self.left.x.len());
        let series: Vec<T> =
            (0..n).flat_map(|j| chebyshev::restricted(trial.of(j), T::zero(), fraction)).collect();
        let values: Vec<T> = (0..n).map(|j| chebyshev::value(trial.of(j), fraction)).collect();
        trial.set_series(&series, n);
        trial.length = end - trial.start;
        Candidate {
            end,
            piece: Piece::from_series(series).ending_at(&values),
            end_slope: self.end_slope(),
            ..candidate
        }
    }

    pub(super) fn end_slope(&self) -> Few<T> {
        let trial = &self.equations.timeline.trial;
        (0..self.left.x.len()).map(|j| chebyshev::slope(trial.of(j), T::one()) / trial.length).collect()
    }

    fn measure(&mut self, piece: &Piece<T>) {
        let series = piece.series.chunks_exact(piece.series.len() / self.left.x.len());
        let increments: Few<T> = (series.zip(&self.left.x))
            .flat_map(|(series, &x)| [T::ratio(1, 2), T::one()].map(|at| chebyshev::value(series, at) - x))
            .collect();
        self.scales.measure(&self.left.x, &increments);
    }

    /// How far `series` are from those on the timeline: the logarithm, in units of the tolerance.
    fn change(&self, series: &[T]) -> f64 {
        let (trial, n) = (&self.equations.timeline.trial, self.left.x.len());
        let ratios = series.chunks_exact(series.len() / n).enumerate().map(|(j, new)| {
            let term = |series: &[T], k: usize| series.get(k).copied().unwrap_or_else(T::zero);
            let change: T =
                (0..new.len().max(trial.terms)).map(|k| (term(new, k) - term(trial.of(j), k)).abs()).sum();
            larger(change - ulps::<T>(2) * self.scales.size()[j], T::zero()) / self.scales.tolerance()[j]
        });
        log_ratio(ratios.fold(T::zero(), larger), T::one())
    }

    /// Replaces the polynomials of the algebraic unknowns by those that meet the constraints at the
    /// driver's points.
    fn solve_constraints(&mut self, piece: &mut Piece<T>, last: T) -> Result<()> {
        let (n, nodes) = (self.left.x.len(), self.basis.nodes());
        let (start, length) = (self.equations.timeline.trial.start, self.equations.timeline.trial.length);
        let (given, count) = (piece.series.len() / n, nodes.len());
        let mut increments = vec![T::zero(); n * count];
        // Backwards, as the method has most likely left off near the end.
        for (k, &c) in nodes.iter().enumerate().rev() {
            let x: Vec<T> =
                piece.series.chunks_exact(given).map(|series| chebyshev::value(series, c)).collect();
            let solved = self.slopes.algebraic(
                &mut self.equations,
                &self.scales,
                (start + c * length).min(last),
                &x,
            )?;
            (0..n).for_each(|j| increments[j * count + k] = solved[j] - self.left.x[j]);
        }
        let terms = given.max(count + 1);
        let mut series = vec![T::zero(); n * terms];
        for (j, (out, increments)) in
            series.chunks_exact_mut(terms).zip(increments.chunks_exact(count)).enumerate()
        {
            if self.equations.continuous[j] {
                out[..given].copy_from_slice(&piece.series[j * given..][..given]);
            } else {
                self.basis.fit(false, self.left.x[j], increments, &mut out[..=count]);
                piece.end.iter_mut().for_each(|end| end[j] = self.left.x[j] + increments[count - 1]);
            }
        }
        piece.series = series;
        Ok(())
    }

    /// Twice the distance of the step from two of half its length, which is no less than its error
    /// at any order. Inside the step, memory terms read the polynomials of the whole.
    fn step_doubling(&mut self, end: T, whole: Circumstances<T>) -> Result<Vec<T>> {
        let (now, n) = (self.equations.timeline.now(), self.left.x.len());
        let middle = now + (end - now).times_power_of_two(-1);
        let mut difference = vec![T::zero(); n];
        if !(now < middle && middle < end) {
            return Err(Error::new(ErrorKind::NewtonFailed, "the step is too short to be halved"));
        }
        let (mut x, mut dx) = (self.left.x.to_vec(), self.left.dx.to_vec());
        let mut scales = self.scales.clone();
        for (t, to) in [(now, middle), (middle, end)] {
            let breakpoint = whole.breakpoint.filter(|_| t == now);
            let circumstances =
                Circumstances { breakpoint, retaken: None, last: whole.last.min(to), ..whole };
            self.equations.held = Some(Vec::new());
            let (equations, slopes) = (&mut self.equations, &mut self.slopes);
            let mut trial = Trial {
                t,
                h: to - t,
                end: to,
                x: &x,
                dx: &dx,
                equations,
                scales: &mut scales,
                slopes,
                circumstances,
            };
            let half = self.method.step(&mut trial);
            self.equations.held = None;
            let Piece { series, end: values, .. } = checked(half?, n)?.piece;
            let trial = &self.equations.timeline.trial;
            for (j, series) in series.chunks_exact(series.len() / n).enumerate() {
                for at in [T::ratio(1, 2), T::one()] {
                    let coarse = chebyshev::value(trial.of(j), (t - now + at * (to - t)) / trial.length);
                    difference[j] = larger(
                        difference[j],
                        (coarse - chebyshev::value(series, at)).abs().times_power_of_two(1),
                    );
                }
                dx[j] = chebyshev::slope(series, T::one()) / (to - t);
            }
            x = values.unwrap_or(x);
        }
        Ok(difference)
    }

    /// Sets a `difference` against the tolerance.
    fn local_error(&mut self, mut difference: Vec<T>) -> Result<LocalError> {
        check_dimension("the error of a step", difference.len(), self.left.x.len())?;
        let (trial, count) = (&self.equations.timeline.trial, self.basis.nodes().len());
        for (j, error) in difference.iter_mut().enumerate() {
            *error = match self.equations.continuous[j] || !self.slopes.is_used {
                true => error.abs(),
                // What the constraints give is exact, but for the interpolation between their points.
                false => {
                    let series = &trial.of(j)[..count];
                    let mismatch =
                        (chebyshev::left_value(series) - self.left.x[j]).abs().times_power_of_two(-2);
                    larger(
                        largest(&series[count - 1..]),
                        if self.left.values_known { mismatch } else { T::zero() },
                    )
                }
            };
        }
        if !all_finite(&difference) {
            return Ok(LocalError::new(f64::INFINITY, 0));
        }
        let ratio =
            |j: usize| difference[j] / (self.scales.allowed(j) + ulps::<T>(2) * self.scales.size()[j]);
        let worst = (1..difference.len()).fold(0, |worst, j| if ratio(j) > ratio(worst) { j } else { worst });
        let error = LocalError::new(log_ratio(ratio(worst), T::one()), worst);
        if error.log_ratio > 0.0 {
            // No step of a method of order p is short enough to resolve t^(p + 1), so a large error
            // need not mean that the size is wrong. Only on a stiff step it does.
            let is_stable = self.slopes.stiffness.is_some_and(|rate| rate * trial.length <= T::one());
            let has_its_size = is_stable || self.recovery.presumes_singularity();
            for (j, &error) in difference.iter().enumerate() {
                self.scales.expect(j, if has_its_size { T::zero() } else { error });
            }
        }
        Ok(error)
    }
}

/// The attempt, if it fits `n` unknowns and is finite, with its values at the end.
fn checked<T: Real>(mut attempt: Attempt<T>, n: usize) -> Result<Attempt<T>> {
    let Piece { series, end, derivative_series, end_derivative } = &mut attempt.piece;
    let terms = (series.len() / n).max(1);
    check_dimension("the polynomials of a step", series.len(), terms * n)?;
    let end = end
        .get_or_insert_with(|| series.chunks_exact(terms).map(|c| chebyshev::value(c, T::one())).collect());
    check_dimension("the end of a step", end.len(), n)?;
    check_dimension("the slope at the end of a step", attempt.end_slope.as_ref().map_or(n, Few::len), n)?;
    (*derivative_series, *end_derivative) = (None, None);
    if !(all_finite(series) && all_finite(end)) {
        let message = "the step gave NaN or infinity; check the problem's functions, or try shorter steps";
        return Err(Error::new(ErrorKind::NonFinite, message));
    }
    Ok(attempt)
}
