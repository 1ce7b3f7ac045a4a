//! What the three methods have in common as data: their sizes and nodes.

use hereditas::Result;
use hereditas::prelude::*;

use super::Quadrature;

/// The coefficients cost the fourth power of the degree.
const MAX_DEGREE: usize = 128;

/// A method of the family, in no scalar type yet.
#[derive(Clone, Debug)]
pub(super) struct Family {
    /// The number `r` of earlier values that the polynomial takes over.
    pub values: usize,
    /// The number of earlier derivatives: 0 or `r`.
    pub slopes: usize,
    pub nodes: Nodes,
    pub quadrature: Option<Quadrature>,
}

impl Family {
    pub fn degree(&self) -> usize {
        self.values.saturating_add(self.slopes).saturating_add(self.nodes.count()).saturating_sub(1)
    }

    pub fn check(&self) -> Result<()> {
        let invalid = |message: String| Err(Error::new(ErrorKind::InvalidInput, message));
        if self.values == 0 {
            return invalid("a multistep method takes over at least one value; use r >= 1".into());
        }
        if self.nodes.values::<f64>()?[0] == 0.0 && self.slopes > 0 {
            let message = "Hermite collocation already has the derivative at 0; use nodes in (0, 1]";
            return Err(Error::new(ErrorKind::InvalidNodes, message));
        }
        if self.degree() > MAX_DEGREE {
            return invalid(format!(
                "degree {} is above {MAX_DEGREE}; use fewer nodes or a smaller r",
                self.degree()
            ));
        }
        Ok(())
    }

    /// The one-step method for the first `r - 1` steps: Radau collocation of the same degree,
    /// which is of at least the same order everywhere, and safe on stiff problems.
    pub fn starter(&self) -> Self {
        Self { values: 1, slopes: 0, nodes: Nodes::radau(self.degree()), quadrature: None }
    }
}
