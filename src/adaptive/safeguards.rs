//! Checks for what the error estimate cannot see: a smooth numerical solution that is not the
//! only one, or that an unstable problem would leave.

use super::collapse::Obstacle;
use super::judge::Verdict;
use super::run::Run;
use crate::Result;
use crate::numerics::{Lu, eigenvalues};
use crate::prelude::*;

use crate::equations::StageEquations;
use crate::numerics::magnitude::larger;

/// Larger systems go without these checks, whose cost grows with the cube of the size.
pub(super) const MAX_SIZE: usize = 48;
/// From this size on, the driver forms no Jacobians for its safeguards.
pub(super) const LARGE: usize = 32;

impl<T: Real> Run<T> {
    /// An objection to a trial that is accurate by its own estimate.
    pub(super) fn safeguard(&mut self, span: [T; 2]) -> Result<Option<Verdict<T>>> {
        let (n, order) = (self.left.x.len(), self.properties.order);
        let is_linearized = self.is_linearized();
        if !self.structure.is_local() || self.mesh.is_some() || (!is_linearized && n >= LARGE) {
            return Ok(None);
        }
        let may_damp = self.request.check.is_some() && !self.properties.is_explicit;
        if !is_linearized {
            if !may_damp && !self.slopes.are_implicit() {
                return Ok(None);
            }
            self.linearize_ends(span)?;
        }
        let (equations, typical) = (&self.equations, self.scales.typical());
        let (trial, last) = (&equations.timeline.trial, equations.states.times.len() - 1);
        let before = self.orientation.or_else(|| orientation(equations, 0, typical));
        if before.is_some()
            && orientation(equations, last, typical).is_some_and(|after| Some(after) != before)
        {
            let message = "the matrix that determines the derivatives and algebraic unknowns becomes singular, \
                           so the solution branches or ends here";
            let error = Error::new(ErrorKind::RankChange, message);
            let is_located =
                trial.length.times_power_of_two(20) < trial.start - equations.timeline.interval.start;
            return if is_located { Err(error) } else { Ok(Some(self.blocked(Obstacle::Failure(error)))) };
        }
        self.orientation = before;
        let excess = may_damp.then(|| unresolved_growth(equations, order, typical)).flatten();
        Ok(excess.map(|excess| Verdict::Reject {
            log_error: order as f64 * excess.log2(),
            order,
            obstacle: Obstacle::Accuracy(0),
        }))
    }

    /// Whether the method has left the Jacobians at all its stages.
    pub(super) fn is_linearized(&self) -> bool {
        self.equations.linearized == (0..self.equations.states.times.len())
    }

    /// Forms the Jacobians at the driver's first and last points.
    pub(super) fn linearize_ends(&mut self, span: [T; 2]) -> Result<()> {
        self.sample(span)?;
        for stage in [0, self.properties.points - 1] {
            self.equations.evaluate_residuals_at(stage..stage + 1)?;
            self.equations.differentiate(stage, self.scales.typical())?;
        }
        Ok(())
    }
}

/// The sum of the Jacobians by `x` and by `dx` at a stage, each column times its `weight`, and the
/// scales of its rows, which are found unless given.
fn combine<T: Real>(
    equations: &StageEquations<T>,
    stage: usize,
    weight: &dyn Fn(usize, usize) -> T,
    rows: Option<&[T]>,
) -> (Vec<f64>, Vec<T>) {
    let n = equations.dimension();
    let entries = || {
        (0..2).flat_map(|block| {
            equations.partials[stage].entries()[block]
                .iter()
                .map(move |&(row, j, slope)| (row, j, slope * weight(block, j)))
        })
    };
    let rows = rows.map(<[T]>::to_vec).unwrap_or_else(|| {
        let mut rows = vec![T::zero(); n];
        entries().for_each(|(row, _, value)| rows[row] = larger(rows[row], value.abs()));
        rows
    });
    let mut matrix = vec![0.0; n * n];
    entries().for_each(|(row, j, value)| matrix[row * n + j] += (value / rows[row]).to_f64());
    (matrix, rows)
}

fn factored(matrix: &[f64], n: usize) -> Option<Lu<f64>> {
    let mut lu = Lu::new(n).ok()?;
    lu.matrix_mut().copy_from_slice(matrix);
    lu.factor().ok().map(|()| lu)
}

/// The sign of the determinant of the matrix that fixes derivatives and algebraic values at a
/// stage. Where it changes, solutions branch or end.
fn orientation<T: Real>(equations: &StageEquations<T>, stage: usize, typical: &[T]) -> Option<bool> {
    let (n, length) = (equations.dimension(), equations.timeline.trial.length);
    let by_dx = equations.partials[stage].entries()[1];
    let explicit = by_dx.len() == n
        && by_dx.iter().all(|entry| (entry.2.abs() - T::one()).abs() < T::one().times_power_of_two(-10));
    if explicit
        || n > MAX_SIZE
        || (equations.singular_mass && length.times_power_of_two(20) < equations.timeline.length())
    {
        return None;
    }
    let weight = |block: usize, j: usize| match block {
        0 if equations.continuous[j] && !equations.singular_mass => T::zero(),
        0 => typical[j],
        _ => (typical[j] / length).times_power_of_two(if equations.singular_mass { 16 } else { 0 }),
    };
    factored(&combine(equations, stage, &weight, None).0, n).map(|lu| lu.determinant_is_positive())
}

/// The factor by which the trial is too long for a mode that grows. An implicit method damps whatever
/// it does not resolve, which would pass an unstable path off as a stable one.
fn unresolved_growth<T: Real>(equations: &StageEquations<T>, order: usize, typical: &[T]) -> Option<f64> {
    const SHIFT: f64 = 0.618;
    let (n, length) = (equations.dimension(), equations.timeline.trial.length);
    let last = equations.states.times.len() - 1;
    if n > MAX_SIZE {
        return None;
    }
    let shifted = |block: usize, j: usize| {
        if block == 0 { typical[j] } else { typical[j] * T::from_estimate(SHIFT) / length }
    };
    let (matrix, rows) = combine(equations, last, &shifted, None);
    let (mass, _) = combine(equations, last, &|block, j| T::count(block) * typical[j] / length, Some(&rows));
    let lu = factored(&matrix, n)?;
    let mut columns: Vec<f64> = (0..n * n).map(|index| mass[index % n * n + index / n]).collect();
    columns.chunks_exact_mut(n).for_each(|column| lu.solve(column));
    let values = eigenvalues(&columns).ok()?;
    let fraction = (length / equations.timeline.length()).to_f64();
    // Tiny eigenvalues stand for constraints and very stiff modes, and their signs are rounding.
    let floor = 1e-6 * values.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max);
    let modes = values.iter().filter(|value| value.re.hypot(value.im) > floor).map(|value| {
        let square = value.re * value.re + value.im * value.im;
        (SHIFT - value.re / square, value.im / square)
    });
    let growing = modes.filter(|&(re, im)| re > fraction && re > 1e-3 * im.abs());
    growing
        .map(|(re, im)| re.hypot(im) / (order as f64 / 2.0))
        .filter(|&excess| excess > 1.0)
        .reduce(f64::max)
}
