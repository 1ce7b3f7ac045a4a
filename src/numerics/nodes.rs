//! Exact descriptions of collocation nodes.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Rule;
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// Collocation methods with more nodes cost far more than they gain.
const MAX_NODES: usize = 256;

/// Collocation nodes in `[0, 1]`, described exactly so that they can be computed in any precision.
///
/// The text form is `gauss3`, `radau2`, `lobatto3`, or decimals and fractions joined by `+`.
///
/// ```
/// use hereditas::prelude::*;
///
/// assert_eq!(Nodes::parse("19/20+1")?.values::<f64>()?, [0.95, 1.0]);
/// assert_eq!(Nodes::parse("gauss3")?, Nodes::gauss(3));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Nodes(Description);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Description {
    Gauss(usize),
    Radau(usize),
    Lobatto(usize),
    Listed(Vec<String>),
}

impl Nodes {
    /// The Gauss-Legendre nodes.
    pub fn gauss(count: usize) -> Self {
        Self(Description::Gauss(count))
    }

    /// The Radau nodes that include 1.
    pub fn radau(count: usize) -> Self {
        Self(Description::Radau(count))
    }

    /// The Lobatto nodes, which include 0 and 1.
    pub fn lobatto(count: usize) -> Self {
        Self(Description::Lobatto(count))
    }

    /// The nodes `numerator / denominator`. They are checked when they are used.
    pub fn fractions(nodes: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let text = |(above, below)| if below == 1 { format!("{above}") } else { format!("{above}/{below}") };
        Self(Description::Listed(nodes.into_iter().map(text).collect()))
    }

    /// Reads the text form.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] if the text is unreadable, or as [`values`](Self::values).
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let counted = |family: &str| text.strip_prefix(family)?.parse::<usize>().ok();
        let nodes = (counted("gauss").map(Self::gauss))
            .or_else(|| counted("radau").map(Self::radau))
            .or_else(|| counted("lobatto").map(Self::lobatto))
            .unwrap_or_else(|| {
                Self(Description::Listed(text.split('+').map(|n| n.trim().to_owned()).collect()))
            });
        nodes.values::<f64>()?;
        Ok(nodes)
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        match &self.0 {
            Description::Gauss(n) | Description::Radau(n) | Description::Lobatto(n) => *n,
            Description::Listed(nodes) => nodes.len(),
        }
    }

    /// The nodes in `T`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] unless they increase strictly within `[0, 1]`.
    pub fn values<T: Real>(&self) -> Result<Vec<T>> {
        let invalid = |why: &str| Error::new(ErrorKind::InvalidNodes, format!("nodes `{self}` {why}"));
        if self.count() > MAX_NODES {
            let message = format!("{} nodes are too many; use at most {MAX_NODES}", self.count());
            return Err(Error::new(ErrorKind::InvalidNodes, message));
        }
        if self.count() == 0 {
            return Err(invalid("are empty; give at least one"));
        }
        let nodes: Vec<T> = match &self.0 {
            Description::Gauss(n) => Rule::gauss(*n)?.nodes().to_vec(),
            Description::Radau(n) => Rule::radau(*n)?.nodes().to_vec(),
            Description::Lobatto(n) => Rule::lobatto(*n)?.nodes().to_vec(),
            Description::Listed(nodes) => {
                nodes.iter().map(|node| fraction(node)).collect::<Result<_>>().map_err(|_| {
                    invalid("cannot be read; write gauss3, radau2, lobatto3 or numbers as in 1/3+1")
                })?
            }
        };
        if !nodes.iter().all(|node| (T::zero()..=T::one()).contains(node)) {
            return Err(invalid("must lie in [0, 1]"));
        }
        if nodes.windows(2).any(|pair| pair[0] >= pair[1]) {
            return Err(invalid("are repeated or out of order; list distinct nodes from left to right"));
        }
        Ok(nodes)
    }
}

fn fraction<T: Real>(text: &str) -> Result<T> {
    match text.split_once('/') {
        Some((above, below)) => Ok(T::parse(above.trim())? / T::parse(below.trim())?),
        None => T::parse(text),
    }
}

impl fmt::Display for Nodes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Description::Gauss(n) => write!(f, "gauss{n}"),
            Description::Radau(n) => write!(f, "radau{n}"),
            Description::Lobatto(n) => write!(f, "lobatto{n}"),
            Description::Listed(nodes) => f.write_str(&nodes.join("+")),
        }
    }
}

impl FromStr for Nodes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl TryFrom<String> for Nodes {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text)
    }
}

impl From<Nodes> for String {
    fn from(nodes: Nodes) -> Self {
        nodes.to_string()
    }
}
