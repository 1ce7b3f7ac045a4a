//! The memory terms between the stages of a step.

use super::evaluate::{Kind, Terms};
use crate::formula::bounds::{Variation, Wide};
use crate::memory::timeline::Timeline;
use crate::prelude::*;
use crate::problem::causal::State;
use crate::{Result, Work};

impl<T: Real> Terms<T> {
    /// Writes all outputs at a state on the trial, and leaves what is known at the stages alone.
    pub fn probe(
        &mut self,
        timeline: &Timeline<'_, T>,
        at: &State<'_, T>,
        m: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        for term in 0..self.kinds.len() {
            let range = self.ranges[term].clone();
            if let Kind::Integral(integral) = &mut self.kinds[term] {
                let (relevance, spare) = (&self.relevance[range.clone()], self.stages);
                integral.prepare(timeline, spare, &[at.t], relevance, work)?;
                integral.evaluate(
                    (timeline, spare, at.t),
                    relevance,
                    &mut m[range.clone()],
                    &mut self.out[range],
                    work,
                )?;
                continue;
            }
            let (held, at) = (self.reads[term].clone(), State::new(at.t, at.x, at.dx, m, at.on));
            // An argument may leave its cell and come back between two stages.
            if let Kind::Delay(delay, _) = &self.kinds[term] {
                let (argument, read) = (delay.argument(&at), &mut self.reads[term][0]);
                if read.distance_outside(&timeline.breakpoints, argument)
                    > self.slack + super::time_slack(at.t, argument)
                {
                    read.cell = None;
                }
            }
            let stage = matches!(self.kinds[term], Kind::Functional(..)).then_some(0);
            let values = self.read(timeline, term, &at, stage, work).map(<[T]>::to_vec);
            self.reads[term] = held;
            m[range].copy_from_slice(&values?);
        }
        Ok(())
    }

    /// Writes the part of an integral at `t` that lies before the trial.
    pub fn before_trial(
        &mut self,
        timeline: &Timeline<'_, T>,
        term: usize,
        t: T,
        out: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        if let Kind::Integral(integral) = &mut self.kinds[term] {
            integral.prepare(
                timeline,
                self.stages,
                &[t],
                &self.relevance[self.ranges[term].clone()],
                work,
            )?;
            out.copy_from_slice(integral.past(self.stages));
        }
        Ok(())
    }

    /// What the outputs of an integral can hide from samples of the `time`. Nothing, if it is empty.
    pub fn hidden(&self, timeline: &Timeline<'_, T>, term: usize, time: Variation) -> Vec<Wide> {
        match &self.kinds[term] {
            Kind::Integral(integral) => {
                let sizes: Vec<T> = self.ranges[term].clone().map(|output| self.size(output)).collect();
                integral.integrator.hidden(timeline, time, &sizes)
            }
            _ => Vec::new(),
        }
    }

    /// The magnitude against which the errors of an integral's output count.
    pub fn size(&self, output: usize) -> T {
        self.magnitudes[output..]
            .iter()
            .step_by(self.outputs())
            .fold(self.relevance[output], |size, &other| size.max(other))
    }
}
