//! The past for a method that runs a loop of its own, on functions that read it through [`Past`].

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;

use super::terms::{Crossing, Log, OwnMesh, Panel, Purpose, Read, Sums, View, panel_points};
use super::timeline::Timeline;
use crate::discretization::{Request, Watch};
use crate::numerics::Rule;
use crate::numerics::magnitude::larger;
use crate::prelude::*;
use crate::solution::Segment;
use crate::{Result, Work};

/// A crossing is looked for at so many points of a step, once its end is found beyond a breakpoint.
const SAMPLES: usize = 4;

/// The view of the past that the [driver](crate::adaptive) gives a [`StepMethod`], for a method that
/// cannot run under it: the history, the accepted steps and the step on trial, with integrals over
/// them, and the breakpoints that the times which are read carry forward.
///
/// The `k`-th read of one call is taken for the same moving time as the `k`-th of the next.
///
/// ```
/// use hereditas::memory::{Reached, Tracker};
/// use hereditas::prelude::*;
/// use hereditas::solution::Segment;
/// use hereditas::Work;
///
/// // What y(t - 0.3) is on the first step from 0 to 1/2, where y is 1 and then 2
/// let problem = Neutral::new(0.0..1.0_f64, 1, 0);
/// let (mesh, watch) = (Mesh::uniform(0.0..1.0, 2)?, Control::new().start());
/// let tracker = Tracker::new(&problem, |_, _| Some(1.0), &[], &mesh, 1, watch)?;
/// let delayed = |t: f64| {
///     let (trial, mut value) = (Segment::new(0.0..0.5, 1, &[2.0]), 0.0);
///     tracker.read(trial, t, &mut |past| value = past.value(0, t - 0.3), &mut Work::default()).map(|()| value)
/// };
/// assert_eq!([delayed(0.1)?, delayed(0.4)?], [1.0, 2.0]);
/// let reached = tracker.next_breakpoint(0.5, &|t| _ = delayed(t));
/// assert!(matches!(reached, Some(Reached::At(t)) if (t - 0.3).abs() < 1e-15));
/// # Ok::<(), Error>(())
/// ```
pub struct Tracker<'a, T: Real> {
    timeline: RefCell<Timeline<'a, T>>,
    reads: RefCell<Vec<Read<T>>>,
    sums: RefCell<Sums<T>>,
    panel: Arc<Panel<T>>,
    tolerance: T,
    rule: Rule<T>,
    longest_step: T,
    hold: T,
    rounding: T,
    /// Whether the state at the start is still being solved for, so that no read has its cell yet.
    is_starting: Cell<bool>,
}

/// When a time that is read reaches a breakpoint.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reached<T> {
    /// At the present, where the functions then may jump in the derivative of this order.
    Now(u32),
    /// At this later time.
    At(T),
}

impl<'a, T: Real> Tracker<'a, T> {
    /// The past of `problem` before the first step, for a method of `order` on `mesh`. `history`
    /// gives a source before the start, and `declared` the times at which that is not smooth.
    ///
    /// # Errors
    /// If the problem has no unknown or is too large.
    pub fn new(
        problem: &dyn Problem<T>,
        history: impl Fn(Source, T) -> Option<T> + Send + Sync + 'a,
        declared: &[T],
        mesh: &Mesh<T>,
        order: usize,
        watch: Watch,
    ) -> Result<Self> {
        let timeline = Timeline::new(problem, Box::new(history), declared, order, watch)?;
        // A sum of many delays drifts far.
        let drift = T::epsilon().times_power_of_two(10.min(T::BITS as i32 / 4));
        let rounding = drift * larger(mesh.interval().start.abs(), mesh.interval().end.abs());
        let tolerance = Request::on_mesh(problem, mesh, order as u32).relative;
        let panel = Panel::shared(panel_points(order, tolerance))?;
        Ok(Self {
            timeline: RefCell::new(timeline),
            reads: RefCell::default(),
            sums: RefCell::new(Sums::new(panel.clone(), order + 2)),
            panel,
            rule: Rule::gauss((order / 2 + 1).max(3))?,
            tolerance,
            longest_step: mesh.longest_step() + rounding,
            hold: rounding,
            rounding,
            is_starting: Cell::new(true),
        })
    }

    /// Times closer than this are taken to differ by rounding only.
    pub fn rounding(&self) -> T {
        self.rounding
    }

    /// Calls `function`, for the time `t`, on the past that ends with `trial`.
    ///
    /// # Errors
    /// The first read that was not possible, and gave NaN.
    ///
    /// # Panics
    /// If `function` calls this tracker, or `trial` has too few unknowns.
    pub fn read(
        &self,
        trial: Segment<'_, T>,
        t: T,
        function: &mut dyn FnMut(&dyn Past<T>),
        work: &mut Work,
    ) -> Result<()> {
        let timeline = &mut *self.timeline.borrow_mut();
        let (dimension, interval) = (timeline.solution.dimension(), trial.interval());
        let own = &mut timeline.trial;
        (own.start, own.length, own.terms) =
            (interval.start, interval.end - interval.start, trial.series(0).len());
        own.series.clear();
        own.series.extend((0..dimension).flat_map(|unknown| trial.series(unknown)));
        let mesh = OwnMesh { rule: &self.rule, longest_step: self.longest_step, hold: self.hold };
        let (slack, tolerance) = (self.rounding, self.tolerance);
        let purpose = Purpose { stage: Some(0), stages: 1, t, slack, tolerance, own_mesh: Some(mesh) };
        let (reads, sums) = (&mut *self.reads.borrow_mut(), &mut *self.sums.borrow_mut());
        if self.is_starting.get() {
            reads.iter_mut().for_each(|read| read.cell = None);
        }
        let mut log = Log::new(reads, &mut []);
        log.sums = Some(sums);
        let view = View::new(timeline, &self.panel, purpose, None, log);
        function(&view);
        view.finish(work)
    }

    /// The first time up to `end` at which a read reaches a breakpoint. `evaluate` calls
    /// [`read`](Self::read) at a time of the step. Reads that are on a breakpoint at the present move past it.
    pub fn next_breakpoint(&self, mut end: T, evaluate: &dyn Fn(T)) -> Option<Reached<T>> {
        if self.reads.borrow().is_empty() {
            return None;
        }
        if self.is_starting.get() {
            let start = self.timeline.borrow().now();
            evaluate(start);
            self.is_starting.set(false);
        }
        evaluate(end);
        let is_leaving = |read: &Read<T>| {
            read.distance_outside(&self.timeline.borrow().breakpoints, read.arguments[0]) > self.rounding
        };
        let leaving: Vec<_> =
            self.reads.borrow().iter().cloned().enumerate().filter(|entry| is_leaving(&entry.1)).collect();
        if leaving.is_empty() {
            return None;
        }
        let (now, breakpoints) = (self.timeline.borrow().now(), self.timeline.borrow().breakpoints.clone());
        let breakpoints = &breakpoints;
        let (mut lowest, mut found) = (None, None);
        for (slot, mut read) in leaving {
            let argument = |t: T| {
                evaluate(t);
                self.reads.borrow()[slot].arguments[0]
            };
            let upward = match read.crossing(breakpoints, &argument, now..end, SAMPLES) {
                None => continue,
                Some(Crossing::Now { upward, .. }) => upward,
                Some(Crossing::At(time)) if time - now <= self.rounding => {
                    read.is_nearer_top(breakpoints, argument(time))
                }
                Some(Crossing::At(time)) => {
                    (end, found) = (time, Some(Reached::At(time)));
                    continue;
                }
            };
            let order = self.reads.borrow_mut()[slot].cross(breakpoints, upward);
            lowest = Some(lowest.map_or(order, |lowest: u32| lowest.min(order)));
        }
        lowest.map(Reached::Now).or(found)
    }

    /// Until the next step is pushed, a read up to `distance` beyond a breakpoint stays on its own
    /// side, so that the equations of a step that ends there are smooth.
    pub fn hold(&mut self, distance: T) {
        self.hold = larger(distance, self.rounding);
    }

    /// Records that the derivative of this `order` of an unknown may jump at the present.
    pub fn mark(&mut self, order: u32) {
        let timeline = self.timeline.get_mut();
        timeline.breakpoints.mark(timeline.now(), order);
    }

    /// Appends the step that ends at `end`.
    ///
    /// # Errors
    /// Those of [`Solution::push`].
    pub fn push(&mut self, end: T, piece: Piece<T>) -> Result<()> {
        let timeline = self.timeline.get_mut();
        timeline.solution.push(end, piece)?;
        self.hold = self.rounding;
        self.sums.get_mut().archive(timeline)
    }

    /// Sets the values at the present, as [`Solution::jump_to`] does.
    ///
    /// # Errors
    /// Its errors.
    pub fn jump_to(&mut self, values: &[T]) -> Result<()> {
        self.timeline.get_mut().solution.jump_to(values)
    }

    /// The accepted steps.
    pub fn into_solution(self) -> Solution<T> {
        self.timeline.into_inner().solution
    }
}

impl<T: Real> fmt::Debug for Tracker<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracker").finish_non_exhaustive()
    }
}
