//! The order of a method, and whether it converges at all.
//!
//! What leads to the roots is `#[inline]`, so that only a program that uses these methods compiles a
//! step in double-double.

use hereditas::Result;
use hereditas::numerics::{Rule, max_norm};
use hereditas::prelude::*;
use hereditas::stability::{RootCondition, ZeroStability};

use super::Quadrature;
use super::family::Family;
use super::scheme::Scheme;

impl Family {
    /// The given rule, or the smallest Gauss rule that keeps the order and is exact for `u`.
    pub fn quadrature(&self) -> Quadrature {
        self.quadrature.unwrap_or_else(|| Quadrature::Gauss(self.order().max(self.degree() + 1).div_ceil(2)))
    }

    /// The claim of the method whose name starts with `name`.
    #[inline]
    pub fn claim(&self, name: &str, has_memory: bool) -> Claim {
        let option = self.quadrature.map(|rule| format!(",quadrature={rule}")).unwrap_or_default();
        let limit = self.quadrature.filter(|_| has_memory).map_or(usize::MAX, Quadrature::order);
        let order = u32::try_from(self.order().min(limit).min(self.most_order())).unwrap_or(u32::MAX);
        let dense_order =
            u32::try_from(self.degree().saturating_add(1)).map_or(order, |most| order.min(most));
        Claim::new(format!("{name}nodes={}{option}", self.nodes), order).with_dense_order(dense_order)
    }

    /// A double root on the unit circle costs one order. Nodes with a root outside keep their
    /// nominal order, which a study then refutes.
    #[inline]
    fn most_order(&self) -> usize {
        let is_defective = self.roots().is_some_and(|roots| roots.condition == RootCondition::Defective);
        if is_defective { self.degree() - 1 } else { usize::MAX }
    }

    /// This method, unless a root outside the unit circle makes it diverge on every problem.
    #[inline]
    pub fn convergent(self) -> Result<Self> {
        let Some(roots) = self.roots().filter(|roots| roots.condition == RootCondition::Violated) else {
            return Ok(self);
        };
        let message = format!(
            "r = {} with nodes `{}` diverges: errors grow by a factor of {:.6} a step, however short; \
             use nodes closer to 1 or a smaller r",
            self.values, self.nodes, roots.radius
        );
        Err(Error::new(ErrorKind::Divergent, message))
    }

    /// None for one-step collocation, which has only the root 1, and for options that are refused anyway.
    #[inline]
    fn roots(&self) -> Option<ZeroStability> {
        if (self.values, self.slopes) == (1, 0) {
            return None;
        }
        Stability::from_recurrence("", Scheme::<Dd>::new(self).ok()?).zero_stability().ok()
    }

    /// The order at the mesh points: the degree, unless this is one-step collocation, which has
    /// the order of the quadrature on its nodes.
    fn order(&self) -> usize {
        let Ok(mut nodes) = self.nodes.values::<Dd>() else { return self.degree() };
        match (self.values, self.slopes) {
            (1, 0) => {}
            (1, 1) if nodes.last() == Some(&Dd::int(1)) => nodes.insert(0, Dd::int(0)),
            _ => return self.degree(),
        }
        quadrature_order(&nodes).unwrap_or(self.degree())
    }
}

/// The number of nodes, plus the number of Legendre polynomials orthogonal to `Π (s - c_j)`.
pub(crate) fn quadrature_order(nodes: &[Dd]) -> Result<usize> {
    let (m, one) = (nodes.len(), Dd::int(1));
    let rule = Rule::<Dd>::gauss(m + 1)?;
    let points = rule.nodes().iter().zip(rule.weights());
    let mut terms: Vec<Dd> =
        points.map(|(&s, &weight)| nodes.iter().fold(weight, |product, &c| product * (s - c))).collect();
    let mut below = vec![Dd::int(0); terms.len()];
    let tolerance = Dd::epsilon().times_power_of_two(24) * max_norm(&terms);
    for k in 0..m {
        if terms.iter().copied().sum::<Dd>().abs() > tolerance {
            return Ok(m + k);
        }
        for ((term, below), &s) in terms.iter_mut().zip(&mut below).zip(rule.nodes()) {
            let next = Dd::count(2 * k + 1) * (s + s - one) * *term - Dd::count(k) * *below;
            (*below, *term) = (*term, next / Dd::count(k + 1));
        }
    }
    Ok(2 * m)
}
