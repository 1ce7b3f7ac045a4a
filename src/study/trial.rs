//! The runs of a convergence study, before they are judged.

use super::floor::Levels;
use super::growth::Growth;
use super::{ConvergenceRun, Failure, Magnitude};
use crate::error::{Error, ErrorKind, Result};
use crate::work::Work;

/// One mesh, measured in one or more ways.
pub(super) struct Trial {
    pub steps: usize,
    pub step_size: Magnitude,
    /// The exponent of the mesh, if it is uniform or graded.
    pub grading: Option<f64>,
    pub outcome: Result<(Work, Vec<Measured>)>,
}

pub(super) struct Measured {
    pub errors: Vec<Magnitude>,
    pub error: Magnitude,
    pub levels: Levels,
    pub growth: Option<Growth>,
}

impl Trial {
    pub fn error(&self) -> Option<&Error> {
        self.outcome.as_ref().err()
    }

    /// Entry `which` of the measures, unless the run failed.
    pub fn measured(&self, which: usize) -> Option<&Measured> {
        self.outcome.as_ref().ok().map(|(_, measured)| &measured[which])
    }
}

/// The runs, not yet marked, and the levels of the best one: a diverging baseline has no true size.
pub(super) fn tabulate(trials: &[Trial], which: usize) -> Result<(Vec<ConvergenceRun>, Levels)> {
    let (mut runs, mut best) = (Vec::new(), None::<&Measured>);
    for trial in trials {
        let (outcome, measured) = (trial.outcome.as_ref(), trial.measured(which));
        best = measured.filter(|new| best.is_none_or(|old| new.error <= old.error)).or(best);
        runs.push(ConvergenceRun {
            steps: trial.steps,
            step_size: trial.step_size,
            error: measured.map(|measured| measured.error),
            errors: measured.map(|measured| measured.errors.clone()).unwrap_or_default(),
            order: None,
            at_rounding_floor: false,
            work: outcome.map(|(work, _)| *work).unwrap_or_default(),
            failure: outcome.err().map(Failure::from),
        });
    }
    match (best, trials.iter().rev().find_map(Trial::error)) {
        (Some(best), _) => Ok((runs, best.levels)),
        (None, Some(error)) => Err(error.clone()),
        (None, None) => Err(Error::new(ErrorKind::InvalidInput, "a convergence study needs meshes")),
    }
}
