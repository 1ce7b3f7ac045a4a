//! The collocation equations of one step, and the iteration that solves them.

mod blocks;
mod dense;
mod iteration;
mod jordan;
mod matrix;
mod predictor;
mod sparse;
mod stages;

pub(super) use stages::Stages;
