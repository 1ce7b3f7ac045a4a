//! The errors that formulas cause where they absorb a term or leave the range of the type.

use std::f64::consts::{LOG2_E, LOG10_2};

use crate::Result;
use crate::discretization::Request;
use crate::formula::{LossBound, NOTHING};
use crate::memory::timeline::{Region, Timeline};
use crate::numerics::chebyshev;
use crate::numerics::magnitude::{larger, largest, least_exponent, tiny, ulps};
use crate::prelude::*;
use crate::problem::causal::{Jacobian, State, Term, TermFormulas};

/// Where a step or an integral is looked at: no point at which a formula tends to be special.
const FRACTION: (i64, i64) = (8, 13);
/// The losses are known only by their order, and must stay these digits below the promise.
const MARGIN: f64 = 1.0;

/// Adds up, as base-2 logarithms, what the losses of the formulas do to each unknown directly.
pub(crate) struct Losses<T> {
    residuals: LossBound<T>,
    histories: Vec<(Source, LossBound<T>)>,
    /// For each term that is an integral.
    kernels: Vec<Option<LossBound<T>>>,
    stops: Vec<LossBound<T>>,
    totals: Vec<f64>,
    jacobian: Jacobian<T>,
}

impl<T: Real> Losses<T> {
    /// The losses of the initial values, if the system has formulas. With `counts_all`, ordinary
    /// rounding counts as lost too.
    pub fn new(system: &Causal<T>, counts_all: bool) -> Option<Self> {
        let (formulas, parameters, start) =
            (system.formulas()?, system.parameters(), system.interval().start);
        let bound = |tape: &_| LossBound::new(tape, &parameters, counts_all);
        let kernel = |term: &TermFormulas| match term {
            TermFormulas::Integral { kernel, .. } => Some(bound(kernel.tape())),
            _ => None,
        };
        let mut histories: Vec<_> =
            formulas.histories().iter().map(|(source, tape)| (*source, bound(tape))).collect();
        let (mut totals, (unknowns, values)) = (vec![NOTHING; system.dimension()], formulas.initial_values());
        for (source, history) in histories.iter_mut().filter(|entry| matches!(entry.0, Source::Value(_))) {
            totals[source.unknown()] = history.of_time(start)[0];
        }
        unknowns.iter().zip(bound(values).of_time(start)).for_each(|(&unknown, loss)| totals[unknown] = loss);
        Some(Self {
            residuals: bound(formulas.residuals()),
            kernels: formulas.terms().iter().map(kernel).collect(),
            stops: formulas.stops().iter().map(bound).collect(),
            jacobian: Jacobian::default(),
            histories,
            totals,
        })
    }

    /// Whether nothing that determines `unknown` has been lost so far.
    pub fn is_exact(&self, unknown: usize) -> bool {
        self.totals[unknown] == NOTHING
    }

    /// Adds a step of `length` of a system without memory, from the series of its unknowns.
    pub fn add_polynomials<'s>(
        &mut self,
        system: &Causal<T>,
        series: &dyn Fn(usize) -> &'s [T],
        (start, length): (T, T),
        on: Option<&[bool]>,
        stalled: &[usize],
    ) {
        let (fraction, unknowns) = (T::ratio(FRACTION.0, FRACTION.1), 0..system.dimension());
        let x: Vec<T> = unknowns.clone().map(|j| chebyshev::value(series(j), fraction)).collect();
        let dx: Vec<T> = unknowns.map(|j| chebyshev::slope(series(j), fraction) / length).collect();
        let (t, mut found) = (start + fraction * length, vec![false; system.switches().len()]);
        for (index, switch) in system.switches().iter().enumerate().filter(|_| on.is_none()) {
            let value = switch.value(&State::new(t, &x, &dx, &[], &found));
            found[index] = if value.is_zero() { switch.is_on_at_zero() } else { value > T::zero() };
        }
        let at = State::new(t, &x, &dx, &[], on.unwrap_or(&found));
        self.add(system, &at, length, &[]);
        if !stalled.is_empty() {
            self.amplify(system, &at, length, stalled);
        }
    }

    /// Lets what `stalled` unknowns have lost by coming to rest grow at the rate of their own equations.
    fn amplify(&mut self, system: &Causal<T>, at: &State<'_, T>, length: T, stalled: &[usize]) {
        self.jacobian.clear();
        system.jacobian_at(at, &mut self.jacobian);
        let [by_x, by_dx, _] = self.jacobian.entries();
        for &(row, j, mass) in by_dx.iter().filter(|entry| stalled.contains(&entry.1)) {
            let own = by_x.iter().find(|entry| (entry.0, entry.1) == (row, j));
            let growth = own.map_or(0.0, |entry| (-entry.2 / mass * length).to_f64() * LOG2_E);
            if growth > 0.0 && growth.is_finite() {
                let lost = (at.x[j].log2_magnitude() - f64::from(T::BITS)).max(least_exponent::<T>().into());
                self.totals[j] = self.totals[j].max(lost) + growth;
            }
        }
    }

    /// Adds the step on trial, from its evaluated state `at`.
    pub fn add_stage(&mut self, system: &Causal<T>, timeline: &Timeline<'_, T>, at: &State<'_, T>) {
        let mut memory = Vec::with_capacity(at.m.len());
        for (index, term) in system.terms().iter().enumerate() {
            let first = memory.len();
            memory.resize(first + term.outputs(), NOTHING);
            match term {
                Term::Delay(delay) => {
                    let time = delay.argument(at);
                    for (loss, &source) in memory[first..].iter_mut().zip(delay.sources()) {
                        *loss = self.history_loss(source, time, timeline.interval.start);
                    }
                }
                Term::Integral(integral) => {
                    _ = self.integral_losses((index, integral), timeline, at, &mut memory[first..]);
                }
                Term::Functional(_) => {}
            }
        }
        self.add(system, at, timeline.trial.length, &memory);
    }

    fn history_loss(&mut self, source: Source, time: T, start: T) -> f64 {
        let history = self.histories.iter_mut().filter(|_| time < start).find(|entry| entry.0 == source);
        history.map_or(NOTHING, |entry| entry.1.of_time(time)[0])
    }

    fn integral_losses(
        &mut self,
        (index, integral): (usize, &Integral<T>),
        timeline: &Timeline<'_, T>,
        at: &State<'_, T>,
        out: &mut [f64],
    ) -> Result<()> {
        let (from, to) = integral.limits(at.t).unwrap_or((timeline.interval.start, at.t));
        let (length, mut x, mut dx) = (to - from, at.x.to_vec(), at.dx.to_vec());
        // A kernel that fades has all its weight near the end.
        let near = length.min(timeline.trial.length);
        for width in [length, near] {
            let s = to - width * T::ratio(FRACTION.0, FRACTION.1);
            let (place, mut read) = (timeline.locate_freely(s)?, NOTHING);
            for &source in integral.sources() {
                let values = if matches!(source, Source::Value(_)) { &mut x } else { &mut dx };
                values[source.unknown()] = timeline.read(place, source)?;
                if place.0 == Region::History && values[source.unknown()].is_zero() {
                    read = read.max(self.history_loss(source, s, timeline.interval.start));
                }
            }
            let Some(kernel) = &mut self.kernels[index] else { break };
            for (out, loss) in
                out.iter_mut().zip(kernel.at(&State::new(at.t, &x, &dx, &[], &[]), Some(&s), &[]))
            {
                *out = out.max(loss.max(read) + width.log2_magnitude());
            }
        }
        Ok(())
    }

    fn add(&mut self, system: &Causal<T>, at: &State<'_, T>, length: T, memory: &[f64]) {
        // A stop whose sign is not known decides everything after it.
        let mut stops = self.stops.iter_mut().zip(system.stops_at(at));
        if stops.any(|(stop, value)| stop.at(at, None, memory).any(|loss| loss > value.log2_magnitude())) {
            self.totals[0] = f64::INFINITY;
        }
        for (unknown, error, role) in self.errors(system, at, length, memory) {
            let (low, high) = (self.totals[unknown].min(error), self.totals[unknown].max(error));
            // Only a derivative carries an error on from step to step.
            let carried = if role == Role::Derivative { (1.0 + (low - high).exp2()).log2() } else { 0.0 };
            self.totals[unknown] = high + carried.max(0.0);
        }
    }

    /// The error of each unknown on a step of `length` from all rounding inside the formulas.
    pub fn rounding(&mut self, system: &Causal<T>, at: &State<'_, T>, length: T) -> Vec<f64> {
        let mut found = vec![NOTHING; at.x.len()];
        self.residuals.counts_rounding = true;
        let errors =
            self.errors(system, at, length, &[]).into_iter().filter(|error| error.2 >= Role::Algebraic);
        errors.for_each(|(unknown, error, _)| found[unknown] = found[unknown].max(error));
        self.residuals.counts_rounding = false;
        found
    }

    /// Charges the loss of each equation to the unknown that it determines.
    fn errors(
        &mut self,
        system: &Causal<T>,
        at: &State<'_, T>,
        length: T,
        memory: &[f64],
    ) -> Vec<(usize, f64, Role)> {
        let losses = self.residuals.at(at, None, memory);
        if losses.clone().all(|loss| loss == NOTHING) {
            return Vec::new();
        }
        self.jacobian.clear();
        system.jacobian_at(at, &mut self.jacobian);
        let [by_x, by_dx, by_m] = self.jacobian.entries();
        let mut pivots: Vec<Pivot<T>> = (0..at.x.len()).map(Pivot::none).collect();
        let algebraic = system.declared_algebraic();
        by_m.iter().for_each(|&(row, _, slope)| pivots[row].offer(Role::Memory, row, slope * length));
        for &(row, j, slope) in by_x {
            pivots[row].offer(if algebraic.contains(&j) { Role::Algebraic } else { Role::Value }, j, slope);
        }
        by_dx.iter().for_each(|&(row, j, slope)| pivots[row].offer(Role::Derivative, j, slope / length));
        for &(row, j, slope) in by_x {
            if pivots[row].unknown == j {
                pivots[row].slope = larger(pivots[row].slope, slope.abs());
            }
        }
        let error = |(loss, Pivot { role, unknown, slope }): (f64, Pivot<T>)| {
            (
                unknown,
                loss + if role == Role::None { length.log2_magnitude() } else { -slope.log2_magnitude() },
                role,
            )
        };
        losses.zip(pivots).filter(|entry| entry.0 > NOTHING).map(error).collect()
    }

    /// Fails if the losses break a promise of so many `digits`, for unknowns with these `peaks`.
    pub fn check(&self, peaks: &[T], digits: u32) -> Result<()> {
        let margin = if self.residuals.counts_all { 2.0 * MARGIN } else { MARGIN };
        let allowed = -(f64::from(digits) + margin) / LOG10_2;
        let is_spoilt = |&j: &usize| self.totals[j] > peaks[j].log2_magnitude() + allowed;
        (0..peaks.len()).find(is_spoilt).map_or(Ok(()), |unknown| {
            let message = format!(
                "the formulas lose a term that matters, to rounding or to the range of {}; use a wider type, \
                 or rearrange them",
                T::name()
            );
            Err(Error::new(ErrorKind::InsufficientPrecision, message).with_unknown(unknown))
        })
    }
}

/// How an equation reads an unknown. It is taken to determine the one that it reads in the last way.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Role {
    None,
    Memory,
    Value,
    Algebraic,
    Derivative,
}

struct Pivot<T> {
    role: Role,
    unknown: usize,
    slope: T,
}

impl<T: Real> Pivot<T> {
    fn none(row: usize) -> Self {
        Self { role: Role::None, unknown: row, slope: T::zero() }
    }

    fn offer(&mut self, role: Role, unknown: usize, slope: T) {
        if slope.is_finite() && !slope.is_zero() && (role, slope.abs()) > (self.role, self.slope) {
            *self = Self { role, unknown, slope: slope.abs() };
        }
    }
}

#[doc(hidden)]
impl<T: Real> Causal<T> {
    /// For a solver with a loop of its own: its `solution`, unless the formulas lose too much on it
    /// for the promise of `request`. A system with memory is not looked at.
    pub fn without_losses(&self, solution: Solution<T>, request: &Request<T>) -> Result<Solution<T>> {
        let check = request.check.as_ref().filter(|_| self.terms().is_empty());
        let Some((check, mut losses)) = check.and_then(|check| Some((check, Losses::new(self, false)?)))
        else {
            return Ok(solution);
        };
        let (mut peaks, mut has_moved) = (vec![T::zero(); self.dimension()], vec![false; self.dimension()]);
        for (step, ends) in solution.times().windows(2).enumerate() {
            let series = |unknown| solution.segment(step).series(unknown);
            let mut stalled = Vec::new();
            // In a boundary problem, a mode that grows may be held by the far end.
            for unknown in (0..self.dimension()).filter(|_| !self.is_boundary_problem()) {
                let (size, motion) = (largest(series(unknown)), largest(&series(unknown)[1..]));
                let is_still = motion <= ulps::<T>(0) * size || size < tiny();
                stalled.extend((is_still && has_moved[unknown]).then_some(unknown));
                has_moved[unknown] |= !is_still;
            }
            losses.add_polynomials(self, &series, (ends[0], ends[1] - ends[0]), None, &stalled);
            for (unknown, peak) in peaks.iter_mut().enumerate() {
                *peak = larger(*peak, largest(series(unknown)));
            }
        }
        losses.check(&peaks, check.promised).map(|()| solution)
    }
}
