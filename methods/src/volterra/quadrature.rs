//! The choice of a rule for the memory integral.

use std::fmt;
use std::str::FromStr;

use hereditas::Result;
use hereditas::numerics::Rule;
use hereditas::prelude::*;
use serde::{Deserialize, Serialize};

/// The rule for the integral over each step, and scaled, over the part of the current step.
///
/// The text form is `gauss4`, `radau3`, `lobatto3` or `romberg3`.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// assert_eq!("romberg3".parse::<Quadrature>()?.order(), 8);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Quadrature {
    /// The Gauss-Legendre rule of this many points.
    Gauss(usize),
    /// The Radau rule of this many points, which include the end.
    Radau(usize),
    /// The Lobatto rule of this many points, which include both ends.
    Lobatto(usize),
    /// Romberg's rule after this many halvings.
    Romberg(usize),
}

impl Quadrature {
    /// The rule is exact for polynomials of degree below its order.
    pub fn order(self) -> usize {
        match self {
            Self::Gauss(points) => points.saturating_mul(2),
            Self::Radau(points) => points.saturating_mul(2).saturating_sub(1),
            Self::Lobatto(points) => points.saturating_mul(2).saturating_sub(2),
            Self::Romberg(halvings) => halvings.saturating_mul(2).saturating_add(2),
        }
    }

    pub(super) fn rule<T: Real>(self) -> Result<Rule<T>> {
        match self {
            Self::Gauss(points) => Rule::gauss(points),
            Self::Radau(points) => Rule::radau(points),
            Self::Lobatto(points) => Rule::lobatto(points),
            Self::Romberg(halvings) => Rule::romberg(halvings),
        }
    }
}

impl fmt::Display for Quadrature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gauss(points) => write!(f, "gauss{points}"),
            Self::Radau(points) => write!(f, "radau{points}"),
            Self::Lobatto(points) => write!(f, "lobatto{points}"),
            Self::Romberg(halvings) => write!(f, "romberg{halvings}"),
        }
    }
}

impl FromStr for Quadrature {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let counted = |family: &str| text.trim().strip_prefix(family)?.parse::<usize>().ok();
        (counted("gauss").map(Self::Gauss))
            .or_else(|| counted("radau").map(Self::Radau))
            .or_else(|| counted("lobatto").map(Self::Lobatto))
            .or_else(|| counted("romberg").map(Self::Romberg))
            .ok_or_else(|| {
                let message =
                    format!("`{text}` is not a quadrature; write gauss4, radau3, lobatto3 or romberg3");
                Error::new(ErrorKind::InvalidInput, message)
            })
    }
}

impl TryFrom<String> for Quadrature {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Quadrature> for String {
    fn from(quadrature: Quadrature) -> Self {
        quadrature.to_string()
    }
}
