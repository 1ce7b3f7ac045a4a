//! When a time that is read reaches a breakpoint.

use std::ops::Range;

use super::{Read, States, Terms, time_slack};
use crate::memory::breakpoints::Breakpoints;
use crate::numerics::magnitude::larger;
use crate::numerics::root::{Exit, first_exit};
use crate::prelude::*;
use crate::problem::causal::{State, Term};

/// So many integrals with limits are the pieces of a table. Their limits would breed breakpoints that
/// all but cancel between neighbours, so inside the interval they are left to error control.
const MANY_PIECES: usize = 12;

pub(crate) enum Crossing<T, R> {
    /// This read moves to the next cell up or down.
    Now {
        read: R,
        upward: bool,
    },
    At(T),
}

impl<T: Real> Read<T> {
    /// Where its `argument` first leaves its cell during `span`, which starts at the present.
    pub fn crossing(
        &mut self,
        breakpoints: &Breakpoints<T>,
        argument: &dyn Fn(T) -> T,
        span: Range<T>,
        samples: usize,
    ) -> Option<Crossing<T, ()>> {
        let (now, here) = (span.start, argument(span.start));
        let cell = self.hold(breakpoints, here);
        if self.has_constant_lag
            && here >= cell.start
            && here + (span.end - now).times_power_of_two(1) < cell.end
        {
            return None;
        }
        let margin = |t: T| {
            let time = argument(t);
            (time - cell.start).min(cell.end - time)
        };
        let stride = (span.end - now) / T::count(samples);
        let mut points = (0..samples).map(|k| now + stride * T::count(k)).chain([span.end]);
        // A fast argument magnifies the rounding of the time. One that jumps does not count as fast.
        let moved = [T::one(), -T::one()]
            .map(|side| (argument(now + side * time_slack(now, T::zero())) - here).abs());
        let noise = larger(time_slack(now, here), moved[0].min(moved[1]))
            + if now.is_zero() { time_slack(stride, T::zero()) } else { T::zero() };
        let noise = if noise.is_finite() { noise } else { time_slack(now, now) };
        match first_exit(&margin, &mut points, noise) {
            Exit::Never => None,
            Exit::At(time) if time > now => Some(Crossing::At(time)),
            Exit::At(time) | Exit::AtOnce(time) => {
                let upward = self.is_nearer_top(breakpoints, argument(time));
                // It may rest on one end of its cell, as `max(t - 1, 0)` does, and leave through the other.
                let to_exit = |t: T| if upward { cell.end - argument(t) } else { argument(t) - cell.start };
                match first_exit(&to_exit, &mut [now, time].into_iter(), noise) {
                    Exit::At(time) if time > now && to_exit(now) > noise => Some(Crossing::At(time)),
                    _ => Some(Crossing::Now { read: (), upward }),
                }
            }
        }
    }
}

impl<T: Real> Terms<T> {
    /// The first crossing during `span` by an argument that depends on time alone, and so is known
    /// before the step. A read is named by its term and its place there.
    pub fn next_crossing(
        &mut self,
        terms: &[Term<T>],
        breakpoints: &Breakpoints<T>,
        states: &States<T>,
        (origin, mut span): (T, Range<T>),
        samples: usize,
    ) -> Option<Crossing<T, [usize; 2]>> {
        let (n, mut found) = (states.dimension, None);
        let (x, dx, m) = (&states.x[..n], &states.dx[..n], &states.m[..states.outputs]);
        let pieces = terms
            .iter()
            .zip(&self.reads)
            .filter(|pair| matches!(pair.0, Term::Integral(_)) && !pair.1.is_empty());
        let is_table = pieces.count() >= MANY_PIECES;
        for (term, (kind, reads)) in terms.iter().zip(&mut self.reads).enumerate() {
            for (slot, read) in reads.iter_mut().enumerate().filter(|read| !read.1.follows_state()) {
                let argument = |t: T| match kind {
                    Term::Delay(delay) => delay.argument(&State::new(t, x, dx, m, &states.on)),
                    Term::Integral(integral) => {
                        integral.limits(t).map_or(t, |limits| [limits.0, limits.1][slot])
                    }
                    Term::Functional(_) => t,
                };
                // A limit that is the present itself carries nothing forward.
                if matches!(kind, Term::Integral(_))
                    && (is_table && argument(span.start) >= origin
                        || [span.start, span.end].iter().all(|&t| argument(t) == t))
                {
                    read.cell = None;
                    continue;
                }
                match read.crossing(breakpoints, &argument, span.clone(), samples) {
                    None => {}
                    Some(Crossing::At(time)) => (span.end, found) = (time, Some(Crossing::At(time))),
                    Some(Crossing::Now { upward, .. }) => {
                        return Some(Crossing::Now { read: [term, slot], upward });
                    }
                }
            }
        }
        found
    }
}
