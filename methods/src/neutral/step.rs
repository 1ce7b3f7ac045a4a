//! The steps of the one-step family.
//!
//! With abscissae `b_j` and `b̄_j` and their Lagrange polynomials `L_j` and `L̄_j`,
//!
//! ```text
//! y'(t + r h) = Σ L_j(r) f(t + b_j h),      z(t + r h) = Σ L̄_j(r) g(t + b̄_j h),
//! ```
//!
//! and `y` is the integral of `y'`. Inside the step, `f` and `g` read a predictor. At `t + h` the
//! equations are solved for `y'` and `z`, which are kept apart from the polynomials.

use hereditas::Result;
use hereditas::numerics::{Interpolation, Newton, chebyshev};
use hereditas::prelude::*;

use super::path::{MeshPoint, Path, Point, Trial};

/// One application of the formulas.
pub(super) struct Pass<T> {
    /// For `y'` and for `z`.
    abscissae: [Interpolation<T>; 2],
    /// Each abscissa once, with its index in each of the two sets.
    stages: Vec<(T, [Option<usize>; 2])>,
}

impl<T: Real> Pass<T> {
    pub fn new(b: &Nodes, b_bar: &Nodes) -> Result<Self> {
        let sets: [Vec<T>; 2] = [b.values()?, b_bar.values()?];
        let all = sets[0].iter().chain(sets[1].iter().filter(|c| !sets[0].contains(c)));
        let stages = all.map(|&c| (c, sets.each_ref().map(|set| set.iter().position(|&b| b == c)))).collect();
        Ok(Self { abscissae: [Interpolation::new(&sets[0])?, Interpolation::new(&sets[1])?], stages })
    }

    fn count(&self) -> usize {
        self.abscissae[0].nodes().len()
    }

    /// The step from `y` through `values`, which holds `w` for the first abscissa, then the second.
    fn trial(&self, [start, end]: [T; 2], y: &[T], values: &[T]) -> Trial<T> {
        let n = values.len() / self.count();
        let fit = |i: usize| {
            let offsets: Vec<T> = values.chunks_exact(n).map(|w| w[i] - values[i]).collect();
            let mut series = vec![T::zero(); self.count()];
            self.abscissae[usize::from(i >= y.len())].fit(&offsets, &mut series);
            series[0] += values[i];
            series
        };
        Trial::new(start, end, y, (0..n).map(fit).collect())
    }

    /// Puts the result of a stage into `values`: its part for `y'`, for `z`, or both.
    fn store(indices: [Option<usize>; 2], differential: usize, result: &[T], values: &mut [T]) {
        let n = result.len();
        for (index, part) in indices.into_iter().zip([0..differential, differential..n]) {
            if let Some(j) = index {
                values[j * n..][part.clone()].copy_from_slice(&result[part]);
            }
        }
    }
}

/// What `f` and `g` read inside the step.
pub(super) enum Predictor<T> {
    /// The result of the pass itself, which makes the method collocation.
    Own(Pass<T>, Box<Newton<T>>),
    /// Euler's step for the first of these passes, and each pass for the next.
    Euler(Vec<Pass<T>>),
}

impl<T: Real> Path<'_, T> {
    /// Solves the step between two `times`, and gives the values at its end too.
    pub fn step(&self, predictor: &mut Predictor<T>, times: [T; 2]) -> Result<(Trial<T>, Point<T>)> {
        self.overlaps.set(false);
        let (trial, end) = match predictor {
            Predictor::Own(pass, newton) => self.collocate(pass, newton, times)?,
            Predictor::Euler(passes) => self.predict(passes, times)?,
        };
        if self.overlaps.get() {
            self.check_contraction(trial.stage(T::one()), &end)?;
            if self.sides.len() == 1 {
                // Where the delay vanishes at the start, the condition there is what counts.
                let early = T::ratio(1, 256);
                self.check_contraction(trial.stage(early), &trial.point(early))?;
            }
        }
        Ok((trial, end))
    }

    pub fn accept(&mut self, trial: &Trial<T>, end: Point<T>) -> Result<()> {
        self.tracker.push(trial.end, piece(trial, &end))?;
        self.widen_scales(&end);
        self.sides.push(MeshPoint { t: trial.end, left: end.clone(), right: end, is_breakpoint: false });
        Ok(())
    }

    /// The step that is its own predictor, and the values at its end.
    fn collocate(
        &self,
        pass: &Pass<T>,
        newton: &mut Newton<T>,
        times: [T; 2],
    ) -> Result<(Trial<T>, Point<T>)> {
        let (from, n) = (self.last(), self.last().w.len());
        let residual = |values: &[T], out: &mut [T]| {
            let trial = pass.trial(times, &from.y, values);
            for &(c, indices) in &pass.stages {
                // The unknowns themselves, where interpolation would add the rounding of the others.
                let mut now = trial.point(c);
                for (i, w) in now.w.iter_mut().enumerate() {
                    *w = indices[usize::from(i >= from.y.len())].map_or(*w, |j| values[j * n + i]);
                }
                let misses = match c.is_zero() {
                    true => now.w.iter().zip(&from.w).map(|(&w, &known)| w - known).collect(),
                    false => self.residual(trial.stage(c), &now),
                };
                Pass::store(indices, from.y.len(), &misses, out);
            }
        };
        let mut values = from.w.repeat(pass.count());
        let outcome = self.settle(newton, &mut values, &residual);
        let trial = pass.trial(times, &from.y, &values);
        let (stage, mut end) = (trial.stage(T::one()), trial.point(T::one()));
        outcome.map_err(|error| self.explain(error, stage, &end))?;
        if pass.abscissae.iter().all(|set| set.nodes().last() == Some(&T::one())) {
            end.w.copy_from_slice(&values[values.len() - n..]);
        } else {
            end = self.solve_point(stage, end)?;
        }
        Ok((trial, end))
    }

    /// The step from explicit passes, and the values at its end.
    fn predict(&self, passes: &[Pass<T>], times: [T; 2]) -> Result<(Trial<T>, Point<T>)> {
        let mut from = self.last().clone();
        let stage_value = |trial: &Trial<T>, c: T, now: Point<T>| {
            if c.is_one() || self.problem.is_implicit() {
                return Ok(self.solve_point(trial.stage(c), now)?.w);
            }
            let w = self.evaluate(trial.stage(c), &now);
            self.check_reads().map(|()| w)
        };
        from.w = stage_value(&Trial::constant(times[0], times[1], &from), T::zero(), from.clone())?;
        let (mut trial, mut end) = (Trial::constant(times[0], times[1], &from), from.w.clone());
        for pass in passes {
            let mut values = from.w.repeat(pass.count());
            end = stage_value(&trial, T::one(), trial.point(T::one()))?;
            for &(c, indices) in pass.stages.iter().filter(|stage| !stage.0.is_zero()) {
                let w = if c.is_one() { end.clone() } else { stage_value(&trial, c, trial.point(c))? };
                Pass::store(indices, from.y.len(), &w, &mut values);
            }
            trial = pass.trial(times, &from.y, &values);
        }
        let end = Point { y: trial.point(T::one()).y, w: end };
        Ok((trial, end))
    }
}

/// The step as `y` and `z`, with `y'` as a polynomial of its own.
fn piece<T: Real>(trial: &Trial<T>, end: &Point<T>) -> Piece<T> {
    let (mut slopes, mut end_slopes) = (Vec::new(), end.w.clone());
    for (i, w) in trial.w.iter().enumerate() {
        let mut slope = w.clone();
        if i >= trial.differential {
            chebyshev::differentiate(w, &mut slope);
            slope.iter_mut().for_each(|c| *c /= trial.end - trial.start);
            end_slopes[i] = chebyshev::value(&slope, T::one());
        }
        slopes.extend(slope);
    }
    Piece::from_series(trial.x.clone())
        .ending_at(&end.x())
        .with_derivative(Piece::from_series(slopes).ending_at(&end_slopes))
}
