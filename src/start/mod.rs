//! The structure of a causal system, and the state from which stepping starts, and starts again after
//! a jump.

mod boundary;
mod consistent;
mod diagnosis;
mod givens;
mod initial;
mod instant;
mod probe;
mod roots;
mod singular;
mod structure;
mod vanishing;

pub use boundary::BoundaryStructure;
pub use diagnosis::Diagnosis;
pub(crate) use givens::Start;
pub(crate) use initial::{check_conditions, initial_point, point_after_jump};
pub(crate) use instant::Point;
#[doc(hidden)]
pub use roots::seeds as root_seeds;
pub(crate) use structure::Structure;

pub(crate) use crate::numerics::Few;
