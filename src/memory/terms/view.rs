//! The past as a functional sees it.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use crate::prelude::*;
use crate::{Result, Work};

use super::Sums;
use super::panel::{MAX_PANELS, Panel};
use super::reads::{Read, future, time_slack};
use crate::formula::bounds::Variation;
use crate::memory::timeline::{Place, Region, Timeline};
use crate::numerics::Rule;
use crate::numerics::magnitude::{larger, ulps};

/// How a functional is being evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Purpose<'a, T> {
    /// The stage whose arguments are recorded; none when only derivatives are wanted, for which
    /// integrals are taken roughly and always on the same panels.
    pub stage: Option<usize>,
    pub stages: usize,
    pub t: T,
    /// How far an argument may lie after `t` through the error of the state.
    pub slack: T,
    pub tolerance: T,
    pub own_mesh: Option<OwnMesh<'a, T>>,
}

/// For a method without error control. It needs the breakpoints that the limits of integrals cause
/// too, and no more accuracy from an integral than its own steps have.
#[derive(Clone, Copy)]
pub(crate) struct OwnMesh<'a, T> {
    /// For panels up to this length, on which the integrand is as smooth as the solution.
    pub rule: &'a Rule<T>,
    pub longest_step: T,
    /// How far outside its cell a read is still held in it.
    pub hold: T,
}

/// What a functional did.
pub(crate) struct Log<'a, T: Real> {
    pub reads: &'a mut Vec<Read<T>>,
    /// For each unknown, whether it was read inside the step on trial.
    pub touched: &'a mut [bool],
    pub next: usize,
    pub fault: Option<Error>,
    pub work: Work,
    pub sums: Option<&'a mut Sums<T>>,
    /// If it is asked for, the gradient of the sum of the outermost integrals.
    pub gradient: Option<&'a mut Gradient<T>>,
    /// What an outermost integrand has read, at the points of its last panel.
    readings: Vec<Reading<T>>,
    /// One of the readings to come is changed by so much.
    nudge: Option<(usize, T)>,
}

#[derive(Clone, Copy)]
struct Reading<T> {
    source: Source,
    time: T,
    place: Place<T>,
    value: T,
}

/// The derivatives of integrals by what they read on the trial. Each takes one more call of the
/// integrand, where a difference by each coefficient would take a whole integral.
pub(crate) struct Gradient<T> {
    /// A size for each unknown.
    pub typical: Vec<T>,
    /// A source, the fraction of the trial where it is read, and the derivative.
    pub slopes: Vec<(Source, T, T)>,
    /// False if the trial was also read in an inner integral, or outside all.
    pub is_complete: bool,
}

impl<'a, T: Real> Log<'a, T> {
    pub fn new(reads: &'a mut Vec<Read<T>>, touched: &'a mut [bool]) -> Self {
        Self {
            reads,
            touched,
            next: 0,
            fault: None,
            work: Work::default(),
            sums: None,
            gradient: None,
            readings: Vec::new(),
            nudge: None,
        }
    }
}

pub(crate) struct View<'a, T: Real> {
    timeline: &'a Timeline<'a, T>,
    panel: &'a Panel<T>,
    purpose: Purpose<'a, T>,
    label: Option<&'a str>,
    depth: Cell<u32>,
    log: RefCell<Log<'a, T>>,
}

impl<'a, T: Real> View<'a, T> {
    pub fn new(
        timeline: &'a Timeline<'a, T>,
        panel: &'a Panel<T>,
        purpose: Purpose<'a, T>,
        label: Option<&'a str>,
        log: Log<'a, T>,
    ) -> Self {
        Self { timeline, panel, purpose, label, depth: Cell::new(0), log: RefCell::new(log) }
    }

    /// Counts the work, and fails if a read was not possible.
    pub fn finish(self, work: &mut Work) -> Result<()> {
        let log = self.log.into_inner();
        *work += log.work;
        log.fault.map_or(Ok(()), Err)
    }

    fn or_nan(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|fault| {
            self.log.borrow_mut().fault.get_or_insert(fault);
            T::from_estimate(f64::NAN)
        })
    }

    /// Follows a read outside all integrals, so that it can be kept in its cell.
    fn follow(&self, time: T, smoothing: i32) -> Result<Place<T>> {
        let log = &mut *self.log.borrow_mut();
        if log.next == log.reads.len() {
            let mut read = Read::new(smoothing, self.purpose.stages);
            read.arguments.fill(time);
            log.reads.push(read);
        }
        let read = &mut log.reads[log.next];
        log.next += 1;
        if let Some(stage) = self.purpose.stage {
            read.arguments[stage] = time;
        }
        let place = read.locate(self.timeline, time);
        match self.purpose.own_mesh {
            Some(mesh) if read.distance_outside(&self.timeline.breakpoints, time) > mesh.hold => {
                self.timeline.locate_freely(time)
            }
            _ => place,
        }
    }

    /// Follows the limits of an outermost integral, which is one order smoother than what it reads.
    fn follow_limits(&self, limits: [T; 2]) {
        if self.purpose.own_mesh.is_some() && self.depth.get() == 0 {
            limits.into_iter().for_each(|limit| _ = self.follow(limit, 0));
        }
    }

    fn read(&self, source: Source, time: T) -> Result<T> {
        let dimension = self.timeline.solution.dimension();
        if source.unknown() >= dimension {
            let message = format!("unknown {} is read, but there are only {dimension}", source.unknown());
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        let Purpose { t, slack, .. } = self.purpose;
        let place = match self.depth.get() {
            0 => self.follow(time, -i32::from(matches!(source, Source::Derivative(_))))?,
            _ if !time.is_finite() => return Ok(time),
            _ if time > t + slack + time_slack(t, time) => return Err(future(self.label, time)),
            // Rounding must not carry the end of an integral from the start into the history.
            _ if (time - self.timeline.interval.start).abs() <= time_slack(t, time)
                && time < self.timeline.interval.start =>
            {
                self.timeline.locate_freely(self.timeline.interval.start)?
            }
            _ => self.timeline.locate_freely(time)?,
        };
        let (value, log) = (self.timeline.read(place, source)?, &mut *self.log.borrow_mut());
        if place.0 == Region::Trial {
            log.touched.get_mut(source.unknown()).into_iter().for_each(|touched| *touched = true);
            log.gradient.iter_mut().for_each(|gradient| gradient.is_complete &= self.depth.get() == 1);
        }
        if self.depth.get() != 1 || self.purpose.own_mesh.is_some() {
            return Ok(value);
        }
        log.readings.push(Reading { source, time, place, value });
        Ok(log.nudge.filter(|nudge| nudge.0 + 1 == log.readings.len()).map_or(value, |nudge| value + nudge.1))
    }

    /// The points inside the last panel, which has these `ends`, where a reading that moves evenly
    /// passes the start of the trial, or with `all` any mesh point.
    fn crossings(&self, ends: [T; 2], points: &[T], all: bool) -> Vec<T> {
        let (log, count, mut found) = (self.log.borrow(), points.len(), Vec::new());
        let each = log.readings.len() / count;
        if self.depth.get() > 1 || log.readings.len() != each * count {
            return found;
        }
        let (times, [a, b]) = (self.timeline.solution.times(), ends);
        for index in 0..each {
            let [inner, first, last] =
                [count / 3, count - 2, count - 1].map(|at| (points[at], log.readings[at * each + index]));
            if first.1.place.0 == last.1.place.0 {
                continue;
            }
            let slope = (last.1.time - first.1.time) / (last.0 - first.0);
            let slack = time_slack(self.purpose.t, larger(first.1.time.abs(), (slope * b).abs()));
            if (first.1.time + slope * (inner.0 - first.0) - inner.1.time).abs() <= slack {
                let (low, high) =
                    (first.1.time.min(last.1.time) + slack, first.1.time.max(last.1.time) - slack);
                let mesh =
                    &times[if all { times.partition_point(|&time| time <= low) } else { times.len() - 1 }..];
                let passed = mesh.iter().take_while(|&&time| time < high).filter(|&&time| time > low);
                found.extend(
                    passed.map(|&time| first.0 + (time - first.1.time) / slope).filter(|&s| a < s && s < b),
                );
            }
            if !found.is_empty() {
                break;
            }
        }
        if found.first() > found.last() {
            found.reverse();
        }
        found
    }

    /// Adds the derivatives of a panel of `width`, where the integrand has just had these `values`.
    fn differentiate(&self, width: T, points: &[T], values: &[T], integrand: &dyn Fn(T) -> T) {
        if self.log.borrow().readings.iter().all(|reading| reading.place.0 != Region::Trial) {
            return;
        }
        let read = |s: T, nudge| {
            let mut log = self.log.borrow_mut();
            log.readings.clear();
            (log.nudge, log.work.kernel_evaluations) = (nudge, log.work.kernel_evaluations + 1);
            drop(log);
            integrand(s)
        };
        let all = self.log.borrow().readings.clone();
        let each = all.len() / points.len();
        self.log
            .borrow_mut()
            .gradient
            .iter_mut()
            .for_each(|known| known.is_complete &= all.len() == each * points.len());
        for (point, (&weight, (&s, &value))) in
            self.panel.weights().iter().zip(points.iter().zip(values)).enumerate()
        {
            for (index, reading) in all[point * each..][..each].iter().enumerate() {
                let Reading { source, place: (Region::Trial, fraction), .. } = *reading else { continue };
                let Some(mut size) =
                    self.log.borrow().gradient.as_ref().map(|known| known.typical[source.unknown()])
                else {
                    return;
                };
                if let Source::Derivative(_) = source {
                    size /= self.timeline.length();
                }
                let step = T::epsilon().sqrt() * larger(size, reading.value.abs());
                let slope = (read(s, Some((index, step))) - value) / step * (weight * width);
                let mut log = self.log.borrow_mut();
                let is_sound = log.fault.take().is_none() && slope.is_finite();
                if let Some(gradient) = &mut log.gradient {
                    gradient.slopes.push((source, fraction, slope));
                    gradient.is_complete &= is_sound;
                }
            }
        }
        self.log.borrow_mut().nudge = None;
    }

    fn integrate(&self, from: T, to: T, mut magnitude: T, integrand: &dyn Fn(T) -> T) -> Result<T> {
        let (timeline, rough) = (self.timeline, self.purpose.stage.is_none());
        let times = timeline.solution.times();
        let mesh = if rough { &times[times.len() - 1..] } else { times };
        let origin = timeline.interval.start;
        let cuts = timeline.breakpoints.between(from, to.min(origin)).chain(rough.then_some(origin));
        let mut cuts: Vec<T> =
            cuts.chain(mesh.iter().copied()).filter(|&cut| from < cut && cut < to).collect();
        cuts.dedup();
        let ends = [&[from], &cuts[..], &[to]].concat();
        // Wide panels come first, as they set the scale for the errors of the others.
        let mut pending: VecDeque<(T, T)> = ends.windows(2).map(|pair| (pair[0], pair[1])).collect();
        // Halving ends by itself at the length of a step.
        let budget = if self.purpose.own_mesh.is_some() {
            usize::MAX
        } else {
            4 * times.len() + pending.len() + MAX_PANELS
        };
        let mut values = vec![T::zero(); self.panel.len()];
        let (mut points, mut sum) = (values.clone(), T::zero());
        // Beside a crossing, a reading is on the right side only beyond the rounding of its time.
        let mut margin = T::zero();
        for _ in 0..budget {
            let Some((a, b)) = pending.pop_front() else { return Ok(sum) };
            timeline.poll()?;
            let width = b - a;
            if let Some(OwnMesh { rule, .. }) =
                self.purpose.own_mesh.filter(|mesh| width <= mesh.longest_step)
            {
                sum += rule.integrate(a, b, integrand);
                self.log.borrow_mut().work.kernel_evaluations += rule.nodes().len() as u64;
                continue;
            }
            let inset =
                larger(ulps::<T>(1) * larger(a.abs(), b.abs()), margin).min(width * self.panel.nodes[0]);
            if self.depth.get() == 1 {
                self.log.borrow_mut().readings.clear();
            }
            for ((value, s), &node) in values.iter_mut().zip(&mut points).zip(&self.panel.nodes) {
                *s = (a + width * node).max(a + inset).min(b - inset);
                *value = integrand(*s);
            }
            let mut log = self.log.borrow_mut();
            log.work.kernel_evaluations += values.len() as u64;
            if let Some(fault) = log.fault.take() {
                return Err(fault);
            }
            drop(log);
            let Some(measure) = self.panel.measure(&values) else {
                return Err(Error::new(
                    ErrorKind::NonFinite,
                    "an integrand is NaN or infinite; check its domain",
                ));
            };
            magnitude = larger(magnitude, measure.size * width);
            let is_resolved = rough
                || self.panel.quadrature_error(&values, measure.error) * width
                    <= self.purpose.tolerance * magnitude;
            let crossings =
                if rough || !is_resolved { self.crossings([a, b], &points, !rough) } else { Vec::new() };
            if !crossings.is_empty() {
                margin = ulps::<T>(2) * self.purpose.t.abs();
                let ends = [&[a], &crossings[..], &[b]].concat();
                pending.extend(ends.windows(2).map(|pair| (pair[0], pair[1])));
                continue;
            }
            if is_resolved {
                if self.depth.get() == 1 && self.log.borrow().gradient.is_some() {
                    self.differentiate(width, &points, &values, integrand);
                }
                sum += measure.mean * width;
                continue;
            }
            let middle = a + width.times_power_of_two(-1);
            if width <= ulps::<T>(2) * middle.abs() {
                // Time cannot be resolved further, which is harmless where the integrand is bounded.
                if measure.size * (to - from) > magnitude.times_power_of_two(10) {
                    break;
                }
                sum += measure.mean * width;
                continue;
            }
            pending.extend([(a, middle), (middle, b)]);
        }
        let message = "an integrand cannot be integrated to the accuracy needed: it is singular, noisy or oscillates too fast";
        Err(Error::new(ErrorKind::QuadratureFailed, message))
    }
}

impl<T: Real> Past<T> for View<'_, T> {
    fn value(&self, unknown: usize, t: T) -> T {
        self.or_nan(self.read(Source::Value(unknown), t))
    }

    fn derivative(&self, unknown: usize, t: T) -> T {
        self.or_nan(self.read(Source::Derivative(unknown), t))
    }

    fn integral(&self, from: T, to: T, integrand: &dyn Fn(T) -> T) -> T {
        self.integral_beside(from, to, T::zero(), integrand)
    }

    fn variation(&self, source: Source, at: Variation, on_mesh: bool) -> Option<Variation> {
        // Derivatives need only the cuts that the known part of an integrand asks for.
        let is_known = self.purpose.stage.is_some()
            && self.timeline.bounds.is_some()
            && source.unknown() < self.timeline.solution.dimension();
        is_known.then(|| self.timeline.variation(source, at, None, on_mesh))
    }

    fn integral_beside(&self, from: T, to: T, size: T, integrand: &dyn Fn(T) -> T) -> T {
        if !(from.is_finite() && to.is_finite()) {
            return self
                .or_nan(Err(Error::new(ErrorKind::NonFinite, "a limit of an integral is not finite")));
        }
        self.follow_limits([from, to]);
        if from == to {
            return T::zero();
        }
        let known = self.log.borrow().gradient.as_ref().map_or(0, |gradient| gradient.slopes.len());
        self.depth.set(self.depth.get() + 1);
        let result = self.integrate(from.min(to), from.max(to), size, integrand);
        self.depth.set(self.depth.get() - 1);
        if to < from
            && let Some(gradient) = &mut self.log.borrow_mut().gradient
        {
            gradient.slopes[known..].iter_mut().for_each(|entry| entry.2 = -entry.2);
        }
        self.or_nan(result.map(|sum| if from < to { sum } else { -sum }))
    }

    fn sum(&self, integral: &Integral<T>, start: T, t: T, out: &mut [T]) {
        let is_kept = self.log.borrow().sums.is_some() && self.depth.get() == 0;
        if !(is_kept && t == self.purpose.t && start == self.timeline.interval.start) {
            return integral.by_quadrature(self, start, t, out);
        }
        integral.limits(t).into_iter().for_each(|(from, to)| self.follow_limits([from, to]));
        let Log { sums, work, fault, .. } = &mut *self.log.borrow_mut();
        let at = (self.timeline, t, self.purpose.tolerance);
        if let Some(Err(error)) = sums.as_mut().map(|sums| sums.evaluate(integral, at, out, work)) {
            fault.get_or_insert(error);
            out.fill(T::from_estimate(f64::NAN));
        }
    }
}
