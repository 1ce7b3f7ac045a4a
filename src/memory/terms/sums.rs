//! The integrals that functions hand to [`Past::sum`], each with its own far field.

use std::sync::Arc;

use super::Panel;
use super::integral::IntegralTerm;
use crate::memory::timeline::Timeline;
use crate::prelude::*;
use crate::{Result, Work};

/// A function that makes a new integral on every call gains nothing by having them kept.
const MOST: usize = 64;

struct Sum<T: Real> {
    integral: Integral<T>,
    term: IntegralTerm<T>,
    /// The times of this step for which the earlier ones have been summed, and how many there were.
    times: Vec<T>,
    prepared: usize,
}

pub(crate) struct Sums<T: Real> {
    sums: Vec<Sum<T>>,
    panel: Arc<Panel<T>>,
    stages: usize,
}

impl<T: Real> Sums<T> {
    /// For steps of so many `stages`, for each kind of unknown.
    pub fn new(panel: Arc<Panel<T>>, stages: usize) -> Self {
        Self { sums: Vec::new(), panel, stages: 2 * stages }
    }

    pub fn evaluate(
        &mut self,
        integral: &Integral<T>,
        (timeline, t, tolerance): (&Timeline<'_, T>, T, T),
        out: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        let index = match self.sums.iter().position(|sum| sum.integral.is_same(integral)) {
            Some(index) => index,
            None => {
                integral.check(timeline.solution.dimension())?;
                let mut term = IntegralTerm::new(
                    integral,
                    timeline.interval.clone(),
                    self.panel.clone(),
                    tolerance,
                    (None, None),
                )?;
                term.archive(timeline, 0)?;
                self.sums.truncate(MOST - 1);
                self.sums.push(Sum { integral: integral.clone(), term, times: Vec::new(), prepared: 0 });
                self.sums.len() - 1
            }
        };
        crate::problem::check_dimension("the outputs of an integral", out.len(), integral.outputs())?;
        let Sum { term, times, prepared, .. } = &mut self.sums[index];
        let [relevance, mut magnitude] = [(); 2].map(|()| vec![T::zero(); out.len()]);
        let stage = match times.iter().position(|&time| time == t) {
            Some(stage) => stage,
            None => {
                let stage = *prepared % self.stages;
                times.resize(times.len().max(stage + 1), t);
                times[stage] = T::from_estimate(f64::NAN);
                term.prepare(timeline, stage, &[t], &relevance, work)?;
                (times[stage], *prepared) = (t, *prepared + 1);
                stage
            }
        };
        term.evaluate((timeline, stage, t), &relevance, out, &mut magnitude, work)
    }

    /// Takes note of a newly finished step.
    pub fn archive(&mut self, timeline: &Timeline<'_, T>) -> Result<()> {
        self.sums.iter_mut().try_for_each(|sum| {
            (sum.times, sum.prepared) = (Vec::new(), 0);
            sum.term.archive(timeline, 0)
        })
    }
}
