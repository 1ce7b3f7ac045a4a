//! How the stages of the memory terms depend on those of the unknowns, as multiples of one matrix.

use std::collections::BTreeMap;

use hereditas::adaptive::StageEquations;
use hereditas::prelude::*;

use crate::radau::tableau::Tableau;

/// The derivatives of one output at all stages by one unknown at all stages, by rows.
pub(super) struct Block<T> {
    pub output: usize,
    pub unknown: usize,
    pub scale: T,
    /// The largest is 1 in size.
    pub entries: Vec<f64>,
}

/// The blocks of `equations`, which are linearized at all stages.
pub(super) fn blocks<T: Real>(equations: &StageEquations<T>, tableau: &Tableau<T>) -> Vec<Block<T>> {
    let (s, mut places) = (tableau.stages, BTreeMap::new());
    let (mut blocks, mut weights) = (Vec::<Block<T>>::new(), vec![0.0; s]);
    for (coupling, moments) in equations.couplings() {
        let (output, unknown) = (coupling.output, coupling.unknown);
        let place = *places.entry((output, unknown)).or_insert(blocks.len());
        if place == blocks.len() {
            blocks.push(Block { output, unknown, scale: coupling.scale, entries: vec![0.0; s * s] });
        }
        tableau.rough.by_stage(equations.continuous()[unknown], moments, &mut weights);
        let Block { scale, entries, .. } = &mut blocks[place];
        f64::axpy((coupling.scale / *scale).to_f64(), &weights, &mut entries[coupling.stage * s..]);
    }
    blocks.retain_mut(|block| {
        let size = block.entries.iter().fold(0.0, |size, entry| entry.abs().max(size));
        block.entries.iter_mut().for_each(|entry| *entry /= size);
        block.scale *= T::from_estimate(size);
        size != 0.0
    });
    blocks
}

/// The multiple of `common` that is nearest to `entries`, and the largest entry of what is left.
pub(super) fn fit(entries: &[f64], common: &[f64]) -> (f64, f64) {
    let multiple = f64::dot(entries, common) / f64::dot(common, common);
    (multiple, entries.iter().zip(common).fold(0.0, |miss, (a, b)| (a - multiple * b).abs().max(miss)))
}
