//! A switch or a stop can tell an unknown from a threshold far below its peak only if the error of
//! the unknown is controlled down to there.

use super::run::Run;
use crate::Result;
use crate::formula::Input;
use crate::numerics::magnitude::{larger, tiny};
use crate::prelude::*;
use crate::problem::causal::{Formulas, State, TermFormulas};

/// A threshold of zero gives no size. An unknown then counts beside what it was so many halvings of
/// the elapsed time ago, so that it is followed as it decays, but not chased as it runs into zero.
const RECENT: i32 = 4;
const BELOW_RECENT: i32 = 10;
/// An unknown within these bits of its tolerance has no digits.
const LOST: i32 = 6;

/// An unknown that a switch or a stop reads.
pub(super) struct Threshold {
    is_stop: bool,
    index: usize,
    unknown: usize,
    /// The memory output through which it is read, if any.
    output: Option<usize>,
}

pub(super) fn thresholds(formulas: &Formulas) -> Vec<Threshold> {
    let delayed: Vec<Option<usize>> = (formulas.terms().iter())
        .flat_map(|term| match term {
            TermFormulas::Delay { sources, .. } => {
                sources.iter().map(|source| Some(source.unknown())).collect()
            }
            TermFormulas::Integral { kernel, .. } => vec![None; kernel.tape().outputs()],
            TermFormulas::Functional { .. } => vec![None],
        })
        .collect();
    let mut list = Vec::new();
    for (is_stop, tapes) in [(true, formulas.stops()), (false, formulas.switches())] {
        for (index, tape) in tapes.iter().enumerate() {
            list.extend(tape.inputs()[0].iter().filter_map(|&input| {
                let (unknown, output) = match input {
                    Input::Value(unknown) => (unknown, None),
                    Input::Memory(output) => (delayed[output]?, Some(output)),
                    _ => return None,
                };
                Some(Threshold { is_stop, index, unknown, output })
            }));
        }
    }
    list
}

impl<T: Real> Run<T> {
    /// Has the unknowns that have fallen below their error control followed further, if a guard needs that.
    pub(super) fn follow_thresholds(&mut self) -> Result<()> {
        let (system, states) = (&*self.equations.system, &self.equations.states);
        for &Threshold { is_stop, index, unknown, output } in &self.thresholds {
            let size =
                self.left.x[unknown].abs().max(self.scales.size()[unknown].times_power_of_two(-BELOW_RECENT));
            if size.is_zero() || !self.scales.is_losing(unknown, size) {
                continue;
            }
            let at = states.at(states.times.len() - 1);
            let (mut x, mut m) = (at.x.to_vec(), at.m.to_vec());
            let mut with = |value: T, job: &dyn Fn(&State<'_, T>) -> T| {
                *output.map_or(&mut x[unknown], |output| &mut m[output]) = value;
                job(&State::new(at.t, &x, at.dx, &m, at.on))
            };
            let function = |at: &State<'_, T>| match is_stop {
                true => system.stops_at(at).nth(index).unwrap_or_else(T::zero),
                false => system.switches()[index].value(at),
            };
            // On the secant from zero, or from the peak if rounding hides the change.
            let (at_zero, peak) = (with(T::zero(), &function), self.scales.peak[unknown]);
            let slopes =
                [size, larger(peak, size)].map(|value| (with(value, &function) - at_zero).abs() / value);
            let threshold = at_zero.abs() / if slopes[0].is_zero() { slopes[1] } else { slopes[0] };
            let floor = match at_zero.is_zero() {
                false if at_zero.is_finite() => larger(threshold, size.times_power_of_two(-BELOW_RECENT)),
                false => size.times_power_of_two(-BELOW_RECENT),
                // Where the branches meet, as those of `abs` do, it does not matter which is taken.
                true if !is_stop && with(T::zero(), &|at| jump(system, at, index)).is_zero() => continue,
                // Its sign is lost, and a lower floor would take its error for a value.
                true if self.left.x[unknown].abs()
                    < self.scales.tolerance()[unknown].times_power_of_two(LOST) =>
                {
                    continue;
                }
                true => self.recent_size(unknown).times_power_of_two(-BELOW_RECENT),
            };
            if !at_zero.is_zero() && floor * self.request.working() < tiny() {
                let message = format!(
                    "a threshold is too near the bottom of the range of {}; use a wider type, or rescale the model",
                    T::name()
                );
                return Err(Error::new(ErrorKind::InsufficientPrecision, message).with_unknown(unknown));
            }
            if floor > T::zero() && floor.is_finite() {
                self.scales.follow(unknown, floor);
            }
        }
        Ok(())
    }

    fn recent_size(&self, unknown: usize) -> T {
        let solution = &self.equations.timeline.solution;
        let (start, now) = (self.equations.timeline.interval.start, solution.interval().end);
        let first =
            solution.times().partition_point(|&time| time < now - (now - start).times_power_of_two(-RECENT));
        let sizes = (first.saturating_sub(1)..=solution.steps())
            .map(|index| solution.mesh_value(index)[unknown].abs());
        sizes.fold(T::zero(), larger)
    }
}

/// By how much the equations differ between the two positions of a switch.
fn jump<T: Real>(system: &Causal<T>, at: &State<'_, T>, switch: usize) -> T {
    let [on, off] = [true, false].map(|position| {
        let (mut on, mut residuals) = (at.on.to_vec(), vec![T::zero(); at.x.len()]);
        on[switch] = position;
        system.residual_at(&State::new(at.t, at.x, at.dx, at.m, &on), &mut residuals);
        residuals
    });
    on.into_iter().zip(off).map(|(on, off)| (on - off).abs()).sum()
}
