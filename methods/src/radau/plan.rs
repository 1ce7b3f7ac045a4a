//! The settings of one run of the solver.

use hereditas::prelude::*;
use hereditas::problem::causal::Term;

use super::magnitudes::{larger, ulps};

/// Beyond this, the coefficients cost more to compute than they save.
pub(super) const MAX_STAGES: usize = 128;

#[derive(Clone)]
pub(super) struct Plan<T> {
    pub stages: usize,
    pub relative: T,
    pub absolute: T,
    /// Set for a run that backs a promise of digits.
    pub caution: Option<Caution<T>>,
    /// The points to step on, without error control.
    pub mesh: Option<Vec<T>>,
}

#[derive(Clone)]
pub(super) struct Caution<T> {
    /// The fewest stages, over all steps, that may span the interval: short events must be seen.
    pub samples: usize,
    /// Whether to add errors of a few roundings, so that a second run shows what rounding does.
    pub perturbed: bool,
    /// The largest magnitude of each unknown, if an earlier run found it.
    pub peaks: Option<Vec<T>>,
}

impl<T: Real> Plan<T> {
    /// The relative accuracy to work at, also when only an absolute one was asked for.
    pub fn working(&self) -> T {
        let implied = self.absolute.min(T::one().times_power_of_two(-20));
        larger(if self.relative < T::epsilon() { implied } else { self.relative }, T::epsilon())
    }

    /// The tolerance of integrals. An equation of the first kind differentiates their errors.
    pub fn quadrature(&self, first_kind: bool) -> T {
        let exponent = match (first_kind, &self.caution) {
            (true, _) => -20,
            (false, Some(_)) => -4,
            (false, None) => 0,
        };
        larger(self.working().times_power_of_two(exponent), ulps(6))
    }

    /// The part of the tolerance that Newton's method may use up. The mesh points are far more
    /// accurate than the tolerance, which only those who ask for it there can use.
    pub fn newton(&self) -> T {
        match self.caution {
            Some(_) => T::one().times_power_of_two(-10),
            None => {
                T::one().times_power_of_two(((self.working().log2_magnitude() * 0.6) as i32).clamp(-200, -6))
            }
        }
    }
}

/// The number of stages that is cheapest for so many digits of `system`.
pub(super) fn stages_for<T: Real>(system: &Causal<T>, digits: f64) -> usize {
    let limit = |term: &Term<T>| match term {
        Term::Delay(_) => MAX_STAGES,
        Term::Integral(_) => 64,
        _ => 28,
    };
    // The matrix of a large system costs more than the steps that fewer stages add.
    let affordable = (200 / system.dimension().max(1)).max((digits / 2.0) as usize + 2);
    let most = system.terms().iter().map(limit).fold(MAX_STAGES.min(affordable), usize::min);
    // Where the matrix is small, what a step costs besides makes longer ones pay at any accuracy.
    let least = [12, 8, 8, 8].get(system.dimension().saturating_sub(1)).map_or(4, |&least| least);
    let wanted = (0.8 * digits) as usize + 3;
    // In the processor's own types, an odd count leaves its vectors part empty.
    let wanted = if T::BITS <= f64::MANTISSA_DIGITS && wanted > 8 { wanted & !1 } else { wanted };
    wanted.min(most).max(least)
}
