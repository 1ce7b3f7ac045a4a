//! The series of delayed values, by the method of steps.
//!
//! A polynomial that fits the past says little about its high derivatives, and nothing beyond its
//! own step. So the series at `t - lag` is formed anew from the value there and the equations. That
//! needs the series at `t - lag - another lag` to one order less, and so on down to order zero or
//! to the history. Only values are read from the past, and steps are free of the earlier mesh.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Range;

use hereditas::Result;
use hereditas::prelude::*;

use super::equations::Equations;
use super::polynomials::Polynomials;

/// The most earlier times that one step may expand at. Each further delay multiplies their number.
const MAX_LINKS: usize = 20_000;
/// A time that should lie on a breakpoint misses it by rounding. Its side is that of a time later
/// by a part of the step, or by many roundings; both are given in bits.
const INSET_OF_STEP: i32 = -10;
const INSET_OF_ROUNDING: i32 = 12;

/// A sum of delays.
struct Link<T> {
    offset: T,
    /// The fewest delays that add up to it.
    depth: usize,
    /// For each delay, the link that lies so much earlier; none if those are never needed.
    earlier: Vec<usize>,
}

/// A step that was taken, or the one on trial.
struct Record<T> {
    t: T,
    h: T,
    on: Vec<bool>,
    x: Polynomials<T>,
}

pub(super) struct Chain<T> {
    start: T,
    order: usize,
    /// By their offsets. The first is the present.
    links: Vec<Link<T>>,
    series: Vec<Polynomials<T>>,
    /// Kept here because the chain reaches further back than the equations do, and needs the switches.
    past: VecDeque<Record<T>>,
}

impl<T: Real> Chain<T> {
    /// The chain for the highest order up to `wanted` that [`MAX_LINKS`] allows.
    pub fn new(lags: &[T], interval: Range<T>, wanted: usize) -> Result<Self> {
        // Sums that are equal differ by the rounding of their additions.
        let slack = |offset: T| offset * T::epsilon() * T::count(2 * wanted);
        let is_inside = |offset: T| offset - slack(offset) <= interval.end - interval.start;
        let (mut sums, mut order) = (vec![(T::zero(), 0)], 0);
        while order < wanted {
            let newest = sums.iter().filter(|sum| sum.1 == order && is_inside(sum.0));
            let further = newest.flat_map(|sum| lags.iter().map(move |&lag| (sum.0 + lag, order + 1)));
            // A sum arises once for each of its delays, so more than this will not fit.
            let most = MAX_LINKS * (order + 2);
            let mut more: Vec<(T, usize)> = sums.iter().copied().chain(further).take(most).collect();
            let is_complete = more.len() < most;
            more.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));
            more.dedup_by(|next, kept| {
                let is_same = next.0 - kept.0 <= slack(next.0);
                if is_same && next.1 < kept.1 {
                    *kept = *next;
                }
                is_same
            });
            if more.len() > MAX_LINKS || !is_complete {
                break;
            }
            (sums, order) = (more, order + 1);
        }
        let nearest = |offset: T| {
            let above = sums.partition_point(|sum| sum.0 < offset).clamp(1, sums.len() - 1);
            above - usize::from(offset - sums[above - 1].0 < sums[above].0 - offset)
        };
        let mut links = Vec::new();
        for (index, &(offset, depth)) in sums.iter().enumerate() {
            let lags = if depth < order && is_inside(offset) { lags } else { &[] };
            let earlier: Vec<usize> = lags.iter().map(|&lag| nearest(offset + lag)).collect();
            if earlier.iter().any(|&other| other <= index || sums[other].1 > depth + 1) {
                let message = format!("the delays cannot be told apart in {}; use a wider type", T::name());
                return Err(Error::new(ErrorKind::InsufficientPrecision, message));
            }
            links.push(Link { offset, depth, earlier });
        }
        Ok(Self { start: interval.start, order, links, series: Vec::new(), past: VecDeque::new() })
    }

    pub fn order(&self) -> usize {
        self.order
    }

    /// The series of the solution through `x` at `t`, in the fraction of a step of length `h`.
    pub fn expand(
        &mut self,
        equations: &mut Equations<T>,
        [t, h]: [T; 2],
        x: &[T],
        on: &[bool],
    ) -> Polynomials<T> {
        let Self { start, order, links, series, past } = self;
        if series.is_empty() {
            series.extend(links.iter().map(|link| Polynomials::zeros(x.len(), *order - link.depth)));
        }
        while past.back().is_some_and(|trial| trial.t >= t) {
            past.pop_back();
        }
        let inside = |link: &Link<T>| {
            let rounding = (t.abs() + link.offset) * T::epsilon().times_power_of_two(INSET_OF_ROUNDING);
            t - link.offset + h.times_power_of_two(INSET_OF_STEP).max(rounding).min(h.times_power_of_two(-1))
        };
        let is_history = |link: &Link<T>| {
            link.depth > 0
                && (past.is_empty()
                    || inside(link) < *start
                    || link.earlier.is_empty() && link.depth < *order)
        };
        let mut is_needed = vec![false; links.len()];
        is_needed[0] = true;
        for (index, link) in links.iter().enumerate() {
            if is_needed[index] && !is_history(link) {
                link.earlier.iter().for_each(|&other| is_needed[other] = true);
            }
        }
        let step_at = |time: T| &past[past.partition_point(|step| step.t <= time).saturating_sub(1)];
        for (index, link) in links.iter().enumerate().rev().filter(|entry| is_needed[entry.0]) {
            let (time, (later, earlier)) = (t - link.offset, series.split_at_mut(index + 1));
            let (own, delayed) = (&mut later[index], |lag: usize| &earlier[link.earlier[lag] - index - 1]);
            if is_history(link) {
                equations.expand_history([time, h], inside(link), own);
            } else if index == 0 {
                own.start_at(x);
                equations.expand([time, h], on, &delayed, own);
            } else {
                let step = step_at(time);
                own.start_at(&step.x.values((time - step.t) / step.h));
                equations.expand([time, h], &step_at(inside(link)).on, &delayed, own);
            }
        }
        series[0].clone()
    }

    /// Keeps a trial, until another starts at its time or it is out of reach.
    pub fn record(&mut self, [t, h]: [T; 2], on: &[bool], x: Polynomials<T>) {
        let [_, .., furthest] = &self.links[..] else { return };
        while self.past.get(1).is_some_and(|second| second.t < t - furthest.offset) {
            self.past.pop_front();
        }
        self.past.push_back(Record { t, h, on: on.to_vec(), x });
    }
}
