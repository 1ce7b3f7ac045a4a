//! The state of a solution under way.

use hereditas::prelude::*;

use super::guards::Guards;
use super::pace::Pace;
use crate::radau::equations::Equations;
use crate::radau::newton::Stages;
use crate::radau::plan::Plan;
use crate::radau::start::{Point, Structure};

pub(in crate::radau) struct Run<T: Real> {
    pub(in crate::radau) equations: Equations<T>,
    pub(in crate::radau) structure: Structure,
    pub(in crate::radau) singular: bool,
    /// The state at the present.
    pub(in crate::radau) left: Point<T>,
    pub(super) plan: Plan<T>,
    pub(super) stages: Stages<T>,
    pub(super) pace: Pace<T>,
    pub(super) guards: Guards<T>,
    pub(super) weights: Vec<T>,
    /// The declared breakpoints that lie ahead, the nearest last.
    pub(super) declared: Vec<T>,
    /// The order of the breakpoint at the present, if there is one.
    pub(super) fresh: Option<u32>,
    pub(super) orientation: Option<bool>,
    /// The reason to give if the steps come to nothing before they pass its time.
    pub(super) doubt: Option<Error>,
    /// Events since the last step of some length.
    pub(super) flips: usize,
    /// Rises with each trial that rounding drowns, and falls with each step.
    pub(super) drownings: u32,
    pub(super) finished: bool,
}
