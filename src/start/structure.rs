//! What kind of system the equations form: which derivatives occur, and whether the index is at most 1.

use crate::Result;
use crate::prelude::*;
use crate::problem::causal::Term;

use super::Few;
use super::echelon::{Echelon, Row};
use super::instant::{Point, threshold};
use crate::equations::StageEquations;

/// Probes for a state with nothing special about it: the time as a fraction of the interval, and
/// a value for what is zero, in units of its typical size. Later ones keep within tighter domains.
const PROBES: [(f64, f64); 7] = [
    (0.371, 0.313),
    (0.0113, -0.271),
    (1.3e-4, 2.93),
    (1.7e-4, 1.1e-3),
    (0.0127, 317.0),
    (0.0131, -317.0),
    (1.9e-4, 0.0),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Structure {
    /// The rank of the matrix in front of the derivatives.
    pub rank: usize,
    /// Whether some unknown is fixed only through an integral of it.
    pub first_kind: bool,
    /// The equations in which a weakly singular integral of a derivative takes a derivative's place.
    pub fractional: Vec<usize>,
    /// An equation that keeps the index above 1.
    pub dependent: Option<usize>,
}

impl Structure {
    /// Finds the structure at an ordinary state near `point`, and marks the continuous unknowns.
    pub(super) fn probe<T: Real>(equations: &mut StageEquations<T>, point: &Point<T>) -> Result<Self> {
        let (memory, undeclared) =
            (equations.states.m[..equations.states.outputs].to_vec(), equations.continuous.clone());
        let first = Self::probe_with(equations, point, &memory, point.typical()[0]);
        let differential = undeclared.iter().filter(|&&continuous| continuous).count();
        if !memory.iter().any(T::is_zero) || first.as_ref().is_ok_and(|first| first.rank == differential) {
            return first;
        }
        // The size of a term that is still zero is a guess, which may have drowned the derivatives.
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
        for (fraction, unit) in PROBES {
            let moved = |index: usize, value: T, size: T| {
                let spread = 1.0 + (index * 7 % 11) as f64 / 23.0;
                match value.is_zero() || !value.is_finite() {
                    true => size * T::from_estimate(unit * spread),
                    false => value * T::from_estimate(1.0 - fraction * unit.signum() * spread / 16.0),
                }
            };
            let states = &mut equations.states;
            states.times[0] = equations.timeline.now() + length * T::from_estimate(fraction);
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

    /// The structure at the instant whose partial derivatives are known.
    ///
    /// The columns are `x'`, `x` and the integral of `x`. The index is at most 1 if, with each
    /// combination of equations differentiated until its first block holds `x'`, these blocks
    /// together determine `x'`.
    pub(super) fn here<T: Real>(equations: &StageEquations<T>, typical: &[T]) -> Self {
        let (n, [by_x, by_dx, by_m]) = (equations.dimension(), equations.partials[0].entries());
        if is_explicit(n, by_dx) {
            return Self { rank: n, ..Self::default() };
        }
        let mut rows: Vec<Row<T>> = (0..n).map(Row::new).collect();
        by_dx.iter().for_each(|&(row, j, slope)| rows[row].add(j, slope));
        let plain: Vec<bool> = rows.iter().map(|row| row.entries.is_empty()).collect();
        by_x.iter().for_each(|&(row, j, slope)| rows[row].add(n + j, slope));
        let (mut fractional, mut opaque) = (Vec::new(), false);
        for (term, range) in equations.system.terms().iter().zip(&equations.terms.ranges) {
            let uses = by_m
                .iter()
                .filter(|&&(row, output, slope)| range.contains(&output) && plain[row] && !slope.is_zero());
            let Term::Integral(integral) = term else {
                opaque |= matches!(term, Term::Functional(_)) && uses.count() > 0;
                continue;
            };
            let uses: Vec<_> = uses.collect();
            for (output, source, weight) in
                if uses.is_empty() { Vec::new() } else { diagonal(integral, equations, typical) }
            {
                for &&(row, _, slope) in uses.iter().filter(|entry| entry.1 == range.start + output) {
                    let block = if matches!(source, Source::Value(_)) { 2 } else { 1 };
                    if block == 1 && integral.singularity().is_some() {
                        // It outweighs the values, as a derivative would.
                        fractional.push(row);
                        rows[row].add(source.unknown(), slope * weight);
                    } else {
                        rows[row].add(block * n + source.unknown(), slope * weight);
                    }
                }
            }
        }
        let threshold = threshold(equations);
        let mut echelon = Echelon::new(rows, 3 * n, threshold);
        echelon.eliminate(&|column| (column < n).then(|| typical[column]));
        let rank = echelon.pivots.len();
        echelon.eliminate(&|column| (column < 2 * n).then(|| typical[column % n]));
        let first_kind = !echelon.leftover.is_empty();
        let leading = echelon
            .pivots
            .iter()
            .map(|(pivot, row)| row.block(pivot.column / n * n..(pivot.column / n + 1) * n));
        let leading = leading.chain(echelon.leftover.iter().map(|row| row.block(2 * n..3 * n)));
        let mut together = Echelon::new(leading.collect(), n, threshold);
        together.eliminate(&|column| Some(typical[column]));
        // What a functional does with the present is not known; the steps will tell.
        let dependent = together.leftover.first().map(|row| row.origin).filter(|_| !(opaque && first_kind));
        Self { rank, first_kind, fractional, dependent }
    }

    /// Whether only derivatives and values decide the next instant.
    pub fn is_local(&self) -> bool {
        !self.first_kind && self.fractional.is_empty()
    }
}

/// Whether each equation holds one derivative, and each a different one.
fn is_explicit<T: Real>(n: usize, by_dx: &[(usize, usize, T)]) -> bool {
    let mut seen = Few::from_elem([false; 2], n);
    let mut first = |index: usize, part: usize| !std::mem::replace(&mut seen[index][part], true);
    by_dx.len() == n && by_dx.iter().all(|&(row, j, slope)| !slope.is_zero() && first(row, 0) && first(j, 1))
}

/// The derivatives of a kernel at `s = t`, as output, source and slope, if the integral gets there.
fn diagonal<T: Real>(
    integral: &Integral<T>,
    equations: &StageEquations<T>,
    typical: &[T],
) -> Vec<(usize, Source, T)> {
    let at = equations.states.at(0);
    let reaches = |limit: T| (limit - at.t).abs() <= crate::memory::terms::time_slack(at.t, limit);
    let vanishes = matches!(integral.singularity(), Some(Singularity::Power(power) | Singularity::PowerLog(power)) if power > T::zero());
    if vanishes || integral.limits(at.t).is_some_and(|(a, b)| !reaches(a) && !reaches(b)) {
        return Vec::new();
    }
    let value =
        |&source: &Source| if let Source::Value(j) = source { at.x[j] } else { at.dx[source.unknown()] };
    let mut inputs: Vec<T> = integral.sources().iter().map(value).collect();
    let kernel = |inputs: &[T]| {
        let mut out = vec![T::zero(); integral.outputs()];
        integral.kernel(&Samples::new(at.t, &[at.t], inputs, 1), &mut out);
        out
    };
    let (base, mut slopes) = (kernel(&inputs), Vec::new());
    for (j, &source) in integral.sources().iter().enumerate() {
        let (saved, step) = (inputs[j], T::epsilon().sqrt() * typical[source.unknown()].max(inputs[j].abs()));
        inputs[j] += step;
        for (output, (moved, &base)) in
            kernel(&inputs).into_iter().zip(&base).enumerate().filter(|(_, pair)| pair.0 != *pair.1)
        {
            // A kernel that is infinite there weighs on the present all the more.
            let slope = (moved - base) / step;
            slopes.push((output, source, if slope.is_finite() { slope } else { T::one() }));
        }
        inputs[j] = saved;
        slopes.extend(
            (0..base.len())
                .filter(|&output| !base[output].is_finite())
                .map(|output| (output, source, T::one())),
        );
    }
    slopes
}
