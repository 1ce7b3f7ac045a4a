//! When an argument that depends on time alone reaches a breakpoint. This is known before the step.

use hereditas::prelude::*;
use hereditas::problem::causal::{State, Term};

use crate::radau::equations::Equations;
use crate::radau::memory::time_slack;
use crate::radau::root::{Exit, first_exit};

pub(super) enum Crossing<T> {
    /// A read, by its term and its place there, moves to the next cell up or down.
    Now {
        term: usize,
        slot: usize,
        upward: bool,
    },
    At(T),
}

/// The first crossing from the present up to `horizon`.
pub(super) fn next_crossing<T: Real>(
    equations: &mut Equations<T>,
    mut horizon: T,
    samples: usize,
) -> Option<Crossing<T>> {
    let Equations { timeline, terms, states, .. } = equations;
    let (now, mut found) = (timeline.now(), None);
    let n = states.dimension;
    for (term, (kind, reads)) in timeline.system.terms().iter().zip(&mut terms.reads).enumerate() {
        for (slot, read) in reads.iter_mut().enumerate().filter(|read| !read.1.follows_state()) {
            let argument = |t: T| match kind {
                Term::Delay(delay) => delay.argument(&State::new(
                    t,
                    &states.x[..n],
                    &states.dx[..n],
                    &states.m[..states.outputs],
                    &states.on,
                )),
                Term::Integral(integral) => integral.limits(t).map_or(t, |limits| [limits.0, limits.1][slot]),
                _ => t,
            };
            let here = argument(now);
            // A limit that is the present itself carries nothing forward.
            if matches!(kind, Term::Integral(_)) && here == now && argument(horizon) == horizon {
                read.cell = None;
                continue;
            }
            let cell = timeline
                .breakpoints
                .bounds(*read.cell.get_or_insert_with(|| timeline.breakpoints.cell_of(here)));
            let margin = |t: T| {
                let time = argument(t);
                (time - cell.start).min(cell.end - time)
            };
            let stride = (horizon - now) / T::count(samples);
            let mut points = (0..samples).map(|k| now + stride * T::count(k)).chain([horizon]);
            let noise =
                time_slack(now, here) + if now.is_zero() { time_slack(stride, T::zero()) } else { T::zero() };
            match first_exit(&margin, &mut points, noise) {
                Exit::Never => {}
                Exit::At(time) if time > now => (horizon, found) = (time, Some(Crossing::At(time))),
                Exit::At(time) | Exit::AtOnce(time) => {
                    let time = argument(time);
                    return Some(Crossing::Now { term, slot, upward: cell.end - time < time - cell.start });
                }
            }
        }
    }
    found
}
