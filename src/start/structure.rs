//! What kind of system the equations form: which derivatives occur, and whether the index is at most 1.

use crate::prelude::*;
use crate::problem::causal::Term;

use super::Few;
use super::instant::threshold;
use crate::equations::StageEquations;
use crate::numerics::{Echelon, SparseRow};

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
    /// The structure at the instant whose partial derivatives are known.
    pub(super) fn here<T: Real>(equations: &StageEquations<T>, typical: &[T]) -> Self {
        let (n, [by_x, by_dx, by_m]) = (equations.dimension(), equations.partials[0].entries());
        if is_explicit(n, by_dx) {
            return Self { rank: n, ..Self::default() };
        }
        let mut rows: Vec<_> = (0..n).map(SparseRow::new).collect();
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
        let found = Self::of(rows, typical, threshold(equations));
        // What a functional does with the present is not known; the steps will tell.
        Self { fractional, dependent: found.dependent.filter(|_| !(opaque && found.first_kind)), ..found }
    }

    /// The structure of linear equations.
    ///
    /// The columns are `x'`, `x` and the integral of `x`. The index is at most 1 if, with each
    /// combination of equations differentiated until its first block holds `x'`, these blocks
    /// together determine `x'`.
    pub(super) fn of<T: Real>(rows: Vec<SparseRow<T>>, typical: &[T], threshold: T) -> Self {
        let n = typical.len();
        let mut echelon = Echelon::new(rows, 3 * n, threshold);
        echelon.eliminate(&|column| (column < n).then(|| typical[column]));
        let rank = echelon.rank();
        echelon.eliminate(&|column| (column < 2 * n).then(|| typical[column % n]));
        let with_pivots = echelon.pivots.iter().map(|(pivot, row)| (pivot.column / n, row));
        let blocks = with_pivots.chain(echelon.leftover().iter().map(|row| (2, row)));
        let leading = blocks.map(|(block, row)| row.block(block * n..(block + 1) * n)).collect();
        let mut together = Echelon::new(leading, n, threshold);
        together.eliminate(&|column| Some(typical[column]));
        let dependent = together.leftover().first().map(|row| row.origin);
        Self { rank, first_kind: echelon.rank() < n, fractional: Vec::new(), dependent }
    }

    /// Whether only derivatives and values decide the next instant.
    pub fn is_local(&self) -> bool {
        !self.first_kind && self.fractional.is_empty()
    }
}

/// Whether each equation holds one derivative, and each a different one.
pub(super) fn is_explicit<T: Real>(n: usize, by_dx: &[(usize, usize, T)]) -> bool {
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
