//! Newton's matrix, factored in work linear in the number of steps.
//!
//! The stages of each step are eliminated first, which leaves equations between its two ends.
//! Rotations then remove the mesh points that no condition reads, which is stable whichever way
//! the modes grow. A small dense system remains.

use hereditas::Result;
use hereditas::numerics::{Echelon, Lu, SparseRow, filled, max_norm};
use hereditas::prelude::*;
use hereditas::start::BoundaryStructure;

/// A condition restates regularity if the first step and regularity leave less than two to this
/// power of it. The method's error on a rough mesh is smaller, and a true condition far larger.
const RESTATED: i32 = -14;

pub(super) fn singular() -> Error {
    Error::new(ErrorKind::SingularMatrix, "the collocation equations are singular")
}

/// The number of rows of the border that come from the equations at the start.
pub(super) fn start_count(structure: &BoundaryStructure) -> usize {
    structure.constraints.len() + if structure.unbounded_modes > 0 { structure.slots.len() } else { 0 }
}

/// The unknowns of the collocation equations, or a correction to them.
#[derive(Clone, Debug)]
pub(super) struct Values<T> {
    /// The differential unknowns at each mesh point.
    pub ends: Vec<T>,
    /// By step, unknown and node: the derivative times the step, or an algebraic unknown's value.
    pub stages: Vec<T>,
}

/// The residuals of the collocation equations.
#[derive(Clone, Debug)]
pub(super) struct Residuals<T> {
    /// For each step: the equations at each node, then the continuity of the differential unknowns.
    pub steps: Vec<T>,
    /// The constraints at the start, the candidates for regularity, then the conditions.
    pub border: Vec<T>,
}

/// A linear equation on a few steps: for each, its factors of the stages, the left and the right end.
pub(super) type BorderRow<S> = Vec<(usize, Vec<S>)>;

/// Newton's matrix before it is assembled.
pub(super) struct Matrix<S> {
    /// The scheme's integration matrix with its row for the end.
    pub integration: Vec<S>,
    pub stages: usize,
    /// For each node and equation, the derivatives by the unknowns and by their stage increments.
    pub nodes: Vec<S>,
    pub border: Vec<BorderRow<S>>,
}

pub(super) struct Factors<S> {
    differential: usize,
    stage_count: usize,
    /// For each step, its equations with the stages eliminated.
    steps: Vec<Lu<S>>,
    /// For each mesh point that is eliminated, the block that does it.
    links: Vec<Option<Link<S>>>,
    /// The chosen rows of the border, by index, with the multiples of pivot rows taken from them.
    border: Vec<(usize, BorderRow<S>)>,
    core: Lu<S>,
}

impl<S: Real> Factors<S> {
    /// Factors `matrix`. If the border has rows to spare, `chosen` says which count, or learns it.
    pub fn new(
        mut matrix: Matrix<S>,
        structure: &BoundaryStructure,
        chosen: &mut Option<Vec<usize>>,
    ) -> Result<Self> {
        let (n, d) = (structure.slots.len(), structure.differential.len());
        let stage_count = n * matrix.stages;
        let nodes = matrix.nodes.chunks_exact(2 * n * stage_count);
        let steps = nodes.map(|nodes| step_block(&matrix, nodes, structure)).collect::<Result<Vec<_>>>()?;

        let mut kept = vec![0, steps.len()];
        kept.extend(matrix.border.iter().flatten().flat_map(|part| [part.0, part.0 + 1]));
        kept.sort_unstable();
        kept.dedup();
        let size = kept.len() * d;
        let mut core = Lu::new(size)?;
        let mut links: Vec<_> = (0..=steps.len()).map(|_| None).collect();
        let mut rows = Vec::new();
        let relations = |step: usize| {
            let block = &steps[step];
            (stage_count..stage_count + d).map(move |row| &block.row(row)[stage_count..])
        };
        for (index, pair) in kept.windows(2).enumerate() {
            let mut carried: Vec<Vec<S>> = relations(pair[0]).map(<[S]>::to_vec).collect();
            for (point, link) in (pair[0] + 1..pair[1]).zip(&mut links[pair[0] + 1..]) {
                *link = Some(Link::new(&mut carried, relations(point))?);
            }
            for relation in carried {
                let mut row = vec![S::zero(); size];
                row[index * d..][..2 * d].copy_from_slice(&relation);
                rows.push(row);
            }
        }
        let chain = rows.len();
        for parts in &mut matrix.border {
            let mut row = vec![S::zero(); size];
            for (step, equation) in parts {
                // Each stage gives way to the multiple of its pivot row that eliminates it.
                for k in 0..stage_count {
                    let pivot_row = steps[*step].row(k);
                    equation[k] /= pivot_row[k];
                    S::axpy(-equation[k], &pivot_row[k + 1..], &mut equation[k + 1..]);
                }
                let column = kept.partition_point(|point| point < step) * d;
                S::axpy(S::one(), &equation[stage_count..], &mut row[column..]);
                equation.truncate(stage_count);
            }
            rows.push(row);
        }
        let chosen = match chosen {
            Some(chosen) => chosen,
            None => chosen.insert(choose(&rows, chain, structure)?),
        };
        let square = rows[..chain].iter().chain(chosen.iter().map(|&row| &rows[chain + row]));
        core.matrix_mut().iter_mut().zip(square.flatten()).for_each(|(entry, &value)| *entry = value);
        core.factor()?;
        let border = chosen.iter().map(|&row| (row, std::mem::take(&mut matrix.border[row]))).collect();
        Ok(Self { differential: d, stage_count, steps, links, border, core })
    }

    pub fn solve(&self, mut rhs: Residuals<S>) -> Result<Values<S>> {
        let (d, count) = (self.differential, self.stage_count);
        let mut ends = filled(S::zero(), &[self.links.len(), d])?;
        let (mut core, mut pair) = (Vec::new(), vec![S::zero(); 2 * d]);
        for (step, rhs) in rhs.steps.chunks_exact_mut(count + d).enumerate() {
            self.steps[step].forward(rhs);
            pair.copy_within(d.., 0);
            pair[d..].copy_from_slice(&rhs[count..]);
            if let Some(link) = &self.links[step] {
                link.forward(&mut pair);
                ends[step * d..][..d].copy_from_slice(&pair[..d]);
            }
            if self.links[step + 1].is_none() {
                core.extend_from_slice(&pair[d..]);
            }
        }
        for (row, parts) in &self.border {
            let taken =
                |(step, multiples): &(usize, Vec<S>)| S::dot(multiples, &rhs.steps[step * (count + d)..]);
            core.push(rhs.border[*row] - parts.iter().map(taken).sum::<S>());
        }
        self.core.solve(&mut core);

        for (point, link) in self.links.iter().enumerate().rev() {
            let (here, later) = ends[point * d..].split_at_mut(d);
            if let Some(link) = link {
                pair[..d].copy_from_slice(&core[core.len() - d..]);
                pair[d..].copy_from_slice(&later[..d]);
                link.triangle.back(here, &pair);
            } else {
                here.copy_from_slice(&core[core.len() - d..]);
                core.truncate(core.len() - d);
            }
        }
        let mut stages = Vec::with_capacity(self.steps.len() * count);
        for (step, rhs) in rhs.steps.chunks_exact_mut(count + d).enumerate() {
            self.steps[step].back(rhs, &ends[step * d..][..2 * d]);
            stages.extend_from_slice(&rhs[..count]);
        }
        Ok(Values { ends, stages })
    }
}

/// The equations of one step in its stages, its left and its right end, with the stages eliminated.
/// Continuity may serve as a pivot: at a singular start the left end need not fix the stages.
fn step_block<S: Real>(matrix: &Matrix<S>, nodes: &[S], structure: &BoundaryStructure) -> Result<Lu<S>> {
    let (n, d, s) = (structure.slots.len(), structure.differential.len(), matrix.stages);
    let width = n * s + 2 * d;
    let mut block = Lu::partial(n * s + d, width, n * s)?;
    for (index, derivatives) in nodes.chunks_exact(2 * n).enumerate() {
        let (row, node) = (&mut block.matrix_mut()[index * width..][..width], index / n);
        for (unknown, slot) in structure.slots.iter().enumerate() {
            let by_value = derivatives[unknown];
            if let Some(slot) = slot {
                S::axpy(by_value, &matrix.integration[node * s..][..s], &mut row[unknown * s..]);
                row[unknown * s + node] += derivatives[n + unknown];
                row[n * s + slot] = by_value;
            } else {
                row[unknown * s + node] = by_value;
            }
        }
    }
    for (slot, &unknown) in structure.differential.iter().enumerate() {
        let row = &mut block.matrix_mut()[(n * s + slot) * width..];
        row[unknown * s..][..s].copy_from_slice(&matrix.integration[s * s..]);
        (row[n * s + slot], row[n * s + d + slot]) = (S::one(), -S::one());
    }
    block.factor()?;
    Ok(block)
}

/// The elimination of a mesh point by Givens rotations, which no chain of them can make unstable.
struct Link<S> {
    /// The rotated equations, in the point itself, the kept point before it and the next point.
    triangle: Lu<S>,
    rotations: Vec<(S, S)>,
}

impl<S: Real> Link<S> {
    /// Extends the equations `carried` from a kept point to this one by those of the next `step`.
    fn new<'a>(carried: &mut [Vec<S>], step: impl Iterator<Item = &'a [S]>) -> Result<Self> {
        let (d, width) = (carried.len(), 3 * carried.len());
        let (mut triangle, mut rotations) = (Lu::partial(2 * d, width, d)?, Vec::new());
        let entries = triangle.matrix_mut();
        for (index, (before, after)) in carried.iter().zip(step).enumerate() {
            let row = &mut entries[index * width..];
            row[..d].copy_from_slice(&before[d..]);
            row[d..2 * d].copy_from_slice(&before[..d]);
            let row = &mut entries[(d + index) * width..];
            row[..d].copy_from_slice(&after[..d]);
            row[2 * d..width].copy_from_slice(&after[d..]);
        }
        for k in 0..d {
            let (upper, lower) = entries.split_at_mut((k + 1) * width);
            let top = &mut upper[k * width..];
            rotations.extend(lower.chunks_exact_mut(width).map(|row| rotate(&mut top[k..], &mut row[k..])));
            if top[k].is_zero() || !top[k].is_finite() {
                return Err(singular());
            }
        }
        (0..d).for_each(|index| carried[index].copy_from_slice(&triangle.row(d + index)[d..]));
        Ok(Self { triangle, rotations })
    }

    /// Does to a right-hand side what was done to the rows.
    fn forward(&self, rhs: &mut [S]) {
        let rows = rhs.len();
        let pairs = (0..rows / 2).flat_map(|k| (k + 1..rows).map(move |row| (k, row)));
        for ((k, row), &(cosine, sine)) in pairs.zip(&self.rotations) {
            (rhs[k], rhs[row]) = (cosine * rhs[k] + sine * rhs[row], cosine * rhs[row] - sine * rhs[k]);
        }
    }
}

/// Rotates the first entry of `row` into `top`, and returns the cosine and the sine.
fn rotate<S: Real>(top: &mut [S], row: &mut [S]) -> (S, S) {
    if row[0].is_zero() {
        return (S::one(), S::zero());
    }
    let size = top[0].abs().max(row[0].abs());
    let (a, b) = (top[0] / size, row[0] / size);
    let length = (a * a + b * b).sqrt();
    let (cosine, sine) = (a / length, b / length);
    for (x, y) in top.iter_mut().zip(row) {
        (*x, *y) = (cosine * *x + sine * *y, cosine * *y - sine * *x);
    }
    (cosine, sine)
}

/// The rows of the border that fix the solution best. A condition that restates a constraint or
/// regularity is left out, since those come first.
fn choose<S: Real>(rows: &[Vec<S>], chain: usize, structure: &BoundaryStructure) -> Result<Vec<usize>> {
    let border = 0..rows.len() - chain;
    if border.len() == structure.differential.len() {
        return Ok(border.collect());
    }
    let d = structure.differential.len();
    let (certain, conditions) = (chain + structure.constraints.len(), chain + start_count(structure));
    let echelon_without = |unfit: &[usize]| {
        let fit = (0..rows.len()).filter(|row| !unfit.contains(row));
        Echelon::new(fit.map(|row| SparseRow::dense(row, &rows[row])).collect(), chain + d, S::zero())
    };
    let mut unfit = Vec::new();
    if structure.unbounded_modes > 0 {
        // A stiff equation could pass for singular on a long step.
        unfit.extend(structure.regular_equations.iter().map(|row| certain + row));
        let mut local = echelon_without(&unfit);
        for (rows, count) in
            [(0..d, d), (chain..certain, d), (certain..conditions, structure.unbounded_modes)]
        {
            local.eliminate_largest(rows, count);
        }
        let is_restated = |row: &&SparseRow<S>| {
            let least = max_norm(&rows[row.origin]).times_power_of_two(RESTATED);
            row.origin >= conditions && row.entries().all(|entry| entry.1.abs() < least)
        };
        unfit.extend(local.leftover().iter().filter(is_restated).map(|row| row.origin));
    }
    let mut echelon = echelon_without(&unfit);
    for (rows, count) in [
        (0..certain, certain),
        (certain..conditions, structure.unbounded_modes),
        (conditions..rows.len(), structure.freedom()),
    ] {
        if echelon.eliminate_largest(rows, count) < count {
            return Err(singular());
        }
    }
    unfit.extend(echelon.leftover().iter().map(|row| row.origin));
    Ok(border.filter(|row| !unfit.contains(&(chain + row))).collect())
}
