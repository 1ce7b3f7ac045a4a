//! Which test equation a method is applied to.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Plane;
use crate::error::{Error, ErrorKind, Result};

/// Each point of a region takes a run over many delays.
const MAX_DELAY_STEPS: usize = 256;

/// A linear test equation. Its two arguments are called `z` and `w` in every call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Equation {
    /// `y' = ξ y + η ∫ y`, with `z = ξ h` and `w = η h²`.
    #[default]
    Volterra,
    /// `y' = λ y`, with `z = λ h`.
    Ode,
    /// `y = 1 + λ ∫ y`, with `z = λ h`.
    Integral,
    /// `y' = a y + b y(t - 1)`, with `z = a` and `w = b`.
    Delay {
        /// The steps in one delay, so that `h = 1 / steps`.
        steps: usize,
    },
    /// `D^a y = λ y` with Caputo's derivative, and `z = λ h^a`.
    Fractional {
        /// The order `a`, between 0 and 2.
        order: f64,
    },
}

impl Equation {
    /// The names of the two axes of `plane`.
    pub fn axes(self, plane: Plane) -> [&'static str; 2] {
        match (self, plane) {
            (Self::Delay { .. }, Plane::Real) => ["a", "b"],
            (Self::Delay { .. }, Plane::ComplexZ { .. }) => ["Re a", "Im a"],
            (Self::Delay { .. }, Plane::ComplexW { .. }) => ["Re b", "Im b"],
            _ => plane.axes(),
        }
    }

    /// Whether the equation has the second argument.
    pub(crate) fn has_w(self) -> bool {
        matches!(self, Self::Volterra | Self::Delay { .. })
    }

    pub(super) fn validate(self) -> Result<()> {
        let message = match self {
            Self::Delay { steps } if !(1..=MAX_DELAY_STEPS).contains(&steps) => {
                format!("a delay takes 1 to {MAX_DELAY_STEPS} steps, not {steps}")
            }
            Self::Fractional { order } if !(order > 0.0 && order < 2.0) => {
                format!("the order of the fractional test equation must lie between 0 and 2, not {order}")
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::InvalidInput, message))
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Volterra => f.write_str("y' = ξ y + η ∫ y, with z = ξ h and w = η h²"),
            Self::Ode => f.write_str("y' = λ y, with z = λ h"),
            Self::Integral => f.write_str("y = 1 + λ ∫ y, with z = λ h"),
            Self::Delay { steps } => write!(f, "y' = a y + b y(t − 1), with h = 1/{steps}"),
            Self::Fractional { order } => write!(f, "Dᵃ y = λ y, with a = {order} and z = λ hᵃ"),
        }
    }
}
