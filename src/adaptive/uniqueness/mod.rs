//! Refusing a solution that is one of many.
//!
//! Where the equations have an infinite slope, as `y' = sqrt y` has at 0, solutions branch if one can
//! both stay at that place and leave it. A trial that rests there shows that one can stay. Where a
//! trial only touches such a place, which formulas tell, staying is put into the equations.

mod edges;
mod feedback;

pub(super) use edges::Edges;
use feedback::Probe;

use super::run::Run;
use crate::Result;
use crate::numerics::magnitude::{larger, largest, ulps};
use crate::prelude::*;

/// Larger systems go unchecked: the cost grows with the cube of the size.
const MAX_SIZE: usize = 48;
/// A residual is rounding up to these bits above the last place of its terms.
const ROUNDING_BITS: i32 = 8;
/// A motion says something from these bits above the last place.
const MOTION_BITS: i32 = 16;
/// An integral equation lets a solution stay if its drift is these bits below the motion of the trial.
const DRIFT_BITS: i32 = 10;
/// On a step of fewer halvings of the interval, to be still within rounding is to rest.
const LONG_STEP: i32 = 12;
/// Zero has no rounding, but on a step of more halvings than these, a power of the time may underflow.
const SHORT_STEP: i32 = 60;

impl<T: Real> Run<T> {
    /// Fails if other solutions branch off from an accurate trial.
    pub(super) fn check_uniqueness(&mut self, span: [T; 2]) -> Result<()> {
        if self.mesh.is_some() || self.left.x.len() > MAX_SIZE {
            return Ok(());
        }
        let (system, is_first) = (&self.equations.system, self.equations.timeline.solution.steps() == 0);
        let is_first = is_first && self.equations.has_memory() && self.equations.continuous.contains(&false);
        let is_suspect = self.breakpoint.is_some()
            && (is_first || system.formulas().is_none() || !system.switches().is_empty());
        if is_suspect || self.edges.has_roots() {
            self.check_rest(span)?;
        }
        for edge in 0..self.edges.len() {
            let (trial, working) = (&self.equations.timeline.trial, self.request.working());
            if let Some(fraction) = self.edges.touch(edge, (&self.left.x, trial), self.basis.nodes(), working)
            {
                self.check_touch(edge, fraction, span)?;
            }
        }
        Ok(())
    }

    fn is_longer(&self, halvings: i32) -> bool {
        let timeline = &self.equations.timeline;
        timeline.trial.length.times_power_of_two(halvings) >= timeline.length()
    }

    fn check_rest(&mut self, span: [T; 2]) -> Result<()> {
        let trial = &self.equations.timeline.trial;
        let is_still = |series: &[T]| {
            series[1..].iter().all(T::is_zero)
                && self.is_longer(if series[0].is_zero() { SHORT_STEP } else { LONG_STEP })
        };
        let resting: Vec<usize> = (0..self.left.x.len()).filter(|&j| is_still(trial.of(j))).collect();
        if resting.is_empty() {
            return Ok(());
        }
        self.sample(span)?;
        let probe = |stage| Probe::new(&self.equations, stage, self.scales.typical());
        let last = probe(self.basis.nodes().len() - 1);
        for &j in &resting {
            if last.steep_rows(j).is_empty() {
                continue;
            }
            let escape = |stage| probe(stage).escape(j, &[(j, T::one())]);
            if let Some(row) = (0..self.basis.nodes().len()).find_map(escape) {
                return Err(branching("rests", j).with_equation(row));
            }
        }
        let is_first = self.equations.timeline.solution.steps() == 0;
        match resting.iter().find(|&&j| is_first && !self.equations.continuous[j] && last.is_flat(j)) {
            Some(&j) if last.is_outweighed(&resting) => Err(branching("rests", j)),
            _ => Ok(()),
        }
    }

    /// The trial touches an edge at this `fraction` of its length.
    fn check_touch(&mut self, edge: usize, fraction: T, span: [T; 2]) -> Result<()> {
        if self.equations.timeline.trial.terms != self.basis.nodes().len() + 1
            || self.equations.has_memory() && !self.is_longer(SHORT_STEP)
        {
            return Ok(());
        }
        self.sample(span)?;
        let series = self.equations.timeline.trial.series.clone();
        let outcome = self.check_on_edge(edge, fraction);
        self.equations.timeline.trial.series = series;
        self.sample(span).and(outcome)
    }

    /// Moves the trial onto an edge, and fails if it can both stay there and leave.
    fn check_on_edge(&mut self, edge: usize, fraction: T) -> Result<()> {
        let (n, stages) = (self.left.x.len(), self.basis.nodes().len());
        let j = self.edges.steepest(edge, &self.equations.states.at(stages - 1), self.scales.typical());
        if !self.equations.has_memory() && !self.is_longer(LONG_STEP) {
            // What forces the solution off the edge may be lost in rounding on so short a step.
            let (start, length) = (
                self.equations.timeline.now(),
                self.equations.timeline.length().times_power_of_two(-LONG_STEP),
            );
            self.equations.place_all(self.basis.nodes(), start, length, [start, start + length]);
        }
        let (mut values, mut motion) = (Vec::new(), T::zero());
        for stage in 0..stages {
            let states = &mut self.equations.states;
            let Some([value, slope]) = self.edges.project(edge, j, &states.at(stage)) else { return Ok(()) };
            motion = larger(motion, (states.x[stage * n + j] - value).abs());
            (states.x[stage * n + j], states.dx[stage * n + j]) = (value, slope);
            values.push(value);
        }
        let (base, size) = (values[0], largest(&values));
        values.iter_mut().for_each(|value| *value -= base);
        let series = &mut self.equations.timeline.trial.series[j * (stages + 1)..][..stages + 1];
        self.basis.fit(false, base, &values, series);
        if self.equations.evaluate_terms().is_err() {
            return Ok(());
        }
        let probes: Vec<_> =
            (0..stages).map(|stage| Probe::new(&self.equations, stage, self.scales.typical())).collect();
        let is_exact = size.is_zero() && self.equations.timeline.solution.steps() == 0;
        let is_clear =
            self.is_longer(LONG_STEP) || motion > ulps::<T>(MOTION_BITS) * larger(size, self.scales.peak[j]);
        let drift = if is_exact { T::zero() } else { motion.times_power_of_two(-DRIFT_BITS) };
        if !can_stay(&probes, j, is_clear.then_some(drift)) {
            return Ok(());
        }
        let later = probes.iter().zip(self.basis.nodes()).filter(|pair| *pair.1 >= fraction);
        match later
            .into_iter()
            .find_map(|(probe, _)| probe.escape(j, &self.edges.gradient(edge, probe.state())))
        {
            Some(row) => {
                let trial = &self.equations.timeline.trial;
                Err(branching("reaches a point", j)
                    .with_equation(row)
                    .with_time(trial.start + fraction * trial.length))
            }
            None => Ok(()),
        }
    }
}

/// Whether the equations that move unknown `j` hold at all `probes`. Those without a derivative
/// carry the error of the past, and must only keep it, up to what a `drift` of the unknown makes.
fn can_stay<T: Real>(probes: &[Probe<'_, T>], j: usize, drift: Option<T>) -> bool {
    let Some(last) = probes.last() else { return false };
    let (steep, rows) = (last.steep_rows(j), last.rows(j));
    let holds = |(index, row): (usize, &feedback::Row<T>)| {
        let (residuals, rounding) =
            (probes.iter().map(|probe| probe.residual(index)), ulps::<T>(ROUNDING_BITS) * row.size);
        match (row.has_own_slope || steep.contains(&index), row.has_slopes) {
            (false, _) => true,
            (true, true) => residuals.into_iter().all(|residual| residual.abs() <= rounding + row.noise),
            (true, false) => drift.is_some_and(|drift| {
                residuals
                    .into_iter()
                    .all(|residual| (residual - last.residual(index)).abs() <= rounding + drift * row.slope)
            }),
        }
    };
    !steep.is_empty() && rows.iter().enumerate().all(holds)
}

fn branching(what: &str, unknown: usize) -> Error {
    let message = format!(
        "the solution is not unique: it {what} where the equation is not Lipschitz, and may stay there or \
         leave at any time; keep away from this value"
    );
    Error::new(ErrorKind::NotUnique, message).with_unknown(unknown)
}
