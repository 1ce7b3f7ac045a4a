//! The exponent of a graded mesh, as `--grading` gives it.

use hereditas::prelude::*;
use hereditas_model::Constant;

use crate::failure::{Failure, Outcome};
use crate::source::{Source, fault};

/// The word for the grading that the method's claim names, unless the model has such a constant.
const CLAIMED: &str = "claimed";

pub(crate) enum Grading {
    Claimed,
    Given(Constant),
}

impl Grading {
    /// Reads a formula in the constants of the model.
    pub fn parse(text: &str, source: &Source) -> Outcome<Self> {
        let constants = match source.model.constants(text) {
            Err(_) if text.trim() == CLAIMED => return Ok(Self::Claimed),
            constants => constants.map_err(|error| fault(&error).within("--grading"))?,
        };
        match &constants[..] {
            [one] if one.value::<f64>() > 0.0 && one.value::<f64>().is_finite() => {
                Ok(Self::Given(one.clone()))
            }
            _ => Err(Failure::bad_input("--grading: give one positive exponent, such as 2 or (2 - a)/a")),
        }
    }

    pub fn exponent<T: Real>(&self, claim: &Claim) -> T {
        match self {
            Self::Claimed => T::from_estimate(claim.grading().unwrap_or(1.0)),
            Self::Given(constant) => constant.value(),
        }
    }
}
