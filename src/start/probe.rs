//! The structure that holds at ordinary states: from the formulas where they settle it, and else by probing.

use super::instant::Point;
use super::structure::{Structure, is_explicit};
use crate::Result;
use crate::equations::StageEquations;
use crate::prelude::*;
use crate::problem::causal::Term;

/// Probes for a state with nothing special about it: the time as a fraction of the interval, and
/// a value for what is zero, in units of its typical size. Later ones keep within tighter domains.
pub(super) const PROBES: [(f64, f64); 7] = [
    (0.371, 0.313),
    (0.0113, -0.271),
    (1.3e-4, 2.93),
    (1.7e-4, 1.1e-3),
    (0.0127, 317.0),
    (0.0131, -317.0),
    (1.9e-4, 0.0),
];

/// The component `index` of a state, moved by one of the [`PROBES`] away from anything special.
pub(super) fn moved<T: Real>((fraction, unit): (f64, f64), index: usize, value: T, size: T) -> T {
    // No two neighbours move alike, nor by more than a few percent of their values.
    let spread = 1.0 + (index * 7 % 11) as f64 / 23.0;
    match value.is_zero() || !value.is_finite() {
        true => size * T::from_estimate(unit * spread),
        false => value * T::from_estimate(1.0 - fraction * unit.signum() * spread / 16.0),
    }
}

/// For each unknown, whether its derivative occurs in the formulas of `system`.
pub(super) fn declared<T: Real>(system: &Causal<T>) -> Option<Vec<bool>> {
    system.formulas().map(|formulas| formulas.differentiated())
}

impl Structure {
    /// Finds the structure near `point`, at which the equations stand, and marks the continuous unknowns.
    pub(super) fn find<T: Real>(equations: &mut StageEquations<T>, point: &Point<T>) -> Result<Self> {
        Self::from_formulas(equations, point).map_or_else(|| Self::probe(equations, point), Ok)
    }

    /// Whether this has index at most 1 with all the `declared` derivatives independent. No other
    /// state can then show more, however special this one is.
    pub(super) fn confirms(&self, declared: &[bool]) -> bool {
        let count = declared.iter().filter(|&&occurs| occurs).count();
        self.rank == count && self.dependent.is_none() && self.is_local()
    }

    /// Formulas do not show that a coefficient is zero or that two cancel, so their Jacobian at the
    /// start must confirm them.
    fn from_formulas<T: Real>(equations: &mut StageEquations<T>, point: &Point<T>) -> Option<Self> {
        let (declared, n) = (declared(&equations.system)?, point.x.len());
        equations.partials[0].clear();
        equations.system.jacobian_at(&equations.states.at(0), &mut equations.partials[0]);
        let [by_x, by_dx, _] = equations.partials[0].entries();
        let is_sound =
            |entries: &[(usize, usize, T)]| entries.iter().all(|e| e.0 < n && e.1 < n && e.2.is_finite());
        // A kernel may vanish at the start alone.
        let only_delays = || equations.system.terms().iter().all(|term| matches!(term, Term::Delay(_)));
        let is_telling = is_sound(by_dx) && (is_explicit(n, by_dx) || (is_sound(by_x) && only_delays()));
        let structure = is_telling.then(|| Self::here(equations, &point.typical()))?;
        structure.confirms(&declared).then(|| {
            (equations.continuous, equations.singular_mass) = (declared, false);
            structure
        })
    }

    fn probe<T: Real>(equations: &mut StageEquations<T>, point: &Point<T>) -> Result<Self> {
        let (memory, undeclared) =
            (equations.states.m[..equations.states.outputs].to_vec(), equations.continuous.clone());
        let first = Self::probe_with(equations, point, &memory, point.typical()[0]);
        let differential = undeclared.iter().filter(|&&continuous| continuous).count();
        if !memory.iter().any(T::is_zero) || first.as_ref().is_ok_and(|first| first.rank == differential) {
            return first;
        }
        // The size of a term that is still zero is a guess, which may be so large that the derivatives are lost in its rounding.
        let found = (std::mem::replace(&mut equations.continuous, undeclared), equations.singular_mass);
        match Self::probe_with(equations, point, &memory, T::zero()) {
            Ok(second) if first.as_ref().map_or(true, |first| second.rank > first.rank) => Ok(second),
            _ => {
                (equations.continuous, equations.singular_mass) = found;
                first
            }
        }
    }

    /// Terms that are zero in `memory` are probed at the size `unit_term`.
    fn probe_with<T: Real>(
        equations: &mut StageEquations<T>,
        point: &Point<T>,
        memory: &[T],
        unit_term: T,
    ) -> Result<Self> {
        let (typical, length) = (point.typical(), equations.timeline.length());
        let mut failure = None;
        for probe in PROBES {
            let moved = |index: usize, value: T, size: T| moved(probe, index, value, size);
            let states = &mut equations.states;
            states.times[0] = equations.timeline.now() + length * T::from_estimate(probe.0);
            for (j, &size) in typical.iter().enumerate() {
                (states.x[j], states.dx[j]) =
                    (moved(j, point.x[j], size), moved(j + 3, point.dx[j], size / length));
            }
            (0..states.outputs)
                .for_each(|output| states.m[output] = moved(output + 5, memory[output], unit_term));
            match equations.evaluate_residuals() {
                Ok(()) => {
                    equations.differentiate(0, &typical)?;
                    return Ok(Self::at_probe(equations, &typical));
                }
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        Err(failure.unwrap_or_else(|| Error::new(ErrorKind::NonFinite, "the equations are nowhere finite")))
    }

    fn at_probe<T: Real>(equations: &mut StageEquations<T>, typical: &[T]) -> Self {
        equations.continuous.fill(false);
        let by_dx = equations.partials[0].entries()[1].iter().filter(|entry| !entry.2.is_zero());
        by_dx.for_each(|entry| equations.continuous[entry.1] = true);
        let differential = equations.continuous.iter().filter(|&&continuous| continuous).count();
        for term in equations.system.terms() {
            if let Term::Integral(integral) = term {
                let derivatives =
                    integral.sources().iter().filter(|source| matches!(source, Source::Derivative(_)));
                derivatives.for_each(|source| equations.continuous[source.unknown()] = true);
            }
        }
        let structure = Self::here(equations, typical);
        equations.singular_mass = structure.rank < differential;
        structure
    }
}
