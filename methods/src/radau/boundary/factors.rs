//! Newton's matrix, factored in work linear in the number of steps.
//!
//! The stages of each step are eliminated first, which leaves equations between its two ends.
//! Rotations then remove the mesh points that no condition reads, which is stable whichever way
//! the modes grow. A small dense system remains.

use hereditas::Result;
use hereditas::numerics::{Lu, filled, max_norm};
use hereditas::prelude::*;

use super::elimination::{Block, Echelon, singular};
use super::structure::Structure;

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
    steps: Vec<Block<S>>,
    /// For each mesh point that is eliminated, the block that does it.
    links: Vec<Option<Block<S>>>,
    /// The chosen rows of the border, by index, with the multiples of pivot rows taken from them.
    border: Vec<(usize, BorderRow<S>)>,
    core: Lu<S>,
}

impl<S: Real> Factors<S> {
    /// Factors `matrix`. If the border has rows to spare, `chosen` says which count, or learns it.
    pub fn new(
        mut matrix: Matrix<S>,
        structure: &Structure,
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
        for (index, pair) in kept.windows(2).enumerate() {
            let mut carried: Vec<Vec<S>> = (0..d).map(|row| steps[pair[0]].remainder(row).to_vec()).collect();
            for point in pair[0] + 1..pair[1] {
                links[point] = Some(link(&mut carried, &steps[point])?);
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
                steps[*step].absorb(equation);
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
                link.back(here, &pair);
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
fn step_block<S: Real>(matrix: &Matrix<S>, nodes: &[S], structure: &Structure) -> Result<Block<S>> {
    let (n, d, s) = (structure.slots.len(), structure.differential.len(), matrix.stages);
    let mut block = Block::new(n * s + d, n * s + 2 * d, n * s)?;
    for (index, derivatives) in nodes.chunks_exact(2 * n).enumerate() {
        let (row, node) = (block.row_mut(index), index / n);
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
        let row = block.row_mut(n * s + slot);
        row[unknown * s..][..s].copy_from_slice(&matrix.integration[s * s..]);
        (row[n * s + slot], row[n * s + d + slot]) = (S::one(), -S::one());
    }
    block.eliminate()?;
    Ok(block)
}

/// Extends the equations between a kept point and the start of `step` to the end of that step.
fn link<S: Real>(carried: &mut [Vec<S>], step: &Block<S>) -> Result<Block<S>> {
    let d = carried.len();
    let mut block = Block::new(2 * d, 3 * d, d)?;
    for (index, relation) in carried.iter().enumerate() {
        let row = block.row_mut(index);
        row[..d].copy_from_slice(&relation[d..]);
        row[d..2 * d].copy_from_slice(&relation[..d]);
        let row = block.row_mut(d + index);
        row[..d].copy_from_slice(&step.remainder(index)[..d]);
        row[2 * d..].copy_from_slice(&step.remainder(index)[d..]);
    }
    block.rotate()?;
    carried.iter_mut().enumerate().for_each(|(index, row)| row.copy_from_slice(block.remainder(index)));
    Ok(block)
}

/// The rows of the border that fix the solution best. A condition that restates a constraint or
/// regularity is left out, since those come first.
fn choose<S: Real>(rows: &[Vec<S>], chain: usize, structure: &Structure) -> Result<Vec<usize>> {
    let border = 0..rows.len() - chain;
    if border.len() == structure.differential.len() {
        return Ok(border.collect());
    }
    let d = structure.differential.len();
    let (certain, conditions) = (chain + structure.constraints.len(), chain + structure.start_rows());
    let columns: Vec<usize> = (0..chain + d).collect();
    let mut echelon = Echelon::new(rows.to_vec());
    if structure.unbounded_modes > 0 {
        structure.regular_equations.iter().for_each(|&row| echelon.rows[certain + row].fill(S::zero()));
        // What the first step and regularity imply, up to the method's error, is no condition.
        let mut local = Echelon::new(echelon.rows.clone());
        for (rows, count) in
            [(0..d, d), (chain..certain, d), (certain..conditions, structure.unbounded_modes)]
        {
            local.take(rows, &columns, count, S::zero());
        }
        for (row, stated) in rows.iter().enumerate().skip(conditions) {
            if max_norm(&local.rows[row]) < max_norm(stated).times_power_of_two(-14) {
                echelon.rows[row].fill(S::zero());
            }
        }
    }
    for (rows, count) in [
        (0..certain, certain),
        (certain..conditions, structure.unbounded_modes),
        (conditions..rows.len(), structure.freedom()),
    ] {
        if echelon.take(rows, &columns, count, S::zero()) < count {
            return Err(singular());
        }
    }
    Ok(border.filter(|row| echelon.used[chain + row]).collect())
}
