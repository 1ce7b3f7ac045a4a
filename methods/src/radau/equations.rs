//! The residuals of a causal system and their derivatives, at the stages of a step or at an instant.

use std::ops::Range;

use hereditas::discretization::Watch;
use hereditas::numerics::filled;
use hereditas::prelude::*;
use hereditas::problem::causal::{Jacobian, State};
use hereditas::{Result, Work};

use super::differences::{Differences, Hints};
use super::magnitudes::larger;
use super::memory::{Couplings, States, Terms};
use super::plan::Plan;
use super::timeline::Timeline;

pub(super) struct Equations<T: Real> {
    pub timeline: Timeline<T>,
    pub terms: Terms<T>,
    pub states: States<T>,
    /// One stage after another.
    pub residual: Vec<T>,
    /// At each stage, with the timeline held fixed.
    pub partials: Vec<Jacobian<T>>,
    /// How the memory terms depend on the timeline.
    pub couplings: Couplings<T>,
    /// For each unknown, whether its derivative occurs.
    pub continuous: Vec<bool>,
    /// Whether derivatives occur only in fewer combinations than there are.
    pub entangled: bool,
    /// Whether any partial derivatives were found by differences.
    pub differenced: bool,
    pub work: Work,
    differences: Differences<T>,
    chain: Jacobian<T>,
    row_sizes: Vec<T>,
}

impl<T: Real> Equations<T> {
    pub fn new(system: Causal<T>, plan: &Plan<T>, watch: Watch) -> Result<Self> {
        system.validate()?;
        let (dimension, stages) = (system.dimension(), plan.stages);
        let residual = filled(T::zero(), &[stages, dimension])?;
        let timeline = Timeline::new(system, stages, watch)?;
        let terms =
            Terms::new(&timeline.system, stages, plan.quadrature(false), plan.working() * timeline.length())?;
        let mut continuous = vec![true; dimension];
        timeline.system.declared_algebraic().iter().for_each(|&unknown| continuous[unknown] = false);
        let states = States {
            dimension,
            outputs: terms.outputs(),
            times: Vec::with_capacity(stages),
            x: residual.clone(),
            dx: residual.clone(),
            m: terms.magnitudes.clone(),
            on: vec![false; timeline.system.switches().len()],
        };
        Ok(Self {
            partials: vec![Jacobian::default(); stages],
            couplings: Couplings::default(),
            entangled: true,
            differenced: false,
            work: Work::default(),
            differences: Differences::default(),
            chain: Jacobian::default(),
            row_sizes: Vec::new(),
            timeline,
            terms,
            states,
            residual,
            continuous,
        })
    }

    /// Sharpens the integrals for an equation of the first kind, before any step is taken.
    pub fn sharpen_integrals(&mut self, plan: &Plan<T>) -> Result<()> {
        let slack = plan.working() * self.timeline.length();
        let terms = Terms::new(&self.timeline.system, plan.stages, plan.quadrature(true), slack)?;
        let old = std::mem::replace(&mut self.terms, terms);
        self.terms.reads = old.reads;
        Ok(())
    }

    pub fn dimension(&self) -> usize {
        self.states.dimension
    }

    /// Puts the trial on `length` from the present, with series of `terms` coefficients.
    pub fn begin_trial(&mut self, length: T, terms: usize, times: impl Iterator<Item = T>) {
        let (start, dimension) = (self.timeline.now(), self.dimension());
        let trial = &mut self.timeline.trial;
        (trial.start, trial.length, trial.terms) = (start, length, terms);
        trial.series.resize(terms * dimension, T::zero());
        self.states.times.clear();
        self.states.times.extend(times);
        self.terms.begin_trial();
    }

    /// Looks at the one time `ahead` of the present, reached along a straight line.
    pub fn begin_instant(&mut self, ahead: T) {
        let length =
            if ahead.is_zero() { self.timeline.length() * T::epsilon() * T::epsilon() } else { ahead };
        self.begin_trial(length, 2, [self.timeline.now() + ahead].into_iter());
    }

    /// Sets the line of an instant, by its present value and its slope.
    pub fn set_line(&mut self, x: &[T], dx: &[T]) {
        let trial = &mut self.timeline.trial;
        let (ahead, half) = (self.states.times[0] - trial.start, trial.length.times_power_of_two(-1));
        for (j, series) in trial.series.chunks_exact_mut(2).enumerate() {
            series.copy_from_slice(&[x[j] + half * dx[j], half * dx[j]]);
            (self.states.x[j], self.states.dx[j]) = (x[j] + ahead * dx[j], dx[j]);
        }
    }

    pub fn evaluate_terms(&mut self) -> Result<()> {
        self.terms.evaluate(&self.timeline, &mut self.states, &mut self.work)
    }

    /// Fills the residuals from the states as they stand, and gives an equation that is not finite.
    pub fn fill_residuals(&mut self) -> Option<usize> {
        let (n, count) = (self.dimension(), self.states.times.len());
        let residual = &mut self.residual[..n * count];
        for (stage, out) in residual.chunks_exact_mut(n).enumerate() {
            self.timeline.system.residual_at(&self.states.at(stage), out);
        }
        self.work.evaluations += count as u64;
        residual.iter().position(|value| !value.is_finite()).map(|index| index % n)
    }

    /// Fills the residuals, which must be finite.
    pub fn evaluate_residuals(&mut self) -> Result<()> {
        self.fill_residuals().map_or(Ok(()), |equation| {
            let message = "the equation is NaN or infinite; check the domains of its functions";
            Err(Error::new(ErrorKind::NonFinite, message).with_equation(equation))
        })
    }

    /// Finds the partial derivatives and the couplings at evaluated stages.
    pub fn linearize(&mut self, stages: Range<usize>, typical: &[T]) -> Result<()> {
        self.work.jacobians += 1;
        for stage in stages.clone() {
            self.differentiate(stage, typical)?;
            self.follow_state(stage, typical);
        }
        if self.terms.outputs() == 0 {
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
    pub fn differentiate(&mut self, stage: usize, typical: &[T]) -> Result<()> {
        let (system, at, out) = (&self.timeline.system, self.states.at(stage), &mut self.partials[stage]);
        let n = at.x.len();
        out.clear();
        if system.jacobian_at(&at, out) {
            let mut finite = true;
            for (entries, columns) in out.entries().into_iter().zip([n, n, at.m.len()]) {
                for &(row, column, value) in entries {
                    if row >= n || column >= columns {
                        let message =
                            format!("the Jacobian has an entry at ({row}, {column}), outside the system");
                        return Err(Error::new(ErrorKind::DimensionMismatch, message));
                    }
                    finite &= value.is_finite();
                }
            }
            // A slope may be infinite where the function is not, as that of a root is at zero.
            if finite {
                return Ok(());
            }
            out.clear();
        }
        let hints = Hints {
            typical,
            length: self.timeline.length(),
            continuous: &self.continuous,
            bandwidth: system.declared_bandwidth(),
            exact_slopes: self.entangled,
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
    fn follow_state(&mut self, stage: usize, typical: &[T]) {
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
        if self.entangled {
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
