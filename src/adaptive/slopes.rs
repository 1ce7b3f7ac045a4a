//! The derivatives at a given state, for methods that see the system as `x' = f(t, x)`.

use super::{Scales, StageEquations};
use crate::Result;
use crate::memory::timeline::Region;
use crate::numerics::magnitude::{larger, log_ratio, ulps};
use crate::numerics::{Lu, chebyshev};
use crate::prelude::*;
use crate::problem::causal::Jacobian;

/// Beyond a few iterations, and some more in wide types, each must gain a bit, or the step is shortened.
const ITERATIONS: u32 = 12;
/// An iteration that gains fewer bits than this gets a new matrix.
const LEAST_GAIN: f64 = 6.0;
/// The last step is continued over at most `2^MAX_REACH` times its length.
const MAX_REACH: i32 = 3;

/// The derivative of the equations by the slopes and the algebraic unknowns.
enum Matrix<T> {
    /// For each unknown, the one equation that it occurs in, and its factor there.
    Permutation(Vec<(usize, T)>),
    Dense(Lu<T>),
}

struct Stage<T> {
    t: T,
    x: Vec<T>,
    slope: Vec<T>,
}

#[derive(Default)]
pub(super) struct Slopes<T> {
    /// With the weight that it was formed for.
    matrix: Option<(T, Matrix<T>)>,
    /// The fastest relative rate at which the values drove the slopes there.
    pub stiffness: Option<T>,
    /// The last solution: derivatives, and the values of algebraic unknowns.
    solved: Vec<T>,
    /// The slope at the present and the latest one, which often serves as the next step's first.
    first: Option<Stage<T>>,
    latest: Option<Stage<T>>,
    calls: usize,
    /// Whether the method has asked for a slope in this trial, and whether that read the trial.
    pub is_used: bool,
    pub overlaps: bool,
}

impl<T: Real> Slopes<T> {
    pub fn begin_trial(&mut self) {
        (self.is_used, self.overlaps, self.calls) = (false, false, 0);
    }

    /// Starts the same step again, so that each stage meets the sums over the past that it had.
    pub fn begin_sweep(&mut self) {
        self.calls = 0;
    }

    pub fn commit(&mut self) {
        self.first = self.latest.take();
    }

    /// The equations have changed their form.
    pub fn restart(&mut self) {
        (self.first, self.latest, self.matrix) = (None, None, None);
    }

    /// Whether the slopes had to be solved for, as more than the negatives of right-hand sides.
    pub fn are_implicit(&self) -> bool {
        let is_unit =
            |entry: &(usize, T)| (entry.1.abs() - T::one()).abs() < T::one().times_power_of_two(-10);
        match &self.matrix {
            Some((_, Matrix::Permutation(entries))) => !entries.iter().all(is_unit),
            matrix => matrix.is_some(),
        }
    }

    /// On the first call of a trial, guesses the polynomials that memory terms read inside it.
    pub fn begin(&mut self, equations: &mut StageEquations<T>, x: &[T], dx: &[T], at_breakpoint: bool) {
        if std::mem::replace(&mut self.is_used, true) {
            return;
        }
        self.solved.clear();
        self.solved.extend((0..x.len()).map(|j| if equations.continuous[j] { dx[j] } else { x[j] }));
        if !equations.has_memory() || equations.held.is_some() {
            return;
        }
        let timeline = &mut equations.timeline;
        let (length, last) =
            (timeline.trial.length, timeline.solution.steps().checked_sub(1).map(Region::Step));
        let series: Vec<T> = match last.map(|last| (last, length / timeline.extent(last).1)) {
            Some((last, ratio)) if !at_breakpoint && ratio <= T::one().times_power_of_two(MAX_REACH) => {
                let onward = |j| chebyshev::restricted(timeline.series(last, j), T::one(), T::one() + ratio);
                (0..x.len()).flat_map(onward).collect()
            }
            _ => line(x, dx, length),
        };
        timeline.trial.set_series(&series, x.len());
    }

    /// The derivatives `k` at `t` and `known + weight * k`, with zeros for algebraic unknowns.
    pub fn at(
        &mut self,
        equations: &mut StageEquations<T>,
        scales: &Scales<T>,
        t: T,
        known: &[T],
        weight: T,
    ) -> Result<Vec<T>> {
        let is_same = |stage: &&Stage<T>| stage.t == t && stage.x == known && weight.is_zero();
        if let Some(stage) = self.first.as_ref().filter(is_same) {
            return Ok(stage.slope.clone());
        }
        let stage = self.solve(equations, scales, t, known, weight)?;
        let continuous = self.solved.iter().zip(&equations.continuous);
        let slope: Vec<T> =
            continuous.map(|(&k, &continuous)| if continuous { k } else { T::zero() }).collect();
        if weight.is_zero() && equations.held.is_none() {
            let is_first = t == equations.timeline.trial.start && !equations.terms.reads_trial(stage);
            let kept = if is_first { &mut self.first } else { &mut self.latest };
            *kept = Some(Stage { t, x: known.to_vec(), slope: slope.clone() });
        }
        Ok(slope)
    }

    /// The values of the algebraic unknowns, among others, at `t` and the other values in `x`.
    pub fn algebraic(
        &mut self,
        equations: &mut StageEquations<T>,
        scales: &Scales<T>,
        t: T,
        x: &[T],
    ) -> Result<&[T]> {
        self.solve(equations, scales, t, x, T::zero()).map(|_| &self.solved[..])
    }

    /// A simplified Newton iteration, which returns the stage of the equations that it used.
    fn solve(
        &mut self,
        equations: &mut StageEquations<T>,
        scales: &Scales<T>,
        t: T,
        known: &[T],
        weight: T,
    ) -> Result<usize> {
        let (n, stage, length) =
            (known.len(), self.calls % equations.partials.len(), equations.timeline.trial.length);
        let follows_state = equations.terms.any_follows_state();
        self.calls += 1;
        self.matrix.take_if(|matrix| matrix.0 != weight);
        equations.place(stage, t);
        let (mut correction, mut previous) = (vec![T::zero(); n], f64::INFINITY);
        for iteration in 0..ITERATIONS + T::BITS {
            for (j, (&known, &solved)) in known.iter().zip(&self.solved).enumerate() {
                let state = if equations.continuous[j] {
                    (known + weight * solved, solved)
                } else {
                    (solved, T::zero())
                };
                (equations.states.x[stage * n + j], equations.states.dx[stage * n + j]) = state;
            }
            if iteration == 0 || follows_state {
                equations.evaluate_terms_at(stage..stage + 1)?;
                self.overlaps |= equations.terms.reads_trial(stage);
            }
            equations.evaluate_residuals_at(stage..stage + 1)?;
            let is_fresh = self.matrix.is_none();
            let (_, matrix) = match &mut self.matrix {
                Some(matrix) => matrix,
                none => none.insert((weight, Matrix::new(equations, stage, scales.typical(), weight)?)),
            };
            if is_fresh {
                self.stiffness = Some(stiffness(&equations.partials[stage], scales.typical()));
            }
            matrix.solve(&equations.residual[stage * n..][..n], &mut correction);
            let mut worst = T::zero();
            for (j, (solved, &correction)) in self.solved.iter_mut().zip(&correction).enumerate() {
                *solved -= correction;
                let unit = if equations.continuous[j] { length } else { T::one() };
                let size = larger(scales.size()[j], (*solved * unit).abs());
                let allowed = scales.share() * scales.tolerance_for(size) + ulps::<T>(2) * size;
                worst = larger(worst, (correction * unit).abs() / allowed);
            }
            if !self.solved.iter().all(T::is_finite) {
                break;
            }
            let excess = log_ratio(worst, T::one());
            // Within the tolerance, what a new matrix does not shrink is rounding.
            let is_rounding =
                is_fresh && excess > previous - 1.0 && iteration > 0 && worst * scales.share() <= T::one();
            if excess <= 0.0 || is_rounding {
                return Ok(stage);
            }
            equations.work.iterations += 1;
            if iteration + 1 >= ITERATIONS + T::BITS / 16 && excess > previous - 1.0 {
                break;
            }
            self.matrix.take_if(|_| excess > previous - LEAST_GAIN);
            previous = excess;
        }
        self.matrix = None;
        let message = "the equations of a stage could not be solved for its derivatives; try shorter steps";
        Err(Error::new(ErrorKind::NewtonFailed, message))
    }
}

fn stiffness<T: Real>(partials: &Jacobian<T>, typical: &[T]) -> T {
    let mut sums = vec![[T::zero(); 2]; typical.len()];
    for (block, entries) in partials.entries()[..2].iter().enumerate() {
        entries.iter().for_each(|&(row, j, slope)| sums[row][block] += slope.abs() * typical[j]);
    }
    sums.iter().filter(|sum| !sum[1].is_zero()).map(|sum| sum[0] / sum[1]).fold(T::zero(), larger)
}

/// The series of the straight lines from `x` with the slopes `dx`, on a step of `length`.
pub(super) fn line<T: Real>(x: &[T], dx: &[T], length: T) -> Vec<T> {
    let half = length.times_power_of_two(-1);
    x.iter().zip(dx).flat_map(|(&x, &dx)| [x + half * dx, half * dx]).collect()
}

impl<T: Real> Matrix<T> {
    fn new(equations: &mut StageEquations<T>, stage: usize, typical: &[T], weight: T) -> Result<Self> {
        equations.work.jacobians += 1;
        equations.differentiate(stage, typical)?;
        equations.follow_state(stage, typical);
        let (n, [by_x, by_dx, _]) = (typical.len(), equations.partials[stage].entries());
        let weighted = |&(row, j, slope): &(usize, usize, T)| {
            (row, j, if equations.continuous[j] { weight * slope } else { slope })
        };
        let entries =
            || by_x.iter().map(weighted).chain(by_dx.iter().copied()).filter(|entry| !entry.2.is_zero());
        let (mut places, mut taken) = (vec![None; n], vec![false; n]);
        let is_alone = |(row, j, slope): (usize, usize, T)| {
            places[j].replace((row, slope)).is_none() && !std::mem::replace(&mut taken[row], true)
        };
        if entries().all(is_alone)
            && let Some(places) = places.into_iter().collect()
        {
            return Ok(Self::Permutation(places));
        }
        let mut lu = Lu::new(n)?;
        entries().for_each(|(row, j, slope)| lu.matrix_mut()[row * n + j] += slope);
        equations.work.factorizations += 1;
        lu.factor().map(|()| Self::Dense(lu))
    }

    fn solve(&self, residual: &[T], out: &mut [T]) {
        match self {
            Self::Permutation(places) => {
                out.iter_mut().zip(places).for_each(|(out, &(row, slope))| *out = residual[row] / slope);
            }
            Self::Dense(lu) => {
                out.copy_from_slice(residual);
                lu.solve(out);
            }
        }
    }
}
