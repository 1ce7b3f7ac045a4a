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
}

impl<'a, T: Real> Log<'a, T> {
    pub fn new(reads: &'a mut Vec<Read<T>>, touched: &'a mut [bool]) -> Self {
        Self { reads, touched, next: 0, fault: None, work: Work::default(), sums: None }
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
            log.reads.push(Read { arguments: vec![time; self.purpose.stages], ..Read::new(smoothing, 0) });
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
        if place.0 == Region::Trial
            && let Some(touched) = self.log.borrow_mut().touched.get_mut(source.unknown())
        {
            *touched = true;
        }
        self.timeline.read(place, source)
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
        let budget = if self.purpose.own_mesh.is_some() { usize::MAX } else { pending.len() + MAX_PANELS };
        let mut values = vec![T::zero(); self.panel.len()];
        let mut sum = T::zero();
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
            let inset = (ulps::<T>(1) * larger(a.abs(), b.abs())).min(width * self.panel.nodes[0]);
            for (value, &node) in values.iter_mut().zip(&self.panel.nodes) {
                *value = integrand((a + width * node).max(a + inset).min(b - inset));
            }
            let mut log = self.log.borrow_mut();
            log.work.kernel_evaluations += values.len() as u64;
            if let Some(fault) = log.fault.take() {
                return Err(fault);
            }
            let Some(measure) = self.panel.measure(&values) else {
                return Err(Error::new(
                    ErrorKind::NonFinite,
                    "an integrand is NaN or infinite; check its domain",
                ));
            };
            magnitude = larger(magnitude, measure.size * width);
            if rough
                || self.panel.quadrature_error(&values, measure.error) * width
                    <= self.purpose.tolerance * magnitude
            {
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
        let is_known =
            self.timeline.bounds.is_some() && source.unknown() < self.timeline.solution.dimension();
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
        self.depth.set(self.depth.get() + 1);
        let result = self.integrate(from.min(to), from.max(to), size, integrand);
        self.depth.set(self.depth.get() - 1);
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
