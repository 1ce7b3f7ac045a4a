//! Checks for what the error estimate cannot see: a smooth numerical solution that is not the
//! only one, or that an unstable problem would leave.

use std::sync::OnceLock;

use super::collapse::Obstacle;
use super::judge::Verdict;
use super::modes::Modes;
use super::perturbation::Perturbation;
use super::run::Run;
use crate::Result;
use crate::numerics::Lu;
use crate::prelude::*;

use crate::discretization::Request;
use crate::equations::{Losses, StageEquations};
use crate::formula::bounds::Bounds;
use crate::numerics::magnitude::{larger, scaled, tiny, ulps};
use crate::problem::causal::State;

/// Larger systems go without these checks, whose cost grows with the cube of the size.
pub(super) const MAX_SIZE: usize = 48;
/// From this size on, the driver forms no Jacobians for its safeguards.
pub(super) const LARGE: usize = 32;

/// A formula cancels if it rounds by these bits more than its unknown, and an error estimate may
/// exceed that rounding by these.
const CANCELLED: i32 = 16;
const NOISE_MARGIN: f64 = 3.0;

/// What the checks keep from step to step.
pub(super) struct Safeguards<T> {
    pub modes: Modes,
    pub perturbation: Perturbation<T>,
    /// Under a promise, for a system with formulas.
    pub losses: Option<Losses<T>>,
    /// The longest step that follows the modes that grow.
    pub longest: Option<T>,
    /// Bounds on the Jacobian, once they are needed, if it can hide anything between the stages.
    pub slopes: OnceLock<Option<Bounds>>,
}

impl<T: Real> Safeguards<T> {
    pub fn new(system: &Causal<T>, request: &Request<T>) -> Self {
        Self {
            modes: Modes::default(),
            longest: None,
            slopes: OnceLock::new(),
            perturbation: Perturbation::new(system.dimension()),
            losses: request.check.as_ref().and_then(|check| Losses::new(system, check.bounds_rounding)),
        }
    }
}

impl<T: Real> Run<T> {
    /// An objection to a trial that is accurate by its own estimate.
    pub(super) fn safeguard(&mut self, span: [T; 2]) -> Result<Option<Verdict<T>>> {
        self.add_losses(span)?;
        let is_linearized = self.is_linearized();
        if self.mesh.is_some() {
            return Ok(None);
        }
        let may_damp = self.request.check.is_some() && !self.properties.is_explicit;
        if !self.structure.is_local() {
            // No bound spares such equations the search, so it is made only where the error control is blind.
            let is_blind = may_damp && is_linearized && self.has_dormant_unknown();
            self.safeguards.modes.note_damping(is_blind);
            return if is_blind { self.unresolved_growth(span, true) } else { Ok(None) };
        }
        if !is_linearized && self.left.x.len() >= LARGE {
            return if may_damp { self.unresolved_growth(span, false) } else { Ok(None) };
        }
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
        if may_damp { self.unresolved_growth(span, true) } else { Ok(None) }
    }

    /// Carries the findings of the last step over to the next.
    pub(super) fn heed_safeguards(&mut self) {
        self.planned =
            self.safeguards.longest.take().map_or(self.planned, |longest| longest.min(self.planned));
        if std::mem::take(&mut self.safeguards.perturbation.is_fresh) && self.breakpoint.is_none() {
            self.left.values_known &= !self.equations.continuous.contains(&false);
        }
    }

    /// Notes what the formulas lose on the trial.
    fn add_losses(&mut self, span: [T; 2]) -> Result<()> {
        if self.safeguards.losses.is_some() && self.equations.has_memory() && !self.has_stages() {
            self.sample(span)?;
        }
        let (Some(losses), equations) = (&mut self.safeguards.losses, &self.equations) else { return Ok(()) };
        let StageEquations { system, timeline, states, .. } = equations;
        if equations.has_memory() {
            losses.add_stage(system, timeline, &states.at(states.times.len() / 2));
        } else {
            let trial = &timeline.trial;
            losses.add_polynomials(
                system,
                &|j| trial.of(j),
                (trial.start, trial.length),
                Some(&states.on),
                &[],
            );
        }
        Ok(())
    }

    /// Raises the tolerance of an unknown to the rounding of its formula, where that cancels. One that
    /// starts from zero is otherwise held to a part of its own noise. A wider type shows what this costs.
    pub(super) fn allow_for_cancellation(&mut self, end: T) {
        let is_suspected = self.recovery.is_unyielding() || !self.scales.cancellation.is_empty();
        let Some(losses) = self.safeguards.losses.as_mut().filter(|_| is_suspected) else { return };
        let (StageEquations { system, timeline, states, .. }, left) = (&self.equations, &self.left);
        // Beside a removable singularity, the rounding at one end says nothing of the step.
        let [first, last] = [timeline.now(), end].map(|t| {
            let at = State::new(t, &left.x, &left.dx, &states.m[..states.outputs], &states.on);
            losses.rounding(system, &at, end - timeline.now())
        });
        let errors = first.into_iter().zip(last).map(|(first, last)| first.min(last)).enumerate();
        let errors = errors
            .filter(|error| error.1.is_finite())
            .map(|(j, log)| (j, scaled(T::one(), log + NOISE_MARGIN)));
        let own = |j: usize| self.request.relative * larger(self.scales.peak[j], left.x[j].abs());
        let cancels =
            |&(j, error): &(usize, T)| error > own(j) && error > ulps::<T>(CANCELLED) * self.scales.peak[j];
        self.scales.cancellation = errors.filter(cancels).collect();
    }

    /// Whether the method has left its states at several stages of the trial.
    pub(super) fn has_stages(&self) -> bool {
        self.equations.states.times.len() > 1 && !self.equations.linearized.is_empty()
    }

    /// Fails if the formulas have lost too much for the promise, or the range is too short for it.
    pub(super) fn check_losses(&self) -> Result<()> {
        if let Some(check) = &self.request.check {
            // No tolerance goes below the range, so both runs would leave such an unknown uncontrolled.
            let least = scaled(tiny::<T>(), f64::from(check.promised + 1) * std::f64::consts::LOG2_10);
            if let Some(unknown) = self.scales.peak.iter().position(|&peak| !peak.is_zero() && peak < least) {
                let message = format!(
                    "this unknown is too near the bottom of the range of {}; use a wider type, or rescale it",
                    T::name()
                );
                return Err(Error::new(ErrorKind::InsufficientPrecision, message).with_unknown(unknown));
            }
        }
        match (&self.safeguards.losses, &self.request.check) {
            (Some(losses), Some(check)) => losses.check(&self.scales.peak, check.promised),
            _ => Ok(()),
        }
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
pub(super) fn combine<T: Real>(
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

pub(super) fn factored(matrix: &[f64], n: usize) -> Option<Lu<f64>> {
    let mut lu = Lu::new(n).ok()?;
    lu.matrix_mut().copy_from_slice(matrix);
    lu.factor().ok().map(|()| lu)
}

/// The sign of the determinant of the matrix that fixes derivatives and algebraic values at a
/// stage. Where it changes, solutions branch or end.
pub(super) fn orientation<T: Real>(
    equations: &StageEquations<T>,
    stage: usize,
    typical: &[T],
) -> Option<bool> {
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
