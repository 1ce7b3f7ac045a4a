//! The driver for methods that take one step at a time.
//!
//! A [`StepMethod`] writes one step. [`Adaptive`] runs it on a given mesh, to a tolerance or to
//! [`Digits`](crate::promise::Digits), and does the rest: the consistent or singular start, delays and
//! integrals, breakpoints, switches and stops, the step size, and the reason why a solution ends.

mod between;
mod candidate;
mod characteristic;
mod collapse;
mod conditioning;
mod controller;
mod crowd;
mod frozen;
mod growth;
mod guards;
mod judge;
mod method;
mod modes;
mod perturbation;
mod recovery;
mod restart;
mod root_panel;
mod run;
mod safeguards;
mod scales;
mod slopes;
mod solver;
mod step;
mod stepper;
mod thresholds;
mod trial;
mod uniqueness;

pub use controller::{Controller, Feedback, Predictive};
pub use method::{Attempt, Feature, LocalError, Properties, StepFamily, StepMethod};
pub use scales::Scales;
pub use solver::{Adaptive, Single};
pub use stepper::Stepper;
pub use trial::Trial;

pub use crate::equations::StageEquations;
pub use crate::memory::terms::Coupling;
pub use crate::start::Diagnosis;
