//! The public method, and the choice of its order.

use std::f64::consts::LN_10;

use hereditas::Result;
use hereditas::adaptive::{StepFamily, StepMethod};
use hereditas::discretization::Request;
use hereditas::prelude::*;

use super::chain::Chain;
use super::equations::Equations;
use super::step::Step;

/// The order on a given mesh, where no tolerance suggests one.
const ORDER_ON_A_MESH: usize = 8;
/// Below this, a step costs the driver more than its series does.
const LEAST_CHOSEN_ORDER: usize = 6;
/// More than the 308 digits of the widest built-in type call for.
const MAX_ORDER: usize = 500;

/// Taylor series of any order, for explicit differential equations with constant delays. It needs
/// the problem's [formulas](hereditas::formula), and is at its best for many digits of a problem
/// that is not stiff.
///
/// ```
/// use hereditas::formula::{Builder, FormulasBuilder};
/// use hereditas_methods::prelude::*;
///
/// // y' = 1 + y², so y = tan t
/// let b = Builder::new();
/// let mut system = FormulasBuilder::new(&b, b.int(0)..b.int(1));
/// system.equation(b.derivative(0) - 1 - b.value(0).powi(2)).initial(0, b.int(0));
/// let problem = system.finish()?.build::<f64>()?;
/// let solution = Adaptive::family(Taylor::new()).solve_to(&problem, Digits(12))?;
/// assert!((solution.last()[0] - 1f64.tan()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Taylor {
    order: Option<usize>,
}

impl Taylor {
    /// The method whose order suits the accuracy, and is 8 on a given mesh.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the order, from 1 to 500.
    #[must_use]
    pub fn order(self, order: usize) -> Self {
        Self { order: Some(order) }
    }
}

pub(super) fn claim(order: usize) -> Claim {
    Claim::new(format!("taylor:order={order}"), u32::try_from(order).unwrap_or(u32::MAX))
}

/// The order of least work is half the logarithm of the tolerance (Jorba and Zou, "A software
/// package for the numerical integration of ODEs by means of high-order Taylor methods"). The runs
/// behind a promise differ in it, so that they share less.
fn best_order<T: Real>(request: &Request<T>) -> usize {
    let round = request.check.as_ref().map_or(0, |check| check.round);
    let order = (request.digits() * LN_10 / 2.0).ceil() as usize + 1;
    (order.max(LEAST_CHOSEN_ORDER) + round % 3).min(MAX_ORDER)
}

impl<T: Real> StepFamily<T> for Taylor {
    fn select(&self, system: &Causal<T>, request: Option<&Request<T>>) -> Result<Box<dyn StepMethod<T>>> {
        let wanted = self.order.or(request.map(best_order)).unwrap_or(ORDER_ON_A_MESH);
        if !(1..=MAX_ORDER).contains(&wanted) {
            let message = format!("the order of taylor must be from 1 to {MAX_ORDER}");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let equations = Equations::new(system)?;
        let chain = Chain::new(&equations.lags, system.interval(), wanted)?;
        // At half the best order, a run already takes some seven times the steps.
        let least = if self.order.is_none() && request.is_some() { wanted.div_ceil(2) } else { wanted };
        if chain.order() < least {
            let message = format!(
                "taylor reaches only order {} with these {} delays; give that order, or use radau",
                chain.order(),
                equations.lags.len()
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(Box::new(Step::new(equations, chain, request)))
    }

    fn has_coefficients(&self) -> bool {
        false
    }

    fn claim(&self) -> Claim {
        claim(self.order.unwrap_or(ORDER_ON_A_MESH))
    }
}
