//! From a system to a causal problem: the past becomes memory terms, and choices become switches.

mod data;
mod integrals;
mod plan;
mod terms;

pub(crate) use data::Data;
pub(crate) use plan::Plan;
