//! A step to be taken, as a method sees it.

use std::fmt;

use super::slopes::Slopes;
use super::{Scales, StageEquations};
use crate::Result;
use crate::numerics::magnitude::{larger, ulps};
use crate::prelude::*;
use crate::problem::check_dimension;

/// The step that a [`StepMethod`] is to take, and the equations on it.
///
/// Switches keep their positions over a trial, and no delay crosses a breakpoint, so the equations
/// are smooth there. The driver locates each change, and steps on it.
pub struct Trial<'a, T: Real> {
    /// Where the step starts.
    pub t: T,
    /// Its length.
    pub h: T,
    /// Where it ends, free of the rounding in `t + h`.
    pub end: T,
    /// The values at `t`, from the right.
    pub x: &'a [T],
    /// The derivatives there, or a guess unless [`knows_derivatives`](Self::knows_derivatives).
    pub dx: &'a [T],
    /// The equations, for a method that solves for all its stages at once.
    pub equations: &'a mut StageEquations<T>,
    /// The sizes of the unknowns, and the errors that they may have.
    pub scales: &'a mut Scales<T>,
    pub(super) slopes: &'a mut Slopes<T>,
    pub(super) circumstances: Circumstances<T>,
}

/// What the driver knows about a trial.
#[derive(Clone, Copy)]
pub(super) struct Circumstances<T> {
    /// The earliest and the latest time to evaluate at. At a declared breakpoint the equations have
    /// one function for both sides, and must be seen from inside the step.
    pub first: T,
    pub last: T,
    /// The least length that the method may cut the step to, if it may.
    pub shortest: Option<T>,
    pub breakpoint: Option<u32>,
    pub retaken: Option<T>,
    pub knows_values: bool,
    pub knows_derivatives: bool,
    pub is_controlled: bool,
    pub is_last_resort: bool,
    pub suspects_rounding: bool,
    pub is_perturbed: bool,
}

impl<T: Real> Trial<'_, T> {
    /// The derivatives at a time `t` of the step and the values `x`.
    ///
    /// Algebraic unknowns are solved for, and get the derivative zero; the driver supplies their
    /// polynomials. If a memory term reads the step itself, the driver repeats the step until the
    /// polynomial that is read agrees with the one that results.
    ///
    /// # Errors
    /// If the equations cannot be evaluated or solved there. Pass the error on.
    pub fn slope(&mut self, t: T, x: &[T]) -> Result<Vec<T>> {
        self.implicit_slope(t, x, T::zero())
    }

    /// The derivatives `k` at the values `known + weight * k`: the stage of a diagonally implicit
    /// method, in which `weight` is `h` times the diagonal coefficient.
    ///
    /// # Errors
    /// As for [`slope`](Self::slope).
    pub fn implicit_slope(&mut self, t: T, known: &[T], weight: T) -> Result<Vec<T>> {
        check_dimension("a stage", known.len(), self.x.len())?;
        self.slopes.begin(self.equations, self.x, self.dx, self.circumstances.breakpoint.is_some());
        let t = larger(t, self.circumstances.first).min(self.circumstances.last);
        let mut slope = self.slopes.at(self.equations, self.scales, t, known, weight)?;
        if self.is_perturbed() {
            slope.iter_mut().for_each(|slope| *slope += ulps::<T>(1) * *slope);
        }
        Ok(slope)
    }

    /// `x + h * (the sum of weight * slope)`: a stage, or the end, of a Runge-Kutta step.
    pub fn advance(&self, slopes: &[(T, &[T])]) -> Vec<T> {
        let mut sum = self.increment(slopes);
        sum.iter_mut().zip(self.x).for_each(|(sum, &x)| *sum += x);
        sum
    }

    /// `h * (the sum of weight * slope)`, such as the difference of an embedded pair.
    pub fn increment(&self, slopes: &[(T, &[T])]) -> Vec<T> {
        let mut sum = vec![T::zero(); self.x.len()];
        slopes.iter().for_each(|&(weight, slope)| T::axpy(weight * self.h, slope, &mut sum));
        sum
    }

    /// Cuts the step to the length `h`, for a method that can tell beforehand how far it gets. It
    /// does nothing on a given mesh, so read the field [`h`](Self::h) again afterwards.
    pub fn shorten(&mut self, h: T) {
        let Some(shortest) = self.circumstances.shortest else { return };
        let end = self.t + larger(shortest, h);
        if end < self.end {
            (self.h, self.end, self.circumstances.last) = (end - self.t, end, end);
            self.equations.begin_trial(self.h);
        }
    }

    /// Puts the stages of the [`equations`](Self::equations) at these fractions of the step.
    ///
    /// # Errors
    /// If there are none, or more than the method's [points](super::Properties::points).
    pub fn place_stages(&mut self, nodes: &[T]) -> Result<()> {
        if !(1..=self.equations.partials.len()).contains(&nodes.len()) {
            let message = format!("{} stages do not fit the points in the method's properties", nodes.len());
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let Circumstances { first, last, .. } = self.circumstances;
        self.equations.place_all(nodes, self.t, self.h, [first, last]);
        Ok(())
    }

    /// The system that is being solved.
    pub fn system(&self) -> &Causal<T> {
        &self.equations.system
    }

    /// The steps that have been accepted.
    pub fn past(&self) -> &Solution<T> {
        &self.equations.timeline.solution
    }

    /// The position of each switch over the step.
    pub fn switches(&self) -> &[bool] {
        &self.equations.states.on
    }

    /// If the step starts at a breakpoint: the order of the lowest derivative that may jump there.
    pub fn breakpoint(&self) -> Option<u32> {
        self.circumstances.breakpoint
    }

    /// The length of the last trial, if it started here too and its result is a good guess.
    pub fn retaken_from(&self) -> Option<T> {
        self.circumstances.retaken
    }

    /// Whether the algebraic unknowns in `x` are the limits from the right, and not mere guesses.
    pub fn knows_values(&self) -> bool {
        self.circumstances.knows_values
    }

    /// Whether `dx` holds the limits from the right.
    pub fn knows_derivatives(&self) -> bool {
        self.circumstances.knows_derivatives
    }

    /// Whether an error estimate is of use. On a given mesh it is not.
    pub fn is_controlled(&self) -> bool {
        self.circumstances.is_controlled
    }

    /// Whether a shorter step is not possible or has not helped, so an iteration should try hard.
    pub fn is_last_resort(&self) -> bool {
        self.circumstances.is_last_resort
    }

    /// Whether rounding may be what keeps the error estimate large, and is worth estimating.
    pub fn suspects_rounding(&self) -> bool {
        self.circumstances.suspects_rounding
    }

    /// Whether the run should exaggerate the rounding of the equations, as
    /// [`Check::perturbed`](crate::promise::Check::perturbed) asks. [`slope`](Self::slope) does so by itself.
    pub fn is_perturbed(&self) -> bool {
        self.circumstances.is_perturbed
    }
}

impl<T: Real> fmt::Debug for Trial<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trial")
            .field("t", &self.t)
            .field("h", &self.h)
            .field("x", &self.x)
            .finish_non_exhaustive()
    }
}
