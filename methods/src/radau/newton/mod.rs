//! The collocation equations of one step, and the iteration that solves them.

mod dense;
mod jordan;
mod matrix;
mod noise;
mod predictor;
mod scales;
mod sparse;
mod stages;

pub(super) use scales::Scales;
pub(super) use stages::{Persistence, Stages};
