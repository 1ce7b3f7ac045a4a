//! The derivatives of the equations at a stage, given or by differences.

use std::ops::Range;

use super::StageEquations;
use super::differences::Hints;
use crate::Result;
use crate::numerics::magnitude::larger;
use crate::prelude::*;
use crate::problem::causal::{Jacobian, State};

impl<T: Real> StageEquations<T> {
    /// Finds the [`jacobian`](Self::jacobian) and the [`couplings`](Self::couplings) at evaluated
    /// `stages`. `typical` is a positive size for each unknown.
    ///
    /// # Errors
    /// If the equations cannot be differentiated there, or a given Jacobian does not fit the system.
    pub fn linearize(&mut self, stages: Range<usize>, typical: &[T]) -> Result<()> {
        self.work.jacobians += 1;
        self.linearized = stages.clone();
        let follows_state = self.terms.any_follows_state();
        for stage in stages.clone() {
            self.differentiate(stage, typical)?;
            if follows_state {
                self.follow_state(stage, typical);
            }
        }
        if self.terms.outputs() == 0 || self.held.is_some() {
            self.couplings.reset(self.timeline.trial.terms, self.timeline.trial.length);
            return Ok(());
        }
        self.weigh_terms(stages.end - 1, typical);
        self.terms.couple(
            &mut self.timeline,
            &self.states,
            stages,
            typical,
            &mut self.couplings,
            &mut self.work,
        )
    }

    /// Finds the partial derivatives of `F` alone at an evaluated stage.
    #[inline]
    pub(crate) fn differentiate(&mut self, stage: usize, typical: &[T]) -> Result<()> {
        let (at, out) = (self.states.at(stage), &mut self.partials[stage]);
        out.clear();
        let (n, is_given) = (at.x.len(), self.system.jacobian_at(&at, out));
        let is_sound = |entries: &[(usize, usize, T)], columns: usize| {
            entries.iter().all(|(row, column, value)| *row < n && *column < columns && value.is_finite())
        };
        let [by_x, by_dx, by_m] = out.entries();
        if is_given && is_sound(by_x, n) && is_sound(by_dx, n) && is_sound(by_m, at.m.len()) {
            return Ok(());
        }
        self.difference(stage, typical)
    }

    /// Replaces a Jacobian that was not given, or is infinite where the function is not, as that of a root is at zero.
    #[inline(never)]
    fn difference(&mut self, stage: usize, typical: &[T]) -> Result<()> {
        let (system, at, out) = (&*self.system, self.states.at(stage), &mut self.partials[stage]);
        let n = at.x.len();
        for (entries, columns) in out.entries().into_iter().zip([n, n, at.m.len()]) {
            if let Some((row, column, _)) = entries.iter().find(|entry| entry.0 >= n || entry.1 >= columns) {
                let message = format!("the Jacobian has an entry at ({row}, {column}), outside the system");
                return Err(Error::new(ErrorKind::DimensionMismatch, message));
            }
        }
        out.clear();
        let hints = Hints {
            typical,
            length: self.timeline.length(),
            continuous: &self.continuous,
            bandwidth: system.declared_bandwidth(),
            exact_slopes: self.singular_mass,
        };
        let mut residual = |at: &State<'_, T>, out: &mut [T]| {
            system.residual_at(at, out);
            self.work.evaluations += 1;
        };
        self.differenced = true;
        match self.differences.add(&mut residual, &at, &self.residual[stage * n..][..n], &hints, out) {
            true => Ok(()),
            false => Err(Error::new(
                ErrorKind::NonFinite,
                "the equations are NaN or infinite on both sides of the state",
            )),
        }
    }

    /// Adds, by the chain rule, what the state does to `F` through terms that depend on it.
    pub(crate) fn follow_state(&mut self, stage: usize, typical: &[T]) {
        let Self { terms, timeline, work, chain, .. } = self;
        let (at, out) = (self.states.at(stage), &mut self.partials[stage]);
        for term in (0..terms.ranges.len()).rev() {
            if !terms.follows_state(term) {
                continue;
            }
            let range = terms.ranges[term].clone();
            let Ok(base) = terms.read(timeline, term, &at, None, work).map(<[T]>::to_vec) else { continue };
            let length = timeline.length();
            let hints =
                Hints { typical, length, continuous: &self.continuous, bandwidth: None, exact_slopes: false };
            let mut read = |moved: &State<'_, T>, out: &mut [T]| {
                // Far from the state the term says nothing about its slope.
                let near = |(&a, &b, &size): (&T, &T, &T)| (a - b).abs() <= larger(size, b.abs());
                let close = (0..at.x.len()).all(|j| near((&moved.x[j], &at.x[j], &typical[j])));
                let seen = if moved.m[range.start..] == at.m[range.start..] && close {
                    terms.read(timeline, term, moved, None, work).ok()
                } else {
                    None
                };
                out.copy_from_slice(seen.unwrap_or(&base));
            };
            chain.clear();
            self.differences.add(&mut read, &at, &base, &hints, chain);
            self.differenced = true;
            let uses: Vec<_> =
                out.entries()[2].iter().copied().filter(|entry| range.contains(&entry.1)).collect();
            for (entries, add) in chain.entries().into_iter().zip([Jacobian::x, Jacobian::dx, Jacobian::m]) {
                for &(output, column, slope) in entries {
                    for &(row, _, weight) in uses.iter().filter(|entry| entry.1 == range.start + output) {
                        add(out, row, column, weight * slope);
                    }
                }
            }
        }
    }

    /// Tells the terms how large each must be to count beside the rest of its equations.
    fn weigh_terms(&mut self, stage: usize, typical: &[T]) {
        let ([by_x, by_dx, by_m], at) = (self.partials[stage].entries(), self.states.at(stage));
        let rows = &mut self.row_sizes;
        rows.clear();
        rows.resize(at.x.len(), T::zero());
        let size = |j: usize| at.x[j].abs().min(typical[j]);
        by_x.iter().for_each(|&(row, j, slope)| rows[row] += slope.abs() * size(j));
        by_dx.iter().for_each(|&(row, j, slope)| rows[row] += slope.abs() * size(j) / self.timeline.length());
        if self.singular_mass {
            // A constraint is then a difference of equations, in which their largest parts may cancel.
            rows.fill(T::zero());
        }
        let relevance = &mut self.terms.relevance;
        relevance.fill(-T::one());
        for &(row, output, slope) in by_m.iter().filter(|entry| !entry.2.is_zero()) {
            let size = (rows[row] / slope.abs()).times_power_of_two(-4);
            if relevance[output] < T::zero() || size < relevance[output] {
                relevance[output] = size;
            }
        }
    }
}
