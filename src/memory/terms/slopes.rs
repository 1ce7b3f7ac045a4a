//! The derivatives of a kernel by its sources, by differences in as few calls as its sparsity allows.

use std::ops::Range;

use super::integrator::Integrator;
use crate::Work;
use crate::formula::{Input, Kernel};
use crate::numerics::magnitude::{larger, largest};
use crate::prelude::*;

/// Which outputs of a kernel read which sources.
pub(super) struct Sparsity {
    /// For each source, its outputs.
    readers: Vec<Vec<Range<usize>>>,
    /// No output reads two sources of one group.
    groups: Vec<Vec<usize>>,
}

impl Sparsity {
    /// For `blocks` of `outputs` each, which read the sources within the `band` of their own index.
    pub fn banded(sources: usize, [blocks, outputs]: [usize; 2], band: Option<usize>) -> Self {
        let band = band.unwrap_or(usize::MAX).min(sources.max(outputs));
        let readers = |j: usize| {
            let near = j.saturating_sub(band)..outputs.min(j + band + 1);
            (0..blocks).map(|block| block * outputs + near.start..block * outputs + near.end).collect()
        };
        let groups = (2 * band + 1).min(sources);
        Self {
            readers: (0..sources).map(readers).collect(),
            groups: (0..groups).map(|group| (group..sources).step_by(groups).collect()).collect(),
        }
    }

    /// That of a formula. The groups are a greedy colouring (Curtis, Powell and Reid, "On the
    /// estimation of sparse Jacobian matrices").
    pub fn of(kernel: &Kernel) -> Self {
        let (sources, inputs) = (kernel.sources(), kernel.tape().inputs());
        let mut readers = vec![Vec::new(); sources.len()];
        for (output, inputs) in inputs.iter().enumerate() {
            let rows = inputs.iter().filter_map(|input| match *input {
                Input::Value(unknown) => sources.binary_search(&Source::Value(unknown)).ok(),
                Input::Derivative(unknown) => sources.binary_search(&Source::Derivative(unknown)).ok(),
                _ => None,
            });
            rows.for_each(|row| readers[row].push(output..output + 1));
        }
        // For each output the groups that it reads, and for each group the last source that it is closed to.
        let (mut read, mut closed) = (vec![Vec::new(); inputs.len()], Vec::new());
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (source, outputs) in readers.iter().enumerate() {
            outputs.iter().flat_map(|output| &read[output.start]).for_each(|&group| closed[group] = source);
            let group = closed.iter().position(|&last| last != source).unwrap_or_else(|| {
                closed.push(source);
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[group].push(source);
            outputs.iter().for_each(|output| read[output.start].push(group));
        }
        Self { readers, groups }
    }
}

/// Takes an output, a source, and the derivatives at the Gauss points as a factor and a row.
pub(super) type Visitor<'a, T> = &'a mut dyn FnMut(usize, Source, T, &mut [T]);

/// A panel's error estimate makes this many bits more of the rounding of its values.
const NOISE_BITS: i32 = 5;

impl<T: Real> Integrator<T> {
    /// For each output, the error estimate that the rounding of the sources alone can cause on the
    /// gathered points. In a second difference that is far more than the output's own rounding.
    pub fn noise(&mut self, t: T, work: &mut Work) -> Vec<T> {
        let unknowns = self.integral.sources().iter().map(|source| source.unknown() + 1).max();
        let sizes = vec![T::zero(); unknowns.unwrap_or_default()];
        let mut noise = vec![T::zero(); self.integral.outputs()];
        let share = T::epsilon().sqrt().times_power_of_two(NOISE_BITS);
        self.difference(t, (&sizes, T::one()), work, &mut |output, _, _, changes| {
            if changes.iter().all(T::is_finite) {
                noise[output] += share * largest(changes);
            }
        });
        noise
    }

    /// Differences the kernel on the gathered points, where its `values` are known. `typical` is a
    /// size for each unknown, and `length` that of the interval.
    pub fn difference(&mut self, t: T, (typical, length): (&[T], T), work: &mut Work, visit: Visitor<'_, T>) {
        let (points, sources) = (self.panel.len(), self.integral.sources().len());
        let mut room = std::mem::take(&mut self.moved);
        room.resize(sources + self.values.len(), T::zero());
        let ((steps, moved), root) = (room.split_at_mut(sources), T::epsilon().sqrt());
        for group in &self.sparsity.groups {
            for &j in group {
                let row = &mut self.rows[j * points..][..points];
                let least = match self.integral.sources()[j] {
                    Source::Value(unknown) => typical[unknown],
                    source => typical[source.unknown()] / length,
                };
                steps[j] = root * larger(least, largest(row));
                row.iter_mut().for_each(|value| *value += steps[j]);
            }
            self.call(t, moved, work);
            for &j in group {
                self.rows[j * points..][..points].iter_mut().for_each(|value| *value -= steps[j]);
                let scale = T::one() / steps[j];
                for output in self.sparsity.readers[j].iter().flat_map(Range::clone) {
                    let changes = &mut moved[output * points..][..points - 2];
                    changes.iter_mut().zip(&self.values[output * points..]).for_each(|(a, &b)| *a -= b);
                    visit(output, self.integral.sources()[j], scale, changes);
                }
            }
        }
        self.moved = room;
    }
}
