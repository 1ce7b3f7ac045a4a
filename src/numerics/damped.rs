//! The damped Newton iteration, for systems with linear algebra and norms of their own.
//!
//! [`Iteration`] decides how far to step, when to renew the Jacobian and when to give up. It never
//! sees a vector: the [`System`] keeps those. For a dense square system, [`Newton`](super::Newton)
//! is ready to use.
//!
//! ```
//! use hereditas::Result;
//! use hereditas::numerics::damped::{Correction, Iteration, Next, Outcome, System};
//!
//! /// atan(x) = 0, on which full steps diverge.
//! #[derive(Default)]
//! struct Arctangent { x: f64, slope: f64, trial: f64 }
//!
//! impl System for Arctangent {
//!     fn linearize(&mut self) -> Result<()> {
//!         Ok(self.slope = 1.0 / (1.0 + self.x * self.x))
//!     }
//!     fn correction(&mut self) -> Result<Correction> {
//!         Ok(if self.x.abs() < 1e-14 { Correction::Negligible } else { Correction::Long })
//!     }
//!     fn try_step(&mut self, halvings: i32) -> Result<f64> {
//!         self.trial = self.x - 0.5_f64.powi(halvings) * self.x.atan() / self.slope;
//!         Ok((self.trial.atan() / self.x.atan()).abs())
//!     }
//!     fn accept(&mut self, _: i32) -> Result<Next> {
//!         self.x = self.trial;
//!         Ok(Next::Relinearize)
//!     }
//! }
//!
//! let mut system = Arctangent { x: 30.0, ..Default::default() };
//! assert_eq!(Iteration::new(50, 20).run(&mut system)?, Outcome::Converged);
//! # Ok::<(), hereditas::Error>(())
//! ```

use crate::error::{ErrorKind, Result};

/// The part of the decrease that the linear model predicts which a step must achieve.
const SUFFICIENT_DECREASE: f64 = 0.25;
/// A cautious iteration lengthens its steps by at most this many doublings at a time.
const CAUTIOUS_DOUBLINGS: i32 = 2;

/// A nonlinear system with its iterate, the factors of its Jacobian and its Newton correction.
/// Any error ends the iteration, unless [`try_step`](Self::try_step) says otherwise.
#[allow(clippy::missing_errors_doc)]
pub trait System {
    /// Factors the Jacobian at the iterate, and computes the correction from it.
    fn linearize(&mut self) -> Result<()>;

    /// Measures the correction. This is called once in each iteration.
    fn correction(&mut self) -> Result<Correction>;

    /// Evaluates the iterate less `2^-halvings` of the correction, and returns the contraction: the
    /// norm of the correction there, from the same factors, over that of the present one.
    /// NaN or [`ErrorKind::NonFinite`] mean that the point is outside the domain of the equations.
    fn try_step(&mut self, halvings: i32) -> Result<f64>;

    /// Makes the point last tried the iterate, with its correction.
    fn accept(&mut self, halvings: i32) -> Result<Next>;
}

/// The length of a correction, beside the accuracy that is wanted and that can be had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correction {
    /// Within the tolerance.
    Negligible,
    /// So short that the equations are linear along it: if it does not contract, it is their noise.
    Short,
    /// Long enough that damping may help.
    Long,
}

/// What a system asks for after a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Next {
    /// Nothing: it is solved.
    Stop,
    /// A new Jacobian.
    Relinearize,
    /// The same factors, if the step was a full one with a contraction of at most this.
    ReuseBelow(f64),
}

/// How an iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The system met its tolerance. Its last correction is not applied.
    Converged,
    /// A short correction from a new Jacobian did not contract, so only noise is left.
    NoiseLimited,
    /// No part of a long correction from a new Jacobian contracted.
    Stalled,
    /// The limit on iterations was reached.
    Exhausted,
}

/// Newton's method, damped by halving its steps until the next correction is shorter.
#[derive(Clone, Copy, Debug)]
pub struct Iteration {
    max_iterations: u32,
    max_halvings: i32,
    is_cautious: bool,
    is_linearized: bool,
}

impl Iteration {
    /// An iteration with limits on its steps, and on how often one may be halved.
    pub fn new(max_iterations: u32, max_halvings: i32) -> Self {
        Self { max_iterations, max_halvings, is_cautious: false, is_linearized: false }
    }

    /// Returns from a damped step to full ones gradually, for strongly nonlinear systems.
    #[must_use]
    pub fn cautious(self) -> Self {
        Self { is_cautious: true, ..self }
    }

    /// Whether the system starts with a correction from an earlier Jacobian.
    #[must_use]
    pub fn linearized(self, is_linearized: bool) -> Self {
        Self { is_linearized, ..self }
    }

    /// Iterates on `system`.
    ///
    /// # Errors
    /// Those of `system`.
    pub fn run(self, system: &mut dyn System) -> Result<Outcome> {
        let (mut is_fresh, mut least_halvings) = (!self.is_linearized, 0);
        for _ in 0..self.max_iterations {
            if is_fresh {
                system.linearize()?;
            }
            let correction = system.correction()?;
            if correction == Correction::Negligible {
                return Ok(Outcome::Converged);
            }
            let may_damp = is_fresh && correction == Correction::Long;
            is_fresh = match self.line_search(system, if may_damp { least_halvings } else { 0 }, may_damp)? {
                Some((halvings, contraction)) => {
                    least_halvings =
                        if self.is_cautious { (halvings - CAUTIOUS_DOUBLINGS).max(0) } else { 0 };
                    match system.accept(halvings)? {
                        Next::Stop => return Ok(Outcome::Converged),
                        Next::Relinearize => true,
                        Next::ReuseBelow(limit) => halvings > 0 || contraction > limit,
                    }
                }
                None if may_damp => return Ok(Outcome::Stalled),
                None if is_fresh => return Ok(Outcome::NoiseLimited),
                None => true,
            };
        }
        Ok(Outcome::Exhausted)
    }

    /// The halvings and the contraction of the longest step that contracts. Without `may_damp`, a
    /// step is shortened only to stay in the domain.
    fn line_search(self, system: &mut dyn System, first: i32, may_damp: bool) -> Result<Option<(i32, f64)>> {
        for halvings in first..=self.max_halvings {
            let contraction = match system.try_step(halvings) {
                Err(error) if error.kind() == ErrorKind::NonFinite => f64::NAN,
                outcome => outcome?,
            };
            if contraction < 1.0 && contraction <= 1.0 - SUFFICIENT_DECREASE * 0.5_f64.powi(halvings) {
                return Ok(Some((halvings, contraction)));
            }
            if !may_damp && !contraction.is_nan() {
                break;
            }
        }
        Ok(None)
    }
}
